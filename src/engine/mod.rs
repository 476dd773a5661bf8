//! Events in, samples out. The engine knows no device, file or window.

mod clock;
mod format;
pub mod live;
mod modulation;
mod notes;
mod oscillator;
mod output;
mod rack;
mod routing;
pub mod scope;
pub mod sequence;
#[cfg(test)]
mod tests;
pub mod tone;
mod voice;

pub use format::Format;
pub use modulation::controls::Change;
pub use modulation::lfo::lfo_value;
pub use notes::Port;
pub use notes::retuning::{self, Retuning};
pub use rack::{Rack, blueprint, structure::Structure};

use self::blueprint::{Blueprint, Calibrations};
use self::modulation::lfo::{Cycle, lfo_hertz};
use self::modulation::modulators::Shared;
use self::notes::keyboard::{Keyboard, Style};
use self::notes::song::Song;
use self::notes::tempo::Tempo;
use self::notes::voices::Voices;
use self::output::effects::Effects;
use self::output::mix::Mix;
use self::scope::Scope;
use crate::workers::Progress;

use crate::dsp::effects::limiter::Limiter;
use crate::dsp::interpolator::{self, Recent};
use crate::dsp::{Block, FRAMES, PACK, Pack, sanitised, without_denormals};
use crate::patch::{ChannelFilter, Error, Global, Lfo, Mode, OSCILLATORS, Param, Patch, synced_beats};

/// How long one patch takes to fade into the next.
const CHANGE_SECONDS: f32 = 0.02;

/// The synthesizer: it takes MIDI messages and fills buffers.
///
/// Once it is made, [`send_midi`](Self::send_midi) and [`render`](Self::render) never allocate, lock
/// or wait, so they may be called from an audio callback.
pub struct Engine {
    format: Format,
    rack: Box<Rack>,
    /// The rack that is fading out, or has and waits to be taken away.
    leaving: Option<Box<Rack>>,
    /// How far the present rack has faded in.
    presence: f32,
    keyboard: Keyboard,
    voices: Voices,
    shared: Shared,
    tempo: Tempo,
    song: Song,
    mix: Mix,
    effects: Effects,
    limiter: Limiter,
    /// The block being handed out, and how much of it has been.
    output: Vec<Block>,
    cursor: usize,
    blocks: u64,
    /// Blocks since the last voice ended, and since the last tail did.
    voiceless_blocks: usize,
    silent_blocks: usize,
    /// The audio input gathered for the next block.
    input: Block,
    recent_input: Recent<f32>,
    faults_of_past_racks: u64,
    scope: Option<Scope>,
}

impl Engine {
    /// Makes a stereo engine that plays `patch`. Typed equations are calibrated here, which can take a second.
    ///
    /// Fails if `sample_rate` is outside 8 to 384 kHz, or if typed equations cannot be played.
    pub fn new(patch: &Patch, sample_rate: u32) -> Result<Self, Error> {
        Self::with_format(patch, Format::new(sample_rate, 2)?)
    }

    pub(crate) fn with_format(patch: &Patch, format: Format) -> Result<Self, Error> {
        let blueprint = Blueprint::new(patch, None, &mut Calibrations::default(), &Progress::default())?;
        Ok(Self::with_rack(Rack::new(&blueprint, format)))
    }

    pub(crate) fn with_rack(rack: Box<Rack>) -> Self {
        let format @ Format { rate, channels, isa } = rack.format;
        interpolator::weights(0.0);
        let mut engine = Self {
            format,
            rack,
            leaving: None,
            presence: 1.0,
            keyboard: Keyboard::default(),
            voices: Voices::default(),
            shared: Shared { seconds: rate.block_seconds(), ..Shared::default() },
            tempo: Tempo::default(),
            song: Song::default(),
            mix: Mix::new(format),
            effects: Effects::new(rate, isa),
            limiter: Limiter::new(rate, channels),
            output: vec![[0.0; FRAMES]; channels],
            cursor: 0,
            blocks: 0,
            voiceless_blocks: usize::MAX,
            silent_blocks: usize::MAX,
            input: [0.0; FRAMES],
            recent_input: Recent::filled(0.0),
            faults_of_past_racks: 0,
            scope: None,
        };
        engine.read_rules();
        engine
    }

    /// Takes one whole MIDI message, such as `[0x90, 60, 100]`, at the point that rendering has reached.
    pub fn send_midi(&mut self, message: &[u8]) {
        self.receive(Port::SEQUENCE, message);
    }

    /// Fills `samples` with left and right in turn, all finite and within ±1. How a stretch of sound
    /// is divided among calls makes no difference to it.
    pub fn render(&mut self, samples: &mut [f32]) {
        self.render_with_input(samples, &[]);
    }

    /// `input` has one sample for each frame of `samples`, or is silent where it runs out.
    pub(crate) fn render_with_input(&mut self, samples: &mut [f32], mut input: &[f32]) {
        let (channels, block) = (self.format.channels, self.format.rate.block_samples());
        let (mut samples, spare) = samples.split_at_mut(samples.len() / channels * channels);
        spare.fill(0.0);
        while !samples.is_empty() {
            let count = (block - self.cursor).min(samples.len() / channels);
            let (now, part) =
                (samples.split_off_mut(..count * channels).unwrap_or_default(), self.cursor..self.cursor + count);
            if let [left, right] = &self.output[..] {
                let pairs = left[part.clone()].iter().zip(&right[part.clone()]);
                now.as_chunks_mut().0.iter_mut().zip(pairs).for_each(|(frame, (&left, &right))| *frame = [left, right]);
            } else {
                for (frame, index) in now.chunks_exact_mut(channels).zip(part.clone()) {
                    frame.iter_mut().zip(&self.output).for_each(|(sample, block)| *sample = block[index]);
                }
            }
            let given = input.split_off(..count.min(input.len())).unwrap_or_default();
            self.input[part.start..][..given.len()].copy_from_slice(given);
            self.cursor = part.end % block;
            if self.cursor == 0 {
                without_denormals(|| self.compute_block());
            }
        }
    }

    pub(crate) fn format(&self) -> Format {
        self.format
    }

    fn seconds(&self) -> f64 {
        let samples = self.blocks * self.format.rate.block_samples() as u64 + self.cursor as u64;
        samples as f64 / f64::from(self.format.rate.hertz())
    }

    pub(crate) fn receive(&mut self, port: Port, message: &[u8]) {
        // The block being handed out is already made, so a note starts one block later, to the sample.
        self.voices.onset = self.cursor as f32 / self.format.rate.block_samples() as f32;
        self.voices.controllers_changed = true;
        match *message {
            [0xF0, ..] => retuning::read(message, |retuning| self.voices.retune(port, retuning)),
            [0xF2, low @ ..128, high @ ..128, ..] => self.song.locate(u16::from(high) << 7 | u16::from(low)),
            [0xF8, ..] => {
                if self.tempo.tick(port, self.seconds()) {
                    self.song.tick();
                }
            }
            [0xFA, ..] => {
                self.song.start();
                self.shared.free_cycles = [Cycle::default(); _];
            }
            [0xFB, ..] => self.song.resume(),
            [0xFC, ..] => self.song.stop(),
            [0xFF, ..] => {
                self.panic();
                self.keyboard.channels.reset();
                self.voices.forget_retuning(|_| true);
                self.song.stop();
            }
            _ => {
                let heard = self.voices.heard;
                self.keyboard.receive(port, message, &mut self.voices);
                // All Sound Off reaches the effects, which every channel shares, once no channel is left playing.
                if heard.0 & !self.voices.heard.0 != 0 && self.voices.playing().next().is_none() {
                    self.effects.mute();
                }
            }
        }
    }

    /// A port's notes, controllers, zones and tuning must not outlive it.
    pub(crate) fn unplug(&mut self, port: Port) {
        self.keyboard.channels.forget(port);
        self.keyboard.let_go_of(port, &mut self.voices);
        self.voices.forget_retuning(|sender| sender == port);
        self.voices.controllers_changed = true;
    }

    /// Releases every key, pedal and hold.
    pub(crate) fn let_go(&mut self) {
        self.keyboard.let_go(&mut self.voices);
    }

    /// Fades out everything, tails included.
    pub(crate) fn panic(&mut self) {
        self.keyboard.panic(&mut self.voices);
        self.effects.mute();
    }

    pub(crate) fn state_tempo(&mut self, beats_per_second: Option<f32>) {
        self.tempo.stated = beats_per_second;
    }

    pub(crate) fn change(&mut self, change: Change) {
        self.rack.controls.change(change, self.cursor as f32 / self.format.rate.block_samples() as f32);
        if self.is_idle() {
            self.rack.controls.arrive();
        }
        self.read_rules();
    }

    /// Whether `install` may be called: the last rack has faded and been taken away.
    pub(crate) fn can_install(&self) -> bool {
        self.leaving.is_none()
    }

    pub(crate) fn install(&mut self, rack: Box<Rack>) {
        self.faults_of_past_racks += self.rack.faults();
        self.leaving = Some(std::mem::replace(&mut self.rack, rack));
        self.presence = if self.voices.is_silent() { 1.0 } else { 0.0 };
        self.read_rules();
    }

    /// The rack that has faded out, to be freed on another thread.
    pub(crate) fn take_spent(&mut self) -> Option<Box<Rack>> {
        self.leaving.take_if(|_| self.presence >= 1.0)
    }

    fn read_rules(&mut self) {
        let value = |global: Global| self.rack.controls.plain(global);
        let rules = &mut self.voices.rules;
        rules.packs = self.rack.packs;
        (rules.polyphony, rules.transpose) = (value(Global::Polyphony) as usize, value(Global::Transpose) as isize);
        (rules.pitches, rules.velocity_curve) = (self.rack.pitches, value(Global::VelocityCurve));
        (self.keyboard.channels.assume_mpe, self.keyboard.channels.usual_bend) =
            (value(Global::Mpe) != 0.0, value(Global::Bend));
        let (mode, filter) = (Mode::from_value(value(Global::Mode)), ChannelFilter::from_value(value(Global::Channel)));
        self.keyboard.set_style(Style { mode, hold: value(Global::Hold) != 0.0, filter }, &mut self.voices);
        self.voices.controllers_changed = true;
    }

    /// Whether nothing sounds, and nothing will until a note is played.
    pub(crate) fn is_idle(&self) -> bool {
        self.voices.is_silent()
            && self.silent_blocks > self.limiter.delay_samples() / self.format.rate.block_samples() + 2
    }

    /// How often an oscillator has run away and been restarted.
    pub(crate) fn faults(&self) -> u64 {
        self.faults_of_past_racks + self.rack.faults()
    }

    fn compute_block(&mut self) {
        self.blocks += 1;
        let is_watched = self.scope.as_mut().is_some_and(Scope::begin_block);
        self.advance_shared();
        let input = self.take_input();
        let samples = self.format.rate.block_samples();
        self.voiceless_blocks = if self.voices.is_silent() { self.voiceless_blocks.saturating_add(1) } else { 0 };
        if self.voiceless_blocks <= self.mix.tail_blocks() {
            self.mix_voices(&input, is_watched);
            self.silent_blocks = 0;
        } else {
            self.rack.rest();
            self.presence = 1.0;
            self.silent_blocks = if self.effects.is_asleep() { self.silent_blocks.saturating_add(1) } else { 0 };
            self.output.iter_mut().for_each(|block| block[..samples].fill(0.0));
        }
        if !self.is_idle() {
            let (rack, voices) = (&self.rack, &self.voices);
            self.effects.process(&mut self.output, |param| rack.of_latest(voices, param), self.shared.beats_per_second);
            self.limiter.process(&mut self.output, samples);
        }
        if let Some(scope) = &mut self.scope {
            scope.finish_block(&self.output, samples, &self.rack, &self.voices, || self.keyboard.sounding());
        }
    }

    fn advance_shared(&mut self) {
        let volume = self.rack.controls.plain(Global::Volume);
        self.rack.advance_controls();
        let value = |global: Global| self.rack.controls.plain(global);
        self.effects.turn_volume(value(Global::Volume) - volume);
        self.voices.rules.velocity_curve = self.rack.of_latest(&self.voices, Global::VelocityCurve);
        let outside = self.tempo.beats_per_second(self.seconds()).filter(|_| value(Global::FollowClock) != 0.0);
        self.shared.beats_per_second = outside.unwrap_or(self.rack.of_latest(&self.voices, Global::Tempo) / 60.0);
        self.voices.rules.glides = self.rack.of_latest(&self.voices, Global::Glide) > 0.0;
        self.song.advance(f64::from(self.shared.beats_per_second * self.shared.seconds));
        let song = self.song.beats().filter(|_| value(Global::FollowClock) != 0.0);
        let controls = self.rack.controls.of_pack(self.voices.latest / PACK);
        for (lfo, cycle) in self.shared.free_cycles.iter_mut().enumerate().filter(|&(lfo, _)| controls.uses.lfos[lfo]) {
            let hertz = lfo_hertz(&controls, lfo, self.shared.beats_per_second)[self.voices.latest % PACK];
            match song.zip(synced_beats(controls.plain(Param::Lfo(lfo, Lfo::Sync)))) {
                Some((beats, length)) => *cycle = Cycle::after(beats / f64::from(length)),
                None => cycle.advance(Pack::splat(hertz * self.shared.seconds)),
            }
        }
    }

    /// The block's input at the frame rate.
    fn take_input(&mut self) -> Block {
        let mut frames = [0.0; FRAMES];
        if self.rack.needs_input() {
            let (factor, mut peak) = (self.format.rate.frames_per_sample(), 0.0_f32);
            for (sample, frames) in self.input.iter_mut().zip(frames.chunks_exact_mut(factor)) {
                let sample = sanitised(std::mem::take(sample)).clamp(-2.0, 2.0);
                peak = peak.max(sample.abs());
                self.recent_input.push(sample);
                frames
                    .iter_mut()
                    .enumerate()
                    .for_each(|(index, frame)| *frame = self.recent_input.read(index as f32 / factor as f32));
            }
            let seconds = if peak > self.shared.input_level { 0.003 } else { 0.08 };
            self.shared.input_level += (peak.min(1.0) - self.shared.input_level) * self.shared.seconds / seconds;
        }
        frames
    }

    fn mix_voices(&mut self, input: &Block, is_watched: bool) {
        let watched = self.scope.as_ref().filter(|_| is_watched).map(|scope| scope.slot);
        for slot in 0..OSCILLATORS {
            self.rack.oscillators[slot].iter_mut().for_each(|oscillator| oscillator.is_watched = watched == Some(slot));
        }
        self.voices.read_controllers(&self.keyboard.channels);
        let is_changing = self.presence < 1.0;
        self.rack.steer(&mut self.voices, &self.shared, self.leaving.as_deref().filter(|_| is_changing));
        self.presence = (self.presence + self.shared.seconds / CHANGE_SECONDS).min(1.0);
        self.rack.render(
            &self.voices,
            input,
            self.presence,
            self.leaving.as_deref().filter(|_| is_changing),
            &mut self.mix,
        );
        if is_changing && let Some(leaving) = &mut self.leaving {
            leaving.render(&self.voices, input, 1.0 - self.presence, None, &mut self.mix);
        }
        if let Some(scope) = &mut self.scope {
            scope.follow(&self.rack, &self.voices);
        }
        self.voices.finish_block();
        self.mix.finish(&mut self.output);
    }
}
