//! The lock-free way from the desk to the audio thread: what the dials mean, and the player's edits for the host.

use std::sync::Arc;

use clack_plugin::events::event_types::{ParamGestureBeginEvent, ParamGestureEndEvent, ParamValueEvent};
use clack_plugin::prelude::*;
use crossbeam_utils::atomic::AtomicCell;
use ringbuf::traits::{Consumer, Observer, Producer, Split};
use ringbuf::{HeapCons, HeapProd, HeapRb};

use super::dials::{self, DIALS, Meaning};
use crate::patch::Patch;

const MOST_EDITS: usize = 4096;
/// Two at most are under way between one sending and the next.
const MOST_SPENT: usize = 4;

/// What each dial turns, in the order of their list.
#[derive(Clone, PartialEq)]
pub struct Layout(Vec<Option<Meaning>>);

impl Layout {
    pub fn of(patch: &Patch) -> Self {
        Self(DIALS.iter().map(|dial| dial.meaning(patch)).collect())
    }

    pub fn meaning(&self, id: Option<ClapId>) -> Option<Meaning> {
        self.0[dials::index_of(id?.get())?]
    }

    pub fn meanings(&self) -> impl Iterator<Item = (ClapId, Meaning)> {
        DIALS.iter().zip(&self.0).filter_map(|(dial, &meaning)| Some((ClapId::new(dial.id), meaning?)))
    }
}

/// What the host is told, so that it can record automation.
#[derive(Clone, Copy)]
pub enum Edit {
    Begin(ClapId),
    Move(ClapId, f64),
    End(ClapId),
}

impl Edit {
    /// Says whether the host had room for it.
    pub fn tell(self, host: &mut OutputEvents) -> bool {
        match self {
            Self::Begin(id) => host.try_push(ParamGestureBeginEvent::new(0, id)),
            Self::Move(id, position) => host.try_push(ParamValueEvent::new(0, id, Pckn::match_all(), position)),
            Self::End(id) => host.try_push(ParamGestureEndEvent::new(0, id)),
        }
        .is_ok()
    }
}

type Tray = Arc<AtomicCell<Option<Box<Layout>>>>;

pub struct DeskEnd {
    tray: Tray,
    spent: HeapCons<Box<Layout>>,
    pub edits: HeapProd<Edit>,
}

pub struct AudioEnd {
    pub layout: Box<Layout>,
    tray: Tray,
    spent: HeapProd<Box<Layout>>,
    pub edits: HeapCons<Edit>,
}

pub fn link(layout: Layout) -> (DeskEnd, AudioEnd) {
    let ((spent_sender, spent), (edit_sender, edits)) =
        (HeapRb::new(MOST_SPENT).split(), HeapRb::new(MOST_EDITS).split());
    let tray = Tray::default();
    (
        DeskEnd { tray: tray.clone(), spent, edits: edit_sender },
        AudioEnd { layout: Box::new(layout), tray, spent: spent_sender, edits },
    )
}

impl DeskEnd {
    pub fn send(&mut self, layout: Layout) {
        self.spent.clear();
        self.tray.store(Some(Box::new(layout)));
    }
}

impl AudioEnd {
    /// Takes the latest layout, and passes the edits on.
    pub fn catch_up(&mut self, host: &mut OutputEvents) {
        if !self.spent.is_full()
            && let Some(layout) = self.tray.take()
        {
            _ = self.spent.try_push(std::mem::replace(&mut self.layout, layout));
        }
        while self.edits.first().is_some_and(|edit| edit.tell(host)) {
            self.edits.skip(1);
        }
    }
}
