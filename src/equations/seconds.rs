//! What a text with `#time seconds` can read of the note and of other sounds, and what it says about itself.

/// The names of `NoteValues`, in the order of its fields. They follow the text's own parameters in a program.
pub const NOTE_NAMES: [&str; 8] = ["freq", "gate", "velocity", "pressure", "slide", "wheel", "breath", "has_breath"];
/// The audio signals that a text can read.
pub const SIGNAL_NAMES: [&str; 5] = ["osc1", "osc2", "osc3", "osc4", "input"];
/// The index of `input` in `SIGNAL_NAMES`.
pub const INPUT_SIGNAL: usize = 4;
/// The time for which a random number is held, unless `@ dt` gives another.
pub const NOISE_SECONDS: f64 = 1.0 / 48_000.0;
/// Delay lines are long enough for any `freq` in this range.
pub const AUDIBLE_HERTZ: std::ops::RangeInclusive<f64> = 20.0..=20_000.0;

/// `freq` is in hertz, and the others run from 0 to 1.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct NoteValues<T = f64> {
    pub freq: T,
    pub gate: T,
    pub velocity: T,
    pub pressure: T,
    pub slide: T,
    pub wheel: T,
    pub breath: T,
    /// 1 once the note's channel has sent any breath, so that a text can tell a keyboard from a wind controller.
    pub has_breath: T,
}

impl<T> NoteValues<T> {
    pub fn into_array(self) -> [T; NOTE_NAMES.len()] {
        [self.freq, self.gate, self.velocity, self.pressure, self.slide, self.wheel, self.breath, self.has_breath]
    }

    pub fn from_array(
        [freq, gate, velocity, pressure, slide, wheel, breath, has_breath]: [T; NOTE_NAMES.len()],
    ) -> Self {
        Self { freq, gate, velocity, pressure, slide, wheel, breath, has_breath }
    }

    pub fn map<U>(self, change: impl FnMut(T) -> U) -> NoteValues<U> {
        NoteValues::from_array(self.into_array().map(change))
    }
}

impl NoteValues {
    /// A3, played fairly hard.
    pub const TEST: Self = Self {
        freq: 220.0,
        gate: 1.0,
        velocity: 0.8,
        pressure: 0.0,
        slide: 0.0,
        wheel: 0.0,
        breath: 0.8,
        has_breath: 1.0,
    };

    /// The same note from a keyboard that sends no controllers.
    pub fn without_controllers(self) -> Self {
        Self { pressure: 0.0, slide: 0.0, wheel: 0.0, breath: 0.0, has_breath: 0.0, ..self }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Seconds {
    /// The output that is as loud as any other oscillator, from `#level`.
    pub level: Option<f64>,
    /// Whether it has `#tune`.
    pub is_tuned: bool,
    /// What is played where there is no player: in pictures, traces and measurements.
    pub test_note: NoteValues,
    /// Which of the note's values the text reads.
    pub reads: NoteValues<bool>,
    /// The signals that it reads, as indices into `SIGNAL_NAMES`.
    pub signals: Vec<usize>,
}

impl Default for Seconds {
    fn default() -> Self {
        let reads = NoteValues::default();
        Self { level: None, is_tuned: false, test_note: NoteValues::TEST, reads, signals: Vec::new() }
    }
}

pub fn is_reserved(name: &str) -> bool {
    NOTE_NAMES.contains(&name) || SIGNAL_NAMES.contains(&name)
}

/// The text with a `#note` line for this test note, in place of any that it has.
pub fn with_test_note(text: &str, note: NoteValues) -> String {
    let values = NOTE_NAMES.iter().zip(note.into_array()).zip(NoteValues::TEST.into_array());
    let changed: Vec<String> = values
        .filter(|((_, value), usual)| value != usual)
        .map(|((name, value), _)| format!("{name}={value}"))
        .collect();
    let begins = |line: &str, directive: &str| line.trim_start().to_lowercase().starts_with(directive);
    let is_test_note = |line: &str| {
        begins(line, "#note ") && line.split_once('=').is_some_and(|(left, _)| left.split_whitespace().count() == 2)
    };
    let mut lines: Vec<&str> = text.lines().collect();
    let after_time = lines.iter().position(|line| begins(line, "#time")).map_or(0, |index| index + 1);
    let (place, line) = (
        lines.iter().position(|line| is_test_note(line)).unwrap_or(after_time),
        format!("#note {}", changed.join(", ")),
    );
    lines.retain(|line| !is_test_note(line));
    lines.splice(place..place, (!changed.is_empty()).then_some(line.as_str()));
    lines.join("\n") + "\n"
}
