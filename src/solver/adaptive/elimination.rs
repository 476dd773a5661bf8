//! Gaussian elimination for a sparse matrix whose pattern is known beforehand, so that it needs no memory when it runs.
//!
//! The matrix is a multiple of the identity less the Jacobian. Its diagonal grows as the step shrinks, so it needs no
//! pivoting: a bad pivot shows as a large error, and the step is tried again shorter.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use super::STAGES;
use super::context::Context;
use crate::dsp::Stored;

/// The most multiplications in one elimination. Empirical: at this size one step already costs about 30 frames' budget.
const MAX_UPDATES: usize = 100_000;

/// An entry below a pivot.
struct Multiplier {
    slot: usize,
    row: usize,
    /// Its part of `Elimination::targets`: one for each entry to the right of the pivot.
    targets: Range<usize>,
}

struct Pivot {
    /// Also the slot of its diagonal entry.
    variable: usize,
    below: Vec<Multiplier>,
    /// The slot and the column of each entry.
    right: Vec<(usize, usize)>,
}

pub struct Elimination {
    pivots: Vec<Pivot>,
    targets: Vec<usize>,
    /// The slot of each entry of the Jacobian.
    places: Vec<usize>,
    slots: usize,
}

impl Elimination {
    /// Orders the pivots for the least fill-in (Markowitz). Fails if the matrix is too dense.
    pub fn plan(dimension: usize, pattern: &[(usize, usize)]) -> Option<Self> {
        let mut slots: HashMap<(usize, usize), usize> = (0..dimension).map(|index| ((index, index), index)).collect();
        let mut slot = |row, column| {
            let next = slots.len();
            *slots.entry((row, column)).or_insert(next)
        };
        let places = pattern.iter().map(|&(row, column)| slot(row, column)).collect();
        let (mut rows, mut columns) = (vec![BTreeSet::new(); dimension], vec![BTreeSet::new(); dimension]);
        for &(row, column) in pattern.iter().filter(|(row, column)| row != column) {
            rows[row].insert(column);
            columns[column].insert(row);
        }
        let (mut pivots, mut targets, mut left) = (Vec::new(), Vec::new(), BTreeSet::from_iter(0..dimension));
        while let Some(&variable) = left.iter().min_by_key(|&&it| rows[it].len() * columns[it].len()) {
            left.remove(&variable);
            let (right, below) = (std::mem::take(&mut rows[variable]), std::mem::take(&mut columns[variable]));
            right.iter().for_each(|&column| _ = columns[column].remove(&variable));
            let mut multipliers = Vec::new();
            for row in below {
                rows[row].remove(&variable);
                for &column in right.iter().filter(|&&column| column != row) {
                    rows[row].insert(column);
                    columns[column].insert(row);
                }
                let first = targets.len();
                targets.extend(right.iter().map(|&column| slot(row, column)));
                multipliers.push(Multiplier { slot: slot(row, variable), row, targets: first..targets.len() });
            }
            if targets.len() > MAX_UPDATES {
                return None;
            }
            let right = right.into_iter().map(|column| (slot(variable, column), column)).collect();
            pivots.push(Pivot { variable, below: multipliers, right });
        }
        Some(Self { pivots, targets, places, slots: slots.len() })
    }

    pub fn slots(&self) -> usize {
        self.slots
    }

    /// The cost of one factorisation and six solves, in plain operations.
    pub fn work(&self) -> u64 {
        (self.targets.len() + 8 * self.slots + 12 * self.pivots.len()) as u64
    }

    /// Leaves the factors of `diagonal`·I − `jacobian` in `matrix`, with each pivot as its reciprocal.
    #[inline(always)]
    pub fn factor<V: Stored>(&self, context: Context<V>, matrix: &mut [V::Row], diagonal: V, jacobian: &[V::Row]) {
        let (pivots, others) = matrix.split_at_mut(self.pivots.len());
        pivots.fill(diagonal.stored());
        others.fill(V::Row::default());
        for (&place, entry) in self.places.iter().zip(jacobian) {
            (context.load(&matrix[place]) - context.load(entry)).store(&mut matrix[place]);
        }
        for pivot in &self.pivots {
            let reciprocal = context.load(&matrix[pivot.variable]).recip();
            reciprocal.store(&mut matrix[pivot.variable]);
            for multiplier in &pivot.below {
                let factor = context.load(&matrix[multiplier.slot]) * reciprocal;
                factor.store(&mut matrix[multiplier.slot]);
                for (&target, &(source, _)) in self.targets[multiplier.targets.clone()].iter().zip(&pivot.right) {
                    (-factor)
                        .mul_add(context.load(&matrix[source]), context.load(&matrix[target]))
                        .store(&mut matrix[target]);
                }
            }
        }
    }

    /// Each variable's `stage` is the right side before, and the solution after.
    #[inline(always)]
    pub fn solve<V: Stored>(
        &self,
        context: Context<V>,
        matrix: &[V::Row],
        values: &mut [[V::Row; STAGES]],
        stage: usize,
    ) {
        for pivot in &self.pivots {
            let negated = -context.load(&values[pivot.variable][stage]);
            for multiplier in &pivot.below {
                let value = &mut values[multiplier.row][stage];
                negated.mul_add(context.load(&matrix[multiplier.slot]), context.load(value)).store(value);
            }
        }
        for pivot in self.pivots.iter().rev() {
            let mut known = context.splat(0.0);
            for &(slot, column) in &pivot.right {
                known = context.load(&matrix[slot]).mul_add(context.load(&values[column][stage]), known);
            }
            let value = &mut values[pivot.variable][stage];
            ((context.load(value) - known) * context.load(&matrix[pivot.variable])).store(value);
        }
    }
}
