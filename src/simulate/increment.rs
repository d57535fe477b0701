//! What a step does to the log price, apart from jumps.

use crate::simd::{Lanes, Simd};

/// The continuous move of ln(S / F) over a step, and its quadratic variation.
#[derive(Clone, Copy)]
pub(super) struct Increment<S: Simd> {
    pub change: Lanes<S>,
    pub variance: Lanes<S>,
}

impl<S: Simd> Increment<S> {
    /// A normal move whose exponential has a mean of one.
    #[inline(always)]
    pub fn martingale(variance: Lanes<S>, normal: Lanes<S>) -> Self {
        Self { change: variance.sqrt().mul_sub(normal, variance * 0.5), variance }
    }
}
