//! Merton's jumps: at rate lambda, the price is multiplied by exp(N(m0, v^2)).
//!
//! With J(u) = exp(m0 u + v^2 u^2 / 2), they add lambda T (J(u) - 1 - u (J(1) - 1)) to the cumulant.

use super::{Cumulant, Law, Param, Params, Ray};
use crate::simd::{Complex, Simd};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LogNormal {
    pub intensity: f64,
    pub mean: f64,
    pub stdev: f64,
    /// The mean relative size of a jump, J(1) - 1.
    pub mean_return: f64,
}

impl LogNormal {
    pub(super) fn new(params: &Params) -> Self {
        let (mean, stdev) = (params[Param::M0], params[Param::V]);
        let mean_return = (mean + 0.5 * stdev * stdev).exp_m1();
        Self { intensity: params[Param::Lambda], mean, stdev, mean_return }
    }

    /// ln J(1).
    pub fn log_mean_factor(&self) -> f64 {
        self.mean + 0.5 * self.stdev * self.stdev
    }

    pub(super) fn variance(&self, maturity: f64) -> f64 {
        self.intensity * maturity * (self.mean * self.mean + self.stdev * self.stdev)
    }

    pub fn drift(&self, maturity: f64) -> f64 {
        -self.intensity * maturity * self.mean_return
    }

    /// Adds these jumps to `cumulant`. With `SLOPES`, adds to the derivative in the maturity and
    /// sets those in lambda, m0 and v.
    #[inline(always)]
    pub(super) fn add_cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        in_time: &mut [Complex<S>],
        in_params: &mut [Complex<S>],
    ) {
        let count = self.intensity * maturity;
        let variance = self.stdev * self.stdev;
        let exponent = u * (u * (0.5 * variance) + self.mean);
        let jump = exponent.exponential();
        let per_jump = u.mul_add(-self.mean_return, jump.less_one);
        cumulant.value = per_jump.mul_add(count, cumulant.value);
        cumulant.slack += (jump.modulus - jump.value.re) * count;
        cumulant.ripple += (u * variance + self.mean).norm_sqr() * jump.modulus * count;
        if SLOPES {
            // The derivative in lambda holds J however rare the jumps are.
            cumulant.slack += exponent.re.max(0.0);
            in_time[0] = per_jump.mul_add(self.intensity, in_time[0]);
            in_params[..3].copy_from_slice(&[
                per_jump * maturity,
                u * (jump.less_one - self.mean_return) * count,
                u * (u * jump.value - (1.0 + self.mean_return)) * (count * self.stdev),
            ]);
        }
    }

    /// This part of [`Law::lean`].
    pub(super) fn lean(&self, law: &Law, ray: &Ray) -> f64 {
        // Seen from the apex, these are jumps of another mean and number.
        let variance = self.stdev * self.stdev;
        let mean = self.mean + ray.apex * variance;
        let count = self.intensity * law.maturity * (0.5 * ray.apex * (self.mean + mean)).exp();

        // On the side of the mean, J grows, and the integrand as its exponential, until either the
        // spread of the jumps or the diffusion ends it.
        let mut growing = 1.0;
        if mean * ray.side > 0.0 {
            let growth = (1.0 + 0.5 * ray.rise / count).ln().min(ray.rise);
            let until_diffusion = growth / (mean.abs() * law.reach(ray.depth));
            growing = ray.gaussian_lean(mean, variance, growth.max(0.5)).max(until_diffusion);
        }

        // Once J has died, its compensator is left over, and only the diffusion holds that down.
        let diffusion = law.diffusion_variance();
        let slope = ray.moneyness + self.drift(law.maturity) + (ray.apex - 0.5) * diffusion;
        let mut left_over = ray.gaussian_lean(slope, diffusion, 0.5 * ray.rise + count);
        if count > 2.0 * ray.depth {
            left_over = left_over.max(ray.gaussian_lean(ray.side * mean.abs(), variance, 0.5));
        }
        growing.min(left_over)
    }
}
