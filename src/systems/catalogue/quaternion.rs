//! Puckette's oscillators on the 3-sphere, and the filter that he sketches.
//!
//! The crossover, the filter's saturation and the defaults are this project's own.

use std::f32::consts::{FRAC_PI_2, PI, TAU};

use super::*;

#[inline(always)]
fn crossover<L: Lane>(u: L, slope: L) -> L {
    ((u * slope * -4.0).limited(-30.0, 30.0).exp() + 1.0).recip()
}

fn describe(id: &str, name: &str, estimate: fn(&[f32], f32) -> Estimate) -> About {
    let about = About::new(id, name, Family::Quaternions, PUCKETTE)
        .state(&["q1", "qi", "qj", "qk"], &[0.5, 0.5, -0.5, 0.5])
        .outputs(&[("q1", 0), ("qi", 1), ("qj", 2), ("qk", 3)])
        .scaled(Scaling::Formula(estimate), &[Tuning::Follow, Tuning::Free])
        .view(View::Quaternion);
    About { spread: Some(Spread { in_stereo: 2 }), force_gain: 0.5, ..about }
}

fn frequencies(about: About, knobs: &[(&str, &str, f32)], help: &str) -> About {
    knobs
        .iter()
        .fold(about, |about, &(id, name, default)| about.knob(Spec::new(id, name, 0.0, 2.0, default).help(help)))
}

fn slope() -> Spec {
    Spec::new("slope", "Slope", 1.0, 100.0, 10.0).logarithmic().help("How sharply Ω switches. Steeper is brighter.")
}

fn quadrant_knobs(about: About) -> About {
    let first = [("i1", "Ω₁ i", 0.19), ("j1", "Ω₁ j", 0.08), ("k1", "Ω₁ k", 0.86)];
    let second = [("i2", "Ω₂ i", 0.86), ("j2", "Ω₂ j", 0.88), ("k2", "Ω₂ k", 0.47)];
    let about = frequencies(about, &first, "A component of the frequency in two of the four quadrants.");
    let help = "The angle between the two boundaries.";
    frequencies(about, &second, "A component of the frequency in the other two quadrants.")
        .knob(slope())
        .knob(Spec::new("inclination", "Inclination", 0.0, PI, FRAC_PI_2).help(help))
}

fn estimate_between(slow: [f32; 3], fast: [f32; 3], slope: f32) -> Estimate {
    let speeds = [slow, fast].map(|[i, j, k]| (i * i + j * j + k * k).sqrt().max(0.1));
    let longest_step = 1.0 / (speeds[0].max(speeds[1]) * (slope + 5.0));
    Estimate { period: 2.0 * TAU / (speeds[0] + speeds[1]), longest_step, amplitudes: [1.0; MEASURED_OUTPUTS] }
}

fn estimate_quadrants(knobs: &[f32], _peak: f32) -> Estimate {
    estimate_between([knobs[0], knobs[1], knobs[2]], [knobs[3], knobs[4], knobs[5]], knobs[6])
}

#[inline(always)]
fn quadrant_frequency<L: Lane>([real, i, ..]: [L; 4], [i1, j1, k1, i2, j2, k2, slope, inclination]: [L; 8]) -> [L; 3] {
    let share = crossover(real * real.mul_add(inclination.cos(), i * inclination.sin()), slope);
    [i2.towards(i1, share), j2.towards(j1, share), k2.towards(k1, share)]
}

pub struct Quadrants;

impl System<4, 8> for Quadrants {
    fn about() -> About {
        quadrant_knobs(describe("quaternion", "Quaternion", estimate_quadrants))
            .sounds("Reedy, and only partly pitched")
            .equations(&["q′ = Ω·q", "Ω = sΩ₁ + (1 − s)Ω₂", "s = s(q₁(q₁ cos a + qᵢ sin a))"])
    }
}

impl Rotation<8> for Quadrants {
    #[inline(always)]
    fn frequency<L: Lane>(q: [L; 4], parameters: [L; 8]) -> [L; 3] {
        quadrant_frequency(q, parameters)
    }
}

pub struct Hemispheres;

fn estimate_hemispheres(knobs: &[f32], _peak: f32) -> Estimate {
    let top = [knobs[0] + knobs[3], knobs[1] + knobs[4], knobs[2] + knobs[5] + knobs[6]];
    estimate_between([knobs[0], knobs[1], knobs[2]], top, knobs[7])
}

impl System<4, 8> for Hemispheres {
    fn about() -> About {
        let base = [("i0", "Base i", 0.3), ("j0", "Base j", 0.2), ("k0", "Base k", 0.1)];
        let added = [("p_1", "Add p₁", 0.9), ("p_i", "Add pᵢ", 0.6), ("p_j", "Add pⱼ", 0.3), ("p_k", "Add pₖ", 0.7)];
        let about = describe("quaternion-hemispheres", "Quaternion hemispheres", estimate_hemispheres)
            .sounds("Irregular over short and long times")
            .equations(&["q′ = Ω·q", "Ωᵢ = i₀ + p₁s(q₁),  Ωⱼ = j₀ + pᵢs(qᵢ)", "Ωₖ = k₀ + pⱼs(qⱼ) + pₖs(qₖ)"]);
        let about = frequencies(about, &base, "A component of the frequency that holds everywhere.");
        frequencies(about, &added, "The frequency added in one hemisphere.").knob(slope())
    }
}

impl Rotation<8> for Hemispheres {
    #[inline(always)]
    fn frequency<L: Lane>(q: [L; 4], [i, j, k, p_1, p_i, p_j, p_k, slope]: [L; 8]) -> [L; 3] {
        [
            p_1.mul_add(crossover(q[0], slope), i),
            p_i.mul_add(crossover(q[1], slope), j),
            p_j.mul_add(crossover(q[2], slope), p_k.mul_add(crossover(q[3], slope), k)),
        ]
    }
}

pub struct Filter;

impl System<4, 9> for Filter {
    fn about() -> About {
        let help = "The growth in one period. Below 1 it is a resonant filter for the Force route, above 1 it sings.";
        quadrant_knobs(describe("quaternion-filter", "Quaternion filter", estimate_quadrants))
            .sounds("A nonlinear resonator that can sing")
            .equations(&["q′ = Ω·q + (|Ω|/2π)(ln g − |q|² ln 2)q", "Ω = sΩ₁ + (1 − s)Ω₂"])
            .knob(Spec::new("gain", "Gain g", 0.25, 4.0, 1.6).logarithmic().help(help))
    }
}

impl Rotation<9> for Filter {
    #[inline(always)]
    fn frequency<L: Lane>(q: [L; 4], [shared @ .., _]: [L; 9]) -> [L; 3] {
        quadrant_frequency(q, shared)
    }

    /// A gain of 2 a period settles at length 1.
    #[inline(always)]
    fn growth<L: Lane>(norm_squared: L, [.., gain]: [L; 9]) -> L {
        (gain.ln() - norm_squared * std::f64::consts::LN_2) * (1.0 / std::f64::consts::TAU)
    }

    #[inline(always)]
    fn rescale<L: Lane>(norm_squared: L, angle: L, parameters: [L; 9]) -> L {
        // Dividing, where multiplying would overshoot, keeps a hard-driven filter stable.
        (-angle * Self::growth(norm_squared, parameters) + 1.0).recip()
    }
}
