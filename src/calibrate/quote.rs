//! Market quotes.

use crate::analytic::Black;
use crate::contract::{Contract, Exercise, Legs};
use crate::error::{Result, Shown, check_range};
use crate::fourier::TimeValue;
use crate::memory::invalid;

/// What a quote's numbers are.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unit {
    /// Money.
    Price,
    /// Black-Scholes volatility, with 20% as 0.2.
    Volatility,
}

/// The market's value of one option.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Quote {
    /// The option, with its own rate and yield.
    pub contract: Contract,
    /// The unit of the value and the spread.
    pub unit: Unit,
    /// The value to fit.
    pub value: f64,
    /// The bid and the ask.
    pub spread: Option<(f64, f64)>,
    /// The weight under [`Weights::Given`](super::Weights::Given).
    pub weight: f64,
    /// When the option may be exercised. The volatility of an American one is that at which
    /// Black-Scholes gives its price as an American option.
    pub exercise: Exercise,
}

impl Quote {
    /// A quoted price.
    pub fn price(contract: Contract, price: f64) -> Self {
        let exercise = Exercise::European;
        Self { contract, unit: Unit::Price, value: price, spread: None, weight: 1.0, exercise }
    }

    /// A quoted implied volatility.
    pub fn volatility(contract: Contract, volatility: f64) -> Self {
        Self { unit: Unit::Volatility, ..Self::price(contract, volatility) }
    }

    /// The same quote with a bid and an ask, in its own unit.
    #[must_use]
    pub fn with_spread(self, bid: f64, ask: f64) -> Self {
        Self { spread: Some((bid, ask)), ..self }
    }

    /// The same quote with a weight.
    #[must_use]
    pub fn with_weight(self, weight: f64) -> Self {
        Self { weight, ..self }
    }

    /// The same quote for an option of this style.
    #[must_use]
    pub fn with_exercise(self, exercise: Exercise) -> Self {
        Self { exercise, ..self }
    }
}

/// A valid quote, in both units.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub maturity: f64,
    pub root_time: f64,
    pub legs: Legs,
    pub time_value: f64,
    pub price: f64,
    pub volatility: f64,
    /// The bid and the ask as prices.
    pub spread: Option<(f64, f64)>,
    pub weight: f64,
}

impl Target {
    pub fn new(quote: &Quote) -> Result<Self> {
        let Quote { contract, unit, value, spread, weight, .. } = *quote;
        contract.validate()?;
        let (legs, root_time) = (contract.legs(), contract.root_time()?);
        let black = |volatility: f64| {
            Black { moneyness: legs.moneyness, stdev: volatility * root_time }.time_value()
        };
        let (time_value, volatility, most) = match unit {
            Unit::Price => {
                (legs.time_value(value)?, crate::implied_volatility(&contract, value)?, f64::MAX)
            }
            Unit::Volatility => {
                check_range("the volatility", value, 1e-6, 100.0)?;
                (black(value), value, 100.0)
            }
        };
        let price = |value| if unit == Unit::Price { value } else { legs.price(black(value)) };
        if let Some((bid, ask)) = spread {
            check_range("the bid", bid, 0.0, most)?;
            check_range("the ask", ask, 0.0, most)?;
            if bid > ask {
                let (bid, ask) = (Shown(bid), Shown(ask));
                return Err(invalid!("the bid {bid} is above the ask {ask}"));
            }
        }
        let (price, spread) = (price(value), spread.map(|(bid, ask)| (price(bid), price(ask))));
        Ok(Self {
            maturity: contract.maturity,
            root_time,
            legs,
            time_value,
            price,
            volatility,
            spread,
            weight,
        })
    }

    /// The same quote at a volatility that is higher by this much.
    pub fn shifted(&self, shift: f64) -> Self {
        let volatility = self.volatility + shift;
        let time_value =
            Black { moneyness: self.legs.moneyness, stdev: volatility * self.root_time }
                .time_value();
        Self { volatility, time_value, price: self.legs.price(time_value), ..*self }
    }

    /// The time value's derivative in the volatility, at this volatility.
    pub fn vega(&self, volatility: f64) -> f64 {
        Black { moneyness: self.legs.moneyness, stdev: volatility * self.root_time }.vega()
            * self.root_time
    }

    /// The model's volatility less the market's, as a search sees it, and its derivative in the time value.
    ///
    /// A time value that is lost in its error, or lies on the upper bound, has no volatility. All
    /// that is known is that it lies beyond the volatility of the nearest value that has one, so
    /// the result is the least error that this allows. It steers a search, and is never reported.
    #[inline]
    pub fn volatility_error(&self, model: TimeValue) -> (f64, f64) {
        let nearest = model.value.max(model.error).clamp(1e-250, 1.0 - 1e-9);
        let error = |stdev: f64| stdev / self.root_time - self.volatility;
        match model.inverted.filter(|own| nearest == model.value && own.vega > 1e-300) {
            Some(own) => (error(own.stdev), 1.0 / (own.vega * self.root_time)),
            None => {
                let least = Black::implied(self.legs.moneyness, nearest)
                    .map_or(-self.volatility, |own| error(own.stdev));
                (if nearest < model.value { least.max(0.0) } else { least.min(0.0) }, 0.0)
            }
        }
    }
}
