//! A family of meshes for one problem, which differ only in how fine they are.
//!
//! The mesh of *level* n divides each cell of one base mesh into n, in the spot, the variance and
//! time. The strike, the barriers and today's variance are nodes of the base mesh where they can
//! be. So the error is a smooth function of 1 / n, and extrapolates.

use super::coordinate::Coordinate;
use super::domain::Domain;
use super::dynamics::Dynamics;
use super::problem::Problem;
use super::spacing::{Density, Places, Variances};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::JumpSize;
use crate::simd::block::BLOCK;

/// No edge is further from the spot than this, in the logarithm.
const FURTHEST: f64 = 200.0;
/// The base mesh's fewest cells in the spot.
const FEWEST_CELLS: f64 = 5.0;
/// Under a stochastic variance, the march ends with steps of 0.4 times their usual length, and in a close-up 0.02.
const BRAKING: f64 = 1.2;
const CLOSE_UP_BRAKING: f64 = 1.96;

pub(super) struct Meshes {
    spot: f64,
    coordinate: Coordinate,
    /// The coordinate of the lower edge, and the width in it of a base cell.
    first: f64,
    cell: f64,
    cells: usize,
    /// The barrier that each edge is, if it is one.
    pub edge_barriers: [Option<f64>; 2],
    /// Unless the variance is constant.
    variances: Option<Variances>,
    /// The base mesh's steps in each period.
    steps: Vec<usize>,
    /// Of the [clock](super::clock::Clock) in the period that ends the march.
    pub braking: f64,
    /// The deviation of the normal jumps that were planned for.
    pub jump_deviation: f64,
}

pub(super) struct Mesh<'a> {
    pub family: &'a Meshes,
    pub level: usize,
    pub spots: Vec<f64>,
    /// One, if the variance is constant.
    pub variances: Vec<f64>,
}

impl Meshes {
    /// See [`Domain::new`]. `boundary` is about where exercise starts today, if that is known.
    pub fn new(
        problem: &Problem,
        dynamics: &Dynamics,
        spots: [f64; 2],
        boundary: Option<f64>,
        is_close_up: bool,
        depth: f64,
    ) -> Result<Self> {
        let Domain { edges, is_barrier } = Domain::new(problem, dynamics, spots, depth);
        if !edges.iter().all(|edge| edge.abs() < FURTHEST) {
            return Err(Error::NoConvergence("the price can stray too far for any mesh"));
        }
        let (spot, maturity) = (problem.spot, problem.maturity());
        let place = |level: f64| {
            Some((level / spot).ln()).filter(|place| (edges[0]..=edges[1]).contains(place))
        };
        let [lower, upper] = problem.barriers.map(|level| level.and_then(place));
        let last_dividend = problem.periods.last().map_or(0.0, |last| last.cash_dividend);
        let strike = problem.strike.and_then(|strike| place(strike + last_dividend));
        let places = Places {
            spots: spots.map(|own| (own / spot).ln()),
            strike,
            barriers: [lower, upper],
            boundary: boundary.and_then(place),
            is_close_up,
        };
        let Density { coordinate, cells, steps } =
            Density::new(problem, dynamics, edges[1] - edges[0], places);

        // Two points can be nodes, by the choice of the first node and of the cell's width.
        let ends = edges.map(|edge| coordinate.at(edge));
        let usual = (1.0 / cells).min((ends[1] - ends[0]) / FEWEST_CELLS);
        let by_need = if is_barrier[0] { [lower, upper, strike] } else { [upper, lower, strike] };
        let mut anchors = by_need.into_iter().flatten().map(|place| coordinate.at(place));
        let anchor = anchors.next().unwrap_or(ends[0]);
        let span = anchors.map(|other| (other - anchor).abs()).find(|span| *span > 1.5 * usual);
        let cell = span.map_or(usual, |span| span / (span / usual).round());
        let [below, above] = ends.map(|end| ((end - anchor).abs() / cell - 1e-6).ceil().max(0.0));

        let mut counts = memory::filled(0, problem.periods.len())?;
        let mut next_event = maturity;
        for (count, period) in counts.iter_mut().zip(problem.periods).rev() {
            next_event = if period.is_event { period.end } else { next_event };
            // The steps are spread as a power of the time back from an event, where the value is rough.
            let so_far = |time: f64| steps * ((next_event - time) / maturity).powf(0.45);
            // Theta is read from the last steps of the first period.
            let is_rough = period.is_event && !period.is_check;
            let fewest = if is_rough || period.start == 0.0 { 2.0 } else { 1.0 };
            // The jumps' explicit part is stable while less than one jump is expected in a step.
            let stable = 1.4 * dynamics.jump_rate() * period.length();
            *count = (so_far(period.start) - so_far(period.end)).max(stable).max(fewest).round()
                as usize;
        }
        Ok(Self {
            spot,
            coordinate,
            first: anchor - below * cell,
            cell,
            cells: (below + above) as usize,
            edge_barriers: [0, 1].map(|side| problem.barriers[side].filter(|_| is_barrier[side])),
            variances: dynamics
                .has_variance_axis
                .then(|| Variances::new(dynamics, problem, is_close_up, depth)),
            steps: counts,
            braking: match dynamics.has_variance_axis && problem.is_continuous {
                true if is_close_up => CLOSE_UP_BRAKING,
                true => BRAKING,
                false => 0.0,
            },
            jump_deviation: match dynamics.jumps.first() {
                Some((_, JumpSize::Normal { stdev, .. })) => *stdev,
                _ => 0.0,
            },
        })
    }

    /// The nodes of the mesh of this level, with its spare lanes, times its steps.
    pub fn work(&self, level: usize) -> f64 {
        let columns =
            self.variances.as_ref().map_or(1, |axis| axis.cells * level).next_multiple_of(BLOCK);
        let steps: f64 = self.steps.iter().map(|steps| *steps as f64).sum();
        self.cells as f64 * columns as f64 * steps * (level as f64).powi(2)
    }

    pub fn at(&self, level: usize, dynamics: &Dynamics) -> Result<Mesh<'_>> {
        let places =
            self.coordinate.nodes(self.first, self.cell / level as f64, self.cells * level + 1);
        let mut spots = memory::collect(places.map(|place| self.spot * place.exp()))?;
        for (node, barrier) in [0, spots.len() - 1].into_iter().zip(self.edge_barriers) {
            spots[node] = barrier.unwrap_or(spots[node]);
        }
        if !spots.is_sorted_by(|below, above| below < above) {
            return Err(Error::NoConvergence("the price moves too little for any mesh"));
        }
        let variances = match &self.variances {
            Some(axis) => memory::collect(axis.at(level))?,
            None => memory::filled(dynamics.variance.v0, 1)?,
        };
        Ok(Mesh { family: self, level, spots, variances })
    }
}

impl Mesh<'_> {
    /// Where a spot lies, counted in nodes from the lower edge. Within rounding of a node, it is on it.
    pub fn position(&self, spot: f64) -> f64 {
        let Meshes { spot: today, coordinate, first, cell, .. } = self.family;
        let position = (coordinate.at((spot / today).ln()) - first) / cell * self.level as f64;
        if (position - position.round()).abs() < 1e-7 { position.round() } else { position }
    }

    /// The steps in the period of this number.
    pub fn steps(&self, period: usize) -> usize {
        self.family.steps[period] * self.level
    }
}
