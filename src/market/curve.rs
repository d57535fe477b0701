//! One smooth curve through the noisy interest rates that parity gives.

use nalgebra::{DMatrix, DVector};

use super::parity::Measured;

/// Before any quote is seen, the standard deviation of the curve's level, and that of its shape.
/// The first is wide enough to leave the level to the quotes. A greater second would follow the
/// noise of short expiries, and a smaller one would flatten a real curve.
const LEVEL: f64 = 0.2;
const SHAPE: f64 = 0.01;
/// Rates at maturities this far apart, in the logarithm of 1 + 2 T, are about half correlated. That
/// is from today to ten months, or from one year to three and a half.
const SPAN: f64 = 1.0;
/// The curve rests on this many of the best rates. Its time grows as their cube.
const MOST_POINTS: usize = 200;
/// A rate further than so many of its errors from the curve gets a greater error.
const OUTLIER: f64 = 3.0;

/// The mean of a Gaussian process, given each expiry's rate with its error (kriging).
///
/// Each rate counts by the inverse square of its error. So exact rates are kept exactly, and a short
/// expiry, whose error is great, takes its rate from the longer ones.
pub(super) struct SmoothCurve {
    maturities: Vec<f64>,
    weights: DVector<f64>,
}

/// The prior covariance of the rates at two maturities: a constant, and Matern's of order 3 / 2.
fn covariance(first: f64, second: f64) -> f64 {
    let distance = 3.0_f64.sqrt() * ((2.0 * first).ln_1p() - (2.0 * second).ln_1p()).abs() / SPAN;
    LEVEL * LEVEL + SHAPE * SHAPE * (1.0 + distance) * (-distance).exp()
}

impl SmoothCurve {
    /// Through pairs of a maturity and its rate.
    pub fn through(mut points: Vec<(f64, Measured)>) -> Option<Self> {
        points.sort_unstable_by(|a, b| a.1.error.total_cmp(&b.1.error));
        points.truncate(MOST_POINTS);
        points.first()?;
        let first = Self::weighted(&points)?;
        for (maturity, rate) in &mut points {
            let miss = (rate.value - first.rate(*maturity)).abs();
            if miss > OUTLIER * rate.error {
                rate.error = miss;
            }
        }
        Self::weighted(&points)
    }

    fn weighted(points: &[(f64, Measured)]) -> Option<Self> {
        let count = points.len();
        let matrix = DMatrix::from_fn(count, count, |row, column| {
            // The least error keeps the matrix regular.
            let noise = if row == column { points[row].1.error.max(3e-8).powi(2) } else { 0.0 };
            covariance(points[row].0, points[column].0) + noise
        });
        let weights = matrix.lu().solve(&DVector::from_fn(count, |row, _| points[row].1.value))?;
        Some(Self { maturities: points.iter().map(|point| point.0).collect(), weights })
    }

    pub fn rate(&self, maturity: f64) -> f64 {
        self.maturities
            .iter()
            .zip(&self.weights)
            .map(|(known, weight)| weight * covariance(maturity, *known))
            .sum()
    }
}
