//! Turns text into statements.

mod arrays;
mod commands;
mod definitions;
mod directives;
pub mod expression;
pub mod lines;
pub mod reader;
pub mod statements;
mod tokens;
