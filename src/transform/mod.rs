//! Contracts other than calls and puts that have a transform: digitals, forward starts, geometric
//! Asians, swaps on variance, and the VIX.
//!
//! Each has a file, which gives its price in a [`Scene`], and a row in [`price`]. `differences.rs` then
//! has the Greeks and the gradient of all of them.

mod asian;
mod differences;
mod digital;
mod forward_start;
mod root;
mod swaps;
mod vix;

use crate::contract::{Contract, OptionType, Payoff, Trade};
use crate::curves::MarketView;
use crate::error::{Error, Result};
use crate::fourier::{Pricer, Quantity};
use crate::memory::unsupported;
use crate::model::{Law, Model};

/// What a price depends on.
#[derive(Clone, Copy)]
pub(crate) struct Scene<'a> {
    pub model: &'a Model,
    pub market: MarketView<'a>,
    pub trade: &'a Trade,
    /// The time of the valuation. It is 0 but for theta, and all dates and knots stay where they are.
    pub now: f64,
    /// It gives the method, the back end and the tolerance.
    pub pricer: &'a Pricer,
}

#[derive(Clone, Copy)]
pub(crate) struct Priced {
    pub price: f64,
    /// The amount of which the tolerance is a fraction.
    pub scale: f64,
    /// The strike at which a swap is worth nothing.
    pub fair_strike: Option<f64>,
}

impl Priced {
    fn times(self, factor: f64) -> Self {
        Self { price: factor * self.price, scale: factor * self.scale, ..self }
    }
}

/// The least error that can be had, as a fraction of the scale.
pub(crate) fn least_tolerance(payoff: Payoff) -> f64 {
    match payoff {
        Payoff::ForwardStart { .. } | Payoff::GeometricAsian { .. } => 0.0,
        _ => 1e-11,
    }
}

/// The price of a valid trade.
pub(crate) fn price(scene: &Scene) -> Result<Priced> {
    let window = if matches!(scene.trade.payoff, Payoff::VixFuture | Payoff::VixOption { .. }) {
        vix::WINDOW
    } else {
        0.0
    };
    if scene.market.pays_by(scene.trade.maturity + window) {
        return Err(unsupported!(
            "the payoff {} does not support a cash dividend",
            scene.trade.payoff.name()
        ));
    }
    let found = match scene.trade.payoff {
        Payoff::Digital { option_type, strike } => {
            digital::price(scene, option_type, strike, false)
        }
        Payoff::AssetDigital { option_type, strike } => {
            digital::price(scene, option_type, strike, true)
        }
        Payoff::ForwardStart { option_type, strike, reset } => {
            forward_start::price(scene, option_type, strike, reset)
        }
        Payoff::GeometricAsian { option_type, strike } => asian::price(scene, option_type, strike),
        Payoff::VarianceSwap { strike } => swaps::variance(scene, strike),
        Payoff::VolatilitySwap { strike } => swaps::volatility(scene, strike),
        Payoff::VixOption { option_type, strike } => vix::option(scene, option_type, strike),
        // A future is settled daily, and so is not discounted.
        Payoff::VixFuture => return finite(vix::future(scene)),
        Payoff::Vanilla { .. } | Payoff::Touch | Payoff::Asian { .. } => {
            Err(Error::Undefined("the trade has another engine"))
        }
    };
    finite(found?.times(scene.market.discount_since(scene.now, scene.trade.maturity)))
}

fn finite(found: Priced) -> Result<Priced> {
    found
        .price
        .is_finite()
        .then_some(found)
        .ok_or(Error::NoConvergence("the transform leaves the range of numbers"))
}

impl Scene<'_> {
    /// ln(forward / spot).
    fn carry(&self, time: f64) -> f64 {
        self.market.carry_since(self.now, time)
    }

    fn forward(&self, time: f64) -> f64 {
        self.market.spot * self.carry(time).exp()
    }

    /// A quantity of the call or the put on a number with this forward, whose logarithm over that has this law.
    fn under<Q: Quantity>(
        &self,
        law: Law,
        option_type: OptionType,
        forward: f64,
        strike: f64,
    ) -> Result<Q> {
        let contract = Contract { option_type, ..Contract::call(forward, strike, 1.0) };
        contract.validate()?;
        self.pricer.under(law, &contract)
    }

    /// That option's price, not discounted.
    fn option(
        &self,
        law: Law,
        option_type: OptionType,
        forward: f64,
        strike: f64,
    ) -> Result<Priced> {
        let price = self.under(law, option_type, forward, strike)?;
        Ok(Priced { price, scale: forward.min(strike), fair_strike: None })
    }
}
