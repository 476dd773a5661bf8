//! The left panel's first section: a system's own knobs, and how it is tuned and started.

use egui::{Label, RichText, Ui, vec2};

use super::knob_list::KnobList;
use super::sections::{Height, SPACING};
use crate::editor::context::ViewContext;
use crate::editor::theme::{ACCENTS, AMBER};
use crate::editor::widgets::knob::{self, Cell};
use crate::editor::widgets::{self, heading};
use crate::patch::{Osc, Param, Start};
use crate::systems::About;

/// Typed equations with more knobs than fit in these rows get a search and pages.
const LIST_ROWS: usize = 2;
/// A caption with its row of chips.
const MODE_HEIGHT: f32 = 42.0 + SPACING;
/// Two lines of text.
const NOTICE_HEIGHT: f32 = 30.0;

enum Knobs {
    /// One or two, with the modes beside them.
    Large(Vec<Param>),
    Grid(Vec<Param>),
    List,
}

pub struct SystemKnobs {
    knobs: Knobs,
    modes: &'static [Osc],
    /// Typed equations are measured and tuned, unless they are in seconds.
    is_calibrated: bool,
    /// Names a knob that is played at another value than it shows.
    notice: Option<String>,
}

impl SystemKnobs {
    pub fn of(cx: &ViewContext) -> Self {
        let (slot, system) = (cx.slot, cx.patch().system(cx.slot));
        let (about, is_typed) = (system.about(), system.text().is_some());
        let is_in_seconds = system.as_solver().shape().seconds.is_some();
        let modes: &[Osc] = match about.tunings.len() {
            // Equations in seconds decide their own start and pitch.
            _ if is_in_seconds => &[],
            0 | 1 => &[Osc::Start],
            _ => &[Osc::Tuning, Osc::Start],
        };
        let params = first_knobs(slot, about);
        let knobs = match params.len() {
            1 | 2 if !modes.is_empty() => Knobs::Large(params),
            count if is_typed && !KnobList::is_needless(count, LIST_ROWS) => Knobs::List,
            _ => Knobs::Grid(params),
        };
        let notice = cx.workbench.model(slot).and_then(|model| {
            let (knob, _, value) = model.woken()?;
            Some(format!("It would not oscillate, so {} is played at {value}.", model.about().parameters[knob].id))
        });
        Self { knobs, modes, is_calibrated: system.is_calibrated(), notice }
    }

    pub fn height(&self) -> Height {
        let modes = if self.modes.is_empty() { Height::default() } else { Height::line(MODE_HEIGHT) };
        let knobs = match &self.knobs {
            Knobs::Large(_) => modes + modes,
            Knobs::Grid(params) => Height::rows(knob::grid_rows(params.len())) + modes,
            Knobs::List => Height::line(KnobList::SEARCH_HEIGHT) + Height::rows(LIST_ROWS) + modes,
        };
        let further =
            [self.is_calibrated.then_some(Height::HEADING), self.notice.as_ref().map(|_| Height::line(NOTICE_HEIGHT))];
        knobs + further.into_iter().flatten().sum()
    }

    pub fn show(&self, ui: &mut Ui, cx: &mut ViewContext, list: &mut KnobList, cell_height: f32) {
        let (slot, colour) = (cx.slot, ACCENTS[cx.slot]);
        match &self.knobs {
            Knobs::Large(params) => self.large_knobs(ui, cx, params),
            Knobs::Grid(params) => {
                knob::grid_of_height(ui, cx, params, colour, cell_height);
                self.modes_in_a_row(ui, cx);
            }
            Knobs::List => {
                list.show(ui, cx, slot, colour, LIST_ROWS, cell_height);
                self.modes_in_a_row(ui, cx);
            }
        }
        if self.is_calibrated {
            way_of_playing(ui, cx);
        }
        if let Some(notice) = &self.notice {
            ui.add(Label::new(RichText::new(notice).color(AMBER)).wrap());
        }
    }

    fn large_knobs(&self, ui: &mut Ui, cx: &mut ViewContext, params: &[Param]) {
        let rect = widgets::strip(ui, 2.0 * MODE_HEIGHT + SPACING);
        let (knobs, modes) = rect.split_left_right_at_fraction(0.47);
        let size = vec2((knobs.width() - 4.0) / params.len() as f32, if params.len() == 1 { 90.0 } else { 80.0 });
        widgets::row(ui, "knobs", knobs, |ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            params.iter().for_each(|&param| Cell::new(param, size, ACCENTS[cx.slot]).show(ui, cx));
        });
        widgets::within(ui, "modes", modes, Default::default(), |ui| {
            self.modes.iter().for_each(|&it| mode(ui, cx, it))
        });
    }

    fn modes_in_a_row(&self, ui: &mut Ui, cx: &mut ViewContext) {
        if self.modes.is_empty() {
            return;
        }
        let (left, right) = widgets::strip(ui, MODE_HEIGHT).split_left_right_at_fraction(0.5);
        for (&what, rect) in self.modes.iter().zip([left.with_max_x(left.right() - 8.0), right]) {
            widgets::within(ui, &what.spec().name, rect, Default::default(), |ui| mode(ui, cx, what));
        }
    }
}

/// A network's further knobs belong to its members, which have their place in the Network tab.
fn first_knobs(slot: usize, about: &About) -> Vec<Param> {
    let own = (0..about.main_parameters).chain(about.delay_factor_parameter.filter(|&it| it >= about.main_parameters));
    let cycles = [Osc::Cycle, Osc::Interval].into_iter().filter(|_| about.starts.len() > 1);
    own.map(|knob| Param::System(slot, knob)).chain(cycles.map(|what| Param::Osc(slot, what))).collect()
}

fn mode(ui: &mut Ui, cx: &mut ViewContext, what: Osc) {
    let (param, colour) = (Param::Osc(cx.slot, what), ACCENTS[cx.slot]);
    heading(ui, &what.spec().name, |ui| {
        if what == Osc::Start && Start::from_value(cx.patch().get(param)) == Start::OnCycle {
            knob::switch(ui, cx, Param::Osc(cx.slot, Osc::SamePhase), 80.0, colour);
        }
    });
    knob::segments(ui, cx, param, colour);
}

/// How typed equations are tuned to the key. Only a flow in its own time has a choice of ways.
fn way_of_playing(ui: &mut Ui, cx: &mut ViewContext) {
    let equations = cx.patch().system(cx.slot).equations();
    let has_ways = equations.is_some_and(|it| it.is_flow() && it.dynamics.lines.is_empty());
    heading(ui, if has_ways { "Played by" } else { "Heard and tuned" }, |ui| {
        knob::switch(ui, cx, Param::Osc(cx.slot, Osc::ByEar), 52.0, ACCENTS[cx.slot]);
        if has_ways {
            knob::list(ui, cx, Param::Osc(cx.slot, Osc::Play));
        }
    });
}
