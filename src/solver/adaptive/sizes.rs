//! The size of each variable, which its errors are judged against.

use super::context::Context;
use crate::dsp::{Doubles, LaneSet, Row};

/// The floor of a variable's size, as a fraction of the others'. Empirical: less makes a variable that starts at zero
/// force tiny steps, and more neglects small variables.
const BORROWED_SIZE: f64 = 1e-9;

#[derive(Clone)]
pub struct Sizes<R> {
    /// The largest magnitude that each variable has had.
    pub values: Vec<R>,
    /// These save a division in every step, as sizes seldom change.
    pub reciprocals: Vec<R>,
    /// No size is below this. It is zero until the first state has been seen.
    floor: R,
}

impl<R: Row> Sizes<R> {
    pub fn new(dimension: usize) -> Self {
        let zeros = vec![R::default(); dimension];
        Self { values: zeros.clone(), reciprocals: zeros, floor: R::default() }
    }

    pub fn clear(&mut self, lane: usize) {
        self.values.iter_mut().chain([&mut self.floor]).for_each(|row| row.set(lane, 0.0));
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
