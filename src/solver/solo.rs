//! Solutions of equations in seconds outside any voice, rendered to frames: for an effect's channels, or for a measurement.

use std::sync::Arc;

use super::adaptive::{BOUND, Equaliser, SIGNAL_DELAY_FRAMES};
use super::bank::{Bank, BankSetup, OPERATIONS_PER_STEP, StepPlan};
use super::{Fault, Solver};
use crate::dsp::spline::{DELAY_FRAMES, MAX_STEPS};
use crate::dsp::{Block, Column, FRAMES, Isa, Mask, Pack, Ramp};
use crate::equations::seconds::{INPUT_SIGNAL, NoteValues};

/// Each channel has a lane, and all have the same parameters.
pub struct Solo {
    bank: Bank,
    solver: Arc<dyn Solver>,
    channels: usize,
    frame_seconds: f32,
    /// Whether `osc1` to `osc4` read what `input` does, as in a measurement. Otherwise they are silent.
    pub feeds_every_signal: bool,
    /// It stalls rather than work more than this in a frame, in the steps that a `Price` is for.
    pub max_steps: usize,
    /// The parameters and the note at the end of the last call, from which they glide. `None` before the first.
    last: Vec<Option<f32>>,
}

impl Solo {
    /// The frames by which the output lags the input.
    pub const LATENCY: usize = SIGNAL_DELAY_FRAMES + DELAY_FRAMES as usize;

    /// Its `input` is taken to droop as the voices' mix does, and its output droops in the same way.
    pub fn new(solver: Arc<dyn Solver>, channels: usize, frames_per_second: f32, isa: Isa) -> Self {
        let mut bank = Bank::new(solver.clone(), &BankSetup { lanes: channels, ..BankSetup::plain(isa, 1) });
        let inputs = bank.inputs();
        inputs.signals.iter_mut().for_each(|(_, equaliser)| *equaliser = Equaliser::FOR_SOLVED_SIGNAL);
        let mut solo = Self {
            last: vec![None; inputs.parameters.len()],
            bank,
            solver,
            channels,
            frame_seconds: frames_per_second.recip(),
            feeds_every_signal: false,
            max_steps: MAX_STEPS,
        };
        solo.reset();
        solo
    }

    /// Takes every channel back to the written start, and to the start of its own noise.
    pub fn reset(&mut self) {
        self.bank.reset(1);
        (0..self.channels).for_each(|channel| self.restart(channel));
        self.last.fill(None);
    }

    pub fn restart(&mut self, channel: usize) {
        let start = &self.solver.about().starts[0];
        self.bank.place(0, channel, |variable, _| start[variable] as f32);
        self.bank.restart_history(0, channel);
        self.bank.settle_outputs(0, channel, 0.0);
    }

    /// Replaces each channel's input with its output. Time stands still in those that are not `running`.
    pub fn process(
        &mut self,
        parameters: impl Iterator<Item = f32>,
        note: NoteValues<f32>,
        running: Mask,
        channels: &mut [Block],
    ) {
        let (column, inputs) = (Column::whole(0), self.bank.inputs());
        inputs.rate.write(column, 0, running.keep(Pack::splat(self.frame_seconds)));
        for ((input, last), value) in
            inputs.parameters.iter_mut().zip(&mut self.last).zip(parameters.chain(note.into_array()))
        {
            let start = last.replace(value).unwrap_or(value);
            input.set_moving(start != value);
            input.write_ramp(column, 0..FRAMES, &Ramp { start: Pack::splat(start), end: Pack::splat(value) });
        }
        for ((input, _), &signal) in inputs.signals.iter_mut().zip(self.solver.shape().signals()) {
            let fed = if self.feeds_every_signal || signal == INPUT_SIGNAL { &*channels } else { &[] };
            for frame in 0..FRAMES {
                input.write(column, frame, Pack::from_fn(|lane| fed.get(lane).map_or(0.0, |block| block[frame])));
            }
        }
        self.bank.limit_work(self.max_steps);
        self.bank.run(StepPlan::plain(1, 1), 0..FRAMES);
        for (lane, block) in channels.iter_mut().enumerate() {
            block.iter_mut().zip(self.bank.output(0)).for_each(|(frame, tile)| *frame = tile.0[lane]);
        }
    }

    /// What has gone wrong in a channel, which must then be restarted.
    pub fn fault(&self, channel: usize) -> Option<Fault> {
        self.bank.diverged(0, BOUND as f32).has(channel).then(|| self.bank.fault(0, channel, BOUND as f32))
    }

    fn recent_steps_of_each(&self) -> Pack {
        self.bank.expected_steps(0, Pack::ZERO, Pack::ZERO)
    }

    /// What a frame of all channels has lately cost, in the steps that a `Price` is for.
    pub fn recent_steps(&self) -> f32 {
        let channels = Pack::COUNTING.is_below(Pack::splat(self.channels as f32));
        self.bank.cost(&StepPlan::plain(1, 1), [(channels, self.recent_steps_of_each())].into_iter(), self.max_steps)
    }

    /// What a frame of the first channel has lately cost, in plain operations.
    pub fn recent_operations(&self) -> f32 {
        self.recent_steps_of_each()[0] * OPERATIONS_PER_STEP
    }

    pub fn take_stall(&mut self) -> bool {
        self.bank.take_stall()
    }

    /// Of the first channel.
    pub fn state(&self) -> impl Iterator<Item = f32> {
        self.bank.state(0).iter().map(|values| values[0])
    }
}
