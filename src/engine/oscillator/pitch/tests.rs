//! The detectors and the controllers, on synthetic signals and with no solver.

use std::f64::consts::TAU;

use super::burst::GapTimer;
use super::cycle_lock::{CycleLock, Detector, LockSettings, LoopGains};
use super::detectors::{Range, RangeTracker, SchmittTrigger, TurnCounter};
use super::phase_detector::PhaseDetector;
use super::{PeakLock, PitchControl};
use crate::analysis::behaviour::crossings::Markers;
use crate::dsp::{FRAMES, Lane, Mask, Pack};
use crate::engine::Format;
use crate::engine::oscillator::table_reader::OperatingPoints;
use crate::engine::rack::setup::setup;
use crate::testing::*;

/// The key's frequency, in cycles a frame.
const KEY: f64 = 0.004;

fn splat(value: f64) -> Pack {
    Pack::splat(value as f32)
}

#[test]
fn the_trigger_times_a_crossing_between_frames_and_ignores_a_ripple() {
    let mut trigger = SchmittTrigger::default();
    let wave = [-1.0, -0.25, 0.75, -0.05, 0.5, -0.5, 0.0];
    let fired = wave.map(|value| trigger.next(splat(value), [splat(-0.1), Pack::ZERO]).map(|it| it.fraction_after[0]));
    assert_eq!(fired, [None, None, Some(0.75), None, None, None, Some(0.0)]);
}

#[test]
fn only_whole_turns_of_an_angle_count_though_it_swings_back() {
    let mut counter = TurnCounter::default();
    let angle = |frame: u32| splat(f64::from(frame) * 0.01 + 2.0 * (f64::from(frame) * 0.05).sin()).wrapped();
    // It ends at 20.42 + 2 sin(102.1) = 22.4 radians.
    assert_eq!((0..=2042).filter_map(|frame| counter.next(angle(frame))).count(), 3);
}

#[test]
fn the_range_tracker_finds_the_middle_of_a_wave_again_after_it_moves() {
    let mut range = RangeTracker::default();
    range.set(0, Range::UNKNOWN);
    for (centre, size) in [(5.0, 2.0), (-3.0, 0.5)] {
        let wave: Vec<Pack> =
            (0..25_000).map(|frame| splat(centre + size * (TAU * KEY * frame as f64).sin())).collect();
        wave.chunks(FRAMES).for_each(|block| range.measure(block, splat(KEY)));
        assert!((f64::from(range.level()[0]) - centre).abs() < 0.3 * size, "{:?}", range.level());
    }
}

#[test]
fn the_phase_detector_says_which_side_of_the_key_a_tone_is_on() {
    for (ratio, expected) in [(1.01, 0.9..1.01), (1.0, -0.05..0.05), (0.99, -1.01..-0.9)] {
        let mut detector = PhaseDetector::default();
        let wave: Vec<Pack> = (0..256_000).map(|frame| splat((TAU * KEY * ratio * frame as f64).sin())).collect();
        let errors = wave.chunks(FRAMES).map(|block| detector.phase_error(block, [Pack::ZERO, splat(2.0)], splat(KEY)));
        let error = errors.fold(Pack::ZERO, |_, last| last)[0];
        assert!(expected.contains(&error), "{error} at {ratio}");
    }
}

fn lock(gains: LoopGains) -> CycleLock {
    let settings = LockSettings {
        gains,
        min_interval: 0.0,
        always_locked: Mask::NONE,
        markers: Markers::even(1.0),
        is_by_peak: false,
        is_deadbeat: false,
    };
    CycleLock::new(settings, Detector::level(0.01))
}

/// A table that gives a period of 1 and a wave from −1 to 1.
fn table(aperiodic: bool, off_table: bool) -> OperatingPoints {
    OperatingPoints {
        period: Pack::ONE,
        cycle_time: Pack::ONE,
        pitch_span: splat(2.0),
        aperiodic: Mask::splat(aperiodic),
        off_table: Mask::splat(off_table),
        ..OperatingPoints::default()
    }
}

/// Plays `wave`, a function of the system's time, for so many cycles of the key. Gives the period that was played in
/// each block.
fn play(control: &mut PitchControl, points: &OperatingPoints, cycles: f64, wave: impl Fn(f64) -> f64) -> Vec<f64> {
    let mut time = 0.0;
    let block = |_| {
        let period = f64::from(control.period(points, splat(KEY))[0]);
        let frames = [(); FRAMES].map(|()| {
            time += KEY * period;
            splat(wave(time))
        });
        control.measure(&frames);
        period
    };
    (0..(cycles / KEY) as usize / FRAMES).map(block).collect()
}

fn mean_of_later_half(values: &[f64]) -> f64 {
    let later = &values[values.len() / 2..];
    later.iter().sum::<f64>() / later.len() as f64
}

#[test]
fn the_cycle_lock_finds_a_period_that_the_table_has_wrong() {
    for (gains, period) in
        [(LoopGains::SLOW, 1.4), (LoopGains::SLOW, 0.7), (LoopGains::FAST, 1.3), (LoopGains::WIDE, 3.0)]
    {
        let played =
            play(&mut PitchControl::CycleLock(lock(gains)), &table(true, false), 400.0, |t| (TAU * t / period).sin());
        assert!(cents(played[played.len() - 1], period).abs() < 0.1, "{period}");
    }
}

#[test]
fn off_the_table_it_also_finds_the_level_and_on_the_table_it_does_nothing() {
    let wave = |time: f64| 40.0 + 3.0 * (TAU * time / 5.0).sin();
    let mut control = PitchControl::CycleLock(lock(LoopGains::SLOW));
    assert!(cents(mean_of_later_half(&play(&mut control, &table(false, true), 400.0, wave)), 5.0).abs() < 0.5);
    assert!(play(&mut control, &table(false, false), 10.0, wave).iter().all(|&period| period == 1.0));
    assert!(!control.is_measuring());
}

#[test]
fn the_peak_lock_tunes_the_strongest_partial_where_the_cycle_count_is_wrong() {
    // A sine with a period of 1, and a narrow spike in every sixteenth trough, which adds one crossing to sixteen.
    let wave = |time: f64| (TAU * time).sin() + if (0.73..0.77).contains(&(time % 16.0)) { 2.0 } else { 0.0 };
    let played = |mut control| mean_of_later_half(&play(&mut control, &table(true, false), 6000.0, wave));
    assert!(cents(played(PitchControl::CycleLock(lock(LoopGains::SLOW))), 16.0 / 17.0).abs() < 3.0);
    assert!(cents(played(PitchControl::PeakLock(lock(LoopGains::SLOW), PeakLock::default())), 1.0).abs() < 15.0);
}

#[test]
fn a_gap_between_bursts_is_sped_up_and_an_endless_one_times_out() {
    let bursts = |time: f64| if time % 220.0 < 20.0 { (TAU * time).sin() } else { -1.0 };
    let mut control = PitchControl::Burst(lock(LoopGains::FAST), GapTimer::default());
    let played = play(&mut control, &table(true, false), 200.0, bursts);
    // Each burst ends at the key. Its gap of 200 cycles then passes in about 25, and the last of those is 20 times as fast.
    let is_fastest = |&block: &usize| played[block] > 10.0 && played[block + 1] < played[block];
    let ends: Vec<usize> = (0..played.len() - 1).filter(is_fastest).collect();
    assert!(ends.len() >= 3, "{ends:?}");
    for end in ends {
        let (burst, fastest) = (played[end - (25.0 / KEY) as usize / FRAMES], played[end]);
        assert!(cents(burst, 1.0).abs() < 5.0 && (19.0..21.0).contains(&fastest), "{burst} and {fastest}");
    }
    assert!(!control.ended_bursts().any());
    play(&mut control, &table(true, false), 50.0, |_| -1.0);
    assert!(control.ended_bursts().has(0));
}

#[test]
fn each_kind_of_model_gets_its_controller() {
    let bursting = "x'=y+3*x^2-x^3-z+2\ny'=1-5*x^2-y\nz'=0.0003*(4*(x+1.6)-z)\ninit x=-1,y=-5,z=2";
    let control = |patch| PitchControl::new(&setup(&patch, 0, model(&patch, &[]), Format::new(RATE, 2).unwrap()));
    assert!(matches!(control(patch("")), PitchControl::Table));
    assert!(matches!(control(patch("osc1.tuning=free")), PitchControl::Free(_)));
    assert!(matches!(control(patch("osc1.tuning=follow")), PitchControl::CycleLock(_)));
    assert!(matches!(control(patch("osc1.system=cross-fm osc1.tuning=follow")), PitchControl::CycleLock(_)));
    assert!(matches!(control(patch("osc1.system=rossler")), PitchControl::PeakLock(..)));
    assert!(matches!(control(typed(bursting)), PitchControl::Burst(..)));
}
