//! Which variables need a curve through a step. In a large system, fitting all of them costs a fifth as much as the step.

use super::Adaptive;

/// By default every variable always needs one.
#[derive(Clone, Default)]
pub struct Demand<R> {
    /// The variables that are read in every step.
    pub followed: Vec<usize>,
    /// For each lane, a time no later than that at which the others are next read.
    pub all_at: R,
}

impl<R: Default> Demand<R> {
    pub fn new(system: &Adaptive) -> Self {
        Self { followed: Vec::with_capacity(system.dimension()), all_at: R::default() }
    }

    /// Follows the variables of the output `which`, and `others`. Returns whether the rest can go without curves.
    #[inline(always)]
    pub fn follow(&mut self, system: &Adaptive, which: usize, others: &[usize]) -> bool {
        let own = if which == 0 { &system.full.program.output.variables[..] } else { &[] };
        let count = own.len() + usize::from(which > 0) + others.len();
        // Events are located on the curves, and delay lines are filled from them.
        let may_skip = count < system.dimension() && !system.is_extended && system.dynamics.events.is_empty();
        self.followed.clear();
        if may_skip {
            let heard = own.iter().map(|&variable| usize::from(variable)).chain(which.checked_sub(1));
            self.followed.extend(heard.chain(others.iter().copied()).filter(|&variable| variable < system.dimension()));
        }
        may_skip
    }
}
