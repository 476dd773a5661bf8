//! A frequency-locked loop: it times each cycle of a wave, and integrates the period errors into a correction of the
//! time scale.
//!
//! Since the errors are summed, the mean frequency has no error in the long run, however uneven the cycles are.

use std::f32::consts::LN_2;

use super::detectors::{Crossing, Range, RangeTracker, SchmittTrigger, TurnCounter};
use crate::analysis::Model;
use crate::analysis::behaviour::crossings::Markers;
use crate::dsp::{Lane, Mask, PACK, Pack};
use crate::engine::oscillator::table_reader::OperatingPoints;
use crate::systems::Tuning;

/// Every correction is a sideband, so a cycle that is in tune gets only this fraction of the loop gain. The whole gain
/// is back when the mean period error reaches `FULL_GAIN_ERROR`, which is 5 cents.
const MIN_GAIN: f64 = 0.02;
const FULL_GAIN_ERROR: f64 = 0.003;
/// The weight of the latest cycle in a running mean, which so covers about three cycles.
pub const MEAN_WEIGHT: f64 = 0.3;
/// The most that the second integrator may change the period in one cycle. Calibration calls a rhythm smooth up to this
/// change.
const MAX_TREND: f64 = 0.15;
/// A wave whose crossings are within this fraction of one in each period of its spectral peak skips none and adds none.
const MAX_MISCOUNT: f32 = 0.005;
/// The largest factor by which one cycle changes the time scale under deadbeat control. It bounds what a false crossing does.
const MAX_DEADBEAT_RATIO: f64 = 3.0;
/// Under deadbeat control the range tracker decays this many times faster. Empirical: less loses a wave that has shrunk
/// for several cycles, and more counts ripples.
const DEADBEAT_DECAY: f64 = 3.0;
/// In cycles. It is longer than any `max_interval`, so the first crossing of a note corrects nothing.
const NO_CROSSING_YET: f32 = 1e4;

/// The values are empirical. The tests of `Follow` in `engine/tests/conformance.rs` and of bursts in `calibrate` hold
/// them.
#[derive(Clone, Copy)]
pub struct LoopGains {
    /// The change in the logarithm of the time scale for each unit of period error.
    integral: f32,
    /// The gain of a second integrator, which keeps up with a period that changes steadily.
    double_integral: f32,
    /// The largest correction in either direction.
    max_octaves: f32,
    /// An interval of more cycles than this is a rest, and says nothing about the frequency.
    max_interval: f32,
    max_error: f32,
    restarts_after_rest: bool,
}

impl LoopGains {
    /// For chaos. A higher gain would make the pitch wobble with it.
    pub const SLOW: Self = Self {
        integral: 0.06,
        double_integral: 0.0,
        max_octaves: 1.0,
        max_interval: 6.0,
        max_error: 5.0,
        restarts_after_rest: false,
    };
    /// For cycles that quicken or slow one by one, as in a burst.
    pub const FAST: Self = Self {
        integral: 0.75,
        double_integral: 0.25,
        max_octaves: 2.0,
        max_interval: 3.0,
        max_error: 0.6,
        restarts_after_rest: true,
    };
    /// For a phase that FM may slow to a fraction of its speed.
    pub const WIDE: Self = Self { integral: 0.1, max_octaves: 2.0, max_interval: 12.0, max_error: 2.0, ..Self::SLOW };
    /// For a limit cycle whose parameters are off its table.
    const OFF_TABLE: Self = Self { integral: 0.3, max_octaves: 4.0, max_interval: 24.0, max_error: 1.0, ..Self::SLOW };
}

#[derive(Clone, Copy)]
pub enum Detector {
    /// The hysteresis is a fraction of the wave's range.
    Level {
        trigger: SchmittTrigger,
        range: RangeTracker,
        hysteresis: f32,
    },
    Turns(TurnCounter),
}

impl Detector {
    pub fn level(hysteresis: f32) -> Self {
        Self::Level { trigger: SchmittTrigger::default(), range: RangeTracker::default(), hysteresis }
    }
}

#[derive(Clone, Copy)]
pub struct LockSettings {
    pub gains: LoopGains,
    /// A crossing that comes sooner than this fraction of a cycle belongs to the last cycle.
    pub min_interval: f32,
    /// The lanes that are locked even where the table knows their period.
    pub always_locked: Mask,
    /// For a limit cycle that is off its table.
    pub markers: Markers,
    /// Whether an aperiodic wave is played at the table's period, which is a spectral peak's, and not at its cycle time.
    pub is_by_peak: bool,
    /// For an LFO off its table, whose cycles are too slow to wait for. Each period error is corrected whole, which is
    /// deadbeat control, and a note starts from what was last measured.
    pub is_deadbeat: bool,
}

impl LockSettings {
    /// With several markers in a period, one interval does not tell the period.
    #[inline(always)]
    fn corrects_whole_error(&self) -> bool {
        self.is_deadbeat && self.markers.count == 1.0
    }
}

/// What the loop compares the wave with in one block.
#[derive(Clone, Copy)]
pub struct Reference {
    pub crossings_per_frame: Pack,
    /// The crossings that an aperiodic wave has in one period of the key.
    pub crossings_per_cycle: Pack,
    /// The lanes whose crossings are too irregular to improve on the table, so that they correct nothing.
    pub open_loop: Mask,
    /// The table's crossing level, and the range of the wave.
    pub level: Pack,
    pub span: Pack,
    /// The lanes whose crossings follow the key, and those among them that never repeat.
    pub followed: Mask,
    pub aperiodic: Mask,
    /// The other lanes that are locked: limit cycles whose period, level and range the table does not know.
    pub off_table: Mask,
}

/// Receives each cycle that the loop has timed.
pub trait CycleObserver {
    /// `period_error` is the cycle's length in periods of the reference, less one. It must be `#[inline(always)]`.
    fn on_cycle(&mut self, lanes: Mask, period_error: Pack);
}

impl CycleObserver for () {
    #[inline(always)]
    fn on_cycle(&mut self, _: Mask, _: Pack) {}
}

#[derive(Clone, Copy, Default)]
struct LoopFilter {
    /// The logarithm of what the time scale is multiplied by.
    correction: Pack,
    trend: Pack,
    mean_error: Pack,
    /// The periods of the reference since the last crossing that was counted, and what that was at the last of any kind.
    interval: Pack,
    last_crossing: Pack,
}

#[derive(Clone)]
pub struct CycleLock {
    settings: LockSettings,
    detector: Detector,
    filter: LoopFilter,
    /// Under deadbeat control, the correction and the range of the lane that was last corrected.
    latest: Option<(f32, Range)>,
    /// `None` while no lane is locked.
    pub reference: Option<Reference>,
}

impl CycleLock {
    pub fn new(settings: LockSettings, detector: Detector) -> Self {
        let mut lock = Self { settings, detector, filter: LoopFilter::default(), latest: None, reference: None };
        (0..PACK).for_each(|lane| lock.clear(lane));
        lock
    }

    pub fn for_model(model: &Model, tuning: Tuning) -> Self {
        let (gains, detector) = match model.rhythm() {
            _ if model.about().counts_turns => (LoopGains::WIDE, Detector::Turns(TurnCounter::default())),
            Some(rhythm) if rhythm.is_smooth => (LoopGains::FAST, Detector::level(model.crossing_hysteresis)),
            _ => (LoopGains::SLOW, Detector::level(model.crossing_hysteresis)),
        };
        let settings = LockSettings {
            gains,
            min_interval: model.rhythm().map_or(0.0, |rhythm| rhythm.shortest_wait),
            always_locked: Mask::splat(tuning == Tuning::Follow),
            markers: model.markers(),
            is_by_peak: model.is_tuned_by_peak(),
            is_deadbeat: model.is_steered,
        };
        Self::new(settings, detector)
    }

    pub fn clear(&mut self, lane: usize) {
        let LoopFilter { correction, trend, mean_error, interval, last_crossing } = &mut self.filter;
        last_crossing[lane] = 0.0;
        (correction[lane], trend[lane], mean_error[lane], interval[lane]) = (0.0, 0.0, 0.0, NO_CROSSING_YET);
        match &mut self.detector {
            Detector::Level { trigger, range, .. } => {
                trigger.clear(lane);
                let (first_correction, first_range) = self.latest.unwrap_or((0.0, Range::UNKNOWN));
                correction[lane] = first_correction;
                range.set(lane, first_range);
            }
            Detector::Turns(counter) => counter.clear(lane),
        }
    }

    /// `old` is of the same system, but it may have been calibrated differently.
    pub fn take_over(&mut self, old: &Self) {
        self.filter = old.filter;
        match (&mut self.detector, old.detector) {
            (Detector::Level { trigger, range, .. }, Detector::Level { trigger: old, range: old_range, .. }) => {
                (*trigger, *range) = (old, old_range);
            }
            (detector, old) => *detector = old,
        }
    }

    /// Call it once a block. It gives the lanes that are locked, and resets the others.
    #[inline(always)]
    pub fn set_reference(&mut self, points: &OperatingPoints, cycles_per_frame: Pack) -> Mask {
        let LockSettings { always_locked, markers, is_by_peak, .. } = self.settings;
        let followed = always_locked | points.aperiodic;
        let off_table = points.off_table & !followed & Mask::splat(markers.count > 0.0);
        let locked = followed | off_table;
        let crossings_per_cycle = if is_by_peak { points.period / points.cycle_time } else { Pack::ONE };
        let open_loop = !points.off_table & Pack::splat(MAX_MISCOUNT).is_below((crossings_per_cycle - 1.0).abs());
        self.filter.correction = (locked & !open_loop).keep(self.filter.correction);
        self.filter.interval = locked.select(self.filter.interval, Pack::splat(NO_CROSSING_YET));
        self.reference = locked.any().then_some(Reference {
            crossings_per_frame: cycles_per_frame * off_table.select(Pack::splat(markers.count), crossings_per_cycle),
            crossings_per_cycle,
            open_loop,
            level: points.crossing_level,
            span: points.pitch_span,
            followed,
            aperiodic: points.aperiodic,
            off_table,
        });
        locked
    }

    /// The system's time that an aperiodic wave takes for one period of the key.
    #[inline(always)]
    pub fn followed_period(&self, points: &OperatingPoints) -> Pack {
        if self.settings.is_by_peak { points.period } else { points.cycle_time }
    }

    /// The logarithm of what the time scale is multiplied by.
    #[inline(always)]
    pub fn correction(&self) -> Pack {
        self.filter.correction
    }

    /// The lanes whose last counted crossing is at most a frame old.
    pub fn at_marker(&self) -> Mask {
        self.reference.map_or(Mask::NONE, |reference| self.filter.interval.is_below(reference.crossings_per_frame))
    }

    /// The table's `period` or mean `cycle_time`, corrected. `offset` is added to the correction.
    #[inline(always)]
    pub fn period(&self, period: Pack, cycle_time: Pack, offset: Pack) -> Pack {
        let Some(Reference { followed, off_table, .. }) = self.reference else { return period };
        let factor = (followed | off_table).select((self.filter.correction + offset).exp(), Pack::ONE);
        followed.select(cycle_time, period) * factor
    }

    #[inline(always)]
    pub fn measure(&mut self, frames: &[Pack], reference: &Reference, observer: &mut impl CycleObserver) {
        let (Self { settings, detector, filter, latest, .. }, off_table) = (self, reference.off_table);
        match detector {
            Detector::Level { trigger, range, hysteresis } => {
                if off_table.any() {
                    let decay = if settings.corrects_whole_error() { DEADBEAT_DECAY } else { 1.0 };
                    range.measure(frames, reference.crossings_per_frame * decay);
                }
                let upper = off_table.select(range.level(), reference.level);
                let lower = upper - off_table.select(range.hysteresis(), reference.span * Pack::splat(*hysteresis));
                let before = filter.correction;
                for &value in frames {
                    filter.next(trigger.next(value, [lower, upper]), settings, reference, observer);
                }
                if settings.is_deadbeat {
                    let sounding = off_table & Pack::ZERO.is_below(reference.crossings_per_frame);
                    let corrected = sounding & Pack::ZERO.is_below((filter.correction - before).abs());
                    *latest = corrected.lanes().next().map(|it| (filter.correction[it], range.get(it))).or(*latest);
                }
            }
            Detector::Turns(counter) => {
                for &angle in frames {
                    filter.next(counter.next(angle), settings, reference, observer);
                }
            }
        }
    }
}

impl LoopFilter {
    /// Moves on by one frame.
    #[inline(always)]
    fn next(
        &mut self,
        crossing: Option<Crossing>,
        settings: &LockSettings,
        reference: &Reference,
        observer: &mut impl CycleObserver,
    ) {
        self.interval += reference.crossings_per_frame;
        let Some(Crossing { lanes, fraction_after }) = crossing else { return };
        let off_table = reference.off_table;
        macro_rules! gain {
            ($field:ident) => {
                off_table.select(Pack::splat(LoopGains::OFF_TABLE.$field), Pack::splat(settings.gains.$field))
            };
        }
        let (gap, Markers { count, gap: min_gap }) = (self.interval - self.last_crossing, settings.markers);
        let is_within_burst = off_table & Mask::splat(min_gap > 0.0) & gap.is_below(Pack::splat(min_gap * count));
        self.last_crossing = lanes.select(self.interval, self.last_crossing);
        let lanes = lanes & !is_within_burst & !self.interval.is_below(Pack::splat(settings.min_interval));
        let (overshoot, was_rest) =
            (reference.crossings_per_frame * fraction_after, !self.interval.is_below(gain!(max_interval)));
        let error = (self.interval - overshoot - 1.0).min(gain!(max_error));
        observer.on_cycle(lanes, error);

        let trend = error.mul_add(gain!(double_integral), self.trend).limited(-MAX_TREND, MAX_TREND);
        self.trend = lanes.select((!was_rest).keep(trend), self.trend);
        self.mean_error =
            lanes.select(self.mean_error.towards(error, Pack::splat(MEAN_WEIGHT as f32)), self.mean_error);
        let scheduled =
            off_table.select((self.mean_error.abs() / FULL_GAIN_ERROR + MIN_GAIN).min(Pack::ONE), Pack::ONE);
        let limit = gain!(max_octaves) * Pack::splat(LN_2);
        let mut corrected = error.mul_add(gain!(integral) * scheduled, self.correction + trend);
        if settings.corrects_whole_error() {
            let ratio = (self.interval - overshoot).limited(1.0 / MAX_DEADBEAT_RATIO, MAX_DEADBEAT_RATIO);
            corrected = off_table.select(self.correction + ratio.ln(), corrected);
        }
        let corrected = corrected.max(-limit).min(limit);
        let after_rest = (off_table | Mask::splat(!settings.gains.restarts_after_rest)).keep(self.correction);
        self.correction =
            (lanes & !reference.open_loop).select(was_rest.select(after_rest, corrected), self.correction);
        self.interval = lanes.select(overshoot, self.interval);
        self.last_crossing = lanes.select(overshoot, self.last_crossing);
    }
}
