//! The card of the envelopes and the LFOs. Each is dragged onto a knob by its tab.

use egui::accesskit::Role;
use egui::{CursorIcon, Rect, Sense, Ui, Vec2, WidgetInfo, vec2};

use super::drawing_pad::DrawingPad;
use super::enlarged::{self, Enlarged};
use super::{envelope_graph, lfo_graph};
use crate::editor::carrying;
use crate::editor::context::{Request, ViewContext};
use crate::editor::theme::{DIM, GREEN, TEXT};
use crate::editor::widgets::knob::{self, CELL_HEIGHT, Cell};
use crate::editor::widgets::{self, Chip, Line, cell_row, chip_row};
use crate::patch::{Env, Global, Lfo, LfoShape, OSCILLATORS, Param, Source, value};

#[derive(Clone, Copy)]
enum Modulator {
    Envelope(usize),
    Lfo(usize),
}

const MODULATORS: [(Source, Modulator); 5] = [
    (Source::Amp, Modulator::Envelope(0)),
    (Source::Env2, Modulator::Envelope(1)),
    (Source::Env3, Modulator::Envelope(2)),
    (Source::Lfo1, Modulator::Lfo(0)),
    (Source::Lfo2, Modulator::Lfo(1)),
];
/// The envelope's parameters that have no knob on the card.
const FURTHER_ENVELOPE_KNOBS: [Env; 4] = [Env::Delay, Env::AttackCurve, Env::DecayCurve, Env::ReleaseCurve];
const MORE_SIZE: Vec2 = vec2(20.0, 22.0);
const HINT_HEIGHT: f32 = 16.0;
/// As many as fit across the window.
const MAX_TURNED_PARAMETERS: usize = 9;

#[derive(Default)]
pub struct ModulatorsCard {
    /// An index into `MODULATORS`.
    shown: usize,
    pad: DrawingPad,
}

impl ModulatorsCard {
    pub fn show(&mut self, ui: &mut Ui, cx: &mut ViewContext, graph_height: f32) {
        let names = MODULATORS.map(|(source, _)| cx.patch().source_name(source));
        let sense = Sense::click_and_drag();
        let tabs =
            names.iter().enumerate().map(|(index, name)| Chip { sense, ..Chip::new(name, index == self.shown, GREEN) });
        for (index, tab) in chip_row(ui, 20.0, tabs).iter().enumerate() {
            carrying::offer(cx, tab, MODULATORS[index].0);
            if carrying::opens(cx, tab) {
                self.shown = index;
            }
        }
        let plot = widgets::strip(ui, graph_height);
        match MODULATORS[self.shown].1 {
            Modulator::Envelope(index) => envelope(ui, cx, index, plot),
            Modulator::Lfo(index) => lfo(ui, cx, index, plot),
        }
    }

    /// The chosen modulator's graph at full size, above the knobs that the card has no room for.
    pub fn show_enlarged(&mut self, ui: &mut Ui, cx: &mut ViewContext) {
        let (source, modulator) = MODULATORS[self.shown];
        let drawn = source.lfo().filter(|&index| cx.patch().lfo_shape(index) == LfoShape::Drawn);
        enlarged::heading(ui, cx, &cx.patch().source_name(source), |ui, cx| {
            drawn.into_iter().for_each(|index| self.pad.tools(ui, cx, index));
        });
        let hint = drawn.map(|_| self.pad.hint());
        let below = CELL_HEIGHT + ui.spacing().item_spacing.y;
        let whole = widgets::strip(ui, ui.available_height() - below);
        let (well, line) = whole.split_top_bottom_at_y(whole.bottom() - hint.map_or(0.0, |_| HINT_HEIGHT));
        Line::new(hint.unwrap_or_default(), 10.5, DIM).centred_in(ui.painter(), line.translate(vec2(0.0, 2.0)));
        let knobs = match modulator {
            Modulator::Envelope(index) => {
                envelope_graph::show(ui, cx, well, index);
                FURTHER_ENVELOPE_KNOBS.map(|what| Param::Env(index, what)).into()
            }
            Modulator::Lfo(index) => {
                widgets::well(ui, well);
                match drawn {
                    Some(_) => self.pad.show(ui, cx, well.shrink(12.0), index),
                    None => lfo_graph::paint(ui, cx, well.shrink(12.0), index),
                }
                further_lfo_knobs(cx, index)
            }
        };
        let size = knob::cell_size(ui, knobs.len()).min(vec2(96.0, CELL_HEIGHT));
        cell_row(ui, |ui| knobs.into_iter().for_each(|param| Cell::new(param, size, GREEN).show(ui, cx)));
    }
}

fn envelope(ui: &mut Ui, cx: &mut ViewContext, index: usize, plot: Rect) {
    let own = |what| Param::Env(index, what);
    envelope_graph::show(ui, cx, plot, index);
    cell_row(ui, |ui| {
        let size = vec2((ui.available_width() - MORE_SIZE.x) / 4.0, CELL_HEIGHT);
        for what in [Env::Attack, Env::Decay, Env::Sustain, Env::Release] {
            Cell::new(own(what), size, GREEN).show(ui, cx);
        }
        let is_delayed = cx.patch().is_on(own(Env::Delay));
        let chip = Chip { name: "Delay and curves", text_colour: TEXT, ..Chip::new("▾", is_delayed, GREEN) };
        let opener = chip.show(ui, MORE_SIZE).on_hover_text("Delay and curves");
        knob::knobs_under(&opener, cx, &FURTHER_ENVELOPE_KNOBS.map(own), GREEN, |_, _| {});
    });
}

fn lfo(ui: &mut Ui, cx: &mut ViewContext, index: usize, well: Rect) {
    let (own, is_system) = (|what| Param::Lfo(index, what), cx.patch().lfo_shape(index) == LfoShape::System);
    widgets::well(ui, well);
    lfo_graph::paint(ui, cx, well.shrink(6.0), index);
    lfo_graph::caption(ui, cx, well.shrink(4.0), index);
    let graph = widgets::named(ui.interact(well, ui.make_persistent_id("wave"), Sense::CLICK), "LFO graph");
    cell_row(ui, |ui| {
        let size = vec2((ui.available_width() - MORE_SIZE.x) / if is_system { 5.0 } else { 4.0 }, CELL_HEIGHT);
        shape_cell(ui, cx, index, size);
        Cell::new(cx.patch().lfo_speed(index), size, GREEN).label(Some("Rate".into())).show(ui, cx);
        sync_cell(ui, cx, index, size);
        // A one-shot always starts with the note.
        let trigger = if cx.patch().is_on(own(Lfo::OneShot)) { Lfo::OneShot } else { Lfo::Retrigger };
        Cell::new(own(trigger), size, GREEN).show(ui, cx);
        if is_system {
            system_cell(ui, cx, OSCILLATORS + index, size);
        }
        let is_open = enlarged::shown(ui) == Some(Enlarged::Modulator);
        let chip = Chip { name: "More LFO settings", text_colour: TEXT, ..Chip::new("…", is_open, GREEN) };
        // It lines up with the buttons beside it.
        let more = ui.vertical(|ui| {
            ui.add_space(MORE_SIZE.y / 2.0);
            chip.show(ui, MORE_SIZE)
        });
        let more = more.inner;
        if graph.hovered() || more.hovered() {
            cx.help = "Click for a large view, with the start phase, fade-in, smoothing, one-shot and unipolar.".into();
        }
        if more.clicked() {
            enlarged::toggle(ui, Enlarged::Modulator);
        } else if graph.on_hover_cursor(CursorIcon::PointingHand).clicked() || carrying::opens(cx, &more) {
            enlarged::show(ui, Some(Enlarged::Modulator));
        }
    });
}

fn further_lfo_knobs(cx: &ViewContext, index: usize) -> Vec<Param> {
    let (shape, own) = (cx.patch().lfo_shape(index), |what| Param::Lfo(index, what));
    let restarts = cx.patch().is_on(own(Lfo::Retrigger)) || cx.patch().is_on(own(Lfo::OneShot));
    let is_in_seconds = cx.patch().system(OSCILLATORS + index).equations().is_some_and(|it| it.seconds().is_some());
    let applies = |what: &Lfo| match what {
        Lfo::Phase => shape != LfoShape::System || (restarts && !is_in_seconds),
        Lfo::Columns | Lfo::Rows => shape == LfoShape::Drawn,
        _ => true,
    };
    let all = [Lfo::Phase, Lfo::FadeIn, Lfo::Smooth, Lfo::OneShot, Lfo::Unipolar, Lfo::Columns, Lfo::Rows];
    all.into_iter().filter(applies).map(own).collect()
}

/// The list has the drawing as one more shape, and choosing that opens it for editing.
fn shape_cell(ui: &mut Ui, cx: &mut ViewContext, index: usize, size: Vec2) {
    let (param, shape) = (Param::Lfo(index, Lfo::Shape), cx.patch().lfo_shape(index));
    let mut names: Vec<String> = LfoShape::IDS.iter().map(|id| value::choice_name(id)).collect();
    // Under its id, it would be taken for the step sequencer.
    names[LfoShape::Steps as usize] = "Random".into();
    let opener = knob::button_cell(ui, size, &format!("{} ▾", names[shape as usize]), "Shape", None);
    opener.widget_info(|| WidgetInfo {
        current_text_value: Some(names[shape as usize].clone()),
        ..WidgetInfo::labeled(Role::ComboBox, true, cx.patch().full_name(param))
    });
    cx.explain(&opener, param);
    if let Some(shape) = widgets::pick_from(&opener, || names, Some(shape as usize)).map(|at| LfoShape::ALL[at]) {
        cx.workbench.edit(|patch| patch.choose_lfo_shape(index, shape));
        if shape == LfoShape::Drawn {
            enlarged::show(ui, Some(Enlarged::Modulator));
        }
    }
}

fn sync_cell(ui: &mut Ui, cx: &mut ViewContext, index: usize, size: Vec2) {
    let param = Param::Lfo(index, Lfo::Sync);
    let is_on = cx.patch().is_on(param);
    let switch = knob::button_cell(ui, size, if is_on { "On" } else { "Off" }, "Sync", is_on.then_some(GREEN));
    switch.widget_info(|| WidgetInfo::selected(Role::CheckBox, true, is_on, format!("Sync {}", param.owner())));
    if switch.hovered() {
        cx.help = "Sync: Rate becomes a note length at the tempo, and can still be modulated.".into();
    }
    if switch.clicked() {
        let tempo = cx.workbench.playing.followed_tempo().unwrap_or(cx.patch().get(Global::Tempo.into()));
        cx.workbench.edit(|patch| patch.toggle_sync(index, tempo / 60.0));
    }
}

fn system_cell(ui: &mut Ui, cx: &mut ViewContext, slot: usize, size: Vec2) {
    let opener = widgets::named(knob::button_cell(ui, size, "Edit ▾", "System", None), "LFO system");
    let system = cx.patch().system(slot).clone();
    let count = system.about().main_parameters.min(MAX_TURNED_PARAMETERS);
    let table = (system.is_calibrated() && count > 0).then_some(Param::Lfo(slot - OSCILLATORS, Lfo::Table));
    let parameters: Vec<Param> = (0..count).map(|knob| Param::System(slot, knob)).chain(table).collect();
    knob::knobs_under(&opener, cx, &parameters, GREEN, |ui, cx| {
        if widgets::dropdown_button(ui, "Choose the LFO’s system", &system.about().name).clicked() {
            cx.request(Request::OpenGallery(slot));
            ui.close();
        }
    });
}
