//! The normal distribution in lanes.

use super::{Lanes, Simd};

/// -ln sqrt(2 pi), so that the density is exp(this - d² / 2).
pub(crate) const LOG_PEAK: f64 = -0.918_938_533_204_672_8;

/// (d + 5) Φ(-d) / φ(d) in powers of (d - 5) / (d + 5): a Chebyshev interpolant for 0 <= d <= 40.
const MILLS: [f64; 20] = [
    1.9280810471531586,
    -1.6678665951889422,
    1.2415470615736224,
    -0.7859110755482523,
    0.4136447157421643,
    -0.17325473403834868,
    0.05212550227647794,
    -0.007503283461048558,
    -0.0019999610808437034,
    0.0013658637345812183,
    -0.00014883569244582824,
    -0.00012475485743086844,
    4.181539353880872e-05,
    1.0023285548478917e-05,
    -6.9285240990333546e-06,
    -9.079786077729326e-07,
    1.0468261337904017e-06,
    1.528366785555812e-07,
    -1.2090216382590113e-07,
    -3.2596135235191684e-08,
];

/// A Φ(-d), given the `density` A φ(d), and `log_factor`, which is ln A.
///
/// Mills's ratio gives the lesser tail to about 1e-14 of itself, with no second exponential.
#[inline(always)]
pub(crate) fn tail<S: Simd>(d: Lanes<S>, density: Lanes<S>, log_factor: Lanes<S>) -> Lanes<S> {
    let (lesser, is_greater) = (lesser_tail(d, density), d.lt(0.0));
    if is_greater.any() { is_greater.select(log_factor.exp() - lesser, lesser) } else { lesser }
}

/// Φ(-d).
#[inline(always)]
pub(crate) fn upper_tail<S: Simd>(d: Lanes<S>) -> Lanes<S> {
    let lesser = lesser_tail(d, (d * d).mul_add(-0.5, LOG_PEAK).exp());
    d.lt(0.0).select(1.0 - lesser, lesser)
}

#[inline(always)]
fn lesser_tail<S: Simd>(d: Lanes<S>, density: Lanes<S>) -> Lanes<S> {
    let inverse = 1.0 / (d.abs() + 5.0);
    density * inverse * inverse.mul_add(-10.0, 1.0).polynomial(&MILLS)
}

/// Let Φ(z) = (1 + x) / 2. This is z / x in powers of 0.61962 sqrt(3 - ln(1 - x²)) - 2.07321: a Chebyshev interpolant.
const QUANTILE: [f32; 16] = [
    3.8122928,
    2.6638527,
    -0.1680339,
    0.033779807,
    0.080668196,
    -0.16168827,
    0.17015447,
    -0.08167187,
    -0.074953504,
    0.16276866,
    -0.065961204,
    -0.07425254,
    0.06842906,
    0.0041512037,
    -0.018307488,
    0.004035131,
];
/// ln(1 + m) / m in powers of m, for |m| <= 1/3, likewise.
const LOGARITHM: [f32; 8] = [
    0.9999998,
    -0.49999982,
    0.33337924,
    -0.25004146,
    0.19796592,
    -0.16483018,
    0.1710181,
    -0.15040763,
];

/// The z at which Φ(z) is (`bits` + 1/2) / 2^32, to 3e-6.
///
/// It has no branch and no call, so that a loop over it fills a register with single-precision numbers.
#[inline(always)]
pub(crate) fn quantile(bits: u32) -> f32 {
    #[inline(always)]
    fn polynomial<const N: usize>(coefficients: &[f32; N], x: f32) -> f32 {
        // Two chains, of the even and of the odd powers, wait less than one.
        let (mut even, mut odd) = (coefficients[N - 2], coefficients[N - 1]);
        for pair in (0..N / 2 - 1).rev() {
            (even, odd) = (
                even * (x * x) + coefficients[2 * pair],
                odd * (x * x) + coefficients[2 * pair + 1],
            );
        }
        even + odd * x
    }
    // Twice the lesser tail is 1 - |x|, and 1 - x² is 2^exponent (1 + m).
    let tails = (bits.min(!bits) as i32 as f32 + 0.5) / 2_147_483_648.0;
    let rest = (tails * (2.0 - tails)).to_bits() as i32;
    let exponent = (rest - (2.0_f32 / 3.0).to_bits() as i32) >> 23;
    let m = f32::from_bits((rest - (exponent << 23)) as u32) - 1.0;
    let root =
        (3.0 - exponent as f32 * std::f32::consts::LN_2 - m * polynomial(&LOGARITHM, m)).sqrt();
    let size = (1.0 - tails) * polynomial(&QUANTILE, 0.619_619_4 * root - 2.073_212_3);
    f32::from_bits(size.to_bits() ^ (!bits & 1 << 31))
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_quantile_is_the_normal_s() {
        for bits in (0..32)
            .map(|power| 1 << power)
            .chain((0..u32::MAX).step_by(1_000_003))
            .flat_map(|own| [own - own.min(1), !own])
        {
            let want =
                crate::analytic::inverse_normal_cdf((f64::from(bits) + 0.5) / 4_294_967_296.0);
            assert!((f64::from(super::quantile(bits)) - want).abs() < 3e-6, "{bits}");
        }
    }
}
