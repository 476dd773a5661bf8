//! The DC blocker and the amplifier of eight voices, which add them to the mix.

use std::f32::consts::TAU;

use super::mixer::{level_gain, pan_gains};
use crate::dsp::{FRAMES, Lane, Memo, Pack, Ramp, Signal};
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
    volume: Memo,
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
        if self.volume.is_stale([controls.get(Global::Volume)]) {
            self.volume.result = level_gain(controls.get(Global::Volume));
        }
        let gain = level * touch * self.volume.result * Pack::splat(presence) * VOICE_GAIN;
        let sides = if voices.controllers.pan.is_zero() { [Pack::ONE; 2] } else { pan_gains(voices.controllers.pan) };
        for (ramp, side) in self.gains.iter_mut().zip(sides) {
            ramp.aim(gain * side, Pack::ZERO);
            if !fresh.is_zero() {
                // A new note's line starts below zero, and is cut off there, so that it rises from its own frame.
                let early = ramp.end * voices.onset / (voices.onset - 1.0);
                ramp.start = fresh.choose(early, ramp.start);
            }
        }
    }

    /// Whether left and right have the same gain.
    #[inline(always)]
    pub fn is_centred(&self) -> bool {
        let [left, right] = &self.gains;
        left.start.equals(right.start) && left.end.equals(right.end)
    }

    /// For a centred voice of one channel, which is `signal` times `scale`.
    /// One pass, so that the amplifier works while the blocker waits on its offset.
    #[inline(always)]
    pub fn add_centred(&mut self, mix: &mut Mix, signal: &Signal, scale: Pack, frames_per_second: f32) {
        let (mut blocker, ramp) = (Blocker::new(self.offsets[0], frames_per_second), self.gains[0]);
        let pairs = mix.centre().as_chunks_mut::<2>().0.iter_mut().zip(signal.as_chunks::<2>().0);
        let mut gain = ramp.walk(0);
        if ramp.is_still() {
            for (sums, pair) in pairs {
                let [first, second] = blocker.pass([pair[0] * scale, pair[1] * scale]);
                *sums = [sums[0] + first * ramp.end, sums[1] + second * ramp.end];
            }
        } else {
            for (sums, pair) in pairs {
                let [first, second] = blocker.pass([pair[0] * scale, pair[1] * scale]);
                *sums = [sums[0] + first * gain.step().max(Pack::ZERO), sums[1] + second * gain.step().max(Pack::ZERO)];
            }
        }
        self.offsets[0] = blocker.offset;
    }

    #[inline(always)]
    pub fn add_to(&mut self, mix: &mut Mix, buses: &mut [Signal], frames_per_second: f32) {
        if buses.len() == 1 && self.is_centred() {
            return self.add_centred(mix, &buses[0], Pack::ONE, frames_per_second);
        }
        for (bus, offset) in buses.iter_mut().zip(&mut self.offsets) {
            let mut blocker = Blocker::new(*offset, frames_per_second);
            for pair in bus.as_chunks_mut().0 {
                *pair = blocker.pass(*pair);
            }
            *offset = blocker.offset;
        }
        for channel in 0..buses.len().max(2) {
            amplify(mix.channel(channel), &buses[channel % buses.len()], &self.gains[channel % 2]);
        }
    }
}

/// Takes the offset out of a signal. That is learnt once for two frames, whose steps lie above hearing.
struct Blocker {
    offset: Pack,
    forgetting: Pack,
}

impl Blocker {
    #[inline(always)]
    fn new(offset: Pack, frames_per_second: f32) -> Self {
        Self { offset, forgetting: Pack::splat(TAU * DC_HERTZ / frames_per_second) }
    }

    #[inline(always)]
    fn pass(&mut self, [first, second]: [Pack; 2]) -> [Pack; 2] {
        self.offset = self.offset.mul_add(Pack::ONE - self.forgetting * 2.0, (first + second) * self.forgetting);
        [first - self.offset, second - self.offset]
    }
}

#[inline(always)]
fn amplify(mix: &mut Signal, bus: &Signal, gain: &Ramp) {
    let mut walk = gain.walk(0);
    if gain.is_still() {
        for frame in 0..FRAMES {
            mix[frame] += bus[frame] * gain.end;
        }
    } else {
        for frame in 0..FRAMES {
            mix[frame] += bus[frame] * walk.step().max(Pack::ZERO);
        }
    }
}
