//! What is heard of one lane. Its dense output is integrated against the decimator's B-spline, so that a spike or a
//! jump is band-limited wherever in a frame it falls.

use std::ops::Range;

use super::cubic::Cubic;
use super::integrals::{Integrals, POINTS, Weights};
use crate::dsp::PackVector;
use crate::dsp::fold::Fold;

/// The shaper's sine is integrated in pieces of at most this angle. Four-point Gauss–Legendre quadrature is then
/// accurate to −130 dB or better for a plain sine.
const RADIANS_PER_PIECE: f64 = 2.0;

/// The system's time that passes in a frame.
#[derive(Clone, Copy, Default)]
pub struct FrameTime {
    pub time: f64,
    /// It saves a division in every step.
    pub reciprocal: f64,
}

impl FrameTime {
    #[inline(always)]
    pub fn new(time: f64) -> Self {
        Self { time, reciprocal: time.recip() }
    }
}

/// The lane's solution is ahead of it.
#[derive(Clone)]
pub struct LaneOutput {
    /// The output through the last step, that step's length, and how much of it has been heard.
    curve: Cubic,
    step: f64,
    elapsed: f64,
    /// The reciprocal of `step`, which saves a division in every frame.
    per_time: f64,
    /// The decimators of the output and of what the shaper adds to it.
    pub plain: Integrals,
    pub folded: Integrals,
}

impl LaneOutput {
    pub fn new() -> Self {
        let silent = Integrals::settled(0.0);
        Self { curve: Cubic::default(), step: 0.0, elapsed: 0.0, per_time: 0.0, plain: silent, folded: silent }
    }

    /// Leaves out the rest of the step.
    pub fn end_step(&mut self) {
        (self.step, self.elapsed) = (0.0, 0.0);
    }

    #[inline(always)]
    pub fn begin_step(&mut self, curve: Cubic, step: f64) {
        (self.curve, self.step, self.elapsed) = (curve, step, 0.0);
        self.per_time = step.max(f64::MIN_POSITIVE).recip();
    }

    #[inline(always)]
    pub fn needs_step(&self) -> bool {
        self.elapsed >= self.step
    }

    /// The part of the step that has yet to be heard.
    #[inline(always)]
    pub fn unheard(&self) -> f64 {
        self.step - self.elapsed
    }

    pub fn take_over(&mut self, old: &Self) {
        (self.curve, self.plain, self.folded) = (Cubic::still(old.value()), old.plain, old.folded);
    }

    /// As if it had long been at `resting`.
    pub fn settle(&mut self, resting: f64) {
        (self.curve, self.plain, self.folded) =
            (Cubic::still(resting), Integrals::settled(resting), Integrals::settled(0.0));
    }

    /// The fraction of the step that has been heard.
    #[inline(always)]
    pub fn share(&self) -> f64 {
        if self.step > 0.0 { self.elapsed * self.per_time } else { 1.0 }
    }

    #[inline(always)]
    pub fn value(&self) -> f64 {
        self.curve.at(self.share())
    }

    /// Renders those of `frames` that lie wholly within the step, and returns the next. `rate` gives the time that a frame
    /// lasts. `finish` is given each frame, its sample, and the fraction of the step that has then been heard.
    #[inline(always)]
    pub fn render_whole_frames<P: PackVector>(
        &mut self,
        zero: P,
        weights: &Weights,
        mut frames: Range<usize>,
        rate: impl Fn(usize) -> f64,
        mut finish: impl FnMut(usize, f32, f64),
    ) -> usize {
        let Self { step, mut elapsed, per_time, .. } = *self;
        let (curve, mut sums, mut share) = (self.curve.splatted(zero), zero.of(&self.plain.0), elapsed * per_time);
        while frames.start < frames.end {
            let rate = rate(frames.start);
            if !(rate > 0.0 && elapsed + rate <= step) {
                break;
            }
            let added = weights.of_frame(curve.shifted(zero.constant(share)), zero.constant(rate * per_time));
            let (sample, rest) = (sums + added).pop_front();
            (sums, elapsed) = (rest, elapsed + rate);
            share = elapsed * per_time;
            finish(frames.start, sample, share);
            frames.start += 1;
        }
        sums.put(&mut self.plain.0);
        self.elapsed = elapsed;
        frames.start
    }

    /// Integrates up to the end of the step or of the frame, of which `left` remains. Returns what then remains of it.
    #[inline(always)]
    pub fn integrate<P: PackVector>(
        &mut self,
        zero: P,
        weights: &Weights,
        left: f64,
        FrameTime { time: rate, reciprocal: per_rate }: FrameTime,
        fold: Option<Fold<f64>>,
    ) -> f64 {
        let (from, remaining) = (self.share(), self.step - self.elapsed);
        let ends_within = remaining > 0.0 && remaining < left * rate;
        let length = if ends_within { (remaining * per_rate).min(left) } else { left };
        self.elapsed = if ends_within { self.step } else { (self.elapsed + left * rate).min(self.step) };
        let covered = self.share() - from;
        let points = zero.of(&POINTS).mul_add(zero.constant(covered), zero.constant(from));
        self.plain.add(weights, left, length, self.curve.splatted(zero).at(points));
        if let Some(fold) = &fold {
            let radians = fold.radians(self.curve.at(from + covered) - self.curve.at(from));
            let pieces = (radians / RADIANS_PER_PIECE) as u8 + 1;
            let share = 1.0 / f64::from(pieces);
            for start in (0..pieces).map(|piece| f64::from(piece) * share) {
                let at = |point: usize| self.curve.at(from + (start + f64::from(POINTS[point]) * share) * covered);
                let added = fold.added_to_each([at(0), at(1), at(2), at(3)]);
                self.folded.add(weights, left - start * length, share * length, zero.of(&added));
            }
        }
        left - length
    }
}
