//! Repeats a built-in system's step through the frames of a batch.

use std::marker::PhantomData;

use super::history::History;
use super::steppers::{State, Step};
use super::work::Work;
use crate::dsp::spline::MOST_STEPS;
use crate::dsp::{FRAMES, PACK, TILE_PACKS, Task, Vector};
use crate::systems::Entry;

pub struct Kernel<'a, S, Kind, const N: usize, const P: usize> {
    pub work: &'a mut Work,
    pub past: &'a mut [History],
    pub rule: PhantomData<(S, Kind)>,
}

impl<S: Step<Kind, N, P>, Kind, const N: usize, const P: usize> Task for Kernel<'_, S, Kind, N, P> {
    const INTERLEAVE: bool = S::LIGHT;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize) {
        // Saying that the lanes fit in a tile removes every bounds check below.
        let lane = first_lane.min(PACK * TILE_PACKS - V::LANES);
        let Work { inputs, state: values, carry, frames, steps, step_share, which, outputs, trail, keep_trail, .. } =
            self.work;
        let (values, carry, trail) = (&mut values[..N], &mut carry[..N], &mut trail[..N]);
        let (knob_inputs, share, keep_trail) = (&inputs.knobs[..P], zero.splat(*step_share), *keep_trail);
        let Some(((&first, others), (first_output, other_outputs))) =
            which.split_first().zip(outputs.split_first_mut())
        else {
            return;
        };
        let mut state = State { values: [zero; N], carry: [zero; N] };
        for i in 0..N {
            state.values[i] = zero.load(&values[i].0, lane);
            state.carry[i] = zero.load(&carry[i].0, lane);
        }
        let mut taken = 0;
        for frame in frames.start..frames.end.min(FRAMES) {
            let (size, force) = (inputs.rate.read(zero, frame, lane) * share, inputs.force.read(zero, frame, lane));
            let mut knobs = [zero; P];
            for i in 0..P {
                knobs[i] = knob_inputs[i].read(zero, frame, lane);
            }
            if let Entry::Parameter(index) = S::FORCE {
                knobs[index] = knobs[index] + force;
            }
            for _ in 0..steps[frame] {
                S::step(&mut state, knobs, size, force, self.past);
                S::output(state.values, knobs, first).store(&mut first_output[taken % MOST_STEPS].0, lane);
                // Only networks have several outputs at once, and small systems are spared the test.
                if const { N >= 4 } {
                    for (&which, output) in others.iter().zip(other_outputs.iter_mut()) {
                        S::output(state.values, knobs, which).store(&mut output[taken % MOST_STEPS].0, lane);
                    }
                }
                taken += 1;
            }
            for i in S::ANGLES {
                state.values[i] = state.values[i].wrapped();
            }
            if keep_trail {
                for i in 0..N {
                    state.values[i].store(&mut trail[i][frame].0, lane);
                }
            }
        }
        for i in 0..N {
            state.values[i].store(&mut values[i].0, lane);
            state.carry[i].store(&mut carry[i].0, lane);
        }
    }
}
