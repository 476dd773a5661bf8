//! The circle map: a phase that turns by Ω and is pulled by its own sine.

use std::ops::Range;

use super::shared::maps::circle_map;
use crate::dsp::Lane;
use crate::systems::{About, Map, System, View};

pub struct CircleMap;

impl System<1, 2> for CircleMap {
    const ANGLES: Range<usize> = 0..1;

    fn about() -> About {
        circle_map("circle-map", "Circle map", 0.5, 2.0)
            .sounds("A leaning sine, or harsh chaos")
            .equations(&["θ ← θ + Ω − K sin θ", "K = kΩ + drive"])
            .state(&["theta"], &[0.0])
            .outputs(&[("sin", 0)])
            .view(View::Dots(0, 0))
    }

    #[inline(always)]
    fn output<L: Lane>([theta]: [L; 1], _: [L; 2], _: usize) -> L {
        theta.sin()
    }
}

impl Map<1, 2> for CircleMap {
    #[inline(always)]
    fn next<L: Lane>([theta]: [L; 1], [k, drive]: [L; 2], omega: L) -> [L; 1] {
        [theta + (omega - k.mul_add(omega, drive) * theta.sin())]
    }
}
