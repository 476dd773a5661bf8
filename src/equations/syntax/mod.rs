//! Turns text into statements.

pub mod expression;
pub mod statement;
mod tokens;
