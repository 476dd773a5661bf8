//! The bar along the top, and the status line along the bottom.

use std::sync::atomic::Ordering::Relaxed;

use eframe::egui::accesskit::Role;
use eframe::egui::{Align2, Button, Label, Rect, RichText, Sense, Stroke, Ui, WidgetInfo, pos2, vec2};

use super::dialogs::Dialog;
use super::theme::{self, AMBER, DIM, GREEN, LINE, PANEL, RED, TEXT};
use super::widgets::{self, fitted, icon_button};
use super::{Tab, Window};
use crate::dsp::gain_to_decibels;

impl Window {
    pub(super) fn top_bar(&mut self, ui: &mut Ui, rect: Rect) {
        let is_roomy = rect.width() > 1180.0;
        let left = widgets::row(ui, "presets", rect, |ui| {
            ui.add_space(6.0);
            ui.label(RichText::new("hopf").font(theme::bold(23.0)).color(AMBER));
            ui.add_space(10.0);
            self.preset_strip(ui, if is_roomy { 220.0 } else { 170.0 });
            if ui.add(Button::new("Save").min_size(vec2(0.0, 24.0))).clicked() {
                self.save(None);
            }
            if icon_button(ui, "↶", "Undo", self.instrument.can_undo()).clicked() {
                self.instrument.undo();
            }
            if icon_button(ui, "↷", "Redo", self.instrument.can_redo()).clicked() {
                self.instrument.redo();
            }
            ui.min_rect().right()
        });
        let right = widgets::row_from_right(ui, "transport", rect, |ui| {
            if icon_button(ui, "⚙", "Settings", true).clicked() {
                self.instrument.devices.refresh_list();
                self.dialog = Some(Dialog::Settings);
            }
            self.meters(ui, if is_roomy { 96.0 } else { 60.0 });
            if is_roomy {
                let load = self.instrument.gauges().map_or(0, |gauges| gauges.load.load(Relaxed)) / 10;
                let text = format!(
                    "{} voice{}  CPU {load}%",
                    self.scene.voices,
                    if self.scene.voices == 1 { "" } else { "s" }
                );
                let area = ui.allocate_space(vec2(128.0, 20.0)).1;
                ui.painter().text(
                    area.right_center() - vec2(4.0, 0.0),
                    Align2::RIGHT_CENTER,
                    text,
                    theme::plain(11.0),
                    DIM,
                );
            }
            self.record_button(ui);
            ui.min_rect().left()
        });
        self.tabs(ui, Rect::from_x_y_ranges(left + 10.0..=right - 10.0, rect.y_range()));
    }

    fn preset_strip(&mut self, ui: &mut Ui, width: f32) {
        let step = |window: &mut Self, ui: &mut Ui, icon, name, steps| {
            if icon_button(ui, icon, name, true).clicked() {
                window.open_preset(window.instrument.neighbouring_preset(steps));
            }
        };
        step(self, ui, "‹", "Previous preset", -1);
        let (rect, response) = ui.allocate_exact_size(vec2(width, 24.0), Sense::click());
        let (patch, mark) = (self.instrument.patch(), if self.instrument.has_unsaved_work() { "  •" } else { "" });
        let shows_category =
            !patch.category.is_empty() && (patch.category.len() + patch.name.len()) as f32 * 7.0 + 45.0 < width;
        let text = if shows_category {
            format!("{}  /  {}{mark}", patch.category, patch.name)
        } else {
            format!("{}{mark}", patch.name)
        };
        ui.painter().rect_filled(rect, 4.0, if response.hovered() || self.tab == Tab::Presets { LINE } else { PANEL });
        fitted(ui.painter(), rect.center(), Align2::CENTER_CENTER, &text, theme::plain(12.5), TEXT, width - 10.0);
        widgets::show_focus(ui, &response);
        if response.hovered() {
            self.help = patch.description.clone();
        }
        if widgets::named(response, "Browse presets").clicked() {
            self.instrument.rescan_presets();
            self.tab = if self.tab == Tab::Presets { Tab::Play } else { Tab::Presets };
        }
        step(self, ui, "›", "Next preset", 1);
    }

    fn tabs(&mut self, ui: &mut Ui, rect: Rect) {
        let tabs = [
            (Tab::Play, "Play", 46.0),
            (Tab::Lab, "Lab", 42.0),
            (Tab::Network, "Network", 74.0),
            (Tab::Equations, "Equations", 84.0),
            (Tab::Presets, "Presets", 66.0),
        ];
        let natural: f32 = tabs.iter().map(|tab| tab.2).sum();
        let padding = ((rect.width() - natural) / tabs.len() as f32).min(22.0);
        let mut left = rect.center().x - (natural + padding * tabs.len() as f32) / 2.0;
        for (tab, name, width) in tabs {
            let area = Rect::from_min_size(pos2(left, rect.top() + 6.0), vec2(width + padding, rect.height() - 12.0));
            let response = ui.interact(area, ui.make_persistent_id(name), Sense::click());
            response.widget_info(|| WidgetInfo::selected(Role::Tab, true, self.tab == tab, name));
            let ink = if self.tab == tab || response.hovered() { TEXT } else { DIM };
            let text = ui.painter().text(area.center(), Align2::CENTER_CENTER, name, theme::plain(14.0), ink);
            if self.tab == tab {
                ui.painter().hline(text.expand(4.0).x_range(), area.bottom() - 1.0, Stroke::new(2.0, AMBER));
            }
            widgets::show_focus(ui, &response);
            self.tab = if response.clicked() { tab } else { self.tab };
            left = area.right();
        }
    }

    fn record_button(&mut self, ui: &mut Ui) {
        let (text, name) = match self.instrument.recorded().map(|time| time.as_secs()) {
            Some(seconds) => (format!("■ {}:{:02}", seconds / 60, seconds % 60), "Stop recording"),
            None => ("● Rec".into(), "Record"),
        };
        if widgets::named(ui.add(Button::new(RichText::new(text).color(RED)).min_size(vec2(60.0, 24.0))), name)
            .clicked()
        {
            self.toggle_recording();
        }
    }

    pub(super) fn toggle_recording(&mut self) {
        if self.instrument.recorded().is_some() {
            self.instrument.stop_recording()
        } else {
            self.instrument.start_recording()
        }
    }

    fn meters(&self, ui: &mut Ui, width: f32) {
        let (rect, response) = ui.allocate_exact_size(vec2(width, 14.0), Sense::hover());
        response.on_hover_text("Output level, from −60 dB to full scale");
        for (side, peak) in self.scene.peaks.into_iter().enumerate() {
            let bar = Rect::from_min_size(rect.min + vec2(2.0, 8.0 * side as f32), vec2(width - 6.0, 5.0));
            ui.painter().rect_filled(bar, 1.0, LINE);
            let length = bar.width() * (1.0 + gain_to_decibels(peak) / 60.0).clamp(0.0, 1.0);
            ui.painter().rect_filled(bar.with_max_x(bar.left() + length), 1.0, if peak > 0.97 { AMBER } else { GREEN });
        }
    }

    pub(super) fn status_bar(&mut self, ui: &mut Ui, rect: Rect) {
        let devices = &self.instrument.devices;
        let underruns =
            Some(devices.underruns()).filter(|&count| count > 0).map(|count| format!(" · {count} underruns"));
        let audio = devices.audio_line() + &underruns.unwrap_or_default();
        let midi_colour = if devices.midi.problem.is_some() || !devices.midi.refused.is_empty() {
            AMBER
        } else if devices.midi.connected.is_empty() {
            DIM
        } else {
            GREEN
        };
        let lines = [(audio, if devices.opened.is_some() { GREEN } else { RED }), (devices.midi_line(), midi_colour)];
        let message = match (self.instrument.calibrating(), self.instrument.learning()) {
            (Some(share), _) => format!("Calibrating… {:.0}%", 100.0 * share),
            (_, Some(param)) => {
                format!("Move a controller to turn {} with it.", self.instrument.patch().full_name(param))
            }
            _ => std::mem::take(&mut self.help),
        };
        // Help has first call on the room, as the devices can be read at any other time.
        let width = if message.is_empty() {
            0.0
        } else {
            fitted(
                ui.painter(),
                rect.right_center(),
                Align2::RIGHT_CENTER,
                &message,
                theme::plain(11.5),
                DIM,
                rect.width(),
            )
            .width()
        };
        widgets::row(ui, "devices", rect.with_max_x(rect.right() - width - 16.0), |ui| {
            for (index, (text, colour)) in lines.into_iter().enumerate() {
                if ui.available_width() > 90.0 {
                    let dot = ui.allocate_space(vec2(10.0, 10.0)).1;
                    ui.painter().circle_filled(dot.center(), 4.0, colour);
                    let room = if index == 0 {
                        (ui.available_width() - 150.0).max(ui.available_width().min(230.0))
                    } else {
                        ui.available_width()
                    };
                    ui.scope(|ui| {
                        ui.set_max_width(room);
                        ui.add(Label::new(RichText::new(text).size(11.5).color(DIM)).truncate());
                    });
                    ui.add_space(12.0);
                }
            }
        });
    }
}
