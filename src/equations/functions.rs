//! XPPAUT's operators and elementary functions, in terms of the graph's few primitives.

use std::f64::consts::{LOG10_E, PI};

use super::program::graph::Binary::{Add, Divide, Max, Min, Multiply, Subtract};
use super::program::graph::Unary::{Abs, Atan, Cos, Exp, Floor, Ln, Negate, Sin, Size, Sqrt, Tanh};
use super::program::graph::{Graph, Id};

/// The highest power that is worked out by multiplying.
const MAX_BY_PRODUCTS: f64 = 64.0;

/// Each function with the number of its arguments.
pub const BUILTIN: [(&str, usize); 32] = [
    ("sin", 1),
    ("cos", 1),
    ("tan", 1),
    ("asin", 1),
    ("acos", 1),
    ("atan", 1),
    ("atan2", 2),
    ("sinh", 1),
    ("cosh", 1),
    ("tanh", 1),
    ("exp", 1),
    ("ln", 1),
    ("log", 1),
    ("log10", 1),
    ("sqrt", 1),
    ("abs", 1),
    ("heav", 1),
    ("sign", 1),
    ("flr", 1),
    ("ceil", 1),
    ("not", 1),
    ("erf", 1),
    ("erfc", 1),
    ("mod", 2),
    ("min", 2),
    ("max", 2),
    ("if", 3),
    ("delay", 2),
    ("pow", 2),
    ("ran", 1),
    ("normal", 2),
    ("shift", 2),
];

pub fn is_builtin(name: &str) -> bool {
    BUILTIN.iter().any(|(builtin, _)| builtin.eq_ignore_ascii_case(name))
}

impl Graph {
    pub fn with(&mut self, operator: super::program::graph::Binary, a: Id, b: f64) -> Id {
        let b = self.constant(b);
        self.binary(operator, a, b)
    }

    pub fn flag(&mut self, a: Id, b: Id, if_less: bool) -> Id {
        let [then, otherwise] = [if_less, !if_less].map(|flag| self.constant(f64::from(u8::from(flag))));
        self.if_less(a, b, then, otherwise)
    }

    fn if_nonzero(&mut self, condition: Id, then: Id, otherwise: Id) -> Id {
        let (zero, size) = (self.constant(0.0), self.unary(Abs, condition));
        self.if_less(zero, size, then, otherwise)
    }

    pub fn operate(&mut self, operator: &str, a: Id, b: Id) -> Id {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match operator {
            "+" => self.binary(Add, a, b),
            "-" => self.binary(Subtract, a, b),
            "*" => self.binary(Multiply, a, b),
            "/" => self.binary(Divide, a, b),
            "^" => self.power(a, b),
            "<" | ">=" => self.flag(a, b, operator == "<"),
            ">" | "<=" => self.flag(b, a, operator == ">"),
            "==" | "!=" => {
                let difference = self.binary(Subtract, a, b);
                let (differ, same) = if operator == "==" { (zero, one) } else { (one, zero) };
                self.if_nonzero(difference, differ, same)
            }
            _ => {
                let second = self.if_nonzero(b, one, zero);
                if operator == "&" { self.if_nonzero(a, second, zero) } else { self.if_nonzero(a, one, second) }
            }
        }
    }

    fn power(&mut self, base: Id, exponent: Id) -> Id {
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match self.value(exponent) {
            Some(0.5) => self.unary(Sqrt, base),
            Some(whole) if whole.fract() == 0.0 && whole.abs() <= MAX_BY_PRODUCTS => self.whole_power(base, whole),
            _ => {
                let positive = self.unary(Size, base);
                let size = self.positive_power(positive, exponent);
                // The real part of a negative number's power. For an integer exponent there is no imaginary part.
                let half_turns = self.with(Multiply, exponent, PI);
                let sign = self.unary(Cos, half_turns);
                let sign = self.if_less(base, zero, sign, one);
                self.binary(Multiply, size, sign)
            }
        }
    }

    fn whole_power(&mut self, base: Id, exponent: f64) -> Id {
        let one = self.constant(1.0);
        let (mut product, mut square) = (one, base);
        for bit in 0..7 {
            if (exponent.abs() as u32 >> bit) & 1 == 1 {
                product = self.binary(Multiply, product, square);
            }
            square = self.binary(Multiply, square, square);
        }
        if exponent < 0.0 { self.binary(Divide, one, product) } else { product }
    }

    /// Contacts and jets have powers such as 1.5 and 0.25, for which square roots are far quicker than a logarithm.
    fn positive_power(&mut self, base: Id, exponent: Id) -> Id {
        let by_roots = |exponent: &f64| (0.0..=MAX_BY_PRODUCTS).contains(exponent) && (4.0 * exponent).fract() == 0.0;
        let Some(exponent) = self.value(exponent).filter(by_roots) else {
            let logarithm = self.unary(Ln, base);
            let scaled = self.binary(Multiply, exponent, logarithm);
            return self.unary(Exp, scaled);
        };
        let (mut product, mut root) = (self.whole_power(base, exponent.floor()), base);
        for fraction in [0.5, 0.25] {
            root = self.unary(Sqrt, root);
            if exponent % (2.0 * fraction) >= fraction {
                product = self.binary(Multiply, product, root);
            }
        }
        product
    }

    fn atan2(&mut self, y: Id, x: Id) -> Id {
        let [zero, up, down] = [0.0, PI, -PI].map(|value| self.constant(value));
        let slope = self.binary(Divide, y, x);
        let angle = self.unary(Atan, slope);
        let half_turn = self.if_less(y, zero, down, up);
        let turn = self.if_less(x, zero, half_turn, zero);
        self.binary(Add, angle, turn)
    }

    /// Abramowitz and Stegun 7.1.26, good to 1.5·10⁻⁷.
    fn erf(&mut self, x: Id) -> Id {
        let (one, size) = (self.constant(1.0), self.unary(Abs, x));
        let scaled = self.with(Multiply, size, 0.327_591_1);
        let shifted = self.binary(Add, scaled, one);
        let t = self.binary(Divide, one, shifted);
        let mut sum = self.constant(0.0);
        for coefficient in [1.061_405_429, -1.453_152_027, 1.421_413_741, -0.284_496_736, 0.254_829_592] {
            sum = self.with(Add, sum, coefficient);
            sum = self.binary(Multiply, sum, t);
        }
        let square = self.binary(Multiply, x, x);
        let exponent = self.unary(Negate, square);
        let bell = self.unary(Exp, exponent);
        let tail = self.binary(Multiply, sum, bell);
        let (size, sign) = (self.binary(Subtract, one, tail), self.call("sign", &[x]));
        self.binary(Multiply, size, sign)
    }

    /// Any of `BUILTIN` that is plain arithmetic, with the right number of arguments.
    pub fn call(&mut self, name: &str, arguments: &[Id]) -> Id {
        let (x, y) = (arguments[0], arguments[arguments.len().min(2) - 1]);
        let (zero, one) = (self.constant(0.0), self.constant(1.0));
        match name {
            "sin" => self.unary(Sin, x),
            "cos" => self.unary(Cos, x),
            "atan" => self.unary(Atan, x),
            "tanh" => self.unary(Tanh, x),
            "exp" => self.unary(Exp, x),
            "ln" | "log" => self.unary(Ln, x),
            "sqrt" => self.unary(Sqrt, x),
            "abs" => self.unary(Abs, x),
            "flr" => self.unary(Floor, x),
            "min" => self.binary(Min, x, y),
            "max" => self.binary(Max, x, y),
            "pow" => self.power(x, y),
            "atan2" => self.atan2(x, y),
            "erf" => self.erf(x),
            "heav" => self.flag(x, zero, false),
            "not" => self.if_nonzero(x, zero, one),
            "if" => self.if_nonzero(x, y, arguments[2]),
            "tan" => {
                let (sine, cosine) = (self.unary(Sin, x), self.unary(Cos, x));
                self.binary(Divide, sine, cosine)
            }
            "asin" | "acos" => {
                let square = self.binary(Multiply, x, x);
                let rest = self.binary(Subtract, one, square);
                let other = self.unary(Sqrt, rest);
                if name == "asin" { self.atan2(x, other) } else { self.atan2(other, x) }
            }
            "sinh" | "cosh" => {
                let rising = self.unary(Exp, x);
                let falling = self.binary(Divide, one, rising);
                let both = self.binary(if name == "sinh" { Subtract } else { Add }, rising, falling);
                self.with(Multiply, both, 0.5)
            }
            "log10" => {
                let natural = self.unary(Ln, x);
                self.with(Multiply, natural, LOG10_E)
            }
            "sign" => {
                let (above, below) = (self.flag(zero, x, true), self.flag(x, zero, true));
                self.binary(Subtract, above, below)
            }
            "ceil" => {
                let negated = self.unary(Negate, x);
                let floor = self.unary(Floor, negated);
                self.unary(Negate, floor)
            }
            "erfc" => {
                let erf = self.erf(x);
                self.binary(Subtract, one, erf)
            }
            _ => {
                // The remainder, which is never negative for a positive divisor.
                let size = self.unary(Abs, y);
                let quotient = self.intern(super::program::graph::Node::Binary(Divide, x, size));
                let whole = self.unary(Floor, quotient);
                let taken = self.binary(Multiply, whole, size);
                self.binary(Subtract, x, taken)
            }
        }
    }
}
