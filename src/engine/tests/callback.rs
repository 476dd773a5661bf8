//! The audio callback: what it may never do, and how it keeps time.

use std::time::{Duration, Instant};

use assert_no_alloc::{assert_no_alloc, violation_count};
use ringbuf::HeapRb;
use ringbuf::traits::{Consumer, Producer, Split};

use super::voice::rack;
use crate::dsp::drift::DriftingInput;
use crate::engine::live::{Command, Incoming, Stamped, connect};
use crate::engine::sequence::{Event, Player, Sequence};
use crate::engine::{Format, Port};
use crate::patch::library::Library;
use crate::patch::{Global, Patch};
use crate::standalone::audio::to_sample;
use crate::testing::*;

fn message(at: Instant, message: [u8; 3]) -> Stamped {
    Stamped { at, port: Port(3), what: Incoming::Message(message) }
}

#[test]
fn the_callback_never_allocates_or_frees_while_every_preset_changes_under_sounding_notes() {
    let format = Format::new(RATE, 2).unwrap();
    let (mut live, mut remote, mut midi) = connect(rack(&Patch::default(), format));
    let (mut buffer, mut random, mut loudest) = ([0.0_f32; 512], fastrand::Rng::with_seed(2), 0.0_f32);
    assert_no_alloc(|| drop(std::hint::black_box(vec![0])));
    let before = violation_count();
    assert!(before > 0, "the test would not notice an allocation");
    for listing in Library::open(None).listings() {
        let sequence = Sequence { events: vec![(0.001, Event::Midi([0x91, 50, 90]))], seconds: 0.01 };
        let commands = [
            Command::Install(rack(&listing.load().unwrap().patch, format)),
            Command::Change(crate::engine::Change::Set(Global::Volume.into(), -6.0)),
            Command::Kick { slot: 0, places: [(0, 1e9); 3] },
            Command::Watch(random.usize(..4)),
            Command::Play(Some(Box::new(Player::new(sequence)))),
            Command::Record(Some(Box::new(HeapRb::new(2000).split().0))),
            Command::Listen(Some(Box::new(DriftingInput::new(44_100, RATE).0))),
        ];
        commands.into_iter().for_each(|command| assert!(remote.commands.try_push(command).is_ok()));
        for _ in 0..8 {
            let (now, key) = (Instant::now() - Duration::from_secs(1), random.u8(40..70));
            midi.push_slice(
                &[[0x90, key, 100], [0x80, key + 1, 0], [0xB0, 1, key], [0xF8, 0, 0]].map(|it| message(now, it)),
            );
            assert_no_alloc(|| live.callback(&mut buffer, 2, |sample| sample));
            assert_eq!(violation_count(), before, "{}", listing.id);
            loudest = loudest.max(peak(&buffer));
            remote.viewer.snapshots.try_iter().for_each(|snapshot| remote.viewer.pool.send(snapshot).unwrap());
            remote.spent.clear();
        }
    }
    assert!(loudest > 0.05 && loudest <= 1.0);
}

#[test]
fn midi_is_placed_by_its_timestamp_however_unevenly_the_callbacks_come() {
    let format = Format::new(RATE, 2).unwrap();
    let clicks =
        patch("osc1.system=sine osc1.start=from-rest osc1.fixed=on osc1.frequency=1 amp.decay=0.005 amp.sustain=0");
    let (mut live, _remote, mut midi) = connect(rack(&clicks, format));
    let (origin, mut random, mut sound, mut sent) = (Instant::now(), fastrand::Rng::with_seed(4), Vec::<f32>::new(), 1);
    let time_of = |sample: usize| origin + Duration::from_secs_f64(sample as f64 / 48_000.0);
    while sound.len() < 144_000 {
        let now = sound.len() + if sound.len() % 2048 == 0 { 0 } else { random.usize(..200) };
        while sent * 10_007 < now {
            midi.try_push(message(time_of(sent * 10_007), [0x90, 60, 100])).ok().unwrap();
            sent += 1;
        }
        let mut buffer = [0.0; 256];
        live.fill(&mut buffer, 1, time_of(now), |sample| sample);
        sound.extend(buffer);
    }
    let delays: Vec<usize> =
        (1..13).map(|note| sound[note * 10_007..].iter().position(|&sample| sample > 0.02).unwrap()).collect();
    assert!(delays.iter().max().unwrap() - delays.iter().min().unwrap() <= 2, "{delays:?}");
}

#[test]
fn any_rate_buffer_channel_count_and_sample_type_plays_in_tune() {
    for (rate, frames, speakers) in
        [(22_050, 16, 1), (44_100, 441, 3), (48_000, 8192, 8), (96_000, 100, 6), (192_000, 4096, 4)]
    {
        let (mut live, mut remote, _midi) = connect(rack(&Patch::default(), Format::new(rate, speakers).unwrap()));
        assert!(remote.commands.try_push(Command::Midi([0x90, 69, 100])).is_ok());
        let mut samples = vec![0_u16; rate as usize / 2 * speakers];
        samples.chunks_mut(frames * speakers).for_each(|buffer| live.fill(buffer, speakers, Instant::now(), to_sample));
        let first: Vec<f32> =
            samples.iter().step_by(speakers).map(|&sample| f32::from(sample) / 32_768.0 - 1.0).collect();
        assert!(
            cents(spectrum_at(&first, rate).peak_near(440.0, 100.0), 440.0).abs() < 0.5
                && (level(&first) + 22.0).abs() < 0.5,
            "{rate}"
        );
    }
    assert_eq!((to_sample::<cpal::I24>(1.0).inner(), to_sample::<i16>(-1.0)), (8_388_607, i16::MIN));
}

#[test]
fn an_overloaded_callback_lets_the_quietest_voices_go_but_one_late_callback_does_not() {
    let (mut live, mut remote, _midi) = connect(rack(&patch("osc1.system=sine"), Format::new(RATE, 2).unwrap()));
    let keys = [(60, 120), (64, 20), (67, 110), (72, 30)];
    keys.iter()
        .for_each(|&(key, velocity)| assert!(remote.commands.try_push(Command::Midi([0x90, key, velocity])).is_ok()));
    let mut sounding_after = |loads: &[u64]| {
        let mut sound = vec![0.0; 24_000];
        live.fill(&mut sound, 1, Instant::now(), |sample| sample);
        loads.iter().for_each(|&milliseconds| live.judge_load(Duration::from_millis(milliseconds), 240));
        live.fill(&mut sound, 1, Instant::now(), |sample| sample);
        keys.map(|(key, _)| spectrum(&sound).amplitude(hertz(key)) > 0.01)
    };
    assert_eq!(sounding_after(&[1, 50, 1, 50, 1]), [true; 4]);
    assert_eq!(sounding_after(&[5, 5, 5]), [true, false, true, false]);
    assert_eq!(remote.gauges.overruns.load(std::sync::atomic::Ordering::Relaxed), 2);
}
