//! The lanes that an operation is for. Every operation computes all lanes, and keeps the results of these alone.

use super::Adaptive;
use super::cubic::Cubic;
use crate::dsp::{Doubles, LaneSet, Stored};

#[derive(Clone, Copy)]
pub struct Context<'a, V: Stored> {
    pub token: V::Token,
    pub system: &'a Adaptive,
    pub lanes: LaneSet,
}

impl<'a> Context<'a, f64> {
    /// For a solution that is not in a pack.
    pub fn alone(system: &'a Adaptive) -> Self {
        Self { token: (), system, lanes: LaneSet::FIRST }
    }
}

impl<'a, V: Stored> Context<'a, V> {
    #[inline(always)]
    pub fn new(token: V::Token, system: &'a Adaptive, lanes: LaneSet) -> Self {
        Self { token, system, lanes }
    }

    /// Those of its lanes that are in `lanes`.
    #[inline(always)]
    pub fn only(self, lanes: LaneSet) -> Self {
        Self { lanes: self.lanes & lanes, ..self }
    }

    #[inline(always)]
    pub fn without(self, lanes: LaneSet) -> Self {
        Self { lanes: self.lanes - lanes, ..self }
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.lanes.any()
    }

    #[inline(always)]
    pub fn splat(self, value: f64) -> V {
        V::splatted(self.token, value)
    }

    #[inline(always)]
    pub fn load(self, row: &V::Row) -> V {
        V::loaded(self.token, row)
    }

    #[inline(always)]
    pub fn load_curve(self, Cubic([a, b, c, d]): &Cubic<V::Row>) -> Cubic<V> {
        Cubic([self.load(a), self.load(b), self.load(c), self.load(d)])
    }
}

impl<V: Doubles> Context<'_, V> {
    /// Stores its lanes, and leaves the others as they are.
    #[inline(always)]
    pub fn put(self, row: &mut V::Row, value: V) {
        value.within(self.lanes, self.load(row)).store(row);
    }

    #[inline(always)]
    pub fn add(self, row: &mut V::Row, amount: V) {
        self.put(row, self.load(row) + amount);
    }

    #[inline(always)]
    pub fn copy(self, to: &mut [V::Row], from: &[V::Row]) {
        for (to, from) in to.iter_mut().zip(from) {
            self.put(to, self.load(from));
        }
    }

    #[inline(always)]
    pub fn put_curve(self, Cubic([a, b, c, d]): &mut Cubic<V::Row>, Cubic(curve): Cubic<V>) {
        self.put(a, curve[0]);
        self.put(b, curve[1]);
        self.put(c, curve[2]);
        self.put(d, curve[3]);
    }

    /// See [`Doubles::out_of_line`].
    #[inline(always)]
    pub fn out_of_line<T>(self, work: impl FnOnce() -> T) -> T {
        V::out_of_line(self.token, work)
    }
}
