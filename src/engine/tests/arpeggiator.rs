//! The arpeggiator: its patterns, its timing, and what holds its notes.

use crate::dsp::hertz_to_key;
use crate::engine::{Engine, Event};
use crate::patch::{Global, Pattern};
use crate::testing::*;

/// A sixteenth at 120 beats a minute.
const STEP: usize = RATE as usize / 8;

fn arpeggio(settings: &str, keys: &[u8]) -> Engine {
    let mut engine = engine(&format!("osc1.system=sine amp.attack=0.001 amp.release=0.005 arp.pattern=up {settings}"));
    keys.iter().for_each(|&key| engine.send_midi(&[0x90, key, 100]));
    engine
}

/// The key that is heard early in each of the next steps, or 0.
fn heard(engine: &mut Engine, steps: usize) -> Vec<u8> {
    let key = |step: &[f32]| {
        let early = &step[STEP / 8..3 * STEP / 8];
        if peak(early) < 1e-3 { 0 } else { hertz_to_key(rises_per_second(early)).round() as u8 }
    };
    left(engine, steps as f64 / 8.0).chunks(STEP).map(key).collect()
}

/// The samples at which a sound begins after silence, less the engine's latency.
fn onsets(engine: &mut Engine, seconds: f64) -> Vec<usize> {
    let (latency, sound) = (engine.latency_samples(), left(engine, seconds));
    let loud = (0..sound.len()).filter(|&index| sound[index].abs() > 2e-3).collect::<Vec<_>>();
    loud.chunk_by(|a, b| b - a < 200).map(|run| run[0].saturating_sub(latency)).collect()
}

fn are_near(found: &[usize], expected: &[usize]) -> bool {
    found.len() == expected.len() && found.iter().zip(expected).all(|(found, &expected)| found.abs_diff(expected) < 12)
}

#[test]
fn each_pattern_takes_its_order() {
    for (settings, expected) in [
        ("", [60, 64, 67, 60, 64, 67, 60]),
        ("arp.pattern=down arp.octaves=2", [79, 76, 72, 67, 64, 60, 79]),
        ("arp.pattern=both", [60, 64, 67, 64, 60, 64, 67]),
        ("arp.pattern=as-played voice.mode=legato arp.gate=1", [64, 67, 60, 64, 67, 60, 64]),
    ] {
        assert_eq!(heard(&mut arpeggio(settings, &[64, 67, 60]), 7), expected, "{settings}");
    }
    let random = heard(&mut arpeggio("arp.pattern=random", &[64, 67, 60]), 24);
    assert!(random.windows(2).all(|pair| pair[0] != pair[1]) && random[..3] != random[3..6], "{random:?}");
    assert!(random.iter().all(|key| [60, 64, 67].contains(key)), "{random:?}");
}

#[test]
fn steps_swing_and_keep_to_the_tempo_for_a_minute() {
    let found = onsets(&mut arpeggio("arp.swing=0.5 tempo.bpm=100 arp.rate=1/8", &[84]), 60.0);
    let expected: Vec<usize> = (0..200).map(|step| 14_400 * step + 3600 * (step % 2)).collect();
    assert!(are_near(&found, &expected), "{found:?}");
}

#[test]
fn with_a_song_running_steps_fall_on_its_grid_and_a_loop_loses_none() {
    let mut engine = arpeggio("", &[]);
    left(&mut engine, 0.0101);
    engine.send(Event::Position(Some(7.125)));
    engine.send_midi(&[0x90, 84, 100]);
    let found = onsets(&mut engine, 0.3);
    assert!(are_near(&found, &[STEP / 2, 3 * STEP / 2]), "{found:?}");
    engine.send(Event::Position(Some(4.0)));
    let found = onsets(&mut engine, 0.2);
    assert!(are_near(&found, &[0, STEP]), "{found:?}");
}

#[test]
fn the_latch_and_the_pedal_hold_a_chord_and_nothing_else_does() {
    let lift = |engine: &mut Engine| [60, 64].iter().for_each(|&key| engine.send_midi(&[0x80, key, 0]));
    let mut latched = arpeggio("arp.latch=on", &[60, 64]);
    lift(&mut latched);
    assert_eq!(heard(&mut latched, 3), [60, 64, 60]);
    latched.send_midi(&[0x90, 72, 100]);
    latched.send_midi(&[0x80, 72, 0]);
    assert_eq!(heard(&mut latched, 2), [72, 72]);
    set(&mut latched, Global::Latch.into(), 0.0);
    assert_eq!(heard(&mut latched, 2), [0, 0]);

    let mut pedalled = arpeggio("arp.gate=1", &[60, 64]);
    pedalled.send_midi(&[0xB0, 64, 127]);
    lift(&mut pedalled);
    assert_eq!(heard(&mut pedalled, 2), [60, 64]);
    pedalled.send_midi(&[0xB0, 64, 0]);
    assert!(heard(&mut pedalled, 2) == [0, 0] && pedalled.is_idle());
}

#[test]
fn keys_that_are_down_pass_to_it_and_back() {
    let mut engine = arpeggio("arp.pattern=off arp.octaves=2", &[60]);
    left(&mut engine, 0.05);
    set(&mut engine, Global::Pattern.into(), Pattern::Up as usize as f32);
    assert_eq!(heard(&mut engine, 3), [60, 72, 60]);
    set(&mut engine, Global::Pattern.into(), Pattern::Off as usize as f32);
    assert_eq!(heard(&mut engine, 2), [60, 60]);
    engine.send_midi(&[0x80, 60, 0]);
    assert!(heard(&mut engine, 2) == [0, 0] && engine.is_idle());
}
