//! Steppers: each system's rule advanced in time, in f64 for analysis and in SIMD f32 for sound.

mod adaptive;
mod bank;
mod builtin;
mod cost;
mod fault;
mod history;
mod kernel;
mod lienard_plane;
mod machine_code;
mod methods;
mod orbit;
mod solo;
mod spline_decimator;
pub mod step_control;
mod typed;
mod workspace;

pub use adaptive::{BOUND as ADAPTIVE_BOUND, Stepping, WORK_PER_SECOND, noise_step};
pub use bank::{Bank, BankSetup, LaneLayout, LoadedBatch, StepPlan, StepRate, TRACED_VARIABLES};
pub use builtin::catalogue;
pub use cost::Price;
pub use fault::Fault;
pub use history::HistoryLength;
pub use orbit::Orbit;
pub use solo::Solo;
pub use typed::Typed;

use self::adaptive::{Adaptive, Scratch, Stepper};
use self::history::History;
use self::workspace::Workspace;
use crate::dsp::Isa;
use crate::equations::seconds::Seconds;
use crate::systems::About;

/// In seconds. A voice's held peak takes longer than this to fall from an audible level to silence.
const LONGEST_PAUSE: f64 = 1.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Method {
    /// Takes a step of any size.
    Flow,
    /// A flow that chooses its own steps.
    Adaptive,
    /// Also reads its own past, so a step cannot be taken back.
    Delay,
    /// Iterates at a fixed rate, with the note's frequency as its step.
    Map,
    /// A map played as a flow: one iteration in each unit of time, glided between.
    Iterated,
}

/// What a stepper needs to be given.
#[derive(Clone, Debug)]
pub struct Shape {
    pub method: Method,
    pub dimension: usize,
    /// Whether a step also gives the state at its midpoint, so that one step can serve two frames.
    pub has_midpoint: bool,
    /// The variables that count modulo 2π, in rising order.
    pub angles: Vec<usize>,
    /// The variable that only counts time.
    pub clock: Option<usize>,
    /// The variable that a force pushes.
    pub forced: usize,
    /// The variables that are remembered for delays, and for how long.
    pub remembered: Vec<usize>,
    pub memory_span: f64,
    /// What the interpreter needs for one solution, and for many side by side.
    pub registers: usize,
    pub lane_registers: usize,
    /// What typed equations cost each time that they are worked out, in plain operations.
    pub work: u64,
    /// Present for equations in seconds.
    pub seconds: Option<Seconds>,
    /// Whether it keeps its own level, and stays silent once it has been so for `LONGEST_PAUSE`.
    pub can_die_away: bool,
}

impl Shape {
    pub fn is_angle(&self, variable: usize) -> bool {
        self.angles.binary_search(&variable).is_ok()
    }

    /// Whether a state, with its past, means the same in both.
    pub fn is_like(&self, other: &Self) -> bool {
        (self.dimension, &self.remembered, self.memory_span) == (other.dimension, &other.remembered, other.memory_span)
    }

    /// The audio signals that the equations read, as indices into `SIGNAL_NAMES`.
    pub fn signals(&self) -> &[usize] {
        self.seconds.as_ref().map_or(&[], |seconds| &seconds.signals)
    }

    pub fn first_angle(&self) -> Option<usize> {
        self.angles.first().copied()
    }
}

/// The working memory of one f64 solution.
#[derive(Clone)]
pub struct OrbitMemory {
    history: History,
    registers: Vec<f64>,
    adaptive: Option<Box<(Stepper<f64>, Scratch<f64>)>>,
}

/// A system with its stepper. Use it through an `Orbit` or a `Bank`.
pub trait Solver: Send + Sync {
    fn about(&self) -> &About;
    fn shape(&self) -> &Shape;
    /// Advances the first `packs` packs of `work`. A system with delays gets one pack.
    fn run(&self, isa: Isa, packs: usize, work: &mut Workspace);
    fn step(&self, state: &mut [f64], parameters: &[f64], size: f64, memory: &mut OrbitMemory);
    /// Like `step`, but in the system's own coordinates, so that a variable near zero keeps all its digits.
    fn step_as_written(&self, state: &mut [f64], parameters: &[f64], size: f64, memory: &mut OrbitMemory) {
        self.step(state, parameters, size, memory);
    }
    /// The derivative with every delay at zero, or the move that a map makes when its step is zero.
    fn field(&self, state: &[f64], parameters: &[f64], memory: &mut OrbitMemory, result: &mut [f64]);
    fn output(&self, state: &[f64], parameters: &[f64], memory: &mut OrbitMemory, which: usize) -> f64;

    /// The output and the auxiliaries, of typed equations that were read for printing.
    fn printed(&self, _state: &[f64], _memory: &mut OrbitMemory) -> Vec<f64> {
        Vec::new()
    }

    /// Present for `Method::Adaptive`. Such a system is stepped through this, and not by `run` or `step`.
    fn adaptive(&self) -> Option<&Adaptive> {
        None
    }

    /// Generates machine code for `run`, if there can be any. Returns the rows that it needs in `Workspace::spills`.
    fn compile(&self, _isa: Isa) -> usize {
        0
    }

    /// Gets `memory` ready for these parameters.
    fn prepare(&self, _parameters: &[f64], _memory: &mut OrbitMemory) {}

    /// What a delay sees at a negative time, if not the starting state.
    fn before_start(&self, _line: usize, _time: f64, _parameters: &[f64]) -> Option<f64> {
        None
    }
}
