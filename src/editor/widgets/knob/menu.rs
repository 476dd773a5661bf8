//! A knob's own menu: modulation, MIDI learn or automation, typing and reset.

use egui::{Key, Popup, Response, Ui};

use super::typing;
use crate::editor::context::{Request, ViewContext};
use crate::editor::dialogs::dialog::Dialog;
use crate::patch::{KNOB_SLOTS, MATRIX_ROWS, Param, Source, knob_slot_name};

/// On a right click, or Shift+F10.
pub fn offer(ui: &Ui, cx: &mut ViewContext, response: &Response, param: Param) {
    if response.has_focus() && ui.input(|input| input.modifiers.shift && input.key_pressed(Key::F10)) {
        Popup::open_id(ui.ctx(), Popup::default_response_id(response));
    }
    let mut popup = Popup::context_menu(response);
    if response.has_focus() && !response.hovered() {
        popup = popup.anchor(response.rect);
    }
    popup.show(|ui| {
        modulation(ui, cx, param);
        match param {
            _ if !cx.host.is_guest() => learning(ui, cx, param),
            Param::Knob(slot, knob) => automation_slots(ui, cx, slot, knob),
            _ => {}
        }
        if ui.button("Type a value").clicked() {
            typing::begin(cx, param);
        }
        if let Param::Macro(index) = param
            && ui.button("Rename").clicked()
        {
            cx.request(Request::Ask(Dialog::NameMacro(index, cx.patch().macro_names[index].clone())));
        }
        if ui.button("Reset").clicked() {
            cx.workbench.set(param, cx.patch().default_of(param));
        }
    });
}

fn modulation(ui: &mut Ui, cx: &mut ViewContext, param: Param) {
    if cx.patch().spec(param).is_continuous() {
        ui.menu_button("Modulate with", |ui| {
            for &source in &Source::ALL[1..] {
                if ui.button(cx.patch().source_name(source)).clicked() {
                    cx.workbench.connect(source, param);
                }
            }
        });
    }
    for row in 0..MATRIX_ROWS {
        let label = || format!("Remove {}", cx.patch().source_name(cx.patch().matrix[row].source));
        if cx.targets[row] == Some(param) && ui.button(label()).clicked() {
            cx.workbench.disconnect(row);
        }
    }
}

fn learning(ui: &mut Ui, cx: &mut ViewContext, param: Param) {
    let is_learning = cx.workbench.learning() == Some(param);
    if ui.button(if is_learning { "Stop learning" } else { "MIDI learn" }).clicked() {
        cx.workbench.learn((!is_learning).then_some(param));
    }
    if let Some(controller) = cx.workbench.learnt_controller(param)
        && ui.button(format!("Forget controller {controller}")).clicked()
    {
        cx.workbench.forget_controller(controller);
    }
}

fn automation_slots(ui: &mut Ui, cx: &mut ViewContext, slot: usize, knob: usize) {
    ui.menu_button("Automate as", |ui| {
        for place in 0..KNOB_SLOTS {
            let there = cx.patch().slotted_knob(slot, place);
            let taken = there.map(|there| format!(": {}", cx.patch().short_name(Param::Knob(slot, there))));
            let label = knob_slot_name(slot, place) + &taken.unwrap_or_default();
            if ui.selectable_label(there == Some(knob), label).clicked() {
                cx.workbench.edit(|patch| patch.put_knob_in_place(slot, knob, place));
            }
        }
    });
}
