//! The calibrations of the factory presets' typed equations. `hopf luts` makes them, so that those presets start at
//! once.

use std::sync::LazyLock;

use include_dir::{Dir, include_dir};
use serde::{Deserialize, Serialize};

use super::request::request;
use crate::analysis::calibrate::{Calibration, Request, calibrate};
use crate::equations::Equations;
use crate::patch::{Error, SLOT_IDS, System, VOICE_SLOTS, library};
use crate::workers::Progress;

/// Within `luts`.
pub const FOLDER: &str = "presets";
static FILES: Dir = include_dir!("$CARGO_MANIFEST_DIR/luts/presets");

/// The header of a file, which identifies it without parsing the rest.
#[derive(PartialEq, Serialize, Deserialize)]
struct Subject {
    equations: String,
    request: Request,
}

#[derive(Serialize, Deserialize)]
struct Measured {
    calibration: Calibration,
}

const BEFORE_MEASURED: &str = "\n[calibration.";

fn parts(text: &str) -> Option<(Subject, &str)> {
    let (subject, measured) = text.split_at(text.find(BEFORE_MEASURED)?);
    Some((toml::from_str(subject).ok()?, measured))
}

static SHIPPED: LazyLock<Vec<(Subject, &str)>> =
    LazyLock::new(|| FILES.files().filter_map(|file| parts(file.contents_utf8()?)).collect());

/// Finds a shipped calibration that covers `wanted`, and the request that it was made for.
pub fn find(text: &str, equations: &Equations, wanted: &Request) -> Option<(Calibration, Request)> {
    let serves = |Subject { equations, request }: &Subject| {
        equations == text
            && request.parameters == wanted.parameters
            && request.method() == wanted.method()
            && wanted.moving.iter().all(|parameter| request.moving.contains(parameter))
    };
    let (subject, measured) = SHIPPED.iter().find(|(subject, _)| serves(subject))?;
    let Measured { calibration } = toml::from_str(measured).ok()?;
    calibration.suits(equations).then(|| (calibration, subject.request.clone()))
}

/// One typed system of a factory preset.
pub struct Shipment {
    pub preset: &'static str,
    pub file_name: String,
    system: System,
    subject: Subject,
}

impl Shipment {
    pub fn all() -> Result<Vec<Self>, Error> {
        let (library, mut all) = (library::Library::open(None), Vec::new());
        for preset in library::factory_programs() {
            let patch = library.load(preset)?.patch;
            for slot in (0..VOICE_SLOTS).filter(|&slot| patch.uses_system(slot)) {
                let system = patch.system(slot);
                all.extend(system.text().map(|text| Self {
                    preset,
                    file_name: format!("{preset}.{}.toml", SLOT_IDS[slot]),
                    system: system.clone(),
                    subject: Subject { equations: text.into(), request: request(&patch, slot, &[]) },
                }));
            }
        }
        Ok(all)
    }

    /// Calibrates the system and returns the text of its file.
    pub fn measure(&self, progress: &Progress) -> Result<String, Error> {
        let failed = |why: &dyn std::fmt::Display| Error(format!("{}: {why}", self.preset));
        let equations = self.system.equations().ok_or_else(|| failed(&"it is not typed"))?;
        let calibration = calibrate(equations, &self.subject.request, None, progress).map_err(|why| failed(&why))?;
        let texts = [toml::to_string(&self.subject), toml::to_string(&Measured { calibration })];
        Ok(texts.into_iter().collect::<Result<Vec<_>, _>>().map_err(|why| failed(&why))?.join("\n"))
    }

    /// The text that is compiled in.
    pub fn stored(&self) -> Option<&'static str> {
        FILES.get_file(&self.file_name)?.contents_utf8()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_typed_factory_preset_finds_its_calibration_and_other_parameters_do_not() {
        let all = Shipment::all().unwrap();
        assert_eq!(all.len(), FILES.files().count());
        for Shipment { preset, system, subject, .. } in all {
            let found = |request: &Request| find(&subject.equations, system.equations().unwrap(), request);
            assert!(found(&subject.request).is_some(), "{preset}: run “hopf luts”");
            let parameters = subject.request.parameters.iter().map(|parameter| parameter + 0.01).collect();
            assert!(found(&Request { parameters, ..subject.request.clone() }).is_none(), "{preset}");
        }
    }
}
