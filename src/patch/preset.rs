//! The preset format: TOML, with values in their real units under stable ids.

use std::fmt::Write;
use std::path::Path;
use std::sync::Arc;

use super::entries::{self, Entry, quoted, take};
use super::format::Format;
use super::scala::Temperament;
use super::{
    Error, Heading, LFOS, Lfo, MatrixRow, OSCILLATORS, Osc, Param, Patch, SLOT_IDS, SYSTEM_SLOTS, System,
    calibration_settings, files, value,
};
use crate::systems::Kind;

const FORMAT: Format = Format { kind: "a preset", migrations: &[] };
pub const MAX_BYTES: usize = 4 * 1024 * 1024;

pub struct Loaded {
    pub patch: Patch,
    pub warnings: Vec<String>,
    /// The parameters that the file gives a value, even if it is the default.
    pub stated: Vec<Param>,
}

impl From<Patch> for Loaded {
    fn from(patch: Patch) -> Self {
        Self { patch, warnings: Vec::new(), stated: Vec::new() }
    }
}

fn read_system(entries: &mut Vec<Entry>, slot: usize) -> Result<Option<System>, Error> {
    let [named, equations] = ["system", "equations"].map(|key| take(entries, &format!("{}.{key}", SLOT_IDS[slot])));
    let is_typed = named.as_ref().is_none_or(|entry| entry.text.trim().eq_ignore_ascii_case("typed"));
    match (named, equations) {
        (None, None) => Ok(None),
        (_, Some(entry)) if is_typed => System::typed_for(slot, &entry.text)
            .map(Some)
            .map_err(|problem| Error(entry.says(format_args!("in {}, {problem}", entry.id)))),
        (_, Some(entry)) => Err(Error(entry.says("equations need system = \"typed\""))),
        // Never a path: one file is the whole sound.
        (Some(entry), None) if is_typed => Err(Error(entry.says("a typed system needs its equations"))),
        (Some(entry), None) => {
            System::named_for(slot, entry.text.trim()).map(Some).map_err(|why| Error(entry.says(why)))
        }
    }
}

pub fn read(text: &str) -> Result<Loaded, Error> {
    let mut entries = FORMAT.read(text)?;
    let (mut patch, mut warnings) = (Patch::default(), Vec::new());
    patch.heading = Heading::take_from(&mut entries);
    for slot in 0..SYSTEM_SLOTS {
        if let Some(system) = read_system(&mut entries, slot)? {
            patch.choose_system(slot, system);
        }
        let draft = take(&mut entries, &format!("{}.draft", SLOT_IDS[slot]));
        patch.set_draft(slot, draft.as_ref().map(|entry| entry.text.as_str()));
    }
    // New equations get the settings that suit them. A preset's get its stated settings, or else the defaults.
    for (param, _) in (0..SYSTEM_SLOTS).flat_map(calibration_settings) {
        patch.put(param, patch.default_of(param));
    }
    let [scale, keymap] = ["tuning.scale", "tuning.keymap"].map(|id| take(&mut entries, id));
    if let Some(first) = scale.as_ref().or(keymap.as_ref()).map(|entry| entry.line) {
        let temperament = Temperament::new(scale.map(|entry| entry.text), keymap.map(|entry| entry.text));
        patch.temperament = Some(Arc::new(temperament.map_err(|problem| Error(format!("line {first}: {problem}")))?));
    }
    // Points switch their LFO to the drawing, so they come before any line that switches it back.
    entries.sort_by_key(|entry| !entry.id.ends_with(".points"));
    let (mut unknown, mut stated) = (0, Vec::new());
    for entry in &entries {
        if patch.set_text(&entry.id, &entry.text).map_err(|error| Error(entry.says(error)))? {
            continue;
        }
        let Some(param) = patch.find(&entry.id) else {
            unknown += 1;
            warnings.extend((unknown <= 20).then(|| entry.says(patch.unknown(&entry.id))));
            continue;
        };
        let spec = patch.spec(param);
        let number = value::parse_unlimited(&spec, &entry.text)
            .map_err(|why| Error(entry.says(format_args!("{}: {why}", entry.id))))?;
        if spec.nearest(number) != number {
            let why = value::out_of_range(&spec, number);
            warnings.push(entry.says(format_args!("{}: {why}, so {} is used", entry.id, spec.nearest(number))));
        }
        patch.put(param, number);
        stated.push(param);
    }
    Ok(Loaded { patch, warnings, stated })
}

pub fn open(path: &Path) -> Result<Loaded, Error> {
    let in_file = |message: &dyn std::fmt::Display| format!("{}: {message}", path.display());
    let mut loaded = read(&files::read_text(path, MAX_BYTES)?).map_err(|error| Error(in_file(&error)))?;
    loaded.warnings.iter_mut().for_each(|warning| *warning = in_file(warning));
    if loaded.patch.heading.name.is_empty() {
        loaded.patch.heading.name = path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    }
    Ok(loaded)
}

/// Fails if the file is from a later Hopf, and so may be neither written over nor set aside.
pub fn refuse_newer(path: &Path) -> Result<(), Error> {
    FORMAT
        .refuse_newer(&files::read_text(path, MAX_BYTES).unwrap_or_default())
        .map_err(|error| Error(format!("{}: {error}", path.display())))
}

/// Ids with their values as TOML. Defaults are left out, but a system in use is written whole.
fn assignments(patch: &Patch, stated: Option<Param>) -> Vec<(String, String)> {
    let plain = Patch::default();
    let slot_of = |param| match param {
        Param::System(slot, _) | Param::Osc(slot, Osc::On) => Some(slot),
        Param::Lfo(lfo, Lfo::Shape) => Some(OSCILLATORS + lfo),
        _ => None,
    };
    let is_named = |slot: usize| patch.uses_system(slot) || patch.system(slot) != plain.system(slot) || slot == 0;
    let has_points = |lfo: usize| patch.drawings[lfo] != plain.drawings[lfo];
    let mut lines = Vec::new();
    for slot in (0..SYSTEM_SLOTS).filter(|&slot| is_named(slot)) {
        let system = patch.system(slot);
        lines.push((format!("{}.system", SLOT_IDS[slot]), quoted(&system.about().id)));
        lines.extend(system.text().map(|text| (format!("{}.equations", SLOT_IDS[slot]), quoted(text))));
    }
    for slot in 0..SYSTEM_SLOTS {
        lines.extend(patch.draft(slot).map(|text| (format!("{}.draft", SLOT_IDS[slot]), quoted(text))));
        lines.extend(patch.slotted_text(slot).map(|text| (format!("{}.slots", SLOT_IDS[slot]), quoted(&text))));
    }
    for lfo in (0..LFOS).filter(|&lfo| has_points(lfo)) {
        lines.push((format!("{}.points", SLOT_IDS[OSCILLATORS + lfo]), quoted(&patch.drawings[lfo].to_string())));
    }
    for (index, name) in patch.macro_names.iter().enumerate().filter(|&(index, name)| *name != plain.macro_names[index])
    {
        lines.push((format!("macro{}.name", index + 1), quoted(name)));
    }
    for (number, MatrixRow { source, via, target, is_bypassed }) in (1..).zip(&patch.matrix) {
        let texts = [("source", source.id()), ("via", via.id()), ("target", target)];
        let given = texts.into_iter().filter(|(_, text)| !["", "none"].contains(text));
        lines.extend(given.map(|(key, text)| (format!("mod{number}.{key}"), quoted(text))));
        lines.extend(is_bypassed.then(|| (format!("mod{number}.bypass"), true.to_string())));
    }
    for param in patch.params() {
        let spec = patch.spec(param);
        let is_written = match (param, slot_of(param).filter(|&slot| is_named(slot))) {
            (Param::System(_, parameter), Some(slot)) if parameter < patch.system(slot).about().main_parameters => true,
            // Naming a system switches it on, so it has to be switched off again.
            (Param::Osc(..) | Param::Lfo(..), Some(slot)) => !patch.uses_system(slot),
            (Param::Lfo(lfo, Lfo::Drawn), _) if has_points(lfo) => !patch.is_on(param),
            _ => patch.get(param) != patch.default_of(param),
        };
        if is_written || stated == Some(param) {
            let text = value::stored(&spec, patch.get(param));
            lines.push((patch.id(param), if matches!(spec.kind, Kind::Choice(_)) { quoted(&text) } else { text }));
        }
    }
    if let Some(temperament) = &patch.temperament {
        let texts = [("tuning.scale", &temperament.scale), ("tuning.keymap", &temperament.keymap)];
        lines.extend(texts.into_iter().filter_map(|(id, text)| Some((id.to_owned(), quoted(text.as_ref()?)))));
    }
    lines
}

pub fn write(patch: &Patch) -> String {
    write_stating(patch, None)
}

/// `stated` is written even if it is at its default.
pub fn write_stating(patch: &Patch, stated: Option<Param>) -> String {
    let mut text = format!("format = {}\n{}", FORMAT.number(), patch.heading.to_toml());
    let section_of = |id: &str| id.split('.').next().unwrap_or_default().to_owned();
    let mut order: Vec<String> = patch.params().into_iter().map(|param| section_of(&patch.id(param))).collect();
    order.dedup();
    let mut lines = assignments(patch, stated);
    lines.sort_by_cached_key(|(id, _)| {
        order.iter().position(|section| *section == section_of(id)).unwrap_or(usize::MAX)
    });
    for section in lines.chunk_by(|(a, _), (b, _)| section_of(a) == section_of(b)) {
        _ = writeln!(text, "\n[{}]", section_of(&section[0].0));
        for (id, value) in section {
            // A typed parameter may be named in Greek, which a bare key cannot hold.
            let parts = id.split('.').skip(1).map(|part| if part.is_ascii() { part.to_owned() } else { quoted(part) });
            _ = writeln!(text, "{} = {value}", parts.collect::<Vec<_>>().join("."));
        }
    }
    text
}

/// Reads as much of the heading as can be parsed.
pub fn heading(text: &str) -> Heading {
    // It comes before the first section, and the rest need not be parsed.
    let top = text.split("\n[").next().unwrap_or_default();
    let mut entries = entries::parse(top).or_else(|_| entries::parse(text)).unwrap_or_default();
    Heading::take_from(&mut entries)
}
