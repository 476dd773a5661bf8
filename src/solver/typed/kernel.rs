//! Takes fixed steps of typed equations, by interpreting their programs across whole vectors of lanes.

use super::compiled::{Compiled, Rows};
use super::{Typed, Variable};
use crate::dsp::spline::MAX_STEPS;
use crate::dsp::{FRAMES, PACK, TILE_PACKS, Task, Tile, Vector};
use crate::equations::{LANE_REGISTERS, MAX_FIXED_STEP_VARIABLES, Register, Registers, entry};
use crate::solver::history::{MAX_TAPS, Tap};
use crate::solver::workspace::Workspace;
use crate::solver::{Method, Solver};

struct InTiles<'a, V> {
    tiles: &'a mut [Tile; LANE_REGISTERS],
    zero: V,
    lane: usize,
}

impl<V: Vector> Registers<V> for InTiles<'_, V> {
    #[inline(always)]
    fn get(&self, register: Register) -> V {
        self.zero.load(&self.tiles[usize::from(register) % LANE_REGISTERS].0, self.lane)
    }

    #[inline(always)]
    fn set(&mut self, register: Register, value: V) {
        value.store(&mut self.tiles[usize::from(register) % LANE_REGISTERS].0, self.lane);
    }

    #[inline(always)]
    fn gather(&self, entries: &[f64], places: Register) -> V {
        let (places, mut found) = (&self.tiles[usize::from(places) % LANE_REGISTERS].0, Tile::ZERO);
        for lane in self.lane..self.lane + V::LANES {
            found.0[lane] = entry(entries, places[lane].into()) as f32;
        }
        self.zero.load(&found.0, self.lane)
    }
}

/// Plain flows get a kernel of their own, with nothing else in its inner loop.
/// In the plane, the commonest case, the known size lets the state stay in the processor's registers.
pub struct Kernel<'a, const PLAIN: bool, const PLANAR: bool> {
    pub typed: &'a Typed,
    pub work: &'a mut Workspace,
}

impl<const PLAIN: bool, const PLANAR: bool> Task for Kernel<'_, PLAIN, PLANAR> {
    const INTERLEAVE: bool = true;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize) {
        let lane = first_lane.min(PACK * TILE_PACKS - V::LANES);
        let (program, shape) = (&self.typed.equations().program, self.typed.shape());
        let Workspace {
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
            history,
            registers,
            ..
        } = self.work;
        let Some(tiles) = registers.first_chunk_mut() else { return };
        let mut registers = InTiles { tiles, zero, lane };
        let mut state = [Variable { value: zero, carry: zero, slopes: zero }; MAX_FIXED_STEP_VARIABLES];
        let state = &mut state[..if const { PLANAR } { 2 } else { shape.dimension }];
        for (index, variable) in state.iter_mut().enumerate() {
            variable.value = zero.load(&values[index].0, lane);
            variable.carry = zero.load(&carry[index].0, lane);
            registers.set(index as Register, variable.value);
        }
        for &(register, value) in &program.constants {
            registers.set(register, zero.constant(value));
        }
        let (parameters_move, share) =
            (inputs.do_parameters_move(), zero.splat(*step_share) * zero.load(&inputs.period_correction.0, lane));
        let (mut taken, mut taps) = (0, [Tap::blank(zero); MAX_TAPS]);
        for frame in frames.start..frames.end.min(FRAMES) {
            let (size, force) = (inputs.rate.read(zero, frame, lane) * share, inputs.force.read(zero, frame, lane));
            if parameters_move || frame == frames.start {
                for (register, parameter) in (program.first_parameter..).zip(&inputs.parameters) {
                    registers.set(register, parameter.read(zero, frame, lane));
                }
                program.run(&program.setup, &mut registers);
            }
            for _ in 0..steps[frame] {
                if const { PLAIN } {
                    self.typed.flow(state, &mut registers, size, force, &[]);
                } else if shape.method == Method::Delay {
                    self.typed.flow_with_delays(state, &mut registers, (size, force), (history, &mut taps));
                } else {
                    self.typed.iterate(state, &mut registers, size, force);
                }
                self.typed.signal(&mut registers, which[0]).store(&mut outputs[0][taken % MAX_STEPS].0, lane);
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

/// The same steps in machine code, which keeps the state in the registers.
pub struct CompiledKernel<'a> {
    pub typed: &'a Typed,
    pub compiled: &'a Compiled,
    pub work: &'a mut Workspace,
}

impl Task for CompiledKernel<'_> {
    const INTERLEAVE: bool = true;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize) {
        let lane = first_lane.min(PACK * TILE_PACKS - V::LANES);
        let (equations, shape) = (self.typed.equations(), self.typed.shape());
        let Workspace {
            inputs, state, carry, frames, steps, which, outputs, trail, history, registers, spills, ..
        } = self.work;
        let mut rows = Rows { spills, registers, carry, first_lane: lane };
        for (register, value) in rows.registers.iter_mut().zip(&*state) {
            zero.load(&value.0, lane).store(&mut register.0, lane);
        }
        for &(register, value) in &equations.program.constants {
            zero.constant(value).store(&mut rows.registers[usize::from(register)].0, lane);
        }
        let share = zero.splat(self.work.step_share) * zero.load(&inputs.period_correction.0, lane);
        let (parameters_move, mut taken, mut taps) = (inputs.do_parameters_move(), 0, [Tap::blank(zero); MAX_TAPS]);
        let (tapped, lines) = equations.delayed.as_ref().map_or((&[][..], &[][..]), |it| (&it.taps, &it.lines));
        for frame in frames.start..frames.end.min(FRAMES) {
            let (size, force) = (inputs.rate.read(zero, frame, lane) * share, inputs.force.read(zero, frame, lane));
            if parameters_move || frame == frames.start {
                let parameters = &mut rows.registers[equations.program.first_parameter.into()..];
                for (register, parameter) in parameters.iter_mut().zip(&inputs.parameters) {
                    parameter.read(zero, frame, lane).store(&mut register.0, lane);
                }
                self.compiled.prepare::<V>(&mut rows);
            }
            for _ in 0..steps[frame] {
                let taps = &mut taps[..tapped.len()];
                for (index, tap) in taps.iter_mut().enumerate().filter(|_| V::LANES == PACK) {
                    let delay = rows.get(zero, equations.program.setup.results[index]);
                    *tap = history.look_back(index, tapped[index], delay, size);
                }
                let own = self.compiled.step(&mut rows, size, force, taps);
                if V::LANES == PACK && shape.method == Method::Delay {
                    for (line, &variable) in lines.iter().enumerate() {
                        history.remember(line, rows.get(zero, variable as Register));
                    }
                    history.move_on(size);
                }
                let output = if which[0] == 0 { own } else { rows.get(zero, which[0] as Register - 1) };
                output.store(&mut outputs[0][taken % MAX_STEPS].0, lane);
                taken += 1;
            }
            if !shape.angles.is_empty() || self.work.keep_trail {
                for (index, register) in rows.registers[..shape.dimension].iter_mut().enumerate() {
                    if shape.is_angle(index) {
                        zero.load(&register.0, lane).wrapped().store(&mut register.0, lane);
                    }
                    zero.load(&register.0, lane).store(&mut trail[index][frame].0, lane);
                }
            }
        }
        for (register, value) in rows.registers.iter().zip(state) {
            zero.load(&register.0, lane).store(&mut value.0, lane);
        }
    }
}
