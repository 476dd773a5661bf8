//! Lanes that compute nothing, and record each operation instead.

use std::marker::PhantomData;
use std::ops::{Add, Div, Mul, Neg, Sub};

use super::recording::{Node, Operation, Recorder, Value};
use crate::dsp::{Lane, fast, precise};

/// The layout of a floating-point number.
pub trait Format: Copy {
    const SIGN_BIT: u32;
    const FRACTION_BITS: u32;
    /// Adding it leaves a whole number in the low bits.
    const SHIFTER: f64;
    fn bits(number: f64) -> u64;
    fn number(bits: u64) -> f64;
}

#[derive(Clone, Copy)]
pub struct Single;

impl Format for Single {
    const SIGN_BIT: u32 = 31;
    const FRACTION_BITS: u32 = fast::FRACTION_BITS;
    const SHIFTER: f64 = fast::SHIFTER;
    fn bits(number: f64) -> u64 {
        (number as f32).to_bits().into()
    }
    fn number(bits: u64) -> f64 {
        f32::from_bits(bits as u32).into()
    }
}

#[derive(Clone, Copy)]
pub struct Double;

impl Format for Double {
    const SIGN_BIT: u32 = 63;
    const FRACTION_BITS: u32 = precise::FRACTION_BITS;
    const SHIFTER: f64 = precise::SHIFTER;
    fn bits(number: f64) -> u64 {
        number.to_bits()
    }
    fn number(bits: u64) -> f64 {
        f64::from_bits(bits)
    }
}

#[derive(Clone, Copy)]
pub struct Traced<'a, F> {
    pub recorder: &'a Recorder,
    pub value: Value,
    format: PhantomData<F>,
}

impl<'a, F: Format> Traced<'a, F> {
    const SIGN: u64 = 1 << F::SIGN_BIT;

    pub fn new(recorder: &'a Recorder, value: Value) -> Self {
        Self { recorder, value, format: PhantomData }
    }

    pub fn with(self, value: Value) -> Self {
        Self { value, ..self }
    }

    fn of_bits(self, bits: u64) -> Self {
        self.with(self.recorder.add(Node::Constant(bits)))
    }

    fn of_number(self, number: f64) -> Self {
        self.of_bits(F::bits(number))
    }

    fn number(self) -> Option<f64> {
        if let Node::Constant(bits) = self.recorder.node(self.value) { Some(F::number(bits)) } else { None }
    }

    fn apply<const N: usize>(self, operation: Operation, others: [Self; N]) -> Self {
        let mut inputs = [self.value; 3];
        inputs[1..].iter_mut().zip(others).for_each(|(input, other)| *input = other.value);
        self.with(self.recorder.add(Node::Computed(operation, inputs)))
    }

    /// What is left without a leading minus sign, and whether there was one.
    fn unsigned(self) -> (Self, bool) {
        match self.recorder.node(self.value) {
            Node::Computed(Operation::Xor, [inner, bits, _]) if bits == self.of_bits(Self::SIGN).value => {
                (self.with(inner), true)
            }
            _ => (self, false),
        }
    }

    fn sum(self, other: Self, subtracts: bool) -> Self {
        let (other, is_negated) = other.unsigned();
        self.apply(if subtracts == is_negated { Operation::Add } else { Operation::Subtract }, [other])
    }

    fn product(self, other: Self) -> Self {
        match (self.number(), other.number()) {
            (Some(a), Some(b)) => self.of_number(a * b),
            (_, Some(1.0)) => self,
            _ => self.apply(Operation::Multiply, [other]),
        }
    }

    fn fused(self, factor: Self, term: Self) -> Self {
        let [(a, negates_a), (b, negates_b), (c, negates_term)] = [self, factor, term].map(Self::unsigned);
        a.apply(Operation::MultiplyAdd { negates_product: negates_a != negates_b, negates_term }, [b, c])
    }

    fn chosen(self, limit: Self, then: Self, otherwise: Self) -> Self {
        match (self.number(), limit.number(), [then.value, otherwise.value]) {
            (Some(a), Some(b), _) => {
                if a < b {
                    then
                } else {
                    otherwise
                }
            }
            (.., choices) if choices == [self.value, limit.value] => self.apply(Operation::Min, [limit]),
            (.., choices) if choices == [limit.value, self.value] => limit.apply(Operation::Max, [self]),
            _ => self.apply(Operation::IsLess, [limit]).apply(Operation::Select, [otherwise, then]),
        }
    }

    fn size(self) -> Self {
        match self.number() {
            Some(number) => self.of_number(number.abs()),
            None => self.apply(Operation::And, [self.of_bits(Self::SIGN - 1)]),
        }
    }

    /// The least or the greatest, where NaN counts as missing.
    fn extreme(self, operation: Operation, other: Self) -> Self {
        let plain = self.apply(operation, [other]);
        match other.number() {
            Some(number) if !number.is_nan() => plain,
            _ => other.apply(Operation::IsUnordered, [other]).apply(Operation::Select, [plain, self]),
        }
    }
}

impl<F: Format> Neg for Traced<'_, F> {
    type Output = Self;
    fn neg(self) -> Self {
        match (self.number(), self.unsigned()) {
            (Some(number), _) => self.of_number(-number),
            (_, (inner, true)) => inner,
            _ => self.apply(Operation::Xor, [self.of_bits(Self::SIGN)]),
        }
    }
}

macro_rules! operator {
    ($trait:ident $method:ident |$a:ident, $b:ident| $result:expr) => {
        impl<F: Format> $trait for Traced<'_, F> {
            type Output = Self;
            fn $method(self, $b: Self) -> Self {
                let $a = self;
                $result
            }
        }
        impl<F: Format> $trait<f64> for Traced<'_, F> {
            type Output = Self;
            fn $method(self, other: f64) -> Self {
                self.$method(self.of_number(other))
            }
        }
    };
}
operator!(Add add |a, b| a.sum(b, false));
operator!(Sub sub |a, b| a.sum(b, true));
operator!(Mul mul |a, b| a.product(b));
operator!(Div div |a, b| a.apply(Operation::Divide, [b]));

/// The parts of `Lane` that are the same in both precisions.
macro_rules! arithmetic {
    () => {
        fn constant(self, value: f64) -> Self {
            self.of_number(value)
        }
        fn mul_add(self, factor: Self, term: Self) -> Self {
            self.fused(factor, term)
        }
        fn if_less(self, limit: Self, then: Self, otherwise: Self) -> Self {
            self.chosen(limit, then, otherwise)
        }
        fn abs(self) -> Self {
            self.size()
        }
        fn sqrt(self) -> Self {
            self.apply(Operation::Sqrt, [])
        }
    };
}

impl Lane for Traced<'_, Single> {
    arithmetic!();
    fast::elementary_functions!();

    fn min(self, other: Self) -> Self {
        self.apply(Operation::Min, [other])
    }
    fn max(self, other: Self) -> Self {
        self.apply(Operation::Max, [other])
    }
}

macro_rules! precise_functions {
    ($($name:ident)+) => {$(
        fn $name(self) -> Self {
            precise::$name(self)
        }
    )+};
}

impl Lane for Traced<'_, Double> {
    const TINY: f64 = <f64 as Lane>::TINY;

    arithmetic!();
    precise_functions!(sin cos exp ln atan tanh);

    fn min(self, other: Self) -> Self {
        self.extreme(Operation::Min, other)
    }
    fn max(self, other: Self) -> Self {
        self.extreme(Operation::Max, other)
    }
    fn round(self) -> Self {
        self.apply(Operation::Round, [])
    }
    fn floor(self) -> Self {
        self.apply(Operation::Floor, [])
    }
}

macro_rules! bits {
    ($trait:path, $format:ty) => {
        impl $trait for Traced<'_, $format> {
            fn as_exponent(self) -> Self {
                self.apply(Operation::ShiftLeft(<$format>::FRACTION_BITS), [])
            }
            fn split(self) -> [Self; 2] {
                let [one, root_half] = [1.0, std::f64::consts::FRAC_1_SQRT_2].map(<$format>::bits);
                let raised = self.apply(Operation::AddBits, [self.of_bits(one - root_half)]);
                let exponent = raised.apply(Operation::ShiftRight(<$format>::FRACTION_BITS), []);
                let fraction = raised.apply(Operation::And, [self.of_bits((1 << <$format>::FRACTION_BITS) - 1)]);
                [
                    exponent.apply(Operation::Or, [self.of_number(<$format>::SHIFTER)]),
                    fraction.apply(Operation::AddBits, [self.of_bits(root_half)]),
                ]
            }
            fn negated_if_odd(self, shifted: Self) -> Self {
                self.apply(Operation::Xor, [shifted.apply(Operation::ShiftLeft(<$format>::SIGN_BIT), [])])
            }
        }
    };
}
bits!(fast::Single, Single);
bits!(precise::Bits, Double);
