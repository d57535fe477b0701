//! From a strike's channels to what users ask for.

use super::strike::{Channels, DELTA, FIRST_PARAM, GAMMA, PRICE, Strike, TIME, Tolerance};
use crate::analytic::{Black, Inverted, invert};
use crate::contract::{Contract, Legs, call_is_out};
use crate::error::{Error, Result};
use crate::model::{Model, ModelKind, Param, Params};
use crate::simd::{Backend, LANES};

/// A price with its derivative in each parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The price.
    pub price: f64,
    /// The derivatives. A parameter that the model does not use has the derivative zero.
    pub derivatives: Params,
}

/// A price with its sensitivities. Each is for a change of one whole unit, not of one percent.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Greeks {
    /// The price.
    pub price: f64,
    /// The derivative in the spot.
    pub delta: f64,
    /// The second derivative in the spot.
    pub gamma: f64,
    /// The change as time passes, a year: minus the derivative in the maturity.
    pub theta: f64,
    /// The derivative in the initial volatility, the square root of V0.
    pub vega: f64,
    /// The derivative in the interest rate.
    pub rho_rate: f64,
    /// The derivative in the dividend yield.
    pub rho_dividend: f64,
    /// The probability that this option is exercised, with the asset as numeraire.
    pub p1: f64,
    /// The risk-neutral probability that this option is exercised.
    pub p2: f64,
    /// The derivative in the interest rate with the forward held, which is the rho of an option on
    /// a forward or a future. It is `rho_rate + rho_dividend`, or minus the maturity times the price.
    pub rho_fixed_forward: f64,
}

/// A price with its derivative in the spot, as the original interface returns them.
#[derive(Clone, Copy)]
pub(crate) struct PriceAndDelta {
    pub price: f64,
    pub delta: f64,
}

/// The implied volatility of a model's price, or the time value and the maturity that will give it.
pub(super) enum Uninverted {
    Known(f64),
    Value(TimeValue, f64),
}

/// A model's time value of one option: see [`Legs`].
#[derive(Clone, Copy)]
pub(crate) struct TimeValue {
    pub moneyness: f64,
    pub value: f64,
    pub error: f64,
    /// Its inverse under Black's formula, if that has been found with others.
    pub inverted: Option<Inverted>,
}

impl TimeValue {
    pub(super) fn of(strike: &Strike) -> Self {
        Self {
            moneyness: strike.moneyness,
            value: strike.value(PRICE),
            error: strike.error,
            inverted: None,
        }
    }

    /// Gives `sink` each strike with its time value, which is inverted if that is `wanted`.
    pub(super) fn of_each(
        strikes: &[Strike],
        wanted: bool,
        backend: Backend,
        mut sink: impl FnMut(&Strike, Self),
    ) {
        for block in strikes.chunks(LANES) {
            let column = |number: fn(&Strike) -> f64| -> [f64; LANES] {
                std::array::from_fn(|lane| block.get(lane).map_or(0.0, number))
            };
            let found = wanted.then(|| {
                invert(
                    &column(|own| own.moneyness)[..block.len()],
                    &column(|own| own.value(PRICE))[..block.len()],
                    backend,
                )
            });
            for (lane, strike) in block.iter().enumerate() {
                sink(
                    strike,
                    Self { inverted: found.as_ref().map(|all| all[lane]), ..Self::of(strike) },
                );
            }
        }
    }

    /// The implied volatility, if the value's error leaves it within 1e6 tolerances of itself.
    ///
    /// The value must have been found with [`Tolerance::UNDERFLOW`] as its floor.
    pub fn volatility(self, model: &Model, maturity: f64, tolerance: f64) -> Option<f64> {
        let mut law = model.law(maturity);
        law.simplify();
        if let Some(variance) = law.normal_variance() {
            // A normal law has one volatility, even where its prices underflow.
            return Some((variance / maturity).sqrt());
        }
        let stdev_and_vega = self.inverted.or_else(|| {
            Black::implied(self.moneyness, self.value)
                .map(|own| Inverted { stdev: own.stdev, vega: own.vega() })
        });
        let black = stdev_and_vega?;
        // Below the floor a method's estimate of its error means nothing.
        let error = self.error.max(Tolerance::UNDERFLOW);
        let allowed = (1e6 * tolerance).min(0.1) * black.stdev;
        (error < allowed * black.vega).then(|| black.stdev / maturity.sqrt())
    }
}

/// A solved strike, with the option that it stands for.
pub(crate) struct Solved<'a> {
    pub(super) model: &'a Model,

    pub(super) contract: &'a Contract,
    pub(super) legs: &'a Legs,
    pub(super) strike: &'a Strike<'a>,
}

impl Solved<'_> {
    fn price(&self) -> f64 {
        self.legs.price(self.strike.value(PRICE))
    }

    /// A channel in money. A call and a put agree in every channel except the price and delta.
    fn channel(&self, channel: usize) -> f64 {
        self.legs.scale() * self.strike.value(channel)
    }

    /// A probability of exercise: `out` for the out-of-the-money option, and 1 - `out` for the other.
    fn probability(&self, out: f64) -> f64 {
        let out = out.abs().min(1.0);
        if self.legs.in_the_money() { 1.0 - out } else { out }
    }

    fn p1(&self) -> f64 {
        self.probability(self.channel(DELTA) / self.legs.asset)
    }

    fn p2(&self) -> f64 {
        self.probability((self.channel(DELTA) - self.channel(PRICE)) / self.legs.cash)
    }

    #[inline]
    fn delta(&self) -> f64 {
        self.legs.sign * self.p1() * self.legs.asset / self.contract.spot
    }
}

/// Something that is computed for each option, from its channels.
pub(crate) trait Quantity: Sized + Send {
    /// The error in a time value that is too small to matter.
    const FLOOR: f64 = 1e-40;
    /// For a quantity that needs only the implied volatility, the function that makes it.
    const OF_VOLATILITY: Option<fn(f64) -> Self> = None;
    fn channels(_: ModelKind) -> Channels {
        Channels::price_and([])
    }
    fn from_solved(solved: &Solved) -> Result<Self>;
}

impl Quantity for f64 {
    #[inline]
    fn from_solved(solved: &Solved) -> Result<Self> {
        Ok(solved.price())
    }
}

impl Quantity for PriceAndDelta {
    fn channels(_: ModelKind) -> Channels {
        Channels::price_and([DELTA])
    }

    #[inline]
    fn from_solved(solved: &Solved) -> Result<Self> {
        Ok(Self { price: solved.price(), delta: solved.delta() })
    }
}

impl Quantity for Uninverted {
    const FLOOR: f64 = Tolerance::UNDERFLOW;
    const OF_VOLATILITY: Option<fn(f64) -> Self> = Some(Self::Known);

    #[inline]
    fn from_solved(&Solved { contract, strike, .. }: &Solved) -> Result<Self> {
        contract.root_time().map(|_| Self::Value(TimeValue::of(strike), contract.maturity))
    }
}

impl Quantity for Gradient {
    fn channels(kind: ModelKind) -> Channels {
        Channels::gradient(kind)
    }

    #[inline(always)]
    fn from_solved(solved: &Solved) -> Result<Self> {
        let mut derivatives = Params::default();
        // At expiry the price is the payoff, whatever the parameters.
        if solved.contract.maturity > 0.0 {
            for (channel, &param) in (FIRST_PARAM..).zip(solved.model.kind().params()) {
                derivatives[param] = finite(solved.channel(channel))?;
            }
        }
        Ok(Self { price: solved.price(), derivatives })
    }
}

impl Quantity for Greeks {
    fn channels(_: ModelKind) -> Channels {
        // V0 is every model's first parameter.
        Channels::price_and([DELTA, GAMMA, TIME, FIRST_PARAM])
    }

    #[inline(always)]
    fn from_solved(solved: &Solved) -> Result<Self> {
        let Contract { spot, maturity, rate, dividend, .. } = *solved.contract;
        let Legs { sign, asset, cash, .. } = *solved.legs;
        let (p1, p2) = (solved.p1(), solved.p2());
        let (received, paid) = (sign * asset * p1, sign * cash * p2);
        let volatility = solved.model.params()[Param::V0].sqrt();
        Ok(Self {
            price: solved.price(),
            delta: solved.delta(),
            gamma: finite(solved.channel(GAMMA))?.max(0.0) / (spot * spot),
            theta: finite(dividend * received - rate * paid - solved.channel(TIME))?,
            vega: finite(2.0 * volatility * solved.channel(FIRST_PARAM))?,
            rho_rate: maturity * paid,
            rho_dividend: -maturity * received,
            p1,
            p2,
            rho_fixed_forward: -maturity * solved.price(),
        })
    }
}

/// The law of the spot at an option's expiry, at its strike.
pub(crate) struct Distribution {
    pub density: f64,
    /// The risk-neutral chance of ending at or below the strike.
    pub below: f64,
    /// Dupire's 2 (dc / dT) / (k² d²c / dk²), unless the price is too small to have all its digits.
    /// A model with pieces must have its [focus](crate::model::Focus) on the expiry.
    pub local_variance: Option<f64>,
}

impl Quantity for Distribution {
    const FLOOR: f64 = Tolerance::UNDERFLOW;

    fn channels(_: ModelKind) -> Channels {
        Channels::price_and([DELTA, GAMMA, TIME])
    }

    fn from_solved(solved: &Solved) -> Result<Self> {
        let Solved { strike, legs, contract, .. } = solved;
        let (gamma, in_time) = (finite(strike.value(GAMMA))?.max(0.0), finite(strike.value(TIME))?);
        let out = ((solved.channel(DELTA) - solved.channel(PRICE)) / legs.cash).abs().min(1.0);
        let is_sure = strike.met_relative && strike.value(PRICE) > 1e-250 && gamma > 0.0;
        Ok(Self {
            density: gamma * legs.scale() / (legs.cash * contract.strike),
            below: if call_is_out(legs.moneyness) { 1.0 - out } else { out },
            local_variance: is_sure.then(|| (2.0 * in_time / gamma).max(0.0)),
        })
    }
}

fn finite(derivative: f64) -> Result<f64> {
    let message =
        "a derivative is infinite: with no variance left, the strike K is on the payoff's kink";
    if derivative.is_finite() { Ok(derivative) } else { Err(Error::Undefined(message)) }
}
