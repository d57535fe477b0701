//! From a strike's channels to what users ask for.

use super::strike::{Channels, FIRST_PARAM, NARROW, PRICE, SLOPE, Strike, WIDE};
use crate::contract::{Contract, Legs};
use crate::error::{Error, Result};
use crate::model::{ModelKind, Params};

/// A price with its derivative in each parameter.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Gradient {
    /// The price.
    pub price: f64,
    /// The derivatives. Those in parameters that the model does not use are zero.
    pub derivatives: Params,
}

/// A price with its derivative in the spot, as the original interface returns them.
#[derive(Clone, Copy)]
pub(crate) struct PriceAndDelta {
    pub price: f64,
    pub delta: f64,
}

/// A solved strike, with the option that it stands for.
pub(super) struct Solved<'a, const N: usize> {
    pub kind: ModelKind,
    pub contract: &'a Contract,
    pub legs: &'a Legs,
    pub strike: &'a Strike<N>,
}

impl<const N: usize> Solved<'_, N> {
    fn price(&self) -> f64 {
        self.legs.price(self.strike.values[PRICE])
    }

    /// A channel in money. But for the price and the slope, it is the same for a call and a put.
    fn channel(&self, channel: usize) -> f64 {
        self.legs.unit() * self.strike.values[channel]
    }

    /// The probability of exercise when the asset is the numeraire.
    fn asset_probability(&self) -> f64 {
        let out = (self.channel(SLOPE) / self.legs.asset).abs().min(1.0);
        if self.legs.in_the_money() { 1.0 - out } else { out }
    }

    fn delta(&self) -> f64 {
        self.legs.sign * self.asset_probability() * self.legs.asset / self.contract.spot
    }
}

/// Something that is computed for each option, from at most `N` channels.
pub(super) trait Quantity<const N: usize>: Sized + Send {
    fn channels(kind: ModelKind) -> Channels;
    fn from_solved(solved: &Solved<N>) -> Result<Self>;
}

impl Quantity<NARROW> for f64 {
    fn channels(_: ModelKind) -> Channels {
        Channels::price_and([])
    }

    fn from_solved(solved: &Solved<NARROW>) -> Result<Self> {
        Ok(solved.price())
    }
}

impl Quantity<NARROW> for PriceAndDelta {
    fn channels(_: ModelKind) -> Channels {
        Channels::price_and([SLOPE])
    }

    fn from_solved(solved: &Solved<NARROW>) -> Result<Self> {
        Ok(Self { price: solved.price(), delta: solved.delta() })
    }
}

impl Quantity<WIDE> for Gradient {
    fn channels(kind: ModelKind) -> Channels {
        Channels::price_and(FIRST_PARAM..FIRST_PARAM + kind.params().len())
    }

    fn from_solved(solved: &Solved<WIDE>) -> Result<Self> {
        let mut derivatives = Params::default();
        // At expiry the price is the payoff, whatever the parameters.
        if solved.contract.maturity > 0.0 {
            for (channel, &param) in (FIRST_PARAM..).zip(solved.kind.params()) {
                derivatives[param] = finite(solved.channel(channel))?;
            }
        }
        Ok(Self { price: solved.price(), derivatives })
    }
}

fn finite(derivative: f64) -> Result<f64> {
    let message =
        "a derivative is infinite: with no variance left, the strike K is on the payoff's kink";
    if derivative.is_finite() { Ok(derivative) } else { Err(Error::Undefined(message)) }
}
