//! A knob's own menu: modulation, MIDI learn, typing and reset.

use egui::{Key, Popup, Response, Ui};

use super::typing;
use crate::editor::context::{Request, ViewContext};
use crate::editor::dialogs::dialog::Dialog;
use crate::patch::{MATRIX_ROWS, Param, Source};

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
        learning(ui, cx, param);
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
