//! The discretisations, from coarse to fine. None depends on the option, so each is made once.

use std::f64::consts::{FRAC_PI_2, PI};
use std::num::NonZero;
use std::sync::OnceLock;

use gauss_quad::GaussLegendre;

use super::linear::{self, Row};
use super::series::{self, MOST_TERMS, Series};
use crate::simd::LANES;

/// Each level's collocation nodes and quadrature points: the paper's n and l. Both change from one
/// level to the next, so that the difference between two levels shows both errors.
const SIZES: [(usize, usize); LEVELS] =
    [(3, 8), (5, 12), (7, 16), (10, 24), (14, 32), (20, 48), (28, 64), (MOST_TERMS, MOST_POINTS)];
pub(super) const LEVELS: usize = 8;
pub(super) const MOST_POINTS: usize = 96;

/// The nodes are Chebyshev's extrema, less about this many at expiry. The boundary's last moments weigh
/// little in a price, and nodes there would spend the polynomial on the logarithm.
const LEFT_OUT: f64 = 2.1;

pub(super) struct Level {
    /// The collocation nodes in z, from today towards expiry.
    pub nodes: Series,
    pub terms: usize,
    /// For each node, the Chebyshev polynomials there.
    pub basis: [Series; MOST_TERMS],
    /// The inverse of `basis`: for each coefficient, its weights on the values at the nodes.
    pub inverse: [Series; MOST_TERMS],
    /// A rule for 0 < v < 1: each point's v, 1 - v and weight. It is Gauss's in the angle of
    /// v = sin², which removes the square roots at both ends.
    pub elapsed: [f64; MOST_POINTS],
    pub left: [f64; MOST_POINTS],
    pub weights: [f64; MOST_POINTS],
    /// 1 at the first point, and else 0. That point is v = 1 and has no weight: its lane works out
    /// the equation's European term, which has the form of the integrand.
    pub is_expiry: [f64; MOST_POINTS],
    pub points: usize,
}

impl Level {
    pub fn get(number: usize) -> &'static Self {
        static ALL: [OnceLock<Level>; LEVELS] = [const { OnceLock::new() }; LEVELS];
        ALL[number].get_or_init(|| Self::new(SIZES[number]))
    }

    #[cold]
    fn new((terms, points): (usize, usize)) -> Self {
        let angle = PI / (terms as f64 + LEFT_OUT);
        let nodes: Series = std::array::from_fn(|node| 0.5 + 0.5 * (angle * node as f64).cos());
        let mut level = Self {
            nodes,
            terms,
            basis: nodes.map(series::basis),
            inverse: [[0.0; MOST_TERMS]; MOST_TERMS],
            elapsed: [1.0; MOST_POINTS],
            left: [0.0; MOST_POINTS],
            weights: [0.0; MOST_POINTS],
            is_expiry: std::array::from_fn(|point| f64::from(point == 0)),
            points,
        };
        for node in 0..terms {
            let mut rows: [Row; MOST_TERMS] = [[0.0; _]; _];
            for (row, basis) in rows.iter_mut().zip(&level.basis) {
                row[..terms].copy_from_slice(&basis[..terms]);
            }
            rows[node][terms] = 1.0;
            linear::solve(&mut rows[..terms]);
            (0..terms).for_each(|term| level.inverse[term][node] = rows[term][terms]);
        }
        for (point, (t, weight)) in (1..).zip(gauss(points - 1)) {
            let (sin, cos) = (FRAC_PI_2 * t).sin_cos();
            (level.elapsed[point], level.left[point]) = (sin * sin, cos * cos);
            level.weights[point] = weight * PI * sin * cos;
        }
        level
    }

    /// The series that has these values at the nodes.
    #[inline(always)]
    pub fn interpolate(&self, values: &Series) -> Series {
        let mut series = [0.0; MOST_TERMS];
        for (coefficient, weights) in series.iter_mut().zip(&self.inverse[..self.terms]) {
            *coefficient = series::dot(weights, &values[..self.terms]);
        }
        series
    }
}

/// The rule for one panel of the premium's integral, on 0 < t < 1.
pub(super) struct Panel {
    pub points: [f64; LANES],
    pub weights: [f64; LANES],
    /// The two highest Legendre polynomials that the points can tell apart. The integrand's parts
    /// along them are far above the rule's error, once it resolves the integrand at all.
    pub highest: [[f64; LANES]; 2],
}

impl Panel {
    pub fn get() -> &'static Self {
        static PANEL: OnceLock<Panel> = OnceLock::new();
        PANEL.get_or_init(|| {
            let mut panel = Self { points: [0.0; _], weights: [0.0; _], highest: [[0.0; _]; 2] };
            for (point, (t, weight)) in gauss(LANES).enumerate() {
                let x = 2.0 * t - 1.0;
                let next = |(lower, upper): (f64, f64), k: f64| {
                    (upper, ((2.0 * k + 1.0) * x * upper - k * lower) / (k + 1.0))
                };
                (panel.points[point], panel.weights[point]) = (t, weight);
                (panel.highest[0][point], panel.highest[1][point]) =
                    (1..LANES - 1).map(|k| k as f64).fold((1.0, x), next);
            }
            panel
        })
    }
}

/// Gauss and Legendre's points and weights on 0 < t < 1.
fn gauss(points: usize) -> impl Iterator<Item = (f64, f64)> {
    let rule = GaussLegendre::new(NonZero::new(points).expect("every rule has points"));
    rule.into_iter().map(|(x, weight)| (0.5 + 0.5 * x, 0.5 * weight))
}
