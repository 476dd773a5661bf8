//! The engine, tested by what comes out of it.

mod callback;
mod changes;
mod conformance;
mod midi;
mod notes;
mod onsets;
mod routing;
mod soak;
mod voice;
