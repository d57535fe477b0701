//! Merton's jumps at a stochastic intensity (Fang 2000), which is an independent square-root
//! process: d lambda = kappa_lambda (theta_lambda - lambda) dt + sigma_lambda sqrt(lambda) dW.
//!
//! With L(u) = J(u) - 1 - u (J(1) - 1), they add kappa_lambda theta_lambda A + lambda B to the
//! cumulant, from the Riccati equation with w = -2 L and beta = kappa_lambda.

use super::cumulant::{Cumulant, Ray};
use super::heston::Heston;
use super::jump_part::{Draws, Jump, JumpDerivatives, JumpPart, Loadings, Outline};
use super::lognormal::LogNormal;
use super::params::{Param, Params};
use super::riccati::Riccati;
use crate::simd::{Complex, Lanes, Simd, kernel};

#[derive(Clone, Copy, Debug)]
pub(crate) struct StochasticIntensity {
    sizes: LogNormal,
    process: Heston,
}

impl StochasticIntensity {
    pub(super) fn new(params: &Params) -> Self {
        let [v0, kappa, theta, sigma] =
            [Param::Lambda, Param::KappaLambda, Param::ThetaLambda, Param::SigmaLambda]
                .map(|param| params[param]);
        Self {
            sizes: LogNormal::new(params),
            process: Heston { v0, kappa, theta, sigma, rho: 0.0 },
        }
    }

    /// Merton's jumps, if these have the same law at `maturity`.
    pub(super) fn as_log_normal(&self, maturity: f64) -> Option<LogNormal> {
        (self.process.sigma == 0.0)
            .then(|| LogNormal { intensity: self.process.mean(maturity), ..self.sizes })
    }

    /// L = J - 1 - u (J(1) - 1) revives as the phase of J turns. Whatever that phase,
    ///
    /// ```text
    /// Re L <= |J| - 1 - Re u (J(1) - 1)   and   |Im L| >= |Im u (J(1) - 1)| - |J|,
    /// ```
    ///
    /// and the cumulant with L at that corner bounds the real part of the true one. `size` is |J|.
    #[inline(always)]
    fn corner<S: Simd>(&self, u: Complex<S>, size: Lanes<S>) -> Complex<S> {
        let mean_return = self.sizes.mean_return;
        Complex::new(
            u.re.mul_add(-mean_return, size - 1.0),
            ((u.im * mean_return).abs() - size).max(0.0),
        )
    }

    #[inline(always)]
    fn riccati<S: Simd>(&self, w: Complex<S>, t: f64) -> Riccati<S> {
        let (kt, sigma) = (self.process.reversion(t), self.process.sigma);
        Riccati::new_out_of_line(
            w,
            Complex::splat(w.simd(), kt),
            w * (sigma * t).powi(2) + kt * kt,
            sigma,
            t,
        )
    }
}

impl JumpPart for StochasticIntensity {
    fn intensity(&self) -> Heston {
        self.process
    }

    fn mean_return(&self) -> f64 {
        self.sizes.mean_return
    }

    fn mean_square(&self, maturity: f64) -> f64 {
        self.sizes.mean_square(maturity)
    }

    #[inline(never)]
    fn add_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        t: f64,
        cumulant: &mut Cumulant<S>,
        derivatives: JumpDerivatives<S>,
    ) {
        let Heston { v0: start, kappa, theta, sigma, .. } = self.process;
        let (drift, slow, mean_return) =
            (kappa * theta, self.process.is_slow(t), self.sizes.mean_return);
        kernel!(u.simd(), {
            let transform = self.sizes.transform(u);
            // The tiny term lets the derivative in L divide by w.
            let w = transform.compensated * -2.0 + 1e-100;
            let (solution, found) = self.riccati(w, t).solve_out_of_line::<DERIVATIVES>(slow);
            let value = solution.weighted(drift, start);

            // If the corner is real, and beyond where the intensity's moments explode, the contour may
            // have met a branch cut, and an infinite bound keeps it away.
            let worst = self.corner(u, transform.jump.modulus);
            let bound = self.riccati(worst * -2.0, t);
            let safe = bound.is_finite() | worst.im.gt(0.0);
            let envelope = bound.solve_out_of_line::<false>(slow).0.weighted(drift, start).re;
            cumulant.value += value;
            cumulant.revival += safe.select((envelope - value.re).max(0.0), f64::INFINITY);
            cumulant.revival_curvature +=
                transform.revival_curvature * (self.process.rough_mean(t) * t);

            if let Some(found) = found {
                cumulant.revival += transform.growth;
                // The solution is w times a function of sigma^2 w.
                let in_square = found.square.weighted(drift, start);
                let in_l = in_square.mul_add(sigma * sigma, value) * w.recip() * -2.0;
                let [in_mean, in_stdev] = self.sizes.size_derivatives(
                    u,
                    transform.jump.value * in_l,
                    in_l * (1.0 + mean_return),
                );
                let in_kappa = solution.a.mul_add(theta, found.beta.weighted(drift, start));
                derivatives.shared[0] += found.time.weighted(drift, start);
                derivatives.own[..6].copy_from_slice(&[
                    solution.b,
                    in_mean,
                    in_stdev,
                    in_kappa,
                    solution.a * kappa,
                    in_square * (2.0 * sigma),
                ]);
            }
        });
    }

    #[inline(never)]
    fn add_onward<S: Simd>(
        &self,
        u: Complex<S>,
        t: f64,
        after: Loadings<S>,
        before: &mut Loadings<S>,
        cumulant: &mut Cumulant<S>,
    ) {
        let Heston { v0: start, kappa, theta, sigma, .. } = self.process;
        kernel!(u.simd(), {
            let (transform, slow, drift) =
                (self.sizes.transform(u), self.process.is_slow(t), kappa * theta);
            let corner = self.corner(u, transform.jump.modulus);
            let found = self.riccati(transform.compensated * -2.0 + 1e-100, t).onward::<false>(
                after.intensity,
                sigma,
                slow,
            );
            let bound = self.riccati(corner * -2.0 + 1e-100, t).onward::<false>(
                after.envelope,
                sigma,
                slow,
            );
            let from_zero = found.from_zero.weighted(drift, start);
            cumulant.value += found.solution.a * drift - from_zero;
            // The stages' revivals add up to the gap between the bound and the cumulant of the whole path.
            let gap = bound.solution.weighted(drift, start)
                - found.solution.weighted(drift, start)
                - (after.envelope - after.intensity) * start;
            cumulant.revival +=
                gap.re - (bound.from_zero.weighted(drift, start) - from_zero).re.max(0.0);
            cumulant.revival_curvature +=
                transform.revival_curvature * ((theta - start).max(0.0) * t);
            // Where J has grown, nothing keeps the logarithm off its cut but this.
            let may_cross =
                u.im.gt(1e-20) & (!found.rest.re.gt(0.0) | !(bound.finite | corner.im.gt(0.0)));
            cumulant.revival = may_cross.select(f64::INFINITY, cumulant.revival);
            cumulant.finite = cumulant.finite & found.finite;
            (before.intensity, before.envelope) = (found.solution.b, bound.solution.b);
        });
    }

    fn laplace_of_variation(&self, z: f64, time: f64) -> f64 {
        let Heston { v0: start, kappa, theta, .. } = self.process;
        let [a, b] = self.process.laplace(-self.sizes.log_laplace_of_square(z).exp_m1(), time, 0.0);
        kappa * theta * a + start * b
    }

    fn max_tilt(&self, law: &Outline, ray: &Ray) -> f64 {
        // Far from the axis only the paths of low intensity count, and the compensator fades.
        let (Heston { kappa, sigma, .. }, t) = (self.process, law.diffusion.maturity);
        let noise = (sigma * t / (1.0 + kappa * t)).powi(2) * self.sizes.mean_return.abs();
        let kept = 1.0 / (1.0 + noise * law.diffusion.reach(ray.depth).min(1e100)).sqrt();
        let far_drift = ray.moneyness + kept * law.drift;
        let faded = Ray { moneyness: far_drift - law.drift, ..*ray };
        let far =
            law.diffusion.max_tilt(ray.direction, far_drift).min(self.sizes.max_tilt(law, &faded));
        self.sizes.max_tilt(law, ray).min(far)
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        self.sizes.draw(draws)
    }
}
