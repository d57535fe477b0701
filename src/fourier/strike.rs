//! What a method is asked for, and how it answers: one [`Strike`] for each option of an expiry.
//!
//! A derivative of the price only puts a factor under its integral I(x), which the
//! [top file](super) defines. So the price and each derivative is a *channel*: one more sum over the
//! same nodes, with its own factor.

use crate::contract::{Legs, call_is_out};
use crate::model::{Law, MAX_PARAMS, ModelKind};
use crate::simd::Backend;

/// I(x), with the factor 1.
pub(super) const PRICE: usize = 0;
/// I', with the factor u. It gives delta and the probabilities of exercise.
pub(super) const DELTA: usize = 1;
/// I'' - I', with the factor u (u - 1).
pub(super) const GAMMA: usize = 2;
/// The derivative in the maturity at fixed x, with the factor dk / dT.
pub(super) const TIME: usize = 3;
/// The derivative in the model's first parameter. The others follow it.
pub(super) const FIRST_PARAM: usize = 4;

pub(super) const ALL_CHANNELS: usize = FIRST_PARAM + MAX_PARAMS;
/// Channels are stored in groups of so many. More sums than this would not fit the registers.
pub(super) const GROUP: usize = 4;
pub(super) const ALL_GROUPS: usize = ALL_CHANNELS / GROUP;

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

    /// Whether they are at most the price and delta, which need no derivative of the cumulant.
    #[inline(always)]
    pub fn are_plain(self) -> bool {
        self.0 >> (DELTA + 1) == 0
    }

    #[inline]
    pub fn count(self) -> usize {
        // Counting bits is slow without its own instruction, and most books want only prices.
        if self.0 == 1 << PRICE { 1 } else { self.0.count_ones() as usize }
    }

    /// How many [`Integrals`] a strike needs for these.
    #[inline]
    pub fn groups(self) -> usize {
        self.0.ilog2() as usize / GROUP + 1
    }

    /// Which members of a group are in the set, as one bit each.
    #[inline(always)]
    pub fn members(self, group: usize) -> u32 {
        self.0 >> (GROUP * group) & ((1 << GROUP) - 1)
    }

    /// The channels other than the price. The mask spares their users a check of bounds.
    #[inline(always)]
    pub fn derivatives(self) -> impl Iterator<Item = usize> {
        let mut left = self.0 & !(1 << PRICE) & ((1 << ALL_CHANNELS) - 1);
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

/// The error allowed in a time value, which is a price over the trade's scale.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Tolerance {
    /// Always met, or the option gets an error.
    pub absolute: f64,
    /// A fraction of the time value. Met as well, unless rounding error forbids it.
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

    /// These shares of the absolute tolerance and of the relative one.
    pub(super) fn share(self, absolute: f64, relative: f64) -> Self {
        Self { absolute: absolute * self.absolute, relative: relative * self.relative, ..self }
    }

    #[inline]
    pub fn for_price(&self, time_value: f64) -> f64 {
        lesser(greater(self.relative * time_value, self.floor), self.absolute)
    }

    /// The rounding error beyond which a sum over jumps or another contour is tried. Rounding is only
    /// estimated, so it gets at most a tenth of the relative tolerance: by default 2e-10 of the price.
    /// The true error is then seldom above 1e-10 of the price.
    #[inline]
    pub(super) fn for_noise(&self, time_value: f64) -> f64 {
        let relative = (0.1 * self.relative).min(200.0 * self.absolute);
        Self { relative, ..*self }.for_price(time_value)
    }

    /// A derivative's terms are greater than the price's, and so is its rounding error.
    #[inline]
    pub(super) fn for_derivative(&self, channel: usize, value: f64) -> f64 {
        self.absolute * if channel == DELTA { 100.0 } else { 500.0 * greater(value.abs(), 1.0) }
    }
}

/// Which channels are wanted, and how accurately.
#[derive(Clone, Copy)]
pub(super) struct Request {
    pub channels: Channels,
    pub tolerance: Tolerance,
}

impl Request {
    /// Puts a law in the simplest form that has the derivatives that are wanted.
    #[inline(always)]
    pub fn simplify(&self, law: &mut Law) {
        if self.channels.are_plain() || (law.maturity == 0.0 && !self.channels.contains(TIME)) {
            law.simplify();
        } else if law.maturity == 0.0 {
            // The first instant feels the jumps, but not the variance's dynamics.
            law.variance.simplify(law.maturity);
        }
    }
}

/// One expiry's law, what is wanted of it, and the instructions that the kernels use.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub law: &'a Law<'a>,
    pub request: &'a Request,
    pub backend: Backend,
}

/// [`GROUP`] channels of one strike, side by side so that they are summed and checked together.
#[derive(Clone, Copy, Default)]
pub(super) struct Integrals {
    /// The answers for the out-of-the-money option, over the scale.
    pub values: [f64; GROUP],
    /// A method's running sums over the even-numbered and the odd-numbered nodes.
    pub even: [f64; GROUP],
    pub odd: [f64; GROUP],
}

impl Integrals {
    #[inline(always)]
    fn add(&mut self, member: usize, [even, odd]: [f64; 2], all_odd: bool) {
        let [to_even, to_odd] = if all_odd { [0.0, even + odd] } else { [even, odd] };
        self.even[member] += to_even;
        self.odd[member] += to_odd;
    }

    /// [`Strike::add`] for all the group's channels.
    #[inline(always)]
    pub fn add_all(&mut self, [even, odd]: [[f64; GROUP]; 2], all_odd: bool) {
        let sum =
            |a: [f64; GROUP], b: [f64; GROUP]| [a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]];
        let to_even = if all_odd { &mut self.odd } else { &mut self.even };
        *to_even = sum(*to_even, even);
        self.odd = sum(self.odd, odd);
    }

    /// The sums over all nodes.
    #[inline(always)]
    pub fn totals(&self) -> [f64; GROUP] {
        std::array::from_fn(|member| self.even[member] + self.odd[member])
    }
}

/// Where an option lies: x = ln(forward / strike), and exp |x|.
#[derive(Clone, Copy)]
pub(super) struct Place {
    pub moneyness: f64,
    pub growth: f64,
}

impl From<f64> for Place {
    #[inline]
    fn from(moneyness: f64) -> Self {
        Self { moneyness, growth: moneyness.abs().exp() }
    }
}

impl From<&Legs> for Place {
    #[inline]
    fn from(&Legs { asset, cash, moneyness, .. }: &Legs) -> Self {
        Self { moneyness, growth: greater(asset, cash) / lesser(asset, cash) }
    }
}

/// One option on its way through a method.
pub(super) struct Strike<'a> {
    /// As in [`Place`].
    pub moneyness: f64,
    pub growth: f64,
    /// The strike's position in the caller's list, since methods reorder strikes.
    pub number: usize,
    /// One for each group, up to the last that has a wanted channel.
    pub integrals: &'a mut [Integrals],
    /// An estimate of the price's error. Infinite until a method has met the absolute tolerance.
    pub error: f64,
    /// Whether the relative tolerance was met too.
    pub met_relative: bool,
    /// The sum of the sizes of the price's terms, to which its rounding error is proportional.
    pub mass: f64,
    /// One more sum of the price's terms, with weights that a method chooses for its check.
    pub probe: f64,
}

impl<'a> Strike<'a> {
    /// Unsolved strikes at these places, numbered from 0. Each takes so many `groups` from `storage`.
    pub fn each(
        places: impl ExactSizeIterator<Item: Into<Place>>,
        groups: usize,
        storage: &'a mut [Integrals],
    ) -> impl ExactSizeIterator<Item = Self> {
        let strikes = places.zip(storage.chunks_exact_mut(groups));
        strikes
            .enumerate()
            .map(|(number, (place, integrals))| Self::new(place.into(), number, integrals))
    }

    #[inline]
    pub fn new(
        Place { moneyness, growth }: Place,
        number: usize,
        integrals: &'a mut [Integrals],
    ) -> Self {
        Self {
            moneyness,
            growth,
            number,
            integrals,
            error: f64::INFINITY,
            met_relative: false,
            mass: 0.0,
            probe: 0.0,
        }
    }

    pub fn is_solved(&self) -> bool {
        self.error < f64::INFINITY
    }

    #[inline]
    pub fn value(&self, channel: usize) -> f64 {
        self.integrals[channel / GROUP].values[channel % GROUP]
    }

    #[inline]
    pub fn set_value(&mut self, channel: usize, value: f64) {
        self.integrals[channel / GROUP].values[channel % GROUP] = value;
    }

    /// Adds to one channel the sums over some even-numbered and odd-numbered nodes. With `all_odd`,
    /// the nodes are the midpoints of an earlier rule, and all count as odd.
    #[inline(always)]
    pub fn add(&mut self, channel: usize, sums: [f64; 2], all_odd: bool) {
        self.integrals[channel / GROUP].add(channel % GROUP, sums, all_odd);
    }

    #[inline]
    pub fn values(&self) -> Values {
        self.gather(|group| group.values)
    }

    /// Takes an answer that meets the absolute tolerance, unless it already has a better one.
    #[inline]
    pub fn offer(&mut self, values: &Values, error: f64, met_relative: bool) {
        if self.would_take(error, met_relative) {
            let groups = self.integrals.iter_mut().zip(values.as_chunks().0);
            groups.for_each(|(group, values)| group.values = *values);
            self.take_price(values[PRICE], error, met_relative);
        }
    }

    #[inline]
    pub fn would_take(&self, error: f64, met_relative: bool) -> bool {
        error < self.error || (met_relative && !self.met_relative)
    }

    /// The last part of an answer whose derivatives have been written.
    #[inline]
    pub fn take_price(&mut self, price: f64, error: f64, met_relative: bool) {
        (self.error, self.met_relative) = (error, met_relative);
        // A price within its error of zero is noise, and might be negative.
        self.integrals[0].values[PRICE] = if price <= error { 0.0 } else { lesser(price, 1.0) };
    }

    /// Each channel's running sum over all nodes.
    pub fn sums(&self) -> Values {
        self.gather(Integrals::totals)
    }

    #[inline(always)]
    fn gather(&self, of_group: impl Fn(&Integrals) -> [f64; GROUP]) -> Values {
        let mut all = Values::default();
        let places = all.as_chunks_mut().0.iter_mut();
        places.zip(&*self.integrals).for_each(|(place, group)| *place = of_group(group));
        all
    }

    #[inline]
    pub fn clear_sums(&mut self) {
        self.integrals.iter_mut().for_each(|group| (group.even, group.odd) = Default::default());
        (self.mass, self.probe) = (0.0, 0.0);
    }
}

/// ln(scale / discounted strike) = min(x, 0). A strike's values are I(x) exp(-min(x, 0)).
#[inline(always)]
pub(super) fn log_scale(moneyness: f64) -> f64 {
    if call_is_out(moneyness) { moneyness } else { 0.0 }
}

/// The least and the greatest moneyness.
pub(super) fn moneyness_range(strikes: &[Strike]) -> (f64, f64) {
    strikes.iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(least, most), strike| {
        (lesser(strike.moneyness, least), greater(strike.moneyness, most))
    })
}

/// Moves the strikes for which `test` holds to the front, and splits the slice after them.
#[inline(always)]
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

/// One instruction, where `f64::max` takes several. A NaN in `second` survives.
#[inline]
pub(super) fn greater(first: f64, second: f64) -> f64 {
    if first > second { first } else { second }
}

/// The counterpart of [`greater`].
#[inline]
pub(super) fn lesser(first: f64, second: f64) -> f64 {
    if first < second { first } else { second }
}
