//! Playing from the window, playing files, and recording.

use std::path::Path;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::{Instrument, demo};
use crate::engine::live::Command;
use crate::engine::sequence::{Player, Sequence};
use crate::files::midi_file;
use crate::standalone::recorder::Recorder;

impl Instrument {
    /// A velocity of 0 releases the key.
    pub fn play_key(&mut self, key: u8, velocity: u8) {
        self.send(Command::Midi([0x90, key, velocity]));
    }

    pub fn move_wheel(&mut self, value: u8) {
        self.send(Command::Midi([0xB0, 1, value]));
    }

    pub fn panic(&mut self) {
        self.stop_file();
        self.send(Command::Panic);
    }

    /// Chooses the oscillator whose state the snapshots hold.
    pub fn watch(&mut self, slot: usize) {
        if std::mem::replace(&mut self.watched, slot) != slot {
            self.send(Command::Watch(slot));
        }
    }

    pub fn kick(&mut self, slot: usize, places: [(usize, f32); 3]) {
        self.send(Command::Kick { slot, places });
    }

    fn play_sequence(&mut self, sequence: Sequence) {
        if self.link.is_none() {
            self.complain("There is no sound device to play on");
        }
        self.send(Command::Play(Some(Box::new(Player::new(sequence)))));
    }

    pub fn play_demo(&mut self) {
        self.play_sequence(demo::sequence());
    }

    pub fn play_file(&mut self, path: &Path) {
        match midi_file::open(path) {
            Ok(loaded) => {
                loaded.warnings.iter().for_each(|warning| self.complain(warning));
                if let Some(notice) = loaded.drum_notice(self.patch()) {
                    self.inform(format_args!(
                        "In this file {notice}. To leave it out, set Channel to “All but 10” in Settings."
                    ));
                }
                self.play_sequence(loaded.sequence);
            }
            Err(error) => self.complain(error),
        }
    }

    pub fn stop_file(&mut self) {
        self.send(Command::Play(None));
    }

    pub fn is_playing_file(&self) -> bool {
        self.gauges().is_some_and(|gauges| gauges.is_playing_file.load(Relaxed))
    }

    pub fn recorded(&self) -> Option<Duration> {
        self.recorder.as_ref().map(|recorder| recorder.began.elapsed())
    }

    pub fn start_recording(&mut self) {
        let (Some(link), Some(folder)) = (&self.link, &self.store.folder) else {
            return self.complain("Recording needs a sound device, and a folder to write to");
        };
        match Recorder::start(&folder.join("recordings"), link.remote.format) {
            Ok((recorder, tap)) => {
                self.recorder = Some(recorder);
                self.send(Command::Record(Some(Box::new(tap))));
            }
            Err(error) => self.complain(error),
        }
    }

    pub fn stop_recording(&mut self) {
        let Some(mut recorder) = self.recorder.take() else { return };
        self.send(Command::Record(None));
        match recorder.finish() {
            Ok(()) => self.inform(format_args!("Recorded {}", recorder.path.display())),
            Err(error) => self.complain(error),
        }
    }

    pub(super) fn watch_recording(&mut self) {
        if self.recorder.as_ref().is_some_and(Recorder::has_failed) {
            self.stop_recording();
        } else if self.gauges().is_some_and(|gauges| gauges.recording_overflowed.swap(false, Relaxed))
            && self.recorder.is_some()
        {
            self.complain("The disk could not keep up, so the recording has a gap");
        }
    }
}
