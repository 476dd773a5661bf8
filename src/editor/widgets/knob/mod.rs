//! The control for one parameter: a knob, or a switch or list of the same size.

mod choices;
mod dial;
mod menu;
mod turning;
mod typing;

pub use choices::{list, segments, switch};
pub use turning::{note_scrolling, turn};
pub use typing::type_value;

use egui::{Color32, Rect, Sense, Ui, Vec2, pos2, vec2};

use super::{Line, cell_row, fill_of, show_focus};
use crate::editor::context::ViewContext;
use crate::editor::theme::{DIM, TEXT, WELL};
use crate::patch::{Param, value};
use crate::systems::{Kind, Spec};

pub const CELL_HEIGHT: f32 = 64.0;
const TEXT_SIZE: f32 = 10.5;

/// The size of a cell in a row of `count`.
pub fn cell_size(ui: &Ui, count: usize) -> Vec2 {
    vec2(ui.available_width() / count as f32, CELL_HEIGHT)
}

/// Controls in rows of four, or five in one row.
pub fn grid(ui: &mut Ui, cx: &mut ViewContext, params: &[Param], colour: Color32) {
    let columns = if params.len() == 5 { 5 } else { 4 };
    let size = cell_size(ui, columns);
    for params in params.chunks(columns) {
        cell_row(ui, |ui| params.iter().for_each(|&param| Cell::new(param, size, colour).show(ui, cx)));
    }
}

pub struct Cell {
    param: Param,
    size: Vec2,
    colour: Color32,
    label: Option<String>,
}

impl Cell {
    pub fn new(param: impl Into<Param>, size: Vec2, colour: Color32) -> Self {
        Self { param: param.into(), size, colour, label: None }
    }

    /// In place of the parameter's name, if there is one.
    pub fn label(self, label: Option<String>) -> Self {
        Self { label, ..self }
    }

    pub fn show(self, ui: &mut Ui, cx: &mut ViewContext) {
        let (rect, spec) = (ui.allocate_space(self.size).1, cx.patch().spec(self.param).into_owned());
        let line = |above_bottom: f32| {
            Rect::from_center_size(pos2(rect.center().x, rect.bottom() - above_bottom), vec2(rect.width(), 16.0))
        };
        Line::new(self.label.as_ref().unwrap_or(&spec.name), TEXT_SIZE, DIM).centred_in(ui.painter(), line(20.0));
        let face = rect.with_max_y(rect.bottom() - 26.0);
        match spec.kind {
            Kind::Continuous | Kind::Whole => {
                let response = ui.interact(rect, ui.make_persistent_id(self.param), Sense::click_and_drag());
                turn(ui, cx, &response, self.param, &spec);
                dial::paint(ui.painter(), cx, face, self.param, self.colour, response.hovered());
                self.readout(ui, cx, line(7.0), &spec);
                show_focus(ui, &response);
            }
            Kind::Switch | Kind::Choice(_) => self.button(ui, cx, face, &spec),
        }
    }

    fn readout(&self, ui: &mut Ui, cx: &mut ViewContext, rect: Rect, spec: &Spec) {
        if !type_value(ui, cx, rect, self.param, spec) {
            let is_learning = cx.workbench.learning() == Some(self.param);
            let shown = if is_learning { "Learning".into() } else { value::shown(spec, cx.patch().get(self.param)) };
            Line::new(&shown, TEXT_SIZE, TEXT).centred_in(ui.painter(), rect);
        }
    }

    fn button(&self, ui: &Ui, cx: &mut ViewContext, face: Rect, spec: &Spec) {
        let rect = Rect::from_center_size(face.center() + vec2(0.0, 3.0), vec2(face.width() - 5.0, 22.0));
        let response = ui.interact(rect, ui.make_persistent_id(self.param), Sense::click());
        let (value, is_switch) = (cx.patch().get(self.param), spec.kind == Kind::Switch);
        let is_lit = is_switch && value != 0.0;
        ui.painter().rect_filled(rect, 4.0, fill_of(&response, is_lit, self.colour));
        let shown = value::shown(spec, value) + if is_switch { "" } else { " ▾" };
        Line::new(&shown, TEXT_SIZE, if is_lit { WELL } else { TEXT }).centred_in(ui.painter(), rect);
        choices::choose(cx, &response, self.param, spec);
        show_focus(ui, &response);
    }
}
