//! The Equations tab: an editor whose text is played as soon as it makes sense.

use std::path::Path;
use std::time::{Duration, Instant};

use eframe::egui::text::{LayoutJob, TextFormat};
use eframe::egui::{
    Align2, Color32, FontId, Frame, Key, Label, ProgressBar, Rect, RichText, ScrollArea, Stroke, TextBuffer, TextEdit,
    Ui, pos2, vec2,
};

use super::Window;
use super::theme::{AMBER, CYAN, DIM, GAP, GREEN, RAISED, RED, TEXT, VIOLET};
use super::widgets::{self, card, dropdown_button, pick_from, tick_label};
use crate::analysis::catalogue;
use crate::equations::{self, Problem, export};
use crate::patch::{OSCILLATORS, SLOT_NAMES, System, files};
use crate::solver::Method;

/// Typing that pauses this long is tried, as Enter would.
const PAUSE: Duration = Duration::from_millis(600);
const FONT: FontId = FontId::monospace(13.0);
const GUTTER: f32 = 34.0;

/// One oscillator's text, which may not be playable yet.
#[derive(Default)]
pub struct Draft {
    text: String,
    /// The system that the patch had when this was last in step with it.
    system: Option<System>,
    changed: Option<Instant>,
    problem: Option<Problem>,
}

pub type Drafts = [Draft; OSCILLATORS];

fn highlight(text: &str, problem: Option<&Problem>, knobs: &[&str]) -> LayoutJob {
    let mut job = LayoutJob::default();
    for (number, line) in (1..).zip(text.split_inclusive('\n')) {
        let is_directive =
            ["#range", "#out", "#angle"].iter().any(|word| line.trim_start().to_lowercase().starts_with(word));
        let (mut is_comment, mut column, mut rest) = (line.trim_start().starts_with(['"', '@']), 1, line);
        while let Some(first) = rest.chars().next() {
            let is_word = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == '.';
            let length = if is_word(first) {
                rest.find(|letter| !is_word(letter)).unwrap_or(rest.len())
            } else {
                first.len_utf8()
            };
            let (token, is_first) =
                (&rest[..length], line[..line.len() - rest.len()].trim_matches([' ', '\t', '#']).is_empty());
            is_comment |= first == '#' && !(is_directive && is_first);
            let is_keyword = ["if", "then", "else"].contains(&token)
                || (is_first && (is_directive || ["par", "param", "init", "number", "aux", "done"].contains(&token)));
            let colour = match first {
                _ if is_comment => DIM,
                _ if is_keyword => VIOLET,
                '0'..='9' | '.' => GREEN,
                _ if equations::is_builtin(token) => CYAN,
                _ if knobs.iter().any(|knob| knob.eq_ignore_ascii_case(token)) => AMBER,
                _ => TEXT,
            };
            let mut format = TextFormat::simple(FONT, colour);
            let columns = column..column + token.chars().count();
            if let Some(problem) = problem.filter(|problem| problem.at.line == number) {
                format.background = Color32::from_rgb(0x2c, 0x14, 0x18);
                format.underline =
                    if columns.contains(&problem.at.column) { Stroke::new(2.0, RED) } else { Stroke::NONE };
            }
            job.append(token, 0.0, format);
            (column, rest) = (columns.end, &rest[length..]);
        }
    }
    if text.is_empty() {
        job.append("", 0.0, TextFormat::simple(FONT, TEXT));
    }
    job
}

impl Window {
    fn draft(&mut self) -> &mut Draft {
        let (system, draft) = (self.instrument.patch().system(self.slot), &mut self.drafts[self.slot]);
        if draft.system.as_ref() != Some(system) {
            let text = system.text().map(String::from).or_else(|| export::text_of(&system.about().id));
            let hint = || {
                "# A built-in map has no text form. Type equations here, such as\n# x' = y\n# y' = (1 - x^2)*y - x\n"
                    .into()
            };
            *draft =
                Draft { text: text.unwrap_or_else(hint), system: Some(system.clone()), changed: None, problem: None };
        }
        draft
    }

    fn try_draft(&mut self) {
        let (slot, draft) = (self.slot, self.draft());
        draft.changed = None;
        match System::typed(&draft.text) {
            Ok(system) => {
                (draft.system, draft.problem) = (Some(system.clone()), None);
                self.instrument.edit(|patch| patch.revise_system(slot, system));
            }
            Err(problem) => draft.problem = Some(problem),
        }
    }

    fn replace_draft(&mut self, text: String) {
        self.draft().text = text;
        self.try_draft();
    }

    pub(super) fn open_equations(&mut self, path: &Path) {
        match files::read_text(path, equations::MOST_BYTES) {
            Ok(text) => self.replace_draft(text),
            Err(error) => self.instrument.complain(error),
        }
    }

    pub(super) fn equations(&mut self, ui: &mut Ui, rect: Rect) {
        let (editor, side) = rect.split_left_right_at_fraction(0.6);
        card(ui, "equations", editor, |ui| {
            ui.horizontal(|ui| self.equation_tools(ui));
            let rect = ui.available_rect_before_wrap();
            let (text, verdict) = rect.split_top_bottom_at_y(rect.bottom() - 58.0);
            widgets::well(ui, text);
            widgets::within(ui, "text", text.shrink(4.0), Default::default(), |ui| {
                ScrollArea::both().auto_shrink(false).show(ui, |ui| self.editor(ui))
            });
            widgets::within(ui, "verdict", verdict.with_min_y(verdict.top() + 6.0), Default::default(), |ui| {
                ScrollArea::vertical().min_scrolled_height(0.0).auto_shrink(false).show(ui, |ui| self.verdict(ui));
            });
        });
        self.portrait(ui, side.with_min_x(side.left() + GAP));
    }

    fn equation_tools(&mut self, ui: &mut Ui) {
        if ui
            .button(format!("Play in {}", SLOT_NAMES[self.slot]))
            .on_hover_text("Enter, or a pause in typing, does the same.")
            .clicked()
        {
            self.try_draft();
        }
        let flows = || {
            catalogue::all().iter().filter(|system| system.solver.shape().method != Method::Map).map(|it| it.about())
        };
        let picked = pick_from(
            &dropdown_button(ui, "Start from", "Start from"),
            || flows().map(|about| about.name.clone()).collect(),
            None,
        );
        if let Some(text) = picked.and_then(|index| export::text_of(&flows().nth(index)?.id)) {
            self.replace_draft(text);
        }
        if ui.button("Open…").clicked() {
            self.ask_to_open("XPPAUT equations", &["ode"]);
        }
        if ui.button("Export…").clicked() {
            let text = self.draft().text.clone();
            self.ask_to_export("equations.ode".into(), text.into_bytes());
        }
    }

    fn editor(&mut self, ui: &mut Ui) {
        let system = self.instrument.patch().system(self.slot).clone();
        let (knobs, draft): (Vec<&str>, _) =
            (system.about().knobs.iter().map(|knob| knob.id.as_str()).collect(), self.draft());
        let problem = draft.problem.clone();
        let mut layouter = |ui: &Ui, text: &dyn TextBuffer, _| {
            ui.painter().layout_job(highlight(text.as_str(), problem.as_ref(), &knobs))
        };
        let (left, size) = (ui.cursor().left(), ui.available_size() - vec2(GUTTER + 8.0, 8.0));
        let shown = ui.horizontal_top(|ui| {
            ui.add_space(GUTTER);
            TextEdit::multiline(&mut draft.text)
                .font(FONT)
                .frame(Frame::NONE)
                .desired_width(size.x)
                .min_size(size)
                .layouter(&mut layouter)
                .show(ui)
        });
        let shown = shown.inner;
        ui.ctx().accesskit_node_builder(shown.response.id, |node| node.set_label("Equations text"));
        for (number, row) in (1..).zip(&shown.galley.rows) {
            let at = pos2(left + GUTTER - 8.0, shown.galley_pos.y + row.pos.y);
            if ui.clip_rect().y_range().expand(20.0).contains(at.y) {
                let is_wrong = problem.as_ref().is_some_and(|problem| problem.at.line == number);
                ui.painter().text(at, Align2::RIGHT_TOP, number, FONT, if is_wrong { RED } else { RAISED });
            }
        }
        if shown.response.changed() {
            draft.changed = Some(Instant::now());
        }
        match draft.changed.map(|changed| PAUSE.saturating_sub(changed.elapsed())) {
            Some(left) if left.is_zero() || ui.input(|input| input.key_pressed(Key::Enter)) => self.try_draft(),
            Some(left) => ui.ctx().request_repaint_after(left),
            None => {}
        }
    }

    fn verdict(&mut self, ui: &mut Ui) {
        let (slot, problem) = (self.slot, self.draft().problem.clone());
        let system = self.instrument.patch().system(slot);
        let say = |ui: &mut Ui, colour, text: String| _ = ui.add(Label::new(RichText::new(text).color(colour)).wrap());
        let meanwhile = "The last good version is still playing.";
        if let Some(problem) = problem {
            say(ui, RED, crate::spelling::capitalised(&format!("{problem}")));
            say(ui, DIM, meanwhile.into());
        } else if system.text().is_none() {
            say(ui, DIM, format!("This is {} written out. Change anything to make it your own.", system.about().name));
        } else if let Some(share) = self.instrument.calibrating() {
            say(ui, DIM, "Calibrating…".into());
            ui.add(ProgressBar::new(share).desired_height(6.0));
        } else if let Some(unplayable) = self.instrument.unplayable().filter(|it| it.slot == slot) {
            say(ui, AMBER, crate::spelling::capitalised(&format!("{}. {meanwhile}", unplayable.cause)));
        } else if let Some(model) = self.instrument.model(slot) {
            let scale = model.scale(self.instrument.patch().knobs(slot), 0, 0.0);
            let (period, steps) = (tick_label(scale.period), (scale.period / scale.longest_step).round());
            say(
                ui,
                GREEN,
                match (scale.oscillates, scale.irregular) {
                    (false, _) => "At rest at these knobs, though it oscillates elsewhere in their range.".into(),
                    (_, true) => format!(
                        "Chaotic or quasi-periodic, with a loop every {period}. Tuned by following, at {steps} steps a loop."
                    ),
                    _ => format!("A cycle with period {period}. Tuned exactly, at {steps} steps a period."),
                },
            );
        }
        system.warnings().iter().for_each(|warning| say(ui, AMBER, crate::spelling::capitalised(&warning.to_string())));
    }
}
