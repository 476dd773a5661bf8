//! What every view is given for one frame, and what it can ask of the editor.

use egui::{Pos2, Response};

use super::dialogs::dialog::Dialog;
use super::host::Host;
use super::scene::Scene;
use crate::patch::{MATRIX_ROWS, Param, Patch};
use crate::workbench::Workbench;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tab {
    #[default]
    Play,
    Lab,
    Network,
    Equations,
    Presets,
}

/// Carried out once the frame is drawn, so that no view has the sound replaced under it.
pub enum Request {
    Show(Tab),
    ChooseOscillator(usize),
    Ask(Dialog),
    Undo,
    Redo,
    /// After asking, if that would lose unsaved work.
    OpenPreset(String),
    LoadPreset(String),
    /// Each with the preset to open afterwards.
    Save(Option<String>),
    SaveAs(Option<String>),
    OpenFile {
        what: &'static str,
        endings: &'static [&'static str],
    },
    Export {
        name: String,
        contents: Vec<u8>,
    },
    /// For as long as the pointer's button is down.
    HoldNote(u8),
    ToggleFreeze,
}

/// A value being typed into a knob.
pub struct Typing {
    pub param: Param,
    pub text: String,
    pub is_new: bool,
}

/// What the knobs remember between frames. Only one is handled at a time.
#[derive(Default)]
pub struct Handling {
    pub typing: Option<Typing>,
    /// The knob last moved, and its exact travel.
    pub turning: Option<(Param, f32)>,
    /// Where the pointer was when the wheel scrolled a panel. Until it leaves, the wheel turns no knob.
    pub scrolled_at: Option<Pos2>,
    pub has_taken_wheel: bool,
}

pub struct ViewContext<'a> {
    pub workbench: &'a mut Workbench,
    pub host: &'a mut dyn Host,
    pub scene: &'a Scene,
    pub handling: &'a mut Handling,
    /// The oscillator that the panels show.
    pub slot: usize,
    /// What each row of the matrix moves.
    pub targets: [Option<Param>; MATRIX_ROWS],
    /// For the status bar.
    pub help: String,
    pub requests: Vec<Request>,
}

impl ViewContext<'_> {
    pub fn patch(&self) -> &Patch {
        self.workbench.patch()
    }

    pub fn request(&mut self, request: Request) {
        self.requests.push(request);
    }

    /// Shows a parameter's help while the pointer or the focus is on it.
    pub fn explain(&mut self, response: &Response, param: Param) {
        if response.hovered() || response.dragged() || (response.has_focus() && self.help.is_empty()) {
            self.help = format!("{}: {}", self.patch().full_name(param), self.patch().spec(param).help);
        }
    }
}
