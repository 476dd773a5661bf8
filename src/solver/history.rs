//! The history of one pack of a delay system. Each lane's is sampled on a uniform grid in its own time.

use std::ops::Range;

use super::Shape;
use crate::dsp::{Lane, PACK, Pack, Vector, resident};

pub const MAX_TAPS: usize = 16;
/// One 64-byte cache line of padding, since buffers a power of two apart would compete for the same cache sets.
const GAP: usize = 16;
/// 2²³. Adding it to a smaller whole number leaves that number in the low bits of an f32.
const SHIFTER: f64 = 8_388_608.0;

/// How far back a history goes.
#[derive(Clone, Copy, PartialEq)]
pub enum HistoryLength {
    /// As far as its system's `memory_span`.
    Usual,
    Long,
}

impl HistoryLength {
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

#[derive(Clone, Default)]
pub struct History {
    /// A ring of `length` points for each line of each lane.
    points: Vec<f32>,
    length: usize,
    points_per_time: f32,
    lines: Vec<Line>,
    /// The last grid point written, the count of those before it up to a whole ring, and how far past it the present
    /// is.
    newest: [usize; PACK],
    written: Pack,
    fraction: Pack,
    /// What each tap read at the end of the last step, which is the start of the next. NaN if it read nothing.
    held: Box<[Pack; MAX_TAPS]>,
    /// The system's time in one unit of delay.
    pub delay_unit: Pack,
}

/// One variable that is remembered.
#[derive(Clone, Copy, Default)]
struct Line {
    /// Its value at the start, which is also what earlier times read.
    first: Pack,
    /// At the start and the end of the last step.
    before: Pack,
    latest: Pack,
}

impl History {
    /// For the first so many `lanes`.
    pub fn new(shape: &Shape, reach: HistoryLength, lanes: usize) -> Self {
        let (lines, (length, spans)) = (shape.remembered.len(), reach.points_and_spans());
        Self {
            points: resident(lanes * lines * (length + GAP), 0.0),
            length,
            points_per_time: ((length - 8) as f64 / (shape.memory_span * spans)) as f32,
            lines: vec![Line::default(); lines],
            held: Box::new([Pack::splat(f32::NAN); MAX_TAPS]),
            delay_unit: Pack::ONE,
            ..Self::default()
        }
    }

    #[inline(always)]
    fn ring(&self, lane: usize, line: usize) -> Range<usize> {
        let start = (lane * self.lines.len() + line) * (self.length + GAP);
        start..start + self.length
    }

    pub fn restart(&mut self, lane: usize, value: impl Fn(usize) -> f32) {
        for line in 0..self.lines.len() {
            let start = self.ring(lane, line).start;
            self.points[start] = value(line);
            self.lines[line].first[lane] = value(line);
            self.lines[line].latest[lane] = value(line);
        }
        (self.newest[lane], self.written[lane], self.fraction[lane]) = (0, 0.0, 0.0);
        self.held.iter_mut().for_each(|held| held[lane] = f32::NAN);
    }

    /// Restarts from `value(line, time)` for times up to zero, and then jumps to `present`.
    pub fn restart_after(&mut self, lane: usize, value: impl Fn(usize, f64) -> f32, present: impl Fn(usize) -> f32) {
        self.restart(lane, &present);
        let last = self.length - 1;
        for line in 0..self.lines.len() {
            let ring = self.ring(lane, line);
            let ring = &mut self.points[ring];
            for (point, sample) in ring.iter_mut().enumerate() {
                *sample = value(line, (point as f64 - last as f64) / f64::from(self.points_per_time));
            }
            ring[last] = (ring[last] + present(line)) / 2.0;
        }
        (self.newest[lane], self.written[lane]) = (last, last as f32);
    }

    /// Copies a lane's past from another history of the same system and reach, without allocating.
    pub fn take_over(&mut self, lane: usize, old: &Self) {
        if self.length != old.length {
            return;
        }
        for line in 0..self.lines.len() {
            let ring = self.ring(lane, line);
            self.points[ring.clone()].copy_from_slice(&old.points[ring]);
            self.lines[line].first[lane] = old.lines[line].first[lane];
            self.lines[line].latest[lane] = old.lines[line].latest[lane];
        }
        self.newest[lane] = old.newest[lane];
        self.written[lane] = old.written[lane];
        self.fraction[lane] = old.fraction[lane];
        self.held.iter_mut().zip(&*old.held).for_each(|(held, old)| held[lane] = old[lane]);
    }

    pub fn renormalise(&mut self, other: &Self, share: f32) {
        self.points.iter_mut().zip(&other.points).for_each(|(point, other)| *point = other + (*point - other) * share);
        let own = self.lines.iter_mut().map(|line| &mut line.latest).chain(&mut *self.held);
        let others = other.lines.iter().map(|line| &line.latest).chain(&*other.held);
        own.zip(others).for_each(|(value, other)| *value = other.towards(*value, Pack::splat(share)));
    }

    /// Tap number `index`, which is `delay` back along a line, for a step of this `size`.
    #[inline(always)]
    pub fn look_back<V: Vector>(&mut self, index: usize, line: usize, delay: V, size: V) -> Tap<V> {
        let (zero, one, per_time) = (size.splat(0.0), size.splat(1.0), size.splat(self.points_per_time));
        let (travel, points) = (size * per_time, delay * (size.of(&self.delay_unit) * per_time));
        let (share, index) = ((points * (travel + 1.0).recip()).max(zero).min(one), index % MAX_TAPS);
        if pack_of(share).is_zero() {
            // With no delay there is nothing to look up.
            self.held[index] = Pack::splat(f32::NAN);
            return Tap { near: one, start: zero, end: zero };
        }
        let back = ((points - travel).max(one) - size.of(&self.fraction)).min(size.splat((self.length - 2) as f32));
        let (held, ahead) = (size.of(&self.held[index]), self.read(line, back));
        ahead.put(&mut self.held[index]);
        let start = held.abs().if_less(size.splat(f32::MAX), held, ahead);
        Tap { near: one - share, start: share * start, end: share * ahead }
    }

    /// Interpolates a line at `back` grid points before the newest.
    #[inline(always)]
    fn read<V: Vector>(&self, line: usize, back: V) -> V {
        let (whole, mask) = (back.floor(), self.length - 1);
        let (shifted, mut newer, mut older) = (pack_of(whole + SHIFTER), Pack::ZERO, Pack::ZERO);
        for lane in 0..V::LANES.min(PACK) {
            let (ring, point) =
                (self.ring(lane, line).start, self.newest[lane].wrapping_sub(shifted[lane].to_bits() as usize));
            newer[lane] = self.points[ring + (point & mask)];
            older[lane] = self.points[ring + (point.wrapping_sub(1) & mask)];
        }
        let between = back.of(&newer).towards(back.of(&older), back - whole);
        whole.if_less(back.of(&self.written), between, back.of(&self.lines[line].first))
    }

    /// Gives a line its value at the end of a step. Once all have one, call `move_on`.
    #[inline(always)]
    pub fn remember<V: Vector>(&mut self, line: usize, value: V) {
        let line = &mut self.lines[line];
        line.before = line.latest;
        value.put(&mut line.latest);
    }

    /// Fills the grid points that a step of this `size` has crossed.
    #[inline(always)]
    pub fn move_on<V: Vector>(&mut self, size: V) {
        let longest = Pack::splat(self.length as f32);
        let travel = (pack_of(size) * Pack::splat(self.points_per_time)).max(Pack::ZERO).min(longest);
        let (end, per_point) = (self.fraction + travel, travel.recip());
        let crossed = end.floor();
        for lane in 0..V::LANES.min(PACK) {
            let (mut left, mut points) = (crossed[lane] as u32 as usize, Pack::COUNTING + 1.0);
            while left > 0 {
                let shares = (points - Pack::splat(self.fraction[lane])) * Pack::splat(per_point[lane]);
                let filled = self.fill_some(lane, left, shares);
                left -= filled;
                points += Pack::splat(f32::from(filled as u8));
            }
        }
        self.written = (self.written + crossed).min(longest);
        self.fraction = end - crossed;
    }

    /// Fills the next of `wanted` points of a lane, which lie at these `shares` of the step. Gives how many it did.
    #[inline(always)]
    fn fill_some(&mut self, lane: usize, wanted: usize, shares: Pack) -> usize {
        let next = (self.newest[lane] + 1) & (self.length - 1);
        let count = wanted.min(PACK).min(self.length - next);
        for index in 0..self.lines.len() {
            let (line, start) = (&self.lines[index], self.ring(lane, index).start + next);
            let values = Pack::splat(line.before[lane]).towards(Pack::splat(line.latest[lane]), shares);
            if count == 1 {
                self.points[start] = values[0];
            } else if let Some(points) = self.points[start..].first_chunk_mut() {
                // The gap after a ring leaves room for a whole pack.
                *points = Pack::COUNTING.if_less(Pack::splat(f32::from(count as u8)), values, Pack(*points)).0;
            }
        }
        self.newest[lane] = next + count - 1;
        count
    }
}

/// Delay systems run one pack at a time.
#[inline(always)]
fn pack_of<V: Vector>(values: V) -> Pack {
    let mut pack = Pack::ZERO;
    values.put(&mut pack);
    pack
}

/// A delayed value through one step: `near` times the variable's present value, plus a part that
/// moves from `start` to `end`. `near` grows to 1 as a delay shrinks below a step, so delays glide to zero.
#[derive(Clone, Copy)]
pub struct Tap<V> {
    pub near: V,
    pub start: V,
    pub end: V,
}

impl<V: Lane> Tap<V> {
    #[inline(always)]
    pub fn blank(zero: V) -> Self {
        Self { near: zero, start: zero, end: zero }
    }

    #[inline(always)]
    pub fn at(&self, progress: f64, present: V) -> V {
        self.near.mul_add(present, self.start.towards(self.end, present.constant(progress)))
    }
}
