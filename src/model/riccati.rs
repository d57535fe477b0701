//! The Riccati equation of a square-root process, solved at one time T:
//!
//! ```text
//! B' = -w / 2 - beta B + sigma^2 B^2 / 2,    A' = B,    A(0) = B(0) = 0.
//! ```
//!
//! The solution is written so that the principal logarithm is the continuous one (Lord and Kahl
//! 2010), and so that neither it nor its derivatives divide by sigma or beta.

use std::f64::consts::{PI, TAU};

use crate::simd::{Complex, Lanes, Mask, Simd, kernel};

/// (1/2 - phi2(x)) / x in powers of x: the alternating inverse factorials from 3!.
pub(super) const PHI3: [f64; 9] = [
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

/// A and B, or their derivatives in one thing.
#[derive(Clone, Copy)]
pub(super) struct Pair<S: Simd> {
    pub a: Complex<S>,
    pub b: Complex<S>,
}

impl<S: Simd> Pair<S> {
    /// `drift` A + `start` B: the cumulant of a process with this start and this kappa theta.
    #[inline(always)]
    pub fn weighted(self, drift: f64, start: f64) -> Complex<S> {
        self.a.mul_add(drift, self.b * start)
    }
}

/// The derivatives in T, in beta and in sigma^2.
pub(super) struct Derivatives<S: Simd> {
    pub time: Pair<S>,
    pub beta: Pair<S>,
    pub square: Pair<S>,
}

/// The root x = T sqrt(beta^2 + sigma^2 w), with what depends on it alone.
#[derive(Clone, Copy)]
struct Root<S: Simd> {
    x: Complex<S>,
    over_x: Complex<S>,
    /// exp(-x).
    decay: Complex<S>,
    /// (1 - exp(-x)) / x.
    phi1: Complex<S>,
}

/// The pieces of the solution.
#[derive(Clone, Copy)]
pub(super) struct Riccati<S: Simd> {
    w: Complex<S>,
    t: f64,
    /// 1 / sigma^2, if sigma is above 1e-50 and the same in every lane.
    over_square: Option<f64>,
    root: Root<S>,
    /// p + x and p - x, where p is beta T.
    sum: Complex<S>,
    gap: Complex<S>,
    /// T times the limit of B: -w T^2 / (p + x).
    q: Complex<S>,
    /// (p - x) phi1 / 2.
    y: Complex<S>,
    /// 1 + y, and its logarithm.
    z: Complex<S>,
    log: Complex<S>,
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
    /// The caller gives p = beta T, and x^2 in a form that does not cancel.
    #[inline(always)]
    pub fn new(w: Complex<S>, p: Complex<S>, x_squared: Complex<S>, sigma: f64, t: f64) -> Self {
        let x = x_squared.sqrt();
        let over_x = x.recip();
        let exponential = (-x).exponential();
        let root =
            Root { x, over_x, decay: exponential.value, phi1: -(exponential.less_one * over_x) };

        // One of p + x and p - x cancels. It follows from their product, -sigma^2 w T^2.
        let opposed = p.dot(x).lt(0.0);
        let large = Complex::select(opposed, p - x, p + x);
        let quotient = w * large.recip() * (-t * t);
        let small = quotient * (sigma * sigma);
        let (sum, gap) =
            (Complex::select(opposed, small, large), Complex::select(opposed, large, small));
        let q = Complex::select(opposed, large * (1.0 / (sigma * sigma)), quotient);
        let over_square = (sigma > 1e-50).then(|| 1.0 / (sigma * sigma));
        Self { over_square, ..Self::with_logarithm(w, t, root, [sum, gap, q]) }
    }

    /// A and B in two thirds of the time, with [`is_finite`](Self::is_finite), unless z is so small in some lane that it cancels.
    ///
    /// A errs by about 3 + |p| roundings of 1 / sigma², however small A is.
    #[inline(always)]
    pub fn solve_plainly(
        w: Complex<S>,
        p: Complex<S>,
        x_squared: Complex<S>,
        sigma: f64,
        t: f64,
    ) -> Option<(Pair<S>, Mask<S>)> {
        let x = x_squared.sqrt();
        let (gap, half_over_x) = (p - x, x.conjugate() * (0.5 / x.norm_sqr()));
        let minus_half_phi1 = (-x).exponential().less_one * half_over_x;
        let z = 1.0 - gap * minus_half_phi1;
        let norm = z.norm_sqr();
        if norm.lt(1.0 / 64.0).any() {
            return None;
        }
        let (b, angle) = (w * minus_half_phi1 * z.conjugate() * (t / norm), z.im.atan2(z.re));
        let a =
            Complex::new(gap.re - norm.ln(), angle.mul_add(-2.0, gap.im)) * (1.0 / (sigma * sigma));
        Some((Pair { a, b }, stays_finite(x, angle)))
    }

    /// [`new`](Self::new) as a real call, for the models that need it more than once.
    #[inline(never)]
    pub fn new_out_of_line(
        w: Complex<S>,
        p: Complex<S>,
        x_squared: Complex<S>,
        sigma: f64,
        t: f64,
    ) -> Self {
        kernel!(w.simd(), Self::new(w, p, x_squared, sigma, t))
    }

    #[inline(always)]
    fn with_logarithm(
        w: Complex<S>,
        t: f64,
        root: Root<S>,
        [sum, gap, q]: [Complex<S>; 3],
    ) -> Self {
        let half_phi1 = root.phi1 * 0.5;
        let y = gap * half_phi1;
        let z = Complex::select(y.norm_sqr().lt(0.25), y + 1.0, sum * half_phi1 + root.decay);
        Self { w, t, over_square: None, root, sum, gap, q, y, z, log: z.ln_given(y) }
    }

    /// The equation with w = 1, beta + `shift` for beta, and the same root.
    ///
    /// The solution is B / (w - `shift` B), which must not have circled a pole on the way to T.
    #[inline(never)]
    pub fn shifted(&self, shift: Complex<S>) -> Self {
        kernel!(shift.simd(), {
            let Self { t, root: Root { x, over_x, decay, phi1 }, .. } = *self;
            let (sum, gap) = (shift.mul_add(t, self.sum), shift.mul_add(t, self.gap));
            // Near p + x = 0 the formulas are 0 / 0. The solution is even in x, so there -x serves.
            let turn = (sum * phi1).norm_sqr().lt(decay.norm_sqr() * 0.25)
                & sum.norm_sqr().lt(gap.norm_sqr());
            let growth = decay.recip();
            let root = Root {
                x: Complex::select(turn, -x, x),
                over_x: Complex::select(turn, -over_x, over_x),
                decay: Complex::select(turn, growth, decay),
                phi1: Complex::select(turn, phi1 * growth, phi1),
            };
            let (sum, gap) = (Complex::select(turn, gap, sum), Complex::select(turn, sum, gap));
            let one = Complex::splat(x.simd(), 1.0);
            let mut shifted =
                Self::with_logarithm(one, t, root, [sum, gap, sum.recip() * (-t * t)]);
            // The continuous logarithm is within half a turn of this equation's.
            let apart = shifted.log.im - self.log.im;
            shifted.log.im += (apart.abs().gt(PI) & !turn)
                .select(Lanes::splat(x.simd(), TAU).copysign(-apart), 0.0);
            shifted
        })
    }

    /// w, beta and T.
    #[inline(always)]
    pub fn coefficients(&self) -> (Complex<S>, Complex<S>, f64) {
        (self.w, (self.sum + self.gap) * (0.5 / self.t), self.t)
    }

    /// The E and the H of [another start](super::onward).
    #[inline(always)]
    pub fn response(&self) -> [Complex<S>; 2] {
        let over_z = self.z.recip();
        [self.root.decay * over_z * over_z, self.root.phi1 * over_z * (0.5 * self.t)]
    }

    /// For real coefficients, whether B stays finite up to T.
    #[inline(always)]
    pub fn is_finite(&self) -> Mask<S> {
        stays_finite(self.root.x, self.log.im)
    }

    /// A and B, and with `DERIVATIVES` their derivatives. `slow` says that x may be small, where A
    /// needs more care.
    #[inline(always)]
    pub fn solve<const DERIVATIVES: bool>(&self, slow: bool) -> (Pair<S>, Option<Derivatives<S>>) {
        let Self { w, t, root: Root { x, decay, phi1, .. }, sum, q, y, .. } = *self;
        let over_z = self.z.recip();
        let b = w * phi1 * over_z * (-0.5 * t);
        if let Some(over_square) = self.over_square.filter(|_| !(DERIVATIVES || slow)) {
            return (Pair { a: self.log.mul_add(-2.0 * over_square, q), b }, None);
        }
        let over_y = y.recip();
        let log_ratio = Complex::select(
            y.norm_sqr().lt(1e-40),
            Complex::splat(w.simd(), 1.0),
            self.log * over_y,
        );
        if !(DERIVATIVES || slow) {
            return (Pair { a: q * (1.0 - phi1 * log_ratio), b }, None);
        }
        let r = self.remainders((1.0 - log_ratio) * over_y);
        let solution = Pair { a: q * (x * r.phi2 + phi1 * y * r.log2), b };
        if !DERIVATIVES {
            return (solution, None);
        }

        // B's derivatives come from the variational equation. Where z is small, so are `sum` and `decay`,
        // and each term that z divides has one of them as a factor.
        let common = w * over_z * over_z;
        let faded = decay * r.phi2;
        let derivatives = Derivatives {
            time: Pair { a: b, b: common * decay * -0.5 },
            beta: Pair {
                a: w * r.eta * over_z * (0.5 * t * t * t),
                b: common * (sum * r.chi + faded) * (0.5 * t * t),
            },
            square: Pair {
                a: q * q
                    * (phi1 * phi1 * r.log2 - (sum * r.eta).mul_add(0.5, faded) * over_z)
                    * -0.5,
                b: common * w * r.chi * (0.25 * t * t * t),
            },
        };
        (solution, Some(derivatives))
    }

    /// [`solve`](Self::solve) as a real call.
    #[inline(never)]
    pub fn solve_out_of_line<const DERIVATIVES: bool>(
        &self,
        slow: bool,
    ) -> (Pair<S>, Option<Derivatives<S>>) {
        kernel!(self.w.simd(), self.solve::<DERIVATIVES>(slow))
    }

    /// `log2` is (y - ln(1 + y)) / y^2 as written, which cancels for small y.
    #[inline(always)]
    fn remainders(&self, log2: Complex<S>) -> Remainders<S> {
        let Root { x, over_x, decay, phi1 } = self.root;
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
        let log2 = Complex::select(self.y.norm_sqr().lt(2e-4), self.y.polynomial(&LOG2), log2);
        Remainders { phi2, eta, chi, log2 }
    }
}

/// Given the angle of z. B explodes when z exp(x / 2), which is real, first changes sign.
#[inline(always)]
fn stays_finite<S: Simd>(x: Complex<S>, angle: Lanes<S>) -> Mask<S> {
    x.im.mul_add(0.5, angle).abs().lt(1.0)
}
