//! Splits one logical line into names, numbers and symbols.

use crate::equations::{Position, Problem};
use crate::spelling::plain_minus;

/// A line with its continuations joined, each character knowing where it came from.
pub type Line = [(char, Position)];

#[derive(Clone, Debug, PartialEq)]
pub enum Token {
    /// In lower case.
    Name(String),
    Number(f64),
    Symbol(&'static str),
    End,
}

/// Longer symbols first. Papers' typographic forms stand for the plain ones.
const SYMBOLS: [(&str, &str); 27] = [
    ("**", "^"),
    ("<=", "<="),
    (">=", ">="),
    ("==", "=="),
    ("!=", "!="),
    ("+", "+"),
    ("-", "-"),
    ("−", "-"),
    ("–", "-"),
    ("*", "*"),
    ("×", "*"),
    ("·", "*"),
    ("/", "/"),
    ("^", "^"),
    ("<", "<"),
    (">", ">"),
    ("&", "&"),
    ("|", "|"),
    ("(", "("),
    (")", ")"),
    (",", ","),
    (";", ","),
    ("=", "="),
    ("'", "'"),
    ("′", "'"),
    ("’", "'"),
    ("!", "!"),
];

pub struct Tokens {
    tokens: Vec<(Token, Position)>,
    next: usize,
}

fn number_length(line: &Line) -> usize {
    let at = |index: usize| line.get(index).map_or(' ', |&(character, _)| character);
    let digits = |from: usize| (from..).find(|&index| !at(index).is_ascii_digit()).unwrap_or(from);
    let mut end = digits(0);
    if at(end) == '.' {
        end = digits(end + 1);
    }
    let exponent = end + 1 + usize::from(matches!(at(end + 1), '+' | '-' | '−' | '–'));
    if matches!(at(end), 'e' | 'E') && at(exponent).is_ascii_digit() { digits(exponent) } else { end }
}

pub fn text(line: &Line) -> String {
    line.iter().map(|&(character, _)| character).collect()
}

impl Tokens {
    pub fn new(line: &Line) -> Result<Self, Problem> {
        let (mut tokens, mut rest) = (Vec::new(), line);
        while let Some(&(first, at)) = rest.first() {
            let length = if first.is_whitespace() {
                1
            } else if first.is_ascii_digit() || first == '.' {
                let length = number_length(rest);
                let written = text(&rest[..length]);
                let number = plain_minus(&written).parse().ok().filter(|number: &f64| number.abs() < 1e30);
                tokens.push((
                    Token::Number(number.ok_or_else(|| at.problem(format!("“{written}” is not a usable number")))?),
                    at,
                ));
                length
            } else if first.is_alphabetic() || first == '_' {
                let length =
                    rest.iter().take_while(|(c, _)| c.is_alphabetic() || c.is_ascii_digit() || *c == '_').count();
                tokens.push((Token::Name(text(&rest[..length]).to_lowercase()), at));
                length
            } else {
                let ahead = text(&rest[..rest.len().min(2)]);
                let found = SYMBOLS.iter().find(|(written, _)| ahead.starts_with(written));
                let (written, symbol) = found.ok_or_else(|| at.problem(format!("“{first}” has no meaning here")))?;
                tokens.push((Token::Symbol(symbol), at));
                written.chars().count()
            };
            rest = &rest[length..];
        }
        let end = line.last().map_or(Position::START, |&(_, at)| Position { column: at.column + 1, ..at });
        tokens.push((Token::End, end));
        Ok(Self { tokens, next: 0 })
    }

    pub fn peek(&self) -> &Token {
        &self.tokens[self.next].0
    }

    pub fn position(&self) -> Position {
        self.tokens[self.next].1
    }

    pub fn take(&mut self) -> Token {
        let token = self.peek().clone();
        self.next = (self.next + 1).min(self.tokens.len() - 1);
        token
    }

    /// Takes the next token if it is one of `symbols`.
    pub fn accept(&mut self, symbols: &[&str]) -> Option<&'static str> {
        let Token::Symbol(symbol) = *self.peek() else { return None };
        symbols.contains(&symbol).then(|| {
            self.take();
            symbol
        })
    }

    pub fn unexpected(&self, wanted: &str) -> Problem {
        let found = match self.peek() {
            Token::Name(name) => format!("“{name}”"),
            Token::Number(number) => format!("“{number}”"),
            Token::Symbol(symbol) => format!("“{symbol}”"),
            Token::End => "the end of the line".into(),
        };
        self.position().problem(format!("expected {wanted}, but found {found}"))
    }

    pub fn expect(&mut self, symbol: &str) -> Result<(), Problem> {
        self.accept(&[symbol]).map(drop).ok_or_else(|| self.unexpected(&format!("“{symbol}”")))
    }

    pub fn name(&mut self) -> Result<String, Problem> {
        let Token::Name(name) = self.peek().clone() else { return Err(self.unexpected("a name")) };
        self.take();
        Ok(name)
    }

    pub fn signed_number(&mut self) -> Result<f64, Problem> {
        let sign = if self.accept(&["-", "+"]) == Some("-") { -1.0 } else { 1.0 };
        let Token::Number(number) = *self.peek() else { return Err(self.unexpected("a plain number")) };
        self.take();
        Ok(sign * number)
    }

    pub fn is_finished(&self) -> bool {
        *self.peek() == Token::End
    }
}
