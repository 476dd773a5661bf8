//! A pack of f64 in SIMD registers, whole or one half of it.

use std::ops::{Add, Div, Mul, Neg, Sub};

use fearless_simd::prelude::*;
use fearless_simd::{f64x4, f64x8, mask64x4, mask64x8};

use super::{DoubleTask, Doubles, Octet, Stored, WholePack};
use crate::dsp::precise::{self, Bits, FRACTION_BITS, FRACTION_MASK, ROOT_HALF_BITS, ROOT_HALF_TO_ONE, SHIFTER};
use crate::dsp::{Lane, LaneSet, PACK, PackVector};

const HALF: usize = PACK / 2;

/// For each set of lanes, all bits in those lanes. With a mask that it can see through, the compiler would use masked
/// stores, which are slow on AMD's processors.
static MASKS: [Octet; 1 << PACK] = {
    let (mut masks, mut index) = ([Octet([0.0; PACK]); _], 0);
    while index < PACK << PACK {
        let (set, lane) = (index / PACK, index % PACK);
        masks[set].0[lane] = f64::from_bits(if set >> lane & 1 == 1 { u64::MAX } else { 0 });
        index += 1;
    }
    masks
};

#[inline(always)]
pub fn run_doubles<S: Simd, T: DoubleTask>(simd: S, task: T) -> T::Output {
    simd.vectorize(
        #[inline(always)]
        || task.run::<Whole<S>>((simd, AllLanes)),
    )
}

/// Which lanes of a pack a register holds.
trait Part: Copy {
    fn first_lane(self) -> usize;
}

#[derive(Clone, Copy)]
struct AllLanes;

impl Part for AllLanes {
    #[inline(always)]
    fn first_lane(self) -> usize {
        0
    }
}

#[derive(Clone, Copy)]
struct HalfOfLanes {
    is_upper: bool,
}

impl Part for HalfOfLanes {
    #[inline(always)]
    fn first_lane(self) -> usize {
        HALF * usize::from(self.is_upper)
    }
}

macro_rules! operators {
    ($name:ident: $($trait:ident $method:ident $symbol:tt),+) => {$(
        impl<S: Simd> $trait for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0 $symbol other.0, self.1)
            }
        }
        impl<S: Simd> $trait<f64> for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self $symbol self.constant(other)
            }
        }
    )+};
}

/// They are out of line, or the interpreter would load all their constants each time that it is called.
macro_rules! elementary_functions {
    ($($name:ident)+) => {$(
        #[inline(always)]
        fn $name(self) -> Self {
            Self(Self::out_of_line((self.0.token(), self.1), #[inline(always)] move || precise::$name(self).0), self.1)
        }
    )+};
}

macro_rules! register {
    ($name:ident, $vector:ident, $mask:ident, $part:ty, $width:expr) => {
        #[derive(Clone, Copy)]
        struct $name<S: Simd>($vector<S>, $part);

        operators!($name: Add add +, Sub sub -, Mul mul *, Div div /);

        impl<S: Simd> $name<S> {
            #[inline(always)]
            fn lanes_of(self, mask: $mask<S>) -> LaneSet {
                LaneSet((mask.to_bitmask() as u8) << self.1.first_lane())
            }
        }

        impl<S: Simd> Neg for $name<S> {
            type Output = Self;
            #[inline(always)]
            fn neg(self) -> Self {
                Self(-self.0, self.1)
            }
        }

        impl<S: Simd> Lane for $name<S> {
            const TINY: f64 = <f64 as Lane>::TINY;

            #[inline(always)]
            fn constant(self, value: f64) -> Self {
                Self::splatted((self.0.token(), self.1), value)
            }
            #[inline(always)]
            fn mul_add(self, factor: Self, term: Self) -> Self {
                Self(self.0.mul_add(factor.0, term.0), self.1)
            }
            #[inline(always)]
            fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
                Self(self.0.simd_lt(limit.0).select(then.0, otherwise.0), self.1)
            }
            #[inline(always)]
            fn min(self, other: Self) -> Self {
                Self(self.0.min_precise(other.0), self.1)
            }
            #[inline(always)]
            fn max(self, other: Self) -> Self {
                Self(self.0.max_precise(other.0), self.1)
            }
            #[inline(always)]
            fn abs(self) -> Self {
                Self(self.0.abs(), self.1)
            }
            #[inline(always)]
            fn sqrt(self) -> Self {
                Self(self.0.sqrt(), self.1)
            }
            #[inline(always)]
            fn round(self) -> Self {
                Self(self.0.round_ties_even(), self.1)
            }
            #[inline(always)]
            fn floor(self) -> Self {
                Self(self.0.floor(), self.1)
            }
            elementary_functions!(sin cos exp ln atan tanh);
        }

        impl<S: Simd> Bits for $name<S> {
            #[inline(always)]
            fn as_exponent(self) -> Self {
                Self($vector::from_bits(self.0.to_bits() << FRACTION_BITS), self.1)
            }
            #[inline(always)]
            fn split(self) -> [Self; 2] {
                let raised = self.0.to_bits() + ROOT_HALF_TO_ONE;
                [
                    Self($vector::from_bits(raised >> FRACTION_BITS | SHIFTER.to_bits()), self.1),
                    Self($vector::from_bits((raised & FRACTION_MASK) + ROOT_HALF_BITS), self.1),
                ]
            }
            #[inline(always)]
            fn negated_if_odd(self, shifted: Self) -> Self {
                Self($vector::from_bits(self.0.to_bits() ^ shifted.0.to_bits() << 63), self.1)
            }
        }

        impl<S: Simd> Stored for $name<S> {
            type Row = Octet;
            type Token = (S, $part);

            #[inline(always)]
            fn splatted((simd, part): Self::Token, value: f64) -> Self {
                Self($vector::splat(simd, value), part)
            }
            #[inline(always)]
            fn loaded((simd, part): Self::Token, row: &Octet) -> Self {
                Self($vector::load_array_ref(simd, &row.0.as_chunks().0[part.first_lane() / $width]), part)
            }
            #[inline(always)]
            fn store(self, row: &mut Octet) {
                row.0.as_chunks_mut().0[self.1.first_lane() / $width] = self.0.to_array();
            }
        }

        impl<S: Simd> Doubles for $name<S> {
            #[inline(always)]
            fn within(self, lanes: LaneSet, otherwise: Self) -> Self {
                let mask = Self::loaded((self.0.token(), self.1), &MASKS[usize::from(lanes.0)]).0.to_bits();
                Self($vector::from_bits(self.0.to_bits() & mask | otherwise.0.to_bits() & !mask), self.1)
            }
            #[inline(always)]
            fn is_below(self, limit: Self) -> LaneSet {
                self.lanes_of(self.0.simd_lt(limit.0))
            }
            #[inline(always)]
            fn is_at_most(self, limit: Self) -> LaneSet {
                self.lanes_of(self.0.simd_le(limit.0))
            }
            #[inline(always)]
            fn equals(self, other: Self) -> LaneSet {
                self.lanes_of(self.0.simd_eq(other.0))
            }
            #[inline(never)]
            fn out_of_line<T>((simd, _): Self::Token, work: impl FnOnce() -> T) -> T {
                simd.vectorize(work)
            }
        }
    };
}

register!(Whole, f64x8, mask64x8, AllLanes, PACK);
register!(Half, f64x4, mask64x4, HalfOfLanes, HALF);

impl<S: Simd> WholePack for Whole<S> {
    type Half = Half<S>;

    #[inline(always)]
    fn half_with((simd, _): Self::Token, lanes: LaneSet) -> Option<(S, HalfOfLanes)> {
        let [has_lower, has_upper] = lanes.in_each_half();
        (has_lower != has_upper).then_some((simd, HalfOfLanes { is_upper: has_upper }))
    }

    #[inline(always)]
    fn singles((simd, _): Self::Token) -> impl PackVector {
        crate::dsp::vector::zero_pack(simd)
    }
}
