//! The market that a set of quotes belongs to.

use super::curve::RateCurve;
use super::record::implied_yield;
use super::time::{DAYS_A_YEAR, Moment};
use crate::contract::Contract;

/// A spot, and each expiry's forward and rate.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Market {
    /// Today's price of the underlying.
    pub spot: f64,
    /// The expiries, the nearest first.
    pub expiries: Vec<Expiry>,
    /// The valuation date, if the source has one.
    pub(crate) date: Option<Moment>,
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
    /// The same option with this market's spot, and its rate and yield to that maturity.
    ///
    /// The logarithms of the forward and of the discount factor are linear between expiries. Before
    /// the first and after the last, the rate and the yield are constant.
    #[must_use]
    pub fn apply(&self, contract: Contract) -> Contract {
        let curves = self.curves();
        let [rate, dividend] = [0, 1].map(|which| {
            curves.as_ref().map_or(f64::NAN, |curves| curves[which].rate(contract.maturity))
        });
        Contract { spot: self.spot, rate, dividend, ..contract }
    }

    /// The rates and the yields, unless there is no expiry.
    pub(crate) fn curves(&self) -> Option<[RateCurve; 2]> {
        let curve = |rate: &dyn Fn(&Expiry) -> f64| {
            RateCurve::new(
                self.expiries.iter().map(|expiry| (expiry.maturity, rate(expiry))).collect(),
            )
        };
        Some([curve(&|expiry| expiry.rate)?, curve(&|expiry| expiry.dividend(self.spot))?])
    }
}
