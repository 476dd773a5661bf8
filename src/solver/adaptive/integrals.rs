//! The band-limiter for a curve that is known all through a frame, and not only at steps.

use std::sync::LazyLock;

use crate::dsp::spline::{self, ORDER};

/// Gauss and Legendre's four points from 0 to 1, with their weights.
const POINTS: [(f64, f64); 4] = [
    (0.069_431_844_202_973_71, 0.173_927_422_568_726_93),
    (0.330_009_478_207_571_87, 0.326_072_577_431_273_07),
    (0.669_990_521_792_428_1, 0.326_072_577_431_273_07),
    (0.930_568_155_797_026_3, 0.173_927_422_568_726_93),
];

static PIECES: LazyLock<[[f64; ORDER]; ORDER]> = LazyLock::new(spline::pieces);

#[derive(Clone)]
pub struct Integrals {
    /// Of this frame so far, against the powers of the time that is left of it.
    moments: [f64; ORDER],
    sums: [f64; ORDER],
}

impl Integrals {
    /// As if the curve had long been at `resting`. The first call builds a table, so make one before the audio thread does.
    pub fn settled(resting: f64) -> Self {
        LazyLock::force(&PIECES);
        Self { moments: [0.0; ORDER], sums: spline::settled_integrals().map(|share| share * resting) }
    }

    /// Takes in `length` of a frame, from where `left` of it remains. `curve` runs from 0 to 1 over that stretch.
    pub fn add(&mut self, left: f64, length: f64, curve: impl Fn(f64) -> f64) {
        for (point, weight) in POINTS {
            let (mut term, time_left) = (weight * length * curve(point), left - point * length);
            for moment in &mut self.moments {
                *moment += term;
                term *= time_left;
            }
        }
    }

    pub fn finish_frame(&mut self) -> f32 {
        for (moment, coefficients) in std::mem::take(&mut self.moments).into_iter().zip(&*PIECES) {
            self.sums.iter_mut().zip(coefficients).for_each(|(sum, coefficient)| *sum += moment * coefficient);
        }
        let finished = self.sums[0];
        self.sums = std::array::from_fn(|sum| self.sums.get(sum + 1).copied().unwrap_or(0.0));
        finished as f32
    }
}
