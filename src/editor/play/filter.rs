//! The filter's card.

use egui::Ui;

use crate::dsp::gain_to_decibels;
use crate::editor::context::ViewContext;
use crate::editor::theme::{DIM, LINE, TEXT};
use crate::editor::widgets::{self, graph, heading, knob};
use crate::patch::{FilterMode, Global, Param};

const KNOBS: [Global; 4] = [Global::Cutoff, Global::Resonance, Global::Drive, Global::KeyTrack];
/// The graph's height in decibels, and the share of it that lies below unity gain.
const GRAPH_DECIBELS: f32 = 60.0;
const UNITY_HEIGHT: f32 = 0.6;

pub fn show(ui: &mut Ui, cx: &mut ViewContext, graph_height: Option<f32>) {
    heading(ui, "Filter", |ui| knob::list(ui, cx, Global::FilterMode.into()));
    let value = |global: Global| cx.patch().get(global.into());
    let mode = FilterMode::from_value(value(Global::FilterMode));
    let is_on = mode != FilterMode::Off;
    if let Some(rect) = graph_height.map(|height| widgets::strip(ui, height - 5.0)) {
        graph(&widgets::well(ui, rect), rect.shrink(5.0), if is_on { TEXT } else { LINE }, |x| {
            let ratio = Global::Cutoff.spec().range.value(f64::from(x)) / f64::from(value(Global::Cutoff));
            let gain = mode.gain(ratio, value(Global::Resonance).into());
            UNITY_HEIGHT + gain_to_decibels(gain as f32) / GRAPH_DECIBELS
        });
    }
    let before = KNOBS.map(value);
    knob::grid(ui, cx, &KNOBS.map(Param::Global), if is_on { TEXT } else { DIM });
    // Whoever turns a filter's knob wants to hear it.
    if !is_on && KNOBS.map(|knob| cx.patch().get(knob.into())) != before {
        cx.workbench.set(Global::FilterMode.into(), FilterMode::Low as usize as f32);
    }
}
