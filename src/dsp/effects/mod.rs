//! What the mix passes through on its way out.

pub mod chorus;
pub mod echo;
pub mod equaliser;
pub mod limiter;
pub mod reverb;
