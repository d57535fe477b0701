//! The exponential, logarithm, sine, cosine and arctangent, lane by lane.
//!
//! Each reduces its argument to a short interval and evaluates a Chebyshev interpolant of the
//! remainder there. The tests hold them within 3 units in the last place. None has a branch.

use std::f64::consts::{FRAC_1_SQRT_2, FRAC_2_PI, FRAC_PI_2, FRAC_PI_4, LOG2_E, PI, SQRT_2};

use super::width::function_body;
use super::{Lanes, Simd};

/// Adding this rounds to a whole number, which then stands in the low bits of the sum.
pub(super) const ROUNDER: f64 = (3_u64 << 51) as f64;

// Constants in parts whose products with a small whole number are exact (Cody and Waite).
const LN_2: [f64; 2] = [0.6931471803691238, 1.9082149292705877e-10];
const QUARTER_TURN: [f64; 3] = [1.570796325802803, 9.920935791635221e-10, 5.170182981794105e-19];

/// (e^r - 1 - r) / r^2 for |r| <= ln(2) / 2.
const EXP: [f64; 10] = [
    0.5000000000000001,
    0.16666666666666669,
    0.04166666666662413,
    0.008333333333330006,
    0.0013888888917212188,
    0.00019841269863250495,
    2.4801521298328772e-5,
    2.755726821061043e-6,
    2.762008731597295e-7,
    2.5100489180890874e-8,
];
/// (sin(r) / r - 1) / r^2 in powers of r^2, for |r| <= pi / 4.
const SIN: [f64; 6] = [
    -0.16666666666666666,
    0.008333333333330936,
    -0.00019841269836740532,
    2.7557316093198404e-6,
    -2.5051129896450185e-8,
    1.5917988979397435e-10,
];
/// (cos(r) - 1) / r^2 in powers of r^2, for |r| <= pi / 4.
const COS: [f64; 7] = [
    -0.5,
    0.04166666666666664,
    -0.0013888888888880734,
    2.480158729366189e-5,
    -2.7557315555381283e-7,
    2.0875885001628906e-9,
    -1.136789634714201e-11,
];
/// (2 atanh(s) / s - 2) / s^2 in powers of s^2, for |s| <= 3 - sqrt(8).
const ATANH: [f64; 7] = [
    0.666666666666667,
    0.3999999999989931,
    0.2857142862606338,
    0.22222211120449298,
    0.1818289017031397,
    0.15331686868638428,
    0.14616878919029822,
];
/// (atan(t) / t - 1) / t^2 in powers of t^2, for |t| <= tan(pi / 8).
const ATAN: [f64; 11] = [
    -0.3333333333333333,
    0.19999999999995519,
    -0.14285714284666276,
    0.11111111015234812,
    -0.09090904577248296,
    0.0769218317048485,
    -0.06664511160859166,
    0.058581464238093545,
    -0.050854367132677145,
    0.039231282023743305,
    -0.01917642631554687,
];

/// The logarithm as a linear function of the high 32 bits of a double.
const ROUGH_LN: [f64; 2] = [-1023.0 * LN_2[0], LN_2[0] / (1 << 20) as f64];

/// The logarithm to within 0.06, read off the bits. Zero gives -709.
#[inline]
pub(crate) fn rough_ln(x: f64) -> f64 {
    f64::from((x.to_bits() >> 32) as u32) * ROUGH_LN[1] + ROUGH_LN[0]
}

/// The inverse of [`rough_ln`], to within 6%.
#[inline]
pub(crate) fn rough_exp(x: f64) -> f64 {
    f64::from_bits(u64::from(((x - ROUGH_LN[0]) * (1.0 / ROUGH_LN[1])) as u32) << 32)
}

impl<S: Simd> Lanes<S> {
    /// The polynomial with these coefficients, constant first, as two Horner chains in the square.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        let square = self * self;
        let mut chains = [Self::splat(self.simd(), 0.0); 2];
        for power in (0..N).rev() {
            chains[power % 2] = if power + 2 >= N {
                Self::splat(self.simd(), coefficients[power])
            } else {
                chains[power % 2].mul_add(square, coefficients[power])
            };
        }
        chains[1].mul_add(self, chains[0])
    }

    /// e^x, which is zero below about e^-709 and not finite above e^709.4.
    #[inline(always)]
    pub fn exp(self) -> Self {
        self.exp_and_exp_m1().0
    }

    /// e^x and e^x - 1, each to full relative accuracy.
    #[inline(always)]
    pub fn exp_and_exp_m1(self) -> (Self, Self) {
        function_body!(S, {
            let x = self.clamp(-709.1, 710.0);
            let rounded = x.mul_add(LOG2_E, ROUNDER);
            let doublings = rounded - ROUNDER;
            let r = doublings.mul_add(-LN_2[1], doublings.mul_add(-LN_2[0], x));
            let growth = (r * r).mul_add(r.polynomial(&EXP), r);
            let scale = rounded.to_bits().shl(52).plus(1.0_f64.to_bits()).to_lanes();
            (scale.mul_add(growth, scale), scale.mul_add(growth, scale - 1.0))
        })
    }

    /// The logarithm of a positive, normal number.
    #[inline(always)]
    pub fn ln(self) -> Self {
        self.ln_given(self - 1.0)
    }

    /// The logarithm of `self`, using a more accurate `self - 1` where `self` is near one.
    #[inline(always)]
    pub fn ln_given(self, less_one: Self) -> Self {
        function_body!(S, {
            // Split into 2^k m, with m between sqrt(1/2) and sqrt(2).
            let lowest = FRAC_1_SQRT_2.to_bits();
            let shifted = self.to_bits().plus(1.0_f64.to_bits() - lowest);
            let k = shifted.shr(52).plus(ROUNDER.to_bits() - 1023).to_lanes() - ROUNDER;
            let m = shifted.and((1 << 52) - 1).plus(lowest).to_lanes();
            let f = k.abs().lt(0.5).select(less_one, m - 1.0);
            // ln(1 + f) = 2 atanh(s), and 2 s = f - s f.
            let s = f / (f + 2.0);
            let square = s * s;
            let small = s.mul_add(square.mul_sub(square.polynomial(&ATANH), f), k * LN_2[1]);
            k.mul_add(LN_2[0], f + small)
        })
    }

    /// [`rough_ln`] in each lane.
    #[inline(always)]
    pub fn rough_ln(self) -> Self {
        let high_word = self.to_bits().shr(32).plus(ROUNDER.to_bits()).to_lanes() - ROUNDER;
        high_word.mul_add(ROUGH_LN[1], ROUGH_LN[0])
    }

    /// The sine and the cosine.
    ///
    /// Beyond 10^7 the error is that of rounding the argument. Beyond 10^15, where that is a whole
    /// turn, the results are arbitrary but stay bounded.
    #[inline(always)]
    pub fn sin_cos(self) -> (Self, Self) {
        function_body!(S, {
            let x = self.abs().gt(1e15).select(0.0, self);
            let rounded = x.mul_add(FRAC_2_PI, ROUNDER);
            let quarters = rounded - ROUNDER;
            let mut r = x;
            for part in QUARTER_TURN {
                r = quarters.mul_add(-part, r);
            }
            let square = r * r;
            let sin = (r * square).mul_add(square.polynomial(&SIN), r);
            let cos = square.mul_add(square.polynomial(&COS), 1.0);
            // An odd quarter swaps the two, and the next bit of the count flips a sign.
            let count = rounded.to_bits();
            let swap = count.is_odd();
            (
                swap.select(cos, sin).to_bits().xor(count.and(2).shl(62)).to_lanes(),
                swap.select(sin, cos).to_bits().xor(count.plus(1).and(2).shl(62)).to_lanes(),
            )
        })
    }

    /// The angle of the point (`x`, `self`), which must not be the origin.
    #[inline(always)]
    pub fn atan2(self, x: Self) -> Self {
        function_body!(S, {
            let (across, up) = (x.abs(), self.abs());
            let steep = up.gt(across);
            let (long, short) = (steep.select(up, across), steep.select(across, up));
            let diagonal = short.gt(long * (SQRT_2 - 1.0));
            let t = diagonal.select(short - long, short) / diagonal.select(short + long, long);
            let square = t * t;
            let angle =
                (t * square).mul_add(square.polynomial(&ATAN), t) + diagonal.select(FRAC_PI_4, 0.0);
            let angle = steep.select(FRAC_PI_2 - angle, angle);
            x.lt(0.0).select(PI - angle, angle).copysign(self)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simd::{Backend, LANES, dispatch};

    /// Holds a vector function of `x` within 3 ulp of the standard library's, on every back end.
    macro_rules! assert_matches {
        ($points:expr, |$x:ident| $vector:expr, $scalar:expr) => {
            for backend in Backend::available() {
                for points in $points.as_chunks::<LANES>().0 {
                    let results = dispatch!(backend, simd: Wide => {
                        let $x = Lanes::load(simd, points);
                        $vector.to_array()
                    });
                    for (&$x, got) in points.iter().zip(results) {
                        let want: f64 = $scalar;
                        let ulps = (got - want).abs() / (want.abs().next_up() - want.abs());
                        assert!(ulps <= 3.0, "{} at {}: {ulps} ulp", backend.name(), $x);
                    }
                }
            }
        };
    }

    /// Points spread evenly in logarithm between `low` and `high`, with both signs if asked.
    fn points(low: f64, high: f64, signed: bool) -> Vec<f64> {
        (0..32_000)
            .map(|i| {
                let size = (low.ln() + (high.ln() - low.ln()) * f64::from(i) / 32e3).exp();
                if signed && i % 2 == 1 { -size } else { size }
            })
            .collect()
    }

    #[test]
    fn exponentials() {
        assert_matches!(points(1e-9, 707.0, true), |x| x.exp(), x.exp());
        assert_matches!(points(1e-20, 707.0, true), |x| x.exp_and_exp_m1().1, x.exp_m1());
    }

    #[test]
    fn logarithms() {
        assert_matches!(points(1e-300, 1e300, false), |x| x.ln(), x.ln());
        assert_matches!(points(0.25, 4.0, false), |x| x.ln(), x.ln());
        assert_matches!(points(1e-20, 0.25, true), |x| (x + 1.0).ln_given(x), x.ln_1p());
    }

    #[test]
    fn angles() {
        assert_matches!(points(1e-6, 1e6, true), |x| x.sin_cos().0, x.sin());
        assert_matches!(points(1e-6, 1e6, true), |x| x.sin_cos().1, x.cos());
        assert_matches!(points(1e-6, 1e6, true), |x| x.atan2(1.0 - x * x), x.atan2(1.0 - x * x));
    }

    #[test]
    fn extremes_saturate_and_nan_survives() {
        let mut points = [f64::NAN; LANES];
        points[..4].copy_from_slice(&[-1e300, f64::NEG_INFINITY, 710.0, 1e300]);
        for backend in Backend::available() {
            let (exp, sin) = dispatch!(backend, simd: Wide => {
                let x = Lanes::load(simd, &points);
                (x.exp().to_array(), x.sin_cos().0.to_array())
            });
            assert_eq!(exp[..4], [0.0, 0.0, f64::INFINITY, f64::INFINITY]);
            assert!(exp[4].is_nan() && sin[4].is_nan() && sin[3].abs() <= 1.0);
        }
    }
}
