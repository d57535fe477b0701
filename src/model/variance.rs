//! The variance part of a model.

use super::cumulant::Cumulant;
use super::heston::Heston;
use super::params::{Param, Params};
use crate::simd::{Complex, Simd};

/// How the variance of the price's continuous part moves.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Variance {
    Constant(f64),
    Heston(Heston),
}

impl Variance {
    pub(super) fn constant(params: &Params) -> Self {
        Self::Constant(params[Param::V0])
    }

    pub(super) fn heston(params: &Params) -> Self {
        Self::Heston(Heston::new(params))
    }

    /// The variance as a square-root process.
    pub fn process(&self) -> Heston {
        match *self {
            Self::Constant(v0) => Heston::constant(v0),
            Self::Heston(heston) => heston,
        }
    }

    pub fn param_count(&self) -> usize {
        match self {
            Self::Constant(_) => 1,
            Self::Heston(_) => 5,
        }
    }

    /// Becomes a constant, if no double can tell the two laws at `maturity` apart.
    #[inline]
    pub fn simplify(&mut self, maturity: f64) {
        if let Self::Heston(heston) = *self
            && (heston.sigma == 0.0 || self.expected(maturity) < 1e-50)
        {
            *self = Self::Constant(heston.mean(maturity));
        }
    }

    /// The expected integral of the variance: exactly if it is constant, else roughly.
    pub fn expected(&self, maturity: f64) -> f64 {
        match self {
            Self::Constant(v0) => v0 * maturity,
            Self::Heston(heston) => heston.rough_mean(maturity) * maturity,
        }
    }

    /// This part of the cumulant, and with `DERIVATIVES` its derivatives.
    #[inline(always)]
    pub(super) fn cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        derivatives: &mut [Complex<S>],
    ) -> Cumulant<S> {
        match self {
            Self::Constant(v0) => {
                let per_variance = u * (u - 1.0) * 0.5;
                if DERIVATIVES {
                    derivatives[0] = per_variance * *v0;
                    derivatives[1] = per_variance * maturity;
                }
                Cumulant::smooth(per_variance * (v0 * maturity))
            }
            Self::Heston(heston) => heston.cumulant::<S, DERIVATIVES>(u, maturity, derivatives),
        }
    }
}

/// The continuous part of the log price at one expiry.
#[derive(Clone, Copy)]
pub(crate) struct Diffusion {
    pub maturity: f64,
    pub variance: Variance,
    /// The variance of an independent normal term.
    pub extra_variance: f64,
}

impl Diffusion {
    /// About the variance of the continuous part.
    pub fn total_variance(&self) -> f64 {
        self.variance.expected(self.maturity) + self.extra_variance
    }

    /// The greatest tilt in this direction at which the diffusion's transform still outweighs the
    /// integrand's other factors, whose product tends to exp(`far_drift` u).
    pub fn max_tilt(&self, direction: f64, far_drift: f64) -> f64 {
        match self.variance {
            Variance::Heston(heston) if heston.sigma > 0.0 => {
                // For each unit of height, the exponent gains tilt × growth and loses decay.
                let (drift, decay) = heston.asymptote(self.maturity);
                let growth = direction * (far_drift + drift);
                if growth > decay { decay / growth } else { 1.0 }
            }
            _ if self.total_variance() == 0.0 && direction * far_drift > 0.0 => 0.0,
            // A normal law's transform decays up to 45 degrees from the vertical.
            _ => 1.0,
        }
    }

    /// About how far above the real axis the diffusion's transform has fallen by exp(-`depth`).
    pub fn reach(&self, depth: f64) -> f64 {
        let normal = (2.0 * depth / self.total_variance()).sqrt();
        match self.variance {
            Variance::Heston(heston) if heston.sigma > 0.0 => {
                normal.max(depth / heston.asymptote(self.maturity).1)
            }
            _ => normal,
        }
    }
}
