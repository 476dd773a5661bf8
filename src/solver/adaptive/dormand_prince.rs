//! Dormand and Prince's Runge–Kutta method of order 5, with an estimate of order 4 (1980).

use super::LAST_STAGE;
use super::context::Context;
use super::cubic::Cubic;
use super::scratch::{Evaluates, Scratch, with_stages};
use crate::dsp::Lane;

const SECOND: [f64; 1] = [1.0 / 5.0];
const THIRD: [f64; 2] = [3.0 / 40.0, 9.0 / 40.0];
const FOURTH: [f64; 3] = [44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0];
const FIFTH: [f64; 4] = [19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0];
const SIXTH: [f64; 5] = [9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0];
const END: [f64; 6] = [35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0];
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339_200.0, 22.0 / 525.0, -1.0 / 40.0];

/// The stages that are read once a step has been tried.
pub const KEPT_STAGES: &[usize] = &[LAST_STAGE];

/// A step with h·|λ| above this counts as limited by stability. The method is stable to about 3.3, and
/// the margin is empirical.
const STIFF: f64 = 2.0;

/// Leaves the step's end in `scratch.trial`, its error in `scratch.error` and its last slope in the last stage.
///
/// The result is positive where the step is limited by stability. The dominant eigenvalue is estimated from the last two
/// stages, which are both at the step's end. `per_size` is the reciprocal of each variable's size.
#[inline(always)]
pub fn attempt<V: Evaluates>(
    context: Context<V>,
    scratch: &mut Scratch<V::Row>,
    [state, slope, per_size]: [&[V::Row]; 3],
    step: V,
) -> V {
    for ((register, stages), (from, slope)) in
        scratch.registers.iter_mut().zip(&mut scratch.stages).zip(state.iter().zip(slope))
    {
        context.load(slope).store(&mut stages[0]);
        with_stages(context, context.load(from), stages, &SECOND, step).store(register);
    }
    take_stage(context, scratch, state, THIRD, step);
    take_stage(context, scratch, state, FOURTH, step);
    take_stage(context, scratch, state, FIFTH, step);
    take_stage(context, scratch, state, SIXTH, step);
    take_stage(context, scratch, state, END, step);
    scratch.find_slope(context, LAST_STAGE);
    // An unknown has no slope, so its change would hide the stiffness.
    context.system.dynamics.unknowns.clone().for_each(|unknown| scratch.trial[unknown] = scratch.registers[unknown]);
    let zero = context.splat(0.0);
    let (mut between_slopes, mut between_states) = (zero, zero);
    let results = scratch.trial.iter_mut().zip(&mut scratch.error);
    for ((trial, error), ((end, stages), per_size)) in
        results.zip(scratch.registers.iter().zip(&scratch.stages).zip(per_size))
    {
        let slopes = (context.load(&stages[6]) - context.load(&stages[5])) * context.load(per_size);
        let states = (context.load(end) - context.load(trial)) * context.load(per_size);
        (between_slopes, between_states) =
            (slopes.mul_add(slopes, between_slopes), states.mul_add(states, between_states));
        context.load(end).store(trial);
        with_stages(context, zero, stages, &ERROR, step).store(error);
    }
    step * step * between_slopes - between_states * (STIFF * STIFF)
}

/// Fills the last of `N` stages at the state in the registers, and moves that to where the next is computed. Loads and
/// stores limit the speed, so both are done in one pass.
#[inline(always)]
fn take_stage<V: Evaluates, const N: usize>(
    context: Context<V>,
    scratch: &mut Scratch<V::Row>,
    state: &[V::Row],
    weights: [f64; N],
    step: V,
) {
    let results = scratch.run_field(context);
    let Scratch { registers, stages, trial, force, .. } = scratch;
    let registers = &mut registers[..];
    for (variable, ((stages, from), &result)) in stages.iter_mut().zip(state).zip(results).enumerate() {
        let mut slope = context.load(&registers[usize::from(result)]);
        if variable == context.system.forced {
            slope = slope + context.load(force);
        }
        if N == END.len() {
            context.load(&registers[variable]).store(&mut trial[variable]);
        }
        let sum = with_stages(context, context.load(from), stages, &weights[..N - 1], step);
        slope.store(&mut stages[N - 1]);
        (step * weights[N - 1]).mul_add(slope, sum).store(&mut registers[variable]);
    }
    // The last two stages then read stored samples at exactly the same time, so that machine code reads them once.
    if let Some(time) = context.system.dynamics.time_in_step.filter(|_| N >= SIXTH.len()) {
        step.store(&mut registers[time]);
    }
}

/// The cubic Hermite interpolant of the values and slopes at both ends.
#[inline(always)]
pub fn curve<V: Lane>([from, to]: [V; 2], slopes: [V; 2], step: V) -> Cubic<V> {
    let (rise, first, last) = (to - from, step * slopes[0], step * slopes[1]);
    let third = (-rise).mul_add(rise.constant(2.0), first + last);
    Cubic([from, first, rise - first - third, third])
}
