//! What every kind of jumps must do.

use super::cumulant::{Cumulant, Ray};
use super::heston::Heston;
use super::jump_sizes::JumpStreams;
use super::variance::Diffusion;
use crate::simd::{Complex, Lanes, Simd};

/// Where a jump part writes the cumulant's derivatives. Both are empty if none is wanted.
pub(crate) struct JumpDerivatives<'a, S: Simd> {
    /// In the maturity and then in the variance part's parameters, to be added to.
    pub shared: &'a mut [Complex<S>],
    /// In the jump part's own parameters, to be set.
    pub own: &'a mut [Complex<S>],
}

/// What the variance and the jumps' intensity are multiplied by in an exponent.
#[derive(Clone, Copy)]
pub(crate) struct Loadings<S: Simd> {
    pub variance: Complex<S>,
    pub intensity: Complex<S>,
    /// The intensity's loading in a bound of the exponent's real part, which no revival exceeds.
    pub envelope: Complex<S>,
}

impl<S: Simd> Loadings<S> {
    #[inline(always)]
    pub fn new(variance: Complex<S>, intensity: Complex<S>) -> Self {
        Self { variance, intensity, envelope: intensity }
    }
}

/// Independent standard draws, from which one jump is made.
#[derive(Clone, Copy)]
pub(crate) struct Draws<S: Simd> {
    pub normal: Lanes<S>,
    pub uniform: Lanes<S>,
    pub exponential: Lanes<S>,
}

/// One jump of the log price, and of the variance if this kind has any.
pub(crate) type Jump<S> = (Lanes<S>, Option<Lanes<S>>);

/// A law in outline, which is all that the choice of a tilt needs.
pub(crate) struct Outline {
    pub diffusion: Diffusion,
    /// The expected number of jumps.
    pub count: f64,
    /// The drift of the log price that makes up for the jumps' mean.
    pub drift: f64,
}

impl Outline {
    /// The limit on a ray's tilt beyond where the transform of `count` jumps has died. The
    /// compensating drift is left over there, and only the diffusion holds it down.
    pub fn tilt_after_jumps(&self, ray: &Ray, count: f64) -> f64 {
        let variance = self.diffusion.total_variance();
        let drift = ray.moneyness + self.drift + (ray.apex - 0.5) * variance;
        // The exponent has lost `count` by then, which it may climb back.
        ray.gaussian_tilt(drift, variance, 0.5 * ray.headroom + count)
    }
}

/// A kind of jumps.
pub(crate) trait JumpPart {
    /// The number of jumps a year, as a square-root process.
    fn intensity(&self) -> Heston;

    /// The mean relative change of the price in one jump.
    fn mean_return(&self) -> f64;

    /// About what one jump adds to the log price's quadratic variation up to `maturity`.
    fn mean_square(&self, maturity: f64) -> f64;

    /// Adds these jumps to the cumulant, and narrows its strip of finite moments.
    fn add_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        derivatives: JumpDerivatives<S>,
    );

    /// Corrects what [`add_cumulant`](Self::add_cumulant) has added, for an exponent that ends with
    /// the loadings `after`. `before` has the variance's loading at the start, and gets the intensity's.
    #[inline(always)]
    fn add_onward<S: Simd>(
        &self,
        _u: Complex<S>,
        _time: f64,
        _after: Loadings<S>,
        _before: &mut Loadings<S>,
        _: &mut Cumulant<S>,
    ) {
    }

    /// What these jumps add to ln E exp(-z Q) over this time, where Q is the log price's quadratic variation.
    fn laplace_of_variation(&self, z: f64, time: f64) -> f64;

    /// About the greatest tilt that these jumps allow the ray.
    fn max_tilt(&self, law: &Outline, ray: &Ray) -> f64;

    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S>;

    /// These jumps as streams of constant rates, if they are such and move only the price.
    fn streams(&self) -> Option<JumpStreams> {
        None
    }
}
