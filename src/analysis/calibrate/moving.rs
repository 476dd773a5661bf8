//! Calibrates a system that keeps oscillating: chooses which oscillation is the note, and fixed or adaptive steps.

use super::adaptive_steps::{self, Measurement};
use super::choice::{self, CycleRecord, MAX_CYCLES_IN_A_PERIOD, MIN_TOP_HERTZ};
use super::listening::{self, Hearing};
use super::subject::{FIRST_RUN_TOLERANCE, Subject};
use super::{Calibration, Request, Unplayable, drift, fixed_steps, tolerance};
use crate::analysis::behaviour::Regime;
use crate::analysis::behaviour::crossings::{Crossings, HYSTERESIS};
use crate::analysis::behaviour::integrator::Integrator;
use crate::analysis::behaviour::repeats::repeats_in_period;
use crate::analysis::behaviour::section::{Effort, find_attractor};
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::behaviour::transient::Behaviour;
use crate::analysis::tuning::fit::Manner;
use crate::analysis::tuning::tabulate::period_of_peak;
use crate::solver::{Orbit, Solver, Stepping, Typed};
use crate::systems::{Play, Tuning};

/// Full-size cycles whose lengths differ by less than this factor are each heard as a period. Empirical: a larger value
/// tunes uneven cycles that have no common pitch.
const EVEN: f64 = 1.2;
/// The hysteresis that selects full-size cycles, as a fraction of the range. Empirical: less counts minor peaks too.
const FULL_SIZE: f64 = 0.25;
/// The cycles over which an aperiodic orbit is measured. Empirical: fewer give a noisy mean, and more take longer.
const MEASURED_CYCLES: f64 = 200.0;
/// Noise that changes the mean period by less than this fraction, 7 cents, needs no pitch control. Empirical: with
/// less, the scatter of the measurement decides.
const NOISE_DETUNING: f64 = 0.004;
/// Fixed steps are used up to this many in a period, and up to this much work in a period of a limit cycle or in a
/// cycle of chaos. Empirical: larger limits make high notes too expensive, and smaller ones give up SIMD needlessly.
const MAX_FIXED_STEPS: f64 = 2500.0;
const MAX_CYCLE_WORK: f64 = 1.5e5;
const MAX_CHAOS_WORK: f64 = 1.2e4;
/// A relative error starts from this tolerance, which is then loosened as far as nothing is heard.
const RELATIVE_TOLERANCE: f64 = 1e-7;
/// A burst of this many evenly timed spikes has a pitch of its own. Empirical: with fewer, the loops of a double scroll
/// count as bursts.
const PITCHED_BURST: usize = 12;

/// `None` if it turns out to come to rest after all.
pub fn calibrate(subject: &Subject, behaviour: &Behaviour) -> Result<Option<Calibration>, Unplayable> {
    if !subject.equations.is_flow() {
        return map_or_delayed(subject);
    }
    let late = behaviour.record.later_half();
    if behaviour.last_switch.is_some_and(|time| time > behaviour.record.duration()) && subject.held_at.is_none() {
        let mut held = subject.held(late.last_state(), behaviour.record.duration());
        let behaviour = held.observe()?;
        return if behaviour.moving_variables.is_empty() { Ok(None) } else { calibrate(&held, &behaviour) };
    }
    if let Some(calibration) = without_drift(subject, behaviour)? {
        return Ok(Some(calibration));
    }
    let crossings = subject.heard_crossings(&late);
    let Some(cycle_time) = crossings.usual() else { return Ok(None) };
    let work_per_cycle = behaviour.work as f64 / 2.0 / crossings.count() as f64;
    let motion =
        Motion { subject, behaviour, cycle_time, stepping: adaptive_steps::stepping(cycle_time, work_per_cycle) };

    // Bursts this long are not played as one period, even if they repeat.
    if subject.request.play != Play::Period
        && crossings.come_in_bursts()
        && crossings.longest_burst() > 2 * MAX_CYCLES_IN_A_PERIOD
    {
        return motion.irregular(adaptive_steps::start_near(&late, crossings.times[0]));
    }
    let solver = subject.solver(Some(motion.stepping));
    let max_steps = (subject.work() / behaviour.work_per_step()) as usize;
    let effort = Effort {
        tolerance: motion.stepping.tolerance,
        crossings: 150,
        max_steps: max_steps.max(4000),
        ..Effort::EXACT
    };
    // A run that ended just before a jump would miss it, and then rest.
    let start = if subject.request.is_by_ear { adaptive_steps::start_near(&late, f64::MAX) } else { late.last_state() };
    let (mut regime, mut integrator) = find_attractor(&solver, &subject.parameters, start, effort);
    // The section judges rest by the output alone, so it is taken again through the variable that moves most.
    let watched = (regime == Regime::Rest).then(|| through_liveliest(subject, behaviour, motion.stepping)).flatten();
    if let Some(solver) = &watched {
        (regime, integrator) = find_attractor(solver, &subject.parameters, start, effort);
    }
    subject.progress.check()?;
    match regime {
        Regime::Rest => Ok(None),
        Regime::Diverges { .. } => Err(subject.runaway(integrator.runaway().unwrap_or(crossings.variable), None)),
        Regime::Periodic { period, .. } => {
            let calibration = match motion.with_relative_error(&integrator.orbit.state, period, effort) {
                Some((motion, state, period)) => motion.cycle(&state, period)?,
                None => motion.cycle(&integrator.orbit.state, period)?,
            };
            // Fixed steps are measured from the written start, which may lead to chaos instead.
            let is_chaos = calibration.fit.manner == Manner::Followed && calibration.fit.stepping.is_none();
            if is_chaos && is_tuned_by_spectrum(subject) { motion.irregular(start) } else { Ok(Some(calibration)) }
        }
        Regime::Oscillating | Regime::Aperiodic { .. } | Regime::Undecided => motion.irregular(&integrator.orbit.state),
    }
}

/// The system with the variable as its output that keeps the largest fraction of its range.
fn through_liveliest(subject: &Subject, behaviour: &Behaviour, stepping: Stepping) -> Option<Typed> {
    let (record, late) = (&behaviour.record, behaviour.record.later_half());
    let kept = |variable: &usize| late.span(*variable) / record.span(*variable);
    let cycling = behaviour.moving_variables.iter().copied().filter(|&it| Crossings::of(&late, it).count() > 1);
    let mut watched = subject.clone();
    watched.hear(cycling.max_by(|a, b| kept(a).total_cmp(&kept(b))).filter(|_| subject.request.is_by_ear)?);
    watched.variation.output.get_or_insert(0);
    Some(watched.solver(Some(stepping)))
}

/// `None` unless the output drifts, and oscillates once that is filtered out.
pub fn without_drift(subject: &Subject, behaviour: &Behaviour) -> Result<Option<Calibration>, Unplayable> {
    if !may_filter(subject) || !drift::has_trend(subject, &behaviour.record.later_half()) {
        return Ok(None);
    }
    drift::filtered(subject, behaviour)?.map_or(Ok(None), |(subject, behaviour)| calibrate(&subject, &behaviour))
}

fn may_filter(subject: &Subject) -> bool {
    subject.request.is_by_ear && subject.equations.is_flow() && subject.variation.high_pass.is_none()
}

/// A text that is based on a system with another tuning than Exact keeps that system's way of finding the pitch.
fn is_tuned_by_spectrum(subject: &Subject) -> bool {
    subject.request.is_by_ear && subject.equations.about.tunings[0] == Tuning::Exact
}

/// The subject with the output and the peak that were chosen.
fn as_heard<'a>(subject: &Subject<'a>, hearing: &Hearing) -> Subject<'a> {
    let mut heard = Subject { peak: hearing.peak, ..subject.clone() };
    hearing.variable.into_iter().for_each(|variable| heard.hear(variable));
    heard
}

fn with_clarity(mut calibration: Calibration, is_clear: bool) -> Calibration {
    calibration.fit.has_clear_pitch = Some(is_clear);
    calibration
}

/// A map, or a flow with delays, which always takes fixed steps. `None` if it does not oscillate.
pub fn map_or_delayed(subject: &Subject) -> Result<Option<Calibration>, Unplayable> {
    if !is_tuned_by_spectrum(subject) {
        return Ok(fixed_steps::calibrate(subject)?);
    }
    let mut subject = subject.clone();
    subject.preferred.into_iter().for_each(|variable| subject.hear(variable));
    let solver = subject.solver(None);
    let max_steps = (subject.work() / 4 / solver.shape().work) as usize;
    let effort = Effort { max_steps, ..Effort::EXACT };
    let (regime, mut integrator) = find_attractor(&solver, &subject.parameters, &subject.start, effort);
    let record = match regime {
        Regime::Aperiodic { cycle_time } => integrator.record(listening::CYCLES * cycle_time, 1, max_steps).ok(),
        // A section says nothing of a single variable with a delay, as all its points are the same.
        Regime::Periodic { period, .. } if subject.start.len() == 1 && !subject.equations.is_map => {
            let record = integrator.record(listening::CYCLES * period, 1, max_steps).ok();
            let is_uneven = |it: &Trajectory| Crossings::of(it, 0).unevenness() > listening::PERIODIC;
            record.map(|record| record.later_half()).filter(is_uneven)
        }
        _ => None,
    };
    let Some(record) = record else { return Ok(fixed_steps::calibrate(&subject)?) };
    let variables: Vec<usize> = (0..subject.equations.about.variables.len()).collect();
    let longest_period = fixed_steps::MAX_STEPS_PER_PERIOD * record.times[1];
    let hearing = listening::listen(&subject, &record, &variables, longest_period);
    let heard = as_heard(&subject, &hearing);
    let is_clear = hearing.is_clear && (subject.equations.is_map || has_pitch_from_the_start(&heard, max_steps));
    Ok(fixed_steps::calibrate(&heard)?.map(|it| with_clarity(it, is_clear)))
}

/// A note with delays begins with no past, and may take longer than it lasts to reach the attractor.
fn has_pitch_from_the_start(subject: &Subject, max_steps: usize) -> bool {
    let (solver, Some(peak)) = (subject.solver(None), subject.peak) else { return false };
    let mut integrator = Integrator::new(Orbit::new(&solver, &subject.parameters, &subject.start), 0.0);
    integrator
        .record(MEASURED_CYCLES * peak.period, 1, max_steps)
        .is_ok_and(|record| listening::holds(&record.power(record.column(record.output_column(0))), 1.0 / peak.period))
}

#[derive(Clone, Copy, PartialEq)]
enum Attractor {
    Periodic,
    Aperiodic,
}

#[derive(Clone, Copy)]
struct Motion<'a> {
    subject: &'a Subject<'a>,
    behaviour: &'a Behaviour,
    /// The median length of the fastest cycles.
    cycle_time: f64,
    stepping: Stepping,
}

impl Motion<'_> {
    /// The same cycle found again, with its state and its period, if it is rough and a relative error mends that.
    fn with_relative_error(&self, state: &[f64], period: f64, effort: Effort) -> Option<(Self, Vec<f64>, f64)> {
        if !tolerance::is_rough(self.subject, self.stepping, state, period) {
            return None;
        }
        let stepping = Stepping { tolerance: RELATIVE_TOLERANCE, is_relative: true, ..self.stepping };
        let (solver, effort) =
            (self.subject.solver(Some(stepping)), Effort { tolerance: stepping.tolerance, ..effort });
        let (Regime::Periodic { period, .. }, found) = find_attractor(&solver, &self.subject.parameters, state, effort)
        else {
            return None;
        };
        let state = found.orbit.state.clone();
        (!tolerance::is_rough(self.subject, stepping, &state, period)).then_some((
            Self { stepping, ..*self },
            state,
            period,
        ))
    }

    fn cycle(&self, state: &[f64], period: f64) -> Result<Calibration, Unplayable> {
        let (subject, play) = (self.subject, self.subject.request.play);
        let measurement = Measurement::new(subject, self.stepping, state, 3.0 * period)?;
        let crossings = subject.heard_crossings(&measurement.trajectory);
        let quickest = crossings.usual().unwrap_or(period);
        let is_by_ear = subject.request.is_by_ear;
        let heard = if is_by_ear { measurement.trajectory.output_column(0) } else { crossings.variable };
        let full_size = Crossings::through_middle(&measurement.trajectory, heard, FULL_SIZE);
        let similar_cycles = full_size
            .mean()
            .filter(|_| full_size.unevenness() < EVEN)
            .map_or(1, |mean| (period / mean).round() as usize);
        let is_whole = is_by_ear && measurement.trajectory.duration() >= period;
        let similar_cycles =
            similar_cycles.max(if is_whole { repeats_in_period(&measurement.trajectory, period) } else { 1 });
        let record = CycleRecord {
            fastest_fraction: quickest / period,
            crossings: (crossings.count() as f64 * period / measurement.trajectory.duration()).round() as usize,
            similar_cycles,
            highest_hertz: measurement.highest_hertz(period),
        };
        let manner = choice::for_cycle(record, play);
        // Without a table, a knob could make the cycle too stiff for the fixed step that was measured.
        if manner == Manner::Cycle
            && !subject.request.is_steered
            && self.suits_fixed_steps(&measurement.trajectory, period, Attractor::Periodic)
            && let Some(calibration) = fixed_steps::calibrate(subject)?
            && !self.is_wasteful(&calibration, measurement.work * period / measurement.trajectory.duration())
        {
            return Ok(calibration);
        }
        let key_period = match manner {
            Manner::Subdivided(count) => period / count as f64,
            Manner::Fastest => quickest,
            _ => period,
        };
        if subject.equations.dynamics.noises.is_empty() {
            let measurement = match tolerance::loosened(subject, self.stepping, state, period, key_period) {
                Some(stepping) => Measurement::new(subject, stepping, state, 3.0 * period)?,
                None => measurement,
            };
            return Ok(measurement.calibration(subject, manner, key_period, &crossings));
        }
        let noisy = self.noisy_measurement(state)?;
        let noisy_crossings = subject.heard_crossings(&noisy.trajectory);
        let detuning =
            noisy_crossings.mean().zip(crossings.mean()).map_or(1.0, |(noisy, quiet)| (noisy / quiet - 1.0).abs());
        Ok(match followed(subject, &noisy).filter(|_| detuning > NOISE_DETUNING) {
            Some(calibration) => calibration,
            None => noisy.calibration(subject, manner, key_period, &noisy_crossings),
        })
    }

    /// Whether fixed steps turn out to cost far more than the `adaptive_work` of a period, as they do at a corner. A
    /// table over parameters is worth that cost.
    fn is_wasteful(&self, Calibration { table, .. }: &Calibration, adaptive_work: f64) -> bool {
        let scale = table.scale(&self.subject.request.parameters);
        let work = f64::from(scale.period / scale.longest_step) * self.subject.solver(None).shape().work as f64;
        table.axes.is_empty() && work > MAX_CYCLE_WORK.max(adaptive_work)
    }

    fn noisy_measurement(&self, state: &[f64]) -> Result<Measurement, Unplayable> {
        let stepping = adaptive_steps::with_noise(self.subject, self.stepping, self.behaviour.work_per_step());
        Measurement::new(self.subject, stepping, state, MEASURED_CYCLES * self.cycle_time)
    }

    fn irregular(&self, state: &[f64]) -> Result<Option<Calibration>, Unplayable> {
        let subject = self.subject;
        if !is_tuned_by_spectrum(subject) {
            return self.by_crossings(state);
        }
        let Some(measurement) = self.long_measurement(state)? else { return self.by_crossings(state) };
        let (record, spikes) = (&measurement.trajectory, subject.heard_crossings(&measurement.trajectory));
        // The strongest peak of a burster is the rate of its bursts, which is heard as their rhythm.
        let has_pitched_bursts =
            spikes.come_in_bursts() && spikes.are_smooth() && spikes.longest_burst() >= PITCHED_BURST;
        if (has_pitched_bursts || subject.request.play == Play::Fastest && spikes.come_in_bursts())
            && let Some(calibration) = self.by_crossings(state)?.filter(|it| it.fit.manner == Manner::Fastest)
        {
            return Ok(Some(calibration));
        }
        let affordable = measurement.highest_hertz(1.0) / MIN_TOP_HERTZ;
        let hearing =
            listening::listen(subject, record, &self.behaviour.moving_variables, affordable.max(2.0 * self.cycle_time));
        let heard = as_heard(subject, &hearing);
        if hearing.wanders
            && may_filter(subject)
            && let Some((filtered, behaviour)) = drift::filtered(subject, self.behaviour)?
        {
            return calibrate(&filtered, &behaviour);
        }
        let calibration = match hearing.peak {
            Some(peak) => Some(Motion { subject: &heard, ..*self }.by_peak(state, peak.period, &measurement)?),
            None => self.by_crossings(state)?,
        };
        Ok(calibration.map(|calibration| with_clarity(calibration, hearing.is_clear)))
    }

    /// A run that is long enough for a spectrum, or a shorter and more exact one if the system runs away in that.
    fn long_measurement(&self, state: &[f64]) -> Result<Option<Measurement>, Unplayable> {
        let rough = self.stepping.tolerance.max(FIRST_RUN_TOLERANCE / 10.0);
        for (tolerance, cycles) in [(rough, listening::CYCLES), (self.stepping.tolerance, MEASURED_CYCLES)] {
            let stepping = Stepping { tolerance, ..self.stepping };
            let stepping = adaptive_steps::with_noise(self.subject, stepping, self.behaviour.work_per_step());
            match Measurement::new(self.subject, stepping, state, cycles * self.cycle_time) {
                Err(Unplayable::RunsAway { .. }) => {}
                result => return result.map(Some),
            }
        }
        Ok(None)
    }

    /// `heard` is the run in which the peak with this `period` was found.
    fn by_peak(&self, state: &[f64], period: f64, heard: &Measurement) -> Result<Calibration, Unplayable> {
        let subject = self.subject;
        if self.suits_fixed_steps(&self.behaviour.record.later_half(), period, Attractor::Aperiodic)
            && let Some(calibration) = fixed_steps::calibrate(subject)?
        {
            return Ok(calibration);
        }
        let stepping = adaptive_steps::stepping(period, heard.work * period / heard.trajectory.duration());
        let stepping = adaptive_steps::for_aperiodic(stepping);
        let stepping = Stepping { longest_step: stepping.longest_step.min(self.stepping.longest_step), ..stepping };
        let stepping = adaptive_steps::with_noise(subject, stepping, self.behaviour.work_per_step());
        let measurement = Measurement::new(subject, stepping, state, MEASURED_CYCLES * period.max(self.cycle_time))?;
        let (trajectory, column) = (&measurement.trajectory, subject.heard_column(&measurement.trajectory));
        let crossings = Crossings::through(trajectory, column, trajectory.level(column).mean.into(), HYSTERESIS);
        let period = period_of_peak(period, crossings.mean().unwrap_or(period));
        Ok(measurement.calibration(subject, Manner::Peak, period, &crossings))
    }

    fn by_crossings(&self, state: &[f64]) -> Result<Option<Calibration>, Unplayable> {
        let (subject, late) = (self.subject, self.behaviour.record.later_half());
        let crossings = subject.heard_crossings(&late);
        // The output may miss cycles that another variable shows, as Lorenz's x does.
        let busiest = Crossings::busiest(&late, &self.behaviour.moving_variables);
        let is_even = self.insists_on_fixed_steps(Attractor::Aperiodic)
            || busiest.is_some_and(|crossings| !crossings.come_in_bursts() && !crossings.drift());
        if is_even
            && self.suits_fixed_steps(&late, self.cycle_time, Attractor::Aperiodic)
            && let Some(calibration) = fixed_steps::calibrate(subject)?
        {
            return Ok(Some(calibration));
        }
        let (measurement, variable) = (self.noisy_measurement(state)?, crossings.variable);
        if subject.heard_crossings(&measurement.trajectory).count() > 3
            && measurement.trajectory.span(variable) > 0.5 * late.span(variable)
        {
            return Ok(followed(subject, &measurement));
        }
        // The measurement fell in a long gap, so start again from a burst of the first run.
        let burst = adaptive_steps::start_near(&late, crossings.times[0]);
        Ok(followed(subject, &self.noisy_measurement(burst)?))
    }

    /// Costly fixed steps take seconds to calibrate. They are worth that for a cycle's table, and older presets have them.
    fn insists_on_fixed_steps(&self, attractor: Attractor) -> bool {
        let &Request { play, is_by_ear, is_steered, .. } = self.subject.request;
        play == Play::Period && !is_steered && (attractor == Attractor::Periodic || !is_by_ear)
    }

    fn suits_fixed_steps(&self, trajectory: &Trajectory, period: f64, attractor: Attractor) -> bool {
        let solver = self.subject.quiet_solver();
        let (equations, points) = (solver.equations(), trajectory.times.len());
        // A variable that keeps growing soon exceeds the precision of f32.
        let grows = equations.dynamics.clock.is_some() || self.subject.variation.high_pass.is_some();
        if equations.needs_adaptive_steps().is_some() || grows {
            return false;
        }
        let states = || (0..points).step_by(points / 500 + 1).map(|point| trajectory.state(point));
        let for_stability =
            period * solver.adaptive().map_or(0.0, |system| system.fastest_rate(&self.subject.parameters, states()));
        let mut lengths: Vec<f64> = trajectory.times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        lengths.sort_by(f64::total_cmp);
        // A fixed step must be as short as the lower quartile of the adaptive steps.
        let steps = for_stability.max(period / lengths[lengths.len() / 4]);
        if self.insists_on_fixed_steps(attractor) {
            return steps <= 2.0 * fixed_steps::MAX_STEPS_PER_PERIOD;
        }
        steps <= MAX_FIXED_STEPS
            && steps * solver.shape().work as f64
                <= if attractor == Attractor::Periodic { MAX_CYCLE_WORK } else { MAX_CHAOS_WORK }
            && equations.fits_in_f32(&self.subject.parameters, states())
    }
}

/// Calibrates for pitch tracking. Returns `None` if the measurement has no cycles.
pub fn followed(subject: &Subject, measurement: &Measurement) -> Option<Calibration> {
    let crossings = subject.heard_crossings(&measurement.trajectory).heard();
    let (manner, period) = if crossings.come_in_bursts() {
        (Manner::Fastest, crossings.usual()?)
    } else {
        (Manner::Followed, crossings.mean()?)
    };
    Some(measurement.calibration(subject, manner, period, &crossings))
}
