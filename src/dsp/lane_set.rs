//! A set of the lanes of one pack, as bits. It suits code that branches on the set, where a `Mask` suits selecting.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub, SubAssign};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct LaneSet(pub(super) u8);

/// The first half of a pack.
const LOWER: u8 = 0x0f;

impl LaneSet {
    pub const NONE: Self = Self(0);
    pub const FIRST: Self = Self(1);

    #[inline(always)]
    pub fn of(lane: usize) -> Self {
        Self(1 << lane)
    }

    /// The same set, or the empty one.
    #[inline(always)]
    pub fn if_true(self, condition: bool) -> Self {
        Self(self.0 * u8::from(condition))
    }

    /// Whether it has any lanes in the first half of the pack, and in the second.
    #[inline(always)]
    pub(super) fn in_each_half(self) -> [bool; 2] {
        [self.0 & LOWER != 0, self.0 & !LOWER != 0]
    }

    /// The halves of the pack in which it has any lanes.
    #[inline(always)]
    pub fn halves(self) -> std::ops::Range<usize> {
        let [has_lower, has_upper] = self.in_each_half();
        usize::from(!has_lower)..1 + usize::from(has_upper)
    }

    /// Those of its lanes that are in the first or the second half.
    #[inline(always)]
    pub fn in_half(self, half: usize) -> Self {
        self & Self(if half == 0 { LOWER } else { !LOWER })
    }

    /// All lanes of each half in which it has any.
    #[inline(always)]
    pub fn whole_halves(self) -> Self {
        let [has_lower, has_upper] = self.in_each_half();
        Self(LOWER).if_true(has_lower) | Self(!LOWER).if_true(has_upper)
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        self.0 != 0
    }

    #[inline(always)]
    pub fn has(self, lane: usize) -> bool {
        (self & Self::of(lane)).any()
    }

    /// Its lane, if it has exactly one.
    #[inline(always)]
    pub fn single(self) -> Option<usize> {
        self.0.is_power_of_two().then_some(self.0.trailing_zeros() as usize)
    }

    #[inline(always)]
    pub fn lanes(mut self) -> impl Iterator<Item = usize> {
        std::iter::from_fn(move || {
            let lane = self.0.trailing_zeros() as usize;
            self.0 &= self.0.checked_sub(1)?;
            Some(lane)
        })
    }
}

impl BitAnd for LaneSet {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(self.0 & other.0)
    }
}

impl BitOr for LaneSet {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl Sub for LaneSet {
    type Output = Self;
    #[inline(always)]
    fn sub(self, other: Self) -> Self {
        Self(self.0 & !other.0)
    }
}

impl BitOrAssign for LaneSet {
    #[inline(always)]
    fn bitor_assign(&mut self, other: Self) {
        *self = *self | other;
    }
}

impl SubAssign for LaneSet {
    #[inline(always)]
    fn sub_assign(&mut self, other: Self) {
        *self = *self - other;
    }
}
