//! What a method is asked for, and how it answers: one [`Strike`] for each option of an expiry.
//!
//! With x = ln(forward / strike) and the cumulant k, a call over the discounted strike is
//!
//! ```text
//! I(x) = 1 / (2 pi i) * integral of exp(u x + k(u)) / (u (u - 1)) du
//! ```
//!
//! up any line to the right of both poles. To the left of both, it is the put. A derivative of the
//! price only puts a factor under the integral, so all of them share the nodes as *channels*.

use crate::contract::call_is_out;
use crate::model::{MAX_PARAMS, ModelKind};

/// I.
pub(super) const PRICE: usize = 0;
/// I', with the factor u.
pub(super) const SLOPE: usize = 1;
/// I'' - I', with the factor u (u - 1).
pub(super) const CURVATURE: usize = 2;
/// The derivative in the maturity at fixed x.
pub(super) const TIME: usize = 3;
/// The derivative in the model's first parameter. The others follow it.
pub(super) const FIRST_PARAM: usize = 4;

/// Room for the channels that need no derivative of the cumulant.
pub(super) const NARROW: usize = SLOPE + 1;
/// Room for all channels.
pub(super) const WIDE: usize = FIRST_PARAM + MAX_PARAMS;

/// A set of channels. It always holds [`PRICE`].
#[derive(Clone, Copy)]
pub(crate) struct Channels(u32);

impl Channels {
    /// The price and the channels named.
    pub fn price_and(others: impl IntoIterator<Item = usize>) -> Self {
        Self(others.into_iter().fold(1 << PRICE, |set, channel| set | 1 << channel))
    }

    /// The price and its derivative in each of a model's parameters.
    pub fn gradient(kind: ModelKind) -> Self {
        Self::price_and(FIRST_PARAM..FIRST_PARAM + kind.params().len())
    }

    pub fn contains(self, channel: usize) -> bool {
        self.0 >> channel & 1 == 1
    }

    /// The channels other than the price. The room for them, `N`, lets a short loop unroll.
    #[inline(always)]
    pub fn derivatives<const N: usize>(self) -> impl Iterator<Item = usize> {
        let mut left = self.0 & !(1 << PRICE) & ((1 << N) - 1);
        std::iter::from_fn(move || {
            let channel = (left != 0).then(|| left.trailing_zeros() as usize);
            left &= left.wrapping_sub(1);
            channel
        })
    }

    /// The highest power of u by which a channel's integrand can outgrow the price's.
    pub fn order(self) -> u32 {
        self.0.ilog2().min(2)
    }
}

/// The error allowed in a time value, which is a fraction of the option's upper bound.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// Always met, or the option gets an error.
    pub absolute: f64,
    /// Met as well, unless rounding error forbids it.
    pub relative: f64,
    /// An error so small that it never matters.
    pub floor: f64,
}

impl Tolerance {
    /// The floor for prices that matter however small they are.
    pub const UNDERFLOW: f64 = 1e-290;

    /// The tolerance that goes with a user's absolute one.
    pub fn new(absolute: f64, floor: f64) -> Self {
        Self { absolute, relative: (1e4 * absolute).min(1e-2), floor }
    }

    pub fn for_price(&self, time_value: f64) -> f64 {
        (self.relative * time_value).max(self.floor).min(self.absolute)
    }

    pub(super) fn for_derivative(&self, channel: usize, value: f64) -> f64 {
        self.absolute * if channel == SLOPE { 100.0 } else { 500.0 * value.abs().max(1.0) }
    }
}

/// Which channels are wanted, and how accurately.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub channels: Channels,
    pub tolerance: Tolerance,
}

/// One option on its way through a method.
#[derive(Clone, Copy)]
pub(super) struct Strike<const N: usize> {
    /// ln(forward / strike).
    pub moneyness: f64,
    /// The caller's own number for it, since methods reorder strikes.
    pub slot: usize,
    /// The channels of the out-of-the-money option, over its upper bound min(1, e^x).
    pub values: [f64; N],
    /// An estimate of the price's error. Infinite until a method has met the tolerance.
    pub error: f64,
    /// Whether the relative tolerance was met too.
    pub sharp: bool,
    /// Each channel's running sums over the even and the odd nodes.
    pub sums: [[f64; 2]; N],
    /// The sum of the sizes of the price's terms, which scales its rounding error.
    pub mass: f64,
}

impl<const N: usize> Strike<N> {
    pub fn new(moneyness: f64, slot: usize) -> Self {
        let (values, sums) = ([0.0; N], [[0.0; 2]; N]);
        Self { moneyness, slot, values, error: f64::INFINITY, sharp: false, sums, mass: 0.0 }
    }

    pub fn is_solved(&self) -> bool {
        self.error < f64::INFINITY
    }

    /// Takes an answer that meets the absolute tolerance, unless it already has a better one.
    pub fn offer(&mut self, values: [f64; N], error: f64, sharp: bool) {
        if error < self.error || (sharp && !self.sharp) {
            (self.values, self.error, self.sharp) = (values, error, sharp);
            // A price within its error of zero is noise, and might be negative.
            self.values[PRICE] = if values[PRICE] <= error { 0.0 } else { values[PRICE].min(1.0) };
        }
    }

    /// A channel's running sum over all nodes.
    pub fn sum(&self, channel: usize) -> f64 {
        self.sums[channel][0] + self.sums[channel][1]
    }

    pub fn clear_sums(&mut self) {
        (self.sums, self.mass) = ([[0.0; 2]; N], 0.0);
    }
}

/// The logarithm of the unit of [`Strike::values`].
#[inline(always)]
pub(super) fn log_unit(moneyness: f64) -> f64 {
    if call_is_out(moneyness) { moneyness } else { 0.0 }
}

/// The least and the greatest moneyness.
pub(super) fn moneyness_range<const N: usize>(strikes: &[Strike<N>]) -> (f64, f64) {
    strikes.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), strike| {
        let x = strike.moneyness;
        (if x < least { x } else { least }, if x > most { x } else { most })
    })
}

/// Moves the strikes for which `test` holds to the front, and splits the slice after them.
pub(super) fn partition<const N: usize>(
    strikes: &mut [Strike<N>],
    mut test: impl FnMut(&mut Strike<N>) -> bool,
) -> (&mut [Strike<N>], &mut [Strike<N>]) {
    let mut front = 0;
    for next in 0..strikes.len() {
        if test(&mut strikes[next]) {
            if front < next {
                strikes.swap(front, next);
            }
            front += 1;
        }
    }
    strikes.split_at_mut(front)
}
