//! Opens an `.ode` file. The tables that it names are put into its text, so that a preset never reads a file.

use std::fmt::Write;
use std::path::Path;

use super::{Error, files};
use crate::equations::{self, MOST_BYTES};

pub fn read(path: &Path) -> Result<String, Error> {
    let mut text = files::read_text(path, MOST_BYTES)?;
    let folder = path.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
    for name in equations::missing_tables(&text) {
        let numbers =
            table(folder, &name).map_err(|why| Error(format!("{}: the table “{name}” {why}", path.display())))?;
        _ = write!(text, "\n#embedded {name} {}\n", numbers.join(" "));
    }
    Ok(text)
}

/// The count, the range and the entries. As in XPPAUT, each is the first thing on its line.
fn table(folder: &Path, name: &str) -> Result<Vec<String>, String> {
    let resolved = |path: &Path| path.canonicalize().map_err(|error| format!("cannot be read: {error}"));
    let path = resolved(&folder.join(name))?;
    if !path.starts_with(resolved(folder)?) || !path.is_file() {
        return Err("is not a file in the model’s own folder or below it, and so is not read".into());
    }
    let text = files::read_text(&path, 8 * MOST_BYTES).map_err(|error| format!("cannot be used: {error}"))?;
    let fields = text.lines().filter_map(|line| line.split_whitespace().next());
    let number = |field: &str| field.parse::<f64>().map_err(|_| format!("has “{field}” where a number should be"));
    let numbers: Vec<f64> = fields.map(number).collect::<Result<_, _>>()?;
    match numbers[..] {
        [count, low, high, ref entries @ ..] if count >= 2.0 && low < high && entries.len() >= count as usize => {
            Ok(numbers[..3 + count as usize].iter().map(|number| format!("{number:?}")).collect())
        }
        _ => Err("must have its number of entries, its lowest and highest argument, and then the entries".into()),
    }
}
