//! What a host may expect of any guest.

use assert_no_alloc::{assert_no_alloc, violation_count};
use clack_extensions::render::RenderMode;
use clack_extensions::tail::{PluginTail, TailLength};
use clack_host::events::event_types::*;
use clack_host::prelude::*;
use hopf_synth::Patch;

use crate::hearing::*;
use crate::host::*;

#[test]
fn it_is_in_tune_at_any_rate() {
    let mut instance = Instance::playing(&patch("osc1.system=sine"));
    for rate in [1234.5678, 8000.0, 22_050.0, 44_100.5, 192_000.0, 768_000.0] {
        instance.activate(rate);
        let cents = cents_off(&instance.press(0, note(45, 1)).play(rate as usize), rate, 110.0);
        assert!(cents.abs() < 0.5, "{cents} cents at {rate}");
    }
}

#[test]
fn a_bounce_gives_the_same_samples_each_time_in_blocks_of_any_size() {
    for preset in ["supersaw", "hodgkin-huxley"] {
        let mut instance = Instance::playing(&Patch::load(preset).unwrap());
        let bounces = [256, 256, 1, 37, 20_000].map(|block| {
            instance.block = block;
            instance.processor().reset();
            instance.press(0, note(48, 1)).press(0, note(55, 2)).play(12_000)
        });
        assert!(peak(&bounces[0]) > 0.02 && bounces.iter().all(|bounce| *bounce == bounces[0]), "{preset}");
    }
}

#[test]
fn the_sound_is_over_when_its_tail_is() {
    let tail_of =
        |instance: &mut Instance| instance.extension::<PluginTail>().get(&instance.processor().plugin_handle());
    let mut instance = Instance::playing(&patch("reverb.mix=0.5 reverb.decay=1 amp.release=0.2"));
    let tail = tail_of(&mut instance).to_raw() as usize;
    instance.press(0, note(60, 1)).play(RATE / 2);
    let sound = instance.lift(0, note(60, 1)).play(tail + 4800);
    assert!(peak(&sound[tail / 4..]) > 1e-4 && peak(&sound[tail..]) < 1e-4);
    assert!(matches!(tail_of(&mut Instance::playing(&patch("voice.hold=on"))), TailLength::Infinite));
}

#[test]
fn nothing_that_a_host_sends_makes_the_audio_thread_allocate_or_blast() {
    let (mut instance, mut random) = (Instance::playing(&Patch::default()), fastrand::Rng::with_seed(3));
    instance.set_mode(RenderMode::Realtime);
    let parameters = instance.parameters();
    assert_no_alloc(|| drop(std::hint::black_box(vec![0])));
    let before = violation_count();
    assert!(before > 0, "the test would not notice an allocation");
    for preset in ["init", "supersaw", "fm-bell", "hodgkin-huxley", "ring-half-locked", "acid-brusselator"] {
        assert!(instance.load(Patch::load(preset).unwrap().to_toml().as_bytes()));
        for round in 0..60 {
            let (id, [low, high], _) = random.choice(&parameters).unwrap().clone();
            let value =
                if round % 10 == 0 { *random.choice(&[f64::NAN, f64::INFINITY, -1e30]).unwrap() } else { random.f64() };
            let address = note(random.u16(30..90), round);
            instance.set(random.u32(..300), id, low + value * (high - low)).press(random.u32(..300), address);
            instance.send(ParamModEvent::new(255, random.choice(&parameters).unwrap().0, Pckn::match_all(), value));
            instance.send(ParamModEvent::new(255, id, address, value));
            instance.send(NoteExpressionEvent::new(255, address, NoteExpressionType::Volume, 4.0 * value));
            instance.send(MidiEvent::new(0, 0, [random.u8(..), random.u8(..), random.u8(..)]));
            instance.side_chain = vec![value as f32; 256];
            assert!(instance.play(256).iter().all(|sample| sample.abs() <= 1.0), "{preset}");
        }
        assert_no_alloc(|| instance.processor().reset());
        assert_eq!(violation_count(), before, "{preset}");
    }
}

#[cfg(target_os = "linux")]
pub fn threads() -> usize {
    std::fs::read_dir("/proc/self/task").unwrap().count()
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs the packaged plug-in, and no other test beside it"]
fn the_packaged_file_plays_and_leaves_no_thread_even_in_a_calibration() {
    let before = threads();
    let mut instance = Instance::inactive(&packaged());
    instance.activate(RATE as f64);
    assert!(cents_off(&instance.press(0, note(69, 1)).play(RATE / 2), RATE as f64, 440.0).abs() < 0.5);
    assert!(instance.load(Patch::load("hodgkin-huxley").unwrap().to_toml().as_bytes()));
    drop(instance);
    assert_eq!(threads(), before);
}
