//! Reads XPPAUT's `.ode` format into a system, and writes built-in flows out in it.
//!
//! Text becomes statements, statements become one graph of arithmetic, and the graph becomes
//! straight-line programs. Nothing else can come of it.

mod assemble;
mod describe;
mod dynamics;
pub mod export;
mod functions;
mod lower;
mod program;
mod syntax;
#[cfg(test)]
mod tests;

pub use assemble::{Equations, LANE_REGISTERS, MOST_IN_LANES};
pub use dynamics::{Dynamics, FullProgram, Restart, Variation};
pub use functions::is_builtin;
pub use lower::USUAL_STEP;
pub use program::graph::entry;
pub use program::{Register, Registers, Section};
pub use syntax::statements::Crossing;

use self::syntax::lines::logical_lines;
use self::syntax::statements::Table;

pub const MOST_BYTES: usize = 1024 * 1024;
pub const MOST_EQUATIONS: usize = 256;

/// A place in the text, counted from 1.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct Position {
    pub line: usize,
    pub column: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("line {}, column {}: {message}", at.line, at.column)]
pub struct Problem {
    pub at: Position,
    pub message: String,
    /// The name that would mend it by becoming a parameter.
    pub undefined: Option<String>,
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    fn problem(self, message: impl Into<String>) -> Problem {
        Problem { at: self, message: message.into(), undefined: None }
    }
}

pub fn read(name: &str, text: &str) -> Result<Equations, Problem> {
    if text.len() > MOST_BYTES {
        return Err(Position::START.problem(format!("the text is longer than {} KB", MOST_BYTES / 1024)));
    }
    assemble::assemble(name, &syntax::reader::read(&logical_lines(text))?)
}

/// The table files that a text names and does not hold.
pub fn missing_tables(text: &str) -> Vec<String> {
    let Ok(statements) = syntax::reader::read(&logical_lines(text)) else { return Vec::new() };
    let mut missing = Vec::new();
    for table in statements.tables {
        if let Table::File(file) = table.value
            && !statements.files.iter().any(|held| held.name == file)
            && !missing.contains(&file)
        {
            missing.push(file);
        }
    }
    missing
}
