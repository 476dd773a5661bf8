//! Takes fixed steps of typed equations, across whole vectors of lanes, in machine code or by interpreting them.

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

/// Machine code, or `()` for none. As a type, it leaves out of each kernel what only the other needs.
pub trait MaybeCompiled<'a>: Copy {
    fn get(self) -> Option<&'a Compiled>;
}

impl<'a> MaybeCompiled<'a> for &'a Compiled {
    #[inline(always)]
    fn get(self) -> Option<&'a Compiled> {
        Some(self)
    }
}

impl<'a> MaybeCompiled<'a> for () {
    #[inline(always)]
    fn get(self) -> Option<&'a Compiled> {
        None
    }
}

/// Plain flows get a kernel of their own, with nothing else in its inner loop.
/// In the plane, the commonest case, the known size lets the state stay in the processor's registers.
pub struct Kernel<'a, C, const PLAIN: bool, const PLANAR: bool> {
    pub typed: &'a Typed,
    pub compiled: C,
    pub work: &'a mut Workspace,
}

impl<'a, C: MaybeCompiled<'a>, const PLAIN: bool, const PLANAR: bool> Task for Kernel<'a, C, PLAIN, PLANAR> {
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
            spills,
            ..
        } = self.work;
        let Some(tiles) = registers.first_chunk_mut() else { return };
        let mut registers = InTiles { tiles, zero, lane };
        let mut state = [Variable { value: zero, carry: zero, slopes: zero }; MAX_FIXED_STEP_VARIABLES];
        let (compiled, dimension) = (self.compiled.get(), if const { PLANAR } { 2 } else { shape.dimension });
        // The registers hold the state between steps. Machine code needs no other copy.
        let state = &mut state[..if compiled.is_some() { 0 } else { dimension }];
        for (index, variable) in state.iter_mut().enumerate() {
            variable.value = zero.load(&values[index].0, lane);
            variable.carry = zero.load(&carry[index].0, lane);
        }
        for index in 0..dimension {
            registers.set(index as Register, zero.load(&values[index].0, lane));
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
                match compiled {
                    Some(code) => {
                        code.prepare::<V>(Rows { spills, registers: registers.tiles, carry, first_lane: lane })
                    }
                    None => program.run(&program.setup, &mut registers),
                }
            }
            for _ in 0..steps[frame] {
                let taps =
                    if const { PLAIN } { &[] } else { self.typed.look_back(&registers, size, history, &mut taps) };
                let mut own_output = None;
                if let Some(code) = compiled {
                    let rows = Rows { spills, registers: registers.tiles, carry, first_lane: lane };
                    own_output = Some(code.step(rows, size, force, taps));
                } else if PLAIN || shape.method == Method::Delay {
                    self.typed.flow(state, &mut registers, size, force, taps);
                } else {
                    self.typed.iterate(state, &mut registers, size, force);
                }
                if const { !PLAIN } {
                    self.typed.remember(&registers, size, history);
                }
                let output = match own_output {
                    Some(output) if which[0] == 0 => output,
                    Some(_) => registers.get(which[0] as Register - 1),
                    None => self.typed.signal(&mut registers, which[0]),
                };
                output.store(&mut outputs[0][taken % MAX_STEPS].0, lane);
                taken += 1;
            }
            if !shape.angles.is_empty() || *keep_trail {
                for index in 0..dimension {
                    let mut value = registers.get(index as Register);
                    if shape.is_angle(index) {
                        value = value.wrapped();
                        registers.set(index as Register, value);
                        state.get_mut(index).into_iter().for_each(|variable| variable.value = value);
                    }
                    value.store(&mut trail[index][frame].0, lane);
                }
            }
        }
        for index in 0..dimension {
            registers.get(index as Register).store(&mut values[index].0, lane);
        }
        for (index, variable) in state.iter().enumerate() {
            variable.carry.store(&mut carry[index].0, lane);
        }
    }
}
