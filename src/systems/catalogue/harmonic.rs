//! The damped harmonic oscillator, struck by the note.

use std::f32::consts::TAU;

use super::*;

pub struct Harmonic;

fn estimate(knobs: &[f32], _peak: f32) -> Estimate {
    let (gamma, k) = (knobs[0], knobs[1]);
    // With nothing to restore the amplitude, the solver's own damping sets the step.
    let longest_step = TAU / k.sqrt() / if gamma < 1e-3 { 84.0 } else { 32.0 };
    Estimate { period: TAU / (k - gamma * gamma / 4.0).sqrt(), longest_step, amplitudes: [k.sqrt(), 1.0, 1.0] }
}

impl System<2, 2> for Harmonic {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let damping = "Zero rings for ever, high is a short knock. Forced, it is a resonator.";
        let about = About::new("harmonic", "Harmonic", Family::Onsets, ONSETS)
            .sounds("A struck sine that rings away")
            .equations(&["x′ = v", "v′ = −γv − kx"])
            .state(&["x", "v"], &[1.0, 0.0])
            .outputs(&[("v", 1), ("x", 0)])
            .knob(Spec::new("gamma", "Damping γ", 0.0, 0.5, 0.005).curve(Curve::Power(4.0)).help(damping))
            .knob(Spec::new("k", "Stiffness k", 0.2, 2.0, 1.0).help("Stiffer rings longer, and higher in Free tuning."))
            .scaled(Scaling::Formula(estimate), &[Tuning::Exact, Tuning::Free]);
        About { force_gain: 0.25, ..about }
    }
}

impl Flow<2, 2> for Harmonic {
    #[inline(always)]
    fn field<L: Lane>([x, v]: [L; 2], [gamma, k]: [L; 2]) -> [L; 2] {
        [v, (-gamma).mul_add(v, -k * x)]
    }
}
