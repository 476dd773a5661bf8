//! What has been measured of equations in seconds by playing notes, and how to say that to a player.

use serde::{Deserialize, Serialize};

use super::corrections::Corrections;
use crate::equations::seconds::Seconds;
use crate::solver::{Fault, WORK_PER_SECOND};
use crate::systems::About;

/// The frame rate of the measurements.
pub const FRAMES_PER_SECOND: f32 = 96_000.0;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Response {
    Silent,
    DiesAway,
    Sustains,
    Fails(Fault),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct TestNote {
    pub response: Response,
    /// Half the output's range.
    pub amplitude: f32,
    /// Whether it is silent from a keyboard that sends no controllers, though the test note sounds.
    pub needs_controller: bool,
    pub operations_per_frame: f32,
    /// Present if the text has `#tune`, and any note could be brought to its pitch.
    pub corrections: Option<Corrections>,
}

impl TestNote {
    /// How it is played, as a sentence without its stop.
    pub fn words(&self, seconds: &Seconds) -> String {
        let response = match self.response {
            Response::Sustains => "the test note sustains",
            Response::DiesAway => "the test note dies away",
            Response::Silent | Response::Fails(_) => return "it runs in seconds".into(),
        };
        let level = match seconds.level {
            Some(level) => format!("at {:+.1} dB against “#level”", 20.0 * (f64::from(self.amplitude) / level).log10()),
            None => format!("and sets the level, as “#level {}” would", significant(self.amplitude)),
        };
        let tuning = self.corrections.as_ref().map_or(String::new(), |corrections| {
            let octaves = corrections.at(seconds.test_note, f64::INFINITY) / std::f64::consts::LN_2;
            format!("; “#tune” moves it by {:+.0} cents", 1200.0 * octaves)
        });
        format!("it runs in seconds; {response}, {level}{tuning}")
    }

    pub fn caveats(&self, seconds: &Seconds, about: &About) -> Vec<String> {
        let mut caveats = Vec::new();
        match self.response {
            Response::Fails(fault) => caveats.push(format!(
                "on the test note {}; a note in which that happens is restarted",
                fault.words(&about.variables)
            )),
            Response::Silent if seconds.level.is_some() => {
                caveats.push("the test note is silent; “#note” chooses another".into())
            }
            Response::Silent => caveats.push(
                "the test note is silent, so no level could be measured; write “#level”, or choose another with “#note”".into(),
            ),
            _ if seconds.is_tuned && self.corrections.is_none() => {
                caveats.push("“#tune” found no steady pitch that follows “freq”, so notes may be out of tune".into())
            }
            _ => {}
        }
        if self.needs_controller {
            caveats.push(format!("it is silent until it gets {}", controllers(seconds).join(" or ")));
        }
        // That constant is a third of a core.
        if f64::from(self.operations_per_frame * FRAMES_PER_SECOND) > 2.0 * WORK_PER_SECOND {
            caveats.push("one note may need more than a whole processor core; a looser “@ toler” costs less".into());
        }
        caveats
    }
}

fn significant(value: f32) -> f32 {
    format!("{value:.2e}").parse().unwrap_or(value)
}

/// The controllers that a text reads, as a player knows them.
fn controllers(seconds: &Seconds) -> Vec<&'static str> {
    let reads = seconds.reads;
    let all = [
        (reads.breath, "breath (controller 2)"),
        (reads.pressure, "pressure"),
        (reads.wheel, "the modulation wheel"),
        (reads.slide, "slide (controller 74)"),
    ];
    all.into_iter().filter_map(|(is_read, name)| is_read.then_some(name)).collect()
}
