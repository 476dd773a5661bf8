//! The preset browser.

use eframe::egui::accesskit::Role;
use eframe::egui::{Align2, Button, Rect, RichText, ScrollArea, Sense, Ui, WidgetInfo, vec2};

use super::Window;
use super::dialogs::Dialog;
use super::theme::{self, AMBER, DIM, LINE, RAISED, TEXT};
use super::widgets::{self, card, fitted};
use crate::patch::library::Listing;

#[derive(Clone, Default, PartialEq)]
enum Shelf {
    #[default]
    All,
    Favourites,
    Own,
    Category(String),
}

#[derive(Default)]
pub struct Browser {
    shelf: Shelf,
    search: String,
    /// The preset that was last scrolled into view.
    revealed: Option<String>,
}

impl Window {
    fn is_shown(&self, listing: &Listing) -> bool {
        let text = format!("{} {} {}", listing.name, listing.category, listing.description).to_lowercase();
        let is_on_shelf = match &self.browser.shelf {
            Shelf::All => true,
            Shelf::Favourites => self.instrument.settings.favourites.contains(&listing.id),
            Shelf::Own => listing.path.is_some(),
            Shelf::Category(category) => listing.category == *category,
        };
        is_on_shelf && self.browser.search.to_lowercase().split_whitespace().all(|word| text.contains(word))
    }

    pub(super) fn browser(&mut self, ui: &mut Ui, rect: Rect) {
        card(ui, "browser", rect, |ui| {
            ui.horizontal(|ui| {
                widgets::text_field(ui, "Search", &mut self.browser.search, 220.0);
                ui.with_layout(eframe::egui::Layout::right_to_left(eframe::egui::Align::Center), |ui| {
                    self.browser_tools(ui)
                });
            });
            let rect = ui.available_rect_before_wrap();
            let (upper, details) = rect.split_top_bottom_at_y(rect.bottom() - 62.0);
            let (shelves, list) = upper.split_left_right_at_x(upper.left() + 124.0);
            widgets::within(ui, "shelves", shelves.with_max_x(shelves.right() - 8.0), Default::default(), |ui| {
                self.shelves(ui)
            });
            widgets::well(ui, list);
            widgets::within(ui, "list", list.shrink(5.0), Default::default(), |ui| self.listings(ui));
            widgets::within(ui, "details", details.with_min_y(details.top() + 8.0), Default::default(), |ui| {
                self.details(ui)
            });
        });
    }

    fn browser_tools(&mut self, ui: &mut Ui) {
        if ui.button("Save as…").clicked() {
            self.save_as(None);
        }
        let mutate = ui.add_enabled(!self.instrument.is_mutating(), Button::new("Mutate"));
        if mutate.on_hover_text("Finds a nearby sound that still sounds. Undo goes back.").clicked() {
            self.instrument.mutate();
        }
        if ui.button("Open a file…").clicked() {
            self.ask_to_open(
                "Presets, equations, tunings and MIDI files",
                &["toml", "ode", "scl", "kbm", "mid", "midi"],
            );
        }
    }

    fn shelves(&mut self, ui: &mut Ui) {
        let mut shelves = vec![
            (Shelf::All, "All".to_owned()),
            (Shelf::Favourites, "Favourites".into()),
            (Shelf::Own, "Your own".into()),
        ];
        shelves.extend(
            self.instrument
                .library
                .listings()
                .iter()
                .map(|it| (Shelf::Category(it.category.clone()), it.category.clone())),
        );
        shelves.dedup();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            ui.with_layout(eframe::egui::Layout::top_down_justified(eframe::egui::Align::Min), |ui| {
                shelves
                    .into_iter()
                    .for_each(|(shelf, name)| _ = ui.selectable_value(&mut self.browser.shelf, shelf, name));
            });
        });
    }

    fn listings(&mut self, ui: &mut Ui) {
        let shown: Vec<Listing> =
            self.instrument.library.listings().iter().filter(|listing| self.is_shown(listing)).cloned().collect();
        if shown.is_empty() {
            ui.weak("  Nothing here matches.");
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            shown.iter().for_each(|listing| self.listing(ui, listing));
        });
    }

    fn listing(&mut self, ui: &mut Ui, Listing { id, name, category, description, .. }: &Listing) {
        let whole = widgets::strip(ui, 24.0);
        let (star, rect) = whole.split_left_right_at_x(whole.left() + 26.0);
        let (is_current, is_favourite) =
            (self.instrument.preset_id() == Some(id), self.instrument.settings.favourites.contains(id));
        let [starred, response] = [(star, "star"), (rect, "row")]
            .map(|(rect, part)| ui.interact(rect, ui.make_persistent_id((id, part)), Sense::click()));
        starred.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_favourite, format!("Favourite {name}")));
        response.widget_info(|| WidgetInfo::selected(Role::Button, true, is_current, name));
        if is_current && self.browser.revealed.replace(id.clone()).as_ref() != Some(id) {
            response.scroll_to_me(None);
        }
        if ui.is_rect_visible(whole) {
            let painter = ui.painter();
            if is_current || response.hovered() {
                painter.rect_filled(whole, 3.0, if is_current { LINE } else { theme::PANEL });
            }
            let (icon, ink) =
                if is_favourite { ("★", AMBER) } else { ("☆", if starred.hovered() { TEXT } else { RAISED }) };
            painter.text(star.center(), Align2::CENTER_CENTER, icon, theme::plain(13.0), ink);
            let columns = [
                (name, 0.0, 170.0, 12.5),
                (category, 176.0, 76.0, 11.0),
                (description, 258.0, rect.width() - 264.0, 11.0),
            ];
            for (text, left, width, size) in columns {
                let ink = if left > 0.0 {
                    DIM
                } else if is_current {
                    AMBER
                } else {
                    TEXT
                };
                fitted(
                    painter,
                    rect.left_center() + vec2(left, 0.0),
                    Align2::LEFT_CENTER,
                    text,
                    theme::plain(size),
                    ink,
                    width,
                );
            }
        }
        [&starred, &response].into_iter().for_each(|response| widgets::show_focus(ui, response));
        if starred.clicked() && !self.instrument.settings.favourites.remove(id) {
            self.instrument.settings.favourites.insert(id.clone());
        }
        if response.clicked() {
            self.open_preset(id.clone());
        }
    }

    fn details(&mut self, ui: &mut Ui) {
        let (patch, id) = (self.instrument.patch().clone(), self.instrument.preset_id().map(String::from));
        ui.horizontal(|ui| {
            ui.label(RichText::new(&patch.name).size(14.0).color(AMBER));
            if let Some((bank, program)) = id.as_ref().and_then(|id| self.instrument.program_of(id)) {
                ui.weak(format!("bank {bank}, program {}", program + 1));
            }
            if let Some(id) = id.filter(|_| self.instrument.is_own_preset()) {
                if ui.button("Rename…").clicked() {
                    self.dialog = Some(Dialog::Rename { id: id.clone(), name: patch.name.clone() });
                }
                if ui.button("Delete…").clicked() {
                    self.dialog = Some(Dialog::Delete { id, name: patch.name.clone() });
                }
            }
        });
        ScrollArea::vertical()
            .min_scrolled_height(0.0)
            .show(ui, |ui| ui.label(RichText::new(&patch.description).size(11.5).color(DIM)));
    }
}
