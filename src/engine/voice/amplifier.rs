//! The DC blocker and the amplifier of eight voices, which add them to the mix.

use std::f32::consts::TAU;

use super::mixer::{level_gain, pan_gains};
use crate::dsp::{FRAMES, Lane, Pack, Ramp, Signal};
use crate::engine::format::MOST_CHANNELS;
use crate::engine::modulation::controls::PackControls;
use crate::engine::notes::voice_pack::VoicePack;
use crate::engine::output::mix::Mix;
use crate::patch::Global;

/// Puts one note of `init` at velocity 100 at −22 dB RMS.
const VOICE_GAIN: f64 = 0.152;
const DC_HERTZ: f32 = 6.0;
/// In time constants to a period. Any quicker would take the attack away with the offset.
const QUICKEST_LEARNING: f64 = 6.0;

#[derive(Clone, Copy, Default)]
pub struct Amplifier {
    /// Left and right.
    gains: [Ramp; 2],
    pub offsets: [Pack; MOST_CHANNELS],
    /// The frames that each note has lasted, as long as that matters.
    age: Pack,
}

impl Amplifier {
    pub fn clear(&mut self, lane: usize) {
        self.offsets.iter_mut().for_each(|offset| offset[lane] = 0.0);
        self.age[lane] = 0.0;
    }

    #[inline(always)]
    pub fn has_young_note(&self, active: Pack, frames_per_second: f32) -> bool {
        !self.age.if_less(Pack::splat(frames_per_second / (TAU * DC_HERTZ)), active, Pack::ZERO).is_zero()
    }

    /// A shaper or drive gives a wave an offset from its first frame, which the blocker alone would let through as a thump.
    /// So a young note's offset is the mean of all of it so far, though not of less than a part of one period.
    #[inline(always)]
    pub fn find_first_offsets(
        &mut self,
        is_bent: Pack,
        cycles_per_frame: Pack,
        buses: &mut [Signal],
        frames_per_second: f32,
    ) {
        let usual = Pack::splat(TAU * DC_HERTZ / frames_per_second);
        let is_young = (self.age * usual).if_less(Pack::ONE, Pack::ONE, Pack::ZERO);
        let (first_age, is_learning) = (self.age, is_young * is_bent);
        self.age += is_young * FRAMES as f64;
        if is_learning.is_zero() {
            return;
        }
        for (bus, offset) in buses.iter_mut().zip(&mut self.offsets) {
            // The blocker will take away the offset that this ends with, so each frame gets the rest here.
            let mut learnt = *offset;
            for (frame, sample) in bus.iter_mut().enumerate() {
                let share = (first_age + (frame + 1) as f64).recip().min(cycles_per_frame * QUICKEST_LEARNING);
                learnt = learnt.towards(*sample, (share - usual).max(Pack::ZERO) * is_learning);
                *sample = *sample - learnt;
            }
            bus.iter_mut().for_each(|sample| *sample += learnt);
            *offset = learnt;
        }
    }

    /// `presence` is below 1 while one rack fades into another.
    #[inline(always)]
    pub fn aim(&mut self, controls: &PackControls, voices: &VoicePack, fresh: Pack, presence: f32) {
        let touch = Pack::ONE.towards(voices.velocity * voices.velocity, controls.get(Global::Velocity));
        let level = voices.modulators.envelopes[0].level * voices.fade * voices.active * voices.controllers.gain;
        let gain = level * touch * level_gain(controls.get(Global::Volume)) * Pack::splat(presence) * VOICE_GAIN;
        for (ramp, side) in self.gains.iter_mut().zip(pan_gains(voices.controllers.pan)) {
            ramp.aim(gain * side, Pack::ZERO);
            // A new note's line starts below zero, and is cut off there, so that it rises from its own frame.
            let early = ramp.end * voices.onset / (voices.onset - 1.0);
            ramp.start = fresh.choose(early, ramp.start);
        }
    }

    #[inline(always)]
    pub fn add_to(&mut self, mix: &mut Mix, buses: &mut [Signal], frames_per_second: f32) {
        let forgetting = Pack::splat(TAU * DC_HERTZ / frames_per_second);
        let [left, right] = &self.gains;
        if buses.len() == 1 && left.start.equals(right.start) && left.end.equals(right.end) {
            // One pass, so that the amplifier works while the blocker waits on its offset.
            let (mut offset, mut gain, sums) = (self.offsets[0], left.walk(0), mix.centre());
            for frame in (0..FRAMES / 2).map(|pair| 2 * pair) {
                let pair = without_offset([buses[0][frame], buses[0][frame + 1]], &mut offset, forgetting);
                sums[frame] += pair[0] * gain.step().max(Pack::ZERO);
                sums[frame + 1] += pair[1] * gain.step().max(Pack::ZERO);
            }
            self.offsets[0] = offset;
            return;
        }
        for (bus, offset) in buses.iter_mut().zip(&mut self.offsets) {
            let mut held = *offset;
            for pair in bus.as_chunks_mut().0 {
                *pair = without_offset(*pair, &mut held, forgetting);
            }
            *offset = held;
        }
        for channel in 0..buses.len().max(2) {
            amplify(mix.channel(channel), &buses[channel % buses.len()], &self.gains[channel % 2]);
        }
    }
}

/// Two frames at a time, so that the second does not wait for the first's offset.
#[inline(always)]
fn without_offset([first, second]: [Pack; 2], offset: &mut Pack, forgetting: Pack) -> [Pack; 2] {
    let (kept, learnt) = (Pack::ONE - forgetting, first * forgetting);
    let between = offset.mul_add(kept, learnt);
    *offset = offset.mul_add(kept * kept, learnt.mul_add(kept, second * forgetting));
    [first - between, second - *offset]
}

#[inline(always)]
fn amplify(mix: &mut Signal, bus: &Signal, gain: &Ramp) {
    let mut gain = gain.walk(0);
    for frame in 0..FRAMES {
        mix[frame] += bus[frame] * gain.step().max(Pack::ZERO);
    }
}
