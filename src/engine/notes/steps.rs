//! When an arpeggio's steps begin and their gates close: on the song's grid, or from the first key if there is none.

/// A key that comes within this share of a step after the grid was meant for that step.
const FORGIVEN: f64 = 0.3;
/// A song that goes back by more than this many steps has looped. Less is a clock's jitter.
const JUMP: f64 = 0.25;

/// The time that one block covers.
#[derive(Clone, Copy)]
pub struct Span {
    /// Where the song is at its end, if one is running.
    pub song_end: Option<f64>,
    pub length: f64,
}

impl Span {
    pub fn in_steps_of(self, beats: f64) -> Self {
        Self { song_end: self.song_end.map(|end| end / beats), length: self.length / beats }
    }
}

/// As shares of the block.
#[derive(Default)]
pub struct Moments {
    pub gate_closes: Option<f32>,
    pub step_begins: Option<f32>,
}

/// Times are counted in steps.
#[derive(Default)]
pub struct Steps {
    /// At the end of the last block.
    time: f64,
    /// How far through the coming block the first key goes down.
    beginning: Option<f64>,
    last_step: f64,
    /// What is left of the note's gate. A tied note has none.
    gate_left: Option<f64>,
}

/// Swing moves every second step by up to half of one.
fn start_of(step: f64, swing: f64) -> f64 {
    step + step.rem_euclid(2.0) * swing / 2.0
}

fn step_at(time: f64, swing: f64) -> f64 {
    if time < start_of(time.floor(), swing) { time.floor() - 1.0 } else { time.floor() }
}

impl Steps {
    pub fn begin(&mut self, onset: f64) {
        self.beginning = Some(onset);
        self.gate_left = None;
    }

    pub fn advance(&mut self, span: Span, swing: f64, gate: f64) -> Moments {
        let beginning = self.beginning.take();
        let free_end = beginning.map_or(self.time + span.length, |onset| (1.0 - onset) * span.length);
        self.time = span.song_end.unwrap_or(free_end);
        // The block's very end belongs to the next.
        let (from, step) = (self.time - span.length, step_at(self.time - 1e-9, swing));
        let (start, earliest) = (start_of(step, swing), beginning.unwrap_or(0.0));
        let share = |time: f64| (time / span.length).max(earliest).min(0.999) as f32;

        let has_jumped_back = self.time < start_of(self.last_step, swing) - JUMP;
        let is_new = beginning.is_some() || has_jumped_back || step > self.last_step;
        let mut moments = Moments::default();
        self.gate_left = self.gate_left.map(|left| left - span.length);
        moments.gate_closes = self.gate_left.take_if(|left| *left < 0.0).map(|left| share(left + span.length));
        if is_new {
            self.last_step = step;
            if self.time - start < FORGIVEN + span.length {
                let length = start_of(step + 1.0, swing) - start;
                moments.step_begins = Some(share(start - from));
                self.gate_left = (gate < 1.0).then(|| gate * length - (self.time - start.max(from)));
            }
        }
        moments
    }
}
