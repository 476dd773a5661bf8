//! One oscillator slot across all voices: tuned, started, guarded and normalised to ±1.

mod advance;
mod follow;
mod prepare;
mod start;
mod tuner;

use std::ops::Range;
use std::sync::Arc;

pub use self::advance::{Drive, Driver, Undriven};
pub use self::prepare::{Headroom, Playing};
pub use self::tuner::Centre;

use self::follow::Follower;
use self::tuner::Tuner;
use crate::analysis::Model;
use crate::dsp::{Isa, Pack, Ramp, SILENCE, Signal};
use crate::patch::Start;
use crate::solver::Bank;
use crate::systems::Tuning;

/// The most variables that a portrait can follow.
pub const WATCHED_VARIABLES: usize = 16;

/// What does not change while an oscillator lives.
#[derive(Clone)]
pub struct Setup {
    pub model: Arc<Model>,
    pub isa: Isa,
    pub frames_per_second: f32,
    /// A block's worth for sound, and one for an LFO.
    pub frames_per_block: usize,
    pub packs: usize,
    pub copies: usize,
    /// Indices into the system's list of outputs.
    pub outputs: Range<usize>,
    /// A sine that the first angle steers is heard instead.
    pub sonified: bool,
    pub tuning: Tuning,
    pub start: Start,
    /// Which of several coexisting cycles a note starts on.
    pub cycle: usize,
    pub centre: Centre,
    pub seed: u64,
}

/// What the unison copies of eight voices share.
#[derive(Clone)]
struct PackState {
    is_playing: bool,
    active: Pack,
    knobs: Vec<Ramp>,
    /// One for each coexisting cycle.
    tuners: Vec<Tuner>,
    /// For the sustained knobs, and for the far ends of an audio-rate swing.
    sustained: Tuner,
    swung: [Tuner; 2],
    oscillated: Pack,
    shaper: Ramp,
    carrier_cycles: Pack,
    /// The first copy's variables, while a portrait watches.
    trail: Vec<Signal>,
}

/// One unison copy of eight voices: one group of the bank.
#[derive(Clone)]
struct UnisonCopy {
    /// The system's time in a frame, the same for each hertz of FM, and the most that FM may make it.
    rate: Ramp,
    rate_per_hertz: Pack,
    top_rate: Pack,
    /// Time that FM wanted to run backwards, and that is owed before it moves on.
    debt: Pack,
    cycles_per_frame: Pack,
    steps: usize,
    longest_step: Pack,
    /// Grows with each fault, so that a lane takes smaller steps than those that failed.
    caution: Pack,
    follows: bool,
    follower: Follower,
    loop_levels: (Pack, Pack),
    on_second_cycle: Pack,
    /// The peak since the cycle was last judged, and the key's cycles since then.
    recent_peak: Pack,
    since_judged: Pack,
    centre: Ramp,
    gain: Ramp,
    /// The furthest from the centre in this block, and lately.
    peak: Pack,
    held_peak: Pack,
    /// After a fault the last good value dies away, and the restarted lane fades in.
    residue: Pack,
    recovery: Pack,
    last: Pack,
    carrier_phase: Pack,
    signals: Vec<Signal>,
}

pub struct Oscillator {
    pub setup: Setup,
    bank: Bank,
    packs: Vec<PackState>,
    copies: Vec<UnisonCopy>,
    drive: Box<Drive>,
    random: fastrand::Rng,
    pub is_watched: bool,
    /// How often a lane has run away and been restarted.
    pub faults: u64,
}

impl Oscillator {
    pub fn new(setup: Setup) -> Self {
        let Setup { model, outputs, .. } = &setup;
        let tuner = |cycle| Tuner::new(model, outputs.start, cycle, setup.centre);
        let is_audio = setup.frames_per_block > 1;
        let voices = PackState {
            is_playing: false,
            active: Pack::ZERO,
            knobs: model.about().knobs.iter().map(|knob| Ramp::still(Pack::splat(knob.default))).collect(),
            tuners: (0..model.tables.len().max(1)).map(tuner).collect(),
            sustained: tuner(setup.cycle),
            swung: [tuner(setup.cycle), tuner(setup.cycle)],
            oscillated: Pack::ONE,
            shaper: Ramp::default(),
            carrier_cycles: Pack::ZERO,
            trail: vec![SILENCE; if is_audio { model.shape().dimension.min(WATCHED_VARIABLES) } else { 0 }],
        };
        let (zero, one, still) = (Pack::ZERO, Pack::ONE, Ramp::default());
        let copy = UnisonCopy {
            rate: still,
            rate_per_hertz: zero,
            top_rate: zero,
            debt: zero,
            cycles_per_frame: zero,
            steps: 1,
            longest_step: one,
            caution: one,
            follows: false,
            follower: Follower::default(),
            loop_levels: (zero, one),
            on_second_cycle: zero,
            recent_peak: zero,
            since_judged: zero,
            centre: still,
            gain: still,
            peak: zero,
            held_peak: zero,
            residue: zero,
            recovery: one,
            last: zero,
            carrier_phase: zero,
            signals: vec![SILENCE; outputs.len()],
        };
        // A slow map keeps a fixed pace too, below the slowest control rate.
        let map_hertz = if is_audio { crate::systems::MAP_HERTZ } else { 1000.0 };
        let iterations = (f64::from(map_hertz) / f64::from(setup.frames_per_second)).min(1.0);
        Self {
            bank: Bank::new(model.solver.clone(), setup.isa, setup.packs * setup.copies, outputs.clone(), iterations),
            packs: vec![voices; setup.packs],
            copies: vec![copy; setup.packs * setup.copies],
            drive: Box::default(),
            random: fastrand::Rng::with_seed(setup.seed),
            is_watched: false,
            faults: 0,
            setup,
        }
    }

    /// One signal for each output, as far as the block has been advanced.
    #[inline(always)]
    pub fn signals(&self, pack: usize, copy: usize) -> &[Signal] {
        &self.copies[pack * self.setup.copies + copy].signals
    }

    pub fn has_played(&self, pack: usize) -> bool {
        !self.packs[pack].active.is_zero()
    }

    /// Of the first copy.
    pub fn state(&self, pack: usize) -> &[Pack] {
        self.bank.state(pack * self.setup.copies)
    }

    pub fn trail(&self, pack: usize) -> &[Signal] {
        &self.packs[pack].trail
    }

    /// The system's time in one frame of the first copy, and the knobs.
    pub fn motion(&self, pack: usize, lane: usize) -> (f32, impl Iterator<Item = f32>) {
        (
            self.copies[pack * self.setup.copies].rate.end[lane],
            self.packs[pack].knobs.iter().map(move |knob| knob.end[lane]),
        )
    }

    pub fn finish_block(&mut self) {
        self.packs.iter_mut().for_each(|voices| voices.is_playing = false);
        self.bank.finish_block(self.setup.frames_per_block);
    }
}
