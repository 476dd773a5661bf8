//! An oscillator's system, with its picture and its switch, and the catalogue to pick another from.

use egui::{Painter, Popup, Rect, Sense, Ui, Vec2, vec2};

use crate::analysis::catalogue;
use crate::editor::context::{Request, Tab, ViewContext};
use crate::editor::portrait::Sketch;
use crate::editor::theme::{ACCENTS, DIM, PANEL, ROUNDING, TEXT, WELL};
use crate::editor::widgets::{self, Line, knob};
use crate::patch::{Osc, Param, System};
use crate::systems::About;

pub fn show(ui: &mut Ui, cx: &mut ViewContext, sketch: &Sketch) {
    let (slot, whole) = (cx.slot, widgets::strip(ui, 50.0));
    let (rect, side) = whole.split_left_right_at_x(whole.right() - 36.0);
    let response = widgets::named(ui.interact(rect, ui.make_persistent_id("picker"), Sense::click()), "System");
    let painter = ui.painter_at(whole);
    painter.rect_filled(whole, ROUNDING, if response.hovered() { WELL.lerp_to_gamma(PANEL, 0.4) } else { WELL });
    let picture = Rect::from_center_size(rect.left_center() + vec2(26.0, 0.0), Vec2::splat(40.0));
    sketch.thumbnail(&painter, picture, ACCENTS[slot]);
    caption(&painter, rect.with_min_x(rect.left() + 52.0), cx.patch().system(slot).about());
    widgets::show_focus(ui, &response);

    let switch = Rect::from_min_size(side.min + vec2(2.0, 6.0), vec2(30.0, 18.0));
    widgets::row(ui, "power", switch, |ui| knob::switch(ui, cx, Param::Osc(slot, Osc::On), 29.0, ACCENTS[slot]));
    Popup::menu(&response).show(|ui| {
        catalogue_menu(ui, cx, slot);
        if ui.button("Type your own equations…").clicked() {
            cx.request(Request::Show(Tab::Equations));
        }
    });
}

fn caption(painter: &Painter, rect: Rect, about: &About) {
    let size = if about.name.chars().count() > 18 { 12.5 } else { 15.0 };
    let name = Line::new(&about.name, size, TEXT).within(rect.width() - 10.0);
    let name = name.starting_at(painter, rect.left_center() - vec2(0.0, 9.0));
    Line::new("▾", 11.0, DIM).starting_at(painter, name.right_center() + vec2(5.0, 0.0));
    // It runs on under the switch.
    let description = Line::new(&about.description, 10.5, DIM).within(rect.width() + 34.0);
    description.starting_at(painter, rect.left_center() + vec2(0.0, 13.0));
}

/// The catalogue in columns of two families. What is picked goes into `slot`.
pub fn catalogue_menu(ui: &mut Ui, cx: &mut ViewContext, slot: usize) {
    let families: Vec<_> = catalogue::all().chunk_by(|a, b| a.about().family == b.about().family).collect();
    ui.horizontal_top(|ui| {
        for column in families.chunks(2) {
            ui.vertical(|ui| {
                ui.spacing_mut().item_spacing.y = 0.0;
                for family in column {
                    ui.label(widgets::heading_text(family[0].about().family.name()));
                    family.iter().for_each(|builtin| offer(ui, cx, slot, System::Builtin(builtin)));
                    ui.add_space(10.0);
                }
            });
        }
    });
}

fn offer(ui: &mut Ui, cx: &mut ViewContext, slot: usize, system: System) {
    let about = system.about();
    let response = ui.selectable_label(system == *cx.patch().system(slot), &about.name);
    if response.hovered() {
        cx.help = format!("{}: {}.", about.name, about.description);
    }
    if response.clicked() {
        cx.workbench.edit(|patch| patch.choose_system(slot, system));
    }
}
