//! Duffie, Pan and Singleton's jumps (2000): Merton's at rate lambda; at rate lambda_v, a jump Z of
//! the variance, exponential with the mean mu_v; and at rate lambda_c, such a jump together with
//! one of the log price, N(m0 + rho_j Z, v^2).
//!
//! With Heston's B, each kind of variance jump needs G = the integral over time of 1 / (c - mu_v B),
//! where c is 1 for the first and 1 - mu_v rho_j u for the second. They add lambda_v (G - T) and
//! lambda_c (J G - T - u T (J(1) / (1 - mu_v rho_j) - 1)) to the cumulant.
//!
//! Above the real axis B / u has a positive imaginary part and c / u a negative one. So c - mu_v B
//! has no zero there, and its logarithm has no branch to track.

use std::f64::consts::{PI, TAU};
use std::sync::LazyLock;

use gauss_quad::GaussLegendre;

use super::cumulant::{Cumulant, Ray};
use super::double_exponential::log_gaussian_mean;
use super::heston::Heston;
use super::jump_part::{Draws, Jump, JumpDerivatives, JumpPart, Loadings, Outline};
use super::lognormal::LogNormal;
use super::onward::log_ratio;
use super::params::{Param, Params};
use super::riccati::Riccati;
use crate::simd::{Complex, Lanes, Mask, Simd, kernel};

#[derive(Clone, Copy, Debug)]
pub(crate) struct VarianceJumps {
    price: LogNormal,
    variance: Heston,
    /// lambda_v and lambda_c.
    alone: f64,
    joint: f64,
    /// mu_v and rho_j.
    mean: f64,
    coupling: f64,
}

/// G - T, with G's derivatives if they are wanted.
struct Integral<S: Simd> {
    excess: Complex<S>,
    finite: Mask<S>,
    /// In T, beta, sigma^2, mu_v and c.
    derivatives: [Complex<S>; 5],
}

impl VarianceJumps {
    pub(super) fn new(params: &Params) -> Self {
        let [alone, mean, joint, coupling] =
            [Param::LambdaV, Param::MuV, Param::LambdaC, Param::RhoJ].map(|param| params[param]);
        Self {
            price: LogNormal::new(params),
            variance: Heston::new(params),
            alone,
            joint,
            mean,
            coupling,
        }
    }

    /// Merton's jumps, if the variance never jumps.
    pub(super) fn as_log_normal(&self) -> Option<LogNormal> {
        let intensity = self.price.intensity + self.joint;
        (self.mean * (self.alone + self.joint) == 0.0)
            .then_some(LogNormal { intensity, ..self.price })
    }

    fn rate(&self) -> f64 {
        self.price.intensity + self.alone + self.joint
    }

    /// The mean of a quantity, given its values in a jump of the price, of the variance, and of both.
    fn average(&self, [price, alone, joint]: [f64; 3]) -> f64 {
        (self.price.intensity * price + self.alone * alone + self.joint * joint)
            / self.rate().max(f64::MIN_POSITIVE)
    }

    /// The mean relative change of the price in a joint jump.
    fn joint_return(&self) -> f64 {
        (self.price.mean_return + self.mean * self.coupling) / (1.0 - self.mean * self.coupling)
    }

    /// G for c = 1 - `coupled`. Since 1 / (c - mu B) = 1 / c + mu / c^2 * B / (1 - mu B / c), it comes
    /// from the A of a shifted Riccati equation.
    #[inline(never)]
    fn integral<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        t: f64,
        heston: &Riccati<S>,
        coupled: Complex<S>,
    ) -> Integral<S> {
        kernel!(u.simd(), {
            let (over_c, w) = ((1.0 - coupled).recip(), u * (1.0 - u));
            let (shift, per_mean) = (w * over_c * self.mean, w * over_c * over_c);
            let riccati = heston.shifted(shift);
            let (solution, found) =
                riccati.solve_out_of_line::<DERIVATIVES>(self.variance.is_slow(t));
            let weight_of_a = per_mean * self.mean;
            let mut derivatives = [coupled; 5];
            if let Some(found) = found {
                // The shifted equation's own sigma^2 is sigma^2 w - 2 beta shift - shift^2.
                let beta = self.variance.kappa - u * (self.variance.rho * self.variance.sigma);
                let in_beta = (shift * found.square.a).mul_add(-2.0, found.beta.a);
                let by_shift = shift * (beta * found.square.a).mul_add(-2.0, in_beta);
                derivatives = [
                    over_c + weight_of_a * solution.b,
                    weight_of_a * in_beta,
                    weight_of_a * w * found.square.a,
                    per_mean * (solution.a + by_shift),
                    -(over_c * over_c.mul_add(t, weight_of_a * solution.a.mul_add(2.0, by_shift))),
                ];
            }
            Integral {
                excess: (coupled * over_c).mul_add(t, weight_of_a * solution.a),
                finite: riccati.is_finite() & coupled.re.lt(1.0),
                derivatives,
            }
        })
    }
}

impl JumpPart for VarianceJumps {
    fn intensity(&self) -> Heston {
        Heston::constant(self.rate())
    }

    fn mean_return(&self) -> f64 {
        self.average([self.price.mean_return, 0.0, self.joint_return()])
    }

    fn mean_square(&self, maturity: f64) -> f64 {
        let (price, lasting) = (
            self.price.mean_square(maturity),
            self.mean * maturity / (2.0 + self.variance.kappa * maturity),
        );
        self.average([price, lasting, price + lasting + 2.0 * (self.mean * self.coupling).powi(2)])
    }

    #[inline(never)]
    fn add_cumulant<S: Simd, const DERIVATIVES: bool>(
        &self,
        u: Complex<S>,
        t: f64,
        cumulant: &mut Cumulant<S>,
        mut derivatives: JumpDerivatives<S>,
    ) {
        kernel!(u.simd(), {
            let transform = self.price.transform(u);
            self.price.add::<S, DERIVATIVES>(u, &transform, t, cumulant, &mut derivatives);
            let (w, p, x_squared) = self.variance.coefficients(u, t);
            let heston = Riccati::new_out_of_line(w, p, x_squared, self.variance.sigma, t);
            let zero = Complex::splat(u.simd(), 0.0);
            let jump = &transform.jump;
            // In T, beta, sigma^2 and mu_v.
            let mut totals = [zero; 4];

            if DERIVATIVES || self.alone > 0.0 {
                let g = self.integral::<S, DERIVATIVES>(u, t, &heston, zero);
                cumulant.value = g.excess.mul_add(self.alone, cumulant.value);
                cumulant.finite = cumulant.finite & g.finite;
                if DERIVATIVES {
                    derivatives.own[3] = g.excess;
                    for (total, part) in totals.iter_mut().zip(g.derivatives) {
                        *total = part * self.alone;
                    }
                    totals[0] = totals[0] - self.alone;
                }
            }
            if DERIVATIVES || self.joint > 0.0 {
                let (g, mean_return) = (
                    self.integral::<S, DERIVATIVES>(u, t, &heston, u * (self.mean * self.coupling)),
                    self.joint_return(),
                );
                let whole = g.excess + t;
                let (per_jump, product) = (
                    u.mul_add(-t * mean_return, jump.less_one * whole + g.excess),
                    jump.value * whole * self.joint,
                );
                let size = whole.norm_sqr().sqrt() * self.joint;
                cumulant.value = per_jump.mul_add(self.joint, cumulant.value);
                cumulant.revival += size.mul_sub(jump.modulus, product.re);
                cumulant.revival_curvature += transform.revival_curvature * size;
                cumulant.finite = cumulant.finite & g.finite;
                if DERIVATIVES {
                    let (weight, at_one) =
                        (jump.value * self.joint, self.joint * t * (1.0 + mean_return));
                    let in_coupled = -(u
                        * (weight * g.derivatives[4] + at_one / (1.0 - self.mean * self.coupling)));
                    for (total, part) in totals.iter_mut().zip(g.derivatives) {
                        *total += weight * part;
                    }
                    totals[0] += (u * mean_return + 1.0) * -self.joint;
                    totals[3] += in_coupled * self.coupling;
                    let [in_mean, in_stdev] =
                        self.price.size_derivatives(u, product, zero + at_one);
                    derivatives.own[1] += in_mean;
                    derivatives.own[2] += in_stdev;
                    derivatives.own[5..7].copy_from_slice(&[per_jump, in_coupled * self.mean]);
                }
            }
            cumulant.finite = cumulant.finite & heston.is_finite();
            if DERIVATIVES {
                let [in_time, in_beta, in_square, in_mean] = totals;
                let [in_sigma, in_rho] = self.variance.noise_derivatives(u, in_beta, in_square);
                for (shared, part) in derivatives
                    .shared
                    .iter_mut()
                    .zip([in_time, zero, in_beta, zero, in_sigma, in_rho])
                {
                    *shared += part;
                }
                derivatives.own[4] = in_mean;
            }
        });
    }

    /// The [shifted](Riccati::shifted) equation starts from b / (1 - m b), where m = mu_v / c. By
    /// [the general formula](super::onward), that adds -2 m K ln(1 - y) / (c y) to G. Here
    /// K = b H / ((1 - m b) (1 - m B0)), and y = K (sigma² - 2 beta m - w m²).
    #[inline(never)]
    fn add_onward<S: Simd>(
        &self,
        u: Complex<S>,
        t: f64,
        after: Loadings<S>,
        _: &mut Loadings<S>,
        cumulant: &mut Cumulant<S>,
    ) {
        kernel!(u.simd(), {
            let (start, sigma, one) =
                (after.variance, self.variance.sigma, Complex::splat(u.simd(), 1.0));
            let (w, p, x_squared) = self.variance.coefficients(u, t);
            let found = Riccati::new_out_of_line(w, p, x_squared, sigma, t).onward::<false>(
                start,
                sigma,
                self.variance.is_slow(t),
            );
            let kinds = [
                (self.alone, one, 0.0),
                (self.joint, self.price.transform(u).jump.value, self.coupling),
            ];
            for (rate, jump, coupling) in kinds {
                if rate == 0.0 {
                    continue;
                }
                let over_c = (1.0 - u * (self.mean * coupling)).recip();
                let m = over_c * self.mean;
                let (first, last, from_zero) =
                    (1.0 - m * start, 1.0 - m * found.solution.b, 1.0 - m * found.from_zero.b);
                let k = start * found.h * (first * from_zero).recip();
                let y = k * (sigma * sigma - m * p.mul_add(2.0 / t, w * m));
                // 1 - y is a product of three factors whose principal logarithms are continuous.
                let ratio = last * first.recip();
                let rest = found.rest * ratio * from_zero.recip();
                let turned = found.log.im + ratio.ln_given(ratio - 1.0).im
                    - from_zero.ln_given(from_zero - 1.0).im;
                let mut log = rest.ln_given(-y);
                let apart = turned - log.im;
                log.im +=
                    apart.abs().gt(PI).select(Lanes::splat(u.simd(), TAU).copysign(apart), 0.0);
                cumulant.value += jump * m * over_c * k * log_ratio(y, log) * (2.0 * rate);
                cumulant.finite = cumulant.finite & first.re.gt(0.0) & last.re.gt(0.0);
            }
        });
    }

    /// A jump Z of the variance, with the time t left, multiplies the expectation by exp(B(t) Z). That
    /// is integrated over t by Gauss-Legendre panels, which shrink towards 0, where B moves fastest.
    fn laplace_of_variation(&self, z: f64, time: f64) -> f64 {
        static RULE: LazyLock<GaussLegendre> =
            LazyLock::new(|| GaussLegendre::new(12.try_into().expect("it is not zero")));
        let LogNormal { mean, stdev, .. } = self.price;
        let (of_price, damped) =
            (self.price.log_laplace_of_square(z), z / (1.0 + 2.0 * z * stdev * stdev));
        let moved = self.coupling * self.mean;
        let rate = |left: f64| {
            let loading = self.mean * self.variance.laplace(z, left, 0.0)[1];
            let joint = of_price
                + log_gaussian_mean(2.0 * damped * mean * moved - loading, damped * moved * moved);
            self.alone * loading / (1.0 - loading) + self.joint * joint.exp_m1()
        };
        let speed = self.variance.kappa + self.variance.sigma * z.sqrt() + (self.mean * z).min(1e6);
        let (mut sum, mut end) = (self.price.laplace_of_variation(z, time), time);
        while end > 0.0 {
            let start = if speed * end > 1.0 { end / 3.0 } else { 0.0 };
            sum += RULE.integrate(start, end, rate);
            end = start;
        }
        sum
    }

    fn max_tilt(&self, law: &Outline, ray: &Ray) -> f64 {
        self.price.max_tilt(law, ray)
    }

    #[inline(always)]
    fn draw<S: Simd>(&self, draws: Draws<S>) -> Jump<S> {
        let kind = draws.uniform * self.rate();
        let variance = kind.lt(self.alone + self.joint).select(draws.exponential * self.mean, 0.0);
        (
            kind.lt(self.alone)
                .select(0.0, variance.mul_add(self.coupling, self.price.draw(draws).0)),
            Some(variance),
        )
    }
}
