//! The law of the log price at one expiry: all that a Fourier method knows of a model.
//!
//! The law is given by its cumulant function k(u) = ln E[(S_T / F)^u], for complex u. The
//! characteristic function is exp(k(iz)). Since the forward F is the mean, k(0) = k(1) = 0.

use super::cumulant::{Cumulant, Ray};
use super::heston::Heston;
use super::jump_part::{JumpDerivatives, Outline};
use super::jumps::Jumps;
use super::lognormal::LogNormal;
use super::params::Param;
use super::path::{Path, Stage};
use super::pieces::Span;
use super::variance::{Diffusion, Variance};
use crate::simd::{Complex, Simd, kernel};

/// A model at one expiry.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Law<'a> {
    pub maturity: f64,
    pub variance: Variance,
    pub jumps: Jumps,
    /// The variance of an independent normal term: n v², given that there are n log-normal jumps.
    pub extra_variance: f64,
    /// If there is one, it has the cumulant, and the fields above are only an outline of the law.
    pub path: Option<Path<'a>>,
}

impl Law<'_> {
    #[inline]
    pub fn new(maturity: f64, variance: Variance, jumps: Jumps) -> Self {
        Self { maturity, variance, jumps, extra_variance: 0.0, path: None }
    }

    /// Puts the law in its simplest form, whose parameters may not be the model's.
    #[inline]
    pub fn simplify(&mut self) {
        if self.path.is_some() && self.total_variance() > 1e-50 {
            return;
        }
        self.path = None;
        self.variance.simplify(self.maturity);
        self.jumps.simplify(self.maturity);
    }

    fn diffusion(&self) -> Diffusion {
        let Self { maturity, variance, extra_variance, .. } = *self;
        Diffusion { maturity, variance, extra_variance }
    }

    /// About the quadratic variation of the log price.
    pub fn total_variance(&self) -> f64 {
        self.diffusion().total_variance() + self.jumps.variance(self.maturity)
    }

    /// The variance, if the log price is normal whatever the parameters.
    pub fn normal_variance(&self) -> Option<f64> {
        matches!((self.variance, self.jumps), (Variance::Constant(_), Jumps::None) if self.path.is_none())
            .then(|| self.diffusion().total_variance())
    }

    /// k(u). With `DERIVATIVES`, also fills `derivatives` with its derivatives: first in the maturity, then
    /// in each parameter.
    #[inline(always)]
    pub fn cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: &Complex<S>,
        derivatives: &mut [Complex<S>],
    ) -> Cumulant<S> {
        let mut cumulant = Cumulant::smooth(*u);
        self.write_cumulant::<S, DERIVATIVES>(u, &mut cumulant, derivatives);
        cumulant
    }

    /// [`cumulant`](Self::cumulant) in place. All methods share this one instance of the formulas.
    #[inline(never)]
    pub fn write_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: &Complex<S>,
        cumulant: &mut Cumulant<S>,
        derivatives: &mut [Complex<S>],
    ) {
        if let Some(path) = &self.path {
            *cumulant = path.cumulant::<S, DERIVATIVES>(
                *u,
                !matches!(self.jumps, Jumps::None),
                derivatives,
            );
            return;
        }
        kernel!(u.simd(), {
            *cumulant = self.variance.cumulant::<S, DERIVATIVES>(*u, self.maturity, derivatives);
            if self.extra_variance > 0.0 {
                cumulant.value += *u * (*u - 1.0) * (0.5 * self.extra_variance);
            }
            let (shared, own) = derivatives.split_at_mut(if DERIVATIVES {
                1 + self.variance.param_count()
            } else {
                0
            });
            self.jumps.add_cumulant::<S, DERIVATIVES>(
                *u,
                self.maturity,
                cumulant,
                JumpDerivatives { shared, own },
            );
        });
    }

    /// Heston's variance, if it has noise and the jumps are independent of it.
    #[inline]
    pub fn independent_heston(&self) -> Option<&Heston> {
        let Variance::Heston(heston) = &self.variance else { return None };
        (heston.sigma > 1e-6
            && self.path.is_none()
            && !matches!(self.jumps, Jumps::VarianceJumps(_)))
        .then_some(heston)
    }

    /// Merton's jumps, if the law is a sum over their number.
    #[inline]
    pub fn log_normal_jumps(&self) -> Option<&LogNormal> {
        if let (Jumps::LogNormal(jumps), None) = (&self.jumps, &self.path) {
            Some(jumps)
        } else {
            None
        }
    }

    /// About how far above the real axis the continuous part has fallen by exp(-`depth`).
    pub fn reach(&self, depth: f64) -> f64 {
        self.diffusion().reach(depth)
    }

    /// The greatest tilt that `ray` may have, at most 1.
    ///
    /// This is an estimate. It decides how fast a method converges, not what it converges to.
    pub fn max_tilt(&self, ray: &Ray) -> f64 {
        let shifted =
            self.path.as_ref().map(|path| Ray { moneyness: ray.moneyness - path.drift, ..*ray });
        let ray = shifted.as_ref().unwrap_or(ray);
        let (count, drift) = (self.jumps.count(self.maturity), self.jumps.drift(self.maturity));
        let outline = Outline { diffusion: self.diffusion(), count, drift };
        let of_diffusion = outline.diffusion.max_tilt(ray.direction, ray.moneyness + drift);
        of_diffusion.min(self.jumps.max_tilt(&outline, ray))
    }
}

impl<'a> Path<'a> {
    /// The law of the sum of the weighted returns, less `drift`. That must be the cumulant at u = 1.
    ///
    /// The law's own parts only outline it, for the planning of a contour. They have about its
    /// variance and its jumps, and its transform's decay far from the real axis.
    pub fn law(mut self, drift: f64) -> Law<'a> {
        self.drift = drift;
        let mut params = self.model.params;
        let mut mean = params[Param::V0];
        let (mut time, mut variance, mut count, mut far, mut at_start) =
            (0.0, 0.0, 0.0, [0.0; 2], mean);
        for (start, Stage { end, weight, .. }) in self.stages() {
            for Span { length, process, lambda, .. } in self.model.spans(start, end) {
                let average = Heston { v0: mean, ..process }.mean(length);
                mean -= process.kappa * length * (average - process.theta);
                (time, count) = (time + weight * length, count + weight * length * lambda);
                variance += weight * weight * length * average;
                let (drift, decay) =
                    Heston { v0: at_start, sigma: process.sigma.max(1e-8), ..process }
                        .asymptote(length);
                (far, at_start, mean) =
                    ([far[0] + weight * drift, far[1] + weight * decay], 0.0, mean.max(0.0));
            }
        }
        let (v0, size) = (variance / time.max(1e-300), far[0].hypot(far[1]).max(1e-30));
        params[Param::Lambda] = count / time.max(1e-300);
        let (own, jumps) = self.model.kind.parts(&params);
        let outline = match own {
            Variance::Constant(_) => Variance::Constant(v0),
            Variance::Heston(_) => Variance::Heston(Heston {
                sigma: v0 / size,
                rho: -far[0] / size,
                ..Heston::constant(v0)
            }),
        };
        Law { path: Some(self), ..Law::new(time, outline, jumps) }
    }
}
