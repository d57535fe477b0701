//! Where a base mesh is dense: in the spot, in the variance and in time.
//!
//! The numbers here were chosen for the least work at a tolerance of 1e-5, on random products. They
//! decide the speed, while [`refine`](super::refine) decides what is accepted. After changing one,
//! run `benches/run grid coverage`.

use arrayvec::ArrayVec;

use super::coordinate::{Centre, Coordinate};
use super::dynamics::Dynamics;
use super::problem::Problem;
use crate::model::Heston;

/// A law with less deviation gets the mesh of one with this much.
const LEAST_DEVIATION: f64 = 1e-7;
/// Near zero the variances grow as this power of their number. Where the Feller condition fails, a
/// barrier or an exercise boundary bends the value sharply there, and an even mesh loses an order.
const VARIANCE_POWER: f64 = 1.75;
/// A close-up's nodes are evenly spaced up to so many standard deviations of the log price from the boundary.
const CLOSE_UP_WIDTH: f64 = 0.025;

/// Where the value bends, as ln(S / today's spot).
pub(super) struct Places {
    /// The least and the greatest at which a value is wanted.
    pub spots: [f64; 2],
    pub strike: Option<f64>,
    pub barriers: [Option<f64>; 2],
    pub boundary: Option<f64>,
    /// Whether the meshes are a [close-up](super::close_up) of that boundary.
    pub is_close_up: bool,
}

/// How the base mesh is spaced.
pub(super) struct Density {
    pub coordinate: Coordinate,
    /// The cells in one unit of that coordinate, and the steps to expiry if there is no other date.
    pub cells: f64,
    pub steps: f64,
}

impl Density {
    /// Dense at today's spot and at these places, in a domain of this `extent`.
    pub fn new(problem: &Problem, dynamics: &Dynamics, extent: f64, places: Places) -> Self {
        let deviation = |time| dynamics.deviation(time).max(LEAST_DEVIATION).min(extent);
        let (whole, [least_carry, most_carry]) = (deviation(problem.maturity()), problem.carries());
        let reach = dynamics.law.total_variance().sqrt().max(whole) + (most_carry - least_carry);
        // A place that few paths reach gets few nodes.
        let away = |place: f64| place - place.max(places.spots[0]).min(places.spots[1]);
        let nearness = |place: f64, within: f64| 1.0 / (1.0 + (away(place) / within).powi(2));
        let centre = |place, width, weight: f64| Centre {
            place,
            width,
            weight: weight * nearness(place, 2.0 * reach),
        };
        // The width and the weight of the centre at a barrier, the width of that at the spot, and the cells.
        let between_checks = whole / (problem.events().count() as f64).sqrt();
        let (at_barrier, at_spot, cells) = match (problem.is_continuous, dynamics.has_variance_axis)
        {
            (true, _) => ((0.1 * whole, 0.8), 0.8, 1.3),
            (false, false) => ((0.6 * between_checks, 0.8), 0.8, 1.6),
            // While the variance is near zero, the jump that a check leaves is hardly smoothed.
            (false, true) => ((0.08 * between_checks, 1.6), 3.0, 1.7),
        };
        // A barrier starts as a jump in the value, which takes more steps than a kink.
        let mut steps = if places.barriers.iter().any(Option::is_some) { 5.0 } else { 4.0 };

        let mut centres = ArrayVec::new();
        let first_event = problem.events().next().map_or(0.0, |period| period.end);
        centres.push(centre(0.0, whole.min(at_spot * deviation(first_event)), 0.45));
        centres.extend(places.strike.map(|place| centre(place, 0.55 * whole, 1.0)));
        centres.extend(
            places
                .barriers
                .into_iter()
                .flatten()
                .map(|place| centre(place, at_barrier.0, at_barrier.1)),
        );
        if let Some(place) = places.boundary {
            let nearness = nearness(place, 1.2 * whole);
            let (width, nearness) = match places.is_close_up {
                true => ((CLOSE_UP_WIDTH * whole).max(0.4 * away(place).abs()), 1.0),
                false => (0.18 * whole + 0.2 * away(place).abs(), nearness),
            };
            centres.push(Centre { place, width, weight: 1.1 * nearness });
            // A boundary that moves across the variances is what the splitting of a step gets most wrong.
            let more = if places.is_close_up { 7.0 } else { 3.0 };
            steps *= 1.0 + nearness * if dynamics.has_variance_axis { more } else { 1.0 };
        }
        let total: f64 = centres.iter().map(|centre: &Centre| centre.weight).sum();
        centres.iter_mut().for_each(|centre| centre.weight /= total);
        Self { coordinate: Coordinate(centres), cells: cells * total.powf(0.25), steps }
    }
}

/// Variances whose [`VARIANCE_POWER`]th roots are evenly spaced in a coordinate, from zero.
pub(super) struct Variances {
    coordinate: Coordinate,
    /// The width of a cell of the base mesh in that coordinate, and how many there are.
    cell: f64,
    pub cells: usize,
}

impl Variances {
    /// Today's variance is a node of the base mesh, unless it is very near an end.
    pub fn new(dynamics: &Dynamics, problem: &Problem, is_close_up: bool, depth: f64) -> Self {
        let (maturity, count) = (problem.maturity(), if problem.is_continuous { 4 } else { 6 });
        let process = &dynamics.variance;
        let Heston { v0, kappa, theta, sigma, .. } = *process;
        // The variance's upper tail falls as exp(-(sqrt(V) - sqrt(its mean))² / spread). The top
        // matters only to paths that also feel its condition, so part of the depth is enough.
        let forgotten = -(-kappa * maturity).exp_m1();
        let remembered = if kappa * maturity > 1e-8 { forgotten / kappa } else { maturity };
        let spread = 0.5 * sigma * sigma * remembered;
        let highest_mean = v0.max(v0 + (theta - v0) * forgotten).max(1e-12);
        let top =
            (highest_mean.sqrt() + (0.6 * depth * spread).sqrt()).powi(2).max(2.5 * highest_mean);

        let root = |variance: f64| variance.powf(1.0 / VARIANCE_POWER);
        let at_zero = |width: f64| Centre { place: 0.0, width: root(width), weight: 1.0 };
        let mut width = 0.7 * process.mean(maturity).max(1e-3 * highest_mean);
        if is_close_up {
            // While the log price moves by x, the variance moves by sigma x.
            let near =
                (0.5 * sigma * CLOSE_UP_WIDTH * dynamics.deviation(maturity)).max(0.02 * width);
            let today = Centre { place: root(v0), width: root(v0 + near) - root(v0), weight: 0.4 };
            let coordinate = Coordinate([at_zero(width), today].into_iter().collect());
            let [below, whole] = [v0, top].map(|own| coordinate.at(root(own)) - coordinate.at(0.0));
            let node = (5.0 * below / whole).round();
            let cell = if node >= 1.0 { below / node } else { whole / 5.0 };
            return Self { coordinate, cell, cells: (whole / cell - 0.1).ceil() as usize };
        }

        let cells = count as f64;
        let z = |variance: f64, width: f64| root(variance / width).asinh();
        let position = |width: f64| cells * z(v0, width) / z(top, width);
        let even = |width: f64, cell: f64| Self {
            coordinate: Coordinate([at_zero(width)].into_iter().collect()),
            cell,
            cells: count,
        };
        // However wide the map, today's variance has no lower position than this.
        let lowest = cells * root(v0 / top);
        let node = position(width).round().max((1.1 * lowest).ceil());
        if position(width) < 0.6 || node >= cells {
            return even(width, z(top, width) / cells);
        }
        let (mut narrow, mut wide) = (1e-3 * width, 1e3 * width);
        for _ in 0..12 {
            width = (narrow * wide).sqrt();
            (narrow, wide) = if position(width) > node { (width, wide) } else { (narrow, width) };
        }
        even(width, z(v0, width) / node)
    }

    /// Those of the mesh of this level.
    pub fn at(&self, level: usize) -> impl ExactSizeIterator<Item = f64> {
        let Self { coordinate, cell, cells } = self;
        let roots = coordinate.nodes(coordinate.at(0.0), cell / level as f64, cells * level);
        roots.map(|root| root.powf(VARIANCE_POWER))
    }
}
