//! The choice of a contour for a range of strikes.
//!
//! The contour is the hyperbola u(y) = apex + b (sin(omega + i y) - sin omega), for real y
//! (Boyarchenko and Levendorskii 2019). Its neighbours, with y moved off the axis by up to d, are
//! hyperbolas that lean by omega - d to omega + d. If the integrand is tame on all of them, the
//! trapezoid rule with step h errs by exp(-2 pi d / h). So the neighbours are made to fill the
//! window of low level on the real axis, and the cone of directions in which the integrand decays.

use std::f64::consts::{PI, TAU};

use crate::fourier::moments::Window;
use crate::fourier::strike::Request;
use crate::model::{Law, Ray};
use crate::simd::{Complex, Lanes, Simd, rough_ln};

/// How far the logarithm of the integrand falls before a typical contour ends.
const DEPTH: f64 = 35.0;
/// The apex keeps this fraction of the window's width away from the poles.
const POLE_CLEARANCE: f64 = 0.075;

/// How boldly a contour is chosen. A bolder one needs fewer nodes, and fails more often.
#[derive(Clone, Copy)]
pub(super) struct Caution {
    /// How far above its lowest the level may be within the window.
    pub rise: f64,
    /// The fraction of the law's own estimate of the cone that is used.
    pub cone: f64,
}

/// The strike at one end of a range. Whatever suits both ends suits the strikes between them.
#[derive(Clone, Copy)]
pub(super) struct End {
    pub moneyness: f64,
    pub window: Window,
}

/// Where the integrand is tame.
#[derive(Clone, Copy)]
pub(super) struct Region {
    low: f64,
    high: f64,
    /// The tangents of the cone's edges, both positive.
    left: f64,
    right: f64,
}

impl Region {
    /// The region for all strikes from one end to the other, if their windows overlap.
    pub fn between(law: &Law, [first, last]: [End; 2], caution: Caution) -> Option<Self> {
        let low = first.window.low.max(last.window.low);
        let high = first.window.high.min(last.window.high);
        if high - low <= 0.15 * first.window.width().min(last.window.width()) {
            return None;
        }
        let lean = |side, moneyness| {
            let ray =
                Ray { apex: 0.5 * (low + high), side, moneyness, rise: caution.rise, depth: DEPTH };
            let lean = caution.cone * law.lean(&ray);
            // A ray that dies before it leaves the window is tame under any law.
            if lean >= 0.1 {
                lean
            } else {
                lean.max((0.25 * (high - low) / law.reach(DEPTH)).clamp(1e-4, 0.1))
            }
        };
        Some(Self {
            low,
            high,
            left: lean(-1.0, first.moneyness),
            right: lean(1.0, last.moneyness),
        })
    }

    /// Roughly how many times more nodes this region needs than `other`.
    pub fn cost_over(&self, other: &Self) -> f64 {
        let narrowing = (other.high - other.low) / (self.high - self.low);
        (1.0 + 0.4 * narrowing.ln()) * (other.left + other.right) / (self.left + self.right)
    }
}

pub(super) struct Contour {
    pub apex: f64,
    /// Half the window's width: the distance over which the integrand changes.
    pub radius: f64,
    /// The step with which to start.
    pub step: f64,
    b: f64,
    sin_omega: f64,
    cos_omega: f64,
}

impl Contour {
    /// The contour through the middle of `region`, for strikes of at most this `level`.
    pub fn new(region: &Region, level: f64, request: &Request, caution: Caution) -> Self {
        let direction = |tangent: f64| {
            let cos = 1.0 / (1.0 + tangent * tangent).sqrt();
            (tangent * cos, cos)
        };
        let ((sin_left, cos_left), (sin_right, cos_right)) =
            (direction(-region.left), direction(region.right));
        let (across, up) = (sin_left + sin_right, cos_left + cos_right);
        let length = (across * across + up * up).sqrt();
        let (sin_omega, cos_omega) = (across / length, up / length);
        let sin_d = sin_right * cos_omega - cos_right * sin_omega;
        let d = sin_d * (1.0 + 0.2 * sin_d * sin_d);

        let width = region.high - region.low;
        let b = width / (sin_right - sin_left);
        let apex = clear_of_poles(region.low + b * (sin_omega - sin_left), POLE_CLEARANCE * width);

        // Every other node must already meet the tolerance, since that is how it is checked.
        let tolerance = &request.tolerance;
        let digits = (-rough_ln(tolerance.relative))
            .max(level - rough_ln(0.5 * width.max(2.0) * tolerance.absolute));
        let step = PI * d / (digits + caution.rise - 1.0);
        Self { apex, radius: 0.5 * width, step, b, sin_omega, cos_omega }
    }

    /// The points u(y), and du / (i dy) there.
    #[inline(always)]
    pub fn at<S: Simd>(&self, y: Lanes<S>) -> (Complex<S>, Complex<S>) {
        let (exp, less_one) = y.exp_and_exp_m1();
        let half_ratio = less_one * 0.5 / exp;
        let (sinh, cosh_less_one) = (half_ratio * (exp + 1.0), half_ratio * less_one);
        let (across, up) = (self.b * self.sin_omega, self.b * self.cos_omega);
        (
            Complex::new(cosh_less_one.mul_add(across, self.apex), sinh * up),
            Complex::new(cosh_less_one.mul_add(up, up), sinh * -across),
        )
    }

    /// How much of the residue at `pole` the trapezoid rule misses, with twice `step` and with
    /// `step`. Adding that back makes a pole harmless however near it is.
    pub fn missed_residue(&self, pole: f64, step: f64) -> [f64; 2] {
        let sin = self.sin_omega + (pole - self.apex) / self.b;
        if (pole - self.apex).abs() > 1.5 * self.radius || sin.abs() > 0.95 {
            return [0.0; 2];
        }
        let cos = (1.0 - sin * sin).sqrt();
        let distance = (sin * self.cos_omega - cos * self.sin_omega).asin();
        let coarse = (-TAU * distance.abs() / (2.0 * step)).exp();
        [coarse, coarse * coarse].map(|q| (q / (1.0 - q)).copysign(distance))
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
