//! The van der Pol oscillator (1920), and Weingartner's form of it that keeps a cycle at μ = 0.

use super::*;

fn damping(max: f32) -> Spec {
    let help = "Low is a sine, high is a buzzing relaxation wave. The pitch stays put.";
    Spec::new("mu", "Damping μ", 0.0, max, 1.0).curve(Curve::Power(2.5)).help(help)
}

#[inline(always)]
pub(super) fn acceleration<L: Lane>(x: L, y: L, mu: L) -> L {
    // Grouped so that the path from y to the result is one fused operation.
    (x * x).mul_add(-mu, mu).mul_add(y, -x)
}

pub struct VanDerPol;

impl System<2, 1> for VanDerPol {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        About::new("van-der-pol", "van der Pol", Family::LimitCycles, WEINGARTNER)
            .sounds("Hollow, from sine to buzz")
            .equations(&["x′ = y", "y′ = μ(1 − x²)y − x"])
            .state(&["x", "y"], &[2.0, 0.0])
            .knob(damping(30.0))
    }
}

impl Flow<2, 1> for VanDerPol {
    #[inline(always)]
    fn field<L: Lane>([x, y]: [L; 2], [mu]: [L; 1]) -> [L; 2] {
        [y, acceleration(x, y, mu)]
    }
}

/// The paper's equation (8) makes the circle repel. This one attracts, as its text intends.
pub struct Circular;

impl System<2, 1> for Circular {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        About::new("circular-van-der-pol", "Circular van der Pol", Family::LimitCycles, WEINGARTNER)
            .sounds("A steady sine that hardens")
            .equations(&[
                "x′ = y + (1 − τ)xg",
                "y′ = (1 − τ)yg + τμ(1 − x²)y − x",
                "τ = min(μ, 1),  g = 2/√(x² + y²) − 1",
            ])
            .state(&["x", "y"], &[2.0, 0.0])
            .knob(damping(10.0))
    }
}

impl Flow<2, 1> for Circular {
    #[inline(always)]
    fn field<L: Lane>([x, y]: [L; 2], [mu]: [L; 1]) -> [L; 2] {
        let blend = mu.min(mu.constant(1.0));
        // The tiny term keeps the origin finite.
        let radius = x.mul_add(x, y.mul_add(y, x.constant(1e-12))).sqrt();
        let pull = (x.constant(2.0) / radius - 1.0) * (-blend + 1.0);
        [x.mul_add(pull, y), y.mul_add(pull, acceleration(x, y, blend * mu))]
    }
}
