//! Embeds the engine: plays a chord, bends one note, turns a knob, and prints the level as it goes.

use hopf_synth::{Engine, Error, Event, Patch};

const RATE: u32 = 48_000;

fn main() -> Result<(), Error> {
    let mut patch = Patch::load("init")?;
    patch.set("osc1.system", "brusselator")?;
    patch.set("amp.release", "0.8")?;
    let volume = patch.parameter("master.volume")?.handle();
    let mut engine = Engine::new(&patch, RATE)?;

    // From here on the engine allocates nothing, so this loop could be an audio callback.
    let mut stereo = [0.0; 2 * RATE as usize / 10];
    for tenth in 0..12 {
        match tenth {
            0..=2 => engine.send(Event::NoteOn { id: tenth, key: [60, 64, 67][tenth as usize], velocity: 0.8 }),
            3 => engine.send(Event::NotePitch { id: 1, semitones: -1.0 }),
            4 => engine.send(Event::Set { parameter: volume, value: 3.0 }),
            6 => (0..=2).for_each(|id| engine.send(Event::NoteOff { id, velocity: 0.5 })),
            _ => {}
        }
        engine.render(&mut stereo);
        let peak = stereo.iter().fold(0.0_f32, |peak, sample| peak.max(sample.abs()));
        println!("{:.1} s {}", tenth as f32 / 10.0, "#".repeat((100.0 * peak) as usize));
    }
    Ok(())
}
