//! A cache of calibrations, so that only a change to a typed system needs a new one. The latest are in memory, more are
//! on disk, and those of the factory presets are compiled in.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::shipped;
use crate::analysis::Model;
use crate::analysis::calibrate::{Calibration, Request, Unplayable, calibrate};
use crate::analysis::tuning::fit::Manner;
use crate::equations::Equations;
use crate::patch::{System, files};
use crate::workers::Progress;

const KEPT_IN_MEMORY: usize = 24;
const KEPT_ON_DISK: usize = 300;
const MAX_FILE_BYTES: usize = 16 * 1024 * 1024;
/// A calibration that takes less time than this is not written to disk.
const WORTH_KEEPING: Duration = Duration::from_millis(20);

/// By default it remembers only in memory.
#[derive(Clone, Default)]
pub struct Calibrations {
    recent: Vec<(System, Request, Arc<Model>)>,
    folder: Option<PathBuf>,
}

impl Calibrations {
    /// Also keeps them as files under `cache`, if there is such a folder.
    pub fn cached_in(cache: Option<PathBuf>) -> Self {
        Self { recent: Vec::new(), folder: cache.map(|folder| folder.join("calibrations")) }
    }

    /// The model, and for a typed system the request that it answers. Once `progress` is cancelled, only one that is
    /// known.
    pub fn model(
        &mut self,
        system: &System,
        wanted: Request,
        progress: &Progress,
    ) -> Result<(Arc<Model>, Option<Request>), Unplayable> {
        let (text, equations) = match system {
            System::Builtin(builtin) => return Ok((builtin.model(), None)),
            System::Typed { text, solver } => (text, solver.equations()),
        };
        if let Some((_, known, model)) =
            self.recent.iter().rfind(|(known, request, model)| known == system && request.covers(model, &wanted))
        {
            return Ok((model.clone(), Some(known.clone())));
        }
        let path = self.folder.as_ref().map(|folder| folder.join(file_name(text, &wanted)));
        let (calibration, wanted) = match shipped::find(text, equations, &wanted) {
            Some(found) => found,
            None => {
                let heard = || self.heard_as_written(system, &wanted, progress);
                (kept_or_new(path.as_deref(), equations, &wanted, heard, progress)?, wanted)
            }
        };
        let model = Arc::new(calibration.model(equations, &wanted));
        self.recent.drain(..self.recent.len().saturating_sub(KEPT_IN_MEMORY));
        self.recent.push((system.clone(), wanted.clone(), model.clone()));
        Ok((model, Some(wanted)))
    }

    /// The variable that was chosen for its pitch at the text's own values, so that turning a knob does not change it.
    fn heard_as_written(&mut self, system: &System, wanted: &Request, progress: &Progress) -> Option<usize> {
        let (equations, parameters) = (system.equations()?, system.about().defaults());
        let has_choice = wanted.is_by_ear && !equations.has_own_output && equations.about.variables.len() > 1;
        if !has_choice || parameters == wanted.parameters {
            return None;
        }
        let written = Request { parameters, moving: Vec::new(), is_by_hand: false, ..*wanted };
        let (model, _) = self.model(system, written, progress).ok()?;
        model.fit.as_ref().filter(|fit| fit.manner == Manner::Peak).map(|fit| fit.variation.output.unwrap_or(0))
    }
}

/// Each version of Hopf has its own files, as it may calibrate differently. The program and the plug-ins share them.
fn file_name(text: &str, request: &Request) -> String {
    let version = (env!("CARGO_PKG_VERSION"), env!("HOPF_SOLVER_HASH"));
    let parameters: Vec<u32> = request.parameters.iter().map(|parameter| parameter.to_bits()).collect();
    let mut hasher = DefaultHasher::new();
    (version, text, parameters, &request.moving, request.is_by_hand, request.method()).hash(&mut hasher);
    format!("{:016x}.toml", hasher.finish())
}

/// A file that is missing or damaged, or cannot be written, only costs the time to measure again.
fn kept_or_new(
    path: Option<&Path>,
    equations: &Equations,
    request: &Request,
    heard: impl FnOnce() -> Option<usize>,
    progress: &Progress,
) -> Result<Calibration, Unplayable> {
    let kept = path.and_then(|path| toml::from_str::<Calibration>(&files::read_text(path, MAX_FILE_BYTES).ok()?).ok());
    if let Some(kept) = kept.filter(|kept| kept.suits(equations)) {
        return Ok(kept);
    }
    progress.check()?;
    let (heard, began) = (heard(), Instant::now());
    let calibration = calibrate(equations, request, heard, progress)?;
    if let Some(path) = path.filter(|_| began.elapsed() > WORTH_KEEPING) {
        keep(path, &calibration);
    }
    Ok(calibration)
}

fn keep(path: &Path, calibration: &Calibration) -> Option<()> {
    let folder = path.parent()?;
    files::create_folder(folder).ok()?;
    files::write(path, toml::to_string(calibration).ok()?.as_bytes()).ok()?;
    let dated = folder
        .read_dir()
        .ok()?
        .flatten()
        .filter_map(|file| Some((file.metadata().ok()?.modified().ok()?, file.path())));
    let mut dated: Vec<_> = dated.filter(|(_, path)| path.extension().is_some_and(|ending| ending == "toml")).collect();
    dated.sort();
    dated.iter().rev().skip(KEPT_ON_DISK).try_for_each(|(_, oldest)| std::fs::remove_file(oldest)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::rack::blueprint::request;
    use crate::testing::typed;

    #[test]
    fn a_kept_calibration_is_the_same_and_a_damaged_one_is_made_again() {
        let (folder, cancelled) = (tempfile::tempdir().unwrap(), Progress::default());
        cancelled.cancel();
        for text in ["x'=y\ny'=mu*(1-x^2)*y-x\npar mu=2\ninit x=2", "g'=heav(t-1)*heav(2-t)-g"] {
            let (patch, path) = (typed(text), folder.path().join("kept.toml"));
            let (equations, request) = (patch.system(0).equations().unwrap(), request(&patch, 0, &[]));
            let measured = calibrate(equations, &request, None, &Progress::default()).unwrap();
            keep(&path, &measured).unwrap();
            assert_eq!(kept_or_new(Some(&path), equations, &request, || None, &cancelled).unwrap(), measured);

            let damaged = std::fs::read_to_string(&path).unwrap().replace("pitch_variable = 0", "pitch_variable = 99");
            std::fs::write(&path, damaged).unwrap();
            assert!(kept_or_new(Some(&path), equations, &request, || None, &cancelled).is_err());
            assert_eq!(kept_or_new(Some(&path), equations, &request, || None, &Progress::default()).unwrap(), measured);
        }
    }
}
