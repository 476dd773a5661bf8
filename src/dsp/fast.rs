//! Branch-free elementary functions for lanes of f32, good to a few parts in ten million.

use std::f64::consts::{FRAC_PI_2, LN_2, LOG2_E, PI, SQRT_2};

use super::Lane;

/// Added to a whole number, this leaves its biased exponent in the low bits of an f32.
pub const EXPONENT_SHIFTER: f32 = 8_388_608.0 + 127.0;
/// The bits of 2²³.
pub const WHOLE_NUMBER_BITS: u32 = 0x4B00_0000;

/// Lanes of f32, with the two operations that need their bits.
pub trait Single: Lane {
    /// 2 to the power of a whole number from −126 to 127.
    fn power_of_two(self) -> Self;
    /// ⌊log₂⌋ of a positive number.
    fn exponent(self) -> Self;
}

/// Writes the parts of `Lane` that every f32 lane type shares.
macro_rules! elementary_functions {
    () => {
        elementary_functions!(round, sin, cos, exp, ln, atan, tanh);
    };
    ($($name:ident),+) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            $crate::dsp::fast::$name(self)
        }
    )+};
}
pub(super) use elementary_functions;

#[inline(always)]
fn polynomial<L: Lane, const N: usize>(x: L, highest_first: [f64; N]) -> L {
    let mut sum = x.constant(highest_first[0]);
    for &coefficient in &highest_first[1..] {
        sum = sum.mul_add(x, x.constant(coefficient));
    }
    sum
}

/// Estrin's order: neighbouring terms in pairs, then those in pairs. A few voices wait for half as many results in turn.
#[inline(always)]
fn polynomial_in_pairs<L: Lane>(x: L, lowest_first: [f64; 8]) -> L {
    let (mut pairs, square) = ([x; 4], x * x);
    for (pair, terms) in pairs.iter_mut().zip(lowest_first.as_chunks::<2>().0) {
        *pair = x.mul_add(x.constant(terms[1]), x.constant(terms[0]));
    }
    pairs[3].mul_add(square, pairs[2]).mul_add(square * square, pairs[1].mul_add(square, pairs[0]))
}

/// Adding 1.5·2²³ pushes the fraction out of an f32.
#[inline(always)]
pub fn round<L: Single>(x: L) -> L {
    x + 12_582_912.0 - 12_582_912.0
}

/// The minimax polynomial of degree 9 on ±π/2.
#[inline(always)]
fn sine_near_zero<L: Lane>(x: L) -> L {
    x * polynomial(x * x, [2.590_488_5e-6, -1.980_089_776e-4, 8.332_899_823e-3, -0.166_666_476_35, 0.999_999_976_6])
}

#[inline(always)]
pub fn sin<L: Single>(x: L) -> L {
    let angle = x.wrapped();
    sine_near_zero(angle.min(x.constant(PI) - angle).max(x.constant(-PI) - angle))
}

#[inline(always)]
pub fn cos<L: Single>(x: L) -> L {
    sine_near_zero(x.constant(FRAC_PI_2) - x.wrapped().abs())
}

#[inline(always)]
pub fn exp<L: Single>(x: L) -> L {
    // The first part of ln 2 is exact in f32, so the reduction loses nothing.
    const COARSE: f64 = 0.693_359_375;
    let x = x.limited(-87.0, 88.0);
    let octaves = (x * LOG2_E).round();
    let rest = octaves.mul_add(x.constant(COARSE - LN_2), octaves.mul_add(x.constant(-COARSE), x));
    let series = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0];
    polynomial_in_pairs(rest, series) * octaves.power_of_two()
}

#[inline(always)]
pub fn ln<L: Single>(x: L) -> L {
    /// The minimax polynomial for (ln(1 + u) − u)/u², with 1 + u within half an octave of 1.
    const CURVATURE: [f64; 8] = [
        -0.499_999_916,
        0.333_339_503,
        -0.250_017_543,
        0.199_620_688,
        -0.165_705_315,
        0.149_180_332,
        -0.143_073_688,
        0.087_344_787,
    ];
    let x = x.limited(1e-37, 1e37);
    let octaves = (x * SQRT_2).exponent();
    let above_one = x.mul_add((-octaves).power_of_two(), x.constant(-1.0));
    (above_one * above_one)
        .mul_add(polynomial_in_pairs(above_one, CURVATURE), octaves.mul_add(x.constant(LN_2), above_one))
}

/// Abramowitz and Stegun 4.4.49, reflected beyond 1.
#[inline(always)]
pub fn atan<L: Single>(x: L) -> L {
    const COEFFICIENTS: [f64; 9] = [
        0.002_866_225_7,
        -0.016_165_736_7,
        0.042_909_613_8,
        -0.075_289_64,
        0.106_562_639_3,
        -0.142_088_994_4,
        0.199_935_508_5,
        -0.333_331_452_8,
        1.0,
    ];
    let (size, one) = (x.abs(), x.constant(1.0));
    let ratio = size.min(one) / size.max(one);
    let near = ratio * polynomial(ratio * ratio, COEFFICIENTS);
    let angle = size.if_less(one, near, x.constant(FRAC_PI_2) - near);
    x.if_less(x.constant(0.0), -angle, angle)
}

#[inline(always)]
pub fn tanh<L: Single>(x: L) -> L {
    x.constant(1.0) - x.constant(2.0) / ((x.limited(-20.0, 20.0) * 2.0).exp() + 1.0)
}

#[cfg(test)]
mod tests {
    use crate::dsp::{Lane, Pack};

    fn worst_error(low: f64, high: f64, fast: fn(Pack) -> Pack, exact: fn(f64) -> f64) -> f64 {
        let errors = (0..=20_000).map(|i| {
            let x = (low + (high - low) * f64::from(i) / 20_000.0) as f32;
            let expected = exact(x.into());
            (f64::from(fast(Pack::splat(x))[0]) - expected).abs() / expected.abs().max(1.0)
        });
        errors.fold(0.0, f64::max)
    }

    #[test]
    fn fast_functions_match_the_standard_library() {
        assert!(worst_error(-7.0, 7.0, Lane::sin, f64::sin) < 1e-6);
        assert!(worst_error(-7.0, 7.0, Lane::cos, f64::cos) < 1e-6);
        assert!(worst_error(-80.0, 80.0, Lane::exp, f64::exp) < 1e-6);
        assert!(worst_error(1e-3, 900.0, Lane::ln, f64::ln) < 1e-6);
        assert!(worst_error(-40.0, 40.0, Lane::atan, f64::atan) < 1e-6);
        assert!(worst_error(-30.0, 30.0, Lane::tanh, f64::tanh) < 1e-6);
        assert_eq!(worst_error(-30.0, 30.0, Lane::floor, f64::floor), 0.0);
    }
}
