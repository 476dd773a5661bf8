//! Encodes operations as AVX2 and FMA instructions. The constants come first, and the functions after them.

use std::collections::HashMap;
use std::ops::Range;

use iced_x86::{Code, Encoder, IcedError, Instruction, MemoryOperand, Register};

use super::recording::{Node, Operation, Place, Precision, Recording, Ring};
use super::{Extent, MAX_BUFFERS, VECTOR_BYTES};

pub const REGISTERS: usize = 16;
/// Where the address of the spilled values is kept, and then that of each buffer. The function's own argument arrives in
/// RDI, so the addresses are loaded from the last to the first.
const BASES: [Register; 1 + MAX_BUFFERS] = {
    use Register::*;
    [RDI, RAX, RCX, RDX, RSI, R8, R9, R10, R11, RBP, R12]
};
/// Holds the place of a sample, or in a routine of one lane, that lane's place in its vector.
const INDEX: [Register; 2] = [Register::EBX, Register::RBX];
/// Of those registers, the ones that the System V convention makes a function preserve.
const SAVED: [Register; 3] = [Register::RBX, Register::RBP, Register::R12];
/// The immediate operands of the comparisons, of rounding, and for joining the lower or the upper halves.
const LESS: u32 = 0x11;
const UNORDERED: u32 = 3;
const TO_NEAREST: u32 = 8;
const DOWNWARDS: u32 = 9;
const HALVES: [u32; 2] = [0x20, 0x31];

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
    buffers: usize,
    extents: [Extent; MAX_BUFFERS],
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
        Self {
            precision,
            row_bytes,
            constants,
            encoder,
            length,
            buffers: recording.buffers(),
            extents: [Extent { bytes: 0, stride: VECTOR_BYTES }; _],
            has_failed: false,
        }
    }

    /// For further code, whose rows have another length. It must touch nothing that the code so far does not.
    pub fn with_rows_of<T>(&mut self, recording: &Recording, emit: impl FnOnce(&mut Self) -> T) -> T {
        let kept = (std::mem::replace(&mut self.row_bytes, recording.row_bytes), self.extents);
        let result = emit(self);
        (self.row_bytes, self.extents) = kept;
        result
    }

    /// The code, and how far it reaches into each buffer.
    pub fn finish(mut self) -> Option<(Vec<u8>, [Extent; MAX_BUFFERS])> {
        (!self.has_failed).then(|| (self.encoder.take_buffer(), self.extents))
    }

    fn push(&mut self, instruction: Result<Instruction, IcedError>) {
        match instruction.and_then(|instruction| self.encoder.encode(&instruction, self.length as u64)) {
            Ok(length) => self.length += length,
            Err(_) => self.has_failed = true,
        }
    }

    /// Its arguments are the list of the addresses for `BASES`, and a lane's place. Returns where it begins.
    pub fn begin_function(&mut self) -> usize {
        let entry = self.length;
        SAVED.into_iter().for_each(|register| self.push(Instruction::with1(Code::Push_r64, register)));
        self.push(Instruction::with2(Code::Mov_r64_rm64, INDEX[1], Register::RSI));
        for index in (0..=self.buffers).rev() {
            let address = MemoryOperand::with_base_displ(Register::RDI, (index * size_of::<usize>()) as i64);
            self.push(Instruction::with2(Code::Mov_r64_rm64, BASES[index], address));
        }
        entry
    }

    pub fn end_function(&mut self) {
        SAVED.into_iter().rev().for_each(|register| self.push(Instruction::with1(Code::Pop_r64, register)));
        self.push(Ok(Instruction::with(Code::VEX_Vzeroupper)));
        self.push(Ok(Instruction::with(Code::Retnq)));
    }

    fn address(&mut self, operand: Operand) -> Result<MemoryOperand, Register> {
        let (base, offset) = match operand {
            Operand::Register(register) => return Err(vector(register)),
            Operand::Place(Place { buffer, row }) => {
                self.extents[buffer].reach(row * self.row_bytes + VECTOR_BYTES);
                (BASES[1 + buffer], row * self.row_bytes)
            }
            Operand::Constant(bits) => (Register::RIP, self.constants[&bits]),
            Operand::Spill(index) => (BASES[0], index * VECTOR_BYTES),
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

    /// `places` must be in memory.
    fn load_samples(
        &mut self,
        result: usize,
        places: Operand,
        Ring { buffer, per_lane, start, mask }: Ring,
        lane: usize,
    ) {
        const BYTES: usize = size_of::<f32>();
        let Ok(mut place) = self.address(places) else { return self.has_failed = true };
        place.displacement += (lane * size_of::<f64>()) as i64;
        place.displ_size = 1;
        self.push(Instruction::with2(Code::Mov_r32_rm32, INDEX[0], place));
        self.push(Instruction::with2(Code::And_rm32_imm32, INDEX[0], mask as u32));
        let first = (lane * per_lane + start) * BYTES;
        let samples =
            MemoryOperand::with_base_index_scale_displ_size(BASES[1 + buffer], INDEX[1], BYTES as u32, first as i64, 1);
        self.push(Instruction::with2(Code::VEX_Vcvtps2pd_ymm_xmmm128, vector(result), samples));
        self.extents[buffer].reach(first + (mask + 4) * BYTES);
        self.extents[buffer].stride = VECTOR_BYTES / size_of::<f64>() * per_lane * BYTES;
    }

    fn broadcast(&mut self, result: usize, place: Place) {
        let Ok(row) = self.address(Operand::Place(place)) else { return self.has_failed = true };
        let lane = MemoryOperand { index: INDEX[1], scale: size_of::<f64>() as u32, ..row };
        self.push(Instruction::with2(Code::VEX_Vbroadcastsd_ymm_m64, vector(result), lane));
    }

    /// The inputs of which any one may be in memory.
    pub fn may_be_in_memory(operation: Operation) -> Range<usize> {
        use Operation::*;
        match operation {
            ShiftLeft(_) | ShiftRight(_) => 0..0,
            Subtract | Divide | Min | Max | IsLess | IsUnordered | Interleave { .. } | Join { .. } | Blend(_) => 1..2,
            Select => 2..3,
            _ => 0..operation.inputs(),
        }
    }

    /// For a fused multiply-add, `result` must be among the `inputs`.
    pub fn compute(&mut self, operation: Operation, result: usize, inputs: &[Operand]) {
        match operation {
            Operation::Samples { ring, lane } => return self.load_samples(result, inputs[0], ring, lane),
            Operation::Broadcast(place) => return self.broadcast(result, place),
            _ => {}
        }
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
            Operation::Join { takes_upper } => {
                instruction!(self, with4(code, result, a; b; HALVES[usize::from(takes_upper)]))
            }
            Operation::Permute(sources) => {
                let order = sources.into_iter().rfold(0, |bits, source| bits << 2 | u32::from(source));
                instruction!(self, with3(code, result; b; order))
            }
            Operation::Blend(is_taken) => {
                let mask = is_taken.into_iter().rfold(0, |bits, is_taken| bits << 1 | u32::from(is_taken));
                instruction!(self, with4(code, result, a; b; mask))
            }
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
        Operation::Samples { .. } => [VEX_Vcvtps2pd_ymm_xmmm128; 2],
        Operation::Interleave { takes_odd: false } => [VEX_Vunpcklpd_ymm_ymm_ymmm256; 2],
        Operation::Interleave { takes_odd: true } => [VEX_Vunpckhpd_ymm_ymm_ymmm256; 2],
        Operation::Join { .. } => [VEX_Vperm2f128_ymm_ymm_ymmm256_imm8; 2],
        Operation::Broadcast(_) => [VEX_Vbroadcastsd_ymm_m64; 2],
        Operation::Permute(_) => [VEX_Vpermpd_ymm_ymmm256_imm8; 2],
        Operation::Blend(_) => [VEX_Vblendpd_ymm_ymm_ymmm256_imm8; 2],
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
