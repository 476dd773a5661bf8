//! The equations that are being calibrated, with what has been found out about them so far.

use std::f64::consts::TAU;

use super::{Request, Unplayable};
use crate::analysis::behaviour::Regime;
use crate::analysis::behaviour::crossings::{Crossings, Markers};
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::behaviour::transient::{Behaviour, Budget, observe};
use crate::analysis::tuning::fit::{Fit, Manner};
use crate::analysis::tuning::tabulate::KnownPeak;
use crate::equations::{Equations, Variation};
use crate::solver::{Orbit, Solver, Stepping, Typed};
use crate::systems::Play;
use crate::workers::{Cancelled, Progress};

/// What each stage may spend on a system of up to ten variables, in plain operations: a fifth of a second or so.
const WORK: u64 = 70_000_000;
/// A larger system gets more in proportion, up to this factor, which keeps a stage to about two seconds.
const MAX_WORK: u64 = 9;
/// Empirical: a tighter tolerance covers less time within the budget, and a looser one sustains false oscillations.
pub const FIRST_RUN_TOLERANCE: f64 = 1e-6;
/// An oscillation that has shrunk to this fraction of its range is checked at `CLOSER_TOLERANCE`. Empirical: with less,
/// solver ripple can pass for a cycle.
const FAINT: f64 = 0.02;
/// A thousandth of the first run's, so that solver ripple falls far below the threshold of rest.
const CLOSER_TOLERANCE: f64 = 1e-9;
/// The relative perturbation that tests a fixed point's stability. Empirical: less grows too slowly to see, and more
/// can trigger a spike.
const NUDGE: f64 = 1e-3;
/// A variable in which the equations are 2π-periodic is an angle once it has made this many turns. Empirical: with
/// fewer, a wide swing counts as rotation.
const MIN_TURNS: f64 = 3.0;
/// Below this magnitude f64 rounds to about 1e-12, well within the 1e-8 of the periodicity test.
const MAX_EXACT: f64 = 1e4;
/// A variable must move by this fraction of its magnitude, −60 dB, to be an output. Empirical: less amplifies solver
/// error.
pub const AUDIBLE_MOVEMENT: f64 = 1e-3;
/// A variable is dying away if its range falls to this fraction between the last two quarters of a run. Empirical: more
/// mistakes a lull in chaos for decay.
const DYING: f64 = 0.6;
/// These are angles even if nothing depends on them.
const ANGLE_NAMES: [&str; 8] = ["theta", "phi", "psi", "phase", "θ", "φ", "ϕ", "ψ"];

#[derive(Clone)]
pub struct Subject<'a> {
    pub equations: &'a Equations,
    pub request: &'a Request,
    pub progress: &'a Progress,
    pub parameters: Vec<f64>,
    pub start: Vec<f64>,
    pub variation: Variation,
    pub woken: Option<usize>,
    pub held_at: Option<f64>,
    /// The variable to hear, as long as it moves.
    pub preferred: Option<usize>,
    /// The spectral peak that is tuned to the key.
    pub peak: Option<KnownPeak>,
}

impl<'a> Subject<'a> {
    pub fn new(equations: &'a Equations, request: &'a Request, progress: &'a Progress) -> Self {
        let parameters = request.parameters.iter().copied().map(f64::from).collect();
        let mut subject = Self {
            equations,
            request,
            progress,
            parameters,
            start: Vec::new(),
            variation: Variation::default(),
            woken: None,
            held_at: None,
            preferred: None,
            peak: None,
        };
        subject.start = subject.written_start();
        subject
    }

    pub fn work(&self) -> u64 {
        WORK * (self.equations.about.variables.len() as u64).clamp(10, 10 * MAX_WORK) / 10
    }

    pub fn solver(&self, stepping: Option<Stepping>) -> Typed {
        Typed::stepped(self.equations.varied(&self.variation), stepping)
    }

    /// With adaptive steps if it is a flow, and without its noise.
    pub fn quiet_solver(&self) -> Typed {
        self.solver(Some(Stepping::quiet(FIRST_RUN_TOLERANCE, f64::INFINITY)))
    }

    pub fn fit(&self, manner: Manner, pitch_variable: usize) -> Fit {
        Fit {
            manner,
            variation: self.variation.clone(),
            stepping: None,
            parameters: self.parameters.iter().map(|&parameter| parameter as f32).collect(),
            woken: self.woken,
            held_at: self.held_at,
            pitch_variable,
            has_clear_pitch: None,
            forced_span: None,
            written_start: self
                .sustained_start()
                .filter(|_| self.variation.restart.is_none() && manner != Manner::Struck),
            markers: Markers::default(),
            rhythm: None,
            highest_hertz: f32::MAX,
            has_capped_steps: false,
            coarse_rows: Vec::new(),
            sensitivity_rank: Vec::new(),
            test_note: None,
        }
    }

    pub fn runaway(&self, variable: usize, after: Option<f64>) -> Unplayable {
        let variable = self.equations.about.variables.get(variable).cloned().unwrap_or_else(|| "its state".into());
        Unplayable::RunsAway { variable, time: after.map(|time| time + self.equations.options.start_time) }
    }

    pub fn run(&self, start: &[f64], share_of_work: f64) -> Result<Behaviour, Cancelled> {
        let max_work = (self.work() as f64 * share_of_work) as u64;
        let budget = Budget { tolerance: FIRST_RUN_TOLERANCE, min_work: max_work / 16, max_work };
        let (solver, progress) = (self.quiet_solver(), self.progress);
        let mut behaviour = observe(&solver, &self.parameters, start, budget, progress)?;
        // Long steps can numerically sustain a faint oscillation that should decay.
        let (record, late) = (&behaviour.record, behaviour.record.later_half());
        if behaviour.regime == Regime::Oscillating
            && behaviour.moving_variables.iter().all(|&it| late.span(it) < FAINT * record.span(it))
        {
            let closer = observe(
                &solver,
                &self.parameters,
                late.last_state(),
                Budget { tolerance: CLOSER_TOLERANCE, ..budget },
                progress,
            )?;
            if closer.regime == Regime::Rest {
                behaviour.regime = Regime::Rest;
            }
        }
        Ok(behaviour)
    }

    /// Runs the system, finds its angles and unused counters, and chooses its output.
    pub fn observe(&mut self) -> Result<Behaviour, Cancelled> {
        let first_run = self.run(&self.start, 0.05)?;
        self.learn_angles_and_counters(&first_run.record);
        let mut behaviour = self.run(&self.start, 1.0)?;
        if self.learn_angles_and_counters(&behaviour.record) {
            behaviour = self.run(&self.start, 1.0)?;
        }
        if behaviour.regime == Regime::Rest {
            let nudged = self.run(&self.nudged(&behaviour.record, NUDGE), 0.5)?;
            if nudged.regime == Regime::Oscillating
                || matches!(nudged.regime, Regime::Diverges { .. }) && !self.has_moved(&behaviour.record)
            {
                behaviour = nudged;
            }
        }
        if behaviour.regime == Regime::Oscillating {
            self.choose_output(&behaviour);
        }
        Ok(behaviour)
    }

    fn named(&self) -> std::ops::Range<usize> {
        0..self.equations.about.variables.len()
    }

    /// How far a variable moved, as a fraction of its size.
    pub fn movement(record: &Trajectory, variable: usize) -> f64 {
        let (low, high) = record.range(variable);
        (high - low) / low.abs().max(high.abs()).max(f64::MIN_POSITIVE)
    }

    pub fn has_moved(&self, record: &Trajectory) -> bool {
        self.named().any(|variable| Self::movement(record, variable) > 1e-4)
    }

    /// The record's last state, with each named variable moved by a fraction of its size, or of 1 if it has none.
    pub fn nudged(&self, record: &Trajectory, share: f64) -> Vec<f64> {
        let mut state = record.last_state().to_vec();
        for variable in self.named() {
            let (low, high) = record.range(variable);
            let size = low.abs().max(high.abs());
            // Each moves by a different amount, to break the symmetry of identical oscillators.
            state[variable] += share * if size > 0.0 { size } else { 1.0 } / (1.0 + 0.1 * variable as f64);
        }
        // A run that came to rest has left its clock at a huge value.
        if let Some(clock) = self.equations.dynamics.clock {
            state[clock] = state[clock].min(self.start[clock] + 1e8);
        }
        state
    }

    /// Returns whether it found any new ones.
    fn learn_angles_and_counters(&mut self, record: &Trajectory) -> bool {
        if !self.equations.is_flow() {
            return false;
        }
        let (before, solver) = (self.variation.clone(), self.quiet_solver());
        let dynamics = &solver.equations().dynamics;
        let (influential, audible) = (dynamics.influential(), dynamics.audible());
        let mut orbit = Orbit::new(&solver, &self.parameters, &[]);
        let late = record.later_half();
        for variable in self.named().filter(|&it| !dynamics.angles.contains(&it) && !before.frozen.contains(&it)) {
            let travel =
                |trajectory: &Trajectory| (trajectory.last_state()[variable] - trajectory.state(0)[variable]).abs();
            let drifts = travel(record) > 0.9 * record.span(variable) && travel(&late) > 0.2 * travel(record);
            let name = &self.equations.about.variables[variable];
            let could_be_angle = influential[variable] || ANGLE_NAMES.iter().any(|angle| name.starts_with(angle));
            if record.span(variable) > MIN_TURNS * TAU
                && could_be_angle
                && self.repeats_with(&mut orbit, record, variable)
            {
                self.variation.angles.push(variable);
            } else if drifts && !influential[variable] && !(audible[variable] && self.is_only_sound(variable)) {
                self.variation.frozen.push(variable);
            }
        }
        if !self.equations.has_own_output && self.variation.angles.contains(&0) {
            self.variation.output.get_or_insert(0);
        }
        self.variation != before
    }

    fn is_only_sound(&self, variable: usize) -> bool {
        self.equations.has_own_output
            || self.named().all(|other| other == variable || self.variation.frozen.contains(&other))
    }

    /// Whether the equations, and any user-defined output, are 2π-periodic in this variable.
    fn repeats_with(&self, orbit: &mut Orbit, record: &Trajectory, variable: usize) -> bool {
        let mut seen_at = |point: usize, angle: f64| {
            orbit.state = record.state(point).to_vec();
            orbit.state[variable] = angle;
            let output = self.equations.has_own_output.then(|| orbit.output(0));
            let field = orbit.field_at(&orbit.state.clone());
            field.into_iter().chain(output).collect::<Vec<f64>>()
        };
        let is_in_events =
            self.equations.dynamics.events.iter().flat_map(|event| &event.assignments).any(|&(set, _)| set == variable);
        // Where other angles have grown too large, rounding would hide the periodicity.
        let is_exact = |&point: &usize| self.named().all(|other| record.state(point)[other].abs() < MAX_EXACT);
        let points = (0..record.times.len().min(200)).take_while(is_exact).count();
        let mut trials = (0..7).map(|trial| (points * trial / 7, 0.4 + trial as f64));
        !is_in_events
            && trials.all(|(point, angle)| {
                let [here, behind, beyond] = [0.0, -TAU, 1e3 * TAU].map(|turns| seen_at(point, angle + turns));
                let is_like =
                    |other: &[f64]| here.iter().zip(other).all(|(a, b)| (a - b).abs() <= 1e-8 * (1.0 + a.abs()));
                is_like(&behind) && is_like(&beyond)
            })
    }

    /// The first variable, unless it stands still or misses most of what happens.
    fn choose_output(&mut self, behaviour: &Behaviour) {
        if self.equations.has_own_output || !(self.equations.is_flow() || self.request.is_by_ear) {
            return;
        }
        let late = behaviour.record.later_half();
        let candidates = match self.request.is_by_ear {
            true => self.worth_hearing(&late, &behaviour.moving_variables),
            false => behaviour.moving_variables.clone(),
        };
        if let Some(preferred) = self.preferred.filter(|preferred| candidates.contains(preferred)) {
            return self.hear(preferred);
        }
        let counts: Vec<(usize, usize)> = candidates.iter().map(|&it| (it, Crossings::of(&late, it).count())).collect();
        let most = counts.iter().map(|&(_, count)| count).max().unwrap_or(0);
        let has = |variable: usize, least: usize| counts.iter().any(|&(it, count)| it == variable && count >= least);
        let enough = if self.request.play == Play::Period { 1 } else { most * 3 / 10 + 1 };
        if !has(0, enough) {
            let plotted = self.plotted().filter(|&variable| has(variable, enough));
            self.variation.output = plotted.or_else(|| self.named().find(|&variable| has(variable, most * 9 / 10)));
        }
    }

    pub fn hear(&mut self, variable: usize) {
        self.variation.output = (variable != 0 || self.variation.angles.contains(&0)).then_some(variable);
    }

    /// Those of `moving` that are neither a drive's phase, nor faint, nor dying away. Each test leaves at least one.
    pub fn worth_hearing(&self, late: &Trajectory, moving: &[usize]) -> Vec<usize> {
        let (dynamics, last) = (&self.equations.dynamics, late.later_half());
        let is_reset =
            |it: usize| dynamics.events.iter().flat_map(|event| &event.assignments).any(|&(set, _)| set == it);
        let tests: [&dyn Fn(usize) -> bool; 3] =
            [&|it| !dynamics.is_timer(it) || is_reset(it), &|it| Self::movement(late, it) > AUDIBLE_MOVEMENT, &|it| {
                last.span(it) > DYING * late.span(it)
            }];
        tests.iter().fold(moving.to_vec(), |left, passes| {
            let passed: Vec<usize> = left.iter().copied().filter(|&it| passes(it)).collect();
            if passed.is_empty() { left } else { passed }
        })
    }

    /// The variable that the file asks to plot.
    pub fn plotted(&self) -> Option<usize> {
        self.equations.about.variables.iter().position(|name| Some(name) == self.equations.options.plotted.as_ref())
    }

    /// The crossings of the output variable. For a formula they are its own if it is tuned by ear, and otherwise those
    /// of the variable in it that has the most.
    pub fn heard_crossings(&self, trajectory: &Trajectory) -> Crossings {
        let audible = self.equations.dynamics.audible();
        let heard = Crossings::of(trajectory, self.variation.output.unwrap_or(0));
        let own = || Crossings::of(trajectory, trajectory.output_column(0));
        if self.variation.high_pass.is_some() {
            return own();
        } else if !self.equations.has_own_output {
            return heard;
        }
        let mut parts = (0..audible.len())
            .filter(|&variable| audible[variable])
            .map(|variable| Crossings::of(trajectory, variable));
        if self.request.is_by_ear {
            // A variable that crosses as often stands in, since band-limiting lowers the output's spikes on high keys.
            let own = own();
            return parts.find(|part| part.count().abs_diff(own.count()) <= own.count() / 100 + 1).unwrap_or(own);
        }
        parts.reduce(|best, other| if other.count() > best.count() + 1 { other } else { best }).unwrap_or(heard)
    }

    /// The column that holds the output: a variable's if it is just that, so that any output can be chosen beside it.
    pub fn heard_column(&self, trajectory: &Trajectory) -> usize {
        let output = trajectory.output_column(0);
        self.named().find(|&variable| trajectory.column(variable).eq(trajectory.column(output))).unwrap_or(output)
    }

    /// The range that a force is scaled to: that of the variable which it enters, or the output's if that stands still.
    pub fn forced_span(&self, trajectory: &Trajectory) -> Option<f32> {
        let moves = Self::movement(trajectory, self.equations.forced) > AUDIBLE_MOVEMENT;
        let is_bounded = self.variation.high_pass.is_none();
        let column = if moves && is_bounded { self.equations.forced } else { trajectory.output_column(0) };
        self.request.is_by_ear.then(|| trajectory.span(column) as f32)
    }

    /// A copy with its timers frozen at `state`, so that whatever they have switched on stays on.
    pub fn held(&self, state: &[f64], time: f64) -> Self {
        let (mut held, solver) = (self.clone(), self.quiet_solver());
        let timers = solver.adaptive().map_or(&[][..], |system| system.timers());
        held.variation
            .frozen
            .extend(timers.iter().chain(&self.equations.dynamics.clock).filter(|&&it| !solver.shape().is_angle(it)));
        held.start = state.to_vec();
        held.held_at = Some(time + self.equations.options.start_time);
        held
    }
}
