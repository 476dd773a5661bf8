//! The arithmetic that equations are written in, so that one text serves f64 and SIMD f32.

use std::f64::consts::TAU;
use std::ops::{Add, Div, Mul, Neg, Sub};

/// A number, or several side by side.
///
/// Code that is generic over this must be `#[inline(always)]` and avoid closures: anything left
/// out of line is compiled without the instruction set that was chosen at run time.
pub trait Lane:
    Copy
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + Add<f64, Output = Self>
    + Sub<f64, Output = Self>
    + Mul<f64, Output = Self>
{
    /// A number that is safe to divide by, and to take the logarithm of.
    const TINY: f64 = 1e-37;

    /// `value` in every lane. `self` only proves that the instruction set is present.
    fn constant(self, value: f64) -> Self;
    /// `self * factor + term`, fused where the processor can.
    fn mul_add(self, factor: Self, term: Self) -> Self;
    /// `then` where `self < limit`, else `otherwise`, which NaN also gives.
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self;
    fn min(self, other: Self) -> Self;
    fn max(self, other: Self) -> Self;
    fn abs(self) -> Self;
    fn sqrt(self) -> Self;
    fn round(self) -> Self;
    fn sin(self) -> Self;
    fn cos(self) -> Self;
    fn exp(self) -> Self;
    fn ln(self) -> Self;
    fn atan(self) -> Self;
    fn tanh(self) -> Self;

    /// Of a positive number, for an `exponent` within ±10.
    #[inline(always)]
    fn power(self, exponent: Self) -> Self {
        (exponent * self.ln()).exp()
    }

    #[inline(always)]
    fn recip(self) -> Self {
        self.constant(1.0) / self
    }

    #[inline(always)]
    fn floor(self) -> Self {
        let nearest = self.round();
        self.if_less(nearest, nearest - 1.0, nearest)
    }

    #[inline(always)]
    fn limited(self, low: f64, high: f64) -> Self {
        self.max(self.constant(low)).min(self.constant(high))
    }

    /// The same angle, between −π and π.
    #[inline(always)]
    fn wrapped(self) -> Self {
        (self * (1.0 / TAU)).round().mul_add(self.constant(-TAU), self)
    }

    #[inline(always)]
    fn towards(self, other: Self, share: Self) -> Self {
        (other - self).mul_add(share, self)
    }
}

/// `libm` gives the same bits on every platform, so tables of chaotic systems can be checked anywhere.
impl Lane for f64 {
    const TINY: f64 = 1e-307;

    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        self * factor + term
    }
    #[inline(always)]
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        if self < limit { then } else { otherwise }
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        f64::min(self, other)
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        f64::max(self, other)
    }
    #[inline(always)]
    fn abs(self) -> Self {
        f64::abs(self)
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        f64::sqrt(self)
    }
    fn round(self) -> Self {
        f64::round(self)
    }
    fn sin(self) -> Self {
        libm::sin(self)
    }
    fn cos(self) -> Self {
        libm::cos(self)
    }
    fn exp(self) -> Self {
        libm::exp(self)
    }
    fn ln(self) -> Self {
        libm::log(self)
    }
    fn atan(self) -> Self {
        libm::atan(self)
    }
    fn tanh(self) -> Self {
        libm::tanh(self)
    }
}
