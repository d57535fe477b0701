//! Kou's jumps (2002): at rate lambda, the log price moves by an exponential amount, which with
//! probability p_up is upwards with the mean eta_up, and else downwards with the mean eta_down.
//!
//! A tail of signed mean eta has J(u) = 1 / (1 - eta u), which exists up to u = 1 / eta, and
//! J(u) - 1 - u (J(1) - 1) = eta^2 u (u - 1) J(u) J(1).

use errorfunctions::RealErrorFunctions;

use super::cumulant::{Cumulant, Ray};
use super::heston::Heston;
use super::jump_part::{Draws, Jump, JumpDerivatives, JumpPart, Outline};
use super::jump_sizes::{JumpSize, JumpStreams};
use super::params::{Param, Params};
use crate::simd::{Complex, Simd};

#[derive(Clone, Copy, Debug)]
pub(crate) struct DoubleExponential {
    intensity: f64,
    /// The probability and the signed mean of an upward jump, and of a downward one.
    tails: [(f64, f64); 2],
}

impl DoubleExponential {
    pub(super) fn new(params: &Params) -> Self {
        let up = params[Param::PUp];
        Self {
            intensity: params[Param::Lambda],
            tails: [(up, params[Param::EtaUp]), (1.0 - up, -params[Param::EtaDown])],
        }
    }

    fn average(&self, of_tail: impl Fn(f64) -> f64) -> f64 {
        self.tails.iter().map(|&(chance, eta)| chance * of_tail(eta)).sum()
    }
}

/// ln E exp(-`linear` Z - `square` Z²), for a standard exponential Z. With p = 1 + `linear` and
/// x = p / (2 sqrt(`square`)), the mean is sqrt(pi) x erfcx(x) / p.
pub(super) fn log_gaussian_mean(linear: f64, square: f64) -> f64 {
    let x = (1.0 + linear) / (2.0 * square.sqrt());
    if x > 30.0 {
        // The asymptotic series keeps the digits of a result near 0.
        let step = -0.5 / (x * x);
        let less_one = [13.0, 11.0, 9.0, 7.0, 5.0, 3.0, 1.0]
            .iter()
            .fold(0.0, |sum, odd| odd * step * (1.0 + sum));
        return less_one.ln_1p() - linear.ln_1p();
    }
    let log_erfcx = if x < 0.0 { x * x + RealErrorFunctions::erfc(x).ln() } else { x.erfcx().ln() };
    log_erfcx + 0.5 * (0.25 * std::f64::consts::PI / square).ln()
}

impl JumpPart for DoubleExponential {
    fn intensity(&self) -> Heston {
        Heston::constant(self.intensity)
    }

    fn streams(&self) -> Option<JumpStreams> {
        let stream = |(chance, mean)| (self.intensity * chance, JumpSize::Exponential { mean });
        Some(self.tails.map(stream).into())
    }

    fn mean_return(&self) -> f64 {
        self.average(|eta| eta / (1.0 - eta))
    }

    fn mean_square(&self, _: f64) -> f64 {
        self.average(|eta| 2.0 * eta * eta)
    }

    #[inline(always)]
    fn add_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        maturity: f64,
        cumulant: &mut Cumulant<S>,
        derivatives: JumpDerivatives<S>,
    ) {
        let (count, poles, zero) =
            (self.intensity * maturity, u * (u - 1.0), Complex::splat(u.simd(), 0.0));
        let (mut per_jump, mut in_chance) = (zero, zero);
        for (tail, sign) in [(0, 1.0), (1, -1.0)] {
            let (chance, eta) = self.tails[tail];
            if chance == 0.0 && !DERIVATIVES {
                continue;
            }
            let distance = 1.0 - u * eta;
            cumulant.finite = cumulant.finite & distance.re.gt(0.0);
            let both = distance.recip() * (1.0 / (1.0 - eta));
            let compensated = poles * both * (eta * eta);
            per_jump = compensated.mul_add(chance, per_jump);
            if DERIVATIVES {
                in_chance = compensated.mul_add(sign * count, in_chance);
                derivatives.own[2 + tail] =
                    poles * both * both * (distance + (1.0 - eta)) * (eta * sign * chance * count);
            }
        }
        cumulant.value = per_jump.mul_add(count, cumulant.value);
        if DERIVATIVES {
            derivatives.shared[0] = per_jump.mul_add(self.intensity, derivatives.shared[0]);
            derivatives.own[..2].copy_from_slice(&[per_jump * maturity, in_chance]);
        }
    }

    fn laplace_of_variation(&self, z: f64, time: f64) -> f64 {
        self.intensity * time * self.average(|eta| log_gaussian_mean(0.0, z * eta * eta).exp_m1())
    }

    fn max_tilt(&self, law: &Outline, ray: &Ray) -> f64 {
        let count = law.count * self.average(|eta| 1.0 / (1.0 - eta * ray.apex).max(1e-9));
        let left_over = law.tilt_after_jumps(ray, count);
        // So many jumps are nearly normal, and the integrand dies before their transform does.
        if count > 4.0 * ray.depth { left_over.max(0.5) } else { left_over }
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        let [(chance, up), (_, down)] = self.tails;
        (draws.exponential * draws.uniform.lt(chance).select(up, down), None)
    }
}
