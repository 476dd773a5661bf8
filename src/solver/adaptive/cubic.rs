//! The dense output of a step.

use bytemuck::{Pod, Zeroable};

use crate::dsp::{Lane, Row};

/// One variable over a step, as a cubic in the fraction of the step that has passed.
#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(transparent)]
pub struct Cubic<T = f64>(pub [T; 4]);

impl<L: Lane> Cubic<L> {
    #[inline(always)]
    pub fn still(value: L) -> Self {
        let zero = value.constant(0.0);
        Self([value, zero, zero, zero])
    }

    /// Through its values at 0, ⅓, ⅔ and 1.
    #[inline(always)]
    pub fn through([a, b, c, d]: [L; 4]) -> Self {
        let (first, second, third) = (b - a, c - b * 2.0 + a, d - (c - b) * 3.0 - a);
        Self([a, first * 3.0 - second * 1.5 + third, (second - third) * 4.5, third * 4.5])
    }

    #[inline(always)]
    pub fn at(&self, share: L) -> L {
        let [a, b, c, d] = self.0;
        d.mul_add(share, c).mul_add(share, b).mul_add(share, a)
    }

    /// The derivative with respect to the fraction.
    #[inline(always)]
    pub fn slope_at(&self, share: L) -> L {
        let [_, b, c, d] = self.0;
        b + share * (c * 2.0 + share * 3.0 * d)
    }

    /// The same curve, in the fraction that has passed since `from`. This is a Taylor shift by Horner's scheme.
    #[inline(always)]
    pub fn shifted(&self, from: L) -> Self {
        let [a, b, c, d] = self.0;
        let c = d.mul_add(from, c);
        let b = c.mul_add(from, b);
        let second = d.mul_add(from, c);
        Self([b.mul_add(from, a), second.mul_add(from, b), d.mul_add(from, second), d])
    }

    /// The same curve, over a step that is cut short.
    #[inline(always)]
    pub fn until(&self, share: L) -> Self {
        let [a, b, c, d] = self.0;
        Self([a, b * share, c * share * share, d * share * share * share])
    }
}

impl Cubic {
    /// The same curve in every lane.
    #[inline(always)]
    pub fn splatted<L: Lane>(&self, zero: L) -> Cubic<L> {
        let [a, b, c, d] = self.0;
        Cubic([zero.constant(a), zero.constant(b), zero.constant(c), zero.constant(d)])
    }
}

impl<R: Row> Cubic<R> {
    #[inline(always)]
    pub fn of_lane(&self, lane: usize) -> Cubic {
        let [a, b, c, d] = &self.0;
        Cubic([a.get(lane), b.get(lane), c.get(lane), d.get(lane)])
    }

    pub fn set_lane(&mut self, lane: usize, curve: Cubic) {
        self.0.iter_mut().zip(curve.0).for_each(|(row, value)| row.set(lane, value));
    }
}
