//! What a method is asked for, and how it answers: one [`Strike`] for each option of an expiry.
//!
//! A derivative of the price only puts a factor under its integral I(x), which the
//! [top file](super) defines. So the price and each derivative is a *channel*: one more sum over the
//! same nodes, with its own factor.

use crate::contract::call_is_out;
use crate::model::{MAX_PARAMS, ModelKind};

/// I.
pub(super) const PRICE: usize = 0;
/// I', with the factor u. It gives delta and the probabilities of exercise.
pub(super) const DELTA: usize = 1;
/// I'' - I', with the factor u (u - 1).
pub(super) const GAMMA: usize = 2;
/// The derivative in the maturity at fixed x, with the factor dk / dT.
pub(super) const TIME: usize = 3;
/// The derivative in the model's first parameter. The others follow it.
pub(super) const FIRST_PARAM: usize = 4;

/// How many channels need no more of the model than its cumulant.
pub(super) const PLAIN_CHANNELS: usize = DELTA + 1;
pub(super) const ALL_CHANNELS: usize = FIRST_PARAM + MAX_PARAMS;

/// One number for each channel.
pub(super) type Values = [f64; ALL_CHANNELS];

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

    /// Whether the cumulant's derivatives are not needed.
    #[inline(always)]
    pub fn are_plain(self) -> bool {
        self.0 >> PLAIN_CHANNELS == 0
    }

    /// How many numbers a strike needs for these: one for each channel up to the last.
    pub fn width(self) -> usize {
        (self.0.ilog2() as usize + 1).max(PLAIN_CHANNELS)
    }

    /// The channels other than the price.
    #[inline(always)]
    pub fn derivatives(self) -> impl Iterator<Item = usize> {
        self.derivatives_below::<ALL_CHANNELS>()
    }

    /// The same in a kernel that has room for only `N` channels, which lets a short loop unroll.
    #[inline(always)]
    pub fn derivatives_below<const N: usize>(self) -> impl Iterator<Item = usize> {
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

    /// The tolerance that goes with a user's absolute one. By default, a time value below 1e-4 is
    /// right to 1e-8 of itself.
    pub fn new(absolute: f64, floor: f64) -> Self {
        Self { absolute, relative: (1e4 * absolute).min(1e-2), floor }
    }

    #[inline]
    pub fn for_price(&self, time_value: f64) -> f64 {
        (self.relative * time_value).max(self.floor).min(self.absolute)
    }

    /// A derivative's terms are greater than the price's, and so is its rounding error.
    #[inline]
    pub(super) fn for_derivative(&self, channel: usize, value: f64) -> f64 {
        self.absolute * if channel == DELTA { 100.0 } else { 500.0 * value.abs().max(1.0) }
    }
}

/// Which channels are wanted, and how accurately.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub channels: Channels,
    pub tolerance: Tolerance,
}

/// One channel of one strike.
#[derive(Clone, Copy, Default)]
pub(super) struct Integral {
    /// The answer for the out-of-the-money option, over its upper bound min(1, e^x).
    pub value: f64,
    /// A method's running sums over the even-numbered and the odd-numbered nodes.
    pub sums: [f64; 2],
}

/// One option on its way through a method.
pub(super) struct Strike<'a> {
    /// x = ln(forward / strike).
    pub moneyness: f64,
    /// The caller's own number for it, since methods reorder strikes.
    pub slot: usize,
    /// One for each channel, up to the last that is wanted.
    pub integrals: &'a mut [Integral],
    /// An estimate of the price's error. Infinite until a method has met the absolute tolerance.
    pub error: f64,
    /// Whether the relative tolerance was met too.
    pub met_relative: bool,
    /// The sum of the sizes of the price's terms, which scales its rounding error.
    pub mass: f64,
}

impl<'a> Strike<'a> {
    /// Unsolved strikes with this moneyness, numbered from 0. Each takes the width of `channels`
    /// from `storage`.
    pub fn each(
        moneyness: impl ExactSizeIterator<Item = f64>,
        channels: Channels,
        storage: &'a mut [Integral],
    ) -> impl ExactSizeIterator<Item = Self> {
        let strikes = moneyness.zip(storage.chunks_exact_mut(channels.width()));
        strikes
            .enumerate()
            .map(|(slot, (moneyness, integrals))| Self::new(moneyness, slot, integrals))
    }

    #[inline]
    pub fn new(moneyness: f64, slot: usize, integrals: &'a mut [Integral]) -> Self {
        Self { moneyness, slot, integrals, error: f64::INFINITY, met_relative: false, mass: 0.0 }
    }

    pub fn is_solved(&self) -> bool {
        self.error < f64::INFINITY
    }

    #[inline]
    pub fn value(&self, channel: usize) -> f64 {
        self.integrals[channel].value
    }

    pub fn values(&self) -> Values {
        let mut values = Values::default();
        values.iter_mut().zip(&*self.integrals).for_each(|(value, own)| *value = own.value);
        values
    }

    /// Takes an answer that meets the absolute tolerance, unless it already has a better one.
    #[inline]
    pub fn offer(&mut self, values: &Values, error: f64, met_relative: bool) {
        if error < self.error || (met_relative && !self.met_relative) {
            (self.error, self.met_relative) = (error, met_relative);
            self.integrals.iter_mut().zip(values).for_each(|(own, value)| own.value = *value);
            // A price within its error of zero is noise, and might be negative.
            let price = values[PRICE];
            self.integrals[PRICE].value = if price <= error { 0.0 } else { price.min(1.0) };
        }
    }

    /// Each channel's running sum over all nodes.
    pub fn sums(&self) -> Values {
        let mut sums = Values::default();
        sums.iter_mut()
            .zip(&*self.integrals)
            .for_each(|(sum, own)| *sum = own.sums[0] + own.sums[1]);
        sums
    }

    #[inline]
    pub fn clear_sums(&mut self) {
        self.integrals.iter_mut().for_each(|own| own.sums = [0.0; 2]);
        self.mass = 0.0;
    }
}

/// The logarithm of the unit of a strike's values.
#[inline(always)]
pub(super) fn log_unit(moneyness: f64) -> f64 {
    if call_is_out(moneyness) { moneyness } else { 0.0 }
}

/// The least and the greatest moneyness.
pub(super) fn moneyness_range(strikes: &[Strike]) -> (f64, f64) {
    strikes.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), strike| {
        let x = strike.moneyness;
        (if x < least { x } else { least }, if x > most { x } else { most })
    })
}

/// Moves the strikes for which `test` holds to the front, and splits the slice after them.
pub(super) fn partition<'s, 'a>(
    strikes: &'s mut [Strike<'a>],
    mut test: impl FnMut(&mut Strike) -> bool,
) -> (&'s mut [Strike<'a>], &'s mut [Strike<'a>]) {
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
