//! A system ready to be played: its solver, with everything that has been measured about it.

use std::sync::Arc;

use super::{Scale, Table};
use crate::solver::{Shape, Solver};
use crate::systems::{About, MEASURED_OUTPUTS, Scaling};

/// Near a Hopf bifurcation a cycle shrinks to nothing. Below this share of its usual size it is left to fade.
const SMALLEST_NORMALISED: f32 = 0.08;

pub struct Model {
    pub solver: Arc<dyn Solver>,
    /// One for each coexisting cycle; none if the system has a formula.
    pub tables: Vec<Table>,
    /// Knobs that the tables hold for one value only. They stay there until new tables arrive.
    pub pinned: Vec<Option<f32>>,
    /// The scale at the reference knobs, which *Free* tuning keeps to.
    pub reference: Scale,
    pub loop_variable: usize,
    pub force_gain: f32,
    pub bound: f32,
    pub has_capped_steps: bool,
}

impl Model {
    pub fn new(solver: Arc<dyn Solver>, tables: Vec<Table>, reference_knobs: &[f32]) -> Self {
        let About { loop_variable, force_gain, bound, .. } = *solver.about();
        let pinned = vec![None; reference_knobs.len()];
        let mut model = Self {
            solver,
            tables,
            pinned,
            reference: Scale::default(),
            loop_variable,
            force_gain,
            bound,
            has_capped_steps: false,
        };
        model.reference = model.scale(reference_knobs, 0, f32::INFINITY);
        model
    }

    /// What a player should know of its accuracy.
    pub fn caveat(&self) -> Option<&'static str> {
        self.has_capped_steps.then_some(
            "the search for a fine enough step stopped at its limit, as it does at a corner, a jump or a canard, \
             so the tone may be less clean or less exact than usual",
        )
    }

    pub fn about(&self) -> &About {
        self.solver.about()
    }

    pub fn shape(&self) -> &Shape {
        self.solver.shape()
    }

    /// `peak` is the output's recent peak, which some formulas follow.
    pub fn scale(&self, knobs: &[f32], cycle: usize, peak: f32) -> Scale {
        match (self.about().scaling, self.tables.get(cycle)) {
            (Scaling::Formula(formula), _) => formula(knobs, peak).into(),
            (Scaling::Driven(knob), Some(table)) => {
                Scale { period: std::f32::consts::TAU / knobs[knob], ..table.scale(knobs) }
            }
            (_, Some(table)) => table.scale(knobs),
            (_, None) => self.reference,
        }
    }

    /// The range that is normalised to full level.
    pub fn span(&self, scale: &Scale, output: usize) -> f32 {
        let output = output.min(MEASURED_OUTPUTS - 1);
        scale.levels[output].span().max(SMALLEST_NORMALISED * self.reference.levels[output].span()).max(1e-20)
    }
}
