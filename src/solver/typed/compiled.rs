//! One fixed step of typed equations as machine code.

use bytemuck::cast_slice_mut;

use super::{Typed, Variable};
use crate::dsp::{Isa, PACK, Tile, Vector};
use crate::solver::Method;
use crate::solver::history::{MAX_TAPS, Tap};
use crate::solver::machine_code::{Place, Precision, Recorder, Routine, Single, Traced, TracedRegisters, Value};

/// The buffers. The first holds the rows below, and then what the code spills.
const REGISTERS: usize = 1;
const CARRY: usize = 2;
/// The rows of the first buffer. Each tap has three.
const SIZE: usize = 0;
const FORCE: usize = 1;
const OUTPUT: usize = 2;
const FIRST_TAP: usize = 3;

pub struct Compiled {
    setup: Routine,
    step: Routine,
}

/// The memory that the code works in, for some of the lanes.
pub struct Rows<'a> {
    pub spills: &'a mut [Tile],
    pub registers: &'a mut [Tile],
    pub carry: &'a mut [Tile],
    pub first_lane: usize,
}

fn record(typed: &Typed, isa: Isa, work: impl Fn(&mut TracedRegisters)) -> Option<Routine> {
    let recorder = Recorder::new(isa, Precision::Single, size_of::<Tile>(), FIRST_TAP + 3 * MAX_TAPS)?;
    let values = &mut recorder.load_registers::<Single>(REGISTERS, &typed.equations.program);
    work(&mut TracedRegisters { recorder: &recorder, values, read: &|_, _, _| Value::default() });
    Routine::new(recorder)
}

fn record_step(typed: &Typed, registers: &mut TracedRegisters) {
    let (recorder, dimension) = (registers.recorder, typed.shape.dimension);
    let load = |buffer, row| Traced::<Single>::new(recorder, recorder.load(Place { buffer, row }));
    let variable = |row| Variable { value: load(REGISTERS, row), carry: load(CARRY, row), slopes: load(CARRY, row) };
    let tap = |row| Tap { near: load(0, row), start: load(0, row + 1), end: load(0, row + 2) };
    let mut state: Vec<_> = (0..dimension).map(variable).collect();
    let taps: Vec<_> = (0..MAX_TAPS).map(|index| tap(FIRST_TAP + 3 * index)).collect();
    let taps = &taps[..typed.equations.delayed.as_ref().map_or(0, |delayed| delayed.taps.len())];
    match typed.shape.method {
        Method::Iterated => typed.iterate(&mut state, registers, load(0, SIZE), load(0, FORCE)),
        _ => typed.flow(&mut state, registers, load(0, SIZE), load(0, FORCE), taps),
    }
    recorder.store_rows(REGISTERS, &registers.values[..dimension]);
    recorder.store_rows(CARRY, &state.iter().map(|variable| variable.carry.value).collect::<Vec<_>>());
    recorder.store(Place { buffer: 0, row: OUTPUT }, typed.signal::<Traced<Single>>(registers, 0).value);
}

impl Compiled {
    pub fn new(typed: &Typed, isa: Isa) -> Option<Self> {
        let program = &typed.equations.program;
        let setup = record(typed, isa, |registers| {
            program.run::<Traced<Single>>(&program.setup, registers);
            registers.recorder.store_results(REGISTERS, &program.setup, registers.values);
        })?;
        Some(Self { setup, step: record(typed, isa, |registers| record_step(typed, registers))? })
    }

    pub fn spilled_rows(&self) -> usize {
        self.setup.rows().max(self.step.rows())
    }

    /// Computes what depends only on the parameters.
    #[inline(always)]
    pub fn prepare<V: Vector>(&self, mut rows: Rows) {
        rows.run::<V>(&self.setup);
    }

    /// Moves the state in the registers by one step, and returns the text's own output.
    #[inline(always)]
    pub fn step<V: Vector>(&self, mut rows: Rows, size: V, force: V, taps: &[Tap<V>]) -> V {
        size.store(&mut rows.spills[SIZE].0, rows.first_lane);
        force.store(&mut rows.spills[FORCE].0, rows.first_lane);
        for ([near, start, end], tap) in rows.spills[FIRST_TAP..].as_chunks_mut().0.iter_mut().zip(taps) {
            tap.near.store(&mut near.0, rows.first_lane);
            tap.start.store(&mut start.0, rows.first_lane);
            tap.end.store(&mut end.0, rows.first_lane);
        }
        rows.run::<V>(&self.step);
        size.load(&rows.spills[OUTPUT].0, rows.first_lane)
    }
}

impl Rows<'_> {
    #[inline(always)]
    fn run<V: Vector>(&mut self, routine: &Routine) {
        let buffers = [cast_slice_mut(self.spills), cast_slice_mut(self.registers), cast_slice_mut(self.carry)];
        routine.run(0, buffers, self.first_lane / PACK..(self.first_lane + V::LANES) / PACK);
    }
}
