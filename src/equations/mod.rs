//! Compiles XPPAUT's `.ode` format, mathematical notation or a script into a system, and exports built-in flows.
//!
//! The text is parsed into statements, which are lowered to one expression graph, which is compiled to straight-line
//! programs. A text can therefore do nothing but arithmetic.

mod assemble;
mod decimal_comma;
mod describe;
mod dynamics;
pub mod export;
mod formula;
mod functions;
#[cfg(test)]
mod fuzz;
mod lower;
mod maths;
mod originals;
mod program;
mod scripts;
pub mod seconds;
mod spans;
mod start;
mod symbolic;
mod syntax;
#[cfg(test)]
mod testing;
#[cfg(test)]
mod tests;

use std::collections::BTreeSet;

pub use assemble::{Equations, LANE_REGISTERS, MAX_FIXED_STEP_VARIABLES};
pub use dynamics::{Dynamics, FullProgram, Restart, Variation};
#[cfg(test)]
pub use functions::BUILTIN;
pub use functions::is_builtin;
pub use lower::USUAL_STEP;
pub use program::constraints::MAX_UNKNOWNS;
pub use program::graph::{Reading, entry};
pub use program::{Program, Register, Registers, Section};
pub use start::StartProgram;
pub use syntax::statements::{Crossing, DIRECTIVES, DIRECTIVES_IN_SECONDS, Interpolation};

use self::scripts::{Language, Script};
use self::symbolic::Translation;
use self::syntax::lines::{OwnedLine, logical_lines, text as text_of, trimmed};
use self::syntax::reader::{Command, command, is_keyword};
use self::syntax::statements::{Statements, Table};

pub const MAX_BYTES: usize = 1024 * 1024;
pub const MAX_EQUATIONS: usize = 256;
/// The endings of the files that hold equations or a script.
pub const MODEL_ENDINGS: [&str; 7] = ["ode", "py", "m", "jl", "wl", "wls", "nb"];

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
    pub kind: ProblemKind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum ProblemKind {
    /// An error or a warning that its message alone describes.
    General,
    /// This name is not defined. Making it a parameter would fix the text.
    Undefined(String),
    /// An error: the text is a formula and not an equation of motion. This text would play it as a waveform.
    Formula(String),
    /// An error: the text uses a part of XPPAUT's language that is not supported.
    UnsupportedXppaut,
    /// An error: the text is too long to be read as mathematics, though not as XPPAUT's language.
    TooLongToTranslate,
    /// An error: an array in a script has too few elements or too many.
    WrongSize,
    /// A warning: XPPAUT would make something else of the text.
    DiffersFromXppaut,
    /// A warning: a word of prose made XPPAUT's rules skip the rest, which may still be readable as mathematics.
    LostToProse,
}

impl Problem {
    fn of_kind(self, kind: ProblemKind) -> Self {
        Self { kind, ..self }
    }

    /// The undefined name, if making it a parameter would fix the problem.
    pub fn undefined(&self) -> Option<&str> {
        if let ProblemKind::Undefined(name) = &self.kind { Some(name) } else { None }
    }
}

impl Position {
    const START: Self = Self { line: 1, column: 1 };

    fn problem(self, message: impl Into<String>) -> Problem {
        Problem { at: self, message: message.into(), kind: ProblemKind::General }
    }
}

pub fn read(name: &str, text: &str) -> Result<Equations, Problem> {
    if text.len() > MAX_BYTES {
        return Err(Position::START.problem(format!("the text is longer than {} KB", MAX_BYTES / 1024)));
    }
    let script = Script::recognise(text);
    if let Some(script) = script.as_ref().filter(|script| script.is_declared()) {
        return read_translation(name, script.translate()?);
    }
    // A text that is valid as XPPAUT or as mathematics keeps that meaning, since saved presets may hold it.
    match (read_notation(name, text), script) {
        (Ok(mut equations), script) => {
            equations.warnings.splice(..0, script.and_then(|script| script.warning_if_overruled()));
            Ok(equations)
        }
        (Err(problem), None) => Err(advice_on_formula(text).unwrap_or(problem)),
        (Err(problem), Some(script)) => {
            let read = script.translate().and_then(|translation| read_translation(name, translation));
            read.map_err(|as_script| if script.is_sure() { as_script } else { problem })
        }
    }
}

fn advice_on_formula(text: &str) -> Option<Problem> {
    let formula::Waveform { output, text } = formula::as_waveform(text)?;
    // A faulty `#out` line would only be a comment, with a warning.
    read_notation("", &text).ok().filter(|equations| equations.has_own_output)?;
    let message = format!(
        "this is a formula, and Hopf solves equations of motion such as x'' = -x. To play the formula as a waveform, \
         write the two lines “#time seconds” and “{output}”"
    );
    Some(Position::START.problem(message).of_kind(ProblemKind::Formula(text)))
}

/// The line that makes the text of a file with this ending a script. There is none for a text that has such a line, or
/// that is plain equations in spite of the ending.
pub fn script_directive(ending: &str, text: &str) -> Option<String> {
    let language = Language::of_file(ending, text)?;
    let is_needed = match Script::recognise(text) {
        Some(script) if script.is_sure() => !script.is_declared(),
        _ => read_notation("", text).is_err(),
    };
    is_needed.then(|| format!("#script {}", language.name()))
}

/// Reads anything but a script.
fn read_notation(name: &str, text: &str) -> Result<Equations, Problem> {
    let lines = logical_lines(text);
    read_lines(name, &lines).or_else(|problem| {
        if let Some(in_full) = export::in_full(text) {
            return read(name, &in_full).map(|equations| Equations { understood: Some(in_full), ..equations });
        }
        let is_extended = !is_meant_for_xppaut(&lines) && maths::has_extensions(&lines);
        let problem = match is_extended.then(|| read_translation(name, maths::translate_extended(&lines)?)) {
            Some(Ok(equations)) => return Ok(equations),
            Some(Err(as_extended)) => as_extended,
            None => problem,
        };
        Err(decimal_comma::behind(&problem, &lines, |mended| read_lines(name, mended).err()).unwrap_or(problem))
    })
}

/// Reads the lines as XPPAUT's language, or else as mathematics.
fn read_lines(name: &str, lines: &[OwnedLine]) -> Result<Equations, Problem> {
    match syntax::reader::read(lines).and_then(|statements| assemble::assemble(name, &statements)) {
        Ok(equations) => {
            let has_lost_lines = equations.warnings.iter().any(|warning| warning.kind == ProblemKind::LostToProse);
            let translated = (has_lost_lines && !is_meant_for_xppaut(lines)).then(|| read_as_maths(name, lines));
            Ok(translated.and_then(Result::ok).unwrap_or(equations))
        }
        Err(as_xppaut) => read_as_maths(name, lines).map_err(|as_maths| {
            let is_xppauts = is_meant_for_xppaut(lines) || as_xppaut.kind == ProblemKind::UnsupportedXppaut;
            match as_maths.kind {
                _ if is_xppauts => as_xppaut,
                ProblemKind::TooLongToTranslate => {
                    Problem { message: format!("{} ({})", as_xppaut.message, as_maths.message), ..as_xppaut }
                }
                _ => as_maths,
            }
        }),
    }
}

fn read_as_maths(name: &str, lines: &[OwnedLine]) -> Result<Equations, Problem> {
    read_translation(name, maths::translate(lines)?)
}

fn read_translation(name: &str, Translation { lines, warnings }: Translation) -> Result<Equations, Problem> {
    let mut equations = assemble::assemble(name, &syntax::reader::read(&lines)?)?;
    // Differences from XPPAUT are irrelevant for a text that XPPAUT cannot read.
    equations.warnings.retain(|warning| warning.kind != ProblemKind::DiffersFromXppaut);
    equations.warnings.extend(warnings.0);
    equations.warnings.sort_by_key(|warning| warning.at);
    let statements = lines.iter().map(|line| text_of(line)).filter(|line| !line.starts_with("#embedded"));
    equations.understood = Some(statements.map(|line| line + "\n").collect());
    Ok(equations)
}

/// Whether the text uses syntax that only XPPAUT has, so that XPPAUT's error message is the more useful one.
fn is_meant_for_xppaut(lines: &[OwnedLine]) -> bool {
    lines.iter().map(|line| trimmed(line)).any(|line| {
        let is_only_xppauts = matches!(
            command(line),
            Some((Command::Refused(_) | Command::Table | Command::Auxiliary | Command::Done, _))
        );
        let written = text_of(line).to_lowercase();
        (is_only_xppauts && is_keyword(line))
            || written.starts_with(['@'])
            || written.starts_with("0=")
            || ["#include", ")of(", "int{"].iter().any(|it| written.contains(it))
    })
}

/// Reads a text in XPPAUT's language so that its output and auxiliaries can be printed, and gives the latter's names.
pub fn read_for_printing(name: &str, text: &str) -> Result<(Equations, Vec<String>), Problem> {
    let statements = Statements { is_printed: true, ..syntax::reader::read(&logical_lines(text))? };
    let names = statements.auxiliaries.iter().map(|auxiliary| auxiliary.name.clone()).collect();
    Ok((assemble::assemble(name, &statements)?, names))
}

/// The table files that a text refers to but does not embed.
pub fn missing_tables(text: &str) -> BTreeSet<String> {
    let Ok(statements) = syntax::reader::read(&logical_lines(text)) else { return BTreeSet::new() };
    let named = statements
        .tables
        .into_iter()
        .filter_map(|table| if let Table::File(file) = table.value { Some(file) } else { None });
    named.filter(|file| !statements.files.contains_key(file)).collect()
}
