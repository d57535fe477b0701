//! The market that a set of quotes belongs to.

use crate::contract::Contract;
use crate::curves::{self, GivenCarry, implied_yield};
use crate::error::{Error, Result};
use crate::memory;
use crate::time::{DAYS_A_YEAR, Moment};

/// A spot, and each expiry's forward and rate, as quotes give them.
///
/// [`value::Market::try_from`](crate::value::Market) makes it the market in which trades are valued,
/// with its curves and its cash dividends.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Market {
    /// Today's price of the underlying.
    pub spot: f64,
    /// The expiries, the nearest first.
    pub expiries: Vec<Expiry>,
    /// The valuation date, if the source has one.
    pub(crate) date: Option<Moment>,
    pub(crate) underlying: Option<String>,
    pub(crate) carry: GivenCarry,
}

/// One expiry of a [`Market`].
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Expiry {
    /// Years to expiry.
    pub maturity: f64,
    /// The forward.
    pub forward: f64,
    /// The continuously compounded interest rate.
    pub rate: f64,
    /// How many quotes it has that are fit to use.
    pub quotes: usize,
    /// The quotes' volatility at the forward.
    pub atm_volatility: f64,
}

impl Expiry {
    /// The discount factor.
    pub fn discount(&self) -> f64 {
        (-self.rate * self.maturity).exp()
    }

    /// The continuously compounded yield at which this spot grows to the forward.
    pub fn dividend(&self, spot: f64) -> f64 {
        implied_yield(self.forward, spot, self.rate, self.maturity)
    }

    /// Days to expiry, of which a year has 365.
    pub fn days(&self) -> f64 {
        DAYS_A_YEAR * self.maturity
    }
}

impl Market {
    /// The same option with this market's spot, its rate to that maturity, and the yield that gives
    /// the forward. That is all that a European price needs.
    ///
    /// The logarithms of the forward and of the discount factor are linear between expiries, except
    /// that the forward drops on an ex-dividend date. Before the first expiry and after the last, the
    /// rate and the yield are constant.
    #[must_use]
    pub fn apply(&self, contract: Contract) -> Contract {
        let Contract { option_type, strike, maturity, .. } = contract;
        let applied = curves::Market::try_from(self).and_then(|market| {
            Ok(market.view().with_whole_yield(maturity)?.contract(option_type, strike, maturity))
        });
        applied.unwrap_or(Contract { spot: self.spot, ..contract.with_rates(f64::NAN, f64::NAN) })
    }
}

impl TryFrom<&Market> for curves::Market {
    type Error = Error;

    fn try_from(quoted: &Market) -> Result<Self> {
        let point = |expiry: &Expiry| [expiry.maturity, expiry.rate, expiry.forward];
        let expiries = memory::collect(quoted.expiries.iter().map(point))?;
        let mut market = quoted.carry.market(quoted.spot, expiries)?;
        (market.underlying, market.date) = (quoted.underlying.clone(), quoted.date);
        Ok(market)
    }
}
