//! Heston's variance: dV = kappa (theta - V) dt + sigma sqrt(V) dW, where W has correlation rho
//! with the price's noise.
//!
//! The cumulant is kappa theta A + V0 B, from the Riccati equation with w = u (1 - u) and
//! beta = kappa - rho sigma u.

use std::f64::consts::TAU;

use super::cumulant::Cumulant;
use super::params::{Param, Params};
use super::riccati::{PHI3, Riccati};
use crate::simd::{Complex, Lanes, Simd};

/// cosh(r) and sinh(r) / r in powers of r², to 1e-11 for |r| <= 1.
const COSH: [f64; 7] =
    [1.0, 1.0 / 2.0, 1.0 / 24.0, 1.0 / 720.0, 1.0 / 40320.0, 1.0 / 3628800.0, 1.0 / 479001600.0];
const SINH: [f64; 7] = [
    1.0,
    1.0 / 6.0,
    1.0 / 120.0,
    1.0 / 5040.0,
    1.0 / 362880.0,
    1.0 / 39916800.0,
    1.0 / 6227020800.0,
];

/// The plain form of the cumulant serves where it errs by at most so many roundings of 1.
const MOST_ROUNDINGS: f64 = 12.0;

/// A square-root process. The jumps' intensity is one too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Heston {
    pub v0: f64,
    pub kappa: f64,
    pub theta: f64,
    pub sigma: f64,
    pub rho: f64,
}

impl Heston {
    pub(super) fn new(params: &Params) -> Self {
        Self {
            v0: params[Param::V0],
            kappa: params[Param::Kappa],
            theta: params[Param::Theta],
            sigma: params[Param::SigmaV],
            rho: params[Param::Rho],
        }
    }

    /// A process that stays where it starts.
    #[inline]
    pub fn constant(v0: f64) -> Self {
        Self { v0, kappa: 0.0, theta: 0.0, sigma: 0.0, rho: 0.0 }
    }

    /// The expected variance, averaged over time up to `maturity`.
    pub fn mean(&self, maturity: f64) -> f64 {
        let x = self.kappa * maturity;
        // Each share is found where it is the small one, so that neither cancels.
        let (kept, reverted) = if x < 0.1 {
            let reverted = x * (0.5 - x * PHI3.iter().rfold(0.0, |sum, c| sum * x + c));
            (1.0 - reverted, reverted)
        } else {
            let kept = -(-x).exp_m1() / x;
            (kept, 1.0 - kept)
        };
        self.v0 * kept + self.theta * reverted
    }

    /// [`mean`](Self::mean) to within a tenth, by a Pade approximant that needs no exponential.
    #[inline]
    pub(super) fn rough_mean(&self, maturity: f64) -> f64 {
        if self.kappa == 0.0 {
            return self.v0;
        }
        let x = self.kappa * maturity;
        (self.v0 * (6.0 + x) + self.theta * x * (3.0 + x)) / (6.0 + x * (4.0 + x))
    }

    /// `(drift, decay)`, where the cumulant tends to drift u - decay |Im u|. Needs sigma > 0.
    pub(super) fn asymptote(&self, maturity: f64) -> (f64, f64) {
        let size = (self.v0 + self.kappa * self.theta * maturity) / self.sigma;
        (-self.rho * size, (1.0 - self.rho * self.rho).sqrt() * size)
    }

    /// kappa T. A floor far below rounding error spares kappa = sigma = 0 a formula of its own.
    pub(super) fn reversion(&self, t: f64) -> f64 {
        (self.kappa * t).max(1e-50)
    }

    /// See [`Riccati::solve`].
    pub(super) fn is_slow(&self, t: f64) -> bool {
        self.kappa * t < 0.01
    }

    /// What [`Riccati::new`] takes: w, beta T and x^2.
    #[inline(always)]
    pub(super) fn coefficients<S: Simd>(
        &self,
        u: Complex<S>,
        t: f64,
    ) -> (Complex<S>, Complex<S>, Complex<S>) {
        let (kt, st, rho) = (self.reversion(t), self.sigma * t, self.rho);
        // Expanded, so that nothing cancels when |rho| = 1.
        let x_squared =
            u * (st * (st - 2.0 * kt * rho) - u * (st * st * (1.0 - rho) * (1.0 + rho))) + kt * kt;
        (u * (1.0 - u), kt - u * (rho * st), x_squared)
    }

    /// The cumulant at real u to a few digits, or infinity where the moment does not exist. It is
    /// for planning, and takes a quarter of the time. There is no result where digits would be lost.
    ///
    /// With D = cosh(x / 2) + p sinh(x / 2) / x, the solution is A = (p - 2 ln D) / sigma^2 and
    /// B = -w T sinh(x / 2) / (x D). Both are functions of x^2, which is real even where x is not.
    #[inline(always)]
    pub fn rough_cumulant<S: Simd>(&self, u: Lanes<S>, t: f64) -> Option<Lanes<S>> {
        let Self { v0, kappa, theta, sigma, .. } = *self;
        let (w, p, x_squared) = self.coefficients(Complex::real(u), t);
        let (w, p, x_squared) = (w.re, p.re, x_squared.re);
        // Beyond these limits the series fail, or D or A cancels.
        let is_beyond = x_squared.gt(4096.0) | (x_squared.gt(0.0) & p.lt(-10.0));
        if is_beyond.any() || kappa * theta > 1e4 * sigma * sigma {
            return None;
        }
        // Start from x / 64, and double the argument five times.
        let square = x_squared * (1.0 / 4096.0);
        let (mut cosh, mut ratio) = (square.polynomial(&COSH), square.polynomial(&SINH) * 0.5);
        for _ in 0..5 {
            (cosh, ratio) = ((cosh + cosh).mul_sub(cosh, 1.0), ratio * cosh);
        }
        let denominator = ratio.mul_add(p, cosh);
        let cumulant = denominator.ln().mul_add(-2.0, p) * (kappa * theta / (sigma * sigma))
            - w * ratio * (v0 * t) / denominator;
        // B explodes when D first passes through zero, which is before x / 2 reaches i pi.
        Some((denominator.gt(0.0) & x_squared.gt(-TAU * TAU)).select(cumulant, f64::INFINITY))
    }

    /// The derivatives in sigma and in rho, from the derivatives in beta and in sigma^2.
    #[inline(always)]
    pub(super) fn noise_derivatives<S: Simd>(
        &self,
        u: Complex<S>,
        in_beta: Complex<S>,
        in_square: Complex<S>,
    ) -> [Complex<S>; 2] {
        let in_product = -(u * in_beta);
        [in_square.mul_add(2.0 * self.sigma, in_product * self.rho), in_product * self.sigma]
    }

    #[inline(always)]
    pub(super) fn cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        t: f64,
        derivatives: &mut [Complex<S>],
    ) -> Cumulant<S> {
        let Self { v0, kappa, theta, sigma, .. } = *self;
        let (w, p, x_squared) = self.coefficients(u, t);
        let drift = kappa * theta;
        if !DERIVATIVES
            && drift * (3.0 + kappa * t) < MOST_ROUNDINGS * sigma * sigma
            && sigma > 1e-6
            && let Some((solution, finite)) = Riccati::solve_plainly(w, p, x_squared, sigma, t)
        {
            return Cumulant { finite, ..Cumulant::smooth(solution.weighted(drift, v0)) };
        }
        let riccati = Riccati::new(w, p, x_squared, sigma, t);
        let (solution, found) = riccati.solve::<DERIVATIVES>(self.is_slow(t));
        if let Some(found) = found {
            let in_beta = found.beta.weighted(drift, v0);
            let [in_sigma, in_rho] =
                self.noise_derivatives(u, in_beta, found.square.weighted(drift, v0));
            let in_kappa = solution.a.mul_add(theta, in_beta);
            derivatives[..6].copy_from_slice(&[
                found.time.weighted(drift, v0),
                solution.b,
                in_kappa,
                solution.a * kappa,
                in_sigma,
                in_rho,
            ]);
        }
        Cumulant { finite: riccati.is_finite(), ..Cumulant::smooth(solution.weighted(drift, v0)) }
    }
}
