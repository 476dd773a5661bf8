//! Turns the pitch and onsets of the audio input into notes, one at a time.

use crate::dsp::{decibels_to_gain, gain_to_decibels};

/// A pitch counts once it has stayed this close to one place for so long: briefly for a new sound, and longer for
/// a change within one, which may be only a slip of the ear.
const STEADY_SEMITONES: f32 = 0.5;
const STEADY_SECONDS: f32 = 0.008;
const CHANGE_SECONDS: f32 = 0.03;
/// Vibrato as wide as this stays on its key.
const LEEWAY_SEMITONES: f32 = 0.7;
/// A note ends this far below the threshold, or after so long with no pitch.
const HYSTERESIS_DECIBELS: f32 = 6.0;
const UNPITCHED_SECONDS: f32 = 0.15;
/// An onset is a rise by this factor above the lowest level of late, which creeps up with this time constant.
const ONSET_RISE: f32 = 1.8;
const VALLEY_SECONDS: f32 = 0.04;
const SHORTEST_NOTE_SECONDS: f32 = 0.06;
/// After an onset, the old pitch takes this long to leave the ear.
const SETTLING_SECONDS: f32 = 0.015;
/// From the threshold to full scale.
const VELOCITIES: std::ops::Range<f32> = 0.3..1.0;

/// What is heard in one block.
#[derive(Clone, Copy)]
pub struct Heard {
    pub level: f32,
    pub key: Option<f32>,
    pub seconds: f32,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Action {
    /// `is_struck` unless it follows the last note within one sound.
    Start {
        key: u8,
        velocity: f32,
        is_struck: bool,
    },
    End,
}

#[derive(Default)]
pub struct Transcriber {
    key: Option<u8>,
    age: f32,
    /// How far the pitch is from that key, and how loud it is on the scale of velocity.
    pub semitones: f32,
    pub loudness: f32,
    /// Where the pitch has been staying, and for how long.
    candidate: f32,
    steady_seconds: f32,
    unpitched_seconds: f32,
    valley: f32,
    /// The time since an onset that has not yet had its note.
    since_onset: Option<f32>,
}

impl Transcriber {
    pub fn is_playing(&self) -> bool {
        self.key.is_some()
    }

    pub fn follow(&mut self, heard: Heard, threshold_decibels: f32) -> Option<Action> {
        self.watch_level(heard, threshold_decibels);
        self.watch_pitch(heard);
        let is_above = |decibels: f32| f64::from(heard.level) > decibels_to_gain(f64::from(decibels));
        if !is_above(threshold_decibels - HYSTERESIS_DECIBELS) || self.unpitched_seconds > UNPITCHED_SECONDS {
            self.since_onset = None;
            return self.key.take().map(|_| Action::End);
        }
        let pitch = heard.key.filter(|_| self.steady_seconds > STEADY_SECONDS)?;
        let is_struck = self.key.is_none() || self.since_onset.is_some_and(|since| since > SETTLING_SECONDS);
        let away = self.key.map_or(0.0, |key| pitch - f32::from(key));
        let has_moved = away.abs() > LEEWAY_SEMITONES && self.steady_seconds > CHANGE_SECONDS;
        if (is_struck || has_moved) && is_above(threshold_decibels) {
            let key = pitch.round().clamp(0.0, 127.0);
            *self = Self { key: Some(key as u8), age: 0.0, semitones: pitch - key, since_onset: None, ..*self };
            return Some(Action::Start { key: key as u8, velocity: self.loudness, is_struck });
        }
        if away.abs() < 2.0 * LEEWAY_SEMITONES {
            self.semitones = away;
        }
        None
    }

    fn watch_level(&mut self, Heard { level, seconds, .. }: Heard, threshold_decibels: f32) {
        self.age += seconds;
        self.since_onset = self.since_onset.map(|since| since + seconds);
        if self.age < SHORTEST_NOTE_SECONDS && self.key.is_some() {
            self.valley = level;
        } else if level > ONSET_RISE * self.valley {
            self.since_onset.get_or_insert(0.0);
        }
        self.valley = level.min(self.valley + (level - self.valley) * seconds / VALLEY_SECONDS);
        let share = (1.0 - gain_to_decibels(level) / threshold_decibels).clamp(0.0, 1.0);
        self.loudness = VELOCITIES.start + (VELOCITIES.end - VELOCITIES.start) * share;
    }

    fn watch_pitch(&mut self, Heard { key, seconds, .. }: Heard) {
        self.unpitched_seconds = if key.is_some() { 0.0 } else { self.unpitched_seconds + seconds };
        match key {
            Some(key) if (key - self.candidate).abs() < STEADY_SEMITONES => self.steady_seconds += seconds,
            _ => {
                self.candidate = key.unwrap_or(0.0);
                self.steady_seconds = 0.0;
            }
        }
    }
}
