//! Which keys the editor needs at present. The others are the host's, such as the space bar.

use egui::{Context, Event, Key};
use egui_baseview::{Key as NativeKey, KeyCapture};

use crate::editor::Editor;

/// What a control with the focus, a menu or a dialog listens to, as egui and as baseview name it.
const NAVIGATION_KEYS: [(Key, &str); 7] = [
    (Key::ArrowUp, "ArrowUp"),
    (Key::ArrowDown, "ArrowDown"),
    (Key::ArrowLeft, "ArrowLeft"),
    (Key::ArrowRight, "ArrowRight"),
    (Key::Enter, "Enter"),
    (Key::Escape, "Escape"),
    (Key::Tab, "Tab"),
];

#[derive(Clone, Copy, PartialEq)]
pub enum WantedKeys {
    None,
    Navigation,
    /// Text is being typed.
    All,
}

impl WantedKeys {
    pub fn of(context: &Context, editor: &Editor) -> Self {
        let has_dialog = context.memory(|memory| memory.top_modal_layer().is_some());
        let has_control = context.egui_wants_keyboard_input() || context.any_popup_open();
        if context.text_edit_focused() {
            Self::All
        } else if has_dialog || has_control || editor.is_steered_by_keys() {
            Self::Navigation
        } else {
            Self::None
        }
    }

    fn includes(self, key: Key) -> bool {
        self == Self::All || (self == Self::Navigation && NAVIGATION_KEYS.iter().any(|&(own, _)| own == key))
    }

    /// Takes the host's keys out of this frame's input, and says whether the editor has a use for the frame's keys.
    pub fn filter_input(self, context: &Context) -> bool {
        context.input_mut(|input| {
            input.events.retain(|event| if let Event::Key { key, .. } = event { self.includes(*key) } else { true });
            self == Self::All || input.events.iter().any(|event| matches!(event, Event::Key { pressed: true, .. }))
        })
    }

    pub fn capture(self) -> KeyCapture {
        match self {
            Self::None => KeyCapture::IgnoreAll,
            Self::Navigation => KeyCapture::CaptureKeys(
                NAVIGATION_KEYS.iter().filter_map(|(_, name)| name.parse::<NativeKey>().ok()).collect(),
            ),
            Self::All => KeyCapture::CaptureAll,
        }
    }
}
