//! SIMD registers as lanes, and the choice of instruction set at run time.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};
use std::sync::OnceLock;

use fearless_simd::prelude::*;
use fearless_simd::{Level, f32x8};

use super::fast::{
    FRACTION_BITS, FRACTION_MASK, ROOT_HALF_BITS, ROOT_HALF_TO_ONE, SHIFTER_BITS, Single, elementary_functions,
};
use super::{Lane, PACK, Pack};

/// Lanes that live in registers.
pub trait Vector: Lane {
    const LANES: usize;
    /// Reads `LANES` values from `first` on. `self` only proves that the instruction set is present.
    fn load(self, values: &[f32], first: usize) -> Self;
    fn store(self, values: &mut [f32], first: usize);
    fn splat(self, value: f32) -> Self;
    /// The sums of neighbouring lanes: those of `self`, and then those of `other`.
    fn neighbour_sums(self, other: Self) -> Self;

    /// For a vector of one pack.
    #[inline(always)]
    fn of(self, pack: &Pack) -> Self {
        self.load(&pack.0, 0)
    }

    #[inline(always)]
    fn put(self, pack: &mut Pack) {
        self.store(&mut pack.0, 0);
    }
}

/// A vector of exactly one pack.
pub trait PackVector: Vector {
    /// The first lane, and the others moved down by one with a zero after them.
    fn pop_front(self) -> (f32, Self);
}

/// Work on side-by-side lanes, written once for every vector width.
pub trait Task {
    /// Whether to interleave two registers for each value. That helps when a long dependency chain would leave the
    /// processor idle, and there are registers to spare.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "128-bit registers already come in pairs"))]
    const INTERLEAVE: bool;
    /// Whether to compile an extra one-pack version for processors with more registers.
    #[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "all have as many registers"))]
    const IS_CROWDED: bool = false;
    /// Must be `#[inline(always)]`.
    fn run<V: Vector>(&mut self, zero: V, first_lane: usize);
}

/// An instruction set that this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Isa {
    pub(super) level: Level,
    /// Whether typed equations are interpreted, though machine code could be generated for them.
    only_interprets: bool,
}

impl PartialEq for Isa {
    fn eq(&self, other: &Self) -> bool {
        self.name() == other.name()
    }
}

impl Isa {
    /// The best there is, unless the environment variable `HOPF_SIMD` names another.
    pub fn chosen() -> Self {
        static CHOSEN: OnceLock<Isa> = OnceLock::new();
        *CHOSEN.get_or_init(|| {
            let wanted = std::env::var("HOPF_SIMD").unwrap_or_default();
            let all = Self::all();
            all.iter().copied().find(|isa| isa.name().eq_ignore_ascii_case(&wanted)).unwrap_or(all[0])
        })
    }

    /// The best comes first.
    pub fn all() -> Vec<Self> {
        let (best, of_level) = (Level::new(), |level| Self { level, only_interprets: false });
        let mut all = vec![of_level(best)];
        #[cfg(target_arch = "x86_64")]
        all.extend(
            [best.as_avx2().map(Level::Avx2), best.as_sse2().map(Level::Sse2)].into_iter().flatten().map(of_level),
        );
        all.dedup_by_key(|isa| isa.name());
        all.extend(all[0].generates_code().then_some(all[0].interpreted()));
        all
    }

    pub fn interpreted(self) -> Self {
        Self { only_interprets: self.generates_code() || self.only_interprets, ..self }
    }

    /// Never on macOS, which kills a host that makes memory executable without an entitlement.
    pub fn generates_code(self) -> bool {
        matches!(self.name(), "avx2" | "avx512") && !cfg!(target_os = "macos")
    }

    pub fn name(self) -> &'static str {
        if self.only_interprets { "interpreted" } else { self.level_name() }
    }

    fn level_name(self) -> &'static str {
        #[cfg(target_arch = "x86_64")]
        return match self.level {
            Level::Avx512(_) => "avx512",
            Level::Avx2(_) => "avx2",
            _ => "sse2",
        };
        #[cfg(not(target_arch = "x86_64"))]
        if cfg!(target_arch = "aarch64") { "neon" } else { "portable" }
    }

    /// Thirty-two vector registers, not sixteen.
    pub fn has_registers_to_spare(self) -> bool {
        matches!(self.level_name(), "avx512" | "neon")
    }

    /// Runs `task` over the first `packs` packs of a tile. It may run over later ones too.
    #[inline(always)]
    #[allow(
        clippy::collapsible_if,
        reason = "a constant condition on its own keeps the unused kernel from being compiled"
    )]
    pub fn run<T: Task>(self, packs: usize, task: &mut T) {
        #[cfg(target_arch = "x86_64")]
        if packs > 1 {
            if let Some(simd) = self.level.as_avx512() {
                let zero = Register::new(fearless_simd::f32x16::splat(simd, 0.0));
                if const { T::INTERLEAVE } {
                    if packs > 2 {
                        return sweep(simd, Pair(zero, zero), packs, task);
                    }
                }
                return sweep(simd, zero, packs, task);
            }
            if const { T::INTERLEAVE } {
                if let Some(simd) = self.level.as_avx2() {
                    let zero = Register::new(f32x8::splat(simd, 0.0));
                    return sweep(simd, Pair(zero, zero), packs, task);
                }
            }
        }
        self.run_narrow(packs, task);
    }

    /// The same, one pack at a time.
    #[inline(always)]
    #[allow(clippy::collapsible_if, reason = "as in `run`")]
    pub fn run_narrow<T: Task>(self, packs: usize, task: &mut T) {
        #[cfg(target_arch = "x86_64")]
        if const { T::IS_CROWDED } {
            if let Some(simd) = self.level.as_avx512() {
                return sweep(simd, Register::new(f32x8::splat(simd, 0.0)), packs, task);
            }
        }
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = self.level.as_avx2() {
            sweep(simd, Register::new(f32x8::splat(simd, 0.0)), packs, task);
        } else if let Some(simd) = self.level.as_sse2() {
            sweep(simd, Register::new(f32x8::splat(simd, 0.0)), packs, task);
        }
        #[cfg(not(target_arch = "x86_64"))]
        fearless_simd::dispatch!(self.level, simd => sweep(simd, Register::new(f32x8::splat(simd, 0.0)), packs, task));
    }

    /// Runs `task` on one pack. Left to itself, the compiler shuffles the lanes of a loop over `Pack`s about.
    #[inline(always)]
    pub fn run_on_pack<T: Task>(self, mut task: T) {
        self.run_narrow(1, &mut task);
    }

    /// Lets the loops over `Pack`s inside `work` use 256-bit registers. Mark it `#[inline(always)]`.
    #[inline(always)]
    pub fn accelerate<T>(self, work: impl FnOnce() -> T) -> T {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = self.level.as_avx2() {
            return simd.vectorize(work);
        }
        out_of_line(work)
    }
}

/// Keeps each piece of work in a function of its own, which compiles much faster than all of them in one.
#[inline(never)]
fn out_of_line<T>(work: impl FnOnce() -> T) -> T {
    work()
}

#[inline(always)]
fn sweep<S: Simd, V: Vector, T: Task>(simd: S, zero: V, packs: usize, task: &mut T) {
    simd.vectorize(
        #[inline(always)]
        || {
            let mut first_lane = 0;
            while first_lane < packs * PACK {
                task.run(zero, first_lane);
                first_lane += V::LANES;
            }
        },
    );
}

trait Floats<S: Simd>: SimdFloat<S, Element = f32> {}
impl<S: Simd, V: SimdFloat<S, Element = f32>> Floats<S> for V {}

#[derive(Clone, Copy)]
struct Register<S, V>(V, PhantomData<S>);

impl<S: Simd, V: Floats<S>> Register<S, V> {
    #[inline(always)]
    fn new(value: V) -> Self {
        Self(value, PhantomData)
    }
}

/// Two independent registers, so that one can work while the other waits for a result.
#[cfg_attr(not(target_arch = "x86_64"), allow(dead_code, reason = "128-bit registers already come in pairs"))]
#[derive(Clone, Copy)]
struct Pair<V>(V, V);

macro_rules! operator {
    ($trait:ident $method:ident $symbol:tt) => {
        impl<S: Simd, V: Floats<S>> $trait for Register<S, V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::new(self.0 $symbol other.0)
            }
        }
        impl<S: Simd, V: Floats<S>> $trait<f64> for Register<S, V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self $symbol self.constant(other)
            }
        }
        impl<V: Lane> $trait for Pair<V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self(self.0 $symbol other.0, self.1 $symbol other.1)
            }
        }
        impl<V: Lane> $trait<f64> for Pair<V> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                self $symbol self.constant(other)
            }
        }
    };
}
operator!(Add add +);
operator!(Sub sub -);
operator!(Mul mul *);
operator!(Div div /);

impl<S: Simd, V: Floats<S>> Neg for Register<S, V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.0)
    }
}

impl<V: Lane> Neg for Pair<V> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(-self.0, -self.1)
    }
}

impl<S: Simd, V: Floats<S>> Lane for Register<S, V> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        self.splat(value as f32)
    }
    #[inline(always)]
    fn mul_add(self, factor: Self, term: Self) -> Self {
        Self::new(self.0.mul_add(factor.0, term.0))
    }
    #[inline(always)]
    fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
        Self::new(self.0.simd_lt(limit.0).select(then.0, otherwise.0))
    }
    #[inline(always)]
    fn min(self, other: Self) -> Self {
        Self::new(self.0.min(other.0))
    }
    #[inline(always)]
    fn max(self, other: Self) -> Self {
        Self::new(self.0.max(other.0))
    }
    #[inline(always)]
    fn abs(self) -> Self {
        Self::new(self.0.abs())
    }
    #[inline(always)]
    fn sqrt(self) -> Self {
        Self::new(self.0.sqrt())
    }
    elementary_functions!();
}

impl<S: Simd, V: Floats<S>> Single for Register<S, V> {
    #[inline(always)]
    fn as_exponent(self) -> Self {
        Self::new(V::from_bits(self.0.to_bits() << FRACTION_BITS))
    }
    #[inline(always)]
    fn split(self) -> [Self; 2] {
        let raised = self.0.to_bits() + ROOT_HALF_TO_ONE;
        [
            Self::new(V::from_bits(raised >> FRACTION_BITS | SHIFTER_BITS)),
            Self::new(V::from_bits((raised & FRACTION_MASK) + ROOT_HALF_BITS)),
        ]
    }
    #[inline(always)]
    fn negated_if_odd(self, shifted: Self) -> Self {
        Self::new(V::from_bits(self.0.to_bits() ^ shifted.0.to_bits() << 31))
    }
}

impl<S: Simd, V: Floats<S>> Vector for Register<S, V> {
    const LANES: usize = V::LEN;
    #[inline(always)]
    fn load(self, values: &[f32], first: usize) -> Self {
        Self::new(V::from_slice(self.0.token(), &values[first..first + V::LEN]))
    }
    #[inline(always)]
    fn store(self, values: &mut [f32], first: usize) {
        self.0.store_slice(&mut values[first..first + V::LEN]);
    }
    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        Self::new(V::splat(self.0.token(), value))
    }
    #[inline(always)]
    fn neighbour_sums(self, other: Self) -> Self {
        let (even, odd) = self.0.deinterleave(other.0);
        Self::new(even + odd)
    }
}

impl<S: Simd> PackVector for Register<S, f32x8<S>> {
    #[inline(always)]
    fn pop_front(self) -> (f32, Self) {
        (self.0[0], Self::new(self.0.slide::<1>(self.splat(0.0).0)))
    }
}

#[inline(always)]
pub(super) fn zero_pack<S: Simd>(simd: S) -> impl PackVector {
    Register::new(f32x8::splat(simd, 0.0))
}

macro_rules! in_both_halves {
    ($($name:ident($($argument:ident),*))+) => {$(
        #[inline(always)]
        fn $name(self, $($argument: Self),*) -> Self {
            Self(self.0.$name($($argument.0),*), self.1.$name($($argument.1),*))
        }
    )+};
}

impl<V: Lane> Lane for Pair<V> {
    #[inline(always)]
    fn constant(self, value: f64) -> Self {
        Self(self.0.constant(value), self.0.constant(value))
    }
    in_both_halves! {
        mul_add(factor, term) if_less(limit, then, otherwise) min(other) max(other)
        abs() sqrt() round() sin() cos() exp() ln() power(exponent) atan() tanh()
    }
}

impl<V: Vector> Vector for Pair<V> {
    const LANES: usize = 2 * V::LANES;
    #[inline(always)]
    fn load(self, values: &[f32], first: usize) -> Self {
        Self(self.0.load(values, first), self.0.load(values, first + V::LANES))
    }
    #[inline(always)]
    fn store(self, values: &mut [f32], first: usize) {
        self.0.store(values, first);
        self.1.store(values, first + V::LANES);
    }
    #[inline(always)]
    fn splat(self, value: f32) -> Self {
        Self(self.0.splat(value), self.0.splat(value))
    }
    #[inline(always)]
    fn neighbour_sums(self, other: Self) -> Self {
        Self(self.0.neighbour_sums(self.1), other.0.neighbour_sums(other.1))
    }
}

/// One exact lane, so that a stepper that remembers its past serves traces as well as sound.
impl Vector for f64 {
    const LANES: usize = 1;
    fn load(self, values: &[f32], first: usize) -> Self {
        values[first].into()
    }
    fn store(self, values: &mut [f32], first: usize) {
        values[first] = self as f32;
    }
    fn splat(self, value: f32) -> Self {
        value.into()
    }
    fn neighbour_sums(self, other: Self) -> Self {
        self + other
    }
}
