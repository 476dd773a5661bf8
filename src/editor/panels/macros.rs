//! The four macro knobs.

use egui::{Rect, Ui, vec2};

use crate::editor::context::ViewContext;
use crate::editor::theme::VIOLET;
use crate::editor::widgets::card;
use crate::editor::widgets::knob::Cell;
use crate::patch::{MACROS, Param};

pub fn show(ui: &mut Ui, cx: &mut ViewContext, rect: Rect) {
    card(ui, "macros", rect, |ui| {
        let size = vec2(ui.available_width() / MACROS as f32, ui.available_height().min(78.0));
        ui.horizontal_centered(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            for index in 0..MACROS {
                let name = cx.patch().macro_names[index].clone();
                Cell::new(Param::Macro(index), size, VIOLET).label(Some(name)).show(ui, cx);
            }
        });
    });
}
