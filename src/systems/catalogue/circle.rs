//! Flows on the circle: the plain sine, and Adler's equation with its saddle-node.

use super::*;

pub struct Sine;

impl System<1, 0> for Sine {
    const ANGLES: std::ops::Range<usize> = 0..1;

    fn about() -> About {
        let about = About::new("sine", "Sine", Family::Onsets, ONSETS)
            .sounds("Pure; the classic FM operator")
            .equations(&["θ′ = 1"])
            .state(&["theta"], &[0.0])
            .outputs(&[("cos", 0)])
            .scaled(Scaling::Formula(|_, _| Estimate::of_phases(0.4)), &[Tuning::Exact])
            .view(View::Circle);
        About { reversible: true, ..about }
    }

    #[inline(always)]
    fn output<L: Lane>([theta]: [L; 1], []: [L; 0], _: usize) -> L {
        theta.cos()
    }
}

impl Flow<1, 0> for Sine {
    #[inline(always)]
    fn field<L: Lane>([theta]: [L; 1], []: [L; 0]) -> [L; 1] {
        [theta.constant(1.0)]
    }
}

pub struct Adler;

impl System<1, 1> for Adler {
    const ANGLES: std::ops::Range<usize> = 0..1;

    fn about() -> About {
        let help = "Stands still up to 1. Just above it is a thin pulse, far above it is nearly a sine.";
        About::new("adler", "Adler", Family::Onsets, ONSETS)
            .sounds("A pulse that starts from a standstill")
            .equations(&["θ′ = μ + cos θ"])
            .state(&["theta"], &[0.0])
            .outputs(&[("cos", 0)])
            .knob(Spec::new("mu", "Speed μ", 0.5, 4.0, 1.25).curve(Curve::Knee { travel: 0.6, value: 1.5 }).help(help))
            .view(View::Circle)
    }

    #[inline(always)]
    fn output<L: Lane>([theta]: [L; 1], _: [L; 1], _: usize) -> L {
        theta.cos()
    }
}

impl Flow<1, 1> for Adler {
    #[inline(always)]
    fn field<L: Lane>([theta]: [L; 1], [mu]: [L; 1]) -> [L; 1] {
        [mu + theta.cos()]
    }
}
