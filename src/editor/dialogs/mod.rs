//! Shows a question, and does what follows from its answer.

pub mod dialog;
mod settings;

use egui::{Context, Frame, Id, Key, Modal, Ui};

use self::dialog::Dialog;
use super::context::{Request, ViewContext};
use super::widgets::text_field;

const FIELD_WIDTH: f32 = 340.0;

#[derive(Clone, Copy, PartialEq)]
enum Answer {
    Accept,
    Discard,
    Cancel,
}

const CANCEL: (&str, Answer) = ("Cancel", Answer::Cancel);

/// Gives the dialog back unless it is finished with.
pub fn show(context: &Context, cx: &mut ViewContext, mut dialog: Dialog) -> Option<Dialog> {
    let modal = Modal::new(Id::unique("dialog")).frame(Frame::popup(&context.global_style()).inner_margin(16.0));
    let shown = modal.show(context, |ui| ask(ui, cx, &mut dialog));
    match shown.inner {
        Some(answer) => act(cx, dialog, answer),
        None if shown.should_close() => {}
        None => return Some(dialog),
    }
    None
}

fn ask(ui: &mut Ui, cx: &mut ViewContext, dialog: &mut Dialog) -> Option<Answer> {
    match dialog {
        Dialog::Settings => {
            settings::show(ui, cx);
            buttons(ui, &[("Close", Answer::Cancel)])
        }
        Dialog::Unsaved { .. } => {
            ui.heading(format!("“{}” has unsaved changes", cx.patch().heading.name));
            buttons(ui, &[("Save them", Answer::Accept), ("Discard them", Answer::Discard), CANCEL])
        }
        Dialog::Delete { name, .. } => {
            ui.heading(format!("Delete “{name}”?"));
            buttons(ui, &[("Delete", Answer::Accept), CANCEL])
        }
        Dialog::SaveAs { heading, .. } => {
            ui.heading("Save as a new preset");
            name_field(ui, &mut heading.name);
            text_field(ui, "Category", &mut heading.category, FIELD_WIDTH);
            text_field(ui, "Description", &mut heading.description, FIELD_WIDTH);
            accept_name(ui, "Save preset", &heading.name)
        }
        Dialog::Rename { name, .. } | Dialog::NameMacro(_, name) => {
            ui.heading("Rename");
            name_field(ui, name);
            accept_name(ui, "Use this name", name)
        }
    }
}

fn act(cx: &mut ViewContext, dialog: Dialog, answer: Answer) {
    match (dialog, answer) {
        (_, Answer::Cancel) | (Dialog::Settings, _) => {}
        (Dialog::Unsaved { then }, Answer::Discard) => cx.request(Request::LoadPreset(then)),
        (Dialog::Unsaved { then }, _) => cx.request(Request::Save(Some(then))),
        (Dialog::Delete { id, .. }, _) => cx.workbench.delete_preset(&id),
        (Dialog::Rename { id, name }, _) => cx.workbench.rename_preset(&id, name.trim()),
        (Dialog::NameMacro(index, name), _) => cx.workbench.edit(|patch| patch.macro_names[index] = name.trim().into()),
        (Dialog::SaveAs { heading, then }, _) => {
            if cx.workbench.save_as(&heading) {
                cx.requests.extend(then.map(Request::LoadPreset));
            }
        }
    }
}

fn buttons(ui: &mut Ui, answers: &[(&str, Answer)]) -> Option<Answer> {
    ui.add_space(6.0);
    let mut given = None;
    ui.horizontal(|ui| {
        for &(name, answer) in answers {
            if ui.button(name).clicked() {
                given = Some(answer);
            }
        }
    });
    given
}

/// It takes the focus when nothing has it, so that typing starts at once.
fn name_field(ui: &mut Ui, name: &mut String) {
    let response = text_field(ui, "Name", name, FIELD_WIDTH);
    if ui.memory(|memory| memory.focused().is_none()) && !response.lost_focus() {
        response.request_focus();
    }
}

/// Enter accepts too, but nothing accepts an empty name.
fn accept_name(ui: &mut Ui, label: &str, name: &str) -> Option<Answer> {
    let entered = ui.input(|input| input.key_pressed(Key::Enter)).then_some(Answer::Accept);
    let answer = buttons(ui, &[(label, Answer::Accept), CANCEL]).or(entered);
    answer.filter(|&answer| answer == Answer::Cancel || !name.trim().is_empty())
}
