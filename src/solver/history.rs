//! The past of one lane of a delay system, on an even grid of the system's own time.

use super::Shape;
use crate::dsp::{PACK, Vector, resident};

pub const MOST_TAPS: usize = 16;
/// Delay systems run one pack at a time.
const WIDEST: usize = PACK;

/// How far back a history goes.
#[derive(Clone, Copy, PartialEq)]
pub enum Reach {
    /// As far as its system's `memory_span`.
    Usual,
    Long,
}

impl Reach {
    /// For the highest value of a system's delay factor.
    pub fn for_factor(factor: Option<f32>) -> Self {
        if factor.is_some_and(|factor| factor > 1.0) { Self::Long } else { Self::Usual }
    }

    /// The points in a line, which are a power of two, and how many usual spans they cover.
    fn points_and_spans(self) -> (usize, f64) {
        match self {
            Self::Usual => (2048, 1.0),
            Self::Long => (8192, 6.3),
        }
    }
}

#[derive(Clone)]
pub struct History {
    /// Point by point, each with a value for every line.
    points: Vec<f32>,
    length: usize,
    /// Each line's value at the start, which is also what earlier times read, and its value now.
    first: Vec<f32>,
    latest: Vec<f32>,
    points_per_time: f32,
    /// The last grid point written, and how far past it the present is.
    whole: usize,
    fraction: f32,
    /// What each tap read at the end of the last step, which is the start of the next.
    held: [f32; MOST_TAPS],
    /// The system's time in one unit of delay.
    pub delay_unit: f32,
}

impl History {
    pub fn new(shape: &Shape, reach: Reach) -> Self {
        let (lines, (length, spans)) = (shape.remembered.len(), reach.points_and_spans());
        Self {
            points: resident(lines * length, 0.0),
            length,
            first: vec![0.0; lines],
            latest: vec![0.0; lines],
            points_per_time: ((length - 8) as f64 / (shape.memory_span * spans)) as f32,
            whole: 0,
            fraction: 0.0,
            held: [f32::NAN; MOST_TAPS],
            delay_unit: 1.0,
        }
    }

    pub fn restart(&mut self, value: impl Fn(usize) -> f32) {
        for line in 0..self.first.len() {
            self.first[line] = value(line);
            self.latest[line] = value(line);
            self.points[line] = value(line);
        }
        (self.whole, self.fraction, self.held) = (0, 0.0, [f32::NAN; MOST_TAPS]);
    }

    /// Restarts from `value(line, time)` for times up to zero, and then jumps to `present`.
    pub fn restart_after(&mut self, value: impl Fn(usize, f64) -> f32, present: impl Fn(usize) -> f32) {
        self.restart(&present);
        let last = self.length - 1;
        for (point, values) in self.points.chunks_exact_mut(self.first.len().max(1)).enumerate() {
            for (line, sample) in values.iter_mut().enumerate() {
                *sample = value(line, (point as f64 - last as f64) / f64::from(self.points_per_time));
                if point == last {
                    *sample = (*sample + present(line)) / 2.0;
                }
            }
        }
        self.whole = self.length - 1;
    }

    /// Copies the past of another history of the same system and reach, without allocating.
    pub fn take_over(&mut self, old: &Self) {
        if self.length != old.length {
            return;
        }
        self.points.copy_from_slice(&old.points);
        self.first.copy_from_slice(&old.first);
        self.latest.copy_from_slice(&old.latest);
        self.whole = old.whole;
        self.fraction = old.fraction;
        self.held = old.held;
    }

    pub fn draw_towards(&mut self, other: &Self, share: f32) {
        let own = self.points.iter_mut().chain(&mut self.latest).chain(&mut self.held);
        let others = other.points.iter().chain(&other.latest).chain(&other.held);
        own.zip(others).for_each(|(value, other)| *value = other + (*value - other) * share);
    }

    /// Moves on by `time`, at the end of which the lines have these values.
    #[inline(always)]
    fn record(&mut self, time: f32, values: &[f32]) {
        let travel = (time * self.points_per_time).min(self.length as f32);
        let (end, latest) = (self.fraction + travel, &mut self.latest[..values.len()]);
        let crossed = end as u32 as usize;
        let per_point = travel.recip();
        for point in 1..crossed + 1 {
            let share = (point as f32 - self.fraction) * per_point;
            let samples = &mut self.points[((self.whole + point) & (self.length - 1)) * values.len()..][..values.len()];
            for ((sample, before), now) in samples.iter_mut().zip(&*latest).zip(values) {
                *sample = before + (now - before) * share;
            }
        }
        latest.copy_from_slice(values);
        self.whole += crossed;
        self.fraction = end - crossed as f32;
    }

    /// A line at the grid point so far `back` from the last, and at the one before that.
    #[inline(always)]
    fn read(&self, line: usize, back: usize) -> [f32; 2] {
        if back >= self.whole {
            return [self.first[line]; 2];
        }
        let at = |point: usize| self.points[(point & (self.length - 1)) * self.first.len() + line];
        [at(self.whole - back), at(self.whole - back - 1)]
    }
}

/// A delayed value through one step: `near` times the variable's present value, plus a part that
/// moves from `start` to `end`. `near` grows to 1 as a delay shrinks below a step, so delays glide to zero.
#[derive(Clone, Copy)]
pub struct Tap<V> {
    pub near: V,
    pub start: V,
    pub end: V,
}

impl<V: Vector> Tap<V> {
    #[inline(always)]
    pub fn at(&self, progress: f64, present: V) -> V {
        self.near.mul_add(present, self.start.towards(self.end, present.constant(progress)))
    }
}

/// Fills `taps` for a step of size `size`. Each history is one lane.
#[inline(always)]
pub fn look_back<V: Vector>(histories: &mut [History], lines: &[usize], delays: &[V], size: V, taps: &mut [Tap<V>]) {
    /// Added to a whole number below it, this leaves that number in the low bits.
    const SHIFTER: f64 = 8_388_608.0;
    let histories = &mut histories[..V::LANES.min(WIDEST)];
    let (mut units, mut fractions) = ([0.0; WIDEST], [0.0; WIDEST]);
    for (lane, history) in histories.iter().enumerate() {
        (units[lane], fractions[lane]) = (history.delay_unit, history.fraction);
    }
    let (zero, one, per_time) = (size.splat(0.0), size.splat(1.0), size.splat(histories[0].points_per_time));
    let (travel, scale, fraction) = (size * per_time, size.load(&units, 0) * per_time, size.load(&fractions, 0));
    let (per_shortest, furthest) = ((travel + 1.0).recip(), size.splat((histories[0].length - 2) as f32));
    for (index, (tap, (&line, &delay))) in taps.iter_mut().zip(lines.iter().zip(delays)).enumerate() {
        let (points, index) = (delay * scale, index % MOST_TAPS);
        let share = (points * per_shortest).max(zero).min(one);
        let mut row = [0.0; WIDEST];
        share.store(&mut row, 0);
        if row == [0.0; WIDEST] {
            // With no delay there is nothing to look up.
            histories.iter_mut().for_each(|history| history.held[index] = f32::NAN);
            *tap = Tap { near: one, start: zero, end: zero };
            continue;
        }
        let back = ((points - travel).max(one) - fraction).min(furthest);
        let whole = back.floor();
        (whole + SHIFTER).store(&mut row, 0);
        let (mut newer, mut older, mut held) = ([0.0; WIDEST], [0.0; WIDEST], [0.0; WIDEST]);
        for (lane, history) in histories.iter().enumerate() {
            [newer[lane], older[lane]] = history.read(line, (row[lane].to_bits() & 0xFFFF) as usize);
            held[lane] = history.held[index];
        }
        let (ahead, held) = (size.load(&newer, 0).towards(size.load(&older, 0), back - whole), size.load(&held, 0));
        ahead.store(&mut row, 0);
        histories.iter_mut().zip(row).for_each(|(history, ahead)| history.held[index] = ahead);
        let start = held.abs().if_less(size.splat(f32::MAX), held, ahead);
        *tap = Tap { near: one - share, start: share * start, end: share * ahead };
    }
}

/// Records a step of size `size`, after which the remembered variables have these values.
#[inline(always)]
pub fn remember<V: Vector>(histories: &mut [History], values: &[V], size: V) {
    let (mut sizes, mut rows) = ([0.0; WIDEST], [[0.0; WIDEST]; MOST_TAPS]);
    size.store(&mut sizes, 0);
    for (value, row) in values.iter().zip(&mut rows) {
        value.store(row, 0);
    }
    for (lane, history) in histories.iter_mut().enumerate().take(V::LANES) {
        if sizes[lane] > 0.0 {
            let mut own = [0.0; MOST_TAPS];
            own.iter_mut().zip(&rows).take(values.len()).for_each(|(own, row)| *own = row[lane]);
            history.record(sizes[lane], &own[..values.len()]);
        }
    }
}
