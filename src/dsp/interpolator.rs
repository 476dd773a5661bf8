//! Reads a signal between its samples through a windowed sinc: for maps and the audio input.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::kaiser;

pub const TAPS: usize = 32;
pub(super) const PHASES: usize = 128;
const ATTENUATION_DECIBELS: f64 = 80.0;
/// In cycles a sample. The images of everything below 0.38 are stopped.
const CUTOFF: f64 = 0.46;

static KERNELS: LazyLock<Vec<[f32; TAPS]>> = LazyLock::new(|| kernels(TAPS).as_chunks().0.to_vec());

/// A row of `taps` weights for each phase, and one more. With more than `TAPS` the cutoff is lower in proportion.
pub(super) fn kernels(taps: usize) -> Vec<f32> {
    let (half, cutoff) = ((taps / 2) as f64, CUTOFF * TAPS as f64 / taps as f64);
    let kernel = |phase: usize| {
        let weight = |tap: usize| {
            let time = tap as f64 + 1.0 - half - phase as f64 / PHASES as f64;
            let sinc = if time == 0.0 { 2.0 * cutoff } else { (2.0 * PI * cutoff * time).sin() / (PI * time) };
            sinc * kaiser::window(time / half, ATTENUATION_DECIBELS)
        };
        let weights: Vec<f64> = (0..taps).map(weight).collect();
        let total: f64 = weights.iter().sum();
        weights.into_iter().map(move |weight| (weight / total) as f32)
    };
    (0..=PHASES).flat_map(kernel).collect()
}

/// Weights for the last `TAPS` samples, oldest first, that read `fraction` of a sample past the
/// middle one. The first call builds the table, so make one before the audio thread does.
#[inline(always)]
pub fn weights(fraction: f32) -> [f32; TAPS] {
    let position = fraction * PHASES as f32;
    let phase = (position as usize).min(PHASES - 1);
    let (share, mut weights) = (position - phase as f32, KERNELS[phase]);
    for (weight, next) in weights.iter_mut().zip(&KERNELS[phase + 1]) {
        *weight += (next - *weight) * share;
    }
    weights
}

/// The last `TAPS` samples, stored twice over so that they can be read in one piece.
#[derive(Clone, Copy)]
pub struct Recent<T> {
    samples: [T; 2 * TAPS],
    oldest: usize,
}

impl<T: Copy> Recent<T> {
    pub fn filled(value: T) -> Self {
        Self { samples: [value; 2 * TAPS], oldest: 0 }
    }

    #[inline(always)]
    pub fn push(&mut self, sample: T) {
        let oldest = self.oldest % TAPS;
        self.samples[oldest] = sample;
        self.samples[oldest + TAPS] = sample;
        self.oldest = (oldest + 1) % TAPS;
    }

    #[inline(always)]
    pub fn window(&self) -> &[T] {
        &self.samples[self.oldest % TAPS..][..TAPS]
    }

    pub fn samples_mut(&mut self) -> &mut [T] {
        &mut self.samples
    }
}

impl Recent<f32> {
    pub fn read(&self, fraction: f32) -> f32 {
        self.window().iter().zip(weights(fraction)).map(|(sample, weight)| sample * weight).sum()
    }
}
