//! Step-size control from a local error estimate, as in Hairer, Nørsett and Wanner, "Solving Ordinary Differential
//! Equations I", II.4.

use crate::dsp::Lane;

/// Keeps the step finite at rest. It is far beyond any model's time scale, and within the range of f32.
pub const LONGEST_STEP: f64 = 1e30;
/// Short enough for any time scale. Steps reach the right length within twenty or so.
pub const FIRST_STEP: f64 = 1e-9;
/// The most that an angle may turn in a step, in radians, so that its sine is sampled 30 times a turn.
pub const MAX_TURN: f64 = 0.2;

/// The values lie within the ranges that the book recommends.
#[derive(Clone, Copy)]
pub struct StepLimits {
    safety: f64,
    min_factor: f64,
    max_factor: f64,
    max_factor_after_rejection: f64,
}

impl StepLimits {
    /// For a method with an embedded error estimate.
    pub const EMBEDDED: Self = Self { safety: 0.85, min_factor: 0.1, max_factor: 5.0, max_factor_after_rejection: 1.0 };
    /// For step doubling. Its steps are also the samples that tables are measured from, so they change more gently.
    pub const DOUBLING: Self = Self { safety: 0.8, min_factor: 0.2, max_factor: 2.0, max_factor_after_rejection: 2.0 };
}

#[derive(Clone, Copy)]
pub struct StepControl<L = f64> {
    limits: StepLimits,
    /// The length to try first for the next step.
    pub next_step: L,
}

/// The factor by which a step is too long, given its error over the tolerance. The fourth root takes only two square
/// roots, and is a safe substitute for the fifth.
#[inline(always)]
pub fn excess<L: Lane>(error_ratio: L) -> L {
    error_ratio.sqrt().sqrt()
}

impl<L: Lane> StepControl<L> {
    #[inline(always)]
    pub fn new(limits: StepLimits, first_step: L) -> Self {
        Self { limits, next_step: first_step }
    }

    /// The step that should just meet the tolerance, after `step` had this `excess`.
    #[inline(always)]
    pub fn adjusted(&self, step: L, excess: L) -> L {
        step * (step.constant(self.limits.safety) / excess).limited(self.limits.min_factor, self.limits.max_factor)
    }

    /// `tries` counts the attempts at this step, the accepted one included.
    #[inline(always)]
    pub fn accept(&mut self, step: L, excess: L, tries: L) {
        let adjusted = self.adjusted(step, excess).min(step.constant(LONGEST_STEP));
        // A step that the caller shortened says little about longer ones.
        let after_first_try = step.if_less(self.next_step, self.next_step.max(adjusted), adjusted);
        let after_rejection = adjusted.min(step * self.limits.max_factor_after_rejection);
        self.next_step = tries.if_less(step.constant(2.0), after_first_try, after_rejection);
    }

    /// For a state that stands still: lengthens the step as fast as is allowed.
    #[inline(always)]
    pub fn grow(&mut self, longest: L) -> L {
        self.next_step = (self.next_step * self.limits.max_factor).min(longest);
        self.next_step
    }
}
