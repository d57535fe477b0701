//! The [Riccati equation](super::riccati) from any starting value b.
//!
//! With A0 and B0 for the solution from zero, E = exp(sigma² A0 - beta T) and H = -B0 / w,
//!
//! ```text
//! y = sigma² b H,    B = B0 + b E / (1 - y),    A = A0 - 2 b H ln(1 - y) / y.
//! ```
//!
//! The principal logarithm is the continuous one. For u above the real axis, the equation takes the
//! upper half-plane of B / u into itself, whatever the parameters are. So b / u and u H both lie in
//! that half-plane, and y is never real and positive. Nor can B explode off the real axis.

use super::riccati::{Derivatives, Pair, Riccati};
use crate::simd::{Complex, Mask, Simd, kernel};

/// The derivative of -ln(1 - y) / y in powers of y.
const SLOPE: [f64; 6] = [1.0 / 2.0, 2.0 / 3.0, 3.0 / 4.0, 4.0 / 5.0, 5.0 / 6.0, 6.0 / 7.0];

pub(super) struct Onward<S: Simd> {
    pub solution: Pair<S>,
    pub from_zero: Pair<S>,
    pub h: Complex<S>,
    /// 1 - y and its logarithm.
    pub rest: Complex<S>,
    pub log: Complex<S>,
    /// For real coefficients, whether B stays finite.
    pub finite: Mask<S>,
    /// The derivatives in b, and the others.
    pub derivatives: Option<(Pair<S>, Derivatives<S>)>,
}

/// -`log` / y, where `log` is ln(1 - y).
#[inline(always)]
pub(super) fn log_ratio<S: Simd>(y: Complex<S>, log: Complex<S>) -> Complex<S> {
    Complex::select(y.norm_sqr().lt(1e-40), Complex::splat(y.simd(), 1.0), -(log * y.recip()))
}

impl<S: Simd> Riccati<S> {
    /// The solution from `start`. For derivatives, w must not be zero.
    #[inline(never)]
    pub fn onward<const DERIVATIVES: bool>(
        &self,
        start: Complex<S>,
        sigma: f64,
        slow: bool,
    ) -> Onward<S> {
        kernel!(start.simd(), {
            let (from_zero, found) = self.solve_out_of_line::<DERIVATIVES>(slow);
            let (square, [e, h]) = (sigma * sigma, self.response());
            let start_h = start * h;
            let y = start_h * square;
            let rest = 1.0 - y;
            let (log, over_rest) = (rest.ln_given(-y), rest.recip());
            let (ratio, added) = (log_ratio(y, log), start * e * over_rest);
            let solution =
                Pair { a: (start_h * ratio).mul_add(2.0, from_zero.a), b: from_zero.b + added };

            let mut derivatives = None;
            if let Some(found) = found {
                let (w, beta, t) = self.coefficients();
                let in_start = Pair { a: h * over_rest * 2.0, b: e * over_rest * over_rest };
                let slope = Complex::select(
                    y.norm_sqr().lt(1e-5),
                    y.polynomial(&SLOPE),
                    (over_rest - ratio) * y.recip(),
                );
                // b / (1 - y) times the derivatives of H.
                let of_b = -(start * over_rest * w.recip());
                let (by_beta, by_square) = (of_b * found.beta.b, of_b * found.square.b);
                let beta_pair = Pair {
                    a: by_beta.mul_add(2.0, found.beta.a),
                    b: found.beta.b + added * ((found.beta.a + by_beta) * square - t),
                };
                let square_pair = Pair {
                    a: (by_square + start_h * start_h * slope).mul_add(2.0, found.square.a),
                    b: found.square.b
                        + added
                            * (from_zero.a
                                + (found.square.a + by_square) * square
                                + start_h * over_rest),
                };
                let first_rate = w.mul_add(-0.5, start * (start * (0.5 * square) - beta));
                let time = Pair { a: solution.b, b: in_start.b * first_rate };
                derivatives =
                    Some((in_start, Derivatives { time, beta: beta_pair, square: square_pair }));
            }
            let finite = self.is_finite() & rest.re.gt(0.0);
            Onward { solution, from_zero, h, rest, log, finite, derivatives }
        })
    }
}
