//! Polynomials through Chebyshev's points on the interval from -1 to 1.
//!
//! For an analytic function, the coefficients of such a polynomial in Chebyshev's basis fall
//! geometrically, so that the last ones measure its error.
//!
//! L. N. Trefethen, "Approximation Theory and Approximation Practice", 2013, chapters 5 and 8.

use std::array::from_fn;
use std::f64::consts::FRAC_PI_2;

pub(super) struct Chebyshev<const N: usize> {
    /// T_k at each point.
    pub values: [[f64; N]; N],
    /// For each point, 1 over the product of its distances from the others.
    barycentric: [f64; N],
}

impl<const N: usize> Chebyshev<N> {
    pub fn new() -> Self {
        // The angle is reduced in whole numbers, so that it is rounded only once.
        let angle = |degree: usize, point: usize| {
            (degree * (2 * point + 1) % (4 * N)) as f64 * (FRAC_PI_2 / N as f64)
        };
        let values: [[f64; N]; N] = from_fn(|degree| from_fn(|point| angle(degree, point).cos()));
        let distances = |point: usize| {
            (0..N)
                .filter(move |other| *other != point)
                .map(move |other| values[1][point] - values[1][other])
        };
        Self { values, barycentric: from_fn(|point| 1.0 / distances(point).product::<f64>()) }
    }

    pub fn points(&self) -> [f64; N] {
        self.values[1]
    }

    /// What multiplies the value at each point, in the polynomial's value at `place`.
    #[inline]
    pub fn lagrange(&self, place: f64) -> [f64; N] {
        // The weight of point j is barycentric[j] times the product of (place - point k) over k != j.
        let (mut weights, mut before, mut after) = (self.barycentric, 1.0, 1.0);
        for point in 0..N {
            let opposite = N - 1 - point;
            weights[point] *= before;
            weights[opposite] *= after;
            before *= place - self.values[1][point];
            after *= place - self.values[1][opposite];
        }
        weights
    }

    /// The polynomial through these values in powers of its argument, and an estimate of its error.
    pub fn fit(&self, values: [f64; N]) -> ([f64; N], f64) {
        let project = |basis: &[f64; N]| {
            basis.iter().zip(&values).map(|(a, b)| a * b).sum::<f64>() * (2.0 / N as f64)
        };
        let mut series = self.values.each_ref().map(project);
        series[0] *= 0.5;
        // Clenshaw's recurrence on polynomials, b = c + 2 t b' - b'', gives the powers of t. They are
        // as well conditioned as the series wherever the series falls fast enough to be of use.
        let (mut last, mut before) = ([0.0; N], [0.0; N]);
        for (degree, coefficient) in series.into_iter().enumerate().rev() {
            let factor = if degree == 0 { 1.0 } else { 2.0 };
            let next = from_fn(|power| if power == 0 { coefficient } else { factor * last[power - 1] } - before[power]);
            (last, before) = (next, last);
        }
        // A ripple that is too fine for the points gives each coefficient a third of its height, and
        // the polynomial an error of up to three times that height.
        (last, 4.0 * series[N - 3..].iter().map(|coefficient| coefficient.abs()).sum::<f64>())
    }
}
