//! The shaper: a wave folded through a sine.
//!
//! Folding makes harmonics far above the frame rate. So what it adds to a wave is worked out at each of the solver's
//! steps, and band-limited as the wave is.

use super::{Column, FRAMES, Lane, PACK, Pack, Ramp, TILE_PACKS, Task, Tile, Vector};

/// A normalised signal is clipped to this before folding.
pub const CLIP: f64 = 2.6;
/// At full, ±1 spans this many radians more than it does at zero: 5π/2 in all.
const RADIANS: f64 = 6.8;
/// The crossfade from the straight line to the sine is complete at this fraction of the parameter.
const ONSET: f64 = 1.0 / 8.0;

/// What folding adds to `sample`. An `amount` of 0 adds nothing, and 1 gives three folds of a sine.
#[inline(always)]
pub fn added<L: Lane>(sample: L, amount: L) -> L {
    let folded = (sample * (amount * RADIANS + 1.0)).sin();
    (folded - sample) * (amount * (1.0 / ONSET)).min(amount.constant(1.0))
}

/// A `Ramp` for each pack of a tile.
#[derive(Clone, Copy)]
pub struct Ramps {
    start: Tile,
    slope: Tile,
}

impl Ramps {
    const ZERO: Self = Self { start: Tile::ZERO, slope: Tile::ZERO };

    #[inline(always)]
    pub fn set(&mut self, column: Column, ramp: &Ramp) {
        self.start.set_pack(column, ramp.start);
        self.slope.set_pack(column, ramp.slope());
    }

    #[inline(always)]
    fn at<V: Vector>(&self, zero: V, frame: usize, lane: usize) -> V {
        zero.load(&self.slope.0, lane).mul_add(zero.splat(frame as f32), zero.load(&self.start.0, lane))
    }
}

/// How a solver's output is brought to ±1 in this block, and how far it is then folded.
pub struct Folding {
    pub centre: Ramps,
    pub gain: Ramps,
    pub amount: Ramps,
}

impl Folding {
    pub const NONE: Self = Self { centre: Ramps::ZERO, gain: Ramps::ZERO, amount: Ramps::ZERO };

    #[inline(always)]
    pub fn at<V: Vector>(&self, zero: V, frame: usize, lane: usize) -> Fold<V> {
        Fold {
            centre: self.centre.at(zero, frame, lane),
            gain: self.gain.at(zero, frame, lane),
            amount: self.amount.at(zero, frame, lane),
        }
    }
}

/// A `Folding` in one frame.
#[derive(Clone, Copy)]
pub struct Fold<L> {
    centre: L,
    gain: L,
    amount: L,
}

impl<L: Lane> Fold<L> {
    #[inline(always)]
    pub fn added_to(&self, output: L) -> L {
        added(((output - self.centre) * self.gain).limited(-CLIP, CLIP), self.amount)
    }

    /// How far the sine turns when the output changes by so much.
    pub fn radians(&self, change: L) -> L {
        (change * self.gain).abs().min(change.constant(2.0 * CLIP)) * (self.amount * RADIANS + 1.0)
    }
}

impl Fold<f64> {
    /// Processes the values in SIMD lanes, which is several times faster than one by one.
    #[inline(always)]
    pub fn added_to_each(&self, outputs: [f64; 4]) -> Pack {
        let normalised = Pack::from_fn(|lane| ((outputs[lane % 4] - self.centre) * self.gain) as f32);
        added(normalised.limited(-CLIP, CLIP), Pack::splat(self.amount as f32))
    }
}

/// Replaces the steps of whole frames with what folding adds to them.
pub struct FoldSteps<'a> {
    pub folding: &'a Folding,
    pub first_frame: usize,
    pub steps_per_frame: usize,
    pub steps: &'a mut [Tile],
}

impl Task for FoldSteps<'_> {
    const INTERLEAVE: bool = false;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize) {
        let lane = first_lane.min(PACK * TILE_PACKS - V::LANES);
        for (frame, steps) in (self.first_frame..FRAMES).zip(self.steps.chunks_mut(self.steps_per_frame)) {
            let fold = self.folding.at(zero, frame, lane);
            for step in steps {
                fold.added_to(zero.load(&step.0, lane)).store(&mut step.0, lane);
            }
        }
    }
}
