//! The control for one parameter: a knob, or a switch or list of the same size.

mod choices;
mod dial;
mod drawer;
mod menu;
mod ring;
mod turning;
mod typing;

pub use choices::{list, segments, switch};
pub use drawer::{drawer, knobs_under};
pub use menu::reset;
pub use turning::{drag_of, note_scrolling, pace, turn};
pub use typing::type_value;

use egui::{Color32, Id, Rect, Response, Sense, Ui, Vec2, pos2, vec2};

use self::dial::Track;
use super::{Line, cell_row, fill_of, named, show_focus};
use crate::editor::carrying;
use crate::editor::context::ViewContext;
use crate::editor::theme::{DIM, GREEN, TEXT, WELL};
use crate::patch::{Param, Source, value};
use crate::systems::{Kind, Spec};

pub const CELL_HEIGHT: f32 = 64.0;
const TEXT_SIZE: f32 = 10.5;
// The label's height above the bottom of a cell.
const LABEL_HEIGHT: f32 = 20.0;
const VALUE_HEIGHT: f32 = 7.0;

/// The size of a cell in a row of `count`.
pub fn cell_size(ui: &Ui, count: usize) -> Vec2 {
    vec2(ui.available_width() / count as f32, CELL_HEIGHT)
}

/// The rows that `grid` takes for this many controls.
pub fn grid_rows(count: usize) -> usize {
    count.div_ceil(5)
}

/// Controls in rows of four, or of five if that saves a row.
pub fn grid(ui: &mut Ui, cx: &mut ViewContext, params: &[Param], colour: Color32) {
    grid_of_height(ui, cx, params, colour, CELL_HEIGHT);
}

pub fn grid_of_height(ui: &mut Ui, cx: &mut ViewContext, params: &[Param], colour: Color32, cell_height: f32) {
    let columns = if params.len() > 4 * grid_rows(params.len()) { 5 } else { 4 };
    let size = vec2(ui.available_width() / columns as f32, cell_height);
    for params in params.chunks(columns) {
        cell_row(ui, |ui| params.iter().for_each(|&param| Cell::new(param, size, colour).show(ui, cx)));
    }
}

pub struct Cell {
    param: Param,
    size: Vec2,
    colour: Color32,
    label: Option<String>,
    dial_width: f32,
}

impl Cell {
    pub fn new(param: impl Into<Param>, size: Vec2, colour: Color32) -> Self {
        Self { param: param.into(), size, colour, label: None, dial_width: size.x }
    }

    /// Replaces the parameter's name, if `label` is given.
    pub fn label(self, label: Option<String>) -> Self {
        Self { label, ..self }
    }

    /// Gives the dials of a row one size, although their cells differ in width.
    pub fn dial_width(self, dial_width: f32) -> Self {
        Self { dial_width, ..self }
    }

    pub fn show(self, ui: &mut Ui, cx: &mut ViewContext) {
        let (rect, spec) = (ui.allocate_space(self.size).1, cx.patch().spec(self.param).into_owned());
        let (face, name, reading) = (face_of(rect), line_in(rect, LABEL_HEIGHT), line_in(rect, VALUE_HEIGHT));
        let (mut label, mut ink) = (self.label.clone().unwrap_or_else(|| spec.name.clone()), DIM);
        // A choice that can be modulated needs a ring, and so is a knob with steps.
        match if cx.patch().can_modulate(self.param) { &Kind::Continuous } else { &spec.kind } {
            Kind::Continuous | Kind::Whole => {
                let response = ui.interact(rect, ui.make_persistent_id(self.param), Sense::click_and_drag());
                turn(ui, cx, &response, self.param, &spec);
                if self.is_name_pointed_at(ui, cx, &response, name) {
                    ink = GREEN;
                }
                let face = Rect::from_center_size(face.center(), vec2(self.dial_width, face.height()));
                let (track, value) = (Track::within(face), cx.patch().get(self.param));
                let is_enabled = cx.overridden(self.param).is_none();
                let colour = if is_enabled { self.colour } else { DIM };
                dial::paint(ui.painter(), track, spec.range, value, colour, is_enabled && response.hovered());
                if let Some(row) = ring::show(ui, cx, &response, track.ring(), self.param) {
                    (label, ink) = (cx.patch().source_name(cx.patch().matrix[row].source), GREEN);
                    Line::new(&cx.patch().shown(Param::Depth(row)), TEXT_SIZE, GREEN).centred_in(ui.painter(), reading);
                } else {
                    self.readout(ui, cx, response.id, reading);
                }
                show_focus(ui, &response);
            }
            Kind::Switch | Kind::Choice(_) => {
                self.button(ui, cx, face, &spec);
                // A button shows its own value, which leaves a second line for a long name.
                let is_long = Line::new(&label, TEXT_SIZE, ink).width(ui.painter()) > name.width();
                if let Some(space) = label.find(' ').filter(|_| is_long) {
                    Line::new(label.split_off(space).trim_start(), TEXT_SIZE, ink).centred_in(ui.painter(), reading);
                }
            }
        }
        Line::new(&label, TEXT_SIZE, ink).centred_in(ui.painter(), name);
    }

    /// A macro is dragged onto other knobs by its name.
    fn is_name_pointed_at(&self, ui: &Ui, cx: &mut ViewContext, knob: &Response, rect: Rect) -> bool {
        let Param::Macro(index) = self.param else { return false };
        let response = ui.interact(rect, knob.id.with("name"), Sense::CLICK | Sense::DRAG);
        carrying::offer(cx, &response, Source::MACROS[index]);
        menu::offer(cx, &response, knob.id, self.param);
        named(response, &format!("Macro {} name", index + 1)).hovered()
    }

    fn readout(&self, ui: &mut Ui, cx: &mut ViewContext, control: Id, rect: Rect) {
        if let Some(shown) = cx.overridden(self.param) {
            Line::new(&shown, TEXT_SIZE, DIM).centred_in(ui.painter(), rect);
        } else if !type_value(ui, cx, control, rect, self.param) {
            let is_learning = cx.workbench.learning() == Some(self.param);
            let shown = if is_learning { "Learning".into() } else { cx.patch().shown(self.param) };
            Line::new(&shown, TEXT_SIZE, TEXT).centred_in(ui.painter(), rect);
        }
    }

    fn button(&self, ui: &Ui, cx: &mut ViewContext, face: Rect, spec: &Spec) {
        let (value, is_switch) = (cx.patch().get(self.param), spec.kind == Kind::Switch);
        let shown = value::shown(spec, value) + if is_switch { "" } else { " ▾" };
        let lit = (is_switch && value != 0.0).then_some(self.colour);
        let response = face_button(ui, ui.make_persistent_id(self.param), face, &shown, lit);
        choices::choose(cx, &response, self.param, spec);
    }
}

/// A button that is laid out as one cell in a row of knobs.
pub fn button_cell(ui: &mut Ui, size: Vec2, text: &str, label: &str, lit: Option<Color32>) -> Response {
    let rect = ui.allocate_space(size).1;
    Line::new(label, TEXT_SIZE, DIM).centred_in(ui.painter(), line_in(rect, LABEL_HEIGHT));
    face_button(ui, ui.make_persistent_id(label), face_of(rect), text, lit)
}

fn face_of(cell: Rect) -> Rect {
    cell.with_max_y(cell.bottom() - 26.0)
}

fn line_in(cell: Rect, above_bottom: f32) -> Rect {
    Rect::from_center_size(pos2(cell.center().x, cell.bottom() - above_bottom), vec2(cell.width() - 1.0, 16.0))
}

fn face_button(ui: &Ui, id: Id, face: Rect, text: &str, lit: Option<Color32>) -> Response {
    let rect = Rect::from_center_size(face.center() + vec2(0.0, 3.0), vec2(face.width() - 5.0, 22.0));
    let response = ui.interact(rect, id, Sense::click());
    ui.painter().rect_filled(rect, 4.0, fill_of(&response, lit.is_some(), lit.unwrap_or(TEXT)));
    let line = |text| Line::new(text, TEXT_SIZE, if lit.is_some() { WELL } else { TEXT });
    // The value matters more than the mark of a list.
    let text = if line(text).width(ui.painter()) > rect.width() { text.trim_end_matches(" ▾") } else { text };
    line(text).centred_in(ui.painter(), rect);
    show_focus(ui, &response);
    response
}
