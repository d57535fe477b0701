//! The law of the log price at one expiry: all that a Fourier method knows of a model.
//!
//! The law is given by its cumulant function k(u) = ln E[(S_T / F)^u], for complex u. The
//! characteristic function is exp(k(iz)). Since the forward F is the mean, k(0) = k(1) = 0.

use super::{Jumps, Variance};
use crate::simd::{Complex, Lanes, Mask, Simd, kernel};

/// The cumulant function at a block of points.
pub(crate) struct Cumulant<S: Simd> {
    pub value: Complex<S>,
    /// How far the real part could rise if the jumps' phase turned. Jumps of nearly one size make
    /// the transform die and revive, so only `value.re + slack` tells that it has decayed.
    pub slack: Lanes<S>,
    /// The inverse square of the width of such a revival.
    pub ripple: Lanes<S>,
    /// For real u, whether the moment exists. Where it does not, `value` means nothing.
    pub finite: Mask<S>,
}

impl<S: Simd> Cumulant<S> {
    /// A cumulant that exists everywhere and never revives.
    #[inline(always)]
    pub fn smooth(value: Complex<S>) -> Self {
        let zero = Lanes::splat(value.simd(), 0.0);
        Self { value, slack: zero, ripple: zero, finite: Mask::splat(value.simd(), true) }
    }

    /// An upper bound of the real part that does not oscillate.
    #[inline(always)]
    pub fn envelope(&self) -> Lanes<S> {
        self.value.re + self.slack
    }
}

/// A ray that leaves the real axis upwards, leaning to one side, along which exp(u x + k(u)) is
/// to be integrated.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    /// Where it leaves the axis.
    pub apex: f64,
    /// +1 if it leans towards larger real parts, and -1 if towards smaller.
    pub side: f64,
    /// The x above.
    pub moneyness: f64,
    /// How far the logarithm of the integrand may rise along it.
    pub rise: f64,
    /// How far that logarithm must fall before the rest can be neglected.
    pub depth: f64,
}

impl Ray {
    /// The tangent of the greatest lean at which exp(slope z + variance z^2 / 2), with z measured
    /// from the apex, rises by at most `rise`.
    pub fn gaussian_lean(&self, slope: f64, variance: f64, rise: f64) -> f64 {
        let room = 2.0 * rise * variance;
        if slope * self.side > 0.0 { (room / (slope * slope + room)).sqrt() } else { 1.0 }
    }
}

/// A model at one expiry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law {
    pub maturity: f64,
    pub variance: Variance,
    pub jumps: Jumps,
    /// The variance of an independent normal term: that of a known number of jumps.
    pub extra_variance: f64,
}

impl Law {
    #[inline]
    pub fn new(maturity: f64, variance: Variance, jumps: Jumps) -> Self {
        Self { maturity, variance, jumps, extra_variance: 0.0 }
    }

    /// Puts the law in its simplest form, which has other parameters.
    #[inline]
    pub fn simplify(&mut self) {
        self.variance.simplify(self.maturity);
        self.jumps.simplify(self.maturity);
    }

    /// About the variance of the continuous part.
    pub fn diffusion_variance(&self) -> f64 {
        self.variance.expected(self.maturity) + self.extra_variance
    }

    /// About the quadratic variation of the log price.
    pub fn total_variance(&self) -> f64 {
        self.diffusion_variance() + self.jumps.variance(self.maturity)
    }

    /// The variance, if the log price is normal whatever the parameters.
    pub fn normal_variance(&self) -> Option<f64> {
        matches!((self.variance, self.jumps), (Variance::Constant(_), Jumps::None))
            .then(|| self.diffusion_variance())
    }

    /// k(u). With `SLOPES`, also fills `slopes` with its derivatives: first in the maturity, then
    /// in each parameter.
    #[inline(always)]
    pub fn cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: &Complex<S>,
        slopes: &mut [Complex<S>],
    ) -> Cumulant<S> {
        let mut cumulant = Cumulant::smooth(*u);
        self.write_cumulant::<S, SLOPES>(u, &mut cumulant, slopes);
        cumulant
    }

    /// All methods share this one copy of the formulas. Returning the result would copy it.
    #[inline(never)]
    fn write_cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: &Complex<S>,
        cumulant: &mut Cumulant<S>,
        slopes: &mut [Complex<S>],
    ) {
        kernel!(u.simd(), {
            *cumulant = self.variance.cumulant::<S, SLOPES>(*u, self.maturity, slopes);
            if self.extra_variance > 0.0 {
                cumulant.value += *u * (*u - 1.0) * (0.5 * self.extra_variance);
            }
            self.jumps.add_cumulant::<S, SLOPES>(self, *u, cumulant, slopes);
        });
    }

    /// About how far above the real axis the continuous part has fallen by exp(-`depth`).
    pub fn reach(&self, depth: f64) -> f64 {
        self.variance.reach(self, depth)
    }

    /// The tangent of the greatest angle by which `ray` may lean, at most 1.
    ///
    /// This is an estimate. It decides how fast a method converges, not what it converges to.
    pub fn lean(&self, ray: &Ray) -> f64 {
        let far_slope = ray.moneyness + self.jumps.drift(self.maturity);
        self.variance.lean(self, ray.side, far_slope).min(self.jumps.lean(self, ray))
    }

    /// The limit on [`lean`](Self::lean) beyond where the transform of `count` jumps has died. Their
    /// compensator is left over there, and only the diffusion holds it down.
    pub(super) fn lean_after_jumps(&self, ray: &Ray, count: f64) -> f64 {
        let diffusion = self.diffusion_variance();
        let slope = ray.moneyness + self.jumps.drift(self.maturity) + (ray.apex - 0.5) * diffusion;
        ray.gaussian_lean(slope, diffusion, 0.5 * ray.rise + count)
    }
}
