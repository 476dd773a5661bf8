//! A mass on a spring with an invented friction, whose cycle is born at full size in a fold.

use super::sources::ONSETS;
use crate::dsp::Lane;
use crate::systems::{About, Entry, Family, Flow, Spec, System};

pub struct FictionalFriction;

impl System<2, 2> for FictionalFriction {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let fold = "Low is nearly square. Past 0.225 the cycle vanishes all at once.";
        About::new("fictional-friction", "Fictional friction", Family::Onsets, ONSETS)
            .sounds("Square, jumping in at full strength")
            .equations(&["x′ = v", "v′ = −γ(v − v³ + σv⁵) − x"])
            .state(&["x", "v"], &[0.0, 3.0])
            .outputs(&[("v", 1), ("x", 0)])
            .knob(Spec::new("gamma", "Friction γ", 0.3, 1.0, 1.0).help("More friction squares the wave."))
            .knob(Spec::new("sigma", "Fold σ", 0.05, 0.25, 0.1).help(fold))
            .kicked()
            .force_gain(1.5)
    }
}

impl Flow<2, 2> for FictionalFriction {
    #[inline(always)]
    fn field<L: Lane>([x, v]: [L; 2], [gamma, sigma]: [L; 2]) -> [L; 2] {
        let (square, one) = (v * v, v.constant(1.0));
        [v, square.mul_add(sigma, -one).mul_add(square, one).mul_add(-gamma * v, -x)]
    }
}
