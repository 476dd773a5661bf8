//! Values as text: as they are stored, as they are shown, and as people type them.

use super::SILENT_DECIBELS;
use crate::spelling::{capitalised, plain_minus, suggestion};
use crate::systems::{Kind, Spec, Unit};

/// At full precision, but within the range of an `f32`.
pub fn exact_number(text: &str) -> Result<f64, String> {
    let parsed = plain_minus(text.trim()).parse::<f64>().ok().filter(|&number| (number as f32).is_finite());
    let hint = if text.contains(',') { "; write decimals with a point" } else { "" };
    parsed.ok_or_else(|| format!("“{}” is not a number{hint}", text.trim()))
}

pub fn number(text: &str) -> Result<f32, String> {
    // Rounding twice, by way of f64, would not always give back the f32 that was written.
    exact_number(text).map(|exact| plain_minus(text.trim()).parse().unwrap_or(exact as f32))
}

/// Reads a value in its real unit, without regard to its range.
pub fn parse_unlimited(spec: &Spec, text: &str) -> Result<f32, String> {
    let word = text.trim().to_lowercase().replace([' ', '_'], "-");
    match &spec.kind {
        Kind::Switch => match word.as_str() {
            "true" | "on" | "yes" | "1" => Ok(1.0),
            "false" | "off" | "no" | "0" => Ok(0.0),
            _ => Err(format!("“{}” is neither true nor false", text.trim())),
        },
        Kind::Choice(choices) => match choices.iter().position(|choice| choice.replace('_', "-") == word) {
            Some(index) => Ok(index as f32),
            None => {
                let hint = suggestion(&word, choices.iter().map(String::as_str));
                Err(format!("“{}” is not one of {}{hint}", text.trim(), choices.join(", ")))
            }
        },
        Kind::Whole => {
            number(text).and_then(|n| if n.fract() == 0.0 { Ok(n) } else { Err(format!("{n} is not a whole number")) })
        }
        Kind::Continuous => number(text),
    }
}

pub fn parse(spec: &Spec, text: &str) -> Result<f32, String> {
    let value = parse_unlimited(spec, text)?;
    if spec.nearest(value) == value { Ok(value) } else { Err(out_of_range(spec, value)) }
}

pub fn out_of_range(spec: &Spec, value: f32) -> String {
    format!("{value} is outside the range {} to {}", spec.range.min, spec.range.max)
}

/// What `parse` reads back exactly.
pub fn stored(spec: &Spec, value: f32) -> String {
    match &spec.kind {
        Kind::Switch => (value != 0.0).to_string(),
        Kind::Choice(choices) => choices[value as usize].clone(),
        Kind::Whole => value.to_string(),
        Kind::Continuous => format!("{value:?}"),
    }
}

/// To three significant figures, or four for a bare ratio.
fn rounded(value: f32, figures: i32) -> String {
    if value != 0.0 && !(1e-4..1e6).contains(&value.abs()) {
        return format!("{value:.1e}");
    }
    let magnitude = if value == 0.0 { 0 } else { value.abs().log10().floor() as i32 };
    format!("{value:.*}", (figures - 1 - magnitude).clamp(0, 4) as usize)
}

pub fn shown(spec: &Spec, value: f32) -> String {
    let text = match (&spec.kind, spec.unit) {
        (Kind::Switch, _) => if value != 0.0 { "On" } else { "Off" }.into(),
        (Kind::Choice(choices), _) => return choice_name(&choices[(value as usize).min(choices.len() - 1)]),
        (Kind::Whole, Unit::Semitones) => format!("{value} st"),
        (Kind::Whole, _) => value.to_string(),
        (_, Unit::None) => rounded(value, if spec.range.curve == crate::systems::Curve::Logarithmic { 4 } else { 3 }),
        (_, Unit::Share) if value != 0.0 && value.abs() < 0.095 => format!("{:.1}%", 100.0 * value),
        (_, Unit::Share) => format!("{:.0}%", 100.0 * value),
        (_, Unit::Hertz) if value >= 1000.0 => format!("{} kHz", rounded(value / 1000.0, 3)),
        (_, Unit::Hertz) => format!("{} Hz", rounded(value, 3)),
        (_, Unit::Seconds) if value < 1.0 => format!("{} ms", rounded(value * 1000.0, 2)),
        (_, Unit::Seconds) => format!("{} s", rounded(value, 3)),
        (_, Unit::Decibels) if value <= SILENT_DECIBELS => "Silent".into(),
        (_, Unit::Decibels) => format!("{value:.1} dB"),
        (_, Unit::Cents) => format!("{value:.0} ct"),
        (_, Unit::Semitones) => format!("{value:.2} st"),
        (_, Unit::Pan) if value.abs() < 0.005 => "C".into(),
        (_, Unit::Pan) => format!("{} {:.0}", if value < 0.0 { "L" } else { "R" }, 100.0 * value.abs()),
        (_, Unit::Periods) => format!("{value:.2} cyc"),
        (_, Unit::BeatsPerMinute) => format!("{value:.1} bpm"),
    };
    text.replace('-', "−")
}

/// The unit that values are stored in, which may differ from the one that they are shown in.
pub fn unit_symbol(unit: Unit) -> &'static str {
    match unit {
        Unit::None | Unit::Share | Unit::Pan => "",
        Unit::Hertz => "Hz",
        Unit::Seconds => "s",
        Unit::Decibels => "dB",
        Unit::Cents => "cents",
        Unit::Semitones => "semitones",
        Unit::Periods => "periods",
        Unit::BeatsPerMinute => "bpm",
    }
}

/// “From rest” for `from-rest`. Variables keep their case.
pub fn choice_name(id: &str) -> String {
    let is_word = id.len() > 3 && !id.contains(|letter: char| letter.is_ascii_digit())
        || ["off", "up", "low", "all", "all-but-10", "key", "amp"].contains(&id);
    if is_word { capitalised(&id.replace('-', " ")) } else { id.to_owned() }
}

/// Reads what is typed into a knob: in the unit that the knob shows, unless another is given.
pub fn parse_shown(spec: &Spec, present: f32, text: &str) -> Result<f32, String> {
    let text = text.trim().to_lowercase();
    if matches!(spec.kind, Kind::Switch | Kind::Choice(_)) {
        return parse_unlimited(spec, &text);
    }
    if spec.unit == Unit::Decibels && text == "silent" {
        return Ok(SILENT_DECIBELS);
    }
    if spec.unit == Unit::Pan
        && let Some((side, amount)) = text.split_at_checked(1).filter(|(side, _)| "lcr".contains(side))
    {
        return Ok(if side == "c" { 0.0 } else { number(amount)? / if side == "l" { -100.0 } else { 100.0 } });
    }
    if let Some((above, below)) = text.split_once('/') {
        return number(&(number(above)? / number(below)?).to_string());
    }
    let digits = text.trim_end_matches(|letter: char| letter.is_alphabetic() || letter == '%');
    let factor = match (&text[digits.len()..], spec.unit) {
        ("k" | "khz", _) => 1000.0,
        ("ms", _) => 0.001,
        ("", Unit::Seconds) if present < 1.0 => 0.001,
        (_, Unit::Share | Unit::Pan) => 0.01,
        _ => 1.0,
    };
    Ok(number(if digits.is_empty() { &text } else { digits })? * factor)
}
