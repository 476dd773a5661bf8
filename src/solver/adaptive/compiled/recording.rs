//! Records the parts of an adaptive step, by running the solver's own code on traced lanes.

use std::cell::Cell;

use super::{
    CURVES, Compiled, FIRST_POSITION, FIRST_RESULT, FORCE, PER_SIZE, Part, REGISTERS, SHARED_ROWS, SIZES, SLOPE,
    STAGE_ROWS, STATE, STEP, TRIAL,
};
use crate::dsp::{Isa, LaneSet, Octet, Stored};
use crate::equations::Section;
use crate::solver::adaptive::context::Context;
use crate::solver::adaptive::cubic::Cubic;
use crate::solver::adaptive::ring::{Rings, Samples};
use crate::solver::adaptive::scratch::{Evaluates, Scratch};
use crate::solver::adaptive::trial::{self, Start};
use crate::solver::adaptive::{Adaptive, STAGES, quantities, rosenbrock};
use crate::solver::machine_code::{Double, Place, Precision, Recorder, Routine, Traced, TracedRegisters, Value};

pub struct Tape {
    recorder: Recorder,
    work: Cell<u64>,
}

impl Tape {
    fn store_results(&self, results: &[Traced<Double>]) {
        (FIRST_RESULT..).zip(results).for_each(|(row, it)| self.recorder.store(Place { buffer: 0, row }, it.value));
    }

    /// Stores some of the stages of some of the variables.
    fn store_stages(&self, scratch: &Scratch<Value>, variables: impl Iterator<Item = usize>, stages: &[usize]) {
        for (variable, &stage) in variables.flat_map(|variable| stages.iter().map(move |stage| (variable, stage))) {
            let place = Place { buffer: STAGE_ROWS, row: variable * STAGES + stage };
            self.recorder.store(place, scratch.stages[variable][stage]);
        }
    }
}

impl<'a> Stored for Traced<'a, Double> {
    type Row = Value;
    type Token = &'a Tape;

    fn splatted(tape: &'a Tape, number: f64) -> Self {
        crate::dsp::Lane::constant(Self::loaded(tape, &Value::default()), number)
    }

    fn loaded(tape: &'a Tape, row: &Value) -> Self {
        Self::new(&tape.recorder, *row)
    }

    fn store(self, row: &mut Value) {
        self.recorder.keep_in_order(self.value);
        *row = self.value;
    }
}

impl Samples for Traced<'_, Double> {
    fn samples(context: Context<Self>, rings: &Rings, ring: usize, shifted: Self) -> [Self; 4] {
        context.token.recorder.samples(rings.layout(ring), shifted.value).map(|value| shifted.with(value))
    }
}

impl Evaluates for Traced<'_, Double> {
    fn solve(Context { token: tape, system, .. }: Context<Self>, scratch: &mut Scratch<Value>) {
        let arguments: Vec<Value> = system.newton_inputs.iter().map(|&variable| scratch.registers[variable]).collect();
        let unknowns = system.dynamics.unknowns.clone();
        scratch.registers[unknowns.clone()].copy_from_slice(&tape.recorder.request(&arguments, unknowns.len()));
    }

    fn evaluate(context: Context<Self>, scratch: &mut Scratch<Value>, section: &Section) {
        let read = &|reading, index, time| scratch.memory.read(context, reading, index, context.load(&time)).value;
        let (recorder, values) = (&context.token.recorder, &mut scratch.registers[..]);
        recorder.note_array(values[..context.system.dimension()].iter().copied());
        context.system.full.program.run::<Self>(section, &mut TracedRegisters { recorder, values, read });
        recorder.note_array(section.results.iter().map(|&result| values[usize::from(result)]));
    }

    fn charge(context: Context<Self>, _: &mut Scratch<Value>, operations: u64) {
        context.token.work.update(|work| work + operations);
    }
}

type Tracing<'a> = Context<'a, Traced<'a, Double>>;

impl Compiled {
    pub fn new(system: &Adaptive, isa: Isa) -> Self {
        let mut compiled = Self { rows: SHARED_ROWS, ..Self::default() };
        for section in system.full.program.sections() {
            let part = compiled.record(system, isa, |context, scratch| {
                Evaluates::evaluate(context, scratch, section);
                context.token.recorder.store_results(REGISTERS, section, &scratch.registers);
            });
            compiled.sections.push(part);
        }
        compiled.explicit = compiled.record(system, isa, |context, scratch| record_trial(context, scratch, false));
        if system.elimination.is_some() {
            compiled.implicit = compiled.record(system, isa, |context, scratch| record_trial(context, scratch, true));
        }
        compiled.output = compiled.record(system, isa, record_samples);
        compiled
    }

    fn record(&mut self, system: &Adaptive, isa: Isa, work: impl Fn(Tracing, &mut Scratch<Value>)) -> Option<Part> {
        let recorder = Recorder::new(isa, Precision::Double, size_of::<Octet>(), self.rows)?;
        let mut scratch = Scratch::blank(system);
        scratch.registers = recorder.load_registers::<Double>(REGISTERS, &system.full.program);
        *scratch.memory = system.new_memory(0);
        for (row, position) in (FIRST_POSITION..).zip(scratch.memory.positions()) {
            *position = recorder.load(Place { buffer: 0, row });
        }
        let tape = Tape { recorder, work: Cell::new(0) };
        work(Context::new(&tape, system, LaneSet::NONE), &mut scratch);
        let routine = Routine::new(tape.recorder)?;
        self.rows = routine.rows();
        Some(Part { routine, work: tape.work.get() })
    }
}

fn record_trial(context: Tracing, scratch: &mut Scratch<Value>, is_implicit: bool) {
    let (tape, dimension) = (context.token, context.system.dimension());
    // The elimination of an implicit step has long chains of operations, and no regular pattern.
    if is_implicit {
        tape.recorder.interleave_vectors();
    } else {
        tape.recorder.vectorise_arrays();
    }
    let [state, slope, sizes, per_size] =
        &mut [STATE, SLOPE, SIZES, PER_SIZE].map(|buffer| tape.recorder.load_rows(buffer, dimension));
    let arguments = tape.recorder.load_rows(0, FIRST_RESULT);
    scratch.force = arguments[FORCE];
    let (start, step) = (Start { state, slope, sizes, per_size }, context.load(&arguments[STEP]));
    // The stages that the step's curves and the next step are made from.
    let (estimates, stages) = match context.system.elimination.as_ref().filter(|_| is_implicit) {
        Some(elimination) => (trial::implicit(context, elimination, scratch, start, step), rosenbrock::KEPT_STAGES),
        None => (trial::explicit(context, scratch, start, step), crate::solver::adaptive::dormand_prince::KEPT_STAGES),
    };
    tape.store_results(&[estimates.error, estimates.stiffness]);
    tape.recorder.store_rows(TRIAL, &scratch.trial);
    tape.store_stages(scratch, 0..dimension, stages);
}

fn record_samples(context: Tracing, scratch: &mut Scratch<Value>) {
    let tape = context.token;
    let rows = tape.recorder.load_rows(CURVES, 4 * context.system.dimension());
    let curves: Vec<_> = rows.as_chunks().0.iter().copied().map(Cubic).collect();
    tape.store_results(&quantities::sample(context, scratch, &curves));
    tape.store_stages(scratch, context.system.dynamics.unknowns.clone(), &[0, 1, 2, 3]);
}
