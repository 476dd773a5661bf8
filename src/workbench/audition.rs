//! Finds a nearby sound that still sounds, by playing candidates where nobody can hear.

use crate::engine::{Engine, Format};
use crate::patch::{Global, Patch, mutate};
use crate::workers::Progress;

const TRIES: usize = 12;
const RATE: u32 = 44_100;

/// The loudest tenth of a second of a low and a high note, in decibels. Nothing if it misbehaves.
fn loudness(patch: &Patch, progress: &Progress) -> Option<f32> {
    let mut engine = Engine::with_format(patch, Format::new(RATE, 2).ok()?, progress).ok()?;
    [48, 67].into_iter().for_each(|key| engine.send_midi(&[0x90, key, 100]));
    let mut stretch = vec![0.0; RATE as usize / 5];
    let powers = (0..15).map(|_| {
        engine.render(&mut stretch);
        stretch.iter().map(|sample| sample * sample).sum::<f32>() / stretch.len() as f32
    });
    let power = powers.fold(1e-12, f32::max);
    (engine.faults() == 0).then(|| 10.0 * power.log10())
}

pub fn mutation(patch: &Patch, amount: f32, seed: u64, progress: &Progress) -> Option<Patch> {
    let (before, mut random) = (loudness(patch, progress), fastrand::Rng::with_seed(seed));
    (0..TRIES).take_while(|_| progress.check().is_ok()).find_map(|_| {
        let mut candidate = mutate::nearby(patch, amount, &mut random);
        let after = loudness(&candidate, progress).filter(|&level| level > -60.0)?;
        // It is then made as loud as the original, so that comparing the two is fair and safe.
        let loss = before.filter(|&level| level > -60.0).map_or(0.0, |before| before - after);
        candidate.put(Global::Volume.into(), patch.get(Global::Volume.into()) + loss);
        (loss.abs() < 6.0).then_some(candidate)
    })
}
