//! All the lanes of one oscillator: their states, and their band-limited outputs.
//!
//! Lanes are kept in groups of one pack. A few neighbouring groups are advanced together as a batch, by one of three
//! steppers: [`FixedStep`], [`MapStep`] or [`AdaptiveStep`].

mod adaptive_step;
mod fixed_step;
mod map_step;
mod plan;
mod stepper;

use std::ops::Range;
use std::sync::Arc;

pub use self::adaptive_step::{OPERATIONS_PER_STEP, TRACED_VARIABLES};
pub use self::plan::{LaneLayout, StepPlan, StepRate};

use self::adaptive_step::AdaptiveStep;
use self::fixed_step::FixedStep;
use self::map_step::MapStep;
use self::stepper::{Common, Stepper};
use super::history::HistoryLength;
use super::workspace::{Inputs, Workspace};
use super::{Fault, Method, Solver};
use crate::dsp::{Column, FRAMES, Isa, Lane, Mask, PACK, Pack, Tile};

#[derive(Clone)]
pub struct BankSetup {
    pub isa: Isa,
    pub groups: usize,
    /// Indices into the system's list of outputs.
    pub outputs: Range<usize>,
    /// For a map. It is at most 1.
    pub iterations_per_frame: f64,
    /// For a system with delays.
    pub history: HistoryLength,
    /// For adaptive steps: the plain operations that one period is expected to cost, or in seconds one frame.
    pub operations_per_cycle: f32,
    /// For adaptive steps: the lanes of a group that are ever used, as each may need much memory.
    pub lanes: usize,
}

impl BankSetup {
    /// For the first output.
    pub fn plain(isa: Isa, groups: usize) -> Self {
        let history = HistoryLength::Usual;
        Self { isa, groups, outputs: 0..1, iterations_per_frame: 1.0, history, operations_per_cycle: 0.0, lanes: PACK }
    }
}

enum AnyStepper {
    Fixed(FixedStep),
    Map(MapStep),
    Adaptive(Box<AdaptiveStep>),
}

/// A `match` and not a trait object, so that the stepper is inlined where the instruction set has been chosen.
macro_rules! with_stepper {
    ($any:expr, $stepper:ident => $call:expr) => {
        match $any {
            AnyStepper::Fixed($stepper) => $call,
            AnyStepper::Map($stepper) => $call,
            AnyStepper::Adaptive($stepper) => $call,
        }
    };
}

/// A batch whose states are in the bank's workspace, and not in its groups.
#[must_use = "the groups keep their old states until the batch is stored"]
pub struct LoadedBatch(StepPlan);

impl LoadedBatch {
    #[inline(always)]
    pub fn plan(&self) -> &StepPlan {
        &self.0
    }
}

pub struct Bank {
    common: Common,
    stepper: AnyStepper,
    /// The variable that only counts time, and so may pass any bound.
    clock: Option<usize>,
}

impl Bank {
    pub fn new(solver: Arc<dyn Solver>, setup: &BankSetup) -> Self {
        let (shape, about, outputs) = (solver.shape(), solver.about(), setup.outputs.len());
        let stepper = match solver.adaptive() {
            Some(system) => AnyStepper::Adaptive(Box::new(AdaptiveStep::new(&*solver, system, setup))),
            None if shape.method == Method::Map => AnyStepper::Map(MapStep::new(setup)),
            None => AnyStepper::Fixed(FixedStep::new(shape, setup)),
        };
        let which = about.outputs[setup.outputs.clone()].iter().map(|output| output.which).collect();
        let common = Common {
            isa: setup.isa,
            states: vec![about.starts[0].iter().map(|&value| Pack::splat(value as f32)).collect(); setup.groups],
            workspace: Box::new(Workspace::new(shape, about.parameters.len(), which, solver.compile(setup.isa))),
            outputs: vec![[Tile::ZERO; FRAMES]; outputs],
            folds: vec![[Tile::ZERO; FRAMES]; outputs],
            solver: solver.clone(),
        };
        Self { common, stepper, clock: shape.clock }
    }

    /// Clears the state that persists between notes, and seeds each lane's noise from `seed`.
    pub fn reset(&mut self, seed: u64) {
        with_stepper!(&mut self.stepper, stepper => stepper.reset(seed));
    }

    #[inline(always)]
    pub fn abilities(&self) -> stepper::Abilities {
        with_stepper!(&self.stepper, stepper => stepper.abilities())
    }

    #[inline(always)]
    pub fn state(&self, group: usize) -> &[Pack] {
        &self.common.states[group]
    }

    /// Moves one lane's state. Its output jumps, and the jump is band-limited.
    pub fn place(&mut self, group: usize, lane: usize, mut state: impl FnMut(usize, f32) -> f32) {
        for (index, value) in self.common.states[group].iter_mut().enumerate() {
            value[lane] = state(index, value[lane]);
        }
        with_stepper!(&mut self.stepper, stepper => stepper.note_jump(group, lane));
    }

    /// Computes other outputs from now on. There must be as many as before.
    pub fn choose_outputs(&mut self, outputs: Range<usize>) {
        let Common { workspace, solver, .. } = &mut self.common;
        for (which, output) in workspace.which.iter_mut().zip(&solver.about().outputs[outputs]) {
            *which = output.which;
        }
    }

    /// Sets a lane's filters as if each of its outputs had long been at `resting`.
    pub fn settle_outputs(&mut self, group: usize, lane: usize, resting: f32) {
        with_stepper!(&mut self.stepper, stepper => stepper.settle_outputs(group, lane, resting));
    }

    /// Gives a lane the past that a note begins with.
    pub fn restart_history(&mut self, group: usize, lane: usize) {
        with_stepper!(&mut self.stepper, stepper => stepper.restart_history(&self.common, group, lane));
    }

    /// Replaces that past with `value(variable, time)` for times up to zero, if the delays take fixed steps.
    pub fn set_past(&mut self, group: usize, lane: usize, value: impl Fn(usize, f64) -> f32) {
        if let AnyStepper::Fixed(stepper) = &mut self.stepper {
            stepper.set_past(&self.common, group, lane, value);
        }
    }

    pub fn set_delay_units(&mut self, group: usize, units: Pack) {
        with_stepper!(&mut self.stepper, stepper => stepper.set_delay_units(group, units));
    }

    /// Copies a lane's state from a bank of the same system, and its past too if both are stepped alike.
    pub fn take_over(&mut self, group: usize, lane: usize, old: &Self, old_group: usize) {
        self.place(group, lane, |index, _| old.state(old_group)[index][lane]);
        let has_same_outputs = self.common.workspace.which == old.common.workspace.which;
        match (&mut self.stepper, &old.stepper) {
            (AnyStepper::Fixed(new), AnyStepper::Fixed(old)) => {
                new.take_over(group, lane, old, old_group, has_same_outputs)
            }
            (AnyStepper::Map(new), AnyStepper::Map(old)) => new.take_over(old),
            (AnyStepper::Adaptive(new), AnyStepper::Adaptive(old)) => new.take_over(group, lane, old, old_group),
            _ => {}
        }
    }

    /// The lanes whose state is beyond `bound`, or whose state or output is NaN.
    #[inline(always)]
    pub fn diverged(&self, group: usize, bound: f32) -> Mask {
        let mut is_bounded = with_stepper!(&self.stepper, stepper => stepper.has_finite_outputs(group));
        for (index, value) in self.state(group).iter().enumerate() {
            if self.clock != Some(index) {
                is_bounded = is_bounded & value.abs().is_below(Pack::splat(bound));
            }
        }
        !is_bounded
    }

    /// Why a lane counts as diverged.
    pub fn fault(&self, group: usize, lane: usize, bound: f32) -> Fault {
        let is_wild = |(index, value): (usize, &Pack)| {
            self.clock != Some(index) && (value[lane].abs() >= bound || value[lane].is_nan())
        };
        let wild = self.state(group).iter().enumerate().position(is_wild);
        with_stepper!(&self.stepper, stepper => stepper.fault(group, lane))
            .or(wild.map(Fault::Diverged))
            .unwrap_or(Fault::Output)
    }

    /// For this block, stalls a lane of equations in seconds that works more than `max_steps` in a frame.
    pub fn limit_work(&mut self, max_steps: usize) {
        with_stepper!(&mut self.stepper, stepper => stepper.limit_work(max_steps));
    }

    /// The steps that each lane will take in a frame, if fixed steps would need `fixed_steps`.
    #[inline(always)]
    pub fn expected_steps(&self, group: usize, fixed_steps: Pack, cycles_per_frame: Pack) -> Pack {
        with_stepper!(&self.stepper, stepper => stepper.expected_steps(group, fixed_steps, cycles_per_frame))
    }

    /// What a frame of `plan` costs, in the steps that a [`Price`](super::Price) is for, if no lane takes more than
    /// `max_steps`. `groups` gives each group's active lanes and their expected steps.
    pub fn cost(&self, plan: &StepPlan, groups: impl Iterator<Item = (Mask, Pack)>, max_steps: usize) -> f32 {
        with_stepper!(&self.stepper, stepper => stepper.cost(plan, groups, max_steps))
    }

    /// Whether a lane has stalled on its work budget since the last call.
    pub fn take_stall(&mut self) -> bool {
        with_stepper!(&mut self.stepper, stepper => stepper.take_stall())
    }

    /// Fill these before `advance`, with one column for each group of the batch.
    #[inline(always)]
    pub fn inputs(&mut self) -> &mut Inputs {
        &mut self.common.workspace.inputs
    }

    /// Only one batch can be loaded at a time.
    #[inline(always)]
    pub fn load(&mut self, plan: StepPlan) -> LoadedBatch {
        with_stepper!(&mut self.stepper, stepper => stepper.load(&mut self.common, &plan));
        LoadedBatch(plan)
    }

    #[inline(always)]
    pub fn advance(&mut self, batch: &LoadedBatch, frames: Range<usize>) {
        with_stepper!(&mut self.stepper, stepper => stepper.advance(&mut self.common, &batch.0, frames));
    }

    #[inline(always)]
    pub fn store(&mut self, batch: LoadedBatch) -> StepPlan {
        with_stepper!(&mut self.stepper, stepper => stepper.store(&mut self.common, &batch.0));
        batch.0
    }

    /// Loads a batch, advances it and stores it.
    pub fn run(&mut self, plan: StepPlan, frames: Range<usize>) {
        let batch = self.load(plan);
        self.advance(&batch, frames);
        self.store(batch);
    }

    /// The plain operations that a lane of the last group took in the last run, if its steps are adaptive.
    pub fn last_operations(&self, lane: usize) -> f64 {
        if let AnyStepper::Adaptive(stepper) = &self.stepper { stepper.last_operations(lane) } else { 0.0 }
    }

    pub fn finish_block(&mut self, frames: usize) {
        with_stepper!(&mut self.stepper, stepper => stepper.finish_block(frames));
    }

    /// The last batch's output, by frame.
    #[inline(always)]
    pub fn output(&self, output: usize) -> &[Tile; FRAMES] {
        &self.common.outputs[output]
    }

    /// What the shaper adds to that output, once it is normalised.
    #[inline(always)]
    pub fn fold(&self, output: usize) -> &[Tile; FRAMES] {
        &self.common.folds[output]
    }

    /// The first output in the frame after the last batch, and what the shaper adds to it. Not every stepper knows it.
    #[inline(always)]
    pub fn ahead(&self, column: Column) -> [Pack; 2] {
        with_stepper!(&self.stepper, stepper => stepper.ahead(column))
    }

    /// One variable of the last batch, by frame, if its plan asked for that.
    #[inline(always)]
    pub fn trail(&self, variable: usize) -> &[Tile; FRAMES] {
        &self.common.workspace.trail[variable]
    }
}
