//! The normal distribution in lanes.

use crate::simd::{Lanes, Simd};

/// -ln sqrt(2 pi), so that the density is exp(this - d² / 2).
pub(super) const LOG_PEAK: f64 = -0.918_938_533_204_672_8;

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
pub(super) fn tail<S: Simd>(d: Lanes<S>, density: Lanes<S>, log_factor: Lanes<S>) -> Lanes<S> {
    let inverse = 1.0 / (d.abs() + 5.0);
    let lesser = density * inverse * inverse.mul_add(-10.0, 1.0).polynomial(&MILLS);
    let is_greater = d.lt(0.0);
    if is_greater.any() { is_greater.select(log_factor.exp() - lesser, lesser) } else { lesser }
}
