//! How typed equations were fitted to the keys, and how to say that to a player.

use serde::{Deserialize, Serialize};

use super::test_note::TestNote;
use crate::analysis::behaviour::crossings::Markers;
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::equations::{Equations, Variation};
use crate::solver::Stepping;
use crate::systems::About;

/// What sounds at the key's pitch.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Manner {
    /// A cycle's whole period.
    Cycle,
    /// Each of this many similar cycles within the period.
    Subdivided(usize),
    /// The cycles of an aperiodic orbit.
    Followed,
    /// The strongest peak in the spectrum of an aperiodic output.
    Peak,
    /// The fastest oscillation, within slower bursts.
    Fastest,
    /// A damped oscillation, which each note excites.
    Struck,
    /// One run from the start to where nothing more happens.
    Restarted,
    /// The oscillation within such a run, which is too long to be one period.
    Repeated,
    /// Whatever equations in seconds make of the key's frequency.
    InSeconds,
}

/// The timing of the cycles, for a system with adaptive steps and no period.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Rhythm {
    /// Whether each interval is close to the previous one, so that pitch control can track them.
    pub is_smooth: bool,
    /// A crossing that comes within this fraction of a cycle after the previous one is ignored.
    pub shortest_wait: f32,
}

/// Each note begins at the text's initial state for that note's parameters, and not at a state from the table.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct WrittenStart {
    /// For a struck system, the range of each named variable in the strike that was measured.
    pub ranges: Vec<(f64, f64)>,
}

impl WrittenStart {
    pub fn of_strike(record: &Trajectory, equations: &Equations) -> Self {
        Self { ranges: (0..equations.about.variables.len()).map(|variable| record.range(variable)).collect() }
    }

    /// How many times harder than the measured strike one from `state` is, if the system is linear. It is at least 1.
    pub fn strength(&self, state: &[f64]) -> f32 {
        let moved = self.ranges.iter().zip(state).filter(|((low, high), _)| high > low);
        moved.map(|((low, high), value)| ((2.0 * value - low - high) / (high - low)).abs() as f32).fold(1.0, f32::max)
    }
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Fit {
    pub manner: Manner,
    pub variation: Variation,
    /// `None` for fixed steps.
    pub stepping: Option<Stepping>,
    /// The parameters at which it was measured.
    pub parameters: Vec<f32>,
    /// The parameter whose default is replaced by another value to make the system oscillate.
    pub woken: Option<usize>,
    /// The time at which the equations' own time is held.
    pub held_at: Option<f64>,
    /// The variable whose cycles are counted. The one after the last stands for the first output.
    pub pitch_variable: usize,
    /// Whether the first output's spectrum has a clear peak at the key, if that was measured.
    pub has_clear_pitch: Option<bool>,
    /// The range that a force is scaled to, if it was measured over a whole run.
    pub forced_span: Option<f32>,
    pub written_start: Option<WrittenStart>,
    pub markers: Markers,
    pub rhythm: Option<Rhythm>,
    /// Above this a note costs too much, and is played in a lower octave.
    pub highest_hertz: f32,
    /// The search for a fixed step stopped at its limit.
    pub has_capped_steps: bool,
    /// The table's rows, in rising order, near which its budget left the knots too far apart to keep a note in tune.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub coarse_rows: Vec<usize>,
    /// The parameters, those that change the motion most first.
    pub sensitivity_rank: Vec<usize>,
    /// Present for equations in seconds.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub test_note: Option<TestNote>,
}

/// The top key of a piano.
const HIGHEST_KEY_HERTZ: f32 = 4186.0;

impl Manner {
    pub fn words(self) -> String {
        match self {
            Self::Cycle => "it cycles, and its period is tuned to the key".into(),
            Self::Subdivided(count) => format!("its period is {count} similar cycles, and each is tuned to the key"),
            Self::Followed => "it never repeats, and its cycles are locked to the key".into(),
            Self::Peak => "it never repeats, and the strongest peak of its spectrum is tuned to the key".into(),
            Self::Fastest => "its fastest oscillation is locked to the key, and its bursts become a rhythm, \
                              with long gaps shortened"
                .into(),
            Self::Struck => "it rings and then rests, so each note strikes it".into(),
            Self::Restarted => "it does one thing and stops, so it is restarted in every period of the key".into(),
            Self::Repeated => "it oscillates for a while, locked to the key, and is then restarted".into(),
            Self::InSeconds => "it runs in seconds".into(),
        }
    }
}

impl Fit {
    /// Which signal is heard and which is tuned, and the frequency that the key replaces. `output` is the one chosen.
    pub fn measured(&self, equations: &Equations, output: usize, period: f32) -> String {
        let About { variables, outputs, .. } = &equations.about;
        let own = match self.variation.output.unwrap_or(0) {
            _ if equations.has_own_output => "the “#out” signal".into(),
            it if equations.dynamics.angles.contains(&it) || self.variation.angles.contains(&it) => {
                format!("cos {}", variables[it])
            }
            it => variables[it].clone(),
        };
        let heard = if output == 0 { &own } else { &outputs[output].id };
        let tuned = match self.manner {
            Manner::Followed | Manner::Fastest | Manner::Repeated => variables.get(self.pitch_variable).unwrap_or(&own),
            Manner::Peak | Manner::Struck => &own,
            Manner::Cycle | Manner::Subdivided(_) | Manner::Restarted | Manner::InSeconds => heard,
        };
        let is_replaced = output == 0 && self.variation.output.is_some_and(|variable| variable != 0);
        format!(
            "you hear {heard}{}, {} tuned from a natural frequency of {} cycles per {}",
            if is_replaced { " (“#out” chooses another)" } else { "" },
            if tuned == heard { "which is".into() } else { format!("and {tuned} is") },
            format!("{:.3e}", 1.0 / period).parse::<f64>().unwrap_or(0.0),
            if equations.is_map { "iteration" } else { "unit of t" },
        )
    }

    /// What has been done to the equations to make them sound.
    pub fn changes(&self, about: &About) -> Vec<String> {
        let mut changes = Vec::new();
        changes.extend(self.woken.map(|parameter| {
            let (id, written, played) =
                (&about.parameters[parameter].id, about.parameters[parameter].default, self.parameters[parameter]);
            format!(
                "it rests with {id} = {written}, so it is played with {id} = {played} until you give {id} another value"
            )
        }));
        changes.extend(
            self.held_at.map(|time| format!("it oscillates only for a while, so its time is held at t = {time:.4}")),
        );
        changes.extend(
            self.variation
                .angles
                .iter()
                .take(4)
                .map(|&angle| format!("{} is taken for an angle", about.variables[angle])),
        );
        changes.extend(self.variation.high_pass.map(|_| "its output drifts, so it is high-pass filtered".into()));
        changes
    }

    /// What a player should know of its accuracy.
    pub fn caveats(&self) -> Vec<String> {
        let capped = "the search for a fine enough step stopped at its limit, as it does at a corner, a jump or a canard, \
                      so the tone may be less clean or less exact than usual";
        let expensive =
            format!("a note above {:.0} Hz would cost too much, and is played in a lower octave", self.highest_hertz);
        let caveats = [(self.has_capped_steps, capped.into()), (self.highest_hertz < HIGHEST_KEY_HERTZ, expensive)];
        caveats.into_iter().filter_map(|(applies, caveat)| applies.then_some(caveat)).collect()
    }
}
