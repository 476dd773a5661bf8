//! The left panel: one oscillator's system, pitch, unison, inputs and envelope.

use eframe::egui::{Align2, Color32, Label, Popup, Rect, RichText, ScrollArea, Sense, Ui, Vec2, vec2};

use super::theme::{self, ACCENTS, DIM, GREEN, PANEL, TEXT, WELL};
use super::widgets::{self, Chip, chips, fitted, heading};
use super::{Tab, Window};
use crate::analysis::catalogue;
use crate::patch::{
    Env, OSCILLATORS, Osc, Param, ROUTE_SOURCE_NAMES, ROUTE_SOURCES, Route, SLOT_NAMES, System, VOICE_ENVELOPES,
};
use crate::systems::Kind;

pub fn source_colour(from: usize) -> Color32 {
    ACCENTS.get(from).copied().unwrap_or(TEXT)
}

/// The catalogue in columns, by family. Returns what was picked.
pub fn system_menu(ui: &mut Ui, present: &System, help: &mut String) -> Option<System> {
    let families: Vec<_> = catalogue::all().chunk_by(|a, b| a.about().family == b.about().family).collect();
    let mut picked = None;
    ui.horizontal_top(|ui| {
        for column in families.chunks(2) {
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for family in column {
                    ui.label(widgets::heading_text(family[0].about().family.name()));
                    for system in family.iter() {
                        let (about, system) = (system.about(), System::Builtin(system));
                        let response = ui.selectable_label(system == *present, &about.name);
                        if response.hovered() {
                            *help = format!("{}: {}.", about.name, about.description);
                        }
                        picked = picked.take().or(response.clicked().then_some(system));
                    }
                    ui.add_space(10.0);
                }
            });
        }
    });
    picked
}

impl Window {
    pub(super) fn oscillator_panel(&mut self, ui: &mut Ui) {
        let names: Vec<String> = (0..OSCILLATORS).map(|slot| SLOT_NAMES[slot].to_owned()).collect();
        let tabs = names.iter().enumerate().map(|(slot, name)| Chip {
            text_colour: if self.instrument.patch().uses_system(slot) { ACCENTS[slot] } else { DIM },
            ..Chip::new(name, slot == self.slot, ACCENTS[slot])
        });
        self.slot = chips(ui, 24.0, tabs).unwrap_or(self.slot);
        ui.add_space(2.0);
        self.system_picker(ui);
        if !self.instrument.patch().uses_system(self.slot) {
            ui.add_space(12.0);
            ui.vertical_centered(|ui| ui.weak("This oscillator is off.\nSwitch it on, or pick a system for it."));
            return;
        }
        // The bar sits in the card's margin, so that the knobs do not shift when it appears.
        let width = ui.available_width();
        let rect = ui.available_rect_before_wrap();
        widgets::within(ui, &names[self.slot], rect.with_max_x(rect.right() + 8.0), Default::default(), |ui| {
            ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
                ui.set_width(width);
                ui.spacing_mut().item_spacing.y = if rect.height() > 500.0 { 6.0 } else { 3.0 };
                self.system_controls(ui);
                self.oscillator_controls(ui);
            });
        });
    }

    fn system_picker(&mut self, ui: &mut Ui) {
        let (slot, whole) = (self.slot, widgets::strip(ui, 50.0));
        let (rect, side) = whole.split_left_right_at_x(whole.right() - 36.0);
        let response = widgets::named(ui.interact(rect, ui.make_persistent_id("picker"), Sense::click()), "System");
        let (painter, system) = (ui.painter_at(whole), self.instrument.patch().system(slot).clone());
        painter.rect_filled(
            whole,
            theme::ROUNDING,
            if response.hovered() { WELL.lerp_to_gamma(PANEL, 0.4) } else { WELL },
        );
        self.portrait.sketch.thumbnail(
            &painter,
            Rect::from_center_size(rect.left_center() + vec2(26.0, 0.0), Vec2::splat(40.0)),
            ACCENTS[slot],
        );
        let (about, width) = (system.about(), rect.width() - 52.0);
        let size = if about.name.chars().count() > 18 { 12.5 } else { 15.0 };
        let name = fitted(
            &painter,
            rect.left_center() + vec2(52.0, -9.0),
            Align2::LEFT_CENTER,
            &about.name,
            theme::plain(size),
            TEXT,
            width - 10.0,
        );
        painter.text(name.right_center() + vec2(5.0, 0.0), Align2::LEFT_CENTER, "▾", theme::plain(11.0), DIM);
        fitted(
            &painter,
            rect.left_center() + vec2(52.0, 13.0),
            Align2::LEFT_CENTER,
            &about.description,
            theme::plain(10.5),
            DIM,
            width + 34.0,
        );
        widgets::show_focus(ui, &response);
        let switch = Rect::from_min_size(side.min + vec2(2.0, 6.0), vec2(30.0, 18.0));
        widgets::row(ui, "power", switch, |ui| self.switch(ui, Param::Osc(slot, Osc::On), 29.0, ACCENTS[slot]));
        Popup::menu(&response).show(|ui| {
            if let Some(picked) = system_menu(ui, &system, &mut self.help) {
                self.instrument.edit(|patch| patch.choose_system(slot, picked));
            }
            if ui.button("Type your own equations…").clicked() {
                self.tab = Tab::Equations;
            }
        });
    }

    fn system_controls(&mut self, ui: &mut Ui) {
        let (slot, colour, system) = (self.slot, ACCENTS[self.slot], self.instrument.patch().system(self.slot).clone());
        let (about, own) = (system.about(), |what| Param::Osc(slot, what));
        let longest = about.equations.iter().take(4).map(|line| line.chars().count()).max().unwrap_or(0);
        for line in about.equations.iter().take(4) {
            ui.add(
                Label::new(RichText::new(line).font(theme::maths((440.0 / longest as f32).clamp(10.0, 14.0))))
                    .truncate(),
            );
        }
        if about.equations.len() > 4 {
            ui.weak(format!("and {} more, in the Equations tab", about.equations.len() - 4));
        }
        ui.add_space(2.0);
        let knobs: Vec<Param> = (0..about.knobs.len()).map(|knob| Param::Knob(slot, knob)).collect();
        let (main, refinements) = knobs.split_at(about.main_knobs);
        let modes = |window: &mut Self, ui: &mut Ui| {
            let has_tunings = about.tunings.len() > 1;
            for (title, what) in
                [("Tuning", Osc::Tuning), ("Start", Osc::Start)].into_iter().skip(usize::from(!has_tunings))
            {
                ui.label(widgets::heading_text(title));
                window.segments(ui, own(what), colour);
            }
        };
        if (1..=2).contains(&main.len()) {
            ui.horizontal_top(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                let size = if main.len() == 1 { vec2(108.0, 88.0) } else { vec2(63.0, 78.0) };
                main.iter().for_each(|&knob| self.cell(ui, knob, size, colour));
                ui.add_space(4.0);
                ui.vertical(|ui| modes(self, ui));
            });
        } else {
            self.cells(ui, main, colour);
            ui.columns(2, |columns| {
                for (ui, what) in columns.iter_mut().zip([Osc::Start, Osc::Tuning]).take(about.tunings.len().min(2)) {
                    self.segments(ui, own(what), colour);
                }
            });
        }
        if about.starts.len() > 1 {
            self.cells(ui, &[own(Osc::Cycle), own(Osc::Interval)], colour);
        }
        if about.members.is_some() {
            heading(ui, "Slow rings", |_| {});
            self.cells(ui, &[Osc::Pulse, Osc::PulseRate, Osc::Vibrato, Osc::VibratoRate].map(own), colour);
        } else if !refinements.is_empty() {
            ui.collapsing(widgets::heading_text("More parameters"), |ui| self.cells(ui, refinements, colour));
        }
    }

    fn oscillator_controls(&mut self, ui: &mut Ui) {
        let (slot, colour, patch) = (self.slot, ACCENTS[self.slot], self.instrument.patch());
        let own = |what| Param::Osc(slot, what);
        let pitch = if patch.is_on(own(Osc::Fixed)) { Osc::Frequency } else { Osc::Ratio };
        let (copies, is_spread) = (patch.get(own(Osc::Unison)), patch.chosen(own(Osc::Output)) == crate::patch::SPREAD);
        let has_outputs = matches!(&patch.spec(own(Osc::Output)).kind, Kind::Choice(outputs) if outputs.len() > 1);
        let has_envelope = patch.is_on(own(Osc::Envelope));

        heading(ui, "Pitch and level", |ui| self.switch(ui, own(Osc::Fixed), 46.0, colour));
        self.cells(ui, &[pitch, Osc::Fine, Osc::Level, Osc::Pan].map(own), colour);
        heading(ui, if copies > 1.0 { "Unison" } else { "Unison and shape" }, |ui| {
            if has_outputs {
                self.list(ui, own(Osc::Output));
                ui.weak("Output");
            }
        });
        // Only what can be heard at this count of copies is offered.
        let unison = [
            (Osc::Unison, true),
            (Osc::Detune, copies > 1.0),
            (Osc::Blend, copies > 2.0),
            (Osc::Width, copies > 1.0 || is_spread),
            (Osc::Shaper, true),
        ];
        self.cells(
            ui,
            &unison.into_iter().filter(|&(_, applies)| applies).map(|(what, _)| own(what)).collect::<Vec<_>>(),
            colour,
        );

        let from = self.route_sources[slot].unwrap_or_else(|| {
            (0..ROUTE_SOURCES)
                .find(|&from| self.instrument.patch().has_route(slot, from))
                .unwrap_or((slot + 1) % OSCILLATORS)
        });
        heading(ui, "Input from", |ui| {
            let label = |from: usize| {
                ROUTE_SOURCE_NAMES[from].to_owned()
                    + if self.instrument.patch().has_route(slot, from) { " •" } else { "" }
            };
            let picked =
                widgets::dropdown(ui, "Route source", &(0..ROUTE_SOURCES).map(label).collect::<Vec<_>>(), from);
            self.route_sources[slot] = picked.or(Some(from).filter(|_| self.route_sources[slot].is_some()));
        });
        self.route_controls(ui, slot, from);

        heading(ui, "Own envelope", |ui| self.switch(ui, own(Osc::Envelope), 32.0, GREEN));
        if has_envelope {
            self.cells(
                ui,
                &Env::ALL.iter().map(|&what| Param::Env(VOICE_ENVELOPES + slot, what)).collect::<Vec<_>>(),
                GREEN,
            );
        }
    }

    pub(super) fn route_controls(&mut self, ui: &mut Ui, to: usize, from: usize) {
        let (patch, route) = (self.instrument.patch(), |what| Param::Route { to, from, what });
        let targets = patch.system(to).about().knobs.iter().filter(|knob| knob.is_continuous()).count();
        // There is only room for “γ”, with which the knob's name ends, and not for its id “gamma”.
        let target = patch.route_target(to, from).map(|knob| {
            let knob = &patch.system(to).about().knobs[knob];
            knob.name.rsplit(' ').next().filter(|symbol| !symbol.is_ascii()).unwrap_or(&knob.id).to_owned()
        });
        let is_dead = match from {
            crate::patch::AUDIO_INPUT => self.instrument.wish().input.is_none(),
            _ => from < OSCILLATORS && !patch.uses_system(from),
        };
        let needs_source = is_dead && patch.has_route(to, from);
        let size = vec2((ui.available_width() / 5.0).min(70.0), super::knob::CELL_HEIGHT);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            for what in [Route::Fm, Route::Hertz, Route::Force, Route::Depth, Route::Delay] {
                self.relabelled = target.as_ref().filter(|_| what == Route::Depth).map(|id| format!("Into {id}"));
                if what != Route::Depth || targets > 0 {
                    self.cell(ui, route(what), size, source_colour(from));
                }
            }
        });
        if targets > 1 && self.instrument.patch().is_on(route(Route::Depth)) {
            ui.horizontal(|ui| {
                ui.weak("Parameter");
                self.list(ui, route(Route::Target));
            });
        }
        if needs_source && from < OSCILLATORS {
            if ui.button(format!("{} is off: switch it on, unheard", SLOT_NAMES[from])).clicked() {
                self.enable_modulator(from);
            }
        } else if needs_source {
            ui.weak("Choose an audio input in Settings.");
        }
    }

    pub(super) fn enable_modulator(&mut self, slot: usize) {
        self.instrument.set(Param::Osc(slot, Osc::Level), crate::patch::SILENT_DECIBELS);
        self.instrument.set(Param::Osc(slot, Osc::On), 1.0);
    }
}
