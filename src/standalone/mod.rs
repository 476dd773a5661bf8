//! The desktop program: sound and MIDI devices, the window and the recorder.

pub mod audio;
pub mod devices;
pub mod interrupt;
mod keeper;
pub mod midi;
pub mod quiet;
pub mod recorder;
