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

/// Where the value bends, as ln(S / today's spot).
pub(super) struct Places {
    /// The least and the greatest at which a value is wanted.
    pub spots: [f64; 2],
    pub strike: Option<f64>,
    pub barriers: [Option<f64>; 2],
    pub boundary: Option<f64>,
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
            centres.push(Centre {
                place,
                width: 0.18 * whole + 0.2 * away(place).abs(),
                weight: 1.1 * nearness,
            });
            // A boundary that moves across the variances is what the splitting of a step gets most wrong.
            steps *= 1.0 + nearness * if dynamics.has_variance_axis { 3.0 } else { 1.0 };
        }
        let total: f64 = centres.iter().map(|centre: &Centre| centre.weight).sum();
        centres.iter_mut().for_each(|centre| centre.weight /= total);
        Self { coordinate: Coordinate(centres), cells: cells * total.powf(0.25), steps }
    }
}

/// The variance at z base cells from zero is `width` sinh(`cell` z) to the [`VARIANCE_POWER`].
#[derive(Clone, Copy)]
pub(super) struct Variances {
    width: f64,
    cell: f64,
    /// Those of the base mesh.
    pub cells: usize,
}

impl Variances {
    pub fn new(process: &Heston, problem: &Problem, depth: f64) -> Self {
        let (maturity, count) = (problem.maturity(), if problem.is_continuous { 4 } else { 6 });
        let Heston { v0, kappa, theta, sigma, .. } = *process;
        // The variance's upper tail falls as exp(-(sqrt(V) - sqrt(its mean))² / spread). The top
        // matters only to paths that also feel its condition, so part of the depth is enough.
        let forgotten = -(-kappa * maturity).exp_m1();
        let remembered = if kappa * maturity > 1e-8 { forgotten / kappa } else { maturity };
        let spread = 0.5 * sigma * sigma * remembered;
        let highest_mean = v0.max(v0 + (theta - v0) * forgotten).max(1e-12);
        let top =
            (highest_mean.sqrt() + (0.6 * depth * spread).sqrt()).powi(2).max(2.5 * highest_mean);

        let cells = count as f64;
        let z = |variance: f64, width: f64| (variance / width).powf(1.0 / VARIANCE_POWER).asinh();
        let position = |width: f64| cells * z(v0, width) / z(top, width);
        let mut width = 0.7 * process.mean(maturity).max(1e-3 * highest_mean);
        // However wide the map, today's variance has no lower position than this.
        let lowest = cells * (v0 / top).powf(1.0 / VARIANCE_POWER);
        let node = position(width).round().max((1.1 * lowest).ceil());
        if position(width) < 0.6 || node >= cells {
            return Self { width, cell: z(top, width) / cells, cells: count };
        }
        let (mut narrow, mut wide) = (1e-3 * width, 1e3 * width);
        for _ in 0..12 {
            width = (narrow * wide).sqrt();
            (narrow, wide) = if position(width) > node { (width, wide) } else { (narrow, width) };
        }
        Self { width, cell: z(v0, width) / node, cells: count }
    }

    pub fn at(self, cells: f64) -> f64 {
        self.width * (self.cell * cells).sinh().powf(VARIANCE_POWER)
    }
}
