//! Merton's jumps at a stochastic intensity (Fang 2000), which is an independent square-root
//! process: d lambda = kappa_lambda (theta_lambda - lambda) dt + sigma_lambda sqrt(lambda) dW.
//!
//! With L(u) = J(u) - 1 - u (J(1) - 1), they add kappa_lambda theta_lambda A + lambda B to the
//! cumulant, from the Riccati equation with w = -2 L and beta = kappa_lambda.

use super::jumps::{Draws, Jump, JumpPart, JumpSlopes};
use super::riccati::Riccati;
use super::{Cumulant, Heston, Law, LogNormal, Param, Params, Ray};
use crate::simd::{Complex, Simd, kernel};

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

    #[inline(always)]
    fn riccati<S: Simd>(&self, w: Complex<S>, t: f64) -> Riccati<S> {
        let (kt, sigma) = (self.process.reversion(t), self.process.sigma);
        Riccati::new(w, Complex::splat(w.simd(), kt), w * (sigma * t).powi(2) + kt * kt, sigma, t)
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
    fn add_cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: Complex<S>,
        t: f64,
        cumulant: &mut Cumulant<S>,
        slopes: JumpSlopes<S>,
    ) {
        let Heston { v0: start, kappa, theta, sigma, .. } = self.process;
        let (level, slow, mean_return) =
            (kappa * theta, self.process.is_slow(t), self.sizes.mean_return);
        kernel!(u.simd(), {
            let transform = self.sizes.transform(u);
            // The tiny term lets the derivative in L divide by w.
            let w = transform.compensated * -2.0 + 1e-100;
            let (solution, found) = self.riccati(w, t).solve::<SLOPES>(slow);
            let value = solution.weighted(level, start);

            // The worst that the phase of J could make of L. If that is real and beyond the point
            // at which the intensity's moments explode, the contour has met a branch cut.
            let size = transform.jump.modulus;
            let worst = Complex::new(
                u.re.mul_add(-mean_return, size - 1.0),
                ((u.im * mean_return).abs() - size).max(0.0),
            );
            let bound = self.riccati(worst * -2.0, t);
            let safe = bound.is_finite() | worst.im.gt(0.0);
            let envelope = bound.solve::<false>(slow).0.weighted(level, start).re;
            cumulant.value += value;
            cumulant.slack += safe.select((envelope - value.re).max(0.0), f64::INFINITY);
            cumulant.ripple += transform.ripple * (self.process.rough_mean(t) * t);

            if let Some(found) = found {
                cumulant.slack += transform.growth;
                // The solution is w times a function of sigma^2 w.
                let in_square = found.square.weighted(level, start);
                let in_l = in_square.mul_add(sigma * sigma, value) * w.recip() * -2.0;
                let [in_mean, in_stdev] = self.sizes.size_slopes(
                    u,
                    transform.jump.value * in_l,
                    in_l * (1.0 + mean_return),
                );
                let in_kappa = solution.a.mul_add(theta, found.beta.weighted(level, start));
                slopes.shared[0] += found.time.weighted(level, start);
                slopes.own[..6].copy_from_slice(&[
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

    fn lean(&self, law: &Law, ray: &Ray) -> f64 {
        // Far from the axis only the paths of low intensity count, and the compensator fades.
        let (Heston { kappa, sigma, .. }, t) = (self.process, law.maturity);
        let noise = (sigma * t / (1.0 + kappa * t)).powi(2) * self.sizes.mean_return.abs();
        let kept = 1.0 / (1.0 + noise * law.reach(ray.depth).min(1e100)).sqrt();
        let far_slope = ray.moneyness + kept * law.jumps.drift(t);
        let faded = Ray { moneyness: far_slope - law.jumps.drift(t), ..*ray };
        let far = law.variance.lean(law, ray.side, far_slope).min(self.sizes.lean(law, &faded));
        self.sizes.lean(law, ray).min(far)
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        self.sizes.draw(draws)
    }

    fn as_log_normal(&self, maturity: f64) -> Option<LogNormal> {
        (self.process.sigma == 0.0)
            .then(|| LogNormal { intensity: self.process.mean(maturity), ..self.sizes })
    }
}
