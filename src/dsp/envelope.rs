//! Delay, attack, decay, sustain and release for eight voices, one value a block.

use super::{Lane, Memo, Pack};

/// At their full curve, decay and release fall to a thousandth, −60 dB, in their time.
const LN_THOUSAND: f64 = 6.907_755;
/// At its full curve, the attack aims for 1.5 as a charging capacitor would, and so passes 1 on time.
const LN_THREE: f64 = 1.098_612;
/// A curve below this is as good as straight, and still safe to divide by.
const STRAIGHTEST: f64 = 1e-3;

/// A stage's time, and its curve from 0 for straight to 1 for exponential.
#[derive(Clone, Copy)]
pub struct Segment {
    pub seconds: Pack,
    pub curve: Pack,
}

#[derive(Clone, Copy)]
pub struct Shape {
    pub delay_seconds: Pack,
    pub attack: Segment,
    pub decay: Segment,
    pub sustain: Pack,
    pub release: Segment,
}

#[derive(Clone, Copy, Default)]
pub struct Envelope {
    pub level: Pack,
    attacking: Pack,
    /// The time since it was triggered, as far as the delay needs it.
    waited: Pack,
    /// The level when the gate was last open, which a straight release falls from.
    released_from: Pack,
    /// The share of its way that is left after a block.
    left: Memo,
}

/// How much of its way a segment has gone at a share of its time. A fall is `LN_THOUSAND` steep, and a rise `LN_THREE`.
pub fn progress(is_attack: bool, curve: f32, share: f32) -> f32 {
    let steepness = curve.max(STRAIGHTEST as f32) * if is_attack { LN_THREE } else { LN_THOUSAND } as f32;
    (-steepness * share).exp_m1() / (-steepness).exp_m1()
}

impl Envelope {
    /// Attacks from the present level, which never clicks.
    pub fn trigger(&mut self, lane: usize) {
        self.attacking[lane] = 1.0;
        self.waited[lane] = 0.0;
    }

    pub fn clear(&mut self, lane: usize) {
        self.level[lane] = 0.0;
        self.released_from[lane] = 0.0;
    }

    /// A flag for each lane, which is up through the delay too.
    #[inline(always)]
    pub fn attacking(&self) -> Pack {
        self.attacking
    }

    #[inline(always)]
    pub fn advance(&mut self, shape: &Shape, gate: Pack, mut seconds: Pack) {
        let attacking = self.attacking * gate;
        if !shape.delay_seconds.is_zero() {
            let waiting = (shape.delay_seconds - self.waited).max(Pack::ZERO).min(seconds) * attacking;
            self.waited += waiting;
            seconds = seconds - waiting;
        }
        macro_rules! of_stage {
            ($attack:expr, $decay:expr, $release:expr) => {
                attacking.choose($attack, gate.choose($decay, $release))
            };
        }
        let share = seconds / of_stage!(shape.attack.seconds, shape.decay.seconds, shape.release.seconds);
        let curve = of_stage!(shape.attack.curve, shape.decay.curve, shape.release.curve);
        let steepness = attacking.choose(Pack::splat(LN_THREE as f32), Pack::splat(LN_THOUSAND as f32));
        let (aim, end) =
            (attacking.choose(Pack::splat(1.5), shape.sustain * gate), attacking.max(shape.sustain * gate));
        if self.left.is_stale([steepness * share]) {
            self.left.result = (-steepness * share).exp();
        }
        let mut level = aim.towards(self.level, self.left.result);
        if !(Pack::ONE - curve).is_zero() {
            let from = of_stage!(Pack::ZERO, Pack::ONE, self.released_from);
            let straighter =
                straighter(self.level, from, end, steepness * curve.max(Pack::splat(STRAIGHTEST as f32)), share);
            // A sustain that is turned up is glided to, whatever the curve.
            let is_on_its_way = attacking.max(end.if_less(self.level, Pack::ONE, Pack::ZERO));
            level = curve.if_less(is_on_its_way, attacking.choose(straighter, straighter.max(end)), level);
        }
        self.attacking = level.if_less(Pack::ONE, attacking, Pack::ZERO);
        self.level = level.min(Pack::ONE);
        self.released_from = gate.choose(self.level, self.released_from);
    }
}

/// One step along the exponential that passes from `from` to `end` in a share of 1. The smaller `steepness`, the straighter.
#[inline(always)]
fn straighter(level: Pack, from: Pack, end: Pack, steepness: Pack, share: Pack) -> Pack {
    let slope = (end - from) / mean_of_decay(steepness) - steepness * (level - from);
    (slope * share).mul_add(mean_of_decay(steepness * share), level)
}

/// (1 − e⁻ˣ)/x, also where f32 cannot take that difference.
#[inline(always)]
fn mean_of_decay(x: Pack) -> Pack {
    let series = Pack::ONE - x * (Pack::splat(0.5) - x * (1.0 / 6.0));
    x.if_less(Pack::splat(0.05), series, (Pack::ONE - (-x).exp()) / x)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn shape(delay: f32, curve: f32) -> Shape {
        let [attack, decay, release] =
            [0.1, 0.2, 0.3].map(|seconds| Segment { seconds: Pack::splat(seconds), curve: Pack::splat(curve) });
        Shape { delay_seconds: Pack::splat(delay), attack, decay, sustain: Pack::splat(0.5), release }
    }

    /// The level after so many more milliseconds.
    fn player(shape: Shape) -> impl FnMut(usize, Pack) -> f32 {
        let mut envelope = Envelope::default();
        envelope.trigger(0);
        move |milliseconds, gate| {
            (0..milliseconds).for_each(|_| envelope.advance(&shape, gate, Pack::splat(0.001)));
            envelope.level[0]
        }
    }

    #[test]
    fn each_stage_takes_its_stated_time() {
        let mut after = player(shape(0.0, 1.0));
        assert!(after(95, Pack::ONE) < 0.98);
        assert!(after(5, Pack::ONE) > 0.999);
        assert!((after(200, Pack::ONE) - 0.5005).abs() < 1e-4);
        assert!((after(300, Pack::ZERO) - 0.0005).abs() < 1e-5);
    }

    #[test]
    fn after_its_delay_each_stage_follows_its_curve_and_ends_on_time() {
        assert!((progress(false, 0.0, 0.5) - 0.5).abs() < 1e-3);
        for curve in [0.0, 0.3, 0.9] {
            let (mut after, risen, fallen) =
                (player(shape(0.05, curve)), progress(true, curve, 0.5), progress(false, curve, 0.5));
            let course = [
                (50, Pack::ONE, 0.0),
                (50, Pack::ONE, risen),
                (50, Pack::ONE, 1.0),
                (100, Pack::ONE, 1.0 - fallen / 2.0),
                (150, Pack::ONE, 0.5),
                (150, Pack::ZERO, 0.5 - fallen / 2.0),
                (152, Pack::ZERO, 0.0),
            ];
            for (milliseconds, gate, expected) in course {
                let level = after(milliseconds, gate);
                assert!((level - expected).abs() < 0.005, "curve {curve}: {level}, not {expected}");
            }
        }
    }
}
