//! Pitch control: how much of a system's time is played as one period of the key.
//!
//! Where the period is known, it comes from a table. Where it is not, a feedback loop measures the oscillation and
//! corrects the time scale, as in Holopainen's adaptive tuning. `docs/internals.md` explains the five cases.

mod burst;
mod cycle_lock;
mod detectors;
mod peak_lock;
mod phase_detector;
#[cfg(test)]
mod tests;

use self::burst::GapTimer;
use self::cycle_lock::CycleLock;
use self::peak_lock::PeakLock;
use super::setup::Setup;
use super::table_reader::OperatingPoints;
use crate::dsp::{Mask, Pack};
use crate::systems::Tuning;

#[derive(Clone)]
#[expect(clippy::large_enum_variant, reason = "the Tuning switch replaces it on the audio thread, which cannot box")]
pub enum PitchControl {
    /// The period comes from the model's table or formula.
    Table,
    /// This period is played whatever the parameters are, so they bend the pitch.
    Free(f32),
    /// The cycles are counted, and the time scale is corrected until they come at the key's frequency.
    CycleLock(CycleLock),
    /// The same, and the spectral peak of an aperiodic wave is then brought to the key.
    PeakLock(CycleLock, PeakLock),
    /// The cycles within each burst are locked to the key, and long gaps between bursts are sped up.
    Burst(CycleLock, GapTimer),
}

impl PitchControl {
    pub fn new(setup: &Setup) -> Self {
        let (model, about) = (&*setup.model, setup.model.about());
        match setup.switches.tuning {
            // Where Free is the only tuning, the period is the drive's, and does move with a parameter.
            Tuning::Free if about.tunings.len() == 1 => Self::Table,
            Tuning::Free => Self::Free(model.reference.period),
            // The signal that would be measured is not computed while another output is chosen.
            _ if model.is_tuned_on_output() && setup.switches.outputs.start > 0 => Self::Table,
            Tuning::Exact if !model.is_ever_aperiodic && model.markers().count == 0.0 => Self::Table,
            tuning => {
                let lock = CycleLock::for_model(model, tuning);
                if model.rhythm().is_some() {
                    Self::Burst(lock, GapTimer::default())
                } else if model.is_ever_aperiodic && setup.is_audio() && !about.counts_turns {
                    Self::PeakLock(lock, PeakLock::default())
                } else {
                    Self::CycleLock(lock)
                }
            }
        }
    }

    #[inline(always)]
    fn cycle_lock(&self) -> Option<&CycleLock> {
        match self {
            Self::Table | Self::Free(_) => None,
            Self::CycleLock(lock) | Self::PeakLock(lock, _) | Self::Burst(lock, _) => Some(lock),
        }
    }

    #[inline(always)]
    fn cycle_lock_mut(&mut self) -> Option<&mut CycleLock> {
        match self {
            Self::Table | Self::Free(_) => None,
            Self::CycleLock(lock) | Self::PeakLock(lock, _) | Self::Burst(lock, _) => Some(lock),
        }
    }

    /// Call it once a block. It gives the system's time that is to be played as one period of the key.
    #[inline(always)]
    pub fn period(&mut self, points: &OperatingPoints, cycles_per_frame: Pack) -> Pack {
        match self {
            Self::Table => points.period,
            Self::Free(period) => Pack::splat(*period),
            Self::CycleLock(lock) => {
                lock.set_reference(points, cycles_per_frame);
                lock.period(points.period, points.cycle_time, Pack::ZERO)
            }
            Self::PeakLock(lock, peak) => {
                peak.keep(lock.set_reference(points, cycles_per_frame));
                lock.period(points.period, lock.followed_period(points), peak.frequency_offset())
            }
            Self::Burst(lock, gap) => {
                gap.keep(lock.set_reference(points, cycles_per_frame));
                lock.period(points.period, points.cycle_time * gap.speed_up(), Pack::ZERO)
            }
        }
    }

    /// Whether it needs the pitch variable's values in this block.
    #[inline(always)]
    pub fn is_measuring(&self) -> bool {
        self.cycle_lock().is_some_and(|lock| lock.reference.is_some())
    }

    /// Takes the pitch variable's value in each of the frames that have just been solved.
    #[inline(always)]
    pub fn measure(&mut self, frames: &[Pack]) {
        let Some(reference) = self.cycle_lock().and_then(|lock| lock.reference) else { return };
        match self {
            Self::Table | Self::Free(_) => {}
            Self::CycleLock(lock) => lock.measure(frames, &reference, &mut ()),
            Self::PeakLock(lock, peak) => peak.measure(frames, &reference, lock),
            Self::Burst(lock, gap) => {
                lock.measure(frames, &reference, gap);
                gap.advance(reference.crossings_per_frame, frames.len());
            }
        }
    }

    /// The lanes that passed a marker in the last frame that was measured.
    pub fn at_marker(&self) -> Mask {
        self.cycle_lock().map_or(Mask::NONE, CycleLock::at_marker)
    }

    /// For a block that is played at `ratio` times the key's frequency.
    pub fn transpose(&mut self, ratio: Pack) {
        if let Some(reference) = self.cycle_lock_mut().and_then(|lock| lock.reference.as_mut()) {
            reference.crossings_per_frame = reference.crossings_per_frame * ratio;
        }
    }

    /// The lanes whose bursts seem to have ended for good.
    #[inline(always)]
    pub fn ended_bursts(&self) -> Mask {
        if let Self::Burst(_, gap) = self { gap.timed_out() } else { Mask::NONE }
    }

    /// Forgets what has been measured in a lane.
    pub fn clear(&mut self, lane: usize) {
        self.cycle_lock_mut().into_iter().for_each(|lock| lock.clear(lane));
        match self {
            Self::PeakLock(_, peak) => peak.clear(lane),
            Self::Burst(_, gap) => gap.clear(lane),
            Self::Table | Self::Free(_) | Self::CycleLock(_) => {}
        }
    }

    /// Goes on from what `old` has measured, so that a held note stays in tune through an edit.
    pub fn take_over(&mut self, old: &Self) {
        if let Some((lock, old)) = self.cycle_lock_mut().zip(old.cycle_lock()) {
            lock.take_over(old);
        }
        match (self, old) {
            (Self::PeakLock(_, peak), Self::PeakLock(_, old)) => *peak = *old,
            (Self::Burst(_, gap), Self::Burst(_, old)) => *gap = *old,
            _ => {}
        }
    }
}
