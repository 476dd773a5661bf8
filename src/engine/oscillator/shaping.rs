//! What can be made of an oscillator's signal before it is routed and mixed.

use std::f64::consts::{LN_2, LN_10, TAU};

use crate::dsp::{Lane, Pack, Ramp, Tile};

/// At full, ±1 spans this many radians more than it does at zero: 5π/2 in all.
const FOLD_RADIANS: f64 = 6.8;
/// The straight line has given way to the sine by this part of the knob.
const FOLD_ONSET: f64 = 1.0 / 8.0;

/// From a straight line at 0 to three folds of a sine at 1.
#[inline(always)]
pub fn fold(amount: &Ramp, first_frame: usize, samples: &mut [Pack]) {
    let mut amount = amount.walk(first_frame);
    for sample in samples {
        let amount = amount.step();
        let folded = (*sample * (amount * FOLD_RADIANS + 1.0)).sin();
        *sample = sample.towards(folded, (amount * (1.0 / FOLD_ONSET)).min(Pack::ONE));
    }
}

/// Replaces `samples` with a sine that one column of `angles` steers: over two octaves round
/// `cycles_per_frame` by its cosine, and over 40 dB by its sine.
#[inline(always)]
pub fn sonify(angles: &[Tile], column: usize, cycles_per_frame: Pack, phase: &mut Pack, samples: &mut [Pack]) {
    for (sample, angle) in samples.iter_mut().zip(angles) {
        let angle = angle.pack(column).limited(-4.0, 4.0);
        *phase = (angle.cos() * LN_2).exp().mul_add(cycles_per_frame * TAU, *phase).wrapped();
        *sample = phase.sin() * ((angle.sin() - 1.0) * LN_10).exp();
    }
}
