//! Neukom’s networks of van der Pol oscillators, coupled through their delayed velocities.

use std::f32::consts::TAU;

use crate::systems::{Curve, Estimate, MEASURED_OUTPUTS, Spec};

/// Step and level for a network of van der Pol oscillators.
///
/// Delayed coupling can feed energy in until x² is about 4(1 + 2·coupling), and stiffness grows with
/// x². Most settings stay far below that, so the step follows the peak that is really reached.
pub fn network_estimate(mu: f32, coupling: f32, fastest: f32, peak: f32) -> Estimate {
    let greatest_reach = 2.3 * (1.2 + 2.0 * coupling).sqrt();
    // A margin above the peak, for it may still be growing.
    let reach = (1.15 * peak + 0.3).clamp(2.0, greatest_reach);
    let stiffness = mu * (reach * reach + 2.0 * coupling);
    Estimate::new(TAU, 1.0 / (0.8 * stiffness + 4.0 * fastest), [2.0; MEASURED_OUTPUTS])
}

pub fn delay(id: &str, name: &str, default: f32) -> Spec {
    let help = "A delay, with 6.28 to a period, or in milliseconds if that is switched on.";
    Spec::new(id, name, 0.0, 20.0, default).curve(Curve::Power(1.5)).help(help)
}

pub fn milliseconds() -> Spec {
    Spec::switch("milliseconds", "Delays in ms", false)
        .help("Delays keep their length on every key, up to ten periods, or 64 with “All τ ×”.")
}

pub fn delay_factor() -> Spec {
    let help = "Multiplies every delay, up to 64 periods. With long delays the network takes long to settle.";
    Spec::new("tau_factor", "All τ ×", 1.0, 20.0, 1.0).logarithmic().help(help)
}

pub fn damping(default: f32) -> Spec {
    let help = "From sine to buzz. It scales the coupling too.";
    Spec::new("mu", "Damping μ", 0.1, 5.0, default).curve(Curve::Power(2.0)).help(help)
}
