//! Merton's jumps: at rate lambda, the price is multiplied by exp(N(m0, v^2)).
//!
//! With J(u) = exp(m0 u + v^2 u^2 / 2), they add lambda T (J(u) - 1 - u (J(1) - 1)) to the cumulant.

use super::cumulant::{Cumulant, Ray};
use super::heston::Heston;
use super::jump_part::{Draws, Jump, JumpDerivatives, JumpPart, Outline};
use super::jump_sizes::{JumpSize, JumpStreams};
use super::params::{Param, Params};
use crate::simd::{Complex, Exponential, Lanes, Simd};

#[derive(Clone, Copy, Debug)]
pub(crate) struct LogNormal {
    pub intensity: f64,
    pub mean: f64,
    pub stdev: f64,
    /// The mean relative size of a jump, J(1) - 1.
    pub mean_return: f64,
}

/// J at a block of points.
pub(super) struct Transform<S: Simd> {
    pub jump: Exponential<S>,
    /// J(u) - 1 - u (J(1) - 1).
    pub compensated: Complex<S>,
    /// |J'(u)|^2 / |J(u)|, which times the number of jumps is [`Cumulant::revival_curvature`].
    pub revival_curvature: Lanes<S>,
    /// max(ln |J|, 0).
    pub growth: Lanes<S>,
}

impl LogNormal {
    pub(super) fn new(params: &Params) -> Self {
        let (mean, stdev) = (params[Param::M0], params[Param::V]);
        let mean_return = (mean + 0.5 * stdev * stdev).exp_m1();
        Self { intensity: params[Param::Lambda], mean, stdev, mean_return }
    }

    /// ln J(1).
    pub fn log_mean_factor(&self) -> f64 {
        self.log_factor(1.0)
    }

    /// ln J(u) at a real u. Under the measure tilted by S^u, the jumps are J(u) times as many.
    #[inline]
    pub fn log_factor(&self, u: f64) -> f64 {
        u * (self.mean + 0.5 * u * self.stdev * self.stdev)
    }

    /// ln E exp(-z Z²), for one jump Z.
    pub(super) fn log_laplace_of_square(&self, z: f64) -> f64 {
        let spread = 2.0 * z * self.stdev * self.stdev;
        -z * self.mean * self.mean / (1.0 + spread) - 0.5 * spread.ln_1p()
    }

    /// The drift of the log price that makes up for the jumps' mean.
    pub fn drift(&self, maturity: f64) -> f64 {
        -self.intensity * maturity * self.mean_return
    }

    /// ln J(u).
    #[inline(always)]
    fn exponent<S: Simd>(&self, u: Complex<S>) -> Complex<S> {
        u * (u * (0.5 * self.stdev * self.stdev) + self.mean)
    }

    #[inline(always)]
    pub(super) fn transform<S: Simd>(&self, u: Complex<S>) -> Transform<S> {
        let variance = self.stdev * self.stdev;
        let exponent = self.exponent(u);
        let jump = exponent.exponential();
        let (compensated, revival_curvature) = (
            u.mul_add(-self.mean_return, jump.less_one),
            (u * variance + self.mean).norm_sqr() * jump.modulus,
        );
        Transform { jump, compensated, revival_curvature, growth: exponent.re.max(0.0) }
    }

    /// What the jumps add to the cumulant at real u, in a fraction of the time that complex u take.
    #[inline(always)]
    pub fn real_cumulant<S: Simd>(&self, u: Lanes<S>, maturity: f64) -> Lanes<S> {
        let less_one = self.exponent(Complex::real(u)).re.exp_and_exp_m1().1;
        u.mul_add(-self.mean_return, less_one) * (self.intensity * maturity)
    }

    /// The derivatives in m0 and in v of `at_u` - u `at_one`, which are multiples of J(u) and J(1).
    #[inline(always)]
    pub(super) fn size_derivatives<S: Simd>(
        &self,
        u: Complex<S>,
        at_u: Complex<S>,
        at_one: Complex<S>,
    ) -> [Complex<S>; 2] {
        [u * (at_u - at_one), u * (u * at_u - at_one) * self.stdev]
    }

    /// [`JumpPart::add_cumulant`], given the transform.
    #[inline(always)]
    pub(super) fn add<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        Transform { jump, compensated, revival_curvature, growth }: &Transform<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        derivatives: &mut JumpDerivatives<S>,
    ) {
        let count = self.intensity * maturity;
        cumulant.value = compensated.mul_add(count, cumulant.value);
        cumulant.revival += (jump.modulus - jump.value.re) * count;
        cumulant.revival_curvature += *revival_curvature * count;
        if DERIVATIVES {
            // The derivative in lambda holds J however rare the jumps are.
            cumulant.revival += *growth;
            derivatives.shared[0] = compensated.mul_add(self.intensity, derivatives.shared[0]);
            let at_one = Complex::splat(u.simd(), count * (1.0 + self.mean_return));
            let [in_mean, in_stdev] = self.size_derivatives(u, jump.value * count, at_one);
            derivatives.own[..3].copy_from_slice(&[*compensated * maturity, in_mean, in_stdev]);
        }
    }
}

impl JumpPart for LogNormal {
    #[inline]
    fn intensity(&self) -> Heston {
        Heston::constant(self.intensity)
    }

    fn streams(&self) -> Option<JumpStreams> {
        let size = JumpSize::Normal { mean: self.mean, stdev: self.stdev };
        Some([(self.intensity, size)].into_iter().collect())
    }

    fn mean_return(&self) -> f64 {
        self.mean_return
    }

    fn mean_square(&self, _: f64) -> f64 {
        self.mean * self.mean + self.stdev * self.stdev
    }

    #[inline(always)]
    fn add_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        mut derivatives: JumpDerivatives<S>,
    ) {
        self.add::<S, DERIVATIVES>(u, &self.transform(u), maturity, cumulant, &mut derivatives);
    }

    fn laplace_of_variation(&self, z: f64, time: f64) -> f64 {
        self.intensity * time * self.log_laplace_of_square(z).exp_m1()
    }

    /// The number of jumps comes from `law`, since other kinds with log-normal sizes call this too.
    fn max_tilt(&self, law: &Outline, ray: &Ray) -> f64 {
        // Seen from the apex, these are jumps of another mean and number.
        let variance = self.stdev * self.stdev;
        let mean = self.mean + ray.apex * variance;
        let count = law.count * self.log_factor(ray.apex).exp();

        // In the direction of the mean, J grows, and the integrand as its exponential, until either the
        // spread of the jumps or the diffusion ends it.
        let mut growing = 1.0;
        if mean * ray.direction > 0.0 {
            let growth = (1.0 + 0.5 * ray.headroom / count).ln().min(ray.headroom);
            let until_diffusion = growth / (mean.abs() * law.diffusion.reach(ray.depth));
            growing = ray.gaussian_tilt(mean, variance, growth.max(0.5)).max(until_diffusion);
        }

        let mut left_over = law.tilt_after_jumps(ray, count);
        if count > 2.0 * ray.depth {
            left_over = left_over.max(ray.gaussian_tilt(ray.direction * mean.abs(), variance, 0.5));
        }
        growing.min(left_over)
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        (draws.normal.mul_add(self.stdev, self.mean), None)
    }
}
