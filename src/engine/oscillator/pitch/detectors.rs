//! Detectors that find the moment in each cycle at which a wave crosses a level, or an angle completes a turn.

use std::f64::consts::TAU;

use crate::dsp::{Lane, Mask, Pack};

/// Keeps a division finite where two frames are equal.
const TINY: Pack = Pack::splat(1e-30);

#[derive(Clone, Copy)]
pub struct Crossing {
    pub lanes: Mask,
    /// The fraction of the frame that came after the crossing, by linear interpolation.
    pub fraction_after: Pack,
}

/// A Schmitt trigger: it fires when a wave rises through the upper threshold, having been below the lower.
#[derive(Clone, Copy, Default)]
pub struct SchmittTrigger {
    is_armed: Mask,
    last: Pack,
}

impl SchmittTrigger {
    pub fn clear(&mut self, lane: usize) {
        self.is_armed.set(lane, false);
    }

    #[inline(always)]
    pub fn next(&mut self, value: Pack, [lower, upper]: [Pack; 2]) -> Option<Crossing> {
        let (lanes, last) = (self.is_armed & !value.is_below(upper), std::mem::replace(&mut self.last, value));
        self.is_armed = value.is_below(lower) | self.is_armed & !lanes;
        if !lanes.any() {
            return None;
        }
        Some(Crossing { lanes, fraction_after: ((value - upper) / (value - last).max(TINY)).limited(0.0, 1.0) })
    }
}

/// Unwraps an angle and fires at each whole turn. The angle may go backwards for a while.
#[derive(Clone, Copy, Default)]
pub struct TurnCounter {
    turned: Pack,
    last: Pack,
}

impl TurnCounter {
    pub fn clear(&mut self, lane: usize) {
        self.turned[lane] = 0.0;
    }

    #[inline(always)]
    pub fn next(&mut self, angle: Pack) -> Option<Crossing> {
        let (angle, whole) = (angle.limited(-TAU, TAU), Pack::splat(TAU as f32));
        let moved = (angle - std::mem::replace(&mut self.last, angle)).wrapped();
        self.turned = (self.turned + moved).max(-whole);
        let lanes = !self.turned.is_below(whole);
        if !lanes.any() {
            return None;
        }
        self.turned = self.turned - lanes.keep(whole);
        Some(Crossing { lanes, fraction_after: (self.turned / moved.max(TINY)).limited(0.0, 1.0) })
    }
}

/// What a `RangeTracker` knows of one lane.
#[derive(Clone, Copy)]
pub struct Range {
    low: f32,
    high: f32,
    middle: f32,
}

impl Range {
    pub const UNKNOWN: Self = Self { low: 1e30, high: -1e30, middle: 1e30 };
}

/// Follows a wave's extremes with two peak detectors, to set a trigger's thresholds where no table gives them.
#[derive(Clone, Copy, Default)]
pub struct RangeTracker {
    low: Pack,
    high: Pack,
    middle: Pack,
}

impl RangeTracker {
    /// Each extreme decays by this fraction of the range in a cycle. Less than `DEAD_BAND`, so a steady wave's level
    /// stays put.
    const DECAY_PER_CYCLE: f64 = 0.08;
    /// Moving the level shifts the crossings in time, so it moves only when it is this fraction of the range off the
    /// middle.
    const DEAD_BAND: f64 = 0.15;
    /// As a fraction of the range. Calibration counts crossings with the same hysteresis.
    const HYSTERESIS: f64 = 0.1;

    #[inline(always)]
    pub fn get(&self, lane: usize) -> Range {
        Range { low: self.low[lane], high: self.high[lane], middle: self.middle[lane] }
    }

    pub fn set(&mut self, lane: usize, Range { low, high, middle }: Range) {
        (self.low[lane], self.high[lane], self.middle[lane]) = (low, high, middle);
    }

    #[inline(always)]
    pub fn measure(&mut self, frames: &[Pack], cycles_per_frame: Pack) {
        let fraction = (cycles_per_frame * (Self::DECAY_PER_CYCLE * frames.len() as f64)).min(Pack::splat(0.25));
        let decay = (self.high - self.low).max(Pack::ZERO) * fraction;
        self.low += decay;
        self.high = self.high - decay;
        for &frame in frames {
            self.low = self.low.min(frame);
            self.high = self.high.max(frame);
        }
        let (middle, dead_band) = ((self.low + self.high) * 0.5, (self.high - self.low) * Self::DEAD_BAND);
        self.middle = (middle - self.middle).abs().if_less(dead_band, self.middle, middle);
    }

    #[inline(always)]
    pub fn level(&self) -> Pack {
        self.middle
    }

    #[inline(always)]
    pub fn hysteresis(&self) -> Pack {
        (self.high - self.low) * Self::HYSTERESIS
    }
}
