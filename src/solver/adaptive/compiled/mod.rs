//! The parts of an adaptive step that have no branches, as machine code. Algebraic equations are left to the solver,
//! between stretches of that code.

mod recording;

use bytemuck::{Pod, cast_slice_mut};

use super::Adaptive;
use super::context::Context;
use super::cubic::Cubic;
use super::scratch::{Scratch, newton};
use super::trial::{Estimates, Start};
use crate::dsp::{Doubles, Isa, Row, resident};
use crate::equations::Section;
use crate::solver::machine_code::Routine;

/// The buffers of a routine, after the first.
const REGISTERS: usize = 1;
pub const LINES: usize = 2;
pub const SIGNALS: usize = 3;
const CURVES: usize = 4;
const STAGE_ROWS: usize = 5;
const TRIAL: usize = 6;
const STATE: usize = 7;
const SLOPE: usize = 8;
const SIZES: usize = 9;
/// No routine reads both this and the curves.
const PER_SIZE: usize = CURVES;
/// The first buffer begins with a routine's arguments and results, in this many rows.
const SHARED_ROWS: usize = 12;
const STEP: usize = 0;
const FORCE: usize = 1;
const FIRST_RESULT: usize = 2;
const FIRST_POSITION: usize = 7;

pub struct Part {
    routine: Routine,
    /// What the interpreter would be charged for it.
    work: u64,
}

/// Any part that is missing is interpreted.
#[derive(Default)]
pub struct Compiled {
    /// By `Section::index`.
    sections: Vec<Option<Part>>,
    pub explicit: Option<Part>,
    pub implicit: Option<Part>,
    pub output: Option<Part>,
    /// The rows of the first buffer. No two parts share any but the first few, as one may run within another.
    pub rows: usize,
}

impl Compiled {
    #[inline(always)]
    pub fn section(&self, section: &Section) -> Option<&Part> {
        self.sections.get(section.index)?.as_ref()
    }
}

#[inline(always)]
fn bytes<T: Pod>(rows: &mut [T]) -> &mut [u8] {
    cast_slice_mut(rows)
}

#[inline(always)]
fn pass_positions<V: Doubles>(context: Context<V>, Scratch { memory, spills, .. }: &mut Scratch<V::Row>) {
    if context.system.dynamics.time_in_step.is_some() {
        for (row, position) in spills[FIRST_POSITION..SHARED_ROWS].iter_mut().zip(memory.positions()) {
            context.load(position).store(row);
        }
    }
}

impl Part {
    #[cfg(test)]
    pub fn routine(&self) -> &Routine {
        &self.routine
    }

    /// Runs a section at the state in the registers.
    #[inline(always)]
    pub fn run_section<V: Doubles>(&self, context: Context<V>, scratch: &mut Scratch<V::Row>) {
        pass_positions(context, scratch);
        let Scratch { spills, registers, memory, .. } = scratch;
        let buffers = [bytes(spills), bytes(registers), memory.lines.rings.bytes(), memory.signals.equalised.bytes()];
        self.routine.run_lanes(0, buffers, context.lanes);
    }

    /// As `trial::explicit` or `trial::implicit`.
    #[inline(always)]
    pub fn try_step<V: Doubles>(
        &self,
        context: Context<V>,
        scratch: &mut Scratch<V::Row>,
        start: Start<V::Row>,
        step: V,
    ) -> Estimates<V> {
        step.store(&mut scratch.spills[STEP]);
        context.load(&scratch.force).store(&mut scratch.spills[FORCE]);
        pass_positions(context, scratch);
        for index in 0..self.routine.stretches().len() {
            let Scratch { spills, registers, memory, stages, trial, .. } = scratch;
            let buffers = [
                bytes(spills),
                bytes(registers),
                memory.lines.rings.bytes(),
                memory.signals.equalised.bytes(),
                bytes(start.per_size),
                bytes(stages),
                bytes(trial),
                bytes(start.state),
                bytes(start.slope),
                bytes(start.sizes),
            ];
            self.routine.run_lanes(index, buffers, context.lanes);
            self.answer(context, scratch, index);
        }
        scratch.charge(context, self.work);
        let results = &scratch.spills[FIRST_RESULT..][..2];
        Estimates { error: context.load(&results[0]), stiffness: context.load(&results[1]) }
    }

    /// As `quantities::sample`.
    #[inline(always)]
    pub fn sample<V: Doubles>(
        &self,
        context: Context<V>,
        scratch: &mut Scratch<V::Row>,
        curves: &mut [Cubic<V::Row>],
    ) -> [V; 5] {
        pass_positions(context, scratch);
        for index in 0..self.routine.stretches().len() {
            let Scratch { spills, registers, memory, stages, .. } = scratch;
            let buffers = [
                bytes(spills),
                bytes(registers),
                memory.lines.rings.bytes(),
                memory.signals.equalised.bytes(),
                bytes(curves),
                bytes(stages),
            ];
            self.routine.run_lanes(index, buffers, context.lanes);
            self.answer(context, scratch, index);
        }
        scratch.charge(context, self.work);
        let mut outputs = [context.splat(0.0); 5];
        for (output, row) in outputs.iter_mut().zip(&scratch.spills[FIRST_RESULT..]) {
            *output = context.load(row);
        }
        outputs
    }

    /// The arguments of each request are the variables of `Adaptive::newton_inputs`, and its answers are the unknowns.
    #[inline(always)]
    fn answer<V: Doubles>(&self, context: Context<V>, scratch: &mut Scratch<V::Row>, stretch: usize) {
        let (inputs, unknowns) = (&context.system.newton_inputs, &context.system.dynamics.unknowns);
        for request in &self.routine.stretches()[stretch].requests {
            for (&variable, row) in inputs.iter().zip(&scratch.spills[request.first_row..]) {
                context.load(row).store(&mut scratch.registers[variable]);
            }
            newton::solve(context, scratch);
            for (unknown, row) in unknowns.clone().zip(&mut scratch.spills[request.first_row + inputs.len()..]) {
                context.load(&scratch.registers[unknown]).store(row);
            }
        }
    }
}

impl<R: Row> Scratch<R> {
    /// As `new`, but for machine code if there can be any.
    pub fn for_pack(system: &Adaptive, isa: Isa) -> Self {
        let rows = || system.compiled.get_or_init(|| Compiled::new(system, isa)).rows;
        Self { spills: resident(if isa.generates_code() { rows() } else { 0 }, R::default()), ..Self::new(system) }
    }

    /// The system's machine code, if this memory has been made for it.
    #[inline(always)]
    pub(super) fn compiled<'a, V: Doubles<Row = R>>(&self, context: Context<'a, V>) -> Option<&'a Compiled> {
        let is_packed = const { size_of::<R>() > size_of::<f64>() };
        if is_packed && !self.spills.is_empty() { context.system.compiled.get() } else { None }
    }
}
