//! Takes each pack of voices from its oscillators to the mix.

use super::amplifier::Amplifier;
use super::filter::Filter;
use super::mixer::{Mixer, Shaping};
use crate::dsp::{Lane, Pack, SILENCE, Signal, semitones_to_ratio};
use crate::engine::format::{Format, PACKS};
use crate::engine::modulation::controls::{Controls, PackControls};
use crate::engine::notes::voice_pack::VoicePack;
use crate::engine::oscillator::Oscillator;
use crate::engine::output::mix::Mix;
use crate::patch::{FilterMode, Global, Osc, Param};

const CONCERT_KEY: f64 = 69.0;
const CONCERT_HERTZ: f32 = 440.0;

/// One pack of voices in one block.
pub struct Sounding<'a> {
    pub voices: &'a VoicePack,
    pub controls: PackControls<'a>,
    /// New notes, and held ones that are new to this rack.
    pub fresh: Pack,
    /// As a key number, with bend and modulation.
    pub pitch: Pack,
    /// Below 1 while one rack fades into another.
    pub presence: f32,
    pub oscillators: &'a [Option<Oscillator>],
    pub shaping: Shaping<'a>,
}

#[derive(Clone, Copy, Default)]
struct Stages {
    filter: Filter,
    amplifier: Amplifier,
}

impl Stages {
    /// The right side goes on from where the one channel was.
    fn become_stereo(&mut self) {
        self.filter.channels[1] = self.filter.channels[0];
        self.amplifier.offsets[1] = self.amplifier.offsets[0];
    }
}

pub struct VoiceChain {
    mixer: Mixer,
    /// One for each channel of the format, of which the first `channels` differ inside a voice.
    buses: Vec<Signal>,
    channels: usize,
    needed_channels: usize,
    packs: Vec<Stages>,
    format: Format,
}

impl VoiceChain {
    pub fn new(oscillators: &[Option<Oscillator>], format: Format) -> Self {
        Self {
            mixer: Mixer::new(oscillators, format.channels),
            buses: vec![SILENCE; format.channels],
            channels: 1,
            needed_channels: 1,
            packs: vec![Stages::default(); PACKS],
            format,
        }
    }

    /// Takes more channels if they are needed.
    pub fn follow(&mut self, controls: &Controls) {
        self.needed_channels = self.mixer.channels_needed(controls);
        if self.channels == 1 && self.needed_channels > 1 {
            self.mixer.become_stereo();
            self.packs.iter_mut().for_each(Stages::become_stereo);
        }
        self.channels = self.channels.max(self.needed_channels);
    }

    /// Channels are given up only in silence, as their filters may differ.
    pub fn rest(&mut self) {
        self.channels = self.needed_channels;
    }

    pub fn reset(&mut self) {
        self.packs.fill(Stages::default());
    }

    pub fn take_over(&mut self, old: &Self, pack: usize) {
        self.packs[pack] = old.packs[pack];
        if old.channels == 1 {
            self.packs[pack].become_stereo();
        }
    }

    #[inline(always)]
    pub fn process(&mut self, pack: usize, sounding: &Sounding, mix: &mut Mix) {
        let &Sounding { voices, ref controls, fresh, pitch, presence, oscillators, .. } = sounding;
        let (Stages { filter, amplifier }, buses) = (&mut self.packs[pack], &mut self.buses[..self.channels]);
        for lane in voices.fresh.flagged() {
            filter.clear(lane);
            amplifier.clear(lane);
        }
        let frames_per_second = self.format.rate.frames_per_second();
        let has_young_note = amplifier.has_young_note(voices.active, frames_per_second);
        self.mixer.aim(pack, sounding, buses.len());
        amplifier.aim(controls, voices, fresh, presence);
        if buses.len() == 1
            && !has_young_note
            && Filter::is_out(controls)
            && let Some((signal, gain)) = self.mixer.sole_signal(pack, oscillators)
        {
            return amplifier.add_to(mix, std::slice::from_ref(signal), gain, self.format);
        }
        self.mixer.mix(self.format.isa, pack, oscillators, buses);
        filter.process(controls, pitch, fresh, self.format, buses);
        if has_young_note {
            let cycles_per_frame =
                semitones_to_ratio(pitch - CONCERT_KEY) * Pack::splat(CONCERT_HERTZ / frames_per_second);
            let is_bent = is_bent(controls, oscillators) * voices.active;
            amplifier.find_first_offsets(is_bent, cycles_per_frame, buses, frames_per_second);
        }
        amplifier.add_to(mix, buses, Pack::ONE, self.format);
    }
}

/// Flags the voices whose wave goes through a shaper, the filter's drive or the ladder's feedback.
#[inline(always)]
fn is_bent(controls: &PackControls, oscillators: &[Option<Oscillator>]) -> Pack {
    let mut amounts = if controls.plain(Global::FilterMode) != 0.0 { controls.get(Global::Drive) } else { Pack::ZERO };
    if FilterMode::from_value(controls.plain(Global::FilterMode)) == FilterMode::Ladder {
        amounts += controls.get(Global::Resonance);
    }
    for slot in (0..oscillators.len()).filter(|&slot| oscillators[slot].is_some()) {
        amounts += controls.get(Param::Osc(slot, Osc::Shaper));
    }
    Pack::ZERO.if_less(amounts, Pack::ONE, Pack::ZERO)
}
