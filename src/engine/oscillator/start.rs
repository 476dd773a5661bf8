//! Putting a lane's state somewhere: at a note's start, at an onset, after a fault, by hand.

use std::f32::consts::PI;
use std::sync::Arc;

use super::Oscillator;
use super::tuner::gathered;
use crate::analysis::PHASES;
use crate::dsp::{PACK, Pack};
use crate::patch::Start;
use crate::systems::MOST_KNOBS;

/// How far from rest towards the cycle “beside the fixed point” is.
const BESIDE: f32 = 2e-3;

impl Oscillator {
    fn knobs_now(&self, pack: usize, lane: usize) -> [f32; MOST_KNOBS] {
        gathered(self.motion(pack, lane).1)
    }

    pub(super) fn restart(&mut self, group: usize, lane: usize, start: Start) {
        let (model, pack) = (&*self.setup.model, group / self.setup.copies);
        let cycle = self.copies[group].on_second_cycle[lane] as usize;
        let (knobs, usual) = (self.knobs_now(pack, lane), &model.about().starts[cycle]);
        let scales = &self.packs[pack].tuners[cycle].scales;
        let random = &mut self.random;
        match (model.tables.get(cycle), start) {
            (Some(table), Start::OnCycle) => {
                let state = table.state(&knobs, random.usize(..PHASES), model.shape().angles);
                // Chaotic copies that drew the same state would otherwise never part.
                let stretch = 1.0 + scales.irregular[lane] * 1e-4 * random.f32();
                self.bank.place(group, lane, |index, _| state[index] * stretch);
            }
            (Some(_), Start::FromRest) if model.about().kicked && scales.oscillates[lane] != 0.0 => {
                self.bank.place(group, lane, |index, _| usual[index] as f32);
            }
            (Some(table), Start::FromRest) => {
                let [rest, moving] = [PHASES, 0].map(|phase| table.state(&knobs, phase, model.shape().angles));
                self.bank.place(group, lane, |index, _| rest[index] + BESIDE * (moving[index] - rest[index]));
            }
            (None, _) => self.bank.place(group, lane, |index, _| match (model.shape().is_angle(index), start) {
                (true, Start::OnCycle) => PI * (2.0 * random.f32() - 1.0),
                (true, Start::FromRest) => usual[index] as f32,
                (false, Start::OnCycle) => usual[index] as f32 * (1.0 + 1e-3 * random.f32()),
                (false, Start::FromRest) => usual[index] as f32 * BESIDE,
            }),
        }
        self.bank.forget(group, lane, scales.centre[lane]);
        let copy = &mut self.copies[group];
        copy.follower.clear(lane);
        (copy.debt[lane], copy.peak[lane], copy.held_peak[lane], copy.recent_peak[lane]) = (0.0, 0.0, 0.0, 0.0);
    }

    /// The knobs have just crossed into oscillation. A state that has come to rest exactly would
    /// stay there, and where rest is still stable so would any other.
    pub(super) fn wake(&mut self, group: usize, lane: usize) {
        let (model, copy) = (&*self.setup.model, &self.copies[group]);
        let (knobs, Some(table)) = (self.knobs_now(group / self.setup.copies, lane), model.tables.first()) else {
            return;
        };
        let [rest, moving] = [PHASES, 0].map(|phase| table.state(&knobs, phase, model.shape().angles));
        if !model.about().kicked {
            self.bank.place(group, lane, |index, value| value + BESIDE * (moving[index] - rest[index]));
        } else if copy.held_peak[lane] * copy.gain.end[lane] < 0.7 {
            self.bank.place(group, lane, |index, _| model.about().starts[0][index] as f32);
        }
    }

    /// Throws these variables of every sounding lane to these values.
    pub fn kick(&mut self, places: [(usize, f32); 3]) {
        for group in 0..self.copies.len() {
            for lane in self.packs[group / self.setup.copies].active.flagged() {
                let placed =
                    |index: usize| places.iter().find(|&&(variable, _)| variable == index).map(|&(_, value)| value);
                self.bank.place(group, lane, |index, value| placed(index).unwrap_or(value));
                // Far from the cycle a system is stiffer than on it.
                self.copies[group].longest_step[lane] =
                    self.packs[group / self.setup.copies].tuners[0].scales.longest_step[lane] / 4.0;
            }
        }
    }

    /// Whether `old` is so like this one that its states make sense here.
    pub fn resembles(&self, old: &Self, pack: usize, lanes: Pack) -> bool {
        let knobs = self.packs[pack].knobs.iter().zip(&old.packs[pack].knobs).zip(&self.setup.model.about().knobs);
        Arc::ptr_eq(&self.setup.model.solver, &old.setup.model.solver)
            && self.setup.cycle == old.setup.cycle
            && knobs.into_iter().all(|((new, old), spec)| {
                lanes
                    .flagged()
                    .all(|lane| (new.end[lane] - old.end[lane]).abs() <= 0.25 * (spec.range.max - spec.range.min))
            })
    }

    /// Carries on from where `old` is, so that an edit does not restart a held note.
    pub fn continue_from(&mut self, old: &Self, pack: usize, lanes: Pack) {
        for copy in 0..self.setup.copies.min(old.setup.copies) {
            let (group, old_group) = (pack * self.setup.copies + copy, pack * old.setup.copies + copy);
            for lane in (0..PACK).filter(|&lane| lanes[lane] != 0.0) {
                self.bank.place(group, lane, |index, _| old.bank.state(old_group)[index][lane]);
                self.bank.forget(group, lane, self.copies[group].centre.end[lane]);
            }
            let (new, old) = (&mut self.copies[group], &old.copies[old_group]);
            (new.follower, new.on_second_cycle, new.carrier_phase) =
                (old.follower, old.on_second_cycle, old.carrier_phase);
        }
    }
}
