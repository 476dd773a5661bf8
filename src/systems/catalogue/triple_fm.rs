//! Three of Holopainen’s FM pairs, each modulator bent by the next.

use std::ops::Range;

use super::shared::fm_pairs::{field, fm_pairs, mean_of_carriers};
use crate::dsp::Lane;
use crate::systems::{About, Flow, System};

pub struct TripleFm;

impl System<6, 18> for TripleFm {
    const ANGLES: Range<usize> = 0..6;

    fn about() -> About {
        fm_pairs("triple-fm", "Triple FM", [1.0, 2.0, 3.0], [1.41, 3.5, 2.0]).sounds("Three FM pairs, like a gong")
    }

    #[inline(always)]
    fn output<L: Lane>(phases: [L; 6], _: [L; 18], _: usize) -> L {
        mean_of_carriers(phases)
    }
}

impl Flow<6, 18> for TripleFm {
    #[inline(always)]
    fn field<L: Lane>(phases: [L; 6], parameters: [L; 18]) -> [L; 6] {
        field(phases, parameters)
    }
}
