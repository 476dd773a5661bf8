//! Knobs that are seldom needed, in a panel that drops down.

use egui::{Color32, Popup, PopupCloseBehavior, Response, Ui, Vec2, vec2};

use super::{CELL_HEIGHT, Cell};
use crate::editor::carrying;
use crate::editor::context::ViewContext;
use crate::editor::theme::TEXT;
use crate::editor::widgets::Chip;
use crate::patch::Param;

const CELL: Vec2 = vec2(72.0, CELL_HEIGHT);

/// A small button, with the knobs under it.
pub fn drawer(ui: &mut Ui, cx: &mut ViewContext, name: &str, params: &[Param], colour: Color32) {
    let chip = Chip { name, text_colour: TEXT, ..Chip::new("▾", false, colour) };
    knobs_under(&chip.show(ui, vec2(22.0, 18.0)).on_hover_text(name), cx, params, colour, |_, _| {});
}

/// The knobs come after whatever `above` adds. A modulation source that rests on `opener` also opens the panel.
pub fn knobs_under(
    opener: &Response,
    cx: &mut ViewContext,
    params: &[Param],
    colour: Color32,
    above: impl FnOnce(&mut Ui, &mut ViewContext),
) {
    if cx.handling.carried.is_some() && carrying::opens(cx, opener) {
        Popup::open_id(&opener.ctx, Popup::default_response_id(opener));
    }
    Popup::menu(opener).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        above(ui, cx);
        ui.horizontal(|ui| params.iter().for_each(|&param| Cell::new(param, CELL, colour).show(ui, cx)));
    });
}
