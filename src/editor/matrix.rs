//! The modulation matrix, as a list of its rows in use.

use eframe::egui::{Align2, Color32, Rect, Response, ScrollArea, Sense, Ui, pos2, vec2};

use super::Window;
use super::theme::{self, DIM, GREEN, LINE, RAISED, TEXT};
use super::widgets::{self, fitted, heading};
use crate::patch::{MATRIX_ROWS, MatrixRow, OSCILLATORS, Param, Source, VOICE_ENVELOPES, value};

const USUAL_DEPTH: f32 = 0.25;

fn text_button(ui: &mut Ui, width: f32, text: &str, name: &str, colour: Color32) -> Response {
    let (rect, response) = ui.allocate_exact_size(vec2(width, 20.0), Sense::click());
    if response.hovered() {
        ui.painter().rect_filled(rect, 3.0, LINE);
    }
    fitted(
        ui.painter(),
        rect.left_center() + vec2(2.0, 0.0),
        Align2::LEFT_CENTER,
        text,
        theme::plain(10.5),
        colour,
        width - 2.0,
    );
    widgets::show_focus(ui, &response);
    widgets::named(response, name)
}

impl Window {
    pub(super) fn source_name(&self, source: Source) -> String {
        match Source::MACROS.iter().position(|&known| known == source) {
            Some(index) => self.instrument.patch().macro_names[index].clone(),
            None => crate::spelling::capitalised(
                &source.id().replace('-', " ").replace("env", "env ").replace("lfo", "LFO "),
            ),
        }
    }

    pub(super) fn connect(&mut self, source: Source, param: Param) {
        let Some(free) = self.instrument.patch().matrix.iter().position(|row| *row == MatrixRow::default()) else {
            return self.instrument.complain(format_args!("All {MATRIX_ROWS} slots of the matrix are in use"));
        };
        self.instrument.edit(|patch| {
            patch.matrix[free] = MatrixRow { source, via: Source::None, target: patch.id(param) };
            patch.put(Param::Depth(free), USUAL_DEPTH);
        });
    }

    pub(super) fn disconnect(&mut self, row: usize) {
        self.instrument.edit(|patch| {
            patch.matrix[row] = MatrixRow::default();
            patch.put(Param::Depth(row), 0.0);
        });
    }

    /// Every continuous parameter that is in play, by its owner.
    fn target_menu(&self, ui: &mut Ui) -> Option<Param> {
        let patch = self.instrument.patch();
        let is_in_play = |param: &Param| match *param {
            Param::Osc(slot, _) | Param::Knob(slot, _) => patch.uses_system(slot),
            Param::Route { to, from, .. } => patch.uses_system(to) && (from >= OSCILLATORS || patch.uses_system(from)),
            Param::Env(index, _) => index < VOICE_ENVELOPES || patch.uses_system(index - VOICE_ENVELOPES),
            Param::Depth(row) => self.targets[row].is_some(),
            _ => true,
        };
        let params: Vec<Param> = patch
            .params()
            .into_iter()
            .filter(|param| is_in_play(param) && patch.spec(*param).is_continuous())
            .collect();
        let mut picked = None;
        for group in params.chunk_by(|a, b| a.owner() == b.owner()) {
            ui.menu_button(group[0].owner(), |ui| {
                ScrollArea::vertical().max_height(420.0).show(ui, |ui| {
                    for &param in group {
                        let name = if let Param::Macro(_) = param {
                            patch.full_name(param)
                        } else {
                            patch.spec(param).name.clone()
                        };
                        picked = picked.or(ui.button(name).clicked().then_some(param));
                    }
                });
            });
        }
        picked
    }

    pub(super) fn matrix(&mut self, ui: &mut Ui) {
        heading(ui, "Modulation", |ui| {
            let opener = widgets::named(ui.button("+ Add"), "Add modulation");
            if let Some(param) = widgets::menu(&opener, |ui| self.target_menu(ui)).flatten() {
                self.connect(Source::Lfo1, param);
            }
        });
        let used: Vec<usize> =
            (0..MATRIX_ROWS).filter(|&row| self.instrument.patch().matrix[row] != MatrixRow::default()).collect();
        if used.is_empty() {
            ui.weak("Right-click any knob to modulate it.");
        }
        ScrollArea::vertical().auto_shrink(false).min_scrolled_height(0.0).show(ui, |ui| {
            (ui.spacing_mut().item_spacing, ui.spacing_mut().interact_size.y) = (vec2(2.0, 1.0), 20.0);
            used.into_iter().for_each(|row| _ = ui.horizontal(|ui| self.matrix_row(ui, row)));
        });
    }

    fn matrix_row(&mut self, ui: &mut Ui, row: usize) {
        let (MatrixRow { source, via, target }, number) = (self.instrument.patch().matrix[row].clone(), row + 1);
        let text = self.source_name(source)
            + &if via == Source::None { String::new() } else { format!(" × {}", self.source_name(via)) };
        let opener = text_button(ui, 84.0, &text, &format!("MatrixRow {number} source"), GREEN).on_hover_text(&text);
        widgets::menu(&opener, |ui| {
            ui.menu_button("Multiply by", |ui| {
                for &other in Source::ALL {
                    if ui.selectable_label(other == via, self.source_name(other)).clicked() {
                        self.instrument.edit(|patch| patch.matrix[row].via = other);
                    }
                }
            });
            for &other in &Source::ALL[1..] {
                if ui.selectable_label(other == source, self.source_name(other)).clicked() {
                    self.instrument.edit(|patch| patch.matrix[row].source = other);
                }
            }
        });
        let (text, colour, hint) = match self.targets[row].map(|param| self.instrument.patch().full_name(param)) {
            Some(name) => (name.clone(), TEXT, name),
            None => (target.clone(), DIM, format!("Inactive until the system has {target}")),
        };
        let opener = text_button(ui, ui.available_width() - 68.0, &text, &format!("MatrixRow {number} target"), colour)
            .on_hover_text(hint);
        if let Some(param) = widgets::menu(&opener, |ui| self.target_menu(ui)).flatten() {
            self.instrument.edit(|patch| patch.matrix[row].target = patch.id(param));
        }
        self.depth_bar(ui, row);
        if text_button(ui, 13.0, "×", &format!("Remove slot {number}"), DIM).clicked() {
            self.disconnect(row);
        }
    }

    fn depth_bar(&mut self, ui: &mut Ui, row: usize) {
        let (param, (rect, response)) =
            (Param::Depth(row), ui.allocate_exact_size(vec2(50.0, 20.0), Sense::click_and_drag()));
        let spec = self.instrument.patch().spec(param).into_owned();
        self.turn(ui, &response, param, &spec);
        let depth = self.instrument.patch().get(param);
        if self.type_value(ui, rect, param, &spec) {
            return;
        } else if response.hovered() || response.dragged() || response.has_focus() {
            fitted(
                ui.painter(),
                rect.center(),
                Align2::CENTER_CENTER,
                &value::shown(&spec, depth),
                theme::plain(10.5),
                GREEN,
                rect.width(),
            );
        } else {
            let (track, middle) = (Rect::from_center_size(rect.center(), vec2(rect.width(), 4.0)), rect.center().x);
            ui.painter().rect_filled(track, 2.0, RAISED);
            // A square root keeps the small depths of a vibrato visible.
            let end = middle + depth.abs().sqrt().copysign(depth) * rect.width() / 2.0;
            ui.painter().rect_filled(
                Rect::from_two_pos(pos2(middle, track.top()), pos2(end, track.bottom())),
                2.0,
                GREEN,
            );
        }
        widgets::show_focus(ui, &response);
    }
}
