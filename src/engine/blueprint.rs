//! What a rack is built from: the parts of a patch that cannot change while it plays, and the
//! measured models of its systems.

use std::sync::Arc;

use super::routing::router::Wiring;
use super::voice::chain::VoiceChain;
use crate::analysis::calibrate::{Request, Unplayable, calibrate};
use crate::analysis::{Model, Progress};
use crate::patch::scala::Temperament;
use crate::patch::{Error, MATRIX_ROWS, MatrixRow, OSCILLATORS, Osc, Param, Patch, SLOT_NAMES, SYSTEM_SLOTS, System};

/// Two patches with the same structure differ only in values that can glide.
#[derive(Clone, PartialEq)]
pub struct Structure {
    systems: Vec<System>,
    switches: Vec<f32>,
    matrix: [MatrixRow; MATRIX_ROWS],
    temperament: Option<Arc<Temperament>>,
    pub wirings: Vec<Wiring>,
    is_panned: bool,
    /// Whether each oscillator has a slow ring for pulse, and one for vibrato.
    pub slow_networks: [[bool; 2]; OSCILLATORS],
}

impl Structure {
    pub fn of(patch: &Patch) -> Self {
        let switches = patch.params().into_iter().filter(|&param| !patch.spec(param).is_continuous());
        let has_ring = |slot: usize, depth| {
            patch.system(slot).about().members.is_some() && patch.may_be_nonzero(Param::Osc(slot, depth))
        };
        Self {
            systems: (0..SYSTEM_SLOTS).map(|slot| patch.system(slot).clone()).collect(),
            switches: switches.map(|param| patch.get(param)).collect(),
            matrix: patch.matrix.clone(),
            temperament: patch.temperament.clone(),
            wirings: Wiring::all(patch),
            is_panned: VoiceChain::is_panned(patch),
            slow_networks: std::array::from_fn(|slot| [has_ring(slot, Osc::Pulse), has_ring(slot, Osc::Vibrato)]),
        }
    }
}

/// Where a slot's typed system has to be calibrated. `touched` is the knob that the player has hold of.
fn request(patch: &Patch, slot: usize, touched: Option<Param>) -> Request {
    let knobs = 0..patch.knobs(slot).len();
    let mut moving: Vec<usize> = knobs.clone().filter(|&knob| touched == Some(Param::Knob(slot, knob))).collect();
    let is_shaken = |knob| Wiring::all(patch).iter().any(|wiring| wiring.shakes(slot, knob));
    let modulated = knobs.filter(|&knob| patch.is_modulated(Param::Knob(slot, knob)) || is_shaken(knob));
    moving.extend(modulated.filter(|knob| !moving.contains(knob)).collect::<Vec<_>>());
    Request { knobs: patch.knobs(slot).to_vec(), moving }
}

#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", SLOT_NAMES[*slot])]
pub struct Unbuildable {
    pub slot: usize,
    pub cause: Unplayable,
}

impl From<Unbuildable> for Error {
    fn from(problem: Unbuildable) -> Self {
        Self(problem.to_string())
    }
}

/// Remembers the latest calibrations, so that only a change to a typed system costs one.
#[derive(Clone, Default)]
pub struct Calibrations(Vec<(System, Request, Arc<Model>)>);

impl Calibrations {
    const KEPT: usize = 24;

    /// The model, and for a typed system the request that it answers.
    pub fn model(
        &mut self,
        system: &System,
        wanted: Request,
        progress: &Progress,
    ) -> Result<(Arc<Model>, Option<Request>), Unplayable> {
        if let System::Builtin(builtin) = system {
            return Ok((builtin.model(), None));
        }
        if let Some((_, known, model)) =
            self.0.iter().rfind(|(known, request, _)| known == system && request.covers(&wanted))
        {
            return Ok((model.clone(), Some(known.clone())));
        }
        progress.check()?;
        let model = Arc::new(calibrate(&system.solver(), &wanted, progress)?);
        self.0.drain(..self.0.len().saturating_sub(Self::KEPT));
        self.0.push((system.clone(), wanted.clone(), model.clone()));
        Ok((model, Some(wanted)))
    }
}

#[derive(Clone)]
pub struct Blueprint {
    pub patch: Patch,
    pub structure: Structure,
    /// Nothing for a slot that is off.
    pub models: [Option<Arc<Model>>; SYSTEM_SLOTS],
    requests: [Option<Request>; SYSTEM_SLOTS],
}

impl Blueprint {
    /// For the default patch, which needs no calibration.
    pub fn plain() -> Self {
        Self::new(&Patch::default(), None, &mut Calibrations::default(), &Progress::default())
            .expect("a built-in system always has a model")
    }

    /// Takes as long as its typed systems take to calibrate.
    pub fn new(
        patch: &Patch,
        touched: Option<Param>,
        known: &mut Calibrations,
        progress: &Progress,
    ) -> Result<Self, Unbuildable> {
        Self::for_requests(patch, |slot| request(patch, slot, touched), known, progress)
    }

    /// Quick, because typed systems are calibrated only where their knobs stand, and held there.
    pub fn provisional(patch: &Patch, known: &mut Calibrations, progress: &Progress) -> Result<Self, Unbuildable> {
        Self::for_requests(
            patch,
            |slot| Request { knobs: patch.knobs(slot).to_vec(), moving: Vec::new() },
            known,
            progress,
        )
    }

    fn for_requests(
        patch: &Patch,
        request: impl Fn(usize) -> Request,
        known: &mut Calibrations,
        progress: &Progress,
    ) -> Result<Self, Unbuildable> {
        let mut blueprint = Self {
            patch: patch.clone(),
            structure: Structure::of(patch),
            models: Default::default(),
            requests: Default::default(),
        };
        for slot in (0..SYSTEM_SLOTS).filter(|&slot| patch.uses_system(slot)) {
            let found = known.model(patch.system(slot), request(slot), progress);
            let (model, request) = found.map_err(|cause| Unbuildable { slot, cause })?;
            (blueprint.models[slot], blueprint.requests[slot]) = (Some(model), request);
        }
        Ok(blueprint)
    }

    /// Catches up with `patch`, if that differs only in values that can glide.
    pub fn take_values(&mut self, patch: &Patch) {
        if self.structure == Structure::of(patch) {
            self.patch.clone_from(patch);
        }
    }

    /// Whether a rack built from this can play `patch` once it has been sent the values.
    pub fn fits(&self, patch: &Patch) -> bool {
        let covers = |(slot, known): (usize, &Option<Request>)| {
            known.as_ref().is_none_or(|it| it.covers(&request(patch, slot, None)))
        };
        self.structure == Structure::of(patch) && self.requests.iter().enumerate().all(covers)
    }
}
