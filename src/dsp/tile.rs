//! The lanes that one call of a kernel works on, and where each pack of voices lies among them.

use bytemuck::{Pod, Zeroable};

use super::{Isa, Mask, PACK, Pack, Task, Vector};

pub const TILE_PACKS: usize = 4;

/// Four packs side by side.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct Tile(pub [f32; PACK * TILE_PACKS]);

/// Where a pack begins in a tile.
///
/// A column may begin on the idle last lanes of the one before it. So columns are written from left to right, and
/// what is read from an idle lane means nothing.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Column(u8);

impl Column {
    const LAST: usize = PACK * (TILE_PACKS - 1);

    /// One of the four that do not overlap.
    #[inline(always)]
    pub fn whole(index: usize) -> Self {
        Self((index % TILE_PACKS * PACK) as u8)
    }

    /// `None` where a whole pack would not fit.
    #[inline(always)]
    pub fn at(first_lane: usize) -> Option<Self> {
        (first_lane <= Self::LAST).then_some(Self(first_lane as u8))
    }

    #[inline(always)]
    pub fn first_lane(self) -> usize {
        usize::from(self.0).min(Self::LAST)
    }

    /// Fills `packs` from `tiles`, with silence in the lanes that are not `active`.
    #[inline(always)]
    pub fn copy_out(self, isa: Isa, tiles: &[Tile], active: Mask, packs: &mut [Pack]) {
        isa.run_on_pack(CopyOut { column: self, tiles, active, packs });
    }
}

struct CopyOut<'a> {
    column: Column,
    tiles: &'a [Tile],
    active: Mask,
    packs: &'a mut [Pack],
}

impl Task for CopyOut<'_> {
    const INTERLEAVE: bool = false;

    #[inline(always)]
    fn run<V: Vector>(&mut self, zero: V, _: usize) {
        let (lane, active) = (self.column.first_lane(), zero.of(&self.active.to_pack()));
        for (pack, tile) in self.packs.iter_mut().zip(self.tiles) {
            zero.if_less(active, zero.load(&tile.0, lane), zero).put(pack);
        }
    }
}

impl Tile {
    pub const ZERO: Self = Self::splat(0.0);

    pub const fn splat(value: f32) -> Self {
        Self([value; PACK * TILE_PACKS])
    }

    #[inline(always)]
    pub fn pack(&self, column: Column) -> Pack {
        Pack::from_slice(&self.0[column.first_lane()..])
    }

    #[inline(always)]
    pub fn set_pack(&mut self, column: Column, pack: Pack) {
        pack.copy_to(&mut self.0[column.first_lane()..]);
    }
}
