//! Finds out what a system does, whatever its time scale and units.
//!
//! There are two stages, which use one [`integrator`] and give one [`Regime`]. [`transient`] records a run from the
//! start until the whole state rests, diverges or keeps oscillating. For an oscillation, [`section`] then takes a
//! Poincaré section to tell a limit cycle from chaos. A built-in system is known to oscillate, so its tables need only
//! the second stage.

pub mod crossings;
pub mod integrator;
pub mod repeats;
pub mod section;
pub mod trajectory;
pub mod transient;

/// A variable that swings by less than this fraction of its largest size, −74 dB, is at rest. That is ten times the
/// error of the roughest trial run.
const REST_THRESHOLD: f64 = 2e-4;

/// What a system does in the long run.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Regime {
    Rest,
    /// It keeps oscillating, and no Poincaré section has been taken yet.
    Oscillating,
    /// A limit cycle, with the number of upward crossings in its period.
    Periodic {
        period: f64,
        crossings: usize,
    },
    /// Chaotic or quasi-periodic, with the mean time between upward crossings.
    Aperiodic {
        cycle_time: f64,
    },
    Diverges {
        variable: usize,
    },
    /// The work budget ran out before any of these was established.
    Undecided,
}
