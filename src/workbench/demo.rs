//! A short piece, so that a newcomer with no keyboard can hear any sound played.

use crate::engine::Event;
use crate::engine::sequence::{Cue, Sequence};

const BEAT_SECONDS: f64 = 60.0 / 92.0;

/// A bar's bass note, and the three chord notes that the left hand walks through.
const BARS: [(u8, [u8; 3]); 8] = [
    (38, [57, 62, 65]),
    (34, [58, 62, 65]),
    (41, [57, 60, 64]),
    (36, [55, 62, 64]),
    (43, [58, 62, 65]),
    (34, [57, 62, 65]),
    (33, [55, 61, 64]),
    (38, [57, 62, 66]),
];

/// Keys with their lengths in beats; 0 is a rest.
#[rustfmt::skip]
const MELODY: [(u8, f64); 27] = [
    (0, 1.0), (69, 0.5), (74, 0.5), (76, 1.5), (77, 0.5),
    (74, 3.0), (72, 0.5), (70, 0.5),
    (69, 1.5), (72, 0.5), (76, 1.0), (79, 1.0),
    (76, 3.0), (0, 1.0),
    (77, 1.0), (79, 0.5), (81, 0.5), (82, 1.5), (81, 0.5),
    (77, 1.5), (74, 0.5), (81, 2.0),
    (79, 1.0), (76, 1.0), (73, 1.0), (76, 1.0),
    (74, 4.0),
];

pub fn sequence() -> Sequence {
    let mut events = vec![(0.0, Cue::Event(Event::Tempo(Some((60.0 / BEAT_SECONDS) as f32))))];
    let mut note = |beat: f64, beats: f64, key: u8, velocity: u8| {
        events.extend(
            [(beat, [0x90, key, velocity]), (beat + beats - 0.03, [0x80, key, 0])]
                .map(|(at, it)| (at * BEAT_SECONDS, Cue::midi(it))),
        );
    };
    for (bar, (bass, chord)) in (0..).map(|bar| 4.0 * f64::from(bar)).zip(BARS) {
        note(bar, 4.0, bass, 88);
        for (step, key) in (1..).map(|step| 0.5 * f64::from(step)).zip(chord) {
            note(bar + step, 4.0 - step, key, 56 + (12.0 * step) as u8);
        }
    }
    let mut beat = 0.0;
    for (key, beats) in MELODY {
        if key != 0 {
            note(beat, beats, key, 78 + key % 69 * 2);
        }
        beat += beats;
    }
    // The wheel swells through the second half, and is back at rest by the end.
    for step in 0..=64 {
        let height = (std::f64::consts::PI * f64::from(step) / 64.0).sin();
        events.push(((16.0 + f64::from(step) / 4.0) * BEAT_SECONDS, Cue::midi([0xB0, 1, (80.0 * height) as u8])));
    }
    events.sort_by(|a, b| a.0.total_cmp(&b.0));
    Sequence { events, seconds: beat * BEAT_SECONDS }
}
