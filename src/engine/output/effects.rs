//! Chorus, delay and reverb on the mix. Each sleeps, and costs nothing, once it has died away.

use crate::dsp::effects::chorus::Chorus;
use crate::dsp::effects::echo::{self, Echo};
use crate::dsp::effects::reverb::{self, Reverb};
use crate::dsp::{FRAMES, Isa, Rate, decibels_to_gain};
use crate::patch::{Global, synced_beats};

/// −90 dB.
const FAINT: f32 = 3e-5;
const GLIDE_SECONDS: f32 = 0.02;

pub type Block = [f32; FRAMES];

/// The level of one effect's return, and whether it has anything to return.
#[derive(Default)]
struct Return {
    mix: f32,
    is_awake: bool,
    quiet_seconds: f32,
}

pub struct Effects {
    chorus: Chorus,
    echo: Echo,
    reverb: Reverb,
    returns: [Return; 3],
    /// The volume is part of each voice, so that a louder patch never lifts another's tail. Tails
    /// still follow the knob: they are stored divided by how far it has been turned.
    turned_decibels: f32,
    turned: f32,
    is_muting: bool,
    rate: Rate,
    isa: Isa,
}

fn peak(sides: &[Block; 2], samples: usize) -> f32 {
    sides.iter().flat_map(|side| &side[..samples]).fold(0.0, |peak, x| if x.abs() > peak { x.abs() } else { peak })
}

impl Effects {
    pub fn new(rate: Rate, isa: Isa) -> Self {
        let hertz = rate.hertz() as f32;
        let (chorus, echo, reverb) = (Chorus::new(hertz), Echo::new(hertz), Reverb::new(hertz));
        Self {
            chorus,
            echo,
            reverb,
            returns: Default::default(),
            turned_decibels: 0.0,
            turned: 1.0,
            is_muting: false,
            rate,
            isa,
        }
    }

    pub fn is_asleep(&self) -> bool {
        self.returns.iter().all(|it| !it.is_awake)
    }

    /// Fades the tails out.
    pub fn mute(&mut self) {
        self.is_muting = true;
    }

    pub fn turn_volume(&mut self, decibels: f32) {
        self.turned_decibels = (self.turned_decibels + decibels).clamp(-72.0, 72.0);
    }

    /// The effects hear all channels as one stereo pair, and return to every pair.
    pub fn process(&mut self, channels: &mut [Block], value: impl Fn(Global) -> f32, beats_per_second: f32) {
        let mixes = [Global::ChorusMix, Global::DelayMix, Global::ReverbMix].map(&value);
        if self.is_asleep() {
            (self.turned_decibels, self.turned, self.is_muting) = (0.0, 1.0, false);
            if mixes == [0.0; 3] {
                return;
            }
        }
        let (samples, seconds) = (self.rate.block_samples(), self.rate.block_seconds());
        let turned_before =
            std::mem::replace(&mut self.turned, decibels_to_gain(f64::from(self.turned_decibels)) as f32);
        let per_pair = (2.0 / channels.len() as f32).sqrt();
        // A note too long for the line is halved until it fits, which keeps it on the beat.
        let fitted = |seconds: f32| seconds / (seconds / echo::LONGEST_SECONDS).log2().ceil().max(0.0).exp2();
        let synced = synced_beats(value(Global::DelaySync)).map(|beats| fitted(beats / beats_per_second));
        let echo_seconds = synced.unwrap_or(value(Global::DelayTime)).min(echo::LONGEST_SECONDS);
        for (effect, wanted) in mixes.into_iter().enumerate() {
            let (state, wanted) = (&mut self.returns[effect], if self.is_muting { 0.0 } else { wanted });
            if !state.is_awake && wanted == 0.0 {
                continue;
            }
            let mut wet = [[0.0; FRAMES]; 2];
            for (channel, block) in channels.iter().enumerate() {
                wet[channel % 2]
                    .iter_mut()
                    .zip(&block[..samples])
                    .for_each(|(sum, sample)| *sum += sample * (per_pair / self.turned));
            }
            let heard = peak(&wet, samples) * self.turned;
            if !state.is_awake {
                if heard == 0.0 {
                    state.mix = wanted;
                    continue;
                }
                state.is_awake = true;
                match effect {
                    0 => self.chorus.clear(),
                    1 => self.echo.clear(),
                    _ => self.reverb.clear(),
                }
            }
            let [left, right] = &mut wet;
            let sides = [&mut left[..samples], &mut right[..samples]];
            // With how long it can be silent before a repeat, and how much of the dry sound it replaces.
            let (longest_gap, replaces) = match effect {
                0 => {
                    self.chorus.process(value(Global::ChorusRate), value(Global::ChorusDepth), sides);
                    (0.03, 0.3)
                }
                1 => {
                    let settings = echo::Settings {
                        seconds: echo_seconds,
                        feedback: value(Global::DelayFeedback),
                        tone_hertz: value(Global::DelayTone),
                    };
                    self.echo.process(&settings, sides);
                    (echo_seconds + 0.06, 0.0)
                }
                _ => {
                    let (decay_seconds, size) = (value(Global::ReverbDecay), value(Global::ReverbSize));
                    let settings =
                        reverb::Settings { decay_seconds, size, damping_hertz: value(Global::ReverbDamping) };
                    self.isa.accelerate(
                        #[inline(always)]
                        || self.reverb.process(&settings, sides),
                    );
                    (0.3, 0.15)
                }
            };
            let before = state.mix;
            state.mix += (wanted - before) * seconds / GLIDE_SECONDS;
            let ramp = |from: f32, to: f32| move |index: usize| from + (to - from) * index as f32 / samples as f32;
            let dry = ramp(1.0 - replaces * before, 1.0 - replaces * state.mix);
            let gain = ramp(before * turned_before * per_pair * 0.7, state.mix * self.turned * per_pair * 0.7);
            for (channel, block) in channels.iter_mut().enumerate() {
                for (index, (sample, wet)) in block[..samples].iter_mut().zip(&wet[channel % 2]).enumerate() {
                    *sample = *sample * dry(index) + wet * gain(index);
                }
            }
            let is_quiet = heard < FAINT && peak(&wet, samples) * self.turned * state.mix < FAINT;
            state.quiet_seconds = if is_quiet { state.quiet_seconds + seconds } else { 0.0 };
            if state.quiet_seconds > longest_gap || (wanted == 0.0 && state.mix < FAINT) {
                *state = Return { mix: wanted, ..Return::default() };
            }
        }
    }
}
