//! Renders a pack of adaptive solutions. Each lane goes through the frames at its own pace, until it needs a step.
//! All the lanes that need one then take it together, in half the pack if they fit in one.

use super::context::Context;
use super::integrals::WEIGHTS;
use super::lane_output::LaneOutput;
use super::{Adaptive, Scratch, StepRequest, Stepper};
use crate::dsp::{DoubleTask, Doubles, FRAMES, Isa, Lane as _, LaneSet, Octet, PACK, Row, Tile, WholePack};
use crate::solver::fault::Fault;
use crate::solver::workspace::{Input, Inputs, Workspace};

/// What one voice may ask for in a second, in plain operations: about a third of a core, which its whole pack shares.
pub const WORK_PER_SECOND: f64 = 6e8;
/// A lane's allowance in each frame: 1.5 times `WORK_PER_SECOND` at 96 kHz. A lane that has used it up stalls.
const WORK_PER_FRAME: f64 = 1.5 * WORK_PER_SECOND / 96_000.0;
/// The unused allowance that a lane can save for a spike, about 5 ms of it. Empirical: less stalls in spikes, and more
/// risks a late block.
const MAX_WORK_CREDIT: f64 = 1.5e6;

/// The voices of one pack.
#[derive(Clone)]
pub struct Solutions {
    stepper: Stepper<Octet>,
    outputs: Vec<LaneOutput>,
    work_credits: [f64; PACK],
    /// The lanes whose next step begins a note. Only an extended system needs to know.
    is_beginning: LaneSet,
}

/// What the packs of one oscillator share.
pub struct Renderer {
    isa: Isa,
    scratch: Scratch<Octet>,
    request: StepRequest<Octet>,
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

/// How far a lane has got through the frames.
#[derive(Clone, Copy, Default)]
struct Cursor {
    frame: usize,
    /// What is left of that frame. It is zero until the frame has been begun.
    left: f64,
    /// The system's time that passes in the frame.
    rate: f64,
    /// The pitch variable's highest value in the frame.
    highest: f32,
    /// Whether its parameters are read again in each frame, and the frame in which they were last read.
    is_gliding: bool,
    parameters_from: Option<usize>,
    /// The work that has been taken from its credit.
    charged: f64,
}

impl Solutions {
    pub fn new(system: &Adaptive, lanes: usize) -> Self {
        Self {
            stepper: Stepper::new(system, lanes, 0),
            outputs: vec![LaneOutput::new(); lanes],
            work_credits: [MAX_WORK_CREDIT; _],
            is_beginning: LaneSet::NONE,
        }
    }

    pub fn lanes(&self) -> usize {
        self.outputs.len()
    }

    pub fn reseed(&mut self, seed: impl FnMut() -> u64) {
        self.stepper.reseed(seed);
    }

    pub fn restart(&mut self, system: &Adaptive, lane: usize, state: impl Iterator<Item = f32>) {
        self.stepper.restart(system, lane, state.map(f64::from));
        self.outputs[lane].end_step();
        self.work_credits[lane] = MAX_WORK_CREDIT;
    }

    /// Call it after `restart`, when that is a new note and not a kick.
    pub fn begin_note(&mut self, lane: usize) {
        self.is_beginning |= LaneSet::of(lane);
        self.stepper.memory.signals.clear(lane);
    }

    /// A lane goes on with its note in `old`, whose state it has been given.
    pub fn take_over(&mut self, lane: usize, old: &Self) {
        self.is_beginning = (self.is_beginning - LaneSet::of(lane)) | (old.is_beginning & LaneSet::of(lane));
        self.stepper.memory.lines.take_over(lane, &old.stepper.memory.lines);
        self.stepper.memory.signals.take_over(lane, &old.stepper.memory.signals);
        self.outputs[lane].take_over(&old.outputs[lane]);
    }

    pub fn fault(&self, lane: usize) -> Option<Fault> {
        self.stepper.fault(lane)
    }

    /// As if a lane's output had long been at `resting`.
    pub fn settle(&mut self, lane: usize, resting: f32) {
        self.outputs[lane].settle(resting.into());
    }

    /// A variable's value at the time up to which the lane's output has been rendered.
    #[inline(always)]
    pub fn value(&self, lane: usize, variable: usize) -> f32 {
        self.stepper.curve(lane, variable).at(self.outputs[lane].share()) as f32
    }
}

impl Renderer {
    pub fn new(system: &Adaptive, isa: Isa, traced: Vec<usize>, pitch_variable: usize) -> Self {
        Self {
            isa,
            scratch: Scratch::for_pack(system, isa),
            request: StepRequest { tolerance: system.stepping.tolerance, ..StepRequest::default() },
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
        for (signal, (input, equaliser)) in inputs.signals.iter().enumerate() {
            let samples = frames.clone().map(|frame| input.of_lane(frame, index));
            pack.stepper.memory.signals.push(lane, signal, samples, *equaliser);
        }
        self.request.longest.set(lane, f64::INFINITY);
        self.request.force.set(lane, inputs.force.of_lane(frames.start, index).into());
        // In seconds nothing hides a change that is made once a block, which would be heard as a buzz.
        let moves = |input: &Input| input.of_lane(frames.start, index) != input.of_lane(frames.end - 1, index);
        let is_gliding = inputs.is_audio_rate || system.is_in_seconds() && inputs.parameters.iter().any(moves);
        Some(Cursor { frame: frames.start, is_gliding, ..Cursor::default() })
    }

    /// Renders a lane until the frames end or it needs a step. Returns whether it needs one.
    #[inline(always)]
    fn render<V: WholePack>(
        &mut self,
        context: Context<V>,
        pack: &mut Solutions,
        lane: usize,
        cursor: &mut Cursor,
        Workspace { inputs, frames, trail, .. }: &mut Workspace,
        wanted: &mut Wanted,
    ) -> bool {
        let (index, angles) = (wanted.first_lane + lane, &context.system.dynamics.angles);
        let (token, weights) = (context.token, &*WEIGHTS);
        // A spike narrower than a frame must still count as a cycle.
        let counts_peaks = wanted.measures_pitch && !angles.contains(&self.pitch_variable);
        let is_traced = wanted.keeps_trail || wanted.measures_pitch && !counts_peaks;
        let Solutions { stepper, outputs, work_credits, .. } = pack;
        let (output, credit) = (&mut outputs[lane], &mut work_credits[lane]);
        while cursor.frame < frames.end {
            let frame = cursor.frame;
            if cursor.left <= 0.0 {
                *credit = (*credit + self.work_per_frame).min(MAX_WORK_CREDIT);
                (cursor.left, cursor.highest) = (1.0, f32::MIN);
                cursor.rate = f64::from(inputs.rate.of_lane(frame, index)).max(0.0);
            }
            while cursor.left > 0.0 {
                if output.needs_step() && cursor.rate > 0.0 && *credit > 0.0 {
                    return true;
                }
                let fold = wanted.folded.is_some().then(|| inputs.folding.at(0.0, frame, index));
                cursor.left = output.integrate::<V>(token, weights, cursor.left, cursor.rate, fold);
                if counts_peaks {
                    cursor.highest =
                        cursor.highest.max(stepper.curve(lane, self.pitch_variable).at(output.share()) as f32);
                }
            }
            self.has_stalled |= *credit <= 0.0;
            wanted.output[frame].0[index] = output.plain.finish_frame::<V>(token);
            if let Some(folded) = &mut wanted.folded {
                folded[frame].0[index] = output.folded.finish_frame::<V>(token);
            }
            for &variable in if is_traced { &self.traced[..] } else { &[] } {
                let value = stepper.curve(lane, variable).at(output.share());
                trail[variable][frame].0[index] =
                    if angles.contains(&variable) { value.wrapped() } else { value } as f32;
            }
            if counts_peaks {
                trail[self.pitch_variable][frame].0[index] = cursor.highest;
            }
            (cursor.frame, cursor.left) = (frame + 1, 0.0);
        }
        false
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
        let lead = (work.frames.end - frame - 1) as f64 + left;
        if !signals.is_empty() {
            pack.stepper.memory.signals.lead.set(lane, lead);
            pack.stepper.memory.signals.frames_per_time.set(lane, rate.recip());
        }
        // A step must not span frames while an input changes in every frame, nor run past the end of the signals.
        let is_frame_by_frame = *is_audio_rate || force.is_moving();
        if is_frame_by_frame || !signals.is_empty() {
            self.request.longest.set(lane, if is_frame_by_frame { left } else { lead } * rate * (1.0 + 1e-9));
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
        let (Self { scratch, request, .. }, Solutions { stepper, outputs, is_beginning, .. }) = (self, pack);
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
            let length = stepper.length;
            let curve = stepper.output(finished, scratch, which);
            for lane in finished.lanes.lanes() {
                outputs[lane].begin_step(curve.of_lane(lane), length.get(lane));
            }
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
        let context = Context::<V>::new(token, system, moving);
        let (mut rendering, mut stepping) = (moving, LaneSet::NONE);
        loop {
            let mut has_new_parameters = LaneSet::NONE;
            for lane in rendering.lanes() {
                let (cursor, index) = (&mut cursors[lane], wanted.first_lane + lane);
                if renderer.render(context, pack, lane, cursor, work, &mut wanted) {
                    stepping |= LaneSet::of(lane);
                    if renderer.read_inputs(system, pack, lane, cursor, work, index) {
                        has_new_parameters |= LaneSet::of(lane);
                    }
                }
            }
            if !stepping.any() {
                return moving;
            }
            let which = work.which[0];
            rendering = match V::half_with(token, stepping) {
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
            stepping -= rendering;
            for lane in rendering.lanes() {
                let done = renderer.work(lane);
                pack.work_credits[lane] -= done - std::mem::replace(&mut cursors[lane].charged, done);
            }
        }
    }
}
