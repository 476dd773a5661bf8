//! Each effect, and the parameters that it reads.

use crate::dsp::effects::chorus::Chorus;
use crate::dsp::effects::echo::{self, Echo};
use crate::dsp::effects::reverb::{self, Reverb};
use crate::dsp::{Block, Isa, Rate};
use crate::patch::Global;

/// What the patch and the tempo say in one block.
pub struct Setting<V> {
    pub value: V,
    pub echo_seconds: f32,
}

pub enum Effect {
    Chorus(Chorus),
    Echo(Echo),
    Reverb(Box<Reverb>),
}

impl Effect {
    pub fn in_order(rate: Rate) -> [Self; 3] {
        let hertz = rate.hertz() as f32;
        [Self::Chorus(Chorus::new(hertz)), Self::Echo(Echo::new(hertz)), Self::Reverb(Box::new(Reverb::new(hertz)))]
    }

    pub fn mix(&self) -> Global {
        match self {
            Self::Chorus(_) => Global::ChorusMix,
            Self::Echo(_) => Global::DelayMix,
            Self::Reverb(_) => Global::ReverbMix,
        }
    }

    /// How much of the dry sound it takes away at full mix, so that the level holds.
    pub fn share_replaced(&self) -> f32 {
        match self {
            Self::Chorus(_) => 0.3,
            Self::Echo(_) => 0.0,
            Self::Reverb(_) => 0.15,
        }
    }

    /// How long it can be silent with something still to come.
    pub fn longest_gap_seconds<V>(&self, setting: &Setting<V>) -> f32 {
        match self {
            Self::Chorus(_) => 0.03,
            Self::Echo(_) => setting.echo_seconds + echo::FADE_SECONDS + 0.01,
            Self::Reverb(_) => 0.3,
        }
    }

    pub fn clear(&mut self) {
        match self {
            Self::Chorus(chorus) => chorus.clear(),
            Self::Echo(echo) => echo.clear(),
            Self::Reverb(reverb) => reverb.clear(),
        }
    }

    /// Replaces the start of a pair of blocks with what the effect makes of it.
    pub fn process(
        &mut self,
        setting: &Setting<impl Fn(Global) -> f32>,
        isa: Isa,
        pair: &mut [Block; 2],
        samples: usize,
    ) {
        let (value, sides) = (&setting.value, pair.each_mut().map(|side| &mut side[..samples]));
        match self {
            Self::Chorus(chorus) => chorus.process(value(Global::ChorusRate), value(Global::ChorusDepth), sides),
            Self::Echo(echo) => {
                let settings = echo::Settings {
                    seconds: setting.echo_seconds,
                    feedback: value(Global::DelayFeedback),
                    tone_hertz: value(Global::DelayTone),
                };
                echo.process(&settings, sides);
            }
            Self::Reverb(reverb) => {
                let settings = reverb::Settings {
                    decay_seconds: value(Global::ReverbDecay),
                    size: value(Global::ReverbSize),
                    damping_hertz: value(Global::ReverbDamping),
                };
                isa.accelerate(
                    #[inline(always)]
                    || reverb.process(&settings, sides),
                );
            }
        }
    }
}
