//! What a patch's matrix and routes are connected to.

use super::{MATRIX_ROWS, MatrixRow, OSCILLATORS, Param, Patch, Route, Source};

impl Patch {
    /// The knob that a route's *Shake* turns.
    pub(crate) fn route_target(&self, to: usize, from: usize) -> Option<usize> {
        self.systems[to].about().knob_index(&self.chosen(Param::Route { to, from, what: Route::Target }))
    }

    /// The parameter that a row of the matrix moves, unless the row is empty or waiting.
    pub(crate) fn target(&self, row: usize) -> Option<Param> {
        let MatrixRow { source, target, .. } = &self.matrix[row];
        self.find(target).filter(|&param| *source != Source::None && self.spec(param).is_continuous())
    }

    pub(crate) fn is_modulated(&self, param: Param) -> bool {
        (0..MATRIX_ROWS).any(|row| self.matrix[row].source != Source::None && self.target(row) == Some(param))
    }

    /// Whether a parameter is away from zero, or modulation could take it there.
    pub(crate) fn may_be_nonzero(&self, param: Param) -> bool {
        self.is_on(param) || self.is_modulated(param)
    }

    /// The highest value that modulation can take a parameter to.
    pub(crate) fn highest(&self, param: Param) -> f32 {
        let depth = |row| if self.is_modulated(Param::Depth(row)) { 1.0 } else { self.get(Param::Depth(row)).abs() };
        let turn: f32 = (0..MATRIX_ROWS).filter(|&row| self.target(row) == Some(param)).map(depth).sum();
        self.spec(param).range.turned(self.get(param), turn)
    }

    /// Whether a route is set, and both its ends are on.
    pub(crate) fn uses_route(&self, to: usize, from: usize) -> bool {
        self.uses_system(to) && (from >= OSCILLATORS || self.uses_system(from)) && self.has_route(to, from)
    }

    pub(crate) fn has_route(&self, to: usize, from: usize) -> bool {
        Route::AMOUNTS.into_iter().any(|what| self.may_be_nonzero(Param::Route { to, from, what }))
    }
}
