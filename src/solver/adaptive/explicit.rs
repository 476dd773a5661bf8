//! Dormand and Prince's Runge–Kutta method of order 5, with an estimate of order 4 (1980).

use super::{Adaptive, Cubic, Room, add_stages, combine};

const WEIGHTS: [&[f64]; 6] = [
    &[1.0 / 5.0],
    &[3.0 / 40.0, 9.0 / 40.0],
    &[44.0 / 45.0, -56.0 / 15.0, 32.0 / 9.0],
    &[19372.0 / 6561.0, -25360.0 / 2187.0, 64448.0 / 6561.0, -212.0 / 729.0],
    &[9017.0 / 3168.0, -355.0 / 33.0, 46732.0 / 5247.0, 49.0 / 176.0, -5103.0 / 18656.0],
    &[35.0 / 384.0, 0.0, 500.0 / 1113.0, 125.0 / 192.0, -2187.0 / 6784.0, 11.0 / 84.0],
];
const ERROR: [f64; 7] =
    [71.0 / 57600.0, 0.0, -71.0 / 16695.0, 71.0 / 1920.0, -17253.0 / 339_200.0, 22.0 / 525.0, -1.0 / 40.0];

/// Leaves the step's end in `room.trial`, its error in `room.error` and its last slope in the last stage.
///
/// Gives the step times the fastest rate in the system, as the last two stages show it: both stand at the step's end.
pub fn attempt(system: &Adaptive, room: &mut Room, state: &[f64], slope: &[f64], sizes: &[f64], step: f64) -> f64 {
    room.stages[0].copy_from_slice(slope);
    for (stage, weights) in (1..).zip(WEIGHTS) {
        std::mem::swap(&mut room.trial, &mut room.error);
        combine(&mut room.trial, state, &room.stages, weights, step);
        room.find_slope(system, stage);
    }
    let distance =
        |a: &[f64], b: &[f64]| a.iter().zip(b).zip(sizes).map(|((a, b), size)| ((a - b) / size).powi(2)).sum::<f64>();
    let rate = (distance(&room.stages[6], &room.stages[5]) / distance(&room.trial, &room.error)).sqrt();
    room.error.fill(0.0);
    add_stages(&mut room.error, &room.stages, &ERROR, step);
    step * rate
}

/// Hermite's cubic, from the values and slopes at both ends.
pub fn curve(room: &Room, variable: usize, from: f64, step: f64) -> Cubic {
    let (rise, first, last) =
        (room.trial[variable] - from, step * room.stages[0][variable], step * room.stages[6][variable]);
    Cubic([from, first, 3.0 * rise - 2.0 * first - last, first + last - 2.0 * rise])
}
