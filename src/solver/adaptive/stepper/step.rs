//! One attempt at a step: chooses each lane's length and method, and stops at events, switches and new noise.

use super::Stepper;
use crate::dsp::{Doubles, LaneSet, Row};
use crate::solver::adaptive::context::Context;
use crate::solver::adaptive::cubic::Cubic;
use crate::solver::adaptive::demand::Demand;
use crate::solver::adaptive::elimination::Elimination;
use crate::solver::adaptive::scratch::Scratch;
use crate::solver::adaptive::sizes::Sizes;
use crate::solver::adaptive::switches::{Edges, next_edges};
use crate::solver::adaptive::trial::{self, Start};
use crate::solver::adaptive::{LAST_STAGE, STAGES, Stepping, dormand_prince, quantities, rosenbrock};
use crate::solver::step_control::{LONGEST_STEP, MAX_TURN, StepControl, StepLimits, excess};

/// After this many tries a step is accepted regardless, which bounds its cost. Empirical: with fewer, bad steps are
/// accepted at jumps.
const MAX_TRIES: f64 = 30.0;
/// Steps would approach for ever the moment at which a solution ends. So in an extended system, a step that gives no
/// result is accepted once it is this fraction of the time that has passed, and the fault is named.
const SHORTEST_FAILING_STEP: f64 = 1e-11;
/// Any other system may reach such a moment and rest there, as x' = −√x does. It fails only before its step underflows.
const UNDERFLOWING_STEP: f64 = 1e-290;
/// A state that slides along a discontinuity has step after step rejected. Each repeated rejection multiplies the
/// tolerance by `LOOSENING`, up to `LOOSEST` (−80 dB), and each accepted step by `TIGHTENING`. The factors are
/// empirical: faster tightening brings the rejections back, and slower loses accuracy for longer.
const LOOSENING: f64 = 2.0;
const TIGHTENING: f64 = 0.9;
const LOOSEST: f64 = 1e-4;
/// The first step after an event is at most this fraction of the time since the previous one. Empirical: a larger value
/// misses short bounces.
const STEP_AFTER_EVENT: f64 = 1.0 / 32.0;

/// An estimate of a step's bookkeeping, in plain operations. Charging it also ends a run of zero-length steps.
const WORK_PER_STEP: u64 = 60;
const WORK_PER_VARIABLE: u64 = 10;

/// What is asked of one step.
#[derive(Clone, Copy, Default)]
pub struct StepRequest<R> {
    pub tolerance: f64,
    pub longest: R,
    pub force: R,
}

#[derive(Clone, Copy)]
enum Method<'a> {
    /// For a step of no length, which only crosses a switch.
    None,
    Explicit,
    Implicit(&'a Elimination),
}

impl Method<'_> {
    /// One variable through a step, from its first value and slope, and its stages and last value.
    #[inline(always)]
    fn curve<V: Doubles>(
        self,
        context: Context<V>,
        (from, slope): (&V::Row, &V::Row),
        (stages, to): (&[V::Row; STAGES], &V::Row),
        step: V,
    ) -> Cubic<V> {
        let ends = [context.load(from), context.load(to)];
        match self {
            Self::Implicit(_) => rosenbrock::curve(context, stages, ends),
            _ => dormand_prince::curve(ends, [context.load(slope), context.load(&stages[LAST_STAGE])], step),
        }
    }
}

impl<R: Row> Stepper<R> {
    /// Tries a step in each lane, and returns the lanes that have finished one. The others must be asked again with the
    /// same request and the same `scratch`, and go on while the rest take their next steps.
    #[inline(always)]
    pub fn attempt<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        request: &StepRequest<R>,
    ) -> LaneSet {
        let (system, fresh) = (context.system, context.without(self.is_retrying));
        if system.rules().lowers_sizes {
            self.sizes.decay(fresh, &self.state, context.load(&self.time), request.tolerance);
        }
        let is_stuck = (fresh.lanes - self.sizes.cover(fresh, &self.state)) | self.events.have_accumulated;
        self.lend_memory(system, scratch);
        scratch.force = request.force;
        scratch.charge(fresh, WORK_PER_STEP + WORK_PER_VARIABLE * self.state.len() as u64);
        let longest = context.load(&request.longest).min(context.splat(system.stepping.longest_step.min(LONGEST_STEP)));
        if fresh.only(is_stuck).any() {
            self.stand_still(fresh.only(is_stuck), longest);
        }
        let mut starting = fresh.without(is_stuck);
        if !system.dynamics.events.is_empty() {
            starting = starting.without(self.jump_where_due(starting, scratch));
        }
        let edges = if starting.any() { self.start_step(starting, scratch, longest) } else { Edges::none() };
        let is_empty = starting.lanes & context.load(&self.length).equals(context.splat(0.0));
        let trying = context.only(starting.lanes | self.is_retrying).without(is_empty);
        let methods = [
            (context.only(is_empty), Some(Method::None)),
            (trying.without(self.is_implicit), Some(Method::Explicit)),
            (trying.only(self.is_implicit), system.elimination.as_ref().map(Method::Implicit)),
        ];
        for (lanes, method) in methods {
            let Some(method) = method.filter(|_| lanes.any()) else { continue };
            let accepted = self.try_method(lanes, scratch, method, system.attainable(request.tolerance));
            if accepted.any() {
                self.finish_step(accepted, scratch, method, &edges);
            }
        }
        self.reclaim_memory(scratch);
        context.lanes - self.is_retrying
    }

    #[inline(always)]
    fn control<V: Doubles<Row = R>>(&self, context: Context<V>) -> StepControl<V> {
        StepControl::new(StepLimits::EMBEDDED, context.load(&self.next_step))
    }

    #[inline(always)]
    fn stand_still<V: Doubles<Row = R>>(&mut self, context: Context<V>, longest: V) {
        self.hold_state(context);
        let length = self.control(context).grow(longest);
        context.put(&mut self.next_step, length);
        context.put(&mut self.length, length);
    }

    /// Returns the lanes that have jumped.
    #[inline(always)]
    fn jump_where_due<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &mut Scratch<R>) -> LaneSet {
        // In seconds, the note and the knobs can set off events too.
        let has_changed = context.without(self.knows_slope | self.events.are_due());
        if context.system.is_in_seconds() && has_changed.any() {
            scratch.trial.copy_from_slice(&self.state);
            self.events.mark_between_steps(has_changed, scratch);
        }
        let context = context.only(self.events.are_due());
        if context.any() {
            context.out_of_line(
                #[inline(always)]
                || self.jump(context, scratch),
            );
        }
        context.lanes
    }

    #[inline(always)]
    fn jump<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &mut Scratch<R>) {
        scratch.trial.copy_from_slice(&self.state);
        let (wait, zero) = (self.events.jump(context, scratch, context.load(&self.time)), context.splat(0.0));
        context.copy(&mut self.state, &scratch.trial);
        let next_step = context.load(&self.next_step).min(wait * STEP_AFTER_EVENT);
        context.only(wait.is_above(zero)).put(&mut self.next_step, next_step);
        context.put(&mut self.length, zero);
        self.hold_state(context);
    }

    /// Finds the slope and the events' conditions, and chooses the length to try first. Returns the switches at which
    /// those steps end.
    #[inline(always)]
    fn start_step<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        longest: V,
    ) -> Edges<R> {
        let system = context.system;
        if let Some(hold) = system.stepping.noise_hold {
            let is_due = context.lanes & context.load(&self.until_noise).is_at_most(context.splat(1e-9 * hold));
            if is_due.any() {
                self.draw_noise(context.only(is_due), hold);
            }
        }
        let has_same_force = context.load(&self.force_in_slope).equals(context.load(&scratch.force));
        let lacks_slope = context.without(self.knows_slope & has_same_force);
        if lacks_slope.any() {
            scratch.load_state(&self.state);
            scratch.find_slope(lacks_slope, 0);
            self.keep_slope(lacks_slope, scratch, 0);
        }
        self.knows_slope -= context.lanes;
        if !system.dynamics.events.is_empty() {
            scratch.trial.copy_from_slice(&self.state);
            self.events.watch_from(context, scratch);
        }
        let longest = longest.min(self.allowed(context)).min(scratch.memory.lines.longest_step(context));
        let step = context.load(&self.next_step).min(longest);
        let edges = next_edges(context, scratch, [&self.state, &self.slope], step);
        context.put(&mut self.length, context.load(&edges.before).within(edges.lanes, step));
        context.put(&mut self.tries, context.splat(1.0));
        edges
    }

    #[inline(always)]
    fn draw_noise<V: Doubles<Row = R>>(&mut self, context: Context<V>, hold: f64) {
        let weakening = (context.system.noise_step / hold).sqrt();
        for noise in &context.system.dynamics.noises {
            let mut rows = [R::default(); 2];
            for lane in context.lanes.lanes() {
                let uniforms = noise.spread.uniforms(&mut self.random[lane]);
                rows.iter_mut().zip(uniforms).for_each(|(row, uniform)| row.set(lane, uniform));
            }
            let value = noise.spread.shape([context.load(&rows[0]), context.load(&rows[1])]);
            context.put(&mut self.state[noise.variable], value * if noise.is_integrated { weakening } else { 1.0 });
        }
        context.put(&mut self.until_noise, context.splat(hold));
        self.knows_slope -= context.lanes;
    }

    #[inline(always)]
    fn keep_slope<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &Scratch<R>, stage: usize) {
        for (slope, stages) in self.slope.iter_mut().zip(&scratch.stages) {
            context.put(slope, context.load(&stages[stage]));
        }
        context.put(&mut self.force_in_slope, context.load(&scratch.force));
        self.knows_slope |= context.lanes;
    }

    /// The longest step that skips no event, pulse, noise sample or turn of an angle, whatever its error.
    #[inline(always)]
    fn allowed<V: Doubles<Row = R>>(&self, context: Context<V>) -> V {
        let (system, mut longest) = (context.system, self.events.longest_step(context, context.load(&self.time)));
        // In seconds the output's error is controlled, and a quick angle may belong to a pulse that is long over.
        for &angle in if system.is_in_seconds() { &[] } else { &system.dynamics.angles[..] } {
            longest = longest.min(context.splat(MAX_TURN) / context.load(&self.slope[angle]).abs());
        }
        if let Some(clock) = system.dynamics.clock {
            // Late in a run, pulses are taken to be wider in proportion.
            let pulse = context.splat(system.shortest_pulse).max(context.load(&self.state[clock]).abs() * (1.0 / 64.0));
            longest = longest.min(pulse);
        }
        if system.stepping.noise_hold.is_some() { longest.min(context.load(&self.until_noise)) } else { longest }
    }

    /// Returns the lanes whose step is accepted. It is left in `scratch.trial` and the curves.
    #[inline(always)]
    fn try_method<'a, V: Doubles<Row = R>>(
        &mut self,
        context: Context<'a, V>,
        scratch: &mut Scratch<R>,
        method: Method,
        tolerance: f64,
    ) -> Context<'a, V> {
        let (step, one) = (context.load(&self.length), context.splat(1.0));
        if let Method::None = method {
            scratch.trial.copy_from_slice(&self.state);
            self.hold_state(context);
            return context;
        }
        let (error, favours_the_other) = self.try_length(context, scratch, method, step);
        let (tries, factor) = (context.load(&self.tries), context.load(&self.tolerance_factor));
        let (allowed, mut is_last_try) = (factor * tolerance, tries.equals(context.splat(MAX_TRIES)));
        let (mut error_ratio, largest) = (error / allowed, context.splat(context.system.rules().largest_error));
        let shortest = match context.system.is_extended {
            true => context.load(&self.time) * SHORTEST_FAILING_STEP,
            false => context.splat(UNDERFLOWING_STEP),
        };
        is_last_try |= step.is_at_most(shortest) - error_ratio.finite_lanes();
        let mut accepted = context.only(error_ratio.is_at_most(largest) | is_last_try);
        if accepted.any() {
            self.fit_curves(accepted, scratch, method, step);
            if context.system.is_extended {
                let of_output = self.output.fit(accepted, scratch, &mut self.curves, step) / allowed;
                error_ratio = error_ratio.max(of_output).within(accepted.lanes, error_ratio);
                accepted = accepted.only(error_ratio.is_at_most(largest) | is_last_try);
            }
        }
        let (mut control, excess, rejected) =
            (self.control(context), excess(error_ratio), context.without(accepted.lanes));
        if rejected.any() {
            let loosened = (factor * LOOSENING).min(context.splat((LOOSEST / tolerance).max(1.0)));
            rejected.only(self.is_retrying).put(&mut self.tolerance_factor, loosened);
            rejected.put(&mut self.length, control.adjusted(step, excess));
            rejected.put(&mut self.tries, tries + 1.0);
        }
        self.is_retrying = (self.is_retrying - accepted.lanes) | rejected.lanes;
        control.accept(step, excess, tries);
        accepted.put(&mut self.next_step, control.next_step);
        accepted.put(&mut self.tolerance_factor, (factor * TIGHTENING).max(one));
        let votes = context.load(&self.votes) + one.within(favours_the_other, -one);
        accepted.put(&mut self.votes, votes.max(context.splat(0.0)));
        accepted
    }

    #[inline(always)]
    fn fit_curves<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &Scratch<R>, method: Method, step: V) {
        let Demand { followed, all_at } = &scratch.demand;
        if context.without((context.load(&self.time) + step).is_below(context.load(all_at))).any() {
            let (starts, results) = (self.state.iter().zip(&self.slope), scratch.stages.iter().zip(&scratch.trial));
            for ((curve, start), result) in self.curves.iter_mut().zip(starts).zip(results) {
                context.put_curve(curve, method.curve(context, start, result, step));
            }
        } else {
            for &it in followed {
                let (start, result) = ((&self.state[it], &self.slope[it]), (&scratch.stages[it], &scratch.trial[it]));
                context.put_curve(&mut self.curves[it], method.curve(context, start, result, step));
            }
        }
    }

    /// Returns the error, and the lanes in which the other method would do better.
    #[inline(always)]
    fn try_length<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        method: Method,
        step: V,
    ) -> (V, LaneSet) {
        let Self { state, slope, sizes: Sizes { values: sizes, reciprocals: per_size, .. }, .. } = self;
        let (start, is_implicit) = (Start { state, slope, sizes, per_size }, matches!(method, Method::Implicit(_)));
        let part =
            scratch.compiled(context).and_then(|it| if is_implicit { &it.implicit } else { &it.explicit }.as_ref());
        scratch.unsolved -= context.lanes;
        let estimates = match (part, method) {
            (Some(part), _) => part.try_step(context, scratch, start, step),
            (None, Method::Implicit(elimination)) => trial::implicit(context, elimination, scratch, start, step),
            (None, _) => trial::explicit(context, scratch, start, step),
        };
        let favours_the_other = match is_implicit {
            true => estimates.stiffness.is_below(context.splat(0.0)),
            false => {
                let Stepping { longest_step, noise_hold, .. } = context.system.stepping;
                let longest = longest_step.min(noise_hold.unwrap_or(f64::INFINITY));
                estimates.stiffness.is_above(context.splat(0.0))
                    & (step * context.system.rules().implicit_cost).is_below(context.splat(longest))
            }
        };
        (context.splat(f64::INFINITY).within(scratch.unsolved, estimates.error), favours_the_other)
    }

    /// Cuts an accepted step short at an event, or takes it over its switch, and moves the state to its end.
    #[inline(always)]
    fn finish_step<V: Doubles<Row = R>>(
        &mut self,
        context: Context<V>,
        scratch: &mut Scratch<R>,
        method: Method,
        edges: &Edges<R>,
    ) {
        let has_length = !matches!(method, Method::None);
        let has_event = context.only(if has_length { self.events.mark(context, scratch) } else { LaneSet::NONE });
        let has_switch = context.only(edges.lanes).without(has_event.lanes);
        if has_event.any() || has_switch.any() {
            context.out_of_line(
                #[inline(always)]
                || {
                    self.stop_at_event(has_event, scratch);
                    self.cross(has_switch, scratch, edges);
                },
            );
        }
        let changes_method =
            context.lanes - context.load(&self.votes).is_below(context.splat(context.system.rules().votes));
        if has_length {
            self.keep_slope(context.without(has_event.lanes | has_switch.lanes), scratch, LAST_STAGE);
        }
        self.move_to_end(context, scratch);
        if changes_method.any() {
            let becomes_implicit = changes_method - self.is_implicit;
            self.is_implicit -= changes_method;
            self.is_implicit |= if context.system.elimination.is_some() { becomes_implicit } else { LaneSet::NONE };
            context.only(changes_method).put(&mut self.votes, context.splat(0.0));
        }
    }

    #[inline(always)]
    fn stop_at_event<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &mut Scratch<R>) {
        if !context.any() {
            return;
        }
        let share = self.events.locate(context, scratch, &self.curves);
        for curve in self.curves.iter_mut().chain([&mut self.output.curve]) {
            context.put_curve(curve, context.load_curve(curve).until(share));
        }
        let length = context.load(&self.length) * share;
        context.put(&mut self.length, length);
    }

    /// Puts the timers just past a switch. An event whose condition jumps there becomes due.
    #[inline(always)]
    fn cross<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &mut Scratch<R>, edges: &Edges<R>) {
        if !context.any() {
            return;
        }
        for &timer in &context.system.full.timers {
            let past = context.load(&self.state[timer]) + context.load(&edges.after) * context.load(&self.slope[timer]);
            context.put(&mut scratch.trial[timer], past);
        }
        self.events.mark(context, scratch);
    }

    #[inline(always)]
    fn move_to_end<V: Doubles<Row = R>>(&mut self, context: Context<V>, scratch: &mut Scratch<R>) {
        let (system, step) = (context.system, context.load(&self.length));
        context.copy(&mut self.state, &scratch.trial);
        if system.is_extended {
            self.look_for_faults(context, scratch, step);
            let last = context.load_curve(&self.output.curve).at(context.splat(1.0));
            let size = context.load(&self.output.size).max(last.abs());
            context.put(&mut self.output.size, size);
            if system.has_lines() {
                quantities::fill_lines(context, scratch, &self.curves, step);
            }
            if let Some([_, start]) = &mut scratch.memory.signals.test_tone {
                context.add(start, step);
            }
            if let Some(variable) = system.dynamics.time_in_step {
                context.put(&mut self.state[variable], context.splat(0.0));
            }
        }
        for &angle in &system.dynamics.angles {
            let wrapped = context.load(&self.state[angle]).wrapped();
            context.without(self.events.are_due()).put(&mut self.state[angle], wrapped);
        }
        context.add(&mut self.time, step);
        context.add(&mut self.until_noise, -step);
    }
}
