//! What the voices of one pack keep from block to block.

use super::MAX_WORK_CREDIT;
use crate::dsp::{LaneSet, Mask, Octet, PACK, Pack};
use crate::solver::adaptive::cubic::Cubic;
use crate::solver::adaptive::lane_output::LaneOutput;
use crate::solver::adaptive::queue::Queue;
use crate::solver::adaptive::{Adaptive, Stepper};
use crate::solver::fault::Fault;

/// The voices of one pack.
#[derive(Clone)]
pub struct Solutions {
    pub(super) stepper: Stepper<Octet>,
    /// For each lane, if the system can run ahead.
    pub(super) queues: Vec<Queue>,
    pub(super) outputs: Vec<LaneOutput>,
    pub(super) work_credits: [f64; PACK],
    /// The lanes whose next step begins a note. Only an extended system needs to know.
    pub(super) is_beginning: LaneSet,
}

impl Solutions {
    pub fn new(system: &Adaptive, lanes: usize) -> Self {
        let stepper = Stepper::new(system, lanes, 0);
        Self {
            queues: (0..lanes).filter_map(|lane| Queue::new(system, &stepper, lane)).collect(),
            stepper,
            outputs: vec![LaneOutput::new(); lanes],
            work_credits: [MAX_WORK_CREDIT; _],
            is_beginning: LaneSet::NONE,
        }
    }

    pub fn lanes(&self) -> usize {
        self.outputs.len()
    }

    pub fn reseed(&mut self, seed: impl FnMut() -> u64) {
        self.stepper.reseed(seed);
    }

    pub fn restart(&mut self, system: &Adaptive, lane: usize, state: impl Iterator<Item = f32>) {
        self.stepper.restart(system, lane, state.map(f64::from));
        self.queues.get_mut(lane).into_iter().for_each(|queue| queue.restart(&self.stepper, lane));
        self.outputs[lane].end_step();
        self.work_credits[lane] = MAX_WORK_CREDIT;
    }

    /// Call it after `restart`, when that is a new note and not a kick.
    pub fn begin_note(&mut self, lane: usize) {
        self.is_beginning |= LaneSet::of(lane);
        self.stepper.memory.signals.clear(lane);
    }

    /// A lane goes on with its note in `old`, whose state it has been given.
    pub fn take_over(&mut self, lane: usize, old: &Self) {
        self.is_beginning = (self.is_beginning - LaneSet::of(lane)) | (old.is_beginning & LaneSet::of(lane));
        self.stepper.memory.lines.take_over(lane, &old.stepper.memory.lines);
        self.stepper.memory.signals.take_over(lane, &old.stepper.memory.signals);
        self.outputs[lane].take_over(&old.outputs[lane]);
    }

    pub fn fault(&self, lane: usize) -> Option<Fault> {
        self.stepper.fault(lane)
    }

    /// As if a lane's output had long been at `resting`.
    pub fn settle(&mut self, lane: usize, resting: f32) {
        self.outputs[lane].settle(resting.into());
    }

    /// Writes the state of these lanes at the time up to which their output has been rendered.
    #[inline(always)]
    pub fn copy_state(&self, lanes: LaneSet, state: &mut [Pack]) {
        let (mut shares, mut mask) = ([0.0; PACK], Mask::NONE);
        for lane in lanes.lanes() {
            shares[lane] = self.outputs[lane].share();
            mask.set(lane, true);
            if let Some(queue) = self.queues.get(lane) {
                state
                    .iter_mut()
                    .zip(0..)
                    .for_each(|(values, it)| values[lane] = queue.curve(it).at(shares[lane]) as f32);
            }
        }
        if self.queues.is_empty() {
            for (values, curves) in state.iter_mut().zip(self.stepper.curves()) {
                *values = mask.select(Pack::from_fn(|lane| curves.of_lane(lane).at(shares[lane]) as f32), *values);
            }
        }
    }
}

/// A variable of a lane through the step that is being heard.
#[inline(always)]
pub(super) fn heard_curve(stepper: &Stepper<Octet>, queue: Option<&Queue>, lane: usize, variable: usize) -> Cubic {
    match queue {
        Some(queue) => queue.curve(variable),
        None => stepper.curves()[variable].of_lane(lane),
    }
}
