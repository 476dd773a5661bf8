//! A built-in system as text. Until its equations are changed, such a text is played by the built-in system itself.

use super::{INSERT, OSCILLATORS, Osc, Param, Patch, SONIFIED, SPREAD, System};
use crate::analysis::catalogue;
use crate::equations::export::{self, Choices};

impl Patch {
    pub(crate) fn choices(&self, slot: usize) -> Choices {
        if slot >= OSCILLATORS {
            return Choices { output: Some(0), cycle: 0 };
        }
        let (about, chosen) = (self.system(slot).about(), self.chosen(Param::Osc(slot, Osc::Output)));
        let output = about.outputs.iter().position(|output| output.id == chosen).unwrap_or(0);
        let cycle = (self.get(Param::Osc(slot, Osc::Cycle)) as usize).min(about.starts.len() - 1);
        Choices { output: (chosen != SPREAD).then_some(output), cycle }
    }

    /// The built-in system in a slot, with the output and the cycle that are heard. Nothing for a map, typed
    /// equations or the insert.
    pub(crate) fn written_out(&self, slot: usize) -> Option<String> {
        export::text_with(&self.system(slot).about().id, self.choices(slot)).filter(|_| slot != INSERT)
    }

    /// Whether a text is the slot's built-in system, but for comments and spacing.
    pub(crate) fn is_written_out(&self, slot: usize, text: &str) -> bool {
        self.written_out(slot).is_some_and(|own| export::have_same_statements(&own, text))
    }

    /// Plays a text that has no mistake. While typed equations are being revised, a removed parameter may soon be back,
    /// so its modulation is not moved to another.
    pub(crate) fn take_equations(&mut self, slot: usize, typed: System, is_revision: bool) {
        let before = self.clone();
        let Some((text, equations)) = typed.text().zip(typed.equations()) else { return };
        let original = equations
            .based_on
            .filter(|_| slot != INSERT)
            .and_then(|about| catalogue::find(&about.id))
            .map(System::Builtin);
        if let Some(original) = &original {
            let mut unchanged = before.clone();
            unchanged.succeed_system(slot, original.clone(), is_revision);
            if unchanged.choose_as_written(slot, text) {
                *self = unchanged;
                return;
            }
        }
        self.succeed_system(slot, typed.clone(), is_revision);
        if original.as_ref() == Some(before.system(slot)) {
            self.slotted[slot].clone_from(&before.slotted[slot]);
            // The text's “#out” is now the output that was chosen.
            let output = (slot < OSCILLATORS).then_some(Param::Osc(slot, Osc::Output));
            if let Some(output) = output.filter(|&output| self.chosen(output) != SONIFIED) {
                self.put(output, 0.0);
            }
        }
    }

    fn succeed_system(&mut self, slot: usize, system: System, is_revision: bool) {
        let before = self.clone();
        self.revise_system(slot, system);
        if !is_revision && self.system(slot) != before.system(slot) {
            self.inherit(&before, slot);
        }
        // Other equations that are typed or opened over a preset's are new, and have no sound to keep.
        let (old, new) = (before.system(slot), self.system(slot));
        let is_new = old != new && (!is_revision || old.about().variables != new.about().variables);
        if is_new && new.text().is_some() {
            let settings = super::calibration_settings(slot);
            // The way of playing is the player's own choice, and stays.
            for (param, value) in settings.filter(|(param, _)| !matches!(param, Param::Osc(_, Osc::Play))) {
                self.put(param, value);
            }
        }
    }

    /// Looks for the output and the cycle with which the slot's built-in system is this text, and keeps its comments.
    fn choose_as_written(&mut self, slot: usize, text: &str) -> bool {
        super::calibration_settings(slot).for_each(|(param, _)| self.put(param, self.default_of(param)));
        if slot < OSCILLATORS {
            let [output, cycle] = [Osc::Output, Osc::Cycle].map(|setting| Param::Osc(slot, setting));
            let cycles = self.system(slot).about().starts.len();
            for choice in 0..self.output_choices(slot).len() * cycles {
                if self.is_written_out(slot, text) {
                    break;
                }
                self.put(output, (choice / cycles) as f32);
                self.put(cycle, (choice % cycles) as f32);
            }
        }
        let has_own_comments = self.written_out(slot).as_deref() != Some(text);
        self.set_draft(slot, has_own_comments.then_some(text));
        self.is_written_out(slot, text)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::patch::library::Library;
    use crate::patch::{MATRIX_ROWS, VOICE_SLOTS};
    use crate::testing::patch;

    fn edited(patch: &Patch, slot: usize, edit: impl Fn(String) -> String) -> Patch {
        let text = edit(patch.system(slot).text().map(String::from).or(patch.written_out(slot)).unwrap());
        let mut edited = patch.clone();
        edited.take_equations(slot, System::typed(&text).unwrap(), patch.system(slot).text().is_some());
        edited
    }

    /// Each slot that can be written out, in every factory preset and with every system at its defaults.
    fn built_in_slots() -> Vec<(Patch, usize)> {
        let library = Library::open(None);
        let presets = crate::patch::library::factory_programs().map(|id| library.load(id).unwrap().patch);
        let systems = catalogue::all().iter().map(|system| patch(&format!("osc1.system={}", system.about().id)));
        let slots = presets.chain(systems).flat_map(|patch| (0..VOICE_SLOTS).map(move |slot| (patch.clone(), slot)));
        slots.filter(|(patch, slot)| patch.uses_system(*slot) && patch.written_out(*slot).is_some()).collect()
    }

    #[test]
    fn editing_comments_and_spacing_changes_nothing_but_the_text() {
        for (patch, slot) in built_in_slots() {
            let edit = |text: String| {
                format!("# My own\n\n{}", text.replacen(" = ", "=", 1).replacen("\n\n", " # a remark\n", 1))
            };
            let mut edited = Patch::from_toml(&edited(&patch, slot, edit).to_toml()).unwrap();
            assert!(edited.draft(slot).unwrap().starts_with("# My own") && !edited.has_drafts());
            edited.set_draft(slot, None);
            assert!(edited == patch, "{} in slot {slot}", patch.name());
        }
    }

    #[test]
    fn editing_the_equations_keeps_the_parameters_and_how_far_they_are_modulated() {
        for (patch, slot) in built_in_slots() {
            let changed = edited(&patch, slot, |text| text + "unused = 1\n");
            let case = format!("{} in slot {slot}", patch.name());
            assert!(
                changed.system(slot).text().is_some() && changed.system_values(slot) == patch.system_values(slot),
                "{case}"
            );
            for row in 0..MATRIX_ROWS {
                assert_eq!(changed.describe_row(row), patch.describe_row(row), "{case}");
            }
            if slot < OSCILLATORS {
                let tuning = Param::Osc(slot, Osc::Tuning);
                assert_eq!(changed.chosen(tuning), patch.chosen(tuning), "{case}");
            }
            assert!(edited(&changed, slot, |text| text.replace("unused = 1\n", "")) == patch, "{case}");
        }
    }

    #[test]
    fn the_text_states_the_output_and_the_cycle_that_are_heard() {
        let outer = patch("osc1.system=birhythmic osc1.output=y osc1.cycle=outer");
        let text = outer.written_out(0).unwrap();
        assert!(text.contains("x(0)=4.8") && text.contains("#out y"), "{text}");
        assert!(edited(&patch("osc1.system=birhythmic"), 0, |_| text.clone()) == outer);
    }
}
