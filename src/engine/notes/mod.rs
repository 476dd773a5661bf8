//! From MIDI and note events to the voices that sound.

pub mod channel;
pub mod keyboard;
mod port;
pub mod tempo;
pub mod voices;

pub use port::Port;
