//! Turns text into statements.

pub mod arrays;
mod commands;
mod definitions;
mod directives;
pub mod expression;
pub mod lines;
pub mod reader;
pub mod statements;
pub mod tokens;
