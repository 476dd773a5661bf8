//! The card of the envelopes and the LFOs.

use egui::{Popup, PopupCloseBehavior, Rect, Ui, vec2};

use crate::analysis::attractor;
use crate::dsp::envelope::progress;
use crate::editor::context::ViewContext;
use crate::editor::panels::system_picker::catalogue_menu;
use crate::editor::theme::{GREEN, TEXT};
use crate::editor::widgets::knob::{self, CELL_HEIGHT, Cell};
use crate::editor::widgets::{self, Chip, cell_row, chips, graph};
use crate::engine::lfo_value;
use crate::patch::{Env, Global, Lfo, LfoShape, OSCILLATORS, Param};

#[derive(Clone, Copy)]
enum Modulator {
    Envelope(usize),
    Lfo(usize),
}

const MODULATORS: [(&str, Modulator); 5] = [
    ("Amp", Modulator::Envelope(0)),
    ("Env 2", Modulator::Envelope(1)),
    ("Env 3", Modulator::Envelope(2)),
    ("LFO 1", Modulator::Lfo(0)),
    ("LFO 2", Modulator::Lfo(1)),
];
const MORE_WIDTH: f32 = 20.0;
const WAVE_POINTS: usize = 200;
/// As many as fit under the catalogue.
const MOST_SYSTEM_KNOBS: usize = 9;

#[derive(Default)]
pub struct ModulatorsCard {
    /// Its place in `MODULATORS`.
    shown: usize,
}

impl ModulatorsCard {
    pub fn show(&mut self, ui: &mut Ui, cx: &mut ViewContext, graph_height: Option<f32>) {
        let tabs = MODULATORS.iter().enumerate().map(|(index, (name, _))| Chip::new(name, index == self.shown, GREEN));
        self.shown = chips(ui, 20.0, tabs).unwrap_or(self.shown);
        let plot = graph_height.map(|height| widgets::strip(ui, height - 5.0));
        match MODULATORS[self.shown].1 {
            Modulator::Envelope(index) => envelope(ui, cx, index, plot),
            Modulator::Lfo(index) => lfo(ui, cx, index, plot),
        }
    }
}

fn plot_curve(ui: &Ui, rect: Rect, height: impl Fn(f32) -> f32) {
    graph(&widgets::well(ui, rect), rect.shrink(6.0), GREEN, height);
}

fn envelope(ui: &mut Ui, cx: &mut ViewContext, index: usize, plot: Option<Rect>) {
    let own = |what| Param::Env(index, what);
    if let Some(rect) = plot {
        plot_curve(ui, rect, |x| envelope_height(|what| cx.patch().get(own(what)), x));
    }
    cell_row(ui, |ui| {
        let size = vec2((ui.available_width() - MORE_WIDTH) / 4.0, CELL_HEIGHT);
        for what in [Env::Attack, Env::Decay, Env::Sustain, Env::Release] {
            Cell::new(own(what), size, GREEN).show(ui, cx);
        }
        let chip = Chip { name: "Delay and curves", text_colour: TEXT, ..Chip::new("▾", false, GREEN) };
        let opener = chip.show(ui, vec2(MORE_WIDTH, 22.0)).on_hover_text("Delay and curves");
        Popup::menu(&opener).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
            ui.horizontal(|ui| {
                for what in [Env::Delay, Env::AttackCurve, Env::DecayCurve, Env::ReleaseCurve] {
                    Cell::new(own(what), vec2(64.0, CELL_HEIGHT), GREEN).show(ui, cx);
                }
            });
        });
    });
}

/// Each stage is as wide as the square root of its time, so that short ones can be seen.
fn envelope_height(value: impl Fn(Env) -> f32, x: f32) -> f32 {
    const SUSTAIN_WIDTH: f32 = 0.35;
    let width = |what| value(what).sqrt();
    let widths = [width(Env::Delay), width(Env::Attack), width(Env::Decay), SUSTAIN_WIDTH, width(Env::Release)];
    let (mut at, mut stage) = (x * widths.iter().sum::<f32>(), 0);
    while stage + 1 < widths.len() && at > widths[stage] {
        at -= widths[stage];
        stage += 1;
    }
    let (share, sustain) = (at / widths[stage], value(Env::Sustain));
    let left = |curve| 1.0 - progress(false, value(curve), share);
    let risen = progress(true, value(Env::AttackCurve), share);
    [0.0, risen, sustain + (1.0 - sustain) * left(Env::DecayCurve), sustain, sustain * left(Env::ReleaseCurve)][stage]
}

fn lfo(ui: &mut Ui, cx: &mut ViewContext, index: usize, plot: Option<Rect>) {
    let (slot, own) = (OSCILLATORS + index, |what| Param::Lfo(index, what));
    let shape = LfoShape::from_value(cx.patch().get(own(Lfo::Shape)));
    if let Some(rect) = plot {
        plot_lfo(ui, cx, rect, slot, shape);
    }
    let pace = if cx.patch().is_on(own(Lfo::Sync)) { Global::Tempo.into() } else { own(Lfo::Rate) };
    cell_row(ui, |ui| {
        let size = knob::cell_size(ui, if shape == LfoShape::System { 5 } else { 4 });
        for param in [own(Lfo::Shape), pace, own(Lfo::Sync), own(Lfo::Retrigger)] {
            Cell::new(param, size, GREEN).show(ui, cx);
        }
        if shape == LfoShape::System {
            system_button(ui, cx, slot, size.x);
        }
    });
}

fn plot_lfo(ui: &Ui, cx: &ViewContext, rect: Rect, slot: usize, shape: LfoShape) {
    if shape == LfoShape::System {
        let wave = cx.workbench.model(slot).map(|model| attractor::wave(&model, cx.patch().knobs(slot), WAVE_POINTS));
        let at = |x: f32| wave.as_ref()?.get((x * (WAVE_POINTS - 1) as f32) as usize).copied();
        plot_curve(ui, rect, |x| 0.5 + 0.5 * at(x).unwrap_or(0.0));
    } else {
        // A random shape needs several cycles to show what it is.
        let cycles = if matches!(shape, LfoShape::Steps | LfoShape::Drift) { 8.0 } else { 2.0 };
        plot_curve(ui, rect, |x| 0.5 + 0.5 * lfo_value(shape, x * cycles));
    }
}

fn system_button(ui: &mut Ui, cx: &mut ViewContext, slot: usize, width: f32) {
    let chip = Chip { name: "LFO system", text_colour: TEXT, ..Chip::new("Edit ▾", false, GREEN) };
    let opener = chip.show(ui, vec2(width - 4.0, 22.0));
    Popup::menu(&opener).close_behavior(PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
        catalogue_menu(ui, cx, slot);
        ui.horizontal(|ui| {
            for knob in 0..cx.patch().system(slot).about().main_knobs.min(MOST_SYSTEM_KNOBS) {
                Cell::new(Param::Knob(slot, knob), vec2(64.0, CELL_HEIGHT), GREEN).show(ui, cx);
            }
        });
    });
}
