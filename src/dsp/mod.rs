//! Signal processing that knows nothing of systems, patches or devices.

pub mod decimator;
pub mod delay_line;
mod doubles;
pub mod drift;
pub mod drive;
pub mod effects;
pub mod envelope;
pub mod fader;
pub mod fast;
pub mod fold;
mod input_sample;
pub mod interpolator;
pub mod kaiser;
pub mod ladder;
mod lane;
mod lane_set;
mod line;
mod mask;
mod memo;
mod pack;
pub mod pitch;
pub mod precise;
mod ramp;
pub mod resampler;
pub mod spline;
pub mod svf;
mod tile;
pub mod tuning_loop;
pub mod upsampler;
mod vector;

use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

pub use doubles::{DoubleTask, Doubles, Octet, Row, Stored, WholePack};
pub use input_sample::InputSample;
pub use lane::Lane;
pub use lane_set::LaneSet;
pub use line::Line;
pub use mask::Mask;
pub use memo::Memo;
pub use pack::{PACK, Pack};
pub use ramp::{Ramp, Walk};
pub use tile::{Column, TILE_PACKS, Tile};
pub use vector::{Isa, PackVector, Task, Vector};

/// Frames in one block. Controls move once a block, and ramp in between.
pub const FRAMES: usize = 64;

/// One block of one channel. At the output rate only its start is used.
pub type Block = [f32; FRAMES];

/// One block of a signal, for eight lanes.
pub type Signal = [Pack; FRAMES];

pub const SILENCE: Signal = [Pack::ZERO; FRAMES];

/// Voices run at the output rate times the power of two that reaches this.
const MIN_FRAME_RATE: u32 = 88_200;

/// The output rate and the rates that follow from it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    hertz: u32,
}

impl Rate {
    pub const SUPPORTED: std::ops::RangeInclusive<u32> = 8_000..=384_000;

    pub fn new(hertz: u32) -> Option<Self> {
        Self::SUPPORTED.contains(&hertz).then_some(Self { hertz })
    }

    /// A plug-in's host may ask for more than any sound card, as when it oversamples.
    pub fn hosted(hertz: u32) -> Option<Self> {
        (*Self::SUPPORTED.start()..=8 * Self::SUPPORTED.end()).contains(&hertz).then_some(Self { hertz })
    }

    pub fn hertz(self) -> u32 {
        self.hertz
    }

    pub fn frames_per_sample(self) -> usize {
        MIN_FRAME_RATE.div_ceil(self.hertz).next_power_of_two() as usize
    }

    pub fn frames_per_second(self) -> f32 {
        self.hertz as f32 * self.frames_per_sample() as f32
    }

    pub fn block_samples(self) -> usize {
        FRAMES / self.frames_per_sample()
    }

    pub fn block_seconds(self) -> f32 {
        FRAMES as f32 / self.frames_per_second()
    }
}

#[inline(always)]
pub fn decibels_to_gain<L: Lane>(decibels: L) -> L {
    (decibels * (std::f64::consts::LN_10 / 20.0)).exp()
}

#[inline(always)]
pub fn semitones_to_ratio<L: Lane>(semitones: L) -> L {
    (semitones * (std::f64::consts::LN_2 / 12.0)).exp()
}

/// From 0 to 1 with no corner at either end, for fades.
pub fn smooth_step(share: f32) -> f32 {
    share * share * (3.0 - 2.0 * share)
}

pub fn gain_to_decibels(gain: f32) -> f32 {
    20.0 * gain.max(1e-9).log10()
}

/// The equal-tempered key, with fractions, that sounds at `hertz`.
pub fn hertz_to_key(hertz: f64) -> f64 {
    69.0 + 12.0 * (hertz / 440.0).log2()
}

/// No sound has a sample of this size.
pub const WILD: f32 = 1e3;

/// Replaces huge or non-finite samples, so that they cannot corrupt the state of a filter or delay.
#[inline(always)]
pub fn sanitised(sample: f32) -> f32 {
    if sample.abs() < WILD { sample } else { 0.0 }
}

/// Runs `work` with denormal numbers flushed to zero: decaying tails would otherwise crawl.
#[inline]
pub fn without_denormals<T>(work: impl FnOnce() -> T) -> T {
    // SAFETY: only the flush-to-zero flags change, they are restored on return, and nothing inside
    // depends on telling a denormal from zero.
    #[expect(unsafe_code, reason = "the floating-point mode has no safe switch")]
    unsafe {
        no_denormals::no_denormals(work)
    }
}

static HAS_DEADLINES: AtomicBool = AtomicBool::new(true);

/// For a process that only renders to files. It then starts sooner, as memory that it never uses is never touched.
pub fn forgo_deadlines() {
    HAS_DEADLINES.store(false, Relaxed);
}

/// A buffer whose every page has been written, which keeps page faults off the audio thread.
pub fn resident<T: Copy>(length: usize, value: T) -> Vec<T> {
    let mut buffer = vec![value; length];
    if HAS_DEADLINES.load(Relaxed) {
        std::hint::black_box(&mut buffer).fill(value);
    }
    buffer
}
