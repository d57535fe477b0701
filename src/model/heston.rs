//! Heston's variance: dV = kappa (theta - V) dt + sigma sqrt(V) dW, where W has correlation rho
//! with the price's noise.
//!
//! The cumulant is kappa theta A + V0 B, from the Riccati equation with w = u (1 - u) and
//! beta = kappa - rho sigma u.

use super::cumulant::Cumulant;
use super::params::{Param, Params};
use super::riccati::{PHI3, Riccati};
use crate::simd::{Complex, Simd};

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

    /// The derivatives in sigma and in rho, from those in beta and in sigma^2.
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
        let riccati = Riccati::new(w, p, x_squared, sigma, t);
        let (solution, found) = riccati.solve::<DERIVATIVES>(self.is_slow(t));
        let drift = kappa * theta;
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
