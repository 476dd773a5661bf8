//! The stored samples that a program can read, and the interpreter that reads them.

use super::context::Context;
use super::lines::Lines;
use super::ring::Samples;
use super::signals::Signals;
use crate::dsp::{Doubles, Row};
use crate::equations::{Reading, Register, Registers, Section};

/// Each stepper has its own, and lends it to the scratch memory while it steps.
#[derive(Clone, Default)]
pub struct Memory<R> {
    pub lines: Lines<R>,
    pub signals: Signals<R>,
}

struct WithMemory<'a, V: Doubles> {
    context: Context<'a, V>,
    registers: &'a mut [V::Row],
    memory: &'a Memory<V::Row>,
}

impl<V: Doubles> Registers<V> for WithMemory<'_, V> {
    #[inline(always)]
    fn get(&self, register: Register) -> V {
        self.context.load(&self.registers[usize::from(register)])
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: V) {
        value.store(&mut self.registers[usize::from(register)]);
    }

    /// Every lane is looked up, since what depends only on the parameters must stay right in all of them.
    #[inline(always)]
    fn gather(&self, entries: &[f64], places: Register) -> V {
        let mut row = self.registers[usize::from(places)];
        for lane in 0..size_of::<V::Row>() / size_of::<f64>() {
            row.set(lane, [row.get(lane)].gather(entries, 0));
        }
        self.context.load(&row)
    }

    #[inline(always)]
    fn read(&self, reading: Reading, index: usize, time: V) -> V {
        let (context, memory) = (self.context, self.memory);
        // Out of line, so that the interpreter's loop stays small for the systems that read nothing.
        context.out_of_line(
            #[inline(always)]
            move || memory.read(context, reading, index, time),
        )
    }
}

impl<R: Copy + Default> Memory<R> {
    /// All that a reading depends on besides the samples.
    #[inline(always)]
    pub fn positions(&mut self) -> [&mut R; 5] {
        let Self { lines, signals } = self;
        [&mut lines.written, &mut lines.newest, &mut signals.newest, &mut signals.lead, &mut signals.frames_per_time]
    }

    #[inline(always)]
    pub fn read<V: Samples<Row = R>>(&self, context: Context<V>, reading: Reading, index: usize, time: V) -> V {
        match reading {
            Reading::Line | Reading::LineSlope => self.lines.read(context, index, time, reading == Reading::LineSlope),
            _ => self.signals.read(context, index, time, reading == Reading::SignalSlope),
        }
    }
}

impl<R: Row> Memory<R> {
    /// All adaptive steps share one instantiation of the interpreter for each instruction set.
    #[inline(always)]
    pub fn run<V: Doubles<Row = R>>(&self, context: Context<V>, section: &Section, registers: &mut [R]) {
        context.out_of_line(
            #[inline(always)]
            move || context.system.full.program.run(section, &mut WithMemory { context, registers, memory: self }),
        );
    }
}
