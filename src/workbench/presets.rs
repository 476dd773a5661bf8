//! Loading, saving and mutating sounds.

use std::path::Path;
use std::sync::Arc;

use super::{Instrument, Job, audition};
use crate::patch::preset::Loaded;
use crate::patch::scala::Temperament;
use crate::patch::{Global, Patch};

#[derive(Clone, PartialEq)]
pub struct Document {
    pub patch: Patch,
    /// The preset that it came from, and how that sounds.
    pub preset: Option<String>,
    pub saved: Arc<Patch>,
}

impl Document {
    pub fn new(patch: Patch, preset: Option<String>) -> Self {
        Self { saved: Arc::new(patch.clone()), patch, preset }
    }
}

impl Instrument {
    pub fn rescan_presets(&mut self) {
        self.library.rescan();
        self.number_programs();
    }

    pub fn preset_id(&self) -> Option<&str> {
        self.document.preset.as_deref()
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.document.patch != *self.document.saved
    }

    /// Whether *Save* can write over the preset that the sound came from.
    pub fn is_own_preset(&self) -> bool {
        self.preset_id().and_then(|id| self.library.get(id)).is_some_and(|listing| listing.path.is_some())
    }

    /// By id, name or path. A preset that cannot be read leaves the present sound as it is.
    pub fn load_preset(&mut self, wanted: &str) {
        let Loaded { mut patch, warnings } = match self.library.load(wanted) {
            Ok(loaded) => loaded,
            Err(error) => return self.complain(error),
        };
        warnings.iter().for_each(|warning| self.complain(warning));
        if self.settings.keep_playing {
            Global::PLAYING.into_iter().for_each(|global| patch.put(global.into(), self.patch().get(global.into())));
            patch.temperament.clone_from(&self.patch().temperament);
        }
        self.history.commit(&self.document);
        self.show(Document::new(patch, self.library.find(wanted).map(|listing| listing.id.clone())));
    }

    /// The preset `steps` places on in the list, which wraps round.
    pub fn neighbouring_preset(&self, steps: isize) -> String {
        let listings = self.library.listings();
        let here = listings.iter().position(|listing| Some(&*listing.id) == self.preset_id()).unwrap_or(0);
        listings[(here as isize + steps).rem_euclid(listings.len() as isize) as usize].id.clone()
    }

    /// Writes over the user's own preset, or with `as_new` makes another. Says whether it worked.
    pub fn save(&mut self, as_new: bool) -> bool {
        self.history.commit(&self.document);
        match self.library.save(&self.document.patch, self.document.preset.as_deref().filter(|_| !as_new)) {
            Ok(id) => {
                self.document = Document::new(self.patch().clone(), Some(id));
                self.history.amend(&self.document);
                self.number_programs();
                self.inform(format!("Saved “{}”", self.patch().name));
                true
            }
            Err(error) => {
                self.complain(error);
                false
            }
        }
    }

    pub fn rename_preset(&mut self, id: &str, name: &str) {
        match self.library.rename(id, name) {
            Ok(()) if self.preset_id() == Some(id) => {
                Arc::make_mut(&mut self.document.saved).name = name.into();
                self.edit(|patch| patch.name = name.into());
            }
            Ok(()) => {}
            Err(error) => self.complain(error),
        }
    }

    pub fn delete_preset(&mut self, id: &str) {
        match self.library.delete(id) {
            Ok(()) => {
                self.settings.favourites.remove(id);
                self.inform("Moved to the folder “deleted”, beside your presets");
            }
            Err(error) => self.complain(error),
        }
    }

    /// Takes a `.scl` or a `.kbm` file, and keeps the other half of the tuning.
    pub fn open_tuning(&mut self, path: &Path) {
        let is_keymap = path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("kbm"));
        match Temperament::open(
            self.patch().temperament.as_deref(),
            (!is_keymap).then_some(path),
            is_keymap.then_some(path),
        ) {
            Ok(temperament) => {
                self.edit(|patch| patch.temperament = Some(Arc::new(temperament)));
                self.inform(format_args!("Tuned by {}", path.display()));
            }
            Err(error) => self.complain(error),
        }
    }

    pub fn mutate(&mut self) {
        let patch = self.patch().clone();
        self.mutating = Some(Job::start(&self.wake, move |progress, report| {
            report(audition::mutation(&patch, fastrand::u64(..), progress))
        }));
    }

    pub fn is_mutating(&self) -> bool {
        self.mutating.is_some()
    }

    pub(super) fn finish_mutation(&mut self) {
        let Some(found) = self.mutating.as_mut().and_then(Job::poll) else { return };
        self.mutating = None;
        match found {
            Some(patch) => self.show(Document { patch, ..self.document.clone() }),
            None => self.complain("No nearby sound was found that still sounds"),
        }
    }
}
