//! Oscillators under a sinusoidal drive. The key sets the drive, whose phase φ is the last variable.

use super::*;

fn driven(about: About, lowest: f32, default: f32) -> About {
    let help = "The drive against the system’s own pace. The key holds the drive, so this moves the system.";
    about.knob(Spec::new("omega", "Drive ω", lowest, 2.0, default).logarithmic().help(help)).free(Scaling::Driven(2))
}

fn force(id: &str, max: f32, default: f32) -> Spec {
    Spec::new(id, "Force", 0.0, max, default).help("The strength of the drive.")
}

fn damping(default: f32) -> Spec {
    Spec::new("d", "Damping d", 0.1, 0.5, default).help("Less damping lets chaos in.")
}

pub struct VanDerPol;

impl System<3, 3> for VanDerPol {
    const ANGLES: std::ops::Range<usize> = 2..3;
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let about = About::new("forced-van-der-pol", "Forced van der Pol", Family::Forced, NEUKOM)
            .sounds("Locks to its drive, or beats against it")
            .equations(&["x′ = y", "y′ = μ(1 − x²)y − x + F sin φ", "φ′ = ω"])
            .state(&["x", "y", "phi"], &[2.0, 0.0, 0.0])
            .outputs(&[("x", 0), ("y", 1)])
            .knob(Spec::new("mu", "Damping μ", 0.1, 5.0, 2.0).curve(Curve::Power(2.0)).help("From sine to buzz."))
            .knob(force("force", 2.0, 1.0));
        driven(about, 0.5, 1.0)
    }
}

impl Flow<3, 3> for VanDerPol {
    #[inline(always)]
    fn field<L: Lane>([x, y, phi]: [L; 3], [mu, force, omega]: [L; 3]) -> [L; 3] {
        [y, force.mul_add(phi.sin(), van_der_pol::acceleration(x, y, mu)), omega]
    }
}

pub struct Smoothed;

impl System<4, 3> for Smoothed {
    const ANGLES: std::ops::Range<usize> = 3..4;

    fn about() -> About {
        let about = About::new("smoothed-van-der-pol", "Smoothed van der Pol", Family::Forced, HOLOPAINEN)
            .sounds("A rough, unsettled warble")
            .equations(&["x′ = −μzx − y", "y′ = x + a sin φ", "z′ = y² − 1 − z,  φ′ = ω"])
            .state(&["x", "y", "z", "phi"], &[1.0, 0.0, 0.0, 0.0])
            .knob(Spec::new("mu", "Damping μ", 1.0, 3.0, 1.3).help("Higher is spikier."))
            .knob(force("a", 1.0, 0.75))
            .view(View::Space);
        // Under a slow drive z now and then climbs far above its usual range, where x is stiff.
        About { step_cap: 0.009, ..driven(about, 0.3, 0.5) }
    }
}

impl Flow<4, 3> for Smoothed {
    #[inline(always)]
    fn field<L: Lane>([x, y, z, phi]: [L; 4], [mu, a, omega]: [L; 3]) -> [L; 4] {
        [-mu * z * x - y, a.mul_add(phi.sin(), x), y * y - 1.0 - z, omega]
    }
}

pub struct DoubleWell;

impl System<3, 3> for DoubleWell {
    const ANGLES: std::ops::Range<usize> = 2..3;
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let about = About::new("double-well", "Double well", Family::Forced, PUCKETTE)
            .sounds("Duffing’s rattle between two rests")
            .equations(&["x′ = y", "y′ = x − x³ − dy + F cos φ", "φ′ = ω"])
            .state(&["x", "y", "phi"], &[1.0, 0.0, 0.0])
            .outputs(&[("x", 0), ("y", 1)])
            .knob(damping(0.25))
            .knob(force("force", 1.0, 0.4));
        About { force_gain: 0.5, ..driven(about, 0.5, 1.0) }
    }
}

impl Flow<3, 3> for DoubleWell {
    #[inline(always)]
    fn field<L: Lane>([x, y, phi]: [L; 3], [d, force, omega]: [L; 3]) -> [L; 3] {
        [y, force.mul_add(phi.cos(), x - x * x * x - d * y), omega]
    }
}

pub struct Toda;

impl System<3, 3> for Toda {
    const ANGLES: std::ops::Range<usize> = 2..3;
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        let about = About::new("forced-toda", "Forced Toda", Family::Forced, HOLOPAINEN)
            .sounds("A bouncing ball, rich in subharmonics")
            .equations(&["x′ = y", "y′ = 1 − eˣ − dy + F cos φ", "φ′ = ω"])
            .state(&["x", "y", "phi"], &[0.0, 0.0, 0.0])
            .outputs(&[("x", 0), ("y", 1)])
            .knob(damping(0.2))
            .knob(force("force", 4.0, 1.0));
        driven(about, 0.5, 1.0)
    }
}

impl Flow<3, 3> for Toda {
    #[inline(always)]
    fn field<L: Lane>([x, y, phi]: [L; 3], [d, force, omega]: [L; 3]) -> [L; 3] {
        [y, force.mul_add(phi.cos(), -d * y + 1.0) - x.exp(), omega]
    }
}
