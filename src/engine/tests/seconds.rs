//! Equations in seconds, played from the keys.

use std::f64::consts::TAU;

use crate::engine::output::circuit::Circuit;
use crate::engine::{Engine, Format};
use crate::equations::seconds::NoteValues;
use crate::patch::Patch;
use crate::solver::Fault;
use crate::testing::*;
use crate::workers::Progress;

const MODE: &str = "par hertz=600\nx'=2*pi*hertz*y-(4+300*(1-gate))*x\ny'=-2*pi*hertz*x-(4+300*(1-gate))*y\n#level 1\n";
const PHASOR: &str = "p'=2*pi*freq\n#angle p\n#level 1\n";
/// A van der Pol oscillator, which runs flat by more as it is blown harder.
const FLAT: &str = "w=2*pi*freq\nx'=w*y\ny'=w*((0.4+0.5*breath)*(1-x^2)*y-x)\ninit x=2\n#level 2\n";

fn patch_of(text: &str, settings: &str) -> Patch {
    let mut patch = typed(&format!("#time seconds\n{text}"));
    for (id, value) in format!("voice.velocity=0 {settings}").split_whitespace().filter_map(|it| it.split_once('=')) {
        patch.set(id, value).unwrap();
    }
    patch
}

fn playing(text: &str, settings: &str, key: u8, velocity: u8) -> Engine {
    let mut engine =
        Engine::inline(&patch_of(text, settings), Format::new(RATE, 2).unwrap(), &Progress::default()).unwrap();
    engine.send_midi(&[0x90, key, velocity]);
    engine
}

fn after(engine: &mut Engine, skipped: f64, seconds: f64) -> Vec<f32> {
    left(engine, skipped);
    assert_no_alloc::assert_no_alloc(|| engine.render(&mut [0.0; 256]));
    assert_eq!(assert_no_alloc::violation_count(), 0);
    left(engine, seconds)
}

#[test]
fn a_mode_keeps_its_frequency_and_its_dynamics_and_is_damped_by_the_key() {
    let text = format!("{MODE}x(0)=velocity");
    let [hard, soft] =
        [(40, 127), (90, 32)].map(|(key, velocity)| after(&mut playing(&text, "", key, velocity), 0.4, 0.2));
    assert!(cents_off(&hard, 600.0).abs() < 0.1 && cents_off(&soft, 600.0).abs() < 0.1);
    assert!((level(&hard) - level(&soft) - decibels(127.0 / 32.0)).abs() < 0.05);

    let mut engine = playing(&text, "amp.release=10", 60, 127);
    let before = level(&after(&mut engine, 0.4, 0.05));
    engine.send_midi(&[0x80, 60, 0]);
    assert!(level(&after(&mut engine, 0.05, 0.05)) < before - 70.0);
}

/// The steps lengthen as a mode fades, and must stop short of the length at which they would amplify it.
#[test]
fn a_lightly_damped_high_mode_dies_away_at_its_own_rate() {
    for (hertz, tolerance) in [(11_000, 1e-4), (5000, 3e-5), (7000, 1e-6)] {
        let text = format!("w=2*pi*{hertz}\nx'=w*y-6*x\ny'=-w*x-6*y\ninit x=1\n#level 1\n@ toler={tolerance}");
        let mut engine = playing(&text, "", 60, 127);
        let [first, second] = [0.1, 1.4].map(|skipped| level(&after(&mut engine, skipped, 0.1)));
        let rate = (first - second) / decibels(1.5_f64.exp());
        assert!((5.5..8.0).contains(&rate), "{hertz} Hz decays at {rate} a second, not 6");
    }
}

#[test]
fn a_released_note_ends_once_it_has_died_away_but_not_between_its_echoes() {
    let seconds_left = |text: &str, settings: &str, held: f64| {
        let mut engine = playing(text, &format!("amp.release=12 {settings}"), 60, 127);
        left(&mut engine, held);
        assert!(!engine.is_idle(), "a held note must go on, however faint");
        engine.send_midi(&[0x80, 60, 0]);
        (0..24).take_while(|_| !left(&mut engine, 0.25).is_empty() && !engine.is_idle()).count() as f64 * 0.25
    };
    let struck = format!("{MODE}init x=1\n");
    assert_eq!(seconds_left(&struck, "", 5.0), 0.0);
    assert!((2.5..3.5).contains(&seconds_left(&struck, "", 0.1)));
    let repeated = format!("{struck}s'=1\nglobal 1 s-2 {{s=0; x=1}}");
    for (text, settings) in
        [(&repeated, ""), (&struck, "osc2.on=true"), (&struck, "filter.mode=ladder filter.resonance=1")]
    {
        assert_eq!(seconds_left(text, settings, 0.1), 6.0, "{text} {settings}");
    }
}

#[test]
fn a_released_note_waits_through_a_long_silence_for_what_is_timed() {
    let mode = |push: &str| format!("w=2*pi*freq\nx'=w*y-30*x\ny'=-w*x-30*y+{push}\ninit x=1\n#level 1\n#out x\n");
    for text in [
        format!("{}global 1 t-5 {{x=1}}", mode("0")),
        format!("{}s'=(1-s)/5\nglobal 1 s-1+exp(-1) {{x=1}}", mode("0")),
        format!("{}s'=1", mode("1000*heav(s-5)")),
        format!("{}s'=(1-s)/5\nclock'=1", mode("1000*heav(s-1+exp(-1))")),
        mode("60*sin(w*t)*exp(-((t-5.05)*20)^2)"),
    ] {
        let mut engine = playing(&text, "amp.release=20", 60, 127);
        let first = level(&left(&mut engine, 0.1));
        engine.send_midi(&[0x80, 60, 0]);
        let [pause, again] =
            [(4.4, 0.1), (0.4, 0.1)].map(|(skipped, heard)| level(&after(&mut engine, skipped, heard)));
        assert!(pause < first - 80.0 && again > first - 40.0, "{first:.0}, {pause:.0} and {again:.0} dB in {text}");
    }
}

#[test]
fn every_value_of_the_note_reaches_the_equations() {
    let full = level(&after(&mut playing(&format!("{PHASOR}#out sin(p)"), "", 69, 100), 0.4, 0.1));
    assert!((full - level(&held("osc1.system=sine voice.velocity=0", 69))).abs() < 0.05);
    for (name, message, value) in [
        ("breath", [0xB0, 2, 64], 0.5),
        ("has_breath", [0xB0, 2, 1], 1.0),
        ("wheel", [0xB0, 1, 64], 0.5),
        ("slide", [0xB0, 74, 64], 0.5),
        ("pressure", [0xD0, 64, 0], 0.5),
        ("pressure", [0xA0, 69, 64], 0.5),
    ] {
        let mut engine = playing(&format!("{PHASOR}#out {name}*sin(p)"), "", 69, 100);
        assert_eq!(peak(&left(&mut engine, 0.1)), 0.0, "{name}");
        engine.send_midi(&message[..if message[0] == 0xD0 { 2 } else { 3 }]);
        assert!((level(&after(&mut engine, 0.3, 0.1)) - full - decibels(value)).abs() < 0.2, "{name}");
    }
    // A text's own definition wins.
    assert!(
        cents_off(&after(&mut playing(&format!("{PHASOR}#out sin(p)\npar freq=500"), "", 69, 100), 0.4, 0.2), 500.0)
            .abs()
            < 0.1
    );
}

#[test]
fn events_happen_when_the_key_goes_down_and_comes_up() {
    let mut engine = playing(&format!("{MODE}global 1 gate-0.5 {{x=1}}"), "", 60, 100);
    assert!(level(&left(&mut engine, 0.1)) > -30.0);
    let mut engine =
        playing(&format!("{PHASOR}on'=0\nglobal -1 gate-0.5 {{on=1}}\n#out on*sin(p)"), "amp.release=10", 60, 100);
    assert_eq!(peak(&left(&mut engine, 0.1)), 0.0);
    engine.send_midi(&[0x80, 60, 0]);
    assert!(level(&left(&mut engine, 0.1)) > -30.0);
}

#[test]
fn legato_slurs_and_mono_strikes_again() {
    for (mode, is_struck) in [("legato", false), ("mono", true)] {
        let mut engine = playing(&format!("{MODE}init x=1"), &format!("voice.mode={mode}"), 60, 100);
        let first = level(&after(&mut engine, 0.02, 0.05));
        left(&mut engine, 0.6);
        engine.send_midi(&[0x90, 64, 100]);
        let fall = first - level(&after(&mut engine, 0.02, 0.05));
        assert!(if is_struck { fall.abs() < 1.0 } else { fall > 20.0 }, "{mode}: {fall:.1} dB");
    }
}

#[test]
fn a_pluck_is_the_same_wherever_in_a_block_it_begins() {
    let text = "w=heav(0.0004-t)*sin(pi*t/0.0004)^2-0.99*delay(w,0.5/freq)\n#out w\n#level 1";
    let levels = [0, 7, 19, 30].map(|samples| {
        let mut engine =
            Engine::inline(&patch_of(text, ""), Format::new(RATE, 2).unwrap(), &Progress::default()).unwrap();
        engine.render(&mut vec![0.0; 2 * samples]);
        engine.send_midi(&[0x90, 57, 100]);
        let sound = after(&mut engine, 0.4, 0.3);
        assert!(cents_off(&sound, 220.0).abs() < 0.1 && worst_inharmonic(&spectrum(&sound), 220.0, 0.3) < -70.0);
        level(&sound)
    });
    assert!(levels.iter().all(|level| (level - levels[0]).abs() < 0.1), "{levels:?}");
}

/// The cents by which each cycle is off, against a pitch that may move.
fn cycle_errors(sound: &[f32], wanted: impl Fn(f64) -> f64) -> Vec<f64> {
    let errors = rises(sound)
        .windows(2)
        .map(|pair| cents(f64::from(RATE) / (pair[1] - pair[0]), wanted((pair[0] + pair[1]) / 2.0)))
        .collect::<Vec<_>>();
    errors.into_iter().map(f64::abs).collect()
}

#[test]
fn tune_holds_the_pitch_from_the_attack_through_a_slur_and_at_another_breath() {
    let blown = |text: &str, key| {
        let mut engine = playing(text, "voice.mode=legato", key, 100);
        engine.send_midi(&[0xB0, 2, 102]);
        engine
    };
    assert!(cents_off(&after(&mut blown(FLAT, 57), 0.4, 0.3), 220.0) < -50.0);
    let tuned = format!("{FLAT}#tune");
    for key in [45, 62, 86] {
        let mut engine = blown(&tuned, key);
        let attack = largest(cycle_errors(&after(&mut engine, 0.1, 0.3), |_| hertz(key)));
        engine.send_midi(&[0x90, key + 5, 100]);
        let slur = largest(cycle_errors(&after(&mut engine, 0.02, 0.3), |_| hertz(key + 5)));
        engine.send_midi(&[0xB0, 2, 20]);
        let softer = cents_off(&after(&mut engine, 0.3, 0.3), hertz(key + 5));
        assert!(attack < 3.0 && slur < 3.0 && softer.abs() < 0.5, "key {key}: {attack:.1}, {slur:.1}, {softer:.1}");
    }
}

#[test]
fn tune_corrects_a_pitch_that_is_far_off_and_that_depends_on_velocity_or_a_knob() {
    let stiff = "par mu=3\nw=2*pi*freq\nx'=w*y\ny'=w*(mu*velocity*(1-x^2)*y-x)\ninit x=2\n#level 2\n#tune";
    let octave_low = "w=pi*freq\nx'=w*y\ny'=w*(0.3*(1-x^2)*y-x)\ninit x=2\n#level 2\n#tune";
    // The test note has breath, which a keyboard does not send.
    let with_breath = stiff.replace("mu*velocity", "(velocity+breath)");
    for (text, key, velocity) in
        [(stiff, 57, 100), (stiff, 45, 127), (stiff, 80, 30), (octave_low, 64, 100), (&with_breath, 45, 90)]
    {
        let early = largest(cycle_errors(&after(&mut playing(text, "", key, velocity), 0.1, 0.3), |_| hertz(key)));
        assert!(early < 3.0, "{early:.1} cents on key {key} at velocity {velocity}: {text}");
    }
    let turned = cents_off(&after(&mut playing(stiff, "osc1.param.mu=1.5", 57, 100), 1.0, 0.3), 220.0);
    assert!(turned.abs() < 0.5, "{turned:.1} cents");
}

#[test]
fn tune_corrects_a_glide_in_the_attack() {
    // The phase runs up to 5% fast while the amplitude grows.
    let text = "r'=0.6*freq*r*(1-r^2)\np'=2*pi*freq*(1.05-0.05*r^2)\n#angle p\ninit r=0.01\n#out r*sin(p)\n#level 1";
    let [plain, tuned] = ["", "\n#tune"].map(|tune| {
        let sound = after(&mut playing(&format!("{text}{tune}"), "", 43, 100), 7.0 / hertz(43), 0.2);
        largest(cycle_errors(&sound, |_| hertz(43)))
    });
    assert!(plain > 30.0 && tuned < plain / 5.0, "{plain:.1} cents, and {tuned:.1} with #tune");
}

#[test]
fn an_output_that_no_variable_depends_on_is_free_of_aliases() {
    for output in ["tanh(8*sin(p))", "sign(sin(p))", "u\n0=sinh(8*u)-300*sin(p)\nsolv u=0"] {
        let sound = after(&mut playing(&format!("{PHASOR}#out {output}"), "", 84, 100), 0.4, 0.3);
        let inharmonic = worst_inharmonic(&spectrum(&sound), hertz(84), 0.3);
        assert!(inharmonic < -75.0, "{output}: {inharmonic:.0} dB");
    }
}

#[test]
fn another_oscillator_is_read_at_its_own_level_up_to_high_notes() {
    for key in [48, 117] {
        let direct = level(&held("osc1.system=sine voice.velocity=0", key));
        let read = after(
            &mut playing("#out osc2\n#level 1", "osc2.system=sine osc2.on=true osc2.level=-60", key, 100),
            0.5,
            0.3,
        );
        assert!(
            (level(&read) - direct).abs() < 0.1 && worst_inharmonic(&spectrum(&read), hertz(key), 0.3) < -75.0,
            "key {key}"
        );
    }
}

#[test]
fn a_knob_can_be_modulated_without_another_measurement_and_the_level_is_measured_once() {
    let text = "par size=40\np'=2*pi*freq\n#angle p\n#out 500+size*sin(p)";
    let [written, halved] =
        ["", "osc1.param.size=20"].map(|it| level(&after(&mut playing(text, it, 57, 100), 0.5, 0.1)));
    let sine = level(&held("osc1.system=sine voice.velocity=0", 57));
    assert!((written - sine).abs() < 0.1 && (written - halved - 6.02).abs() < 0.05, "{written}, {halved} and {sine}");
    let modulated = patch_of(text, "mod1.source=lfo1 mod1.target=osc1.param.size mod1.depth=0.5");
    let request = |patch: &Patch| crate::engine::blueprint::request(patch, 0, &[]);
    assert_eq!(request(&modulated), request(&patch_of(text, "osc1.param.size=20")));
}

#[test]
fn a_model_that_fails_is_restarted_without_a_blast_and_says_where() {
    for (text, reason) in [
        ("calm'=-calm\nx'=2*pi*freq*y+200*x\ny'=-2*pi*freq*x\ninit y=0.1\n#out x\n#level 1", "grew without limit"),
        ("0=u^2+50*t-1\nsolv u=1\n#level 1", "no solution was found for u"),
        ("#out sqrt(0.02-t)\n#level 1", "stopped being a number"),
    ] {
        let mut engine = playing(text, "", 60, 100);
        assert!(peak(&left(&mut engine, 0.8)) < 0.65 && engine.faults() > 1, "{text}");
        let reasons: Vec<_> = engine.fault_reasons().collect();
        assert!(reasons[0].1.contains(reason) && !reasons[0].1.contains("calm"), "{reasons:?}");
    }
}

#[test]
fn a_held_note_keeps_its_delay_lines_when_the_rack_is_rebuilt() {
    let text = "w=heav(0.002-t)*sin(pi*t/0.002)^2-0.98*delay(w,0.5/freq)\n#out w\n#level 1";
    let [mut kept, mut rebuilt] = [(); 2].map(|()| playing(text, "", 57, 100));
    _ = (left(&mut kept, 0.2), left(&mut rebuilt, 0.2));
    load(&rebuilt, &patch_of(text, "osc2.on=true osc2.level=-60"));
    let [kept, rebuilt] = [&mut kept, &mut rebuilt].map(|engine| level(&left(engine, 0.2)));
    assert!((kept - rebuilt).abs() < 0.1, "{kept:.2} and {rebuilt:.2}");
}

#[test]
fn rescaled_equations_with_lines_or_unknowns_are_in_tune() {
    for (text, limit) in [
        ("x'=y\ny'=u-x\n0=u+0.1*u^3-(1-x^2)*y\nsolv u=0\ninit x=2", 0.5),
        ("wiener w\nq=tanh(3*x)\nx'=-x-delay(q,2+0.2*sin(x))+0.001*w\ninit x=0.5\n@ delay=2.5", 3.0),
        ("w=-tanh(2*delay(w,1))+sin(pi*min(t,1))^2\nx'=10*(w-x)", 3.0),
    ] {
        let mut engine = Engine::inline(&typed(text), Format::new(RATE, 2).unwrap(), &Progress::default()).unwrap();
        engine.send_midi(&[0x90, 50, 100]);
        let sound = after(&mut engine, 0.5, 0.5);
        assert!(
            cents_off(&sound, hertz(50)).abs() < limit && level(&sound) > -30.0,
            "{text}: {:.1}",
            cents_off(&sound, hertz(50))
        );
    }
}

fn through_circuit(text: &str, input: impl Fn(usize) -> f64, frames: usize) -> (Vec<f32>, Option<Fault>) {
    let solver = patch_of(text, "").system(0).solver();
    let mut circuit = Circuit::new(solver, 1, 96_000.0, crate::dsp::Isa::chosen()).unwrap();
    let mut sound: Vec<f32> = (0..frames).map(|frame| input(frame) as f32).collect();
    for block in sound.as_chunks_mut().0.chunks_mut(1) {
        circuit.process([].into_iter(), NoteValues::default(), block);
    }
    (sound, circuit.take_fault())
}

#[test]
fn a_circuit_that_is_a_wire_only_delays() {
    for (hertz, limit) in [(100.0, -100.0), (5000.0, -70.0), (15_000.0, -38.0)] {
        let input = |frame: usize| 0.5 * (TAU * hertz * frame as f64 / 96_000.0).sin();
        let (sound, _) = through_circuit("#out 2*input\n#level 2", input, 2048);
        let error = largest((100..2000).map(|frame| (f64::from(sound[frame]) - input(frame - Circuit::LATENCY)).abs()));
        assert!(decibels(error / 0.5) < limit, "{hertz} Hz: {:.0} dB", decibels(error / 0.5));
    }
}

#[test]
fn one_channel_of_a_circuit_plays_on_while_another_rests_after_a_fault() {
    let solver = patch_of("x'=1000*(input-x)+1e6*max(x-0.5,0)", "").system(0).solver();
    let mut circuit = Circuit::new(solver, 2, 96_000.0, crate::dsp::Isa::chosen()).unwrap();
    let mut blocks = [[0.0; 64]; 2];
    for _ in 0..100 {
        blocks = [[1.0; 64], [0.25; 64]];
        circuit.process([].into_iter(), NoteValues::default(), &mut blocks);
    }
    assert!(circuit.take_fault().is_some() && peak(&blocks[0]) < 1e-6, "{:?}", blocks[0]);
    assert!(blocks[1].iter().all(|frame| (frame - 0.25).abs() < 1e-4), "{:?}", blocks[1]);
}

#[test]
fn a_circuit_that_runs_away_rests_for_longer_each_time() {
    let (sound, fault) = through_circuit("x'=1000*(x+input)", |_| 0.1, 192_000);
    let loud = sound.iter().filter(|frame| frame.abs() > 0.01).count();
    assert!(fault == Some(Fault::Output) && peak(&sound) < 8.0 && loud < 8000, "{fault:?}, {loud}");
}
