//! Adds up the routes into one oscillator, frame by frame.

use std::ops::Range;

use super::cable::Inlet;
use super::taps::{LONGEST, Taps};
use crate::dsp::{Lane, PACK, Pack};
use crate::engine::oscillator::{Drive, Driver};

pub struct Feed<'a> {
    pub inlet: &'a Inlet,
    /// The oscillator's own.
    pub copies: usize,
    pub taps: &'a [Taps],
    pub ages: &'a [Pack],
    pub position: usize,
}

impl Driver for Feed<'_> {
    #[inline(always)]
    fn bends(&self) -> bool {
        self.inlet.cables.iter().any(|cable| cable.bends)
    }

    #[inline(always)]
    fn forces(&self) -> bool {
        self.inlet.cables.iter().any(|cable| cable.forces)
    }

    #[inline(always)]
    fn shaken(&self) -> &[usize] {
        &self.inlet.shaken
    }

    #[inline(always)]
    fn fill(&self, pack: usize, copy: usize, frames: Range<usize>, drive: &mut Drive) {
        if self.inlet.cables.is_empty() {
            return;
        }
        let shakes = &mut drive.shakes[..self.inlet.shaken.len()];
        for signal in [&mut drive.hertz, &mut drive.force].into_iter().chain(shakes) {
            signal[frames.clone()].fill(Pack::ZERO);
        }
        // A whole ring ahead, so that looking back never goes below zero.
        let now = self.position + LONGEST;
        for cable in &self.inlet.cables {
            let amounts = &self.inlet.amounts[pack][cable.from];
            let ring = &self.taps[cable.from].heard_by(pack, copy, self.copies).ring;
            let (mut hertz, mut force) = (amounts.hertz.walk(frames.start), amounts.force.walk(frames.start));
            let (mut depth, mut delay) = (amounts.shake.walk(frames.start), amounts.delay_frames.walk(frames.start));
            for frame in frames.clone() {
                let sample = if cable.delays {
                    let delay = delay.step();
                    delay.if_less(self.ages[pack] + (frame + 1) as f64, delayed(ring, now + frame, delay), Pack::ZERO)
                } else {
                    ring[(now + frame - usize::from(cable.is_feedback)) & (ring.len() - 1)]
                };
                drive.hertz[frame] += sample * hertz.step();
                drive.force[frame] += sample * force.step();
                if let Some(shake) = cable.shakes {
                    drive.shakes[shake][frame] += sample * depth.step();
                }
            }
        }
    }
}

/// Each lane's own number of frames before `now`, on a straight line between two of them.
#[inline(always)]
fn delayed(ring: &[Pack], now: usize, frames: Pack) -> Pack {
    let (whole, mask) = (frames.floor(), ring.len() - 1);
    let (mut newer, mut older) = (Pack::ZERO, Pack::ZERO);
    for lane in 0..PACK {
        let index = now.wrapping_sub(whole[lane] as i32 as usize);
        newer[lane] = ring[index & mask][lane];
        older[lane] = ring[index.wrapping_sub(1) & mask][lane];
    }
    newer.towards(older, frames - whole)
}
