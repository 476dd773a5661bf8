//! The desktop program: sound and MIDI devices, the window and the recorder.

pub mod audio;
pub mod bench;
mod callback;
mod clock;
mod device_settings;
mod devices;
pub mod headless;
pub mod interrupt;
pub mod midi;
pub mod quiet;
mod recorder;
pub mod speakers;
#[cfg(test)]
mod tests;
pub mod window;

pub use devices::Launch;
