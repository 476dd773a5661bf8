//! Parses an expression with XPPAUT's precedence, in which comparisons bind as tightly as powers,
//! `&` as a product and `|` as a sum, and all of them group from the left.

use super::tokens::{Token, Tokens};
use crate::equations::{Position, Problem};

const MOST_NESTING: usize = 64;
const LEVELS: [&[&str]; 3] = [&["+", "-", "|"], &["*", "/", "&"], &["^", "<", ">", "<=", ">=", "==", "!="]];

#[derive(Clone, Debug)]
pub enum Expression {
    Number(f64),
    Name(String, Position),
    /// `if()then()else()` is a call of `if` with three arguments.
    Call(String, Vec<Expression>, Position),
    Negated(Box<Expression>),
    /// Flat, so that a long sum is no deep tree.
    Chain(Box<Expression>, Vec<(&'static str, Expression)>),
}

/// Reads to the end of the line.
pub fn parse(tokens: &mut Tokens) -> Result<Expression, Problem> {
    let expression = chain(tokens, 0, 0)?;
    match tokens.peek() {
        Token::End => Ok(expression),
        Token::Symbol(")") => Err(tokens.position().problem("this “)” closes nothing")),
        _ => Err(tokens.unexpected("an operator such as “*”")),
    }
}

fn chain(tokens: &mut Tokens, level: usize, depth: usize) -> Result<Expression, Problem> {
    let first = operand(tokens, level, depth)?;
    let mut rest = Vec::new();
    while let Some(operator) = tokens.accept(LEVELS[level]) {
        rest.push((operator, operand(tokens, level, depth)?));
    }
    Ok(if rest.is_empty() { first } else { Expression::Chain(Box::new(first), rest) })
}

fn operand(tokens: &mut Tokens, level: usize, depth: usize) -> Result<Expression, Problem> {
    if depth > MOST_NESTING {
        return Err(tokens.position().problem(format!("brackets and signs are nested more than {MOST_NESTING} deep")));
    }
    if level > 0
        && let Some(sign) = tokens.accept(&["-", "+"])
    {
        let inner = operand(tokens, level, depth + 1)?;
        return Ok(if sign == "-" { Expression::Negated(Box::new(inner)) } else { inner });
    }
    if level + 1 < LEVELS.len() { chain(tokens, level + 1, depth) } else { atom(tokens, depth) }
}

fn atom(tokens: &mut Tokens, depth: usize) -> Result<Expression, Problem> {
    let at = tokens.position();
    match *tokens.peek() {
        Token::Number(number) => {
            tokens.take();
            Ok(Expression::Number(number))
        }
        Token::Symbol("(") => single(tokens, depth),
        Token::Name(_) => {
            let name = tokens.name()?;
            if name == "if" {
                let mut parts = vec![single(tokens, depth)?];
                for keyword in ["then", "else"] {
                    if *tokens.peek() != Token::Name(keyword.into()) {
                        return Err(tokens.unexpected(&format!("“{keyword}”, as in if(…)then(…)else(…)")));
                    }
                    tokens.take();
                    parts.push(single(tokens, depth)?);
                }
                Ok(Expression::Call(name, parts, at))
            } else if *tokens.peek() == Token::Symbol("(") {
                crate::equations::functions::refuse_unsupported(&name, at)?;
                Ok(Expression::Call(name, bracketed(tokens, depth)?, at))
            } else {
                Ok(Expression::Name(name, at))
            }
        }
        _ => Err(tokens.unexpected("a number, a name or “(”")),
    }
}

fn single(tokens: &mut Tokens, depth: usize) -> Result<Expression, Problem> {
    let at = tokens.position();
    let [only] =
        bracketed(tokens, depth)?.try_into().map_err(|_| at.problem("these brackets hold a list, not one value"))?;
    Ok(only)
}

fn bracketed(tokens: &mut Tokens, depth: usize) -> Result<Vec<Expression>, Problem> {
    let opened = tokens.position();
    tokens.expect("(")?;
    let mut items = vec![chain(tokens, 0, depth + 1)?];
    while tokens.accept(&[","]).is_some() {
        items.push(chain(tokens, 0, depth + 1)?);
    }
    if tokens.is_finished() {
        return Err(opened.problem("this “(” is never closed; add a “)”"));
    }
    tokens.accept(&[")"]).ok_or_else(|| tokens.unexpected("an operator or “)”"))?;
    Ok(items)
}
