//! Once a block: turns frequencies and knobs into time scales, step counts and gains.

use super::tuner::Scales;
use super::{Oscillator, Setup, UnisonCopy};
use crate::dsp::spline::MOST_STEPS;
use crate::dsp::{Lane, Pack, semitones_to_ratio};
use crate::engine::voice::unison;
use crate::patch::Start;
use crate::solver::Method;
use crate::systems::{MOST_KNOBS, Tuning};

/// Just above hearing, in cycles a frame. Nothing is solved faster.
const FASTEST: f64 = 0.27;
/// An output may pass the size of its cycle by this much before it is turned down.
const OVERSHOOT: f64 = 1.25;

/// How hard routes may drive the oscillator in this block. The step count allows for it.
#[derive(Clone, Copy, Default)]
pub struct Headroom {
    pub deviation_hertz: Pack,
    pub force: Pack,
    /// A bit for each knob that is shaken, and by what share of its range at most.
    pub shaken: u64,
    pub shake: Pack,
}

/// What eight voices ask of the oscillator in one block.
#[derive(Clone, Copy)]
pub struct Playing<'a> {
    pub active: Pack,
    pub fresh: Pack,
    pub hertz: Pack,
    pub knobs: &'a [Pack],
    /// The knobs as the envelopes will sustain them, for a start from rest.
    pub sustained: &'a [Pack],
    pub detune: Pack,
    pub interval_semitones: Pack,
    pub shaper: Pack,
    /// The middle of a sonified sine's two octaves.
    pub carrier_hertz: Pack,
    pub headroom: Option<&'a Headroom>,
}

impl<'a> Playing<'a> {
    pub fn plain(active: Pack, fresh: Pack, hertz: Pack, knobs: &'a [Pack]) -> Self {
        let zero = Pack::ZERO;
        Self {
            active,
            fresh,
            hertz,
            knobs,
            sustained: knobs,
            detune: zero,
            interval_semitones: zero,
            shaper: zero,
            carrier_hertz: hertz,
            headroom: None,
        }
    }
}

impl Oscillator {
    pub fn prepare(&mut self, pack: usize, playing: &Playing) {
        self.setup.isa.accelerate(
            #[inline(always)]
            || self.prepare_inline(pack, playing),
        );
    }

    #[inline(always)]
    fn prepare_inline(&mut self, pack: usize, playing: &Playing) {
        let groups = pack * self.setup.copies..(pack + 1) * self.setup.copies;
        let (model, voices) = (&*self.setup.model, &mut self.packs[pack]);
        let &Playing { active, fresh, knobs, .. } = playing;
        (voices.is_playing, voices.active) = (true, active);
        voices.shaper.aim(playing.shaper, fresh);
        voices.carrier_cycles =
            (playing.carrier_hertz / Pack::splat(self.setup.frames_per_second)).min(Pack::splat(0.12));
        for (ramp, &knob) in voices.knobs.iter_mut().zip(knobs) {
            ramp.aim(knob, fresh);
        }
        let mut peak = Pack::ZERO;
        if model.shape().method == Method::Delay {
            for copy in &self.copies[groups.clone()] {
                peak = peak.max(copy.held_peak).max(copy.peak);
            }
            peak = fresh.choose(Pack::splat(1e6), peak);
        }
        for tuner in &mut voices.tuners {
            tuner.update(model, knobs, peak, active);
        }
        let mut least_span = Pack::ZERO;
        if self.setup.start == Start::FromRest {
            voices.sustained.update(model, playing.sustained, Pack::ZERO, active);
            least_span = voices.sustained.scales.span;
        }
        let mut step_limit = Pack::splat(f32::MAX);
        if let Some(headroom) = playing.headroom.filter(|headroom| headroom.shaken != 0) {
            let mut swung = [Pack::ZERO; MOST_KNOBS];
            for (tuner, sign) in voices.swung.iter_mut().zip([-1.0, 1.0]) {
                for (index, (spec, &knob)) in model.about().knobs.iter().zip(knobs).enumerate() {
                    let (min, max) = (f64::from(spec.range.min), f64::from(spec.range.max));
                    let reach = if headroom.shaken >> index & 1 == 1 { sign * (max - min) } else { 0.0 };
                    swung[index] = (knob + headroom.shake * reach).limited(min, max);
                }
                tuner.update(model, &swung[..knobs.len()], peak, active);
                step_limit = step_limit.min(tuner.scales.longest_step);
            }
        }
        let oscillates = voices.tuners[0].scales.oscillates;
        let woken =
            (oscillates - std::mem::replace(&mut voices.oscillated, oscillates)).max(Pack::ZERO) * (active - fresh);

        for (index, group) in groups.enumerate() {
            if !(fresh + woken).is_zero() {
                self.begin(group, fresh, woken);
            }
            let (setup, voices, copy) = (&self.setup, &self.packs[pack], &mut self.copies[group]);
            let mut hertz = playing.hertz;
            if setup.copies > 1 {
                hertz = hertz * unison::ratio(setup.copies, index, playing.detune);
            }
            let merged;
            let scales = match &voices.tuners[..] {
                [first, second] => {
                    copy.judge_cycle(setup, &first.scales, &second.scales);
                    hertz = hertz * semitones_to_ratio(playing.interval_semitones * copy.on_second_cycle);
                    merged = first.scales.or_where(copy.on_second_cycle, &second.scales);
                    &merged
                }
                tuners => &tuners[0].scales,
            };
            copy.set_pace(setup, playing, scales, hertz, step_limit);
            copy.set_level(setup, fresh, scales, least_span);
            if let Some(knob) = setup.model.about().milliseconds_knob {
                let per_millisecond = copy.rate.end * Pack::splat(setup.frames_per_second / 1000.0);
                self.bank.set_delay_units(group, knobs[knob].choose(per_millisecond, Pack::ONE));
            }
        }
    }

    #[inline(never)]
    fn begin(&mut self, group: usize, fresh: Pack, woken: Pack) {
        for lane in fresh.flagged() {
            let copy = &mut self.copies[group];
            (copy.on_second_cycle[lane], copy.since_judged[lane]) = (self.setup.cycle as f32, 0.0);
            (copy.caution[lane], copy.recovery[lane], copy.residue[lane], copy.last[lane]) = (1.0, 1.0, 0.0, 0.0);
            self.restart(group, lane, self.setup.start);
        }
        woken.flagged().for_each(|lane| self.wake(group, lane));
    }
}

impl UnisonCopy {
    /// Each period, the state is taken to be on whichever cycle its peak is nearer to.
    #[inline(always)]
    fn judge_cycle(&mut self, setup: &Setup, first: &Scales, second: &Scales) {
        self.recent_peak = self.recent_peak.max(self.peak);
        self.since_judged += self.cycles_per_frame * setup.frames_per_block as f64;
        let is_due = self.since_judged.if_less(Pack::ONE, Pack::ZERO, Pack::ONE);
        let verdict = self.recent_peak.if_less((first.reach + second.reach) * 0.5, Pack::ZERO, Pack::ONE);
        self.on_second_cycle = is_due.choose(verdict, self.on_second_cycle);
        (self.recent_peak, self.since_judged) =
            (is_due.choose(Pack::ZERO, self.recent_peak), is_due.choose(Pack::ZERO, self.since_judged));
    }

    #[inline(always)]
    fn set_pace(&mut self, setup: &Setup, playing: &Playing, scales: &Scales, hertz: Pack, step_limit: Pack) {
        let (model, per_frame) = (&*setup.model, Pack::splat(1.0 / setup.frames_per_second));
        self.cycles_per_frame = (hertz * per_frame).limited(0.0, FASTEST) * playing.active;
        let following = match setup.tuning {
            Tuning::Exact => scales.irregular,
            Tuning::Follow => Pack::ONE,
            Tuning::Free => Pack::ZERO,
        };
        // Where Free is the only tuning, the period is the drive's, and does move with a knob.
        let keeps_reference = setup.tuning == Tuning::Free && model.about().tunings.len() > 1;
        let mut period = if keeps_reference { Pack::splat(model.reference.period) } else { scales.period };
        self.follows = !following.is_zero();
        if self.follows {
            period = following.choose(scales.loop_period * self.follower.trim(), period);
            self.loop_levels = (scales.loop_level, scales.loop_span);
        }

        // After a knob jumps, the state is on the old cycle for a while yet, and needs its steps.
        let cycles = self.cycles_per_frame * setup.frames_per_block as f64;
        let wanted = scales.longest_step.min(Pack::splat(setup.model.about().step_cap)).min(step_limit);
        let first = if setup.start == Start::FromRest { wanted * 0.5 } else { wanted };
        self.longest_step = playing.fresh.choose(first, (self.longest_step * (cycles * 0.3 + 1.0)).min(wanted));
        let (mut step, mut top_cycles) = (self.longest_step / self.caution, self.cycles_per_frame);
        if let Some(headroom) = playing.headroom {
            step = step / (headroom.force * 0.4 + 1.0);
            top_cycles = (top_cycles + headroom.deviation_hertz * per_frame * playing.active).min(Pack::splat(4.0));
        }
        let needed = top_cycles * period / step;
        let slowing = Pack::splat(MOST_STEPS as f32) / needed.max(Pack::splat(MOST_STEPS as f32));
        self.rate.aim(self.cycles_per_frame * period * slowing, playing.fresh);
        self.rate.start = self.rate.start.min(step * MOST_STEPS as f64) * playing.active;
        self.rate_per_hertz = period * slowing * per_frame * playing.active;
        // A spiky modulator passes ±1, and the step has that much stability in hand.
        self.top_rate = (top_cycles * 2.0 - self.cycles_per_frame) * period * slowing;
        let needed = (needed * slowing).max(self.rate.start / step).largest();
        if needed > self.steps as f32 || needed < 0.9 * (self.steps - 1) as f32 {
            self.steps = (needed.ceil() as usize).clamp(1, MOST_STEPS);
        }
    }

    #[inline(always)]
    fn set_level(&mut self, setup: &Setup, fresh: Pack, scales: &Scales, least_span: Pack) {
        // Letting go over tens of periods keeps this from shaping the wave itself.
        let cycles = self.cycles_per_frame * setup.frames_per_block as f64;
        self.held_peak = self.peak.max(self.held_peak / (cycles * 0.03 + 1.0));
        self.peak = Pack::ZERO;
        self.recovery = (self.recovery + 0.1).min(Pack::ONE);
        let span = scales.span.max(least_span);
        let allowed = (scales.reach + (span - scales.span) * 0.5) * OVERSHOOT;
        self.centre.aim(scales.centre, fresh);
        self.gain.aim(self.recovery * allowed * 2.0 / (span * self.held_peak.max(allowed)), fresh);
    }
}
