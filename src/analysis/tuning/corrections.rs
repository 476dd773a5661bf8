//! The feed-forward part of `#tune`: what `freq` must be multiplied by, for each key, each effort and each moment of
//! the attack. Every correction is the logarithm of such a factor.

use serde::{Deserialize, Serialize};

use crate::dsp::hertz_to_key;
use crate::equations::seconds::NoteValues;

/// Evenly spaced places at which a correction is measured.
#[derive(Clone, Copy)]
pub struct Knots {
    first: f64,
    spacing: f64,
    pub count: usize,
}

impl Knots {
    /// Every sixth key from C1 to C8.
    pub const KEYS: Self = Self { first: 24.0, spacing: 6.0, count: 15 };
    pub const EFFORTS: Self = Self { first: 0.1, spacing: 0.1, count: 10 };

    pub fn value(self, knot: usize) -> f64 {
        self.first + knot as f64 * self.spacing
    }

    /// Where a value lies among them, counted in knots.
    pub fn place(self, value: f64) -> f64 {
        (value - self.first) / self.spacing
    }
}

/// What one note needs.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Correction {
    pub steady: f32,
    /// What is added to that after each whole period of the attack. It ends in zero, or is empty.
    pub in_attack: Vec<f32>,
}

impl Correction {
    pub fn at(&self, age: f64) -> f64 {
        f64::from(self.steady) + interpolated(&self.in_attack, age, |&value| value.into())
    }

    /// If either attack could not be corrected, nothing is known of how they differ.
    pub fn less(&self, other: &Self) -> Self {
        let [own, others] = [self.in_attack.len(), other.in_attack.len()];
        let of = |correction: &Self, period: usize| correction.in_attack.get(period).copied().unwrap_or(0.0);
        let periods = 0..if own.min(others) == 0 { 0 } else { own.max(others) };
        let in_attack = periods.map(|period| of(self, period) - of(other, period)).collect();
        Self { steady: self.steady - other.steady, in_attack }
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Corrections {
    /// With the test note's effort, at each of `Knots::KEYS`.
    pub by_key: Vec<Correction>,
    /// What is added at each of `Knots::EFFORTS`, for a note from a plain keyboard and for one that is blown. Each is
    /// empty if the text does not read that value.
    pub by_velocity: Vec<Correction>,
    pub by_breath: Vec<Correction>,
}

impl Corrections {
    /// For a note whose `freq` is the pitch that is to be heard, and which is `age` periods old.
    pub fn at(&self, note: NoteValues, age: f64) -> f64 {
        let is_blown = !self.by_breath.is_empty() && (note.has_breath > 0.0 || self.by_velocity.is_empty());
        let (by_effort, effort) =
            if is_blown { (&self.by_breath, note.breath) } else { (&self.by_velocity, note.velocity) };
        interpolated(&self.by_key, Knots::KEYS.place(hertz_to_key(note.freq)), |it| it.at(age))
            + interpolated(by_effort, Knots::EFFORTS.place(effort), |it| it.at(age))
    }
}

/// Linear between the entries, level beyond them, and zero if there are none.
fn interpolated<T>(entries: &[T], place: f64, value: impl Fn(&T) -> f64) -> f64 {
    let Some(last) = entries.len().checked_sub(1) else { return 0.0 };
    let place = place.max(0.0).min(last as f64);
    let [below, above] = [place as usize, last.min(place as usize + 1)].map(|index| value(&entries[index]));
    below + (above - below) * place.fract()
}
