//! A patch, and the preset that it belongs to.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::patch::Patch;

#[derive(Clone, PartialEq)]
pub struct Document {
    pub patch: Patch,
    /// The preset that it came from, and how that sounds.
    pub preset: Option<String>,
    pub saved: Arc<Patch>,
    /// The same for a sound and all its edits.
    pub lineage: u64,
}

impl Document {
    pub fn new(patch: Patch, preset: Option<String>) -> Self {
        static LINEAGES: AtomicU64 = AtomicU64::new(0);
        Self { saved: Arc::new(patch.clone()), patch, preset, lineage: LINEAGES.fetch_add(1, Relaxed) }
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.patch != *self.saved
    }
}
