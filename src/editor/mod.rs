//! The window.

mod bars;
pub mod bench;
mod browser;
mod dialogs;
mod equations;
mod files;
mod keys;
mod knob;
mod lab;
mod matrix;
mod network;
mod notices;
mod oscillator;
mod portrait;
mod ring;
mod scene;
mod scopes;
mod settings;
mod shell;
#[cfg(test)]
mod tests;
mod theme;
mod voice;
mod widgets;

use std::time::Duration;

use eframe::egui::{Context, Key, KeyboardShortcut, Modifiers, Rect, Ui, Vec2, ViewportCommand, vec2};
pub use shell::run;

use self::theme::{GAP, GROUND, VIOLET};
use self::widgets::card;
use crate::analysis::spectrum;
use crate::patch::{MACROS, MATRIX_ROWS, OSCILLATORS, Param};
use crate::standalone::interrupt;
use crate::workbench::{Instrument, Job};

const SMALLEST: Vec2 = vec2(1024.0, 640.0);
const FRAME: Duration = Duration::from_millis(14);

#[derive(Clone, Copy, PartialEq, Eq)]
enum Tab {
    Play,
    Lab,
    Network,
    Equations,
    Presets,
}

struct Window {
    instrument: Instrument,
    scene: scene::Scene,
    tab: Tab,
    /// The oscillator, envelope or LFO, and effects section that the panels show.
    slot: usize,
    modulator: usize,
    section: usize,
    /// The route that each oscillator's panel shows, once the player has chosen one.
    route_sources: [Option<usize>; OSCILLATORS],
    portrait: portrait::Portrait,
    keys: keys::Keys,
    browser: browser::Browser,
    lab: lab::Lab,
    network: network::Network,
    drafts: equations::Drafts,
    dialog: Option<dialogs::Dialog>,
    notices: Vec<notices::Shown>,
    choosing: Option<Job<files::Chosen>>,
    typing: Option<knob::Typing>,
    /// The knob last moved, and its exact travel.
    turning: Option<(Param, f32)>,
    spectrum_window: Option<spectrum::Window>,
    is_scrolling_panel: bool,
    // The rest lasts for one frame.
    targets: [Option<Param>; MATRIX_ROWS],
    help: String,
    /// Another label for the next knob.
    relabelled: Option<String>,
    is_wheeling_knob: bool,
    is_animating: bool,
}

impl Window {
    fn new(instrument: Instrument) -> Self {
        Self {
            instrument,
            scene: Default::default(),
            tab: Tab::Play,
            slot: 0,
            modulator: 0,
            section: 0,
            route_sources: [None; OSCILLATORS],
            portrait: Default::default(),
            keys: Default::default(),
            browser: Default::default(),
            lab: Default::default(),
            network: Default::default(),
            drafts: Default::default(),
            dialog: None,
            notices: Vec::new(),
            choosing: None,
            typing: None,
            turning: None,
            spectrum_window: None,
            is_scrolling_panel: false,
            targets: [None; MATRIX_ROWS],
            help: String::new(),
            relabelled: None,
            is_wheeling_knob: false,
            is_animating: false,
        }
    }

    /// What has to go on whether or not the window can be seen.
    fn turn_over(&mut self, context: &Context) {
        if interrupt::is_requested() {
            self.instrument.stop_recording();
            context.send_viewport_cmd(ViewportCommand::Close);
        }
        if context.input(|input| input.viewport().minimized == Some(true)) {
            self.release_typed();
        }
        self.instrument.tick();
        self.instrument.take_snapshots(|snapshot| self.scene.absorb(snapshot));
        if !self.instrument.is_sounding() {
            self.scene.fall_silent();
        }
        if self.instrument.is_busy() {
            context.request_repaint_after(2 * FRAME);
        } else if self.instrument.wants_storing() || self.instrument.recorded().is_some() {
            context.request_repaint_after_secs(1.0);
        }
    }

    fn shortcuts(&mut self, context: &Context) {
        let pressed = |shift: bool, key| {
            let modifiers = if shift { Modifiers::COMMAND | Modifiers::SHIFT } else { Modifiers::COMMAND };
            context.input_mut(|input| input.consume_shortcut(&KeyboardShortcut::new(modifiers, key)))
        };
        // A text field has an undo of its own.
        let is_free = !context.text_edit_focused();
        if is_free && (pressed(true, Key::Z) || pressed(false, Key::Y)) {
            self.instrument.redo();
        } else if is_free && pressed(false, Key::Z) {
            self.instrument.undo();
        } else if pressed(true, Key::S) {
            self.save_as(None);
        } else if pressed(false, Key::S) {
            self.save(None);
        } else if pressed(false, Key::R) {
            self.toggle_recording();
        } else if pressed(false, Key::Period) {
            self.instrument.panic();
        }
    }

    fn show(&mut self, ui: &mut Ui) {
        let context = ui.ctx().clone();
        self.shortcuts(&context);
        self.computer_keyboard(&context);
        self.take_files(&context);
        self.instrument.watch(self.slot);
        self.follow_patch();
        let is_scrolling = ui.input(|input| input.smooth_scroll_delta != Vec2::ZERO);
        (self.is_wheeling_knob, self.is_animating) = (false, false);

        self.lay_out(ui);

        let is_still_scrolling = self.is_scrolling_panel && ui.input(|input| input.time_since_last_scroll() < 0.4);
        self.is_scrolling_panel = is_still_scrolling || (is_scrolling && !self.is_wheeling_knob);
        if !ui.input(|input| input.pointer.any_down() || input.time_since_last_scroll() < 0.3) {
            self.instrument.end_gesture();
        }
        if self.instrument.is_sounding() || self.is_animating {
            context.request_repaint_after(FRAME);
        }
    }

    /// Renews what is derived from the patch. A panel may replace the patch or a system in mid-frame.
    fn follow_patch(&mut self) {
        self.update_sketch();
        self.targets = std::array::from_fn(|slot| self.instrument.patch().target(slot));
    }

    fn lay_out(&mut self, ui: &mut Ui) {
        let whole = ui.max_rect();
        ui.painter().rect_filled(whole, 0.0, GROUND);
        let (top, rest) = whole.shrink2(vec2(GAP, 0.0)).split_top_bottom_at_y(whole.top() + 46.0);
        let (rest, status) = rest.split_top_bottom_at_y(rest.bottom() - 28.0);
        let (middle, bottom) = rest.split_top_bottom_at_y(rest.bottom() - (0.135 * whole.height()).clamp(88.0, 112.0));
        let (middle_left, centre) = middle.split_left_right_at_x(middle.left() + 288.0);
        let (macros, keys) = bottom.with_min_y(bottom.top() + GAP).split_left_right_at_x(middle_left.right());
        let after_gap = |rect: Rect| rect.with_min_x(rect.left() + GAP);

        self.top_bar(ui, top);
        self.follow_patch();
        card(ui, "oscillator", middle_left, |ui| self.oscillator_panel(ui));
        self.follow_patch();
        if self.tab != Tab::Lab {
            self.lab.pause();
        }
        match self.tab {
            Tab::Play => {
                let (stage, voice) = after_gap(centre).split_left_right_at_x(centre.right() - 300.0 - GAP);
                let (portrait, scopes) =
                    stage.split_top_bottom_at_y(stage.bottom() - (0.27 * stage.height()).clamp(120.0, 240.0));
                self.portrait(ui, portrait);
                self.scopes(ui, scopes.with_min_y(scopes.top() + GAP));
                self.voice_column(ui, after_gap(voice));
            }
            Tab::Lab => self.lab(ui, after_gap(centre)),
            Tab::Network => self.network(ui, after_gap(centre)),
            Tab::Equations => self.equations(ui, after_gap(centre)),
            Tab::Presets => self.browser(ui, after_gap(centre)),
        }
        card(ui, "macros", macros, |ui| {
            let size = vec2(ui.available_width() / MACROS as f32, ui.available_height().min(78.0));
            ui.horizontal_centered(|ui| {
                ui.spacing_mut().item_spacing.x = 0.0;
                (0..MACROS).for_each(|index| self.cell(ui, Param::Macro(index), size, VIOLET));
            });
        });
        self.keyboard(ui, after_gap(keys));
        self.show_dialog(&ui.ctx().clone());
        self.status_bar(ui, status.shrink2(vec2(4.0, 0.0)));
        self.show_notices(&ui.ctx().clone(), whole.bottom() - middle.bottom() + 10.0);
    }

    /// Applies the scale, as far as the window has room for it, and remembers the window's size.
    fn fit(&mut self, context: &Context) {
        let size = context.content_rect().size() * context.zoom_factor();
        let zoom = self.instrument.settings.scale.min((size / SMALLEST).min_elem()).max(0.5);
        if (zoom - context.zoom_factor()).abs() > 0.005 {
            context.set_zoom_factor(zoom);
        }
        if context.input(|input| input.viewport().maximized != Some(true)) && size.min_elem() >= SMALLEST.y {
            self.instrument.settings.window_size = size.round().into();
        }
    }
}
