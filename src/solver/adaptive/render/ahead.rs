//! Decides which lanes take steps before they need them.

use super::{Cursor, MAX_WORK_CREDIT};
use crate::dsp::LaneSet;
use crate::solver::adaptive::queue::Queue;

/// Each set holds the lanes that are able to run ahead, and have queued less than some time.
#[derive(Clone, Copy, Default)]
pub struct Ahead {
    /// Less than their lead, and less than half of it.
    may: LaneSet,
    should: LaneSet,
    /// Less than is left of the frames. Rendering those in one go costs less than rendering after each step.
    pub short: LaneSet,
}

impl Ahead {
    /// Call it whenever a lane's queue has changed.
    #[inline(always)]
    pub fn update(&mut self, lane: usize, queue: &Queue, cursor: &Cursor, credit: f64) {
        let (lane, is_able) = (LaneSet::of(lane), queue.has_room() & (credit > MAX_WORK_CREDIT / 2.0));
        for (set, time) in
            [(&mut self.may, cursor.lead), (&mut self.should, cursor.lead / 2.0), (&mut self.short, cursor.to_render)]
        {
            *set = (*set - lane) | lane.if_true(is_able & (queue.time < time));
        }
    }

    /// The lanes that take a step along with those that `need` one. A further half of the pack joins in only once one of
    /// its lanes has used up half its lead.
    #[inline(always)]
    pub fn joining(self, need: LaneSet, implicit: LaneSet) -> LaneSet {
        // A second method would double the cost of the step.
        let unwanted =
            implicit.if_true(!(need & implicit).any()) | (self.may - implicit).if_true(!(need - implicit).any());
        (self.may - unwanted) & ((self.should | need) - unwanted).whole_halves()
    }
}
