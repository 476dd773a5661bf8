//! Sets a lane's state: at a note's start, at the onset of oscillation, after a fault, or when the user kicks it.

use std::f32::consts::{PI, TAU};
use std::sync::Arc;

use super::{Oscillator, Pending};
use crate::analysis::PHASES;
use crate::dsp::Mask;
use crate::patch::Start;
use crate::systems::{MAX_PARAMETERS, MAX_VARIABLES};

/// A start from rest is this fraction of the way from the fixed point to the cycle (−54 dB). Empirical: more clicks,
/// and less delays the attack.
const REST_OFFSET: f32 = 2e-3;
/// Chaotic copies with the same state would never diverge, so each is perturbed by up to this fraction. Both values are
/// empirical: less keeps the copies in phase for longer, and more starts them off the attractor.
const SCATTER_ON_CHAOS: f32 = 1e-4;
const SCATTER_WITHOUT_TABLE: f32 = 1e-3;
/// A system that needs a kick counts as at rest below this fraction of full level. Empirical: more restarts notes that
/// are sounding, and less misses ones that are decaying.
const RESTING_LEVEL: f32 = 0.7;
/// It is then put on its cycle, because the transient has another pitch, but this fraction of the way to its usual
/// start. Empirical: less may fall back to rest, and more detunes the first cycles.
const SAFE_SIDE: f32 = 0.01;
/// Halfway round is the slow part of a cycle near a saddle. From the fast part, the first cycle would be too short.
const KICKED_PHASE: usize = PHASES / 2;
/// The fraction of the step that is used after a kick, as a system is stiffer far from its cycle. Empirical: more risks
/// divergence, and less wastes steps.
const STEP_AFTER_KICK: f32 = 0.25;
/// An old state is not reused once a parameter has moved by more than this fraction of its range. Empirical: more
/// reuses states far from the new cycle, and less restarts held notes on small edits.
const MAX_PARAMETER_CHANGE: f32 = 0.25;

/// A variable's value after any number of `cycles`, by linear interpolation between the states of one period.
#[inline(always)]
fn interpolated(states: &[[f32; MAX_VARIABLES]; PHASES], variable: usize, cycles: f64) -> f32 {
    let place = ((cycles - cycles.floor()) * PHASES as f64) as f32;
    let earlier = place as u8;
    let [from, to] = [0, 1].map(|step| states[(usize::from(earlier) + step) % PHASES][variable]);
    from + (to - from) * (place - f32::from(earlier))
}

impl Oscillator {
    fn parameters_now(&self, pack: usize, lane: usize) -> [f32; MAX_PARAMETERS] {
        let mut values = [0.0; MAX_PARAMETERS];
        values.iter_mut().zip(self.motion(pack, lane).1).for_each(|(value, parameter)| *value = parameter);
        values
    }

    pub(super) fn restart(&mut self, group: usize, lane: usize, cycle: usize, start: Start) {
        let (model, pack) = (&*self.setup.model, group / self.setup.copies);
        let (parameters, usual) = (self.parameters_now(pack, lane), &model.about().starts[cycle]);
        let points = &self.packs[pack].readers[cycle].points;
        let (copy, has_same_phase) = (group % self.setup.copies, self.setup.switches.has_same_phase);
        let mut repeatable = fastrand::Rng::with_seed(copy as u64);
        let random = if has_same_phase { &mut repeatable } else { &mut self.random };
        let written = (model.start_program.as_ref().filter(|_| start == Start::OnCycle))
            .map(|program| {
                let knobs = parameters[..model.about().parameters.len()].iter().map(|&value| value.into());
                program.state(knobs, &mut self.start_registers)
            })
            .filter(|state| state.iter().all(|value| value.abs() < model.bound.into()));
        let strike = written.zip(model.fit.as_ref().and_then(|fit| fit.written_start.as_ref()));
        self.copies[group].level.strength[lane] = strike.map_or(1.0, |(state, start)| start.strength(state));
        let mut on_cycle = None;
        match (model.tables.get(cycle), start) {
            _ if let Some(state) = written => {
                self.bank.place(group, lane, |index, _| *state.get(index).unwrap_or(&usual[index]) as f32);
            }
            // The solver goes on to work out any start that depends on the note.
            _ if model.shape().seconds.is_some() => self.bank.place(group, lane, |index, _| usual[index] as f32),
            (Some(table), Start::OnCycle) => {
                // Unison copies that began in phase would swell and then cancel.
                let phase = if has_same_phase { copy % PHASES } else { random.usize(..PHASES) };
                let state = model.state(table, &parameters, phase);
                let stretch = 1.0 + f32::from(points.aperiodic.has(lane)) * SCATTER_ON_CHAOS * random.f32();
                self.bank.place(group, lane, |index, _| state[index] * stretch);
                on_cycle = Some((table, phase));
            }
            (Some(_), Start::FromRest) if model.about().kicked && points.oscillates.has(lane) => {
                self.bank.place(group, lane, |index, _| usual[index] as f32);
            }
            (Some(table), Start::FromRest) => {
                let [rest, moving] = [PHASES, 0].map(|phase| model.state(table, &parameters, phase));
                self.bank.place(group, lane, |index, _| rest[index] + REST_OFFSET * (moving[index] - rest[index]));
            }
            (None, _) => self.bank.place(group, lane, |index, _| match (model.shape().is_angle(index), start) {
                (true, Start::OnCycle) => PI * (2.0 * random.f32() - 1.0),
                (true, Start::FromRest) => usual[index] as f32,
                (false, Start::OnCycle) => usual[index] as f32 * (1.0 + SCATTER_WITHOUT_TABLE * random.f32()),
                (false, Start::FromRest) => usual[index] as f32 * REST_OFFSET,
            }),
        }
        self.bank.restart_history(group, lane);
        if let Some((table, phase)) = on_cycle
            && model.starts_with_past
            && (points.oscillates & !points.aperiodic & !points.off_table).has(lane)
        {
            let states = std::array::from_fn(|later| model.state(table, &parameters, (phase + later) % PHASES));
            let per_period = f64::from(points.period[lane].recip());
            self.bank.set_past(group, lane, |variable, time| interpolated(&states, variable, time * per_period));
        }
        self.note_feeds.get_mut(group).into_iter().for_each(|feed| feed.clear(lane));
        let copy = &mut self.copies[group];
        copy.cycles.place(lane, cycle);
        copy.time_scale.pitch.clear(lane);
        copy.time_scale.time_debt[lane] = 0.0;
        self.forget_output(group, lane);
    }

    /// Moves the first copy of a note this fraction of a cycle on from where `attractor::wave` begins, to the nearest
    /// state of the table. Without a table, the first angle is turned. Equations in seconds keep their written start.
    pub fn start_at(&mut self, pack: usize, lane: usize, phase: f32) {
        let (model, group) = (&*self.setup.model, pack * self.setup.copies);
        if self.is_in_seconds() {
            return;
        } else if let Some(table) = model.tables.first() {
            let nearest = (PHASES / 2 + (phase * PHASES as f32).round() as usize) % PHASES;
            let state = model.state(table, &self.parameters_now(pack, lane), nearest);
            self.bank.place(group, lane, |index, _| state[index]);
        } else {
            let turn = |index| if model.shape().first_angle() == Some(index) { TAU * phase } else { 0.0 };
            self.bank.place(group, lane, |index, _| model.about().starts[0][index] as f32 + turn(index));
        }
        self.bank.restart_history(group, lane);
    }

    pub(super) fn forget_output(&mut self, group: usize, lane: usize) {
        let copy = &mut self.copies[group];
        let reader = &self.packs[group / self.setup.copies].readers[copy.cycles.cycle(lane)];
        self.bank.settle_outputs(group, lane, reader.points.centre[lane]);
        copy.level.forget_peaks(lane);
        copy.measured_range.iter_mut().for_each(|range| range.clear(lane));
    }

    /// Starts the oscillation when the parameters have just crossed the bifurcation. A state exactly at the fixed point
    /// would stay there, and if that point is still stable so would any state near it.
    pub(super) fn wake(&mut self, group: usize, lane: usize) {
        let (model, copy) = (&*self.setup.model, &self.copies[group]);
        let (parameters, Some(table)) = (self.parameters_now(group / self.setup.copies, lane), model.tables.first())
        else {
            return;
        };
        let [rest, moving] = [PHASES, 0].map(|phase| model.state(table, &parameters, phase));
        if !model.about().kicked {
            self.bank.place(group, lane, |index, value| value + REST_OFFSET * (moving[index] - rest[index]));
        } else if copy.level.held_peak[lane] * copy.level.gain.end[lane] < RESTING_LEVEL {
            let (usual, aim) = (&model.about().starts[0], model.state(table, &parameters, KICKED_PHASE));
            self.bank.place(group, lane, |index, _| aim[index] + SAFE_SIDE * (usual[index] as f32 - aim[index]));
        }
    }

    /// Restarts typed equations from the table's state when their bursts have died out.
    pub(super) fn restart_ended_bursts(&mut self, group: usize) {
        let (model, pack) = (&*self.setup.model, &self.packs[group / self.setup.copies]);
        let ended = self.copies[group].time_scale.pitch.ended_bursts() & !pack.readers[0].points.off_table;
        for lane in (ended & pack.active).lanes() {
            let state = model.tables[0].state(&self.parameters_now(group / self.setup.copies, lane), 0, model.shape());
            self.bank.place(group, lane, |index, _| state[index]);
            self.copies[group].time_scale.pitch.clear(lane);
        }
    }

    /// Sets these variables to these values in every sounding lane.
    pub fn kick(&mut self, places: [(usize, f32); 3]) {
        for group in 0..self.copies.len() {
            for lane in self.packs[group / self.setup.copies].active.lanes() {
                let placed =
                    |index: usize| places.iter().find(|&&(variable, _)| variable == index).map(|&(_, value)| value);
                self.bank.place(group, lane, |index, value| placed(index).unwrap_or(value));
                let usual_step = self.packs[group / self.setup.copies].readers[0].points.longest_step[lane];
                self.copies[group].time_scale.longest_step[lane] =
                    usual_step * STEP_AFTER_KICK / self.setup.model.about().step_reserve;
            }
        }
    }

    /// Whether `old` has the same system and similar parameters, so that its states can be reused.
    fn resembles(&self, old: &Self, pack: usize, lanes: Mask) -> bool {
        let is_near = |index: usize, lane: usize| {
            let range = self.setup.model.about().parameters[index].range;
            let turn = self.packs[pack].parameters[index].end[lane] - old.packs[pack].parameters[index].end[lane];
            turn.abs() <= MAX_PARAMETER_CHANGE * (range.max - range.min)
        };
        let (model, old_model) = (&self.setup.model, &old.setup.model);
        let is_same_system = match (&model.fit, &old_model.fit) {
            (Some(fit), Some(old_fit)) => {
                model.about().equations == old_model.about().equations
                    && model.about().parameters.len() == old_model.about().parameters.len()
                    && model.shape().is_like(old_model.shape())
                    && (&fit.variation, fit.woken) == (&old_fit.variation, old_fit.woken)
            }
            _ => Arc::ptr_eq(&model.solver, &old_model.solver),
        };
        is_same_system
            && self.setup.switches.cycle == old.setup.switches.cycle
            && old.pending != Pending::Restart
            && (0..self.packs[pack].parameters.len()).all(|index| lanes.lanes().all(|lane| is_near(index, lane)))
    }

    /// Copies the states of `old` if they can be reused, so an edit does not restart a held note. Call it after
    /// `prepare`.
    pub fn take_over(&mut self, old: &Self, pack: usize, lanes: Mask) {
        if !self.resembles(old, pack, lanes) {
            return;
        }
        for copy in 0..self.setup.copies.min(old.setup.copies) {
            let (group, old_group) = (pack * self.setup.copies + copy, pack * old.setup.copies + copy);
            for lane in lanes.lanes() {
                self.bank.take_over(group, lane, &old.bank, old_group);
                if let Some((new, old)) = self.note_feeds.get_mut(group).zip(old.note_feeds.get(old_group)) {
                    new.take_over(old, lane);
                }
            }
            let (new, old) = (&mut self.copies[group], &old.copies[old_group]);
            new.time_scale.pitch.take_over(&old.time_scale.pitch);
            lanes.lanes().for_each(|lane| new.cycles.on_second.set(lane, old.cycles.on_second.has(lane)));
            lanes.lanes().for_each(|lane| new.level.strength[lane] = old.level.strength[lane]);
            if let Some((new, old)) = new.measured_range.as_mut().zip(old.measured_range.as_ref()) {
                new.take_over(old);
            }
            new.carrier_phase = old.carrier_phase;
        }
    }
}
