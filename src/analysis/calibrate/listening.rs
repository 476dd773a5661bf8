//! Judges an aperiodic system by its spectra: which variable has a pitch, and what that pitch is.

use super::drift;
use super::subject::Subject;
use crate::analysis::behaviour::crossings::Crossings;
use crate::analysis::behaviour::trajectory::Trajectory;
use crate::analysis::peak::{Peak, Power};
use crate::analysis::tuning::tabulate::{CROSSING_HYSTERESIS, KnownPeak};

/// The length of the record, where the budget allows. It puts 65 independent bins in the smoothing of a peak.
pub const CYCLES: f64 = 2048.0;
/// A peak needs this many periods in the record. With fewer, it is wider than a semitone.
const MIN_PERIODS: f64 = 36.0;
/// Another variable is heard only if it is this many times clearer. Empirical: with less, chance decides between
/// variables that are alike.
const CLEARER: f64 = 1.25;
/// A peak with less of the power than this is not tuned. Pink noise over five octaves has a thirtieth.
const MIN_SHARE: f64 = 0.06;
/// A variable whose crossings differ by less than this factor is periodic.
pub const PERIODIC: f64 = 1.02;
/// A clear pitch must be found in each of this many parts of the record.
const STEADY_PARTS: usize = 4;
/// A system whose output ends in this fraction of its range has left the motion that was recorded.
const COLLAPSED: f64 = 0.05;
/// That does not hold for a long ring, in which each eighth of the record keeps this fraction of the range. At 440 Hz it
/// lasts for over four seconds.
const RINGING: f64 = 0.4;

/// What a listener would make of a record.
pub struct Hearing {
    /// The variable to hear in place of the present output.
    pub variable: Option<usize>,
    /// `None` if there is no peak worth tuning.
    pub peak: Option<KnownPeak>,
    pub is_clear: bool,
    /// Whether the range of what is heard keeps growing.
    pub wanders: bool,
}

/// `moving` are the variables to choose from. No period is longer than `longest_period`.
pub fn listen(subject: &Subject, record: &Trajectory, moving: &[usize], longest_period: f64) -> Hearing {
    let range = 1.0 / longest_period.min(record.duration() / MIN_PERIODS)..=f64::MAX;
    let is_angle =
        |it: usize| subject.equations.dynamics.angles.contains(&it) || subject.variation.angles.contains(&it);
    let signal = |column: usize| {
        let is_angle = is_angle(column);
        record.column(column).map(move |value| if is_angle { value.cos() } else { value })
    };
    let judged = |column: usize| (column, record.power(signal(column)).strongest(range.clone()));
    let wanders = |column: usize| !is_angle(column) && drift::wanders(record, column);
    let clarity = |&(column, peak): &(usize, Option<Peak>)| {
        peak.filter(|_| !wanders(column)).map_or(0.0, |peak| peak.clarity() + f64::from(peak.is_clear()))
    };

    let output = record.output_column(0);
    let mut best = judged(output);
    if clarity(&best) < 1.0 {
        for other in alternatives(subject, record, moving).into_iter().map(judged) {
            if clarity(&other) > clarity(&best) * if best.0 == output { CLEARER } else { 1.0 } {
                best = other;
            }
        }
    }
    let (column, peak) = best;
    let peak = peak.filter(|peak| peak.share >= MIN_SHARE && (wanders(column) || !collapses(record, column)));
    let level = record.level(column);
    let crossings = record.rises(column, level.mean.into(), (CROSSING_HYSTERESIS * level.span()).into()).len().max(1);
    // In some systems the peak moves about, or the rest of the spectrum takes turns with it.
    let is_steady = |peak: &Peak| {
        let length = record.times.len() / STEADY_PARTS;
        (0..STEADY_PARTS).map(|part| record.part(part * length..(part + 1) * length)).all(|part| {
            let wave = part.column(column).map(|value| if is_angle(column) { value.cos() } else { value });
            holds(&part.power(wave), peak.frequency)
        })
    };
    Hearing {
        variable: (column != output).then_some(column),
        peak: peak.map(|peak| KnownPeak {
            period: 1.0 / peak.frequency,
            crossings: crossings as f64 / (peak.frequency * record.duration()),
        }),
        is_clear: peak.is_some_and(|peak| peak.is_clear() && is_steady(&peak)),
        wanders: wanders(column),
    }
}

fn collapses(record: &Trajectory, column: usize) -> bool {
    let points = record.times.len();
    let spans: [f64; 8] = std::array::from_fn(|it| record.part(points * it / 8..points * (it + 1) / 8).span(column));
    spans[7] <= COLLAPSED * record.span(column) && spans.array_windows().any(|[last, next]| *next <= RINGING * last)
}

/// Whether a pitch at this frequency can still be heard in a short record, whose spectrum is rougher.
pub fn holds(power: &Power, frequency: f64) -> bool {
    let peak = power.peak_at(frequency);
    peak.share >= 2.0 * MIN_SHARE && peak.dominance >= 1.0
}

/// The variables that may replace the output. A periodic one that the output does not act on is a drive: it has a
/// pitch, but none of the system's sound.
fn alternatives(subject: &Subject, record: &Trajectory, moving: &[usize]) -> Vec<usize> {
    let heard = subject.variation.output.unwrap_or(0);
    if subject.equations.has_own_output || subject.variation.high_pass.is_some() || subject.preferred == Some(heard) {
        return Vec::new();
    }
    let (downstream, late) = (subject.equations.dynamics.downstream_of(heard), record.later_half());
    let is_drive = |it: usize| !downstream[it] && Crossings::of(&late, it).unevenness() < PERIODIC;
    subject.worth_hearing(record, moving).into_iter().filter(|&it| it != heard && !is_drive(it)).collect()
}
