//! Straight-line programs over numbered registers, and their interpreter for any lane type.
//!
//! The first registers hold the variables, then the knobs, then the delayed values.

pub mod graph;

use self::graph::{Binary, Graph, Id, Node, Unary};
use crate::dsp::Lane;

pub const REGISTERS: usize = 4096;

pub type Register = u16;

#[derive(Clone, Copy, Debug)]
enum Code {
    Copy,
    Add,
    Subtract,
    Multiply,
    /// a·b + c
    MultiplyAdd,
    /// a·b − c
    MultiplySubtract,
    /// c − a·b
    SubtractProduct,
    IfLess,
    Unary(Unary),
    Binary(Binary),
}

#[derive(Clone, Copy, Debug)]
pub struct Op {
    code: Code,
    result: Register,
    inputs: [Register; 4],
}

pub trait Registers<L> {
    fn get(&self, register: Register) -> L;
    fn set(&mut self, register: Register, value: L);
}

#[inline(always)]
pub fn execute<L: Lane>(ops: &[Op], registers: &mut impl Registers<L>) {
    for &Op { code, result, inputs: [a, b, c, d] } in ops {
        let a = registers.get(a);
        let value = match code {
            Code::Copy => a,
            Code::Add => a + registers.get(b),
            Code::Subtract => a - registers.get(b),
            Code::Multiply => a * registers.get(b),
            Code::MultiplyAdd => a.mul_add(registers.get(b), registers.get(c)),
            Code::MultiplySubtract => a.mul_add(registers.get(b), -registers.get(c)),
            Code::SubtractProduct => (-a).mul_add(registers.get(b), registers.get(c)),
            Code::IfLess => a.if_less(registers.get(b), registers.get(c), registers.get(d)),
            Code::Unary(function) => function.apply(a),
            Code::Binary(operator) => operator.apply(a, registers.get(b)),
        };
        registers.set(result, value);
    }
}

/// Operations, and the registers in which they leave their results.
#[derive(Clone, Debug, Default)]
pub struct Section {
    pub ops: Vec<Op>,
    pub results: Vec<Register>,
}

#[derive(Clone, Debug, Default)]
pub struct Program {
    pub constants: Vec<(Register, f64)>,
    /// What depends on the knobs alone. Its results are the delays.
    pub setup: Section,
    /// The derivatives, or a map's next state. No result is in an earlier variable's register,
    /// so the variables can be updated one by one.
    pub field: Section,
    pub output: Section,
    pub first_knob: Register,
    pub first_past: Register,
}

pub struct Layout {
    pub variables: usize,
    pub knobs: usize,
    /// The variable that counts t, if any does.
    pub clock: Option<usize>,
}

struct Compiler<'a> {
    graph: &'a Graph,
    homes: Vec<Option<Register>>,
    used: usize,
}

impl Program {
    /// Fails if the registers run out.
    pub fn compile(graph: &Graph, layout: &Layout, delays: &[Id], field: &[Id], output: Id) -> Option<Self> {
        let (first_knob, first_past) = (layout.variables, layout.variables + layout.knobs);
        let mut compiler = Compiler { graph, homes: vec![None; graph.len()], used: first_past + delays.len() };
        let mut program =
            Self { first_knob: first_knob as Register, first_past: first_past as Register, ..Self::default() };
        let everything = graph.uses(&[delays, field, &[output]].concat());
        for id in (0..graph.len()).map(Id).filter(|id| everything[id.0] > 0) {
            compiler.homes[id.0] = match graph.node(id) {
                Node::Variable(index) => Some(index as Register),
                Node::Time => layout.clock.map(|index| index as Register),
                Node::Knob(index) => Some((first_knob + index) as Register),
                Node::Past(index) => Some((first_past + index) as Register),
                Node::Constant(bits) => {
                    let register = compiler.fresh()?;
                    program.constants.push((register, f64::from_bits(bits)));
                    Some(register)
                }
                node if !graph.is_moving(id) => {
                    Some(compiler.emit(plain(node), &node.inputs(), &mut program.setup.ops)?)
                }
                _ => None,
            };
        }
        program.setup.results = delays.iter().map(|delay| compiler.homes[delay.0]).collect::<Option<_>>()?;
        let (shared, used) = (compiler.homes.clone(), compiler.used);
        program.output = compiler.section(&[output])?;
        (compiler.homes, compiler.used) = (shared, used);
        program.field = compiler.section(field)?;
        for (variable, result) in program.field.results.iter_mut().enumerate() {
            if usize::from(*result) < variable {
                let copy = Op { code: Code::Copy, result: compiler.fresh()?, inputs: [*result; 4] };
                program.field.ops.push(copy);
                *result = copy.result;
            }
        }
        Some(program)
    }
}

fn plain(node: Node) -> Code {
    match node {
        Node::Binary(Binary::Add, ..) => Code::Add,
        Node::Binary(Binary::Subtract, ..) => Code::Subtract,
        Node::Binary(Binary::Multiply, ..) => Code::Multiply,
        Node::Binary(operator, ..) => Code::Binary(operator),
        Node::Unary(function, _) => Code::Unary(function),
        _ => Code::IfLess,
    }
}

impl Compiler<'_> {
    fn fresh(&mut self) -> Option<Register> {
        self.used += 1;
        (self.used <= REGISTERS).then(|| (self.used - 1) as Register)
    }

    fn emit(&mut self, code: Code, inputs: &[Id], ops: &mut Vec<Op>) -> Option<Register> {
        let mut op = Op { code, result: self.fresh()?, inputs: [0; 4] };
        for (register, input) in op.inputs.iter_mut().zip(inputs) {
            *register = self.homes[input.0]?;
        }
        ops.push(op);
        Some(op.result)
    }

    fn section(&mut self, roots: &[Id]) -> Option<Section> {
        let (graph, uses) = (self.graph, self.graph.uses(roots));
        // A product that only one sum uses is fused into it.
        let factors = |id: Id| match graph.node(id) {
            Node::Binary(Binary::Multiply, a, b) if uses[id.0] == 1 && graph.is_moving(id) => Some((a, b)),
            _ => None,
        };
        let mut planned: Vec<Option<(Code, Vec<Id>)>> = vec![None; graph.len()];
        for id in (0..graph.len()).map(Id).filter(|id| uses[id.0] > 0 && self.homes[id.0].is_none()) {
            let node = graph.node(id);
            let mut plan = (plain(node), node.inputs());
            if let Node::Binary(operator @ (Binary::Add | Binary::Subtract), left, right) = node {
                let fused = |code| if operator == Binary::Add { Code::MultiplyAdd } else { code };
                if let Some((a, b)) = factors(left) {
                    (plan, planned[left.0]) = ((fused(Code::MultiplySubtract), vec![a, b, right]), None);
                } else if let Some((a, b)) = factors(right) {
                    (plan, planned[right.0]) = ((fused(Code::SubtractProduct), vec![a, b, left]), None);
                }
            }
            planned[id.0] = Some(plan);
        }
        let mut ops = Vec::new();
        for (index, plan) in planned.iter().enumerate() {
            if let Some((code, inputs)) = plan {
                self.homes[index] = Some(self.emit(*code, inputs, &mut ops)?);
            }
        }
        Some(Section { ops, results: roots.iter().map(|root| self.homes[root.0]).collect::<Option<_>>()? })
    }
}
