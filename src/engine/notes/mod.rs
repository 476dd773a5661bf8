//! From MIDI and note events to the voices that sound.

pub mod channel;
pub mod keyboard;
pub mod tempo;
pub mod voices;
