//! One preset in the list.

use egui::accesskit::Role;
use egui::{Rect, Response, Sense, Ui, WidgetInfo, vec2};

use crate::editor::context::{Request, ViewContext};
use crate::editor::theme::{AMBER, DIM, LINE, PANEL, RAISED, TEXT};
use crate::editor::widgets::{self, Line};
use crate::patch::library::Listing;

pub fn show(ui: &mut Ui, cx: &mut ViewContext, listing: &Listing) -> Response {
    let whole = widgets::strip(ui, 24.0);
    let (side, rect) = whole.split_left_right_at_x(whole.left() + 26.0);
    let is_current = cx.workbench.preset_id() == Some(&listing.id);
    let response = ui.interact(rect, ui.make_persistent_id((&listing.id, "row")), Sense::click());
    response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_current, &listing.heading.name));
    if is_current || response.hovered() {
        ui.painter().rect_filled(whole, 3.0, if is_current { LINE } else { PANEL });
    }
    if ui.is_rect_visible(whole) {
        let column = |line: Line, left: f32| line.starting_at(ui.painter(), rect.left_center() + vec2(left, 0.0));
        column(Line::new(&listing.heading.name, 12.5, if is_current { AMBER } else { TEXT }).within(170.0), 0.0);
        column(Line::new(&listing.heading.category, 11.0, DIM).within(76.0), 176.0);
        column(Line::new(&listing.heading.description, 11.0, DIM).within(rect.width() - 264.0), 258.0);
    }
    star(ui, cx, side, listing);
    widgets::show_focus(ui, &response);
    if response.clicked() {
        cx.request(Request::OpenPreset(listing.id.clone()));
    }
    response
}

fn star(ui: &Ui, cx: &mut ViewContext, rect: Rect, listing: &Listing) {
    let (id, name) = (&listing.id, &listing.heading.name);
    let favourites = &mut cx.workbench.settings.favourites;
    let response = ui.interact(rect, ui.make_persistent_id((id, "star")), Sense::click());
    if response.clicked() && !favourites.remove(id) {
        favourites.insert(id.clone());
    }
    let is_favourite = favourites.contains(id);
    response.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_favourite, format!("Favourite {name}")));
    let (icon, ink) =
        if is_favourite { ("★", AMBER) } else { ("☆", if response.hovered() { TEXT } else { RAISED }) };
    Line::new(icon, 13.0, ink).centred_in(ui.painter(), rect);
    widgets::show_focus(ui, &response);
}
