//! Variables that a text does not name: angles that stand in for multiples of t, sources of noise, and the time
//! within a step.

use std::f64::consts::TAU;

use super::{Lowering, Occasion, USUAL_STEP, index_of};
use crate::dsp::Lane;
use crate::equations::program::graph::{Binary, Id, Node, Unary};

const MAX_DRIVES: usize = 8;
/// How deep a sine's argument is searched for a multiple of t.
const DRIVE_DEPTH: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Spread {
    /// From −½ to ½.
    Uniform,
    Normal,
}

impl Spread {
    pub fn draw(self, random: &mut fastrand::Rng) -> f64 {
        self.shape(self.uniforms(random))
    }

    /// The uniform numbers from 0 to 1 that one draw is made from.
    #[inline(always)]
    pub fn uniforms(self, random: &mut fastrand::Rng) -> [f64; 2] {
        [random.f64(), if self == Self::Normal { random.f64() } else { 0.0 }]
    }

    #[inline(always)]
    pub fn shape<L: Lane>(self, [first, second]: [L; 2]) -> L {
        match self {
            Self::Uniform => first - 0.5,
            // The Box–Muller transform.
            Self::Normal => ((-first + 1.0).ln() * -2.0).sqrt() * (second * TAU).cos(),
        }
    }
}

/// A variable that holds a random number until the next is drawn.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Noise {
    pub variable: usize,
    pub spread: Spread,
    /// Whether it is integrated over time. If so, its amplitude must fall as each number is held for longer.
    pub is_integrated: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Helper {
    /// An angle with this angular velocity. It wraps, so unlike t it never loses precision in f32.
    Drive(Id),
    Noise(Noise),
    /// The time since the start of the step, from which delay lines and signals are read.
    TimeInStep,
}

impl Lowering<'_> {
    pub(super) fn is_running(&self) -> bool {
        matches!(self.occasion, Occasion::Always | Occasion::AtEvent)
    }

    pub(super) fn time_in_step(&mut self) -> Id {
        let variable = self.statements.equations.len() + index_of(&mut self.helpers, Helper::TimeInStep);
        self.graph.intern(Node::Variable(variable))
    }

    fn noise(&mut self, spread: Spread) -> Id {
        if !self.is_running() {
            return self.graph.constant(spread.draw(&mut self.random));
        }
        let variable = self.statements.equations.len() + self.helpers.len();
        self.helpers.push(Helper::Noise(Noise { variable, spread, is_integrated: self.occasion == Occasion::Always }));
        self.graph.intern(Node::Variable(variable))
    }

    pub(super) fn uniform_noise(&mut self, top: Id) -> Id {
        let noise = self.noise(Spread::Uniform);
        let share = self.graph.with(Binary::Add, noise, 0.5);
        self.graph.binary(Binary::Multiply, share, top)
    }

    pub(super) fn normal_noise(&mut self, mean: Id, deviation: Id) -> Id {
        let noise = self.noise(Spread::Normal);
        let scaled = self.graph.binary(Binary::Multiply, noise, deviation);
        self.graph.binary(Binary::Add, mean, scaled)
    }

    /// Its integral over a unit of time has a variance of 1.
    pub(super) fn white_noise(&mut self) -> Id {
        let noise = self.noise(Spread::Normal);
        self.graph.with(Binary::Divide, noise, self.statements.options.step.unwrap_or(USUAL_STEP).sqrt())
    }

    pub(super) fn with_helper_angle(&mut self, angle: Id) -> Id {
        if !self.is_running() || self.statements.is_map {
            return angle;
        }
        let (speed, rest) = self.split_off_time(angle, DRIVE_DEPTH);
        let drives = self.helpers.iter().filter(|helper| matches!(helper, Helper::Drive(_))).count();
        if self.graph.value(speed) == Some(0.0)
            || (drives == MAX_DRIVES && !self.helpers.contains(&Helper::Drive(speed)))
        {
            return angle;
        }
        let variable = self.statements.equations.len() + index_of(&mut self.helpers, Helper::Drive(speed));
        let helper = self.graph.intern(Node::Variable(variable));
        self.graph.binary(Binary::Add, helper, rest)
    }

    /// Writes `id` as speed·t + rest, as far as `depth` allows.
    fn split_off_time(&mut self, id: Id, depth: usize) -> (Id, Id) {
        let zero = self.graph.constant(0.0);
        match self.graph.node(id) {
            Node::Time => (self.graph.constant(1.0), zero),
            _ if depth == 0 || !self.graph.is_moving(id) => (zero, id),
            Node::Unary(Unary::Negate, inner) => {
                let (speed, rest) = self.split_off_time(inner, depth - 1);
                (self.graph.unary(Unary::Negate, speed), self.graph.unary(Unary::Negate, rest))
            }
            Node::Binary(operator @ (Binary::Add | Binary::Subtract), a, b) => {
                let (a, b) = (self.split_off_time(a, depth - 1), self.split_off_time(b, depth - 1));
                (self.graph.binary(operator, a.0, b.0), self.graph.binary(operator, a.1, b.1))
            }
            Node::Binary(Binary::Multiply, a, b) if !self.graph.is_moving(a) || !self.graph.is_moving(b) => {
                let (moving, factor) = if self.graph.is_moving(a) { (a, b) } else { (b, a) };
                let (speed, rest) = self.split_off_time(moving, depth - 1);
                (self.graph.binary(Binary::Multiply, speed, factor), self.graph.binary(Binary::Multiply, rest, factor))
            }
            _ => (zero, id),
        }
    }
}
