//! What a voice does with its oscillators: unison, filter, amplifier and pan.

pub mod chain;
pub mod unison;
