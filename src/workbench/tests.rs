//! The instrument as a whole, playing into a callback that the test drives.

use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::{Duration, Instant};

use ringbuf::traits::{Producer, Split};

use super::*;
use crate::engine::Port;
use crate::engine::live::Incoming;
use crate::files::wav::{Bits, Layout, Writer};
use crate::patch::{Global, System};
use crate::standalone::midi::Inbox;
use crate::testing::*;

pub fn open(folder: &Path, preset: Option<&str>) -> (Instrument, Live) {
    let launch = Launch { folder: Some(folder.into()), preset: preset.map(String::from), ..Launch::default() };
    let mut instrument = Instrument::new(launch, Arc::new(|| {}));
    instrument.keep_sound();
    let (live, _) = instrument.connect_callback(Format::new(RATE, 2).unwrap());
    (instrument, live)
}

pub fn hear(live: &mut Live, seconds: f64) -> Vec<f32> {
    let mut sound = vec![0.0; (seconds * f64::from(RATE)) as usize];
    sound.chunks_mut(256).for_each(|buffer| live.fill(buffer, 1, Instant::now(), |sample| sample));
    sound
}

fn settle(instrument: &mut Instrument, live: &mut Live) {
    let began = Instant::now();
    instrument.tick();
    while instrument.is_busy() {
        assert!(began.elapsed() < Duration::from_secs(120));
        hear(live, 0.005);
        std::thread::sleep(Duration::from_millis(2));
        instrument.tick();
    }
    hear(live, 0.15);
}

#[test]
fn the_last_sound_and_the_settings_come_back_unsaved_edits_included() {
    let home = tempfile::tempdir().unwrap();
    let (mut first, _) = open(home.path(), Some("init"));
    first.set(Param::Knob(0, 0), 4.5);
    (first.settings.scale, first.settings.audio.buffer) = (1.5, Some(128));
    first.settings.favourites.insert("user/Ünï \"x\"".into());
    let (patch, settings) = (first.patch().clone(), Settings { preset: Some("init".into()), ..first.settings.clone() });
    drop(first);
    let (mut second, _) = open(home.path(), None);
    assert!(
        *second.patch() == patch
            && second.settings == settings
            && second.has_unsaved_work()
            && second.take_notices().is_empty()
    );
    drop(second);
    let (mut third, _) = open(home.path(), Some("supersaw"));
    third.undo();
    assert!(*third.patch() == patch);
}

#[test]
fn damaged_settings_and_last_sounds_are_set_aside_and_newer_ones_left_alone() {
    for stem in ["settings", "last-sound"] {
        for (text, ending) in [("format = 1\n[[[", "damaged-1"), ("format = 7\nfuture = [1, 2]", "toml")] {
            let (home, name) = (tempfile::tempdir().unwrap(), format!("{stem}.toml"));
            std::fs::write(home.path().join(&name), text).unwrap();
            let (mut instrument, _) = open(home.path(), None);
            assert!(instrument.take_notices()[0].text.contains(&name));
            instrument.settings.scale = 2.0;
            drop(instrument);
            assert_eq!(std::fs::read_to_string(home.path().join(format!("{stem}.{ending}"))).unwrap(), text);
        }
    }
}

#[test]
fn format_1_settings_always_open_whole() {
    let (path, mut warnings) = (concat!(env!("CARGO_MANIFEST_DIR"), "/tests/format-1/settings.txt"), Vec::new());
    let home = tempfile::tempdir().unwrap();
    std::fs::copy(path, home.path().join("settings.toml")).unwrap();
    let named = |name: &str| Some(name.to_owned());
    let expected = Settings {
        preset: named("user/mine"),
        keep_playing: true,
        audio: Wish {
            host: named("ALSA"),
            device: named("hw:1"),
            input: named("default"),
            rate: Some(96_000),
            buffer: Some(128),
            channels: Some(4),
        },
        midi_only: named("Keys"),
        scale: 1.25,
        window_size: [1600.0, 900.0],
        learnt: [(74, "filter.cutoff".into())].into(),
        favourites: ["init".into(), "user/mine".into()].into(),
        programs: [(128, "user/gone".into()), (129, "user/mine".into())].into(),
    };
    assert_eq!((Settings::open(&home.path().join("settings.toml"), &mut warnings).0, warnings), (expected, Vec::new()));
}

#[test]
fn a_bad_file_is_reported_and_the_sound_stays() {
    let home = tempfile::tempdir().unwrap();
    let ((mut instrument, _), path) = (open(home.path(), Some("supersaw")), home.path().join("bad.toml"));
    std::fs::write(&path, "format = 1\namp.attack = \"soon\"").unwrap();
    instrument.load_preset(path.to_str().unwrap());
    let notice = instrument.take_notices().remove(0).text;
    assert!(notice.contains("bad.toml: line 2") && instrument.preset_id() == Some("supersaw"), "{notice}");
}

#[test]
fn program_numbers_survive_saving_and_deleting() {
    let home = tempfile::tempdir().unwrap();
    let (mut instrument, _) = open(home.path(), Some("supersaw"));
    for name in ["Zither", "Accordion"] {
        instrument.edit(|patch| patch.name = name.into());
        assert!(instrument.save(true));
    }
    instrument.delete_preset("user/zither");
    for (bank, program, id) in [(0, 0, "init"), (1, 1, "user/accordion")] {
        [[0xB0, 0, bank], [0xC0, program, 0]].into_iter().for_each(|message| _ = instrument.observe_midi(message));
        instrument.tick();
        assert_eq!(instrument.preset_id(), Some(id));
    }
    assert!(home.path().join("presets/deleted/zither.toml").is_file());
}

#[test]
fn members_of_an_mpe_zone_choose_neither_bank_nor_program() {
    // The lower zone has channels 2 to 4 as members.
    for (channel, id) in [(0, "init"), (1, "supersaw"), (3, "supersaw"), (4, "init")] {
        let home = tempfile::tempdir().unwrap();
        let (mut instrument, mut live) = open(home.path(), Some("supersaw"));
        for message in [[0xB0, 101, 0], [0xB0, 100, 6], [0xB0, 6, 3]] {
            instrument.send(Command::Midi(message));
        }
        settle(&mut instrument, &mut live);
        for message in [[0xB2, 0, 1], [0xC0 | channel, 0, 0]] {
            instrument.observe_midi(message);
        }
        instrument.tick();
        assert_eq!(instrument.preset_id(), Some(id), "channel {}", channel + 1);
    }
}

#[test]
fn the_last_good_equations_keep_sounding_and_a_typed_knob_keeps_the_pitch() {
    let home = tempfile::tempdir().unwrap();
    let (mut instrument, mut live) = open(home.path(), Some("init"));
    instrument.play_key(57, 100);
    let mut third_harmonic = |instrument: &mut Instrument| {
        settle(instrument, &mut live);
        let sound = hear(&mut live, 0.5);
        assert!(cents_off(&sound, 220.0).abs() < 0.5);
        spectrum(&sound).amplitude(660.0) / spectrum(&sound).amplitude(220.0)
    };
    instrument.edit(|patch| {
        patch.revise_system(0, System::typed("x'=y\ny'=m*(1-x^2)*y-x\npar m=0.4\n#range m 0.2 6\ninit x=2").unwrap())
    });
    // A weak van der Pol oscillator's third harmonic is μ/8 of its first.
    assert!((third_harmonic(&mut instrument) - 0.05).abs() < 0.002);
    instrument.set(Param::Knob(0, 0), 5.0);
    let bright = third_harmonic(&mut instrument);
    instrument.edit(|patch| patch.revise_system(0, System::typed("x'=1+x^2").unwrap()));
    assert!(
        bright > 0.25 && (third_harmonic(&mut instrument) - bright).abs() < 1e-3 && instrument.unplayable().is_some()
    );
}

#[test]
fn a_volume_turned_down_during_a_calibration_never_comes_back() {
    let home = tempfile::tempdir().unwrap();
    let (mut instrument, mut live) = open(home.path(), Some("init"));
    settle(&mut instrument, &mut live);
    instrument.edit(|patch| patch.revise_system(0, System::typed("x'=y\ny'=(1-x^2)*y-x\ninit x=2").unwrap()));
    instrument.tick();
    instrument.set(Global::Volume.into(), -40.0);
    while instrument.model(0).is_none() {
        std::thread::sleep(Duration::from_millis(2));
        instrument.tick();
    }
    hear(&mut live, 0.1);
    instrument.play_key(60, 100);
    assert!((level(&hear(&mut live, 0.2)) + 62.0).abs() < 1.0);
}

#[test]
fn a_mutation_differs_and_is_as_loud() {
    let home = tempfile::tempdir().unwrap();
    let (mut instrument, mut live) = open(home.path(), Some("init"));
    instrument.play_key(60, 100);
    instrument.mutate();
    settle(&mut instrument, &mut live);
    assert!(instrument.patch().knobs(0) != [1.0] && (level(&hear(&mut live, 0.3)) + 22.0).abs() < 1.0);
    instrument.undo();
    assert!(!instrument.has_unsaved_work());
}

#[test]
fn a_recording_holds_what_the_demo_played() {
    let home = tempfile::tempdir().unwrap();
    let (mut instrument, mut live) = open(home.path(), Some("init"));
    settle(&mut instrument, &mut live);
    instrument.start_recording();
    instrument.play_demo();
    let sound = hear(&mut live, 1.0);
    drop(instrument);
    let recorded = hound::WavReader::open(home.path().join("recordings/take-001.wav")).unwrap().into_samples::<f32>();
    assert!(level(&sound) > -30.0 && recorded.step_by(2).map(Result::unwrap).eq(sound));
}

#[test]
fn a_full_disk_ends_a_recording_with_an_error() {
    let mut disk = [0; 1000];
    let writer =
        Writer::new(std::io::Cursor::new(&mut disk[..]), Layout { rate: RATE, channels: 2, bits: Bits::Float })
            .unwrap();
    let (mut tap, queue) = ringbuf::HeapRb::new(4000).split();
    tap.push_slice(&[0.5; 4000]);
    assert!(crate::standalone::recorder::drain(queue, writer, 2, &AtomicBool::new(false)).is_err());
}

#[test]
fn a_flood_of_midi_loses_no_note_off_even_if_the_callback_stalls() {
    for stall in [0, 700] {
        let (inbox, mut instrument) = (
            Inbox::default(),
            Instrument::new(Launch { preset: Some("init".into()), ..Launch::default() }, Arc::new(|| {})),
        );
        instrument.set(Global::Polyphony.into(), 8.0);
        let (mut live, queue) = instrument.connect_callback(Format::new(RATE, 2).unwrap());
        inbox.lead_to(Some((queue, instrument.link.as_ref().unwrap().remote.gauges.clone())));
        let long_ago = Instant::now() - Duration::from_secs(10);
        let sender = std::thread::spawn(move || {
            for (status, key) in
                [0x90, 0x80].into_iter().cycle().take(600).flat_map(|status| (0..128).map(move |key| (status, key)))
            {
                inbox.post(Stamped { at: long_ago, port: Port(4), what: Incoming::Message([status, key, 100]) });
            }
        });
        std::thread::sleep(Duration::from_millis(stall));
        while !sender.is_finished() {
            hear(&mut live, 0.005);
        }
        hear(&mut live, 0.5);
        // The clock that places MIDI needs a moment to forget how far ahead the test has run.
        std::thread::sleep(Duration::from_millis(600));
        hear(&mut live, 0.01);
        std::thread::sleep(Duration::from_millis(600));
        hear(&mut live, 0.5);
        assert!(!instrument.is_sounding());
    }
}
