//! Holopainen's adaptive tuning: counts a system's loops, and steers its time scale until they
//! come as often as the key says.

use std::f64::consts::LN_2;

use crate::dsp::{Lane, Pack, Tile};

/// The change of rate for each loop that the count is behind. More would wobble with the chaos.
const GAIN: f64 = 0.06;
/// How far steering may go either way, in octaves: for chaos, and for knobs that have left their calibration.
const OCTAVES: f64 = 1.0;
const OCTAVES_ASTRAY: f64 = 4.0;
/// A cycle has no chaos to wobble with, and is steered this much harder.
const HASTE_ASTRAY: f32 = 5.0;
/// The share of a wave's range that is forgotten in each cycle, so that its middle is found again when it moves.
const FORGETTING: f64 = 0.08;
const HYSTERESIS_ASTRAY: f64 = 0.1;
/// A longer wait between loops is rest, and says nothing about the rate.
const LONGEST_WAIT: f32 = 6.0;
const LONGEST_WAIT_ASTRAY: f32 = 24.0;

/// A burst ends in a few slow loops, which must not outweigh the many that set its pitch.
const MOST_LATENESS_IN_BURSTS: f32 = 0.08;

/// What counts as a loop, and how often one should come.
#[derive(Clone, Copy, Default)]
pub struct Aim {
    /// The level that a loop rises through, and how far below that it must have been.
    pub level: Pack,
    pub hysteresis: Pack,
    pub loops_per_frame: Pack,
    /// Flags the lanes whose knobs are not where they were measured, so that their level is not known either.
    pub astray: Pack,
    /// Whether the loops come in bursts.
    pub is_bursting: bool,
}

#[derive(Clone, Copy, Default)]
pub struct Follower {
    /// How many loops the system is behind the key. Steering by the sum, and not by the latest
    /// period, leaves no error in the long run.
    behind: Pack,
    /// The loops that should have come since the last that did.
    waited: Pack,
    armed: Pack,
    last: Pack,
    /// The wave's recent extremes.
    low: Pack,
    high: Pack,
}

impl Follower {
    pub fn clear(&mut self, lane: usize) {
        self.behind[lane] = 0.0;
        self.waited[lane] = LONGEST_WAIT_ASTRAY;
        self.armed[lane] = 0.0;
        self.low[lane] = 1e30;
        self.high[lane] = -1e30;
    }

    /// Lanes that are not flagged have nothing to remember, as they will not be listened to.
    #[inline(always)]
    pub fn keep_only(&mut self, following: Pack) {
        self.behind = self.behind * following;
        self.waited = following.choose(self.waited, Pack::splat(LONGEST_WAIT_ASTRAY));
    }

    /// What the time scale is multiplied by.
    #[inline(always)]
    pub fn trim(&self) -> Pack {
        (self.behind * GAIN).exp()
    }

    #[inline(always)]
    pub fn listen(&mut self, frames: &[Tile], column: usize, aim: &Aim) {
        let (astray, loops) = (aim.astray, aim.loops_per_frame);
        if !astray.is_zero() {
            self.measure_range(frames, column, loops);
        }
        let level = astray.choose((self.low + self.high) * 0.5, aim.level);
        let low = level - astray.choose((self.high - self.low) * HYSTERESIS_ASTRAY, aim.hysteresis);
        let longest_wait = astray.choose(Pack::splat(LONGEST_WAIT_ASTRAY), Pack::splat(LONGEST_WAIT));
        let most_lateness =
            astray.choose(Pack::ONE, Pack::splat(if aim.is_bursting { MOST_LATENESS_IN_BURSTS } else { LONGEST_WAIT }));
        let haste = astray.choose(Pack::splat(HASTE_ASTRAY), Pack::ONE);
        for frame in frames {
            let value = frame.pack(column);
            let rose = value.if_less(level, Pack::ZERO, self.armed);
            self.waited += loops;
            if !rose.is_zero() {
                // The part of this frame that came after the rise belongs to the next loop.
                let since = loops * ((value - level) / (value - self.last).max(Pack::splat(1e-30))).limited(0.0, 1.0);
                let lateness = (self.waited - since - 1.0).min(most_lateness);
                self.behind += rose.choose(self.waited.if_less(longest_wait, lateness * haste, Pack::ZERO), Pack::ZERO);
                self.waited = rose.choose(since, self.waited);
            }
            self.armed = value.if_less(low, Pack::ONE, self.armed - rose);
            self.last = value;
        }
        let most = astray.choose(Pack::splat(OCTAVES_ASTRAY as f32), Pack::splat(OCTAVES as f32)) * (LN_2 / GAIN);
        self.behind = self.behind.max(-most).min(most);
    }

    #[inline(always)]
    fn measure_range(&mut self, frames: &[Tile], column: usize, loops: Pack) {
        let forgotten = (self.high - self.low).max(Pack::ZERO)
            * (loops * (FORGETTING * frames.len() as f64)).min(Pack::splat(0.25));
        self.low += forgotten;
        self.high = self.high - forgotten;
        for frame in frames {
            self.low = self.low.min(frame.pack(column));
            self.high = self.high.max(frame.pack(column));
        }
    }
}
