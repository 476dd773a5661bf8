//! A trial step by either method, and the size of its error. No branch here depends on a lane's values.

use super::context::Context;
use super::elimination::Elimination;
use super::scratch::{Evaluates, Scratch};
use super::{dormand_prince, rosenbrock};

/// A relative error is judged against at least this fraction of a variable's largest size, so that it can cross zero.
/// Empirical: more loses the timing of the Oregonator, which spans five decades.
const RELATIVE_FLOOR: f64 = 1e-4;
/// Below this h·|λ| the cheaper explicit method is preferred. It is just above that method's stability limit.
const WORTH_IMPLICIT: f64 = 4.0;

/// For each variable. None of them is changed.
pub struct Start<'a, R> {
    pub state: &'a mut [R],
    pub slope: &'a mut [R],
    /// Its size, and the reciprocal of that.
    pub sizes: &'a mut [R],
    pub per_size: &'a mut [R],
}

pub struct Estimates<V> {
    /// The largest error relative to a variable's magnitude. It is infinite if the step gave NaN.
    pub error: V,
    /// Positive where an explicit step of this length is limited by stability, or would be.
    pub stiffness: V,
}

/// Leaves the step's end in `scratch.trial`, and the slope there in the last stage.
#[inline(always)]
pub fn explicit<V: Evaluates>(
    context: Context<V>,
    scratch: &mut Scratch<V::Row>,
    start: Start<V::Row>,
    step: V,
) -> Estimates<V> {
    let stiffness = dormand_prince::attempt(context, scratch, [start.state, start.slope, start.per_size], step);
    Estimates { error: error(context, scratch, start.sizes), stiffness }
}

/// The same.
#[inline(always)]
pub fn implicit<V: Evaluates>(
    context: Context<V>,
    elimination: &Elimination,
    scratch: &mut Scratch<V::Row>,
    start: Start<V::Row>,
    step: V,
) -> Estimates<V> {
    let fastest = rosenbrock::linearise(context, scratch, start.state);
    rosenbrock::attempt(context, elimination, scratch, [start.state, start.slope], step);
    Estimates { error: error(context, scratch, start.sizes), stiffness: step * fastest - WORTH_IMPLICIT }
}

#[inline(always)]
fn error<V: Evaluates>(context: Context<V>, scratch: &Scratch<V::Row>, sizes: &[V::Row]) -> V {
    let (mut worst, infinity) = (context.splat(0.0), context.splat(f64::INFINITY));
    let floor = context.splat(if context.system.stepping.is_relative { RELATIVE_FLOOR } else { 1.0 });
    for ((error, value), size) in scratch.error.iter().zip(&scratch.trial).zip(sizes) {
        let (size, value) = (context.load(size) * floor, context.load(value).abs());
        let share = context.load(error).abs() / size.if_less(value, value, size);
        let share = share.if_less(infinity, share, infinity);
        worst = worst.if_less(share, share, worst);
    }
    worst
}
