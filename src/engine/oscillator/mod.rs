//! One oscillator slot across all voices: tuned, started, checked for divergence and normalised to ±1.

mod advance;
mod cost;
mod cycles;
mod drive;
mod inputs;
mod level;
mod measured_range;
mod pitch;
mod planning;
mod prepare;
mod seconds;
mod setup;
mod shaping;
mod start;
mod table_reader;
mod time_scale;

pub use self::cost::PackCost;
pub use self::drive::{Drive, Driver};
pub use self::setup::{Centre, DriveBounds, Notes, Playing, Pricing, Setup, Switches};

use self::cycles::CycleSelector;
use self::level::Level;
use self::measured_range::MeasuredRange;
use self::planning::Schedule;
use self::seconds::NoteFeed;
use self::table_reader::TableReader;
use self::time_scale::TimeScale;
use crate::dsp::{Mask, PACK, Pack, Ramp, SILENCE, Signal};
use crate::solver::{Bank, BankSetup, Fault, LoadedBatch, Price, StepPlan, TRACED_VARIABLES};
use crate::systems::MAP_HERTZ;

/// The most variables that a phase portrait can show.
pub const WATCHED_VARIABLES: usize = TRACED_VARIABLES;
/// The fixed iteration rate of a map that is an LFO. It must be below the lowest block rate.
const SLOW_MAP_HERTZ: f32 = 1000.0;

/// What the unison copies of eight voices share.
#[derive(Clone)]
struct PackState {
    /// Whether it has been prepared in this block.
    is_playing: bool,
    active: Mask,
    /// The number of lanes up to and including the last active one.
    lanes_in_use: usize,
    parameters: Vec<Ramp>,
    /// One for each coexisting cycle.
    readers: Vec<TableReader>,
    /// Table readers for the sustained parameters, and for the extremes of audio-rate modulation.
    sustained: TableReader,
    extremes: [TableReader; 2],
    extreme_parameters: Vec<Pack>,
    /// The lanes whose parameters made them oscillate in the last block.
    oscillated: Mask,
    shaper: Ramp,
    /// It stays true for a block after the shaper reaches zero, to flush the band-limiting filter.
    is_folded: bool,
    carrier_cycles: Pack,
    /// The first copy's trajectory, while a phase portrait shows it.
    trail: Vec<Signal>,
}

/// One unison copy of eight voices: one group of the bank.
#[derive(Clone)]
struct UnisonCopy {
    pack: usize,
    time_scale: TimeScale,
    level: Level,
    measured_range: Option<MeasuredRange>,
    cycles: CycleSelector,
    carrier_phase: Pack,
    /// One for each output.
    signals: Vec<Signal>,
    /// The first output one frame past the last solved frame, while the oscillator looks ahead.
    ahead: Pack,
}

impl UnisonCopy {
    fn new(setup: &Setup, pack: usize, signals: Vec<Signal>) -> Self {
        Self {
            pack,
            time_scale: TimeScale::new(setup),
            level: Level::default(),
            measured_range: MeasuredRange::of(&setup.model),
            cycles: CycleSelector::default(),
            carrier_phase: Pack::ZERO,
            signals,
            ahead: Pack::ZERO,
        }
    }
}

/// What a changed switch still requires of the sounding notes, from least to most disruptive.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Pending {
    Nothing,
    NewOutput,
    Restart,
}

pub struct Oscillator {
    pub setup: Setup,
    bank: Bank,
    price: Price,
    packs: Vec<PackState>,
    copies: Vec<UnisonCopy>,
    /// One for each of those, if the equations are in seconds.
    note_feeds: Vec<NoteFeed>,
    schedule: Schedule,
    /// This block's step plans, with capacity for one plan for each copy.
    plans: Vec<StepPlan>,
    /// A block's only batch stays loaded between the strides of a feedback loop.
    loaded: Option<LoadedBatch>,
    drive: Box<Drive>,
    /// Scratch memory for one variable of one group.
    traced: Box<Signal>,
    /// Scratch memory for the model's start program.
    start_registers: Vec<f64>,
    random: fastrand::Rng,
    pending: Pending,
    pub is_watched: bool,
    /// Set in a feedback loop that needs a frame before it has been solved.
    pub looks_ahead: bool,
    /// How often a lane has diverged and been restarted.
    pub faults: u64,
    pub last_fault: Option<Fault>,
}

impl Oscillator {
    pub fn new(setup: Setup) -> Self {
        let Setup { model, switches: Switches { outputs, cycle, .. }, .. } = &setup;
        let reader = |cycle| TableReader::new(model, outputs.start, cycle, setup.centre);
        let is_audio = setup.is_audio();
        let pack = PackState {
            is_playing: false,
            active: Mask::NONE,
            lanes_in_use: 1,
            parameters: model
                .about()
                .parameters
                .iter()
                .map(|parameter| Ramp::still(Pack::splat(parameter.default)))
                .collect(),
            readers: (0..model.tables.len().max(1)).map(reader).collect(),
            sustained: reader(*cycle),
            extremes: [reader(*cycle), reader(*cycle)],
            extreme_parameters: vec![Pack::ZERO; model.about().parameters.len()],
            oscillated: Mask::ALL,
            shaper: Ramp::default(),
            is_folded: false,
            carrier_cycles: Pack::ZERO,
            trail: vec![SILENCE; if is_audio { model.shape().dimension.min(WATCHED_VARIABLES) } else { 0 }],
        };
        let copy = |group| UnisonCopy::new(&setup, group / setup.copies, vec![SILENCE; outputs.len()]);
        let map_hertz = if is_audio { MAP_HERTZ } else { SLOW_MAP_HERTZ };
        let bank_setup = BankSetup {
            isa: setup.isa,
            groups: setup.packs * setup.copies,
            outputs: outputs.clone(),
            iterations_per_frame: (f64::from(map_hertz) / f64::from(setup.frames_per_second)).min(1.0),
            history: setup.reach,
            operations_per_cycle: model.operations_per_cycle(),
            lanes: PACK,
        };
        let mut bank = Bank::new(model.solver.clone(), &bank_setup);
        bank.reset(setup.seed);
        Self {
            bank,
            price: setup.pricing.price(model, setup.isa),
            packs: vec![pack; setup.packs],
            copies: (0..setup.packs * setup.copies).map(copy).collect(),
            note_feeds: vec![
                NoteFeed::default();
                model.shape().seconds.as_ref().map_or(0, |_| setup.packs * setup.copies)
            ],
            schedule: Schedule::default(),
            plans: Vec::with_capacity(setup.packs * setup.copies),
            loaded: None,
            drive: Box::default(),
            traced: Box::new(SILENCE),
            start_registers: vec![0.0; model.start_program.as_ref().map_or(0, |program| program.registers())],
            random: fastrand::Rng::with_seed(setup.seed),
            pending: Pending::Nothing,
            is_watched: false,
            looks_ahead: false,
            faults: 0,
            last_fault: None,
            setup,
        }
    }

    /// Restores the initial state, so that the same notes give the same samples again.
    pub fn reset(&mut self) {
        self.random.seed(self.setup.seed);
        self.bank.reset(self.setup.seed);
        self.packs.iter_mut().for_each(|pack| pack.active = Mask::NONE);
        for copy in &mut self.copies {
            *copy = UnisonCopy::new(&self.setup, copy.pack, std::mem::take(&mut copy.signals));
        }
    }

    #[inline(always)]
    pub fn is_in_seconds(&self) -> bool {
        !self.note_feeds.is_empty()
    }

    pub fn outputs(&self) -> usize {
        self.setup.switches.outputs.len()
    }

    /// A new output or cycle makes the signal jump, so call this while the oscillator is faded out.
    pub fn switch_to(&mut self, switches: Switches) {
        let old = &self.setup.switches;
        // Another number of outputs needs another oscillator.
        if switches == *old || switches.outputs.len() != old.outputs.len() {
            return;
        }
        if switches.cycle != old.cycle {
            self.pending = Pending::Restart;
        } else if switches.outputs != old.outputs {
            self.pending = self.pending.max(Pending::NewOutput);
        }
        let output = switches.outputs.start;
        for pack in &mut self.packs {
            pack.readers.iter_mut().enumerate().for_each(|(cycle, reader)| reader.switch_to(output, cycle));
            pack.extremes
                .iter_mut()
                .chain([&mut pack.sustained])
                .for_each(|reader| reader.switch_to(output, switches.cycle));
        }
        self.bank.choose_outputs(switches.outputs.clone());
        self.setup.switches = switches;
        self.copies.iter_mut().for_each(|copy| copy.time_scale.follow_switches(&self.setup));
    }

    /// Restarts every sounding note in the next block.
    pub fn restart_all(&mut self) {
        self.pending = Pending::Restart;
    }

    /// One signal for each output, as far as the block has been advanced.
    #[inline(always)]
    pub fn signals(&self, pack: usize, copy: usize) -> &[Signal] {
        &self.copies[pack * self.setup.copies + copy].signals
    }

    pub fn can_look_ahead(&self) -> bool {
        self.bank.abilities().looks_ahead && !self.setup.switches.sonified
    }

    #[inline(always)]
    pub fn ahead(&self, pack: usize, copy: usize) -> Pack {
        self.copies[pack * self.setup.copies + copy].ahead
    }

    pub fn has_played(&self, pack: usize) -> bool {
        self.packs[pack].active.any()
    }

    /// The state of the first unison copy.
    pub fn state(&self, pack: usize) -> &[Pack] {
        self.bank.state(pack * self.setup.copies)
    }

    pub fn trail(&self, pack: usize) -> &[Signal] {
        &self.packs[pack].trail
    }

    /// The system's time in one frame of the first copy, and the parameters, followed in seconds by the note's values.
    pub fn motion(&self, pack: usize, lane: usize) -> (f32, impl Iterator<Item = f32>) {
        let rate = self.copies[pack * self.setup.copies].time_scale.rate.end[lane];
        let note = self.note_feeds.get(pack * self.setup.copies).into_iter().flat_map(move |feed| feed.values(lane));
        (rate, self.packs[pack].parameters.iter().map(move |parameter| parameter.end[lane]).chain(note))
    }

    pub fn finish_block(&mut self) {
        self.packs.iter_mut().for_each(|pack| pack.is_playing = false);
        self.pending = Pending::Nothing;
        self.bank.finish_block(self.setup.frames_per_block);
    }
}
