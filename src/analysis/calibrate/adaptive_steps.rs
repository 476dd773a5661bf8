//! Calibrates a system for adaptive steps, from one run with the settings that it will be played with.

use super::subject::{FIRST_RUN_TOLERANCE, Subject};
use super::{Calibration, Unplayable};
use crate::analysis::behaviour::crossings::{Crossings, HYSTERESIS, Markers};
use crate::analysis::behaviour::integrator::Integrator;
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::tuning::fit::{Fit, Manner, Rhythm};
use crate::analysis::tuning::{OperatingPoint, PHASES, Table};
use crate::solver::{Orbit, Stepping, WORK_PER_SECOND, noise_step};

/// The plain operations in a second that the choices of calibration aim at. Saved sounds depend on those choices, so it
/// does not follow what a voice may ask for.
pub const MODEST_WORK: f64 = 2e8;
/// Empirical: with fewer steps, parameter changes are heard late and a faint oscillation loses its shape.
const MIN_STEPS_PER_CYCLE: f64 = 8.0;
/// Tolerances, each with the highest note in hertz that must be affordable with it. Empirical: tighter ones lose high
/// notes, and looser ones add noise.
const TOLERANCES: [(f64, f64); 4] = [(1e-8, 8000.0), (1e-7, 4200.0), (1e-6, 2000.0), (1e-5, 600.0)];
/// Used whatever it costs if none of those is affordable. It is −80 dB, the limit in docs/accuracy.md.
const LOOSEST_TOLERANCE: f64 = 1e-4;
/// The range of noise samples in a cycle. Empirical: each ends a step, so more are expensive, and fewer dull the noise.
const MAX_DRAWS_PER_CYCLE: f64 = 128.0;
const MIN_DRAWS_PER_CYCLE: f64 = 16.0;

/// The factor by which the work grows when the tolerance changes, for an order between four and five.
fn work_ratio(from: f64, to: f64) -> f64 {
    (from / to).powf(0.22)
}

/// The settings for a period of `time`, which cost `work` in the first run.
pub fn stepping(time: f64, work: f64) -> Stepping {
    let highest_hertz = |tolerance: f64| MODEST_WORK / (work * work_ratio(FIRST_RUN_TOLERANCE, tolerance));
    let affordable = TOLERANCES.into_iter().find(|&(tolerance, hertz)| highest_hertz(tolerance) >= hertz);
    let tolerance = affordable.map_or(LOOSEST_TOLERANCE, |(tolerance, _)| tolerance);
    Stepping::quiet(tolerance, time / MIN_STEPS_PER_CYCLE)
}

/// Adapts them to an orbit that never repeats. Its own spectrum masks the solver's noise, so the loosest tolerance is used
/// wherever key 96 would otherwise be expensive.
pub fn for_aperiodic(stepping: Stepping) -> Stepping {
    if stepping.tolerance > FIRST_RUN_TOLERANCE {
        Stepping { tolerance: LOOSEST_TOLERANCE, ..stepping }
    } else {
        stepping
    }
}

/// Adds a hold time for the noise, if the equations have any.
pub fn with_noise(subject: &Subject, stepping: Stepping, work_per_step: u64) -> Stepping {
    let affordable = (MODEST_WORK / 2000.0 / work_per_step as f64).clamp(MIN_DRAWS_PER_CYCLE, MAX_DRAWS_PER_CYCLE);
    let hold = noise_step(subject.equations).max(stepping.longest_step * MIN_STEPS_PER_CYCLE / affordable);
    Stepping { noise_hold: (!subject.equations.dynamics.noises.is_empty()).then_some(hold), ..stepping }
}

/// A recorded run of the system, and its cost.
pub struct Measurement {
    pub trajectory: Trajectory,
    pub work: f64,
    stepping: Stepping,
}

impl Measurement {
    /// It is cut short where it would cost more than half of a stage's work.
    pub fn new(subject: &Subject, stepping: Stepping, start: &[f64], duration: f64) -> Result<Self, Unplayable> {
        let solver = subject.solver(Some(stepping));
        let mut integrator = Integrator::new(Orbit::new(&solver, &subject.parameters, start), stepping.tolerance);
        let mut trajectory = Trajectory::of(&integrator.orbit);
        trajectory.push(0.0, &mut integrator.orbit);
        while integrator.time < duration * (1.0 - 1e-9) && integrator.work() < subject.work() / 2 {
            subject.progress.check()?;
            integrator
                .step(duration - integrator.time)
                .map_err(|_| subject.runaway(integrator.runaway().unwrap_or(0), None))?;
            trajectory.push(integrator.time, &mut integrator.orbit);
        }
        Ok(Self { trajectory, work: integrator.work() as f64, stepping })
    }

    /// The highest note that takes only `MODEST_WORK`, if `period` is the key's.
    pub fn highest_hertz(&self, period: f64) -> f64 {
        MODEST_WORK * self.trajectory.duration() / (self.work * period)
    }

    pub fn calibration(&self, subject: &Subject, manner: Manner, period: f64, crossings: &Crossings) -> Calibration {
        let (trajectory, duration) = (&self.trajectory, self.trajectory.duration());
        let is_by_peak = manner == Manner::Peak;
        let is_followed = matches!(manner, Manner::Followed | Manner::Fastest | Manner::Repeated);
        let last_output = subject.equations.about.outputs.len() - 1;
        let mut scale = OperatingPoint {
            period: period as f32,
            cycle_time: match manner {
                _ if is_followed => period,
                Manner::Peak => crossings.mean().unwrap_or(period),
                _ => crossings.usual().unwrap_or(period),
            } as f32,
            // A map, or a flow with delays, keeps the fixed steps that it was measured with.
            longest_step: if subject.equations.is_flow() { self.stepping.longest_step } else { trajectory.times[1] }
                as f32,
            period_error: 0.0,
            oscillates: true,
            is_beside_onset: false,
            irregular: is_followed || is_by_peak,
            crossing_level: crossings.level as f32,
            pitch_span: crossings.span as f32,
            levels: std::array::from_fn(|output| trajectory.level(trajectory.output_column(output.min(last_output)))),
        };
        // A note begins inside a burst, not in the gap before it.
        let time_of = |phase: usize| match manner {
            Manner::Struck => 0.0,
            _ if is_followed && crossings.count() > 0 => crossings.times[phase * crossings.count() / PHASES],
            _ => duration * phase as f64 / PHASES as f64,
        };
        let mut states: Vec<f32> =
            (0..PHASES).flat_map(|phase| start_near(trajectory, time_of(phase))).map(|&value| value as f32).collect();
        let rest = if manner == Manner::Struck { trajectory.last_state() } else { trajectory.state(0) };
        states.extend(rest.iter().map(|&value| value as f32));
        if manner == Manner::Struck {
            for (output, level) in scale.levels.iter_mut().enumerate() {
                level.mean =
                    trajectory.column(trajectory.output_column(output.min(last_output))).last().unwrap_or(0.0) as f32;
            }
        }
        let through_middle = Crossings::through_middle(trajectory, crossings.variable, HYSTERESIS);
        let stepping = if manner == Manner::Followed { for_aperiodic(self.stepping) } else { self.stepping };
        let allowed_work = WORK_PER_SECOND * work_ratio(stepping.tolerance, self.stepping.tolerance);
        let fit = Fit {
            stepping: subject.equations.is_flow().then_some(stepping),
            markers: match manner {
                Manner::Restarted => Markers::default(),
                Manner::Cycle if subject.request.times_bursts() && through_middle.count() > 1 => {
                    through_middle.markers(period)
                }
                Manner::Cycle => {
                    Markers::even(through_middle.mean().map_or(1.0, |mean| (period / mean).round().max(1.0)) as f32)
                }
                _ => Markers::even(1.0),
            },
            rhythm: is_followed.then(|| Rhythm {
                is_smooth: crossings.are_smooth(),
                shortest_wait: (crossings.shortest_wait / period) as f32,
            }),
            highest_hertz: (self.highest_hertz(period) * allowed_work / MODEST_WORK) as f32,
            forced_span: subject.forced_span(trajectory),
            ..subject.fit(manner, crossings.variable)
        };
        Calibration {
            fit,
            table: Table { axes: Vec::new(), rows: vec![scale.to_row()], dimension: rest.len(), states },
        }
    }
}

/// A state near `time` that is not immediately before a jump, since a note that began there would miss the jump.
pub fn start_near(trajectory: &Trajectory, time: f64) -> &[f64] {
    let near = trajectory.times.partition_point(|&it| it < time).min(trajectory.times.len() - 1);
    let leads_on = |&point: &usize| trajectory.times.get(point + 1).is_some_and(|&next| next > trajectory.times[point]);
    trajectory.state((0..=near).rfind(leads_on).unwrap_or(0))
}
