//! The envelopes and LFOs of eight voices, and the present value of every modulation source.

use std::f64::consts::TAU;
use std::ops::{Index, IndexMut};

use super::controls::PackControls;
use crate::dsp::envelope::{Envelope, Shape};
use crate::dsp::{Lane, Pack};
use crate::patch::{ENVELOPES, Env, LFOS, Lfo, LfoShape, Param, Source, synced_beats};

#[derive(Clone, Copy, Default)]
pub struct Sources([Pack; Source::ALL.len()]);

impl Index<Source> for Sources {
    type Output = Pack;
    #[inline(always)]
    fn index(&self, source: Source) -> &Pack {
        &self.0[source as usize]
    }
}

impl IndexMut<Source> for Sources {
    #[inline(always)]
    fn index_mut(&mut self, source: Source) -> &mut Pack {
        &mut self.0[source as usize]
    }
}

/// An LFO's place: a phase from 0 to 1, and a count of cycles that seeds the random shapes.
#[derive(Clone, Copy, Default)]
pub struct Cycle {
    phase: Pack,
    count: Pack,
}

/// A value from −1 to 1 that depends on a whole number in no audible way.
#[inline(always)]
fn scrambled(count: Pack) -> Pack {
    Pack::from_fn(|lane| {
        let mixed = count[lane].to_bits().wrapping_add(1).wrapping_mul(0x9E37_79B9);
        let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x85EB_CA6B);
        (mixed ^ mixed >> 13).wrapping_mul(0xC2B2_AE35) as i32 as f32 / 2_147_483_648.0
    })
}

impl Cycle {
    #[inline(always)]
    pub fn advance(&mut self, cycles: Pack) {
        let wraps = (self.phase + cycles).floor();
        self.phase = self.phase + cycles - wraps;
        self.count = (self.count + wraps).if_less(Pack::splat(1e6), self.count + wraps, Pack::ZERO);
    }

    #[inline(always)]
    fn value(&self, shape: LfoShape) -> Pack {
        let phase = self.phase;
        match shape {
            LfoShape::Sine | LfoShape::System => (phase * TAU).sin(),
            LfoShape::Triangle => Pack::ONE - (phase - 0.25 - (phase - 0.25).round()).abs() * 4.0,
            LfoShape::SawUp => phase * 2.0 - 1.0,
            LfoShape::SawDown => Pack::ONE - phase * 2.0,
            LfoShape::Square => phase.if_less(Pack::splat(0.5), Pack::ONE, -Pack::ONE),
            LfoShape::Steps => scrambled(self.count),
            LfoShape::Drift => {
                scrambled(self.count).towards(scrambled(self.count + 1.0), phase * phase * (phase * -2.0 + 3.0))
            }
        }
    }
}

/// A plain shape's value after so many cycles, for drawing.
pub fn lfo_value(shape: LfoShape, cycles: f32) -> f32 {
    let mut cycle = Cycle::default();
    cycle.advance(Pack::splat(cycles));
    cycle.value(shape)[0]
}

#[inline(always)]
pub fn lfo_hertz(controls: &PackControls, lfo: usize, beats_per_second: f32) -> Pack {
    match synced_beats(controls.plain(Param::Lfo(lfo, Lfo::Sync))) {
        Some(beats) => Pack::splat(beats_per_second / beats),
        None => controls.get(Param::Lfo(lfo, Lfo::Rate)),
    }
}

/// What every voice shares in one block.
#[derive(Clone, Copy, Default)]
pub struct Shared {
    pub seconds: f32,
    pub beats_per_second: f32,
    /// The LFOs that notes do not restart.
    pub free_cycles: [Cycle; LFOS],
    pub input_level: f32,
}

#[derive(Clone, Copy, Default)]
pub struct Modulators {
    pub envelopes: [Envelope; ENVELOPES],
    cycles: [Cycle; LFOS],
    pub sources: Sources,
}

impl Modulators {
    /// For a new voice, with its random value.
    pub fn clear(&mut self, lane: usize, random: f32) {
        self.envelopes.iter_mut().for_each(|envelope| envelope.clear(lane));
        self.sources.0.iter_mut().for_each(|source| source[lane] = 0.0);
        self.sources[Source::Random][lane] = random;
        for (cycle, stretch) in self.cycles.iter_mut().zip([1e5, 3e5]) {
            cycle.count[lane] = (random.abs() * stretch).floor();
        }
    }

    pub fn trigger(&mut self, lane: usize) {
        self.envelopes.iter_mut().for_each(|envelope| envelope.trigger(lane));
        self.cycles.iter_mut().for_each(|cycle| cycle.phase[lane] = 0.0);
    }

    /// `elapsed` is the part of the block that each voice has sounded for.
    #[inline(always)]
    pub fn advance(&mut self, controls: &PackControls, shared: &Shared, gate: Pack, elapsed: Pack) {
        let (seconds, uses) = (elapsed * Pack::splat(shared.seconds), controls.uses());
        for (index, envelope) in self.envelopes.iter_mut().enumerate() {
            if uses.envelopes[index] {
                let shape = Shape {
                    attack_seconds: controls.get(Param::Env(index, Env::Attack)),
                    decay_seconds: controls.get(Param::Env(index, Env::Decay)),
                    sustain: controls.get(Param::Env(index, Env::Sustain)),
                    release_seconds: controls.get(Param::Env(index, Env::Release)),
                };
                envelope.advance(&shape, gate, seconds);
            }
        }
        for (source, envelope) in Source::ENVELOPES.into_iter().zip(&self.envelopes) {
            self.sources[source] = envelope.level;
        }
        for (lfo, cycle) in self.cycles.iter_mut().enumerate() {
            let shape = LfoShape::from_value(controls.plain(Param::Lfo(lfo, Lfo::Shape)));
            if uses.lfos[lfo] && shape != LfoShape::System {
                cycle.advance(lfo_hertz(controls, lfo, shared.beats_per_second) * seconds);
                let retriggers = controls.plain(Param::Lfo(lfo, Lfo::Retrigger)) != 0.0;
                let value = if retriggers { &*cycle } else { &shared.free_cycles[lfo] }.value(shape);
                // Rounding the corners of the shapes that jump keeps them from clicking.
                let share = if matches!(shape, LfoShape::Sine | LfoShape::Triangle) { 1.0 } else { 0.3 };
                self.sources[Source::LFOS[lfo]] = self.sources[Source::LFOS[lfo]].towards(value, Pack::splat(share));
            }
        }
        self.sources[Source::InputLevel] = Pack::splat(shared.input_level);
    }
}
