//! Encodes operations as AVX2 and FMA instructions. The constants come first, and the functions after them.

use std::collections::HashMap;
use std::ops::Range;

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register};

use super::recording::{Node, Operation, Place, Precision, Recording};
use super::{MAX_BUFFERS, VECTOR_BYTES};

pub const REGISTERS: usize = 16;
/// Where the address of each buffer is kept, and then that of the spilled values. The System V convention lets a function
/// change them all. The function's own argument arrives in RDI, so that is filled last.
const BASES: [Register; MAX_BUFFERS + 1] = {
    use Register::*;
    [RAX, RCX, RDX, RSI, R8, R9, R10, R11, RDI]
};
/// The immediate operands of the comparisons and of rounding.
const LESS: u32 = 0x11;
const UNORDERED: u32 = 3;
const TO_NEAREST: u32 = 8;
const DOWNWARDS: u32 = 9;

#[derive(Clone, Copy, PartialEq)]
pub enum Operand {
    Register(usize),
    Place(Place),
    Constant(u64),
    /// The index of a vector among the spilled values.
    Spill(usize),
}

pub struct Assembler {
    precision: Precision,
    row_bytes: usize,
    /// Where each constant is.
    constants: HashMap<u64, usize>,
    encoder: Encoder,
    length: usize,
    extents: [usize; MAX_BUFFERS],
    has_failed: bool,
}

fn vector(register: usize) -> Register {
    Register::YMM0 + register as u32
}

/// An instruction whose last operand but for any `$after` is a register or memory.
macro_rules! instruction {
    ($self:ident, $with:ident($code:expr, $($before:expr),+; $operand:expr $(; $after:expr)?)) => {
        match $self.address($operand) {
            Ok(memory) => Instruction::$with($code, $($before,)+ memory $(, $after)?),
            Err(register) => Instruction::$with($code, $($before,)+ register $(, $after)?),
        }
    };
}

impl Assembler {
    pub fn new(recording: &Recording) -> Self {
        let (mut bytes, mut constants) = (Vec::new(), HashMap::new());
        let lane_bytes = if recording.precision == Precision::Single { size_of::<f32>() } else { size_of::<f64>() };
        for node in &recording.nodes {
            if let Node::Constant(bits) = *node {
                constants.insert(bits, bytes.len());
                bytes.extend(bits.to_le_bytes()[..lane_bytes].repeat(VECTOR_BYTES / lane_bytes));
            }
        }
        let (length, mut encoder) = (bytes.len(), Encoder::new(64));
        encoder.set_buffer(bytes);
        let Recording { precision, row_bytes, .. } = *recording;
        Self { precision, row_bytes, constants, encoder, length, extents: [0; _], has_failed: false }
    }

    /// The code, and how far it reaches into each buffer.
    pub fn finish(mut self) -> Option<(Vec<u8>, [usize; MAX_BUFFERS])> {
        (!self.has_failed).then(|| (self.encoder.take_buffer(), self.extents))
    }

    fn push(&mut self, instruction: Result<Instruction, IcedError>) {
        match instruction.and_then(|instruction| self.encoder.encode(&instruction, self.length as u64)) {
            Ok(length) => self.length += length,
            Err(_) => self.has_failed = true,
        }
    }

    /// Its argument is the list of the addresses for `BASES`. Returns where it begins.
    pub fn begin_function(&mut self) -> usize {
        let entry = self.length;
        for (index, base) in (0..).zip(BASES) {
            let address = MemoryOperand::with_base_displ(Register::RDI, 8 * index);
            self.push(Instruction::with2(Code::Mov_r64_rm64, base, address));
        }
        entry
    }

    pub fn end_function(&mut self) {
        self.push(Ok(Instruction::with(Code::VEX_Vzeroupper)));
        self.push(Ok(Instruction::with(Code::Retnq)));
    }

    fn address(&mut self, operand: Operand) -> Result<MemoryOperand, Register> {
        let (base, offset) = match operand {
            Operand::Register(register) => return Err(vector(register)),
            Operand::Place(Place { buffer, row }) => {
                self.extents[buffer] = self.extents[buffer].max((row + 1) * self.row_bytes);
                (BASES[buffer], row * self.row_bytes)
            }
            Operand::Constant(bits) => (Register::RIP, self.constants[&bits]),
            Operand::Spill(index) => (BASES[MAX_BUFFERS], index * VECTOR_BYTES),
        };
        Ok(MemoryOperand::with_base_displ(base, offset as i64))
    }

    pub fn copy(&mut self, to: usize, from: Operand) {
        let instruction = instruction!(self, with2(Code::VEX_Vmovups_ymm_ymmm256, vector(to); from));
        self.push(instruction);
    }

    pub fn store(&mut self, to: Operand, from: usize) {
        match self.address(to) {
            Ok(memory) => self.push(Instruction::with2(Code::VEX_Vmovups_ymmm256_ymm, memory, vector(from))),
            Err(_) => self.has_failed = true,
        }
    }

    /// The inputs of which any one may be in memory.
    pub fn may_be_in_memory(operation: Operation) -> Range<usize> {
        use Operation::*;
        match operation {
            ShiftLeft(_) | ShiftRight(_) => 0..0,
            Subtract | Divide | Min | Max | IsLess | IsUnordered => 1..2,
            Select => 2..3,
            _ => 0..operation.inputs(),
        }
    }

    /// For a fused multiply-add, `result` must be among the `inputs`.
    pub fn compute(&mut self, operation: Operation, result: usize, inputs: &[Operand]) {
        let register = |operand| if let Operand::Register(it) = operand { vector(it) } else { Register::None };
        let (own, result) = (Operand::Register(result), vector(result));
        let (form, [a, b]) = match (operation, inputs) {
            (Operation::MultiplyAdd { .. }, &[a, b, c]) => {
                let other = if a == own { b } else { a };
                match c {
                    _ if c == own => (Form::ToTerm, if register(a) == Register::None { [b, a] } else { [a, b] }),
                    Operand::Register(_) => (Form::TimesLast, [c, other]),
                    _ => (Form::PlusLast, [other, c]),
                }
            }
            (_, &[a, b]) if register(a) == Register::None => (Form::PlusLast, [b, a]),
            _ => (Form::PlusLast, [inputs[inputs.len().saturating_sub(2)], inputs[inputs.len() - 1]]),
        };
        let (code, a) = (codes(operation, form)[usize::from(self.precision == Precision::Double)], register(a));
        let instruction = match operation {
            Operation::Sqrt => instruction!(self, with2(code, result; b)),
            Operation::Round => instruction!(self, with3(code, result; b; TO_NEAREST)),
            Operation::Floor => instruction!(self, with3(code, result; b; DOWNWARDS)),
            Operation::ShiftLeft(bits) | Operation::ShiftRight(bits) => Instruction::with3(code, result, a, bits),
            Operation::IsLess => instruction!(self, with4(code, result, a; b; LESS)),
            Operation::IsUnordered => instruction!(self, with4(code, result, a; b; UNORDERED)),
            Operation::Select => instruction!(self, with4(code, result, a; b; register(inputs[0]))),
            _ => instruction!(self, with3(code, result, a; b)),
        };
        self.push(instruction);
    }
}

/// How a fused multiply-add uses its three operands: Intel's forms 132, 213 and 231.
#[derive(Clone, Copy)]
enum Form {
    TimesLast,
    PlusLast,
    ToTerm,
}

/// In single and in double precision.
fn codes(operation: Operation, form: Form) -> [Code; 2] {
    use Code::*;
    match operation {
        Operation::Add => [VEX_Vaddps_ymm_ymm_ymmm256, VEX_Vaddpd_ymm_ymm_ymmm256],
        Operation::Subtract => [VEX_Vsubps_ymm_ymm_ymmm256, VEX_Vsubpd_ymm_ymm_ymmm256],
        Operation::Multiply => [VEX_Vmulps_ymm_ymm_ymmm256, VEX_Vmulpd_ymm_ymm_ymmm256],
        Operation::Divide => [VEX_Vdivps_ymm_ymm_ymmm256, VEX_Vdivpd_ymm_ymm_ymmm256],
        Operation::Min => [VEX_Vminps_ymm_ymm_ymmm256, VEX_Vminpd_ymm_ymm_ymmm256],
        Operation::Max => [VEX_Vmaxps_ymm_ymm_ymmm256, VEX_Vmaxpd_ymm_ymm_ymmm256],
        Operation::IsLess | Operation::IsUnordered => {
            [VEX_Vcmpps_ymm_ymm_ymmm256_imm8, VEX_Vcmppd_ymm_ymm_ymmm256_imm8]
        }
        Operation::Select => [VEX_Vblendvps_ymm_ymm_ymmm256_ymm, VEX_Vblendvpd_ymm_ymm_ymmm256_ymm],
        Operation::Sqrt => [VEX_Vsqrtps_ymm_ymmm256, VEX_Vsqrtpd_ymm_ymmm256],
        Operation::Round | Operation::Floor => [VEX_Vroundps_ymm_ymmm256_imm8, VEX_Vroundpd_ymm_ymmm256_imm8],
        Operation::And => [VEX_Vandps_ymm_ymm_ymmm256; 2],
        Operation::Or => [VEX_Vorps_ymm_ymm_ymmm256; 2],
        Operation::Xor => [VEX_Vxorps_ymm_ymm_ymmm256; 2],
        Operation::AddBits => [VEX_Vpaddd_ymm_ymm_ymmm256, VEX_Vpaddq_ymm_ymm_ymmm256],
        Operation::ShiftLeft(_) => [VEX_Vpslld_ymm_ymm_imm8, VEX_Vpsllq_ymm_ymm_imm8],
        Operation::ShiftRight(_) => [VEX_Vpsrld_ymm_ymm_imm8, VEX_Vpsrlq_ymm_ymm_imm8],
        Operation::MultiplyAdd { negates_product, negates_term } => {
            FUSED[2 * usize::from(negates_product) + usize::from(negates_term)][form as usize]
        }
    }
}

/// By the signs, and then by `Form`.
const FUSED: [[[Code; 2]; 3]; 4] = {
    use Code::*;
    [
        [
            [VEX_Vfmadd132ps_ymm_ymm_ymmm256, VEX_Vfmadd132pd_ymm_ymm_ymmm256],
            [VEX_Vfmadd213ps_ymm_ymm_ymmm256, VEX_Vfmadd213pd_ymm_ymm_ymmm256],
            [VEX_Vfmadd231ps_ymm_ymm_ymmm256, VEX_Vfmadd231pd_ymm_ymm_ymmm256],
        ],
        [
            [VEX_Vfmsub132ps_ymm_ymm_ymmm256, VEX_Vfmsub132pd_ymm_ymm_ymmm256],
            [VEX_Vfmsub213ps_ymm_ymm_ymmm256, VEX_Vfmsub213pd_ymm_ymm_ymmm256],
            [VEX_Vfmsub231ps_ymm_ymm_ymmm256, VEX_Vfmsub231pd_ymm_ymm_ymmm256],
        ],
        [
            [VEX_Vfnmadd132ps_ymm_ymm_ymmm256, VEX_Vfnmadd132pd_ymm_ymm_ymmm256],
            [VEX_Vfnmadd213ps_ymm_ymm_ymmm256, VEX_Vfnmadd213pd_ymm_ymm_ymmm256],
            [VEX_Vfnmadd231ps_ymm_ymm_ymmm256, VEX_Vfnmadd231pd_ymm_ymm_ymmm256],
        ],
        [
            [VEX_Vfnmsub132ps_ymm_ymm_ymmm256, VEX_Vfnmsub132pd_ymm_ymm_ymmm256],
            [VEX_Vfnmsub213ps_ymm_ymm_ymmm256, VEX_Vfnmsub213pd_ymm_ymm_ymmm256],
            [VEX_Vfnmsub231ps_ymm_ymm_ymmm256, VEX_Vfnmsub231pd_ymm_ymm_ymmm256],
        ],
    ]
};
