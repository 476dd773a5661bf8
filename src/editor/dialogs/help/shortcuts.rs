//! The list of shortcuts.

use egui::Ui;

use super::{guide, markdown};

/// What is pressed, and what it does.
type Shortcut = [&'static str; 2];

/// A plug-in leaves these keys to its host.
const OF_THE_PROGRAM: [Shortcut; 7] = [
    ["A to K, Z and X", "Play notes, and shift them by an octave"],
    ["Ctrl+Z, Ctrl+Shift+Z", "Undo, redo"],
    ["Ctrl+S, Ctrl+Shift+S", "Save, save as"],
    ["Ctrl+C, Ctrl+V", "Copy the sound as text under Presets, paste a preset"],
    ["Ctrl+R", "Start or stop recording"],
    ["Ctrl+full stop", "Stop all sound"],
    ["Shift+F10", "Open the menu of the control that has the focus"],
];
const OF_EVERY_WINDOW: [Shortcut; 9] = [
    ["Arrow keys", "Turn the knob that has the focus, or step through presets or systems"],
    ["Tab", "Move the focus"],
    ["Enter", "Type a value into the knob that has the focus"],
    ["Ctrl+Enter", "Play the equations that you are typing"],
    ["Shift", "Turn a knob finely, or move a drawn point off the grid"],
    ["Double-click", "Reset a knob, or add or remove a drawn point"],
    ["Right-click", "Open the menu of a knob, an oscillator’s tab, a preset or the portrait"],
    ["Esc", "Cancel, or close a large view"],
    ["F1", "Open or close this help"],
];

pub fn show(ui: &mut Ui, is_guest: bool) {
    guide::title(ui, "Shortcuts");
    let command = if cfg!(target_os = "macos") { "Cmd" } else { "Ctrl" };
    let listed = [["Press", "To"]].iter().chain(OF_THE_PROGRAM.iter().filter(|_| !is_guest)).chain(&OF_EVERY_WINDOW);
    guide::table(
        ui,
        &listed.map(|row| row.map(|cell| markdown::plain(&cell.replace("Ctrl", command))).into()).collect::<Vec<_>>(),
    );
    if is_guest {
        ui.add_space(8.0);
        ui.weak("All other keys go to the host.");
    }
}
