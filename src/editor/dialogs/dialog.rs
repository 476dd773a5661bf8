//! The questions that the editor asks.

use crate::patch::Heading;

pub enum Dialog {
    Settings,
    /// `then` is the preset to open afterwards.
    SaveAs {
        heading: Heading,
        then: Option<String>,
    },
    Unsaved {
        then: String,
    },
    Rename {
        id: String,
        name: String,
    },
    Delete {
        id: String,
        name: String,
    },
    NameMacro(usize, String),
}
