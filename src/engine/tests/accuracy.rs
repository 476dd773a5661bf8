//! The promise of docs/accuracy.md. With `--nocapture` these print the figures that it gives.

use super::conformance::{corners, patch_of};
use crate::analysis::Model;
use crate::analysis::catalogue::{self, Builtin};
use crate::analysis::spectrum::harmonics;
use crate::dsp::Isa;
use crate::equations::export;
use crate::patch::{Patch, System};
use crate::solver::Orbit;
use crate::systems::Scaling;
use crate::testing::*;

fn cycles() -> impl Iterator<Item = &'static Builtin> {
    catalogue::all().iter().filter(|system| matches!(system.about().scaling, Scaling::Cycle))
}

/// The worst of one figure so far, and where it was found.
struct Worst {
    what: &'static str,
    limit: f64,
    cases: Vec<(f64, String)>,
}

impl Worst {
    fn new(what: &'static str, limit: f64) -> Self {
        Self { what, limit, cases: Vec::new() }
    }

    fn note(&mut self, value: f64, case: &str) {
        self.cases.push((value, case.into()));
    }

    fn check(&self) {
        let worst = largest(self.cases.iter().map(|&(value, _)| value));
        println!("{}: {worst:.2} at worst, of {} tones", self.what, self.cases.len());
        let failures: Vec<_> = self.cases.iter().filter(|(value, _)| *value >= self.limit || value.is_nan()).collect();
        assert!(failures.is_empty(), "{}: {failures:.2?}", self.what);
    }
}

/// The harmonics of a cycle that spans 1, from the f64 solver at a quarter of the step.
fn true_harmonics(model: &Model, knobs: &[f32]) -> Vec<f64> {
    let scale = model.scale(knobs, 0, 0.0);
    let mut orbit = Orbit::new(&*model.solver, &knobs.iter().map(|&knob| knob.into()).collect::<Vec<_>>(), &[]);
    let (period, step) = (f64::from(scale.period), f64::from(scale.longest_step) / 4.0);
    // Cycles that take few steps are the weakly attracting ones, and need many periods to settle.
    orbit.advance((1e6 * step).max(4.0 * period), step);
    let wave = (0..4096).map(|_| {
        orbit.advance(period / 4096.0, step);
        orbit.output(0) / f64::from(scale.level(0).span())
    });
    harmonics(wave.collect())
}

/// At its corners, its defaults and three random points; and typed, at its defaults.
fn settings(system: &'static Builtin, random: &mut fastrand::Rng) -> Vec<Patch> {
    let about = system.about();
    let drawn = (0..3).map(|_| about.knobs.iter().map(|knob| knob.range.value(random.f64()) as f32).collect());
    let all = corners(system).into_iter().chain(drawn).chain([about.defaults()]);
    let mut patches: Vec<Patch> = all.map(|knobs| patch_of(system, &knobs)).collect();
    if system.model().scale(&about.defaults(), 0, 0.0).oscillates {
        let mut typed = Patch::default();
        typed.choose_system(0, System::typed(&export::text_of(&about.id).unwrap()).unwrap());
        patches.push(typed);
    }
    patches
}

#[test]
fn every_cycle_is_in_tune_clean_and_true_to_its_equations() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut pitch = Worst::new("pitch, in cents", 0.5);
    let mut inharmonic = Worst::new("the strongest inharmonic component, in dB", -90.0);
    let mut shape = Worst::new("harmonics against the true cycle's, in dB", 0.5);
    for (system, patch) in
        cycles().flat_map(|it| settings(it, &mut random).into_iter().map(move |patch| (it, patch))).collect::<Vec<_>>()
    {
        let (model, knobs) = (model(&patch, &[]), patch.knobs(0));
        if !model.scale(knobs, 0, 0.0).oscillates {
            continue;
        }
        let truth = true_harmonics(&model, knobs);
        for (key, rate) in [(21, 96_000), (random.u8(22..108), 48_000), (108, 44_100)] {
            let case = format!("{} ({}) at {knobs:?}, key {key}", system.about().id, model.about().id);
            let samples = samples_of(&mut tone(&patch, hertz(key), rate, Isa::chosen()), 2 * rate as usize);
            let spectrum = spectrum_at(&samples[rate as usize..], rate);
            let found = spectrum.peak_near(hertz(key), 100.0);
            pitch.note(cents(found, hertz(key)).abs(), &case);
            inharmonic.note(worst_inharmonic(&spectrum, found, 1.0), &case);
            let partials = truth.iter().zip(1..=12).map(|(&amplitude, n)| (amplitude, f64::from(n) * found));
            let strong = partials.filter(|&(amplitude, hertz)| amplitude > truth[0] / 100.0 && hertz < 18_000.0);
            shape.note(
                largest(strong.map(|(amplitude, hertz)| decibels(spectrum.amplitude(hertz) / amplitude).abs())),
                &case,
            );
        }
    }
    [pitch, inharmonic, shape].iter().for_each(Worst::check);
}

/// The longest stretch of a knob's range over which the system oscillates, less a tenth of the
/// range at an end where it stops doing so.
fn living_stretch(system: &Builtin, knob: usize) -> Option<[f32; 2]> {
    let (model, range) = (system.model(), system.about().knobs[knob].range);
    let value = |step: usize| range.min + (range.max - range.min) * step as f32 / 100.0;
    let oscillates = |step: &usize| {
        let mut knobs = system.about().defaults();
        knobs[knob] = value(*step);
        model.scale(&knobs, 0, 0.0).oscillates
    };
    let living: Vec<usize> = (0..=100).filter(oscillates).collect();
    let run = living.chunk_by(|a, b| a + 1 == *b).max_by_key(|run| run.len())?;
    let (first, last) = (run[0], run[run.len() - 1]);
    let ends = [if first == 0 { 0 } else { first + 10 }, if last == 100 { 100 } else { last.saturating_sub(10) }];
    (ends[0] < ends[1]).then(|| ends.map(value))
}

#[test]
fn the_pitch_of_every_cycle_holds_through_a_sweep_of_each_knob() {
    const BLOCKS: usize = 7500;
    let mut sweep = Worst::new("pitch through a sweep, in cents", 2.0);
    for (system, knob) in cycles().flat_map(|system| (0..system.about().knobs.len()).map(move |knob| (system, knob))) {
        let Some([from, mut to]) = living_stretch(system, knob) else { continue };
        // Further up, its cycle attracts too weakly to keep up with the knob. docs/accuracy.md says so.
        if system.about().id == "homoclinic" {
            to = 0.3;
        }
        let mut knobs = system.about().defaults();
        knobs[knob] = from;
        let mut tone = tone(&patch_of(system, &knobs), 200.0, RATE, Isa::chosen());
        let blocks = (0..BLOCKS).flat_map(|block| {
            tone.knobs[knob] = from + (to - from) * block as f32 / BLOCKS as f32;
            tone.next_block().to_vec()
        });
        // The output is centred between its extremes, so it rises through zero once in every cycle.
        let rises = crate::analysis::wave::rises((0..).map(f64::from).zip(blocks.map(f64::from)), 0.0, 0.05);
        let off = rises[20..].windows(41).map(|span| cents(40.0 * f64::from(RATE) / (span[40] - span[0]), 200.0).abs());
        sweep.note(
            largest(off),
            &format!("{} from {from} to {to} of {}", system.about().id, system.about().knobs[knob].id),
        );
    }
    sweep.check();
}
