//! The choice of a hyperbola, and of the step along it, for a range of strikes.
//!
//! The contour is u(y) = apex + b (sin(omega + i y) - sin omega) for real y. It crosses the real
//! axis at `apex`, and its arms run at the angle omega from the vertical.
//!
//! The trapezoid rule with step h errs by about M exp(-2 pi d / h), if the integrand is analytic and
//! at most M wherever |Im y| < d (Trefethen and Weideman 2014, theorem 5.1). Moving y off the real
//! axis only changes omega, so |Im y| < d is the family of hyperbolas at the angles from omega - d to
//! omega + d. To make d great, the family is made to fill the whole [`Region`] in which the
//! integrand is known to be small:
//!
//! - its two outermost members have the greatest tilts that the law allows, to the left and the
//!   right. The tilts fix omega and d;
//! - they cross the real axis at the two edges of the strike's valley. The edges fix b and the apex.

use std::f64::consts::{PI, TAU};

use super::Integrand;
use crate::fourier::saddle::Valley;
use crate::fourier::strike::Tolerance;
use crate::model::{Law, Ray};
use crate::simd::{Complex, Lanes, Simd, rough_exp, rough_ln};

/// How far the logarithm of the integrand falls before a typical contour ends: exp(-35) is 6e-16.
/// A tilt must be safe up to there.
const DEPTH: f64 = 35.0;
/// The apex keeps this fraction of the valley's width away from the poles. Nearer, the first node's
/// term would be huge and cancel against the pole's residue. Further, the contour is off centre.
const POLE_CLEARANCE: f64 = 0.075;
/// Two valleys are shared only if they have this fraction of the narrower one in common. Less would
/// give a contour of very many nodes.
const LEAST_OVERLAP: f64 = 0.15;

/// How boldly a contour is chosen. A bolder one needs fewer nodes, and fails the check more often.
#[derive(Clone, Copy)]
pub(super) struct Caution {
    /// How far the logarithm of the integrand may be, anywhere in the region, above its value at
    /// the saddle point.
    pub headroom: f64,
    /// The fraction that is used of the tilt that the law allows.
    pub tilt_share: f64,
    /// With a margin the step is long: only the fine rule meets the tolerance, and not the coarse one.
    /// The step aims at an error of exp(-margin) times the tolerance.
    pub margin: Option<f64>,
    /// Whether the contour runs as far as the default tolerance needs, even if the tolerance is looser.
    pub runs_far: bool,
}

/// The lowest or the highest strike of a range. What suits both suits the strikes between them.
#[derive(Clone, Copy)]
pub(super) struct Extreme {
    pub moneyness: f64,
    pub valley: Valley,
}

/// Where the integrand stays within its headroom: an interval of the real axis, and the fan above it.
#[derive(Clone, Copy)]
pub(super) struct Region {
    low: f64,
    high: f64,
    /// The tilts of the fan's edges, both positive.
    left: f64,
    right: f64,
}

impl Region {
    /// The region for all strikes from one extreme to the other, if their valleys overlap.
    #[inline]
    pub fn between(
        law: &Law,
        integrand: &impl Integrand,
        [first, last]: [Extreme; 2],
        caution: Caution,
    ) -> Option<Self> {
        let low = first.valley.low.max(last.valley.low);
        let high = first.valley.high.min(last.valley.high);
        if high - low <= LEAST_OVERLAP * first.valley.width().min(last.valley.width()) {
            return None;
        }
        let tilt = |direction, moneyness| {
            let apex = 0.5 * (low + high);
            let ray = Ray { apex, direction, moneyness, headroom: caution.headroom, depth: DEPTH };
            let tilt = caution.tilt_share * integrand.max_tilt(law, &ray);
            // Under any law, a ray is safe if it drifts sideways by only a quarter of the valley before
            // the integrand dies. This rule rescues a tilt below 0.1, which would cost very many nodes.
            if tilt >= 0.1 {
                tilt
            } else {
                tilt.max((0.25 * (high - low) / law.reach(DEPTH)).clamp(1e-4, 0.1))
            }
        };
        // exp(u x) grows fastest to the left for the least x, and to the right for the greatest.
        Some(Self {
            low,
            high,
            left: tilt(-1.0, first.moneyness),
            right: tilt(1.0, last.moneyness),
        })
    }

    /// About where a contour will cross the real axis.
    pub fn middle(&self) -> f64 {
        0.5 * (self.low + self.high)
    }

    /// Roughly how many times more nodes this region needs than `other`. The step is in proportion
    /// to the fan's angle. y runs to about 2.5, and a base that is n times narrower makes y run to
    /// 2.5 + ln n = 2.5 (1 + 0.4 ln n).
    pub fn cost_over(&self, other: &Self) -> f64 {
        let narrowing = (other.high - other.low) / (self.high - self.low);
        (1.0 + 0.4 * narrowing.ln()) * (other.left + other.right) / (self.left + self.right)
    }
}

/// Shares of a pole's residue.
#[derive(Clone, Copy, Default)]
pub(super) struct Missed {
    /// The share that the fine rule misses, and the fine rule's share less the coarse rule's.
    pub fine: f64,
    pub gap: f64,
    /// y² at the pole.
    pub square: f64,
}

pub(super) struct Contour {
    pub apex: f64,
    /// Half the valley's width: the distance over which the integrand changes.
    pub half_width: f64,
    /// The step in y with which to start.
    pub step: f64,
    /// The fine rule's error over the coarse rule's, as planned: exp(-pi d / step).
    pub shrinkage: f64,
    b: f64,
    sin_omega: f64,
    cos_omega: f64,
}

impl Contour {
    /// The contour through the middle of `region`, for strikes of at most this log bound.
    #[inline]
    pub fn new(region: &Region, log_bound: f64, tolerance: &Tolerance, caution: Caution) -> Self {
        let sin_and_cos = |tangent: f64| {
            let cos = 1.0 / (1.0 + tangent * tangent).sqrt();
            (tangent * cos, cos)
        };
        let (sin_left, cos_left) = sin_and_cos(-region.left);
        let (sin_right, cos_right) = sin_and_cos(region.right);
        // omega bisects the fan, and d is half its angle. The arcsine is needed only roughly.
        let (across, up) = (sin_left + sin_right, cos_left + cos_right);
        let length = (across * across + up * up).sqrt();
        let (sin_omega, cos_omega) = (across / length, up / length);
        let sin_d = sin_right * cos_omega - cos_right * sin_omega;
        let d = sin_d * (1.0 + 0.2 * sin_d * sin_d);

        // The hyperbola at the angle a crosses the axis at apex + b (sin a - sin omega).
        let width = region.high - region.low;
        let b = width / (sin_right - sin_left);
        let apex = clear_of_poles(region.low + b * (sin_omega - sin_left), POLE_CLEARANCE * width);

        // The error must fall from exp(headroom) of the price to the stricter tolerance. The price is
        // about its bound over half the valley's width, by the factor 1 / (u (u - 1)).
        let decay = (-rough_ln(tolerance.relative))
            .max(log_bound - rough_ln(0.5 * width.max(2.0) * tolerance.absolute));
        // The coarse rule errs by exp(headroom - 1 - pi d / step), and the fine one with twice pi. The 1
        // is because the integrand uses all its headroom on only a short piece of the region's edge.
        let needed = decay + caution.headroom - 1.0;
        let exponent = caution.margin.map_or(needed, |margin| 0.5 * (needed + margin));
        Self {
            apex,
            half_width: 0.5 * width,
            step: PI * d / exponent,
            shrinkage: rough_exp(-exponent),
            b,
            sin_omega,
            cos_omega,
        }
    }

    /// The points u(y), and du / (i dy) there.
    #[inline(always)]
    pub fn at<S: Simd>(
        &self,
        Hyperbolic { sinh, cosh_less_one }: Hyperbolic<S>,
    ) -> (Complex<S>, Complex<S>) {
        let (across, up) = (self.b * self.sin_omega, self.b * self.cos_omega);
        (
            Complex::new(cosh_less_one.mul_add(across, self.apex), sinh * up),
            Complex::new(cosh_less_one.mul_add(up, up), sinh * -across),
        )
    }

    /// What the trapezoid rule misses of the residue at `pole`.
    ///
    /// The poles at 0 and 1 often lie in the region. One at the distance a from the real axis of y
    /// makes a rule with step h err by exactly q / (1 - q) of its residue, where q = exp(-2 pi |a| / h).
    /// Adding this share back makes the pole harmless however near it is.
    #[inline]
    pub fn missed_residue(&self, pole: f64, step: f64) -> Missed {
        // The sine of the angle of the hyperbola through the pole. Well outside the region, what is
        // missed is less than the rule's other errors.
        let sin = self.sin_omega + (pole - self.apex) / self.b;
        if (pole - self.apex).abs() > 1.5 * self.half_width || sin.abs() > 0.95 {
            return Missed::default();
        }
        let cos = (1.0 - sin * sin).sqrt();
        let distance = (sin * self.cos_omega - cos * self.sin_omega).asin();
        let coarse = (-TAU * distance.abs() / (2.0 * step)).exp();
        let [coarse, fine] = [coarse, coarse * coarse].map(|q| (q / (1.0 - q)).copysign(distance));
        Missed { fine, gap: fine - coarse, square: -distance * distance }
    }
}

/// sinh y and cosh y - 1, each to full relative accuracy.
#[derive(Clone, Copy)]
pub(super) struct Hyperbolic<S: Simd> {
    sinh: Lanes<S>,
    cosh_less_one: Lanes<S>,
}

impl<S: Simd> Hyperbolic<S> {
    /// From e^y - 1.
    #[inline(always)]
    pub fn new(less_one: Lanes<S>) -> Self {
        let half_ratio = less_one * 0.5 / (less_one + 1.0);
        Self { sinh: half_ratio * (less_one + 2.0), cosh_less_one: half_ratio * less_one }
    }

    /// The addition formulas, for the sum of the two arguments. No term is negative, so nothing cancels.
    #[inline(always)]
    pub fn plus(self, other: Self) -> Self {
        let (Self { sinh, cosh_less_one }, cosh) = (self, self.cosh_less_one + 1.0);
        Self {
            sinh: sinh + sinh.mul_add(other.cosh_less_one, cosh * other.sinh),
            cosh_less_one: cosh_less_one + sinh.mul_add(other.sinh, cosh * other.cosh_less_one),
        }
    }
}

/// The point nearest to `apex` that is at least `clearance` away from 0 and 1.
fn clear_of_poles(apex: f64, clearance: f64) -> f64 {
    let from_middle = apex - 0.5;
    let distance = from_middle.abs();
    let distance = if distance < 0.5 && clearance < 0.5 {
        distance.min(0.5 - clearance)
    } else {
        distance.max(0.5 + clearance)
    };
    0.5 + distance.copysign(from_middle)
}
