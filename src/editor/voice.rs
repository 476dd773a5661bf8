//! The right column: filter, envelopes and LFOs, the matrix, effects and voicing.

use eframe::egui::{Popup, Rect, Ui, vec2};

use super::Window;
use super::theme::{CYAN, DIM, GAP, GREEN, LINE, TEXT};
use super::widgets::{self, Chip, card, chips, graph, heading};
use crate::dsp::gain_to_decibels;
use crate::patch::{Env, FilterMode, Global, Lfo, LfoShape, Mode, OSCILLATORS, Param, VOICE_ENVELOPES};

const MODULATORS: [&str; 5] = ["Amp", "Env 2", "Env 3", "LFO 1", "LFO 2"];
const SECTIONS: [&str; 5] = ["Mix", "Chorus", "Delay", "Reverb", "Voice"];
/// A card with a heading and one row of knobs.
const CARD_HEIGHT: f32 = 106.0;

impl Window {
    pub(super) fn voice_column(&mut self, ui: &mut Ui, rect: Rect) {
        // Graphs get what room there is once the matrix has some.
        let spare = (rect.height() - 3.0 * (CARD_HEIGHT + GAP) - 136.0).clamp(0.0, 110.0);
        let graphs = if spare < 56.0 { [0.0; 2] } else { [0.45 * spare, 0.55 * spare] };
        let (filter, rest) = rect.split_top_bottom_at_y(rect.top() + CARD_HEIGHT + graphs[0]);
        let (modulators, rest) = rest.split_top_bottom_at_y(rest.top() + GAP + CARD_HEIGHT + graphs[1]);
        let (matrix, effects) = rest.split_top_bottom_at_y(rest.bottom() - GAP - CARD_HEIGHT);
        let below = |rect: Rect| rect.with_min_y(rect.top() + GAP);
        card(ui, "filter", filter, |ui| self.filter(ui, graphs[0]));
        card(ui, "modulators", below(modulators), |ui| self.modulators(ui, graphs[1]));
        card(ui, "matrix", below(matrix), |ui| self.matrix(ui));
        card(ui, "effects", below(effects), |ui| self.effects(ui));
    }

    fn filter(&mut self, ui: &mut Ui, graph_height: f32) {
        heading(ui, "Filter", |ui| self.list(ui, Global::FilterMode.into()));
        let value = |global: Global| self.instrument.patch().get(global.into());
        let response = FilterMode::from_value(value(Global::FilterMode)).response();
        if graph_height > 0.0 {
            let rect = widgets::strip(ui, graph_height - 5.0);
            graph(&widgets::well(ui, rect), rect.shrink(5.0), if response.is_some() { TEXT } else { LINE }, |x| {
                let ratio = 20.0 * 1000_f32.powf(x) / value(Global::Cutoff);
                let gain =
                    response.map_or(1.0, |response| response.gain(ratio.into(), value(Global::Resonance).into()));
                0.6 + gain_to_decibels(gain as f32) / 60.0
            });
        }
        let knobs = [Global::Cutoff, Global::Resonance, Global::Drive, Global::KeyTrack].map(Param::Global);
        let before = knobs.map(|knob| self.instrument.patch().get(knob));
        self.cells(ui, &knobs, if response.is_some() { TEXT } else { DIM });
        // Whoever turns a filter's knob wants to hear it.
        if response.is_none() && knobs.map(|knob| self.instrument.patch().get(knob)) != before {
            self.instrument.set(Global::FilterMode.into(), FilterMode::Low as usize as f32);
        }
    }

    fn modulators(&mut self, ui: &mut Ui, graph_height: f32) {
        let tabs = MODULATORS.iter().enumerate().map(|(index, name)| Chip::new(name, index == self.modulator, GREEN));
        self.modulator = chips(ui, 20.0, tabs).unwrap_or(self.modulator);
        let plot = (graph_height > 0.0).then(|| widgets::strip(ui, graph_height - 5.0));
        match self.modulator.checked_sub(VOICE_ENVELOPES) {
            Some(lfo) => self.lfo(ui, lfo, plot),
            None => {
                let knobs =
                    [Env::Attack, Env::Decay, Env::Sustain, Env::Release].map(|what| Param::Env(self.modulator, what));
                let values = knobs.map(|knob| self.instrument.patch().get(knob));
                plot.into_iter().for_each(|rect| {
                    graph(&widgets::well(ui, rect), rect.shrink(6.0), GREEN, |x| envelope_height(values, x))
                });
                self.cells(ui, &knobs, GREEN);
            }
        }
    }

    fn lfo(&mut self, ui: &mut Ui, lfo: usize, plot: Option<Rect>) {
        let (patch, slot, own) = (self.instrument.patch(), OSCILLATORS + lfo, |what| Param::Lfo(lfo, what));
        let (shape, system) = (LfoShape::from_value(patch.get(own(Lfo::Shape))), patch.system(slot).clone());
        let pace = if patch.is_on(own(Lfo::Sync)) { Global::Tempo.into() } else { own(Lfo::Rate) };
        if let Some(rect) = plot {
            let painter = widgets::well(ui, rect);
            if shape == LfoShape::System {
                let wave = self
                    .instrument
                    .model(slot)
                    .map(|model| crate::analysis::attractor::wave(model, patch.knobs(slot), 200))
                    .unwrap_or_default();
                graph(&painter, rect.shrink(6.0), GREEN, |x| {
                    wave.get((x * 199.0) as usize).map_or(0.5, |value| 0.5 + 0.5 * value)
                });
            } else {
                graph(&painter, rect.shrink(6.0), GREEN, |x| {
                    0.5 + 0.5 * crate::engine::lfo_value(shape, x * if shape as usize > 4 { 8.0 } else { 2.0 })
                });
            }
        }
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            let is_system = shape == LfoShape::System;
            let size = vec2(ui.available_width() / if is_system { 5.0 } else { 4.0 }, super::knob::CELL_HEIGHT);
            [own(Lfo::Shape), pace, own(Lfo::Sync), own(Lfo::Retrigger)]
                .into_iter()
                .for_each(|param| self.cell(ui, param, size, GREEN));
            if is_system {
                let opener = Chip { name: "LFO system", text_colour: TEXT, ..Chip::new("Edit ▾", false, GREEN) }
                    .show(ui, vec2(size.x - 4.0, 22.0));
                Popup::menu(&opener).close_behavior(eframe::egui::PopupCloseBehavior::CloseOnClickOutside).show(|ui| {
                    if let Some(picked) = super::oscillator::system_menu(ui, &system, &mut self.help) {
                        return self.instrument.edit(|patch| patch.choose_system(slot, picked));
                    }
                    ui.horizontal(|ui| {
                        let knobs = (0..system.about().main_knobs.min(9)).map(|knob| Param::Knob(slot, knob));
                        knobs.for_each(|knob| self.cell(ui, knob, vec2(64.0, size.y), GREEN));
                    });
                });
            }
        });
    }

    fn effects(&mut self, ui: &mut Ui) {
        let tabs = SECTIONS.iter().enumerate().map(|(index, name)| Chip::new(name, index == self.section, CYAN));
        self.section = chips(ui, 20.0, tabs).unwrap_or(self.section);
        let patch = self.instrument.patch();
        let time = if patch.is_on(Global::DelaySync.into()) { Global::Tempo } else { Global::DelayTime };
        let is_poly = Mode::from_value(patch.get(Global::Mode.into())) == Mode::Poly;
        let knobs: &[Global] = match self.section {
            0 => &[Global::ChorusMix, Global::DelayMix, Global::ReverbMix, Global::Volume],
            1 => &[Global::ChorusMix, Global::ChorusRate, Global::ChorusDepth],
            2 => &[Global::DelayMix, time, Global::DelaySync, Global::DelayFeedback, Global::DelayTone],
            3 => &[Global::ReverbMix, Global::ReverbDecay, Global::ReverbSize, Global::ReverbDamping],
            _ if is_poly => &[Global::Mode, Global::Polyphony, Global::Glide, Global::Velocity, Global::Pitch],
            _ => &[Global::Mode, Global::Glide, Global::Velocity, Global::Pitch],
        };
        let size = vec2(ui.available_width() / knobs.len().max(4) as f32, super::knob::CELL_HEIGHT);
        ui.horizontal(|ui| {
            ui.spacing_mut().item_spacing.x = 0.0;
            for (index, &knob) in knobs.iter().enumerate() {
                self.relabelled = (self.section == 0 && index < 3).then(|| SECTIONS[index + 1].into());
                self.cell(ui, knob.into(), size, TEXT);
            }
        });
    }
}

/// Each stage is as wide as the square root of its time, so that short ones can be seen.
fn envelope_height([attack, decay, sustain, release]: [f32; 4], x: f32) -> f32 {
    let widths = [attack.sqrt(), decay.sqrt(), 0.35, release.sqrt()];
    let (mut at, mut stage) = (x * widths.iter().sum::<f32>(), 0);
    while stage < 3 && at > widths[stage] {
        (at, stage) = (at - widths[stage], stage + 1);
    }
    let share = at / widths[stage];
    [
        1.5 * (1.0 - 3_f32.powf(-share)),
        sustain + (1.0 - sustain) * 0.001_f32.powf(share),
        sustain,
        sustain * 0.001_f32.powf(share),
    ][stage]
}
