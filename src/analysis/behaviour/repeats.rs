//! Finds an output that is heard to repeat more often than its state does.

use super::Regime;
use super::integrator::Integrator;
use super::trajectory::Trajectory;
use crate::analysis::spectrum::harmonics;
use crate::analysis::wave::resampled;

/// An output is heard to repeat within the period if the harmonics that say so have this share of its power. The rest
/// are then 20 dB down. Empirical: with less, a weak fundamental is lost.
const REPEATING_SHARE: f64 = 0.99;
/// This share is enough if the fundamental itself is 20 dB down. Empirical: with less, a formant is taken for the pitch.
const REPEATING_SHARE_ALONE: f64 = 0.8;

/// How often the output repeats within one period of the state, as the square of a symmetric wave does twice.
pub fn repeats_in_period(trajectory: &Trajectory, period: f64) -> usize {
    let samples = resampled(trajectory.timed(trajectory.output_column(0)), period, 4096);
    let powers: Vec<f64> = harmonics(samples.into_iter().map(f64::from).collect()).iter().map(|it| it * it).collect();
    let of_multiples = |count: usize| powers.iter().skip(count - 1).step_by(count).sum::<f64>();
    let has_fundamental = powers.first().is_some_and(|&first| first > (1.0 - REPEATING_SHARE) * of_multiples(1));
    let share = if has_fundamental { REPEATING_SHARE } else { REPEATING_SHARE_ALONE };
    (2..=64).rfind(|&count| of_multiples(count) > share * of_multiples(1)).unwrap_or(1)
}

/// A cycle with the period in which its output is heard to repeat. Any other regime is unchanged.
///
/// A delay carries small differences between cycles round for long, so a wave repeats exactly after one round trip
/// well before it does after each cycle.
pub fn with_heard_period(regime: Regime, integrator: &Integrator) -> Regime {
    let Regime::Periodic { period, crossings } = regime else { return regime };
    let record = integrator.clone().record(period, 512, 1_000_000);
    let repeats = record.map_or(1, |record| repeats_in_period(&record, period));
    Regime::Periodic { period: period / repeats as f64, crossings: crossings.div_ceil(repeats) }
}
