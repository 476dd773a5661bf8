//! Rayleigh's self-oscillator, born in a Hopf bifurcation, and the form that holds its own pitch.

use super::*;

fn describe(about: About) -> About {
    let energy = "Silent below 0. Above it a sine swells, then sharpens into pulses.";
    let stiffness = "Soft is brighter. In Free tuning the pitch goes as its square root.";
    let about = about
        .state(&["x", "v"], &[1.0, 0.0])
        .outputs(&[("v", 1), ("x", 0)])
        .knob(Spec::new("gamma", "Energy γ", -0.2, 2.0, 1.0).help(energy))
        .knob(Spec::new("k", "Stiffness k", 0.125, 2.0, 0.5).logarithmic().help(stiffness));
    About { force_gain: 0.5, ..about }
}

pub struct Rayleigh;

impl System<2, 2> for Rayleigh {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        describe(About::new("rayleigh", "Rayleigh", Family::Onsets, ONSETS))
            .sounds("Blown, like a clarinet")
            .equations(&["x′ = v", "v′ = γv − v³ − kx"])
    }
}

impl Flow<2, 2> for Rayleigh {
    #[inline(always)]
    fn field<L: Lane>([x, v]: [L; 2], [gamma, k]: [L; 2]) -> [L; 2] {
        [v, (-v).mul_add(v, gamma).mul_add(v, -k * x)]
    }
}

pub struct SelfTuned;

impl System<2, 2> for SelfTuned {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        describe(About::new("self-tuned", "Self-tuned", Family::Onsets, ONSETS))
            .sounds("A reed that nearly holds its own pitch")
            .equations(&["x′ = v", "v′ = γv − v³ − kx(1 + 0.16√k x²)"])
    }
}

impl Flow<2, 2> for SelfTuned {
    #[inline(always)]
    fn field<L: Lane>([x, v]: [L; 2], [gamma, k]: [L; 2]) -> [L; 2] {
        let spring = (x * x).mul_add(k * k.sqrt() * 0.16, k);
        [v, (-v).mul_add(v, gamma).mul_add(v, -spring * x)]
    }
}
