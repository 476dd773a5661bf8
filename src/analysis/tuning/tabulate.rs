//! Measures a system at grid points and builds its table, adding knots where they are needed.

use std::collections::{BTreeSet, HashMap};
use std::f64::consts::SQRT_2;

use super::steps::Step;
use super::table::{Axis, PHASES, Table};
use super::{OperatingPoint, steps};
use crate::analysis::behaviour::Regime;
use crate::analysis::behaviour::integrator::Integrator;
use crate::analysis::behaviour::repeats::with_heard_period;
use crate::analysis::behaviour::section::{Effort, find_attractor};
use crate::analysis::behaviour::trajectory::Level;
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::fixed_points;
use crate::solver::Solver;
use crate::systems::{Play, Scaling};
use crate::workers::{Cancelled, Progress};

/// A crossing counts once the variable has been this fraction of its range below its mean. Empirical: more misses the
/// small cycles of chaos, and less counts ripple.
pub const CROSSING_HYSTERESIS: f32 = 0.01;
/// A twentieth of a cent, which is a tenth of the limit in docs/accuracy.md.
const PERIOD_TOLERANCE: f32 = 3e-5;
/// A knot's neighbours may miss its period by this much, 2.6 cents. With the knot, a cubic's error is a seventh of that.
const ERROR_WITHOUT_A_KNOT: f32 = 1.5e-3;
/// About 0.035 dB, well within the 0.5 dB of docs/accuracy.md.
const LEVEL_TOLERANCE: f32 = 4e-3;
/// No interval is narrower than this fraction of its axis. Empirical: with less, a bifurcation uses up the knots.
const FINEST: f32 = 1.0 / 5000.0;
/// The cycles over which chaos is measured. Empirical: fewer miss rare peaks, and more take longer.
const IRREGULAR_CYCLES: f64 = 250.0;
/// One point's search, for its attractor or for its step, may take this fraction of the budget. Empirical: less gives up
/// on stiff cycles, and more overruns the budget.
const MAX_SHARE_OF_A_SEARCH: f64 = 0.25;
/// The budget is checked after this many points. It is fixed, so that no table depends on the number of cores.
const POINTS_PER_CHECK: usize = 2;

#[derive(Clone)]
pub struct Plan<'a> {
    pub solver: &'a dyn Solver,
    pub start: &'a [f64],
    /// The parameters that are not axes stay at these values.
    pub parameters: Vec<f64>,
    pub axes: Vec<usize>,
    pub scaling: Scaling,
    pub pitch_variable: usize,
    pub max_knots: usize,
    /// A player is waiting, so it is only as fine as the promised accuracy needs.
    pub is_interactive: bool,
    /// As in `Effort`. It keeps a parameter that can diverge from stalling the table.
    pub longest_window: usize,
    /// How it is played, if a cycle's period is to be found by `with_heard_period`.
    pub heard_as: Option<Play>,
    /// The budget in plain operations. Knots are added only while it lasts.
    pub max_work: f64,
    /// For a table with no axes: its one point's attractor, if that has been found already.
    pub known: Option<(Regime, Integrator<'a>)>,
    /// With this, the period of an attractor is that of a spectral peak, and not the mean time between crossings.
    pub peak: Option<KnownPeak>,
}

/// A spectral peak of the pitch variable, measured over a long run at the plan's parameters.
#[derive(Clone, Copy)]
pub struct KnownPeak {
    pub period: f64,
    /// The mean number of upward crossings in that period, by which it is found again at other parameters.
    pub crossings: f64,
}

/// The period to play for a spectral peak. If it is the mean time between crossings, within the error of counting
/// `IRREGULAR_CYCLES` of them, then counting holds it exactly.
pub fn period_of_peak(period: f64, cycle_time: f64) -> f64 {
    if (period / cycle_time - 1.0).abs() < 1.5 / IRREGULAR_CYCLES { cycle_time } else { period }
}

#[derive(Clone, Default)]
struct Point {
    /// `None` unless it oscillates.
    scale: Option<OperatingPoint>,
    /// `PHASES` states on the attractor, if it oscillates.
    phases: Vec<f32>,
    rest: Vec<f32>,
    resting_outputs: Vec<f32>,
    has_capped_step: bool,
    /// What measuring it cost, in plain operations.
    work: f64,
}

pub struct Tabulation {
    pub table: Table,
    /// Whether the search for a step stopped at its limit anywhere.
    pub has_capped_steps: bool,
    /// For a table that a player waits for, as in `Fit`.
    pub coarse_rows: Vec<usize>,
    /// What it cost, in plain operations.
    pub work: f64,
}

impl Plan<'_> {
    fn work_per_step(&self) -> f64 {
        4.0 * self.solver.shape().work as f64
    }

    fn max_steps_at_a_point(&self) -> f64 {
        self.max_work * MAX_SHARE_OF_A_SEARCH / self.work_per_step()
    }

    fn measure(&self, coordinates: &[f32]) -> Point {
        let mut parameters = self.parameters.clone();
        self.axes.iter().zip(coordinates).for_each(|(&parameter, &value)| parameters[parameter] = value.into());
        let exact = matches!(self.scaling, Scaling::Cycle);
        let effort = if exact { Effort::EXACT } else { Effort::ROUGH };
        // A step with an error estimate is three plain ones.
        let max_steps = effort.max_steps.min((self.max_steps_at_a_point() / 3.0) as usize);
        let effort = Effort { longest_window: self.longest_window, max_steps, ..effort };
        let (regime, mut integrator) = self.known.clone().unwrap_or_else(|| {
            let (regime, mut integrator) = find_attractor(self.solver, &parameters, self.start, effort);
            (self.heard_as.map_or(regime, |play| with_heard_period(regime, &mut integrator, play)), integrator)
        });
        let outputs = 0..self.solver.about().outputs.len();
        let mut point = Point { work: integrator.work() as f64, ..Point::default() };
        let recorded = match regime {
            Regime::Periodic { period, .. } if self.peak.is_none() => integrator.record(period, 512, 1_000_000),
            // A spectrum needs many periods.
            Regime::Periodic { period, crossings } => {
                integrator.record((IRREGULAR_CYCLES / crossings as f64).ceil() * period, 8000, 1_000_000)
            }
            Regime::Aperiodic { cycle_time } => integrator.record(IRREGULAR_CYCLES * cycle_time, 8000, 1_000_000),
            Regime::Rest => {
                point.rest = integrator.orbit.state.iter().map(|&value| value as f32).collect();
                point.resting_outputs = outputs.map(|output| integrator.orbit.output(output) as f32).collect();
                return point;
            }
            Regime::Oscillating | Regime::Diverges { .. } | Regime::Undecided => return point,
        };
        // Measuring the operating point goes over the record about twice more.
        point.work += 3.0 * (integrator.work() as f64 - point.work);
        let Ok(trajectory) = recorded else { return point };
        let (scale, step) = self.scale(regime, &integrator, &trajectory, &parameters);
        point.scale = Some(scale);
        point.has_capped_step = step.is_capped;
        point.work += step.search_steps * self.work_per_step();
        // Phases are counted from the output's upward crossing, so that they correspond between neighbouring points.
        let (column, duration) = (trajectory.output_column(0), trajectory.duration());
        let rise = trajectory.rises(column, trajectory.level(column).mean.into(), 0.0).first().copied().unwrap_or(0.0);
        let phases = (0..PHASES)
            .flat_map(|phase| trajectory.state_near((rise + duration * phase as f64 / PHASES as f64) % duration));
        point.phases = phases.map(|&value| value as f32).collect();
        let levels: Vec<Level> = (0..integrator.before.len()).map(|variable| trajectory.level(variable)).collect();
        let means: Vec<f64> = levels.iter().map(|level| level.mean.into()).collect();
        let sizes: Vec<f64> = levels.iter().map(|level| f64::from(level.span()).max(1e-12)).collect();
        point.rest = fixed_points::slowest_near(&mut integrator.orbit, &means, &sizes)
            .0
            .iter()
            .map(|&value| value as f32)
            .collect();
        if let Some(clock) = self.solver.shape().clock {
            point.rest[clock] = self.start[clock] as f32;
        }
        point
    }

    /// Measures the operating point, and returns it with the step that was found.
    fn scale(
        &self,
        regime: Regime,
        integrator: &Integrator,
        trajectory: &Trajectory,
        parameters: &[f64],
    ) -> (OperatingPoint, Step) {
        let pitch_level = trajectory.level(self.pitch_variable);
        let hysteresis = CROSSING_HYSTERESIS * pitch_level.span();
        let mut crossings = trajectory.rises(self.pitch_variable, pitch_level.mean.into(), hysteresis.into()).len();
        if matches!(regime, Regime::Periodic { .. }) && self.peak.is_none() {
            // One period can miss a crossing at its ends, so count over two periods and subtract the count over one.
            let twice = integrator.clone().record(2.0 * trajectory.duration(), 1024, 1_000_000);
            let both = twice
                .map_or(0, |twice| twice.rises(self.pitch_variable, pitch_level.mean.into(), hysteresis.into()).len());
            crossings = both.saturating_sub(crossings);
        }
        let cycle_time = trajectory.duration() / crossings.max(1) as f64;
        let irregular = |period| (period, Step::plain(steps::on_attractor(integrator, trajectory, period)), true);
        let (period, step, irregular) = match (self.scaling, regime) {
            (Scaling::Cycle, Regime::Periodic { period, .. }) => (
                period,
                steps::on_cycle(
                    integrator,
                    trajectory,
                    period,
                    if self.is_interactive { 1.5 } else { 1.04 },
                    self.max_steps_at_a_point(),
                ),
                false,
            ),
            (Scaling::Driven(parameter), _) => irregular(std::f64::consts::TAU / parameters[parameter]),
            _ => irregular(self.peak.map_or(cycle_time, |peak| self.period_near(peak, trajectory, cycle_time))),
        };
        let last_output = self.solver.about().outputs.len() - 1;
        let scale = OperatingPoint {
            period: period as f32,
            cycle_time: cycle_time as f32,
            longest_step: step.longest as f32,
            period_error: step.period_error as f32,
            oscillates: true,
            is_beside_onset: false,
            irregular,
            crossing_level: pitch_level.mean,
            pitch_span: pitch_level.span(),
            levels: std::array::from_fn(|output| trajectory.level(trajectory.output_column(output.min(last_output)))),
        };
        (scale, step)
    }

    fn period_near(&self, known: KnownPeak, trajectory: &Trajectory, cycle_time: f64) -> f64 {
        if self.axes.is_empty() {
            return period_of_peak(known.period, cycle_time);
        }
        let expected = 1.0 / (known.crossings * cycle_time);
        let found =
            trajectory.power(trajectory.column(self.pitch_variable)).strongest(expected / SQRT_2..=expected * SQRT_2);
        period_of_peak(1.0 / found.map_or(expected, |peak| peak.frequency), cycle_time)
    }

    /// `None` if the system oscillates nowhere on the grid, or the budget does not cover the first grid.
    pub fn tabulate(&self, progress: &Progress) -> Result<Option<Tabulation>, Cancelled> {
        let exact = matches!(self.scaling, Scaling::Cycle);
        let count = if exact { 9 } else { [0, 25, 13, 7][self.axes.len()] }.min(self.max_knots);
        let axis = |&parameter: &usize| {
            let range = self.solver.about().parameters[parameter].range;
            let knot = |index: usize| range.min + (range.max - range.min) * index as f32 / (count - 1) as f32;
            Axis { parameter, knots: (0..count - 1).map(knot).chain([range.max]).collect() }
        };
        let mut grid =
            Grid { plan: self, axes: self.axes.iter().map(axis).collect(), points: HashMap::new(), work: 0.0 };
        let mut table = None;
        while grid.measure(grid_points(&grid.axes), progress)? {
            table = grid.table(&grid.axes);
            let Some(table) = table.as_ref().filter(|_| exact) else { break };
            if !grid.refine(table, progress)? {
                break;
            }
        }
        let has_capped_steps = grid.points.values().any(|it| it.has_capped_step);
        let coarse_rows =
            table.as_ref().filter(|_| exact && self.is_interactive).map_or(Vec::new(), |it| grid.coarse_rows(it));
        Ok(table.map(|table| Tabulation { table, has_capped_steps, coarse_rows, work: grid.work }))
    }
}

/// Every combination of knots, the last axis varying fastest.
fn grid_points(axes: &[Axis]) -> Vec<Vec<f32>> {
    axes.iter().fold(vec![Vec::new()], |points, axis| {
        points.iter().flat_map(|point| axis.knots.iter().map(move |&knot| [point, &[knot][..]].concat())).collect()
    })
}

fn key(coordinates: &[f32]) -> Vec<u32> {
    coordinates.iter().map(|value| value.to_bits()).collect()
}

struct Grid<'a> {
    plan: &'a Plan<'a>,
    axes: Vec<Axis>,
    points: HashMap<Vec<u32>, Point>,
    work: f64,
}

impl Grid<'_> {
    /// Returns whether the budget covered them all.
    fn measure(&mut self, mut wanted: Vec<Vec<f32>>, progress: &Progress) -> Result<bool, Cancelled> {
        wanted.retain(|coordinates| !self.points.contains_key(&key(coordinates)));
        for batch in wanted.chunks(if self.plan.max_work.is_finite() { POINTS_PER_CHECK } else { usize::MAX }) {
            if self.work > self.plan.max_work {
                return Ok(false);
            }
            let measured = progress.map(batch, |coordinates| self.plan.measure(coordinates))?;
            self.work += measured.iter().map(|point| point.work).sum::<f64>();
            self.points.extend(batch.iter().map(|coordinates| key(coordinates)).zip(measured));
        }
        Ok(true)
    }

    /// A point that does not oscillate is marked so, and copies the operating point of the nearest one that does.
    fn table(&self, axes: &[Axis]) -> Option<Table> {
        let grid: Vec<(Vec<f32>, &Point)> =
            grid_points(axes).into_iter().map(|at| (at.clone(), &self.points[&key(&at)])).collect();
        let distance = |a: &[f32], b: &[f32]| {
            let widths = axes.iter().map(|axis| axis.knots[axis.knots.len() - 1] - axis.knots[0]);
            a.iter().zip(b).zip(widths).map(|((a, b), width)| ((a - b) / width).abs()).sum::<f32>()
        };
        let mut table =
            Table { axes: axes.to_vec(), rows: Vec::new(), dimension: self.plan.start.len(), states: Vec::new() };
        for (at, point) in &grid {
            let nearest = match point.scale {
                Some(_) => point,
                None => {
                    let moving_variables = grid.iter().filter(|(_, other)| other.scale.is_some());
                    moving_variables.min_by(|a, b| distance(at, &a.0).total_cmp(&distance(at, &b.0)))?.1
                }
            };
            let mut scale = OperatingPoint { oscillates: point.scale.is_some(), ..nearest.scale? };
            scale.levels.iter_mut().zip(&point.resting_outputs).for_each(|(level, &resting)| level.mean = resting);
            table.rows.push(scale.to_row());
            table.states.extend(&nearest.phases);
            table.states.extend(if point.rest.is_empty() { &nearest.rest } else { &point.rest });
        }
        Some(table)
    }

    fn guess(&self, table: &Table, coordinates: &[f32]) -> OperatingPoint {
        let mut parameters: Vec<f32> = self.plan.parameters.iter().map(|&value| value as f32).collect();
        self.plan.axes.iter().zip(coordinates).for_each(|(&parameter, &value)| parameters[parameter] = value);
        table.scale(&parameters)
    }

    /// The rows about which the knots are too far apart, by leave-one-out cross-validation along each axis. Pitch control
    /// counts the crossings that the cycle has at the plan's parameters, so rows with another motion are left out.
    fn coarse_rows(&self, table: &Table) -> Vec<usize> {
        let (axes, points, mut rows) = (&table.axes, grid_points(&table.axes), BTreeSet::new());
        let crossings = |point: OperatingPoint| (!point.irregular).then(|| (point.period / point.cycle_time).round());
        let usual = crossings(self.guess(table, &[]));
        for (index, axis) in axes.iter().enumerate() {
            for knot in 1..axis.knots.len() - 1 {
                let mut fewer = axes.to_vec();
                let left_out = fewer[index].knots.remove(knot);
                let table = self.table(&fewer);
                let is_missed = |at: &[f32]| {
                    let truth = self.points[&key(at)].scale.filter(|&it| usual.is_some() && crossings(it) == usual);
                    truth.zip(table.as_ref()).is_some_and(|(truth, table)| {
                        (self.guess(table, at).period / truth.period - 1.0).abs() > ERROR_WITHOUT_A_KNOT
                    })
                };
                rows.extend((0..points.len()).filter(|&row| points[row][index] == left_out && is_missed(&points[row])));
            }
        }
        rows.into_iter().collect()
    }

    /// The interpolation error at a point that is not in the table, as a multiple of the tolerance.
    fn error(&self, table: &Table, coordinates: &[f32]) -> f32 {
        let guess = self.guess(table, coordinates);
        match self.points[&key(coordinates)].scale {
            Some(truth) if truth.irregular => 0.0,
            Some(truth) if guess.oscillates => {
                let (level, guessed) = (truth.levels[0], guess.levels[0]);
                let level_error = ((level.low - guessed.low).abs() + (level.high - guessed.high).abs()) / level.span();
                let step_error = guess.longest_step / truth.longest_step - 1.0;
                let leniency = if self.plan.is_interactive { 4.0 } else { 1.0 };
                ((guess.period / truth.period - 1.0).abs() / PERIOD_TOLERANCE)
                    .max(level_error / LEVEL_TOLERANCE)
                    .max(step_error / 0.1)
                    / leniency
            }
            None if !guess.oscillates => 0.0,
            _ => f32::INFINITY,
        }
    }

    /// Bisects the intervals whose midpoints exceed the tolerance, the widest first. Returns whether there were any.
    fn refine(&mut self, table: &Table, progress: &Progress) -> Result<bool, Cancelled> {
        let mut refined = self.axes.clone();
        for (index, axis) in refined.iter_mut().enumerate().filter(|(_, axis)| axis.knots.len() < self.plan.max_knots) {
            let whole = axis.knots[axis.knots.len() - 1] - axis.knots[0];
            let widths: Vec<f32> = axis.knots.windows(2).map(|pair| (pair[1] - pair[0]) / whole).collect();
            let across = |axes: &[Axis], knots: Vec<f32>| {
                let mut axes = axes.to_vec();
                axes[index].knots = knots;
                grid_points(&axes)
            };
            let middles: Vec<f32> = axis.knots.windows(2).map(|pair| (pair[0] + pair[1]) / 2.0).collect();
            if !self.measure(across(&self.axes, middles.clone()), progress)? {
                break;
            }
            let mut wrong: Vec<(f32, f32)> = Vec::new();
            for (interval, &middle) in
                middles.iter().enumerate().filter(|&(interval, _)| widths[interval] > 2.0 * FINEST)
            {
                let error = across(&self.axes, vec![middle]).iter().map(|at| self.error(table, at)).fold(0.0, f32::max);
                let ends = [interval, interval + 1].map(|knot| across(&self.axes, vec![axis.knots[knot]]));
                let lives = |at: &Vec<f32>| self.points[&key(at)].scale.is_some();
                let holds_onset = ends[0].iter().zip(&ends[1]).any(|(low, high)| lives(low) != lives(high));
                // A cubic swings wildly if one interval is much wider than the next.
                let abrupt = widths[interval.saturating_sub(1)..(interval + 2).min(widths.len())]
                    .iter()
                    .any(|w| widths[interval] > 3.0 * w);
                if error > 1.0 || holds_onset || abrupt {
                    wrong.push((widths[interval] * error.clamp(1.0, 8.0), middle));
                }
            }
            wrong.sort_by(|a, b| b.0.total_cmp(&a.0));
            // Adding at most half of the remaining knots in each pass saves some for the worst intervals.
            let allowed = (self.plan.max_knots - axis.knots.len()).div_ceil(2);
            axis.knots.extend(wrong.iter().take(allowed).map(|&(_, middle)| middle));
            axis.knots.sort_by(f32::total_cmp);
            axis.knots.dedup();
        }
        let changed = refined != self.axes;
        self.axes = refined;
        Ok(changed)
    }
}
