//! The rules of step control that differ between analysing a system and playing it.

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Purpose {
    /// How a borderline system is classified depends on the exact steps, and saved sounds depend on that. So these rules
    /// must not change.
    #[default]
    Analysis,
    /// These rules are tuned for speed, and for notes that last long.
    Playing,
}

pub struct Rules {
    /// A step aims at half the tolerance, and is rejected above this many times it. Empirical: with 1 a stiff system has a
    /// quarter of its steps rejected, and more than 2 gains little.
    pub largest_error: f64,
    /// The net number of steps that must favour the other method before a switch. Empirical: with fewer than three, the
    /// method alternates.
    pub votes: f64,
    /// The implicit method is taken up only where its steps may be this many times as long.
    pub implicit_cost: f64,
    /// Whether the sizes of faint variables are lowered.
    pub lowers_sizes: bool,
}

impl Purpose {
    #[inline(always)]
    pub fn rules(self) -> &'static Rules {
        match self {
            Self::Analysis => &Rules { largest_error: 1.0, votes: 6.0, implicit_cost: 0.0, lowers_sizes: false },
            Self::Playing => &Rules { largest_error: 2.0, votes: 3.0, implicit_cost: 2.0, lowers_sizes: true },
        }
    }
}
