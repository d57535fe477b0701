//! One step of the variance, and the continuous move of the log price that goes with it.
//!
//! The default is Andersen's quadratic-exponential (QE) scheme. It draws the next variance V' with
//! its exact mean m and variance s²: as the square of a normal if s² <= 1.5 m², and else as zero or
//! an exponential. Given V', the price's noise that is correlated with it is known, and the rest is
//! normal.
//!
//! L. Andersen, "Simple and efficient simulation of the Heston stochastic volatility model", Journal
//! of Computational Finance 11(3), 2008. R. Lord, R. Koekkoek and D. van Dijk, "A comparison of biased
//! simulation schemes for stochastic volatility models", Quantitative Finance 10(2), 2010.

use super::exact::Exact;
use super::increment::Increment;
use crate::error::Result;
use crate::memory::invalid;
use crate::model::Heston;
use crate::simd::normal::upper_tail;
use crate::simd::{Lanes, Noise, Simd, Stream, kernel};

/// How Heston's variance is stepped. A constant variance, and jumps in price, are always exact.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Scheme {
    /// Andersen's quadratic-exponential scheme, with the martingale correction.
    #[default]
    Qe,
    /// Euler's scheme, in which the variance may go negative but acts as zero (Lord and others).
    EulerFullTruncation,
    /// Euler's scheme, in which a negative variance becomes zero.
    EulerAbsorption,
    /// Euler's scheme, in which a negative variance changes its sign.
    EulerReflection,
    /// Milstein's scheme for the variance, with full truncation.
    Milstein,
    /// Broadie and Kaya's exact scheme. A step has no bias, and costs several hundred others.
    Exact,
}

pub(super) struct Stepper {
    pub process: Heston,
    dt: f64,
    /// exp(-kappa dt), and its integral over the step.
    decay: f64,
    memory: f64,
    rule: Rule,
}

enum Rule {
    Deterministic,
    Qe(Qe),
    Euler(Scheme),
    Exact(Box<Exact>),
}

/// The integral of the variance over a step is taken as `weight` (V + V') + `rest`. Andersen's
/// weight is dt / 2. This one tends to it, and keeps the mean exact when kappa dt is large.
struct Qe {
    weight: f64,
    rest: f64,
    /// How the log price moves with V': Andersen's A.
    loading: f64,
    /// The share of the integral that is independent of V'.
    unexplained: f64,
}

impl Stepper {
    pub fn new(scheme: Scheme, process: Heston, dt: f64) -> Result<Self> {
        let Heston { kappa, theta, sigma, rho, .. } = process;
        let x = (kappa * dt).max(1e-100);
        let (decay, memory) = ((-x).exp(), -dt * (-x).exp_m1() / x);
        let too_long = |why: &str| Err(invalid!("steps is too small: {why}"));
        let rule = match scheme {
            _ if dt < 1e-100 || sigma < 1e-100 => Rule::Deterministic,
            // The exact scheme divides by sigma, and below this its rounding error exceeds sigma's effect.
            Scheme::Exact if sigma < 1e-6 => Rule::Deterministic,
            Scheme::Exact => Rule::Exact(Box::new(Exact::new(process, dt, decay, memory))),
            Scheme::Qe => {
                let weight = memory / (1.0 + decay);
                let loading = rho * (1.0 + kappa * weight) / sigma - (rho * weight).powi(2) / dt;
                if loading * sigma * sigma * memory > 1.0 {
                    return too_long(
                        "with rho * sigmav * T / steps near 1, the QE scheme has no martingale correction",
                    );
                }
                let unexplained = (1.0 - 2.0 * rho * rho * weight / dt).max(0.0);
                Rule::Qe(Qe {
                    weight,
                    rest: theta * (dt - 2.0 * weight).max(0.0),
                    loading,
                    unexplained,
                })
            }
            _ if x > 2.0 => {
                return too_long("with kappa * T / steps above 2, this scheme is unstable");
            }
            _ => Rule::Euler(scheme),
        };
        Ok(Self { process, dt, decay, memory, rule })
    }

    pub fn effort(&self) -> f64 {
        if matches!(self.rule, Rule::Exact(_)) { 1000.0 } else { 1.0 }
    }

    /// Moves `variance` to the end of the step. Unless the noise `has_uniform`, that is Φ(-Z) for the variance's normal Z.
    #[inline(always)]
    pub fn step<S: Simd>(
        &self,
        variance: &mut Lanes<S>,
        noise: Noise<S>,
        has_uniform: bool,
        stream: &mut Stream<S>,
    ) -> Increment<S> {
        let Heston { kappa, theta, .. } = self.process;
        let mean = variance.mul_add(self.decay, kappa * theta * self.memory);
        match &self.rule {
            Rule::Deterministic => {
                let integral =
                    variance.mul_add(self.memory, theta * (self.dt - self.memory).max(0.0));
                *variance = mean;
                Increment::martingale(integral, noise.normals[1])
            }
            Rule::Qe(qe) => self.quadratic_exponential(qe, variance, mean, noise, has_uniform),
            Rule::Euler(scheme) => self.euler(*scheme, variance, noise),
            Rule::Exact(exact) => exact.step(variance, noise.normals[1], stream.seed()),
        }
    }

    /// Moves a process that has noise of its own and no price, and returns its integral.
    #[inline(never)]
    pub fn integral<S: Simd>(&self, value: &mut Lanes<S>, stream: &mut Stream<S>) -> Lanes<S> {
        kernel!(value.simd(), self.step(value, stream.noise(), true, stream).variance)
    }

    /// Andersen 2008, written about the mean so that nothing cancels when sigma is small.
    #[inline(always)]
    fn quadratic_exponential<S: Simd>(
        &self,
        qe: &Qe,
        variance: &mut Lanes<S>,
        mean: Lanes<S>,
        noise: Noise<S>,
        has_uniform: bool,
    ) -> Increment<S> {
        let Heston { kappa, theta, sigma, .. } = self.process;
        let scale = sigma * sigma * self.memory;
        let spread =
            variance.mul_add(scale * self.decay, 0.5 * scale * kappa * theta * self.memory);
        let (square, z) = (mean * mean, noise.normals[0]);

        // The innovation is V' - m. V' = (sqrt(centre) + sqrt(a) Z)^2. The lanes that this does not suit are replaced below.
        let centre = spread.mul_add(-0.5, square).max(0.0).sqrt();
        let a = spread / (mean + centre).mul_add(2.0, 1e-300);
        let mut innovation = (a * centre).sqrt().mul_add(z + z, a * z.mul_sub(z, 1.0));
        // ln E[exp(loading innovation)] is `linear` + `power` ln(1 + `growth`).
        let t = a * (2.0 * qe.loading);
        let mut growth = t / (1.0 - t);
        let mut linear = (centre * qe.loading).mul_sub(growth, t * 0.5);
        let mut power = Lanes::splat(mean.simd(), 0.5);

        let near_zero = spread.gt(square * 1.5);
        if near_zero.any() {
            // V' is zero, or else exponential with the mean `size`.
            let size = (square + spread) / (mean + mean);
            let uniform = if has_uniform { noise.uniform } else { upper_tail(z) };
            let drawn = (mean / (size * uniform)).max(1.0).ln() * size;
            innovation = near_zero.select(drawn - mean, innovation);
            growth = near_zero.select(mean * qe.loading / size.mul_add(-qe.loading, 1.0), growth);
            linear = near_zero.select(mean * -qe.loading, linear);
            power = near_zero.select(1.0, power);
        }
        let next = (mean + innovation).max(0.0);
        let integral = (*variance + next).mul_add(qe.weight, qe.rest);
        *variance = next;
        let correction = (growth + 1.0).ln_given(growth).mul_add(power, linear);
        let independent = Increment::martingale(integral * qe.unexplained, noise.normals[1]).change;
        Increment {
            change: innovation.mul_sub(qe.loading, correction) + independent,
            variance: integral,
        }
    }

    #[inline(always)]
    fn euler<S: Simd>(
        &self,
        scheme: Scheme,
        variance: &mut Lanes<S>,
        noise: Noise<S>,
    ) -> Increment<S> {
        let (Heston { kappa, theta, sigma, rho, .. }, [z, other]) = (self.process, noise.normals);
        let positive = variance.max(0.0);
        let integral = positive * self.dt;
        let next = (integral.sqrt() * sigma)
            .mul_add(z, (theta - positive).mul_add(kappa * self.dt, *variance));
        *variance = match scheme {
            Scheme::EulerAbsorption => next.max(0.0),
            Scheme::EulerReflection => next.abs(),
            Scheme::Milstein => {
                next + positive
                    .gt(0.0)
                    .select(z.mul_sub(z, 1.0) * (0.25 * sigma * sigma * self.dt), 0.0)
            }
            _ => next,
        };
        Increment::martingale(integral, z.mul_add(rho, other * (1.0 - rho * rho).sqrt()))
    }
}
