//! Register allocation by Belady's rule: the value that is needed latest gives up its register.

use std::collections::HashMap;

use super::recording::{Node, Operation, Place, Recording, Value};
use super::schedule::Instruction;
use super::x86::{Assembler, Operand, REGISTERS};

/// A value that is read again within this many instructions is worth keeping in a register.
const SOON: usize = 8;
const NEVER: usize = usize::MAX;

struct Allocator<'a> {
    assembler: &'a mut Assembler,
    /// For each value, the instructions that have yet to read it, latest first.
    readers: Vec<Vec<usize>>,
    /// Where each value is in memory, if it is.
    homes: Vec<Option<Operand>>,
    loaded_from: HashMap<Place, Value>,
    held: [Option<Value>; REGISTERS],
    now: usize,
    spills: usize,
    free_spills: Vec<usize>,
}

/// Returns where each stretch begins, and the most values that are spilled at once.
pub fn emit(recording: &Recording, stretches: &[Vec<Instruction>], assembler: &mut Assembler) -> (Vec<usize>, usize) {
    let mut readers = vec![Vec::new(); recording.nodes.len()];
    for (position, instruction) in stretches.iter().flatten().enumerate() {
        match instruction {
            Instruction::Compute(value) => recording.nodes[value.0].inputs(),
            Instruction::Store(value, _) => std::slice::from_ref(value),
        }
        .iter()
        .for_each(|input| readers[input.0].push(position));
    }
    readers.iter_mut().for_each(|readers| readers.reverse());
    let home = |node: &Node| match *node {
        Node::Constant(bits) => Some(Operand::Constant(bits)),
        Node::Load(place) => Some(Operand::Place(place)),
        Node::Computed(..) => None,
    };
    let load =
        |(index, node): (usize, &Node)| if let Node::Load(place) = *node { Some((place, Value(index))) } else { None };
    let mut allocator = Allocator {
        assembler,
        readers,
        homes: recording.nodes.iter().map(home).collect(),
        loaded_from: recording.nodes.iter().enumerate().filter_map(load).collect(),
        held: [None; _],
        now: 0,
        spills: 0,
        free_spills: Vec::new(),
    };
    let entries = stretches.iter().map(|stretch| allocator.emit_stretch(recording, stretch)).collect();
    (entries, allocator.spills)
}

impl Allocator<'_> {
    fn emit_stretch(&mut self, recording: &Recording, stretch: &[Instruction]) -> usize {
        let entry = self.assembler.begin_function();
        for &instruction in stretch {
            match instruction {
                Instruction::Store(value, place) => self.store(value, place),
                Instruction::Compute(value) => {
                    if let Node::Computed(operation, inputs) = recording.nodes[value.0] {
                        self.compute(value, operation, &inputs[..operation.inputs()]);
                    }
                }
            }
            self.now += 1;
        }
        (0..REGISTERS).for_each(|register| self.evict(register));
        self.assembler.end_function();
        entry
    }

    fn register_of(&self, value: Value) -> Option<usize> {
        self.held.iter().position(|&held| held == Some(value))
    }

    /// The first instruction after the present one that reads the value.
    fn next_use(&self, value: Value) -> usize {
        self.readers[value.0].iter().rev().copied().find(|&reader| reader > self.now).unwrap_or(NEVER)
    }

    fn evict(&mut self, register: usize) {
        self.save(register);
        self.held[register] = None;
    }

    /// Makes sure that a register's value is in memory too.
    fn save(&mut self, register: usize) {
        if let Some(value) = self.held[register].filter(|value| self.homes[value.0].is_none()) {
            let index = self.free_spills.pop().unwrap_or(self.spills);
            self.spills = self.spills.max(index + 1);
            self.assembler.store(Operand::Spill(index), register);
            self.homes[value.0] = Some(Operand::Spill(index));
        }
    }

    /// Frees a register that holds none of `kept`.
    fn free_register(&mut self, kept: &[Value]) -> usize {
        let patience = |held: Option<Value>| match held {
            None => NEVER,
            Some(value) if kept.contains(&value) => 0,
            // What is in memory already costs no store.
            Some(value) => (self.next_use(value).min(NEVER / 4) - self.now) << u32::from(self.homes[value.0].is_some()),
        };
        let register = (0..REGISTERS).max_by_key(|&register| patience(self.held[register])).unwrap_or(0);
        self.evict(register);
        register
    }

    fn operand(&self, value: Value) -> Operand {
        let found = self.register_of(value).map(Operand::Register).or(self.homes[value.0]);
        found.expect("a value is computed before it is read, and saved before it loses its register")
    }

    fn in_register(&mut self, value: Value, kept: &[Value]) -> usize {
        self.register_of(value).unwrap_or_else(|| {
            let register = self.free_register(kept);
            self.assembler.copy(register, self.operand(value));
            self.held[register] = Some(value);
            register
        })
    }

    /// Frees what the present instruction is the last to read.
    fn release(&mut self, inputs: &[Value]) {
        for &input in inputs {
            self.readers[input.0].pop();
            if self.readers[input.0].is_empty() {
                self.register_of(input).into_iter().for_each(|register| self.held[register] = None);
                if let Some(Operand::Spill(index)) = self.homes[input.0].take() {
                    self.free_spills.push(index);
                }
            }
        }
    }

    fn store(&mut self, value: Value, place: Place) {
        let register = self.in_register(value, &[]);
        if let Some(old) = self.loaded_from.remove(&place).filter(|old| !self.readers[old.0].is_empty()) {
            self.in_register(old, &[value]);
            self.homes[old.0] = None;
        }
        self.assembler.store(Operand::Place(place), register);
        self.homes[value.0].get_or_insert(Operand::Place(place));
        self.release(&[value]);
    }

    fn compute(&mut self, result: Value, operation: Operation, inputs: &[Value]) {
        let stays_in_memory = Assembler::may_be_in_memory(operation)
            .map(|index| inputs[index])
            .filter(|&input| self.register_of(input).is_none() && inputs.iter().filter(|&&it| it == input).count() == 1)
            .max_by_key(|&input| self.next_use(input));
        let in_registers = || inputs.iter().copied().filter(|&input| Some(input) != stays_in_memory);
        in_registers().for_each(|input| _ = self.in_register(input, inputs));
        let mut operands: Vec<Operand> = inputs.iter().map(|&input| self.operand(input)).collect();
        if let (Operation::Samples { .. }, &[Operand::Register(register)]) = (operation, &operands[..]) {
            // One lane is taken from memory more quickly than from a register.
            self.save(register);
            operands = Vec::from_iter(self.homes[inputs[0].0]);
        }
        // A fused multiply-add overwrites one of its inputs.
        let overwritten = in_registers()
            .max_by_key(|&input| (self.is_expendable(input), self.next_use(input)))
            .filter(|_| matches!(operation, Operation::MultiplyAdd { .. }));
        let register = match overwritten {
            Some(input) if self.is_expendable(input) => self.in_register(input, inputs),
            Some(input) => {
                let (register, old) = (self.free_register(inputs), self.operand(input));
                self.assembler.copy(register, old);
                operands.iter_mut().filter(|it| **it == old).for_each(|it| *it = Operand::Register(register));
                register
            }
            None => match in_registers().find(|&input| self.next_use(input) == NEVER) {
                Some(input) => self.in_register(input, inputs),
                None => self.free_register(inputs),
            },
        };
        self.assembler.compute(operation, register, &operands);
        self.release(inputs);
        self.held[register] = Some(result);
    }

    /// Whether a value can lose its register without a store, and without being loaded again at once.
    fn is_expendable(&self, value: Value) -> bool {
        let next_use = self.next_use(value);
        next_use == NEVER || self.homes[value.0].is_some() && next_use > self.now + SOON
    }
}
