//! Measures equations in seconds by playing notes: the level and cost of the test note. The knobs stay as written, so
//! that turning them never calls for a new measurement.

use std::sync::Arc;

use super::performance::{BLOCKS_PER_SECOND, Performance, WORK_PER_NOTE, amplitude};
use super::subject::Subject;
use super::{Calibration, tune};
use crate::analysis::behaviour::trajectory::Level;
use crate::analysis::tuning::fit::{Fit, Manner};
use crate::analysis::tuning::test_note::{Response, TestNote};
use crate::analysis::tuning::{OperatingPoint, PHASES, Table};
use crate::dsp::FRAMES;
use crate::equations::seconds::Seconds;
use crate::solver::{Fault, Solver, Stepping};
use crate::workers::{Cancelled, Progress};

/// Long enough for a slow instrument to speak.
const TEST_SECONDS: f64 = 1.0;
/// The filters rise from silence to the first value of the output in this many frames, which is no part of its swing.
const RISE_FRAMES: usize = 16;
/// An output that swings by less than this fraction of its level, −60 dB, is silent.
const SILENT: f32 = 1e-3;
/// A note sustains if its last quarter swings by this fraction of the quarter before.
const SUSTAINED: f32 = 0.9;

/// The output in every frame, and the state after every block.
struct Recording {
    output: Vec<f32>,
    states: Vec<Vec<f32>>,
    fault: Option<Fault>,
    work: f64,
}

impl Recording {
    fn of(mut performance: Performance, progress: &Progress) -> Result<Self, Cancelled> {
        let (mut output, mut states, mut fault) = (Vec::new(), Vec::new(), None);
        while states.len() < (TEST_SECONDS * BLOCKS_PER_SECOND) as usize
            && performance.work < WORK_PER_NOTE
            && fault.is_none()
        {
            progress.check()?;
            match performance.next_block(0.0) {
                Ok(frames) => {
                    output.extend(frames);
                    states.push(performance.solo.state().collect());
                }
                Err(found) => fault = Some(found),
            }
        }
        output.drain(..RISE_FRAMES.min(output.len()));
        Ok(Self { output, states, fault, work: performance.work })
    }

    fn variable(&self, variable: usize) -> Vec<f32> {
        self.states.iter().map(|state| state[variable]).collect()
    }

    fn response(&self, full_level: f32) -> Response {
        let quarter =
            |index: usize| amplitude(&self.output[index * self.output.len() / 4..(index + 1) * self.output.len() / 4]);
        match self.fault {
            Some(fault) => Response::Fails(fault),
            None if amplitude(&self.output) <= SILENT * full_level => Response::Silent,
            None if quarter(3) > SILENT * full_level && quarter(3) >= SUSTAINED * quarter(2) => Response::Sustains,
            None => Response::DiesAway,
        }
    }
}

/// About the mean of the later half, and wide enough for every value. Values that never move get ±1.
fn level_of(values: &[f32]) -> Level {
    let late = &values[values.len() / 2..];
    let mean = (late.iter().copied().map(f64::from).sum::<f64>() / late.len().max(1) as f64) as f32;
    let reach = values.iter().fold(0.0_f32, |most, value| most.max((value - mean).abs()));
    let reach = if amplitude(values) > 0.0 { reach } else { 1.0 };
    Level { low: mean - reach, high: mean + reach, mean }
}

pub fn calibrate(subject: &Subject, seconds: &Seconds) -> Result<Calibration, Cancelled> {
    let (equations, progress) = (subject.equations, subject.progress);
    let stepping = Stepping::as_written(equations);
    let solver: Arc<dyn Solver> = Arc::new(subject.solver(Some(stepping)));
    let perform = |note| Performance::new(&solver, &equations.defaults, note);
    let recording = Recording::of(perform(seconds.test_note), progress)?;
    let written = seconds.level.map(|level| Level { low: -level as f32, high: level as f32, mean: 0.0 });
    let levels: [Level; _] =
        std::array::from_fn(|output| match equations.about.outputs.get(output).map(|it| it.which) {
            Some(which @ 1..) => level_of(&recording.variable(which - 1)),
            _ => written.unwrap_or_else(|| level_of(&recording.output)),
        });
    let (full_level, plain) = (levels[0].span() / 2.0, seconds.test_note.without_controllers());
    let response = recording.response(full_level);
    let sounds = matches!(response, Response::Sustains | Response::DiesAway);
    let reads_controller =
        [seconds.reads.breath, seconds.reads.pressure, seconds.reads.slide, seconds.reads.wheel].contains(&true);
    let test_note = TestNote {
        response,
        amplitude: amplitude(&recording.output).max(if seconds.level.is_none() { full_level } else { 0.0 }),
        needs_controller: sounds
            && reads_controller
            && Recording::of(perform(plain), progress)?.response(full_level) == Response::Silent,
        operations_per_frame: (recording.work / recording.output.len().max(FRAMES) as f64) as f32,
        corrections: match seconds.is_tuned {
            true => tune::corrections(perform, seconds, &recording.output, full_level, progress)?,
            false => None,
        },
    };

    let period = seconds.test_note.freq.recip() as f32;
    let point = OperatingPoint {
        period,
        cycle_time: period,
        longest_step: stepping.longest_step as f32,
        oscillates: true,
        pitch_span: level_of(&recording.variable(equations.forced)).span(),
        levels,
        ..OperatingPoint::default()
    };
    // Notes begin at the written start. These states serve pictures, and the scale of a force.
    let start: Vec<f32> = subject.start.iter().map(|&value| value as f32).collect();
    let late = recording.states.iter().rev().take(PHASES).filter(|_| response == Response::Sustains);
    let states = late.chain(std::iter::repeat(&start)).take(PHASES + 1).flatten().copied().collect();
    let fit = Fit {
        stepping: Some(stepping),
        parameters: equations.about.defaults(),
        // The author's order is the best guide to an instrument's knobs.
        sensitivity_rank: (0..equations.defaults.len()).collect(),
        test_note: Some(test_note),
        ..subject.fit(Manner::InSeconds, equations.forced)
    };
    Ok(Calibration {
        fit,
        table: Table { axes: Vec::new(), rows: vec![point.to_row()], dimension: start.len(), states },
    })
}
