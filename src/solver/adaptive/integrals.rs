//! The B-spline decimator for a continuous curve, which is integrated against the spline instead of sampled.
//!
//! The spline has eight pieces, and each has a lane of a vector.

use std::sync::LazyLock;

use crate::dsp::spline::{self, ORDER};
use crate::dsp::{Pack, PackVector};

/// The four Gauss–Legendre nodes on 0 to 1, and their weights.
pub const POINTS: [f64; 4] =
    [0.069_431_844_202_973_71, 0.330_009_478_207_571_87, 0.669_990_521_792_428_1, 0.930_568_155_797_026_3];
const POINT_WEIGHTS: [f64; 4] =
    [0.173_927_422_568_726_93, 0.326_072_577_431_273_07, 0.326_072_577_431_273_07, 0.173_927_422_568_726_93];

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
    pub fn add<P: PackVector>(&mut self, zero: P, weights: &Weights, left: f64, length: f64, values: [f64; 4]) {
        let (mut times_left, mut weighted) = ([0.0; 4], [0.0; 4]);
        for point in 0..4 {
            times_left[point] = (left - POINTS[point] * length) as f32;
            weighted[point] = (values[point] * (POINT_WEIGHTS[point] * length)) as f32;
        }
        let mut added = zero;
        for point in 0..4 {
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
    /// What a whole frame adds to the sums, if the curve has these coefficients in the time that has passed.
    #[inline(always)]
    pub fn of_frame<P: PackVector>(&self, zero: P, cubic: [f64; 4]) -> P {
        let mut added = zero;
        for power in (0..4).rev() {
            added = zero.splat(cubic[power] as f32).mul_add(zero.of(&self.whole[power]), added);
        }
        added
    }
}
