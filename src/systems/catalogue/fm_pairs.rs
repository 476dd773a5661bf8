//! Holopainen's two and three FM pairs, with phase coupling inside each pair and FM between them.
//!
//! The parameters are j, k, m, the carriers, the modulators, then each pair's own share of j, k and m.

use super::*;

fn describe(about: About, carriers: &[f32], modulators: &[f32], estimate: fn(&[f32], f32) -> Estimate) -> About {
    let pairs = carriers.len();
    let names: Vec<String> =
        ["phi", "theta"].iter().flat_map(|name| (1..=pairs).map(move |n| format!("{name}{n}"))).collect();
    let mut about = about
        .equations(&["φₙ′ = cₙ + j sin θₙ − k sin(φₙ − θₙ)", "θₙ′ = mₙ + m sin θₙ₊₁ − k sin(θₙ − φₙ)"])
        .state(&names.iter().map(String::as_str).collect::<Vec<_>>(), &vec![0.0; 2 * pairs])
        .outputs(&[("mean", 0)])
        .knob(Spec::new("j", "Index j", 0.0, 2.0, 1.2).help("The depth of FM in each pair."))
        .knob(Spec::new("k", "Coupling k", 0.0, 1.0, 0.05).help("Pulls each carrier and its modulator together."))
        .knob(Spec::new("m", "Cross m", 0.0, 1.0, 0.2).help("How much each modulator is bent by the next."))
        .free(Scaling::Formula(estimate))
        .view(View::Torus(0, pairs));
    for (id, name, defaults) in [("carrier", "Carrier", carriers), ("modulator", "Modulator", modulators)] {
        for (n, &default) in (1..).zip(defaults) {
            let spec = Spec::new(format!("{id}{n}"), format!("{name} {n}"), 0.5, 4.0, default);
            about = about.knob(spec.help("Its frequency, as a multiple of the note’s."));
        }
    }
    let shares = ["j", "k", "m"].into_iter().flat_map(|id| (1..=pairs).map(move |n| (id, n)));
    about.refinements(shares.map(|(id, n)| {
        Spec::new(format!("{id}{n}"), format!("{id} × {n}"), 0.0, 2.0, 1.0)
            .help(format!("Multiplies {id} for pair {n} alone."))
    }))
}

fn estimate<const PAIRS: usize>(knobs: &[f32], _peak: f32) -> Estimate {
    let largest = |values: &[f32]| values.iter().copied().fold(0.0, f32::max);
    let (frequencies, shares) = knobs[3..].split_at(2 * PAIRS);
    Estimate::of_phases(largest(frequencies) + (knobs[0] + 2.0 * knobs[1] + knobs[2]) * largest(shares))
}

#[inline(always)]
fn field<L: Lane, const N: usize, const P: usize>(phases: [L; N], parameters: [L; P]) -> [L; N] {
    let pairs = N / 2;
    let (mut sines, mut speeds) = (phases, phases);
    for n in 0..pairs {
        sines[n] = phases[pairs + n].sin();
    }
    for n in 0..pairs {
        let shares = 3 + N + n;
        let (j, k) = (parameters[0] * parameters[shares], parameters[1] * parameters[shares + pairs]);
        let m = parameters[2] * parameters[shares + N];
        let pull = k * (phases[n] - phases[pairs + n]).sin();
        speeds[n] = j.mul_add(sines[n], parameters[3 + n]) - pull;
        speeds[pairs + n] = m.mul_add(sines[(n + 1) % pairs], parameters[3 + pairs + n]) + pull;
    }
    speeds
}

#[inline(always)]
fn mean_of_carriers<L: Lane, const N: usize>(phases: [L; N]) -> L {
    let mut sum = phases[0].sin();
    for phase in &phases[1..N / 2] {
        sum = sum + phase.sin();
    }
    sum * (2.0 / N as f64)
}

pub struct Dual;

impl System<4, 13> for Dual {
    const ANGLES: std::ops::Range<usize> = 0..4;

    fn about() -> About {
        let about = About::new("dual-fm", "Dual FM", Family::Phases, HOLOPAINEN).sounds("Two FM pairs that shimmer");
        describe(about, &[1.0, 2.0], &[2.0, 3.0], estimate::<2>)
    }

    #[inline(always)]
    fn output<L: Lane>(phases: [L; 4], _: [L; 13], _: usize) -> L {
        mean_of_carriers(phases)
    }
}

impl Flow<4, 13> for Dual {
    #[inline(always)]
    fn field<L: Lane>(phases: [L; 4], parameters: [L; 13]) -> [L; 4] {
        field(phases, parameters)
    }
}

pub struct Triple;

impl System<6, 18> for Triple {
    const ANGLES: std::ops::Range<usize> = 0..6;

    fn about() -> About {
        let about =
            About::new("triple-fm", "Triple FM", Family::Phases, HOLOPAINEN).sounds("Three FM pairs, like a gong");
        describe(about, &[1.0, 2.0, 3.0], &[1.41, 3.5, 2.0], estimate::<3>)
    }

    #[inline(always)]
    fn output<L: Lane>(phases: [L; 6], _: [L; 18], _: usize) -> L {
        mean_of_carriers(phases)
    }
}

impl Flow<6, 18> for Triple {
    #[inline(always)]
    fn field<L: Lane>(phases: [L; 6], parameters: [L; 18]) -> [L; 6] {
        field(phases, parameters)
    }
}
