//! A system ready to be played: its solver, with everything that has been measured about it.

use std::sync::{Arc, OnceLock};

use super::fit::{Fit, Manner, Rhythm};
use super::tabulate::CROSSING_HYSTERESIS;
use super::test_note::TestNote;
use super::{OperatingPoint, Table, spring};
use crate::analysis::behaviour::crossings::Markers;
use crate::dsp::Isa;
use crate::equations::StartProgram;
use crate::equations::seconds::Seconds;
use crate::solver::{Price, Shape, Solver, WORK_PER_SECOND};
use crate::systems::{About, MAX_VARIABLES, MEASURED_OUTPUTS, Scaling};

/// Near a Hopf bifurcation a cycle shrinks to nothing. Below this fraction of its usual size it is left to fade, which
/// limits the gain to 22 dB. Empirical: less amplifies transients, and more makes small cycles quiet.
pub const SMALLEST_NORMALISED: f32 = 0.08;

pub struct Model {
    pub solver: Arc<dyn Solver>,
    /// Copies of the solver's. A virtual call for them would make the audio thread spill its vector registers.
    pub(in crate::analysis) about: About,
    pub(in crate::analysis) shape: Shape,
    /// One for each coexisting cycle; none if the system has a formula.
    pub tables: Vec<Table>,
    /// `None` for a built-in system.
    pub fit: Option<Fit>,
    /// Parameters that no table follows, with the values at which they were measured.
    pub untabulated: Vec<(usize, f32)>,
    /// Whether the period and the range are measured as it plays, within a few cycles, as for an LFO without a table.
    pub is_steered: bool,
    /// Whether a note that starts on a cycle with delays is also given that cycle as its past. Older presets start
    /// with a constant past, which may lead to another cycle.
    pub starts_with_past: bool,
    /// Present if each note computes its own start, as the fit's `written_start` says.
    pub start_program: Option<StartProgram>,
    /// The operating point at the reference parameters, which *Free* tuning uses.
    pub reference: OperatingPoint,
    /// Whether there are parameters at which it has no exact period.
    pub is_ever_aperiodic: bool,
    pub pitch_variable: usize,
    /// A crossing counts once the pitch variable has been this fraction of its range below the level.
    pub crossing_hysteresis: f32,
    pub force_gain: f32,
    pub bound: f32,
    pub(in crate::analysis) price: OnceLock<Price>,
}

impl Model {
    pub fn new(solver: Arc<dyn Solver>, tables: Vec<Table>, reference_parameters: &[f32]) -> Self {
        let About { pitch_variable, force_gain, bound, .. } = *solver.about();
        let mut model = Self {
            about: solver.about().clone(),
            shape: solver.shape().clone(),
            solver,
            is_ever_aperiodic: tables
                .iter()
                .flat_map(|table| &table.rows)
                .any(|row| OperatingPoint::from_row(row).irregular),
            tables,
            fit: None,
            untabulated: Vec::new(),
            is_steered: false,
            starts_with_past: false,
            start_program: None,
            crossing_hysteresis: CROSSING_HYSTERESIS,
            reference: OperatingPoint::default(),
            pitch_variable,
            force_gain,
            bound,
            price: OnceLock::new(),
        };
        model.reference = model.scale(reference_parameters, 0, f32::INFINITY);
        model
    }

    /// The parameter that is not played at its default, with that default and the value that stands in for it.
    pub fn woken(&self) -> Option<(usize, f32, f32)> {
        let fit = self.fit.as_ref()?;
        fit.woken.map(|parameter| (parameter, self.about().parameters[parameter].default, fit.parameters[parameter]))
    }

    /// The parameters as they are played.
    pub fn played(&self, parameters: &[f32]) -> Vec<f32> {
        let mut parameters = parameters.to_vec();
        if let Some((parameter, _, value)) =
            self.woken().filter(|&(parameter, default, _)| parameters[parameter] == default)
        {
            parameters[parameter] = value;
        }
        parameters
    }

    /// The first call measures it, so make one before the audio thread does.
    pub fn price(&self, isa: Isa) -> Price {
        let (parameters, step) =
            (|| self.played(&self.about().defaults()), self.reference.longest_step.min(self.about().step_cap));
        *self.price.get_or_init(|| Price::measure(&self.solver, &parameters(), step / 2.0, isa))
    }

    #[inline(always)]
    pub fn about(&self) -> &About {
        &self.about
    }

    #[inline(always)]
    pub fn shape(&self) -> &Shape {
        &self.shape
    }

    /// `peak` is the output's recent peak, which some formulas follow.
    pub fn scale(&self, parameters: &[f32], cycle: usize, peak: f32) -> OperatingPoint {
        match (self.about().scaling, self.tables.get(cycle)) {
            (Scaling::Formula(formula), _) => formula(parameters, peak).into(),
            (Scaling::Driven(parameter), Some(table)) => {
                OperatingPoint { period: std::f32::consts::TAU / parameters[parameter], ..table.scale(parameters) }
            }
            (_, Some(table)) => match self.about().spring_parameter {
                Some(spring) => spring::scale(table, parameters, spring),
                None => table.scale(parameters),
            },
            (_, None) => self.reference,
        }
    }

    /// A state from one of its tables: on the cycle for a `phase` below `PHASES`, else at rest.
    pub fn state(&self, table: &Table, parameters: &[f32], phase: usize) -> [f32; MAX_VARIABLES] {
        match self.about().spring_parameter {
            Some(spring) => spring::state(table, parameters, spring, phase, self.shape()),
            None => table.state(parameters, phase, self.shape()),
        }
    }

    /// Whether the tables say nothing exact of these parameters.
    pub fn is_off_table(&self, parameters: &[f32]) -> bool {
        let spring = self.about().spring_parameter.zip(self.tables.first());
        self.untabulated.iter().any(|&(parameter, measured)| parameters[parameter] != measured)
            || spring.is_some_and(|(spring, table)| spring::is_beyond(table, parameters, spring))
            || self.fit.as_ref().zip(self.tables.first()).is_some_and(|(fit, table)| {
                !fit.coarse_rows.is_empty()
                    && table.rows_around(parameters).any(|row| fit.coarse_rows.binary_search(&row).is_ok())
            })
    }

    /// The crossings by which the pitch is corrected off the table.
    pub fn markers(&self) -> Markers {
        self.fit.as_ref().map_or(Markers::even(self.about().spring_parameter.is_some().into()), |fit| fit.markers)
    }

    /// For equations in seconds, what they say of themselves and what has been measured.
    pub fn in_seconds(&self) -> Option<(&Seconds, &TestNote)> {
        self.shape.seconds.as_ref().zip(self.fit.as_ref()?.test_note.as_ref())
    }

    /// What one period costs with adaptive steps, or in seconds one frame, in plain operations.
    pub fn operations_per_cycle(&self) -> f32 {
        if let Some((_, measured)) = self.in_seconds() {
            return measured.operations_per_frame;
        }
        self.fit.as_ref().map_or(0.0, |fit| WORK_PER_SECOND as f32 / fit.highest_hertz)
    }

    /// The timing of the cycles, for typed equations that have adaptive steps and no period.
    pub fn rhythm(&self) -> Option<Rhythm> {
        self.fit.as_ref()?.rhythm
    }

    /// Whether the table's period is that of a spectral peak, which may hold any number of crossings.
    pub fn is_tuned_by_peak(&self) -> bool {
        self.fit.as_ref().is_some_and(|fit| fit.manner == Manner::Peak)
    }

    /// Whether pitch control measures the first output, and not a variable.
    #[inline(always)]
    pub fn is_tuned_on_output(&self) -> bool {
        self.pitch_variable == self.shape.dimension
    }

    /// The range that is normalised to full level.
    pub fn span(&self, scale: &OperatingPoint, output: usize) -> f32 {
        let output = output.min(MEASURED_OUTPUTS - 1);
        scale.levels[output].span().max(SMALLEST_NORMALISED * self.reference.levels[output].span()).max(1e-20)
    }
}
