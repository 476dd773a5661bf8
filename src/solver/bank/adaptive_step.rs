//! Adaptive steps: the lanes of a pack are solved together in f64, each with a step size of its own.

use std::ops::Range;

use super::BankSetup;
use super::plan::StepPlan;
use super::stepper::{Abilities, Common, MAX_OUTPUT, Stepper};
use crate::dsp::spline::MAX_STEPS;
use crate::dsp::{Lane, Mask, Pack, TILE_PACKS};
use crate::solver::adaptive::{Adaptive, Renderer, Solutions, Wanted};
use crate::solver::{Fault, Solver};

/// A trail is sure to hold this many of the first variables, the pitch variable and the first angle.
pub const TRACED_VARIABLES: usize = 16;
/// The plain operations that count as one step in a cost: about one Runge–Kutta step of a planar system.
pub const OPERATIONS_PER_STEP: f32 = 50.0;
/// An estimate of what band-limiting one frame of one lane costs, in such steps.
const STEPS_PER_FRAME: f64 = 0.3;
/// Lanes step together, but their spikes fall in different blocks. Empirical: it is between the nothing of smooth cycles
/// and the half of stiff ones.
const OWN_STEPS: f32 = 0.25;
/// In seconds, a lane's cost is measured as it plays, and averaged over this many frames. Empirical: fewer let an attack
/// shed voices, and more notice a costly passage late.
const AVERAGED_FRAMES: f32 = 2000.0;

#[derive(Clone)]
struct Group {
    solutions: Solutions,
    /// The lanes whose state has been set from outside since they were last advanced.
    has_jumped: Mask,
    /// Those among them that begin a note.
    is_beginning: Mask,
    last_output: Pack,
    /// In seconds, the steps that each lane has lately taken in a frame.
    recent_steps: Pack,
}

pub struct AdaptiveStep {
    groups: Vec<Group>,
    renderer: Renderer,
    steps_per_cycle: f32,
    is_extended: bool,
    is_in_seconds: bool,
}

impl AdaptiveStep {
    pub fn new(solver: &dyn Solver, system: &Adaptive, setup: &BankSetup) -> Self {
        let (shape, pitch_variable) = (solver.shape(), solver.about().pitch_variable);
        let is_traced = |&it: &usize| it < TRACED_VARIABLES || it == pitch_variable || shape.first_angle() == Some(it);
        let group = Group {
            solutions: Solutions::new(system, setup.lanes),
            has_jumped: Mask::ALL,
            is_beginning: Mask::NONE,
            last_output: Pack::ZERO,
            recent_steps: Pack::ZERO,
        };
        let mut stepper = Self {
            groups: vec![group; setup.groups],
            renderer: Renderer::new(
                system,
                setup.isa,
                (0..shape.dimension).filter(is_traced).collect(),
                pitch_variable,
            ),
            steps_per_cycle: setup.operations_per_cycle / OPERATIONS_PER_STEP,
            is_extended: system.is_extended(),
            is_in_seconds: shape.seconds.is_some(),
        };
        stepper.limit_work(MAX_STEPS);
        stepper
    }

    pub fn last_operations(&self, lane: usize) -> f64 {
        self.renderer.work(lane)
    }

    /// An extended system goes on from its stored samples. Any other needs only its state.
    pub fn take_over(&mut self, group: usize, lane: usize, old: &Self, old_group: usize) {
        let (group, old) = (&mut self.groups[group], &old.groups[old_group]);
        if self.is_extended {
            group.solutions.take_over(lane, &old.solutions);
            group.is_beginning.set(lane, old.is_beginning.has(lane));
            group.recent_steps[lane] = old.recent_steps[lane];
        }
    }

    #[inline(always)]
    fn advance_each_pack(&mut self, common: &mut Common, plan: &StepPlan, frames: Range<usize>) {
        let Common { solver, states, workspace, outputs, folds, .. } = common;
        let Some(system) = solver.adaptive() else { return };
        workspace.frames = frames.clone();
        for (index, column) in plan.layout.places() {
            let (group, state) = (&mut self.groups[index], &mut states[index]);
            let (has_jumped, is_beginning) =
                (std::mem::take(&mut group.has_jumped), std::mem::take(&mut group.is_beginning));
            let solutions = &mut group.solutions;
            for lane in 0..solutions.lanes() {
                if has_jumped.has(lane) {
                    solutions.restart(system, lane, state.iter().map(|values| values[lane]));
                }
                if is_beginning.has(lane) {
                    solutions.begin_note(lane);
                }
            }
            let wanted = Wanted {
                first_lane: column.first_lane(),
                output: &mut outputs[0],
                folded: plan.is_folded.then_some(&mut folds[0]),
                keeps_trail: plan.keeps_trail,
                measures_pitch: plan.measures_pitch,
            };
            let moved = self.renderer.play(system, solutions, workspace, wanted);
            solutions.copy_state(moved, state);
            for lane in moved.lanes() {
                group.last_output[lane] = outputs[0][frames.end - 1].0[column.first_lane() + lane];
                let (steps, recent) =
                    (self.renderer.work(lane) as f32 / OPERATIONS_PER_STEP, &mut group.recent_steps[lane]);
                *recent += (steps - *recent * frames.len() as f32) / AVERAGED_FRAMES;
            }
        }
    }
}

impl Stepper for AdaptiveStep {
    #[inline(always)]
    fn abilities(&self) -> Abilities {
        Abilities {
            widest_batch: TILE_PACKS,
            shares_idle_lanes: false,
            own_steps: OWN_STEPS,
            has_half_rate: false,
            folds_steps: true,
            looks_ahead: false,
        }
    }

    fn reset(&mut self, seed: u64) {
        let mut seeds = fastrand::Rng::with_seed(seed);
        self.groups.iter_mut().for_each(|group| group.solutions.reseed(|| seeds.u64(..)));
    }

    fn note_jump(&mut self, group: usize, lane: usize) {
        self.groups[group].has_jumped.set(lane, true);
    }

    fn restart_history(&mut self, _: &Common, group: usize, lane: usize) {
        self.groups[group].is_beginning.set(lane, self.is_extended);
        self.groups[group].recent_steps[lane] = self.steps_per_cycle;
    }

    fn limit_work(&mut self, max_steps: usize) {
        if self.is_in_seconds {
            self.renderer.work_per_frame = max_steps as f64 * f64::from(OPERATIONS_PER_STEP);
        }
    }

    fn finish_block(&mut self, _: usize) {
        self.limit_work(MAX_STEPS);
    }

    fn fault(&self, group: usize, lane: usize) -> Option<Fault> {
        self.groups[group].solutions.fault(lane)
    }

    fn settle_outputs(&mut self, group: usize, lane: usize, resting: f32) {
        self.groups[group].solutions.settle(lane, resting);
        self.groups[group].last_output[lane] = resting;
    }

    #[inline(always)]
    fn has_finite_outputs(&self, group: usize) -> Mask {
        self.groups[group].last_output.abs().is_below(MAX_OUTPUT)
    }

    #[inline(always)]
    fn expected_steps(&self, group: usize, _: Pack, cycles_per_frame: Pack) -> Pack {
        match self.is_in_seconds {
            true => self.groups[group].recent_steps,
            false => cycles_per_frame * Pack::splat(self.steps_per_cycle),
        }
    }

    fn cost(&self, _: &StepPlan, groups: impl Iterator<Item = (Mask, Pack)>, max_steps: usize) -> f32 {
        let of_pack = |(active, steps): (Mask, Pack)| {
            let steps = active.keep(steps.min(Pack::splat(max_steps as f32)));
            (1.0 - OWN_STEPS) * steps.largest() + active.keep(steps * f64::from(OWN_STEPS) + STEPS_PER_FRAME).sum()
        };
        groups.map(of_pack).sum()
    }

    fn take_stall(&mut self) -> bool {
        std::mem::take(&mut self.renderer.has_stalled)
    }

    /// The solutions stay in their groups.
    #[inline(always)]
    fn load(&mut self, _: &mut Common, _: &StepPlan) {}

    /// Out of line, so that it does not take registers from the loops of fixed steps.
    #[inline(never)]
    fn advance(&mut self, common: &mut Common, plan: &StepPlan, frames: Range<usize>) {
        self.advance_each_pack(common, plan, frames);
    }

    #[inline(always)]
    fn store(&mut self, _: &mut Common, _: &StepPlan) {}
}
