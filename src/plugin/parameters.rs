//! The parameters that a host sees. Their list is the same for every patch, and their ids never change.

use std::sync::LazyLock;

use crate::patch::{
    Global, INSERT, LFOS, Lfo, MACROS, Osc, PARAMETER_SLOTS, Param, Patch, Route, SLOT_IDS, SLOT_NAMES, VOICE_SLOTS,
    parameter_slot_name, value,
};
use crate::systems::{Kind, Range, Spec};

/// Choices that depend on the system have this many steps. Steps beyond the last choice select the last choice.
const OUTPUT_STEPS: f32 = 32.0;
const TUNING_STEPS: f32 = 3.0;
const TARGET_STEPS: f32 = 32.0;
/// Hosts keep positions as 32-bit floats, and some send them all back when a project opens.
const ROUNDING: f64 = 2e-7;
const UNUSED: &str = "Unused";

#[derive(Clone, Copy)]
enum Place {
    Fixed(Param),
    /// A slot for whichever parameter of a system the patch has assigned to it.
    Slotted {
        slot: usize,
        place: usize,
    },
}

pub struct HostParameter {
    pub id: u32,
    pub name: String,
    pub group: String,
    /// The range of an integer parameter. Any other parameter is normalized, from 0 to 1.
    pub steps: Option<[f32; 2]>,
    /// Whether its steps are named choices that are the same in every patch. Hosts ask for a list's names only once.
    pub is_list: bool,
    place: Place,
}

/// What a host parameter sets in one patch.
#[derive(Clone, Copy, PartialEq)]
pub struct Binding {
    pub param: Param,
    range: Range,
    /// The patch's value and the default, which a host's rounding must not disturb.
    exact: [f32; 2],
    is_stepped: bool,
    /// A slot is always continuous for the host, though the parameter in it may be stepped.
    pub is_continuous: bool,
}

/// An index into [`PARAMETERS`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct ParameterIndex(pub usize);

/// FNV-1a, in the 31 bits that VST3 allows.
fn hashed(key: &str) -> u32 {
    key.bytes().fold(0x811C_9DC5_u32, |hash, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193)) & 0x7FFF_FFFF
}

/// Some hosts know a parameter by its place in the list, so those that were added after a release come last.
const APPENDED: [Global; 4] = [Global::InputGain, Global::InputMono, Global::InsertInput, Global::InsertMix];
/// These follow the insert's slots.
const APPENDED_TO_LFOS: [Lfo; 6] = [Lfo::Drawn, Lfo::Phase, Lfo::FadeIn, Lfo::Smooth, Lfo::OneShot, Lfo::Unipolar];

/// In the order in which a host lists them.
pub static PARAMETERS: LazyLock<Vec<HostParameter>> = LazyLock::new(|| {
    let slots = |slot| (0..PARAMETER_SLOTS).map(move |place| HostParameter::slotted(slot, place));
    let mut fixed = Param::all(|_| 0);
    // These need a new rack for every change.
    fixed.retain(|param| !matches!(param, Param::Osc(_, Osc::On | Osc::Unison | Osc::Play | Osc::ByEar)));
    fixed.retain(|param| !matches!(param, Param::Lfo(_, Lfo::Table)));
    // The grid is not heard.
    fixed.retain(|param| !matches!(param, Param::Lfo(_, Lfo::Columns | Lfo::Rows)));
    let of_lfos: Vec<Param> = (0..LFOS).flat_map(|lfo| APPENDED_TO_LFOS.map(|what| Param::Lfo(lfo, what))).collect();
    fixed.retain(|param| !of_lfos.contains(param));
    fixed.sort_by_key(|param| match param {
        Param::Macro(_) => 0,
        Param::Global(what) => APPENDED.iter().position(|known| known == what).map_or(1, |place| 4 + place),
        Param::Route { .. } => 3,
        _ => 2,
    });
    let mut parameters: Vec<HostParameter> = fixed.into_iter().filter_map(HostParameter::fixed).collect();
    parameters.splice(MACROS..MACROS, (0..VOICE_SLOTS).flat_map(slots));
    parameters.extend(slots(INSERT).chain(of_lfos.into_iter().filter_map(HostParameter::fixed)));
    parameters
});

static BY_ID: LazyLock<Vec<(u32, usize)>> = LazyLock::new(|| {
    let mut pairs: Vec<_> = PARAMETERS.iter().enumerate().map(|(index, parameter)| (parameter.id, index)).collect();
    pairs.sort_unstable();
    pairs
});

/// Initializes the lazy lists, so that the audio thread never has to.
pub fn prepare() {
    LazyLock::force(&BY_ID);
}

impl ParameterIndex {
    pub fn of_id(id: u32) -> Option<Self> {
        BY_ID.binary_search_by_key(&id, |&(id, _)| id).ok().map(|found| Self(BY_ID[found].1))
    }

    pub fn all() -> impl Iterator<Item = Self> {
        (0..PARAMETERS.len()).map(Self)
    }

    pub fn parameter(self) -> &'static HostParameter {
        &PARAMETERS[self.0]
    }
}

impl HostParameter {
    fn fixed(param: Param) -> Option<Self> {
        let spec = param.fixed_spec()?;
        let system_steps = match param {
            Param::Osc(_, Osc::Output) => Some([0.0, OUTPUT_STEPS - 1.0]),
            Param::Osc(_, Osc::Tuning) => Some([0.0, TUNING_STEPS - 1.0]),
            Param::Route { what: Route::Target, .. } => Some([0.0, TARGET_STEPS - 1.0]),
            _ => None,
        };
        let steps = system_steps.or((!spec.is_continuous()).then_some([spec.range.min, spec.range.max]));
        let is_list = system_steps.is_none() && matches!(spec.kind, Kind::Choice(_));
        let name = match param {
            Param::Macro(index) => format!("Macro {}", index + 1),
            _ => param.name_with(&spec.name),
        };
        let group = match param {
            Param::Route { to, .. } => format!("Routes into {}", SLOT_NAMES[to]),
            Param::Depth(_) => "Matrix".into(),
            _ => param.owner(),
        };
        Some(Self { id: hashed(&(param.prefix() + &spec.id)), name, group, steps, is_list, place: Place::Fixed(param) })
    }

    fn slotted(slot: usize, place: usize) -> Self {
        Self {
            id: hashed(&format!("{}.knob{}", SLOT_IDS[slot], place + 1)),
            name: parameter_slot_name(slot, place),
            group: SLOT_NAMES[slot].into(),
            steps: None,
            is_list: false,
            place: Place::Slotted { slot, place },
        }
    }

    /// The lowest and the highest position.
    pub fn range(&self) -> [f64; 2] {
        self.steps.unwrap_or([0.0, 1.0]).map(f64::from)
    }

    /// Nothing for an empty slot.
    pub fn binding(&self, patch: &Patch) -> Option<Binding> {
        let param = match self.place {
            Place::Fixed(param) => param,
            Place::Slotted { slot, place } => Param::System(slot, patch.slotted_parameter(slot, place)?),
        };
        let spec = patch.spec(param);
        Some(Binding {
            param,
            range: spec.range,
            exact: [patch.get(param), spec.default],
            is_stepped: self.steps.is_some(),
            is_continuous: spec.is_continuous(),
        })
    }

    /// The parameter's position as the host should show it.
    pub fn position(&self, patch: &Patch) -> f64 {
        self.binding(patch).map_or(0.0, |binding| binding.position(patch.get(binding.param)))
    }

    /// Hosts keep the first name that they were given, so a slot or a macro shows its current name in its value text.
    fn prefix(&self, patch: &Patch, spec: &Spec) -> String {
        match self.place {
            Place::Slotted { .. } => format!("{} ", spec.name),
            Place::Fixed(Param::Macro(index)) if patch.macro_names[index] != self.name => {
                format!("{} ", patch.macro_names[index])
            }
            Place::Fixed(_) => String::new(),
        }
    }

    pub fn text(&self, patch: &Patch, position: f64) -> String {
        let Some(binding) = self.binding(patch) else { return UNUSED.into() };
        let spec = patch.spec(binding.param);
        let first = value::shown(&spec, binding.value(position));
        // 999.7 Hz is shown as “1000 Hz”, which reads back as “1.00 kHz”. A host expects the two to agree.
        let settled = read(&spec, &first).map_or(first, |value| value::shown(&spec, value + 0.0));
        self.prefix(patch, &spec) + &settled
    }

    pub fn position_of_text(&self, patch: &Patch, text: &str) -> Option<f64> {
        let Some(binding) = self.binding(patch) else { return Some(0.0) };
        let spec = patch.spec(binding.param);
        let value = read(&spec, text.strip_prefix(&self.prefix(patch, &spec)).unwrap_or(text))?;
        Some(binding.position(value))
    }
}

fn read(spec: &Spec, text: &str) -> Option<f32> {
    let steps = if spec.is_continuous() { 0..0 } else { spec.range.min as i32..spec.range.max as i32 + 1 };
    let named = steps.map(|step| step as f32).find(|&step| value::shown(spec, step) == text);
    // A time without a unit is in seconds, as it is when the parameter's value is one second.
    named.or_else(|| value::parse_shown(spec, 1.0, text).ok()).map(|value| spec.nearest(value))
}

impl Binding {
    /// In the parameter's own unit.
    pub fn value(&self, position: f64) -> f32 {
        if let Some(exact) = self.exact.into_iter().find(|&exact| (self.position(exact) - position).abs() < ROUNDING) {
            return exact;
        }
        let value = if self.is_stepped { position } else { self.range.value(position) } as f32;
        self.range.limit(if self.is_continuous { value } else { value.round() })
    }

    pub fn position(&self, value: f32) -> f64 {
        let position = if self.is_stepped { value } else { self.range.travel(value).clamp(0.0, 1.0) };
        // A range that is a single point gives NaN.
        if position.is_nan() { 0.0 } else { position.into() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::library::factory_programs;

    #[test]
    fn no_two_share_an_id_or_a_name() {
        let mut names: Vec<&str> = PARAMETERS.iter().map(|parameter| parameter.name.as_str()).collect();
        names.sort_unstable();
        assert_eq!(names.array_windows().find(|[a, b]| a == b), None);
        assert_eq!(BY_ID.array_windows().find(|[a, b]| a.0 == b.0), None);
    }

    #[test]
    fn a_macro_s_text_has_its_name_and_is_read_with_or_without_it() {
        let (mut patch, first) = (Patch::default(), &PARAMETERS[0]);
        assert_eq!(first.text(&patch, 0.25), "25%");
        patch.macro_names[0] = "Bite".into();
        assert_eq!(first.text(&patch, 0.25), "Bite 25%");
        assert_eq!(["Bite 50%", "50"].map(|text| first.position_of_text(&patch, text)), [Some(0.5); 2]);
    }

    #[test]
    fn every_text_reads_back_as_itself() {
        let mut random = fastrand::Rng::with_seed(1);
        for patch in factory_programs().map(|id| Patch::load(id).unwrap()) {
            for parameter in PARAMETERS.iter() {
                let [low, high] = parameter.steps.unwrap_or([0.0, 1.0]);
                let text = parameter.text(&patch, f64::from(low + random.f32() * (high - low)));
                let position =
                    parameter.position_of_text(&patch, &text).unwrap_or_else(|| panic!("{}: {text}", parameter.name));
                assert_eq!(parameter.text(&patch, position), text, "{} of {}", parameter.name, patch.heading.name);
            }
        }
    }
}
