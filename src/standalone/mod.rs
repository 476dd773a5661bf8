//! The desktop program: sound and MIDI devices, the window and the recorder.

pub mod audio;
pub mod midi;
pub mod quiet;
