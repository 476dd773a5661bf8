//! One note of equations in seconds, played for a measurement.

use std::f64::consts::TAU;
use std::sync::Arc;

use crate::analysis::tuning::test_note::FRAMES_PER_SECOND;
use crate::dsp::{Block, FRAMES, Isa, Mask, without_denormals};
use crate::equations::seconds::NoteValues;
use crate::solver::{Fault, Solo, Solver};

pub const BLOCKS_PER_SECOND: f64 = FRAMES_PER_SECOND as f64 / FRAMES as f64;
/// The plain operations that one note may take.
pub const WORK_PER_NOTE: f64 = 1.2e8;

/// One note, with a sine at its frequency on every signal.
pub struct Performance<'a> {
    pub solo: Solo,
    parameters: &'a [f64],
    pub note: NoteValues,
    phase: f64,
    pub work: f64,
}

impl<'a> Performance<'a> {
    pub fn new(solver: &Arc<dyn Solver>, parameters: &'a [f64], note: NoteValues) -> Self {
        let mut solo = Solo::new(solver.clone(), 1, FRAMES_PER_SECOND, Isa::chosen());
        solo.feeds_every_signal = true;
        Self { solo, parameters, note, phase: 0.0, work: 0.0 }
    }

    /// `correction` is the logarithm of a factor on the `freq` that the equations see.
    pub fn next_block(&mut self, correction: f64) -> Result<Block, Fault> {
        let per_frame = TAU * self.note.freq / f64::from(FRAMES_PER_SECOND);
        let mut frames: Block = std::array::from_fn(|frame| libm::sin(self.phase + per_frame * frame as f64) as f32);
        self.phase = (self.phase + per_frame * FRAMES as f64) % TAU;
        let note = NoteValues { freq: self.note.freq * libm::exp(correction), ..self.note }.map(|value| value as f32);
        let (parameters, channels) = (self.parameters.iter().map(|&it| it as f32), std::slice::from_mut(&mut frames));
        without_denormals(|| self.solo.process(parameters, note, Mask::ALL, channels));
        self.solo.fault(0).map_or(Ok(()), Err)?;
        self.work += f64::from(self.solo.recent_operations()) * FRAMES as f64;
        Ok(frames)
    }
}

/// Half the range.
pub fn amplitude(values: &[f32]) -> f32 {
    let (low, high) = values.iter().fold((f32::MAX, f32::MIN), |(low, high), &value| (low.min(value), high.max(value)));
    if low < high { high / 2.0 - low / 2.0 } else { 0.0 }
}
