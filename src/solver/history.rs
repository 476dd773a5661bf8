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
    /// One line after another.
    lines: Vec<f32>,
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
            lines: resident(lines * length, 0.0),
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
        for (line, samples) in self.lines.chunks_exact_mut(self.length).enumerate() {
            self.first[line] = value(line);
            self.latest[line] = value(line);
            samples[0] = value(line);
        }
        (self.whole, self.fraction, self.held) = (0, 0.0, [f32::NAN; MOST_TAPS]);
    }

    /// Restarts from `value(line, time)` for times up to zero, and then jumps to `present`.
    pub fn restart_after(&mut self, value: impl Fn(usize, f64) -> f32, present: impl Fn(usize) -> f32) {
        self.restart(&present);
        for (line, samples) in self.lines.chunks_exact_mut(self.length).enumerate() {
            for (point, sample) in samples.iter_mut().enumerate() {
                *sample = value(line, (point as f64 - (self.length - 1) as f64) / f64::from(self.points_per_time));
            }
            samples[self.length - 1] = (samples[self.length - 1] + present(line)) / 2.0;
        }
        self.whole = self.length - 1;
    }

    /// Copies the past of another history of the same system and reach, without allocating.
    pub fn take_over(&mut self, old: &Self) {
        if self.length != old.length {
            return;
        }
        self.lines.copy_from_slice(&old.lines);
        self.first.copy_from_slice(&old.first);
        self.latest.copy_from_slice(&old.latest);
        self.whole = old.whole;
        self.fraction = old.fraction;
        self.held = old.held;
    }

    pub fn draw_towards(&mut self, other: &Self, share: f32) {
        let own = self.lines.iter_mut().chain(&mut self.latest).chain(&mut self.held);
        let others = other.lines.iter().chain(&other.latest).chain(&other.held);
        own.zip(others).for_each(|(value, other)| *value = other + (*value - other) * share);
    }

    /// Moves on by `time`, at the end of which the lines have these values.
    #[inline(always)]
    fn record(&mut self, time: f32, value: impl Fn(usize) -> f32) {
        let travel = (time * self.points_per_time).min(self.length as f32);
        let end = self.fraction + travel;
        let crossed = end as u32 as usize;
        for (line, (samples, latest)) in self.lines.chunks_exact_mut(self.length).zip(&mut self.latest).enumerate() {
            let (now, before) = (value(line), *latest);
            let slope = (now - before) / travel;
            for point in 1..=crossed {
                samples[(self.whole + point) & (self.length - 1)] = before + slope * (point as f32 - self.fraction);
            }
            *latest = now;
        }
        self.whole += crossed;
        self.fraction = end - crossed as f32;
    }

    /// The value `points` of the grid ago, which must be at least one.
    #[inline(always)]
    fn read(&self, line: usize, points: f32) -> f32 {
        let back = (points - self.fraction).min((self.length - 2) as f32);
        let whole = back as u32 as usize;
        if whole >= self.whole {
            return self.first[line];
        }
        let at = |point: usize| self.lines[line * self.length + (point & (self.length - 1))];
        let (newer, older) = (at(self.whole - whole), at(self.whole - whole - 1));
        newer + (older - newer) * (back - whole as f32)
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
    let mut sizes = [0.0; WIDEST];
    size.store(&mut sizes, 0);
    let mut rows = [[[0.0; WIDEST]; 3]; MOST_TAPS];
    for (delay, [row, ..]) in delays.iter().zip(&mut rows) {
        delay.store(row, 0);
    }
    for (lane, history) in histories.iter_mut().enumerate().take(V::LANES) {
        let travel = sizes[lane] * history.points_per_time;
        // A silent lane stands still, and costs nothing.
        if travel > 0.0 {
            let (scale, per_shortest) = (history.delay_unit * history.points_per_time, 1.0 / (travel + 1.0));
            for (tap, (&line, [near, start, end])) in lines.iter().zip(&mut rows).enumerate() {
                let points = near[lane] * scale;
                let share = (points * per_shortest).clamp(0.0, 1.0);
                let ahead = history.read(line, (points - travel).max(1.0));
                let held = std::mem::replace(&mut history.held[tap], ahead);
                near[lane] = 1.0 - share;
                start[lane] = share * if held.is_nan() { ahead } else { held };
                end[lane] = share * ahead;
            }
        }
    }
    for (tap, [near, start, end]) in taps.iter_mut().zip(&rows) {
        *tap = Tap { near: size.load(near, 0), start: size.load(start, 0), end: size.load(end, 0) };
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
            history.record(sizes[lane], |line| rows[line % MOST_TAPS][lane]);
        }
    }
}
