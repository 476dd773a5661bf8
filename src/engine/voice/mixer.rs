//! Mixes a voice's oscillators, with their copies and outputs, onto its channels.

use super::unison;
use crate::dsp::{FRAMES, Lane, Pack, Ramp, SILENCE, Signal, decibels_to_gain};
use crate::engine::format::{MOST_CHANNELS, PACKS};
use crate::engine::modulation::controls::{Controls, PackControls};
use crate::engine::oscillator::Oscillator;
use crate::patch::{OSCILLATORS, Osc, Param, SILENT_DECIBELS};

/// A level in decibels as a gain, with the bottom of its range as true silence.
#[inline(always)]
pub fn level_gain(decibels: Pack) -> Pack {
    // Fading over the last 6 dB avoids a step at the very end.
    decibels_to_gain(decibels) * ((decibels - Pack::splat(SILENT_DECIBELS)) * (1.0 / 6.0)).min(Pack::ONE)
}

/// Constant power, and unity in the middle.
#[inline(always)]
pub fn pan_gains(pan: Pack) -> [Pack; 2] {
    let pan = pan.limited(-1.0, 1.0);
    [(Pack::ONE - pan).sqrt(), (Pack::ONE + pan).sqrt()]
}

#[derive(Clone, Copy, PartialEq)]
enum Place {
    /// From −1 to 1 across the stereo image, at full width.
    Stereo(f32),
    Speaker(usize),
}

/// Where one output of one copy goes.
#[derive(Clone, Copy)]
struct Placement {
    slot: usize,
    copy: usize,
    output: usize,
    place: Place,
}

/// What scales each oscillator besides its level: its envelope, and a slow network's pulse for each member.
pub struct Shaping<'a> {
    pub envelopes: [Pack; OSCILLATORS],
    pub pulses: [Option<&'a [Signal]>; OSCILLATORS],
}

pub struct Mixer {
    placements: Vec<Placement>,
    /// By pack, then placement, then side.
    gains: Vec<Vec<[Ramp; 2]>>,
}

impl Mixer {
    pub fn new(oscillators: &[Option<Oscillator>], channels: usize) -> Self {
        let mut placements = Vec::new();
        for (slot, oscillator) in oscillators.iter().enumerate() {
            let Some(oscillator) = oscillator else { continue };
            let (copies, outputs) = (oscillator.setup.copies, oscillator.outputs());
            for (copy, output) in (0..copies).flat_map(|copy| (0..outputs).map(move |output| (copy, output))) {
                let place = match (outputs, channels) {
                    (1, _) => Place::Stereo(unison::place(copies, copy)),
                    (_, 2) => Place::Stereo(2.0 * output as f32 / (outputs - 1) as f32 - 1.0),
                    _ => Place::Speaker(output * channels.min(outputs) / outputs),
                };
                placements.push(Placement { slot, copy, output, place });
            }
        }
        Self { gains: vec![vec![Default::default(); placements.len()]; PACKS], placements }
    }

    /// How many channels differ inside a voice: one, if nothing is panned.
    pub fn channels_needed(&self, controls: &Controls) -> usize {
        let needed = |placement: &Placement| match placement.place {
            Place::Speaker(speaker) => speaker + 1,
            Place::Stereo(0.0) if !controls.may_be_nonzero(Param::Osc(placement.slot, Osc::Pan)) => 1,
            Place::Stereo(_) => 2,
        };
        self.placements.iter().map(needed).max().unwrap_or(1)
    }

    /// The right side goes on from where the one channel was.
    pub fn become_stereo(&mut self) {
        self.gains.iter_mut().flatten().for_each(|[left, right]| *right = *left);
    }

    #[inline(always)]
    pub fn mix(
        &mut self,
        pack: usize,
        controls: &PackControls,
        fresh: Pack,
        (oscillators, shaping): (&[Option<Oscillator>], &Shaping),
        buses: &mut [Signal],
    ) {
        let mut is_written = [false; MOST_CHANNELS];
        let mut level = Pack::ZERO;
        for (&Placement { slot, copy, output, place }, ramps) in self.placements.iter().zip(&mut self.gains[pack]) {
            let Some(oscillator) = &oscillators[slot] else { continue };
            let (copies, outputs) = (oscillator.setup.copies, oscillator.outputs());
            let value = |what| Param::Osc(slot, what);
            if (copy, output) == (0, 0) {
                level = level_gain(controls.get(value(Osc::Level))) * shaping.envelopes[slot] * output_share(outputs);
            }
            let mut gain = level;
            if copies > 1 {
                gain = gain * unison::gain(copies, copy, controls.get(value(Osc::Blend)));
            }
            if let Some(pulses) = shaping.pulses[slot] {
                let dip = (Pack::ONE - pulses[output % pulses.len()][0].limited(-1.0, 1.0)) * 0.5;
                gain = gain * (Pack::ONE - dip * controls.get(value(Osc::Pulse)));
            }
            let (channels, gains) = match place {
                Place::Speaker(speaker) => (speaker..speaker + 1, [gain * 2.0; 2]),
                Place::Stereo(_) if buses.len() == 1 => (0..1, [gain; 2]),
                Place::Stereo(place) => {
                    let pan = controls.get(value(Osc::Pan)) + controls.get(value(Osc::Width)) * Pack::splat(place);
                    let [left, right] = pan_gains(pan);
                    (0..2, [gain * left, gain * right])
                }
            };
            for (side, channel) in channels.enumerate() {
                ramps[side].aim(gains[side], fresh);
                if !ramps[side].is_zero() {
                    let is_first = !std::mem::replace(&mut is_written[channel], true);
                    add_scaled(&mut buses[channel], &oscillator.signals(pack, copy)[output], &ramps[side], is_first);
                }
            }
        }
        for (bus, _) in buses.iter_mut().zip(is_written).filter(|&(_, is_written)| !is_written) {
            *bus = SILENCE;
        }
    }
}

/// A network's members may well be in step, so they are scaled between power and sum.
#[inline(always)]
fn output_share(outputs: usize) -> f64 {
    if outputs > 2 { 2.0 / outputs as f64 } else { 1.0 / (outputs as f64).sqrt() }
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
