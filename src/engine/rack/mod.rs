//! A patch made ready to play: its oscillators, routes and chain, with all their memory.
//!
//! A rack is built and freed away from the audio thread. The voices outlive it, so a new rack
//! takes over held notes where they are.

mod slow;

use std::sync::Arc;

use self::slow::slow;
use super::blueprint::Blueprint;
use super::format::{Format, PACKS};
use super::modulation::controls::{Controls, PackControls};
use super::modulation::modulators::Shared;
use super::notes::voice_pack::VoicePack;
use super::notes::voices::Voices;
use super::oscillator::{Centre, Oscillator, Playing, Setup};
use super::output::mix::Mix;
use super::routing::router::Router;
use super::voice::chain::{Shaping, Sounding, VoiceChain};
use crate::analysis::Model;
use crate::dsp::{FRAMES, Lane, PACK, Pack, semitones_to_ratio};
use crate::patch::scala::{Pitches, equal_temperament};
use crate::patch::{
    Env, Global, LFOS, OSCILLATORS, Osc, Param, Patch, SONIFIED, SPREAD, Source, Start, VOICE_ENVELOPES,
};
use crate::systems::{MOST_KNOBS, View};

pub struct Rack {
    pub format: Format,
    pub controls: Controls,
    pub pitches: Pitches,
    pub oscillators: [Option<Oscillator>; OSCILLATORS],
    lfos: [Option<Oscillator>; LFOS],
    /// For each oscillator, the ring that pulses its members and the ring that bends them.
    slow_networks: [[Option<Oscillator>; 2]; OSCILLATORS],
    router: Router,
    chain: VoiceChain,
    /// Room for one system's knobs, and for their sustained values.
    knobs: Box<[[Pack; MOST_KNOBS]; 2]>,
    /// Each pack's pitch in this block, as a key number.
    pitch: [Pack; PACKS],
    /// Until its first block is over, every sounding voice is new to it.
    is_new: bool,
}

/// An oscillator's setup as a patch has it, for sound.
pub fn setup(patch: &Patch, slot: usize, model: Arc<Model>, format: Format) -> Setup {
    let (about, output) = (model.about(), patch.chosen(Param::Osc(slot, Osc::Output)));
    let outputs = match about.spread.filter(|_| output == SPREAD) {
        Some(spread) => 0..if format.channels > 2 { about.outputs.len() } else { spread.in_stereo },
        None => about.outputs.iter().position(|own| own.id == output).map_or(0..1, |index| index..index + 1),
    };
    Setup {
        isa: format.isa,
        frames_per_second: format.rate.frames_per_second(),
        frames_per_block: FRAMES,
        packs: PACKS,
        copies: patch.get(Param::Osc(slot, Osc::Unison)) as usize,
        outputs,
        sonified: output == SONIFIED,
        tuning: patch.tuning(slot),
        start: Start::from_value(patch.get(Param::Osc(slot, Osc::Start))),
        cycle: (patch.get(Param::Osc(slot, Osc::Cycle)) as usize).min(about.starts.len() - 1),
        centre: Centre::Mean,
        seed: slot as u64 + 1,
        model,
    }
}

/// A typed system's knobs stay where it was calibrated until a rack with new tables takes over.
#[inline(always)]
fn read_knobs<'a>(
    controls: &PackControls,
    slot: usize,
    model: &Model,
    room: &'a mut [Pack; MOST_KNOBS],
) -> &'a mut [Pack] {
    for (index, (knob, pinned)) in room.iter_mut().zip(&model.pinned).enumerate() {
        *knob = match pinned {
            Some(value) => Pack::splat(*value),
            None => controls.get(Param::Knob(slot, index)),
        };
    }
    &mut room[..model.pinned.len()]
}

/// Kuramoto's R: 1 when all phases agree.
#[inline(always)]
fn order(phases: &[Pack]) -> Pack {
    let (mut real, mut imaginary) = (Pack::ZERO, Pack::ZERO);
    for phase in phases {
        (real, imaginary) = (real + phase.cos(), imaginary + phase.sin());
    }
    (real * real + imaginary * imaginary).sqrt() * (1.0 / phases.len() as f64)
}

impl Rack {
    pub fn new(Blueprint { patch, structure, models, .. }: &Blueprint, format: Format) -> Box<Self> {
        let controls = Controls::new(patch, format.rate.block_seconds());
        let oscillators =
            std::array::from_fn(|slot| Some(Oscillator::new(setup(patch, slot, models[slot].clone()?, format))));
        let lfo = |lfo: usize| {
            Some(slow(models[OSCILLATORS + lfo].as_ref().filter(|_| controls.uses.lfos[lfo])?, 1, lfo, format))
        };
        let ring = |slot: usize, which: usize| {
            let model = models[slot].as_ref().filter(|_| structure.slow_networks[slot][which])?;
            Some(slow(model, model.about().outputs.len(), LFOS + 2 * slot + which, format))
        };
        Box::new(Self {
            format,
            pitches: patch.temperament.as_ref().map_or_else(equal_temperament, |temperament| temperament.pitches),
            lfos: std::array::from_fn(lfo),
            slow_networks: std::array::from_fn(|slot| [ring(slot, 0), ring(slot, 1)]),
            router: Router::new(patch, &structure.wirings, format.rate.frames_per_second()),
            chain: VoiceChain::new(patch, &oscillators, format.channels, format.rate.frames_per_second()),
            knobs: Box::new([[Pack::ZERO; MOST_KNOBS]; 2]),
            pitch: [Pack::ZERO; PACKS],
            is_new: true,
            controls,
            oscillators,
        })
    }

    pub fn needs_input(&self) -> bool {
        self.router.listens_to(crate::patch::AUDIO_INPUT) || self.controls.uses.input_level
    }

    pub fn faults(&self) -> u64 {
        self.oscillators.iter().flatten().map(|oscillator| oscillator.faults).sum()
    }

    /// For a block in which nothing sounds.
    pub fn rest(&mut self) {
        self.is_new = false;
    }

    #[inline(always)]
    fn fresh(&self, voices: &VoicePack) -> Pack {
        if self.is_new { voices.active } else { voices.fresh }
    }

    /// Moves the voices' envelopes, LFOs and glides on by a block, and works out the matrix.
    pub fn steer(&mut self, voices: &mut Voices, shared: &Shared) {
        self.format.isa.accelerate(
            #[inline(always)]
            || {
                for pack in voices.active_packs() {
                    let voice = &mut voices.packs[pack];
                    voice.advance(shared.seconds, self.controls.of_pack(pack).get(Global::Glide));
                    // A new note's envelopes must already know what velocity and key do to their times.
                    if !self.fresh(voice).is_zero() {
                        self.controls.modulate(pack, &mut voice.modulators.sources);
                    }
                    voice.modulators.advance(
                        &self.controls.of_pack(pack),
                        shared,
                        voice.gate,
                        voice.onset,
                        voice.gate_change,
                    );
                }
                if self.lfos.iter().any(Option::is_some) {
                    self.run_lfos(voices, shared);
                }
                let phases = self.oscillators.iter().flatten().find(|it| it.setup.model.about().view == View::Phases);
                for pack in voices.active_packs() {
                    let sources = &mut voices.packs[pack].modulators.sources;
                    if let Some(oscillator) = phases.filter(|_| self.controls.uses.order) {
                        sources[Source::Order] = order(oscillator.state(pack));
                    }
                    self.controls.modulate(pack, sources);
                }
            },
        );
    }

    #[inline(always)]
    fn prepare(&mut self, pack: usize, voice: &VoicePack) {
        let (fresh, controls) = (self.fresh(voice), self.controls.of_pack(pack));
        self.pitch[pack] =
            (voice.pitch + voice.controllers.semitones + controls.get(Global::Pitch)).limited(-60.0, 200.0);
        let note = semitones_to_ratio(self.pitch[pack] - 69.0) * controls.get(Global::Tune);
        let mut hertz = [note; OSCILLATORS + 1];
        for slot in (0..OSCILLATORS).filter(|&slot| self.oscillators[slot].is_some()) {
            let is_fixed = controls.plain(Param::Osc(slot, Osc::Fixed)) != 0.0;
            hertz[slot] = if is_fixed {
                controls.get(Param::Osc(slot, Osc::Frequency))
            } else {
                note * controls.get(Param::Osc(slot, Osc::Ratio))
            };
            let cents = controls.get(Param::Osc(slot, Osc::Fine));
            if !cents.is_zero() {
                hertz[slot] = hertz[slot] * semitones_to_ratio(cents * 0.01);
            }
        }
        for (slot, oscillator) in self.oscillators.iter_mut().enumerate() {
            let Some(oscillator) = oscillator else { continue };
            let (model, [room, sustained_room]) = (&*oscillator.setup.model, &mut *self.knobs);
            let knobs = read_knobs(&controls, slot, model, room);
            if let (Some(ring), Some(members)) = (&self.slow_networks[slot][1], model.about().members) {
                let semitones = controls.get(Param::Osc(slot, Osc::Vibrato)) * 0.01;
                for (knob, signal) in knobs[members.frequency..].iter_mut().zip(ring.signals(pack, 0)) {
                    *knob = *knob * semitones_to_ratio(signal[0] * semitones);
                }
            }
            let mut playing = Playing::plain(voice.active, fresh, hertz[slot], knobs);
            if oscillator.setup.start == Start::FromRest {
                playing.sustained = sustained_knobs(&controls, slot, voice, &mut sustained_room[..knobs.len()]);
            }
            playing.detune = controls.get(Param::Osc(slot, Osc::Detune));
            playing.interval_semitones = controls.get(Param::Osc(slot, Osc::Interval));
            (playing.shaper, playing.carrier_hertz) = (controls.get(Param::Osc(slot, Osc::Shaper)), note);
            let headroom;
            if self.router.is_driven(slot) {
                headroom = self.router.prepare_inlet(slot, pack, &controls, fresh, &hertz);
                playing.headroom = Some(&headroom);
            }
            if self.router.listens_to(slot) {
                self.router.prepare_source(slot, pack, fresh, hertz[slot], own_envelope(&controls, slot, voice));
            }
            oscillator.prepare(pack, &playing);
        }
    }

    fn continue_from(&mut self, old: &Self, voices: &Voices) {
        for pack in voices.active_packs() {
            let held = voices.packs[pack].active - voices.packs[pack].fresh;
            for pair in self.oscillators.iter_mut().zip(&old.oscillators) {
                if let (Some(new), Some(old)) = pair
                    && new.resembles(old, pack, held)
                {
                    new.continue_from(old, pack, held);
                }
            }
            self.chain.continue_from(&old.chain, pack);
        }
    }

    /// Adds a block of every voice into `mix`. `before` is the rack that this one is taking over from.
    pub fn render(
        &mut self,
        voices: &Voices,
        input: &[f32; FRAMES],
        presence: f32,
        before: Option<&Self>,
        mix: &mut Mix,
    ) {
        if self.slow_networks.as_flattened().iter().any(Option::is_some) {
            self.run_slow_networks(voices);
        }
        self.format.isa.accelerate(
            #[inline(always)]
            || {
                for pack in voices.active_packs() {
                    self.prepare(pack, &voices.packs[pack]);
                    self.router.publish_outside(pack, input);
                }
            },
        );
        if let Some(old) = before.filter(|_| self.is_new) {
            self.continue_from(old, voices);
        }
        self.solve(voices);
        self.format.isa.accelerate(
            #[inline(always)]
            || {
                for pack in voices.active_packs() {
                    let (voice, controls) = (&voices.packs[pack], self.controls.of_pack(pack));
                    let mut shaping = Shaping { envelopes: [Pack::ONE; OSCILLATORS], pulses: [None; OSCILLATORS] };
                    for slot in 0..OSCILLATORS {
                        shaping.envelopes[slot] = own_envelope(&controls, slot, voice);
                        shaping.pulses[slot] = self.slow_networks[slot][0].as_ref().map(|ring| ring.signals(pack, 0));
                    }
                    let sounding =
                        Sounding { voices: voice, fresh: self.fresh(voice), pitch: self.pitch[pack], presence };
                    self.chain.gather(pack, &controls, sounding.fresh, &self.oscillators, &shaping);
                    self.chain.finish(pack, &controls, &sounding, mix);
                }
            },
        );
        self.oscillators.iter_mut().flatten().for_each(Oscillator::finish_block);
        self.router.finish_block();
        self.is_new = false;
    }

    /// Stages run in order, a block at a time; a loop runs in strides as short as its feedback.
    fn solve(&mut self, voices: &Voices) {
        for stage in 0..self.router.stages.len() {
            let active = voices.active_packs().map(|pack| (pack, voices.packs[pack].active));
            let stride = self.router.stride(&self.router.stages[stage], active);
            for first in (0..FRAMES).step_by(stride) {
                let frames = first..(first + stride).min(FRAMES);
                for member in 0..self.router.stages[stage].len() {
                    let slot = self.router.stages[stage][member];
                    let Some(oscillator) = &mut self.oscillators[slot] else { continue };
                    oscillator.advance(frames.clone(), &self.router.feed(slot, oscillator.setup.copies));
                    if self.router.listens_to(slot) {
                        self.format.isa.accelerate(
                            #[inline(always)]
                            || {
                                for pack in voices.active_packs() {
                                    self.router.publish(slot, oscillator, pack, frames.clone());
                                }
                            },
                        );
                    }
                }
            }
        }
    }

    /// A parameter of the mix, such as an effect's, follows the latest note.
    pub fn of_latest(&self, voices: &Voices, param: Global) -> f32 {
        self.controls.of_pack(voices.latest / PACK).get(param)[voices.latest % PACK]
    }
}

#[inline(always)]
fn own_envelope(controls: &PackControls, slot: usize, voice: &VoicePack) -> Pack {
    let index = VOICE_ENVELOPES + slot;
    if controls.uses().envelopes[index] { voice.modulators.envelopes[index].level } else { Pack::ONE }
}

/// The knobs once every envelope sustains. One that sustains nothing counts at its peak.
#[inline(never)]
fn sustained_knobs<'a>(controls: &PackControls, slot: usize, voice: &VoicePack, room: &'a mut [Pack]) -> &'a [Pack] {
    let mut sources = voice.modulators.sources;
    for (index, source) in Source::ENVELOPES.into_iter().enumerate() {
        let sustain = controls.get(Param::Env(index, Env::Sustain));
        sources[source] = sustain.if_less(Pack::splat(0.05), Pack::ONE, sustain);
    }
    for (index, knob) in room.iter_mut().enumerate() {
        *knob = controls.supposing(Param::Knob(slot, index), &sources);
    }
    room
}
