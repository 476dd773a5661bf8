//! Runs the solver over frames, and turns what comes out into signals that are safe to use.

use std::f64::consts::{LN_2, LN_10, TAU};
use std::ops::Range;

use super::Oscillator;
use crate::dsp::{FRAMES, Lane, Pack, Ramp, SILENCE, Signal};
use crate::patch::{ROUTE_SOURCES, Start};
use crate::solver::Batch;

/// Whatever happens, a signal stays within this.
const CLIP: f64 = 2.6;

/// What routes add to one copy of eight voices, by frame.
pub struct Drive {
    pub hertz: Signal,
    pub force: Signal,
    /// One for each of `Driver::shaken`, as a share of that knob's range.
    pub shakes: [Signal; ROUTE_SOURCES],
}

impl Default for Drive {
    fn default() -> Self {
        Self { hertz: SILENCE, force: SILENCE, shakes: [SILENCE; ROUTE_SOURCES] }
    }
}

pub trait Driver {
    fn bends(&self) -> bool;
    fn forces(&self) -> bool;
    fn shaken(&self) -> &[usize];
    /// Fills the parts of `drive` that are in use. Must be `#[inline(always)]`.
    fn fill(&self, pack: usize, copy: usize, frames: Range<usize>, drive: &mut Drive);
}

pub struct Undriven;

impl Driver for Undriven {
    fn bends(&self) -> bool {
        false
    }
    fn forces(&self) -> bool {
        false
    }
    fn shaken(&self) -> &[usize] {
        &[]
    }
    fn fill(&self, _: usize, _: usize, _: Range<usize>, _: &mut Drive) {}
}

impl Oscillator {
    /// Advances every pack that was prepared in this block.
    pub fn advance(&mut self, frames: Range<usize>, driver: &impl Driver) {
        let frames = frames.start..frames.end.min(FRAMES);
        self.setup.isa.accelerate(
            #[inline(always)]
            || {
                let mut next = 0;
                while let Some(batch) = self.next_batch(next, &frames) {
                    self.feed(&batch, driver);
                    self.bank.advance(&batch);
                    for (column, group) in batch.groups.clone().enumerate() {
                        self.collect(group, column, frames.clone());
                    }
                    next = batch.groups.end;
                }
            },
        );
    }

    /// Neighbouring groups share a batch, unless some need far more steps than the others.
    #[inline(always)]
    fn next_batch(&self, from: usize, frames: &Range<usize>) -> Option<Batch> {
        let copies = self.setup.copies;
        let pack = (from / copies..self.packs.len()).find(|&pack| self.packs[pack].is_playing)?;
        let first = from.max(pack * copies);
        let playing = (first..self.copies.len())
            .take(self.bank.widest_batch())
            .take_while(|group| self.packs[group / copies].is_playing);
        let mut batch = &self.copies[first..first + playing.count()];
        let most = |copies: &[super::UnisonCopy]| copies.iter().map(|copy| copy.steps).max().unwrap_or(1);
        if let Some((low, high)) = batch.split_at_checked(2).filter(|(_, high)| !high.is_empty())
            && most(low).max(most(high)) > 2 * most(low).min(most(high))
        {
            batch = low;
        }
        let keep_trail = self.is_watched || self.setup.sonified || batch.iter().any(|copy| copy.follows);
        Some(Batch { groups: first..first + batch.len(), frames: frames.clone(), steps: most(batch), keep_trail })
    }

    #[inline(always)]
    fn feed(&mut self, batch: &Batch, driver: &impl Driver) {
        let (model, copies, frames) = (&*self.setup.model, self.setup.copies, batch.frames.clone());
        let (inputs, drive) = (self.bank.inputs(), &mut *self.drive);
        let voices = &self.packs[batch.groups.start / copies..=(batch.groups.end - 1) / copies];
        inputs
            .rate
            .set_moving(driver.bends() || self.copies[batch.groups.clone()].iter().any(|copy| !copy.rate.is_still()));
        inputs.force.set_moving(driver.forces());
        for (index, input) in inputs.knobs.iter_mut().enumerate() {
            input.set_moving(
                driver.shaken().contains(&index) || voices.iter().any(|voices| !voices.knobs[index].is_still()),
            );
        }
        for (column, group) in batch.groups.clone().enumerate() {
            let (voices, copy) = (&self.packs[group / copies], &mut self.copies[group]);
            driver.fill(group / copies, group % copies, frames.clone(), drive);
            if driver.bends() {
                let (mut rate, mut debt) = (copy.rate.walk(frames.start), copy.debt);
                let lowest = if model.about().reversible { -copy.top_rate } else { Pack::ZERO };
                for frame in frames.clone() {
                    // Time that cannot run backwards stands still, and catches up later: the pitch is kept.
                    let wanted = drive.hertz[frame].mul_add(copy.rate_per_hertz, rate.step()) + debt;
                    let taken = wanted.max(lowest).min(copy.top_rate);
                    debt = wanted - taken;
                    inputs.rate.write(column, frame, taken);
                }
                let most = copy.top_rate * 20_000.0;
                copy.debt = debt.max(-most).min(most);
            } else {
                inputs.rate.write_ramp(column, frames.clone(), &copy.rate);
            }
            if driver.forces() {
                for frame in frames.clone() {
                    inputs.force.write(column, frame, drive.force[frame] * Pack::splat(model.force_gain));
                }
            }
            for (index, (input, ramp)) in inputs.knobs.iter_mut().zip(&voices.knobs).enumerate() {
                let Some(shake) = driver.shaken().iter().position(|&knob| knob == index) else {
                    input.write_ramp(column, frames.clone(), ramp);
                    continue;
                };
                let range = model.about().knobs[index].range;
                let (mut knob, width) = (ramp.walk(frames.start), Pack::splat(range.max - range.min));
                for frame in frames.clone() {
                    let shaken = drive.shakes[shake][frame].mul_add(width, knob.step());
                    input.write(column, frame, shaken.limited(range.min.into(), range.max.into()));
                }
            }
        }
    }

    #[inline(always)]
    fn collect(&mut self, group: usize, column: usize, frames: Range<usize>) {
        let runaways = self.bank.runaways(group, self.setup.model.bound);
        if !runaways.is_zero() {
            self.recover(group, column, frames.clone(), runaways);
        }
        let (model, bank) = (&*self.setup.model, &self.bank);
        let (voices, copy) = (&mut self.packs[group / self.setup.copies], &mut self.copies[group]);
        let mut peak = copy.peak;
        for (output, signal) in copy.signals.iter_mut().enumerate() {
            let (mut centre, mut gain) = (copy.centre.walk(frames.start), copy.gain.walk(frames.start));
            for (sample, raw) in signal[frames.clone()].iter_mut().zip(&bank.output(output)[frames.clone()]) {
                let centred = raw.pack(column) - centre.step();
                peak = centred.abs().max(peak);
                *sample = (centred * gain.step()).limited(-CLIP, CLIP);
            }
        }
        copy.peak = peak.min(Pack::splat(1e30));
        if copy.follows {
            copy.follower.listen(
                &bank.trail(model.loop_variable)[frames.clone()],
                column,
                copy.loop_levels,
                copy.cycles_per_frame,
            );
        }
        if self.setup.sonified
            && let Some(angle) = model.shape().first_angle()
        {
            for (sample, angle) in copy.signals[0][frames.clone()].iter_mut().zip(&bank.trail(angle)[frames.clone()]) {
                // Two octaves with the cosine, and 40 dB with the sine.
                let angle = angle.pack(column).limited(-4.0, 4.0);
                copy.carrier_phase =
                    (angle.cos() * LN_2).exp().mul_add(voices.carrier_cycles * TAU, copy.carrier_phase).wrapped();
                *sample = copy.carrier_phase.sin() * ((angle.sin() - 1.0) * LN_10).exp();
            }
        }
        if !voices.shaper.is_zero() {
            for signal in &mut copy.signals {
                fold(&voices.shaper, frames.start, &mut signal[frames.clone()]);
            }
        }
        if !copy.residue.is_zero() {
            for sample in &mut copy.signals[0][frames.clone()] {
                copy.residue = copy.residue * 0.995;
                *sample += copy.residue;
            }
            copy.residue = copy.residue.abs().if_less(Pack::splat(1e-5), Pack::ZERO, copy.residue);
        }
        copy.last = copy.signals[0][frames.end - 1];
        if self.is_watched && group.is_multiple_of(self.setup.copies) {
            for (variable, trail) in voices.trail.iter_mut().enumerate() {
                for frame in frames.clone() {
                    trail[frame] = bank.trail(variable)[frame].pack(column);
                }
            }
        }
    }

    /// Restarts the lanes that ran away, and replaces what they produced with a short fade.
    #[cold]
    #[inline(never)]
    fn recover(&mut self, group: usize, column: usize, frames: Range<usize>, runaways: Pack) {
        for lane in runaways.flagged() {
            self.faults += self.packs[group / self.setup.copies].active[lane] as u64;
            self.restart(group, lane, Start::OnCycle);
            let copy = &mut self.copies[group];
            (copy.residue[lane], copy.recovery[lane]) = (copy.last[lane], 0.0);
            (copy.gain.start[lane], copy.gain.end[lane]) = (0.0, 0.0);
            copy.caution[lane] = (copy.caution[lane] * 1.5).min(4.0);
        }
        let centre = self.copies[group].centre.end;
        for output in 0..self.setup.outputs.len() {
            for tile in &mut self.bank.output_mut(output)[frames.clone()] {
                tile.set_pack(column, runaways.choose(centre, tile.pack(column)));
            }
        }
    }
}

/// From a straight line at 0 to three folds of a sine at 1.
#[inline(always)]
fn fold(amount: &Ramp, first_frame: usize, samples: &mut [Pack]) {
    let mut amount = amount.walk(first_frame);
    for sample in samples {
        let amount = amount.step();
        let folded = (*sample * (amount * 6.8 + 1.0)).sin();
        *sample = sample.towards(folded, (amount * 8.0).min(Pack::ONE));
    }
}
