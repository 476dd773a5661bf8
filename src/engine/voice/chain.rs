//! Takes each pack of voices from its oscillators to the mix.

use super::amplifier::Amplifier;
use super::filter::Filter;
use super::mixer::Mixer;
use super::sounding::Sounding;
use crate::dsp::{Lane, Pack, SILENCE, Signal};
use crate::engine::format::{Format, PACKS};
use crate::engine::modulation::controls::Controls;
use crate::engine::oscillator::Oscillator;
use crate::engine::output::mix::Mix;
use crate::patch::{Osc, Param};

/// The onset's DC blocker shifts the phase, which changes the attack of a bass note. An unprocessed wave often has no
/// offset, so it is treated as if it were this much lower. Empirical: with less, an FM bass gains 3 dB below its fundamental.
const BASS_HERTZ: f32 = 140.0;

#[derive(Clone, Copy, Default)]
struct Stages {
    filter: Filter,
    amplifier: Amplifier,
}

impl Stages {
    /// Copies the mono state to the right channel.
    fn become_stereo(&mut self) {
        self.filter.channels[1] = self.filter.channels[0];
        self.amplifier.become_stereo();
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

    /// Channels are dropped only in silence, as their filter states may differ.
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

    /// Returns each voice's peak before the amplifier, or 1 where that says nothing of what is to come.
    #[inline(always)]
    pub fn process(&mut self, pack: usize, sounding: &Sounding, mix: &mut Mix) -> Pack {
        let &Sounding { voices, ref controls, fresh, pitch, presence, oscillators, .. } = sounding;
        let (Stages { filter, amplifier }, buses) = (&mut self.packs[pack], &mut self.buses[..self.channels]);
        for lane in voices.fresh.lanes() {
            filter.clear(lane);
            amplifier.begin_note(lane, may_have_offset(sounding, lane));
        }
        for lane in voices.revived.lanes().filter(|&lane| may_have_offset(sounding, lane)) {
            amplifier.begin_again(lane);
        }
        // A route could wake an oscillator.
        let can_die_away =
            !sounding.has_routes && oscillators.iter().flatten().all(|it| it.setup.model.shape().can_die_away);
        let mut peak = if can_die_away { peak_of_oscillators(pack, oscillators) } else { Pack::ONE };
        let has_onset = amplifier.has_onset(voices.active);
        self.mixer.aim(pack, sounding, buses.len());
        amplifier.aim(controls, voices, fresh, presence);
        if buses.len() == 1
            && !has_onset
            && Filter::is_out(controls)
            && let Some((signal, gain)) = self.mixer.sole_signal(pack, oscillators)
        {
            amplifier.add_to(mix, std::slice::from_ref(signal), gain, self.format);
            return peak;
        }
        self.mixer.mix(self.format.isa, pack, oscillators, buses);
        filter.process(controls, pitch, fresh, self.format, buses);
        if can_die_away {
            // The filter may amplify them, or ring by itself.
            peak = peak.max(peak_of(buses));
        }
        if has_onset {
            amplifier.add_onsets_to(mix, buses, spared_hertz(sounding), self.format);
        } else {
            amplifier.add_to(mix, buses, Pack::ONE, self.format);
        }
        peak
    }
}

#[inline(always)]
fn peak_of(signals: &[Signal]) -> Pack {
    let mut peak = Pack::ZERO;
    for sample in signals.as_flattened() {
        peak = peak.max(sample.abs());
    }
    peak
}

#[inline(always)]
fn peak_of_oscillators(pack: usize, oscillators: &[Option<Oscillator>]) -> Pack {
    let mut peak = Pack::ZERO;
    for oscillator in oscillators.iter().flatten() {
        for copy in 0..oscillator.setup.copies {
            peak = peak.max(peak_of(oscillator.signals(pack, copy)));
        }
    }
    peak
}

/// Whether a voice's wave goes through a route, the filter or a shaper, each of which is likely to add a DC offset.
fn is_processed(Sounding { controls, oscillators, has_routes, .. }: &Sounding, lane: usize) -> bool {
    let is_shaped =
        |slot: usize| oscillators[slot].is_some() && controls.get(Param::Osc(slot, Osc::Shaper))[lane] != 0.0;
    *has_routes || !Filter::is_out(controls) || (0..oscillators.len()).any(is_shaped)
}

/// Only an oscillator that starts centred, and is heard unprocessed, is sure to have no DC offset.
fn may_have_offset(sounding: &Sounding, lane: usize) -> bool {
    is_processed(sounding, lane) || sounding.oscillators.iter().flatten().any(|it| !it.setup.starts_centred())
}

/// The frequency that the onset's DC blocker must stay below in each voice.
fn spared_hertz(sounding: &Sounding) -> Pack {
    let mut hertz = sounding.lowest_hertz;
    for lane in sounding.voices.active.lanes().filter(|&lane| !is_processed(sounding, lane)) {
        hertz[lane] = (hertz[lane] - BASS_HERTZ).max(0.0);
    }
    hertz
}
