//! The rows of the modulation matrix, and its sources.

use super::choices::choices;
use crate::systems::Spec;

choices!(Source {
    None = "none", Amp = "amp", Env2 = "env2", Env3 = "env3", Lfo1 = "lfo1", Lfo2 = "lfo2", Velocity = "velocity",
    Key = "key", Wheel = "wheel", Pressure = "pressure", KeyPressure = "key-pressure", Slide = "slide",
    Random = "random", Macro1 = "macro1", Macro2 = "macro2", Macro3 = "macro3", Macro4 = "macro4",
    InputLevel = "input-level", Order = "order", ReleaseVelocity = "release-velocity",
    InputPitch = "input-pitch", InputBrightness = "input-brightness",
});

impl Source {
    pub const ENVELOPES: [Self; 3] = [Self::Amp, Self::Env2, Self::Env3];
    pub const LFOS: [Self; 2] = [Self::Lfo1, Self::Lfo2];
    pub const MACROS: [Self; 4] = [Self::Macro1, Self::Macro2, Self::Macro3, Self::Macro4];

    pub fn id(self) -> &'static str {
        Self::IDS[self as usize]
    }

    pub fn parse(text: &str) -> Result<Self, String> {
        super::value::parse(&Spec::choice("", "", Self::IDS), text).map(Self::from_value)
    }

    /// Whether it runs from −1 to 1, and not from 0 to 1.
    pub fn is_bipolar(self) -> bool {
        matches!(self, Self::Lfo1 | Self::Lfo2 | Self::Key | Self::Random | Self::InputPitch)
    }
}

/// `source`, times `via` if there is one, turns the knob `target`.
#[derive(Clone, Debug, PartialEq)]
pub struct MatrixRow {
    pub source: Source,
    pub via: Source,
    /// An id, so that it can wait for a system that has such a knob.
    pub target: String,
}

impl Default for MatrixRow {
    fn default() -> Self {
        Self { source: Source::None, via: Source::None, target: String::new() }
    }
}
