//! Everything that moves a continuous or whole value, for a knob or a bar.

use egui::{Key, Response, Ui, Vec2, WidgetInfo};

use super::{menu, typing};
use crate::editor::context::{Handling, ViewContext};
use crate::editor::widgets::arrow_steps;
use crate::patch::{Param, value};
use crate::systems::{Kind, Spec};

// Points of dragging, points of scrolling and presses of an arrow key, for the whole travel.
const DRAG_LENGTH: f32 = 220.0;
const SCROLL_LENGTH: f32 = 2000.0;
const KEY_PRESSES: f32 = 100.0;
/// With Shift, a knob moves by this share.
const FINE: f32 = 0.1;
/// A pointer that has come this far from where it scrolled a panel has been moved on purpose.
const DELIBERATE_MOVE: f32 = 12.0;

pub fn turn(ui: &Ui, cx: &mut ViewContext, response: &Response, param: Param, spec: &Spec) {
    let (value, name) = (cx.patch().get(param), cx.patch().full_name(param));
    response.widget_info(|| WidgetInfo {
        current_text_value: Some(value::shown(spec, value)),
        ..WidgetInfo::slider(true, value.into(), &name)
    });
    if response.drag_started() || response.clicked() {
        response.request_focus();
    }
    if response.has_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
        typing::begin(cx, param);
    }
    let steps = arrow_steps(ui, response);
    let dragged = (response.drag_delta().x - response.drag_delta().y) / DRAG_LENGTH;
    let travel = dragged + take_wheel(ui, cx.handling, response) + steps / KEY_PRESSES;
    if response.double_clicked() {
        cx.workbench.set(param, cx.patch().default_of(param));
    } else if steps != 0.0 && spec.kind == Kind::Whole {
        cx.workbench.set(param, value + steps);
    } else if travel != 0.0 {
        move_by(cx, param, spec, travel * if ui.input(|input| input.modifiers.shift) { FINE } else { 1.0 });
    }
    cx.explain(response, param);
    menu::offer(ui, cx, response, param);
}

/// A panel that scrolls carries knobs under the pointer, and must not turn them.
fn take_wheel(ui: &Ui, handling: &mut Handling, response: &Response) -> f32 {
    if !response.hovered() || handling.scrolled_at.is_some() {
        return 0.0;
    }
    let wheel = ui.input_mut(|input| std::mem::take(&mut input.smooth_scroll_delta));
    handling.has_taken_wheel |= wheel != Vec2::ZERO;
    (wheel.x + wheel.y) / SCROLL_LENGTH
}

/// At the end of a frame: a turn of the wheel that no knob took has scrolled a panel.
pub fn note_scrolling(ui: &Ui, handling: &mut Handling, is_wheel_turning: bool) {
    let (pointer, is_pressed) = ui.input(|input| (input.pointer.hover_pos(), input.pointer.any_pressed()));
    if !std::mem::take(&mut handling.has_taken_wheel) && is_wheel_turning {
        handling.scrolled_at = pointer;
    } else {
        handling.scrolled_at.take_if(|at| is_pressed || pointer.is_none_or(|now| now.distance(*at) > DELIBERATE_MOVE));
    }
}

fn move_by(cx: &mut ViewContext, param: Param, spec: &Spec, turn: f32) {
    let (value, at_travel) = (cx.patch().get(param), |travel: f32| spec.range.value(f64::from(travel)) as f32);
    // A whole number has to gather several small moves before it changes.
    let gathered =
        cx.handling.turning.filter(|&(turned, travel)| turned == param && spec.nearest(at_travel(travel)) == value);
    let travel = (gathered.map_or(spec.range.travel(value), |(_, travel)| travel) + turn).clamp(0.0, 1.0);
    cx.handling.turning = Some((param, travel));
    cx.workbench.set(param, at_travel(travel));
}
