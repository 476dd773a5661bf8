//! Register allocation and code generation for an expression graph.

use super::graph::{Binary, Graph, Id, Node, Reading, Unary};
use super::schedule::{Planned, runs};
use super::{Code, MAX_REGISTERS, Op, Program, Register, Section};

/// A function such as the exponential takes about as long as this many additions.
const WORK_OF_A_FUNCTION: u64 = 6;

pub struct Layout<'a> {
    pub variables: usize,
    pub parameters: usize,
    /// The values of the note follow the parameters. They are these unless others are given.
    pub note: &'a [f64],
    /// The variable that counts t, if any does.
    pub clock: Option<usize>,
}

/// What a program is to compute.
pub struct Roots<'a> {
    pub delays: &'a [Id],
    pub field: &'a [Id],
    pub output: Id,
    pub further: &'a [Vec<Id>],
}

#[derive(Clone)]
struct Compiler<'a> {
    graph: &'a Graph,
    /// The registers of the values that all sections share, and the number of those registers.
    homes: Vec<Option<Register>>,
    used: usize,
    /// The registers that there would be if none were used again.
    values: usize,
    /// Registers whose values nothing reads any more. Using them again keeps a large system within the cache.
    free: Vec<Register>,
}

impl Program {
    /// Fails if the registers run out.
    pub fn compile(graph: &Graph, layout: &Layout, roots: &Roots) -> Option<Self> {
        let (first_parameter, first_of_note) = (layout.variables, layout.variables + layout.parameters);
        let first_past = first_of_note + layout.note.len();
        let used = first_past + roots.delays.len();
        let mut compiler = Compiler { graph, homes: vec![None; graph.len()], used, values: used, free: Vec::new() };
        let mut program = Self {
            first_parameter: first_parameter as Register,
            first_past: first_past as Register,
            entries: graph.entries.clone(),
            constants: (first_of_note as Register..).zip(layout.note.iter().copied()).collect(),
            ..Self::default()
        };
        let everything = graph.uses(&[roots.delays, roots.field, &[roots.output], &roots.further.concat()].concat());
        for id in (0..graph.len()).map(Id).filter(|id| everything[id.0] > 0) {
            compiler.homes[id.0] = match graph.node(id) {
                Node::Variable(index) => Some(index as Register),
                Node::Time => layout.clock.map(|index| index as Register),
                Node::Parameter(index) => Some((first_parameter + index) as Register),
                Node::Past(index) => Some((first_past + index) as Register),
                Node::Constant(bits) => {
                    let register = compiler.fresh()?;
                    program.constants.push((register, f64::from_bits(bits)));
                    Some(register)
                }
                node if !graph.is_moving(id) => {
                    Some(compiler.emit(id, &(plain(node), node.inputs()), true, &mut program.setup)?)
                }
                _ => None,
            };
        }
        program.setup.results = roots.delays.iter().map(|delay| compiler.homes[delay.0]).collect::<Option<_>>()?;
        let (mut registers, mut values) = (compiler.used, compiler.values);
        let mut section = |roots: &[Id], updates_the_state: bool| {
            let mut own = compiler.clone();
            let mut section = own.section(roots)?;
            if updates_the_state {
                own.copy_results_out_of_the_state(&mut section)?;
            }
            (registers, values) = (registers.max(own.used), values.max(own.values));
            Some(section)
        };
        program.output = section(&[roots.output], false)?;
        program.field = section(roots.field, true)?;
        program.further = roots.further.iter().map(|roots| section(roots, false)).collect::<Option<_>>()?;
        let sections = [&mut program.setup, &mut program.field, &mut program.output].into_iter();
        sections.chain(&mut program.further).enumerate().for_each(|(index, section)| section.index = index);
        Some(Self { registers, values, ..program })
    }
}

fn plain(node: Node) -> Code {
    match node {
        Node::Binary(Binary::Add, ..) => Code::Add,
        Node::Binary(Binary::Subtract, ..) => Code::Subtract,
        Node::Binary(Binary::Multiply, ..) => Code::Multiply,
        Node::Binary(Binary::Divide, ..) => Code::Divide,
        Node::Binary(Binary::Min, ..) => Code::Min,
        Node::Binary(Binary::Max, ..) => Code::Max,
        Node::Unary(function, _) => Code::Unary(function),
        Node::Entry(_) => Code::Entry,
        Node::Read(Reading::Line, ..) => Code::Line,
        Node::Read(Reading::LineSlope, ..) => Code::LineSlope,
        Node::Read(Reading::Signal, ..) => Code::Signal,
        Node::Read(Reading::SignalSlope, ..) => Code::SignalSlope,
        _ => Code::IfLess,
    }
}

/// Merges an operation into the only one that reads it, where one code does both with the same rounding.
fn fuse_pairs(planned: &mut [Option<Planned>], uses: &[usize]) {
    for index in 0..planned.len() {
        let Some((outer, inputs)) = planned[index].clone() else { continue };
        for (place, input) in inputs.iter().enumerate().filter(|(_, input)| uses[input.0] == 1) {
            let Some((inner, inner_inputs)) = &planned[input.0] else { continue };
            let code = match (outer, inner) {
                (Code::Multiply, Code::Add) => Code::SumTimes,
                (Code::Multiply, Code::Subtract) => Code::DifferenceTimes,
                (Code::Unary(Unary::Exp), Code::Unary(Unary::Negate)) => Code::Decay,
                _ => continue,
            };
            let fused = inner_inputs.iter().chain(inputs.get(1 - place)).copied().collect();
            (planned[index], planned[input.0]) = (Some((code, fused)), None);
            break;
        }
    }
}

impl Compiler<'_> {
    fn fresh(&mut self) -> Option<Register> {
        self.values += 1;
        let register = self.free.pop().unwrap_or_else(|| {
            self.used += 1;
            (self.used - 1) as Register
        });
        (self.values <= MAX_REGISTERS).then_some(register)
    }

    fn emit(&mut self, id: Id, (code, inputs): &Planned, is_alone: bool, section: &mut Section) -> Option<Register> {
        let mut op = Op::new(*code, self.fresh()?, [0; 4]);
        for (register, input) in op.inputs.iter_mut().zip(inputs) {
            *register = self.homes[input.0]?;
        }
        if let Node::Read(_, index, _) = self.graph.node(id) {
            op.inputs[1] = index as Register;
        }
        if let Some(last) = section.ops.last() {
            // Chaining can change the code, which would break up a run.
            op = Some(op.chained_to(last.result)).filter(|chained| is_alone || chained.code == op.code).unwrap_or(op);
            op.is_repeat = op.code == last.code;
        }
        section.ops.push(op);
        let is_function = matches!(
            code,
            Code::Unary(Unary::Sin | Unary::Cos | Unary::Exp | Unary::Ln | Unary::Atan | Unary::Tanh) | Code::Decay
        );
        section.functions += u64::from(is_function);
        section.work += match code {
            Code::Decay => WORK_OF_A_FUNCTION + 1,
            _ if is_function => WORK_OF_A_FUNCTION,
            Code::Line | Code::LineSlope | Code::Signal | Code::SignalSlope => WORK_OF_A_FUNCTION,
            Code::SumTimes | Code::DifferenceTimes => 2,
            _ => 1,
        };
        Some(op.result)
    }

    fn section(&mut self, roots: &[Id]) -> Option<Section> {
        let (graph, uses) = (self.graph, self.graph.uses(roots));
        // A product that only one sum uses is fused with it into a multiply-add.
        let factors = |id: Id| match graph.node(id) {
            Node::Binary(Binary::Multiply, a, b) if uses[id.0] == 1 && graph.is_moving(id) => Some((a, b)),
            _ => None,
        };
        let mut planned: Vec<Option<Planned>> = vec![None; graph.len()];
        for id in (0..graph.len()).map(Id).filter(|id| uses[id.0] > 0 && self.homes[id.0].is_none()) {
            let node = graph.node(id);
            let mut plan = (plain(node), node.inputs());
            if let Node::Binary(operator @ (Binary::Add | Binary::Subtract), left, right) = node {
                let fused = |code| if operator == Binary::Add { Code::MultiplyAdd } else { code };
                if let Some((a, b)) = factors(left) {
                    plan = (fused(Code::MultiplySubtract), vec![a, b, right]);
                    planned[left.0] = None;
                } else if let Some((a, b)) = factors(right) {
                    plan = (fused(Code::SubtractProduct), vec![a, b, left]);
                    planned[right.0] = None;
                }
            }
            planned[id.0] = Some(plan);
        }
        fuse_pairs(&mut planned, &uses);
        let is_variable = |&id: &Id| uses[id.0] > 0 && matches!(graph.node(id), Node::Variable(_) | Node::Time);
        let variables = (0..graph.len()).map(Id).filter(is_variable).filter_map(|id| self.homes[id.0]).collect();
        let mut section = Section { variables, ..Section::default() };
        let mut reads_left = vec![0_usize; graph.len()];
        planned.iter().flatten().flat_map(|(_, inputs)| inputs).chain(roots).for_each(|id| reads_left[id.0] += 1);
        for run in runs(&planned) {
            for &(id, plan) in &run {
                self.homes[id.0] = Some(self.emit(id, plan, run.len() == 1, &mut section)?);
                for input in &plan.1 {
                    reads_left[input.0] -= 1;
                    if reads_left[input.0] == 0 && planned[input.0].is_some() {
                        self.free.extend(self.homes[input.0]);
                    }
                }
            }
        }
        section.results = roots.iter().map(|root| self.homes[root.0]).collect::<Option<_>>()?;
        Some(section)
    }

    fn copy_results_out_of_the_state(&mut self, section: &mut Section) -> Option<()> {
        for (variable, result) in section.results.iter_mut().enumerate() {
            if usize::from(*result) < variable {
                let copy = Op::new(Code::Copy, self.fresh()?, [*result; 4]);
                section.ops.push(copy);
                *result = copy.result;
            }
        }
        Some(())
    }
}
