//! WAV files and Standard MIDI Files.

pub mod midi_file;
pub mod wav;
