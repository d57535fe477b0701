//! The chance that a path touched a barrier between two of its points.
//!
//! Checking only the points would miss those touches, with a bias of the order of sqrt(dt). Instead
//! each path carries the chance that it is still *clear* of the barrier, which weighs its payoff,
//! and the *bridge* between each two points multiplies that chance by the bridge's own.
//!
//! **Constant variance.** Let a and b be the distances of the bridge's ends from the barrier, in the
//! log price, and w the variance of the move, which is V dt. Given both ends the path is a Brownian
//! bridge, whatever its drift, and by the reflection principle it touches with the chance
//!
//! ```text
//! exp(-2 a b / w).
//! ```
//!
//! **Heston's variance** moves with the price: on average by rho sigmav for each unit of the log
//! price, which is the covariance rho sigmav V dt of the two over the price's variance V dt. So a
//! path that dips to the barrier meets another variance on the way than its ends do. If the variance
//! is a function V(x) of the log price, the formula holds with distances measured in units of the
//! local volatility (Baldi, Caramellino and Iovino 1999), so that a becomes the integral of
//! dx / sqrt(V(x)) from that end to the barrier. By the midpoint rule,
//!
//! ```text
//! a b / w  becomes  a b / (dt sqrt(V(a / 2) V(b / 2))),  which is about  a b / (dt V((a + b) / 4)),
//! ```
//!
//! where V is written as a function of the distance from the barrier. The step's own w belongs to the
//! middle of its ends, at (a + b) / 2. From there to (a + b) / 4 is a move of 0.25 (a + b) towards the
//! barrier, which for a barrier below the spot gives
//!
//! ```text
//! w - rho sigmav dt (a + b) / 4,
//! ```
//!
//! and the other sign for one above. This use of the local result for Heston is our own, and it is
//! only the first term: [`bias`](super::bias) estimates what is left.
//!
//! P. Baldi, L. Caramellino and M. G. Iovino, "Pricing general barrier options: a numerical approach
//! using sharp large deviations", Mathematical Finance 9(4), 1999.

use crate::contract::LogBarrier;
use crate::simd::{Lanes, Simd};

/// The correction changes w by at most this factor, which is 2 in the volatility. It extends a
/// straight line, which near V = 0 would give a negative variance. A tighter limit would discard
/// good corrections, and a looser one would trust the line where the variance is stuck at zero.
const MAX_CORRECTION: f64 = 4.0;
/// A chance below exp(-37) = 1e-16 changes no double, and is not worth an exponential.
const NEGLIGIBLE_EXPONENT: f64 = 37.0;

/// A piece of the paths that has no jump.
#[derive(Clone, Copy)]
pub(super) struct Bridge<S: Simd> {
    /// The log prices at its ends.
    pub start: Lanes<S>,
    pub end: Lanes<S>,
    /// w above.
    pub variance: Lanes<S>,
    /// rho sigmav dt: how much greater w would be if the log price were higher by one.
    pub leverage: Lanes<S>,
}

impl<S: Simd> Bridge<S> {
    /// The chance of being clear of the barrier after this bridge, given the chance `clear` before it.
    #[inline(always)]
    pub fn clear_of(&self, barrier: LogBarrier, clear: Lanes<S>) -> Lanes<S> {
        let a = (self.start - barrier.at) * barrier.sign;
        let b = (self.end - barrier.at) * barrier.sign;
        let clear = a.min(b).gt(0.0).select(clear, 0.0);
        let variance = (self.leverage * (a + b))
            .mul_add(-0.25 * barrier.sign, self.variance)
            .max(self.variance * (1.0 / MAX_CORRECTION))
            .min(self.variance * MAX_CORRECTION);
        let product = a * b;
        let near = product.lt(variance * (0.5 * NEGLIGIBLE_EXPONENT)) & clear.gt(0.0);
        if !near.any() {
            return clear;
        }
        let untouched = -(product * -2.0 / variance).exp_and_exp_m1().1;
        near.select(clear * untouched, clear)
    }
}
