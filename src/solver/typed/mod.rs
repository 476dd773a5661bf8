//! Typed equations as a solver: one fixed step of a flow, of a flow with delays or of a map, for any lane type.

mod compiled;
mod kernel;

use std::sync::OnceLock;

use self::compiled::Compiled;
use self::kernel::Kernel;
use super::adaptive::{Adaptive, Stepping};
use super::history::{History, MAX_TAPS, Tap};
use super::methods::add_compensated;
use super::workspace::Workspace;
use super::{Method, OrbitMemory, Shape, Solver};
use crate::dsp::{Isa, Lane, Vector};
use crate::equations::{
    Equations, FullProgram, LANE_REGISTERS, MAX_FIXED_STEP_VARIABLES, Register, Registers, Section,
};
use crate::systems::About;

pub struct Typed {
    equations: Equations,
    shape: Shape,
    adaptive: Option<Adaptive>,
    /// For fixed steps. It is made when a workspace first is.
    compiled: OnceLock<Option<Compiled>>,
}

/// One variable through a step. Its trial values are in its register.
#[derive(Clone, Copy)]
pub struct Variable<V> {
    pub value: V,
    pub carry: V,
    pub slopes: V,
}

impl Typed {
    /// Uses fixed steps if the equations allow them. A flow that depends on t soon exceeds the precision of f32.
    pub fn new(equations: Equations) -> Self {
        let needs_own_steps = equations.needs_adaptive_steps().is_some() || equations.dynamics.clock.is_some();
        let stepping = needs_own_steps.then(|| Stepping::as_written(&equations));
        Self::stepped(equations, stepping)
    }

    /// A flow that is given a `stepping` chooses its own steps, and an extended system always does.
    pub fn stepped(equations: Equations, stepping: Option<Stepping>) -> Self {
        let stepping = stepping.or_else(|| equations.dynamics.is_extended().then(|| Stepping::as_written(&equations)));
        let adaptive =
            stepping.filter(|_| equations.is_flow()).and_then(|stepping| Adaptive::new(&equations, stepping));
        let method = match (&adaptive, &equations.delayed) {
            _ if equations.is_map => Method::Iterated,
            (Some(_), _) => Method::Adaptive,
            (_, Some(_)) => Method::Delay,
            _ => Method::Flow,
        };
        let shape = Shape {
            method,
            dimension: equations.dynamics.start.len(),
            has_midpoint: false,
            angles: equations.dynamics.angles.clone(),
            clock: equations.dynamics.clock,
            forced: equations.forced,
            remembered: equations.delayed.as_ref().map(|delayed| delayed.lines.clone()).unwrap_or_default(),
            memory_span: equations.delayed.as_ref().map_or(1.0, |delayed| delayed.span),
            registers: equations.program.registers,
            work: equations.program.field.work + 4 * equations.dynamics.start.len() as u64,
            lane_registers: if adaptive.is_some() { 0 } else { LANE_REGISTERS },
            seconds: equations.seconds().cloned(),
            can_die_away: equations.seconds().is_some() && !equations.dynamics.may_wake_after(super::LONGEST_PAUSE),
        };
        Self { equations, shape, adaptive, compiled: OnceLock::new() }
    }

    pub fn equations(&self) -> &Equations {
        &self.equations
    }

    /// A section's results, for a system whose unknowns and stored samples only the adaptive stepper has.
    fn extended(
        &self,
        section: fn(&FullProgram) -> &Section,
        state: &[f64],
        memory: &mut OrbitMemory,
    ) -> Option<Vec<f64>> {
        let system = self.adaptive.as_ref().filter(|system| system.is_extended())?;
        let (stepper, scratch) = memory.adaptive.as_deref_mut()?;
        Some(stepper.evaluate(system, scratch, section(system.program()), state))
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
    pub fn signal<L: Lane>(&self, registers: &mut (impl Registers<L> + ?Sized), which: usize) -> L {
        if which > 0 {
            return registers.get(which as Register - 1);
        }
        let section = &self.equations.program.output;
        self.equations.program.run(section, registers);
        let value = registers.get(section.results[0]);
        if !self.equations.is_map {
            return value;
        }
        // Quintic interpolation from the last iterate has no corners, so its harmonics fall fast.
        let since = self.shape.dimension as Register - 1;
        let t = registers.get(since);
        registers.get(since - 1).towards(value, t * t * t * ((t * 6.0 - 15.0) * t + 10.0))
    }

    /// The registers hold the state before and after.
    #[inline(always)]
    pub fn flow<V: Lane>(
        &self,
        state: &mut [Variable<V>],
        registers: &mut (impl Registers<V> + ?Sized),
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
            program.run(&program.field, registers);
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

    /// The delayed values through the next step. `taps` is scratch memory.
    #[inline(always)]
    pub fn look_back<'a, V: Vector>(
        &self,
        registers: &(impl Registers<V> + ?Sized),
        size: V,
        past: &mut History,
        taps: &'a mut [Tap<V>; MAX_TAPS],
    ) -> &'a [Tap<V>] {
        let Some(delayed) = &self.equations.delayed else { return &[] };
        let (taps, delays) = (&mut taps[..delayed.taps.len()], &self.equations.program.setup.results);
        for (index, tap) in taps.iter_mut().enumerate() {
            *tap = past.look_back(index, delayed.taps[index], registers.get(delays[index]), size);
        }
        taps
    }

    /// Adds the step that has just been taken to the past.
    #[inline(always)]
    pub fn remember<V: Vector>(&self, registers: &(impl Registers<V> + ?Sized), size: V, past: &mut History) {
        let Some(delayed) = &self.equations.delayed else { return };
        for (line, &variable) in delayed.lines.iter().enumerate() {
            past.remember(line, registers.get(variable as Register));
        }
        past.move_on(size);
    }

    /// Iterates in the lanes where a whole unit of time has gone by.
    #[inline(always)]
    pub fn iterate<V: Lane>(
        &self,
        state: &mut [Variable<V>],
        registers: &mut (impl Registers<V> + ?Sized),
        size: V,
        force: V,
    ) {
        let program = &self.equations.program;
        let [variables @ .., last_output, since] = state else { return };
        let (elapsed, one) = (since.value + size, size.constant(1.0));
        program.run(&program.output, registers);
        last_output.value = elapsed.if_less(one, last_output.value, registers.get(program.output.results[0]));
        since.value = elapsed.if_less(one, elapsed, (elapsed - 1.0).min(one));
        program.run(&program.field, registers);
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

    fn compile(&self, isa: Isa) -> usize {
        let compiled = || self.compiled.get_or_init(|| Compiled::new(self, isa)).as_ref();
        (isa.generates_code() && self.adaptive.is_none()).then(compiled).flatten().map_or(0, Compiled::spilled_rows)
    }

    fn run(&self, isa: Isa, packs: usize, work: &mut Workspace) {
        let (typed, is_flow) = (self, self.shape.method == Method::Flow);
        match self.compiled.get().and_then(Option::as_ref).filter(|_| !work.spills.is_empty()) {
            Some(compiled) if is_flow => isa.run(packs, &mut Kernel::<_, true, false> { typed, compiled, work }),
            Some(compiled) => isa.run_narrow(packs, &mut Kernel::<_, false, false> { typed, compiled, work }),
            None if is_flow && self.shape.dimension == 2 && isa.has_registers_to_spare() => {
                isa.run(packs, &mut Kernel::<_, true, true> { typed, compiled: (), work })
            }
            None if is_flow => isa.run(packs, &mut Kernel::<_, true, false> { typed, compiled: (), work }),
            None => isa.run_narrow(packs, &mut Kernel::<_, false, false> { typed, compiled: (), work }),
        }
    }

    fn adaptive(&self) -> Option<&Adaptive> {
        self.adaptive.as_ref()
    }

    fn prepare(&self, parameters: &[f64], memory: &mut OrbitMemory) {
        self.equations.program.prepare(parameters.iter().copied(), &mut memory.registers);
    }

    fn step(&self, state: &mut [f64], _: &[f64], size: f64, OrbitMemory { history, registers, .. }: &mut OrbitMemory) {
        let registers = &mut registers[..];
        // Small systems are stepped millions of times in a calibration, and are spared clearing the large array.
        let blank = Variable { value: 0.0, carry: 0.0, slopes: 0.0 };
        let variables = if state.len() <= 4 { &mut [blank; 4][..] } else { &mut [blank; MAX_FIXED_STEP_VARIABLES][..] };
        let variables = &mut variables[..state.len()];
        for (index, (variable, &value)) in variables.iter_mut().zip(&*state).enumerate() {
            variable.value = value;
            registers[index] = value;
        }
        match self.shape.method {
            Method::Flow => self.flow(variables, registers, size, 0.0, &[]),
            Method::Delay => {
                let taps = &mut [Tap::blank(0.0); MAX_TAPS];
                let taps = self.look_back(registers, size, history, taps);
                self.flow(variables, registers, size, 0.0, taps);
                self.remember(registers, size, history);
            }
            _ => self.iterate(variables, registers, size, 0.0),
        }
        state.iter_mut().zip(variables).for_each(|(value, variable)| *value = variable.value);
    }

    fn field(&self, state: &[f64], _: &[f64], memory: &mut OrbitMemory, result: &mut [f64]) {
        if let Some(field) = self.extended(|full| &full.program.field, state, memory) {
            return result.copy_from_slice(&field);
        }
        let section = &self.equations.program.field;
        self.load(state, &mut memory.registers);
        self.equations.program.run(section, &mut memory.registers[..]);
        result.fill(0.0);
        for (index, &register) in section.results.iter().enumerate() {
            result[index] =
                memory.registers[usize::from(register)] - if self.equations.is_map { state[index] } else { 0.0 };
        }
    }

    fn output(&self, state: &[f64], _: &[f64], memory: &mut OrbitMemory, which: usize) -> f64 {
        if which == 0
            && let Some(output) = self.extended(|full| &full.program.output, state, memory)
        {
            return output[0];
        }
        memory.registers.iter_mut().zip(state).for_each(|(register, &value)| *register = value);
        self.signal(&mut memory.registers[..], which)
    }

    fn printed(&self, state: &[f64], memory: &mut OrbitMemory) -> Vec<f64> {
        let program = &self.equations.program;
        self.extended(FullProgram::printed, state, memory)
            .unwrap_or_else(|| program.results(&program.further[0], state, &mut memory.registers).collect())
    }

    fn before_start(&self, line: usize, time: f64, parameters: &[f64]) -> Option<f64> {
        self.equations.before_start(line, time, parameters)
    }
}
