//! Broadie and Kaya's exact step (2006): the variance from its noncentral chi-square law, then its
//! integral by inverting a transform, and then the price, which given both is log-normal.
//!
//! Their transform holds a complex Bessel function, whose branch must be tracked. That function is
//! the average over the Poisson count from which the chi-square is drawn, so keeping the count
//! gives the same law with elementary functions and no branch:
//!
//! ```text
//! ln E[exp(-s I)] = shape [ln(z / sinh z)] - (V + V') 2 / (sigma^2 dt) [z coth z]
//! ```
//!
//! where z^2 = (kappa dt / 2)^2 + s (sigma dt)^2 / 2, a bracket is its value less that at s = 0, and
//! shape = 2 kappa theta / sigma^2 + 2 count.
//!
//! M. Broadie and O. Kaya, "Exact simulation of stochastic volatility and other affine jump diffusion
//! processes", Operations Research 54(2), 2006. J. Abate and W. Whitt, "Numerical inversion of Laplace
//! transforms of probability distributions", ORSA Journal on Computing 7(1), 1995.

use std::f64::consts::PI;

use rand_distr::{Distribution, Gamma, Poisson, Uniform};
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::increment::Increment;
use crate::analytic::inverse_normal_cdf;
use crate::model::Heston;
use crate::simd::{Complex, LANES, Lanes, Simd, kernel};

/// Abate and Whitt's inversion errs by exp(-DAMPING), and magnifies rounding by its root.
const DAMPING: f64 = 20.0;
/// How closely the distribution function is matched. Each further digit costs about half a Newton step.
const ACCURACY: f64 = 1e-7;
/// The integral is never this many standard deviations below its mean. Measuring it from there
/// bounds the terms that a narrow law needs.
const WIDTH: f64 = 10.0;
/// With a mean of more standard deviations than this, rounding would swamp the transform. The law
/// is then all but normal, and a gamma law with its mean and variance stands in.
const NARROWEST: f64 = 1000.0;
/// The blocks of terms that are summed in full, before one that is tapered by Euler's weights.
const FULL_BLOCKS: usize = 2;

pub(super) struct Exact {
    process: Heston,
    dt: f64,
    /// V' is `scale` times a gamma variable, whose shape is `floor` plus a count of mean `poisson_rate` V.
    scale: f64,
    floor: f64,
    poisson_rate: f64,
    /// z at s = 0, with ln(z / sinh z) and z coth z there.
    rest: [f64; 3],
    /// What V + V', and the shape, each add to the integral's mean and to its variance.
    means: [f64; 2],
    variances: [f64; 2],
    taper: [f64; LANES],
}

impl Exact {
    pub fn new(process: Heston, dt: f64, decay: f64, memory: f64) -> Self {
        let Heston { kappa, theta, sigma, .. } = process;
        let (z, unit) = ((0.5 * kappa * dt).max(1e-50), (sigma * dt).powi(2));
        let (square, coth, csch) = (z * z, z / z.tanh(), (z / z.sinh()).powi(2));
        let [mean_ends, mean_shape, variance_ends, variance_shape] = if z < 0.02 {
            [
                1.0 / 3.0 - square / 22.5 + square * square / 157.5,
                1.0 / 12.0 - square / 180.0 + square * square / 1890.0,
                1.0 / 45.0,
                1.0 / 360.0,
            ]
        } else {
            let fourth = square * square;
            [
                (coth - csch) / (2.0 * square),
                (coth - 1.0) / (4.0 * square),
                (coth + csch - 2.0 * coth * csch) / (8.0 * fourth),
                (coth + csch - 2.0) / (16.0 * fourth),
            ]
        };
        // The chance of at least so many heads in 15 tosses.
        let (mut taper, mut chance) = ([1.0; LANES], 0.5_f64.powi(LANES as i32 - 1));
        for heads in 1..LANES {
            taper[heads] = taper[heads - 1] - chance;
            chance *= (LANES - heads) as f64 / heads as f64;
        }
        let scale = 0.5 * sigma * sigma * memory;
        Self {
            process,
            dt,
            scale,
            floor: 2.0 * kappa * theta / (sigma * sigma),
            poisson_rate: decay / scale,
            rest: [z, (-2.0 * z / (-2.0 * z).exp_m1()).ln() - z, coth],
            means: [mean_ends * dt, mean_shape * unit],
            variances: [variance_ends * unit * dt, variance_shape * unit * unit],
            taper,
        }
    }

    #[inline(never)]
    pub fn step<S: Simd>(
        &self,
        variance: &mut Lanes<S>,
        normal: Lanes<S>,
        seed: u64,
    ) -> Increment<S> {
        let (Heston { kappa, theta, sigma, rho, .. }, simd) = (self.process, normal.simd());
        let mut random = Xoshiro256PlusPlus::seed_from_u64(seed);
        let (mut ends, mut integrals) = (variance.to_array(), [0.0; LANES]);
        for (end, integral) in ends.iter_mut().zip(&mut integrals) {
            let start = *end;
            let count = match self.poisson_rate * start {
                0.0 => 0.0,
                mean => Poisson::new(mean).map_or(f64::NAN, |law| law.sample(&mut random)),
            };
            *end = gamma(self.floor + count, self.scale, &mut random);
            *integral = self.integral(simd, start + *end, self.floor + 2.0 * count, &mut random);
        }
        kernel!(simd, {
            let (end, integral) = (Lanes::load(simd, &ends), Lanes::load(simd, &integrals));
            let shock =
                (end - *variance + integral.mul_sub(kappa, kappa * theta * self.dt)) / sigma;
            let independent = Increment::martingale(integral * (1.0 - rho * rho), normal).change;
            *variance = end;
            Increment {
                change: shock.mul_sub(rho, integral * (0.5 * rho * rho)) + independent,
                variance: integral,
            }
        })
    }

    /// Draws the integral, by Newton's method on its distribution function within a bracket.
    fn integral<S: Simd>(
        &self,
        simd: S,
        ends: f64,
        shape: f64,
        random: &mut Xoshiro256PlusPlus,
    ) -> f64 {
        let mean = ends * self.means[0] + shape * self.means[1];
        let stdev = (ends * self.variances[0] + shape * self.variances[1]).sqrt();
        if mean < 1e-20 * self.means[1] {
            return mean;
        } else if mean > NARROWEST * stdev {
            return gamma((mean / stdev).powi(2), stdev * stdev / mean, random);
        }
        let target =
            Uniform::new(ACCURACY, 1.0 - ACCURACY).map_or(f64::NAN, |law| law.sample(random));
        let origin = (mean - WIDTH * stdev).max(0.0);
        // The search is in the logarithm of the distance from the origin, from a log-normal guess.
        let spread = (stdev / (mean - origin)).powi(2).ln_1p();
        let mut log =
            (mean - origin).ln() - 0.5 * spread + spread.sqrt() * inverse_normal_cdf(target);
        let (mut low, mut high) = (f64::NEG_INFINITY, f64::INFINITY);
        for _ in 0..100 {
            let (probability, density) = self.distribution(simd, ends, shape, origin, log.exp());
            *(if probability < target { &mut low } else { &mut high }) = log;
            let reach = spread.sqrt().min(2.0);
            let newton = log + ((target - probability) / density.max(1e-300)).clamp(-reach, reach);
            if (probability - target).abs() < ACCURACY || high - low < 1e-12 {
                return origin + log.exp();
            }
            log = if low < newton && newton < high { newton } else { 0.5 * (low + high) };
        }
        f64::NAN
    }

    /// The chance that the integral is below `origin + x`, and its derivative in ln x, by Abate and
    /// Whitt's alternating series on the line Re s = DAMPING / 2x.
    fn distribution<S: Simd>(
        &self,
        simd: S,
        ends: f64,
        shape: f64,
        origin: f64,
        x: f64,
    ) -> (f64, f64) {
        let ([z0, log0, coth0], unit) = (self.rest, (self.process.sigma * self.dt).powi(2));
        kernel!(simd, {
            let zero = Lanes::splat(simd, 0.0);
            let (mut probability, mut density) = (zero, zero);
            for block in 0..=FULL_BLOCKS {
                let index = Lanes::indices(simd) + (block * LANES) as f64;
                let sx = Complex::new(zero + 0.5 * DAMPING, index * PI);
                let z = (sx * (0.5 * unit / x) + z0 * z0).sqrt();
                // 2z / (1 - exp(-2z)), whose principal logarithm is continuous since Re z > 0.
                let ratio = z * (z * -2.0).exponential().less_one.recip() * -2.0;
                let log_transform = (ratio.ln_given(ratio - 1.0) - z - log0) * shape
                    - (ratio - z - coth0) * (2.0 * ends * self.dt / unit);
                // exp(s x) holds the series' alternating sign.
                let weight = if block < FULL_BLOCKS {
                    index.gt(0.0).select(1.0, 0.5)
                } else {
                    Lanes::load(simd, &self.taper)
                };
                let term = sx.mul_add(1.0 + origin / x, log_transform).exp() * weight;
                probability += (term * sx.recip()).re;
                density += term.re;
            }
            (probability.sum(), density.sum())
        })
    }
}

fn gamma(shape: f64, scale: f64, random: &mut Xoshiro256PlusPlus) -> f64 {
    if shape == 0.0 {
        0.0
    } else {
        Gamma::new(shape, scale).map_or(f64::NAN, |law| law.sample(random))
    }
}
