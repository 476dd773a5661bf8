//! Unforced chaotic flows in three dimensions. Their pitch is their loops a second.

use super::*;

fn chaotic(id: &str, name: &str, source: &'static str, start: [f64; 3]) -> About {
    About::new(id, name, Family::Chaos, source)
        .state(&["x", "y", "z"], &start)
        .scaled(Scaling::Attractor, &[Tuning::Follow, Tuning::Free])
        .view(View::Space)
}

pub struct NoseHoover;

impl System<3, 2> for NoseHoover {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let about = chaotic("nose-hoover", "Nosé–Hoover", HOLOPAINEN, [0.0, 0.1, 0.0])
            .sounds("Fluttering, with moments of order")
            .equations(&["x′ = y", "y′ = yz − x", "z′ = a − |y|ᵇ"])
            .knob(Spec::new("a", "Heat a", 0.7, 1.2, 1.0).help("The energy that the thermostat aims for."))
            .knob(
                Spec::new("b", "Power b", 1.0, 3.0, 2.0).help("At 1 it settles on a cycle; at 3 it is most chaotic."),
            );
        About { force_gain: 0.5, ..about }
    }
}

impl Flow<3, 2> for NoseHoover {
    #[inline(always)]
    fn field<L: Lane>([x, y, z]: [L; 3], [a, b]: [L; 2]) -> [L; 3] {
        [y, y.mul_add(z, -x), a - (b * (y.abs() + 1e-20).ln()).exp()]
    }
}

pub struct TodaJerk;

impl System<3, 2> for TodaJerk {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let about = chaotic("toda-jerk", "Toda jerk", HOLOPAINEN, [0.5, 0.0, 0.0])
            .sounds("A pulse that splits, then growls")
            .equations(&["x′ = y", "y′ = bz", "z′ = 1 − eˣ − ay − z"])
            .outputs(&[("z", 2), ("x", 0), ("y", 1)])
            .knob(Spec::new("a", "Damping a", 0.2, 0.3, 0.25).help("Less damping brings the chaos sooner."))
            .knob(
                Spec::new("b", "Gain b", 1.0, 8.0, 3.0).help("Periodic to 5, with subharmonics from 4; chaos from 6."),
            );
        About { loop_variable: 2, ..about }
    }
}

impl Flow<3, 2> for TodaJerk {
    #[inline(always)]
    fn field<L: Lane>([x, y, z]: [L; 3], [a, b]: [L; 2]) -> [L; 3] {
        [y, b * z, -a.mul_add(y, z) + 1.0 - x.exp()]
    }
}

pub struct Lorenz;

impl System<3, 3> for Lorenz {
    fn about() -> About {
        let about = chaotic("lorenz", "Lorenz", PUCKETTE, [1.0, 1.0, 20.0])
            .sounds("Dirty and partly pitched")
            .equations(&["x′ = σ(y − x)", "y′ = x(ρ − z) − y", "z′ = xy − βz"])
            .knob(Spec::new("sigma", "Coupling σ", 8.0, 12.0, 10.0).help("How closely x follows y."))
            .knob(Spec::new("rho", "Heat ρ", 24.0, 40.0, 28.0).help("Hotter changes wings more often, and is noisier."))
            .knob(Spec::new("beta", "Decay β", 2.0, 3.0, 8.0 / 3.0).help("High, with little heat, comes to rest."));
        About { loop_variable: 2, force_gain: 40.0, ..about }
    }
}

impl Flow<3, 3> for Lorenz {
    #[inline(always)]
    fn field<L: Lane>([x, y, z]: [L; 3], [sigma, rho, beta]: [L; 3]) -> [L; 3] {
        [sigma * (y - x), x.mul_add(rho - z, -y), x.mul_add(y, -beta * z)]
    }
}

pub struct Rossler;

impl System<3, 3> for Rossler {
    fn about() -> About {
        let about = chaotic("rossler", "Rössler", HOLOPAINEN, [4.0, 0.0, 0.5])
            .sounds("A clear pitch inside breath")
            .equations(&["x′ = −y − z", "y′ = x + ay", "z′ = b + z(x − c)"])
            .knob(Spec::new("a", "Growth a", 0.1, 0.25, 0.2).help("Low is a steady tone, high is breathy."))
            .knob(Spec::new("b", "Bias b", 0.1, 0.4, 0.2).help("Higher calms it."))
            .knob(
                Spec::new("c", "Fold c", 2.5, 8.0, 5.7)
                    .help("Rising, it halves the pitch again and again, then blurs."),
            );
        About { force_gain: 2.0, ..about }
    }
}

impl Flow<3, 3> for Rossler {
    #[inline(always)]
    fn field<L: Lane>([x, y, z]: [L; 3], [a, b, c]: [L; 3]) -> [L; 3] {
        [-y - z, a.mul_add(y, x), z.mul_add(x - c, b)]
    }
}

pub struct Chua;

impl System<3, 2> for Chua {
    fn about() -> About {
        let about = chaotic("chua", "Chua", PUCKETTE, [0.7, 0.0, 0.0])
            .sounds("A whistle in crackle")
            .equations(&["x′ = α(y − x − g)", "y′ = x − y + z,  z′ = −βy", "g = −5x/7 − 3(|x + 1| − |x − 1|)/14"])
            .knob(Spec::new("alpha", "Gain α", 14.0, 16.0, 15.6).help("Higher jumps between the two scrolls more."))
            .knob(Spec::new("beta", "Spring β", 28.0, 33.0, 28.0).help("Higher keeps to one scroll, and is purer."));
        About { loop_variable: 1, bound: 12.0, ..about }
    }
}

impl Flow<3, 2> for Chua {
    #[inline(always)]
    fn field<L: Lane>([x, y, z]: [L; 3], [alpha, beta]: [L; 2]) -> [L; 3] {
        let diode = x * (-5.0 / 7.0) - x.limited(-1.0, 1.0) * (3.0 / 7.0);
        [alpha * (y - x - diode), x - y + z, -beta * y]
    }
}
