//! The address of every parameter, and the choices that some of them offer.

pub use super::specs::{Env, Global, Lfo, Osc, Route, SILENT_DECIBELS};
use crate::systems::MOST_KNOBS;

pub const OSCILLATORS: usize = 4;
pub const LFOS: usize = 2;
pub const SYSTEM_SLOTS: usize = OSCILLATORS + LFOS;
/// The amplitude envelope and two more. Each oscillator's own comes after them.
pub const VOICE_ENVELOPES: usize = 3;
pub const ENVELOPES: usize = VOICE_ENVELOPES + OSCILLATORS;
pub const MACROS: usize = 4;
pub const MATRIX_ROWS: usize = 24;
pub const MOST_VOICES: usize = 64;
pub const MOST_UNISON: usize = 7;

/// A route comes from an oscillator, by its number, or from one of these.
pub const NOISE: usize = OSCILLATORS;
pub const AUDIO_INPUT: usize = OSCILLATORS + 1;
pub const ROUTE_SOURCES: usize = OSCILLATORS + 2;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Param {
    Global(Global),
    Osc(usize, Osc),
    Route {
        to: usize,
        from: usize,
        what: Route,
    },
    Env(usize, Env),
    Lfo(usize, Lfo),
    /// A system slot, and one of its system's own parameters.
    Knob(usize, usize),
    Macro(usize),
    /// The depth of a row of the matrix.
    Depth(usize),
}

impl From<Global> for Param {
    fn from(global: Global) -> Self {
        Self::Global(global)
    }
}

pub fn slot_id(slot: usize) -> String {
    slot_name(slot).to_lowercase().replace(' ', "")
}

pub fn slot_name(slot: usize) -> String {
    if slot < OSCILLATORS { format!("Osc {}", slot + 1) } else { format!("LFO {}", slot - OSCILLATORS + 1) }
}

pub fn route_source_name(from: usize) -> String {
    match from {
        NOISE => "Noise".into(),
        AUDIO_INPUT => "Input".into(),
        _ => slot_name(from),
    }
}

impl Param {
    const OSC: usize = Global::ALL.len();
    const ROUTE: usize = Self::OSC + OSCILLATORS * Osc::ALL.len();
    const ENV: usize = Self::ROUTE + OSCILLATORS * ROUTE_SOURCES * Route::ALL.len();
    const LFO: usize = Self::ENV + ENVELOPES * Env::ALL.len();
    const KNOB: usize = Self::LFO + LFOS * Lfo::ALL.len();
    const MACRO: usize = Self::KNOB + SYSTEM_SLOTS * MOST_KNOBS;
    const DEPTH: usize = Self::MACRO + MACROS;
    pub const COUNT: usize = Self::DEPTH + MATRIX_ROWS;

    /// Its place among a patch's values. Files use ids, so this is free to change.
    #[inline(always)]
    pub fn index(self) -> usize {
        match self {
            Self::Global(what) => what as usize,
            Self::Osc(slot, what) => Self::OSC + slot * Osc::ALL.len() + what as usize,
            Self::Route { to, from, what } => {
                Self::ROUTE + (to * ROUTE_SOURCES + from) * Route::ALL.len() + what as usize
            }
            Self::Env(envelope, what) => Self::ENV + envelope * Env::ALL.len() + what as usize,
            Self::Lfo(lfo, what) => Self::LFO + lfo * Lfo::ALL.len() + what as usize,
            Self::Knob(slot, knob) => Self::KNOB + slot * MOST_KNOBS + knob,
            Self::Macro(index) => Self::MACRO + index,
            Self::Depth(row) => Self::DEPTH + row,
        }
    }

    /// In the order of a preset file. `knobs` says how many the system in a slot has.
    pub fn all(knobs: impl Fn(usize) -> usize) -> Vec<Self> {
        let envelope = |index: usize| Env::ALL.iter().map(move |&what| Self::Env(index, what));
        let own = |slot: usize| (0..knobs(slot)).map(move |knob| Self::Knob(slot, knob));
        let mut all = Vec::new();
        for to in 0..OSCILLATORS {
            all.extend(
                own(to).chain(Osc::ALL.iter().map(|&what| Self::Osc(to, what))).chain(envelope(VOICE_ENVELOPES + to)),
            );
            all.extend(
                (0..ROUTE_SOURCES).flat_map(|from| Route::ALL.iter().map(move |&what| Self::Route { to, from, what })),
            );
        }
        all.extend((0..VOICE_ENVELOPES).flat_map(envelope));
        for lfo in 0..LFOS {
            all.extend(own(OSCILLATORS + lfo).chain(Lfo::ALL.iter().map(|&what| Self::Lfo(lfo, what))));
        }
        all.extend(Global::ALL.iter().map(|&what| Self::Global(what)));
        all.extend((0..MACROS).map(Self::Macro).chain((0..MATRIX_ROWS).map(Self::Depth)));
        all
    }

    /// What comes before its spec's id.
    pub fn prefix(self) -> String {
        match self {
            Self::Global(_) => String::new(),
            Self::Osc(slot, _) => format!("{}.", slot_id(slot)),
            Self::Route { to, from, .. } => {
                format!("{}.from.{}.", slot_id(to), route_source_name(from).to_lowercase().replace(' ', ""))
            }
            Self::Env(0, _) => "amp.".into(),
            Self::Env(index, _) if index < VOICE_ENVELOPES => format!("env{}.", index + 1),
            Self::Env(index, _) => format!("{}.env.", slot_id(index - VOICE_ENVELOPES)),
            Self::Lfo(lfo, _) => format!("{}.", slot_id(OSCILLATORS + lfo)),
            Self::Knob(slot, _) => format!("{}.param.", slot_id(slot)),
            Self::Macro(index) => format!("macro{}.", index + 1),
            Self::Depth(row) => format!("mod{}.", row + 1),
        }
    }

    /// The part of the instrument that it belongs to.
    pub fn owner(self) -> String {
        match self {
            Self::Global(what) => super::value::capitalised(what.spec().id.split('.').next().unwrap_or_default()),
            Self::Osc(slot, _) | Self::Knob(slot, _) => slot_name(slot),
            Self::Route { to, from, .. } => format!("{} → {}", route_source_name(from), slot_name(to)),
            Self::Env(0, _) => "Amp".into(),
            Self::Env(index, _) if index < VOICE_ENVELOPES => format!("Env {}", index + 1),
            Self::Env(index, _) => slot_name(index - VOICE_ENVELOPES),
            Self::Lfo(lfo, _) => slot_name(OSCILLATORS + lfo),
            Self::Macro(_) => "Macros".into(),
            Self::Depth(row) => format!("Slot {}", row + 1),
        }
    }

    /// Whether its meaning changes with the system in `slot`.
    pub fn depends_on_system(self, slot: usize) -> bool {
        match self {
            Self::Knob(own, _)
            | Self::Osc(own, Osc::Output | Osc::Tuning)
            | Self::Route { to: own, what: Route::Target, .. } => own == slot,
            _ => false,
        }
    }
}

impl Route {
    pub const AMOUNTS: [Self; 4] = [Self::Fm, Self::Hertz, Self::Force, Self::Depth];
}

/// Declares an enum whose variants are the choices of a parameter, with their ids.
macro_rules! choices {
    ($(#[$doc:meta])* $name:ident { $($variant:ident = $id:literal),+ $(,)? }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum $name { $($variant),+ }

        impl $name {
            pub const ALL: &[Self] = &[$(Self::$variant),+];
            pub const IDS: &[&str] = &[$($id),+];

            pub fn from_value(value: f32) -> Self {
                Self::ALL[(value as usize).min(Self::ALL.len() - 1)]
            }
        }
    };
}
pub(super) use choices;

choices!(Mode { Poly = "poly", Mono = "mono", Legato = "legato" });
choices!(Start { OnCycle = "on-cycle", FromRest = "from-rest" });
choices!(FilterMode { Off = "off", Low = "low", Band = "band", High = "high", Notch = "notch" });
choices!(LfoShape {
    Sine = "sine", Triangle = "triangle", SawUp = "saw-up", SawDown = "saw-down", Square = "square",
    Steps = "steps", Drift = "drift", System = "system",
});

impl FilterMode {
    pub fn response(self) -> Option<crate::dsp::svf::Response> {
        use crate::dsp::svf::Response;
        [None, Some(Response::Low), Some(Response::Band), Some(Response::High), Some(Response::Notch)][self as usize]
    }
}

/// Note lengths, in beats. A “d” is dotted and a “t” a triplet.
pub const DIVISIONS: [(&str, f32); 16] = [
    ("off", 0.0),
    ("8/1", 32.0),
    ("4/1", 16.0),
    ("2/1", 8.0),
    ("1/1", 4.0),
    ("1/2d", 3.0),
    ("1/2", 2.0),
    ("1/4d", 1.5),
    ("1/4", 1.0),
    ("1/8d", 0.75),
    ("1/4t", 2.0 / 3.0),
    ("1/8", 0.5),
    ("1/8t", 1.0 / 3.0),
    ("1/16", 0.25),
    ("1/16t", 1.0 / 6.0),
    ("1/32", 0.125),
];

/// The beats in the note length that a `sync` parameter is set to.
pub fn synced_beats(value: f32) -> Option<f32> {
    DIVISIONS.get(value as usize).map(|&(_, beats)| beats).filter(|&beats| beats > 0.0)
}
