//! The keyboard on the screen, and the computer's.

use eframe::egui::accesskit::Role;
use eframe::egui::{Align2, Color32, Context, Event, Key, Rect, Sense, Ui, WidgetInfo, pos2, vec2};

use super::Window;
use super::theme::{self, AMBER, DIM, GREEN, LINE, TEXT, WELL};
use super::widgets::{self, Chip, note_name};

/// By position, so that any layout plays the same: an octave from middle C.
const PLACES: [Key; 13] =
    [Key::A, Key::W, Key::S, Key::E, Key::D, Key::F, Key::T, Key::G, Key::Y, Key::H, Key::U, Key::J, Key::K];
const VELOCITY: u8 = 100;
const WHITE: Color32 = Color32::from_rgb(0xc8, 0xcf, 0xd9);

#[derive(Default)]
pub struct Keys {
    octave: i32,
    /// Each with the note that it started, which a change of octave does not alter.
    typed: Vec<(Key, u8)>,
    pointed: Option<u8>,
    wheel: u8,
}

fn is_black(key: u8) -> bool {
    matches!(key % 12, 1 | 3 | 6 | 8 | 10)
}

impl Keys {
    fn first_typed(&self) -> u8 {
        (60 + 12 * self.octave) as u8
    }
}

impl Window {
    pub(super) fn release(&mut self, note: u8) {
        if self.keys.pointed != Some(note) && self.keys.typed.iter().all(|&(_, held)| held != note) {
            self.instrument.play_key(note, 0);
        }
    }

    /// Holds `note` for the pointer, letting go of the one before.
    pub(super) fn point_at(&mut self, note: Option<u8>, velocity: u8) {
        let before = std::mem::replace(&mut self.keys.pointed, note);
        if before != note {
            note.into_iter().for_each(|note| self.instrument.play_key(note, velocity));
            before.into_iter().for_each(|note| self.release(note));
        }
    }

    pub(super) fn release_typed(&mut self) {
        std::mem::take(&mut self.keys.typed).into_iter().for_each(|(_, note)| self.release(note));
    }

    pub(super) fn computer_keyboard(&mut self, context: &Context) {
        let is_typing = context.text_edit_focused();
        for event in context.input(|input| input.events.clone()) {
            match event {
                // The key-up will go to some other window.
                Event::WindowFocused(false) => {
                    self.release_typed();
                    self.point_at(None, 0);
                }
                Event::Key { key, physical_key, pressed, repeat: false, modifiers } => {
                    let place = physical_key.unwrap_or(key);
                    if let Some(index) =
                        self.keys.typed.iter().position(|&(held, _)| held == place).filter(|_| !pressed)
                    {
                        let (_, note) = self.keys.typed.swap_remove(index);
                        self.release(note);
                    } else if pressed && !is_typing && !modifiers.command && !modifiers.ctrl && !modifiers.alt {
                        self.press(place);
                    }
                }
                _ => {}
            }
        }
        // macOS sends no key-up while Command is down.
        if context.input(|input| input.modifiers.mac_cmd) {
            self.release_typed();
        }
        if !context.input(|input| input.pointer.primary_down()) {
            self.point_at(None, 0);
        }
    }

    fn press(&mut self, place: Key) {
        self.keys.octave = (self.keys.octave + i32::from(place == Key::X) - i32::from(place == Key::Z)).clamp(-3, 3);
        if let Some(step) = PLACES
            .iter()
            .position(|&key| key == place)
            .filter(|_| self.keys.typed.iter().all(|&(held, _)| held != place))
        {
            let note = self.keys.first_typed() + step as u8;
            self.keys.typed.push((place, note));
            self.instrument.play_key(note, VELOCITY);
        }
    }

    pub(super) fn keyboard(&mut self, ui: &mut Ui, rect: Rect) {
        let (side, rect) = rect.split_left_right_at_x(rect.left() + 96.0);
        self.keyboard_tools(ui, side.with_max_x(side.right() - 8.0));
        let notes = if rect.width() > 1100.0 { 21..=108 } else { 36..=96_u8 };
        let width = rect.width() / notes.clone().filter(|&note| !is_black(note)).count() as f32;
        let mut left = rect.left();
        let mut shapes: Vec<(u8, Rect)> = Vec::new();
        for note in notes {
            let (from, to, length) = if is_black(note) {
                (left - 0.32 * width, left + 0.32 * width, 0.6)
            } else {
                (left, left + width - 1.0, 1.0)
            };
            shapes.push((
                note,
                Rect::from_min_max(pos2(from, rect.top()), pos2(to, rect.top() + length * rect.height())),
            ));
            left += if is_black(note) { 0.0 } else { width };
        }
        shapes.sort_by_key(|&(note, _)| is_black(note));

        let response = ui.interact(rect, ui.make_persistent_id("keys"), Sense::CLICK | Sense::DRAG);
        response.widget_info(|| WidgetInfo::labeled(Role::Group, true, "Keyboard"));
        if response.is_pointer_button_down_on() && ui.input(|input| input.pointer.primary_down()) {
            let under = response
                .interact_pointer_pos()
                .and_then(|at| Some((shapes.iter().rfind(|(_, key)| key.expand(0.5).contains(at))?, at)));
            // Nearer the player is louder, as on a real key.
            let velocity =
                under.map_or(0.0, |((_, key), at)| 30.0 + 97.0 * ((at.y - key.top()) / key.height()).clamp(0.0, 1.0));
            self.point_at(under.map(|(&(note, _), _)| note), velocity as u8);
        }
        if response.hovered() {
            self.help = "A to K play from the computer’s keyboard; Z and X shift the octave.".into();
        }
        for (note, key) in shapes {
            let is_pressed = self.keys.pointed == Some(note) || self.keys.typed.iter().any(|&(_, held)| held == note);
            let lit = self.scene.colour_of_key(note.into()).or(is_pressed.then_some(AMBER));
            ui.painter().rect_filled(key, 2.0, lit.unwrap_or(if is_black(note) { WELL } else { WHITE }));
            let letter = note.checked_sub(self.keys.first_typed()).and_then(|step| PLACES.get(usize::from(step)));
            let label = letter.map(|key| key.name().to_owned()).or((note % 12 == 0).then(|| note_name(note.into())));
            let ink = if is_black(note) && lit.is_none() {
                DIM
            } else if letter.is_some() {
                LINE
            } else {
                DIM
            };
            let size = if letter.is_some() { 9.5 } else { 8.0 };
            label.into_iter().for_each(|label| {
                _ = ui.painter().text(
                    key.center_bottom() - vec2(0.0, 10.0),
                    Align2::CENTER_CENTER,
                    label,
                    theme::plain(size),
                    ink,
                )
            });
        }
    }

    fn keyboard_tools(&mut self, ui: &mut Ui, rect: Rect) {
        let (buttons, wheel) = rect.split_left_right_at_x(rect.right() - 20.0);
        widgets::within(ui, "keyboard tools", buttons, Default::default(), |ui| {
            ui.spacing_mut().item_spacing.y = 4.0;
            let (size, is_playing) =
                (vec2(buttons.width() - 6.0, (rect.height() - 8.0) / 3.0), self.instrument.is_playing_file());
            let chip = |text, name, is_on| Chip { name, text_colour: TEXT, ..Chip::new(text, is_on, GREEN) };
            let demo =
                if is_playing { chip("■ Stop", "Stop", true) } else { chip("▶ Demo", "Demo", false) }.show(ui, size);
            match demo
                .on_hover_text("Plays a short piece. Drop a MIDI file on the window to hear that instead.")
                .clicked()
            {
                true if is_playing => self.instrument.stop_file(),
                true => self.instrument.play_demo(),
                false => {}
            }
            let hold = crate::patch::Global::Hold.into();
            let response = chip("Hold", "Hold", self.instrument.patch().is_on(hold)).show(ui, size);
            if response.clicked() {
                self.instrument.set(hold, 1.0 - self.instrument.patch().get(hold));
            }
            self.explain(&response, hold);
            if chip("Panic", "Panic", false).show(ui, size).on_hover_text("Stops all sound at once").clicked() {
                self.keys.wheel = 0;
                self.instrument.panic();
            }
        });
        let response = ui
            .interact(wheel, ui.make_persistent_id("wheel"), Sense::click_and_drag())
            .on_hover_text("Modulation wheel");
        response.widget_info(|| WidgetInfo::slider(true, self.keys.wheel.into(), "Modulation wheel"));
        let pointed =
            response.interact_pointer_pos().map(|at| (127.0 * (wheel.bottom() - at.y) / wheel.height()) as i32);
        let stepped = i32::from(self.keys.wheel) + 8 * widgets::arrow_steps(ui, &response) as i32;
        let value = pointed.unwrap_or(stepped).clamp(0, 127) as u8;
        if std::mem::replace(&mut self.keys.wheel, value) != value {
            self.instrument.move_wheel(value);
        }
        ui.painter().rect_filled(wheel, 4.0, LINE);
        ui.painter().rect_filled(
            wheel.with_min_y(wheel.bottom() - 6.0 - (wheel.height() - 6.0) * f32::from(value) / 127.0),
            4.0,
            GREEN,
        );
        widgets::show_focus(ui, &response);
    }
}
