//! Rayleigh’s oscillator with a spring that stiffens as it swings, and so holds its own pitch.
//! From “How to turn on an oscillation”.

use super::rayleigh::reed;
use crate::dsp::Lane;
use crate::systems::{About, Entry, Flow, System};

pub struct SelfTuned;

impl System<2, 2> for SelfTuned {
    const FORCE: Entry = Entry::Variable(1);

    fn about() -> About {
        reed("self-tuned", "Self-tuned")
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
