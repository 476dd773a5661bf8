//! A worker's part: calibrating, and building racks. The plan is never locked meanwhile.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};

use super::plan::{Order, Plan, Status};
use crate::engine::rack::Rack;
use crate::engine::rack::blueprint::Blueprint;
use crate::workers::{Progress, Wake};

pub struct Builder {
    plan: Mutex<Plan>,
    /// Signalled when the plan may have ceased to be busy.
    pub progressed: Condvar,
    wake: Wake,
}

impl Builder {
    pub fn new(plan: Plan, wake: Wake) -> Self {
        Self { plan: Mutex::new(plan), progressed: Condvar::new(), wake }
    }

    pub fn plan(&self) -> MutexGuard<'_, Plan> {
        self.plan.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn work(&self) {
        loop {
            let order = self.plan().take_order();
            self.progressed.notify_all();
            let Some(order) = order else { return };
            // Whoever waits for a sound must not wait for ever because of a fault in building it.
            if catch_unwind(AssertUnwindSafe(|| self.build(order))).is_err() {
                self.plan().set_status(Status::Settled);
            }
            (self.wake)();
        }
    }

    fn build(&self, Order { patch, touched, mut calibrations, progress, is_heard }: Order) {
        // Cancelled from the start, this succeeds only where nothing has to be measured.
        let impatient = Progress::default();
        impatient.cancel();
        let result = Blueprint::new(&patch, &touched, &mut calibrations, &impatient).or_else(|_| {
            if !is_heard
                && let Ok(first) = Blueprint::provisional(&patch, &mut calibrations, &progress)
                && !first.fits(&patch, &[])
            {
                self.deliver(first, &progress, false);
                (self.wake)();
            }
            Blueprint::new(&patch, &touched, &mut calibrations, &progress)
        });
        self.plan().calibrations = calibrations;
        match result {
            Ok(blueprint) => self.deliver(blueprint, &progress, true),
            Err(problem) => {
                let mut plan = self.plan();
                if progress.check().is_ok() {
                    plan.fail(problem, patch);
                }
            }
        }
    }

    fn deliver(&self, mut blueprint: Blueprint, progress: &Progress, is_final: bool) {
        let mut plan = self.plan();
        while progress.check().is_ok() {
            // A volume that was turned down during a calibration must not come back, however briefly.
            let automated_until = plan.update(&mut blueprint);
            let format = plan.outlet.as_ref().map(|outlet| outlet.format);
            drop(plan);
            let rack = format.map(|format| Rack::new(&blueprint, format));
            plan = self.plan();
            // Another device may have been opened meanwhile.
            if progress.check().is_ok() && format == plan.outlet.as_ref().map(|outlet| outlet.format) {
                return plan.deliver(blueprint, rack, automated_until, is_final);
            }
        }
    }
}
