//! Two of Holopainen’s FM pairs, each bending the other’s modulator.

use std::ops::Range;

use super::shared::fm_pairs::{field, fm_pairs, mean_of_carriers};
use crate::dsp::Lane;
use crate::systems::{About, Flow, System};

pub struct DualFm;

impl System<4, 13> for DualFm {
    const ANGLES: Range<usize> = 0..4;

    fn about() -> About {
        fm_pairs("dual-fm", "Dual FM", [1.0, 2.0], [2.0, 3.0]).sounds("Two FM pairs that shimmer")
    }

    #[inline(always)]
    fn output<L: Lane>(phases: [L; 4], _: [L; 13], _: usize) -> L {
        mean_of_carriers(phases)
    }
}

impl Flow<4, 13> for DualFm {
    #[inline(always)]
    fn field<L: Lane>(phases: [L; 4], parameters: [L; 13]) -> [L; 4] {
        field(phases, parameters)
    }
}
