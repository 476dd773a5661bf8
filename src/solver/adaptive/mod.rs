//! Adaptive steps, in f64, for the typed systems that fixed steps cannot follow: those that are stiff or
//! large, or have events, noise, switches in time, delay lines or algebraic equations, or are in seconds.

mod compiled;
mod context;
mod cubic;
mod demand;
mod dormand_prince;
mod elimination;
mod events;
mod integrals;
mod lane_output;
mod lines;
mod memory;
mod purpose;
mod quantities;
mod queue;
mod render;
mod ring;
mod rosenbrock;
mod scratch;
mod signals;
mod sizes;
mod stepper;
mod switches;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_of_extensions;
mod trial;

use std::sync::OnceLock;

use serde::{Deserialize, Serialize};

pub use self::render::{Renderer, Solutions, WORK_PER_SECOND, Wanted};
pub use self::scratch::Scratch;
pub use self::signals::{Equaliser, SIGNAL_DELAY_FRAMES};
pub use self::stepper::{BOUND, StepRequest, Stepper};

use self::compiled::{Compiled, LINES, SIGNALS};
use self::context::Context;
use self::elimination::Elimination;
use self::lines::Lines;
use self::memory::Memory;
use self::purpose::{Purpose, Rules};
use self::signals::Signals;
use crate::equations::{Dynamics, Equations, FullProgram, Register, Section, StartProgram, USUAL_STEP};

/// XPPAUT's length of a run where a file names none.
const USUAL_TOTAL: f64 = 20.0;
/// A smooth pulse in time has no edge to detect, so it is assumed to last at least this fraction of the run. Empirical:
/// a larger value steps over pulses, and a smaller one costs steps.
const SHORTEST_PULSE: f64 = 1.0 / 256.0;

/// In seconds, delay lines have this many points a second, and noise is drawn no more often. It is the usual frame rate.
const POINTS_PER_SECOND: f64 = 96_000.0;
/// Otherwise the longest line has this many. Empirical: fewer blur the jumps of events, and more cost high notes.
const POINTS_PER_SPAN: f64 = 256.0;
/// The longest step that reads a delay line, in points. Its stages are then at most a point and a half apart, and miss
/// no pulse. The second value is for the longer grid of a system that is not in seconds.
const POINTS_PER_STEP: [f64; 2] = [3.0, 16.0];
/// The same for an audio signal, which may be far brighter than anything in a line.
const POINTS_PER_STEP_OF_SIGNAL: f64 = 2.0;
/// In seconds, a change of the note or of a knob is seen within this time.
const LONGEST_STEP_SECONDS: f64 = 1.0 / 3000.0;
/// In seconds, the tolerance for smooth equations, and for those with stored samples or noise, whose steps are short
/// anyway. Both keep what the solver adds below −80 dB.
const TOLERANCES_IN_SECONDS: [f64; 2] = [1e-6, 1e-5];
/// Stored samples are f32, so no tighter tolerance can be met.
const TIGHTEST_WITH_LINES: f64 = 1e-8;

/// The most stages that a method has.
const STAGES: usize = 7;
/// Both methods leave the slope at the step's end here, and the next step begins with it.
const LAST_STAGE: usize = STAGES - 1;

/// The accuracy settings for adaptive steps.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Stepping {
    /// The error in a step, as a fraction of each variable's largest size.
    pub tolerance: f64,
    /// Whether it is a fraction of the present size instead, for variables whose smallest values set the timing.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub is_relative: bool,
    pub longest_step: f64,
    /// The time for which each random number is held, or nothing for no noise.
    pub noise_hold: Option<f64>,
    #[serde(skip)]
    pub purpose: Purpose,
}

impl Stepping {
    /// With no noise.
    pub fn quiet(tolerance: f64, longest_step: f64) -> Self {
        Self { tolerance, is_relative: false, longest_step, noise_hold: None, purpose: Purpose::default() }
    }

    pub fn for_playing(self) -> Self {
        Self { purpose: Purpose::Playing, ..self }
    }

    /// With the noise that the text asks for.
    pub fn as_written(equations: &Equations) -> Self {
        if let Some(seconds) = equations.seconds() {
            let Dynamics { lines, noises, .. } = &equations.dynamics;
            let is_rough = !(lines.is_empty() && noises.is_empty() && seconds.signals.is_empty());
            let written = equations.options.tolerance.map(|tolerance| tolerance.clamp(1e-10, 1e-3));
            let tolerance = written.unwrap_or(TOLERANCES_IN_SECONDS[usize::from(is_rough)]);
            let noise_hold = Some(noise_step(equations).max(1.0 / POINTS_PER_SECOND));
            return Self { noise_hold, ..Self::quiet(tolerance, LONGEST_STEP_SECONDS).for_playing() };
        }
        Self { noise_hold: Some(noise_step(equations)), ..Self::quiet(1e-8, f64::INFINITY) }
    }
}

/// The step at which the text's noise has the strength that is written.
pub fn noise_step(equations: &Equations) -> f64 {
    equations.options.step.unwrap_or(USUAL_STEP)
}

/// What all solutions of one system share.
pub struct Adaptive {
    full: FullProgram,
    dynamics: Dynamics,
    /// `None` where an implicit step would cost too much.
    elimination: Option<Elimination>,
    /// It is made when a renderer first is.
    compiled: OnceLock<Compiled>,
    all_variables: Vec<Register>,
    /// The variables that the algebraic equations read, and all the unknowns.
    newton_inputs: Vec<usize>,
    forced: usize,
    noise_step: f64,
    shortest_pulse: f64,
    is_extended: bool,
    /// Present in seconds, where it gives each note its start.
    start_program: Option<StartProgram>,
    /// The grid of the delay lines.
    points_per_time: f64,
    /// About the time that one frame lasts, or infinity if the system is not played.
    frame_time: f64,
    pub stepping: Stepping,
}

impl Adaptive {
    pub fn new(equations: &Equations, stepping: Stepping) -> Option<Self> {
        let (full, dimension) = (equations.dynamics.compile_in_full().ok()?, equations.dynamics.start.len());
        let (dynamics, seconds) = (&equations.dynamics, equations.seconds());
        let longest_span = dynamics.lines.iter().fold(1e-12_f64, |most, line| most.max(line.span));
        let points_per_time = if seconds.is_some() { POINTS_PER_SECOND } else { POINTS_PER_SPAN / longest_span };
        let reads_samples = dynamics.time_in_step.is_some();
        let longest_reading = match seconds {
            Some(seconds) if !seconds.signals.is_empty() => POINTS_PER_STEP_OF_SIGNAL,
            _ => POINTS_PER_STEP[usize::from(seconds.is_none())],
        } / points_per_time;
        let is_newton_input = |variable: &usize| {
            dynamics.unknowns.contains(variable) || full.newton().variables.contains(&(*variable as Register))
        };
        Some(Self {
            compiled: OnceLock::new(),
            newton_inputs: (0..dimension).filter(is_newton_input).collect(),
            elimination: full.pattern.as_ref().and_then(|pattern| Elimination::plan(dimension, pattern)),
            full,
            dynamics: equations.dynamics.clone(),
            all_variables: (0..dimension as Register).collect(),
            forced: equations.forced,
            noise_step: noise_step(equations),
            shortest_pulse: SHORTEST_PULSE * equations.options.total.unwrap_or(USUAL_TOTAL),
            is_extended: dynamics.is_extended(),
            start_program: equations.start_program.clone().filter(|_| seconds.is_some()),
            points_per_time,
            // A rescaled system has at least eight steps in a cycle, and a middling note has 250 frames in one.
            frame_time: if seconds.is_some() { 1.0 / POINTS_PER_SECOND } else { stepping.longest_step / 32.0 },
            stepping: Stepping {
                longest_step: stepping.longest_step.min(if reads_samples { longest_reading } else { f64::INFINITY }),
                noise_hold: stepping.noise_hold.filter(|_| !equations.dynamics.noises.is_empty()),
                ..stepping
            },
        })
    }

    /// The variables that only count time, and that switches depend on.
    pub fn timers(&self) -> &[usize] {
        &self.full.timers
    }

    /// How long after `state` the equations jump for the last time, unless they never do or never stop.
    pub fn last_switch(&self, parameters: &[f64], state: &[f64]) -> Option<f64> {
        switches::last(self, &mut Scratch::with_parameters(self, parameters), state)
    }

    /// The fastest rate at which any variable relaxes, at any of these states. It is 0 where that is not known.
    pub fn fastest_rate<'a>(&self, parameters: &[f64], states: impl Iterator<Item = &'a [f64]>) -> f64 {
        let mut scratch = Scratch::with_parameters(self, parameters);
        states.map(|state| rosenbrock::linearise(Context::alone(self), &mut scratch, state)).fold(0.0, f64::max)
    }

    pub fn program(&self) -> &FullProgram {
        &self.full
    }

    /// Whether every variable has a differential equation that depends on the state alone.
    pub fn is_ordinary(&self) -> bool {
        let Dynamics { unknowns, shown_output, time_in_step, .. } = &self.dynamics;
        unknowns.is_empty() && shown_output.or(*time_in_step).is_none()
    }

    #[cfg(test)]
    pub fn compiled_step(&self) -> Option<&crate::solver::machine_code::Routine> {
        Some(self.compiled.get()?.explicit.as_ref()?.routine())
    }

    pub fn has_lines(&self) -> bool {
        !self.dynamics.lines.is_empty()
    }

    pub fn is_extended(&self) -> bool {
        self.is_extended
    }

    #[inline(always)]
    fn rules(&self) -> &'static Rules {
        self.stepping.purpose.rules()
    }

    fn is_in_seconds(&self) -> bool {
        self.dynamics.seconds.is_some()
    }

    fn signals(&self) -> usize {
        self.dynamics.seconds.as_ref().map_or(0, |seconds| seconds.signals.len())
    }

    fn new_memory<R: Copy + Default>(&self, lanes: usize) -> Memory<R> {
        let lines = Lines::new(self.dynamics.lines.iter().map(|line| line.span), self.points_per_time, lanes, LINES);
        Memory { lines, signals: Signals::new(self.signals(), lanes, SIGNALS) }
    }

    /// The variables that must be in the registers to run a section.
    #[inline(always)]
    fn variables_of<'a>(&'a self, section: &'a Section) -> &'a [Register] {
        if self.dynamics.unknowns.is_empty() { &section.variables } else { &self.all_variables }
    }

    /// The nearest tolerance to `wanted` that can be met.
    fn attainable(&self, wanted: f64) -> f64 {
        if self.has_lines() { wanted.max(TIGHTEST_WITH_LINES) } else { wanted }
    }

    fn dimension(&self) -> usize {
        self.dynamics.start.len()
    }
}
