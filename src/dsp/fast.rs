//! Branch-free elementary functions for lanes of f32, good to a few parts in ten million.

use std::f64::consts::{FRAC_1_PI, FRAC_PI_2, LN_2, LOG2_E, PI};

use super::Lane;

/// Adding 1.5·2²³ pushes the fraction out of an f32, and leaves the whole number in its low bits.
pub const SHIFTER: f64 = 12_582_912.0;
const EXPONENT_BIAS: f64 = 127.0;
pub const FRACTION_BITS: u32 = 23;
pub const FRACTION_MASK: u32 = (1 << FRACTION_BITS) - 1;
/// The bits of √½, and their difference from the bits of 1.
pub const ROOT_HALF_BITS: u32 = std::f32::consts::FRAC_1_SQRT_2.to_bits();
pub const ROOT_HALF_TO_ONE: u32 = 1_f32.to_bits() - ROOT_HALF_BITS;
pub const SHIFTER_BITS: u32 = (SHIFTER as f32).to_bits();

/// Lanes of f32, with the operations that need their bits. A *shifted* number is a whole one plus `SHIFTER`.
pub trait Single: Lane {
    /// The power of two that has this shifted number as its biased exponent.
    fn as_exponent(self) -> Self;
    /// Of a positive number: the biased exponent of the nearest power of two, shifted, and its ratio to that power.
    fn split(self) -> [Self; 2];
    fn negated_if_odd(self, shifted: Self) -> Self;
}

/// Writes the parts of `Lane` that every f32 lane type shares.
macro_rules! elementary_functions {
    () => {
        $crate::dsp::fast::elementary_functions!(round, sin, cos, exp, ln, atan, tanh);

        #[inline(always)]
        fn power(self, exponent: Self) -> Self {
            $crate::dsp::fast::power(self, exponent)
        }
    };
    ($($name:ident),+) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            $crate::dsp::fast::$name(self)
        }
    )+};
}
pub(crate) use elementary_functions;

/// Estrin's scheme: terms are combined in pairs, then those in pairs, which halves the chain of dependent operations.
#[inline(always)]
fn polynomial_in_pairs<L: Lane>(x: L, lowest_first: [f64; 8]) -> L {
    let (mut pairs, square) = ([x; 4], x * x);
    for (pair, terms) in pairs.iter_mut().zip(lowest_first.as_chunks::<2>().0) {
        *pair = x.mul_add(x.constant(terms[1]), x.constant(terms[0]));
    }
    pairs[3].mul_add(square, pairs[2]).mul_add(square * square, pairs[1].mul_add(square, pairs[0]))
}

#[inline(always)]
pub fn round<L: Single>(x: L) -> L {
    x + SHIFTER - SHIFTER
}

/// The nearest number of half turns, shifted, and the angle that is left over.
#[inline(always)]
fn half_turns<L: Single>(x: L) -> [L; 2] {
    let shifted = x.mul_add(x.constant(FRAC_1_PI), x.constant(SHIFTER));
    [shifted, (shifted - SHIFTER).mul_add(x.constant(-PI), x)]
}

/// `factor` times a polynomial of degree 4, in Estrin's order.
#[inline(always)]
fn scaled_quartic<L: Lane>(factor: L, x: L, [a, b, c, d, e]: [f64; 5]) -> L {
    let low = x.mul_add(x.constant(b), x.constant(a));
    let high = (x * x).mul_add(x.constant(e), x.mul_add(x.constant(d), x.constant(c)));
    (factor * (x * x)).mul_add(high, factor * low)
}

/// By the minimax polynomial on ±π/2, as is `cos`.
#[inline(always)]
pub fn sin<L: Single>(x: L) -> L {
    const SERIES: [f64; 5] = [0.999_999_976_6, -0.166_666_476_35, 8.332_899_823e-3, -1.980_089_776e-4, 2.590_488_5e-6];
    let [shifted, rest] = half_turns(x);
    scaled_quartic(rest.negated_if_odd(shifted), rest * rest, SERIES)
}

#[inline(always)]
pub fn cos<L: Single>(x: L) -> L {
    const SERIES: [f64; 5] = [1.0, -0.499_999_316, 0.041_663_969_07, -1.385_576_088e-3, 2.319_037_771e-5];
    let [shifted, rest] = half_turns(x);
    scaled_quartic(x.constant(1.0).negated_if_odd(shifted), rest * rest, SERIES)
}

#[inline(always)]
pub fn exp<L: Single>(x: L) -> L {
    // Any number of octaves times this part of ln 2 is exact in f32. The rest of it goes into the scale.
    const COARSE: f64 = 0.693_145_751_953_125;
    const SERIES: [f64; 8] = [1.0, 1.0, 0.5, 1.0 / 6.0, 1.0 / 24.0, 1.0 / 120.0, 1.0 / 720.0, 1.0 / 5040.0];
    let x = x.limited(-87.0, 88.0);
    let shifted = x.mul_add(x.constant(LOG2_E), x.constant(SHIFTER + EXPONENT_BIAS));
    let octaves = shifted - (SHIFTER + EXPONENT_BIAS);
    let scale = shifted.as_exponent() * octaves.mul_add(x.constant(COARSE - LN_2), x.constant(1.0));
    polynomial_in_pairs(octaves.mul_add(x.constant(-COARSE), x), SERIES) * scale
}

/// The nearest whole number of octaves, and how far the ratio that is left lies above 1.
#[inline(always)]
fn octaves_and_rest<L: Single>(x: L) -> [L; 2] {
    let [shifted, ratio] = x.max(x.constant(L::TINY)).split();
    [shifted - (SHIFTER + EXPONENT_BIAS), ratio - 1.0]
}

/// Works in base 2 throughout, which has a shorter dependency chain than `ln` followed by `exp`.
#[inline(always)]
pub fn power<L: Single>(x: L, exponent: L) -> L {
    /// The minimax polynomials for log₂(1 + u)/u, and for (2ᵘ − 1)/u on ±½.
    const LOGARITHM: [f64; 8] = [
        1.442_694_772,
        -0.721_357_149_9,
        0.480_939_450_6,
        -0.360_087_174_1,
        0.286_707_285_9,
        -0.250_069_367_3,
        0.236_891_798_6,
        -0.145_745_223_6,
    ];
    const GROWTH: [f64; 5] = [0.693_147_214_9, 0.240_222_345_6, 0.055_503_083_54, 9.671_879_001e-3, 1.340_726_157e-3];
    let [octaves, above_one] = octaves_and_rest(x);
    let roughly = (exponent * octaves).limited(-120.0, 120.0);
    let octaves = (exponent * above_one).mul_add(polynomial_in_pairs(above_one, LOGARITHM), roughly);
    let shifted = octaves + (SHIFTER + EXPONENT_BIAS);
    let (rest, scale) = (octaves - (shifted - (SHIFTER + EXPONENT_BIAS)), shifted.as_exponent());
    scaled_quartic(rest, rest, GROWTH).mul_add(scale, scale)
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
    let [octaves, above_one] = octaves_and_rest(x);
    (above_one * above_one)
        .mul_add(polynomial_in_pairs(above_one, CURVATURE), octaves.mul_add(x.constant(LN_2), above_one))
}

/// Abramowitz and Stegun 4.4.49, reflected beyond 1.
#[inline(always)]
pub fn atan<L: Single>(x: L) -> L {
    const BEYOND_FIRST: [f64; 8] = [
        -0.333_331_452_8,
        0.199_935_508_5,
        -0.142_088_994_4,
        0.106_562_639_3,
        -0.075_289_64,
        0.042_909_613_8,
        -0.016_165_736_7,
        0.002_866_225_7,
    ];
    let (size, one) = (x.abs(), x.constant(1.0));
    let ratio = size.min(one) / size.max(one);
    // The sign of the reflection is available long before the division finishes.
    let sign = x.if_less(x.constant(0.0), -one, one);
    let (from, way) = (size.if_less(one, x.constant(0.0), sign * FRAC_PI_2), size.if_less(one, sign, -sign));
    let (near, square) = (ratio * way, ratio * ratio);
    (near * square).mul_add(polynomial_in_pairs(square, BEYOND_FIRST), near + from)
}

#[inline(always)]
pub fn tanh<L: Single>(x: L) -> L {
    x.constant(1.0) - x.constant(2.0) / ((x + x).exp() + 1.0)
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
        assert!(worst_error(0.0, 6.0, |x| x.power(Pack::splat(2.75)), |x| x.powf(2.75)) < 1e-6);
        assert!(worst_error(-40.0, 40.0, Lane::atan, f64::atan) < 1e-6);
        assert!(worst_error(-300.0, 300.0, Lane::tanh, f64::tanh) < 1e-6);
        assert_eq!(worst_error(-30.0, 30.0, Lane::floor, f64::floor), 0.0);
    }
}
