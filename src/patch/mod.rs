//! A sound as data: its parameters, the preset format and the preset library.

mod choices;
mod depth;
pub mod drawing;
pub mod entries;
pub mod files;
pub mod format;
mod heading;
mod ids;
pub mod inserts;
mod lfo;
pub mod library;
mod matrix;
pub mod model_file;
pub mod mutate;
mod param;
mod parameter;
mod parts;
pub mod preset;
mod rearranging;
pub mod scala;
mod slots;
mod specs;
mod succession;
mod system;
#[cfg(test)]
mod tests;
pub mod value;
mod wiring;
mod written_out;

use std::borrow::Cow;
use std::sync::Arc;

pub use choices::{
    ChannelFilter, FilterMode, InputNotes, LfoShape, Mode, Pattern, Start, nearest_division, step_beats, synced_beats,
};
pub use heading::{Heading, read_tags};
pub use ids::system_slot;
pub use matrix::{MatrixRow, Source};
pub use param::Param;
pub use parameter::{Parameter, ParameterHandle};
pub use parts::*;
pub use slots::{PARAMETER_SLOTS, parameter_slot_name};
pub use specs::{Env, Global, Lfo, Osc, Route, SILENT_DECIBELS};
pub use system::System;

use self::drawing::Drawing;
use self::scala::Temperament;
use crate::systems::{Kind, Play, Spec};

/// The output that any system with an angle has, besides its own.
pub const SONIFIED: &str = "sonified";
/// Every output of a network at once, each in its own place.
pub const SPREAD: &str = "all";

/// Why a patch could not be read or changed. Its text names the cause.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct Error(pub(crate) String);

/// One complete sound.
#[derive(Clone, Debug, PartialEq)]
pub struct Patch {
    pub(crate) heading: Heading,
    pub(crate) macro_names: [String; MACROS],
    pub(crate) matrix: [MatrixRow; MATRIX_ROWS],
    pub(crate) drawings: [Drawing; LFOS],
    pub(crate) temperament: Option<Arc<Temperament>>,
    /// The oscillators', then the LFOs', then the insert's.
    systems: [System; SYSTEM_SLOTS],
    /// Text that was typed for a slot and is not its system: it has a mistake, is unfinished, or only adds comments to
    /// a built-in system.
    drafts: [Option<String>; SYSTEM_SLOTS],
    /// The ids of the parameters that a host sees of each system, once the player has chosen them.
    slotted: [Vec<String>; SYSTEM_SLOTS],
    values: Vec<f32>,
}

/// How a slot's typed equations are calibrated, and the values that new equations start with. The defaults differ, as
/// they are for older presets.
fn calibration_settings(slot: usize) -> impl Iterator<Item = (Param, f32)> {
    let settings = match slot.checked_sub(OSCILLATORS) {
        _ if slot == INSERT => vec![],
        None => vec![(Param::Osc(slot, Osc::Play), Play::Auto as usize as f32), (Param::Osc(slot, Osc::ByEar), 1.0)],
        Some(lfo) => vec![(Param::Lfo(lfo, Lfo::Table), 0.0)],
    };
    settings.into_iter()
}

/// The plain sound of the preset `init`.
impl Default for Patch {
    fn default() -> Self {
        let mut patch = Self {
            heading: Heading { name: "Init".into(), ..Heading::default() },
            macro_names: std::array::from_fn(|index| format!("Macro {}", index + 1)),
            matrix: Default::default(),
            drawings: Default::default(),
            temperament: None,
            systems: std::array::from_fn(|slot| if slot == INSERT { System::no_insert() } else { System::default() }),
            drafts: Default::default(),
            slotted: Default::default(),
            values: vec![0.0; Param::COUNT],
        };
        for param in patch.params() {
            patch.values[param.index()] = patch.default_of(param);
        }
        patch
    }
}

impl Patch {
    /// Loads a preset by its id, its name or the path of its file.
    pub fn load(preset: &str) -> Result<Self, Error> {
        library::Library::open(library::user_folder()).load(preset).map(|loaded| loaded.patch)
    }

    /// Reads the text of a preset file. As in [`load`](Self::load), unknown keys are passed over and
    /// numbers out of range are limited.
    pub fn from_toml(text: &str) -> Result<Self, Error> {
        preset::read(&files::decode(text.as_bytes())).map(|loaded| loaded.patch)
    }

    /// The text of a preset file that holds the whole sound.
    pub fn to_toml(&self) -> String {
        preset::write(self)
    }

    /// The name shown in the preset list.
    pub fn name(&self) -> &str {
        &self.heading.name
    }

    pub(crate) fn system(&self, slot: usize) -> &System {
        &self.systems[slot]
    }

    pub(crate) fn draft(&self, slot: usize) -> Option<&str> {
        self.drafts[slot].as_deref()
    }

    /// Whether any slot has typed text that differs from the system that it plays.
    pub(crate) fn has_drafts(&self) -> bool {
        (0..SYSTEM_SLOTS).any(|slot| self.draft(slot).is_some_and(|draft| !self.is_written_out(slot, draft)))
    }

    pub(crate) fn set_draft(&mut self, slot: usize, text: Option<&str>) {
        self.drafts[slot] = text.map(String::from);
    }

    /// Naming a system also switches its oscillator or LFO on. The insert's mix stays as it is.
    pub(crate) fn choose_system(&mut self, slot: usize, system: System) {
        self.drafts[slot] = None;
        if self.systems[slot] != system {
            self.replace_system(slot, system);
        }
        match slot.checked_sub(OSCILLATORS) {
            _ if slot == INSERT => {}
            None => self.put(Param::Osc(slot, Osc::On), 1.0),
            Some(lfo) => self.choose_lfo_shape(lfo, LfoShape::System),
        }
    }

    fn replace_system(&mut self, slot: usize, system: System) {
        for (param, value) in calibration_settings(slot) {
            self.values[param.index()] = if system.text().is_some() { value } else { self.default_of(param) };
        }
        self.systems[slot] = system;
        self.slotted[slot].clear();
        (0..crate::systems::MAX_PARAMETERS)
            .for_each(|parameter| self.values[Param::System(slot, parameter).index()] = 0.0);
        for param in self.params().into_iter().filter(|param| param.depends_on_system(slot)) {
            self.values[param.index()] = self.default_of(param);
        }
    }

    /// Like `choose_system`, for a new version of the same equations: changed parameters keep their values.
    pub(crate) fn revise_system(&mut self, slot: usize, system: System) {
        let before = self.clone();
        self.choose_system(slot, system);
        if before.system(slot).text().is_some() {
            self.slotted[slot].clone_from(&before.slotted[slot]);
            calibration_settings(slot).for_each(|(param, _)| self.put(param, before.get(param)));
        }
        for param in before.params().into_iter().filter(|param| param.depends_on_system(slot)) {
            let (id, spec) = (before.id(param), before.spec(param));
            if self.find(&id).is_some_and(|now| self.spec(now).default == spec.default)
                && before.get(param) != spec.default
            {
                // A value that no longer fits leaves the new default in place.
                _ = self.set(&id, &value::stored(&spec, before.get(param)));
            }
        }
    }

    /// Every parameter that exists with the present systems.
    pub(crate) fn params(&self) -> Vec<Param> {
        Param::all(|slot| self.systems[slot].about().parameters.len())
    }

    pub(crate) fn spec(&self, param: Param) -> Cow<'_, Spec> {
        let with_choices =
            |spec: &Spec, choices: Vec<&str>| Cow::Owned(Spec::choice(&spec.id, &spec.name, choices).help(&spec.help));
        let declared = match param {
            Param::Osc(slot, Osc::Output) => return with_choices(Osc::Output.spec(), self.output_choices(slot)),
            Param::Osc(slot, Osc::Tuning) => return with_choices(Osc::Tuning.spec(), self.tuning_choices(slot)),
            Param::Route { to, what: Route::Target, .. } => {
                return with_choices(Route::Target.spec(), self.route_target_choices(to));
            }
            Param::System(slot, parameter) => self.systems[slot].about().parameters.get(parameter),
            _ => param.fixed_spec(),
        };
        // A parameter's address may outlive its system.
        declared.map_or_else(|| Cow::Owned(Spec::choice("none", "None", ["none"])), Cow::Borrowed)
    }

    fn tuning_choices(&self, slot: usize) -> Vec<&str> {
        self.systems[slot].about().tunings.iter().map(|tuning| tuning.id()).collect()
    }

    fn route_target_choices(&self, slot: usize) -> Vec<&str> {
        let parameters = self.systems[slot].about().parameters.iter().filter(|parameter| parameter.is_continuous());
        let ids: Vec<&str> = parameters.map(|parameter| parameter.id.as_str()).collect();
        if ids.is_empty() { vec!["none"] } else { ids }
    }

    fn output_choices(&self, slot: usize) -> Vec<&str> {
        let solver = self.systems[slot].as_solver();
        let own = solver.about().outputs.iter().map(|output| output.id.as_str());
        let (spread, sonified) =
            (solver.about().spread.map(|_| SPREAD), solver.shape().first_angle().map(|_| SONIFIED));
        spread.into_iter().chain(own).chain(sonified).collect()
    }

    pub(crate) fn default_of(&self, param: Param) -> f32 {
        if param == Param::Osc(0, Osc::On) { 1.0 } else { self.spec(param).default }
    }

    pub(crate) fn get(&self, param: Param) -> f32 {
        self.values[param.index()]
    }

    /// Takes the nearest value that the parameter allows.
    pub(crate) fn put(&mut self, param: Param, value: f32) {
        if !value.is_nan() {
            self.values[param.index()] = self.spec(param).nearest(value);
        }
    }

    pub(crate) fn values(&self) -> &[f32] {
        &self.values
    }

    pub(crate) fn is_on(&self, param: Param) -> bool {
        self.get(param) != 0.0
    }

    /// The id of the choice that a parameter is set to.
    pub(crate) fn chosen(&self, param: Param) -> String {
        match &self.spec(param).kind {
            Kind::Choice(choices) => choices[self.get(param) as usize].clone(),
            _ => String::new(),
        }
    }

    pub(crate) fn system_values(&self, slot: usize) -> &[f32] {
        &self.values[Param::System(slot, 0).index()..][..self.systems[slot].about().parameters.len()]
    }

    pub(crate) fn copies(&self, oscillator: usize) -> usize {
        self.get(Param::Osc(oscillator, Osc::Unison)) as usize
    }

    /// Whether the system in this slot is being solved at all.
    pub(crate) fn uses_system(&self, slot: usize) -> bool {
        match slot.checked_sub(OSCILLATORS) {
            _ if slot == INSERT => self.insert().is_some(),
            None => self.is_on(Param::Osc(slot, Osc::On)),
            Some(lfo) => self.lfo_shape(lfo) == LfoShape::System,
        }
    }
}
