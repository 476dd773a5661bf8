//! Chooses the tolerance of a limit cycle from what can be heard of the solver's error.
//!
//! The harmonics of several periods are compared. Their drift is an error in pitch, their scatter is noise, and their
//! distance from those of the tight tolerance is an error in timbre.

use std::f64::consts::TAU;
use std::ops::RangeInclusive;

use realfft::num_complex::Complex64;

use super::subject::Subject;
use crate::solver::{Orbit, Stepping};

/// The tolerances that are tried, the loosest first.
const CANDIDATES: [f64; 6] = [1e-4, 3e-5, 1e-5, 3e-6, 1e-6, 1e-7];
/// Only one setting of the knobs is measured, so a system whose knobs move gets no looser tolerance than this.
const LOOSEST_WHILE_MOVING: f64 = 1e-5;
/// No step is longer than this fraction of the key's period, so that a knob is heard at once even on a low key.
const STEPS_PER_KEY_PERIOD: f64 = 16.0;
/// Steps can fall alike in several periods in a row, which hides their noise. So as many periods are compared as are
/// cheap, within these limits.
const PERIODS: RangeInclusive<usize> = 6..=24;
const HARMONICS: usize = 32;
/// Each piece of a step is integrated by Simpson's rule. This many in a period give the highest harmonic eight a cycle.
const PIECES_PER_PERIOD: f64 = 8.0 * HARMONICS as f64;
/// A quarter of a cent, which is half of the limit in docs/accuracy.md.
const MAX_PERIOD_ERROR: f64 = 1.45e-4;
/// As fractions of the strongest harmonic: −86 dB and −66 dB. The first is half of the limit in docs/accuracy.md.
const MAX_NOISE: f64 = 5e-5;
const MAX_SHAPE_ERROR: f64 = 5e-4;
/// Noise of −50 dB. Empirical: with less, the last of a transient counts.
const ROUGH: f64 = 3e-3;

type Harmonics = [Complex64; HARMONICS];

/// The output's Fourier coefficients in each of so many periods, or `None` if the fewest cost too much.
fn harmonics(
    subject: &Subject,
    stepping: Stepping,
    start: &[f64],
    period: f64,
    counts: RangeInclusive<usize>,
) -> Option<Vec<Harmonics>> {
    let solver = subject.solver(Some(stepping.for_playing()));
    let mut orbit = Orbit::new(&solver, &subject.parameters, start);
    let (mut probe, mut time) = (orbit.clone(), 0.0);
    let count = *counts.end();
    let mut periods = vec![[Complex64::ZERO; HARMONICS]; count];
    // The steps run on across the ends of the periods, as they do in a note.
    while time < count as f64 {
        let step = orbit.adaptive_step(f64::INFINITY, stepping.tolerance) / period;
        let has_enough = time >= *counts.start() as f64;
        if orbit.work()? > subject.work() / if has_enough { 16 } else { 4 } {
            periods.truncate(time as usize);
            return has_enough.then_some(periods);
        }
        let (mut from, end) = (time, (time + step).min(count as f64));
        while from < end {
            let to = end.min(from + 1.0 / PIECES_PER_PERIOD).min(from.floor() + 1.0);
            for (moment, weight) in [(from, 1.0), ((from + to) / 2.0, 4.0), (to, 1.0)] {
                probe.state = orbit.within_step((moment - time) / step)?;
                let turn = Complex64::new(libm::cos(TAU * moment), -libm::sin(TAU * moment));
                let mut term = Complex64::from(probe.output(0) * weight * (to - from) / 6.0);
                for harmonic in &mut periods[from as usize] {
                    term *= turn;
                    *harmonic += term;
                }
            }
            from = to;
        }
        time += step;
    }
    Some(periods)
}

fn size(value: Complex64) -> f64 {
    value.norm_sqr().sqrt()
}

/// It is false for NaN.
fn is_inaudible(exact: &Harmonics, periods: &[Harmonics]) -> bool {
    let Some((strongest, level)) = exact.iter().copied().map(size).enumerate().max_by(|a, b| a.1.total_cmp(&b.1))
    else {
        return false;
    };
    let last = periods.len() - 1;
    let drift = size(periods[last][strongest] - periods[0][strongest]) / level;
    let period_error = drift / (TAU * ((strongest + 1) * last) as f64);
    period_error < MAX_PERIOD_ERROR
        && !has_noise(periods, MAX_NOISE)
        && periods[last]
            .iter()
            .zip(exact)
            .all(|(&found, &exact)| (size(found) - size(exact)).abs() < MAX_SHAPE_ERROR * level)
}

/// Whether any harmonic scatters by more than this fraction of the strongest.
fn has_noise(periods: &[Harmonics], fraction: f64) -> bool {
    let level = periods[0].iter().copied().map(size).fold(0.0, f64::max);
    // A second difference leaves out the drift. It is four times a sideband that alternates from period to period.
    let noise = |three: &[Harmonics], it: usize| size(three[0][it] - 2.0 * three[1][it] + three[2][it]) / 4.0;
    periods.windows(3).any(|three| (0..HARMONICS).any(|harmonic| noise(three, harmonic) > fraction * level))
}

/// Whether the solver's error makes the cycle through `start` jitter so much that anyone would hear it.
pub fn is_rough(subject: &Subject, stepping: Stepping, start: &[f64], period: f64) -> bool {
    harmonics(subject, stepping, start, period, PERIODS).is_some_and(|periods| has_noise(&periods, ROUGH))
}

/// Looser settings than `tight` which sound the same, for the cycle through `start`. A `key_period` of it is one period
/// of the key, which may hold many of the cycles that `tight` was chosen for.
pub fn loosened(subject: &Subject, tight: Stepping, start: &[f64], period: f64, key_period: f64) -> Option<Stepping> {
    let loosest = if subject.request.moving.is_empty() { f64::INFINITY } else { LOOSEST_WHILE_MOVING };
    let longest_step = tight.longest_step.max(key_period / STEPS_PER_KEY_PERIOD);
    let exact = harmonics(subject, tight, start, period, 1..=1)?[0];
    let looser = CANDIDATES.into_iter().filter(|&tolerance| tight.tolerance < tolerance && tolerance <= loosest);
    let candidates = looser.chain((longest_step > tight.longest_step).then_some(tight.tolerance));
    candidates.map(|tolerance| Stepping { tolerance, longest_step, ..tight }).find(|&stepping| {
        harmonics(subject, stepping, start, period, PERIODS).is_some_and(|periods| is_inaudible(&exact, &periods))
    })
}
