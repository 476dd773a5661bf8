//! Decides which controller a player means by moving one.

use crate::patch::Param;

/// Each of the first 32 controllers has its fine half this much higher.
pub const FINE: u8 = 32;
/// A fine half is a knob of its own only if it moves this often with no word from its coarse half.
const LONE_MOVES: u32 = 4;
/// It comes before a note, and is part of its velocity.
const FINE_VELOCITY: u8 = 88;

/// Bank select, data entry, the pedals and the modes keep their meanings.
pub fn can_turn_a_knob(controller: u8) -> bool {
    !matches!(controller, 0 | 6 | 32 | 38 | 64 | 66 | 96..=101 | 120..)
}

/// The controller that this would be the fine half of.
pub fn coarse_half(controller: u8) -> Option<u8> {
    controller.checked_sub(FINE).filter(|&coarse| coarse < FINE)
}

#[derive(Default)]
pub struct Learning {
    /// The knob that waits for a controller.
    pub param: Option<Param>,
    /// The last controller that moved, and how often in a row.
    last: (u8, u32),
    /// A bit for each coarse half that its fine half has followed.
    pairs: u32,
}

impl Learning {
    /// Hears every controller. While a knob waits, it returns the knob and the controller once it is sure.
    pub fn hear(&mut self, controller: u8) -> Option<(Param, u8)> {
        let (before, moves) = self.last;
        let moves = if controller == before && self.param.is_some() { moves + 1 } else { 1 };
        self.last = (controller, moves);
        let meant = match coarse_half(controller) {
            _ if controller == FINE_VELOCITY => return None,
            Some(coarse) if coarse == before || self.pairs >> coarse & 1 == 1 => {
                self.pairs |= 1 << coarse;
                coarse
            }
            Some(_) if moves < LONE_MOVES => return None,
            _ => controller,
        };
        Some((self.param.take()?, meant))
    }
}
