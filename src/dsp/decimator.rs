//! A polyphase FIR decimator from frames to output samples, which also compensates for the B-spline's droop.

use std::f64::consts::PI;

use realfft::num_complex::Complex64;

use super::{FRAMES, Isa, PACK, Rate, TILE_PACKS, Task, Vector, kaiser, spline};

const ATTENUATION_DECIBELS: f64 = 104.0;
const TILE: usize = PACK * TILE_PACKS;

#[derive(Clone)]
pub struct Decimator {
    /// One polyphase branch for each frame of a sample: its taps and its input, oldest first.
    branches: Vec<(Vec<f32>, Vec<f32>)>,
    block_samples: usize,
}

/// A low-pass filter at the frame rate that passes what the output rate can hold, with the `gain` that is wanted at each
/// frequency in cycles a frame. Its length is a whole number of samples.
pub(super) fn design(rate: Rate, gain: impl Fn(f64) -> f64) -> Vec<f64> {
    let (output, frames) = (f64::from(rate.hertz()), f64::from(rate.frames_per_second()));
    let pass = (0.4535 * output).min(20_000.0);
    // The transition band aliases only to frequencies above the pass band.
    let stop = (output - pass).min(28_000.0);
    let length =
        kaiser::length((stop - pass) / frames, ATTENUATION_DECIBELS).next_multiple_of(rate.frames_per_sample());
    const SLICES: usize = 1024;
    let slice = (pass + stop) / 2.0 / frames / SLICES as f64;
    let gains: Vec<f64> = (0..SLICES).map(|i| gain((i as f64 + 0.5) * slice)).collect();
    let half = (length - 1) as f64 / 2.0;
    let tap = |time: f64| {
        // Each slice's cosine follows from the last by a rotation.
        let half_turn = Complex64::new((PI * slice * time).cos(), (PI * slice * time).sin());
        let phasors = std::iter::successors(Some(half_turn), |phasor| Some(phasor * (half_turn * half_turn)));
        let ideal: f64 = gains.iter().zip(phasors).map(|(gain, phasor)| gain * phasor.re).sum();
        2.0 * slice * ideal * kaiser::window(time / half, ATTENUATION_DECIBELS)
    };
    (0..length).map(|i| tap(i as f64 - half)).collect()
}

fn undo_droop(frequency: f64) -> f64 {
    1.0 / spline::droop(frequency)
}

impl Decimator {
    pub fn new(rate: Rate) -> Self {
        let (taps, factor) = (design(rate, undo_droop), rate.frames_per_sample());
        let branch = |phase: usize| {
            let taps: Vec<f32> = taps.iter().skip(phase).step_by(factor).map(|&tap| tap as f32).collect();
            let input = vec![0.0; taps.len() - 1 + FRAMES];
            (taps, input)
        };
        Self { branches: (0..factor).map(branch).collect(), block_samples: rate.block_samples() }
    }

    pub fn clear(&mut self) {
        self.branches.iter_mut().for_each(|(_, input)| input.fill(0.0));
    }

    /// Half its length, to the nearest sample.
    pub fn delay_samples(&self) -> usize {
        (self.branches[0].0.len() - 1) / 2
    }

    /// How many blocks of silence it takes to empty.
    pub fn tail_blocks(&self) -> usize {
        self.branches[0].0.len().div_ceil(self.block_samples) + 1
    }

    /// Writes the block's samples to the start of `samples`.
    pub fn process(&mut self, isa: Isa, frames: &[f32; FRAMES], samples: &mut [f32; FRAMES]) {
        self.take_in(frames);
        for first in (0..self.block_samples).step_by(TILE) {
            isa.run(TILE_PACKS, &mut Convolve { branches: &self.branches, samples, first });
        }
    }

    /// Keeps up with the input, for a block whose output is not wanted.
    pub fn take_in(&mut self, frames: &[f32; FRAMES]) {
        let factor = self.branches.len();
        for (phase, (taps, input)) in self.branches.iter_mut().enumerate() {
            let kept = taps.len() - 1;
            input.copy_within(self.block_samples..self.block_samples + kept, 0);
            if factor == 2 {
                // The usual case, spelt out so that it compiles to shuffles.
                let pairs = frames.as_chunks::<2>().0.iter().map(|&[even, odd]| if phase == 0 { even } else { odd });
                input[kept..].iter_mut().zip(pairs).for_each(|(slot, frame)| *slot = frame);
            } else {
                input[kept..]
                    .iter_mut()
                    .zip(frames.chunks_exact(factor))
                    .for_each(|(slot, sample)| *slot = sample[phase]);
            }
        }
    }
}

/// Lanes run along time here, which needs no sums across a register.
struct Convolve<'a> {
    branches: &'a [(Vec<f32>, Vec<f32>)],
    samples: &'a mut [f32; FRAMES],
    first: usize,
}

impl Task for Convolve<'_> {
    const INTERLEAVE: bool = true;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize) {
        let first = self.first + first_lane;
        // Four independent sums hide the latency of each addition.
        let mut sums = [zero; 4];
        for (taps, input) in self.branches {
            let (fours, rest) = taps.as_chunks::<4>();
            for (taps, window) in fours.iter().zip(input[first..].windows(V::LANES + 3).step_by(4)) {
                for tap in 0..4 {
                    sums[tap] = zero.load(window, tap).mul_add(zero.splat(taps[tap]), sums[tap]);
                }
            }
            for (tap, &weight) in (4 * fours.len()..).zip(rest) {
                sums[0] = zero.load(input, first + tap).mul_add(zero.splat(weight), sums[0]);
            }
        }
        ((sums[0] + sums[1]) + (sums[2] + sums[3])).store(self.samples, first);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn with_the_spline_it_is_flat_to_20_kilohertz_and_lets_nothing_fold_back() {
        for hertz in [22_050, 44_100, 48_000, 96_000, 192_000] {
            let rate = Rate::new(hertz).unwrap();
            let (taps, frames) = (design(rate, undo_droop), f64::from(rate.frames_per_second()));
            let gain = |hertz: f64| {
                let half = (taps.len() - 1) as f64 / 2.0;
                let sum: f64 = taps
                    .iter()
                    .zip(0..)
                    .map(|(tap, i)| tap * (2.0 * PI * hertz / frames * (f64::from(i) - half)).cos())
                    .sum();
                20.0 * (sum.abs() * spline::droop(hertz / frames)).log10()
            };
            let pass = (0.45 * f64::from(hertz)).min(20_000.0);
            for frequency in (0..=200).map(|i| pass * f64::from(i) / 200.0) {
                assert!(gain(frequency).abs() < 0.15, "{frequency} Hz at {hertz}: {} dB", gain(frequency));
                let image = f64::from(hertz) - frequency;
                assert!(gain(image) < -90.0, "{image} Hz at {hertz}: {} dB", gain(image));
            }
        }
    }
}
