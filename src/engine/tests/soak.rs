//! Random playing and editing, for as many seconds of sound as `HOPF_SOAK_SECONDS` says.

use assert_no_alloc::{assert_no_alloc, violation_count};

use crate::analysis::catalogue;
use crate::engine::{Engine, Event};
use crate::patch::library::Library;
use crate::patch::{Global, OSCILLATORS, Osc, Param, ParameterHandle, Patch, System};
use crate::testing::*;

#[test]
fn random_playing_stays_within_full_scale_allocates_nothing_and_ends_in_silence() {
    let seconds: usize = std::env::var("HOPF_SOAK_SECONDS").map_or(40, |text| text.parse().unwrap());
    let (library, mut random) = (Library::open(None), fastrand::Rng::with_seed(8));
    let (mut patch, mut engine) = (Patch::default(), Engine::new(&Patch::default(), 44_100).unwrap());
    let (mut buffer, mut loudest) = ([0.0; 882], 0.0_f32);
    for _ in 0..seconds * 100 {
        let (channel, [first, second]) = (random.u8(..3), [random.u8(..128), random.u8(..128)]);
        let (mut messages, mut change) = (Vec::new(), None);
        match random.u8(..100) {
            0..8 => messages.push([0x90 + channel, first.min(second + 20), second]),
            8..20 => messages.extend((0..128).step_by(3).map(|key| [0x80 + channel, (key + first) % 128, 0])),
            20..35 => messages.push([[0xA0, 0xB0, 0xD0, 0xE0][random.usize(..4)] + channel, first, second]),
            35..55 => {
                let params = patch.params();
                let param = params[random.usize(..params.len())];
                let is_typed = matches!(param, Param::Knob(slot, _) if patch.system(slot).text().is_some());
                // These two only multiply the time that the test takes.
                if !is_typed && !matches!(param, Param::Osc(_, Osc::Unison) | Param::Global(Global::Polyphony)) {
                    patch.put(param, patch.spec(param).range.value(random.f64() * 1.2 - 0.1) as f32);
                    change = Some(Event::Set { parameter: ParameterHandle(param), value: patch.get(param) });
                }
            }
            55 => {
                if random.u8(..3) == 0 {
                    patch = library.listings()[random.usize(..library.listings().len())].load().unwrap().patch;
                } else {
                    patch.choose_system(
                        random.usize(..OSCILLATORS + 1),
                        System::Builtin(&catalogue::all()[random.usize(..catalogue::all().len())]),
                    );
                }
                load(&engine, &patch);
            }
            _ => {}
        }
        assert_no_alloc(|| {
            messages.iter().for_each(|message| engine.send_midi(message));
            change.into_iter().for_each(|change| engine.send(change));
            engine.render(&mut buffer);
        });
        // Waiting makes every run the same. A knob may have asked for a calibration that fails.
        _ = engine.loader().wait();
        loudest = loudest.max(peak(&buffer));
        assert!(loudest <= 1.0 && violation_count() == 0);
    }
    engine.let_go();
    // The longest release, and then the longest echo at its highest feedback.
    let silent = (0..500).any(|_| peak(&left(&mut engine, 1.0)) == 0.0 && engine.is_idle());
    assert!(silent && loudest > 0.05);
}
