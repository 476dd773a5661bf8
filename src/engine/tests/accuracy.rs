//! The promise of docs/accuracy.md. With `--nocapture` these print the figures that it gives.

use super::conformance::{corners, patch_of};
use crate::analysis::Model;
use crate::analysis::catalogue::{self, Builtin};
use crate::analysis::spectrum::harmonics;
use crate::dsp::Isa;
use crate::engine::Engine;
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

    fn report(&self) {
        let worst = largest(self.cases.iter().map(|&(value, _)| value));
        let mut values: Vec<f64> = self.cases.iter().map(|&(value, _)| value).collect();
        values.sort_by(f64::total_cmp);
        let [median, nine_in_ten] = [5, 9].map(|tenths| values[values.len() * tenths / 10]);
        let (what, count) = (self.what, values.len());
        println!(
            "{what}: {worst:.2} at worst, {nine_in_ten:.2} for nine in ten and {median:.2} for half of {count} tones"
        );
        for (value, case) in self.cases.iter().filter(|(value, _)| *value >= self.limit) {
            println!("  {value:.2}: {case}");
        }
    }

    fn check(&self) {
        assert!(self.cases.iter().all(|(value, _)| *value < self.limit), "{}", self.what);
    }
}

/// The harmonics of a cycle that spans 1, from the f64 solver at a quarter of the step.
fn true_harmonics(model: &Model, parameters: &[f32]) -> Vec<f64> {
    let scale = model.scale(parameters, 0, 0.0);
    let mut orbit =
        Orbit::new(&*model.solver, &parameters.iter().map(|&parameter| parameter.into()).collect::<Vec<_>>(), &[]);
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
    let drawn =
        (0..3).map(|_| about.parameters.iter().map(|parameter| parameter.range.value(random.f64()) as f32).collect());
    let all = corners(system).into_iter().chain(drawn).chain([about.defaults()]);
    let mut tabulated: Vec<Vec<f32>> = Vec::new();
    for parameters in all.map(|parameters| parameters[..about.main_parameters].to_vec()) {
        if !tabulated.contains(&parameters) {
            tabulated.push(parameters);
        }
    }
    let mut patches: Vec<Patch> = tabulated.iter().map(|parameters| patch_of(system, parameters)).collect();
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
        let (model, parameters) = (model(&patch, &[]), patch.system_values(0));
        if !model.scale(parameters, 0, 0.0).oscillates {
            continue;
        }
        let truth = true_harmonics(&model, parameters);
        for (key, rate) in [(21, 96_000), (random.u8(22..108), 48_000), (108, 44_100)] {
            let case = format!("{} ({}) at {parameters:?}, key {key}", system.about().id, model.about().id);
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
    let figures = [pitch, inharmonic, shape];
    figures.iter().for_each(Worst::report);
    figures.iter().for_each(Worst::check);
}

#[test]
fn a_period_of_nearly_a_whole_number_of_steps_gets_no_sidebands() {
    for (settings, key, rate) in [
        ("osc1.param.mu=9.5412", 104, 44_100),
        ("osc1.system=brusselator osc1.param.a=2.1236 osc1.param.b=7.7061", 108, 48_000),
        ("osc1.system=bow osc1.param.gamma=0.9471 osc1.param.v0=0.2539", 103, 44_100),
        ("osc1.system=bow osc1.param.gamma=0.4737 osc1.param.v0=0.5519", 103, 44_100),
    ] {
        let samples = samples_of(&mut tone(&patch(settings), hertz(key), rate, Isa::chosen()), 2 * rate as usize);
        let inharmonic = worst_inharmonic(&spectrum_at(&samples[rate as usize..], rate), hertz(key), 1.0);
        assert!(inharmonic < -90.0, "{settings}: {inharmonic} dB");
    }
}

#[test]
fn the_period_error_of_the_longest_step_is_corrected_however_many_steps_a_frame_has() {
    for settings in ["osc1.system=lienard osc1.param.mu=10", "osc1.system=circular-van-der-pol"] {
        let patch = patch(settings);
        let period_error = model(&patch, &[]).scale(patch.system_values(0), 0, 0.0).period_error;
        assert!(cents(1.0 + f64::from(period_error), 1.0) > 0.15, "{settings} has little to make up for");
        let offs = [48, 72, 84, 96, 108].map(|key| {
            let samples = samples_of(&mut tone(&patch, hertz(key), RATE, Isa::chosen()), 2 * RATE as usize);
            cents_off(&samples[RATE as usize..], hertz(key))
        });
        assert!(largest(offs.map(f64::abs)) < 0.11, "{settings}: {offs:?}");
        // An error that is common to all keys comes from the table's period, and not from the steps.
        assert!(largest(offs) + largest(offs.map(|off| -off)) < 0.01, "{settings}: {offs:?}");
    }
}

/// The longest stretch of a parameter's range over which the system oscillates, less a tenth of the
/// range at an end where it stops doing so.
fn living_stretch(system: &Builtin, parameter: usize) -> Option<[f32; 2]> {
    let (model, range) = (system.model(), system.about().parameters[parameter].range);
    let value = |step: usize| range.min + (range.max - range.min) * step as f32 / 100.0;
    let oscillates = |step: &usize| {
        let mut parameters = system.about().defaults();
        parameters[parameter] = value(*step);
        model.scale(&parameters, 0, 0.0).oscillates
    };
    let living: Vec<usize> = (0..=100).filter(oscillates).collect();
    let run = living.chunk_by(|a, b| a + 1 == *b).max_by_key(|run| run.len())?;
    let (first, last) = (run[0], run[run.len() - 1]);
    let ends = [if first == 0 { 0 } else { first + 10 }, if last == 100 { 100 } else { last.saturating_sub(10) }];
    (ends[0] < ends[1]).then(|| ends.map(value))
}

#[test]
fn the_pitch_of_every_cycle_holds_through_a_sweep_of_each_parameter() {
    const BLOCKS: usize = 7500;
    let mut sweep = Worst::new("pitch through a sweep, in cents", 2.0);
    for (system, parameter) in
        cycles().flat_map(|system| (0..system.about().main_parameters).map(move |parameter| (system, parameter)))
    {
        let Some([from, mut to]) = living_stretch(system, parameter) else { continue };
        // Further up, its cycle attracts too weakly to keep up with the parameter. docs/accuracy.md says so.
        if system.about().id == "homoclinic" {
            to = 0.3;
        }
        let mut parameters = system.about().defaults();
        parameters[parameter] = from;
        let mut tone = tone(&patch_of(system, &parameters), 200.0, RATE, Isa::chosen());
        let blocks = (0..BLOCKS).flat_map(|block| {
            tone.parameters[parameter] = from + (to - from) * block as f32 / BLOCKS as f32;
            tone.next_block().to_vec()
        });
        // The output is centred between its extremes, so it rises through zero once in every cycle.
        let rises = crate::analysis::wave::rises((0..).map(f64::from).zip(blocks.map(f64::from)), 0.0, 0.05);
        let off = rises[20..].windows(41).map(|span| cents(40.0 * f64::from(RATE) / (span[40] - span[0]), 200.0).abs());
        sweep.note(
            largest(off),
            &format!("{} from {from} to {to} of {}", system.about().id, system.about().parameters[parameter].id),
        );
    }
    sweep.report();
    sweep.check();
}

/// One second of a held key through the whole voice: the strongest inharmonic component, in dB.
fn inharmonic_in_voice(patch: &Patch, settings: &str, key: u8, rate: u32) -> f64 {
    let mut patch = patch.clone();
    for (id, value) in settings.split_whitespace().filter_map(|setting| setting.split_once('=')) {
        patch.set(id, value).unwrap();
    }
    let mut engine = Engine::new(&patch, rate).unwrap();
    engine.send_midi(&[0x90, key, 100]);
    left(&mut engine, 0.5);
    let spectrum = spectrum_at(&left(&mut engine, 1.0), rate);
    // The shaper may leave little of the fundamental.
    let harmonics = (1..=9).map(|n| (f64::from(n), spectrum.peak_near(f64::from(n) * hertz(key), 5.0)));
    let (n, strongest) = harmonics.max_by(|a, b| spectrum.amplitude(a.1).total_cmp(&spectrum.amplitude(b.1))).unwrap();
    worst_inharmonic(&spectrum, strongest / n, 1.0)
}

#[test]
fn the_whole_voice_is_clean_through_every_stage() {
    const OPEN: &str = "filter.mode=low filter.cutoff=20000";
    let mut random = fastrand::Rng::with_seed(7);
    let mut stages =
        ["the shaper", "drive", "shaper and drive", "the ladder", "other outputs"].map(|it| Worst::new(it, -80.0));
    for system in cycles() {
        for patch in settings(system, &mut random) {
            let (model, parameters) = (model(&patch, &[]), patch.system_values(0));
            if !model.scale(parameters, 0, 0.0).oscillates {
                continue;
            }
            for (key, rate, amount) in [(96, 44_100, 1.0), (random.u8(36..96), 48_000, random.f32())] {
                let (shaper, drive) =
                    (format!("osc1.shaper={amount}"), format!("{OPEN} filter.drive={}", 24.0 * amount));
                let outputs = &model.about().outputs;
                let output =
                    format!("osc1.output={}", outputs[random.usize(1.min(outputs.len() - 1)..outputs.len())].id);
                let cutoff = 20_000.0 * amount;
                let ladder = format!("filter.mode=ladder filter.resonance=0.85 filter.cutoff={}", cutoff.max(200.0));
                let both = format!("{shaper} {drive}");
                for (worst, stage) in stages.iter_mut().zip([&shaper, &drive, &both, &ladder, &output]) {
                    let case =
                        format!("{} ({}) at {parameters:?}, {stage}, key {key}", system.about().id, model.about().id);
                    worst.note(inharmonic_in_voice(&patch, stage, key, rate), &case);
                }
            }
        }
    }
    stages.iter().for_each(Worst::report);
    stages.iter().for_each(Worst::check);
}

#[test]
fn the_shaper_is_clean_on_equations_whose_steps_vary() {
    for text in ["x' = y\ny' = 200*(1 - x^2)*y - x\ninit x=2", "v' = 1.5 - v\nglobal 1 v-1 {v=0}"] {
        let found = inharmonic_in_voice(&typed(text), "osc1.shaper=1", 57, RATE);
        assert!(found < -80.0, "{found:.0} dB in {text}");
    }
}

#[test]
fn the_frictions_stay_in_tune_at_any_stiffness_and_speed() {
    let mut figures =
        [Worst::new("pitch, in cents", 0.5), Worst::new("the strongest inharmonic component, in dB", -80.0)];
    for settings in [
        "osc1.system=bow osc1.param.k=0.25",
        "osc1.system=bow osc1.param.k=4",
        "osc1.system=bow osc1.param.k=0.25 osc1.param.gamma=3",
        "osc1.system=fictional-friction osc1.param.k=0.25",
        "osc1.system=fictional-friction osc1.param.k=4 osc1.param.sigma=0.2",
        "osc1.system=fictional-friction osc1.param.v0=0.5",
        "osc1.system=fictional-friction osc1.param.v0=1.2 osc1.param.k=0.5",
    ] {
        for key in [45, 69, 96] {
            let (sound, case) = (held(settings, key), format!("{settings}, key {key}"));
            assert!((-27.0..-17.0).contains(&level(&sound)), "{case}: {} dB", level(&sound));
            figures[0].note(cents_off(&sound, hertz(key)).abs(), &case);
            figures[1].note(inharmonic_in_voice(&patch(settings), "", key, RATE), &case);
        }
    }
    figures.iter().for_each(Worst::report);
    figures.iter().for_each(Worst::check);
}
