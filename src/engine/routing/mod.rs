//! Audio-rate signals between the oscillators, and from noise and the audio input.

mod cable;
mod feed;
mod order;
pub mod router;
pub mod taps;
