//! The filter of eight voices, on each of their channels.

use crate::dsp::svf::{Coefficients, Svf};
use crate::dsp::{FRAMES, Lane, Pack, Ramp, Signal, decibels_to_gain, semitones_to_ratio};
use crate::engine::format::MOST_CHANNELS;
use crate::engine::modulation::controls::PackControls;
use crate::engine::modulation::fade::Fade;
use crate::patch::{FilterMode, Global};

const HIGHEST_HERTZ: f32 = 30_000.0;
/// Key tracking leaves the cutoff as it is here.
const MIDDLE_C: f64 = 60.0;

#[derive(Clone, Copy, Default)]
pub struct Filter {
    coefficients: Coefficients,
    pub channels: [Svf; MOST_CHANNELS],
}

impl Filter {
    pub fn clear(&mut self, lane: usize) {
        self.channels.iter_mut().for_each(|filter| filter.clear(lane));
    }

    /// `pitch` is a key number. The lanes flagged `fresh` have no setting to glide from.
    #[inline(always)]
    pub fn process(
        &mut self,
        controls: &PackControls,
        pitch: Pack,
        fresh: Pack,
        frames_per_second: f32,
        buses: &mut [Signal],
    ) {
        let response = FilterMode::from_value(controls.plain(Global::FilterMode)).response();
        let passage = controls.passage(Global::FilterMode);
        if passage.fade != Fade::DONE {
            let old = FilterMode::from_value(passage.from);
            let was_off = old == FilterMode::Off && passage.fade.is_first_block();
            if was_off {
                self.channels = Default::default();
            }
            self.aim(controls, pitch, if was_off { Pack::ONE } else { fresh }, frames_per_second);
            self.cross_fade([old, FilterMode::from_value(controls.plain(Global::FilterMode))], passage.fade, buses);
        } else if let Some(response) = response {
            self.aim(controls, pitch, fresh, frames_per_second);
            for (filter, bus) in self.channels.iter_mut().zip(buses) {
                filter.process(response, &self.coefficients, bus);
            }
        }
    }

    #[inline(always)]
    fn aim(&mut self, controls: &PackControls, pitch: Pack, fresh: Pack, frames_per_second: f32) {
        let tracking = semitones_to_ratio((pitch - MIDDLE_C) * controls.get(Global::KeyTrack));
        let hertz = (controls.get(Global::Cutoff) * tracking).min(Pack::splat(HIGHEST_HERTZ));
        let decibels = controls.get(Global::Drive);
        let drive = Pack::ZERO.if_less(decibels, decibels_to_gain(decibels * 2.0) - 1.0, Pack::ZERO);
        self.coefficients.aim(hertz / Pack::splat(frames_per_second), controls.get(Global::Resonance), drive, fresh);
    }

    /// Every response comes from the same state, so the old and the new each run from a copy of it.
    #[inline(never)]
    fn cross_fade(&mut self, modes: [FilterMode; 2], fade: Fade, buses: &mut [Signal]) {
        let [start, end] = fade.shares().map(Pack::splat);
        for (filter, bus) in self.channels.iter_mut().zip(buses) {
            let before = *filter;
            let [old, new] = modes.map(|mode| {
                let mut signal = *bus;
                if let Some(response) = mode.response() {
                    *filter = before;
                    filter.process(response, &self.coefficients, &mut signal);
                }
                signal
            });
            let mut share = Ramp { start, end }.walk(0);
            for frame in 0..FRAMES {
                bus[frame] = old[frame].towards(new[frame], share.step());
            }
        }
    }
}
