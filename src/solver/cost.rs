//! What a system's steps cost. It is measured once, away from the audio thread.

use std::sync::Arc;
use std::time::Instant;

use super::bank::{Bank, BankSetup, OPERATIONS_PER_STEP, StepPlan};
use super::{Method, Solver};
use crate::dsp::{Column, FRAMES, Isa, Mask, Pack, TILE_PACKS, without_denormals};

/// The fastest of this many timings is assumed to be uninterrupted. Empirical: more lengthen loading, and fewer
/// overestimate more often.
const TRIES: usize = 3;
/// These make one timing last some microseconds: long against the clock's resolution, and short against a build.
const TIMED_FRAMES: usize = 8;
const TIMED_STEPS: usize = 8;
const TIMED_OPERATIONS: f64 = 20_000.0;
/// The frames of adaptive steps: a usual one in seconds, and otherwise those of a high note, in which the steps cost
/// more than the band-limiting.
const TIMED_FRAME_SECONDS: f32 = 1.0 / 96_000.0;
const TIMED_FRAMES_PER_STEP: f32 = 4.0;
/// Ends the timing of a system that does next to nothing.
const MAX_TIMED_BLOCKS: usize = 16;

/// The seconds that one step of a batch takes, without and with the shaper, by the number of its packs less one.
#[derive(Clone, Copy, Debug)]
pub struct Price([[f32; TILE_PACKS]; 2]);

fn quickest(mut seconds: impl FnMut() -> f32) -> f32 {
    (0..TRIES).map(|_| without_denormals(&mut seconds)).fold(f32::MAX, f32::min)
}

impl Price {
    /// The same for each pack of any system, for an engine that must not depend on a clock.
    pub fn assumed(seconds_per_step: f32) -> Self {
        Self([std::array::from_fn(|less| (less + 1) as f32 * seconds_per_step); 2])
    }

    pub fn of_step(&self, packs: usize, is_folded: bool) -> f32 {
        self.0[usize::from(is_folded)][packs - 1]
    }

    /// Times the solver. `step` should be a typical step size.
    pub fn measure(solver: &Arc<dyn Solver>, parameters: &[f32], step: f32, isa: Isa) -> Self {
        if solver.adaptive().is_some() {
            return Self([[OPERATIONS_PER_STEP * seconds_per_operation(solver, parameters, step, isa); TILE_PACKS]; 2]);
        }
        let outputs = 0..if solver.about().spread.is_some() { 2 } else { 1 };
        let mut bank = Bank::new(solver.clone(), &BankSetup { outputs, ..BankSetup::plain(isa, TILE_PACKS) });
        let (abilities, inputs) = (bank.abilities(), bank.inputs());
        let steps = if solver.shape().method == Method::Map { 1 } else { TIMED_STEPS };
        for column in (0..TILE_PACKS).map(Column::whole) {
            inputs.rate.write(column, 0, Pack::splat(step * steps as f32));
            inputs
                .parameters
                .iter_mut()
                .zip(parameters)
                .for_each(|(input, &it)| input.write(column, 0, Pack::splat(it)));
        }
        let mut of_step = |packs: usize, is_folded: bool| {
            let plan = StepPlan { is_folded, ..StepPlan::plain(packs.min(abilities.widest_batch), steps) };
            quickest(|| {
                let began = Instant::now();
                bank.run(plan, 0..TIMED_FRAMES);
                began.elapsed().as_secs_f32() / (TIMED_FRAMES * steps) as f32
            })
        };
        Self([false, abilities.folds_steps].map(|folds| std::array::from_fn(|less| of_step(less + 1, folds))))
    }
}

/// For one lane with adaptive steps, which plays the test note if it is in seconds.
fn seconds_per_operation(solver: &Arc<dyn Solver>, parameters: &[f32], step: f32, isa: Isa) -> f32 {
    let (mut bank, column) =
        (Bank::new(solver.clone(), &BankSetup { lanes: 1, ..BankSetup::plain(isa, 1) }), Column::whole(0));
    let seconds = solver.shape().seconds.as_ref();
    let note = seconds.iter().flat_map(|seconds| seconds.test_note.into_array()).map(|value| value as f32);
    let inputs = bank.inputs();
    let rate = if seconds.is_some() { TIMED_FRAME_SECONDS } else { step / TIMED_FRAMES_PER_STEP };
    inputs.rate.write(column, 0, Mask::FIRST.keep(Pack::splat(rate)));
    for (input, value) in inputs.parameters.iter_mut().zip(parameters.iter().copied().chain(note)) {
        input.write(column, 0, Pack::splat(value));
    }
    bank.restart_history(0, 0);
    quickest(|| {
        let (began, mut done) = (Instant::now(), 0.0);
        for _ in 0..MAX_TIMED_BLOCKS {
            bank.run(StepPlan::plain(1, 1), 0..FRAMES);
            done += bank.last_operations(0);
            if done >= TIMED_OPERATIONS {
                break;
            }
        }
        began.elapsed().as_secs_f32() / done.max(TIMED_OPERATIONS) as f32
    })
}
