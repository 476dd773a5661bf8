//! Steps typed equations, by interpreting their programs across whole vectors of lanes.

use super::history::{self, History, MOST_TAPS, Tap};
use super::steppers::add_compensated;
use super::work::Work;
use super::{Memory, Method, Shape, Solver};
use crate::dsp::spline::MOST_STEPS;
use crate::dsp::{FRAMES, Isa, Lane, PACK, TILE_PACKS, Task, Tile, Vector};
use crate::equations::{Equations, Problem, REGISTERS, Register, Registers, execute};
use crate::systems::About;

/// The most variables, helpers included, that the kernel keeps on its stack.
const MOST_IN_LANES: usize = 48;

pub struct Typed {
    equations: Equations,
    shape: Shape,
}

struct InTiles<'a, V> {
    tiles: &'a mut [Tile; REGISTERS],
    zero: V,
    lane: usize,
}

impl<V: Vector> Registers<V> for InTiles<'_, V> {
    #[inline(always)]
    fn get(&self, register: Register) -> V {
        self.zero.load(&self.tiles[usize::from(register) % REGISTERS].0, self.lane)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: V) {
        value.store(&mut self.tiles[usize::from(register) % REGISTERS].0, self.lane);
    }
}

impl Registers<f64> for Vec<f64> {
    #[inline(always)]
    fn get(&self, register: Register) -> f64 {
        self[usize::from(register)]
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: f64) {
        self[usize::from(register)] = value;
    }
}

/// One variable through a step. Its trial values are in its register.
#[derive(Clone, Copy)]
struct Variable<V> {
    value: V,
    carry: V,
    slopes: V,
}

impl Typed {
    pub fn new(equations: Equations) -> Self {
        let method = match (&equations.delayed, equations.is_map) {
            (_, true) => Method::Iterated,
            (Some(_), _) => Method::Delay,
            _ => Method::Flow,
        };
        let shape = Shape {
            method,
            dimension: equations.about.starts[0].len(),
            angles: equations.angles.clone(),
            clock: equations.clock,
            forced: equations.forced,
            remembered: equations.delayed.as_ref().map(|delayed| delayed.lines.clone()).unwrap_or_default(),
            memory_span: equations.delayed.as_ref().map_or(1.0, |delayed| delayed.span),
            registers: REGISTERS,
        };
        Self { equations, shape }
    }

    pub fn warnings(&self) -> &[Problem] {
        &self.equations.warnings
    }

    /// Puts the state in the registers, with every delay at zero.
    fn load(&self, state: &[f64], registers: &mut [f64]) {
        registers[..state.len()].copy_from_slice(state);
        if let Some(delayed) = &self.equations.delayed {
            for (tap, &line) in delayed.taps.iter().enumerate() {
                registers[usize::from(self.equations.program.first_past) + tap] = state[delayed.lines[line]];
            }
        }
    }

    #[inline(always)]
    fn signal<L: Lane>(&self, registers: &mut impl Registers<L>, which: usize) -> L {
        if which > 0 {
            return registers.get(which as Register - 1);
        }
        let section = &self.equations.program.output;
        execute(&section.ops, registers);
        let value = registers.get(section.results[0]);
        if !self.equations.is_map {
            return value;
        }
        // A quintic glide from the last iterate has no corners, so its harmonics fall fast.
        let since = self.shape.dimension as Register - 1;
        let t = registers.get(since);
        registers.get(since - 1).towards(value, t * t * t * ((t * 6.0 - 15.0) * t + 10.0))
    }

    /// The registers hold the state before and after.
    #[inline(always)]
    fn flow<V: Vector>(
        &self,
        state: &mut [Variable<V>],
        registers: &mut impl Registers<V>,
        size: V,
        force: V,
        taps: &[Tap<V>],
    ) {
        let Equations { program, forced, delayed, .. } = &self.equations;
        let (half, two) = (size * 0.5, size.constant(2.0));
        for (stage, progress) in [0.0, 0.5, 0.5, 1.0].into_iter().enumerate() {
            if let Some(delayed) = delayed {
                for (register, (tap, &line)) in (program.first_past..).zip(taps.iter().zip(&delayed.taps)) {
                    registers.set(register, tap.at(progress, registers.get(delayed.lines[line] as Register)));
                }
            }
            execute(&program.field.ops, registers);
            for (index, (variable, &result)) in state.iter_mut().zip(&program.field.results).enumerate() {
                let slope = if index == *forced { registers.get(result) + force } else { registers.get(result) };
                let trial = if stage == 3 {
                    add_compensated(
                        &mut variable.value,
                        &mut variable.carry,
                        variable.slopes + slope,
                        size * (1.0 / 6.0),
                    );
                    variable.value
                } else {
                    variable.slopes = if stage == 0 { slope } else { slope.mul_add(two, variable.slopes) };
                    slope.mul_add(if stage == 2 { size } else { half }, variable.value)
                };
                registers.set(index as Register, trial);
            }
        }
    }

    #[inline(always)]
    fn flow_with_delays<V: Vector>(
        &self,
        state: &mut [Variable<V>],
        registers: &mut impl Registers<V>,
        (size, force): (V, V),
        past: &mut [History],
    ) {
        let Some(delayed) = &self.equations.delayed else { return };
        let (mut values, count) = ([size; MOST_TAPS], delayed.taps.len());
        let mut taps = [Tap { near: size, start: size, end: size }; MOST_TAPS];
        for (value, &register) in values.iter_mut().zip(&self.equations.program.setup.results) {
            *value = registers.get(register);
        }
        history::look_back(past, &delayed.taps, &values[..count], size, &mut taps[..count]);
        self.flow(state, registers, size, force, &taps[..count]);
        for (value, &variable) in values.iter_mut().zip(&delayed.lines) {
            *value = state[variable].value;
        }
        history::remember(past, &values[..delayed.lines.len()], size);
    }

    /// Iterates in the lanes where a whole unit of time has gone by.
    #[inline(always)]
    fn iterate<V: Vector>(&self, state: &mut [Variable<V>], registers: &mut impl Registers<V>, size: V, force: V) {
        let program = &self.equations.program;
        let [variables @ .., last_output, since] = state else { return };
        let (elapsed, one) = (since.value + size, size.constant(1.0));
        execute(&program.output.ops, registers);
        last_output.value = elapsed.if_less(one, last_output.value, registers.get(program.output.results[0]));
        since.value = elapsed.if_less(one, elapsed, (elapsed - 1.0).min(one));
        execute(&program.field.ops, registers);
        for (index, (variable, &result)) in variables.iter_mut().zip(&program.field.results).enumerate() {
            let next = if index == 0 { registers.get(result) + force } else { registers.get(result) };
            variable.value = elapsed.if_less(one, variable.value, next);
        }
        for (register, variable) in (0..).zip(state) {
            registers.set(register, variable.value);
        }
    }
}

impl Solver for Typed {
    fn about(&self) -> &About {
        &self.equations.about
    }

    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn run(&self, isa: Isa, packs: usize, work: &mut Work, past: &mut [History]) {
        match self.shape.method {
            Method::Flow if self.shape.dimension == 2 && isa.has_registers_to_spare() => {
                isa.run(packs, &mut Kernel::<true, true> { typed: self, work, past })
            }
            Method::Flow => isa.run(packs, &mut Kernel::<true, false> { typed: self, work, past }),
            _ => isa.run_narrow(packs, &mut Kernel::<false, false> { typed: self, work, past }),
        }
    }

    fn prepare(&self, knobs: &[f64], memory: &mut Memory) {
        let program = &self.equations.program;
        program.constants.iter().for_each(|&(register, value)| memory.registers.set(register, value));
        memory.registers[usize::from(program.first_knob)..][..knobs.len()].copy_from_slice(knobs);
        execute(&program.setup.ops, &mut memory.registers);
    }

    fn step(&self, state: &mut [f64], _: &[f64], size: f64, Memory { history, registers }: &mut Memory) {
        // Small systems are stepped millions of times in a calibration, and are spared clearing the large array.
        let blank = Variable { value: 0.0, carry: 0.0, slopes: 0.0 };
        let variables = if state.len() <= 4 { &mut [blank; 4][..] } else { &mut [blank; MOST_IN_LANES][..] };
        let variables = &mut variables[..state.len()];
        for (index, (variable, &value)) in variables.iter_mut().zip(&*state).enumerate() {
            (variable.value, registers[index]) = (value, value);
        }
        match self.shape.method {
            Method::Flow => self.flow(variables, registers, size, 0.0, &[]),
            Method::Delay => self.flow_with_delays(variables, registers, (size, 0.0), history),
            _ => self.iterate(variables, registers, size, 0.0),
        }
        state.iter_mut().zip(variables).for_each(|(value, variable)| *value = variable.value);
    }

    fn field(&self, state: &[f64], _: &[f64], memory: &mut Memory, result: &mut [f64]) {
        let section = &self.equations.program.field;
        self.load(state, &mut memory.registers);
        execute(&section.ops, &mut memory.registers);
        result.fill(0.0);
        for (index, &register) in section.results.iter().enumerate() {
            result[index] =
                memory.registers[usize::from(register)] - if self.equations.is_map { state[index] } else { 0.0 };
        }
    }

    fn output(&self, state: &[f64], _: &[f64], memory: &mut Memory, which: usize) -> f64 {
        memory.registers.iter_mut().zip(state).for_each(|(register, &value)| *register = value);
        self.signal(&mut memory.registers, which)
    }

    fn before_start(&self, line: usize, time: f64, knobs: &[f64]) -> Option<f64> {
        self.equations.delayed.as_ref().map(|delayed| delayed.before_start(line, time, knobs))
    }
}

/// Plain flows get a kernel of their own, with nothing else in its inner loop.
/// In the plane, the commonest case, the known size lets the state stay in the processor's registers.
struct Kernel<'a, const PLAIN: bool, const PLANAR: bool> {
    typed: &'a Typed,
    work: &'a mut Work,
    past: &'a mut [History],
}

impl<const PLAIN: bool, const PLANAR: bool> Task for Kernel<'_, PLAIN, PLANAR> {
    const INTERLEAVE: bool = true;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize) {
        let lane = first_lane.min(PACK * TILE_PACKS - V::LANES);
        let Typed { equations: Equations { program, .. }, shape } = self.typed;
        let Work {
            inputs,
            state: values,
            carry,
            frames,
            steps,
            step_share,
            which,
            outputs,
            trail,
            keep_trail,
            registers,
            ..
        } = self.work;
        let Some(tiles) = registers.first_chunk_mut() else { return };
        let mut registers = InTiles { tiles, zero, lane };
        let mut state = [Variable { value: zero, carry: zero, slopes: zero }; MOST_IN_LANES];
        let state = &mut state[..if const { PLANAR } { 2 } else { shape.dimension }];
        for (index, variable) in state.iter_mut().enumerate() {
            (variable.value, variable.carry) = (zero.load(&values[index].0, lane), zero.load(&carry[index].0, lane));
            registers.set(index as Register, variable.value);
        }
        for &(register, value) in &program.constants {
            registers.set(register, zero.constant(value));
        }
        let knobs_move = inputs.knobs.iter().any(|knob| knob.is_moving());
        let mut taken = 0;
        for frame in frames.start..frames.end.min(FRAMES) {
            let (size, force) =
                (inputs.rate.read(zero, frame, lane) * zero.splat(*step_share), inputs.force.read(zero, frame, lane));
            if knobs_move || frame == frames.start {
                for (register, knob) in (program.first_knob..).zip(&inputs.knobs) {
                    registers.set(register, knob.read(zero, frame, lane));
                }
                execute(&program.setup.ops, &mut registers);
            }
            for _ in 0..steps[frame] {
                if const { PLAIN } {
                    self.typed.flow(state, &mut registers, size, force, &[]);
                } else if shape.method == Method::Delay {
                    self.typed.flow_with_delays(state, &mut registers, (size, force), self.past);
                } else {
                    self.typed.iterate(state, &mut registers, size, force);
                }
                self.typed.signal(&mut registers, which[0]).store(&mut outputs[0][taken % MOST_STEPS].0, lane);
                taken += 1;
            }
            if !shape.angles.is_empty() || *keep_trail {
                for (index, variable) in state.iter_mut().enumerate() {
                    if shape.is_angle(index) {
                        variable.value = variable.value.wrapped();
                        registers.set(index as Register, variable.value);
                    }
                    variable.value.store(&mut trail[index][frame].0, lane);
                }
            }
        }
        for (index, variable) in state.iter().enumerate() {
            variable.value.store(&mut values[index].0, lane);
            variable.carry.store(&mut carry[index].0, lane);
        }
    }
}
