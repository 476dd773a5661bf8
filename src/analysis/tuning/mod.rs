//! What it takes to play a system in tune: its cycle, its step sizes, and tables of both over its parameters.

pub mod catalogue;
pub mod corrections;
pub mod fit;
mod model;
mod operating_point;
mod spring;
pub mod steps;
mod table;
pub mod tabulate;
pub mod test_note;
#[cfg(test)]
mod tests;

pub use model::{Model, SMALLEST_NORMALISED};
pub use operating_point::OperatingPoint;
pub use table::{MAX_AXES, PHASES, Table};
