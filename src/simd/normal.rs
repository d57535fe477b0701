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

/// z / x in powers of 0.53277 sqrt(1 - ln(1 - x²)) - 1.53277, where Φ(z) = (1 + x) / 2: a Chebyshev interpolant.
const QUANTILE: [f64; 19] = [
    3.579642649359065,
    2.811324336983802,
    -0.008884343260641775,
    -0.12781890053133083,
    0.2602502229143238,
    -0.29202532861703234,
    0.13258341997714157,
    0.14715490210896498,
    -0.31454547192210586,
    0.17789996875736558,
    0.1763065137143521,
    -0.3388189012668208,
    0.05271087780812723,
    0.25974325041668067,
    -0.13576362908229628,
    -0.10455901175124668,
    0.07868233625317533,
    0.018074304015547233,
    -0.016693882343947496,
];

/// The z at which Φ(z) is `chance`, to 1e-7. The chance is at least 2^-33 from 0 and from 1.
#[inline(always)]
pub(crate) fn quantile<S: Simd>(chance: Lanes<S>) -> Lanes<S> {
    let root = (1.0 - (chance * (1.0 - chance) * 4.0).ln()).sqrt();
    root.mul_sub(0.532_772_752_740_915_3, 1.532_772_752_740_915_2).polynomial(&QUANTILE)
        * chance.mul_sub(2.0, 1.0)
}
