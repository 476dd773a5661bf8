//! Two van der Pol oscillators, coupled through their delayed velocities.

use std::f32::consts::TAU;

use super::*;

/// Step and level for a network of van der Pol oscillators.
///
/// Delayed coupling can feed energy in until x² is about 4(1 + 2·coupling), and stiffness grows with
/// x². Most settings stay far below that, so the step follows the peak that is really reached.
pub(super) fn network_estimate(mu: f32, coupling: f32, fastest: f32, peak: f32) -> Estimate {
    let reach = (1.15 * peak + 0.3).clamp(2.0, 2.3 * (1.2 + 2.0 * coupling).sqrt());
    let stiffness = mu * (reach * reach + 2.0 * coupling);
    Estimate { period: TAU, longest_step: 1.0 / (0.8 * stiffness + 4.0 * fastest), amplitudes: [2.0; MEASURED_OUTPUTS] }
}

pub(super) fn delay(id: &str, name: &str, default: f32) -> Spec {
    let help = "A delay, with 6.28 to a period, or in milliseconds if that is switched on.";
    Spec::new(id, name, 0.0, 20.0, default).curve(Curve::Power(1.5)).help(help)
}

pub(super) fn milliseconds() -> Spec {
    Spec::switch("milliseconds", "Delays in ms", false)
        .help("Delays keep their length on every key, up to ten periods.")
}

pub(super) fn damping(default: f32) -> Spec {
    let help = "From sine to buzz. It scales the coupling too.";
    Spec::new("mu", "Damping μ", 0.1, 5.0, default).curve(Curve::Power(2.0)).help(help)
}

pub struct DelayedPair;

fn estimate(knobs: &[f32], peak: f32) -> Estimate {
    network_estimate(knobs[0], knobs[3].max(knobs[4]), 1.0 + knobs[1], peak)
}

impl System<4, 9> for DelayedPair {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let coupling = |id, name| {
            let help = "Enough of it locks the pair; with much detuning it can silence both.";
            Spec::new(id, name, 0.0, 3.0, 0.02).curve(Curve::Power(3.0)).help(help)
        };
        let detune = Spec::new("detune", "Detune Δ", 0.0, 3.0, 0.03).curve(Curve::Power(3.0));
        let about = About::new("delayed-pair", "Delayed pair", Family::Networks, NEUKOM)
            .sounds("Two reeds that beat or lock")
            .equations(&[
                "v₁′ = μ(1 − x₁²)v₁ − x₁ + μβ₂₁d₁",
                "v₂′ = μ(1 + γ − x₂²)v₂ − (1 + Δ)²x₂ + μβ₁₂d₂",
                "d₁ = v₂(t − τa) − v₁(t − τ)",
                "d₂ = v₁(t − τb) − v₂(t − τ)",
            ])
            .state(&["x1", "v1", "x2", "v2"], &[2.0, 0.0, 1.0, 1.0])
            .outputs(&[("x1", 0), ("x2", 2)])
            .knob(damping(1.0))
            .knob(detune.help("How much higher the second oscillator is: 1 is an octave."))
            .knob(Spec::new("gamma", "Mismatch γ", 0.0, 0.5, 0.0).help("Makes the second oscillator the stronger."))
            .knob(coupling("beta12", "1 → 2 β₁₂"))
            .knob(coupling("beta21", "2 → 1 β₂₁"))
            .knob(delay("tau_self", "Self τ", 1.0))
            .knob(delay("tau_a", "2 → 1 τa", 1.0))
            .knob(delay("tau_b", "1 → 2 τb", 1.0))
            .knob(milliseconds())
            .free(Scaling::Formula(estimate))
            .view(View::Members);
        About { spread: Some(Spread { in_stereo: 2 }), milliseconds_knob: Some(8), ..about }
    }
}

impl DelayFlow<4, 9, 4> for DelayedPair {
    const DELAYED: [usize; 4] = [1, 3, 3, 1];

    #[inline(always)]
    fn delays<L: Lane>([.., own, a, b, _]: [L; 9]) -> [L; 4] {
        [own, own, a, b]
    }

    #[inline(always)]
    fn field<L: Lane>([x1, v1, x2, v2]: [L; 4], parameters: [L; 9], [own1, own2, from2, from1]: [L; 4]) -> [L; 4] {
        let [mu, detune, gamma, beta12, beta21, ..] = parameters;
        let omega = detune + 1.0;
        [
            v1,
            mu * ((-x1 * x1 + 1.0) * v1 + beta21 * (from2 - own1)) - x1,
            v2,
            mu * ((gamma + 1.0 - x2 * x2) * v2 + beta12 * (from1 - own2)) - omega * omega * x2,
        ]
    }
}
