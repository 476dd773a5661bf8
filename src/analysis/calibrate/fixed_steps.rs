//! Calibrates a system for fixed steps, which run many voices in SIMD and are the fastest and most exact where they
//! apply.

use super::Calibration;
use super::subject::Subject;
use crate::analysis::behaviour::Regime;
use crate::analysis::behaviour::crossings::{Crossings, HYSTERESIS, Markers};
use crate::analysis::behaviour::integrator::Integrator;
use crate::analysis::behaviour::repeats::with_heard_period;
use crate::analysis::behaviour::section::{Effort, find_attractor};
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::tuning::MAX_AXES;
use crate::analysis::tuning::fit::{Fit, Manner};
use crate::analysis::tuning::tabulate::{Plan, Tabulation};
use crate::solver::{Method, Solver};
use crate::systems::{Play, Scaling};
use crate::workers::Cancelled;

/// More steps a period than this, and middle C alone would take half a processor core.
pub const MAX_STEPS_PER_PERIOD: f64 = 20_000.0;
/// The most knots on each axis, by the number of axes. Empirical: they keep a table under 300 points, since the player
/// waits for it.
const MAX_KNOTS: [usize; MAX_AXES + 1] = [0, 48, 17, 6];
/// One more than cubic interpolation needs.
const MIN_KNOTS: usize = 5;
/// The budget for a table in plain operations, which is about a second of one core.
const TABLE_WORK: f64 = 1.2e9;
/// What an evaluation for a table costs beyond its plain operations: for being called, for each elementary function,
/// which is far slower on one f64 than in a vector, and for each delay. They are estimates from profiles.
const EXTRA_PER_EVALUATION: u64 = 15;
const EXTRA_PER_FUNCTION: u64 = 26;
const EXTRA_PER_DELAY: u64 = 8;
/// The first search for a flow's attractor gets this much. One that needs more takes adaptive steps.
const SEARCH_WORK: u64 = 400_000_000;
/// The cost of a point that has not been measured, in attractor searches. It is an empirical estimate.
const SEARCHES_PER_POINT: f64 = 6.0;
/// A point is abandoned if its cycles take this many times more steps than at the present parameters. Empirical: less
/// drops stiff points, and more stalls the table.
const PATIENCE: u64 = 200;

/// `None` if it does not oscillate, or needs too many steps.
pub fn calibrate(subject: &Subject) -> Result<Option<Calibration>, Cancelled> {
    let solver = subject.solver(None);
    let start = &subject.written_start();
    let affordable = if subject.request.play == Play::Period { u64::MAX } else { subject.work() / solver.shape().work };
    // A step with an error estimate evaluates the equations twelve times.
    let affordable =
        affordable.min(if solver.equations().is_flow() { SEARCH_WORK / 12 / solver.shape().work } else { u64::MAX });
    let effort = Effort { max_steps: affordable.min(Effort::EXACT.max_steps as u64) as usize, ..Effort::EXACT };
    let (regime, mut integrator) = find_attractor(&solver, &subject.parameters, start, effort);
    // A flow's repeats have been counted with adaptive steps.
    let is_heard = solver.shape().method == Method::Delay && subject.request.is_by_ear && subject.peak.is_none();
    let heard_as = is_heard.then_some(subject.request.play);
    let regime = heard_as.map_or(regime, |play| with_heard_period(regime, &mut integrator, play));
    let (search_work, search_steps) = (integrator.work(), integrator.steps);
    let (time, crossings) = match regime {
        Regime::Oscillating | Regime::Diverges { .. } | Regime::Undecided => return Ok(None),
        Regime::Rest => (0.0, 1.0),
        Regime::Periodic { period, .. } => (2.0 * period, 2.0),
        Regime::Aperiodic { cycle_time } => (100.0 * cycle_time, 100.0),
    };
    let limit_cycle =
        (matches!(regime, Regime::Periodic { .. }) && subject.peak.is_none()).then(|| (regime, integrator.clone()));
    let Ok(trajectory) = integrator.record(time, 4000, 500_000) else { return Ok(None) };
    let (scaling, manner, pitch_variable) = match regime {
        _ if subject.peak.is_some() => (Scaling::Attractor, Manner::Peak, subject.heard_column(&trajectory)),
        Regime::Aperiodic { .. } => (Scaling::Attractor, Manner::Followed, busiest(&trajectory, &integrator)),
        Regime::Periodic { .. } if subject.request.is_by_ear => {
            (Scaling::Cycle, Manner::Cycle, subject.heard_crossings(&trajectory).variable)
        }
        _ => (Scaling::Cycle, Manner::Cycle, 0),
    };
    let steps_per_cycle = (integrator.steps - search_steps) / crossings as u64;
    let one_point = Plan {
        solver: &solver,
        start,
        parameters: subject.parameters.clone(),
        known: limit_cycle,
        is_interactive: false,
        axes: Vec::new(),
        scaling,
        pitch_variable,
        max_knots: 0,
        max_work: TABLE_WORK,
        peak: subject.peak,
        heard_as,
        longest_window: (PATIENCE * steps_per_cycle.min(search_steps / 10)).max(50_000) as usize,
    };
    let Some(Tabulation { table, has_capped_steps, coarse_rows, .. }) =
        tabulate(subject, &one_point, search_work as f64)?
    else {
        return Ok(None);
    };
    let scale = table.scale(&subject.request.parameters);
    let fit = Fit {
        has_capped_steps,
        coarse_rows,
        markers: markers(subject, &trajectory, pitch_variable, regime),
        forced_span: subject.forced_span(&trajectory),
        ..subject.fit(manner, pitch_variable)
    };
    Ok((f64::from(scale.cycle_time / scale.longest_step) <= MAX_STEPS_PER_PERIOD).then_some(Calibration { fit, table }))
}

/// The variable with the most upward crossings. It shows every cycle, where another may show only a change of lobe.
fn busiest(trajectory: &Trajectory, integrator: &Integrator) -> usize {
    let rises = |variable: usize| {
        let level = trajectory.level(variable);
        trajectory.rises(variable, level.mean.into(), (0.05 * level.span()).into()).len() as f64
    };
    let counts: Vec<f64> = (0..integrator.orbit.solver().about().variables.len()).map(rises).collect();
    let most = counts.iter().copied().fold(0.0, f64::max);
    counts.iter().position(|&count| count >= 0.95 * most).unwrap_or(0)
}

/// `trajectory` is two periods. Crossings are counted in the second, as the first can miss one at its start.
fn markers(subject: &Subject, trajectory: &Trajectory, variable: usize, regime: Regime) -> Markers {
    let Regime::Periodic { period, .. } = regime else { return Markers::even(1.0) };
    let crossings = Crossings::through_middle(trajectory, variable, HYSTERESIS);
    match subject.request.times_bursts() {
        true => crossings.markers(period),
        false => Markers::even(crossings.times.iter().filter(|&&time| time > period).count() as f32),
    }
}

/// Tabulates as many of the moving parameters as the budget allows. Pitch control corrects for the others.
fn tabulate(subject: &Subject, one_point: &Plan, search_work: f64) -> Result<Option<Tabulation>, Cancelled> {
    let alone = one_point.tabulate(subject.progress)?;
    let (program, work) = (&subject.equations.program, one_point.solver.shape().work);
    let delays = program.setup.results.len() as u64;
    let extra = EXTRA_PER_EVALUATION + EXTRA_PER_FUNCTION * program.field.functions + EXTRA_PER_DELAY * delays;
    let max_work = TABLE_WORK * work as f64 / (work + extra) as f64;
    let points = max_work / alone.as_ref().map_or(SEARCHES_PER_POINT * search_work, |alone| alone.work);
    let changes_field = |&parameter: &usize| !subject.only_sets_start(parameter);
    let mut axes: Vec<usize> = subject.request.moving.iter().copied().filter(changes_field).take(MAX_AXES).collect();
    let knots = |axes: usize| points.powf(1.0 / axes as f64) as usize;
    // Without a table, a system that rests at these parameters could not be played at all.
    while axes.len() > usize::from(alone.is_none()) && (subject.request.is_steered || knots(axes.len()) < MIN_KNOTS) {
        axes.pop();
    }
    if axes.is_empty() {
        return Ok(alone);
    }
    let max_knots = knots(axes.len()).clamp(MIN_KNOTS, MAX_KNOTS[axes.len()]);
    let plan = Plan { axes, max_knots, max_work, known: None, is_interactive: true, ..one_point.clone() };
    Ok(plan.tabulate(subject.progress)?.or(alone))
}
