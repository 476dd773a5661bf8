//! The working memory of one step, and the evaluation of the equations in it.

pub mod newton;

use super::context::Context;
use super::cubic::Cubic;
use super::demand::Demand;
use super::elimination::Elimination;
use super::memory::Memory;
use super::ring::Samples;
use super::{Adaptive, STAGES};
use crate::dsp::{Doubles, LaneSet, Row, Stored};
use crate::equations::{MAX_UNKNOWNS, Register, Section, StartProgram};

/// Steppers can take turns in it.
#[derive(Clone)]
pub struct Scratch<R> {
    pub(super) registers: Vec<R>,
    /// For each variable.
    pub(super) stages: Vec<[R; STAGES]>,
    /// The end of the step that is being tried.
    pub(super) trial: Vec<R>,
    pub(super) error: Vec<R>,
    pub(super) jacobian: Vec<R>,
    pub(super) matrix: Vec<R>,
    pub(super) switches: Vec<R>,
    pub(super) force: R,
    pub(super) demand: Demand<R>,
    /// That of the stepper which is stepping.
    pub(super) memory: Box<Memory<R>>,
    /// The largest size that each of its unknowns has had.
    pub(super) unknown_sizes: [R; MAX_UNKNOWNS],
    /// The lanes whose algebraic equations were found to have no solution.
    pub(super) unsolved: LaneSet,
    pub(super) start_registers: Vec<f64>,
    /// The memory of generated code. It is empty if everything is interpreted.
    pub(super) spills: Vec<R>,
    /// What has been computed here for each lane, in plain operations.
    pub work: R,
}

/// Lanes for which the equations can be worked out.
pub trait Evaluates: Samples {
    /// Solves for the unknowns at the state in the registers.
    fn solve(context: Context<Self>, scratch: &mut Scratch<Self::Row>);
    /// Runs a section at the state in the registers.
    fn evaluate(context: Context<Self>, scratch: &mut Scratch<Self::Row>, section: &Section);
    fn charge(context: Context<Self>, scratch: &mut Scratch<Self::Row>, operations: u64);
}

impl<V: Doubles> Evaluates for V {
    #[inline(always)]
    fn solve(context: Context<V>, scratch: &mut Scratch<V::Row>) {
        newton::solve(context, scratch);
    }

    #[inline(always)]
    fn evaluate(context: Context<V>, scratch: &mut Scratch<V::Row>, section: &Section) {
        match scratch.compiled(context).and_then(|compiled| compiled.section(section)) {
            Some(part) => context.out_of_line(
                #[inline(always)]
                move || part.run_section(context, scratch),
            ),
            None => scratch.memory.run(context, section, &mut scratch.registers),
        }
    }

    #[inline(always)]
    fn charge(context: Context<V>, scratch: &mut Scratch<V::Row>, operations: u64) {
        context.add(&mut scratch.work, context.splat(operations as i64 as f64));
    }
}

impl<R: Row> Scratch<R> {
    /// The values of the note are the test note's until others are set.
    pub fn new(system: &Adaptive) -> Self {
        let mut scratch = Self::blank(system);
        for &(register, value) in &system.full.program.constants {
            scratch.registers[usize::from(register)] = R::splat(value);
        }
        scratch
    }
}

impl<R: Copy + Default> Scratch<R> {
    pub(super) fn blank(system: &Adaptive) -> Self {
        let zeros = |length: usize| vec![R::default(); length];
        Self {
            registers: zeros(system.full.program.registers),
            stages: vec![[R::default(); STAGES]; system.dimension()],
            trial: zeros(system.dimension()),
            error: zeros(system.dimension()),
            jacobian: zeros(system.full.jacobian().results.len()),
            matrix: zeros(system.elimination.as_ref().map_or(0, Elimination::slots)),
            switches: zeros(system.full.switches().results.len()),
            force: R::default(),
            demand: Demand::new(system),
            memory: Box::default(),
            unknown_sizes: [R::default(); _],
            unsolved: LaneSet::NONE,
            start_registers: vec![0.0; system.start_program.as_ref().map_or(0, StartProgram::registers)],
            spills: Vec::new(),
            work: R::default(),
        }
    }

    /// The parameters, with the note's values after them. Call `prepare` after changing them.
    #[inline(always)]
    pub(super) fn parameters(&mut self, system: &Adaptive) -> &mut [R] {
        &mut self.registers[system.full.program.first_parameter.into()..system.full.program.first_past.into()]
    }

    /// Computes what depends only on the parameters.
    #[inline(always)]
    pub(super) fn prepare<V: Evaluates<Row = R>>(&mut self, context: Context<V>) {
        self.run_unsolved(context, &context.system.full.program.setup, 0);
    }

    #[inline(always)]
    pub(super) fn charge<V: Evaluates<Row = R>>(&mut self, context: Context<V>, operations: u64) {
        V::charge(context, self, operations);
    }

    /// One result of the section that was last run.
    #[inline(always)]
    pub(super) fn result<V: Evaluates<Row = R>>(&self, context: Context<V>, section: &Section, index: usize) -> V {
        context.load(&self.registers[usize::from(section.results[index])])
    }

    /// Runs a section at the state in the registers, as it is. `overhead` is the work that goes with that.
    #[inline(always)]
    pub(super) fn run_unsolved<V: Evaluates<Row = R>>(
        &mut self,
        context: Context<V>,
        section: &Section,
        overhead: u64,
    ) {
        self.charge(context, section.work + overhead);
        V::evaluate(context, self, section);
    }

    /// The same, once the unknowns have been solved for.
    #[inline(always)]
    pub(super) fn run<V: Evaluates<Row = R>>(&mut self, context: Context<V>, section: &Section, overhead: u64) {
        if !context.system.dynamics.unknowns.is_empty() {
            V::solve(context, self);
        }
        self.run_unsolved(context, section, overhead);
    }

    #[inline(always)]
    pub(super) fn load_state(&mut self, state: &[R]) {
        self.registers.iter_mut().zip(state).for_each(|(register, value)| *register = *value);
    }

    /// Runs a section at the trial state, whose unknowns are solved for too.
    #[inline(always)]
    pub(super) fn run_at_trial<V: Doubles<Row = R>>(&mut self, context: Context<V>, section: &Section) {
        let unknowns = context.system.dynamics.unknowns.clone();
        for &variable in context.system.variables_of(section) {
            self.registers[usize::from(variable)] = self.trial[usize::from(variable)];
        }
        self.run(context, section, self.trial.len() as u64);
        context.copy(&mut self.trial[unknowns.clone()], &self.registers[unknowns]);
    }

    /// Runs a section at the moment when this fraction of a step has passed.
    #[inline(always)]
    pub(super) fn run_within<V: Evaluates<Row = R>>(
        &mut self,
        context: Context<V>,
        section: &Section,
        curves: &[Cubic<R>],
        share: V,
    ) {
        for &variable in context.system.variables_of(section) {
            let variable = usize::from(variable);
            context.load_curve(&curves[variable]).at(share).store(&mut self.registers[variable]);
        }
        self.run(context, section, self.trial.len() as u64);
    }

    /// Computes the derivatives at the state in the registers, without the force, and returns their registers.
    #[inline(always)]
    pub(super) fn run_field<'a, V: Evaluates<Row = R>>(&mut self, context: Context<'a, V>) -> &'a [Register] {
        /// Estimates, in plain operations, of combining the stages and of calling the interpreter.
        const WORK_PER_VARIABLE: u64 = 4;
        const WORK_PER_CALL: u64 = 15;
        let field = &context.system.full.program.field;
        self.run(context, field, WORK_PER_VARIABLE * self.trial.len() as u64 + WORK_PER_CALL);
        &field.results
    }

    /// Fills a stage with the derivatives at the state in the registers.
    #[inline(always)]
    pub(super) fn find_slope<V: Evaluates<Row = R>>(&mut self, context: Context<V>, stage: usize) {
        let results = self.run_field(context);
        for (stages, &result) in self.stages.iter_mut().zip(results) {
            context.load(&self.registers[usize::from(result)]).store(&mut stages[stage]);
        }
        if let Some(stages) = self.stages.get_mut(context.system.forced) {
            (context.load(&stages[stage]) + context.load(&self.force)).store(&mut stages[stage]);
        }
    }
}

impl Scratch<f64> {
    /// For one solution with these parameters.
    pub fn with_parameters(system: &Adaptive, parameters: &[f64]) -> Self {
        let mut scratch = Self::new(system);
        scratch.parameters(system).iter_mut().zip(parameters).for_each(|(register, value)| *register = *value);
        scratch.prepare(Context::alone(system));
        scratch
    }
}

/// `sum` plus the weighted sum of one variable's first stages, with each weight multiplied by `scale`.
#[inline(always)]
pub fn with_stages<V: Stored>(context: Context<V>, mut sum: V, stages: &[V::Row], weights: &[f64], scale: V) -> V {
    for (stage, &weight) in stages.iter().zip(weights) {
        if weight != 0.0 {
            sum = (scale * weight).mul_add(context.load(stage), sum);
        }
    }
    sum
}
