//! One step for each kind of rule.

use std::marker::PhantomData;

use super::history::{History, Tap};
use super::{Method, Shape};
use crate::dsp::{Lane, Vector};
use crate::systems::{DelayFlow, Entry, Flow, Map, Rotation, System, norm_squared, turn};

/// The state, with the compensation terms of Kahan summation.
pub struct State<V, const N: usize> {
    pub values: [V; N],
    pub carry: [V; N],
}

/// Kahan's compensated sum.
#[inline(always)]
pub fn add_compensated<L: Lane>(value: &mut L, carry: &mut L, slope: L, size: L) {
    let change = slope.mul_add(size, *carry);
    let sum = *value + change;
    *carry = change - (sum - *value);
    *value = sum;
}

/// A derivative at `progress` through a step. A trait and not a closure, so that it is surely inlined.
trait Slope<V, const N: usize> {
    fn at(&self, state: [V; N], progress: f64) -> [V; N];
}

#[inline(always)]
fn advanced<V: Lane, const N: usize>(mut values: [V; N], slope: [V; N], size: V) -> [V; N] {
    for i in 0..N {
        values[i] = slope[i].mul_add(size, values[i]);
    }
    values
}

/// The state halfway through a Runge–Kutta step, to third order, from where its last three slopes were taken and its
/// end.
#[inline(always)]
pub fn midpoint<V: Lane>([second, third, fourth]: [V; 3], end: V) -> V {
    (fourth - end).mul_add(end.constant(0.25), (second + third) * 0.5)
}

/// One classical fourth-order Runge–Kutta step. Returns the state at its midpoint.
#[inline(always)]
fn runge_kutta<V: Lane, const N: usize>(slope: &impl Slope<V, N>, state: &mut State<V, N>, size: V) -> [V; N] {
    let (half, two) = (size * 0.5, size.constant(2.0));
    let k1 = slope.at(state.values, 0.0);
    let second = advanced(state.values, k1, half);
    let k2 = slope.at(second, 0.5);
    let third = advanced(state.values, k2, half);
    let k3 = slope.at(third, 0.5);
    let fourth = advanced(state.values, k3, size);
    let k4 = slope.at(fourth, 1.0);
    let sum = advanced(advanced(k1, k2, two), k3, two);
    let mut middle = second;
    for i in 0..N {
        add_compensated(&mut state.values[i], &mut state.carry[i], sum[i] + k4[i], size * (1.0 / 6.0));
        middle[i] = midpoint([second[i], third[i], fourth[i]], state.values[i]);
    }
    middle
}

#[inline(always)]
fn pushed<V: Lane, const N: usize>(mut values: [V; N], entry: Entry, force: V) -> [V; N] {
    if let Entry::Variable(index) = entry {
        values[index] = values[index] + force;
    }
    values
}

/// How a kind of rule is stepped. `Kind` only keeps the blanket implementations apart.
pub trait Step<Kind, const N: usize, const P: usize>: System<N, P> + Sized {
    const METHOD: Method;
    /// Whether one step is small enough for two to share the registers.
    const LIGHT: bool = N <= 4 && P <= 4;

    /// Whether `step` knows the state halfway, so that one step can serve two frames.
    const HAS_MIDPOINT: bool = false;
    /// Whether a step is so cheap that loop overhead matters, so the loop is specialised for each case.
    const IS_SHORT: bool = false;

    /// Gives the state halfway, if it knows that.
    fn step<V: Vector>(state: &mut State<V, N>, parameters: [V; P], size: V, force: V, past: &mut History) -> [V; N];
    fn field(state: [f64; N], parameters: [f64; P]) -> [f64; N];

    /// A stepper may work in coordinates that depend on the parameters. With every parameter at zero they are the
    /// system's own.
    #[inline(always)]
    fn change_coordinates<V: Lane>(_state: &mut State<V, N>, _from: [V; P], _to: [V; P]) {}

    /// A step in the system's own coordinates.
    fn step_as_written(state: &mut State<f64, N>, parameters: [f64; P], size: f64, past: &mut History) {
        Self::step(state, parameters, size, 0.0, past);
    }

    /// One of the system's own variables, from those coordinates.
    #[inline(always)]
    fn variable<V: Lane>(state: [V; N], _parameters: [V; P], index: usize) -> V {
        state[index]
    }

    /// One of its outputs, from the same.
    #[inline(always)]
    fn signal<V: Lane>(state: [V; N], parameters: [V; P], which: usize) -> V {
        Self::output(state, parameters, which)
    }

    fn remembered() -> Vec<usize> {
        Vec::new()
    }

    fn shape() -> Shape {
        Shape {
            method: Self::METHOD,
            dimension: N,
            has_midpoint: Self::HAS_MIDPOINT,
            angles: Self::ANGLES.collect(),
            clock: None,
            forced: if let Entry::Variable(index) = Self::FORCE { index } else { 0 },
            remembered: Self::remembered(),
            // Ten periods, for delays given in milliseconds.
            memory_span: 64.0,
            registers: 0,
            lane_registers: 0,
            work: 0,
            seconds: None,
            can_die_away: false,
        }
    }
}

pub struct ByRungeKutta;

struct Forced<S, V, const P: usize> {
    parameters: [V; P],
    force: V,
    rule: PhantomData<S>,
}

impl<S: Flow<N, P>, V: Lane, const N: usize, const P: usize> Slope<V, N> for Forced<S, V, P> {
    #[inline(always)]
    fn at(&self, state: [V; N], _: f64) -> [V; N] {
        pushed(S::field(state, self.parameters), S::FORCE, self.force)
    }
}

impl<S: Flow<N, P>, const N: usize, const P: usize> Step<ByRungeKutta, N, P> for S {
    const METHOD: Method = Method::Flow;
    const HAS_MIDPOINT: bool = true;

    #[inline(always)]
    fn step<V: Vector>(state: &mut State<V, N>, parameters: [V; P], size: V, force: V, _: &mut History) -> [V; N] {
        runge_kutta(&Forced::<S, V, P> { parameters, force, rule: PhantomData }, state, size)
    }

    fn field(state: [f64; N], parameters: [f64; P]) -> [f64; N] {
        S::field(state, parameters)
    }
}

pub struct ByIteration;

impl<S: Map<N, P>, const N: usize, const P: usize> Step<ByIteration, N, P> for S {
    const METHOD: Method = Method::Map;
    const LIGHT: bool = false;

    #[inline(always)]
    fn step<V: Vector>(state: &mut State<V, N>, parameters: [V; P], omega: V, force: V, _: &mut History) -> [V; N] {
        state.values = S::next(state.values, parameters, omega);
        // Pushing a phase in proportion to Ω makes a force mean the same on every key.
        state.values[S::ANGLES.start] = force.mul_add(omega, state.values[S::ANGLES.start]);
        state.values
    }

    fn field(state: [f64; N], parameters: [f64; P]) -> [f64; N] {
        advanced(S::next(state, parameters, 0.0), state, -1.0)
    }
}

pub struct ByRotation;

impl<S: Rotation<P>, const P: usize> Step<ByRotation, 4, P> for S {
    const METHOD: Method = Method::Flow;

    /// Puckette's exact rotation, with Ω evaluated half a step ahead so that the step size hardly affects the sound.
    #[inline(always)]
    fn step<V: Vector>(state: &mut State<V, 4>, parameters: [V; P], size: V, force: V, _: &mut History) -> [V; 4] {
        let q = state.values;
        let [i, j, k] = S::frequency(advanced(q, turn(S::frequency(q, parameters), q), size * 0.5), parameters);
        // Ω is never all zero, so the state cannot stick.
        let i = i.max(i.constant(0.1) - j - k);
        let speed = i.mul_add(i, j.mul_add(j, k * k)).sqrt();
        let angle = (speed * size).min(size.constant(3.0));
        let (along, across) = (angle.cos(), angle.sin() / speed);
        let mut next = advanced([q[0] * along, q[1] * along, q[2] * along, q[3] * along], turn([i, j, k], q), across);
        next[0] = force.mul_add(size, next[0]);
        let factor = S::rescale(norm_squared(next), angle, parameters);
        state.values = [next[0] * factor, next[1] * factor, next[2] * factor, next[3] * factor];
        state.values
    }

    fn field(state: [f64; 4], parameters: [f64; P]) -> [f64; 4] {
        S::field(state, parameters)
    }
}

pub struct WithDelays<const D: usize>;

struct Delayed<'a, S, V, const P: usize, const D: usize> {
    parameters: &'a [V; P],
    force: V,
    taps: &'a [Tap<V>; D],
    rule: PhantomData<S>,
}

impl<S: DelayFlow<N, P, D>, V: Vector, const N: usize, const P: usize, const D: usize> Slope<V, N>
    for Delayed<'_, S, V, P, D>
{
    #[inline(always)]
    fn at(&self, state: [V; N], progress: f64) -> [V; N] {
        let mut past = [state[0]; D];
        for tap in 0..D {
            past[tap] = self.taps[tap].at(progress, state[S::DELAYED[tap]]);
        }
        pushed(S::field(state, *self.parameters, past), S::FORCE, self.force)
    }
}

/// The different variables among `delayed`, how many they are, and which of them each tap reads.
const fn lines_of<const D: usize>(delayed: [usize; D]) -> ([usize; D], usize, [usize; D]) {
    let (mut variables, mut count, mut lines, mut tap) = ([0; D], 0, [0; D], 0);
    while tap < D {
        while lines[tap] < count && variables[lines[tap]] != delayed[tap] {
            lines[tap] += 1;
        }
        if lines[tap] == count {
            variables[count] = delayed[tap];
            count += 1;
        }
        tap += 1;
    }
    (variables, count, lines)
}

impl<S: DelayFlow<N, P, D>, const N: usize, const P: usize, const D: usize> Step<WithDelays<D>, N, P> for S {
    const METHOD: Method = Method::Delay;

    #[inline(always)]
    fn step<V: Vector>(state: &mut State<V, N>, parameters: [V; P], size: V, force: V, past: &mut History) -> [V; N] {
        let (variables, count, lines) = const { lines_of(S::DELAYED) };
        let mut taps = [Tap::blank(size); D];
        let delays = S::delays(parameters);
        for tap in 0..D {
            taps[tap] = past.look_back(tap, lines[tap], delays[tap], size);
        }
        runge_kutta(
            &Delayed::<S, V, P, D> { parameters: &parameters, force, taps: &taps, rule: PhantomData },
            state,
            size,
        );
        for line in 0..count {
            past.remember(line, state.values[variables[line]]);
        }
        past.move_on(size);
        state.values
    }

    fn field(state: [f64; N], parameters: [f64; P]) -> [f64; N] {
        S::field(state, parameters, S::DELAYED.map(|variable| state[variable]))
    }

    fn remembered() -> Vec<usize> {
        let (variables, count, _) = lines_of(S::DELAYED);
        variables[..count].to_vec()
    }
}
