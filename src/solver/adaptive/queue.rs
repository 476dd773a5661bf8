//! The steps that a lane has taken before they are heard.
//!
//! Most steps of a stiff or spiking system fall in a short part of its cycle, and each voice reaches that part at
//! another time. A lane that may run ahead takes its own spike's steps along with those of its neighbours.

use super::cubic::Cubic;
use super::{Adaptive, Stepper};
use crate::dsp::{Octet, Row, resident};

/// The curves that one lane can keep, which are 16 kB.
const CURVES: usize = 1024;
/// With more variables, too few steps would fit, and copying them would cost more than it saves.
const MAX_VARIABLES: usize = 7;

#[derive(Clone)]
pub struct Queue {
    /// For each step, the curve of the output and then that of each variable. They are only listened to, so f32 will do.
    curves: Vec<[f32; 4]>,
    lengths: Vec<f64>,
    width: usize,
    /// The step that is being heard, and the number that follow it.
    heard: usize,
    waiting: usize,
    /// The sum of their lengths.
    pub time: f64,
}

impl Queue {
    /// Gives nothing for a system that must keep to the present, because it reads the note, stored samples or noise.
    pub fn new(system: &Adaptive, stepper: &Stepper<Octet>, lane: usize) -> Option<Self> {
        let width = 1 + system.dimension();
        let is_free = !system.is_extended && system.stepping.noise_hold.is_none();
        let mut queue = (is_free && system.dimension() <= MAX_VARIABLES).then(|| Self {
            curves: resident(CURVES, [0.0; 4]),
            lengths: resident(CURVES / width, 0.0),
            width,
            heard: 0,
            waiting: 0,
            time: 0.0,
        })?;
        queue.restart(stepper, lane);
        Some(queue)
    }

    /// Discards the steps, and holds the state that `stepper` has been given.
    pub fn restart(&mut self, stepper: &Stepper<Octet>, lane: usize) {
        (self.waiting, self.time) = (0, 0.0);
        self.push(stepper, lane, Cubic::default());
        self.pop();
    }

    #[inline(always)]
    pub fn has_room(&self) -> bool {
        self.waiting + 1 < self.lengths.len()
    }

    #[inline(always)]
    fn after_heard(&self, steps: usize) -> usize {
        let place = self.heard + steps;
        if place < self.lengths.len() { place } else { place - self.lengths.len() }
    }

    /// Adds the step that a lane has just finished.
    #[inline(always)]
    pub fn push(&mut self, stepper: &Stepper<Octet>, lane: usize, output: Cubic) {
        self.waiting += 1;
        let (place, length) = (self.after_heard(self.waiting), stepper.length.get(lane));
        let curves = &mut self.curves[place * self.width..][..self.width];
        curves[0] = narrowed(output);
        for (curve, of_pack) in curves[1..].iter_mut().zip(stepper.curves()) {
            *curve = narrowed(of_pack.of_lane(lane));
        }
        self.lengths[place] = length;
        self.time += length;
    }

    /// Goes on to the next step, and returns its output and its length.
    #[inline(always)]
    pub fn pop(&mut self) -> Option<(Cubic, f64)> {
        self.waiting = self.waiting.checked_sub(1)?;
        self.heard = self.after_heard(1);
        let length = self.lengths[self.heard];
        self.time = if self.waiting == 0 { 0.0 } else { self.time - length };
        Some((widened(self.curves[self.heard * self.width]), length))
    }

    /// A variable through the step that is being heard.
    #[inline(always)]
    pub fn curve(&self, variable: usize) -> Cubic {
        widened(self.curves[self.heard * self.width + 1 + variable])
    }
}

#[inline(always)]
fn narrowed(Cubic([a, b, c, d]): Cubic) -> [f32; 4] {
    [a as f32, b as f32, c as f32, d as f32]
}

#[inline(always)]
fn widened([a, b, c, d]: [f32; 4]) -> Cubic {
    Cubic([a.into(), b.into(), c.into(), d.into()])
}
