//! Makes typed equations playable: finds what they do, and measures period, level and step.

use std::f32::consts::TAU;
use std::sync::Arc;

use super::Model;
use super::survey::{Effort, Fate, survey};
use super::table::MOST_AXES;
use super::tabulate::{Plan, Tabulation};
use crate::solver::Solver;
use crate::systems::Scaling;
use crate::workers::{Cancelled, Progress};

/// More steps a period than this, and middle C alone would take half a processor core.
const MOST_STEPS_PER_PERIOD: f32 = 20_000.0;

#[derive(Clone, Debug, thiserror::Error)]
pub enum Unplayable {
    #[error("the system comes to rest, so it makes no sound{}", match .0 {
        Some((knob, value)) => format!("; it oscillates at {knob} = {value}"),
        None => "; no single parameter within its range was found to change that".into(),
    })]
    Rests(Option<(String, f32)>),
    #[error("the system runs away: its state grows without limit, or stops being a number")]
    RunsAway,
    #[error("the system is too stiff for real time: it needs more than {MOST_STEPS_PER_PERIOD} steps a period")]
    TooStiff,
    #[error(transparent)]
    Cancelled(#[from] Cancelled),
}

/// Where to calibrate.
#[derive(Clone, Debug, PartialEq)]
pub struct Request {
    pub knobs: Vec<f32>,
    /// The knobs that will move, the most important first. The first three are tabulated.
    pub moving: Vec<usize>,
}

impl Request {
    /// Whether a calibration made for this request also serves `other`.
    pub fn covers(&self, other: &Self) -> bool {
        let same =
            |(index, value): (usize, &f32)| self.moving.contains(&index) || other.knobs.get(index) == Some(value);
        other.moving.iter().all(|knob| self.moving.contains(knob)) && self.knobs.iter().enumerate().all(same)
    }
}

pub fn calibrate(solver: &Arc<dyn Solver>, request: &Request, progress: &Progress) -> Result<Model, Unplayable> {
    let about = solver.about();
    let knobs: Vec<f64> = request.knobs.iter().copied().map(f64::from).collect();
    let axes: Vec<usize> = request.moving.iter().copied().take(MOST_AXES).collect();
    let (fate, mut path) = survey(&**solver, &knobs, &about.starts[0], Effort::EXACT);
    let (scaling, loop_variable) = match fate {
        Fate::Runaway => return Err(Unplayable::RunsAway),
        Fate::TooStiff => return Err(Unplayable::TooStiff),
        Fate::Irregular { loop_time } => {
            // The variable that rises most often sees every loop, where another may only see a change of lobe.
            let stretch = path.record(100.0 * loop_time, 4000, 500_000).map_err(|_| Unplayable::RunsAway)?;
            let rises = |variable: usize| {
                let level = stretch.level(variable);
                stretch.rises(variable, level.mean.into(), (0.05 * level.span()).into()).len() as f64
            };
            let counts: Vec<f64> = (0..about.variables.len()).map(rises).collect();
            let most = counts.iter().copied().fold(0.0, f64::max);
            (Scaling::Attractor, counts.iter().position(|&count| count >= 0.95 * most).unwrap_or(0))
        }
        Fate::Cycle { .. } | Fate::Rest => (Scaling::Cycle, 0),
    };
    let most_knots = [0, 48, 17, 6][axes.len()];
    let is_awaited = !axes.is_empty();
    let plan = Plan {
        solver: &**solver,
        start: &about.starts[0],
        knobs,
        axes,
        scaling,
        loop_variable,
        most_knots,
        is_awaited,
    };
    let Some(Tabulation { table, has_capped_steps }) = plan.tabulate(progress)? else {
        return Err(if fate == Fate::Rest {
            Unplayable::Rests(search_for_oscillation(&plan, progress)?)
        } else {
            Unplayable::RunsAway
        });
    };

    let states = table.states.chunks(table.dimension);
    let clock = solver.shape().clock;
    let reach = states.clone().flat_map(|state| state.iter().enumerate()).filter(|&(index, _)| clock != Some(index));
    let bound = 1e3 * reach.fold(1e-20_f32, |most, (_, value)| most.max(value.abs()));
    let pushed = |phase: usize| table.state(&request.knobs, phase, solver.shape())[solver.shape().forced];
    let (low, high) =
        (0..super::PHASES).map(pushed).fold((f32::MAX, f32::MIN), |(low, high), x| (low.min(x), high.max(x)));

    let mut model = Model::new(solver.clone(), vec![table], &request.knobs);
    if model.reference.loop_period > MOST_STEPS_PER_PERIOD * model.reference.longest_step {
        return Err(Unplayable::TooStiff);
    }
    model.pinned = request
        .knobs
        .iter()
        .enumerate()
        .map(|(index, &value)| (!request.moving.contains(&index)).then_some(value))
        .collect();
    // In proportion to the system's size and pace, so that a force of 1 means what it does for van der Pol.
    model.force_gain = (high - low) / 4.0 * TAU / model.reference.loop_period;
    model.bound = bound;
    model.loop_variable = loop_variable;
    model.has_capped_steps = has_capped_steps;
    Ok(model)
}

/// Tries each knob across its range, and names the middle of the first stretch that oscillates.
fn search_for_oscillation(plan: &Plan, progress: &Progress) -> Result<Option<(String, f32)>, Cancelled> {
    const TRIES: u8 = 12;
    for (index, knob) in plan.solver.about().knobs.iter().enumerate() {
        let values: Vec<f32> =
            (0..=TRIES).map(|step| knob.range.value(f64::from(step) / f64::from(TRIES)) as f32).collect();
        let oscillates = progress.map(&values, |&value| {
            let mut knobs = plan.knobs.clone();
            knobs[index] = value.into();
            matches!(
                survey(plan.solver, &knobs, plan.start, Effort::ROUGH).0,
                Fate::Cycle { .. } | Fate::Irregular { .. }
            )
        })?;
        if let Some(first) = oscillates.iter().position(|&found| found) {
            let value = values[first + oscillates[first..].iter().take_while(|&&found| found).count() / 2];
            return Ok(Some((knob.id.clone(), knob.range.limit(format!("{value:.2e}").parse().unwrap_or(value)))));
        }
    }
    Ok(None)
}
