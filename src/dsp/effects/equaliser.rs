//! One band of an equaliser: a trapezoidal state-variable filter, whose outputs are mixed into a shelf or a bell.

use std::f32::consts::{PI, SQRT_2};

/// The bell is about two octaves wide.
const BELL_Q: f32 = 0.7;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Form {
    LowShelf,
    Bell,
    HighShelf,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Coefficients {
    warped: f32,
    damping: f32,
    /// Of the input, the band-pass and the low-pass.
    mix: [f32; 3],
}

impl Coefficients {
    /// `frequency` is in cycles a sample. A shelf has half its gain there.
    pub fn new(form: Form, frequency: f32, decibels: f32) -> Self {
        let (warped, root) = ((PI * frequency.min(0.45)).tan(), 10_f32.powf(decibels / 40.0));
        let gain = root * root;
        match form {
            Form::LowShelf => {
                Self { warped: warped / root.sqrt(), damping: SQRT_2, mix: [1.0, SQRT_2 * (root - 1.0), gain - 1.0] }
            }
            Form::Bell => {
                let damping = 1.0 / (BELL_Q * root);
                Self { warped, damping, mix: [1.0, damping * (gain - 1.0), 0.0] }
            }
            Form::HighShelf => {
                Self { warped: warped * root.sqrt(), damping: SQRT_2, mix: [gain, SQRT_2 * (root - gain), 1.0 - gain] }
            }
        }
    }

    fn towards(self, other: Self, share: f32) -> Self {
        let between = |from: f32, to: f32| from + (to - from) * share;
        Self {
            warped: between(self.warped, other.warped),
            damping: between(self.damping, other.damping),
            mix: std::array::from_fn(|index| between(self.mix[index], other.mix[index])),
        }
    }
}

#[derive(Clone, Copy, Default)]
pub struct Band {
    band: f32,
    low: f32,
}

impl Band {
    /// The coefficients move from the first to the second across `samples`.
    pub fn process(&mut self, [from, to]: [Coefficients; 2], samples: &mut [f32]) {
        let step = 1.0 / samples.len() as f32;
        for (sample, index) in samples.iter_mut().zip(1_u16..) {
            let Coefficients { warped, damping, mix } = from.towards(to, f32::from(index) * step);
            let scale = 1.0 / (1.0 + warped * (warped + damping));
            let band = (self.band + warped * (*sample - self.low)) * scale;
            let low = self.low + warped * band;
            *self = Self { band: 2.0 * band - self.band, low: 2.0 * low - self.low };
            *sample = mix[0] * *sample + mix[1] * band + mix[2] * low;
        }
    }
}
