//! The range of an LFO's cycle where no table gives it. It is measured over the last two whole periods.

use super::table_reader::OperatingPoints;
use crate::analysis::Model;
use crate::analysis::tuning::SMALLEST_NORMALISED;
use crate::analysis::tuning::fit::Manner;
use crate::dsp::{Lane, Mask, Pack};

/// The time constant with which the range shrinks, in cycles. Empirical: less bends the wave visibly, and more is late.
const SHRINKING_CYCLES: f64 = 0.25;

#[derive(Clone, Copy, Default)]
struct Extremes {
    low: Pack,
    high: Pack,
}

impl Extremes {
    fn at(value: Pack) -> Self {
        Self { low: value, high: value }
    }

    fn of_lane(self, lane: usize) -> Self {
        Self { low: Pack::splat(self.low[lane]), high: Pack::splat(self.high[lane]) }
    }

    fn union(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }

    fn or_where(self, lanes: Mask, other: Self) -> Self {
        Self { low: lanes.select(other.low, self.low), high: lanes.select(other.high, self.high) }
    }
}

#[derive(Clone)]
pub struct MeasuredRange {
    /// The present period comes first. Two whole ones follow, so that a doubled period keeps its large and small cycles.
    periods: [Extremes; 3],
    /// The markers that the present period has had, and how many make it whole.
    markers: Pack,
    markers_per_period: f32,
    /// What is normalised to ±1. It grows at once, and shrinks gradually.
    normalised: Extremes,
    /// The range of the lane that last ended a period, in every lane. A note starts from it.
    latest: Option<Extremes>,
    is_new: Mask,
    /// The notes that started from `latest`, until their first marker. They are on their way from the calibrated cycle.
    is_settling: Mask,
}

impl MeasuredRange {
    /// `None` unless the model is a limit cycle without a table. Chaos and decays must keep their changes of level.
    pub fn of(model: &Model) -> Option<Self> {
        let is_cycle = matches!(model.fit.as_ref()?.manner, Manner::Cycle | Manner::Subdivided(_));
        (model.is_steered && is_cycle).then(|| Self {
            periods: Default::default(),
            markers: Pack::ZERO,
            markers_per_period: model.markers().count,
            normalised: Extremes::default(),
            latest: None,
            is_new: Mask::ALL,
            is_settling: Mask::NONE,
        })
    }

    pub fn clear(&mut self, lane: usize) {
        self.is_new.set(lane, true);
    }

    /// `old` is of the same system, but it may have been calibrated differently.
    pub fn take_over(&mut self, old: &Self) {
        *self = Self { markers_per_period: self.markers_per_period, ..*old };
    }

    /// Call it once a block, which lasts `cycles`. It gives `points` with the centre and the range as they were measured.
    pub fn apply(&mut self, points: &OperatingPoints, cycles: Pack) -> OperatingPoints {
        let is_new = std::mem::take(&mut self.is_new);
        let mut first = Extremes { low: points.centre - points.reach, high: points.centre + points.reach };
        if let Some(latest) = self.latest {
            first = first.or_where(points.off_table, latest);
            self.is_settling = (self.is_settling | is_new) & points.off_table;
        }
        let is_unmeasured = is_new | self.is_settling | !points.off_table;
        self.periods = self.periods.map(|period| period.or_where(is_unmeasured, first));
        self.markers = (!is_unmeasured).keep(self.markers);

        let (wanted, share) = (
            self.periods.into_iter().fold(self.periods[0], Extremes::union),
            (cycles / SHRINKING_CYCLES).min(Pack::ONE),
        );
        let Extremes { low, high } = self.normalised.or_where(is_new, first);
        let (low, high) = (low.towards(wanted.low, share), high.towards(wanted.high, share));
        self.normalised = Extremes { low, high };
        let span = (high - low).max(points.span * f64::from(SMALLEST_NORMALISED));
        OperatingPoints { centre: (low + high) * 0.5, span, reach: span * 0.5, ..*points }
    }

    /// Takes the output of a block, in the lanes that sound `off_table`. Those `at_marker` have just passed one.
    pub fn measure(&mut self, output: Pack, off_table: Mask, at_marker: Mask) {
        let (value, at_marker) = (Extremes::at(output), at_marker & off_table);
        self.normalised = self.normalised.or_where(off_table, self.normalised.union(value));
        self.is_settling = self.is_settling & !at_marker;
        self.markers += at_marker.to_pack();
        let is_whole = !self.markers.is_below(Pack::splat(self.markers_per_period));
        self.markers = (!is_whole).keep(self.markers);
        let [present, last, oldest] = self.periods;
        self.periods = [
            present.union(value).or_where(is_whole, value),
            last.or_where(is_whole, present),
            oldest.or_where(is_whole, last),
        ];
        self.latest = is_whole.lanes().next().map(|lane| present.union(last).of_lane(lane)).or(self.latest);
    }
}
