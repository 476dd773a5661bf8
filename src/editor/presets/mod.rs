//! The Presets tab.

mod row;

use egui::{Align, Button, Layout, Rect, RichText, ScrollArea, Ui};

use super::context::{Request, ViewContext};
use super::dialogs::dialog::Dialog;
use super::theme::{AMBER, DIM};
use super::widgets::{self, card};
use crate::patch::library::Listing;
use crate::workbench::Workbench;

#[derive(Clone, Default, PartialEq)]
enum Shelf {
    #[default]
    All,
    Favourites,
    Own,
    Category(String),
}

impl Shelf {
    fn name(&self) -> &str {
        match self {
            Self::All => "All",
            Self::Favourites => "Favourites",
            Self::Own => "Your own",
            Self::Category(category) => category,
        }
    }

    fn holds(&self, listing: &Listing, workbench: &Workbench) -> bool {
        match self {
            Self::All => true,
            Self::Favourites => workbench.settings.favourites.contains(&listing.id),
            Self::Own => listing.path.is_some(),
            Self::Category(category) => listing.heading.category == *category,
        }
    }
}

#[derive(Default)]
pub struct PresetsTab {
    shelf: Shelf,
    search: String,
    /// The preset that was last scrolled into view.
    revealed: Option<String>,
}

impl PresetsTab {
    pub fn show(&mut self, ui: &mut Ui, cx: &mut ViewContext, rect: Rect) {
        card(ui, "browser", rect, |ui| {
            ui.horizontal(|ui| {
                widgets::text_field(ui, "Search", &mut self.search, 220.0);
                ui.with_layout(Layout::right_to_left(Align::Center), |ui| tools(ui, cx));
            });
            let rect = ui.available_rect_before_wrap();
            let (upper, foot) = rect.split_top_bottom_at_y(rect.bottom() - 62.0);
            let (shelves, list) = upper.split_left_right_at_x(upper.left() + 124.0);
            let (shelves, foot) = (shelves.with_max_x(shelves.right() - 8.0), foot.with_min_y(foot.top() + 8.0));
            widgets::well(ui, list);
            widgets::within(ui, "shelves", shelves, Layout::default(), |ui| self.shelves(ui, cx.workbench));
            widgets::within(ui, "list", list.shrink(5.0), Layout::default(), |ui| self.listings(ui, cx));
            widgets::within(ui, "details", foot, Layout::default(), |ui| details(ui, cx));
        });
    }

    fn shelves(&mut self, ui: &mut Ui, workbench: &Workbench) {
        let mut shelves = vec![Shelf::All, Shelf::Favourites, Shelf::Own];
        shelves.extend(
            workbench.library.listings().iter().map(|listing| Shelf::Category(listing.heading.category.clone())),
        );
        shelves.dedup();
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 1.0;
            ui.with_layout(Layout::top_down_justified(Align::Min), |ui| {
                for shelf in &shelves {
                    ui.selectable_value(&mut self.shelf, shelf.clone(), shelf.name());
                }
            });
        });
    }

    fn listings(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let all = cx.workbench.library.listings().iter();
        let shown: Vec<Listing> =
            all.filter(|it| self.shelf.holds(it, cx.workbench) && it.heading.matches(&self.search)).cloned().collect();
        if shown.is_empty() {
            ui.weak("  Nothing here matches.");
        }
        ScrollArea::vertical().auto_shrink(false).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            for listing in &shown {
                let response = row::show(ui, cx, listing);
                if cx.workbench.preset_id() == Some(&listing.id) && self.revealed.as_ref() != Some(&listing.id) {
                    self.revealed = Some(listing.id.clone());
                    response.scroll_to_me(None);
                }
            }
        });
    }
}

fn tools(ui: &mut Ui, cx: &mut ViewContext) {
    if ui.button("Save as…").clicked() {
        cx.request(Request::SaveAs(None));
    }
    let mutate = ui.add_enabled(!cx.workbench.is_mutating(), Button::new("Mutate"));
    if mutate.on_hover_text("Finds a nearby sound that still sounds. Undo goes back.").clicked() {
        cx.workbench.mutate(crate::patch::mutate::USUAL_AMOUNT);
    }
    if ui.button("Open a file…").clicked() {
        let what = "Presets, equations, tunings and MIDI files";
        cx.request(Request::OpenFile { what, endings: &["toml", "ode", "scl", "kbm", "mid", "midi"] });
    }
}

fn details(ui: &mut Ui, cx: &mut ViewContext) {
    let (name, id) = (cx.patch().heading.name.clone(), cx.workbench.preset_id().map(String::from));
    ui.horizontal(|ui| {
        ui.label(RichText::new(&name).size(14.0).color(AMBER));
        if let Some((bank, program)) = id.as_ref().and_then(|id| cx.workbench.program_of(id)) {
            ui.weak(format!("bank {bank}, program {}", program + 1));
        }
        if let Some(id) = id.filter(|_| cx.workbench.is_own_preset()) {
            if ui.button("Rename…").clicked() {
                cx.request(Request::Ask(Dialog::Rename { id: id.clone(), name: name.clone() }));
            }
            if ui.button("Delete…").clicked() {
                cx.request(Request::Ask(Dialog::Delete { id, name }));
            }
        }
    });
    let description = RichText::new(&cx.patch().heading.description).size(11.5).color(DIM);
    ScrollArea::vertical().min_scrolled_height(0.0).show(ui, |ui| ui.label(description));
}
