//! Measures the corrections of `#tune`, by playing notes under the loop that also tunes them for a player.

use std::f64::consts::LN_2;

use super::performance::{BLOCKS_PER_SECOND, Performance, WORK_PER_NOTE, amplitude};
use crate::analysis::tuning::corrections::{Correction, Corrections, Knots};
use crate::analysis::tuning::test_note::FRAMES_PER_SECOND;
use crate::dsp::pitch::PitchTracker;
use crate::dsp::tuning_loop::{Reading, TuningLoop};
use crate::dsp::{Block, hertz_to_key};
use crate::equations::seconds::{NoteValues, Seconds};
use crate::workers::{Cancelled, Progress};

const CENT: f64 = LN_2 / 1200.0;
/// The plain operations for all notes on one side of the test note, along the keys and along the efforts. They keep the
/// whole measurement under a second.
const WORK_ALONG_KEYS: f64 = 5e8;
const WORK_ALONG_EFFORTS: f64 = 1.5e8;
/// The most by which a note's correction may differ from its neighbour's.
const MAX_DIFFERENCE: f64 = 300.0 * CENT;
/// A pitch is compared with the last after this many periods, and at least 25 ms.
const PERIODS_PER_LOOK: f64 = 12.0;
/// It has settled once it moves by less than this between looks, and the level grows by less than 1%.
const SETTLED: f64 = 0.3 * CENT;
const STILL_GROWING: f32 = 1.01;
const MAX_LOOKS: usize = 40;
/// A note that is steady but further off than this is not following `freq`.
const IN_TUNE: f64 = 10.0 * CENT;
/// Fewer than the highest key has in a period, so that no reading of the loop is missed.
const FRAMES_PER_READING: usize = 16;
/// An attack begins where the fundamental reaches this share of its final power, −20 dB.
const AUDIBLE: f64 = 0.01;
/// It ends once the mean pitch of so many periods stays this near to the steady note's, or at the latest after so many.
const AVERAGED_PERIODS: usize = 4;
const ARRIVED: f64 = 1.5 * CENT;
const LONGEST_ATTACK: usize = 64;
/// Its correction is kept only if the note is then off by less than this share of what it was. A bow's first scrape is
/// chaotic, and would only be made different.
const LEFT_OF_ERROR: f64 = 0.35;

/// `heard` is the test note with no correction. Gives nothing if no note could be brought to its pitch.
pub fn corrections<'a>(
    perform: impl Fn(NoteValues) -> Performance<'a> + Sync,
    seconds: &Seconds,
    heard: &[f32],
    full_level: f32,
    progress: &Progress,
) -> Result<Option<Corrections>, Cancelled> {
    let test_note = seconds.test_note;
    let own = [first_guess(heard, test_note.freq), Some(0.0)]
        .into_iter()
        .flatten()
        .find_map(|guess| measure(&perform, test_note, guess, full_level, &mut 0.0));
    let on_key = |key: f64| NoteValues { freq: 440.0 * libm::exp2((key - 69.0) / 12.0), ..test_note };
    let struck = |velocity: f64| NoteValues { velocity, ..test_note.without_controllers() };
    let blown = |breath: f64| NoteValues { breath, has_breath: 1.0, ..test_note };
    // Each knot starts from its neighbour's correction, on the way up and down from the test note.
    let along = |knots: Knots, from: f64, note: &(dyn Fn(f64) -> NoteValues + Sync), allowed_work: f64| {
        let middle = (knots.place(from).round() as usize).clamp(1, knots.count - 1);
        let directions: [Vec<usize>; 2] = [(0..middle).rev().collect(), (middle..knots.count).collect()];
        let found = progress.map(&directions, |direction| {
            let (mut latest, mut work) = (own.as_ref().map_or(0.0, |own| own.steady.into()), 0.0);
            let at_knot = |&knot: &usize| {
                let note = (work < allowed_work && progress.check().is_ok()).then(|| note(knots.value(knot)))?;
                measure(&perform, note, latest, full_level, &mut work).inspect(|found| latest = found.steady.into())
            };
            direction.iter().map(at_knot).collect::<Vec<_>>()
        })?;
        Ok(without_gaps(&found[0].iter().rev().chain(&found[1]).cloned().collect::<Vec<_>>()))
    };
    let by_key = along(Knots::KEYS, hertz_to_key(test_note.freq), &on_key, WORK_ALONG_KEYS)?;
    let by_effort = |is_read: bool, from: f64, note: &(dyn Fn(f64) -> NoteValues + Sync)| {
        let Some(own) = own.as_ref().filter(|_| is_read) else { return Ok(Vec::new()) };
        Ok(along(Knots::EFFORTS, from, note, WORK_ALONG_EFFORTS)?.iter().map(|it| it.less(own)).collect())
    };
    let by_velocity = by_effort(seconds.reads.velocity, test_note.velocity, &struck)?;
    let by_breath = by_effort(seconds.reads.breath, test_note.breath, &blown)?;
    Ok((!by_key.is_empty()).then_some(Corrections { by_key, by_velocity, by_breath }))
}

/// The loop pulls in only a note that is already near its key, so the first note's pitch is found by YIN.
fn first_guess(heard: &[f32], hertz: f64) -> Option<f64> {
    let mut tracker = PitchTracker::new(FRAMES_PER_SECOND);
    tracker.listen(&heard[heard.len() * 3 / 4..]);
    tracker.hertz().map(|found| libm::log(hertz / f64::from(found)))
}

/// A knot with no steady pitch takes the values of the nearest that has one.
fn without_gaps(knots: &[Option<Correction>]) -> Vec<Correction> {
    let nearest = |knot: usize| {
        let measured = knots.iter().enumerate().filter_map(|(other, it)| Some((other.abs_diff(knot), it.as_ref()?)));
        measured.min_by_key(|&(apart, _)| apart).map(|(_, measured)| measured.clone())
    };
    (0..knots.len()).filter_map(nearest).collect()
}

/// One note's correction, starting from `guess`. What that costs is added to `work`.
fn measure<'a>(
    perform: impl Fn(NoteValues) -> Performance<'a>,
    note: NoteValues,
    guess: f64,
    full_level: f32,
    work: &mut f64,
) -> Option<Correction> {
    let listen =
        || Listening { performance: perform(note), full_level, tuning: TuningLoop::default(), periods: Vec::new() };
    let mut first = listen();
    let trim = first.settle(guess);
    *work += first.performance.work;
    let (audible, offsets) = first.attack(trim?);
    let steady = (guess + trim?) as f32;
    let Some(first_offset) = offsets.first() else { return Some(Correction { steady, in_attack: Vec::new() }) };
    let in_attack = std::iter::repeat_n(first_offset, audible).chain(&offsets).chain(&[0.0]);
    let mut correction = Correction { steady, in_attack: in_attack.map(|&offset| offset as f32).collect() };
    let mut again = listen();
    let periods = audible..audible + offsets.len();
    while again.periods.len() <= periods.end {
        again.next_block(correction.at(again.tuning.age()), 0.0)?;
    }
    *work += again.performance.work;
    let left: f64 = periods.filter_map(|period| again.offset(period)).map(f64::abs).sum();
    if left >= LEFT_OF_ERROR * offsets.iter().copied().map(f64::abs).sum::<f64>() {
        correction.in_attack.clear();
    }
    Some(correction)
}

/// A note, and the loop that listens to it.
struct Listening<'a> {
    performance: Performance<'a>,
    full_level: f32,
    tuning: TuningLoop,
    /// The loop's correction and its reading at the end of each period.
    periods: Vec<(f64, Reading)>,
}

impl Listening<'_> {
    /// The loop may add up to `limit` to the correction.
    fn next_block(&mut self, correction: f64, limit: f64) -> Option<Block> {
        let Self { performance, full_level, tuning, periods } = self;
        let frames = performance.next_block(correction + tuning.correction).ok()?.map(|frame| frame / *full_level);
        for frames in frames.chunks(FRAMES_PER_READING) {
            tuning.listen(frames.iter().copied(), performance.note.freq, FRAMES_PER_SECOND.into(), limit);
            periods.resize(tuning.age() as usize, (tuning.correction, tuning.last));
        }
        Some(frames)
    }

    /// Plays on until the loop has settled, and gives what it then adds to `guess`.
    fn settle(&mut self, guess: f64) -> Option<f64> {
        let blocks = (BLOCKS_PER_SECOND * (PERIODS_PER_LOOK / self.performance.note.freq).max(0.025)) as usize;
        let (mut found, mut last_swing) = (None::<f64>, 0.0);
        for _ in 0..MAX_LOOKS {
            let mut heard = Vec::new();
            for _ in 0..blocks {
                heard.extend(self.next_block(guess, MAX_DIFFERENCE)?);
                if self.performance.work > WORK_PER_NOTE {
                    return found;
                }
            }
            let is_growing = amplitude(&heard) > STILL_GROWING * std::mem::replace(&mut last_swing, amplitude(&heard));
            let TuningLoop { correction, steady_periods, last, .. } = self.tuning;
            if f64::from(steady_periods) >= PERIODS_PER_LOOK / 2.0 && last.error.abs() < IN_TUNE {
                let before = found.replace(correction);
                if before.is_some_and(|before| (before - correction).abs() < SETTLED) && !is_growing {
                    break;
                }
            }
        }
        found
    }

    /// What the loop should have added when the note was so many periods old. A reading is centred one and a half periods
    /// back, so this is the mean of two.
    fn offset(&self, period: usize) -> Option<f64> {
        let at = |end: usize| Some(self.periods.get(end - 2)?.0 - libm::log1p(self.periods.get(end)?.1.error));
        Some((at(period)? + at(period + 1)?) / 2.0)
    }

    /// The first audible period, and what must be added to the `steady` trim from there on while the note glides to its
    /// pitch, as lips do from above.
    fn attack(&self, steady: f64) -> (usize, Vec<f64>) {
        let final_power = self.tuning.last.power;
        let is_audible = |&period: &usize| self.periods[period].1.power >= AUDIBLE * final_power;
        let audible = (2..self.periods.len()).find(is_audible).unwrap_or(LONGEST_ATTACK);
        let mut glide: Vec<f64> = (audible..LONGEST_ATTACK).map_while(|it| Some(self.offset(it)? - steady)).collect();
        let is_off = |window: &[f64]| window.iter().sum::<f64>().abs() > ARRIVED * AVERAGED_PERIODS as f64;
        let last = glide.windows(AVERAGED_PERIODS).rposition(is_off);
        glide.truncate(last.map_or(0, |last| last + AVERAGED_PERIODS - 1));
        (audible, glide)
    }
}
