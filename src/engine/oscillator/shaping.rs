//! What can be made of an oscillator's signal before it is routed and mixed.

use std::f64::consts::{LN_2, LN_10, TAU};

use crate::dsp::{Lane, Pack, Ramp, fold};

/// For a signal that has no steps finer than its frames: a map's, or a sonified sine.
#[inline(always)]
pub fn fold_frames(amount: &Ramp, first_frame: usize, samples: &mut [Pack]) {
    let mut amount = amount.walk(first_frame);
    for sample in samples {
        *sample += fold::added(*sample, amount.step());
    }
}

/// Replaces each angle in `samples` with a sine that it steers: over two octaves round
/// `cycles_per_frame` by its cosine, and over 40 dB by its sine.
#[inline(always)]
pub fn sonify(cycles_per_frame: Pack, phase: &mut Pack, samples: &mut [Pack]) {
    for sample in samples {
        let angle = sample.limited(-4.0, 4.0);
        *phase = (angle.cos() * LN_2).exp().mul_add(cycles_per_frame * TAU, *phase).wrapped();
        *sample = phase.sin() * ((angle.sin() - 1.0) * LN_10).exp();
    }
}
