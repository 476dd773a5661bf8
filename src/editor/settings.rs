//! The settings dialog: devices, the window's scale, and how the keyboard is played.

use eframe::egui::{Grid, Label, RichText, Ui, vec2};

use super::Window;
use super::theme::{AMBER, CYAN, DIM};
use super::widgets::{dropdown_button, heading_text, pick_from};
use crate::patch::{Global, Param};
use crate::standalone::audio::{USUAL_BUFFER_FRAMES, host_names};

const COLUMN: f32 = 320.0;

/// A labelled list whose first item, `usual`, stands for no choice.
fn optional<T: Clone + PartialEq>(
    ui: &mut Ui,
    name: &str,
    usual: &str,
    value: &mut Option<T>,
    items: &[T],
    show: impl Fn(&T) -> String,
) {
    ui.weak(name);
    let opener = dropdown_button(ui, name, &value.as_ref().map_or(usual.into(), &show));
    let chosen =
        value.as_ref().map_or(Some(0), |value| items.iter().position(|item| item == value).map(|index| index + 1));
    if let Some(picked) =
        pick_from(&opener, || [usual.into()].into_iter().chain(items.iter().map(&show)).collect(), chosen)
    {
        *value = picked.checked_sub(1).map(|index| items[index].clone());
    }
    ui.end_row();
}

impl Window {
    pub(super) fn settings(&mut self, ui: &mut Ui) {
        ui.heading("Settings");
        ui.add_space(4.0);
        ui.horizontal_top(|ui| {
            for column in [Self::device_settings, Self::playing_settings] {
                ui.vertical(|ui| {
                    ui.set_width(COLUMN);
                    column(self, ui);
                });
                ui.add_space(14.0);
            }
        });
    }

    fn device_settings(&mut self, ui: &mut Ui) {
        ui.label(heading_text("Devices and window"));
        let (devices, mut wish, mut only) =
            (&self.instrument.devices, self.instrument.wish().clone(), self.instrument.only_midi().cloned());
        let host = wish.host.clone().or(devices.opened.as_ref().map(|opened| opened.host.into()));
        let listing =
            devices.hosts.iter().find(|listing| Some(&listing.name) == host.as_ref()).cloned().unwrap_or_default();
        let mut scale = Some(self.instrument.settings.scale).filter(|&scale| scale != 1.0);
        Grid::new("devices").num_columns(2).max_col_width(COLUMN - 90.0).show(ui, |ui| {
            let hosts: Vec<String> = host_names().into_iter().map(String::from).collect();
            optional(ui, "Audio host", "Automatic", &mut wish.host, &hosts, String::clone);
            optional(ui, "Output", "Default", &mut wish.device, &listing.outputs, String::clone);
            optional(
                ui,
                "Input",
                "Off",
                &mut wish.input,
                &[&["default".into()], &listing.inputs[..]].concat(),
                String::clone,
            );
            optional(
                ui,
                "Sample rate",
                "The device’s",
                &mut wish.rate,
                &[44_100, 48_000, 88_200, 96_000, 192_000],
                |rate| format!("{rate} Hz"),
            );
            let usual = format!("Usual ({USUAL_BUFFER_FRAMES})");
            optional(ui, "Buffer", &usual, &mut wish.buffer, &[64, 128, 256, 512, 1024, 2048], |frames| {
                format!("{frames} frames")
            });
            optional(ui, "Speakers", "Stereo", &mut wish.channels, &[4, 8], u16::to_string);
            optional(ui, "MIDI input", "All", &mut only, &devices.midi.available, String::clone);
            optional(ui, "Window scale", "100%", &mut scale, &[0.75, 1.25, 1.5, 2.0, 3.0], |scale| {
                format!("{:.0}%", 100.0 * scale)
            });
        });
        let scheduling = devices
            .opened
            .as_ref()
            .map(|_| if devices.is_realtime { "Real-time priority" } else { "Ordinary priority" }.to_owned());
        let port = devices.midi.has_virtual_port.then(|| "Sequencers can play the port “Hopf”".to_owned());
        let lines = [
            Some(devices.audio_line()),
            scheduling,
            self.instrument.dropouts_line(),
            devices.input_problem.clone(),
            Some(devices.midi_line()),
            port,
        ];
        lines
            .into_iter()
            .flatten()
            .for_each(|line| _ = ui.add(Label::new(RichText::new(line).size(11.0).color(DIM)).wrap()));

        self.instrument.settings.scale = scale.unwrap_or(1.0);
        if wish.host != self.instrument.wish().host {
            (wish.device, wish.input) = (None, None);
        }
        if wish != *self.instrument.wish() {
            self.instrument.set_wish(wish);
        }
        if only.as_ref() != self.instrument.only_midi() {
            self.instrument.set_only_midi(only);
        }
    }

    fn playing_settings(&mut self, ui: &mut Ui) {
        ui.label(heading_text("Playing, saved with the preset"));
        let knobs = [
            Global::Tune,
            Global::Transpose,
            Global::VelocityCurve,
            Global::Bend,
            Global::Channel,
            Global::Mpe,
            Global::Tempo,
            Global::FollowClock,
        ];
        self.cells(ui, &knobs.map(Param::Global), CYAN);
        let temperament = self.instrument.patch().temperament.clone();
        let name = temperament.as_ref().map_or("Equal temperament", |it| {
            if it.description.is_empty() { "Unnamed scale" } else { &it.description }
        });
        let mapped =
            if temperament.as_ref().is_some_and(|it| it.keymap.is_some()) { ", with a keyboard mapping" } else { "" };
        ui.add(Label::new(RichText::new(format!("{name}{mapped}")).color(AMBER)).truncate());
        ui.horizontal(|ui| {
            if ui.button("Open .scl or .kbm…").clicked() {
                self.ask_to_open("Scala files", &["scl", "kbm"]);
            }
            if temperament.is_some() && ui.button("Equal temperament").clicked() {
                self.instrument.edit(|patch| patch.temperament = None);
            }
        });
        ui.allocate_space(vec2(0.0, 2.0));
        ui.checkbox(
            &mut self.instrument.settings.keep_playing,
            "Keep tuning, transposition, touch, channel and MPE when the preset changes",
        );
    }
}
