//! A voice after its oscillators: their mix, the filter, the DC blocker and the amplifier.

use std::f32::consts::TAU;

use super::unison;
use crate::dsp::svf::{Coefficients, Response, Svf};
use crate::dsp::{FRAMES, Lane, Pack, Ramp, SILENCE, Signal, decibels_to_gain, semitones_to_ratio};
use crate::engine::format::{MOST_CHANNELS, PACKS};
use crate::engine::modulation::controls::PackControls;
use crate::engine::notes::voice_pack::VoicePack;
use crate::engine::oscillator::Oscillator;
use crate::engine::output::mix::Mix;
use crate::patch::{FilterMode, Global, OSCILLATORS, Osc, Param, Patch, SILENT_DECIBELS};

/// Puts one note of `init` at velocity 100 at −22 dB RMS.
const VOICE_GAIN: f64 = 0.152;
const DC_HERTZ: f32 = 6.0;

/// A level in decibels as a gain, with the bottom of its range as true silence.
#[inline(always)]
pub fn level_gain(decibels: Pack) -> Pack {
    // Fading over the last 6 dB avoids a step at the very end.
    decibels_to_gain(decibels) * ((decibels - Pack::splat(SILENT_DECIBELS)) * (1.0 / 6.0)).min(Pack::ONE)
}

/// Constant power, and unity in the middle.
#[inline(always)]
fn pan_gains(pan: Pack) -> [Pack; 2] {
    let pan = pan.limited(-1.0, 1.0);
    [(Pack::ONE - pan).sqrt(), (Pack::ONE + pan).sqrt()]
}

/// Where one output of one copy goes.
#[derive(Clone, Copy)]
struct Placement {
    slot: usize,
    copy: usize,
    output: usize,
    /// Its own speaker, or else its place in the stereo image.
    speaker: Option<usize>,
    place: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Memory {
    filters: [Svf; MOST_CHANNELS],
    offsets: [Pack; MOST_CHANNELS],
}

#[derive(Clone)]
struct Lanes {
    placements: Vec<[Ramp; 2]>,
    coefficients: Coefficients,
    amplifiers: [Ramp; 2],
    memory: Memory,
}

pub struct VoiceChain {
    /// The channels that differ inside a voice: one, if nothing is panned.
    buses: Vec<Signal>,
    placements: Vec<Placement>,
    response: Option<Response>,
    lanes: Vec<Lanes>,
    frames_per_second: f32,
}

/// What scales each oscillator besides its level: its envelope, and a slow ring's pulse for each member.
pub struct Shaping<'a> {
    pub envelopes: [Pack; OSCILLATORS],
    pub pulses: [Option<&'a [Signal]>; OSCILLATORS],
}

impl VoiceChain {
    pub fn is_panned(patch: &Patch) -> bool {
        (0..OSCILLATORS).any(|slot| patch.uses_system(slot) && patch.may_be_nonzero(Param::Osc(slot, Osc::Pan)))
    }

    pub fn new(patch: &Patch, oscillators: &[Option<Oscillator>], channels: usize, frames_per_second: f32) -> Self {
        let mut placements = Vec::new();
        for (slot, setup) in oscillators.iter().enumerate().filter_map(|(slot, it)| Some((slot, &it.as_ref()?.setup))) {
            let outputs = setup.outputs.len();
            for (copy, output) in (0..setup.copies * outputs).map(|index| (index / outputs, index % outputs)) {
                let speaker = (outputs > 1 && channels > 2).then(|| output * channels.min(outputs) / outputs);
                let place = if outputs > 1 {
                    2.0 * output as f32 / (outputs - 1) as f32 - 1.0
                } else {
                    unison::place(setup.copies, copy)
                };
                placements.push(Placement { slot, copy, output, speaker, place });
            }
        }
        let is_stereo = Self::is_panned(patch) || placements.iter().any(|placement| placement.place != 0.0);
        let buses = placements
            .iter()
            .filter_map(|placement| placement.speaker)
            .map(|speaker| speaker + 1)
            .max()
            .unwrap_or(1 + usize::from(is_stereo));
        let lanes = Lanes {
            placements: vec![Default::default(); placements.len()],
            coefficients: Coefficients::default(),
            amplifiers: Default::default(),
            memory: Memory::default(),
        };
        let response = FilterMode::from_value(patch.get(Global::FilterMode.into())).response();
        Self { buses: vec![SILENCE; buses], placements, response, lanes: vec![lanes; PACKS], frames_per_second }
    }

    pub fn continue_from(&mut self, old: &Self, pack: usize) {
        self.lanes[pack].memory = old.lanes[pack].memory;
    }

    #[inline(always)]
    pub fn gather(
        &mut self,
        pack: usize,
        controls: &PackControls,
        fresh: Pack,
        oscillators: &[Option<Oscillator>],
        shaping: &Shaping,
    ) {
        let mut written = [false; MOST_CHANNELS];
        let (mut level, mut slot_of_level) = (Pack::ZERO, usize::MAX);
        for (&Placement { slot, copy, output, speaker, place }, ramps) in
            self.placements.iter().zip(&mut self.lanes[pack].placements)
        {
            let Some(oscillator) = &oscillators[slot] else { continue };
            let (copies, outputs) = (oscillator.setup.copies, oscillator.setup.outputs.len());
            if slot != std::mem::replace(&mut slot_of_level, slot) {
                level = level_gain(controls.get(Param::Osc(slot, Osc::Level))) * shaping.envelopes[slot];
                // A network's members may well be in step, so they are scaled between power and sum.
                level = level * if outputs > 2 { 2.0 / outputs as f64 } else { 1.0 / (outputs as f64).sqrt() };
            }
            let mut gain = if copies > 1 {
                level * unison::gain(copies, copy, controls.get(Param::Osc(slot, Osc::Blend)))
            } else {
                level
            };
            if let Some(pulses) = shaping.pulses[slot] {
                let dip = (Pack::ONE - pulses[output % pulses.len()][0].limited(-1.0, 1.0)) * 0.5;
                gain = gain * (Pack::ONE - dip * controls.get(Param::Osc(slot, Osc::Pulse)));
            }
            let (first, gains, count) = match speaker {
                Some(speaker) => (speaker, [gain * 2.0; 2], 1),
                None if self.buses.len() == 1 => (0, [gain; 2], 1),
                None => {
                    let spread = controls.get(Param::Osc(slot, Osc::Width)) * Pack::splat(place);
                    let [left, right] = pan_gains(controls.get(Param::Osc(slot, Osc::Pan)) + spread);
                    (0, [gain * left, gain * right], 2)
                }
            };
            let signal = &oscillator.signals(pack, copy)[output];
            for side in 0..count {
                ramps[side].aim(gains[side], fresh);
                if !ramps[side].is_zero() {
                    let is_first = !std::mem::replace(&mut written[first + side], true);
                    add_scaled(&mut self.buses[first + side], signal, &ramps[side], is_first);
                }
            }
        }
        for (bus, _) in self.buses.iter_mut().zip(written).filter(|&(_, written)| !written) {
            *bus = SILENCE;
        }
    }

    /// Adds the voices of one pack into `mix`.
    #[inline(always)]
    pub fn finish(&mut self, pack: usize, controls: &PackControls, voice: &Sounding, mix: &mut Mix) {
        let Lanes { coefficients, amplifiers, memory, .. } = &mut self.lanes[pack];
        let &Sounding { voices, fresh, pitch, presence } = voice;
        for lane in voices.fresh.flagged() {
            memory.filters.iter_mut().for_each(|filter| filter.clear(lane));
            memory.offsets.iter_mut().for_each(|offset| offset[lane] = 0.0);
        }
        if let Some(response) = self.response {
            let tracking = semitones_to_ratio((pitch - 60.0) * controls.get(Global::KeyTrack));
            let cutoff = (controls.get(Global::Cutoff) * tracking).min(Pack::splat(30_000.0))
                / Pack::splat(self.frames_per_second);
            let drive = controls.get(Global::Drive);
            let drive = Pack::ZERO.if_less(drive, decibels_to_gain(drive * 2.0) - 1.0, Pack::ZERO);
            coefficients.aim(cutoff, controls.get(Global::Resonance), drive, fresh);
            for (filter, bus) in memory.filters.iter_mut().zip(&mut self.buses) {
                filter.process(response, coefficients, bus);
            }
        }

        let touch = Pack::ONE.towards(voices.velocity * voices.velocity, controls.get(Global::Velocity));
        let level = voices.modulators.envelopes[0].level * voices.fade * voices.active * voices.controllers.gain;
        let gain = level * touch * level_gain(controls.get(Global::Volume)) * Pack::splat(presence) * VOICE_GAIN;
        for (amplifier, side) in amplifiers.iter_mut().zip(pan_gains(voices.controllers.pan)) {
            amplifier.aim(gain * side, Pack::ZERO);
            // A new note's line starts below zero, and is cut off there, so that it rises from its own frame.
            let early = amplifier.end * voices.onset / (voices.onset - 1.0);
            amplifier.start = fresh.choose(early, amplifier.start);
        }
        let forgetting = Pack::splat(TAU * DC_HERTZ / self.frames_per_second);
        let [left, right] = amplifiers;
        if self.buses.len() == 1 && left.start.equals(right.start) && left.end.equals(right.end) {
            // One pass, so that the amplifier works while the blocker waits on its offset.
            let (mut offset, mut gain, sums) = (memory.offsets[0], left.walk(0), mix.centre());
            for frame in (0..FRAMES / 2).map(|pair| 2 * pair) {
                let pair = without_offset([self.buses[0][frame], self.buses[0][frame + 1]], &mut offset, forgetting);
                sums[frame] += pair[0] * gain.step().max(Pack::ZERO);
                sums[frame + 1] += pair[1] * gain.step().max(Pack::ZERO);
            }
            return memory.offsets[..2].fill(offset);
        }
        for (bus, offset) in self.buses.iter_mut().zip(&mut memory.offsets) {
            let mut held = *offset;
            for pair in bus.as_chunks_mut().0 {
                *pair = without_offset(*pair, &mut held, forgetting);
            }
            *offset = held;
        }
        if self.buses.len() == 1 {
            memory.offsets[1] = memory.offsets[0];
        }
        for channel in 0..self.buses.len().max(2) {
            amplify(mix.channel(channel), &self.buses[channel % self.buses.len()], &amplifiers[channel % 2]);
        }
    }
}

/// The offset moves once in two frames, which halves the wait on it. Its steps lie above what the decimator keeps.
#[inline(always)]
fn without_offset([first, second]: [Pack; 2], offset: &mut Pack, forgetting: Pack) -> [Pack; 2] {
    *offset = offset.mul_add(Pack::ONE - forgetting * 2.0, (first + second) * forgetting);
    [first - *offset, second - *offset]
}

#[inline(always)]
fn amplify(mix: &mut Signal, bus: &Signal, gain: &Ramp) {
    let mut gain = gain.walk(0);
    for frame in 0..FRAMES {
        mix[frame] += bus[frame] * gain.step().max(Pack::ZERO);
    }
}

pub struct Sounding<'a> {
    pub voices: &'a VoicePack,
    /// New notes, and held ones that are new to this chain.
    pub fresh: Pack,
    /// As a key number, with bend and modulation.
    pub pitch: Pack,
    /// Below 1 while one patch fades into another.
    pub presence: f32,
}

#[inline(always)]
fn add_scaled(bus: &mut Signal, signal: &Signal, gain: &Ramp, is_first: bool) {
    let mut gain = gain.walk(0);
    if is_first {
        for frame in 0..FRAMES {
            bus[frame] = signal[frame] * gain.step();
        }
    } else {
        for frame in 0..FRAMES {
            bus[frame] += signal[frame] * gain.step();
        }
    }
}
