//! The DC blocker and the amplifier of eight voices, which add them to the mix.

use std::f32::consts::TAU;

use super::mixer::{level_gain, pan_gains};
use crate::dsp::{FRAMES, Lane, Memo, Pack, Ramp, Signal, Task, Vector};
use crate::engine::format::{Format, MOST_CHANNELS};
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

    /// Each of `signals` is one channel of the voice, once it is multiplied by `scale`.
    #[inline(always)]
    pub fn add_to(&mut self, mix: &mut Mix, signals: &[Signal], scale: Pack, format: Format) {
        let (forgetting, [left, right]) = (TAU * DC_HERTZ / format.rate.frames_per_second(), &self.gains);
        let is_centred = signals.len() == 1 && left.start.equals(right.start) && left.end.equals(right.end);
        // Both sides of a voice of one channel start from its one offset.
        let first_offset = self.offsets[0];
        for channel in 0..if is_centred { 1 } else { signals.len().max(2) } {
            let own = if signals.len() == 1 { 0 } else { channel };
            if own == 0 {
                self.offsets[0] = first_offset;
            }
            let sums = if is_centred { mix.centre() } else { mix.channel(channel) };
            let (signal, offset, gain) = (&signals[own], &mut self.offsets[own], &self.gains[channel % 2]);
            format.isa.run_on_pack(Amplify { signal, scale, offset, forgetting, gain, sums });
        }
    }
}

/// One pass, so that the amplifier works while the blocker waits on its offset.
struct Amplify<'a> {
    signal: &'a Signal,
    scale: Pack,
    offset: &'a mut Pack,
    forgetting: f32,
    gain: &'a Ramp,
    sums: &'a mut Signal,
}

impl Task for Amplify<'_> {
    const INTERLEAVE: bool = false;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, _: usize) {
        let (scale, mut offset) = (zero.of(&self.scale), zero.of(self.offset));
        let (kept, learnt) = (zero.splat(1.0 - self.forgetting), scale * zero.splat(self.forgetting));
        let (mut gain, is_steady) = (self.gain.walk_in(zero, 0), self.gain.is_still());
        let steady = zero.of(&self.gain.end);
        for (sums, pair) in self.sums.as_chunks_mut::<2>().0.iter_mut().zip(self.signal.as_chunks::<2>().0) {
            // Two frames at a time, so that the second does not wait for the first's offset.
            let [first, second] = [zero.of(&pair[0]), zero.of(&pair[1])];
            let between = offset.mul_add(kept, first * learnt);
            offset = offset.mul_add(kept * kept, first.mul_add(kept, second) * learnt);
            for (sum, (sample, offset)) in sums.iter_mut().zip([(first, between), (second, offset)]) {
                let gain = if is_steady { steady } else { gain.step().max(zero) };
                sample.mul_add(scale, -offset).mul_add(gain, zero.of(sum)).put(sum);
            }
        }
        offset.put(self.offset);
    }
}
