//! Equations in seconds that work on each channel of the mix, kept within bounds whatever they do.

use std::sync::Arc;

use crate::dsp::{Block, Isa, Mask};
use crate::equations::seconds::NoteValues;
use crate::solver::{Fault, Solo, Solver};

/// An output beyond this many times full scale, 18 dB, has run away. The mix itself is rarely above full scale.
const LOUDEST: f32 = 8.0;
/// The work that it may do in a frame, in the steps that a `Price` is for: about a processor core.
const MAX_STEPS: usize = 160;
/// After a fault it is silent for the first time, which doubles with each fault up to the second. A runaway passes
/// through full scale each time, so it must not be allowed to come round quickly.
const REST_SECONDS: [f32; 2] = [0.25, 4.0];
const FADE_IN_SECONDS: f32 = 0.02;
/// The time constant with which the last good sample decays after a fault.
const FADE_OUT_SECONDS: f32 = 0.002;

pub struct Circuit {
    solo: Solo,
    channels: Vec<Recovery>,
    per_level: f32,
    frame_seconds: f32,
    fault: Option<Fault>,
}

/// How far one channel has come back from a fault.
#[derive(Clone, Copy)]
struct Recovery {
    /// It is 0 after a fault, and then rises to 1.
    gain: f32,
    resting_seconds: f32,
    next_rest_seconds: f32,
    last: f32,
}

impl Recovery {
    const WHOLE: Self = Self { gain: 1.0, resting_seconds: 0.0, next_rest_seconds: REST_SECONDS[0], last: 0.0 };

    fn begin_rest(&mut self) {
        (self.gain, self.resting_seconds) = (0.0, self.next_rest_seconds);
        self.next_rest_seconds = (2.0 * self.next_rest_seconds).min(REST_SECONDS[1]);
    }

    fn rest(&mut self, frames: &mut Block, frame_seconds: f32) {
        for frame in frames {
            self.resting_seconds -= frame_seconds;
            self.last *= 1.0 - frame_seconds / FADE_OUT_SECONDS;
            *frame = self.last;
        }
    }

    fn pass(&mut self, frames: &mut Block, frame_seconds: f32, per_level: f32) {
        for frame in frames {
            self.gain = (self.gain + frame_seconds / FADE_IN_SECONDS).min(1.0);
            *frame *= per_level * self.gain;
            self.last = *frame;
        }
    }
}

impl Circuit {
    /// The frames by which the output lags the input.
    pub const LATENCY: usize = Solo::LATENCY;

    /// `None` unless the equations are in seconds. Without `#level`, full scale is 1.
    pub fn new(solver: Arc<dyn Solver>, channels: usize, frames_per_second: f32, isa: Isa) -> Option<Self> {
        let level = solver.shape().seconds.as_ref()?.level.unwrap_or(1.0);
        let mut solo = Solo::new(solver, channels, frames_per_second, isa);
        solo.max_steps = MAX_STEPS;
        Some(Self {
            solo,
            channels: vec![Recovery::WHOLE; channels],
            per_level: level.recip() as f32,
            frame_seconds: frames_per_second.recip(),
            fault: None,
        })
    }

    /// Goes back to the written start.
    pub fn reset(&mut self) {
        self.solo.reset();
        self.channels.fill(Recovery::WHOLE);
    }

    /// Works in place on a block of each channel. The parameters glide from those of the last call.
    pub fn process(&mut self, parameters: impl Iterator<Item = f32>, note: NoteValues<f32>, blocks: &mut [Block]) {
        let mut running = Mask::NONE;
        self.channels.iter().enumerate().for_each(|(lane, channel)| running.set(lane, channel.resting_seconds <= 0.0));
        self.solo.process(parameters, note, running, blocks);
        for (lane, (channel, frames)) in self.channels.iter_mut().zip(blocks).enumerate() {
            if running.has(lane) {
                let is_bounded = frames.iter().all(|frame| (frame * self.per_level).abs() < LOUDEST);
                let Some(fault) = self.solo.fault(lane).or((!is_bounded).then_some(Fault::Output)) else {
                    channel.pass(frames, self.frame_seconds, self.per_level);
                    continue;
                };
                self.fault = Some(fault);
                self.solo.restart(lane);
                channel.begin_rest();
            }
            channel.rest(frames, self.frame_seconds);
        }
    }

    /// Why it was restarted, if it has been since the last call.
    pub fn take_fault(&mut self) -> Option<Fault> {
        self.fault.take()
    }

    /// Whether it has stood still for lack of time since the last call.
    pub fn take_stall(&mut self) -> bool {
        self.solo.take_stall()
    }

    /// What a frame has lately cost, in the steps that `Price::of_step` is for.
    pub fn recent_steps(&self) -> f32 {
        self.solo.recent_steps()
    }
}
