//! Files that are opened, dropped or exported.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use eframe::egui::Context;

use super::{Tab, Window};
use crate::patch::files;
use crate::workbench::Job;

const QUICKEST_ANSWER: Duration = Duration::from_millis(400);

/// What came of the system's file dialog.
pub enum Chosen {
    Open(PathBuf),
    Write(PathBuf, Vec<u8>),
    NoDialog,
}

impl Window {
    /// The system's dialogs block, so they are shown from a worker.
    fn ask(&mut self, dialog: impl FnOnce() -> Option<Chosen> + Send + 'static) {
        self.choosing = Some(Job::start(&self.instrument.wake, move |_, report| {
            let began = Instant::now();
            // rfd answers a missing dialog as it does a cancelled one, only sooner than anyone could.
            dialog().or((began.elapsed() < QUICKEST_ANSWER).then_some(Chosen::NoDialog)).into_iter().for_each(report);
        }));
    }

    pub(super) fn ask_to_open(&mut self, what: &'static str, endings: &'static [&str]) {
        self.ask(move || {
            // Linux's dialogs match an ending's case exactly, and old archives are in capitals.
            let endings: Vec<String> = endings.iter().flat_map(|it| [it.to_lowercase(), it.to_uppercase()]).collect();
            rfd::FileDialog::new().add_filter(what, &endings).pick_file().map(Chosen::Open)
        });
    }

    pub(super) fn ask_to_export(&mut self, name: String, contents: Vec<u8>) {
        self.ask(|| rfd::FileDialog::new().set_file_name(name).save_file().map(|path| Chosen::Write(path, contents)));
    }

    pub(super) fn take_files(&mut self, context: &Context) {
        let dropped: Vec<PathBuf> =
            context.input(|input| input.raw.dropped_files.iter().map(|file| file.path().to_owned()).collect());
        dropped.iter().for_each(|path| self.open_file(path));
        match self.choosing.as_mut().and_then(Job::poll) {
            Some(Chosen::NoDialog) => self
                .instrument
                .complain("No file dialog could be shown. On Linux, install xdg-desktop-portal or zenity"),
            Some(Chosen::Open(path)) => self.open_file(&path),
            Some(Chosen::Write(path, contents)) => match files::write(&path, &contents) {
                Ok(()) => self.instrument.inform(format_args!("Wrote {}", path.display())),
                Err(error) => self.instrument.complain(error),
            },
            None => {}
        }
    }

    pub(super) fn open_file(&mut self, path: &Path) {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "mid" | "midi" | "kar" | "rmi" | "smf" => self.instrument.play_file(path),
            "scl" | "kbm" => self.instrument.open_tuning(path),
            "toml" => self.open_preset(path.to_string_lossy().into_owned()),
            "ode" => {
                self.tab = Tab::Equations;
                self.open_equations(path);
            }
            _ => self
                .instrument
                .complain(format_args!("{}: Hopf opens .toml, .ode, .scl, .kbm and .mid files", path.display())),
        }
    }
}
