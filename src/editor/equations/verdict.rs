//! Says what has become of the equations.

use egui::{Color32, Label, ProgressBar, RichText, Ui};

use crate::analysis::Scale;
use crate::editor::context::ViewContext;
use crate::editor::theme::{AMBER, DIM, GREEN, RED};
use crate::editor::widgets::tick_label;
use crate::equations::Problem;
use crate::spelling::capitalised;

const MEANWHILE: &str = "The last good version is still playing.";

fn say(ui: &mut Ui, colour: Color32, text: impl ToString) {
    ui.add(Label::new(RichText::new(capitalised(&text.to_string())).color(colour)).wrap());
}

pub fn show(ui: &mut Ui, cx: &ViewContext, problem: Option<&Problem>) {
    let (system, loader) = (cx.patch().system(cx.slot), &cx.workbench.loader);
    if let Some(problem) = problem {
        say(ui, RED, problem);
        say(ui, DIM, format!("{MEANWHILE} This text is saved beside it."));
    } else if system.text().is_none() {
        say(ui, DIM, format!("This is {} written out. Change anything to make it your own.", system.about().name));
    } else if let Some(share) = loader.calibrating() {
        say(ui, DIM, "Calibrating…");
        ui.add(ProgressBar::new(share).desired_height(6.0));
    } else if let Some(unplayable) = loader.unplayable().filter(|it| it.slot == cx.slot) {
        say(ui, AMBER, format!("{}. {MEANWHILE}", unplayable.cause));
    } else if let Some(model) = cx.workbench.model(cx.slot) {
        say(ui, GREEN, describe(&model.scale(cx.patch().knobs(cx.slot), 0, 0.0)));
        model.caveat().into_iter().for_each(|caveat| say(ui, AMBER, caveat));
    }
    system.warnings().iter().for_each(|warning| say(ui, AMBER, warning));
}

fn describe(scale: &Scale) -> String {
    let (period, steps) = (tick_label(scale.period), (scale.period / scale.longest_step).round());
    if !scale.oscillates {
        "At rest at these knobs, though it oscillates elsewhere in their range.".into()
    } else if scale.irregular {
        format!("Chaotic or quasi-periodic, with a loop every {period}. Tuned by following, at {steps} steps a loop.")
    } else {
        format!("A cycle with period {period}. Tuned exactly, at {steps} steps a period.")
    }
}
