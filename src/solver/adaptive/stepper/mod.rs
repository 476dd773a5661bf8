//! Solutions side by side, each with a step size of its own: what they remember, and how they are started.

mod step;

pub use self::step::StepRequest;

use super::Adaptive;
use super::context::Context;
use super::cubic::Cubic;
use super::events::Events;
use super::memory::Memory;
use super::quantities::{self, Output};
use super::scratch::Scratch;
use super::sizes::Sizes;
use crate::dsp::{Doubles, LaneSet, Row};
use crate::equations::Section;
use crate::equations::seconds::{NOTE_NAMES, NoteValues};
use crate::solver::fault::Fault;
use crate::solver::step_control::FIRST_STEP;

/// A state beyond this has diverged. The steps are stable, so it can be as wide as any model's units need.
pub const BOUND: f64 = 1e12;

/// No lane's result depends on what the other lanes do.
#[derive(Clone)]
pub struct Stepper<R> {
    state: Vec<R>,
    /// Each variable through the last step in which the scratch memory's `Demand` asked for it.
    curves: Vec<Cubic<R>>,
    /// The derivatives at `state`, in the lanes that know them, and the force that they include.
    slope: Vec<R>,
    knows_slope: LaneSet,
    force_in_slope: R,
    sizes: Sizes<R>,
    /// The end of the last step.
    pub(super) time: R,
    /// The length of the last step, which is zero at a jump. For a lane that is retrying, the length to try.
    pub(super) length: R,
    next_step: R,
    /// The lanes whose last attempt was rejected, and the number of the attempt.
    is_retrying: LaneSet,
    tries: R,
    tolerance_factor: R,
    is_implicit: LaneSet,
    votes: R,
    events: Events<R>,
    until_noise: R,
    random: Vec<fastrand::Rng>,
    /// Kept only for an extended system.
    output: Output<R>,
    pub(super) memory: Box<Memory<R>>,
    /// What first went wrong in each lane since it was restarted.
    faults: Vec<Option<Fault>>,
}

impl<R: Row> Stepper<R> {
    /// Only the first `lanes` lanes may be used.
    pub fn new(system: &Adaptive, lanes: usize, seed: u64) -> Self {
        let (zero, zeros) = (R::default(), vec![R::default(); system.dimension()]);
        // Machine code reads the samples of a whole half of a pack.
        let loaded_at_once = (size_of::<R>() / size_of::<f64>()).div_ceil(2);
        let mut stepper = Self {
            state: zeros.clone(),
            curves: vec![Cubic::default(); zeros.len()],
            sizes: Sizes::new(zeros.len()),
            slope: zeros,
            knows_slope: LaneSet::NONE,
            force_in_slope: zero,
            time: zero,
            length: zero,
            next_step: zero,
            is_retrying: LaneSet::NONE,
            tries: zero,
            tolerance_factor: zero,
            is_implicit: LaneSet::NONE,
            votes: zero,
            events: Events::new(system),
            until_noise: zero,
            random: vec![fastrand::Rng::with_seed(seed); lanes],
            output: Output::default(),
            memory: Box::new(system.new_memory(lanes.next_multiple_of(loaded_at_once))),
            faults: vec![None; lanes],
        };
        for lane in 0..lanes {
            stepper.memory.lines.clear(lane);
            stepper.restart(system, lane, system.dynamics.start.iter().copied());
        }
        stepper
    }

    pub fn state(&self) -> &[R] {
        &self.state
    }

    #[inline(always)]
    pub(super) fn implicit_lanes(&self) -> LaneSet {
        self.is_implicit
    }

    pub fn fault(&self, lane: usize) -> Option<Fault> {
        *self.faults.get(lane)?
    }

    pub fn reseed(&mut self, mut seed: impl FnMut() -> u64) {
        self.random.iter_mut().for_each(|random| random.seed(seed()));
    }

    /// Discards everything that a lane remembers from earlier steps, apart from stored samples.
    pub fn restart(&mut self, system: &Adaptive, lane: usize, state: impl Iterator<Item = f64>) {
        let zeroed = [&mut self.votes, &mut self.until_noise, &mut self.time];
        zeroed.into_iter().for_each(|row| row.set(lane, 0.0));
        self.sizes.clear(lane);
        self.next_step.set(lane, FIRST_STEP);
        self.tolerance_factor.set(lane, 1.0);
        self.is_implicit -= LaneSet::of(lane);
        self.events.forget(lane);
        self.faults[lane] = None;
        self.output.curve.set_lane(lane, Cubic::default());
        self.output.size.set(lane, system.dynamics.seconds.as_ref().and_then(|seconds| seconds.level).unwrap_or(0.0));
        self.place(lane, state);
    }

    /// Moves a lane to a state nearby. An event that was about to happen still does.
    pub fn place(&mut self, lane: usize, state: impl Iterator<Item = f64>) {
        for ((value, curve), new) in self.state.iter_mut().zip(&mut self.curves).zip(state) {
            value.set(lane, new);
            curve.set_lane(lane, Cubic::still(new));
        }
        self.knows_slope -= LaneSet::of(lane);
    }

    /// Begins a note of an extended system, with the parameters that `scratch` has. In seconds it moves to the start
    /// that they give, if `is_at_written_start`.
    #[inline(always)]
    pub fn begin<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        is_at_written_start: bool,
    ) {
        let (system, program) = (context.system, &context.system.full.program);
        context.lanes.lanes().for_each(|lane| self.clear(system, scratch, lane, is_at_written_start));
        self.sizes.cover(context, &self.state);
        self.lend_memory(system, scratch);
        if system.is_in_seconds() {
            // An event on `gate` is to happen as the key goes down.
            let first = usize::from(program.first_past) - NOTE_NAMES.len();
            let gate = NoteValues::from_array(std::array::from_fn(|index| first + index)).gate;
            let pressed = scratch.registers[gate];
            context.put(&mut scratch.registers[gate], context.splat(0.0));
            scratch.prepare(context);
            scratch.trial.copy_from_slice(&self.state);
            self.events.watch_from(context, scratch);
            (scratch.registers[gate], scratch.unsolved) = (pressed, LaneSet::NONE);
            scratch.prepare(context);
        }
        scratch.trial.copy_from_slice(&self.state);
        scratch.run_at_trial(context, &program.output);
        if let Some(shown) = system.dynamics.shown_output {
            scratch.result(context, &program.output, 0).store(&mut scratch.trial[shown]);
        }
        context.copy(&mut self.state, &scratch.trial);
        self.hold_state(context);
        self.look_for_faults(context, scratch, context.splat(0.0));
        self.reclaim_memory(scratch);
    }

    fn clear(&mut self, system: &Adaptive, scratch: &mut Scratch<R>, lane: usize, is_at_written_start: bool) {
        self.memory.lines.clear(lane);
        if let Some(program) = system.start_program.as_ref().filter(|_| is_at_written_start) {
            let parameters =
                &scratch.registers[system.full.program.first_parameter.into()..system.full.program.first_past.into()];
            let start = program.state(parameters.iter().map(|row| row.get(lane)), &mut scratch.start_registers);
            self.sizes.clear(lane);
            self.place(lane, start.iter().chain(&system.dynamics.start[start.len()..]).copied());
        }
    }

    /// Lends its stored samples to `scratch`, until they are reclaimed.
    #[inline(always)]
    fn lend_memory(&mut self, system: &Adaptive, scratch: &mut Scratch<R>) {
        let sizes = &self.sizes.values[system.dynamics.unknowns.clone()];
        scratch.unknown_sizes.iter_mut().zip(sizes).for_each(|(lent, size)| *lent = *size);
        scratch.unsolved = LaneSet::NONE;
        std::mem::swap(&mut self.memory, &mut scratch.memory);
    }

    #[inline(always)]
    fn reclaim_memory(&mut self, scratch: &mut Scratch<R>) {
        std::mem::swap(&mut self.memory, &mut scratch.memory);
    }

    /// Each variable through the last step.
    #[inline(always)]
    pub(super) fn curves(&self) -> &[Cubic<R>] {
        &self.curves
    }

    /// An output through the last step. Output 0 is the text's own, and the variables follow it.
    #[inline(always)]
    pub(super) fn output<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        which: usize,
    ) -> &Cubic<R> {
        let variable = which.checked_sub(1).unwrap_or(context.system.full.program.output.results[0].into());
        if which == 0 && context.system.is_extended {
            return &self.output.curve;
        } else if variable < self.curves.len() {
            return &self.curves[variable];
        }
        let (curve, _) = quantities::output_curve(context, scratch, &mut self.curves);
        context.put_curve(&mut self.output.curve, curve);
        &self.output.curve
    }

    pub(super) fn parameters_have_moved(&mut self, lanes: LaneSet) {
        self.knows_slope -= lanes;
    }

    #[inline(always)]
    fn hold_state<V: Doubles<Row = R>>(&mut self, context: Context<V>) {
        for (curve, value) in self.curves.iter_mut().zip(&self.state) {
            context.put_curve(curve, Cubic::still(context.load(value)));
        }
        let last = context.load_curve(&self.output.curve).at(context.splat(1.0));
        context.put_curve(&mut self.output.curve, Cubic::still(last));
        self.knows_slope -= context.lanes;
    }

    /// Call it at the end of a step of this length.
    #[inline(always)]
    fn look_for_faults<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &mut Scratch<R>, step: V) {
        let mut is_tame = context.lanes;
        for value in &self.state {
            is_tame = is_tame & context.load(value).abs().is_below(context.splat(BOUND));
        }
        for lane in (context.lanes - is_tame).lanes() {
            let (failing, step) = (context.only(LaneSet::of(lane)), step.stored());
            context.out_of_line(
                #[inline(always)]
                || self.name_fault(failing, scratch, lane, &step),
            );
        }
    }

    #[inline(always)]
    fn name_fault<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        lane: usize,
        step: &R,
    ) {
        let dynamics = &context.system.dynamics;
        let is_wild = |(variable, value): (usize, &R)| {
            value.get(lane).is_nan() || value.get(lane).abs() >= BOUND && dynamics.clock != Some(variable)
        };
        let Some(wild) = self.state.iter().enumerate().position(is_wild).filter(|_| self.faults[lane].is_none()) else {
            return;
        };
        self.faults[lane] = Some(match scratch.unsolved.has(lane) {
            true => Fault::Unsolved(dynamics.unknowns.start),
            false if step.get(lane) > 0.0 && self.state[wild].get(lane).is_nan() => {
                Fault::Diverged(self.origin_of_nan(context, scratch, lane, step.get(lane)).unwrap_or(wild))
            }
            false => Fault::Diverged(wild),
        });
    }

    /// A NaN spreads to other variables within a step, so its origin is sought by one Euler step past that step's end.
    #[inline(always)]
    fn origin_of_nan<V: Doubles<Row = R>>(
        &self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        lane: usize,
        step: f64,
    ) -> Option<usize> {
        scratch.registers.iter_mut().zip(&self.curves).for_each(|(value, curve)| *value = curve.0[0]);
        for _ in 0..2 {
            scratch.find_slope(context, 0);
            if let Some(origin) = scratch.stages.iter().position(|stages| !stages[0].get(lane).is_finite()) {
                return Some(origin);
            }
            for (value, stages) in scratch.registers.iter_mut().zip(&scratch.stages) {
                value.set(lane, value.get(lane) + 2.0 * step * stages[0].get(lane));
            }
        }
        None
    }
}

/// One solution alone.
impl Stepper<f64> {
    /// Begins a note as [`Stepper::begin`] does. Nothing feeds it, so every signal is a sine at the note's frequency.
    pub fn begin_alone(&mut self, system: &Adaptive, scratch: &mut Scratch<f64>, is_at_written_start: bool) {
        if system.signals() > 0 {
            let freq = scratch.registers[usize::from(system.full.program.first_past) - NOTE_NAMES.len()];
            self.memory.signals.test_tone = Some([std::f64::consts::TAU * freq, self.time]);
        }
        self.begin(Context::alone(system), scratch, is_at_written_start);
    }

    /// Gives the time that has passed, which is none at a jump.
    pub fn step(&mut self, system: &Adaptive, scratch: &mut Scratch<f64>, request: &StepRequest<f64>) -> f64 {
        while !self.attempt(Context::alone(system), scratch, request).any() {}
        self.length
    }

    /// A section's results at any state, with the delay lines as they are now.
    pub fn evaluate(
        &mut self,
        system: &Adaptive,
        scratch: &mut Scratch<f64>,
        section: &Section,
        state: &[f64],
    ) -> Vec<f64> {
        scratch.trial.copy_from_slice(state);
        self.lend_memory(system, scratch);
        scratch.run_at_trial(Context::alone(system), section);
        self.reclaim_memory(scratch);
        section.results.iter().map(|&result| scratch.registers[usize::from(result)]).collect()
    }

    /// The state when this fraction of the last step had passed.
    pub fn within_step(&self, share: f64) -> impl Iterator<Item = f64> {
        self.curves.iter().map(move |curve| curve.at(share))
    }
}
