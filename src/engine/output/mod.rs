//! From the sum of the voices to the speakers.

pub mod effects;
pub mod mix;
