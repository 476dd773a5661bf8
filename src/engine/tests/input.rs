//! The audio input as a controller: its pitch, its brightness and the notes that it plays.

use std::f64::consts::TAU;

use crate::engine::Engine;
use crate::patch::Global;
use crate::testing::*;

/// A tone with so many partials, whose level is a function of its time.
fn played(key: f64, partials: u8, seconds: f64, envelope: impl Fn(f64) -> f64) -> Vec<f32> {
    let sample = |index: u32| {
        let time = f64::from(index) / f64::from(RATE);
        let wave: f64 = (1..=partials).map(f64::from).map(|n| (TAU * n * hertz(key) * time).sin() / n).sum();
        (envelope(time) * wave) as f32
    };
    (0..(seconds * f64::from(RATE)) as u32).map(sample).collect()
}

fn answer(engine: &mut Engine, input: &[f32]) -> Vec<f32> {
    let mut stereo = vec![0.0; 2 * input.len()];
    engine.process(&mut stereo, input, &[]);
    stereo.into_iter().step_by(2).collect()
}

fn second_half(samples: &[f32]) -> &[f32] {
    &samples[samples.len() / 2..]
}

#[test]
fn its_pitch_and_brightness_are_sources() {
    // A depth of 60 semitones in the knob's 96 makes the voice follow the input exactly.
    let mut following = engine("osc1.system=sine mod1.source=input-pitch mod1.target=voice.pitch mod1.depth=0.625");
    following.send_midi(&[0x90, 60, 100]);
    for key in [45.0, 71.3, 84.0] {
        let off = cents_off(second_half(&answer(&mut following, &played(key, 5, 0.6, |_| 0.2))), hertz(key));
        assert!(off.abs() < 3.0, "{off} cents at key {key}");
    }
    let [dull, bright] = [1, 40].map(|partials| {
        let mut engine = engine("osc1.level=-30 mod1.source=input-brightness mod1.target=osc1.level mod1.depth=0.5");
        engine.send_midi(&[0x90, 60, 100]);
        level(second_half(&answer(&mut engine, &played(57.0, partials, 0.6, |_| 0.2))))
    });
    assert!(bright > dull + 12.0, "{dull} dB and {bright} dB");
}

#[test]
fn it_plays_the_nearest_keys_or_its_own_pitch_and_stops_when_it_does() {
    for (manner, expected) in [("keys", [52.0, 55.0, 67.0]), ("pitch", [52.3, 54.8, 67.0])] {
        let mut engine = engine(&format!("osc1.system=sine input.notes={manner}"));
        for (key, expected) in [52.3, 54.8, 67.0].into_iter().zip(expected) {
            let off = cents_off(second_half(&answer(&mut engine, &played(key, 6, 0.5, |_| 0.2))), hertz(expected));
            assert!(off.abs() < 3.0, "{manner}: {off} cents from key {expected}");
        }
        left(&mut engine, 0.5);
        assert!(engine.is_idle(), "{manner}");
    }
}

#[test]
fn each_pluck_of_one_string_is_a_note_and_noise_is_none() {
    let mut engine = engine("osc1.system=sine input.notes=keys amp.decay=0.1 amp.sustain=0");
    for pluck in 0..4 {
        let sound = answer(&mut engine, &played(57.0, 6, 0.3, |time| 0.4 * (-5.0 * time).exp()));
        let late = sound.iter().position(|sample| sample.abs() > 0.01).unwrap() as f32 / RATE as f32;
        assert!(late < 0.04 && peak(second_half(&sound)) < 1e-3, "pluck {pluck} is {late} s late");
    }
    left(&mut engine, 0.5);
    let mut random = fastrand::Rng::with_seed(2);
    assert_eq!(peak(&answer(&mut engine, &(0..RATE).map(|_| random.f32() - 0.5).collect::<Vec<_>>())), 0.0);
}

#[test]
fn switching_it_off_ends_its_note() {
    let (mut engine, input) = (engine("input.notes=pitch"), played(60.0, 3, 0.3, |_| 0.2));
    assert!(level(second_half(&answer(&mut engine, &input))) > -30.0);
    set(&mut engine, Global::InputNotes.into(), 0.0);
    answer(&mut engine, &input);
    assert!(engine.is_idle());
}
