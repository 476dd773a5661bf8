//! Runs the solver over frames, and turns what comes out into signals that are safe to use.

use std::ops::Range;

use super::drive::Driver;
use super::shaping::{fold_frames, sonify};
use super::{Oscillator, UnisonCopy};
use crate::dsp::{FRAMES, Lane, Pack};
use crate::patch::Start;
use crate::solver::{Batch, Method};

/// The most time that can be owed, in frames at the top rate: a fifth of a second.
const MOST_DEBT: f64 = 20_000.0;
/// Each fault divides a lane's step by this, down to a limit.
const CAUTION_PER_FAULT: f32 = 1.5;
const MOST_CAUTION: f32 = 4.0;

impl Oscillator {
    /// Advances every pack that was prepared in this block.
    pub fn advance(&mut self, frames: Range<usize>, driver: &impl Driver) {
        let frames = frames.start..frames.end.min(FRAMES);
        self.setup.isa.accelerate(
            #[inline(always)]
            || {
                let mut next = 0;
                while let Some(batch) = self.next_batch(next, &frames) {
                    self.feed(&batch, driver);
                    self.bank.advance(&batch);
                    for (column, group) in batch.groups.clone().enumerate() {
                        self.collect(&batch, group, column);
                    }
                    next = batch.groups.end;
                }
            },
        );
    }

    /// Neighbouring groups share a batch, unless some need far more steps than the others.
    #[inline(always)]
    fn next_batch(&self, from: usize, frames: &Range<usize>) -> Option<Batch> {
        let copies = self.setup.copies;
        let pack = (from / copies..self.packs.len()).find(|&pack| self.packs[pack].is_playing)?;
        let first = from.max(pack * copies);
        let playing = (first..self.copies.len())
            .take(self.bank.widest_batch())
            .take_while(|group| self.packs[group / copies].is_playing);
        let mut batch = &self.copies[first..first + playing.count()];
        let most = |copies: &[UnisonCopy]| copies.iter().map(|copy| copy.pace.steps).max().unwrap_or(1);
        if let Some((low, high)) = batch.split_at_checked(2).filter(|(_, high)| !high.is_empty())
            && most(low).max(most(high)) > 2 * most(low).min(most(high))
        {
            batch = low;
        }
        let counts_loops = batch.iter().any(|copy| copy.pace.aim.is_some());
        let keep_trail = self.is_watched || self.setup.switches.sonified || counts_loops;
        let groups = first..first + batch.len();
        Some(Batch {
            is_folded: self.folds_steps() && groups.clone().any(|group| self.packs[group / copies].is_folded),
            groups,
            frames: frames.clone(),
            steps: most(batch),
            keep_trail,
            counts_loops,
        })
    }

    #[inline(always)]
    fn folds_steps(&self) -> bool {
        !self.setup.switches.sonified && self.setup.model.shape().method != Method::Map
    }

    /// Writes the solver's inputs for a batch.
    #[inline(always)]
    fn feed(&mut self, batch: &Batch, driver: &impl Driver) {
        self.flag_moving_inputs(batch, driver);
        for (column, group) in batch.groups.clone().enumerate() {
            let (pack, frames) = (group / self.setup.copies, batch.frames.clone());
            driver.fill(pack, group % self.setup.copies, frames.clone(), &mut self.drive);
            if driver.bends() {
                self.feed_bent_rate(group, column, frames.clone());
            } else {
                self.bank.inputs().rate.write_ramp(column, frames.clone(), &self.copies[group].pace.rate);
            }
            if driver.forces() {
                let (gain, force) = (Pack::splat(self.setup.model.force_gain), &mut self.bank.inputs().force);
                for frame in frames.clone() {
                    force.write(column, frame, self.drive.force[frame] * gain);
                }
            }
            self.feed_knobs(pack, column, frames, driver.shaken());
            if batch.is_folded {
                let (folding, level) = (&mut self.bank.inputs().folding, &self.copies[group].level);
                folding.centre.set(column, &level.centre);
                folding.gain.set(column, &level.gain);
                folding.amount.set(column, &self.packs[pack].shaper);
            }
        }
    }

    /// The solver reads an input that is still only once.
    #[inline(always)]
    fn flag_moving_inputs(&mut self, batch: &Batch, driver: &impl Driver) {
        let (inputs, copies) = (self.bank.inputs(), &self.copies[batch.groups.clone()]);
        let packs = &self.packs[batch.groups.start / self.setup.copies..=(batch.groups.end - 1) / self.setup.copies];
        inputs.rate.set_moving(driver.bends() || copies.iter().any(|copy| !copy.pace.rate.is_still()));
        inputs.force.set_moving(driver.forces());
        inputs.is_shaken = !driver.shaken().is_empty();
        for (index, input) in inputs.knobs.iter_mut().enumerate() {
            input
                .set_moving(driver.shaken().contains(&index) || packs.iter().any(|pack| !pack.knobs[index].is_still()));
        }
    }

    /// Time that cannot run backwards stands still, and catches up later: the pitch is kept.
    #[inline(always)]
    fn feed_bent_rate(&mut self, group: usize, column: usize, frames: Range<usize>) {
        let (pace, input) = (&mut self.copies[group].pace, &mut self.bank.inputs().rate);
        let (mut rate, mut debt) = (pace.rate.walk(frames.start), pace.debt);
        let lowest = if self.setup.model.about().reversible { -pace.top_rate } else { Pack::ZERO };
        for frame in frames {
            let wanted = self.drive.hertz[frame].mul_add(pace.rate_per_hertz, rate.step()) + debt;
            let taken = wanted.max(lowest).min(pace.top_rate);
            debt = wanted - taken;
            input.write(column, frame, taken);
        }
        let most = pace.top_rate * MOST_DEBT;
        pace.debt = debt.max(-most).min(most);
    }

    #[inline(always)]
    fn feed_knobs(&mut self, pack: usize, column: usize, frames: Range<usize>, shaken: &[usize]) {
        for (index, (input, ramp)) in self.bank.inputs().knobs.iter_mut().zip(&self.packs[pack].knobs).enumerate() {
            let Some(shake) = shaken.iter().position(|&knob| knob == index) else {
                input.write_ramp(column, frames.clone(), ramp);
                continue;
            };
            let range = self.setup.model.about().knobs[index].range;
            let (mut knob, width) = (ramp.walk(frames.start), Pack::splat(range.max - range.min));
            for frame in frames.clone() {
                let value = self.drive.shakes[shake][frame].mul_add(width, knob.step());
                input.write(column, frame, value.limited(range.min.into(), range.max.into()));
            }
        }
    }

    /// Takes one column of the batch's output through each stage after the solver.
    #[inline(always)]
    fn collect(&mut self, batch: &Batch, group: usize, column: usize) {
        let frames = batch.frames.clone();
        let runaways = self.bank.runaways(group, self.setup.model.bound);
        if !runaways.is_zero() {
            self.recover(group, column, frames.clone(), runaways);
        }
        let (model, bank, pack) = (&*self.setup.model, &self.bank, &self.packs[group / self.setup.copies]);
        let UnisonCopy { pace, level, carrier_phase, signals, .. } = &mut self.copies[group];
        let trail = |variable: usize| &bank.trail(variable)[frames.clone()];

        for (output, signal) in signals.iter_mut().enumerate() {
            level.normalise(&bank.output(output)[frames.clone()], column, frames.start, &mut signal[frames.clone()]);
        }
        if let Some(aim) = &pace.aim {
            if model.about().counts_turns {
                pace.follower.count_turns(trail(model.loop_variable), column, aim);
            } else {
                pace.follower.listen(trail(model.loop_variable), column, aim);
            }
        }
        if self.setup.switches.sonified
            && let Some(angle) = model.shape().first_angle()
        {
            sonify(trail(angle), column, pack.carrier_cycles, carrier_phase, &mut signals[0][frames.clone()]);
        }
        if batch.is_folded {
            for (output, signal) in signals.iter_mut().enumerate() {
                for frame in frames.clone() {
                    signal[frame] += bank.fold(output)[frame].pack(column);
                }
            }
        } else if pack.is_folded {
            for signal in signals.iter_mut() {
                fold_frames(&pack.shaper, frames.start, &mut signal[frames.clone()]);
            }
        }
        level.add_residue(&mut signals[0][frames.clone()]);
        if self.is_watched && group.is_multiple_of(self.setup.copies) {
            self.keep_trail(group / self.setup.copies, column, frames);
        }
    }

    #[inline(always)]
    fn keep_trail(&mut self, pack: usize, column: usize, frames: Range<usize>) {
        for (variable, trail) in self.packs[pack].trail.iter_mut().enumerate() {
            for frame in frames.clone() {
                trail[frame] = self.bank.trail(variable)[frame].pack(column);
            }
        }
    }

    /// Restarts the lanes that ran away, and replaces what they produced with a short fade.
    #[cold]
    #[inline(never)]
    fn recover(&mut self, group: usize, column: usize, frames: Range<usize>, runaways: Pack) {
        for lane in runaways.flagged() {
            self.faults += self.packs[group / self.setup.copies].active[lane] as u64;
            self.restart(group, lane, self.copies[group].cycles.on_second[lane] as usize, Start::OnCycle);
            let UnisonCopy { pace, level, .. } = &mut self.copies[group];
            level.hide_fault(lane);
            pace.caution[lane] = (pace.caution[lane] * CAUTION_PER_FAULT).min(MOST_CAUTION);
        }
        self.bank.blank(column, frames, runaways, self.copies[group].level.centre.end);
    }
}
