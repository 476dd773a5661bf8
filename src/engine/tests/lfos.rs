//! The LFOs' settings and the matrix's bypass, heard through the pitch of a sine.

use assert_no_alloc::{assert_no_alloc, violation_count};

use crate::engine::blueprint::{Blueprint, Calibrations};
use crate::engine::{Engine, Event, Format};
use crate::patch::{OSCILLATORS, Patch, System};
use crate::testing::*;
use crate::workers::Progress;

const A6: u8 = 93;
/// An LFO at 1 moves the pitch by 12 of the knob's 96 semitones.
const ON_PITCH: &str = "osc1.system=sine mod1.source=lfo1 mod1.target=voice.pitch mod1.depth=0.125 lfo1.rate=1";
const STEPS: &str = "0 1, 0.25 1, 0.25 -0.5, 0.5 -0.5, 0.5 0, 0.75 0, 0.75 0.5, 1 0.5";

fn drawn(points: &str, settings: &str) -> Patch {
    let mut patch = patch(settings);
    patch.set("lfo1.points", points).unwrap();
    patch
}

fn playing(patch: &Patch) -> Engine {
    let mut engine = Engine::inline(patch, Format::new(RATE, 2).unwrap(), &Progress::default()).unwrap();
    engine.send_midi(&[0x90, A6, 100]);
    engine
}

/// The LFO's value about a time in a sound.
fn value_at(sound: &[f32], seconds: f64) -> f64 {
    let middle = (seconds * f64::from(RATE)) as usize;
    (rises_per_second(&sound[middle - 200..middle + 200]) / hertz(A6)).log2()
}

#[track_caller]
fn assert_values(sound: &[f32], expected: &[(f64, f64)]) {
    for &(seconds, value) in expected {
        let found = value_at(sound, seconds);
        assert!((found - value).abs() < 0.025, "{found:.3} at {seconds} s, and not {value}");
    }
}

fn heard(settings: &str) -> Vec<f32> {
    left(&mut playing(&patch(&format!("{ON_PITCH} {settings}"))), 2.0)
}

#[test]
fn drawn_steps_are_played_in_time_from_the_first_sample() {
    let sound = left(&mut playing(&drawn(STEPS, &format!("{ON_PITCH} lfo1.sync=1/2 tempo.bpm=120"))), 1.4);
    assert_values(&sound, &[(0.008, 1.0), (0.24, 1.0), (0.27, -0.5), (0.6, 0.0), (0.9, 0.5), (1.1, 1.0), (1.3, -0.5)]);
}

#[test]
fn start_phase_fade_in_one_shot_and_unipolar_shape_a_plain_wave() {
    assert_values(&heard("lfo1.phase=0.25"), &[(0.25, 0.0), (0.5, -1.0), (1.0, 1.0)]);
    assert_values(&heard("lfo1.phase=0.25 lfo1.retrigger=off"), &[(0.25, 0.0), (0.5, -1.0)]);
    assert_values(&heard("lfo1.fade_in=1"), &[(0.25, 0.25), (0.75, -0.75), (1.25, 1.0)]);
    assert_values(&heard("lfo1.unipolar=on"), &[(0.25, 1.0), (0.5, 0.5), (0.75, 0.0)]);
    let once = heard("lfo1.shape=saw-down lfo1.one_shot=on lfo1.retrigger=off");
    assert_values(&once, &[(0.25, 0.5), (1.1, -1.0), (1.5, -1.0), (1.9, -1.0)]);
}

#[test]
fn smoothing_has_the_time_constant_that_it_shows() {
    let fallen = |time_constants: f64| 2.0 * (-time_constants).exp() - 1.0;
    assert_values(&heard("lfo1.shape=square lfo1.smooth=0.1"), &[(0.02, 1.0), (0.6, fallen(1.0)), (0.8, fallen(3.0))]);
}

#[test]
fn a_system_has_the_same_settings() {
    // This system's output is the cosine of its phase, which the solver's band-limiting delays by a few blocks.
    let (cosine, delay) = ("lfo1.system=sine lfo1.phase=0.5", 0.006);
    assert_values(&heard(cosine), &[(0.25 + delay, 0.0), (0.5, 1.0), (1.0, -1.0)]);
    let shaped = heard(&format!("{cosine} lfo1.fade_in=1 lfo1.unipolar=on lfo1.one_shot=on"));
    assert_values(&shaped, &[(0.5, 0.5), (1.2, 0.0), (1.5, 0.0)]);
    // Half a cycle of van der Pol's oscillator changes its sign.
    let [early, late] = [0.25, 0.75].map(|phase| heard(&format!("lfo1.system=van-der-pol lfo1.phase={phase}")));
    assert_values(&late, &[0.2, 0.45, 0.9].map(|seconds| (seconds, -value_at(&early, seconds))));
}

#[test]
fn a_modulated_division_stays_on_the_beat() {
    // Three steps from 1/4 is 1/8, which lasts a quarter of a second.
    let wheel = "lfo1.shape=saw-up lfo1.sync=1/4 mod2.source=macro1 mod2.target=lfo1.sync mod2.depth=0.2";
    for (retrigger, song) in [("on", None), ("off", None), ("off", Some(0.0))] {
        let patch = patch(&format!("{ON_PITCH} {wheel} lfo1.retrigger={retrigger}"));
        let mut engine = playing(&patch);
        engine.send(Event::Position(song));
        let mut sound = left(&mut engine, 0.67);
        engine.send(setting(&patch, "macro1.value", "1"));
        sound.extend(left(&mut engine, 1.0));
        let (rising, lag) = (|phase: f64| 2.0 * phase - 1.0, 0.003);
        assert_values(&sound, &[(0.375 + lag, rising(0.75)), (1.125 + lag, rising(0.5)), (1.3 + lag, rising(0.2))]);
    }
}

#[test]
fn modulation_never_switches_sync_on_or_off() {
    let pushed = |sync: &str, depth: f32| {
        heard(&format!("lfo1.sync={sync} mod2.source=macro1 macro1.value=1 mod2.target=lfo1.sync mod2.depth={depth}"))
    };
    assert_eq!(pushed("off", 1.0), heard(""));
    // The longest division lasts 16 s.
    assert_values(&pushed("1/4", -1.0), &[(4.0 / 3.0, 0.5)]);
}

#[test]
fn a_bypassed_row_sounds_like_no_row() {
    assert_eq!(heard("mod1.bypass=on"), heard("mod1.source=none"));
}

#[test]
fn drawing_and_every_new_switch_act_on_a_held_note_without_a_click_or_an_allocation() {
    let on_level = "osc1.system=sine mod1.source=lfo1 mod1.target=osc1.level mod1.depth=0.1 lfo1.rate=0.01";
    let before = drawn("0 -1, 1 -1", on_level);
    for (id, value, decibels) in [
        ("lfo1.points", "0 1, 0.5 1, 0.6 0, 1 -1", 14.4),
        ("lfo1.drawn", "off", 7.4),
        ("lfo1.unipolar", "on", 7.2),
        ("lfo1.one_shot", "on", 0.0),
        ("mod1.bypass", "on", 7.2),
    ] {
        let (mut engine, mut after) = (playing(&before), before.clone());
        [[0x80, A6, 0], [0x90, 57, 100]].iter().for_each(|message| engine.send_midi(message));
        left(&mut engine, 0.2);
        let earlier = left(&mut engine, 0.1);
        after.set(id, value).unwrap();
        let mut built = Blueprint::new(&before, &[], &mut Calibrations::default(), &Progress::default()).unwrap();
        assert!(built.fits(&after, &[]), "{id} needs a new rack");
        let (changes, mut stereo, allocations) = (built.catch_up(&after), vec![0.0; 2 * 9600], violation_count());
        assert_no_alloc(|| {
            changes.iter().for_each(|&change| engine.change(change));
            engine.render(&mut stereo);
        });
        assert_eq!(violation_count(), allocations, "{id}");
        let sound: Vec<f32> = stereo.into_iter().step_by(2).collect();
        let (bend, usual) = (sharpest_bend(&sound), sharpest_bend(&sound[4800..]));
        assert!(bend < 4.0 * usual, "{id} clicks: {bend} against {usual}");
        let rise = level(&sound[4800..]) - level(&earlier);
        assert!((rise - decibels).abs() < 0.3, "{id}: {rise:.1} dB");
    }
}

/// The macro takes mu from 1 to 8, which makes the period 2.4 times as long.
fn typed_lfo(settings: &str) -> Patch {
    modulated_lfo(&van_der_pol_up_to(8), settings)
}

fn van_der_pol_up_to(mu: u8) -> String {
    format!("x'=y\ny'=mu*(1-x^2)*y-x\npar mu=1\n#range mu 1 {mu}\ninit x=2")
}

/// The macro takes the text's knob `mu` to the top of its range.
fn modulated_lfo(text: &str, settings: &str) -> Patch {
    let mut patch = patch(&format!("{ON_PITCH} lfo1.rate=2 amp.release=0.01"));
    patch.choose_system(OSCILLATORS, System::typed(text).unwrap());
    let row = format!("mod2.source=macro1 mod2.target=lfo1.param.mu mod2.depth=1 macro1.value=1 {settings}");
    row.split_whitespace().filter_map(|it| it.split_once('=')).for_each(|(id, value)| patch.set(id, value).unwrap());
    patch
}

/// The length of each of the LFO's whole cycles in a sound, in seconds.
fn cycle_lengths(sound: &[f32]) -> Vec<f64> {
    let times = (5..sound.len() * 500 / RATE as usize - 5).map(|step| step as f64 / 500.0);
    let values: Vec<(f64, f64)> = times.map(|time| (time, value_at(sound, time))).collect();
    let rises: Vec<f64> = values.windows(2).filter(|it| it[0].1 < 0.0 && it[1].1 >= 0.0).map(|it| it[1].0).collect();
    rises.windows(2).map(|pair| pair[1] - pair[0]).collect()
}

#[test]
fn a_typed_lfo_without_a_table_finds_its_rate_in_three_cycles_and_keeps_it_for_the_next_note() {
    let patch = typed_lfo("");
    let built = Blueprint::new(&patch, &[], &mut Calibrations::default(), &Progress::default()).unwrap();
    assert!(built.models[OSCILLATORS].as_ref().unwrap().tables[0].axes.is_empty());
    let mut engine = playing(&patch);
    let first = cycle_lengths(&left(&mut engine, 6.0));
    engine.send_midi(&[0x80, A6, 0]);
    left(&mut engine, 0.5);
    engine.send_midi(&[0x90, A6, 100]);
    let second = cycle_lengths(&left(&mut engine, 2.5));
    assert!(first.len() > 6 && second.len() > 2 && first[0] > 1.0, "{first:?} {second:?}");
    assert!(first[3..].iter().chain(&second).all(|length| (length - 0.5).abs() < 0.01), "{first:?} {second:?}");
}

#[test]
fn a_preset_that_does_not_mention_the_table_has_one_and_is_at_its_rate_at_once() {
    let saved = typed_lfo("").to_toml();
    assert_eq!(Patch::from_toml(&saved).unwrap(), typed_lfo(""));
    let older = Patch::from_toml(&saved.replace("table = false\n", "")).unwrap();
    assert_eq!(older, typed_lfo("lfo1.table=on"));
    let lengths = cycle_lengths(&left(&mut playing(&older), 2.5));
    assert!(lengths.len() > 2 && lengths.iter().all(|length| (length - 0.5).abs() < 0.005), "{lengths:?}");
}

#[test]
fn a_typed_lfo_without_a_table_finds_its_rate_where_its_knob_makes_it_stiff() {
    let lengths = cycle_lengths(&left(&mut playing(&modulated_lfo(&van_der_pol_up_to(50), "lfo1.rate=4")), 12.0));
    let last = lengths.last_chunk::<4>();
    assert!(last.is_some_and(|last| last.iter().all(|length| (length - 0.25).abs() < 0.01)), "{lengths:?}");
}

/// A circular limit cycle, whose centre and radius are formulas of `mu`.
fn circle(centre: &str, radius: &str) -> String {
    format!("u=x-({centre})\ng=1-(u^2+y^2)/({radius})^2\nx'=g*u-y\ny'=g*y+u\npar mu=0\n#range mu 0 1\ninit x=1")
}

/// The LFO's values over one second of a sound.
fn values_from(sound: &[f32], seconds: f64) -> Vec<f64> {
    (0..500).map(|step| value_at(sound, seconds + f64::from(step) / 500.0)).collect()
}

#[test]
fn a_typed_lfo_without_a_table_keeps_its_depth_and_its_shape_when_a_knob_moves_or_resizes_its_cycle() {
    for (centre, radius) in [("0", "1-0.8*mu"), ("0", "1+4*mu"), ("1.5*mu", "1"), ("-0.5*mu", "1-0.7*mu")] {
        let patch = modulated_lfo(&circle(centre, radius), "");
        let mut engine = playing(&patch);
        // A sine of full depth has a mean square of a half, and a clipped one has more.
        let assert_sine = |engine: &mut Engine, seconds: f64, case: &str| {
            let values = values_from(&left(engine, seconds + 1.1), seconds);
            let mean = |of: fn(&f64) -> f64| values.iter().map(of).sum::<f64>() / values.len() as f64;
            let (offset, power) = (mean(|it| *it), mean(|it| it * it));
            assert!(offset.abs() < 0.03 && (power - 0.5).abs() < 0.03, "{centre}, {radius}, {case}: {offset}, {power}");
        };
        for position in ["1", "0.5", "0", "1"] {
            engine.send(setting(&patch, "macro1.value", position));
            assert_sine(&mut engine, 5.0, position);
        }
        engine.send_midi(&[0x80, A6, 0]);
        left(&mut engine, 0.5);
        engine.send_midi(&[0x90, A6, 100]);
        assert_sine(&mut engine, 0.5, "the next note");
    }
}

#[test]
fn a_typed_lfo_that_dies_away_does_so_without_a_table_too() {
    let damped = "x'=y\ny'=-x-(0.1+0.02*mu^2)*y\npar mu=0\n#range mu 0 1\ninit x=1";
    let sound = left(&mut playing(&modulated_lfo(damped, "")), 5.2);
    let [early, late] = [0.1, 4.0].map(|from| values_from(&sound, from).into_iter().fold(0.0, f64::max));
    assert!(early > 0.5 && late < 0.15 * early, "{early} and then {late}");
}

#[test]
fn an_lfo_that_a_knob_makes_run_away_is_reported_by_its_slot() {
    let text = "x'=y\ny'=(1-x^2)*y-x\nu'=mu*(1+u^2)-u\npar mu=0\n#range mu 0 9\ninit x=2";
    let mut engine = playing(&modulated_lfo(text, ""));
    assert!(peak(&left(&mut engine, 1.0)) < 0.5 && engine.faults() > 0);
    let reasons: Vec<(usize, String)> = engine.fault_reasons().collect();
    assert!(matches!(&reasons[..], [(OSCILLATORS, reason)] if reason.starts_with("u ")), "{reasons:?}");
}
