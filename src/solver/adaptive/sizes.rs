//! The size of each variable, which its errors are judged against.
//!
//! A size is normally the largest magnitude so far. That would not do for a lightly damped mode that has died away. The
//! steps would lengthen to the explicit method's stability limit, where they amplify the mode until its error reaches the
//! tolerance, and it would whistle for ever. So the size of a variable that stays faint is lowered.

use super::context::Context;
use crate::dsp::{Doubles, LaneSet, Row};

/// The floor of a variable's size, as a fraction of the others'. Empirical: less makes a variable that starts at zero
/// force tiny steps, and more neglects small variables.
const BORROWED_SIZE: f64 = 1e-9;
/// The error that a faint variable may have in a step, as a fraction of its recent magnitude. An oscillation then gets
/// steps of just under one radian, and Dormand–Prince's method is stable on the imaginary axis up to one.
const FAINT_TOLERANCE: f64 = 1.3e-3;
/// Sizes are lowered by at most this factor each time that so many frames have passed, which is about 100 dB a second.
const DECAY: f64 = 0.8;
const DECAY_FRAMES: f64 = 1920.0;
/// The lowest size, as a fraction of the largest. At the loosest tolerance, the whistle is then below −80 dB.
const LOWEST: f64 = 1e-3;

#[derive(Clone)]
pub struct Sizes<R> {
    pub values: Vec<R>,
    /// These save a division in every step, as sizes seldom change.
    pub reciprocals: Vec<R>,
    /// For each variable, the largest size that it has had, and the size that its recent magnitude justifies.
    largest: Vec<R>,
    justified: Vec<R>,
    /// No size is below this. It is zero until the first state has been seen.
    floor: R,
    last_decay: R,
}

impl<R: Row> Sizes<R> {
    pub fn new(dimension: usize) -> Self {
        let [values, reciprocals, largest, justified] = std::array::from_fn(|_| vec![R::default(); dimension]);
        Self { values, reciprocals, largest, justified, floor: R::default(), last_decay: R::default() }
    }

    pub fn clear(&mut self, lane: usize) {
        let of_variables = self.values.iter_mut().chain(&mut self.largest).chain(&mut self.justified);
        of_variables.chain([&mut self.floor, &mut self.last_decay]).for_each(|row| row.set(lane, 0.0));
    }

    /// Lowers the sizes of the variables that have become faint, in the lanes where that is due at `time`.
    #[inline(always)]
    pub fn decay<V: Doubles<Row = R>>(&mut self, context: Context<V>, state: &[R], time: V, tolerance: f64) {
        let interval = context.splat(DECAY_FRAMES * context.system.frame_time);
        let context = context.only((time - context.load(&self.last_decay)).is_above(interval));
        if !context.any() {
            return;
        }
        context.put(&mut self.last_decay, time);
        let margin = (FAINT_TOLERANCE / tolerance).max(1.0);
        for (variable, value) in state.iter().enumerate() {
            if context.system.dynamics.unknowns.contains(&variable) {
                continue;
            }
            let (size, justified) = (context.load(&self.values[variable]), context.load(&self.justified[variable]));
            // Only a peak since the last time can have raised the size so far.
            let peak = justified.if_less(size, size, context.splat(0.0)).max(context.load(value).abs());
            let largest = context.load(&self.largest[variable]).max(size);
            let justified = (justified * DECAY).max(peak * margin).max(largest * LOWEST).max(context.load(&self.floor));
            context.put(&mut self.largest[variable], largest);
            context.put(&mut self.justified[variable], justified);
            context.put(&mut self.values[variable], justified.min(largest));
            context.put(&mut self.reciprocals[variable], justified.min(largest).recip());
        }
    }

    /// Raises the sizes to those of `state`. Returns the lanes in which that is finite.
    #[inline(always)]
    pub fn cover<V: Doubles<Row = R>>(&mut self, context: Context<V>, state: &[R]) -> LaneSet {
        // A signal's full scale counts as a size, or its first faint samples would be solved to no purpose.
        let mut largest = context.splat(if context.system.signals() > 0 { 1.0 } else { 1e-20 });
        let mut finite = context;
        for ((size, reciprocal), value) in self.values.iter_mut().zip(&mut self.reciprocals).zip(state) {
            let value = context.load(value).abs();
            let outside = context.without(value.is_at_most(context.load(size)));
            if outside.any() {
                finite = finite.only(value.finite_lanes());
                let growing = outside.only(finite.lanes);
                growing.put(size, value);
                growing.put(reciprocal, value.recip());
                largest = largest.max(value).within(growing.lanes, largest);
            }
        }
        let floor = largest.min(context.splat(1.0)) * BORROWED_SIZE;
        let rising = context.only(floor.is_above(context.load(&self.floor)));
        if rising.any() {
            rising.put(&mut self.floor, floor);
            for (size, reciprocal) in self.values.iter_mut().zip(&mut self.reciprocals) {
                let below = rising.only(floor.is_above(context.load(size)));
                below.put(size, floor);
                below.put(reciprocal, floor.recip());
            }
        }
        for &angle in &context.system.dynamics.angles {
            (self.values[angle], self.reciprocals[angle]) = (R::splat(1.0), R::splat(1.0));
        }
        finite.lanes
    }
}
