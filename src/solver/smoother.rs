//! The band-limiter's memory of one signal of one pack.

use crate::dsp::spline::{BandLimit, Division, Ending, ORDER};
use crate::dsp::{Isa, Pack, Tile};

#[derive(Clone, Copy, Default)]
pub struct Smoother {
    pub sums: [Pack; ORDER],
    end: Ending,
}

impl Smoother {
    /// As if a lane had long been at `resting`.
    pub fn settle(&mut self, lane: usize, division: &Division, resting: f32) {
        self.end.value[lane] = resting;
        self.end.slope[lane] = 0.0;
        self.sums.iter_mut().zip(division.settled).for_each(|(sum, share)| sum[lane] = share * resting);
    }

    pub fn change_division(&mut self, old: &Division, new: &Division) {
        new.take_over(old, &mut self.sums, self.end);
    }

    pub fn copy_lane(&mut self, lane: usize, from: &Self) {
        self.sums.iter_mut().zip(from.sums).for_each(|(sum, from)| sum[lane] = from[lane]);
        self.end.value[lane] = from.end.value[lane];
        self.end.slope[lane] = from.end.slope[lane];
    }
}

/// The band-limiter at work on a batch, with one column of its tiles for each of `groups`.
pub struct Smoothing<'a, G> {
    pub isa: Isa,
    pub division: &'a Division,
    pub groups: &'a mut [G],
    pub sums: &'a mut [Tile; ORDER],
}

impl<G> Smoothing<'_, G> {
    #[inline(always)]
    pub fn run(&mut self, smoother_of: impl Fn(&mut G) -> &mut Smoother, steps: &[Tile], frames: &mut [Tile]) {
        let Self { isa, division, groups, sums } = self;
        for (column, group) in groups.iter_mut().enumerate() {
            sums.iter_mut().zip(&smoother_of(group).sums).for_each(|(tile, &sum)| tile.set_pack(column, sum));
        }
        isa.run(groups.len(), &mut BandLimit { division, steps, sums, frames });
        let Some((last, earlier)) = steps.split_last() else { return };
        for (column, group) in groups.iter_mut().enumerate() {
            let (smoother, value) = (smoother_of(group), last.pack(column));
            smoother.sums.iter_mut().zip(sums.iter()).for_each(|(sum, tile)| *sum = tile.pack(column));
            let before = if let Some(step) = earlier.last() { step.pack(column) } else { smoother.end.value };
            smoother.end = Ending { value, slope: (value - before) * division.steps() as f64 };
        }
    }
}
