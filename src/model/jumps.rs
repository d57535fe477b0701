//! The jump part of a model.

use super::{Cumulant, Law, LogNormal, Params, Ray};
use crate::simd::{Complex, Lanes, Simd};

/// How the price jumps.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Jumps {
    None,
    LogNormal(LogNormal),
}

impl Jumps {
    pub(super) fn none(_: &Params) -> Self {
        Self::None
    }

    pub(super) fn log_normal(params: &Params) -> Self {
        Self::LogNormal(LogNormal::new(params))
    }

    /// No jumps, if that gives the same law at `maturity`.
    pub(super) fn simplified(self, maturity: f64) -> Self {
        if self.variance(maturity) == 0.0 { Self::None } else { self }
    }

    /// The expected sum of the squared jumps of the log price.
    pub(super) fn variance(&self, maturity: f64) -> f64 {
        match self {
            Self::None => 0.0,
            Self::LogNormal(jumps) => jumps.variance(maturity),
        }
    }

    /// The drift of the log price that makes up for the jumps' mean.
    pub fn drift(&self, maturity: f64) -> f64 {
        match self {
            Self::None => 0.0,
            Self::LogNormal(jumps) => jumps.drift(maturity),
        }
    }

    /// The mean number of jumps a year.
    pub fn rate(&self) -> f64 {
        match self {
            Self::None => 0.0,
            Self::LogNormal(jumps) => jumps.intensity,
        }
    }

    /// A jump of the log price, from a standard normal.
    #[inline(always)]
    pub fn draw<S: Simd>(&self, normal: Lanes<S>) -> Lanes<S> {
        match self {
            Self::None => normal * 0.0,
            Self::LogNormal(jumps) => normal.mul_add(jumps.stdev, jumps.mean),
        }
    }

    /// This part of [`Law::cumulant`].
    #[inline(always)]
    pub(super) fn add_cumulant<S: Simd, const SLOPES: bool>(
        &self,
        law: &Law,
        u: Complex<S>,
        cumulant: &mut Cumulant<S>,
        slopes: &mut [Complex<S>],
    ) {
        let (shared, own) =
            slopes.split_at_mut(if SLOPES { 1 + law.variance.param_count() } else { 0 });
        match self {
            Self::None => {}
            Self::LogNormal(jumps) => {
                jumps.add_cumulant::<S, SLOPES>(u, law.maturity, cumulant, shared, own)
            }
        }
    }

    /// This part of [`Law::lean`].
    pub(super) fn lean(&self, law: &Law, ray: &Ray) -> f64 {
        match self {
            Self::None => 1.0,
            Self::LogNormal(jumps) => jumps.lean(law, ray),
        }
    }
}
