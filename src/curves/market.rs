//! The one description of a market.

use super::curve::Curve;
use crate::error::{Result, Shown, check_range};
use crate::memory::invalid;
use crate::time::Moment;

/// One on each trading day of twenty years, near enough.
const MOST_DIVIDENDS: f64 = 5000.0;

/// A fall of the spot by a known amount, to no less than zero.
///
/// An American option may be exercised just before the fall. A barrier that is checked on that date
/// sees the spot after the fall, and so does an option that expires then.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct CashDividend {
    /// Years to the ex-dividend date, more than 0. A dividend after an option's expiry does not affect it.
    pub time: f64,
    /// The amount, in the unit of the spot.
    pub amount: f64,
}

impl CashDividend {
    /// A dividend of this amount at this time.
    pub fn new(time: f64, amount: f64) -> Self {
        Self { time, amount }
    }

    /// Refuses a list that is too long, or has an invalid dividend.
    pub(crate) fn validate_all(all: &[Self]) -> Result<()> {
        check_range("the number of cash dividends", all.len() as f64, 0.0, MOST_DIVIDENDS)?;
        all.iter().try_for_each(Self::validate)
    }

    pub(crate) fn validate(&self) -> Result<()> {
        check_range("a cash dividend's amount", self.amount, 0.0, 1e50)?;
        if self.time <= 0.0 {
            return Err(invalid!(
                "a cash dividend's time is {}, but must be after today: the spot is already without an earlier one",
                Shown(self.time)
            ));
        }
        check_range("a cash dividend's time", self.time, 0.0, 1000.0)
    }
}

/// One underlying on one date: its spot, the interest rates, its yields and its cash dividends.
///
/// The numbers are checked when a trade is valued. The market of a fit is
/// `Market::try_from(&chain.market)`, and also knows the underlying's name and the date.
#[derive(Clone, Debug, PartialEq)]
#[must_use]
pub struct Market {
    pub(crate) underlying: Option<String>,
    pub(crate) date: Option<Moment>,
    pub(crate) spot: f64,
    pub(crate) rates: Curve,
    /// These come on top of the cash dividends.
    pub(crate) yields: Curve,
    pub(crate) cash_dividends: Vec<CashDividend>,
    /// The expiries at which quotes have fixed the forward, in order.
    pub(super) listed: Vec<f64>,
    /// The yields [without the noise](super::forwards) of those forwards, if they have any.
    pub(super) steady_yields: Option<Curve>,
}

impl Market {
    /// A market with no interest and no dividends.
    pub fn new(spot: f64) -> Self {
        let (underlying, date, cash_dividends, listed, steady_yields) = Default::default();
        let [rates, yields] = [0.0; 2].map(Curve::flat);
        Self { underlying, date, spot, rates, yields, cash_dividends, listed, steady_yields }
    }

    /// The same market at another spot. The forwards move with the spot.
    pub fn with_spot(self, spot: f64) -> Self {
        Self { spot, ..self }
    }

    /// The same market with these interest rates: a [`Curve`], or one rate for all maturities.
    pub fn with_rates(self, rates: impl Into<Curve>) -> Self {
        Self { rates: rates.into(), ..self }
    }

    /// The same market with these dividend yields, which come on top of the cash dividends.
    pub fn with_yields(self, yields: impl Into<Curve>) -> Self {
        Self { yields: yields.into(), listed: Vec::new(), steady_yields: None, ..self }
    }

    /// The same market with these cash dividends, in any order, in place of those that it had.
    pub fn with_cash_dividends(self, cash_dividends: impl Into<Vec<CashDividend>>) -> Self {
        Self { cash_dividends: cash_dividends.into(), ..self }
    }

    /// The name of the underlying, if the quotes of a fit gave one.
    pub fn underlying(&self) -> Option<&str> {
        self.underlying.as_deref()
    }

    /// Today's price of the underlying.
    pub fn spot(&self) -> f64 {
        self.spot
    }

    /// The cash dividends.
    pub fn cash_dividends(&self) -> &[CashDividend] {
        &self.cash_dividends
    }

    /// The last expiry at which quotes have fixed the forward, if they have.
    pub(crate) fn last_listed(&self) -> Option<f64> {
        self.listed.last().copied()
    }
}
