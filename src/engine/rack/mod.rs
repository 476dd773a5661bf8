//! A patch made ready to play: its oscillators, routes and voice chain, with all their memory.
//!
//! A rack is built and freed away from the audio thread. The voices outlive it, so a new rack
//! takes over held notes where they are.

pub mod blueprint;
mod calibrations;
mod insert;
mod render;
mod request;
pub mod setup;
pub mod shipped;
mod slow;
mod steer;
pub mod structure;

use self::blueprint::Blueprint;
use self::setup::{ParameterScratch, setup, switches};
use self::slow::slow_oscillator;
use self::structure::reach;
use super::format::{Format, PACKS};
use super::modulation::controls::Controls;
use super::notes::voice_pack::VoicePack;
use super::notes::voices::Voices;
use super::oscillator::Oscillator;
use super::output::insert::Insert;
use super::routing::router::Router;
use super::voice::chain::VoiceChain;
use crate::dsp::{FRAMES, Mask, Memo, Pack};
use crate::patch::scala::{Pitches, equal_temperament};
use crate::patch::{AUDIO_INPUT, Global, INSERT, LFOS, Lfo, OSCILLATORS, Osc, Param};

pub struct Rack {
    pub format: Format,
    pub controls: Controls,
    pub pitches: Pitches,
    /// The packs that notes may start in.
    pub packs: usize,
    pub oscillators: [Option<Oscillator>; OSCILLATORS],
    lfos: [Option<Oscillator>; LFOS],
    /// For each oscillator, the slow copy of its network that pulses the members, and the one that bends them.
    slow_networks: [[Option<Oscillator>; 2]; OSCILLATORS],
    pub router: Router,
    /// For each of the router's stages, the frames that it advances by in one call in this block.
    strides: [usize; OSCILLATORS],
    chain: VoiceChain,
    pub insert: Option<Box<Insert>>,
    /// Scratch memory for one system's parameters, and for their sustained values.
    parameters: Box<[ParameterScratch; 2]>,
    /// Each pack's pitch in this block, as a key number.
    pitch: [Pack; PACKS],
    /// The same pitch as a frequency ratio to A4.
    above_a4: [Memo; PACKS],
    /// The note's frequency, or that of a lower oscillator that is heard.
    lowest_hertz: [Pack; PACKS],
    /// True until the end of the rack's first block, in which every sounding voice counts as fresh.
    is_new: bool,
}

impl Rack {
    pub fn new(Blueprint { patch, structure, models, .. }: &Blueprint, format: Format) -> Box<Self> {
        let oscillator = |slot: usize| Some(Oscillator::new(setup(patch, slot, models[slot].clone()?, format)));
        let lfo = |lfo: usize| {
            Some(slow_oscillator(models[OSCILLATORS + lfo].as_ref()?, 1, lfo, reach(patch, OSCILLATORS + lfo), format))
        };
        let slow_network = |slot: usize, which: usize| {
            let model = models[slot].as_ref().filter(|_| structure.slow_networks[slot][which])?;
            Some(slow_oscillator(
                model,
                model.about().outputs.len(),
                LFOS + 2 * slot + which,
                reach(patch, slot),
                format,
            ))
        };
        let oscillators = std::array::from_fn(oscillator);
        let mut rack = Box::new(Self {
            format,
            controls: Controls::new(patch, format.rate.block_seconds()),
            pitches: patch.temperament.as_ref().map_or_else(equal_temperament, |temperament| temperament.pitches),
            packs: structure.packs,
            lfos: std::array::from_fn(lfo),
            slow_networks: std::array::from_fn(|slot| [slow_network(slot, 0), slow_network(slot, 1)]),
            router: Router::new(&oscillators, &structure.delay_lines, structure.packs, format.rate.frames_per_second()),
            strides: [FRAMES; OSCILLATORS],
            chain: VoiceChain::new(&oscillators, format),
            insert: Insert::new(patch.system(INSERT), format),
            parameters: Box::new([[Pack::ZERO; _]; 2]),
            pitch: [Pack::ZERO; PACKS],
            above_a4: Default::default(),
            lowest_hertz: [Pack::ZERO; PACKS],
            is_new: true,
            oscillators,
        });
        rack.follow_controls();
        rack
    }

    /// Advances all parameter smoothing by one block.
    pub fn advance_controls(&mut self) {
        if self.controls.advance() {
            self.follow_controls();
        }
    }

    fn follow_controls(&mut self) {
        for (slot, oscillator) in self.oscillators.iter_mut().enumerate() {
            if let Some(oscillator) = oscillator {
                let value = |what| self.controls.plain(Param::Osc(slot, what));
                oscillator.switch_to(switches(&oscillator.setup.model, self.format, value));
            }
        }
        self.router.rewire(&self.controls);
        self.chain.follow(&self.controls);
        self.insert.iter_mut().for_each(|insert| insert.wake());
    }

    /// Chooses the oscillator whose trajectory is recorded in this block.
    pub fn watch(&mut self, watched: Option<usize>) {
        for (slot, oscillator) in self.oscillators.iter_mut().enumerate() {
            oscillator.iter_mut().for_each(|oscillator| oscillator.is_watched = watched == Some(slot));
        }
    }

    /// For a block in which nothing sounds.
    pub fn rest(&mut self) {
        self.is_new = false;
        self.chain.rest();
    }

    /// Whether a new value of `param` might call for memory or tables that this rack lacks.
    pub fn may_be_outgrown_by(&self, param: Param) -> bool {
        match param {
            Param::Global(Global::Polyphony)
            | Param::Lfo(_, Lfo::Shape | Lfo::Drawn | Lfo::Table)
            | Param::Route { .. }
            | Param::Depth(_) => true,
            Param::Osc(_, what) => {
                matches!(what, Osc::On | Osc::Unison | Osc::Output | Osc::Play | Osc::ByEar | Osc::Pulse | Osc::Vibrato)
            }
            Param::System(INSERT, _) => false,
            Param::System(slot, parameter) => {
                let oscillator = self.oscillators.iter().chain(&self.lfos).nth(slot).and_then(Option::as_ref);
                oscillator.map(|it| &it.setup.model).is_none_or(|model| {
                    model.about().delay_factor_parameter == Some(parameter)
                        || model.untabulated.iter().any(|&(untabulated, _)| untabulated == parameter)
                })
            }
            _ => false,
        }
    }

    /// Restores the initial state, but keeps the parameter values.
    pub fn reset(&mut self) {
        let slow = self.lfos.iter_mut().chain(self.slow_networks.as_flattened_mut());
        self.oscillators.iter_mut().chain(slow).flatten().for_each(Oscillator::reset);
        self.controls.reset();
        self.router.reset();
        self.chain.reset();
        self.insert.iter_mut().for_each(|insert| insert.reset());
    }

    pub fn needs_input(&self) -> bool {
        self.router.listens_to(AUDIO_INPUT) || self.controls.uses.input_level || self.controls.uses.input_analysis
    }

    /// The oscillators and the LFOs that play a system, each with its slot.
    pub fn systems(&self) -> impl Iterator<Item = (usize, &Oscillator)> {
        let slots = self.oscillators.iter().chain(&self.lfos).enumerate();
        slots.filter_map(|(slot, oscillator)| Some((slot, oscillator.as_ref()?)))
    }

    pub fn faults(&self) -> u64 {
        self.systems().map(|(_, oscillator)| oscillator.faults).sum()
    }

    /// A parameter of the mix, such as an effect's, follows the latest note.
    #[inline]
    pub fn of_latest(&self, voices: &Voices, param: Global) -> f32 {
        self.controls.of_voice(voices.latest, param.into())
    }

    /// The voices that have not yet sounded in this rack.
    #[inline(always)]
    fn fresh(&self, voices: &VoicePack) -> Mask {
        if self.is_new { voices.active } else { voices.fresh }
    }
}
