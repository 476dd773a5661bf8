//! Which groups are advanced together in a block.

use super::drive::Driver;
use super::{Oscillator, UnisonCopy};
use crate::dsp::FRAMES;
use crate::solver::{Batch, Method};

impl Oscillator {
    /// `stride` is the frames that it will be advanced by at a time.
    #[inline(always)]
    pub(super) fn plan_batches(&mut self, stride: usize, driver: &impl Driver) {
        let is_driven = driver.bends() || driver.forces() || !driver.shaken().is_empty();
        let (may_pair, may_split) = (stride == FRAMES && !is_driven, stride == self.setup.frames_per_block);
        self.batches.clear();
        while let Some(batch) = self.batch_from(self.batches.last().map_or(0, |last| last.groups.end), may_split) {
            self.batches.push(Batch { is_paired: batch.is_paired && may_pair, ..batch });
        }
    }

    /// Neighbouring groups share a batch, unless some need far more steps than the others.
    #[inline(always)]
    pub(super) fn batch_from(&self, from: usize, may_split: bool) -> Option<Batch> {
        let is_playing = |copy: &UnisonCopy| self.packs[copy.pack].is_playing;
        let next_pack = self.copies.get(from)?.pack;
        let pack = (next_pack..self.packs.len()).find(|&pack| self.packs[pack].is_playing)?;
        let first = from.max(pack * self.setup.copies);
        let count =
            self.copies[first..].iter().take(self.bank.widest_batch()).take_while(|copy| is_playing(copy)).count();
        let mut copies = &self.copies[first..first + count];
        let most = |copies: &[UnisonCopy]| copies.iter().map(|copy| copy.pace.steps).max().unwrap_or(1);
        if let Some((low, high)) = copies.split_at_checked(2).filter(|(_, high)| may_split && !high.is_empty())
            && most(low).max(most(high)) > 2 * most(low).min(most(high))
        {
            copies = low;
        }
        let counts_loops = copies.iter().any(|copy| copy.pace.aim.is_some());
        Some(Batch {
            groups: first..first + copies.len(),
            steps: most(copies),
            is_paired: copies.iter().all(|copy| copy.pace.is_leisurely),
            keep_trail: self.is_watched || self.setup.switches.sonified || counts_loops,
            counts_loops,
            is_folded: copies.iter().any(|copy| self.packs[copy.pack].is_folded) && self.folds_steps(),
        })
    }

    #[inline(always)]
    fn folds_steps(&self) -> bool {
        !self.setup.switches.sonified && self.setup.model.shape().method != Method::Map
    }
}
