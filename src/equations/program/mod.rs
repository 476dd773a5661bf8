//! Straight-line programs over numbered registers, and their interpreter for any lane type.
//!
//! The first registers hold the variables, then the parameters, then the delayed values.

mod chain;
mod compile;
pub mod constraints;
pub mod graph;
pub mod jacobian;
mod schedule;

pub use self::compile::{Layout, Roots};

use std::collections::BTreeSet;

use self::graph::{Binary, Reading, Unary};
use crate::dsp::Lane;

pub type Register = u16;
pub const MAX_REGISTERS: usize = Register::MAX as usize;

/// Only one variant has a field, so that the whole code is one byte and takes one jump.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Code {
    Copy,
    Add,
    Subtract,
    Multiply,
    Divide,
    Min,
    Max,
    /// a·b + c
    MultiplyAdd,
    /// a·b − c
    MultiplySubtract,
    /// c − a·b
    SubtractProduct,
    /// (a + b)·c
    SumTimes,
    /// (a − b)·c
    DifferenceTimes,
    /// e⁻ᵃ
    Decay,
    /// b − a
    SubtractFrom,
    /// b / a
    DivideInto,
    /// b·c + a
    ProductPlus,
    /// b·c − a
    ProductMinus,
    /// a − b·c
    MinusProduct,
    IfLess,
    Entry,
    /// The second input of these is not a register, but the index of the line or signal.
    Line,
    LineSlope,
    Signal,
    SignalSlope,
    Unary(Unary),
}

#[derive(Clone, Copy, Debug)]
struct Op {
    code: Code,
    result: Register,
    inputs: [Register; 4],
    /// Whether its first input is the result of the operation before it.
    is_chained: bool,
    /// Whether it has the same code as the operation before it.
    is_repeat: bool,
}

impl Op {
    fn new(code: Code, result: Register, inputs: [Register; 4]) -> Self {
        Self { code, result, inputs, is_chained: false, is_repeat: false }
    }
}

pub trait Registers<L> {
    fn get(&self, register: Register) -> L;
    fn set(&mut self, register: Register, value: L);
    /// Looks up a table entry for each lane, at that lane's index.
    fn gather(&self, entries: &[f64], places: Register) -> L;

    /// Only the adaptive solver stores samples. To any other caller, lines and signals are silent.
    #[inline(always)]
    fn read(&self, _reading: Reading, _index: usize, time: L) -> L
    where
        L: Lane,
    {
        time.constant(0.0)
    }
}

impl Registers<f64> for [f64] {
    #[inline(always)]
    fn get(&self, register: Register) -> f64 {
        self[usize::from(register)]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: f64) {
        self[usize::from(register)] = value;
    }

    #[inline(always)]
    fn gather(&self, entries: &[f64], places: Register) -> f64 {
        graph::entry(entries, self[usize::from(places)])
    }
}

/// The setup comes first in `Program::sections`.
const SETUP_INDEX: usize = 0;

/// Operations, and the registers that hold their results until another section runs.
#[derive(Clone, Debug, Default)]
pub struct Section {
    /// Its place in `Program::sections`.
    pub index: usize,
    ops: Vec<Op>,
    pub results: Vec<Register>,
    /// The variables that it reads.
    pub variables: Vec<Register>,
    /// What running it costs, in plain operations.
    pub work: u64,
    /// How many of its operations are elementary functions, such as the exponential.
    pub functions: u64,
}

impl Section {
    /// The registers that it writes for other code to read, each once. The setup is read by all other sections.
    pub fn kept_registers(&self) -> BTreeSet<Register> {
        let results: BTreeSet<_> = self.results.iter().collect();
        let is_kept = |register: &Register| self.index == SETUP_INDEX || results.contains(register);
        self.ops.iter().map(|op| op.result).filter(is_kept).collect()
    }
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub constants: Vec<(Register, f64)>,
    entries: Vec<f64>,
    /// Computes what depends only on the parameters. Its results are the delays.
    pub setup: Section,
    /// The derivatives, or a map's next state. No result is in an earlier variable's register,
    /// so the variables can be updated one by one.
    pub field: Section,
    pub output: Section,
    /// One for each list of `Roots::further`.
    pub further: Vec<Section>,
    pub first_parameter: Register,
    pub first_past: Register,
    pub registers: usize,
    /// The size of the largest section, in the values that it reads and computes.
    pub values: usize,
}

impl Program {
    pub fn sections(&self) -> impl Iterator<Item = &Section> {
        [&self.setup, &self.field, &self.output].into_iter().chain(&self.further)
    }

    #[inline(always)]
    pub fn run<L: Lane>(&self, section: &Section, registers: &mut (impl Registers<L> + ?Sized)) {
        let (mut ops, mut value) = (section.ops.iter(), registers.get(0));
        let Some(mut op) = ops.next() else { return };
        // Dispatch costs more than most operations, so each arm goes on for as long as its code is repeated.
        macro_rules! dispatch {
            ($a:ident, $inputs:tt; $($code:pat => $result:expr,)+) => {
                match op.code {$(
                    $code => loop {
                        #[allow(unused_variables)]
                        let ($inputs, $a) = (op.inputs, if op.is_chained { value } else { registers.get(op.inputs[0]) });
                        // Read back, or a function that returns in memory would keep `value` out of the processor's registers.
                        let (place, result) = (op.result, $result);
                        registers.set(place, result);
                        value = registers.get(place);
                        let Some(next) = ops.next() else { return };
                        op = next;
                        if !op.is_repeat {
                            break;
                        }
                    },
                )+}
            };
        }
        loop {
            dispatch! { a, [first, b, c, d];
                Code::Copy => a,
                Code::Add => a + registers.get(b),
                Code::Subtract => a - registers.get(b),
                Code::Multiply => a * registers.get(b),
                Code::MultiplyAdd => a.mul_add(registers.get(b), registers.get(c)),
                Code::MultiplySubtract => a.mul_add(registers.get(b), -registers.get(c)),
                Code::SubtractProduct => (-a).mul_add(registers.get(b), registers.get(c)),
                Code::SumTimes => (a + registers.get(b)) * registers.get(c),
                Code::DifferenceTimes => (a - registers.get(b)) * registers.get(c),
                Code::Decay => (-a).exp(),
                Code::SubtractFrom => registers.get(b) - a,
                Code::Divide => Binary::Divide.apply(a, registers.get(b)),
                Code::DivideInto => Binary::Divide.apply(registers.get(b), a),
                Code::ProductPlus => registers.get(b).mul_add(registers.get(c), a),
                Code::ProductMinus => registers.get(b).mul_add(registers.get(c), -a),
                Code::MinusProduct => (-registers.get(b)).mul_add(registers.get(c), a),
                Code::Min => a.min(registers.get(b)),
                Code::Max => a.max(registers.get(b)),
                Code::IfLess => a.if_less(registers.get(b), registers.get(c), registers.get(d)),
                Code::Entry => registers.gather(&self.entries, first),
                Code::Line => registers.read(Reading::Line, b.into(), a),
                Code::LineSlope => registers.read(Reading::LineSlope, b.into(), a),
                Code::Signal => registers.read(Reading::Signal, b.into(), a),
                Code::SignalSlope => registers.read(Reading::SignalSlope, b.into(), a),
                Code::Unary(Unary::Negate) => Unary::Negate.apply(a),
                Code::Unary(Unary::Abs) => Unary::Abs.apply(a),
                Code::Unary(Unary::Size) => Unary::Size.apply(a),
                Code::Unary(Unary::Sqrt) => Unary::Sqrt.apply(a),
                Code::Unary(Unary::Floor) => Unary::Floor.apply(a),
                Code::Unary(Unary::Sin) => Unary::Sin.apply(a),
                Code::Unary(Unary::Cos) => Unary::Cos.apply(a),
                Code::Unary(Unary::Exp) => Unary::Exp.apply(a),
                Code::Unary(Unary::Ln) => Unary::Ln.apply(a),
                Code::Unary(Unary::Atan) => Unary::Atan.apply(a),
                Code::Unary(Unary::Tanh) => Unary::Tanh.apply(a),
            }
        }
    }

    /// Gets registers ready for these parameters. Any values of the note that are left out are the test note's.
    pub fn prepare(&self, parameters: impl Iterator<Item = f64>, registers: &mut [f64]) {
        self.constants.iter().for_each(|&(register, value)| registers.set(register, value));
        (self.first_parameter..).zip(parameters).for_each(|(register, parameter)| registers.set(register, parameter));
        self.run(&self.setup, registers);
    }

    /// Runs a section at a state, and gives its results.
    pub fn results<'a>(
        &self,
        section: &'a Section,
        state: &[f64],
        registers: &'a mut [f64],
    ) -> impl Iterator<Item = f64> + use<'a> {
        registers[..state.len()].copy_from_slice(state);
        self.run_one(section, registers);
        section.results.iter().map(|&result| registers[usize::from(result)])
    }

    #[inline(never)]
    fn run_one(&self, section: &Section, registers: &mut [f64]) {
        self.run(section, registers);
    }
}
