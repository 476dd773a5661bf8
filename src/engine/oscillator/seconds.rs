//! Plays equations in seconds: gives them the note and the signals that they read, and holds their pitch for `#tune`.

use std::f64::consts::LN_2;
use std::ops::Range;

use super::drive::Driver;
use super::setup::{Notes, Playing};
use super::{Oscillator, UnisonCopy};
use crate::dsp::tuning_loop::TuningLoop;
use crate::dsp::{Column, FRAMES, Lane, Mask, PACK, Pack, Ramp};
use crate::equations::seconds::{NOTE_NAMES, NoteValues};
use crate::patch::Start;
use crate::solver::StepPlan;

/// The limits of `freq`. It is never zero, as texts divide by it.
const HERTZ: Range<f64> = 1e-3..26_000.0;
/// The logarithm of the most that feedback may add to the measured correction, which is five semitones.
const MAX_TRIM: f64 = 5.0 * LN_2 / 12.0;
/// A trim is passed on once it has moved by this, 0.05 cent. While `freq` is still, the steps cost less.
const SMALLEST_TRIM: f64 = 0.05 / 1200.0 * LN_2;

/// What one unison copy of eight voices gives to its equations.
#[derive(Clone, Default)]
pub struct NoteFeed {
    values: NoteValues<Ramp>,
    /// The frequency that is to be heard.
    key_hertz: Ramp,
    /// The frame at which each lane's time begins to run in this block.
    first_frame: Pack,
    /// A released note is not tuned, as its pitch may well fall as it dies away.
    is_held: Mask,
    loops: [TuningLoop; PACK],
    trims: [f64; PACK],
}

impl NoteFeed {
    pub fn clear(&mut self, lane: usize) {
        (self.loops[lane], self.trims[lane]) = (TuningLoop::default(), 0.0);
    }

    pub fn take_over(&mut self, old: &Self, lane: usize) {
        (self.loops[lane], self.trims[lane]) = (old.loops[lane], old.trims[lane]);
    }

    pub fn values(&self, lane: usize) -> [f32; NOTE_NAMES.len()] {
        self.values.into_array().map(|ramp| ramp.end[lane])
    }
}

impl Oscillator {
    #[inline(never)]
    pub(super) fn prepare_in_seconds(&mut self, group: usize, playing: &Playing, hertz: Pack) {
        let struck_again = playing.notes.map_or(Mask::NONE, |notes| notes.is_struck) & playing.active & !playing.fresh;
        for lane in struck_again.lanes() {
            self.copies[group].level.hide_jump(lane);
            self.restart(group, lane, 0, Start::OnCycle);
        }
        let Some((seconds, measured)) = self.setup.model.in_seconds() else { return };
        let test_note = || Notes {
            values: seconds.test_note.map(|value| Pack::splat(value as f32)),
            onset: Pack::ZERO,
            is_struck: Mask::NONE,
        };
        let (notes, feed) = (playing.notes.copied().unwrap_or_else(test_note), &mut self.note_feeds[group]);
        let (key_hertz, is_new) = (hertz.limited(HERTZ.start, HERTZ.end), playing.fresh | struck_again);
        let mut freq = key_hertz;
        for lane in playing.active.lanes().filter(|_| seconds.is_tuned) {
            if (feed.loops[lane].correction - feed.trims[lane]).abs() > SMALLEST_TRIM {
                feed.trims[lane] = feed.loops[lane].correction;
            }
            let note = NoteValues { freq: key_hertz, ..notes.values }.map(|values| f64::from(values[lane]));
            let expected = measured.corrections.as_ref().map_or(0.0, |it| it.at(note, feed.loops[lane].age()));
            freq[lane] *= libm::exp(expected + feed.trims[lane]) as f32;
        }
        let (mut ramps, reads) = (feed.values.into_array(), seconds.reads.into_array());
        for ((ramp, value), is_read) in
            ramps.iter_mut().zip(NoteValues { freq, ..notes.values }.into_array()).zip(reads)
        {
            ramp.aim(value, if is_read { is_new } else { Mask::ALL });
        }
        let [gate, has_breath] = [notes.values.gate, notes.values.has_breath].map(Ramp::still);
        feed.values = NoteValues { gate, has_breath, ..NoteValues::from_array(ramps) };
        feed.key_hertz.aim(key_hertz, is_new);
        feed.first_frame = playing.fresh.keep((notes.onset * self.setup.frames_per_block as f64).floor());
        feed.is_held = playing.active & Pack::ZERO.is_below(notes.values.gate);
        self.copies[group].time_scale.set_to_seconds(&self.setup, playing.active, key_hertz);
    }

    /// Writes the note's values, and holds a new note's time until its exact frame.
    #[inline(never)]
    pub(super) fn feed_notes(&mut self, plan: &StepPlan, frames: Range<usize>, bends: bool) {
        let (inputs, feeds) = (self.bank.inputs(), &self.note_feeds[plan.layout.groups()]);
        inputs.is_audio_rate |= bends;
        inputs.rate.set_moving(feeds.iter().any(|feed| !feed.first_frame.is_zero()));
        let first = inputs.parameters.len() - NOTE_NAMES.len();
        for (index, input) in inputs.parameters[first..].iter_mut().enumerate() {
            input.set_moving(
                bends && index == 0 || feeds.iter().any(|feed| !feed.values.into_array()[index].is_still()),
            );
            for (group, column) in plan.layout.places() {
                input.write_ramp(column, frames.clone(), &self.note_feeds[group].values.into_array()[index]);
            }
        }
        for (group, column) in plan.layout.places() {
            let (rate, first_frame) = (self.copies[group].time_scale.rate.end, self.note_feeds[group].first_frame);
            for frame in if inputs.rate.is_moving() { frames.clone() } else { FRAMES - 1..FRAMES } {
                inputs.rate.write(column, frame, Pack::splat(frame as f32).if_less(first_frame, Pack::ZERO, rate));
            }
        }
    }

    /// Writes the signals that `Driver::fill` has left in the drive. FM is added to `freq`, as time is not to be bent.
    #[inline(always)]
    pub(super) fn feed_signals(&mut self, group: usize, column: Column, frames: Range<usize>, driver: &impl Driver) {
        let inputs = self.bank.inputs();
        for ((input, _), &signal) in inputs.signals.iter_mut().zip(self.setup.model.shape().signals()) {
            frames.clone().for_each(|frame| input.write(column, frame, self.drive.signals[signal][frame]));
        }
        if driver.bends() {
            let (first, mut own) =
                (inputs.parameters.len() - NOTE_NAMES.len(), self.note_feeds[group].values.freq.walk(frames.start));
            for frame in frames {
                let freq = (own.step() + self.drive.hertz[frame]).limited(HERTZ.start, HERTZ.end);
                inputs.parameters[first].write(column, frame, freq);
            }
        }
    }

    /// Gives the frames that have just been solved to the tuning loops.
    #[inline(never)]
    pub(super) fn listen_for_pitch(&mut self, group: usize, frames: Range<usize>) {
        if !self.setup.is_audio() || !self.setup.model.shape().seconds.as_ref().is_some_and(|it| it.is_tuned) {
            return;
        }
        let (UnisonCopy { signals, .. }, feed) = (&self.copies[group], &mut self.note_feeds[group]);
        let hertz = feed.key_hertz.at((frames.start + frames.end) / 2);
        for lane in feed.is_held.lanes() {
            let samples = signals[0][frames.clone()].iter().map(|frame| frame[lane]);
            feed.loops[lane].listen(samples, hertz[lane].into(), self.setup.frames_per_second.into(), MAX_TRIM);
        }
    }
}
