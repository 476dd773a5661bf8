//! MTS-ESP: one program on the machine, the master, tunes every instrument that listens.

use super::{Engine, Port, Retuning};
use crate::dsp::hertz_to_key;

/// Asked on the audio thread.
pub trait TuningMaster: Send {
    fn is_present(&self) -> bool;
    /// Nothing for a key that its mapping leaves out.
    fn hertz(&self, key: u8) -> Option<f64>;
}

#[cfg(feature = "mts-esp")]
impl TuningMaster for mts_client_rs::Client {
    fn is_present(&self) -> bool {
        self.has_master()
    }

    fn hertz(&self, key: u8) -> Option<f64> {
        (!self.should_filter_note(key, None)).then(|| self.note_to_frequency(key, None))
    }
}

pub struct Listener {
    master: Box<dyn TuningMaster>,
    /// What the engine was last told of each key.
    told: [Option<f64>; 128],
    /// The engine's block in which the master was last asked.
    asked_in: Option<u64>,
}

impl Listener {
    pub fn new(master: Box<dyn TuningMaster>) -> Self {
        Self { master, told: [None; _], asked_in: None }
    }

    #[cfg(feature = "mts-esp")]
    pub fn on_this_machine() -> Option<Self> {
        Some(Self::new(Box::new(mts_client_rs::Client::new().ok()?)))
    }

    #[cfg(not(feature = "mts-esp"))]
    pub fn on_this_machine() -> Option<Self> {
        None
    }

    /// Passes on what has changed, and says whether there is a master.
    pub fn follow(&mut self, engine: &mut Engine) -> bool {
        if !self.master.is_present() {
            engine.voices.forget_retuning(|port| port == Port::TUNING_MASTER);
            return false;
        }
        // A reset, or a tuning message, may have undone what it was told.
        let is_known = engine.voices.retuned_by() == Some(Port::TUNING_MASTER);
        if self.asked_in.replace(engine.blocks) == Some(engine.blocks) && is_known {
            return true;
        }
        for (number, told) in (0..).zip(&mut self.told) {
            let hertz = self.master.hertz(number).filter(|hertz| hertz.is_finite() && *hertz > 0.0);
            if std::mem::replace(told, hertz) != hertz || !is_known {
                let pitch = hertz.map(|hertz| hertz_to_key(hertz) as f32);
                let retuning = pitch.map_or(Retuning::Unmapped { number }, |pitch| Retuning::Key { number, pitch });
                engine.retune(Port::TUNING_MASTER, retuning);
            }
        }
        true
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;
    use std::sync::atomic::{AtomicU32, Ordering::Relaxed};

    use super::*;
    use crate::patch::Patch;

    /// Steps of 100 Hz from key 60, which has this many. Key 61 is left out, and 0 is no master.
    struct Ladder(Arc<AtomicU32>);

    impl TuningMaster for Ladder {
        fn is_present(&self) -> bool {
            self.0.load(Relaxed) != 0
        }

        fn hertz(&self, key: u8) -> Option<f64> {
            (key != 61).then(|| f64::from(self.0.load(Relaxed)) + 100.0 * (f64::from(key) - 60.0))
        }
    }

    fn cycles_in_a_second(engine: &mut Engine) -> usize {
        let mut stereo = vec![0.0; 2 * 60_000];
        engine.render(&mut stereo);
        let left: Vec<f32> = stereo.into_iter().step_by(2).skip(12_000).collect();
        left.windows(2).filter(|pair| pair[0] < 0.0 && pair[1] >= 0.0).count()
    }

    #[test]
    fn a_master_tunes_new_and_sounding_notes_until_it_leaves() {
        let root = Arc::new(AtomicU32::new(300));
        let mut listener = Listener::new(Box::new(Ladder(root.clone())));
        let mut engine = Engine::new(&Patch::default(), 48_000).unwrap();
        let mut hear = |root_hertz: u32, messages: &[[u8; 3]]| {
            root.store(root_hertz, Relaxed);
            listener.follow(&mut engine);
            messages.iter().for_each(|message| engine.send_midi(message));
            cycles_in_a_second(&mut engine)
        };
        assert_eq!(hear(300, &[[0x90, 61, 100]]), 0);
        assert!(hear(300, &[[0x90, 62, 100]]).abs_diff(500) <= 1);
        assert!(hear(350, &[]).abs_diff(550) <= 1);
        assert!(hear(0, &[[0x80, 62, 0], [0x90, 69, 100]]).abs_diff(440) <= 1);
    }
}
