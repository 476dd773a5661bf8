//! Operating points and starting states on a grid over some of a system's parameters, and their file format.
//!
//! A file is little-endian f32 throughout: the format, the state's dimension, the number of axes;
//! for each axis its parameter, its number of knots and the knots; every row; every point's states.

use serde::{Deserialize, Serialize};

use super::operating_point::{OperatingPoint, ROUGH_COLUMNS, Row};
use crate::solver::Shape;
use crate::systems::MAX_VARIABLES;

const FORMAT: f32 = 2.0;
pub const MAX_AXES: usize = 3;
/// The states kept along each cycle, evenly in time. One more is kept for rest.
pub const PHASES: usize = 12;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Axis {
    pub parameter: usize,
    /// Rising, and closer together where the system changes quickly.
    pub knots: Vec<f32>,
}

/// The last axis varies fastest.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Table {
    pub axes: Vec<Axis>,
    pub rows: Vec<Row>,
    pub dimension: usize,
    pub states: Vec<f32>,
}

/// The knots of one axis that bear on a value, and their weights.
#[derive(Clone, Copy)]
struct Stencil {
    first: usize,
    count: usize,
    weights: [f32; 4],
    stride: usize,
}

const SINGLE: Stencil = Stencil { first: 0, count: 1, weights: [1.0, 0.0, 0.0, 0.0], stride: 0 };

impl Axis {
    /// The interval that holds `value`, and how far along it that is.
    fn locate(&self, value: f32) -> (usize, f32) {
        let knots = &self.knots;
        let interval = knots.partition_point(|&knot| knot <= value).clamp(1, knots.len() - 1) - 1;
        (interval, ((value - knots[interval]) / (knots[interval + 1] - knots[interval])).clamp(0.0, 1.0))
    }

    /// A straight line through two knots, and Lagrange's cubic through four.
    fn stencils(&self, value: f32, stride: usize) -> [Stencil; 2] {
        let (interval, share) = self.locate(value);
        let line = Stencil { first: interval, count: 2, weights: [1.0 - share, share, 0.0, 0.0], stride };
        let first = interval.saturating_sub(1).min(self.knots.len().saturating_sub(4));
        let Some(&[a, b, c, d]) = self.knots[first..].first_chunk() else { return [line; 2] };
        let x = value.clamp(a, d);
        let weight =
            |own: f32, p: f32, q: f32, r: f32| (x - p) / (own - p) * ((x - q) / (own - q)) * ((x - r) / (own - r));
        let weights = [weight(a, b, c, d), weight(b, a, c, d), weight(c, a, b, d), weight(d, a, b, c)];
        [line, Stencil { first, count: 4, weights, stride }]
    }
}

impl Table {
    /// The rows at the corners of the grid's cell that holds these parameters.
    pub fn rows_around(&self, parameters: &[f32]) -> impl Iterator<Item = usize> {
        (0..1_usize << self.axes.len()).map(move |corner| {
            self.axes.iter().enumerate().fold(0, |row, (index, Axis { parameter, knots })| {
                let above = knots.partition_point(|&knot| knot <= parameters[*parameter]).min(knots.len() - 1);
                row * knots.len() + above.saturating_sub(corner >> index & 1)
            })
        })
    }

    /// The weighted sum of rows, and whether all of them were smooth.
    fn blend(&self, [outer, middle, inner]: &[Stencil; MAX_AXES]) -> (Row, bool) {
        let (mut sum, mut smooth) = (Row::default(), true);
        for i in 0..outer.count {
            for j in 0..middle.count {
                let base = (outer.first + i) * outer.stride + (middle.first + j) * middle.stride;
                for k in 0..inner.count {
                    let row = &self.rows[base + (inner.first + k) * inner.stride];
                    let weight = outer.weights[i] * middle.weights[j] * inner.weights[k];
                    sum.iter_mut().zip(row).for_each(|(sum, value)| *sum += weight * value);
                    smooth &= OperatingPoint::is_smooth(row);
                }
            }
        }
        (sum, smooth)
    }

    /// Interpolation is cubic among regular oscillations, and linear next to rest or chaos.
    pub fn scale(&self, parameters: &[f32]) -> OperatingPoint {
        let (mut lines, mut cubics, mut stride) = ([SINGLE; MAX_AXES], [SINGLE; MAX_AXES], 1);
        for (index, axis) in self.axes.iter().rev().enumerate() {
            let slot = MAX_AXES - 1 - index;
            [lines[slot], cubics[slot]] = axis.stencils(parameters[axis.parameter], stride);
            stride *= axis.knots.len();
        }
        let (straight, smooth) = self.blend(&lines);
        if smooth && let (mut curved, true) = self.blend(&cubics) {
            curved[ROUGH_COLUMNS].copy_from_slice(&straight[ROUGH_COLUMNS]);
            return OperatingPoint::from_row(&curved);
        }
        OperatingPoint::from_row(&straight)
    }

    /// A state on the cycle for a `phase` below `PHASES`, else at rest.
    ///
    /// Among regular cycles it is interpolated: near a bifurcation even a neighbour's cycle is far
    /// enough off to be out of tune for a second. A state with angles cannot be.
    pub fn state(&self, parameters: &[f32], phase: usize, shape: &Shape) -> [f32; MAX_VARIABLES] {
        let of_point = |point: usize| {
            &self.states[(point * (PHASES + 1) + phase.min(PHASES)) * self.dimension..][..self.dimension]
        };
        let corners = (0..1 << self.axes.len()).map(|corner: usize| {
            self.axes.iter().enumerate().fold((0, 1.0), |(point, weight), (index, axis)| {
                let ((interval, share), upper) = (axis.locate(parameters[axis.parameter]), corner >> index & 1);
                (point * axis.knots.len() + interval + upper, weight * if upper == 1 { share } else { 1.0 - share })
            })
        });
        let mut state = [0.0; MAX_VARIABLES];
        if shape.angles.is_empty() && corners.clone().all(|(point, _)| OperatingPoint::is_smooth(&self.rows[point])) {
            corners.for_each(|(point, weight)| {
                state.iter_mut().zip(of_point(point)).for_each(|(sum, value)| *sum += weight * value)
            });
        } else if let Some((nearest, _)) = corners.max_by(|a, b| a.1.total_cmp(&b.1)) {
            state[..self.dimension].copy_from_slice(of_point(nearest));
        }
        state
    }

    /// Whether it has a row and states for each of its points.
    pub fn is_whole(&self) -> bool {
        let points: usize = self.axes.iter().map(|axis| axis.knots.len()).product();
        self.axes.len() <= MAX_AXES
            && self.axes.iter().all(|axis| axis.knots.len() > 1)
            && self.rows.len() == points
            && self.states.len() == points * (PHASES + 1) * self.dimension
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        let mut numbers = vec![FORMAT, self.dimension as f32, self.axes.len() as f32];
        for axis in &self.axes {
            numbers.extend([axis.parameter as f32, axis.knots.len() as f32].iter().chain(&axis.knots));
        }
        numbers
            .iter()
            .chain(self.rows.as_flattened())
            .chain(&self.states)
            .flat_map(|number| number.to_le_bytes())
            .collect()
    }

    pub fn from_bytes(bytes: &[u8]) -> Option<Self> {
        let numbers: Vec<f32> = bytes.as_chunks().0.iter().map(|&number| f32::from_le_bytes(number)).collect();
        let (&[format, dimension, axis_count], mut rest) = numbers.split_first_chunk()?;
        let mut axes = Vec::new();
        for _ in 0..axis_count as usize {
            let (&[parameter, count], tail) = rest.split_first_chunk()?;
            let (knots, tail) = tail.split_at_checked(count as usize)?;
            axes.push(Axis { parameter: parameter as usize, knots: knots.to_vec() });
            rest = tail;
        }
        let (points, dimension) = (axes.iter().map(|axis| axis.knots.len()).product::<usize>(), dimension as usize);
        let (rows, states) = rest.split_at_checked(points * size_of::<Row>() / size_of::<f32>())?;
        (format == FORMAT && states.len() == points * (PHASES + 1) * dimension).then(|| Self {
            axes,
            rows: rows.as_chunks().0.to_vec(),
            dimension,
            states: states.to_vec(),
        })
    }

    /// Equal but for the last bits, in which two machines' transforms may differ.
    pub fn agrees_with(&self, other: &Self) -> bool {
        let close = |a: &[f32], b: &[f32]| {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| (a - b).abs() <= 1e-5 * a.abs().max(1.0))
        };
        self.axes == other.axes
            && close(self.rows.as_flattened(), other.rows.as_flattened())
            && close(&self.states, &other.states)
    }
}
