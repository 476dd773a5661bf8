//! The delay lines of each lane. They are sampled on a uniform grid from the dense output, and read by cubic Lagrange
//! interpolation, whose gain is never above 1, so that a waveguide stays passive.

use super::context::Context;
use super::cubic::Cubic;
use super::ring::{Rings, Samples};
use crate::dsp::precise::SHIFTER;
use crate::dsp::{Doubles, Row};
use crate::equations::Register;

/// The interpolation's four points, and a margin for rounding.
const SPARE_POINTS: usize = 8;

#[derive(Clone, Default)]
pub struct Lines<R> {
    pub rings: Rings,
    points_per_time: f64,
    /// The points written since the start, which is also the place of the next. The first few are zeros.
    pub written: R,
    /// The time of the newest point after the start of the step, in points.
    pub newest: R,
    /// The shortest delay, when the last point was written.
    shortest: R,
}

impl<R: Row> Lines<R> {
    /// Older points are never read, so only a few need to be zeroed.
    pub fn clear(&mut self, lane: usize) {
        for line in 0..self.rings.count() {
            (0..SPARE_POINTS).for_each(|place| self.rings.write(lane, line, place, 0.0));
        }
        self.written.set(lane, SPARE_POINTS as f64);
        self.newest.set(lane, -1.0);
        self.shortest.set(lane, 0.0);
    }

    /// Copies a lane from lines of the same system, without allocating.
    pub fn take_over(&mut self, lane: usize, old: &Self) {
        if self.points_per_time == old.points_per_time && self.rings.take_over(lane, &old.rings) {
            self.written.set(lane, old.written.get(lane));
            self.newest.set(lane, old.newest.get(lane));
            self.shortest.set(lane, old.shortest.get(lane));
        }
    }

    /// The longest step in which no delay reaches into the step itself. It is at least one point.
    #[inline(always)]
    pub fn longest_step<V: Doubles<Row = R>>(&self, context: Context<V>) -> V {
        if self.rings.count() == 0 {
            return context.splat(f64::INFINITY);
        }
        let point = self.points_per_time.recip();
        (context.load(&self.shortest) - 2.0 * point).max(context.splat(point))
    }

    /// The time of the next point to write, from the start of the step.
    #[inline(always)]
    pub fn next_time<V: Doubles<Row = R>>(&self, context: Context<V>) -> V {
        (context.load(&self.newest) + 1.0) / context.splat(self.points_per_time)
    }

    /// `results` are the registers of one value for each line, and then of the length of each delay.
    #[inline(always)]
    pub fn push<V: Doubles<Row = R>>(&mut self, context: Context<V>, results: &[Register], registers: &[R]) {
        let (values, lengths) = results.split_at(self.rings.count());
        for lane in context.lanes.lanes() {
            let place = self.written.get(lane) as i64 as usize;
            for (line, &value) in values.iter().enumerate() {
                self.rings.write(lane, line, place, registers[usize::from(value)].get(lane) as f32);
            }
        }
        let mut shortest = context.splat(f64::INFINITY);
        for &length in lengths {
            shortest = shortest.min(context.load(&registers[usize::from(length)]));
        }
        context.put(&mut self.shortest, shortest);
        context.add(&mut self.written, context.splat(1.0));
        context.add(&mut self.newest, context.splat(1.0));
    }

    /// Counts time from the end of a step of this length.
    #[inline(always)]
    pub fn move_on<V: Doubles<Row = R>>(&mut self, context: Context<V>, step: V) {
        let newest = context.load(&self.newest) - step * self.points_per_time;
        context.put(&mut self.newest, newest.max(context.splat(-1.0)));
    }
}

impl<R: Copy + Default> Lines<R> {
    /// Each lane must be cleared before it is used.
    pub fn new(spans: impl Iterator<Item = f64>, points_per_time: f64, lanes: usize, buffer: usize) -> Self {
        let rings = Rings::new(spans.map(|span| (span * points_per_time) as usize + SPARE_POINTS), lanes, buffer);
        Self { rings, points_per_time, ..Self::default() }
    }

    /// A line's value at `time`, or its slope. A time beyond either end of the line reads that end.
    #[inline(always)]
    pub fn read<V: Samples<Row = R>>(&self, context: Context<V>, line: usize, time: V, is_slope: bool) -> V {
        let written = context.load(&self.written);
        let oldest = written.min(context.splat((self.rings.length(line) - 1) as i64 as f64)) - 4.0;
        let back = (-time).mul_add(context.splat(self.points_per_time), context.load(&self.newest));
        let back = back.max(context.splat(0.0));
        let back = back.if_less(oldest, back, oldest);
        let whole = back.whole_part().max(context.splat(1.0));
        let [d, c, b, a] = V::samples(context, &self.rings, line, written + (SHIFTER - 3.0) - whole);
        let (half, rise) = (context.splat(0.5), c - b);
        let (third, second) = ((-rise).mul_add(half, (d - a) * (1.0 / 6.0)), (a + c).mul_add(half, -b));
        // In powers of the points by which the time lies before the second newest of the four.
        let cubic = Cubic([b, rise - second - third, second, third]);
        if is_slope { cubic.slope_at(back - whole) * -self.points_per_time } else { cubic.at(back - whole) }
    }
}
