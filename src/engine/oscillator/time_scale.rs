//! The time scale of one unison copy (the system's time per frame), and the solver steps that it needs.

use super::pitch::PitchControl;
use super::setup::{Playing, Setup};
use super::table_reader::OperatingPoints;
use crate::dsp::spline::MAX_STEPS;
use crate::dsp::{Lane, Mask, Pack, Ramp};
use crate::patch::Start;

/// The highest frequency that is solved, in cycles a frame. It is just above hearing: 26 kHz at 96,000 frames a second.
const MAX_FREQUENCY: f64 = 0.27;
/// The highest peak frequency under FM, in cycles a frame. Empirical: more costs steps, and less limits deep FM.
const MAX_FM_FREQUENCY: f32 = 4.0;
/// The fraction by which the step may grow in a cycle. After a parameter jumps, the state stays near the old cycle and
/// needs its short steps. Empirical: more risks divergence, and less wastes steps.
const STEP_GROWTH: f64 = 0.3;
/// The fraction of the step that a start from rest begins with, as the transient can be stiffer than the cycle.
/// Empirical: more risks divergence, and less wastes steps.
const STEP_FROM_REST: f64 = 0.5;
/// The fraction of the step that is used off the table, where the system may be stiffer. Empirical, as above.
const STEP_OFF_TABLE: f32 = 0.5;
/// A force moves the state off its cycle, so each unit adds this fraction of the steps. Empirical, as above.
const STEPS_PER_FORCE: f64 = 0.4;
/// The step is calibrated for the first output, and the others add this fraction of the steps. Empirical: less lets
/// them alias, and more wastes steps.
const STEPS_FOR_OTHER_OUTPUT: f64 = 0.7;
/// The fractions of the steps that the full shaper adds. A smooth cycle has few steps, so it gets the larger fraction,
/// up to a limit in steps per period. All three are empirical: less lets the shaper alias, and more wastes steps.
const FOLD_STEPS_IF_STIFF: f64 = 0.8;
const FOLD_STEPS_IF_SMOOTH: f64 = 3.0;
const MAX_FOLD_STEPS_IF_SMOOTH: f64 = 150.0;
/// The step count falls only when the need is below this fraction of the next lower count. Empirical: nearer 1 the
/// count toggles between blocks, and lower it wastes steps.
const STEP_HYSTERESIS: f32 = 0.9;
/// The slowest beat between the steps and the cycle that is allowed, as a fraction of the note's frequency. It matters only
/// if the note needs more than `BEATING_NEED` of its steps. Both are empirical: less lets sidebands exceed −90 dB, and
/// more wastes steps.
const SLOWEST_BEAT: f32 = 0.03;
const BEATING_NEED: f64 = 0.7;
/// The most steps per frame that allow half rate. One step in two frames is 0.5, and this leaves a safety factor of 2.
const HALF_RATE_STEPS: f32 = 0.25;
/// The whole step reserve is used once force, parameter swing and the shaper's square root sum to the reciprocal of
/// this. Empirical: less leaves light drive short of steps, and more wastes them.
const RESERVE_ONSET: f64 = 3.0;

/// All that the time scale depends on, while the oscillator is neither driven nor under feedback control.
#[derive(Clone, Copy)]
struct Inputs {
    hertz: Pack,
    active: Mask,
    shaper: Pack,
    period: Pack,
    table_step: Pack,
    off_table: Mask,
    aperiodic: Mask,
    step_divisor: Pack,
    longest_step: Pack,
}

impl Inputs {
    /// Like `==`, but without a branch for each field.
    #[inline(always)]
    fn equals(&self, other: &Self) -> bool {
        macro_rules! all_equal {
            ($($field:ident),+) => {{
                let Self { $($field),+ } = self;
                $($field.equals(other.$field))&+
            }};
        }
        all_equal!(hertz, active, shaper, period, table_step, off_table, aperiodic, step_divisor, longest_step)
    }
}

#[derive(Clone)]
pub struct TimeScale {
    /// The system's time per frame, its change for each hertz of FM, and its upper limit under FM.
    pub rate: Ramp,
    pub rate_per_hertz: Pack,
    pub top_rate: Pack,
    /// The time by which through-zero FM would have run backwards. It is subtracted from later frames.
    pub time_debt: Pack,
    /// The frequency that is asked for.
    pub cycles_per_frame: Pack,
    /// The steps per frame that each lane needs, and the whole number that all lanes take.
    pub needed: Pack,
    pub steps: usize,
    pub allows_half_rate: bool,
    /// Whether any lane is played in a lower octave than was asked.
    pub is_lowered: bool,
    pub longest_step: Pack,
    /// The fraction by which the calibrated step lengthens the period, and the reciprocal of that step.
    period_error: Pack,
    per_measured_step: Pack,
    /// Grows with each fault, so that a lane takes smaller steps than those that failed.
    pub step_divisor: Pack,
    pub pitch: PitchControl,
    /// The last block's inputs, if the same inputs again would change nothing.
    steady_inputs: Option<Inputs>,
}

impl TimeScale {
    pub fn new(setup: &Setup) -> Self {
        Self {
            rate: Ramp::default(),
            rate_per_hertz: Pack::ZERO,
            top_rate: Pack::ZERO,
            time_debt: Pack::ZERO,
            cycles_per_frame: Pack::ZERO,
            needed: Pack::ZERO,
            steps: 1,
            allows_half_rate: false,
            is_lowered: false,
            longest_step: Pack::ONE,
            period_error: Pack::ZERO,
            per_measured_step: Pack::ZERO,
            step_divisor: Pack::ONE,
            pitch: PitchControl::new(setup),
            steady_inputs: None,
        }
    }

    #[inline(always)]
    pub fn cycles_per_block(&self, setup: &Setup) -> Pack {
        self.cycles_per_frame * setup.frames_per_block as f64
    }

    /// The factor on the time scale that cancels the period error at `steps` per frame. The error is of fourth order.
    #[inline(always)]
    pub fn period_correction(&self, steps: usize) -> Pack {
        let fraction = (self.rate.end * self.per_measured_step * Pack::splat(1.0 / steps as f32)).min(Pack::ONE);
        let square = fraction * fraction;
        self.period_error.mul_add(square * square, Pack::ONE)
    }

    /// For this block only, lowers each lane by octaves until its `expected_steps` in a frame are at most `max_steps`.
    pub fn limit_steps(&mut self, expected_steps: Pack, max_steps: usize) {
        let ratio = octave_ratio(expected_steps, max_steps as f32);
        self.rate.end = self.rate.end * ratio;
        self.rate.start = ratio.if_less(Pack::ONE, self.rate.start.min(self.rate.end), self.rate.start);
        self.rate_per_hertz = self.rate_per_hertz * ratio;
        self.top_rate = self.top_rate * ratio;
        self.pitch.transpose(ratio);
        self.steps = self.steps.min(max_steps);
        self.is_lowered |= ratio.is_below(Pack::ONE).any();
        self.steady_inputs = None;
    }

    /// For equations in seconds, whose time runs at the same rate on every key.
    pub fn set_to_seconds(&mut self, setup: &Setup, active: Mask, hertz: Pack) {
        let per_frame = Pack::splat(setup.frames_per_second.recip());
        self.rate = Ramp::still(active.keep(per_frame));
        self.cycles_per_frame = active.keep(hertz * per_frame);
    }

    /// Call it after a change of the setup's switches.
    pub fn follow_switches(&mut self, setup: &Setup) {
        let old = std::mem::replace(&mut self.pitch, PitchControl::new(setup));
        self.pitch.take_over(&old);
        self.steady_inputs = None;
    }

    /// `step_limit` is the longest step that is safe at the extremes of a parameter modulated at audio rate.
    #[inline(always)]
    pub fn set(&mut self, setup: &Setup, playing: &Playing, points: &OperatingPoints, hertz: Pack, step_limit: Pack) {
        let inputs = Inputs {
            hertz,
            active: playing.active,
            shaper: playing.shaper,
            period: points.period,
            table_step: points.longest_step,
            off_table: points.off_table,
            aperiodic: points.aperiodic,
            step_divisor: self.step_divisor,
            longest_step: self.longest_step,
        };
        let is_plain = playing.drive_bounds.is_none() && !playing.fresh.any();
        if is_plain && self.steady_inputs.as_ref().is_some_and(|known| known.equals(&inputs)) {
            return;
        }
        self.recompute(setup, playing, points, hertz, step_limit);
        self.steady_inputs = (is_plain && !self.pitch.is_measuring() && self.rate.is_still()).then_some(inputs);
    }

    #[inline(always)]
    fn recompute(&mut self, setup: &Setup, playing: &Playing, points: &OperatingPoints, hertz: Pack, step_limit: Pack) {
        let per_frame = Pack::splat(1.0 / setup.frames_per_second);
        let affordable = octave_ratio(hertz, setup.model.fit.as_ref().map_or(f32::MAX, |fit| fit.highest_hertz));
        self.cycles_per_frame = playing.active.keep((hertz * affordable * per_frame).limited(0.0, MAX_FREQUENCY));
        let period = self.pitch.period(points, self.cycles_per_frame);
        self.period_error = points.period_error;
        self.per_measured_step = points.longest_step.recip();
        let allowed = points.longest_step * points.off_table.select(Pack::splat(STEP_OFF_TABLE), Pack::ONE);
        let step = self.step(setup, playing, allowed.min(step_limit));
        let mut top_cycles = self.cycles_per_frame;
        if let Some(drive_bounds) = playing.drive_bounds {
            top_cycles += playing.active.keep(drive_bounds.deviation_hertz * per_frame);
            top_cycles = top_cycles.min(Pack::splat(MAX_FM_FREQUENCY));
        }

        let (needed, most) = (top_cycles * period / step, Pack::splat(MAX_STEPS as f32));
        let slowing = octave_ratio(needed, MAX_STEPS as f32);
        self.pitch.transpose(slowing);
        self.is_lowered = (playing.active & (affordable * slowing).is_below(Pack::ONE)).any();
        self.rate.aim(self.cycles_per_frame * period * slowing, playing.fresh);
        self.rate.start = playing.active.keep(self.rate.start.min(step * most));
        self.rate_per_hertz = playing.active.keep(period * slowing * per_frame);
        // A spiky modulator exceeds ±1, so twice the deviation is allowed. The step's stability margin covers it.
        self.top_rate = (top_cycles * 2.0 - self.cycles_per_frame) * period * slowing;

        let needed = (needed * slowing).max(self.rate.start / step);
        self.needed = steps_against_aliases(setup, playing, needed * reserve(setup, playing), top_cycles);
        if playing.drive_bounds.is_none() {
            let steps = steps_against_beats(self.needed, self.cycles_per_frame * slowing);
            self.needed = points.aperiodic.select(self.needed, steps);
        }
        let needed = self.needed.largest();
        self.allows_half_rate = needed <= HALF_RATE_STEPS;
        if needed > self.steps as f32 || needed < STEP_HYSTERESIS * (self.steps - 1) as f32 {
            self.steps = (needed.ceil() as usize).clamp(1, MAX_STEPS);
        }
    }

    /// The longest step that is safe in this block, given the longest that the parameters allow.
    #[inline(always)]
    fn step(&mut self, setup: &Setup, playing: &Playing, allowed: Pack) -> Pack {
        let allowed = allowed.min(Pack::splat(setup.model.about().step_cap));
        let first = if setup.switches.start == Start::FromRest { allowed * STEP_FROM_REST } else { allowed };
        let grown = self.longest_step * (self.cycles_per_block(setup) * STEP_GROWTH + 1.0);
        self.longest_step = playing.fresh.select(first, grown.min(allowed));
        let step = self.longest_step / self.step_divisor;
        match playing.drive_bounds {
            Some(drive_bounds) => step / (drive_bounds.force * STEPS_PER_FORCE + 1.0),
            None => step,
        }
    }
}

/// The factor on the step count, for a system that needs extra steps when it is driven or shaped.
#[inline(always)]
fn reserve(setup: &Setup, playing: &Playing) -> Pack {
    let whole = Pack::splat(setup.model.about().step_reserve);
    if setup.switches.outputs.start > 0 {
        return whole;
    }
    let driven =
        playing.drive_bounds.map_or(Pack::ZERO, |drive_bounds| drive_bounds.force + drive_bounds.parameter_swing);
    Pack::ONE.towards(whole, ((driven + playing.shaper.sqrt()) * RESERVE_ONSET).min(Pack::ONE))
}

/// The steps per frame that avoid aliasing, given the `steps` that the solution needs at `cycles` per frame.
#[inline(always)]
fn steps_against_aliases(setup: &Setup, playing: &Playing, steps: Pack, cycles: Pack) -> Pack {
    let steps = if setup.switches.outputs.start > 0 { steps * (1.0 + STEPS_FOR_OTHER_OUTPUT) } else { steps };
    let if_smooth = (steps * FOLD_STEPS_IF_SMOOTH).min(cycles * MAX_FOLD_STEPS_IF_SMOOTH);
    // Aliases must also land above the audible band, which matters where a frame has few steps.
    playing.shaper.sqrt().mul_add(if_smooth.max(steps * FOLD_STEPS_IF_STIFF) + MAX_FREQUENCY, steps)
}

/// The period depends a little on where the steps fall in the cycle. If nearly a whole number of them fit in one or two
/// periods, that is a slow vibrato, whose sidebands grow as it slows. So such a note takes one more step in each frame.
#[inline(always)]
fn steps_against_beats(steps: Pack, cycles: Pack) -> Pack {
    if steps.largest() <= 1.0 {
        return steps;
    }
    let whole = (steps + 0.5).round();
    let [in_one, in_two] = [whole / cycles, whole * 2.0 / cycles];
    let beat = (in_one - in_one.round()).abs().min((in_two - in_two.round()).abs());
    let beats = beat.is_below(Pack::splat(SLOWEST_BEAT));
    (beats & Pack::ONE.is_below(steps) & (whole * BEATING_NEED).is_below(steps)).select(whole + 0.5, steps)
}

/// For each lane, the highest of 1, ½, ¼ and so on that brings `value` down to `limit`.
///
/// A note that would cost too much is always lowered by octaves, so that it stays in tune with the others.
#[inline(always)]
fn octave_ratio(value: Pack, limit: f32) -> Pack {
    /// A factor of about a million, which takes the highest possible note to well below hearing.
    const MAX_OCTAVES: usize = 20;
    let mut ratio = Pack::ONE;
    if value.largest() > limit {
        for _ in 0..MAX_OCTAVES {
            ratio = Pack::splat(limit).if_less(value * ratio, ratio * 0.5, ratio);
        }
    }
    ratio
}
