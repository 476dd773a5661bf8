//! Finds the period in which an output is heard to repeat, where that of its state would mislead.

use super::Regime;
use super::crossings::Crossings;
use super::integrator::Integrator;
use super::trajectory::Trajectory;
use crate::analysis::spectrum::harmonics;
use crate::analysis::wave::resampled;
use crate::systems::Play;

/// An output is heard to repeat within the period if the harmonics that say so have this share of its power. The rest
/// are then 20 dB down. Empirical: with less, a weak fundamental is lost.
const REPEATING_SHARE: f64 = 0.99;
/// This share is enough if the fundamental itself is 20 dB down. Empirical: with less, a formant is taken for the pitch.
const REPEATING_SHARE_ALONE: f64 = 0.8;
/// A period has settled once two runs of `SETTLING_CYCLES` agree within this fraction, a sixth of a cent. The limit on
/// the runs bounds the cost.
const SETTLED: f64 = 1e-4;
const SETTLING_CYCLES: f64 = 8.0;
const MAX_SETTLING_RUNS: usize = 12;

/// How often the output repeats within one period of the state, as the square of a symmetric wave does twice.
pub fn repeats_in_period(trajectory: &Trajectory, period: f64) -> usize {
    let samples = resampled(trajectory.timed(trajectory.output_column(0)), period, 4096);
    let powers: Vec<f64> = harmonics(samples.into_iter().map(f64::from).collect()).iter().map(|it| it * it).collect();
    let of_multiples = |count: usize| powers.iter().skip(count - 1).step_by(count).sum::<f64>();
    let has_fundamental = powers.first().is_some_and(|&first| first > (1.0 - REPEATING_SHARE) * of_multiples(1));
    let share = if has_fundamental { REPEATING_SHARE } else { REPEATING_SHARE_ALONE };
    (2..=64).rfind(|&count| of_multiples(count) > share * of_multiples(1)).unwrap_or(1)
}

/// A cycle with delays, with the period that is heard once it has settled. Any other regime is unchanged.
///
/// A delay carries small differences between cycles round for long, so a wave repeats exactly after one round trip
/// well before it does after each cycle. Only `Play::Period` asks for the whole of that.
pub fn with_heard_period(regime: Regime, integrator: &mut Integrator, play: Play) -> Regime {
    let Regime::Periodic { mut period, crossings } = regime else { return regime };
    if integrator.orbit.state.len() == 1 {
        period = settled(integrator, period);
    }
    let record = (play != Play::Period).then(|| integrator.clone().record(period, 512, 1_000_000).ok()).flatten();
    let repeats = record.map_or(1, |record| repeats_in_period(&record, period));
    Regime::Periodic { period: period / repeats as f64, crossings: crossings.div_ceil(repeats) }
}

/// Runs on until the period is steady. All points of a single variable's section are the same, even in a transient.
fn settled(integrator: &mut Integrator, mut period: f64) -> f64 {
    for _ in 0..MAX_SETTLING_RUNS {
        let record = integrator.record(SETTLING_CYCLES * period, 1, 1_000_000).ok();
        let Some(mean) = record.and_then(|record| Crossings::of(&record, 0).mean()) else { break };
        if (std::mem::replace(&mut period, mean) / mean - 1.0).abs() < SETTLED {
            break;
        }
    }
    period
}
