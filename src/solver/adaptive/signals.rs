//! The audio signals that each lane reads, as smooth functions of time.
//!
//! They are interpolated by a cubic B-spline, since a curve with corners would have step after step rejected. A short
//! FIR filter first makes up for that spline's droop, and for any droop that the signal arrives with.

use std::ops::Range;

use super::context::Context;
use super::cubic::Cubic;
use super::ring::{Rings, Samples};
use crate::dsp::precise::SHIFTER;
use crate::dsp::{FRAMES, Row, spline};

/// A block, and the frames that the interpolation reaches back to.
const LENGTH: usize = 2 * FRAMES;
const HALF_TAPS: usize = 3;
/// The interpolation's order, which is also the power of the sinc function by which it droops.
const ORDER: usize = 4;
/// The equaliser's delay, and the frame that the interpolation looks ahead by.
pub const SIGNAL_DELAY_FRAMES: usize = HALF_TAPS + 1;

/// A symmetric FIR filter, from its middle tap outwards.
#[derive(Clone, Copy)]
pub struct Equaliser([f32; HALF_TAPS + 1]);

impl Equaliser {
    pub const FOR_FLAT_SIGNAL: Self = Self::inverse_of_sinc(ORDER);
    /// For what has passed through the B-spline decimator, as an oscillator's output and the mix have.
    pub const FOR_SOLVED_SIGNAL: Self = Self::inverse_of_sinc(ORDER + spline::ORDER);

    /// The Taylor series of sinc⁻ⁿ in s = sin²(ω/2), up to s³. At 96,000 frames a second it is within 0.06 dB up to
    /// 15 kHz.
    const fn inverse_of_sinc(power: usize) -> Self {
        let n = power as f32;
        // The series of arcsin(√s)/√s.
        let (a, b, c) = (1.0 / 6.0, 3.0 / 40.0, 5.0 / 112.0);
        let pairs = n * (n - 1.0) / 2.0;
        let (first, second) = (n * a / 4.0, (n * b + pairs * a * a) / 16.0);
        let third = (n * c + 2.0 * pairs * a * b + pairs * (n - 2.0) / 3.0 * a * a * a) / 64.0;
        // As a filter, 4s is the second difference −1, 2, −1.
        Self([
            1.0 + 2.0 * first + 6.0 * second + 20.0 * third,
            -first - 4.0 * second - 15.0 * third,
            second + 6.0 * third,
            -third,
        ])
    }
}

/// What the equaliser remembers of one signal.
type Recent = [f32; 2 * HALF_TAPS + 1];

#[derive(Clone, Default)]
pub struct Signals<R> {
    /// For each lane and signal.
    recent: Vec<Vec<Recent>>,
    pub equalised: Rings,
    /// The place of the newest frame in each lane's rings.
    pub newest: R,
    pub frames_per_time: R,
    /// The frames from the start of the step to the end of the last frame that was pushed.
    pub lead: R,
    /// Where nothing is pushed, every signal is a sine: its angular frequency, and the time at the step's start.
    pub test_tone: Option<[R; 2]>,
}

impl<R: Row> Signals<R> {
    pub fn clear(&mut self, lane: usize) {
        self.recent[lane].fill(Recent::default());
        for signal in 0..self.equalised.count() {
            (0..LENGTH).for_each(|place| self.equalised.write(lane, signal, place, 0.0));
        }
    }

    pub fn take_over(&mut self, lane: usize, old: &Self) {
        if self.equalised.take_over(lane, &old.equalised) {
            self.recent[lane].copy_from_slice(&old.recent[lane]);
            self.newest.set(lane, old.newest.get(lane));
        }
    }

    /// Takes these frames of every signal, each given by a function of the frame.
    #[inline(always)]
    pub fn push(
        &mut self,
        lane: usize,
        signals: impl Iterator<Item = (impl Fn(usize) -> f32, Equaliser)>,
        frames: Range<usize>,
    ) {
        let next = self.newest.get(lane) as usize + 1;
        for (signal, (input, Equaliser([middle, near, between, far]))) in signals.enumerate() {
            let mut recent = self.recent[lane][signal];
            for (place, frame) in (next..).zip(frames.clone()) {
                let ([_, a, b, c, d, e, f], sample) = (recent, input(frame));
                recent = [a, b, c, d, e, f, sample];
                let equalised = middle * d + near * (c + e) + between * (b + f) + far * (a + sample);
                self.equalised.write(lane, signal, place, equalised);
            }
            self.recent[lane][signal] = recent;
        }
        self.newest.set(lane, ((next - 1 + frames.len()) % LENGTH) as f64);
    }
}

impl<R: Copy + Default> Signals<R> {
    pub fn new(count: usize, lanes: usize, buffer: usize) -> Self {
        let equalised = Rings::new(std::iter::repeat_n(LENGTH, count), lanes, buffer);
        Self { recent: vec![vec![Recent::default(); count]; lanes], equalised, ..Self::default() }
    }

    /// A signal's value at `time`, or its slope.
    #[inline(always)]
    pub fn read<V: Samples<Row = R>>(&self, context: Context<V>, signal: usize, time: V, is_slope: bool) -> V {
        if let Some([speed, start]) = &self.test_tone {
            let (speed, time) = (context.load(speed), context.load(start) + time);
            return if is_slope { speed * (speed * time).cos() } else { (speed * time).sin() };
        }
        let frames_per_time = context.load(&self.frames_per_time);
        let back = (context.load(&self.lead) - time * frames_per_time).limited(0.0, (LENGTH - ORDER) as f64);
        let whole = back.whole_part();
        let [d, c, b, a] =
            V::samples(context, &self.equalised, signal, context.load(&self.newest) + (SHIFTER - 3.0) - whole);
        // The spline's piece, in powers of the frames by which the time lies before the piece's end.
        let cubic = Cubic([
            (a + b * 4.0 + c) * (1.0 / 6.0),
            (c - a) * 0.5,
            (a + c) * 0.5 - b,
            (d - a) * (1.0 / 6.0) + (b - c) * 0.5,
        ]);
        if is_slope { -cubic.slope_at(back - whole) * frames_per_time } else { cubic.at(back - whole) }
    }
}
