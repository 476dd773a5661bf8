//! What differs between the program and a plug-in.

use std::time::Duration;

use egui::Ui;

use crate::workbench::Workbench;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Condition {
    Good,
    Idle,
    Doubtful,
    Bad,
}

pub struct StatusLine {
    pub text: String,
    pub condition: Condition,
}

pub trait Host {
    /// A guest leaves recording, MIDI learn, shortcuts and playing from the computer's keys to the program that it is in.
    fn is_guest(&self) -> bool {
        false
    }

    /// What the status bar says of the sound's way in and out.
    fn status(&self) -> Vec<StatusLine>;
    fn has_audio_input(&self) -> bool;

    /// The length of the take that is being recorded.
    fn recorded(&self) -> Option<Duration>;
    fn toggle_recording(&mut self, workbench: &mut Workbench);

    /// The settings dialog is about to open.
    fn prepare_settings(&mut self);
    /// Its own column of that dialog.
    fn show_settings(&mut self, ui: &mut Ui, workbench: &mut Workbench);
}

/// For an editor that plays into nothing.
pub struct NoHost;

impl Host for NoHost {
    fn status(&self) -> Vec<StatusLine> {
        Vec::new()
    }

    fn has_audio_input(&self) -> bool {
        false
    }

    fn recorded(&self) -> Option<Duration> {
        None
    }

    fn toggle_recording(&mut self, workbench: &mut Workbench) {
        workbench.notices.complain("Recording needs a sound device");
    }

    fn prepare_settings(&mut self) {}

    fn show_settings(&mut self, _: &mut Ui, _: &mut Workbench) {}
}
