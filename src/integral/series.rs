//! Polynomials on 0 <= z <= 1, as sums of the Chebyshev polynomials T_k(2 z - 1).

use crate::simd::{Lanes, Simd};

/// The most terms of a series.
pub(super) const MOST_TERMS: usize = 40;

/// The coefficients, and then zeros.
pub(super) type Series = [f64; MOST_TERMS];

/// The sum in each lane, by Clenshaw's recurrence.
#[inline(always)]
pub(super) fn sum_in_lanes<S: Simd>(coefficients: &[f64], z: Lanes<S>) -> Lanes<S> {
    let twice = z.mul_add(4.0, -2.0);
    let [mut next, mut after] = [Lanes::splat(z.simd(), 0.0); 2];
    for &coefficient in coefficients[1..].iter().rev() {
        (next, after) = (twice.mul_add(next, coefficient - after), next);
    }
    (twice * 0.5).mul_add(next, coefficients[0] - after)
}

/// Each T_k(2 z - 1).
pub(super) fn basis(z: f64) -> Series {
    let mut values = [1.0; MOST_TERMS];
    values[1] = 2.0 * z - 1.0;
    for k in 2..MOST_TERMS {
        values[k] = 2.0 * values[1] * values[k - 1] - values[k - 2];
    }
    values
}

#[inline(always)]
pub(super) fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
