//! A system's raw state at even times, to the accuracy of f64.

use super::tuning::path::{Path, RanAway};
use crate::solver::{Method, Orbit};

const TOLERANCE: f64 = 1e-11;

pub struct Trace<'a> {
    path: Path<'a>,
    /// Angles here count their whole turns.
    pub state: Vec<f64>,
    /// A built-in map's Ω.
    omega: f64,
}

impl<'a> Trace<'a> {
    pub fn new(orbit: Orbit<'a>, omega: f64) -> Self {
        Self { state: orbit.state.clone(), path: Path::new(orbit, TOLERANCE), omega }
    }

    /// For a map, `time` counts iterations. Returns whether the state is still finite.
    pub fn advance(&mut self, time: f64) -> bool {
        let Path { orbit, .. } = &mut self.path;
        match orbit.shape().method {
            Method::Flow | Method::Adaptive => return self.follow(time).is_ok(),
            Method::Delay => orbit.advance(time, orbit.shape().memory_span / 16_384.0),
            Method::Map => (0..time as u64).for_each(|_| orbit.step(self.omega)),
            Method::Iterated => (0..time as u64).for_each(|_| orbit.step(1.0)),
        }
        self.state.copy_from_slice(&orbit.state);
        self.state.iter().all(|value| value.is_finite())
    }

    fn follow(&mut self, time: f64) -> Result<(), RanAway> {
        let mut left = time;
        while left > 1e-13 * time {
            self.path.step(left)?;
            left -= self.path.last_step;
            let (orbit, shape) = (&self.path.orbit, self.path.orbit.shape());
            for (index, (value, &now)) in self.state.iter_mut().zip(&orbit.state).enumerate() {
                *value = if shape.is_angle(index) { *value + crate::dsp::Lane::wrapped(now - *value) } else { now };
            }
        }
        Ok(())
    }
}
