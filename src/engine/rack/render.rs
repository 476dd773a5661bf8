//! The second half of a block: the oscillators are solved, and each voice is added to the mix.

use std::ops::Range;

use super::Rack;
use super::setup::{notes, own_level, read_parameters, sustained_parameters};
use crate::dsp::{Block, FRAMES, Lane, Pack, semitones_to_ratio};
use crate::engine::modulation::controls::PackControls;
use crate::engine::notes::voice_pack::VoicePack;
use crate::engine::notes::voices::Voices;
use crate::engine::oscillator::{Oscillator, Playing};
use crate::engine::output::mix::Mix;
use crate::engine::routing::router::Frequencies;
use crate::engine::voice::sounding::{Shaping, Sounding};
use crate::patch::{Global, OSCILLATORS, Osc, Param, SILENT_DECIBELS, Start};

/// The key that `play.tune` tunes.
const A4: f64 = 69.0;
/// Five octaves below the keyboard, and six above.
const PITCHES: Range<f64> = -60.0..200.0;

impl Rack {
    /// Sets every oscillator's time scale and step count. `old` is the rack that this one is taking over from.
    pub fn prepare_block(&mut self, voices: &Voices, old: Option<&Self>) {
        let old = old.filter(|_| self.is_new);
        if self.slow_networks.as_flattened().iter().any(Option::is_some) {
            self.run_slow_networks(voices, old);
        }
        self.each_pack(
            voices.active_packs(),
            #[inline(always)]
            |rack, pack| rack.prepare(pack, &voices.packs[pack]),
        );
        if let Some(old) = old {
            self.take_over(old, voices);
        }
        self.plan_steps(voices);
    }

    /// `presence` is the crossfade gain, which is below 1 during a change of racks.
    pub fn render(&mut self, voices: &mut Voices, input: &Block, presence: f32, mix: &mut Mix) {
        self.each_pack(
            voices.active_packs(),
            #[inline(always)]
            |rack, pack| rack.router.publish_outside(pack, input),
        );
        self.solve(voices);
        self.each_pack(
            voices.active_packs(),
            #[inline(always)]
            |rack, pack| rack.sound(pack, &mut voices.packs[pack], presence, mix),
        );
        self.oscillators.iter_mut().flatten().for_each(Oscillator::finish_block);
        self.router.finish_block();
        self.is_new = false;
    }

    /// `work` must be `#[inline(always)]`, to be compiled for the chosen instruction set.
    #[inline(always)]
    fn each_pack(&mut self, packs: impl Iterator<Item = usize>, mut work: impl FnMut(&mut Self, usize)) {
        self.format.isa.accelerate(
            #[inline(always)]
            || {
                for pack in packs {
                    work(self, pack);
                }
            },
        );
    }

    #[inline(always)]
    fn prepare(&mut self, pack: usize, voice: &VoicePack) {
        let controls = self.controls.of_pack(pack);
        let pitch = voice.pitch + voice.controllers.semitones + controls.get(Global::Pitch);
        self.pitch[pack] = pitch.limited(PITCHES.start, PITCHES.end);
        let above_a4 = &mut self.above_a4[pack];
        if above_a4.is_stale([self.pitch[pack]]) {
            above_a4.result = semitones_to_ratio(self.pitch[pack] - A4);
        }
        let note = above_a4.result * controls.get(Global::Tune);
        let mut hertz = Frequencies { note, oscillators: [note; OSCILLATORS] };
        self.lowest_hertz[pack] = note;
        for slot in (0..OSCILLATORS).filter(|&slot| self.oscillators[slot].is_some()) {
            hertz.oscillators[slot] = frequency(&controls, slot, note);
            let level = controls.get(Param::Osc(slot, Osc::Level));
            let heard_hertz = Pack::splat(SILENT_DECIBELS).if_less(level, hertz.oscillators[slot], note);
            self.lowest_hertz[pack] = self.lowest_hertz[pack].min(heard_hertz);
        }
        self.router.begin_notes(pack, self.fresh(voice));
        for slot in 0..OSCILLATORS {
            self.prepare_oscillator(slot, pack, voice, &hertz);
        }
    }

    #[inline(always)]
    fn prepare_oscillator(&mut self, slot: usize, pack: usize, voice: &VoicePack, hertz: &Frequencies) {
        let (fresh, controls) = (self.fresh(voice), self.controls.of_pack(pack));
        let Some(oscillator) = &mut self.oscillators[slot] else { return };
        let (model, [scratch, sustained_scratch]) = (&*oscillator.setup.model, &mut *self.parameters);
        let parameters = read_parameters(&controls, slot, model, scratch);
        if let ([_, Some(vibrato)], Some(network)) = (&self.slow_networks[slot], &model.about().network) {
            let semitones = controls.get(Param::Osc(slot, Osc::Vibrato)) * 0.01;
            for (member, signal) in network.members.iter().zip(vibrato.signals(pack, 0)) {
                parameters[member.frequency_parameter] =
                    parameters[member.frequency_parameter] * semitones_to_ratio(signal[0] * semitones);
            }
        }
        let mut playing = Playing {
            detune: controls.get(Param::Osc(slot, Osc::Detune)),
            interval_semitones: controls.get(Param::Osc(slot, Osc::Interval)),
            shaper: controls.get(Param::Osc(slot, Osc::Shaper)),
            carrier_hertz: hertz.note,
            ..Playing::plain(voice.active, fresh, hertz.oscillators[slot], parameters)
        };
        if oscillator.setup.switches.start == Start::FromRest {
            playing.sustained =
                sustained_parameters(&controls, slot, voice, &mut sustained_scratch[..parameters.len()]);
        }
        let seen;
        if oscillator.is_in_seconds() {
            seen = notes(voice);
            playing.notes = Some(&seen);
        }
        let drive_bounds;
        if self.router.is_driven(slot) {
            drive_bounds = self.router.prepare_inlet(slot, pack, &controls, fresh, hertz);
            playing.drive_bounds = Some(&drive_bounds);
        }
        if self.router.listens_to(slot) {
            self.router.prepare_outlet(slot, pack, fresh, playing.hertz, own_level(&controls, slot, voice));
        }
        oscillator.prepare(pack, &playing);
    }

    fn take_over(&mut self, old: &Self, voices: &Voices) {
        for pack in voices.active_packs() {
            let held = voices.packs[pack].held();
            for pair in self.oscillators.iter_mut().zip(&old.oscillators) {
                if let (Some(new), Some(old)) = pair {
                    new.take_over(old, pack, held);
                }
            }
            self.router.take_over(&old.router, pack, held);
            self.chain.take_over(&old.chain, pack);
        }
    }

    /// A stage with a feedback loop runs in strides as short as the loop's delay, and any other a block at a time.
    fn plan_steps(&mut self, voices: &Voices) {
        let order = self.router.order;
        for (index, stage) in order.stages().enumerate() {
            let stride = self.router.stride(stage, voices.active_packs().map(|pack| (pack, voices.packs[pack].active)));
            self.strides[index] = self.lengthened(stage, stride);
            for &slot in stage {
                if let Some(oscillator) = &mut self.oscillators[slot] {
                    oscillator.plan(self.strides[index], &self.router.feed(slot));
                }
            }
        }
    }

    fn solve(&mut self, voices: &Voices) {
        let order = self.router.order;
        for (stage, stride) in order.stages().zip(self.strides) {
            // A constant stride lets the compiler unroll every loop over frames.
            if stride == 2 {
                self.format.isa.accelerate(
                    #[inline(always)]
                    || self.solve_stage(stage, voices, 2),
                );
            } else {
                self.format.isa.accelerate(
                    #[inline(always)]
                    || self.solve_stage(stage, voices, stride),
                );
            }
        }
    }

    /// The band-limiting filter has each frame one frame early, so a feedback loop with no delay can advance by two
    /// frames and sound the same.
    fn lengthened(&mut self, stage: &[usize], stride: usize) -> usize {
        let (router, oscillators) = (&self.router, &mut self.oscillators);
        let knows = |slot: usize| oscillators[slot].as_ref().is_some_and(Oscillator::can_look_ahead);
        let looks_ahead = stride < FRAMES && stage.iter().all(|&slot| !router.feeds_back(slot) || knows(slot));
        for &slot in stage {
            oscillators[slot].iter_mut().for_each(|it| it.looks_ahead = looks_ahead && router.feeds_back(slot));
        }
        if looks_ahead { stride.max(2) } else { stride }
    }

    #[inline(always)]
    fn solve_stage(&mut self, stage: &[usize], voices: &Voices, stride: usize) {
        let mut first = 0;
        while first < FRAMES {
            for &slot in stage {
                self.advance(slot, voices, first..(first + stride).min(FRAMES));
            }
            first += stride;
        }
    }

    #[inline(always)]
    fn advance(&mut self, slot: usize, voices: &Voices, frames: Range<usize>) {
        let Some(oscillator) = &mut self.oscillators[slot] else { return };
        oscillator.advance(frames.clone(), &self.router.feed(slot));
        if self.router.listens_to(slot) {
            for pack in voices.active_packs() {
                self.router.publish(slot, oscillator, pack, frames.clone());
            }
        }
    }

    #[inline(always)]
    fn sound(&mut self, pack: usize, voices: &mut VoicePack, presence: f32, mix: &mut Mix) {
        let controls = self.controls.of_pack(pack);
        let mut shaping = Shaping { envelopes: [Pack::ONE; OSCILLATORS], pulses: [None; OSCILLATORS] };
        for slot in (0..OSCILLATORS).filter(|&slot| self.oscillators[slot].is_some()) {
            let [pulse, _] = &self.slow_networks[slot];
            shaping.envelopes[slot] = own_level(&controls, slot, voices);
            shaping.pulses[slot] = pulse.as_ref().map(|network| network.signals(pack, 0));
        }
        let (fresh, pitch, oscillators) = (self.fresh(voices), self.pitch[pack], &self.oscillators);
        let (lowest_hertz, has_routes) =
            (self.lowest_hertz[pack], (0..OSCILLATORS).any(|slot| self.router.is_driven(slot)));
        let sounding =
            Sounding { voices, controls, fresh, pitch, lowest_hertz, has_routes, presence, oscillators, shaping };
        let peak = self.chain.process(pack, &sounding, mix);
        voices.hold_peak(peak);
    }
}

#[inline(always)]
fn frequency(controls: &PackControls, slot: usize, note_hertz: Pack) -> Pack {
    let hertz = if controls.plain(Param::Osc(slot, Osc::Fixed)) != 0.0 {
        controls.get(Param::Osc(slot, Osc::Frequency))
    } else {
        note_hertz * controls.get(Param::Osc(slot, Osc::Ratio))
    };
    let steps = 12.0 * controls.plain(Param::Osc(slot, Osc::Octave)) + controls.plain(Param::Osc(slot, Osc::Semitone));
    let semitones = controls.get(Param::Osc(slot, Osc::Fine)) * 0.01 + Pack::splat(steps);
    if semitones.is_zero() { hertz } else { hertz * semitones_to_ratio(semitones) }
}
