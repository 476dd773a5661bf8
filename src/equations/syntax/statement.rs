//! Sorts the lines of an `.ode` file into definitions, passes over those that only concern
//! plotting, and refuses by name those that would change the dynamics.

use std::f64::consts::TAU;

use super::expression::{self, Expression};
use super::tokens::{Line, Token, Tokens, text};
use crate::equations::{Position, Problem};
use crate::spelling::plain_minus;

#[derive(Clone, Debug)]
pub struct Named<T> {
    pub name: String,
    pub at: Position,
    pub value: T,
}

#[derive(Default)]
pub struct Statements {
    pub equations: Vec<Named<Expression>>,
    pub parameters: Vec<Named<f64>>,
    pub numbers: Vec<Named<f64>>,
    pub quantities: Vec<Named<Expression>>,
    /// Defined with `!`: XPPAUT computes these before all the others.
    pub derived: Vec<Named<Expression>>,
    pub functions: Vec<Named<(Vec<String>, Expression)>>,
    /// In the order written, so that the last one counts.
    pub starts: Vec<Named<Expression>>,
    /// What a delay sees before t = 0.
    pub pasts: Vec<Named<Expression>>,
    pub ranges: Vec<Named<(f64, f64)>>,
    pub angles: Vec<Named<()>>,
    pub output: Option<Expression>,
    pub start_time: f64,
    pub is_map: bool,
    pub warnings: Vec<Problem>,
    /// The first comment.
    pub title: Option<String>,
    /// The equations as written.
    pub shown: Vec<String>,
}

fn logical_lines(source: &str) -> Vec<Vec<(char, Position)>> {
    let (mut lines, mut current) = (Vec::new(), Vec::new());
    for (line, content) in (1..).zip(source.replace("\r\n", "\n").split(['\n', '\r'])) {
        let content = content.trim_end();
        let continued = content.strip_suffix('\\').filter(|_| !content.trim_start().starts_with('#'));
        let characters = continued.unwrap_or(content).chars().zip(1..);
        current.extend(characters.map(|(character, column)| (character, Position { line, column })));
        if continued.is_none() {
            lines.push(std::mem::take(&mut current));
        }
    }
    lines.push(current);
    lines
}

fn trimmed(line: &Line) -> &Line {
    &line[line.iter().take_while(|(character, _)| character.is_whitespace()).count()..]
}

fn without_comment(line: &Line) -> &Line {
    &line[..line.iter().position(|&(character, _)| character == '#').unwrap_or(line.len())]
}

fn first_word(line: &Line) -> (String, &Line) {
    let length = line.iter().take_while(|(character, _)| character.is_alphanumeric() || *character == '_').count();
    (text(&line[..length]).to_lowercase(), &line[length..])
}

fn unsupported(at: Position, what: &str) -> Problem {
    at.problem(format!("{what} would change the dynamics and is not supported"))
}

pub fn read(source: &str) -> Result<Statements, Problem> {
    let (mut statements, mut done) = (Statements::default(), false);
    for line in logical_lines(source) {
        let line = trimmed(&line);
        match line.first() {
            Some(&('#', at)) => statements.comment(&line[1..], at)?,
            Some(_) if done => {}
            Some(('"', _)) | None => {}
            Some(&('@', at)) => statements.options(&text(without_comment(&line[1..])).to_lowercase(), at)?,
            Some(&(_, at)) => done = statements.statement(line, at)?,
        }
    }
    Ok(statements)
}

impl Statements {
    fn comment(&mut self, line: &Line, at: Position) -> Result<(), Problem> {
        let (word, rest) = first_word(line);
        match word.as_str() {
            "include" => return Err(unsupported(at, "“#include”")),
            // A published file may well say “#range of the data”, and must still open.
            "out" | "range" | "angle" => {
                if let Err(Problem { at, message }) = self.directive(&word, without_comment(rest)) {
                    self.warnings.push(at.problem(format!("this “#{word}” is taken for a comment: {message}")));
                }
            }
            _ if self.title.is_none() => {
                self.title =
                    Some(text(line).trim_matches(['#', ' ', '\t']).to_owned()).filter(|title| !title.is_empty());
            }
            _ => {}
        }
        Ok(())
    }

    fn directive(&mut self, word: &str, line: &Line) -> Result<(), Problem> {
        let mut tokens = Tokens::new(line)?;
        if word == "out" {
            self.output = Some(expression::parse(&mut tokens)?);
            return Ok(());
        }
        let (at, name) = (tokens.position(), tokens.name()?);
        let mut bound = || {
            tokens.accept(&[","]);
            tokens.signed_number()
        };
        let range = if word == "range" { Some((bound()?, bound()?)) } else { None };
        if !tokens.is_finished() {
            return Err(tokens.unexpected("the end of the line"));
        }
        match range {
            Some(value) => self.ranges.push(Named { name, at, value }),
            None => self.angles.push(Named { name, at, value: () }),
        }
        Ok(())
    }

    fn options(&mut self, options: &str, at: Position) -> Result<(), Problem> {
        let joined = options.split('=').map(str::trim).collect::<Vec<_>>().join("=");
        for (key, value) in joined.split([',', ' ', '\t']).filter_map(|option| option.split_once('=')) {
            let number = || plain_minus(value).parse::<f64>().ok().filter(|number| number.is_finite());
            match key {
                "t0" => self.start_time = number().ok_or_else(|| at.problem("“t0” needs a number"))?,
                "fold" => self.angles.push(Named { name: value.into(), at, value: () }),
                "tor_per" if number().is_none_or(|period| (period - TAU).abs() > 1e-3) => {
                    return Err(unsupported(at, "a torus (“tor_per”) whose period is not 2π"));
                }
                _ if key.starts_with("meth") && value.starts_with('d') => self.is_map = true,
                _ => {}
            }
        }
        Ok(())
    }

    /// Returns whether the line ends the file.
    fn statement(&mut self, whole: &Line, at: Position) -> Result<bool, Problem> {
        let line = without_comment(whole);
        if let Some(&(character, at)) = line.iter().find(|(it, _)| it.is_control() && !it.is_whitespace()) {
            return Err(at.problem(format!("the control character U+{:04X} has no meaning here", u32::from(character))));
        }
        let (word, rest) = first_word(line);
        let following = trimmed(rest).first().map(|&(character, _)| character);
        let spaced = rest.first().is_some_and(|(character, _)| character.is_whitespace());
        // XPPAUT knows a command by its first letter or two, and by the space after it.
        let is_command = !word.is_empty() && following.is_none_or(|next| spaced && !"='′’/(".contains(next));
        let command = |prefix: &str| is_command && word.starts_with(prefix);
        if command("d") && following.is_none() {
            return Ok(true);
        }
        if ["a", "b", "se", "on"].into_iter().any(command) || (spaced && ["bdry", "bndry"].contains(&word.as_str())) {
            return Ok(false);
        }
        let refusals = [
            ("wiener", "noise"),
            ("table", "a table"),
            ("tabular", "a table"),
            ("global", "an event"),
            ("markov", "a random process"),
            ("volterra", "an integral equation"),
            ("solve", "an algebraic equation"),
            ("special", "an array operation"),
            ("export", "outside code"),
            ("options", "an options file"),
        ];
        if is_command && following.is_some() && !["p", "n", "i"].into_iter().any(command) {
            return Err(match refusals.iter().find(|(keyword, _)| keyword.starts_with(&word)) {
                Some((keyword, what)) => unsupported(at, &format!("{what} (“{keyword}”)")),
                None => at.problem(format!("“{word}” is not a statement, and no “=” follows it")),
            });
        }
        let written = text(line).to_lowercase();
        if written.contains("int{") || written.contains("int[") {
            return Err(unsupported(at, "an integral equation (“int”)"));
        } else if let Some(&(_, at)) = line.iter().find(|(character, _)| *character == '[') {
            return Err(unsupported(at, "an array (“[…]”)"));
        } else if word == "0" {
            return Err(unsupported(at, "an algebraic equation (“0=”)"));
        }
        if command("p") {
            self.parameters.extend(assignments(rest)?);
        } else if command("n") {
            self.numbers.extend(assignments(rest)?);
        } else if command("i") {
            let starts = assignments(rest)?.into_iter();
            self.starts.extend(starts.map(|Named { name, at, value }| Named {
                name,
                at,
                value: Expression::Number(value),
            }));
        } else {
            self.definition(line)?;
        }
        Ok(false)
    }

    fn definition(&mut self, line: &Line) -> Result<(), Problem> {
        let mut tokens = Tokens::new(line)?;
        let is_derived = tokens.accept(&["!"]).is_some();
        let (at, mut name) = (tokens.position(), tokens.name()?);
        let right_side = |tokens: &mut Tokens| tokens.expect("=").and_then(|()| expression::parse(tokens));
        match tokens.accept(&["'", "/", "("]) {
            None => {
                let value = right_side(&mut tokens)?;
                if is_derived { &mut self.derived } else { &mut self.quantities }.push(Named { name, at, value });
                return Ok(());
            }
            Some("/") => match (name.strip_prefix('d').filter(|name| !name.is_empty()), tokens.name().as_deref()) {
                (Some(variable), Ok("dt")) => name = variable.to_owned(),
                _ => return Err(at.problem("a derivative is written x' or dx/dt")),
            },
            Some("(") if *tokens.peek() == Token::Number(0.0) => {
                tokens.take();
                tokens.expect(")")?;
                let start = Named { name, at, value: right_side(&mut tokens)? };
                self.pasts.push(start.clone());
                self.starts.push(start);
                return Ok(());
            }
            Some("(") => {
                let mut arguments = vec![tokens.name()?];
                let steps = arguments == ["t"] && tokens.accept(&["+"]).is_some();
                if steps && tokens.signed_number()? != 1.0 {
                    return Err(at.problem("a map is written x(t+1)=…"));
                }
                while !steps && tokens.accept(&[","]).is_some() {
                    arguments.push(tokens.name()?);
                }
                tokens.expect(")")?;
                if !steps {
                    self.functions.push(Named { name, at, value: (arguments, right_side(&mut tokens)?) });
                    return Ok(());
                }
                self.is_map = true;
            }
            Some(_) => {}
        }
        self.equations.push(Named { name, at, value: right_side(&mut tokens)? });
        self.shown.push(text(line).trim().to_owned());
        Ok(())
    }
}

/// `a=1, b=2 c`, where a bare name is 0.
fn assignments(line: &Line) -> Result<Vec<Named<f64>>, Problem> {
    let (mut tokens, mut found) = (Tokens::new(line)?, Vec::new());
    loop {
        while tokens.accept(&[","]).is_some() {}
        if tokens.is_finished() {
            return Ok(found);
        }
        if matches!(tokens.peek(), Token::Symbol(_)) {
            return Err(
                tokens.unexpected("the next name, as values here are plain numbers (“!name=…” takes a formula)")
            );
        }
        let (at, name) = (tokens.position(), tokens.name()?);
        let value = if tokens.accept(&["="]).is_some() { tokens.signed_number()? } else { 0.0 };
        found.push(Named { name, at, value });
    }
}
