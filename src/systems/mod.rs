//! What a system is, and the catalogue of those that are built in.

mod about;
mod catalogue;
mod rule;
mod spec;

pub use about::*;
pub use catalogue::catalogue;
pub use rule::*;
pub use spec::*;
