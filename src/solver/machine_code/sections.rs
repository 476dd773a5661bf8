//! Records the sections of a program, by interpreting them on traced lanes.

use super::recording::{Place, Recorder, Value};
use super::traced::{Format, Traced};
use crate::dsp::Lane;
use crate::equations::{Program, Reading, Register, Registers, Section};

/// What the registers hold, while a program is being recorded.
pub struct TracedRegisters<'a, 'b> {
    pub recorder: &'a Recorder,
    pub values: &'b mut [Value],
    /// Gives a line's or a signal's value at a time.
    pub read: &'b dyn Fn(Reading, usize, Value) -> Value,
}

impl<'a, F: Format> Registers<Traced<'a, F>> for TracedRegisters<'a, '_> {
    fn get(&self, register: Register) -> Traced<'a, F> {
        Traced::new(self.recorder, self.values[usize::from(register)])
    }

    fn set(&mut self, register: Register, value: Traced<'a, F>) {
        self.values[usize::from(register)] = value.value;
    }

    fn gather(&self, _: &[f64], places: Register) -> Traced<'a, F> {
        self.recorder.give_up();
        Traced::new(self.recorder, self.values[usize::from(places)])
    }

    fn read(&self, reading: Reading, index: usize, time: Traced<'a, F>) -> Traced<'a, F> {
        time.with((self.read)(reading, index, time.value))
    }
}

impl Recorder {
    /// The first rows of a buffer.
    pub fn load_rows(&self, buffer: usize, rows: usize) -> Vec<Value> {
        (0..rows).map(|row| self.load(Place { buffer, row })).collect()
    }

    pub fn store_rows(&self, buffer: usize, values: &[Value]) {
        values.iter().enumerate().for_each(|(row, &value)| self.store(Place { buffer, row }, value));
    }

    /// A program's registers, which are the rows of a buffer. Its constants become part of the code.
    pub fn load_registers<'a, F: Format>(&'a self, buffer: usize, program: &Program) -> Vec<Value>
    where
        Traced<'a, F>: Lane,
    {
        let mut values = self.load_rows(buffer, program.registers);
        // Those before the delayed values are the note's, which a player replaces.
        for &(register, number) in program.constants.iter().filter(|&&(register, _)| register >= program.first_past) {
            values[usize::from(register)] = Traced::<F>::new(self, Value::default()).constant(number).value;
        }
        values
    }

    /// Stores what other code reads once a section has run.
    pub fn store_results(&self, buffer: usize, section: &Section, registers: &[Value]) {
        for register in section.kept_registers() {
            self.store(Place { buffer, row: register.into() }, registers[usize::from(register)]);
        }
    }
}
