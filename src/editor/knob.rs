//! The control for one parameter: a knob, or a switch or list of the same size.

use std::f32::consts::PI;

use eframe::egui::accesskit::Role;
use eframe::egui::{
    Align2, Color32, Key, Popup, Rect, Response, Sense, Stroke, TextEdit, Ui, UiBuilder, Vec2, WidgetInfo, pos2, vec2,
};

use super::Window;
use super::theme::{self, DIM, GREEN, LINE, RAISED, TEXT, WELL};
use super::widgets::{Chip, arc, arrow_steps, chips, dropdown_button, fitted, pick_from, show_focus};
use crate::patch::{MATRIX_ROWS, Param, Source, value};
use crate::systems::{Kind, Spec};

pub const CELL_HEIGHT: f32 = 64.0;
const LOWEST_ANGLE: f32 = 0.75 * PI;
const SWEEP: f32 = 1.5 * PI;
/// Points of dragging for the whole travel.
const DRAG_LENGTH: f32 = 220.0;

fn angle(travel: f32) -> f32 {
    LOWEST_ANGLE + SWEEP * travel.clamp(0.0, 1.0)
}

impl Window {
    /// Controls in rows of four, or five in one row.
    pub(super) fn cells(&mut self, ui: &mut Ui, params: &[Param], colour: Color32) {
        let columns = if params.len() == 5 { 5 } else { 4 };
        let size = vec2(ui.available_width() / columns as f32, CELL_HEIGHT);
        for params in params.chunks(columns) {
            ui.horizontal(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                params.iter().for_each(|&param| self.cell(ui, param, size, colour));
            });
        }
    }

    pub(super) fn cell(&mut self, ui: &mut Ui, param: Param, size: Vec2, colour: Color32) {
        let (patch, rect) = (self.instrument.patch(), ui.allocate_space(size).1);
        let (spec, value) = (patch.spec(param).into_owned(), patch.get(param));
        let label = match param {
            Param::Macro(index) => patch.macro_names[index].clone(),
            _ => self.relabelled.take().unwrap_or(spec.name.clone()),
        };
        let is_knob = matches!(spec.kind, Kind::Continuous | Kind::Whole);
        let dial = Rect::from_min_max(rect.min, pos2(rect.right(), rect.bottom() - 26.0));
        let area = if is_knob {
            rect
        } else {
            Rect::from_center_size(dial.center() + vec2(0.0, 3.0), vec2(rect.width() - 5.0, 22.0))
        };
        let response = ui.interact(
            area,
            ui.make_persistent_id(param),
            if is_knob { Sense::click_and_drag() } else { Sense::click() },
        );
        let text_at = |above_bottom: f32| pos2(rect.center().x, rect.bottom() - above_bottom);
        fitted(ui.painter(), text_at(20.0), Align2::CENTER_CENTER, &label, theme::plain(10.5), DIM, rect.width());
        if is_knob {
            self.turn(ui, &response, param, &spec);
            self.paint_dial(ui, dial, &response, param, colour);
            let readout = Rect::from_center_size(text_at(7.0), vec2(rect.width(), 16.0));
            if !self.type_value(ui, readout, param, &spec) {
                let shown = if self.instrument.learning() == Some(param) {
                    "Learning".into()
                } else {
                    value::shown(&spec, value)
                };
                fitted(
                    ui.painter(),
                    readout.center(),
                    Align2::CENTER_CENTER,
                    &shown,
                    theme::plain(10.5),
                    TEXT,
                    rect.width(),
                );
            }
        } else {
            let is_lit = spec.kind == Kind::Switch && value != 0.0;
            ui.painter().rect_filled(
                area,
                4.0,
                if is_lit {
                    colour
                } else if response.hovered() {
                    RAISED
                } else {
                    LINE
                },
            );
            let shown = value::shown(&spec, value) + if spec.kind == Kind::Switch { "" } else { " ▾" };
            fitted(
                ui.painter(),
                area.center(),
                Align2::CENTER_CENTER,
                &shown,
                theme::plain(10.5),
                if is_lit { WELL } else { TEXT },
                area.width(),
            );
            self.choose(&response, param, &spec);
        }
        show_focus(ui, &response);
    }

    /// Shows a parameter's help while the pointer or the focus is on it.
    pub(super) fn explain(&mut self, response: &Response, param: Param) {
        if response.hovered() || response.dragged() || (response.has_focus() && self.help.is_empty()) {
            let patch = self.instrument.patch();
            self.help = format!("{}: {}", patch.full_name(param), patch.spec(param).help);
        }
    }

    fn choose(&mut self, response: &Response, param: Param, spec: &Spec) {
        let (value, name) = (self.instrument.patch().get(param), self.instrument.patch().full_name(param));
        let chosen = match &spec.kind {
            Kind::Choice(ids) => {
                response.widget_info(|| WidgetInfo {
                    current_text_value: Some(value::shown(spec, value)),
                    ..WidgetInfo::labeled(Role::ComboBox, true, &name)
                });
                pick_from(response, || ids.iter().map(|id| value::choice_name(id)).collect(), Some(value as usize))
                    .map(|index| index as f32)
            }
            _ => {
                response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, value != 0.0, &name));
                response.clicked().then_some(1.0 - value)
            }
        };
        chosen.into_iter().for_each(|value| self.instrument.set(param, value));
        self.explain(response, param);
    }

    /// A choice as a list that drops down.
    pub(super) fn list(&mut self, ui: &mut Ui, param: Param) {
        let patch = self.instrument.patch();
        let spec = patch.spec(param).into_owned();
        let response = dropdown_button(ui, &patch.full_name(param), &value::shown(&spec, patch.get(param)));
        self.choose(&response, param, &spec);
    }

    /// A switch as one chip.
    pub(super) fn switch(&mut self, ui: &mut Ui, param: Param, width: f32, colour: Color32) {
        let spec = self.instrument.patch().spec(param).into_owned();
        let is_on = self.instrument.patch().is_on(param);
        // Too narrow for its name, it stands under a heading that gives it.
        let text = if width > 40.0 { spec.name.clone() } else { value::shown(&spec, is_on.into()) };
        let response = Chip::new(&text, is_on, colour).show(ui, vec2(width, 18.0));
        self.choose(&response, param, &spec);
    }

    /// A choice as a row of chips.
    pub(super) fn segments(&mut self, ui: &mut Ui, param: Param, colour: Color32) {
        let (spec, value) = (self.instrument.patch().spec(param).into_owned(), self.instrument.patch().get(param));
        let Kind::Choice(ids) = &spec.kind else { return };
        let names: Vec<String> = ids.iter().map(|id| value::choice_name(id)).collect();
        let chip = |(index, name)| Chip {
            text_colour: TEXT,
            ..Chip::new(String::as_str(name), index == value as usize, colour)
        };
        let shown = ui.scope(|ui| chips(ui, 22.0, names.iter().enumerate().map(chip)));
        shown.inner.into_iter().for_each(|index| self.instrument.set(param, index as f32));
        if shown.response.contains_pointer() {
            self.help = format!("{}: {}", spec.name, spec.help);
        }
    }

    /// Everything that moves a continuous or whole value, for a knob or a bar.
    pub(super) fn turn(&mut self, ui: &Ui, response: &Response, param: Param, spec: &Spec) {
        let patch = self.instrument.patch();
        let (value, default, name) = (patch.get(param), patch.default_of(param), patch.full_name(param));
        response.widget_info(|| WidgetInfo {
            current_text_value: Some(value::shown(spec, value)),
            ..WidgetInfo::slider(true, value.into(), &name)
        });
        let fineness = if ui.input(|input| input.modifiers.shift) { 0.1 } else { 1.0 };
        let steps = arrow_steps(ui, response);
        if response.has_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            self.typing = Some(Typing { param, text: value::shown(spec, value), is_new: true });
        }
        let mut travel = (response.drag_delta().x - response.drag_delta().y) / DRAG_LENGTH;
        // A panel that is already scrolling carries knobs under the pointer, and must not turn them.
        if response.hovered() && !self.is_scrolling_panel {
            let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
            travel += (wheel.x + wheel.y) / 2000.0;
            self.is_wheeling_knob |= wheel != Vec2::ZERO;
        }
        if response.drag_started() || response.clicked() {
            response.request_focus();
        }
        if response.double_clicked() {
            self.instrument.set(param, default);
        } else if steps != 0.0 && spec.kind == Kind::Whole {
            self.instrument.set(param, value + steps);
        } else if travel != 0.0 || steps != 0.0 {
            // A whole number has to gather several small moves before it changes.
            let gathered = self.turning.filter(|&(turned, at)| {
                turned == param && spec.nearest(spec.range.value(f64::from(at)) as f32) == value
            });
            let travel = (gathered.map_or(spec.range.travel(value), |(_, at)| at)
                + (travel + steps / 100.0) * fineness)
                .clamp(0.0, 1.0);
            self.turning = Some((param, travel));
            self.instrument.set(param, spec.range.value(f64::from(travel)) as f32);
        }
        self.explain(response, param);
        let opened_by_key =
            response.has_focus() && ui.input(|input| input.modifiers.shift && input.key_pressed(Key::F10));
        if opened_by_key {
            Popup::open_id(ui.ctx(), Popup::default_response_id(response));
        }
        let menu = if response.has_focus() && !response.hovered() {
            Popup::context_menu(response).anchor(response.rect)
        } else {
            Popup::context_menu(response)
        };
        menu.show(|ui| self.knob_menu(ui, param, spec));
    }

    fn knob_menu(&mut self, ui: &mut Ui, param: Param, spec: &Spec) {
        if spec.is_continuous() {
            ui.menu_button("Modulate with", |ui| {
                for &source in &Source::ALL[1..] {
                    if ui.button(self.source_name(source)).clicked() {
                        self.connect(source, param);
                    }
                }
            });
        }
        let slots: Vec<usize> =
            (0..MATRIX_ROWS).filter(|&slot| self.instrument.patch().target(slot) == Some(param)).collect();
        for slot in slots {
            if ui.button(format!("Remove {}", self.source_name(self.instrument.patch().matrix[slot].source))).clicked()
            {
                self.disconnect(slot);
            }
        }
        let is_learning = self.instrument.learning() == Some(param);
        if ui.button(if is_learning { "Stop learning" } else { "MIDI learn" }).clicked() {
            self.instrument.learn((!is_learning).then_some(param));
        }
        if let Some(controller) = self.instrument.learnt_controller(param)
            && ui.button(format!("Forget controller {controller}")).clicked()
        {
            self.instrument.forget_controller(controller);
        }
        if ui.button("Type a value").clicked() {
            self.typing =
                Some(Typing { param, text: value::shown(spec, self.instrument.patch().get(param)), is_new: true });
        }
        if let Param::Macro(index) = param
            && ui.button("Rename").clicked()
        {
            self.dialog =
                Some(super::dialogs::Dialog::NameMacro(index, self.instrument.patch().macro_names[index].clone()));
        }
        if ui.button("Reset").clicked() {
            self.instrument.set(param, self.instrument.patch().default_of(param));
        }
    }

    /// Returns whether a text field is in `rect`.
    pub(super) fn type_value(&mut self, ui: &mut Ui, rect: Rect, param: Param, spec: &Spec) -> bool {
        let Some(typing) = self.typing.as_mut().filter(|typing| typing.param == param) else { return false };
        let field = TextEdit::singleline(&mut typing.text)
            .id_salt(("typed", param))
            .font(theme::plain(10.5))
            .align(Align2::CENTER_CENTER);
        let mut shown = field
            .margin(vec2(1.0, 1.0))
            .desired_width(rect.width())
            .show(&mut ui.new_child(UiBuilder::new().max_rect(rect)));
        ui.ctx().accesskit_node_builder(shown.response.id, |node| node.set_label("Value"));
        if std::mem::take(&mut typing.is_new) {
            shown.state.cursor.set_char_range(Some(eframe::egui::text::CCursorRange::select_all(&shown.galley)));
            shown.state.store(ui.ctx(), shown.response.id);
            shown.response.request_focus();
        } else if !shown.response.has_focus()
            && let Some(Typing { text, .. }) = self.typing.take()
        {
            let present = self.instrument.patch().get(param);
            match value::parse_shown(spec, present, &text) {
                // What is shown is rounded, and must not replace the value just by being looked at.
                _ if ui.input(|input| input.key_pressed(Key::Escape)) || text == value::shown(spec, present) => {}
                Ok(typed) => {
                    self.instrument.set(param, typed);
                    if spec.range.limit(typed) != typed {
                        self.instrument.complain(format_args!("{}: {}", spec.name, value::out_of_range(spec, typed)));
                    }
                }
                Err(why) => self.instrument.complain(format_args!("{}: {why}", spec.name)),
            }
        }
        true
    }

    fn paint_dial(&self, ui: &Ui, rect: Rect, response: &Response, param: Param, colour: Color32) {
        let (patch, painter) = (self.instrument.patch(), ui.painter());
        let (range, radius) = (patch.spec(param).range, rect.height().min(rect.width()) / 2.0 - 4.5);
        let (centre, width) = (rect.center() + vec2(0.0, 2.5), (radius / 4.5).clamp(3.0, 4.5));
        let (travel, origin) = (range.travel(patch.get(param)), if range.min == -range.max { 0.5 } else { 0.0 });
        painter.add(arc(
            centre,
            radius,
            angle(0.0),
            angle(1.0),
            Stroke::new(width, if response.hovered() { RAISED } else { LINE }),
        ));
        painter.add(arc(centre, radius, angle(origin), angle(travel), Stroke::new(width, colour)));
        [origin, travel]
            .into_iter()
            .for_each(|end| _ = painter.circle_filled(centre + radius * Vec2::angled(angle(end)), width / 2.0, colour));
        let pointer = Vec2::angled(angle(travel));
        painter.line_segment(
            [centre + pointer * radius * 0.15, centre + pointer * (radius - width - 1.0)],
            Stroke::new(1.6, TEXT),
        );

        let rows = self.targets.iter().enumerate().filter(|(_, target)| **target == Some(param));
        let reach = rows.fold(None, |reach: Option<(f32, f32)>, (row, _)| {
            let ((low, high), depth) = (reach.unwrap_or_default(), patch.get(Param::Depth(row)));
            let swings = patch.matrix[row].source.is_bipolar() || patch.matrix[row].via.is_bipolar();
            Some(if swings {
                (low - depth.abs(), high + depth.abs())
            } else {
                (low + depth.min(0.0), high + depth.max(0.0))
            })
        });
        if let Some((low, high)) = reach {
            let ring = radius + width / 2.0 + 2.5;
            painter.add(arc(
                centre,
                ring,
                angle(travel + low),
                angle(travel + high).max(angle(travel + low) + 0.08),
                Stroke::new(1.4, GREEN),
            ));
            if let Some(&(_, now)) = self.scene.modulated.iter().find(|(modulated, _)| *modulated == param) {
                painter.circle_filled(centre + ring * Vec2::angled(angle(range.travel(now))), 2.2, GREEN);
            }
        }
    }
}

/// A value being typed into a knob.
pub struct Typing {
    param: Param,
    text: String,
    is_new: bool,
}
