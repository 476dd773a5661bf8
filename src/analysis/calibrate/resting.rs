//! Ways to make a note from a system that does not keep oscillating.

use super::adaptive_steps::{self, Measurement};
use super::choice::{self, MIN_TOP_HERTZ, RestRecord, Strategy, TransientRecord};
use super::subject::{AUDIBLE_MOVEMENT, Subject};
use super::{Calibration, Unplayable, moving, parameter_search};
use crate::analysis::behaviour::Regime;
use crate::analysis::behaviour::crossings::Crossings;
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::behaviour::transient::Behaviour;
use crate::analysis::tuning::MAX_AXES;
use crate::analysis::tuning::fit::{Manner, WrittenStart};
use crate::equations::Restart;
use crate::solver::Stepping;
use crate::systems::Play;

/// A transient has ended within this fraction of its range from the final value: the usual 2% settling time.
const SETTLED: f64 = 0.02;
/// Decaying cycles are counted down to this fraction of the range, −54 dB. It is ten times `REST_THRESHOLD`.
const FAINTEST_RING: f64 = 0.002;
/// A run with more cycles is not played as one period. It is the limit for a limit cycle, plus four for the decay.
const MAX_CYCLES_IN_A_PERIOD: usize = 16;
/// The pitch of a struck system is its lowest partial within 13 dB of the strongest. Empirical: less takes a faint hum
/// for the note, and more takes an overtone.
const WEAKEST_FUNDAMENTAL: f64 = 0.05;
/// Crossings mark the cycles of a ringing if their intervals differ by less than this factor, which allows for a glide.
const REGULAR: f64 = 1.9;
/// The relative displacement of a system that starts at rest. Empirical: less gives a faint response, and more may
/// leave the basin of attraction.
const PUSH: f64 = 0.1;
/// A signal is spiky if its mean is this fraction of the range from the middle. Empirical: less accepts plain noise.
const SPIKY: f64 = 0.2;

pub fn calibrate(original: &Subject, behaviour: &Behaviour) -> Result<Calibration, Unplayable> {
    let (play, is_flow, mut subject) = (original.request.play, original.equations.is_flow(), original.clone());
    let run = Run::new(&mut subject, bounded_part(original, behaviour)?, behaviour.work_per_step());
    // A hammer whose speed is zero until velocity raises it is measured at a speed that moves the string.
    if let Some(turned) = original.with_start_knob_turned().filter(|_| run.is_none()) {
        let behaviour = turned.run(&turned.start, 1.0)?;
        if behaviour.regime == Regime::Rest && turned.has_moved(&behaviour.record) {
            return calibrate(&turned, &behaviour);
        }
    }
    let depends_on_time = subject.equations.dynamics.clock.is_some() || behaviour.last_switch.is_some();
    let mut noisy = None;
    for strategy in
        choice::for_rest(RestRecord { transient: run.as_ref().map(Run::summary), depends_on_time, is_flow }, play)
    {
        let calibration = match (strategy, &run) {
            (Strategy::MovingParameters, _) => parameter_search::along_moving_parameters(original, behaviour)?,
            (Strategy::AnyParameter, _) => parameter_search::by_any_parameter(&subject, behaviour)?,
            (Strategy::NoiseSpikes, _) => {
                noisy = by_noise(&subject, behaviour, run.as_ref())?;
                noisy.take_if(|(_, is_spiky)| *is_spiky).map(|(calibration, _)| calibration)
            }
            (Strategy::Noise, _) => noisy.take().map(|(calibration, _)| calibration),
            (Strategy::Displace, _) => displaced(&subject, behaviour)?,
            (Strategy::HoldTime, Some(run)) => run.held(&subject)?,
            (Strategy::Strike, Some(run)) => Some(run.struck(&subject)?),
            (Strategy::Restart, Some(run)) => Some(run.restarted(&subject)?),
            (Strategy::HoldTime | Strategy::Strike | Strategy::Restart, None) => None,
        };
        if let Some(calibration) = calibration {
            return Ok(calibration);
        }
    }
    Err(Unplayable::Still)
}

/// `None` if it does not move even then.
fn displaced(subject: &Subject, behaviour: &Behaviour) -> Result<Option<Calibration>, Unplayable> {
    let (mut subject, pushed) = (subject.clone(), subject.run(&subject.nudged(&behaviour.record, PUSH), 0.5)?);
    let record = bounded_part(&subject, &pushed)?;
    let Some(run) = Run::new(&mut subject, record, pushed.work_per_step()) else { return Ok(None) };
    match choice::last_resort(run.summary(), subject.equations.is_flow(), subject.request.play) {
        Strategy::Strike => run.struck(&subject).map(Some),
        _ => run.restarted(&subject).map(Some),
    }
}

/// A system that diverges only after the file's own run time is played up to that time.
fn bounded_part(subject: &Subject, behaviour: &Behaviour) -> Result<Trajectory, Unplayable> {
    let (record, total) = (&behaviour.record, subject.equations.options.total.filter(|_| subject.equations.is_flow()));
    let points = match (behaviour.regime, total) {
        (Regime::Diverges { .. } | Regime::Undecided, Some(total)) if total < record.duration() => {
            record.times.partition_point(|&time| time < total) + 1
        }
        (Regime::Diverges { variable }, _) => return Err(subject.runaway(variable, Some(record.duration()))),
        _ => record.times.len(),
    };
    Ok(record.part(0..points))
}

/// Also returns whether the noise triggers spikes, rather than only small fluctuations.
fn by_noise(
    subject: &Subject,
    behaviour: &Behaviour,
    run: Option<&Run>,
) -> Result<Option<(Calibration, bool)>, Unplayable> {
    if subject.equations.dynamics.noises.is_empty() {
        return Ok(None);
    }
    let time = run
        .map(|run| run.trajectory.duration())
        .or(subject.equations.options.total.map(|total| total / 20.0))
        .unwrap_or(1.0);
    let stepping = adaptive_steps::stepping(time, 100.0 * behaviour.work_per_step() as f64);
    let measurement =
        Measurement::new(subject, adaptive_steps::with_noise(subject, stepping, 1), &subject.start, 1000.0 * time)?;
    let late = measurement.trajectory.later_half();
    let (variable, level) = (subject.heard_crossings(&late).variable, late.level(late.output_column(0)));
    if Subject::movement(&late, variable) < AUDIBLE_MOVEMENT {
        return Ok(None);
    }
    let is_spiky = f64::from((level.mean - level.middle()).abs() / level.span()) > SPIKY;
    Ok(moving::followed(subject, &measurement).map(|calibration| (calibration, is_spiky)))
}

/// Whether there is one crossing in each `period` of a ringing.
fn mark_cycles(crossings: &Crossings, period: f64) -> bool {
    crossings.unevenness() < REGULAR && crossings.usual().is_none_or(|usual| REGULAR * usual > period)
}

/// Whether crossings mark the cycles at both ends of each moving parameter's range, as a harder strike is brighter.
fn stay_regular(subject: &Subject, stepping: Stepping, usual: &Trajectory) -> Result<bool, Unplayable> {
    let is_from_start = subject.repeats_from_written_start(usual);
    for &parameter in subject.request.moving.iter().take(MAX_AXES) {
        let range = subject.equations.about.parameters[parameter].range;
        for turned in [range.min, range.max].map(|value| subject.with_parameter(parameter, value)) {
            let start = if is_from_start { &turned.start } else { usual.state(0) };
            let record = match Measurement::new(&turned, stepping, start, usual.duration()) {
                Err(Unplayable::RunsAway { .. }) => continue,
                result => result?.trajectory,
            };
            let lowest = record.power(record.column(record.output_column(0))).lowest_partial(WEAKEST_FUNDAMENTAL);
            if lowest.is_some_and(|peak| !mark_cycles(&turned.heard_crossings(&record), 1.0 / peak.frequency)) {
                return Ok(false);
            }
        }
    }
    Ok(true)
}

/// The part of a record in which anything is heard.
struct Run {
    trajectory: Trajectory,
    /// The whole record, which includes the faint end of a decaying oscillation.
    record: Trajectory,
    began: f64,
    variable: usize,
    work_per_step: u64,
}

impl Run {
    /// Chooses another variable to listen to if the first stands still. `None` if all do.
    fn new(subject: &mut Subject, record: Trajectory, work_per_step: u64) -> Option<Self> {
        let equations = subject.equations;
        let moves = |&variable: &usize| Subject::movement(&record, variable) > AUDIBLE_MOVEMENT;
        let named =
            (0..equations.about.variables.len()).filter(|&it| !equations.dynamics.is_timer(it) || equations.is_map);
        let preferred = subject.variation.output.into_iter().chain([0]).chain(subject.plotted());
        let variable = match equations.has_own_output || !equations.is_flow() {
            true => Some(record.output_column(0)).filter(moves)?,
            false => preferred.chain(named).find(moves)?,
        };
        if variable != 0 && variable < equations.about.variables.len() {
            subject.variation.output = Some(variable);
        }
        let (values, near) = (record.column(variable).collect::<Vec<f64>>(), SETTLED * record.span(variable));
        let first = values.iter().position(|value| (value - values[0]).abs() > near)?.saturating_sub(1);
        let last = values.iter().rposition(|value| (value - values[values.len() - 1]).abs() > near)? + 1;
        let first = (0..=first).rfind(|&point| record.times[point + 1] > record.times[point]).unwrap_or(0);
        let trajectory = record.part(first..last.max(first + 1) + 1);
        (trajectory.duration() > 0.0).then(|| Self {
            trajectory,
            began: record.times[first],
            variable,
            work_per_step,
            record,
        })
    }

    fn summary(&self) -> TransientRecord {
        TransientRecord { rings: self.rings().count(), is_response: self.is_response() }
    }

    /// Whether more happens than a relaxation from the start to rest.
    fn is_response(&self) -> bool {
        let values: Vec<f64> = self.trajectory.column(self.variable).collect();
        let travel: f64 = values.windows(2).map(|pair| (pair[1] - pair[0]).abs()).sum();
        self.began > self.trajectory.duration() / 10.0 || travel > 1.5 * self.trajectory.span(self.variable)
    }

    /// The crossings of the resting value. Empty unless they are regular and the amplitude decays.
    fn rings(&self) -> Crossings {
        let rest = self.record.column(self.variable).last().unwrap_or(0.0);
        let mut rings = Crossings::through(&self.record, self.variable, rest, FAINTEST_RING);
        let loud = Crossings::through(&self.record, self.variable, rest, 0.25).count();
        if rings.come_in_bursts() || 2 * loud > rings.count() {
            rings.times.clear();
        }
        rings
    }

    fn work(&self) -> f64 {
        (self.work_per_step * self.trajectory.times.len() as u64) as f64
    }

    fn struck(&self, subject: &Subject) -> Result<Calibration, Unplayable> {
        let rings = Some(self.rings())
            .filter(|rings| rings.count() > 1)
            .unwrap_or_else(|| Crossings::of(&self.trajectory, self.variable));
        let counted = rings.usual().unwrap_or(self.trajectory.duration());
        let period = self.fundamental(&rings).filter(|_| subject.request.is_by_ear).unwrap_or(counted);
        let stepping = adaptive_steps::stepping(period, self.work() * period / self.trajectory.duration());
        let stepping = adaptive_steps::with_noise(subject, stepping, self.work_per_step);
        let is_from_start = subject.repeats_from_written_start(&self.record);
        let (start, wait) = self.beginning(is_from_start);
        let measurement = Measurement::new(subject, stepping, start, wait + 2.0 * self.trajectory.duration())?;
        let crossings = subject.heard_crossings(&measurement.trajectory);
        let mut calibration = measurement.calibration(subject, Manner::Struck, period, &crossings);
        calibration.fit.written_start =
            is_from_start.then(|| WrittenStart::of_strike(&measurement.trajectory, subject.equations));
        // Pitch control would take the crossings that overtones add for cycles, and pull the note far flat.
        if subject.request.is_by_ear
            && !(mark_cycles(&crossings, period) && stay_regular(subject, stepping, &measurement.trajectory)?)
        {
            calibration.fit.markers.count = 0.0;
        }
        Ok(calibration)
    }

    /// The state that is played from, and the time from there until anything is heard.
    fn beginning(&self, is_from_start: bool) -> (&[f64], f64) {
        if is_from_start { (self.record.state(0), self.began) } else { (self.trajectory.state(0), 0.0) }
    }

    /// The period of the lowest strong partial, where overtones keep `rings` from giving it exactly.
    fn fundamental(&self, rings: &Crossings) -> Option<f64> {
        let power = self.trajectory.power(self.trajectory.column(self.variable));
        let period = 1.0 / power.lowest_partial(WEAKEST_FUNDAMENTAL)?.frequency;
        let is_exact = rings.drift() && rings.usual().is_some_and(|usual| REGULAR * usual > period);
        (!is_exact && rings.count() >= choice::LONG_RING).then_some(period)
    }

    /// Freezes time during a stimulus that causes many cycles, so that they continue.
    fn held(&self, subject: &Subject) -> Result<Option<Calibration>, Unplayable> {
        let crossings = Crossings::of(&self.trajectory, self.variable);
        if crossings.count() <= MAX_CYCLES_IN_A_PERIOD / 2 {
            return Ok(None);
        }
        let time = crossings.times[crossings.count() / 2];
        let mut held = subject.held(adaptive_steps::start_near(&self.trajectory, time), self.began + time);
        let behaviour = held.observe()?;
        if behaviour.regime == Regime::Oscillating { moving::calibrate(&held, &behaviour) } else { Ok(None) }
    }

    fn restarted(&self, subject: &Subject) -> Result<Calibration, Unplayable> {
        let (mut subject, crossings) = (subject.clone(), Crossings::of(&self.trajectory, self.variable));
        let is_one_period =
            crossings.count() <= MAX_CYCLES_IN_A_PERIOD && self.work() * MIN_TOP_HERTZ <= adaptive_steps::MODEST_WORK;
        let inner = crossings.usual().filter(|_| !is_one_period && crossings.count() > MAX_CYCLES_IN_A_PERIOD / 2);
        let duration = match (subject.request.play, crossings.times.get(MAX_CYCLES_IN_A_PERIOD / 4)) {
            (Play::Restarted, Some(&time)) if inner.is_some() => time,
            _ => self.trajectory.duration(),
        };
        let inner = inner.filter(|_| subject.request.play != Play::Restarted);
        let follows_knobs = subject.repeats_from_written_start(&self.record);
        let (state, wait) = self.beginning(follows_knobs);
        let duration = wait + duration;
        subject.variation.restart = Some(Restart { state: state.to_vec(), duration, follows_knobs });
        let period = inner.unwrap_or(duration);
        let stepping = adaptive_steps::stepping(period, self.work() * period / self.trajectory.duration());
        let measurement = Measurement::new(
            &subject,
            adaptive_steps::with_noise(&subject, stepping, self.work_per_step),
            &[],
            duration,
        )?;
        let manner = if inner.is_some() { Manner::Repeated } else { Manner::Restarted };
        Ok(measurement.calibration(&subject, manner, period, &subject.heard_crossings(&measurement.trajectory)))
    }
}
