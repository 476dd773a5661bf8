//! Makes typed equations playable: finds what they do, chooses how to play them, and measures period, level and step.
//!
//! All effort is counted in operations and never in seconds, so that the same text always gives the same sound.

mod adaptive_steps;
mod choice;
mod delay_lines;
mod drift;
mod fixed_steps;
mod listening;
mod moving;
mod parameter_search;
mod performance;
mod resting;
mod seconds;
mod sensitivity;
mod start_knobs;
mod subject;
#[cfg(test)]
mod tests;
mod tolerance;
mod tune;

use std::f32::consts::TAU;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use self::subject::Subject;
use super::behaviour::crossings::HYSTERESIS;
use super::tuning::fit::{Fit, Manner};
use super::tuning::{Model, PHASES, Table, catalogue};
use crate::analysis::behaviour::Regime;
use crate::equations::Equations;
use crate::solver::{ADAPTIVE_BOUND, Method, Solver, Stepping, Typed};
use crate::systems::Play;
use crate::workers::{Cancelled, Progress};

/// A state this many times larger than any in the table has diverged. Empirical: a smaller factor resets voices that
/// are only driven hard.
const BOUND: f32 = 1e3;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Unplayable {
    #[error("nothing in the system moves, at these parameters or at any others that were tried")]
    Still,
    #[error("the system runs away: {variable} {}", match .time {
        Some(time) => format!("grows without limit, or stops being a number, by t = {time:.4}"),
        None => "keeps growing".into(),
    })]
    RunsAway { variable: String, time: Option<f64> },
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Where to calibrate.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub parameters: Vec<f32>,
    /// The parameters that will move, the most important first. Up to three are tabulated.
    pub moving: Vec<usize>,
    /// Whether the first of them moves only because the player is adjusting it.
    pub is_by_hand: bool,
    pub play: Play,
    /// Whether the output is chosen for its pitch and tuned as it is heard. Presets that lack it keep their sound.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_by_ear: bool,
    /// Whether the moving parameters are left to pitch control wherever they can be, as those of an LFO without a table are.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_steered: bool,
}

impl Request {
    /// All that it asks besides the parameters.
    pub fn method(&self) -> (Play, bool, bool) {
        (self.play, self.is_by_ear, self.is_steered)
    }

    /// Whether pitch control times a burst as a whole. Older presets have every spike timed, and keep their sound.
    fn times_bursts(&self) -> bool {
        self.is_by_ear || self.is_steered
    }

    /// Whether `model`, which answers this request, also serves `other`.
    pub fn covers(&self, model: &Model, other: &Self) -> bool {
        let is_same =
            |&(parameter, _): &(usize, f32)| other.parameters.get(parameter) == self.parameters.get(parameter);
        self.method() == other.method()
            && other.moving.iter().all(|parameter| self.moving.contains(parameter))
            && model.untabulated.iter().all(is_same)
    }
}

/// All that is measured. With its equations it makes a model.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Calibration {
    fit: Fit,
    table: Table,
}

/// `preferred` is the variable to hear, as long as it moves.
pub fn calibrate(
    equations: &Equations,
    request: &Request,
    preferred: Option<usize>,
    progress: &Progress,
) -> Result<Calibration, Unplayable> {
    progress.plan(3);
    let mut subject = Subject { preferred, ..Subject::new(equations, request, progress) };
    if let Some(seconds) = equations.seconds() {
        return Ok(seconds::calibrate(&subject, seconds)?);
    }
    let mut calibration = match equations.is_flow() {
        true if !equations.dynamics.lines.is_empty() => Some(delay_lines::calibrate(&subject)?),
        true => None,
        false => moving::map_or_delayed(&subject)?,
    };
    if calibration.is_none() {
        let behaviour = subject.observe()?;
        progress.finish_stage()?;
        calibration = match (behaviour.regime, request.play) {
            (_, Play::Struck | Play::Restarted) => None,
            (Regime::Oscillating, _) => moving::calibrate(&subject, &behaviour)?,
            (Regime::Undecided, _) => moving::without_drift(&subject, &behaviour)?,
            _ => None,
        };
        progress.finish_stage()?;
        if calibration.is_none() {
            calibration = Some(resting::calibrate(&subject, &behaviour)?);
        }
    }
    let mut calibration = calibration.ok_or(Unplayable::Still)?;
    calibration.fit.sensitivity_rank = sensitivity::ranked(equations, &calibration);
    Ok(calibration)
}

impl Calibration {
    /// Whether a calibration that was read from a file is consistent with these equations.
    pub fn suits(&self, equations: &Equations) -> bool {
        let (Self { fit, table }, dimension) = (self, equations.dynamics.start.len());
        let variation = &fit.variation;
        let variables = variation.angles.iter().chain(&variation.output).chain(&variation.frozen);
        let parameters = table.axes.iter().map(|axis| &axis.parameter).chain(&fit.woken).chain(&fit.sensitivity_rank);
        fit.parameters.len() == equations.defaults.len()
            && parameters.into_iter().all(|&parameter| parameter < fit.parameters.len())
            && variables.into_iter().all(|&variable| variable < dimension)
            && variation.restart.as_ref().is_none_or(|restart| restart.state.len() == dimension)
            && table.dimension == equations.dynamics.varied(variation).start.len()
            && fit.test_note.is_some() == equations.seconds().is_some()
            && fit.written_start.as_ref().is_none_or(|start| start.ranges.len() <= dimension)
            && fit.pitch_variable <= table.dimension
            && table.is_whole()
    }

    pub fn model(self, equations: &Equations, request: &Request) -> Model {
        let Self { fit, table } = self;
        let mut varied = equations.varied(&fit.variation);
        varied.about.pitch_variable = fit.pitch_variable;
        // Only fixed steps of a flow can be taken backwards.
        varied.about.reversible &= fit.stepping.is_none() && equations.is_flow();
        let solver = Arc::new(Typed::stepped(varied, fit.stepping.map(Stepping::for_playing)));
        let shape = solver.shape().clone();

        let values = table.states.chunks(table.dimension).flat_map(|state| state.iter().enumerate());
        let reach = values
            .filter(|&(variable, _)| shape.clock != Some(variable))
            .fold(1e-20_f32, |most, (_, value)| most.max(value.abs()));
        let pushed = (0..PHASES).map(|phase| table.state(&request.parameters, phase, &shape)[shape.forced]);
        let (low, high) = pushed.fold((f32::MAX, f32::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let is_tabulated = |parameter: usize| table.axes.iter().any(|axis| axis.parameter == parameter);
        let needs_table = |parameter: usize| !is_tabulated(parameter) && equations.seconds().is_none();
        let untabulated =
            fit.parameters.iter().copied().enumerate().filter(|&(parameter, _)| needs_table(parameter)).collect();

        let mut model = Model::new(solver, vec![table], &request.parameters);
        let original = equations.based_on.and_then(|about| catalogue::find(&about.id));
        if let Some(original) = original {
            // Free tuning keeps to this time scale, so the pitch stays where the built-in system had it.
            model.reference.period = original.model().reference.period;
        }
        // The few states of a table may all miss a spike.
        let swing = if fit.stepping.is_some() { model.reference.pitch_span } else { 0.0 };
        let swing = fit.forced_span.unwrap_or(if shape.forced == fit.pitch_variable { swing } else { 0.0 });
        let cycle_time = if fit.manner == Manner::Peak { model.reference.period } else { model.reference.cycle_time };
        // Scaled by amplitude and frequency, so that a force of 1 has the effect that it has on van der Pol.
        let measured_gain = (high - low).max(swing) / 4.0 * TAU / cycle_time;
        let same_system = equations.based_on.filter(|original| original.variables == equations.about.variables);
        Model {
            force_gain: same_system.map_or(measured_gain, |original| original.force_gain),
            bound: if fit.stepping.is_some() { ADAPTIVE_BOUND as f32 } else { BOUND * reach },
            crossing_hysteresis: if fit.stepping.is_some() { HYSTERESIS as f32 } else { model.crossing_hysteresis },
            untabulated,
            is_steered: request.is_steered,
            starts_with_past: request.is_by_ear && shape.method == Method::Delay && fit.manner == Manner::Cycle,
            start_program: equations.start_program.clone().filter(|_| fit.written_start.is_some()),
            fit: Some(fit),
            ..model
        }
    }
}
