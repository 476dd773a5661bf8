//! From the sum of the voices to the speakers.

mod effect;
pub mod effects;
pub mod mix;
