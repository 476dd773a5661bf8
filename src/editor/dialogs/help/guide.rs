//! The pages of the manual that are about the window. They are compiled in, as a plug-in has no other files.

use egui::text::LayoutJob;
use egui::{FontId, Label, RichText, TextFormat, Ui};

use super::markdown::{self, Block, Style, Text};
use crate::editor::theme::{self, AMBER, CYAN, TEXT};
use crate::editor::widgets::heading_text;

const TEXT_SIZE: f32 = 12.5;
const MARK_WIDTH: f32 = 18.0;
const FIRST_COLUMN_SHARE: f32 = 0.3;

pub struct Page {
    pub name: &'static str,
    text: &'static str,
}

pub const PAGES: [Page; 3] = [
    Page { name: "Guide", text: include_str!("../../../../docs/guide.md") },
    Page { name: "Modulation", text: include_str!("../../../../docs/modulation.md") },
    Page { name: "Presets and sharing", text: include_str!("../../../../docs/sharing.md") },
];

pub struct Section {
    pub title: &'static str,
    body: &'static str,
}

impl Page {
    /// What follows the page's own title comes first.
    pub fn sections(&self) -> Vec<Section> {
        let parts = self.text.split("\n## ").filter_map(|part| part.split_once('\n')).enumerate();
        parts
            .map(|(index, (title, body))| Section {
                title: if index == 0 { "Introduction" } else { title.trim() },
                body,
            })
            .collect()
    }
}

pub fn show(ui: &mut Ui, section: &Section) {
    title(ui, section.title);
    for block in markdown::blocks(section.body) {
        ui.add_space(4.0);
        match block {
            Block::Heading(text) => _ = ui.label(RichText::new(text).font(theme::bold(TEXT_SIZE + 1.0)).color(AMBER)),
            Block::Paragraph(text) => paragraph(ui, &text),
            Block::Item(cells) => row(ui, MARK_WIDTH, cells.iter(), paragraph),
            Block::Table(rows) => table(ui, &rows),
            Block::Code(text) => _ = ui.label(RichText::new(text).monospace().color(CYAN)),
        }
    }
}

pub fn title(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).font(theme::bold(16.0)).color(AMBER));
}

/// The first row names the columns.
pub fn table(ui: &mut Ui, rows: &[Vec<Text>]) {
    let first_width = FIRST_COLUMN_SHARE * ui.available_width();
    row(ui, first_width, rows.iter().take(1).flatten(), |ui, name| _ = ui.label(heading_text(&markdown::words(name))));
    for cells in rows.iter().skip(1) {
        ui.separator();
        row(ui, first_width, cells.iter(), paragraph);
    }
}

/// The cells after the first share the rest of the width.
fn row<'a>(
    ui: &mut Ui,
    first_width: f32,
    cells: impl Iterator<Item = &'a Text> + Clone,
    show: impl Fn(&mut Ui, &Text),
) {
    let others = cells.clone().count().max(2) - 1;
    let other_width = (ui.available_width() - first_width) / others as f32 - ui.spacing().item_spacing.x;
    ui.horizontal_top(|ui| {
        for (index, cell) in cells.enumerate() {
            ui.vertical(|ui| {
                ui.set_width(if index == 0 { first_width } else { other_width });
                show(ui, cell);
            });
        }
    });
}

fn paragraph(ui: &mut Ui, text: &Text) {
    let mut job = LayoutJob::default();
    for (style, words) in text {
        let format = match style {
            Style::Plain => TextFormat::simple(theme::plain(TEXT_SIZE), TEXT),
            Style::Strong => TextFormat::simple(theme::bold(TEXT_SIZE), TEXT),
            Style::Emphasis => TextFormat { italics: true, ..TextFormat::simple(theme::plain(TEXT_SIZE), TEXT) },
            Style::Code => TextFormat::simple(FontId::monospace(TEXT_SIZE), CYAN),
        };
        job.append(words, 0.0, format);
    }
    ui.add(Label::new(job).wrap());
}
