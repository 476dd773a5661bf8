//! Events in, samples out. The engine knows no device, file or window.

mod block;
mod event;
mod format;
mod governor;
mod hosted;
mod input;
mod loader;
mod midi_state;
mod modulation;
mod note_events;
mod notes;
mod oscillator;
mod output;
mod rack;
mod receive;
pub mod remote;
mod routing;
pub mod scope;
pub mod sequence;
#[cfg(test)]
mod tests;
pub mod tone;
mod tuning_master;
mod voice;
pub mod wavetable;

pub use event::Event;
pub use format::Format;
pub use governor::Fallback;
pub use loader::{Executor, Loader};
pub use midi_state::MidiState;
pub use modulation::lfo::lfo_value;
pub use notes::Port;
pub use notes::expressions::MAX_NOTE_IDS;
pub use notes::retuning::{self, Retuning};
pub use output::insert::Mishap;
pub use rack::{blueprint, shipped};

use self::governor::Governor;
use self::input::Input;
use self::input::direct::DirectInput;
use self::loader::racks::Racks;
use self::modulation::modulators::Shared;
use self::notes::arpeggiator::Arpeggiator;
use self::notes::expressions::Expressions;
use self::notes::keyboard::Keyboard;
use self::notes::song::Song;
use self::notes::tempo::Tempo;
use self::notes::voices::Voices;
use self::output::circuit::Circuit;
use self::output::effect::EffectParameters;
use self::output::effects::Effects;
use self::output::equaliser::Equaliser;
use self::output::insert_stage::InsertStage;
use self::output::mix::Mix;
use self::rack::blueprint::Calibrations;
use self::scope::Scope;
use crate::dsp::effects::limiter::Limiter;
use crate::dsp::{Block, FRAMES, InputSample};
use crate::patch::{Env, Error, Param, Patch};
use crate::workers::Progress;

/// A release is timed to −60 dB, and its voice ends at −80.
const RELEASE_TO_END: f32 = 80.0 / 60.0;
/// How long typed equations ring cannot be known beforehand. The longest factory insert takes 16 s to fall by 80 dB.
const INSERT_TAIL_SECONDS: f32 = 20.0;

/// The synthesizer: it takes events and fills buffers.
///
/// Once it is made, none of its methods allocates, locks or waits, so they may be called from an
/// audio callback. The exception is an engine that has been [set offline](Self::set_offline).
pub struct Engine {
    format: Format,
    racks: Racks,
    is_offline: bool,
    /// `None` unless the callbacks are timed.
    governor: Option<Governor>,

    keyboard: Keyboard,
    arpeggiator: Arpeggiator,
    voices: Voices,
    expressions: Expressions,
    tempo: Tempo,
    song: Song,
    input: Input,
    shared: Shared,

    mix: Mix,
    direct_input: DirectInput,
    insert_stage: InsertStage,
    /// Whether the insert or the audio input sounded in the last block, as they can with no key down.
    sounds_without_keys: bool,
    insert_mishap: Option<Mishap>,
    effects: Effects,
    is_echo_shortened: bool,
    equaliser: Equaliser,
    limiter: Limiter,
    scope: Option<Scope>,

    /// The block being handed out, and how much of it has been.
    output: Vec<Block>,
    cursor: usize,
    blocks: u64,
    /// Blocks since anything went into the mix, and since the last tail ended.
    unmixed_blocks: usize,
    silent_blocks: usize,
}

impl Engine {
    /// Makes a stereo engine that plays `patch`. Typed equations are calibrated here, which can take a second.
    ///
    /// Fails if `sample_rate` is outside 8 to 384 kHz, or if typed equations cannot be played.
    pub fn new(patch: &Patch, sample_rate: u32) -> Result<Self, Error> {
        let format = Format::new(sample_rate, 2)?;
        Ok(Self::with_loader(
            &Loader::new(patch, Calibrations::default(), Executor::workers(), &Progress::default())?,
            format,
        ))
    }

    /// Takes one whole MIDI message, such as `[0x90, 60, 100]`, at the point that rendering has reached.
    pub fn send_midi(&mut self, message: &[u8]) {
        self.catch_up();
        self.receive(Port::SEQUENCE, message);
    }

    /// Takes an event at the point that rendering has reached.
    pub fn send(&mut self, event: Event) {
        self.catch_up();
        self.obey(Port::SEQUENCE, event);
    }

    /// Fills `samples` with left and right in turn, all finite and within ±1. How a stretch of sound
    /// is divided among calls makes no difference to it.
    pub fn render(&mut self, samples: &mut [f32]) {
        self.process(samples, &[], &[]);
    }

    /// Like [`render`](Self::render), with audio input and events.
    ///
    /// `input` has one sample for each pair in `samples`, and is silent where it runs out. Each event
    /// comes with the index of the pair before which it happens, and they are taken in the order given.
    pub fn process(&mut self, samples: &mut [f32], input: &[f32], events: &[(usize, Event)]) {
        self.process_input(samples, input, events);
    }

    /// Like `process`, for input that may be in stereo.
    pub(crate) fn process_input(
        &mut self,
        samples: &mut [f32],
        input: &[impl Copy + Into<InputSample>],
        events: &[(usize, Event)],
    ) {
        let channels = self.format.channels;
        let (length, mut done) = (samples.len() / channels, 0);
        self.catch_up();
        for (time, event) in events.iter().map(|&(time, event)| (time, Some(event))).chain([(length, None)]) {
            let until = time.clamp(done, length);
            self.fill(&mut samples[done * channels..until * channels], input.get(done..).unwrap_or_default());
            done = until;
            if let Some(event) = event {
                self.obey(Port::SEQUENCE, event);
            }
        }
        samples[length * channels..].fill(0.0);
    }

    /// A way to load other patches while this plays.
    pub fn loader(&self) -> Loader {
        self.racks.loader.clone()
    }

    /// Offline, the engine waits for its loader and its workers, so that the same events always give
    /// the same samples.
    pub fn set_offline(&mut self, is_offline: bool) {
        self.is_offline = is_offline;
    }

    /// Falls silent at once, and forgets notes, tails, controllers, tempo and position. Parameters stay.
    pub fn reset(&mut self) {
        self.keyboard.channels.reset();
        self.voices.tuning.forget_retuning(|_| true);
        self.reset_hosted();
    }

    /// Like [`reset`](Self::reset), but keeps what a plug-in's host will not send again: MPE zones, registered
    /// parameters, continuous controllers and MIDI retuning.
    pub(crate) fn reset_hosted(&mut self) {
        self.keyboard.silence_all(&mut self.arpeggiator.before(&mut self.voices));
        self.effects.mute();
        self.arpeggiator.reset();
        self.voices.reset();
        self.expressions.reset();
        self.tempo = Tempo::default();
        self.song = Song::default();
        self.input = Input::new(self.format.rate);
        self.shared = Shared::new(self.format.rate);
        self.mix.clear();
        self.direct_input.reset();
        self.insert_stage.reset();
        self.sounds_without_keys = false;
        self.governor.iter_mut().for_each(Governor::allow_insert);
        self.effects.reset();
        self.equaliser = Equaliser::default();
        self.limiter.clear();
        self.output.fill([0.0; FRAMES]);
        self.cursor = 0;
        self.unmixed_blocks = usize::MAX;
        self.silent_blocks = usize::MAX;
        self.take_deliveries();
        self.racks.present_mut().reset();
        self.read_rules();
    }

    /// The samples from an event to its sound. It depends only on the sample rate.
    pub fn latency_samples(&self) -> usize {
        let insert = Circuit::LATENCY / self.format.rate.frames_per_sample();
        self.format.rate.block_samples() + insert + self.mix.delay_samples() + self.limiter.delay_samples()
    }

    /// The samples from the audio input to its own sound.
    pub(crate) fn input_latency_samples(&self) -> usize {
        self.format.rate.block_samples() + self.direct_input.delay_samples() + self.limiter.delay_samples()
    }

    /// The most samples from the release of the last note until the sound is 80 dB down, as the
    /// parameters and the tempo now stand. An insert counts as 20 seconds, though its equations may ring for longer.
    pub fn tail_samples(&self) -> usize {
        let controls = &self.racks.present().controls;
        let release = controls.highest(Param::Env(0, Env::Release)) * RELEASE_TO_END;
        let effects =
            self.effects.tail_seconds(&EffectParameters::new(|param| controls.highest(param), self.beats_per_second()));
        let insert = if self.racks.present().uses_insert() { INSERT_TAIL_SECONDS } else { 0.0 };
        ((release + insert + effects) * self.format.rate.hertz() as f32).ceil() as usize + self.latency_samples()
    }

    /// It starts no thread and reads no file. A change that needs a rack is made when the loader is next used.
    pub(crate) fn inline(patch: &Patch, format: Format, progress: &Progress) -> Result<Self, Error> {
        Ok(Self::with_loader(&Loader::new(patch, Calibrations::default(), Executor::Inline, progress)?, format))
    }

    /// Plays what `loader` has sounding, and takes it over from any earlier engine.
    pub(crate) fn with_loader(loader: &Loader, format: Format) -> Self {
        let Format { rate, channels, isa, .. } = format;
        let mut engine = Self {
            format,
            racks: Racks::new(loader, format),
            is_offline: false,
            governor: None,
            keyboard: Keyboard::default(),
            arpeggiator: Arpeggiator::default(),
            voices: Voices::default(),
            expressions: Expressions::default(),
            tempo: Tempo::default(),
            song: Song::default(),
            input: Input::new(rate),
            shared: Shared::new(rate),
            mix: Mix::new(format),
            direct_input: DirectInput::new(rate, isa),
            insert_stage: InsertStage::new(format),
            sounds_without_keys: false,
            insert_mishap: None,
            effects: Effects::new(rate, isa),
            is_echo_shortened: false,
            equaliser: Equaliser::default(),
            limiter: Limiter::new(rate, channels),
            scope: None,
            output: vec![[0.0; FRAMES]; channels],
            cursor: 0,
            blocks: 0,
            unmixed_blocks: usize::MAX,
            silent_blocks: usize::MAX,
        };
        engine.read_rules();
        engine
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    /// Whether nothing sounds, and nothing will until a note is played.
    pub(crate) fn is_idle(&self) -> bool {
        let limiter_blocks = self.limiter.delay_samples() / self.format.rate.block_samples() + 2;
        self.voices.is_silent() && !self.arpeggiator.is_playing() && self.silent_blocks > limiter_blocks
    }

    /// Whether the delay is synced to a note too long for it.
    pub(crate) fn is_echo_shortened(&self) -> bool {
        self.is_echo_shortened
    }

    /// How often an oscillator or an LFO has diverged and been restarted.
    pub(crate) fn faults(&self) -> u64 {
        self.racks.faults()
    }

    /// For each oscillator or LFO that has been restarted, its slot and the latest reason.
    pub(crate) fn fault_reasons(&self) -> impl Iterator<Item = (usize, String)> {
        self.racks.present().systems().filter_map(|(slot, oscillator)| {
            Some((slot, oscillator.last_fault?.words(&oscillator.setup.model.about().variables)))
        })
    }

    /// What has gone wrong in the insert since this was last asked.
    pub(crate) fn take_insert_mishap(&mut self) -> Option<Mishap> {
        self.insert_mishap.take()
    }

    fn seconds(&self) -> f64 {
        let samples = self.blocks * self.format.rate.block_samples() as u64 + self.cursor as u64;
        samples as f64 / f64::from(self.format.rate.hertz())
    }
}
