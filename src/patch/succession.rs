//! What one system hands on to the next in its slot, so that modulation and macros go on working.

use super::{INSERT, Lfo, MATRIX_ROWS, OSCILLATORS, Osc, Param, Patch, ROUTE_SOURCES, Route, System};
use crate::systems::characters::parameters_by_effect;
use crate::systems::{About, Family};

/// The parameter that corresponds to `parameter` in another system. The leading parameters are matched first, then
/// names, then positions.
fn successor(old: &About, parameter: usize, new: &About) -> Option<usize> {
    let (olds, news) = (parameters_by_effect(old), parameters_by_effect(new));
    let rank = olds.iter().position(|&known| known == parameter)?;
    let namesake = new.parameter_index(&old.parameters[parameter].id).filter(|namesake| news.contains(namesake));
    // In typed equations the names are deliberate, but the order is incidental.
    let are_names_meant = rank > 0 || [old, new].iter().any(|about| about.family == Family::Typed);
    namesake.filter(|_| are_names_meant).or_else(|| news.get(rank.checked_rem(news.len())?).copied())
}

/// The parameter of the oscillator or the LFO that a slot belongs to.
fn of_slot(slot: usize, of_oscillator: Osc, of_lfo: Lfo) -> Option<Param> {
    let of_lfo = |lfo| Param::Lfo(lfo, of_lfo);
    (slot != INSERT).then(|| slot.checked_sub(OSCILLATORS).map_or(Param::Osc(slot, of_oscillator), of_lfo))
}

impl Patch {
    /// Like `choose_system`, but whatever modulated the old system's parameters now modulates the new one's.
    pub(crate) fn change_system(&mut self, slot: usize, system: System) {
        let before = self.clone();
        self.choose_system(slot, system);
        self.inherit(&before, slot);
    }

    /// Transfers modulation after the system in `slot` has changed from the one in `before`.
    pub(crate) fn inherit(&mut self, before: &Self, slot: usize) {
        let system = self.system(slot).clone();
        let (old, new) = (before.system(slot).about(), system.about());
        // A system with no parameters passes its modulation to the shaper, or to an LFO's rate. An insert's rows wait.
        let last_resort = of_slot(slot, Osc::Shaper, Lfo::Rate);
        for row in 0..MATRIX_ROWS {
            if let Some(Param::System(_, parameter)) =
                before.target(row).filter(|target| target.depends_on_system(slot))
                && let Some(heir) = successor(old, parameter, new).map(|heir| Param::System(slot, heir)).or(last_resort)
            {
                self.matrix[row].target = self.id(heir);
            }
        }
        for from in (0..ROUTE_SOURCES).filter(|&from| slot < OSCILLATORS && before.has_route(slot, from)) {
            if let Some(heir) = before.route_target(slot, from).and_then(|parameter| successor(old, parameter, new)) {
                // Every continuous parameter is one of the choices.
                _ = self.set(&self.id(Param::Route { to: slot, from, what: Route::Target }), &new.parameters[heir].id);
            }
        }
    }

    /// Undoes `change_system`, and nothing else that has happened since.
    pub(crate) fn take_back_system(&mut self, before: &Self, slot: usize) {
        self.take_system(slot, before, slot);
        let switches = [Lfo::Shape, Lfo::Drawn].map(|of_lfo| of_slot(slot, Osc::On, of_lfo));
        let calibration: Vec<Param> = super::calibration_settings(slot).map(|(param, _)| param).collect();
        let is_own = |param: &Param| {
            param.depends_on_system(slot) || switches.contains(&Some(*param)) || calibration.contains(param)
        };
        before.params().into_iter().filter(is_own).for_each(|param| self.put(param, before.get(param)));
        for row in (0..MATRIX_ROWS).filter(|&row| before.target(row).is_some_and(|it| it.depends_on_system(slot))) {
            if self.matrix[row].source == before.matrix[row].source {
                self.matrix[row].target.clone_from(&before.matrix[row].target);
            }
        }
    }

    /// The system alone, at its defaults.
    pub(super) fn take_system(&mut self, slot: usize, other: &Self, other_slot: usize) {
        self.replace_system(slot, other.systems[other_slot].clone());
        self.drafts[slot].clone_from(&other.drafts[other_slot]);
        self.slotted[slot].clone_from(&other.slotted[other_slot]);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::catalogue;
    use crate::patch::library::Library;
    use crate::systems::characters::GROUPS;

    #[test]
    fn every_system_has_one_character() {
        let mut ids: Vec<&str> = GROUPS.iter().flat_map(|group| group.members).map(|it| it.system).collect();
        ids.sort_unstable();
        ids.dedup();
        assert!(ids.len() == catalogue::all().len() && ids.iter().all(|id| catalogue::find(id).is_some()));
    }

    #[test]
    fn no_change_of_system_leaves_a_dead_row_and_each_can_be_taken_back() {
        let live_rows = |patch: &Patch| (0..MATRIX_ROWS).filter_map(|row| patch.target(row)).count();
        for (index, listing) in Library::open(None).listings().iter().enumerate() {
            let before = listing.load().unwrap().patch;
            for (system, slot) in catalogue::all().iter().skip(index % 7).step_by(7).zip([0, 0, 0, 1, 4]) {
                let mut patch = before.clone();
                patch.change_system(slot, System::Builtin(system));
                assert!(live_rows(&patch) >= live_rows(&before), "{} to {}", listing.id, system.about().id);
                patch.take_back_system(&before, slot);
                assert!(patch == before, "{} from {}", listing.id, system.about().id);
            }
        }
    }
}
