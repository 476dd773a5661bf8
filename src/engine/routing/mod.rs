//! How oscillators drive one another.

pub mod router;
