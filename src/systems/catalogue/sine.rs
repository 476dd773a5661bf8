//! A phase that turns evenly: the plain sine.

use std::ops::Range;

use super::sources::ONSETS;
use crate::dsp::Lane;
use crate::systems::{About, Estimate, Family, Flow, Scaling, System, Tuning, View};

pub struct Sine;

/// Below the true speed of 1, since a step of any length solves this flow exactly.
const PACE: f32 = 0.4;

impl System<1, 0> for Sine {
    const ANGLES: Range<usize> = 0..1;

    fn about() -> About {
        About::new("sine", "Sine", Family::Onsets, ONSETS)
            .sounds("Pure; the classic FM operator")
            .equations(&["θ′ = 1"])
            .state(&["theta"], &[0.0])
            .outputs(&[("cos", 0)])
            .scaled(Scaling::Formula(|_, _| Estimate::of_phases(PACE)), &[Tuning::Exact])
            .view(View::Circle)
            .reversible()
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
