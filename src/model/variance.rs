//! The variance part of a model.

use super::heston::Heston;
use super::{Cumulant, Law, Param, Params};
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

    /// This part of [`Law::cumulant`].
    #[inline(always)]
    pub(super) fn cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        slopes: &mut [Complex<S>],
    ) -> Cumulant<S> {
        match self {
            Self::Constant(v0) => {
                let per_variance = u * (u - 1.0) * 0.5;
                if SLOPES {
                    slopes[0] = per_variance * *v0;
                    slopes[1] = per_variance * maturity;
                }
                Cumulant::smooth(per_variance * (v0 * maturity))
            }
            Self::Heston(heston) => heston.cumulant::<S, SLOPES>(u, maturity, slopes),
        }
    }

    /// This part of [`Law::lean`], where the other factors tend to exp(`far_slope` u).
    pub(super) fn lean(&self, law: &Law, side: f64, far_slope: f64) -> f64 {
        match self {
            Self::Heston(heston) if heston.sigma > 0.0 => {
                let (drift, decay) = heston.asymptote(law.maturity);
                let growth = side * (far_slope + drift);
                if growth > decay { decay / growth } else { 1.0 }
            }
            _ if law.diffusion_variance() == 0.0 && side * far_slope > 0.0 => 0.0,
            _ => 1.0,
        }
    }

    /// See [`Law::reach`].
    pub(super) fn reach(&self, law: &Law, depth: f64) -> f64 {
        let normal = (2.0 * depth / law.diffusion_variance()).sqrt();
        match self {
            Self::Heston(heston) if heston.sigma > 0.0 => {
                normal.max(depth / heston.asymptote(law.maturity).1)
            }
            _ => normal,
        }
    }
}
