//! What is paid: trades, and the European contract that holds its own flat market.

mod barrier;
mod payoff;
mod trade;

pub(crate) use barrier::LogBarrier;
pub use barrier::{Barrier, BarrierKind, Barriers, Monitoring};
pub use payoff::Payoff;
pub(crate) use payoff::Terms;
pub use trade::{Exercise, Trade};

use crate::error::{Error, Result, check_range};

/// The right to buy or to sell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum OptionType {
    /// Pays the spot less the strike, if that is positive.
    Call,
    /// Pays the strike less the spot, if that is positive.
    Put,
}

impl OptionType {
    /// +1 for a call and -1 for a put.
    pub(crate) fn sign(self) -> f64 {
        match self {
            Self::Call => 1.0,
            Self::Put => -1.0,
        }
    }
}

/// A European option, with the market that it is priced in.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Contract {
    /// Call or put.
    pub option_type: OptionType,
    /// Today's price of the underlying (`St0` in C).
    pub spot: f64,
    /// The strike (`K`).
    pub strike: f64,
    /// Years to expiry (`T`).
    pub maturity: f64,
    /// The continuously compounded interest rate to expiry (`r`).
    pub rate: f64,
    /// The continuously compounded dividend yield to expiry (`divid`).
    pub dividend: f64,
}

impl Contract {
    /// A call, with no interest and no dividend.
    pub fn call(spot: f64, strike: f64, maturity: f64) -> Self {
        Self { option_type: OptionType::Call, spot, strike, maturity, rate: 0.0, dividend: 0.0 }
    }

    /// A put, with no interest and no dividend.
    pub fn put(spot: f64, strike: f64, maturity: f64) -> Self {
        Self { option_type: OptionType::Put, ..Self::call(spot, strike, maturity) }
    }

    /// The same option with this interest rate and dividend yield.
    #[must_use]
    pub fn with_rates(self, rate: f64, dividend: f64) -> Self {
        Self { rate, dividend, ..self }
    }

    /// Refuses a contract outside the documented limits.
    #[inline]
    pub(crate) fn validate(&self) -> Result<()> {
        if self.is_valid() {
            return Ok(());
        }
        self.limits()
            .into_iter()
            .try_for_each(|(field, value, min, max)| check_range(field, value, min, max))
    }

    #[inline]
    pub(crate) fn is_valid(&self) -> bool {
        // The rates' limits are all met if each rate meets its own for the longer of a year and the maturity.
        let (limits, years) =
            (self.limits(), if self.maturity > 1.0 { self.maturity } else { 1.0 });
        let is_within =
            |&(_, value, min, max): &(&str, f64, f64, f64)| (min <= value) & (value <= max);
        let is_small = |rate: f64| (rate * years).abs() <= limits[3].3;
        is_within(&limits[0])
            & is_within(&limits[1])
            & is_within(&limits[2])
            & is_small(self.rate)
            & is_small(self.dividend)
    }

    /// Each number's name in C, its value, and its least and greatest.
    #[inline]
    fn limits(&self) -> [(&'static str, f64, f64, f64); 7] {
        [
            ("St0", self.spot, 1e-50, 1e50),
            ("K", self.strike, 1e-50, 1e50),
            ("T", self.maturity, 0.0, 1000.0),
            ("r", self.rate, -100.0, 100.0),
            ("divid", self.dividend, -100.0, 100.0),
            ("r * T", self.rate * self.maturity, -100.0, 100.0),
            ("divid * T", self.dividend * self.maturity, -100.0, 100.0),
        ]
    }

    /// The square root of the maturity, by which a volatility is scaled.
    pub(crate) fn root_time(&self) -> Result<f64> {
        let expired = Error::Undefined("T is 0, and at expiry there is no implied volatility");
        if self.maturity > 0.0 { Ok(self.maturity.sqrt()) } else { Err(expired) }
    }

    /// The present values of what changes hands on exercise.
    #[inline]
    pub(crate) fn legs(&self) -> Legs {
        self.legs_given(self.discounts(), self.moneyness())
    }

    /// ln(forward / strike).
    #[inline]
    pub(crate) fn moneyness(&self) -> f64 {
        (self.spot / self.strike).ln() + self.carry()
    }

    /// ln(forward / spot).
    #[inline]
    pub(crate) fn carry(&self) -> f64 {
        (self.rate - self.dividend) * self.maturity
    }

    /// The discount factors of the asset and of cash.
    #[inline]
    pub(crate) fn discounts(&self) -> [f64; 2] {
        [self.dividend, self.rate].map(|rate| (-rate * self.maturity).exp())
    }

    /// How far rounding can leave a price from the true one. Far in the money, that is more than a
    /// tolerance allows. A discount factor also magnifies the rounding of its exponent.
    #[inline]
    pub(crate) fn rounding_error(&self, price: f64) -> f64 {
        let exponent = self.rate.abs().max(self.dividend.abs()) * self.maturity;
        (4.0 + exponent) * f64::EPSILON * price
    }

    /// [`legs`](Self::legs), where the [`discounts`](Self::discounts) are known.
    #[inline]
    pub(crate) fn legs_given(&self, [asset, cash]: [f64; 2], moneyness: f64) -> Legs {
        Legs {
            sign: self.option_type.sign(),
            asset: self.spot * asset,
            cash: self.strike * cash,
            moneyness,
        }
    }
}

/// A contract reduced to what a pricing formula needs.
///
/// Formulas price the out-of-the-money option of the pair, as a fraction of its upper bound
/// [`scale`](Self::scale). That fraction is the *time value*, and parity gives the other option.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Legs {
    /// +1 for a call and -1 for a put.
    pub sign: f64,
    /// The discounted forward.
    pub asset: f64,
    /// The discounted strike.
    pub cash: f64,
    /// ln(forward / strike).
    pub moneyness: f64,
}

/// Whether the call is the out-of-the-money option. Exactly at the money, the put counts as such.
pub(crate) fn call_is_out(moneyness: f64) -> bool {
    moneyness < 0.0
}

impl Legs {
    pub fn in_the_money(&self) -> bool {
        call_is_out(self.moneyness) == (self.sign < 0.0)
    }

    pub fn scale(&self) -> f64 {
        [self.cash, self.asset][usize::from(call_is_out(self.moneyness))]
    }

    /// The discounted payoff on the forward: the lower bound of the price.
    pub fn intrinsic(&self) -> f64 {
        // In a book, a branch here would be a toss of a coin.
        f64::from(self.in_the_money()) * (self.asset - self.cash).abs()
    }

    /// The time value in a price, which must lie within the no-arbitrage bounds. A price that is
    /// below the lower bound only by rounding has a time value of zero.
    #[inline]
    pub fn time_value(&self, price: f64) -> Result<f64> {
        let bounds = self.bounds();
        let rounding = if self.in_the_money() { 4.0 * f64::EPSILON * bounds.upper } else { 0.0 };
        bounds.check(price, rounding)?;
        Ok((price - bounds.lower).max(0.0) / self.scale())
    }

    pub fn bounds(&self) -> Bounds {
        let upper = if self.sign > 0.0 { self.asset } else { self.cash };
        Bounds { lower: self.intrinsic(), upper }
    }

    pub fn price(&self, time_value: f64) -> f64 {
        self.intrinsic() + self.scale() * time_value
    }
}

/// The no-arbitrage bounds of a price. It may be on the lower one, but not on the upper.
#[derive(Clone, Copy)]
pub(crate) struct Bounds {
    pub lower: f64,
    pub upper: f64,
}

impl Bounds {
    /// Refuses a price outside the bounds. One that is below the lower by no more than `slack` passes.
    #[inline]
    pub fn check(self, price: f64, slack: f64) -> Result<()> {
        check_range("the price", price, f64::MIN, f64::MAX)?;
        if price < (self.lower - slack).max(0.0) {
            Err(Error::Arbitrage { price, bound: self.lower })
        } else if price >= self.upper {
            Err(Error::Arbitrage { price, bound: self.upper })
        } else {
            Ok(())
        }
    }
}
