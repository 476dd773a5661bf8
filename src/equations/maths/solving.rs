//! Solves an equation for a derivative that is a factor of some of its terms.

use super::pieces::{Kind, Piece, each};
use crate::equations::Problem;

#[derive(Clone)]
struct Term {
    is_negative: bool,
    pieces: Vec<Piece>,
}

fn terms(side: &[Piece]) -> Vec<Term> {
    let mut terms = vec![Term { is_negative: false, pieces: Vec::new() }];
    for piece in side {
        let (is_plus_or_minus, last) = (piece.is("+") || piece.is("-"), terms.len() - 1);
        match terms[last].pieces.last() {
            None if is_plus_or_minus => terms[last].is_negative ^= piece.is("-"),
            Some(before) if is_plus_or_minus && !before.is_sign() => {
                terms.push(Term { is_negative: piece.is("-"), pieces: Vec::new() })
            }
            _ => terms[last].pieces.push(piece.clone()),
        }
    }
    terms.retain(|term| !matches!(&term.pieces[..], [zero] if zero.whole_number() == Some(0)));
    terms
}

fn sum(terms: &[Term], place: &Piece) -> Vec<Piece> {
    let mut pieces = Vec::new();
    for term in terms {
        if term.is_negative || !pieces.is_empty() {
            pieces.push(place.with(Kind::Sign(if term.is_negative { "-" } else { "+" })));
        }
        pieces.extend(term.pieces.iter().cloned());
    }
    if pieces.is_empty() { vec![place.with(Kind::Number("0".into()))] } else { pieces }
}

/// What is left of a term without `unknown`, if that is a plain factor of it.
fn coefficient(term: &[Piece], unknown: &Piece) -> Option<Vec<Piece>> {
    let place = term.iter().position(|piece| piece.kind == unknown.kind)?;
    let (before, after) = (&term[..place], &term[place + 1..]);
    if before.last().is_some_and(|sign| !sign.is("*"))
        || after.first().is_some_and(|sign| !sign.is("*") && !sign.is("/"))
    {
        return None;
    }
    Some(match (before, after) {
        ([], [times, rest @ ..]) if times.is("*") => rest.to_vec(),
        ([], _) => [&[unknown.with(Kind::Number("1".into()))], after].concat(),
        ([rest @ .., _], _) => [rest, after].concat(),
    })
}

pub fn solved_for(unknown: &Piece, left: &[Piece], right: &[Piece]) -> Result<Vec<Piece>, Problem> {
    let count = |pieces: &[Piece]| {
        let mut count = 0;
        each(pieces, &mut |piece| count += usize::from(piece.kind == unknown.kind));
        count
    };
    if left.len() == 1 && left[0].kind == unknown.kind && count(right) == 0 {
        return Ok(right.to_vec());
    }
    let (mut factors, mut others) = (Vec::new(), Vec::new());
    let (own, other) = if count(left) > 0 { (left, right) } else { (right, left) };
    for (is_own_side, term) in
        terms(other).into_iter().map(|term| (false, term)).chain(terms(own).into_iter().map(|term| (true, term)))
    {
        match (count(&term.pieces), coefficient(&term.pieces, unknown)) {
            (0, _) => others.push(Term { is_negative: term.is_negative ^ is_own_side, ..term }),
            (1, Some(pieces)) => factors.push(Term { is_negative: term.is_negative ^ !is_own_side, pieces }),
            _ => {
                return Err(unknown
                    .at
                    .problem("the highest derivative must be a plain factor, outside any bracket, power or divisor"));
            }
        }
    }
    let (top, bottom) = (sum(&others, unknown), sum(&factors, unknown));
    let enclosed =
        |pieces: Vec<Piece>| if let [only] = &pieces[..] { only.clone() } else { unknown.with(Kind::Group(pieces)) };
    Ok(match &bottom[..] {
        [one] if one.whole_number() == Some(1) => top,
        _ => vec![enclosed(top), unknown.with(Kind::Sign("/")), enclosed(bottom)],
    })
}
