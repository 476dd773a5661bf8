//! Cuts a text into clauses with one “=” each, however they share lines, and sets aside what needs no translation.

use super::pieces::{self, Kind, Piece};
use super::{latex, typography};
use crate::equations::syntax::arrays;
use crate::equations::syntax::lines::{Line, OwnedLine, first_word, placed, text, trimmed, without_comment};
use crate::equations::syntax::reader::{Command, command, is_keyword, is_stray};
use crate::equations::{Position, Problem};

/// Words of prose and of programs that stand before or between clauses.
const FILLERS: [&str; 10] = ["where", "with", "and", "let", "const", "var", "double", "float", "auto", "real"];

#[derive(Clone, Copy, PartialEq)]
pub enum Keyword {
    None,
    Parameter,
    Number,
    Start,
}

pub struct Clause {
    pub keyword: Keyword,
    pub left: Vec<Piece>,
    pub right: Vec<Piece>,
    /// Written `x ← …`: the right side is the next value.
    pub is_update: bool,
    pub at: Position,
}

pub enum Part {
    Clause(Clause),
    Output(Vec<Piece>),
    /// Of XPPAUT's language already, but for its names.
    Command(OwnedLine),
    Verbatim(OwnedLine),
}

pub fn split(lines: &[OwnedLine]) -> Result<Vec<Part>, Problem> {
    let (mut parts, mut is_done) = (Vec::new(), false);
    let has_arrays = lines.iter().any(|line| arrays::has_range(line));
    for line in joined(&if has_arrays { arrays::expand(lines)? } else { lines.to_vec() }) {
        match trimmed(&line) {
            [] => {}
            whole @ [('#', _), rest @ ..] => parts.push(match first_word(rest) {
                (word, rest) if word == "out" => plain(without_comment(rest))
                    .and_then(|it| pieces::of(&it))
                    .map_or(Part::Verbatim(whole.to_vec()), Part::Output),
                (word, _) if word == "range" || word == "angle" => Part::Command(typography::plain(whole)),
                _ => Part::Verbatim(whole.to_vec()),
            }),
            _ if is_done => {}
            [('/', at), ('/', _), rest @ ..] | [('%' | '"', at), rest @ ..] => {
                parts.push(Part::Verbatim(placed("# ", *at).chain(trimmed(rest).iter().copied()).collect()))
            }
            whole @ [('@', _), ..] => parts.push(Part::Verbatim(whole.to_vec())),
            line => is_done = statement(without_remark(line), &mut parts)?,
        }
    }
    Ok(parts)
}

fn plain(line: &Line) -> Result<OwnedLine, Problem> {
    Ok(typography::plain(&latex::printed(line)?))
}

/// Up to `#` or `//`, or to a `%` that follows a `;`.
fn without_remark(line: &Line) -> &Line {
    let begins = |&index: &usize| match line[index..] {
        [('#', _), ..] | [('/', _), ('/', _), ..] => true,
        [('%', _), ..] => {
            line[..index].iter().rfind(|(it, _)| !it.is_whitespace()).is_some_and(|&(last, _)| last == ';')
        }
        _ => false,
    };
    &line[..(0..line.len()).find(begins).unwrap_or(line.len())]
}

/// A line goes on after a sign at its end, and a line that begins with one goes on from the last.
fn joined(lines: &[OwnedLine]) -> Vec<OwnedLine> {
    const SIGNS: [char; 5] = ['+', '-', '−', '*', '='];
    let (mut joined, mut may_go_on, mut must_go_on): (Vec<OwnedLine>, _, _) = (Vec::new(), false, false);
    for line in lines.iter().map(|line| trimmed(line)) {
        let code = text(without_remark(line));
        let is_code = code.contains(char::is_alphanumeric) && !code.starts_with(['%', '"', '@']);
        match joined.last_mut().filter(|_| is_code && (must_go_on || (may_go_on && code.starts_with(SIGNS)))) {
            Some(last) => {
                last.truncate(without_remark(last).len());
                last.extend(placed(" ", line[0].1).chain(line.iter().copied()));
            }
            None => joined.push(line.to_vec()),
        }
        may_go_on = is_code;
        must_go_on = is_code && code.trim_end().ends_with(&SIGNS[..4]);
    }
    joined
}

/// Returns whether the line ends the text.
fn statement(line: &Line, parts: &mut Vec<Part>) -> Result<bool, Problem> {
    // Here a single letter may well be a factor, so only the keywords themselves count.
    let is_listing =
        |rest: &Line| !matches!(first_word(trimmed(rest)).1.iter().find(|(it, _)| !it.is_whitespace()), Some(('[', _)));
    let found = command(line).filter(|&(command, rest)| {
        is_keyword(line)
            || (first_word(line).0.len() == 1 && command != Command::Auxiliary && is_listing(rest))
            || first_word(line).0 == "done"
    });
    let (keyword, rest) = match found {
        Some((Command::Done, _)) => return Ok(true),
        Some((Command::Parameters, rest)) => (Keyword::Parameter, rest),
        Some((Command::Numbers, rest)) => (Keyword::Number, rest),
        Some((Command::Starts, rest)) => (Keyword::Start, rest),
        Some((Command::Auxiliary | Command::PassedOver, _)) => return Ok(false),
        Some((command, _)) => {
            parts.push(if command == Command::Table {
                Part::Verbatim(line.to_vec())
            } else {
                Part::Command(typography::plain(line))
            });
            return Ok(false);
        }
        None => (Keyword::None, line),
    };
    let rest = plain(rest)?;
    let written = text(&rest);
    if keyword == Keyword::None && is_stray(trimmed(&rest)) && !written.contains(['\'', '→'])
        || written.trim_end().ends_with(':')
    {
        // The reader will warn of it, unless it is only what LaTeX has left.
        parts.extend(
            written.contains(char::is_alphanumeric).then(|| Part::Verbatim(line.to_vec())).filter(|_| is_stray(line)),
        );
        return Ok(false);
    }
    let mut pieces = pieces::of(&rest)?;
    // “Parameters: a = 1” and “where a = 1”.
    for index in 0..pieces.len() {
        let is_followed_by_a_name = pieces.get(index + 1).is_none_or(|next| next.is_spaced && next.word().is_some());
        if pieces[index].word().is_some_and(|word| FILLERS.contains(&word)) && is_followed_by_a_name {
            pieces[index].kind = Kind::Sign(",");
        }
    }
    for list in pieces.split(|piece| piece.is(",") || piece.is(";")).filter(|list| !list.is_empty()) {
        for pieces in one_by_one(list) {
            parts.push(Part::Clause(clause(keyword, pieces)?));
        }
    }
    Ok(false)
}

fn is_equals(piece: &Piece) -> bool {
    piece.is("=") || piece.is("←") || piece.is("→")
}

/// `a=1 b=2` as two: each later “=” takes with it whatever stands before it, back to a space.
fn one_by_one(mut pieces: &[Piece]) -> Vec<&[Piece]> {
    let mut clauses = Vec::new();
    loop {
        let mut signs = (0..pieces.len()).filter(|&index| is_equals(&pieces[index]));
        let (Some(first), Some(second)) = (signs.next(), signs.next()) else { break };
        let Some(start) = (first + 2..second).rfind(|&index| pieces[index].is_spaced && !pieces[index - 1].is_sign())
        else {
            break;
        };
        let (clause, rest) = pieces.split_at(start);
        clauses.push(clause);
        pieces = rest;
    }
    clauses.push(pieces);
    clauses
}

fn clause(keyword: Keyword, pieces: &[Piece]) -> Result<Clause, Problem> {
    let at = pieces[0].at;
    let sign = pieces.iter().position(is_equals).ok_or_else(|| at.problem("this has no “=”"))?;
    let (left, right) = (&pieces[..sign], &pieces[sign + 1..]);
    if left.is_empty() || right.is_empty() {
        return Err(pieces[sign].at.problem("something must stand on both sides of this “=”"));
    } else if let Some(second) = right.iter().find(|piece| is_equals(piece)) {
        return Err(second.at.problem("this is a second “=”; write each equation or value by itself"));
    }
    Ok(Clause { keyword, left: left.to_vec(), right: right.to_vec(), is_update: !pieces[sign].is("="), at })
}
