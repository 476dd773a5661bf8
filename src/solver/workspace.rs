//! The memory that a kernel works in: up to four packs of lanes, side by side.

use std::ops::Range;

use super::Shape;
use super::adaptive::Equaliser;
use super::history::History;
use crate::dsp::fold::Folding;
use crate::dsp::{Column, FRAMES, Pack, Ramp, Tile, Vector, resident, spline};
use crate::equations::seconds::{INPUT_SIGNAL, NOTE_NAMES};

/// A value for each lane, and for each frame if it moves.
#[derive(Clone)]
pub struct Input {
    rows: [Tile; FRAMES],
    /// Zero while the value is still, which makes every frame read the first row.
    mask: usize,
}

impl Input {
    const STILL: Self = Self { rows: [Tile::ZERO; FRAMES], mask: 0 };

    /// Call this before writing the columns. It applies to all of them.
    #[inline(always)]
    pub fn set_moving(&mut self, moving: bool) {
        self.mask = if moving { FRAMES - 1 } else { 0 };
    }

    #[inline(always)]
    pub fn is_moving(&self) -> bool {
        self.mask != 0
    }

    #[inline(always)]
    pub fn write(&mut self, column: Column, frame: usize, value: Pack) {
        self.rows[frame & self.mask & (FRAMES - 1)].set_pack(column, value);
    }

    #[inline(always)]
    pub fn write_ramp(&mut self, column: Column, frames: Range<usize>, ramp: &Ramp) {
        if !self.is_moving() {
            return self.write(column, 0, ramp.end);
        }
        let mut walk = ramp.walk(frames.start);
        for row in &mut self.rows[frames] {
            row.set_pack(column, walk.step());
        }
    }

    #[inline(always)]
    pub fn of_lane(&self, frame: usize, lane: usize) -> f32 {
        self.rows[frame & self.mask & (FRAMES - 1)].0[lane]
    }

    #[inline(always)]
    pub fn read<V: Vector>(&self, zero: V, frame: usize, lane: usize) -> V {
        zero.load(&self.rows[frame & self.mask & (FRAMES - 1)].0, lane)
    }
}

pub struct Inputs {
    /// The system's time that passes in a frame; for a map, its Ω.
    pub rate: Input,
    /// What fixed steps are multiplied by, to make up for their own error in the period.
    pub period_correction: Tile,
    pub force: Input,
    /// In seconds, the note's values follow them.
    pub parameters: Vec<Input>,
    /// The audio signals that equations in seconds read, each with the filter that makes it flat.
    pub signals: Vec<(Input, Equaliser)>,
    /// Whether any parameter moves at audio rate.
    pub is_audio_rate: bool,
    /// Read only for a batch that is folded.
    pub folding: Folding,
}

impl Inputs {
    #[inline(always)]
    pub fn do_parameters_move(&self) -> bool {
        self.parameters.iter().any(Input::is_moving)
    }

    #[inline(always)]
    pub fn is_still(&self) -> bool {
        !(self.rate.is_moving() || self.force.is_moving() || self.do_parameters_move())
    }
}

pub struct Workspace {
    pub inputs: Inputs,
    pub state: Vec<Tile>,
    /// The compensation terms of Kahan summation. Without them stiff systems grow sidebands at −75 dB.
    pub carry: Vec<Tile>,
    pub frames: Range<usize>,
    /// The steps to take in each frame.
    pub steps: [u16; FRAMES],
    /// The part of `rate` that one step takes.
    pub step_share: f32,
    /// One step is taken for each two frames. The number of frames is then even, and `steps` is 1 for each.
    pub is_half_rate: bool,
    /// The outputs to compute.
    pub which: Vec<usize>,
    /// For each output, its value after every step.
    pub outputs: Vec<[Tile; spline::MAX_STEPS]>,
    /// For each variable, its value after every frame. Kept only if `keep_trail`.
    pub trail: Vec<[Tile; FRAMES]>,
    pub keep_trail: bool,
    pub registers: Vec<Tile>,
    /// The memory of generated code. It is empty if the equations are interpreted.
    pub spills: Vec<Tile>,
    /// The past of the group that is loaded, for a system with delays.
    pub history: History,
}

impl Workspace {
    pub fn new(shape: &Shape, parameters: usize, which: Vec<usize>, spilled_rows: usize) -> Self {
        let signal = |&signal: &usize| {
            let equaliser =
                if signal == INPUT_SIGNAL { Equaliser::FOR_FLAT_SIGNAL } else { Equaliser::FOR_SOLVED_SIGNAL };
            (Input { mask: FRAMES - 1, ..Input::STILL }, equaliser)
        };
        Self {
            inputs: Inputs {
                rate: Input::STILL,
                period_correction: Tile::splat(1.0),
                force: Input::STILL,
                parameters: vec![Input::STILL; parameters + shape.seconds.as_ref().map_or(0, |_| NOTE_NAMES.len())],
                signals: shape.signals().iter().map(signal).collect(),
                is_audio_rate: false,
                folding: Folding::NONE,
            },
            state: vec![Tile::ZERO; shape.dimension],
            carry: vec![Tile::ZERO; shape.dimension],
            frames: 0..0,
            steps: [0; FRAMES],
            step_share: 1.0,
            is_half_rate: false,
            outputs: vec![[Tile::ZERO; spline::MAX_STEPS]; which.len()],
            history: History::default(),
            which,
            trail: vec![[Tile::ZERO; FRAMES]; shape.dimension],
            keep_trail: false,
            registers: resident(shape.lane_registers, Tile::ZERO),
            spills: resident(spilled_rows, Tile::ZERO),
        }
    }
}
