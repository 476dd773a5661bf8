//! Runs the solver over frames, and turns what comes out into signals that are safe to use.

use std::ops::Range;

use super::drive::{Driver, Undriven};
use super::shaping::{fold_frames, sonify};
use super::{Oscillator, PackState, UnisonCopy};
use crate::dsp::fold::CLIP;
use crate::dsp::{Column, FRAMES, Lane, Mask};
use crate::patch::Start;
use crate::solver::StepPlan;

/// Each fault divides a lane's step by this, up to a total of `MAX_STEP_DIVISOR`, which the fourth fault reaches. Both
/// are empirical: less lets faults repeat, and more makes a faulty lane expensive.
const STEP_DIVISOR_PER_FAULT: f32 = 1.5;
const MAX_STEP_DIVISOR: f32 = 4.0;
/// The shaper adds at most 1 + `CLIP`, so this limit only keeps a diverging lane's values out of its routes.
const MAX_FOLDED: f64 = 2.0 * CLIP;

impl Oscillator {
    /// Advances every pack that was prepared in this block. In a feedback loop it is called for each stride, in order.
    /// The caller must have enabled the chosen instruction set.
    #[inline(always)]
    pub fn advance(&mut self, frames: Range<usize>, driver: &impl Driver) {
        let frames = frames.start..frames.end.min(FRAMES);
        let held_frames = if self.plans.len() == 1 { 0..self.setup.frames_per_block } else { frames.clone() };
        for index in 0..self.plans.len() {
            let batch = match self.loaded.take() {
                Some(batch) => batch,
                None => {
                    let plan = self.plans[index];
                    self.feed_ramps(&plan, held_frames.clone(), driver);
                    self.bank.load(plan)
                }
            };
            self.feed_routes(batch.plan(), frames.clone(), driver);
            self.bank.advance(&batch, frames.clone());
            for (group, column) in batch.plan().layout.places() {
                self.collect(batch.plan(), group, column, frames.clone());
            }
            if frames.end < held_frames.end {
                self.loaded = Some(batch);
                return;
            }
            for (group, column) in self.bank.store(batch).layout.places() {
                self.inspect(group, column, held_frames.clone());
            }
        }
    }

    /// Plans and advances a whole block, with no routes into it.
    pub fn advance_undriven(&mut self) {
        self.setup.isa.accelerate(
            #[inline(always)]
            || {
                self.plan(self.setup.frames_per_block, &Undriven);
                self.advance(0..self.setup.frames_per_block, &Undriven);
            },
        );
    }

    /// Takes one column of the batch's output through each stage after the solver.
    #[inline(always)]
    fn collect(&mut self, plan: &StepPlan, group: usize, column: Column, frames: Range<usize>) {
        let UnisonCopy { pack, level, carrier_phase, signals, ahead, .. } = &mut self.copies[group];
        let (bank, pack) = (&self.bank, &self.packs[*pack]);
        if self.looks_ahead {
            let [plain, folded] = bank.ahead(column);
            *ahead = level.normalised_at(frames.end, plain);
            if plan.is_folded {
                *ahead += folded.limited(-MAX_FOLDED, MAX_FOLDED);
            }
            *ahead = pack.active.keep(*ahead);
        }
        for (output, signal) in signals.iter_mut().enumerate() {
            let raw = &bank.output(output)[frames.clone()];
            level.normalise(self.setup.isa, raw, (column, pack.active), frames.start, &mut signal[frames.clone()]);
        }
        if self.setup.switches.sonified
            && let Some(angle) = self.setup.model.shape().first_angle()
        {
            let signal = &mut signals[0][frames.clone()];
            column.copy_out(self.setup.isa, &bank.trail(angle)[frames.clone()], pack.active, signal);
            sonify(pack.carrier_cycles, carrier_phase, signal);
        }
        if plan.is_folded {
            for (output, signal) in signals.iter_mut().enumerate() {
                for frame in frames.clone() {
                    let folded = bank.fold(output)[frame].pack(column).limited(-MAX_FOLDED, MAX_FOLDED);
                    signal[frame] += pack.active.keep(folded);
                }
            }
        } else if pack.is_folded {
            for signal in signals.iter_mut() {
                fold_frames(&pack.shaper, frames.start, &mut signal[frames.clone()]);
            }
        }
    }

    /// Checks for divergence and feeds the pitch control. Call it after the batch has been stored.
    #[inline(always)]
    fn inspect(&mut self, group: usize, column: Column, frames: Range<usize>) {
        let diverged = self.bank.diverged(group, self.setup.model.bound);
        if diverged.any() {
            self.restart_diverged(group, frames.clone(), diverged);
        }
        let (model, UnisonCopy { pack, time_scale, level, measured_range, signals, .. }) =
            (&*self.setup.model, &mut self.copies[group]);
        if time_scale.pitch.is_measuring() {
            let tiles =
                if model.is_tuned_on_output() { self.bank.output(0) } else { self.bank.trail(model.pitch_variable) };
            let trail = &mut self.traced[frames.clone()];
            column.copy_out(self.setup.isa, &tiles[frames.clone()], self.packs[*pack].active, trail);
            time_scale.pitch.measure(trail);
            if let Some(range) = measured_range {
                // Only an LFO has one, and its block is one frame.
                let PackState { active, readers, .. } = &self.packs[*pack];
                let output = self.bank.output(0)[0].pack(column);
                range.measure(output, *active & readers[0].points.off_table, time_scale.pitch.at_marker());
            }
        }
        level.add_residue(&mut signals[0][frames.clone()]);
        let pack = *pack;
        if self.is_in_seconds() {
            self.listen_for_pitch(group, frames.clone());
        }
        if self.is_watched && group == pack * self.setup.copies {
            self.keep_trail(pack, column, frames);
        }
    }

    #[inline(always)]
    fn keep_trail(&mut self, pack: usize, column: Column, frames: Range<usize>) {
        let PackState { trail: trails, active, .. } = &mut self.packs[pack];
        for (variable, trail) in trails.iter_mut().enumerate() {
            let tiles = &self.bank.trail(variable)[frames.clone()];
            column.copy_out(self.setup.isa, tiles, *active, &mut trail[frames.clone()]);
        }
    }

    /// Restarts the lanes that diverged, and replaces their output with a short fade.
    #[cold]
    #[inline(never)]
    fn restart_diverged(&mut self, group: usize, frames: Range<usize>, diverged: Mask) {
        for lane in diverged.lanes() {
            if self.packs[group / self.setup.copies].active.has(lane) {
                self.faults += 1;
                self.last_fault = Some(self.bank.fault(group, lane, self.setup.model.bound));
            }
            self.restart(group, lane, self.copies[group].cycles.cycle(lane), Start::OnCycle);
            let UnisonCopy { time_scale, level, .. } = &mut self.copies[group];
            level.hide_fault(lane);
            time_scale.step_divisor[lane] =
                (time_scale.step_divisor[lane] * STEP_DIVISOR_PER_FAULT).min(MAX_STEP_DIVISOR);
        }
        for sample in self.copies[group].signals.iter_mut().flat_map(|signal| &mut signal[frames.clone()]) {
            *sample = (!diverged).keep(*sample);
        }
        self.copies[group].ahead = (!diverged).keep(self.copies[group].ahead);
    }
}
