//! Heston's variance: dV = kappa (theta - V) dt + sigma sqrt(V) dW, where W has correlation rho
//! with the price's noise.
//!
//! The cumulant is kappa theta A + V0 B. With w = u (1 - u) and beta = kappa - rho sigma u,
//!
//! ```text
//! B' = -w / 2 - beta B + sigma^2 B^2 / 2,    A' = B,    A(0) = B(0) = 0.
//! ```
//!
//! The solution is written so that the principal logarithm is the continuous one (Lord and Kahl
//! 2010), and so that neither it nor its derivatives divide by sigma or kappa.

use super::{Cumulant, Param, Params};
use crate::simd::{Complex, Mask, Simd};

/// (1/2 - phi2(x)) / x in powers of x: the alternating inverse factorials from 3!.
const PHI3: [f64; 9] = [
    1.0 / 6.0,
    -1.0 / 24.0,
    1.0 / 120.0,
    -1.0 / 720.0,
    1.0 / 5040.0,
    -1.0 / 40320.0,
    1.0 / 362880.0,
    -1.0 / 3628800.0,
    1.0 / 39916800.0,
];
/// (y - ln(1 + y)) / y^2 in powers of y.
const LOG2: [f64; 8] =
    [1.0 / 2.0, -1.0 / 3.0, 1.0 / 4.0, -1.0 / 5.0, 1.0 / 6.0, -1.0 / 7.0, 1.0 / 8.0, -1.0 / 9.0];

#[derive(Clone, Copy, Debug)]
pub(crate) struct Heston {
    pub v0: f64,
    pub kappa: f64,
    pub theta: f64,
    pub sigma: f64,
    pub rho: f64,
}

impl Heston {
    pub(super) fn new(params: &Params) -> Self {
        Self {
            v0: params[Param::V0],
            kappa: params[Param::Kappa],
            theta: params[Param::Theta],
            sigma: params[Param::SigmaV],
            rho: params[Param::Rho],
        }
    }

    /// The expected variance, averaged over time up to `maturity`.
    pub fn mean(&self, maturity: f64) -> f64 {
        let x = self.kappa * maturity;
        let reverted = if x < 1e-3 {
            x * (0.5 - x * PHI3[..4].iter().rfold(0.0, |sum, c| sum * x + c))
        } else {
            1.0 + (-x).exp_m1() / x
        };
        self.v0 * (1.0 - reverted) + self.theta * reverted
    }

    /// [`mean`](Self::mean) to within a tenth, by a Pade approximant that needs no exponential.
    pub(super) fn rough_mean(&self, maturity: f64) -> f64 {
        let x = self.kappa * maturity;
        (self.v0 * (6.0 + x) + self.theta * x * (3.0 + x)) / (6.0 + x * (4.0 + x))
    }

    /// `(drift, decay)`, where the cumulant tends to drift u - decay |Im u|. Needs sigma > 0.
    pub(super) fn asymptote(&self, maturity: f64) -> (f64, f64) {
        let size = (self.v0 + self.kappa * self.theta * maturity) / self.sigma;
        (-self.rho * size, (1.0 - self.rho * self.rho).sqrt() * size)
    }

    #[inline(always)]
    pub(super) fn cumulant<S: Simd, const SLOPES: bool>(
        &self,
        u: Complex<S>,
        t: f64,
        slopes: &mut [Complex<S>],
    ) -> Cumulant<S> {
        let Self { v0, kappa, theta, sigma, rho } = *self;
        let w = u * (1.0 - u);
        // A floor far below rounding error spares the case kappa = sigma = 0 a formula of its own.
        let (kt, st) = ((kappa * t).max(1e-50), sigma * t);
        // Expanded, so that nothing cancels when |rho| = 1.
        let x_squared =
            u * (st * (st - 2.0 * kt * rho) - u * (st * st * (1.0 - rho) * (1.0 + rho))) + kt * kt;
        let riccati = Riccati::solve(w, kt - u * (rho * st), x_squared, sigma, t);
        let Riccati { q, phi1, log_ratio, over_z, .. } = riccati;

        let b = w * phi1 * over_z * (-0.5 * t);
        let remainders = if SLOPES || kt < 0.01 { Some(riccati.remainders()) } else { None };
        let a = q * match &remainders {
            Some(r) => riccati.x * r.phi2 + phi1 * riccati.y * r.log2,
            None => 1.0 - phi1 * log_ratio,
        };
        let level = kappa * theta;

        if let (true, Some(r)) = (SLOPES, &remainders) {
            let (a_beta, a_square) = riccati.a_slopes(r, w, t);
            let (b_time, b_beta, b_square) = riccati.b_slopes(r, w, t);
            let in_beta = a_beta.mul_add(level, b_beta * v0);
            let in_square = a_square.mul_add(level, b_square * v0);
            let in_rho_sigma = -(u * in_beta);
            slopes[..6].copy_from_slice(&[
                b.mul_add(level, b_time * v0),
                b,
                a.mul_add(theta, in_beta),
                a * kappa,
                in_square.mul_add(2.0 * sigma, in_rho_sigma * rho),
                in_rho_sigma * sigma,
            ]);
        }
        Cumulant { finite: riccati.finite, ..Cumulant::smooth(a.mul_add(level, b * v0)) }
    }
}

/// The pieces of the Riccati equation's solution at time T.
#[derive(Clone, Copy)]
struct Riccati<S: Simd> {
    /// beta T.
    p: Complex<S>,
    /// T sqrt(beta^2 + sigma^2 w), and its inverse.
    x: Complex<S>,
    over_x: Complex<S>,
    /// p - x.
    gap: Complex<S>,
    /// T times the limit of B: (p - x) / sigma^2.
    q: Complex<S>,
    /// exp(-x).
    decay: Complex<S>,
    /// (1 - exp(-x)) / x.
    phi1: Complex<S>,
    /// (p - x) phi1 / 2, and its inverse.
    y: Complex<S>,
    over_y: Complex<S>,
    /// 1 / (1 + y).
    over_z: Complex<S>,
    /// ln(1 + y) / y.
    log_ratio: Complex<S>,
    /// For real u, whether B stays finite up to T.
    finite: Mask<S>,
}

/// What is left of exp(-x) and ln(1 + y) after their leading terms.
struct Remainders<S: Simd> {
    /// (1 - phi1) / x.
    phi2: Complex<S>,
    /// (1 + exp(-x) - 2 phi1) / x^2.
    eta: Complex<S>,
    /// exp(-x) (sinh x - x) / x^3.
    chi: Complex<S>,
    /// (y - ln(1 + y)) / y^2.
    log2: Complex<S>,
}

impl<S: Simd> Riccati<S> {
    #[inline(always)]
    fn solve(w: Complex<S>, p: Complex<S>, x_squared: Complex<S>, sigma: f64, t: f64) -> Self {
        let x = x_squared.sqrt();
        let over_x = x.recip();
        let exponential = (-x).exponential();
        let (decay, phi1) = (exponential.value, -(exponential.less_one * over_x));

        // One of p + x and p - x cancels. It follows from their product, -sigma^2 w T^2.
        let opposed = p.dot(x).lt(0.0);
        let large = Complex::select(opposed, p - x, p + x);
        let quotient = w * large.recip() * (-t * t);
        let small = quotient * (sigma * sigma);
        let (sum, gap) =
            (Complex::select(opposed, small, large), Complex::select(opposed, large, small));
        let q = Complex::select(opposed, large * (1.0 / (sigma * sigma)), quotient);

        let half_phi1 = phi1 * 0.5;
        let y = gap * half_phi1;
        let y_norm = y.norm_sqr();
        let z = Complex::select(y_norm.lt(0.25), y + 1.0, sum * half_phi1 + decay);
        let log = z.ln_given(y);
        let over_y = y.recip();
        let log_ratio =
            Complex::select(y_norm.lt(1e-40), Complex::splat(w.simd(), 1.0), log * over_y);
        // For real u, z exp(x / 2) is real, and B explodes when that first changes sign.
        let finite = x.im.mul_add(0.5, log.im).abs().lt(1.0);
        Self { p, x, over_x, gap, q, decay, phi1, y, over_y, over_z: z.recip(), log_ratio, finite }
    }

    #[inline(always)]
    fn remainders(&self) -> Remainders<S> {
        let Self { x, over_x, decay, phi1, y, .. } = *self;
        let over_square = over_x * over_x;
        let mut phi2 = (1.0 - phi1) * over_x;
        let mut eta = phi1.mul_add(-2.0, decay + 1.0) * over_square;
        let mut chi = (phi1 * (decay + 1.0)).mul_add(0.5, -decay) * over_square;
        let near = x.norm_sqr().lt(0.01);
        if near.any() {
            let phi3 = x.polynomial(&PHI3);
            phi2 = Complex::select(near, 0.5 - x * phi3, phi2);
            eta = Complex::select(near, phi3.mul_add(-2.0, phi2), eta);
            chi = Complex::select(near, (x * phi2 * phi2).mul_add(-0.5, phi3), chi);
        }
        let log2 = Complex::select(
            y.norm_sqr().lt(2e-4),
            y.polynomial(&LOG2),
            (1.0 - self.log_ratio) * self.over_y,
        );
        Remainders { phi2, eta, chi, log2 }
    }

    /// The derivatives of A in beta and in sigma^2.
    #[inline(always)]
    fn a_slopes(&self, r: &Remainders<S>, w: Complex<S>, t: f64) -> (Complex<S>, Complex<S>) {
        let Self { x, gap, q, phi1, over_z, .. } = *self;
        let rest = (gap * r.eta).mul_add(-0.5, x * (phi1 * r.phi2 - r.eta) - r.phi2);
        (
            w * r.eta * over_z * (0.5 * t * t * t),
            q * q * (phi1 * phi1 * r.log2 + rest * over_z) * -0.5,
        )
    }

    /// The derivatives of B in T, in beta and in sigma^2, from the variational equation.
    #[inline(always)]
    fn b_slopes(
        &self,
        r: &Remainders<S>,
        w: Complex<S>,
        t: f64,
    ) -> (Complex<S>, Complex<S>, Complex<S>) {
        let common = w * self.over_z * self.over_z;
        (
            common * self.decay * -0.5,
            common * (self.p * r.chi).mul_add(2.0, self.phi1 * self.phi1) * (0.25 * t * t),
            common * w * r.chi * (0.25 * t * t * t),
        )
    }
}
