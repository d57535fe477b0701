//! Expectations at single points, for the contracts on variance.

use std::f64::consts::PI;

use num_complex::Complex64;

use super::heston::Heston;
use super::jump_part::Loadings;
use super::path::{Path, Stage};
use super::riccati::Riccati;
use super::{Model, Param};
use crate::simd::{Backend, Complex, Lanes, Simd, dispatch_narrow, kernel};

/// So small an argument that a cumulant is its first term, to all digits.
const TINY: f64 = 1e-20;

/// The exponent `constant` + `loadings` . (variance, intensity), of an expectation from a path's start.
#[derive(Clone, Copy)]
pub(crate) struct Affine {
    pub constant: Complex64,
    pub loadings: [Complex64; 2],
    /// That exponent at today's variance and intensity.
    pub today: Complex64,
    /// For real arguments, whether the expectation exists.
    pub is_finite: bool,
}

#[inline(always)]
fn in_lanes<S: Simd>(simd: S, number: Complex64) -> Complex<S> {
    Complex::new(Lanes::splat(simd, number.re), Lanes::splat(simd, number.im))
}

#[inline(always)]
fn first<S: Simd>(lanes: Complex<S>) -> Complex64 {
    Complex64::new(lanes.re.to_array()[0], lanes.im.to_array()[0])
}

impl Path<'_> {
    /// ln E exp(sum of u_i X_i + `loadings` . (the last variance, the last intensity)).
    pub fn at(&self, u: Complex64, loadings: [Complex64; 2]) -> Affine {
        dispatch_narrow!(Backend::default(), simd => kernel!(simd, {
            let at_end = Loadings::new(in_lanes(simd, loadings[0]), in_lanes(simd, loadings[1]));
            let (cumulant, at_start) = self.flow::<_, false>(in_lanes(simd, u), at_end, true, &mut []);
            Affine {
                constant: first(cumulant.value),
                loadings: [first(at_start.variance), first(at_start.intensity)],
                today: first(cumulant.value + self.at_today(at_start)),
                is_finite: cumulant.finite.first() == Some(0),
            }
        }))
    }
}

impl Heston {
    /// A and B of E exp(`start` V_t - z times the integral of V) = exp(kappa theta A + V0 B).
    pub(super) fn laplace(&self, z: f64, time: f64, start: f64) -> [f64; 2] {
        let (p, sigma) = (self.reversion(time), self.sigma);
        dispatch_narrow!(Backend::default(), simd => kernel!(simd, {
            let (w, x_squared) = (Complex::splat(simd, 2.0 * z), Complex::splat(simd, p * p + 2.0 * z * (sigma * time).powi(2)));
            let riccati = Riccati::new_out_of_line(w, Complex::splat(simd, p), x_squared, sigma, time);
            let found = riccati.onward::<false>(Complex::splat(simd, start), sigma, true).solution;
            [first(found.a).re, first(found.b).re]
        }))
    }
}

impl Model {
    /// The mean and the variance of the return of ln(spot / forward) over a period, as seen at the time `now`.
    ///
    /// They are the derivatives of its cumulant at 0, by Cauchy's formula on eight points of a circle.
    pub(crate) fn moments_of_return(&self, now: f64, [start, end]: [f64; 2]) -> [f64; 2] {
        let stages = [Stage::weighted(start, 0.0), Stage::weighted(end, 1.0)];
        // The negative moments explode from an order of about 1 / (sigmav T)².
        let radius = 1e-3 / (1.0 + (0.1 * self.widest(end).params[Param::SigmaV] * end).powi(2));
        let (path, mut moments) = (self.path(now, &stages), [0.0; 2]);
        for eighths in [1.0, 3.0, 5.0, 7.0] {
            let u = Complex64::from_polar(radius, eighths * PI / 8.0);
            let over_u = path.at(u, Default::default()).today / u;
            moments = [moments[0] + 0.25 * over_u.re, moments[1] + 0.5 * (over_u / u).re];
        }
        moments
    }

    /// -2 E ln(spot / forward) over a period, as a constant and the loadings of the variance and the intensity at its start.
    pub(crate) fn log_contract(&self, [start, end]: [f64; 2]) -> (f64, [f64; 2]) {
        let found =
            self.path_of_one(start, Stage::weighted(end, 1.0)).at(TINY.into(), Default::default());
        let per_u = |exponent: Complex64| (-2.0 / TINY * exponent.re).max(0.0);
        (per_u(found.constant), found.loadings.map(per_u))
    }

    /// ln E exp(-z Q), for the quadratic variation Q of the log price from `now` to `end`.
    pub(crate) fn laplace_of_variation(&self, z: f64, [now, end]: [f64; 2]) -> f64 {
        let (mut exponent, mut loading, mut count) = (0.0, 0.0, 0.0);
        for span in self.spans(now, end).rev() {
            let [a, b] = span.process.laplace(z, span.length, loading);
            exponent += span.process.kappa * span.process.theta * a;
            (loading, count) = (b, count + span.lambda * span.length);
        }
        let time = if self.pieces.is_some() { count } else { end - now };
        exponent
            + self.params[Param::V0] * loading
            + self.jumps_of_paths().laplace_of_variation(z, time)
    }

    /// E Q.
    pub(crate) fn mean_variation(&self, period: [f64; 2]) -> f64 {
        -self.laplace_of_variation(TINY, period) / TINY
    }
}
