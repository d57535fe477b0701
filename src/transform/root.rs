//! The mean of a square root, from a Laplace transform:
//!
//! ```text
//! E sqrt(Y) = sqrt(m) + 1 / (2 sqrt(pi)) * integral over z > 0 of (exp(-z m) - E exp(-z Y)) z^(-3/2) dz,
//! ```
//!
//! where m is the mean of Y. In ln z the integrand is analytic within pi / 2 of the real axis, so the
//! trapezoid rule with the step h errs by about exp(-pi² / h).

use std::f64::consts::PI;

const STEP: f64 = 0.28;
/// The range of ln(z m). Below it the terms fall as z^(3/2), and above it at least as z^(-1/2).
const RANGE: [f64; 2] = [-26.0, 72.0];

/// `log_laplace` is ln E exp(-z Y).
pub(super) fn expected_root(mean: f64, log_laplace: impl Fn(f64) -> f64) -> f64 {
    if mean <= 1e-100 {
        return 0.0;
    }
    let mut sum = 0.0;
    for node in 0..((RANGE[1] - RANGE[0]) / STEP) as i32 {
        let scaled = STEP.mul_add(node.into(), RANGE[0]).exp();
        let exponent = log_laplace(scaled / mean);
        let term = ((-scaled).exp_m1() - exponent.exp_m1()) / scaled.sqrt();
        sum += term;
        if scaled > 40.0 && term.abs() < 1e-16 {
            break;
        }
    }
    mean.sqrt() * (1.0 + STEP * sum / (2.0 * PI.sqrt()))
}
