//! The B-spline decimator for a continuous curve, which is integrated against the spline instead of sampled.
//!
//! The spline has eight pieces, and each has a lane of a vector.

use std::sync::LazyLock;

use super::cubic::Cubic;
use crate::dsp::spline::{self, ORDER};
use crate::dsp::{Pack, PackVector};

/// The Gauss–Legendre nodes on 0 to 1, and their weights, in the first lanes.
const NODES: usize = 4;
pub const POINTS: Pack = Pack([0.069_431_84, 0.330_009_47, 0.669_990_54, 0.930_568_16, 0.0, 0.0, 0.0, 0.0]);
const POINT_WEIGHTS: Pack = Pack([0.173_927_42, 0.326_072_58, 0.326_072_58, 0.173_927_42, 0.0, 0.0, 0.0, 0.0]);

pub struct Weights {
    /// For each power of the time that is left of a frame, its coefficient in each of the spline's pieces.
    pieces: [Pack; ORDER],
    /// For each power of the time that has passed, its integral over a whole frame against each piece.
    whole: [Pack; 4],
}

fn of_pieces(value: impl Fn(usize) -> f64) -> Pack {
    Pack::from_fn(|piece| value(piece) as f32)
}

pub static WEIGHTS: LazyLock<Weights> = LazyLock::new(|| {
    let pieces = spline::pieces();
    // The integral of tᵃ(1 − t)ᵇ is a!·b!/(a + b + 1)!.
    let factorial = |n: usize| (1..=n).product::<usize>() as f64;
    let beta = |a: usize, b: usize| factorial(a) * factorial(b) / factorial(a + b + 1);
    let whole = |passed: usize, piece: usize| (0..ORDER).map(|left| pieces[left][piece] * beta(passed, left)).sum();
    Weights {
        pieces: pieces.map(|power| of_pieces(|piece| power[piece])),
        whole: std::array::from_fn(|passed| of_pieces(|piece| whole(passed, piece))),
    }
});

/// The sums of the eight frames that the present one contributes to.
#[derive(Clone, Copy)]
pub struct Integrals(pub Pack);

impl Integrals {
    /// As if the curve had long been at `resting`. The first call builds a table, so make one before the audio thread
    /// does.
    pub fn settled(resting: f64) -> Self {
        LazyLock::force(&WEIGHTS);
        let shares = spline::settled_integrals();
        Self(of_pieces(|piece| shares[piece] * resting))
    }

    /// Integrates `length` of a frame, starting where `left` of it remains. `values` are the curve at that part's
    /// `POINTS`.
    #[inline(always)]
    pub fn add<P: PackVector>(&mut self, weights: &Weights, left: f64, length: f64, values: P) {
        let (zero, length) = (values.splat(0.0), values.constant(length));
        let (mut times_left, mut weighted, mut added) = (Pack::ZERO, Pack::ZERO, zero);
        zero.of(&POINTS).mul_add(-length, zero.constant(left)).put(&mut times_left);
        (values * (zero.of(&POINT_WEIGHTS) * length)).put(&mut weighted);
        for point in 0..NODES {
            let mut spline = zero.of(&weights.pieces[ORDER - 1]);
            for power in (0..ORDER - 1).rev() {
                spline = spline.mul_add(zero.splat(times_left[point]), zero.of(&weights.pieces[power]));
            }
            added = spline.mul_add(zero.splat(weighted[point]), added);
        }
        (zero.of(&self.0) + added).put(&mut self.0);
    }

    #[inline(always)]
    pub fn finish_frame<P: PackVector>(&mut self, zero: P) -> f32 {
        let (finished, rest) = zero.of(&self.0).pop_front();
        rest.put(&mut self.0);
        finished
    }
}

impl Weights {
    /// What a whole frame adds to the sums, given in every lane the curve from its start and the fraction that it covers.
    #[inline(always)]
    pub fn of_frame<P: PackVector>(&self, Cubic(curve): Cubic<P>, covered: P) -> P {
        let mut added = curve[3] * covered.of(&self.whole[3]);
        for power in (0..3).rev() {
            added = added.mul_add(covered, curve[power] * covered.of(&self.whole[power]));
        }
        added
    }
}
