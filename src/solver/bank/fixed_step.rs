//! Steps of one length for all lanes of a batch, a whole number of them in each frame, with a spline decimator after
//! them.

use std::ops::Range;

use super::BankSetup;
use super::plan::{StepPlan, StepRate};
use super::stepper::{Abilities, Common, MAX_OUTPUT, Stepper};
use crate::dsp::fold::FoldSteps;
use crate::dsp::spline::{Division, MAX_STEPS};
use crate::dsp::{Column, Lane, Mask, PACK, Pack, TILE_PACKS};
use crate::solver::history::History;
use crate::solver::spline_decimator::{BatchDecimator, SplineDecimator};
use crate::solver::{Method, Shape};

/// The kernel hands the decimator this many steps at a time: 16 kB, which stay in the first-level cache.
const STEPS_AT_A_TIME: usize = 128;

#[derive(Clone)]
struct Group {
    /// The compensation terms of Kahan's summation.
    carry: Vec<Pack>,
    /// The step count with which the decimators' sums were last filled.
    division: &'static Division,
    /// For each output, the decimator of the output itself and that of what the shaper adds to it.
    decimators: Vec<[SplineDecimator; 2]>,
    /// Only a system with delays has one.
    history: Option<History>,
}

pub struct FixedStep {
    abilities: Abilities,
    groups: Vec<Group>,
    /// The decimators of the loaded batch.
    decimators: Vec<[BatchDecimator; 2]>,
}

impl FixedStep {
    pub fn new(shape: &Shape, setup: &BankSetup) -> Self {
        let has_delays = shape.method == Method::Delay;
        let group = Group {
            carry: vec![Pack::ZERO; shape.dimension],
            division: Division::at_least(1),
            decimators: vec![Default::default(); setup.outputs.len()],
            history: has_delays.then(|| History::new(shape, setup.history, PACK)),
        };
        let abilities = Abilities {
            widest_batch: if has_delays { 1 } else { TILE_PACKS },
            shares_idle_lanes: !has_delays,
            own_steps: 0.0,
            has_half_rate: shape.has_midpoint,
            folds_steps: true,
            looks_ahead: true,
        };
        let decimators = vec![[BatchDecimator::EMPTY; 2]; setup.outputs.len()];
        Self { abilities, groups: vec![group; setup.groups], decimators }
    }

    pub fn take_over(&mut self, group: usize, lane: usize, old: &Self, old_group: usize, has_same_outputs: bool) {
        let (Group { division, decimators, history, .. }, old) = (&mut self.groups[group], &old.groups[old_group]);
        if let Some((history, old)) = history.as_mut().zip(old.history.as_ref()) {
            history.take_over(lane, old);
        }
        if has_same_outputs {
            for (decimator, mut source) in decimators.iter_mut().flatten().zip(old.decimators.iter().flatten().copied())
            {
                source.change_division(old.division, division);
                decimator.copy_lane(lane, &source);
            }
        }
    }

    pub fn set_past(&mut self, common: &Common, group: usize, lane: usize, value: impl Fn(usize, f64) -> f32) {
        if let Some(history) = &mut self.groups[group].history {
            let variables = &common.solver.shape().remembered;
            let present = |line: usize| common.states[group][variables[line]][lane];
            history.restart_after(lane, |line, time| value(variables[line], time), present);
        }
    }

    /// A batch with delays is one group, whose history the workspace holds while it is loaded.
    #[inline(always)]
    fn swap_history(&mut self, common: &mut Common, plan: &StepPlan) {
        if let Some(history) = &mut self.groups[plan.layout.groups().start].history {
            std::mem::swap(history, &mut common.workspace.history);
        }
    }
}

impl Stepper for FixedStep {
    #[inline(always)]
    fn abilities(&self) -> Abilities {
        self.abilities
    }

    fn reset(&mut self, _: u64) {
        self.groups.iter_mut().for_each(|group| group.division = Division::at_least(1));
    }

    fn note_jump(&mut self, group: usize, lane: usize) {
        self.groups[group].carry.iter_mut().for_each(|carry| carry[lane] = 0.0);
    }

    fn settle_outputs(&mut self, group: usize, lane: usize, resting: f32) {
        let Group { division, decimators, .. } = &mut self.groups[group];
        for [plain, folded] in decimators {
            plain.settle(lane, division, resting);
            folded.settle(lane, division, 0.0);
        }
    }

    fn restart_history(&mut self, common: &Common, group: usize, lane: usize) {
        if let Some(history) = &mut self.groups[group].history {
            history.restart(lane, |line| common.states[group][common.solver.shape().remembered[line]][lane]);
        }
    }

    fn set_delay_units(&mut self, group: usize, units: Pack) {
        self.groups[group].history.iter_mut().for_each(|history| history.delay_unit = units);
    }

    #[inline(always)]
    fn has_finite_outputs(&self, group: usize) -> Mask {
        let mut is_finite = Mask::ALL;
        for [plain, _] in &self.groups[group].decimators {
            is_finite = is_finite & plain.sums[0].abs().is_below(MAX_OUTPUT);
        }
        is_finite
    }

    #[inline(always)]
    fn expected_steps(&self, _: usize, fixed_steps: Pack, _: Pack) -> Pack {
        fixed_steps
    }

    fn cost(&self, plan: &StepPlan, _: impl Iterator<Item = (Mask, Pack)>, max_steps: usize) -> f32 {
        match plan.rate {
            StepRate::Half => 0.5,
            StepRate::Whole(division) => division.steps().min(max_steps) as f32,
        }
    }

    #[inline(always)]
    fn load(&mut self, common: &mut Common, plan: &StepPlan) {
        common.load_states(plan);
        self.swap_history(common, plan);
        let (workspace, division) = (&mut *common.workspace, plan.rate.division());
        workspace.is_half_rate = matches!(plan.rate, StepRate::Half);
        workspace.steps.fill(division.steps() as u16);
        workspace.step_share = 1.0 / division.steps() as f32;
        for (group, column) in plan.layout.places() {
            let group = &mut self.groups[group];
            for (tile, &carry) in workspace.carry.iter_mut().zip(&group.carry) {
                tile.set_pack(column, carry);
            }
            if !std::ptr::eq(group.division, division) {
                for decimator in group.decimators.as_flattened_mut() {
                    decimator.change_division(group.division, division);
                }
                group.division = division;
            }
            for ([plain, folded], stored) in self.decimators.iter_mut().zip(&group.decimators) {
                plain.load(column, &stored[0]);
                if plan.is_folded {
                    folded.load(column, &stored[1]);
                }
            }
        }
    }

    #[inline(always)]
    fn advance(&mut self, common: &mut Common, plan: &StepPlan, frames: Range<usize>) {
        let (Common { solver, isa, workspace, outputs, folds, .. }, packs) = (common, plan.layout.packs());
        let (division, mut first) = (plan.rate.division(), frames.start);
        let steps = division.steps();
        let is_short = frames.len() == 1 || steps * frames.len() <= STEPS_AT_A_TIME;
        let chunk = if is_short { frames.len() } else { (STEPS_AT_A_TIME / steps).max(1) };
        while first < frames.end {
            let frames = first..(first + chunk).min(frames.end);
            workspace.frames = frames.clone();
            solver.run(*isa, packs, workspace);
            let taken = (frames.len() * steps).min(MAX_STEPS);
            for (output, (raw, [plain, folded])) in workspace.outputs.iter_mut().zip(&mut self.decimators).enumerate() {
                let raw = &mut raw[..taken];
                plain.run(*isa, packs, division, raw, &mut outputs[output][frames.clone()]);
                if plan.is_folded {
                    let folding = &workspace.inputs.folding;
                    isa.run(packs, &mut FoldSteps { folding, first_frame: first, steps_per_frame: steps, steps: raw });
                    folded.run(*isa, packs, division, raw, &mut folds[output][frames.clone()]);
                }
            }
            first = frames.end;
        }
    }

    #[inline(always)]
    fn store(&mut self, common: &mut Common, plan: &StepPlan) {
        common.store_states(plan);
        self.swap_history(common, plan);
        for (group, column) in plan.layout.places() {
            let group = &mut self.groups[group];
            for (carry, tile) in group.carry.iter_mut().zip(&common.workspace.carry) {
                *carry = tile.pack(column);
            }
            for ([plain, folded], stored) in self.decimators.iter().zip(&mut group.decimators) {
                plain.store(column, group.division, &mut stored[0]);
                if plan.is_folded {
                    folded.store(column, group.division, &mut stored[1]);
                }
            }
        }
    }

    #[inline(always)]
    fn ahead(&self, column: Column) -> [Pack; 2] {
        let [plain, folded] = &self.decimators[0];
        [plain.ahead(column), folded.ahead(column)]
    }
}
