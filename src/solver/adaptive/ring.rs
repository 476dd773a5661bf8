//! A ring of samples of which any four neighbours can be loaded at once.

use super::context::Context;
use super::cubic::Cubic;
use crate::dsp::{Doubles, Row, Stored, resident};
use crate::solver::machine_code::Ring;

/// The first samples are repeated after the end.
const REPEATED: usize = 3;
/// All rings are written at the same place. This gap of three cache lines keeps them out of each other's cache sets.
const GAP: usize = 48;
const _: () = assert!(GAP >= REPEATED);

/// The same rings for each lane.
#[derive(Clone, Default)]
pub struct Rings {
    samples: Vec<f32>,
    rings: Vec<Ring>,
}

impl Rings {
    /// Each is at least as long as is asked. Machine code finds them as its `buffer`.
    pub fn new(lengths: impl Iterator<Item = usize>, lanes: usize, buffer: usize) -> Self {
        let (mut rings, mut per_lane) = (Vec::new(), 0);
        for length in lengths.map(usize::next_power_of_two) {
            rings.push(Ring { buffer, per_lane: 0, start: per_lane, mask: length - 1 });
            per_lane += length + GAP;
        }
        rings.iter_mut().for_each(|ring| ring.per_lane = per_lane);
        Self { samples: resident(lanes * per_lane, 0.0), rings }
    }

    pub fn layout(&self, ring: usize) -> Ring {
        self.rings[ring]
    }

    #[inline(always)]
    pub fn bytes(&mut self) -> &mut [u8] {
        bytemuck::cast_slice_mut(&mut self.samples)
    }

    #[inline(always)]
    pub fn count(&self) -> usize {
        self.rings.len()
    }

    #[inline(always)]
    pub fn length(&self, ring: usize) -> usize {
        self.rings[ring].mask + 1
    }

    /// Copies a lane without allocating, and returns whether the rings were alike so that it could.
    pub fn take_over(&mut self, lane: usize, old: &Self) -> bool {
        let per_lane = self.rings.first().map_or(0, |ring| ring.per_lane);
        let own = lane * per_lane..(lane + 1) * per_lane;
        let is_alike = self.rings == old.rings;
        if is_alike {
            self.samples[own.clone()].copy_from_slice(&old.samples[own]);
        }
        is_alike
    }

    /// `place` may be beyond the ring's length.
    #[inline(always)]
    pub fn write(&mut self, lane: usize, ring: usize, place: usize, sample: f32) {
        let Ring { per_lane, start, mask, .. } = self.rings[ring];
        let (start, place) = (lane * per_lane + start, place & mask);
        self.samples[start + place] = sample;
        if place < REPEATED {
            self.samples[start + mask + 1 + place] = sample;
        }
    }
}

/// Lanes that can read rings.
pub trait Samples: Stored {
    /// The four samples of each lane from a place on, which is in the low bits of `shifted`.
    fn samples(context: Context<Self>, rings: &Rings, ring: usize, shifted: Self) -> [Self; 4];
}

impl<V: Doubles> Samples for V {
    #[inline(always)]
    fn samples(context: Context<V>, rings: &Rings, ring: usize, shifted: V) -> [V; 4] {
        let (Ring { per_lane, start, mask, .. }, shifted) = (rings.rings[ring], shifted.stored());
        let look_up = |lane: usize| {
            let place = lane * per_lane + start + (shifted.get(lane).to_bits() as usize & mask);
            rings.samples.get(place..).and_then(<[f32]>::first_chunk).copied().unwrap_or([0.0; 4])
        };
        // A vector cannot be loaded until the separate stores to its lanes have finished, which one lane need not wait for.
        if let Some(lane) = context.lanes.single() {
            let [a, b, c, d] = look_up(lane);
            return [
                context.splat(a.into()),
                context.splat(b.into()),
                context.splat(c.into()),
                context.splat(d.into()),
            ];
        }
        let mut rows = [V::Row::default(); 4];
        for lane in context.lanes.lanes() {
            rows.iter_mut().zip(look_up(lane)).for_each(|(row, value)| row.set(lane, value.into()));
        }
        context.load_curve(&Cubic(rows)).0
    }
}
