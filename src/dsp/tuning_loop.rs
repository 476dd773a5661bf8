//! A frequency-locked loop that holds a wave's fundamental at a key, whatever its harmonics are.
//!
//! The wave is heterodyned with the key's frequency, and averaged under a triangular window two periods long, which has
//! a double zero at DC and at every harmonic. How far the result turns in a period is the error in frequency.

use std::f64::consts::TAU;

/// The share of the error that is corrected in each period. The loop's delay is about 2.5 periods, so this is close to
/// critical damping.
const GAIN: f64 = 0.15;
/// For high notes the delay is the block's, and the gain is limited to this many times a second.
const MAX_RATE: f64 = 60.0;
/// An error counts half if it differs from the last by this fraction, 7 cents. Attacks, slurs and noise are thus passed
/// over. Empirical: with less, a wave that is far off is pulled in slowly.
const UNSTEADY: f64 = 0.004;
/// It also counts half if the fundamental grows by this fraction in a period. Lips start well above their pitch, and
/// correcting that would leave the note flat once it has spoken. Empirical: with less, a crescendo is followed slowly.
const GROWING: f64 = 0.03;
/// A fundamental with less than this share of the power, −30 dB, is not there: another register is sounding.
const WEAKEST_FUNDAMENTAL: f64 = 1e-3;
/// Below this power, −80 dB, nothing is sounding.
const SILENT_POWER: f64 = 1e-8;

type Complex = [f64; 2];

/// What is added up over one period of the key.
#[derive(Clone, Copy, Default)]
struct Sums {
    /// The heterodyned wave, under each half of the window.
    rising: Complex,
    falling: Complex,
    frames: f64,
    plain: f64,
    squared: f64,
}

/// What is known of the fundamental at the end of a period.
#[derive(Clone, Copy, Default)]
pub struct Reading {
    /// The fraction of the key's frequency by which it is sharp.
    pub error: f64,
    pub power: f64,
}

#[derive(Clone, Copy, Default)]
pub struct TuningLoop {
    /// The key's whole periods so far, and its phase within the next.
    periods: f64,
    phase: f64,
    sums: Sums,
    /// From the last period: the window's rising half, and the whole window.
    last_rising: Complex,
    last_window: Complex,
    pub last: Reading,
    /// The logarithm of the factor by which the source's frequency should be multiplied.
    pub correction: f64,
    /// How many periods in a row have had a clear and steady fundamental.
    pub steady_periods: u32,
}

impl TuningLoop {
    /// The periods of the key that it has listened for.
    pub fn age(&self) -> f64 {
        self.periods + self.phase
    }

    /// `samples` are about ±1 at full level. The correction stays within ±`limit`.
    pub fn listen(&mut self, samples: impl Iterator<Item = f32>, hertz: f64, frames_per_second: f64, limit: f64) {
        let per_frame = (hertz / frames_per_second).clamp(0.0, 0.5);
        let ((mut sin, mut cos), (turn_sin, turn_cos)) =
            (libm::sincos(-TAU * self.phase), libm::sincos(-TAU * per_frame));
        for sample in samples.map(f64::from) {
            let Sums { rising, falling, frames, plain, squared } = &mut self.sums;
            for (part, mixed) in [sample * cos, sample * sin].into_iter().enumerate() {
                rising[part] += self.phase * mixed;
                falling[part] += (1.0 - self.phase) * mixed;
            }
            (*frames, *plain, *squared) = (*frames + 1.0, *plain + sample, *squared + sample * sample);
            (cos, sin) = (cos * turn_cos - sin * turn_sin, sin * turn_cos + cos * turn_sin);
            self.phase += per_frame;
            if self.phase >= 1.0 {
                (self.periods, self.phase) = (self.periods + 1.0, self.phase - 1.0);
                self.end_period(GAIN.min(MAX_RATE / hertz), limit);
            }
        }
    }

    fn end_period(&mut self, gain: f64, limit: f64) {
        let Sums { rising, falling, frames, plain, squared } = std::mem::take(&mut self.sums);
        let [real, imaginary] = [0, 1].map(|part| (self.last_rising[part] + falling[part]) / frames);
        let [last_real, last_imaginary] = std::mem::replace(&mut self.last_window, [real, imaginary]);
        self.last_rising = rising;
        let error =
            libm::atan2(imaginary * last_real - real * last_imaginary, real * last_real + imaginary * last_imaginary)
                / TAU;
        let power = squared / frames - (plain / frames).powi(2);
        let now = real * real + imaginary * imaginary;
        let last = std::mem::replace(&mut self.last, Reading { error, power: now });
        let (change, before) = ((error - last.error) / UNSTEADY, last.power);
        let growth = ((now - before) / (now + before)).max(0.0) / GROWING;
        let is_clear = power > SILENT_POWER && 2.0 * now > WEAKEST_FUNDAMENTAL * power;
        if is_clear && change.is_finite() {
            let doubt = 1.0 + change * change + growth * growth;
            self.correction = (self.correction - gain * error / doubt).clamp(-limit, limit);
        }
        self.steady_periods = if is_clear && change.abs() < 2.0 { self.steady_periods.saturating_add(1) } else { 0 };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The cents that are left of `detune` after so many periods, for a wave with this shape.
    fn cents_left(hertz: f64, detune: f64, periods: f64, mut wave: impl FnMut(f64) -> f64) -> f64 {
        let (mut tuning, mut phase) = (TuningLoop::default(), 0.0);
        let cents = |tuning: &TuningLoop| detune + 1200.0 * tuning.correction / 2_f64.ln();
        for _ in 0..(periods / hertz * 1500.0) as usize {
            let per_frame = hertz * (cents(&tuning) / 1200.0).exp2() / 96_000.0;
            let samples = (0..64).map(|_| {
                phase += TAU * per_frame;
                wave(phase) as f32
            });
            tuning.listen(samples, hertz, 96_000.0, 0.2);
        }
        cents(&tuning)
    }

    #[test]
    fn a_weak_fundamental_under_strong_harmonics_and_an_offset_is_pulled_to_the_key() {
        let wave = |phase: f64| 0.4 + 0.1 * phase.sin() + 0.6 * (2.0 * phase).cos() + 0.5 * (3.0 * phase).sin();
        for (hertz, detune, periods) in [(55.0, -40.0, 40.0), (440.0, 80.0, 60.0), (3000.0, 25.0, 400.0)] {
            let left = cents_left(hertz, detune, periods, wave);
            assert!(left.abs() < 0.5, "{left:.2} cents at {hertz} Hz");
        }
    }

    #[test]
    fn the_pitch_of_an_attack_is_left_alone() {
        // Three decibels a period, as a trumpet's note grows.
        let swelling = |phase: f64| 0.01 * (phase / TAU / 2.0).exp2() * phase.sin();
        let left = cents_left(220.0, 150.0, 10.0, swelling);
        assert!((left - 150.0).abs() < 5.0, "{left:.1} cents");
    }

    #[test]
    fn silence_and_another_register_are_left_alone_and_noise_nearly_so() {
        assert_eq!(cents_left(220.0, 20.0, 100.0, |_| 0.3), 20.0);
        assert!((cents_left(220.0, 20.0, 100.0, |phase| (2.0 * phase).sin()) - 20.0).abs() < 0.5);
        let mut random = fastrand::Rng::with_seed(1);
        assert!((cents_left(220.0, 0.0, 20.0, |_| random.f64() - 0.5)).abs() < 10.0);
    }
}
