//! A mass on a spring, kept going by friction: a bow's, and an invented one with a fold of cycles.

use super::*;

pub struct Bow;

impl System<2, 2> for Bow {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let pressure = "Light is nearly a sine, heavy sticks and slips in sharp pulses.";
        let about = About::new("bow", "Bow", Family::Onsets, ONSETS)
            .sounds("Stick and slip, like a string")
            .equations(&["x′ = v", "v′ = −γF(v − v₀) − x", "F(u) = atan(u/0.05)·exp(−2|u|)"])
            .state(&["x", "v"], &[0.0, 0.0])
            .outputs(&[("v", 1), ("x", 0)])
            .knob(Spec::new("gamma", "Pressure γ", 0.2, 3.0, 1.0).logarithmic().help(pressure))
            .knob(Spec::new("v0", "Speed v₀", 0.0, 0.6, 0.3).help("Silent below 0.134. Faster is smoother."));
        About { force_gain: 0.4, ..about }
    }
}

impl Flow<2, 2> for Bow {
    #[inline(always)]
    fn field<L: Lane>([x, v]: [L; 2], [gamma, v0]: [L; 2]) -> [L; 2] {
        let slip = v - v0;
        [v, (slip * 20.0).atan().mul_add(-gamma * (slip.abs() * -2.0).exp(), -x)]
    }
}

pub struct Fictional;

impl System<2, 2> for Fictional {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let fold = "Low is nearly square. Past 0.225 the cycle vanishes all at once.";
        let about = About::new("fictional-friction", "Fictional friction", Family::Onsets, ONSETS)
            .sounds("Square, jumping in at full strength")
            .equations(&["x′ = v", "v′ = −γ(v − v³ + σv⁵) − x"])
            .state(&["x", "v"], &[0.0, 3.0])
            .outputs(&[("v", 1), ("x", 0)])
            .knob(Spec::new("gamma", "Friction γ", 0.3, 1.0, 1.0).help("More friction squares the wave."))
            .knob(Spec::new("sigma", "Fold σ", 0.05, 0.25, 0.1).help(fold));
        About { kicked: true, force_gain: 1.5, ..about }
    }
}

impl Flow<2, 2> for Fictional {
    #[inline(always)]
    fn field<L: Lane>([x, v]: [L; 2], [gamma, sigma]: [L; 2]) -> [L; 2] {
        let (square, one) = (v * v, v.constant(1.0));
        [v, square.mul_add(sigma, -one).mul_add(square, one).mul_add(-gamma * v, -x)]
    }
}
