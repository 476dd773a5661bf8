//! Reads XPPAUT's `.ode` format into a system, and writes built-in flows out in it.
//!
//! Text becomes statements, statements become one graph of arithmetic, and the graph becomes
//! straight-line programs. Nothing else can come of it.

mod assemble;
pub mod export;
mod functions;
mod lower;
mod program;
mod syntax;
#[cfg(test)]
mod tests;

pub use assemble::Equations;
pub use functions::is_builtin;
pub use program::{REGISTERS, Register, Registers, execute};

pub const MOST_BYTES: usize = 256 * 1024;
pub const MOST_EQUATIONS: usize = 32;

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
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    fn problem(self, message: impl Into<String>) -> Problem {
        Problem { at: self, message: message.into() }
    }
}

pub fn read(name: &str, text: &str) -> Result<Equations, Problem> {
    if text.len() > MOST_BYTES {
        return Err(Position::START.problem(format!("the text is longer than {} KB", MOST_BYTES / 1024)));
    }
    assemble::assemble(name, &syntax::statement::read(text)?)
}
