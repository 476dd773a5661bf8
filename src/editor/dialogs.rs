//! The questions that the window asks, and what follows from their answers.

use eframe::egui::{Context, Frame, Id, Key, Modal, Ui};

use super::Window;
use super::widgets::text_field;

pub enum Dialog {
    Settings,
    /// `then` is the preset to open afterwards.
    SaveAs {
        name: String,
        category: String,
        description: String,
        then: Option<String>,
    },
    Unsaved {
        then: String,
    },
    Rename {
        id: String,
        name: String,
    },
    Delete {
        id: String,
        name: String,
    },
    NameMacro(usize, String),
}

/// The buttons along the bottom. Enter takes the first, if `enter_accepts`.
fn buttons(ui: &mut Ui, names: &[&str], enter_accepts: bool) -> Option<usize> {
    ui.add_space(6.0);
    let clicks = ui.horizontal(|ui| names.iter().map(|name| ui.button(*name).clicked()).collect::<Vec<_>>()).inner;
    clicks
        .iter()
        .position(|&clicked| clicked)
        .or((enter_accepts && ui.input(|input| input.key_pressed(Key::Enter))).then_some(0))
}

/// A field that takes the focus when nothing has it, so that typing starts at once.
fn first_field(ui: &mut Ui, name: &str, text: &mut String) -> bool {
    let response = text_field(ui, name, text, 340.0);
    if ui.memory(|memory| memory.focused().is_none()) && !response.lost_focus() {
        response.request_focus();
    }
    !text.trim().is_empty()
}

impl Window {
    /// Asks first if that would lose unsaved work.
    pub(super) fn open_preset(&mut self, wanted: String) {
        if self.instrument.has_unsaved_work() {
            self.dialog = Some(Dialog::Unsaved { then: wanted })
        } else {
            self.instrument.load_preset(&wanted)
        }
    }

    pub(super) fn save(&mut self, then: Option<String>) {
        if !self.instrument.is_own_preset() {
            self.save_as(then);
        } else if self.instrument.save(false)
            && let Some(wanted) = then
        {
            self.instrument.load_preset(&wanted);
        }
    }

    pub(super) fn save_as(&mut self, then: Option<String>) {
        let patch = self.instrument.patch();
        self.dialog = Some(Dialog::SaveAs {
            name: patch.name.clone(),
            category: patch.category.clone(),
            description: patch.description.clone(),
            then,
        });
    }

    pub(super) fn show_dialog(&mut self, context: &Context) {
        let Some(mut dialog) = self.dialog.take() else { return };
        let modal = Modal::new(Id::unique("dialog")).frame(Frame::popup(&context.global_style()).inner_margin(16.0));
        let shown = modal.show(context, |ui| self.dialog_contents(ui, &mut dialog));
        if !shown.inner && !shown.should_close() {
            self.dialog.get_or_insert(dialog);
        }
    }

    /// Returns whether the dialog is finished with.
    fn dialog_contents(&mut self, ui: &mut Ui, dialog: &mut Dialog) -> bool {
        let answer = match dialog {
            Dialog::Settings => {
                self.settings(ui);
                buttons(ui, &["Close"], false)
            }
            Dialog::Unsaved { .. } => {
                ui.heading(format!("“{}” has unsaved changes", self.instrument.patch().name));
                buttons(ui, &["Save them", "Discard them", "Cancel"], false)
            }
            Dialog::Delete { name, .. } => {
                ui.heading(format!("Delete “{name}”?"));
                buttons(ui, &["Delete", "Cancel"], false)
            }
            Dialog::SaveAs { name, category, description, .. } => {
                ui.heading("Save as a new preset");
                let is_named = first_field(ui, "Name", name);
                text_field(ui, "Category", category, 340.0);
                text_field(ui, "Description", description, 340.0);
                buttons(ui, &["Save preset", "Cancel"], true).filter(|&answer| is_named || answer > 0)
            }
            Dialog::Rename { name, .. } | Dialog::NameMacro(_, name) => {
                ui.heading("Rename");
                let is_named = first_field(ui, "Name", name);
                buttons(ui, &["Use this name", "Cancel"], true).filter(|&answer| is_named || answer > 0)
            }
        };
        match (dialog, answer) {
            (Dialog::Unsaved { then }, Some(0)) => self.save(Some(then.clone())),
            (Dialog::Unsaved { then }, Some(1)) => self.instrument.load_preset(then),
            (Dialog::Delete { id, .. }, Some(0)) => self.instrument.delete_preset(id),
            (Dialog::Rename { id, name }, Some(0)) => self.instrument.rename_preset(id, name.trim()),
            (Dialog::NameMacro(index, name), Some(0)) => {
                self.instrument.edit(|patch| patch.macro_names[*index] = name.trim().into())
            }
            (Dialog::SaveAs { name, category, description, then }, Some(0)) => {
                let [name, category, description] = [name, category, description].map(|text| text.trim().to_owned());
                self.instrument
                    .edit(|patch| (patch.name, patch.category, patch.description) = (name, category, description));
                if self.instrument.save(true)
                    && let Some(wanted) = then
                {
                    self.instrument.load_preset(wanted);
                }
            }
            _ => {}
        }
        answer.is_some()
    }
}
