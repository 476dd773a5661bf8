//! Lanes of f64 that can each go their own way: one alone, or four or eight in SIMD registers.

mod registers;

use bytemuck::{Pod, Zeroable};

use self::registers::run_doubles;
use super::{Isa, Lane, LaneSet, PACK, PackVector};

/// An f64 for each lane, in plain memory.
pub trait Row: Pod + Default {
    fn splat(value: f64) -> Self;
    fn get(&self, lane: usize) -> f64;
    fn set(&mut self, lane: usize, value: f64);
}

impl Row for f64 {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn get(&self, _: usize) -> f64 {
        *self
    }
    #[inline(always)]
    fn set(&mut self, _: usize, value: f64) {
        *self = value;
    }
}

/// An f64 for each lane of a pack.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Octet([f64; PACK]);

impl Row for Octet {
    #[inline(always)]
    fn splat(value: f64) -> Self {
        Self([value; PACK])
    }
    #[inline(always)]
    fn get(&self, lane: usize) -> f64 {
        self.0[lane % PACK]
    }
    #[inline(always)]
    fn set(&mut self, lane: usize, value: f64) {
        self.0[lane % PACK] = value;
    }
}

/// Lanes of f64 that can be kept in memory. As with [`Lane`], code that is generic over this must be `#[inline(always)]`.
pub trait Stored: Lane {
    type Row: Copy + Default;
    /// Proves that the instruction set is present.
    type Token: Copy;

    fn splatted(token: Self::Token, value: f64) -> Self;
    fn loaded(token: Self::Token, row: &Self::Row) -> Self;
    /// Leaves the lanes that this type does not have as they are.
    fn store(self, row: &mut Self::Row);

    /// Of a number that is not negative.
    #[inline(always)]
    fn whole_part(self) -> Self {
        self.floor()
    }

    #[inline(always)]
    fn stored(self) -> Self::Row {
        let mut row = Self::Row::default();
        self.store(&mut row);
        row
    }
}

/// Such lanes in registers, where they can be compared.
pub trait Doubles: Stored<Row: Row> {
    /// `self` in `lanes`, and `otherwise` in the others.
    fn within(self, lanes: LaneSet, otherwise: Self) -> Self;
    /// Each comparison leaves out the lanes in which either side is NaN.
    fn is_below(self, limit: Self) -> LaneSet;
    fn is_at_most(self, limit: Self) -> LaneSet;
    fn equals(self, other: Self) -> LaneSet;
    /// Compiles `work` once, as a function of its own that has the instruction set. Mark it `#[inline(always)]`.
    fn out_of_line<T>(token: Self::Token, work: impl FnOnce() -> T) -> T;

    #[inline(always)]
    fn is_above(self, limit: Self) -> LaneSet {
        limit.is_below(self)
    }

    #[inline(always)]
    fn finite_lanes(self) -> LaneSet {
        self.abs().is_below(self.constant(f64::INFINITY))
    }

    /// The lanes that are not NaN.
    #[inline(always)]
    fn numeric_lanes(self) -> LaneSet {
        self.equals(self)
    }
}

impl Stored for f64 {
    type Row = f64;
    type Token = ();

    #[inline(always)]
    fn splatted((): (), value: f64) -> Self {
        value
    }
    #[inline(always)]
    fn loaded((): (), row: &f64) -> Self {
        *row
    }
    #[inline(always)]
    fn store(self, row: &mut f64) {
        *row = self;
    }
    #[inline(always)]
    fn whole_part(self) -> Self {
        self as i64 as f64
    }
}

impl Doubles for f64 {
    #[inline(always)]
    fn within(self, lanes: LaneSet, otherwise: Self) -> Self {
        if lanes.any() { self } else { otherwise }
    }
    #[inline(always)]
    fn is_below(self, limit: Self) -> LaneSet {
        LaneSet((self < limit).into())
    }
    #[inline(always)]
    fn is_at_most(self, limit: Self) -> LaneSet {
        LaneSet((self <= limit).into())
    }
    #[inline(always)]
    fn equals(self, other: Self) -> LaneSet {
        LaneSet((self == other).into())
    }
    #[inline(never)]
    fn out_of_line<T>((): (), work: impl FnOnce() -> T) -> T {
        work()
    }
}

/// All eight lanes of a pack.
pub trait WholePack: Doubles<Row = Octet> {
    /// Four of them, for half the work. Each lane gets exactly the same results.
    type Half: Doubles<Row = Octet>;

    /// The token for the half that holds all of `lanes`, if there is one.
    fn half_with(token: Self::Token, lanes: LaneSet) -> Option<<Self::Half as Stored>::Token>;
    /// Zero in eight lanes of f32, with the same instruction set.
    fn singles(token: Self::Token) -> impl PackVector;
}

/// Work on a pack of f64, written once for every instruction set.
pub trait DoubleTask {
    type Output: Default;
    /// Must be `#[inline(always)]`.
    fn run<V: WholePack>(self, token: V::Token) -> Self::Output;
}

impl Isa {
    /// Runs `task` on eight lanes of f64.
    #[inline(always)]
    pub fn run_doubles<T: DoubleTask>(self, task: T) -> T::Output {
        #[cfg(target_arch = "x86_64")]
        return match (self.level.as_avx512(), self.level.as_avx2(), self.level.as_sse2()) {
            (Some(simd), ..) => run_doubles(simd, task),
            (_, Some(simd), _) => run_doubles(simd, task),
            (.., Some(simd)) => run_doubles(simd, task),
            _ => T::Output::default(),
        };
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(self.level, simd => run_doubles(simd, task))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Every elementary function of one number.
    struct Functions(f64);

    #[inline(always)]
    fn functions<V: Doubles>(x: V) -> [f64; 7] {
        [x.sin(), x.cos(), x.exp(), x.ln(), x.atan(), x.tanh(), x.floor()].map(|value| value.stored().get(0))
    }

    impl DoubleTask for Functions {
        type Output = [f64; 7];
        #[inline(always)]
        fn run<V: WholePack>(self, token: V::Token) -> [f64; 7] {
            functions(V::splatted(token, self.0))
        }
    }

    #[test]
    fn the_functions_of_a_pack_match_those_of_one_lane_with_every_instruction_set() {
        let mut random = fastrand::Rng::with_seed(1);
        let spread = (0..4000).map(|_| (random.f64() - 0.5) * 10_f64.powf(random.f64() * 16.0 - 10.0));
        let special = [0.0, 1.0, -1.0, 709.7, -706.0, 800.0, -800.0, 1e-300, f64::INFINITY, -f64::INFINITY, f64::NAN];
        for x in spread.chain(special) {
            for isa in Isa::all() {
                for (function, (found, exact)) in
                    isa.run_doubles(Functions(x)).into_iter().zip(functions(x)).enumerate()
                {
                    // A sine near one of its zeros is only as good as its argument.
                    let allowed = 1e-13 * exact.abs() + 1e-307 + if function < 2 { 1e-15 * x.abs() } else { 0.0 };
                    let is_same = found == exact || found.is_nan() && exact.is_nan();
                    let is_near = exact.is_finite() && (found - exact).abs() <= allowed;
                    assert!(is_same || is_near, "function {function} of {x} is {found}, not {exact}, with {isa:?}");
                }
            }
        }
    }

    #[test]
    fn the_sine_of_a_huge_angle_stays_within_its_range() {
        for (isa, x) in Isa::all().into_iter().flat_map(|isa| [1e15, -3e17, 1e300].map(|x| (isa, x))) {
            let [sine, cosine, ..] = isa.run_doubles(Functions(x));
            assert!(sine.abs() <= 1.0 && cosine.abs() <= 1.0, "{sine} and {cosine} at {x}");
        }
    }
}
