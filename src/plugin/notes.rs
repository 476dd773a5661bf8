//! The host's notes, from their start until it has been told of their end.

use clack_plugin::events::event_types::NoteEndEvent;
use clack_plugin::prelude::*;

use crate::engine::{Engine, HOSTED_NOTES, HostedNote};

const CHANNELS: u16 = 16;
const KEYS: u16 = 128;

struct Note {
    /// As the host gave it, which may be with no id.
    address: Pckn,
    /// The engine's.
    id: u32,
}

pub struct Notes {
    /// The oldest first.
    lasting: Vec<Note>,
    spare_ids: Vec<u32>,
}

impl Default for Notes {
    fn default() -> Self {
        Self { lasting: Vec::with_capacity(HOSTED_NOTES), spare_ids: (0..HOSTED_NOTES as u32).rev().collect() }
    }
}

impl Notes {
    pub fn start(&mut self, address: Pckn, velocity: f32, engine: &mut Engine) {
        let channel = address.channel.into_specific().filter(|&channel| channel < CHANNELS).unwrap_or(0);
        let Some(key) = address.key.into_specific().filter(|&key| key < KEYS) else { return };
        // With no id to tell them apart, a key struck again is the same key, as in MIDI.
        let again = self.lasting.iter().rfind(|note| note.address == address).map(|note| note.id);
        // The keyboard holds fewer notes than there are ids, but they are only given back after each buffer.
        let id = self.spare_ids.pop().unwrap_or_else(|| {
            let oldest = self.lasting.remove(0).id;
            engine.choke_hosted(oldest);
            oldest
        });
        self.lasting.push(Note { address, id });
        again.into_iter().for_each(|earlier| engine.lift_hosted(earlier, 0.0));
        engine.press_hosted(HostedNote { id, channel: channel as u8, key: key as u8 }, velocity);
    }

    /// The engine's ids of the notes that an event is for.
    pub fn matching(&self, address: Pckn) -> impl Iterator<Item = u32> {
        self.lasting.iter().filter(move |note| note.address.matches(&address)).map(|note| note.id)
    }

    /// Tells the host which notes are over, so that it can stop modulating them.
    pub fn report_ends(&mut self, time: u32, engine: &mut Engine, host: &mut OutputEvents) {
        if self.lasting.is_empty() {
            return;
        }
        let is_lasting = engine.lasting_notes();
        let mut index = 0;
        while let Some(&Note { address, id }) = self.lasting.get(index) {
            if is_lasting[id as usize] {
                index += 1;
                continue;
            }
            self.lasting.remove(index);
            self.spare_ids.push(id);
            engine.forget_hosted(id);
            // To the host, a later note at the same address is this one going on.
            if self.lasting.iter().all(|note| note.address != address) {
                _ = host.try_push(NoteEndEvent::new(time, address));
            }
        }
    }

    /// After a reset the host has forgotten them too.
    pub fn forget(&mut self) {
        self.spare_ids.extend(self.lasting.drain(..).map(|note| note.id));
    }
}
