//! Keeps the engine in step with the patch: by sending values, or by building a new rack.

use std::sync::{Arc, PoisonError};
use std::time::Instant;

use super::link::Link;
use super::{Instrument, Job};
use crate::analysis::Model;
use crate::analysis::calibrate::Unplayable;
use crate::engine::Structure;
use crate::engine::blueprint::{Blueprint, Unbuildable};
use crate::workers::Progress;

/// A calibration that is under way.
pub struct Building {
    job: Job<Result<Blueprint, Unbuildable>>,
    structure: Structure,
    began: Instant,
}

impl Instrument {
    /// The model that is sounding in a slot, if it is of the system that the patch now has there.
    pub fn model(&self, slot: usize) -> Option<&Arc<Model>> {
        self.blueprint.models[slot].as_ref().filter(|_| self.blueprint.patch.system(slot) == self.patch().system(slot))
    }

    pub fn unplayable(&self) -> Option<&Unbuildable> {
        self.unplayable.as_ref()
    }

    /// How far a calibration has come, once it has taken long enough to mention.
    pub fn calibrating(&self) -> Option<f32> {
        self.building
            .as_ref()
            .filter(|building| building.began.elapsed().as_millis() > 60)
            .map(|building| building.job.progress())
    }

    pub(super) fn keep_engine_in_step(&mut self) {
        self.link.iter_mut().for_each(Link::flush);
        while let Some(result) = self.building.as_mut().and_then(|building| building.job.poll()) {
            self.finish_building(result);
        }
        self.building.take_if(|building| building.job.is_over());
        // Waiting for the queue merges a quick run of changes into one new rack.
        if !self.is_behind || self.link.as_ref().is_some_and(|link| !link.is_drained()) {
            return;
        }
        if self.is_new_sound || !self.blueprint.fits(self.patch()) {
            self.start_building();
        } else {
            (self.building, self.unplayable) = (None, None);
            self.is_behind = self.link.as_mut().is_some_and(|link| !link.send_values(&self.document.patch));
        }
    }

    fn start_building(&mut self) {
        let (patch, touched, structure) = (self.patch().clone(), self.touched, Structure::of(self.patch()));
        // A calibration along the knob that is being turned is worth waiting for.
        if !self.is_new_sound && self.building.as_ref().is_some_and(|building| building.structure.covers(&structure)) {
            if self.blueprint.structure.covers(&structure) {
                self.link.iter_mut().for_each(|link| _ = link.send_values(&patch));
            }
            return;
        }
        (self.is_behind, self.is_new_sound, self.building) = (false, false, None);
        // Cancelled from the start, this succeeds only where nothing has to be measured.
        let impatient = Progress::default();
        impatient.cancel();
        let mut known = self.calibrations.lock().unwrap_or_else(PoisonError::into_inner).clone();
        if let Ok(blueprint) = Blueprint::new(&patch, touched, &mut known, &impatient) {
            return self.finish_building(Ok(blueprint));
        }
        let (shared, is_heard) = (self.calibrations.clone(), self.blueprint.structure.covers(&structure));
        let job = Job::start(&self.wake, move |progress, report| {
            if !is_heard
                && let Ok(first) = Blueprint::provisional(&patch, &mut known, progress)
                && !first.fits(&patch)
            {
                report(Ok(first));
            }
            let result = Blueprint::new(&patch, touched, &mut known, progress);
            *shared.lock().unwrap_or_else(PoisonError::into_inner) = known;
            report(result);
        });
        self.building = Some(Building { job, structure, began: Instant::now() });
    }

    fn finish_building(&mut self, result: Result<Blueprint, Unbuildable>) {
        match result {
            Ok(mut blueprint) => {
                // A volume that was turned down during the calibration must not come back, however briefly.
                blueprint.catch_up(self.patch());
                self.link.iter_mut().for_each(|link| link.install(&blueprint));
                *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = blueprint.clone();
                (self.blueprint, self.unplayable) = (blueprint, None);
            }
            Err(Unbuildable { cause: Unplayable::Cancelled(_), .. }) => {}
            Err(problem) => {
                // The last good version goes on sounding, and still answers to the other knobs.
                if !self.is_new_sound && self.blueprint.patch.name == self.patch().name {
                    self.link.iter_mut().for_each(|link| _ = link.send_values(&self.document.patch));
                }
                self.complain(&problem);
                self.unplayable = Some(problem);
            }
        }
    }
}
