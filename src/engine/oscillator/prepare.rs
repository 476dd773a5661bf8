//! Once a block: turns frequencies and parameters into time scales, step counts and gains.

use super::setup::{DriveBounds, Playing};
use super::{Oscillator, PackState, Pending};
use crate::analysis::Model;
use crate::dsp::{Lane, Mask, Pack, semitones_to_ratio};
use crate::engine::voice::unison;
use crate::patch::Start;
use crate::solver::Method;

/// The highest centre frequency of a sonified sine, in cycles a frame. It swings an octave up, to 0.24, which is just
/// under half the Nyquist frequency.
const FASTEST_CARRIER: f32 = 0.12;
/// The assumed peak of a note that has not sounded yet. Any value far above real peaks selects the shortest step.
const UNKNOWN_PEAK: f32 = 1e6;

/// What the copies of one pack have in common in one block.
struct Limits {
    /// The size of the cycle that a start from rest is growing towards.
    min_span: Pack,
    /// The longest step that is safe at the extremes of a parameter modulated at audio rate.
    step: Pack,
}

impl Oscillator {
    pub fn prepare(&mut self, pack: usize, playing: &Playing) {
        let restarted = Playing { fresh: playing.active, ..*playing };
        let playing = if self.pending == Pending::Restart { &restarted } else { playing };
        self.setup.isa.accelerate(
            #[inline(always)]
            || {
                let limits = self.prepare_pack(pack, playing);
                let woken = self.packs[pack].newly_oscillating() & playing.active & !playing.fresh;
                for copy in 0..self.setup.copies {
                    let group = pack * self.setup.copies + copy;
                    if (playing.fresh | woken).any() || self.pending == Pending::NewOutput {
                        self.begin(group, playing.fresh, woken);
                    }
                    if self.copies[group].time_scale.pitch.ended_bursts().any() {
                        self.restart_ended_bursts(group);
                    }
                    self.prepare_copy(pack, copy, playing, &limits);
                }
            },
        );
    }

    #[inline(always)]
    fn prepare_pack(&mut self, pack: usize, playing: &Playing) -> Limits {
        let &Playing { active, fresh, parameters, .. } = playing;
        let peak = self.recent_peak(pack, fresh);
        let (setup, state) = (&self.setup, &mut self.packs[pack]);
        state.is_playing = true;
        if !state.active.equals(active) {
            state.lanes_in_use = active.lanes().last().map_or(1, |lane| lane + 1);
        }
        state.active = active;
        let was_up = !state.shaper.is_zero();
        state.shaper.aim(playing.shaper, fresh);
        state.is_folded = was_up || !state.shaper.is_zero();
        state.carrier_cycles =
            (playing.carrier_hertz / Pack::splat(setup.frames_per_second)).min(Pack::splat(FASTEST_CARRIER));
        for (ramp, &parameter) in state.parameters.iter_mut().zip(parameters) {
            ramp.aim(parameter, fresh);
        }
        for reader in &mut state.readers {
            reader.update(&setup.model, parameters, peak, active);
        }
        let mut limits = Limits { min_span: Pack::ZERO, step: Pack::splat(f32::MAX) };
        if setup.switches.start == Start::FromRest {
            state.sustained.update(&setup.model, playing.sustained, Pack::ZERO, active);
            limits.min_span = state.sustained.points.span;
        }
        if let Some(drive_bounds) =
            playing.drive_bounds.filter(|drive_bounds| drive_bounds.routed_parameters.iter().any(Option::is_some))
        {
            limits.step = state.longest_routed_step(&setup.model, parameters, drive_bounds, peak);
        }
        limits
    }

    /// The output's recent peak. Only delay systems need it, as their step depends on their amplitude.
    #[inline(always)]
    fn recent_peak(&self, pack: usize, fresh: Mask) -> Pack {
        if self.setup.model.shape().method != Method::Delay {
            return Pack::ZERO;
        }
        let mut peak = Pack::ZERO;
        for copy in &self.copies[pack * self.setup.copies..][..self.setup.copies] {
            peak = peak.max(copy.level.held_peak).max(copy.level.peak);
        }
        fresh.select(Pack::splat(UNKNOWN_PEAK), peak)
    }

    #[inline(always)]
    fn prepare_copy(&mut self, pack: usize, index: usize, playing: &Playing, limits: &Limits) {
        let (setup, group) = (&self.setup, pack * self.setup.copies + index);
        let mut hertz = playing.hertz;
        if setup.copies > 1 {
            hertz = hertz * unison::ratio(setup.copies, index, playing.detune);
        }
        if self.is_in_seconds() {
            self.prepare_in_seconds(group, playing, hertz);
        }
        let (setup, copy, is_rescaled) = (&self.setup, &mut self.copies[group], self.note_feeds.is_empty());
        let merged;
        let points = match &self.packs[pack].readers[..] {
            [first, second] => {
                copy.cycles.select(
                    copy.level.peak,
                    copy.time_scale.cycles_per_block(setup),
                    &first.points,
                    &second.points,
                );
                hertz = hertz * semitones_to_ratio(copy.cycles.on_second.keep(playing.interval_semitones));
                merged = first.points.or_where(copy.cycles.on_second, &second.points);
                &merged
            }
            readers => &readers[0].points,
        };
        if is_rescaled {
            copy.time_scale.set(setup, playing, points, hertz, limits.step);
        }
        let has_no_level = if self.pending == Pending::NewOutput { playing.active } else { playing.fresh };
        let cycles = copy.time_scale.cycles_per_block(setup);
        match &mut copy.measured_range {
            Some(range) => {
                // The measured range includes every peak, so there is nothing to limit.
                points.off_table.lanes().for_each(|lane| copy.level.forget_peaks(lane));
                copy.level.set(cycles, has_no_level, &range.apply(points, cycles), limits.min_span);
            }
            None => copy.level.set(cycles, has_no_level, points, limits.min_span),
        }
        if let Some(parameter) = setup.model.about().milliseconds_parameter {
            let per_millisecond = copy.time_scale.rate.end * Pack::splat(setup.frames_per_second / 1000.0);
            self.bank.set_delay_units(
                group,
                playing.parameters[parameter].if_less(Pack::splat(0.5), Pack::ONE, per_millisecond),
            );
        }
    }

    #[inline(never)]
    fn begin(&mut self, group: usize, fresh: Mask, woken: Mask) {
        if self.pending == Pending::NewOutput {
            self.packs[group / self.setup.copies].active.lanes().for_each(|lane| self.forget_output(group, lane));
        }
        for lane in fresh.lanes() {
            let copy = &mut self.copies[group];
            copy.level.begin_note(lane);
            copy.time_scale.step_divisor[lane] = 1.0;
            self.restart(group, lane, self.setup.switches.cycle, self.setup.switches.start);
        }
        woken.lanes().for_each(|lane| self.wake(group, lane));
    }
}

impl PackState {
    /// The lanes whose parameters have crossed into oscillation since this was last asked.
    #[inline(always)]
    fn newly_oscillating(&mut self) -> Mask {
        let oscillates = self.readers[0].points.oscillates;
        oscillates & !std::mem::replace(&mut self.oscillated, oscillates)
    }

    #[inline(always)]
    fn longest_routed_step(
        &mut self,
        model: &Model,
        parameters: &[Pack],
        drive_bounds: &DriveBounds,
        peak: Pack,
    ) -> Pack {
        for (reader, sign) in self.extremes.iter_mut().zip([-1.0, 1.0]) {
            for (index, (spec, &parameter)) in model.about().parameters.iter().zip(parameters).enumerate() {
                let (min, max) = (f64::from(spec.range.min), f64::from(spec.range.max));
                let reach =
                    if drive_bounds.routed_parameters.contains(&Some(index)) { sign * (max - min) } else { 0.0 };
                self.extreme_parameters[index] = (parameter + drive_bounds.parameter_swing * reach).limited(min, max);
            }
            reader.update(model, &self.extreme_parameters, peak, self.active);
        }
        self.extremes[0].points.longest_step.min(self.extremes[1].points.longest_step)
    }
}
