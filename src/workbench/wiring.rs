//! Edits that take several parameters: adding and removing modulation and routes.

use super::Workbench;
use crate::patch::{MATRIX_ROWS, MatrixRow, NOISE, OSCILLATORS, Osc, Param, Route, SILENT_DECIBELS, Source};

const USUAL_DEPTH: f32 = 0.25;
const USUAL_ROUTE_AMOUNT: f32 = 0.5;

impl Workbench {
    pub fn connect(&mut self, source: Source, param: Param) {
        let Some(free) = self.patch().matrix.iter().position(|row| *row == MatrixRow::default()) else {
            return self.notices.complain(format_args!("All {MATRIX_ROWS} rows of the matrix are in use"));
        };
        self.edit(|patch| {
            patch.matrix[free] = MatrixRow { source, via: Source::None, target: patch.id(param) };
            patch.put(Param::Depth(free), USUAL_DEPTH);
        });
    }

    pub fn disconnect(&mut self, row: usize) {
        self.edit(|patch| {
            patch.matrix[row] = MatrixRow::default();
            patch.put(Param::Depth(row), 0.0);
        });
    }

    /// For an oscillator that is only to drive others.
    pub fn switch_on_unheard(&mut self, slot: usize) {
        self.edit(|patch| {
            patch.put(Param::Osc(slot, Osc::Level), SILENT_DECIBELS);
            patch.put(Param::Osc(slot, Osc::On), 1.0);
        });
    }

    /// Switches both ends on, too.
    pub fn add_route(&mut self, to: usize, from: usize) {
        self.set(Param::Osc(to, Osc::On), 1.0);
        if from < OSCILLATORS && !self.patch().uses_system(from) {
            self.switch_on_unheard(from);
        }
        if !self.patch().has_route(to, from) {
            let what = if from < NOISE { Route::Fm } else { Route::Force };
            self.set(Param::Route { to, from, what }, USUAL_ROUTE_AMOUNT);
        }
    }

    /// With whatever modulates it.
    pub fn remove_route(&mut self, to: usize, from: usize) {
        for param in Route::ALL.iter().map(|&what| Param::Route { to, from, what }) {
            for row in 0..MATRIX_ROWS {
                if self.patch().target(row) == Some(param) {
                    self.disconnect(row);
                }
            }
            self.set(param, 0.0);
        }
    }
}
