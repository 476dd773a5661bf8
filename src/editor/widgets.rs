//! Small pieces that the panels are made of.

use eframe::egui::accesskit::{Action, Role};
use eframe::egui::text::{LayoutJob, TextWrapping};
use eframe::egui::{
    Align, Align2, Button, Color32, EventFilter, FontId, Key, Layout, Painter, Popup, Pos2, Rect, Response, RichText,
    ScrollArea, Sense, Shape, Stroke, StrokeKind, TextEdit, Ui, UiBuilder, Vec2, WidgetInfo, vec2,
};

use super::theme::{self, DIM, LINE, PANEL, RAISED, ROUNDING, TEXT, WELL};

/// Lays `contents` out inside `rect`, and keeps them there.
pub fn within<T>(ui: &mut Ui, id: &str, rect: Rect, layout: Layout, contents: impl FnOnce(&mut Ui) -> T) -> T {
    let mut child = ui.new_child(UiBuilder::new().id_salt(id).max_rect(rect).layout(layout));
    // A scroll bar may stand in the margin at the side.
    child.shrink_clip_rect(rect.expand2(vec2(8.0, 3.0)));
    contents(&mut child)
}

pub fn row<T>(ui: &mut Ui, id: &str, rect: Rect, contents: impl FnOnce(&mut Ui) -> T) -> T {
    within(ui, id, rect, Layout::left_to_right(Align::Center), contents)
}

pub fn row_from_right<T>(ui: &mut Ui, id: &str, rect: Rect, contents: impl FnOnce(&mut Ui) -> T) -> T {
    within(ui, id, rect, Layout::right_to_left(Align::Center), contents)
}

pub fn card<T>(ui: &mut Ui, id: &str, rect: Rect, contents: impl FnOnce(&mut Ui) -> T) -> T {
    ui.painter().rect_filled(rect, ROUNDING, PANEL);
    within(ui, id, rect.shrink2(vec2(10.0, 8.0)), Layout::top_down(Align::Min), contents)
}

pub fn well(ui: &Ui, rect: Rect) -> Painter {
    ui.painter().rect_filled(rect, ROUNDING, WELL);
    ui.painter_at(rect)
}

/// Takes the full width, and this height.
pub fn strip(ui: &mut Ui, height: f32) -> Rect {
    ui.allocate_space(vec2(ui.available_width(), height)).1
}

pub fn heading_text(text: &str) -> RichText {
    RichText::new(text.to_uppercase()).font(theme::bold(10.5)).color(DIM)
}

/// A heading, with whatever `beside` adds from the right.
pub fn heading(ui: &mut Ui, text: &str, beside: impl FnOnce(&mut Ui)) {
    let rect = strip(ui, 20.0);
    row(ui, text, rect, |ui| ui.label(heading_text(text)));
    row_from_right(ui, &format!("beside {text}"), rect, |ui| {
        (ui.spacing_mut().button_padding.y, ui.spacing_mut().interact_size.y) = (2.0, 18.0);
        beside(ui);
    });
}

/// One line of text, cut short with an ellipsis if it is wider than `width`.
pub fn fitted(
    painter: &Painter,
    at: Pos2,
    anchor: Align2,
    text: &str,
    font: FontId,
    colour: Color32,
    width: f32,
) -> Rect {
    let mut job = LayoutJob::simple_singleline(text.into(), font, colour);
    job.wrap = TextWrapping::truncate_at_width(width);
    let galley = painter.layout_job(job);
    let rect = anchor.anchor_size(at, galley.size());
    painter.galley(rect.min, galley, colour);
    rect
}

/// Gives a control the name that a screen reader says.
pub fn named(response: Response, name: &str) -> Response {
    response.widget_info(|| WidgetInfo::labeled(Role::Button, response.enabled(), name));
    response
}

pub fn show_focus(ui: &Ui, response: &Response) {
    if response.has_focus() {
        ui.painter().rect_stroke(response.rect, 4.0, Stroke::new(1.0, TEXT), StrokeKind::Inside);
    }
    if response.gained_focus() {
        response.scroll_to_me(None);
    }
}

pub fn icon_button(ui: &mut Ui, icon: &str, name: &str, enabled: bool) -> Response {
    let button = Button::new(RichText::new(icon).size(13.0)).min_size(vec2(26.0, 24.0));
    named(ui.add_enabled(enabled, button), name).on_hover_text(name)
}

/// A button that stays lit in `colour` while `is_on`. `text_colour` is for when it is not.
pub struct Chip<'a> {
    pub text: &'a str,
    pub name: &'a str,
    pub is_on: bool,
    pub colour: Color32,
    pub text_colour: Color32,
}

impl<'a> Chip<'a> {
    pub fn new(text: &'a str, is_on: bool, colour: Color32) -> Self {
        Self { text, name: text, is_on, colour, text_colour: DIM }
    }

    pub fn show(self, ui: &mut Ui, size: Vec2) -> Response {
        let (rect, response) = ui.allocate_exact_size(size, Sense::click());
        let fill = if self.is_on {
            self.colour
        } else if response.hovered() {
            RAISED
        } else {
            LINE
        };
        ui.painter().rect_filled(rect, 4.0, fill);
        let ink = if self.is_on { WELL } else { self.text_colour };
        fitted(
            ui.painter(),
            rect.center(),
            Align2::CENTER_CENTER,
            self.text,
            theme::plain(11.5),
            ink,
            rect.width() - 2.0,
        );
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, self.is_on, self.name));
        show_focus(ui, &response);
        response
    }
}

/// Chips that share the full width. Returns the one that was clicked.
pub fn chips<'a>(ui: &mut Ui, height: f32, chips: impl ExactSizeIterator<Item = Chip<'a>>) -> Option<usize> {
    let count = chips.len() as f32;
    let size = vec2((ui.available_width() - 3.0 * (count - 1.0)) / count, height);
    let clicks = ui.horizontal(|ui| {
        ui.spacing_mut().item_spacing.x = 3.0;
        chips.map(|chip| chip.show(ui, size).clicked()).collect::<Vec<_>>()
    });
    clicks.inner.iter().position(|&clicked| clicked)
}

/// A menu under `opener`, which scrolls if it is long.
pub fn menu<T>(opener: &Response, contents: impl FnOnce(&mut Ui) -> T) -> Option<T> {
    let height = opener.ctx.content_rect().height() * 0.7;
    Popup::menu(opener)
        .show(|ui| ScrollArea::vertical().max_height(height).show(ui, contents).inner)
        .map(|shown| shown.inner)
}

/// A list under `opener`. Returns the item that was picked.
pub fn pick_from(opener: &Response, items: impl FnOnce() -> Vec<String>, chosen: Option<usize>) -> Option<usize> {
    let list = |ui: &mut Ui| {
        let clicks: Vec<bool> = (items().iter().enumerate())
            .map(|(index, item)| ui.selectable_label(Some(index) == chosen, item).clicked())
            .collect();
        clicks.iter().position(|&clicked| clicked)
    };
    menu(opener, list).flatten()
}

pub fn dropdown_button(ui: &mut Ui, name: &str, shown: &str) -> Response {
    named(ui.add(Button::new(format!("{shown} ▾")).truncate()), name)
}

pub fn dropdown(ui: &mut Ui, name: &str, items: &[String], chosen: usize) -> Option<usize> {
    let opener = dropdown_button(ui, name, items.get(chosen).map_or("", String::as_str));
    pick_from(&opener, || items.to_vec(), Some(chosen))
}

pub fn arc(centre: Pos2, radius: f32, from: f32, to: f32, stroke: Stroke) -> Shape {
    let steps = (((to - from).abs() * radius / 3.0) as usize).max(2);
    Shape::line(
        (0..=steps)
            .map(|step| centre + radius * Vec2::angled(from + (to - from) * step as f32 / steps as f32))
            .collect(),
        stroke,
    )
}

/// A curve of `height(x)` across `rect`, with both as shares from the bottom left.
pub fn graph(painter: &Painter, rect: Rect, colour: Color32, height: impl Fn(f32) -> f32) {
    let steps = (rect.width() / 1.5) as usize;
    let points = (0..=steps)
        .map(|step| step as f32 / steps as f32)
        .map(|x| rect.lerp_inside(vec2(x, 1.0 - height(x).clamp(0.0, 1.0))));
    painter.add(Shape::line(points.collect(), Stroke::new(1.6, colour)));
}

pub fn arrow_head(painter: &Painter, tip: Pos2, direction: Vec2, size: f32, colour: Color32) {
    let (back, side) = (tip - direction * size, direction.rot90() * size * 0.5);
    painter.add(Shape::convex_polygon(vec![tip, back + side, back - side], colour, Stroke::NONE));
}

pub fn note_name(key: i32) -> String {
    const NAMES: [&str; 12] = ["C", "C♯", "D", "E♭", "E", "F", "F♯", "G", "A♭", "A", "B♭", "B"];
    format!("{}{}", NAMES[key.rem_euclid(12) as usize], key.div_euclid(12) - 1)
}

/// A number for an axis or a legend.
pub fn tick_label(value: f32) -> String {
    let rounded: f32 = format!("{value:.2e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) { rounded.to_string() } else { format!("{rounded:e}") }
        .replace('-', "−")
}

/// How many steps up the arrow keys, or a screen reader, have asked a control to move.
pub fn arrow_steps(ui: &Ui, response: &Response) -> f32 {
    let asked = |action| ui.input(|input| input.num_accesskit_action_requests(response.id, action)) as f32;
    let mut steps = asked(Action::Increment) - asked(Action::Decrement);
    if response.has_focus() {
        let filter = EventFilter { horizontal_arrows: true, vertical_arrows: true, ..Default::default() };
        ui.memory_mut(|memory| memory.set_focus_lock_filter(response.id, filter));
        let presses =
            |keys: [Key; 2]| ui.input(|input| keys.iter().map(|&key| input.num_presses(key)).sum::<usize>()) as f32;
        steps += presses([Key::ArrowUp, Key::ArrowRight]) - presses([Key::ArrowDown, Key::ArrowLeft]);
    }
    steps
}

/// A one-line text field with a name.
pub fn text_field(ui: &mut Ui, name: &str, text: &mut String, width: f32) -> Response {
    let response = ui.add(TextEdit::singleline(text).hint_text(name).desired_width(width).margin(vec2(7.0, 4.0)));
    ui.ctx().accesskit_node_builder(response.id, |node| node.set_label(name));
    response
}
