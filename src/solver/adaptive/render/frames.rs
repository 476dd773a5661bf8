//! Turns one lane's steps into frames of its output and of its trail.

use super::solutions::heard_curve;
use super::{Cursor, MAX_WORK_CREDIT, Renderer, Solutions, Wanted};
use crate::dsp::{FRAMES, Lane as _, WholePack};
use crate::solver::adaptive::context::Context;
use crate::solver::adaptive::cubic::Cubic;
use crate::solver::adaptive::integrals::WEIGHTS;
use crate::solver::adaptive::lane_output::FrameTime;
use crate::solver::adaptive::queue::Queue;
use crate::solver::workspace::Workspace;

impl Renderer {
    /// Renders a lane until the frames end or it needs a step. Returns whether it needs one.
    #[inline(always)]
    pub(super) fn render<V: WholePack>(
        &mut self,
        context: Context<V>,
        pack: &mut Solutions,
        lane: usize,
        cursor: &mut Cursor,
        Workspace { inputs, frames, trail, .. }: &mut Workspace,
        wanted: &mut Wanted,
    ) -> bool {
        let (index, angles) = (wanted.first_lane + lane, &context.system.dynamics.angles);
        let (zero, weights, pitch_variable) = (V::singles(context.token), &*WEIGHTS, self.pitch_variable);
        let is_angle = angles.contains(&pitch_variable);
        // A spike narrower than a frame must still count as a cycle.
        let counts_peaks = wanted.measures_pitch && !is_angle;
        let traced = if wanted.reads_trail(is_angle) { &self.traced[..] } else { &[] };
        let Solutions { stepper, queues, outputs, work_credits, .. } = pack;
        let (mut queue, output, credit) = (queues.get_mut(lane), &mut outputs[lane], &mut work_credits[lane]);
        // The work of these frames is taken from the credit only at their end.
        let spent = self.work(lane);
        let rate_in = |frame: usize| f64::from(inputs.rate.of_lane(frame, index)).max(0.0);
        let mut trace = {
            #[inline(always)]
            |queue: Option<&Queue>, frame: usize, share: f64, highest: f32| {
                for &variable in traced {
                    let value = heard_curve(stepper, queue, lane, variable).at(share);
                    trail[variable][frame].0[index] =
                        if angles.contains(&variable) { value.wrapped() } else { value } as f32;
                }
                if counts_peaks {
                    trail[pitch_variable][frame].0[index] = highest;
                }
            }
        };
        while cursor.frame < frames.end {
            if cursor.left <= 0.0 {
                let first = cursor.frame;
                if wanted.folded.is_none() {
                    let pitch = match counts_peaks {
                        true => heard_curve(stepper, queue.as_deref(), lane, pitch_variable),
                        false => Cubic::default(),
                    };
                    cursor.frame = output.render_whole_frames(
                        zero,
                        weights,
                        first..frames.end.min(FRAMES),
                        rate_in,
                        #[inline(always)]
                        |frame, sample, share| {
                            wanted.output[frame].0[index] = sample;
                            trace(queue.as_deref(), frame, share, pitch.at(share) as f32);
                        },
                    );
                }
                let begun = (cursor.frame + 1).min(frames.end) - first;
                *credit = (*credit + self.work_per_frame * f64::from(begun as u8)).min(MAX_WORK_CREDIT + spent);
                if cursor.frame == frames.end {
                    break;
                }
                let rate = rate_in(cursor.frame);
                (cursor.left, cursor.highest, cursor.rate) = (1.0, f32::MIN, FrameTime::new(rate));
            }
            let frame = cursor.frame;
            while cursor.left > 0.0 {
                if output.needs_step() && cursor.rate.time > 0.0 {
                    match queue.as_mut().and_then(|queue| queue.pop()) {
                        Some((curve, length)) => {
                            output.begin_step(curve, length);
                            continue;
                        }
                        None if *credit > spent => return true,
                        None => self.has_stalled = true,
                    }
                }
                let fold = wanted.folded.is_some().then(|| inputs.folding.at(0.0, frame, index));
                cursor.left = output.integrate(zero, weights, cursor.left, cursor.rate, fold);
                if counts_peaks {
                    let pitch = heard_curve(stepper, queue.as_deref(), lane, pitch_variable).at(output.share());
                    cursor.highest = cursor.highest.max(pitch as f32);
                }
            }
            wanted.output[frame].0[index] = output.plain.finish_frame(zero);
            if let Some(folded) = &mut wanted.folded {
                folded[frame].0[index] = output.folded.finish_frame(zero);
            }
            trace(queue.as_deref(), frame, output.share(), cursor.highest);
            (cursor.frame, cursor.left) = (frame + 1, 0.0);
        }
        false
    }
}
