//! What a rack is built from: a patch, and the measured models of its systems.

use std::sync::Arc;

use super::structure::{Structure, is_spread};
use crate::analysis::Model;
use crate::analysis::calibrate::{Request, Unplayable, calibrate};
use crate::engine::modulation::controls::Change;
use crate::engine::modulation::matrix::Connection;
use crate::patch::{
    Error, MATRIX_ROWS, OSCILLATORS, Osc, Param, Patch, ROUTE_SOURCES, Route, SLOT_NAMES, SYSTEM_SLOTS, System,
};
use crate::workers::Progress;

/// Where a slot's typed system has to be calibrated. `touched` is the knob that the player has hold of.
pub fn request(patch: &Patch, slot: usize, touched: Option<Param>) -> Request {
    let is_shaken_by = |from, knob| {
        patch.may_be_nonzero(Param::Route { to: slot, from, what: Route::Depth })
            && patch.uses_route(slot, from)
            && patch.route_target(slot, from) == Some(knob)
    };
    let is_shaken = |knob| slot < OSCILLATORS && (0..ROUTE_SOURCES).any(|from| is_shaken_by(from, knob));
    let is_touched = |knob| touched == Some(Param::Knob(slot, knob));
    let is_moving = |&knob: &usize| is_touched(knob) || patch.is_modulated(Param::Knob(slot, knob)) || is_shaken(knob);
    let mut moving: Vec<usize> = (0..patch.knobs(slot).len()).filter(is_moving).collect();
    moving.sort_by_key(|&knob| !is_touched(knob));
    Request { knobs: patch.knobs(slot).to_vec(), moving }
}

#[derive(Clone, Debug, thiserror::Error)]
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

    /// Takes from `patch` whatever a rack can change in place, and lists those changes.
    pub fn catch_up(&mut self, patch: &Patch) -> Vec<Change> {
        let mut changes = Vec::new();
        for param in self.patch.params() {
            if patch.get(param) != self.patch.get(param) && self.can_take(patch, param) {
                self.patch.put(param, patch.get(param));
                changes.push(Change::Set(param, patch.get(param)));
            }
        }
        for row in 0..MATRIX_ROWS {
            if self.patch.matrix[row] != patch.matrix[row] {
                self.patch.matrix[row] = patch.matrix[row].clone();
                changes.push(Change::Connect(row, Connection::of(&self.patch, row)));
            }
        }
        changes
    }

    fn can_take(&self, patch: &Patch, param: Param) -> bool {
        let is_replaced = |slot| self.patch.system(slot) != patch.system(slot);
        match param {
            _ if (0..SYSTEM_SLOTS).any(|slot| param.depends_on_system(slot) && is_replaced(slot)) => false,
            Param::Osc(_, Osc::On | Osc::Unison) => false,
            Param::Osc(slot, Osc::Output) => is_spread(&self.patch, slot) == is_spread(patch, slot),
            _ => true,
        }
    }

    /// Whether a rack built from this can play `patch` once it has caught up.
    pub fn fits(&self, patch: &Patch) -> bool {
        let is_calibrated =
            |slot: usize| self.requests[slot].as_ref().is_none_or(|known| known.covers(&request(patch, slot, None)));
        self.structure.covers(&Structure::of(patch))
            && (0..SYSTEM_SLOTS).filter(|&slot| patch.uses_system(slot)).all(is_calibrated)
    }
}
