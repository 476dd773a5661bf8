//! Writes the settings and the present sound as they change, and brings them back at the next start.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::document::Document;
use super::history::History;
use super::settings::{LEFT_ALONE, Settings};
use super::{Notices, Workbench};
use crate::patch::library::{FIRST_SOUND, Library};
use crate::patch::preset::{self, Loaded};
use crate::patch::{Error, Patch, files};

/// Changes reach the disk this long after the first of them, so that a crash loses little.
const STORING_DELAY: Duration = Duration::from_secs(2);

pub struct Store {
    /// Nothing where a file has to be left alone.
    settings_path: Option<PathBuf>,
    sound_path: Option<PathBuf>,
    /// What is on the disk, and since when that has been out of date.
    written: (Settings, Option<Patch>),
    changed: Option<Instant>,
    /// Off without a window, where nothing is edited, and another run's unsaved work must survive.
    keeps_sound: bool,
}

impl Store {
    pub fn open(folder: Option<PathBuf>, notices: &mut Notices) -> (Self, Settings) {
        let mut warnings = Vec::new();
        let opened = folder.as_ref().map(|folder| Settings::open(&folder.join("settings.toml"), &mut warnings));
        warnings.iter().for_each(|warning| notices.complain(warning));
        let (settings, settings_path) = opened.unwrap_or_default();
        let sound_path = folder.as_ref().map(|folder| folder.join("last-sound.toml")).filter(|path| {
            preset::refuse_newer(path).inspect_err(|error| notices.complain(format!("{error}. {LEFT_ALONE}"))).is_ok()
        });
        let written = (settings.clone(), None);
        (Self { settings_path, sound_path, written, changed: None, keeps_sound: false }, settings)
    }

    pub fn opening_document(
        &self,
        library: &Library,
        settings: &Settings,
        wanted: Option<&str>,
        notices: &mut Notices,
    ) -> Document {
        let mut noting = |result: Result<Loaded, Error>| match result {
            Ok(loaded) => {
                loaded.warnings.iter().for_each(|warning| notices.complain(warning));
                Some(loaded)
            }
            Err(error) => {
                notices.complain(error);
                None
            }
        };
        let last = self.sound_path.clone().filter(|path| path.exists()).and_then(|path| {
            let patch = noting(preset::open(&path)).or_else(|| files::set_aside(&path).and(None))?.patch;
            let origin = settings.preset.as_deref().and_then(|id| library.get(id));
            let saved = origin.and_then(|listing| listing.load().ok()).unwrap_or_else(|| Patch::default().into());
            Some(Document { patch, ..Document::new(saved, origin.map(|listing| listing.id.clone())) })
        });
        let mut named = |wanted: &str| {
            Some(Document::new(noting(library.load(wanted))?, library.find(wanted).map(|it| it.id.clone())))
        };
        wanted
            .and_then(&mut named)
            .or(last)
            .or_else(|| named(FIRST_SOUND))
            .unwrap_or_else(|| Document::new(Patch::default().into(), None))
    }
}

impl Workbench {
    /// From now on the sound is kept for the next start. Unsaved work that it replaces is one undo away.
    pub fn keep_sound(&mut self) {
        self.store.keeps_sound = true;
        let last = self.store.opening_document(&self.library, &self.settings, None, &mut Notices::default());
        if last.has_unsaved_work() && last.patch != self.document.patch {
            self.history = History::new(last);
            self.history.commit(&self.document);
            self.notices.inform("The unsaved sound from last time is one Undo away");
        }
    }

    /// Reads what other instances may have written since.
    pub fn reread_settings(&mut self) {
        self.store_now();
        if let Some(path) = self.store.settings_path.take() {
            let mut warnings = Vec::new();
            (self.settings, self.store.settings_path) = Settings::open(&path, &mut warnings);
            warnings.iter().for_each(|warning| self.notices.complain(warning));
            self.store.written.0 = self.settings.clone();
        }
        self.rescan_presets();
    }

    /// Whether there is something to be written soon.
    pub fn wants_storing(&self) -> bool {
        self.store.changed.is_some()
    }

    pub(super) fn store_if_due(&mut self) {
        if self.store.keeps_sound {
            self.settings.preset.clone_from(&self.document.preset);
        }
        let (settings, sound) = &self.store.written;
        let is_current =
            *settings == self.settings && (!self.store.keeps_sound || sound.as_ref() == Some(self.patch()));
        self.store.changed = if is_current { None } else { self.store.changed.or(Some(Instant::now())) };
        if self.store.changed.is_some_and(|changed| changed.elapsed() > STORING_DELAY) {
            self.store_now();
        }
    }

    pub fn store_now(&mut self) {
        let mut due = Vec::new();
        if self.store.keeps_sound {
            self.settings.preset.clone_from(&self.document.preset);
            due.extend(self.store.sound_path.clone().map(|path| (path, self.patch().to_toml())));
        }
        if self.settings != self.store.written.0 {
            due.extend(self.store.settings_path.clone().map(|path| (path, self.settings.to_toml())));
        }
        // A failure is reported once for each change, and not tried again and again.
        self.store.written = (self.settings.clone(), Some(self.patch().clone()));
        self.store.changed = None;
        for (path, text) in due {
            let folder = path.parent().map_or(Ok(()), files::create_folder);
            folder
                .and_then(|()| files::write(&path, text.as_bytes()))
                .unwrap_or_else(|error| self.notices.complain(error));
        }
    }
}
