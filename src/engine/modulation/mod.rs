//! Envelopes, LFOs and the matrix, which give every parameter its value in each voice.

pub mod controls;
pub mod lfo;
pub mod modulators;
pub mod sources;
