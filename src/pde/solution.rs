//! Today's values on one mesh, and what is read from them.

use std::ops::Range;

use super::field::Field;
use super::mesh::Mesh;
use super::problem::Problem;
use super::stencil::Stencil;

/// The nodes of the polynomial in the spot.
const POINTS: usize = 6;

/// Reads the value at today's variance, between the nodes.
pub(super) struct Reader<'a> {
    mesh: &'a Mesh<'a>,
    variance: f64,
    across: Option<Stencil<4>>,
}

impl<'a> Reader<'a> {
    pub fn new(mesh: &'a Mesh<'a>, variance: f64) -> Self {
        let nodes = &mesh.variances;
        let across = (nodes.len() > 1).then(|| Stencil::around(nodes, variance, nodes[1]));
        Self { mesh, variance, across }
    }

    fn in_row(&self, values: &Field, row: usize) -> f64 {
        let row = &values[row];
        self.across.map_or(row[0], |stencil| stencil.apply(|column| row[column])[0])
    }

    /// The value, delta and gamma at this spot, from these rows if they are enough.
    pub fn at(&self, values: &Field, spot: f64, rows: Range<usize>) -> [f64; 3] {
        let rows = if rows.len() < POINTS { 0..self.mesh.spots.len() } else { rows };
        let stencil = Stencil::<POINTS>::around(&self.mesh.spots[rows.clone()], spot, spot);
        let [value, slope, curvature] = stencil.apply(|row| self.in_row(values, rows.start + row));
        [value, slope / spot, curvature / spot / spot]
    }

    /// The columns on either side of today's variance, with their weights in a straight line.
    fn columns(&self) -> impl Iterator<Item = (usize, f64)> + Clone {
        let nodes = &self.mesh.variances;
        let line = (nodes.len() > 1).then(|| Stencil::<2>::around(nodes, self.variance, nodes[1]));
        let (first, weights) = line.map_or((0, [1.0, 0.0]), |line| (line.first, line.value));
        (first..).zip(weights).filter(|(_, weight)| *weight > 1e-3)
    }
}

pub(super) struct Solution<'a> {
    pub reader: Reader<'a>,
    pub values: Field,
    /// At today's spot.
    pub theta: f64,
}

/// What one mesh says of today's spot.
#[derive(Clone, Copy, Default)]
pub(super) struct AtSpot {
    /// The price, delta, gamma and theta.
    pub greeks: [f64; 4],
    /// Whether the nodes around the spot are all exercised.
    pub is_exercised: bool,
    /// How much the price depends on where in its cell the exercise boundary falls.
    pub roughness: f64,
    /// The lower and the upper end of the spots at which the option is exercised today, if the mesh has them.
    pub boundaries: [Option<f64>; 2],
}

/// Where the exercise region ends, at one variance.
struct Boundary {
    /// The last row that is exercised.
    row: usize,
    spot: f64,
    /// The width of a cell there, and what the value exceeds the payoff by at that distance.
    cell: f64,
    excess: f64,
}

impl Solution<'_> {
    pub fn price_at(&self, spot: f64) -> f64 {
        self.reader.at(&self.values, spot, 0..self.reader.mesh.spots.len())[0]
    }

    pub fn at_spot(&self, problem: &Problem) -> AtSpot {
        let (spot, spots) = (problem.spot, &self.reader.mesh.spots);
        let above = spots.partition_point(|node| *node <= spot).min(spots.len() - 1);
        let mut at_spot = AtSpot::default();
        // Gamma jumps at the exercise boundary, so the polynomial stays on one side of it.
        let mut held = 0..spots.len();
        if problem.is_american {
            (at_spot.is_exercised, at_spot.boundaries) = (true, [Some(0.0); 2]);
            let total: f64 = self.reader.columns().map(|(_, weight)| weight).sum();
            for (column, weight) in self.reader.columns() {
                at_spot.is_exercised &=
                    [above - 1, above].iter().all(|&row| self.is_exercised(problem, row, column));
                for (side, outwards) in [-1, 1].into_iter().enumerate() {
                    let boundary = self.boundary(problem, column, outwards);
                    let sum = at_spot.boundaries[side].zip(boundary.as_ref());
                    at_spot.boundaries[side] =
                        sum.map(|(sum, boundary)| sum + boundary.spot * weight / total);
                    let Some(boundary) = boundary else { continue };
                    let cells_outside = (spot - boundary.spot) / boundary.cell * outwards as f64;
                    if cells_outside > -1.5 {
                        let roughness = boundary.excess / (1.0 + (cells_outside / 3.0).powi(2));
                        at_spot.roughness = at_spot.roughness.max(roughness);
                    }
                    match side {
                        0 if boundary.row >= above => held.end = held.end.min(boundary.row + 1),
                        1 if boundary.row < above => held.start = held.start.max(boundary.row),
                        _ => {}
                    }
                }
            }
        }
        let [price, delta, gamma] = self.reader.at(&self.values, spot, held);
        let exercised = [problem.floor(spot), problem.payoff.shares, 0.0, 0.0];
        at_spot.greeks =
            if at_spot.is_exercised { exercised } else { [price, delta, gamma, self.theta] };
        at_spot
    }

    /// What the value exceeds the payoff by.
    fn excess(&self, problem: &Problem, row: usize, column: usize) -> f64 {
        self.values[row][column] - problem.payoff.at(self.reader.mesh.spots[row])
    }

    fn is_exercised(&self, problem: &Problem, row: usize, column: usize) -> bool {
        let payoff = problem.payoff.at(self.reader.mesh.spots[row]);
        payoff > 0.0 && self.values[row][column] <= payoff
    }

    /// The end of the exercise region that is met going up, if `outwards` is 1, or else going down.
    fn boundary(&self, problem: &Problem, column: usize, outwards: isize) -> Option<Boundary> {
        let spots = &self.reader.mesh.spots;
        let inner = 1..spots.len() - 1;
        let mut exercised = inner.clone().filter(|&row| self.is_exercised(problem, row, column));
        let row = if outwards > 0 { exercised.next_back() } else { exercised.next() }?;
        let outside = |nodes: isize| {
            row.checked_add_signed(nodes * outwards).filter(|row| inner.contains(row))
        };
        let (near, far) = (outside(2)?, outside(3)?);
        // The excess grows as the square of the distance from the boundary, so its root is straight.
        let [at_near, at_far] =
            [near, far].map(|row| self.excess(problem, row, column).max(0.0).sqrt());
        let slope = (at_far - at_near) / (spots[far] - spots[near]);
        let spot = (spots[near] - at_near / slope).max(spots[row - 1]).min(spots[row + 1]);
        let cell = 0.5 * (spots[row + 1] - spots[row - 1]);
        Some(Boundary { row, spot, cell, excess: (slope * cell).powi(2) })
    }
}
