//! The upward crossings of a level by one variable, detected with a Schmitt trigger.

use serde::{Deserialize, Serialize};

use super::trajectory::Trajectory;

/// A crossing counts once the variable has been this fraction of its range below the level. Empirical: less counts
/// ripples, and more misses small cycles.
pub const HYSTERESIS: f64 = 0.1;
/// The levels to try, as fractions of the range. Empirical: the middle alone misses spikes that ride on a plateau or
/// are lower than the first.
const LEVELS: [f64; 5] = [0.5, 0.65, 0.35, 0.8, 0.2];
/// A burst of fewer spikes is heard as one pulse. Empirical: a larger value merges bursts that have a pitch.
const FEWEST_WITH_A_PITCH: usize = 6;
/// Intervals change smoothly if most are within this factor of the previous one. Empirical: a larger value makes pitch
/// control chase jitter.
const SMOOTH: f64 = 1.15;
/// The same for a slowly drifting cycle. Empirical: a larger value mistakes chaos for drift.
const DRIFTING: f64 = 1.01;
/// An interval of this many median intervals is a gap between bursts. Empirical: at 2, one missed crossing is a gap.
const GAP: f64 = 3.0;
/// Bursting spends at least this fraction of its time in gaps. Empirical: with less, chaos that sometimes misses a
/// crossing counts as bursting.
const FRACTION_IN_GAPS: f64 = 0.12;

/// Pitch control takes no interval for more than this many times the mean, so a longer one would pull it off the key.
const UNEVEN: f64 = 2.0;
/// The most that a crossing's time is off by, as a fraction of the period. Empirical: more loses a spike of a dense burst.
const TIMING_ERROR: f64 = 0.005;

/// The crossings by which pitch control times a limit cycle.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Markers {
    /// How many there are in one period of the key. With none, the pitch cannot be corrected.
    pub count: f32,
    /// A crossing is one of them only after this fraction of the period without any.
    pub gap: f32,
}

impl Markers {
    pub fn even(count: f32) -> Self {
        Self { count, gap: 0.0 }
    }
}

pub struct Crossings {
    pub variable: usize,
    pub level: f64,
    pub span: f64,
    pub times: Vec<f64>,
    /// Crossings that came sooner than this after a counted one were ignored.
    pub shortest_wait: f64,
}

impl Crossings {
    pub fn through(trajectory: &Trajectory, variable: usize, level: f64, hysteresis: f64) -> Self {
        let span = trajectory.span(variable);
        Self { variable, level, span, times: trajectory.rises(variable, level, hysteresis * span), shortest_wait: 0.0 }
    }

    pub fn through_middle(trajectory: &Trajectory, variable: usize, hysteresis: f64) -> Self {
        let (low, high) = trajectory.range(variable);
        Self::through(trajectory, variable, (low + high) / 2.0, hysteresis)
    }

    /// Uses the middle level, unless another in `LEVELS` has clearly more crossings.
    pub fn of(trajectory: &Trajectory, variable: usize) -> Self {
        let (low, high) = trajectory.range(variable);
        let [middle, others @ ..] =
            LEVELS.map(|share| Self::through(trajectory, variable, low + share * (high - low), HYSTERESIS));
        others
            .into_iter()
            .fold(middle, |best, other| if other.count() > best.count() * 5 / 4 + 1 { other } else { best })
    }

    /// The crossings of the variable that has the most.
    pub fn busiest(trajectory: &Trajectory, variables: &[usize]) -> Option<Self> {
        variables.iter().map(|&variable| Self::of(trajectory, variable)).max_by_key(Self::count)
    }

    /// The largest number of consecutive crossings without a gap.
    pub fn longest_burst(&self) -> usize {
        let gap = GAP * self.usual().unwrap_or(0.0);
        self.times.chunk_by(|a, b| b - a < gap).map(<[f64]>::len).max().unwrap_or(0)
    }

    pub fn count(&self) -> usize {
        self.times.len()
    }

    fn intervals(&self) -> Vec<f64> {
        let mut intervals: Vec<f64> = self.times.windows(2).map(|pair| pair[1] - pair[0]).collect();
        intervals.sort_by(f64::total_cmp);
        intervals
    }

    /// The median interval between crossings.
    pub fn usual(&self) -> Option<f64> {
        let intervals = self.intervals();
        intervals.get(intervals.len().saturating_sub(1) / 2).copied().filter(|wait| *wait > 0.0)
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count() > 1).then(|| (self.times[self.count() - 1] - self.times[0]) / (self.count() - 1) as f64)
    }

    /// The crossings that mark time in the first `period`, for a record of at least two. If they are far from evenly
    /// spaced, only those after a long gap count.
    pub fn markers(&self, period: f64) -> Markers {
        let Some(&first) = self.times.first() else { return Markers::default() };
        // The same crossing a period later may be timed a little early.
        let times = self.times.iter().copied().take_while(|&time| time < first + period * (1.0 - TIMING_ERROR));
        let times: Vec<f64> = times.chain([first + period]).collect();
        let mut intervals: Vec<f64> = times.windows(2).map(|pair| (pair[1] - pair[0]) / period).collect();
        intervals.sort_by(|a, b| b.total_cmp(a));
        let widest = (1..intervals.len())
            .max_by(|&a, &b| (intervals[a - 1] / intervals[a]).total_cmp(&(intervals[b - 1] / intervals[b])));
        match widest.filter(|_| intervals[0] * intervals.len() as f64 > UNEVEN) {
            Some(count) => {
                Markers { count: count as f32, gap: (intervals[count - 1] * intervals[count]).sqrt() as f32 }
            }
            None => Markers { count: intervals.len() as f32, gap: 0.0 },
        }
    }

    /// The ratio of the longest interval to the shortest.
    pub fn unevenness(&self) -> f64 {
        let intervals = self.intervals();
        intervals.last().zip(intervals.first()).map_or(1.0, |(longest, shortest)| longest / shortest)
    }

    pub fn come_in_bursts(&self) -> bool {
        let (intervals, longest_interval) = (self.intervals(), GAP * self.usual().unwrap_or(0.0));
        intervals.iter().filter(|&&wait| wait > longest_interval).sum::<f64>()
            > FRACTION_IN_GAPS * intervals.iter().sum::<f64>()
    }

    pub fn are_smooth(&self) -> bool {
        self.usually_change_by_less_than(SMOOTH)
    }

    /// Whether the intervals change slowly enough to be a drifting cycle rather than chaos.
    pub fn drift(&self) -> bool {
        self.usually_change_by_less_than(DRIFTING)
    }

    fn usually_change_by_less_than(&self, factor: f64) -> bool {
        let change = |times: &[f64]| ((times[2] - times[1]) / (times[1] - times[0])).ln().abs();
        2 * self.times.windows(3).filter(|times| change(times) < factor.ln()).count() + 2 > self.count()
    }

    /// Merges each short burst into one crossing.
    pub fn heard(mut self) -> Self {
        let Some(usual) = self.intervals().get(self.count() / 4).copied() else { return self };
        let bursts: Vec<&[f64]> = self.times.chunk_by(|a, b| b - a < GAP * usual).collect();
        let longest = bursts.iter().map(|burst| burst[burst.len() - 1] - burst[0]).fold(0.0, f64::max);
        if bursts.len() > 3 && self.count() < FEWEST_WITH_A_PITCH * bursts.len() {
            self.times = bursts.iter().map(|burst| burst[0]).collect();
            self.shortest_wait = (longest + usual).min(0.7 * self.usual().unwrap_or(0.0));
        }
        self
    }
}
