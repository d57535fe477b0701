//! Futures and options on the VIX.
//!
//! The square Y of the index over 100 is the log contract on the next 30 days, which is affine in the
//! variance and the intensity at expiry. With M(z) = E exp(z Y), a call of strike K is
//!
//! ```text
//! 1 / (2 pi i) * integral of M(z) sqrt(pi) erfc(K sqrt(z)) / (2 z^(3/2)) dz,
//! ```
//!
//! upwards between 0 and the first singularity of M. Far out the integrand is a power of z times
//! exp(-(K² - the least Y) z), so the contour bends to the right.

use std::f64::consts::PI;

use errorfunctions::ComplexErrorFunctions;
use num_complex::Complex64;

use super::root::expected_root;
use super::{Priced, Scene};
use crate::contract::OptionType;
use crate::error::{Error, Result};
use crate::model::{Path, Stage};
use crate::time::DAYS_A_YEAR;

pub(super) const WINDOW: f64 = 30.0 / DAYS_A_YEAR;
const POINTS: f64 = 100.0;
/// The angles from the vertical of the contours that are tried. A nearly certain index needs a steep one.
const ANGLES: [f64; 4] = [0.4, 0.1, 0.02, 0.0];
/// The most nodes of one contour, and the error at which its sum is taken, over the future.
const MOST_NODES: usize = 1 << 15;
const SETTLED: f64 = 1e-13;

/// Y = `least` + `loadings` . (variance, intensity) at expiry.
struct Square<'a> {
    to_expiry: Path<'a>,
    least: f64,
    loadings: [f64; 2],
}

impl<'a> Square<'a> {
    fn new(scene: &Scene<'a>) -> Self {
        let maturity = scene.trade.maturity;
        let (constant, loadings) = scene.model.log_contract([maturity, maturity + WINDOW]);
        let to_expiry = scene.model.path_of_one(scene.now, Stage::weighted(maturity, 0.0));
        Self { to_expiry, least: constant / WINDOW, loadings: loadings.map(|own| own / WINDOW) }
    }

    /// ln M(z), unless z is real and beyond the singularity.
    fn cumulant(&self, z: Complex64) -> Option<Complex64> {
        let found = self.to_expiry.at(0.0.into(), self.loadings.map(|own| z * own));
        (found.is_finite || z.im > 0.0).then(|| found.today + z * self.least)
    }

    fn real_cumulant(&self, z: f64) -> f64 {
        self.cumulant(z.into()).map_or(f64::INFINITY, |own| own.re)
    }

    fn future(&self) -> f64 {
        expected_root(self.real_cumulant(-1e-10) / -1e-10, |z| self.real_cumulant(-z))
    }

    /// E (sqrt(Y) - strike)+.
    fn call(&self, strike: f64, future: f64) -> Option<f64> {
        // Chernoff's bound on the chance of ending beyond the strike, at z of many sizes.
        let sizes =
            || (-16..160).map(|quarter| (0.25 * f64::from(quarter)).exp() / (future * future));
        let bound = |z: f64| self.real_cumulant(z) - z * strike * strike;
        if strike * strike <= self.least || sizes().any(|z| bound(-z) < -40.0) {
            return Some(future - strike);
        }
        // The contour crosses the axis where the integrand is least, but well short of the singularity.
        let size = |z: f64| bound(z) - 1.5 * z.ln() - (2.0 * strike * z.sqrt()).ln_1p();
        let inside =
            sizes().chain([f64::MIN_POSITIVE]).take_while(|z| bound(1.2 * z) < f64::INFINITY);
        let apex = inside.min_by(|a, b| size(*a).total_cmp(&size(*b))).or_else(|| {
            (1..200)
                .map(|halves| 0.5_f64.powi(halves) / (future * future))
                .find(|z| bound(1.2 * z) < f64::INFINITY)
        })?;
        if bound(apex) < -60.0 {
            return Some(0.0);
        }
        // The integrand changes over the distance in which its logarithm climbs by 1.
        let mut widths = (1..80).map(|halves| apex * 0.5_f64.powi(halves));
        let width = widths
            .find(|width| size(apex + width) + size(apex - width) < 2.0 * size(apex) + 1.0)?;
        let integrand = |z: Complex64| {
            let root = z.sqrt();
            Some(
                (self.cumulant(z)? - z * strike * strike).exp() * (root * strike).erfcx()
                    / (z * root),
            )
        };
        let sum = ANGLES
            .into_iter()
            .find_map(|angle| along_hyperbola(&integrand, apex, width, angle, SETTLED * future))?;
        Some(sum.clamp((future - strike).max(0.0), future))
    }
}

/// The integral times sqrt(pi) / (4 pi i), along z(y) = `apex` + `width` (sin(angle + i y) - sin(angle)).
/// The trapezoid rule's step is halved until the sum has settled.
fn along_hyperbola(
    integrand: &dyn Fn(Complex64) -> Option<Complex64>,
    apex: f64,
    width: f64,
    angle: f64,
    allowed: f64,
) -> Option<f64> {
    let term = |y: f64| {
        let at = Complex64::new(angle, y);
        Some(
            integrand(apex + width * (at.sin() - angle.sin()))?
                * at.cos()
                * (width / (2.0 * PI.sqrt())),
        )
    };
    let (mut step, mut nodes, peak) = (0.4, 0, term(0.0)?);
    let (mut sum, mut last) = (0.5 * peak.re, f64::NAN);
    for stride in [1].into_iter().chain(std::iter::repeat(2)) {
        for node in (1..).step_by(stride) {
            let own =
                term(f64::from(node) * step).filter(|own| own.norm() <= 100.0 * peak.norm())?;
            (sum, nodes) = (sum + own.re, nodes + 1);
            if nodes > MOST_NODES {
                return None;
            } else if own.norm() < 1e-3 * allowed.min(1e-8 * peak.norm()) {
                break;
            }
        }
        if (sum * step - last).abs() <= allowed {
            break;
        }
        (last, step) = (sum * step, 0.5 * step);
    }
    Some(sum * step)
}

pub(super) fn future(scene: &Scene) -> Priced {
    let future = POINTS * Square::new(scene).future();
    Priced { price: future, scale: future, fair_strike: None }
}

pub(super) fn option(scene: &Scene, option_type: OptionType, strike: f64) -> Result<Priced> {
    let (square, strike) = (Square::new(scene), strike / POINTS);
    let future = square.future();
    let call = if future > 0.0 { square.call(strike, future) } else { Some(0.0) };
    let call = call.ok_or(Error::NoConvergence("the integral did not reach the tolerance"))?;
    let price =
        if option_type == OptionType::Call { call } else { (call - future + strike).max(0.0) };
    Ok(Priced { price, scale: future, fair_strike: None }.times(POINTS))
}
