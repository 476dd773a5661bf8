//! A linearly implicit step, stable at any length: the Rosenbrock method RODAS, of order 4 with an estimate of order 3.
//! Hairer and Wanner, "Solving Ordinary Differential Equations II", IV.7.

use super::LAST_STAGE;
use super::context::Context;
use super::cubic::Cubic;
use super::elimination::Elimination;
use super::scratch::{Evaluates, Scratch, with_stages};
use crate::dsp::Stored;

const GAMMA: f64 = 0.25;
const LAST_WEIGHTS: [f64; 5] =
    [1.221_224_509_226_641, 6.019_134_481_288_629, 12.537_083_329_320_87, -0.687_886_036_105_895, 1.0];
/// What each stage adds to the state that the next is computed at, and to its right side.
const WEIGHTS: [&[f64]; 5] = [
    &[1.544],
    &[0.946_678_528_081_582_6, 0.255_701_169_898_328_4],
    &[3.314_825_187_068_521, 2.896_124_015_972_201, 0.998_641_913_997_781_7],
    LAST_WEIGHTS.split_at(4).0,
    &LAST_WEIGHTS,
];
const COUPLINGS: [&[f64]; 5] = [
    &[-5.6688],
    &[-2.430_093_356_833_875, -0.206_359_915_709_191_5],
    &[-0.107_352_905_815_137_5, -9.594_562_251_023_355, -20.470_286_148_096_16],
    &[7.496_443_313_967_647, -10.246_804_314_643_52, -33.999_903_528_199_05, 11.708_908_932_061_6],
    &[
        8.083_246_795_921_522,
        -7.981_132_988_064_893,
        -31.521_594_328_743_71,
        16.319_305_431_231_36,
        -6.058_818_238_834_054,
    ],
];
/// The two terms by which the solution bends away from the straight line through a step.
const DENSE_OUTPUT: [[f64; 5]; 2] = [
    [
        10.126_235_083_445_86,
        -7.487_995_877_610_167,
        -34.800_918_615_557_47,
        -7.992_771_707_568_823,
        1.025_137_723_295_662,
    ],
    [
        -0.676_280_339_280_125_3,
        6.087_714_651_678_606,
        16.430_843_208_924_78,
        24.767_225_114_183_86,
        -6.594_389_125_716_872,
    ],
];

/// The stages that are read once a step has been tried.
pub const KEPT_STAGES: &[usize] = &[0, 1, 2, 3, 4, LAST_STAGE];

/// Computes the Jacobian, and returns its fastest rate of relaxation.
#[inline(always)]
pub fn linearise<V: Evaluates>(context: Context<V>, scratch: &mut Scratch<V::Row>, state: &[V::Row]) -> V {
    let (section, pattern) =
        (context.system.full.jacobian(), context.system.full.pattern.as_deref().unwrap_or_default());
    scratch.load_state(state);
    scratch.run(context, section, 2 * pattern.len() as u64);
    let zero = context.splat(0.0);
    let mut fastest = zero;
    for ((entry, &result), (row, column)) in scratch.jacobian.iter_mut().zip(&section.results).zip(pattern) {
        let result = context.load(&scratch.registers[usize::from(result)]);
        // A sigmoid's derivative can overflow far out, where it is in fact zero.
        let value = result.abs().if_less(context.splat(f64::INFINITY), result, zero);
        value.store(entry);
        if row == column {
            fastest = fastest.if_less(-value, -value, fastest);
        }
    }
    fastest
}

/// Leaves the step's end in `scratch.trial`, its error in `scratch.error` and its last slope in the last stage.
#[inline(always)]
pub fn attempt<V: Evaluates>(
    context: Context<V>,
    elimination: &Elimination,
    scratch: &mut Scratch<V::Row>,
    [state, slope]: [&[V::Row]; 2],
    step: V,
) {
    elimination.factor(context, &mut scratch.matrix, (step * GAMMA).recip(), &scratch.jacobian);
    scratch.stages.iter_mut().zip(slope).for_each(|(stages, slope)| stages[0] = *slope);
    elimination.solve(context, &scratch.matrix, &mut scratch.stages, 0);
    let per_time = step.recip();
    take_stage::<V, 1>(context, elimination, scratch, state, per_time);
    take_stage::<V, 2>(context, elimination, scratch, state, per_time);
    take_stage::<V, 3>(context, elimination, scratch, state, per_time);
    take_stage::<V, 4>(context, elimination, scratch, state, per_time);
    take_stage::<V, 5>(context, elimination, scratch, state, per_time);
    let results = scratch.trial.iter_mut().zip(&mut scratch.error);
    for ((trial, error), (last, stages)) in results.zip(scratch.registers.iter_mut().zip(&scratch.stages)) {
        let end = context.load(last) + context.load(&stages[5]);
        end.store(last);
        end.store(trial);
        *error = stages[5];
    }
    scratch.find_slope(context, LAST_STAGE);
    scratch.charge(context, elimination.work());
}

/// Fills the stage after the `N` that are known.
#[inline(always)]
fn take_stage<V: Evaluates, const N: usize>(
    context: Context<V>,
    elimination: &Elimination,
    scratch: &mut Scratch<V::Row>,
    state: &[V::Row],
    per_time: V,
) {
    for ((register, stages), from) in scratch.registers.iter_mut().zip(&scratch.stages).zip(state) {
        with_stages(context, context.load(from), stages, WEIGHTS[N - 1], context.splat(1.0)).store(register);
    }
    scratch.find_slope(context, N);
    for stages in &mut scratch.stages {
        with_stages(context, context.load(&stages[N]), stages, COUPLINGS[N - 1], per_time).store(&mut stages[N]);
    }
    elimination.solve(context, &scratch.matrix, &mut scratch.stages, N);
}

#[inline(always)]
pub fn curve<V: Stored>(context: Context<V>, stages: &[V::Row], [from, to]: [V; 2]) -> Cubic<V> {
    let (zero, one) = (context.splat(0.0), context.splat(1.0));
    let first = with_stages(context, zero, stages, &DENSE_OUTPUT[0], one);
    let second = with_stages(context, zero, stages, &DENSE_OUTPUT[1], one);
    Cubic([from, to - from + first, second - first, -second])
}
