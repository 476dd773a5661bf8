//! Renders a pack of adaptive solutions. Each lane goes through the frames at its own pace, until it needs a step.
//! All the lanes that need one then take it together, in half the pack if they fit in one.

mod ahead;
mod frames;
mod solutions;

pub use self::solutions::Solutions;

use self::ahead::Ahead;
use super::context::Context;
use super::cubic::Cubic;
use super::lane_output::FrameTime;
use super::{Adaptive, Scratch, StepRequest};
use crate::dsp::{DoubleTask, Doubles, FRAMES, Isa, LaneSet, Octet, PACK, Pack, Row, Tile, Vector, WholePack};
use crate::solver::workspace::{Input, Inputs, Workspace};

/// What one voice may ask for in a second, in plain operations: about a third of a core in the interpreter,
/// which its whole pack shares.
pub const WORK_PER_SECOND: f64 = 6e8;
/// A lane's allowance in each frame: 1.5 times `WORK_PER_SECOND` at 96 kHz. A lane that has used it up stalls.
const WORK_PER_FRAME: f64 = 1.5 * WORK_PER_SECOND / 96_000.0;
/// The unused allowance that a lane can save for a spike, about 5 ms of it. Empirical: less stalls in spikes, and more
/// risks a late block.
const MAX_WORK_CREDIT: f64 = 1.5e6;
/// A lane runs ahead by at most this many times the frames that are asked for at once. That is at most about 4 ms, which is
/// how late it may notice that a knob has begun to move. It is a period of middle C, and lower notes are cheap anyway.
const MAX_BLOCKS_AHEAD: f64 = 6.0;

/// A sum of the rates of a block, in f32, is sure to be too low once it is multiplied by this.
const ROUNDING_MARGIN: f64 = 0.999;

/// What the packs of one oscillator share.
pub struct Renderer {
    isa: Isa,
    scratch: Scratch<Octet>,
    request: StepRequest<Octet>,
    /// The output through the steps that have just been finished.
    output: Cubic<Octet>,
    /// The variables whose trail is kept, and the one whose cycles may be counted.
    traced: Vec<usize>,
    pitch_variable: usize,
    /// Set when a lane stands still because it has used up its credit of work.
    pub has_stalled: bool,
    /// What is added to each lane's credit in a frame.
    pub work_per_frame: f64,
}

/// Where a pack's results go, and which are wanted.
pub struct Wanted<'a> {
    /// Where it begins in the tiles.
    pub first_lane: usize,
    pub output: &'a mut [Tile; FRAMES],
    pub folded: Option<&'a mut [Tile; FRAMES]>,
    pub keeps_trail: bool,
    pub measures_pitch: bool,
}

impl Wanted<'_> {
    /// Whether the traced variables are read in each frame. An angle's turns are counted from its trail.
    #[inline(always)]
    fn reads_trail(&self, is_pitch_an_angle: bool) -> bool {
        self.keeps_trail || self.measures_pitch && is_pitch_an_angle
    }
}

/// How far a lane has got through the frames.
#[derive(Clone, Copy, Default)]
struct Cursor {
    frame: usize,
    /// What is left of that frame. It is zero until the frame has been begun.
    left: f64,
    rate: FrameTime,
    /// The system's time by which it may run ahead. It is zero while any input moves.
    lead: f64,
    /// The part of that lead which the rest of the frames take.
    to_render: f64,
    /// The pitch variable's highest value in the frame.
    highest: f32,
    /// Whether its parameters are read again in each frame, and the frame in which they were last read.
    is_gliding: bool,
    parameters_from: Option<usize>,
}

impl Renderer {
    pub fn new(system: &Adaptive, isa: Isa, traced: Vec<usize>, pitch_variable: usize) -> Self {
        Self {
            isa,
            scratch: Scratch::for_pack(system, isa),
            request: StepRequest { tolerance: system.stepping.tolerance, ..StepRequest::default() },
            output: Cubic::default(),
            traced,
            pitch_variable,
            has_stalled: false,
            work_per_frame: WORK_PER_FRAME,
        }
    }

    /// What was computed for a lane in the last call of `play`, in plain operations.
    pub fn work(&self, lane: usize) -> f64 {
        self.scratch.work.get(lane)
    }

    /// Advances a pack through the workspace's frames. Returns the lanes that moved.
    pub fn play(&mut self, system: &Adaptive, pack: &mut Solutions, work: &mut Workspace, wanted: Wanted) -> LaneSet {
        self.isa.run_doubles(Playing { renderer: self, system, pack, work, wanted })
    }

    /// Tells the steps which curves these frames read. The whole state is read only at their end, unless steps are queued.
    #[inline(always)]
    fn set_demand(
        &mut self,
        zero: impl Vector,
        system: &Adaptive,
        pack: &Solutions,
        work: &Workspace,
        wanted: &Wanted,
    ) {
        let is_traced = wanted.reads_trail(system.dynamics.angles.contains(&self.pitch_variable));
        let others = if is_traced { &self.traced[..] } else { std::slice::from_ref(&self.pitch_variable) };
        let demand = &mut self.scratch.demand;
        demand.all_at = Octet::default();
        if pack.queues.is_empty() && demand.follow(system, work.which[0], others) {
            let (mut sum, mut durations) = (zero, Pack::ZERO);
            for frame in work.frames.clone() {
                sum = sum + work.inputs.rate.read(zero, frame, wanted.first_lane);
            }
            (sum * ROUNDING_MARGIN).put(&mut durations);
            // A lane that is short of credit may stall in any step.
            for lane in (0..pack.lanes()).filter(|&lane| pack.work_credits[lane] > MAX_WORK_CREDIT / 2.0) {
                let now = pack.stepper.time.get(lane) - pack.outputs[lane].unheard();
                demand.all_at.set(lane, now + f64::from(durations[lane]));
            }
        }
    }

    /// Gives a lane its signals. A lane in which no time passes is filled with its last value, and needs no cursor.
    fn start_lane(
        &mut self,
        system: &Adaptive,
        pack: &mut Solutions,
        lane: usize,
        Workspace { inputs, frames, .. }: &Workspace,
        wanted: &mut Wanted,
    ) -> Option<Cursor> {
        let index = wanted.first_lane + lane;
        let checked = if inputs.rate.is_moving() { frames.len() } else { 1 };
        if frames.clone().take(checked).all(|frame| inputs.rate.of_lane(frame, index) == 0.0) {
            let resting = pack.outputs[lane].value() as f32;
            wanted.output[frames.clone()].iter_mut().for_each(|tile| tile.0[index] = resting);
            wanted.folded.iter_mut().flat_map(|it| &mut it[frames.clone()]).for_each(|tile| tile.0[index] = 0.0);
            return None;
        }
        let signals =
            inputs.signals.iter().map(|(input, equaliser)| (move |frame| input.of_lane(frame, index), *equaliser));
        pack.stepper.memory.signals.push(lane, signals, frames.clone());
        self.request.longest.set(lane, f64::INFINITY);
        self.request.force.set(lane, inputs.force.of_lane(frames.start, index).into());
        // In seconds nothing hides a change that is made once a block, which would be heard as a buzz.
        let moves = |input: &Input| input.of_lane(frames.start, index) != input.of_lane(frames.end - 1, index);
        let is_gliding = inputs.is_audio_rate || system.is_in_seconds() && inputs.parameters.iter().any(moves);
        let lead = match inputs.is_audio_rate || inputs.do_parameters_move() || inputs.force.is_moving() {
            true => 0.0,
            false => MAX_BLOCKS_AHEAD * frames.len() as f64 * f64::from(inputs.rate.of_lane(frames.start, index)),
        };
        Some(Cursor { frame: frames.start, is_gliding, lead, ..Cursor::default() })
    }

    /// Prepares a lane's next step. Returns whether its parameters were read.
    #[inline(always)]
    fn read_inputs(
        &mut self,
        system: &Adaptive,
        pack: &mut Solutions,
        lane: usize,
        cursor: &mut Cursor,
        work: &Workspace,
        index: usize,
    ) -> bool {
        let (Cursor { frame, left, rate, .. }, Inputs { parameters, force, signals, is_audio_rate, .. }) =
            (*cursor, &work.inputs);
        // A lane that runs ahead may have rendered all its frames.
        let frame = frame.min(work.frames.end - 1);
        let lead = (work.frames.end - frame - 1) as f64 + left;
        if !signals.is_empty() {
            pack.stepper.memory.signals.lead.set(lane, lead);
            pack.stepper.memory.signals.frames_per_time.set(lane, rate.reciprocal);
        }
        // A step must not span frames while an input changes in every frame, nor run past the end of the signals.
        let is_frame_by_frame = *is_audio_rate || force.is_moving();
        if is_frame_by_frame || !signals.is_empty() {
            self.request.longest.set(lane, if is_frame_by_frame { left } else { lead } * rate.time * (1.0 + 1e-9));
            self.request.force.set(lane, force.of_lane(frame, index).into());
        }
        // Another pack may have overwritten the parameters in the scratch memory, so they are read once in any case.
        if cursor.parameters_from.is_some_and(|from| from == frame || !cursor.is_gliding) {
            return false;
        }
        let is_first = cursor.parameters_from.replace(frame).is_none();
        for (register, input) in self.scratch.parameters(system).iter_mut().zip(parameters) {
            if is_first || input.is_moving() {
                register.set(lane, input.of_lane(frame, index).into());
            }
        }
        true
    }

    /// One attempt at a step, for the output `which`. Returns the lanes that have finished theirs.
    #[inline(always)]
    fn step<V: Doubles<Row = Octet>>(
        &mut self,
        context: Context<V>,
        pack: &mut Solutions,
        has_new_parameters: LaneSet,
        which: usize,
    ) -> LaneSet {
        let (Self { scratch, request, output, .. }, Solutions { stepper, is_beginning, .. }) = (self, pack);
        if has_new_parameters.any() {
            scratch.prepare(context.only(has_new_parameters));
            stepper.parameters_have_moved(has_new_parameters);
        }
        let beginning = context.only(*is_beginning);
        if beginning.any() {
            *is_beginning -= beginning.lanes;
            context.out_of_line(
                #[inline(always)]
                || stepper.begin(beginning, scratch, true),
            );
        }
        let finished = context.only(stepper.attempt(context, scratch, request));
        if finished.any() {
            *output = *stepper.output(finished, scratch, which);
        }
        finished.lanes
    }
}

/// The arguments of [`Renderer::play`].
struct Playing<'a, 'b> {
    renderer: &'a mut Renderer,
    system: &'a Adaptive,
    pack: &'a mut Solutions,
    work: &'a mut Workspace,
    wanted: Wanted<'b>,
}

impl DoubleTask for Playing<'_, '_> {
    type Output = LaneSet;

    #[inline(always)]
    fn run<V: WholePack>(self, token: V::Token) -> LaneSet {
        let Self { renderer, system, pack, work, mut wanted } = self;
        let (mut cursors, mut moving) = ([Cursor::default(); PACK], LaneSet::NONE);
        renderer.scratch.work = Octet::default();
        for (lane, cursor) in cursors.iter_mut().enumerate().take(pack.lanes()) {
            if let Some(start) = renderer.start_lane(system, pack, lane, work, &mut wanted) {
                (*cursor, moving) = (start, moving | LaneSet::of(lane));
            }
        }
        renderer.set_demand(V::singles(token), system, pack, work, &wanted);
        let context = Context::<V>::new(token, system, moving);
        // The lanes that are rendered next, those that wait for a step, and those that are taking one.
        let (mut rendering, mut waiting, mut stepping) = (moving, LaneSet::NONE, LaneSet::NONE);
        let (mut ahead, mut has_still_inputs) = (Ahead::default(), LaneSet::NONE);
        loop {
            for lane in rendering.lanes() {
                let cursor = &mut cursors[lane];
                waiting |= LaneSet::of(lane).if_true(renderer.render(context, pack, lane, cursor, work, &mut wanted));
                if let Some(queue) = pack.queues.get(lane) {
                    cursor.to_render =
                        cursor.lead.min((work.frames.end - cursor.frame) as i64 as f64 * cursor.rate.time);
                    ahead.update(lane, queue, cursor, pack.work_credits[lane] - renderer.work(lane));
                }
            }
            let starting = (waiting | ahead.joining(waiting, pack.stepper.implicit_lanes())) - stepping;
            let mut has_new_parameters = LaneSet::NONE;
            for lane in (starting - has_still_inputs).lanes() {
                let cursor = &mut cursors[lane];
                let is_new = renderer.read_inputs(system, pack, lane, cursor, work, wanted.first_lane + lane);
                has_new_parameters |= LaneSet::of(lane).if_true(is_new);
                has_still_inputs |= LaneSet::of(lane).if_true(cursor.lead > 0.0 && work.inputs.signals.is_empty());
            }
            stepping |= starting;
            if !stepping.any() {
                break;
            }
            let which = work.which[0];
            let finished = match V::half_with(token, stepping) {
                Some(half) => V::Half::out_of_line(
                    half,
                    #[inline(always)]
                    || renderer.step(Context::<V::Half>::new(half, system, stepping), pack, has_new_parameters, which),
                ),
                None => context.out_of_line(
                    #[inline(always)]
                    || renderer.step(context.only(stepping), pack, has_new_parameters, which),
                ),
            };
            for lane in finished.lanes() {
                let (curve, length) = (renderer.output.of_lane(lane), pack.stepper.length.get(lane));
                match pack.queues.get_mut(lane) {
                    Some(queue) => {
                        queue.push(&pack.stepper, lane, curve);
                        ahead.update(lane, queue, &cursors[lane], pack.work_credits[lane] - renderer.work(lane));
                    }
                    None => pack.outputs[lane].begin_step(curve, length),
                }
            }
            rendering = (finished & waiting) - ahead.short;
            (waiting, stepping) = (waiting - rendering, stepping - finished);
        }
        moving.lanes().for_each(|lane| pack.work_credits[lane] -= renderer.work(lane));
        moving
    }
}
