//! Holopainen's maps: the circle map, its two crossings with feedback FM, and cross-coupled FM.
//!
//! Writing the circle maps' K as k·Ω + drive is this project's own: k then shapes every key alike.

use super::*;

fn map(id: &str, name: &str) -> About {
    About::new(id, name, Family::Maps, HOLOPAINEN).free(Scaling::Formula(|_, _| Estimate::of_phases(1.0)))
}

/// Up to a drive of `dead` the map rests, so the knob hurries through that part.
fn circle(about: About, k: f32, dead: f32) -> About {
    let drive = "A little stops it. Past that it whistles, and from about 3.3 it is chaos.";
    about
        .knob(Spec::new("k", "Shape k", 0.0, 1.0, k).help("Bends the sine towards a pulse, and lowers the pitch."))
        .knob(Spec::new("drive", "Drive", 0.0, 6.0, 0.0).curve(Curve::Knee { travel: 0.05, value: dead }).help(drive))
}

fn feedback(default: f32) -> Spec {
    Spec::new("beta", "Feedback β", 0.0, 4.0, default).help("From sine to saw, and past 1.5 into noise.")
}

pub struct Circle;

impl System<1, 2> for Circle {
    const ANGLES: std::ops::Range<usize> = 0..1;

    fn about() -> About {
        circle(map("circle-map", "Circle map"), 0.5, 2.0)
            .sounds("A leaning sine, or harsh chaos")
            .equations(&["θ ← θ + Ω − K sin θ", "K = kΩ + drive"])
            .state(&["theta"], &[0.0])
            .outputs(&[("sin", 0)])
            .view(View::Dots(0, 0))
    }

    #[inline(always)]
    fn output<L: Lane>([theta]: [L; 1], _: [L; 2], _: usize) -> L {
        theta.sin()
    }
}

impl Map<1, 2> for Circle {
    #[inline(always)]
    fn next<L: Lane>([theta]: [L; 1], [k, drive]: [L; 2], omega: L) -> [L; 1] {
        [theta + (omega - k.mul_add(omega, drive) * theta.sin())]
    }
}

pub struct CircleFm;

impl System<2, 3> for CircleFm {
    const ANGLES: std::ops::Range<usize> = 0..1;

    fn about() -> About {
        circle(map("circle-fm", "Circle FM"), 0.0, 1.0)
            .sounds("A feedback saw that breaks up")
            .equations(&["θ ← θ + Ω − Kx", "x ← sin(θ + βx)", "K = kΩ + drive"])
            .state(&["theta", "x"], &[0.0, 0.0])
            .outputs(&[("x", 1)])
            .knob(feedback(0.9))
            .view(View::Dots(0, 1))
    }
}

impl Map<2, 3> for CircleFm {
    #[inline(always)]
    fn next<L: Lane>([theta, x]: [L; 2], [k, drive, beta]: [L; 3], omega: L) -> [L; 2] {
        [theta + (omega - k.mul_add(omega, drive) * x), beta.mul_add(x, theta).sin()]
    }
}

pub struct CircleFmAveraged;

impl System<3, 3> for CircleFmAveraged {
    const ANGLES: std::ops::Range<usize> = 0..1;

    fn about() -> About {
        circle(map("circle-fm-averaged", "Averaged circle FM"), 0.0, 1.0)
            .sounds("A tamer saw, into coloured noise")
            .equations(&["θ ← θ + Ω − Ky", "x ← cos(θ + βy)", "y = (x + x₋)/2,  K = kΩ + drive"])
            .state(&["theta", "x", "x_last"], &[0.0, 0.0, 0.0])
            .outputs(&[("x", 1)])
            .knob(feedback(1.3))
            .view(View::Dots(0, 1))
    }
}

impl Map<3, 3> for CircleFmAveraged {
    #[inline(always)]
    fn next<L: Lane>([theta, x, last]: [L; 3], [k, drive, beta]: [L; 3], omega: L) -> [L; 3] {
        let y = (x + last) * 0.5;
        [theta + (omega - k.mul_add(omega, drive) * y), beta.mul_add(y, theta).cos(), x]
    }
}

pub struct CrossFm;

impl System<4, 6> for CrossFm {
    const ANGLES: std::ops::Range<usize> = 2..4;

    fn about() -> About {
        let (own, other) = ("Feedback from itself: saw, then noise.", "FM from the other oscillator.");
        map("cross-fm-map", "Cross-FM map")
            .sounds("Two operators that feed each other")
            .equations(&[
                "x ← sin(θ + b₁x + c₁y)",
                "y ← sin(φ + b₂y + c₂x)",
                "θ ← θ + Ω − kΩ sin(θ − φ)",
                "φ ← φ + rΩ − kΩ sin(φ − θ)",
            ])
            .state(&["x", "y", "theta", "phi"], &[0.0; 4])
            .outputs(&[("x", 0), ("y", 1)])
            .knob(
                Spec::new("ratio", "Ratio r", 0.5, 3.0, 2.0).help("The second oscillator’s pitch against the first’s."),
            )
            .knob(Spec::new("k", "Coupling k", 0.0, 1.0, 0.0).help("Pulls the two phases together."))
            .knob(Spec::new("b1", "Self b₁", -0.5, 5.0, 0.3).help(own))
            .knob(Spec::new("b2", "Self b₂", -0.5, 5.0, 0.2).help(own))
            .knob(Spec::new("c1", "Cross c₁", -1.0, 4.0, 0.9).help(other))
            .knob(Spec::new("c2", "Cross c₂", -1.0, 4.0, 0.4).help(other))
            .view(View::Dots(0, 1))
    }
}

impl Map<4, 6> for CrossFm {
    #[inline(always)]
    fn next<L: Lane>([x, y, theta, phi]: [L; 4], [ratio, k, b1, b2, c1, c2]: [L; 6], omega: L) -> [L; 4] {
        let pull = k * (theta - phi).sin();
        [
            (theta + b1 * x + c1 * y).sin(),
            (phi + b2 * y + c2 * x).sin(),
            omega.mul_add(-pull + 1.0, theta),
            omega.mul_add(ratio + pull, phi),
        ]
    }
}
