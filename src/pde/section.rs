//! Today's values along the spot, at today's variance, and what is read from them.
//!
//! Gamma jumps at the exercise boundary, so no polynomial here goes through nodes on both sides of it.

use std::ops::Range;

use super::field::Field;
use super::mesh::Mesh;
use super::problem::{Line, Problem};
use super::stencil::Stencil;
use crate::error::Result;
use crate::memory;

/// The nodes of the polynomial in the spot.
const POINTS: usize = 6;
/// The cells from the exercise boundary over which the shift of a derivative dies away.
const REACH: f64 = 3.0;

/// Reads a field at today's variance, between the columns.
pub(super) struct Across<'a> {
    nodes: &'a [f64],
    variance: f64,
    stencil: Option<Stencil<4>>,
}

impl<'a> Across<'a> {
    pub fn new(mesh: &'a Mesh, variance: f64) -> Self {
        let nodes = &mesh.variances[..];
        let stencil = (nodes.len() > 1).then(|| Stencil::around(nodes, variance, 1.0));
        Self { nodes, variance, stencil }
    }

    fn value(&self, row: impl Fn(usize) -> f64) -> f64 {
        self.stencil.map_or(row(0), |stencil| stencil.apply(row)[0])
    }

    /// The derivative in the variance. An option is exercised at the low variances of a row, where
    /// its value is the `floor`, and the polynomial starts at the last of those.
    fn slope(&self, row: impl Fn(usize) -> f64, floor: f64) -> f64 {
        let Some(centred) = self.stencil else { return f64::NAN };
        let is_past = centred.first + 5 <= self.nodes.len() && row(centred.first + 1) <= floor;
        let stencil = match is_past {
            true => Stencil::from(self.nodes, centred.first + 1, self.variance, 1.0),
            false => centred,
        };
        stencil.apply(row)[1]
    }

    /// The columns on either side of today's variance, with their weights in a straight line.
    fn columns(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let line = self.stencil.map(|_| Stencil::<2>::around(self.nodes, self.variance, 1.0));
        let (first, weights) = line.map_or((0, [1.0, 0.0]), |line| (line.first, line.value));
        (first..).zip(weights).filter(|(_, weight)| *weight > 1e-3)
    }
}

/// One number for each spot of a mesh, in each list.
pub(super) struct Section {
    spots: Vec<f64>,
    pub values: Vec<f64>,
    thetas: Vec<f64>,
    /// The derivatives in today's variance, if the variance is a dimension of the mesh.
    pub slopes_in_variance: Vec<f64>,
    /// Whether the columns on either side of today's variance are exercised.
    is_exercised: Vec<bool>,
    payoff: Line,
    /// The lower and the upper end of the exercise region, if the mesh has them.
    ends: [Option<Boundary>; 2],
}

/// Where the exercise region ends.
#[derive(Clone, Copy)]
struct Boundary {
    /// The last row that is exercised.
    row: usize,
    spot: f64,
    /// The width of a cell there, and what the value exceeds the payoff by at that distance.
    cell: f64,
    excess: f64,
}

/// How one spot is read from a section.
pub(super) struct Reading {
    spot: f64,
    stencil: Stencil<POINTS>,
    /// The rows on the spot's side of the exercise region, with the last that is exercised.
    held: Range<usize>,
    /// The polynomial at the exercise boundary, and the share of its error there that reaches the spot.
    at_boundary: Option<(Stencil<POINTS>, f64)>,
    pub is_exercised: bool,
    /// How much the price depends on where in its cell the exercise boundary falls.
    pub roughness: f64,
}

impl Reading {
    /// A derivative of the value, given at each node. On the exercise boundary it is zero.
    ///
    /// The mesh makes it zero at the last exercised node instead. That shifts the derivative at
    /// the nodes nearby. The shift shows at the boundary, and is taken off.
    pub fn derivative(&self, at_node: impl Fn(usize) -> f64) -> f64 {
        if self.is_exercised {
            return 0.0;
        }
        let shift = self.at_boundary.map_or(0.0, |(own, share)| share * own.apply(&at_node)[0]);
        self.stencil.apply(&at_node)[0] - shift
    }
}

impl Section {
    /// From the values after three steps, with their weights `in_time`.
    pub fn new(
        problem: &Problem,
        mesh: &Mesh,
        across: &Across,
        fields: [&Field; 3],
        in_time: &Stencil<3>,
    ) -> Result<Self> {
        let (spots, payoff) = (&mesh.spots, problem.payoff);
        let rows = || 0..spots.len();
        // In differences from the last step, so that a node that stays on the payoff is exactly on it.
        let change = |weights: [f64; 3], row: usize, column: usize| {
            let [first, second, last] = fields.map(|field| field[row][column]);
            weights[0] * (first - last) + weights[1] * (second - last)
        };
        let value =
            |row: usize, column: usize| fields[2][row][column] + change(in_time.value, row, column);
        let theta = |row: usize| match problem.has_theta() {
            true => -across.value(|column| change(in_time.slope, row, column)),
            false => f64::NAN,
        };
        let excess = |row: usize, column: usize| value(row, column) - payoff.at(spots[row]);
        let is_exercised = |row: usize, column: usize| {
            problem.floor(spots[row]) > 0.0 && excess(row, column) <= 0.0
        };
        let total: f64 = across.columns().map(|(_, weight)| weight).sum();
        let end = |outwards: isize| {
            let mut end = None;
            for (column, weight) in across.columns() {
                let own = Boundary::find(
                    spots,
                    outwards,
                    |row| is_exercised(row, column),
                    |row| excess(row, column),
                )?;
                let sum = end.get_or_insert(Boundary { spot: 0.0, ..own });
                sum.row = if outwards > 0 { sum.row.max(own.row) } else { sum.row.min(own.row) };
                sum.spot += own.spot * weight / total;
                sum.excess = sum.excess.max(own.excess);
            }
            end
        };
        let slope =
            |row: usize| across.slope(|column| value(row, column), problem.floor(spots[row]));
        let all_exercised = |row| across.columns().all(|(column, _)| is_exercised(row, column));
        Ok(Self {
            spots: memory::collect(spots.iter().copied())?,
            values: memory::collect(rows().map(|row| across.value(|column| value(row, column))))?,
            thetas: memory::collect(rows().map(theta))?,
            slopes_in_variance: memory::collect(rows().map(slope))?,
            is_exercised: memory::collect(rows().map(all_exercised))?,
            payoff,
            ends: [-1, 1].map(|outwards| problem.is_american.then(|| end(outwards)).flatten()),
        })
    }

    pub fn boundaries(&self) -> [Option<f64>; 2] {
        self.ends.map(|end| end.map(|boundary| boundary.spot))
    }

    /// The value by a polynomial that takes no notice of exercise, and so moves smoothly with the model.
    pub fn plain_price(&self, spot: f64) -> f64 {
        Stencil::<POINTS>::around(&self.spots, spot, spot).apply(|row| self.values[row])[0]
    }

    pub fn reading(&self, spot: f64) -> Reading {
        let spots = &self.spots;
        let above = spots.partition_point(|node| *node <= spot).clamp(1, spots.len() - 1);
        let is_exercised = self.is_exercised[above - 1] && self.is_exercised[above];
        let (mut held, mut roughness, mut near) = (0..spots.len(), 0.0_f64, None);
        for (end, outwards) in self.ends.into_iter().zip([-1.0, 1.0]) {
            let Some(boundary) = end else { continue };
            let cells_outside = (spot - boundary.spot) / boundary.cell * outwards;
            let nearness = 1.0 / (1.0 + (cells_outside / 3.0).powi(2));
            if cells_outside > -1.5 {
                roughness = roughness.max(boundary.excess * nearness);
            }
            if (boundary.row < above) == (outwards > 0.0) {
                held = if outwards > 0.0 { boundary.row..held.end } else { 0..boundary.row + 1 };
                let share = 1.0 - cells_outside.max(0.0) / REACH;
                near = (share > 0.0).then_some((boundary.spot, share));
            }
        }
        if held.len() < POINTS {
            (held, near) = (0..spots.len(), None);
        }
        let around = |point: f64| {
            let stencil = Stencil::around(&spots[held.clone()], point, point);
            Stencil { first: stencil.first + held.start, ..stencil }
        };
        let at_boundary = near.map(|(boundary, share)| (around(boundary), share));
        Reading { spot, stencil: around(spot), held, at_boundary, is_exercised, roughness }
    }

    /// Whether an exercised spot is further from each boundary than that has moved since a `coarser` mesh.
    pub fn is_surely_exercised(&self, spot: f64, coarser: &Self) -> bool {
        self.ends.iter().zip(&coarser.ends).all(|ends| match ends {
            (Some(own), Some(old)) => {
                (spot - own.spot).abs() > (own.spot - old.spot).abs() + 1.5 * own.cell
            }
            (own, old) => own.is_none() && old.is_none(),
        })
    }

    /// By a polynomial through nodes that are `stride` apart, if there are enough of them. Neighbouring
    /// nodes would show where in its cell the exercise boundary falls.
    pub fn smoothed_delta_and_gamma(&self, reading: &Reading, stride: usize) -> [f64; 2] {
        let (spot, held, span) = (reading.spot, &reading.held, stride * (POINTS - 1));
        if reading.is_exercised || held.len() < span + 3 {
            let [_, delta, gamma, _] = self.greeks(reading);
            return [delta, gamma];
        }
        let middle = reading.stencil.first + POINTS / 2;
        let first = middle.saturating_sub(span / 2).clamp(held.start + 1, held.end - 2 - span);
        let nodes: [f64; POINTS] = std::array::from_fn(|node| self.spots[first + stride * node]);
        let [_, slope, curvature] = Stencil::<POINTS>::from(&nodes, 0, spot, spot)
            .apply(|node| self.values[first + stride * node]);
        [slope / spot, curvature / spot / spot]
    }

    /// The price, delta, gamma and theta.
    pub fn greeks(&self, reading: &Reading) -> [f64; 4] {
        let spot = reading.spot;
        if reading.is_exercised {
            return [self.payoff.at(spot), self.payoff.shares, 0.0, 0.0];
        }
        let [price, slope, curvature] = reading.stencil.apply(|row| self.values[row]);
        [price, slope / spot, curvature / spot / spot, reading.derivative(|row| self.thetas[row])]
    }
}

impl Boundary {
    /// At one variance, the end of the exercise region that is met going up, if `outwards` is 1, or
    /// else going down. `excess` is a row's value less its payoff.
    fn find(
        spots: &[f64],
        outwards: isize,
        is_exercised: impl Fn(usize) -> bool,
        excess: impl Fn(usize) -> f64,
    ) -> Option<Self> {
        let inner = 1..spots.len() - 1;
        let mut exercised = inner.clone().filter(|&row| is_exercised(row));
        let row = if outwards > 0 { exercised.next_back() } else { exercised.next() }?;
        let outside = |nodes: isize| {
            row.checked_add_signed(nodes * outwards).filter(|row| inner.contains(row))
        };
        let (near, far) = (outside(2)?, outside(3)?);
        // The excess grows as the square of the distance from the boundary, so its root is straight.
        let [at_near, at_far] = [near, far].map(|row| excess(row).max(0.0).sqrt());
        let slope = (at_far - at_near) / (spots[far] - spots[near]);
        let spot = (spots[near] - at_near / slope).max(spots[row - 1]).min(spots[row + 1]);
        let cell = 0.5 * (spots[row + 1] - spots[row - 1]);
        Some(Self { row, spot, cell, excess: (slope * cell).powi(2) })
    }
}
