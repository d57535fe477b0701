//! The Black-Scholes volatility at which a trade has a given price.

use super::parts::Parts;
use super::request::Request;
use super::route::{as_european, as_flat_american, simplified};
use crate::analytic::{self, Black};
use crate::contract::Contract;
use crate::curves::Position;
use crate::error::{Error, Result};
use crate::integral;
use crate::memory::invalid;
use crate::model::Model;
use crate::pde::Value;
use crate::simd::Backend;

/// The error allowed in a volatility, over itself.
const ALLOWED: f64 = 5e-5;
/// The loosest and the strictest tolerance of the prices on the way.
const TOLERANCES: [f64; 2] = [1e-4, 1e-9];

pub(super) const TOO_NEAR: Error =
    Error::Undefined("the price is too near a bound to give an implied volatility");

/// The volatility at which Black-Scholes gives this price to the same trade in the same market.
pub(crate) fn implied_volatility(position: &Position, price: f64) -> Result<f64> {
    invert(position, price).map(|(volatility, _)| volatility)
}

/// The volatility of a price that has this error, if the error leaves it within 1% of itself.
pub(crate) fn volatility_of_estimate(position: &Position, price: f64, error: f64) -> Result<f64> {
    match invert(position, price) {
        Ok((volatility, vega)) if error < 0.01 * volatility * vega => Ok(volatility),
        Ok(_) | Err(Error::Arbitrage { .. }) => Err(TOO_NEAR),
        Err(other) => Err(other),
    }
}

/// The volatility, and the price's derivative in it.
fn invert(given: &Position, price: f64) -> Result<(f64, f64)> {
    given.validate()?;
    if given.trade.payoff.is_exotic() {
        return Err(invalid!("the payoff {} has no implied volatility", given.trade.payoff.name()));
    }
    let position = &simplified(given.steadied(), true)?;
    let Some(contract) = position.contract().filter(|_| position.trade.barriers.is_none()) else {
        return Err(invalid!("a barrier option has no one implied volatility"));
    };
    let whole = given.market.with_whole_yield(contract.maturity)?;
    let european = whole.contract(contract.option_type, contract.strike, contract.maturity);
    let (legs, root_time) = (european.legs(), european.root_time()?);
    let black_vega = |volatility: f64| {
        Black { moneyness: legs.moneyness, stdev: volatility * root_time }.vega()
            * legs.scale()
            * root_time
    };
    if as_european(position).is_some() {
        let volatility = analytic::implied_volatility(&european, price)?;
        return Ok((volatility, black_vega(volatility)));
    }
    let bounds = position.bounds(&contract)?;
    bounds.check(price, 1e-12 * bounds.lower)?;
    if price <= bounds.lower * (1.0 + 1e-12) {
        return Err(TOO_NEAR);
    }

    let guess = analytic::implied_volatility(&european, price).ok().filter(|guess| *guess > 0.0);
    let mut volatility = guess.unwrap_or(0.3).min(3.0 / root_time);
    let mut vega = black_vega(volatility);
    let by_integral = |flat: Contract| {
        let guess = (volatility, vega);
        integral::implied_volatility(&flat, price, bounds.lower, guess, Backend::default())
    };
    if let Some(found) = as_flat_american(position).and_then(by_integral) {
        return Ok(found);
    }

    // On the grid: the secant method within a bracket. Each price is only as exact as that step needs.
    let (mut low, mut high) = (0.0, f64::INFINITY);
    let (mut last, mut wanted): (Option<(f64, Value)>, f64) = (None, f64::INFINITY);
    for _ in 0..40 {
        let tolerance = (wanted / position.scale()).clamp(TOLERANCES[1], TOLERANCES[0]);
        let black = Model::black_scholes(volatility * volatility)?;
        let parts = Parts::new(&black, &Request::of(Vec::new()).with_tolerance(tolerance));
        let (_, found) = parts.value(position).map_err(|error| {
            if tolerance < 1e-7 && error != Error::OutOfMemory { TOO_NEAR } else { error }
        })?;
        let miss = price - found.greeks[0];
        let is_apart = |(_, before): &(f64, Value)| {
            (found.greeks[0] - before.greeks[0]).abs() > 2.0 * (found.error + before.error)
        };
        if let Some((before, at_before)) = last.filter(is_apart) {
            vega = (found.greeks[0] - at_before.greeks[0]) / (volatility - before);
        }
        let enough = ALLOWED * volatility * vega;
        // Where the option is exercised, its price says nothing of the volatility.
        let is_held = found.greeks[2] != 0.0;
        if found.error + 0.3 * miss.abs() <= enough && is_held && last.is_some() {
            return Ok((volatility + miss / vega, vega));
        } else if miss.abs() > found.error {
            (low, high) = if miss > 0.0 { (volatility, high) } else { (low, volatility) };
        } else if tolerance == TOLERANCES[1] {
            break;
        }
        last = Some((volatility, found));
        wanted = (0.02 * miss.abs()).max(0.7 * enough).min(tolerance * position.scale());
        if miss.abs() <= found.error {
            wanted = wanted.min(0.5 * found.error);
        }
        let next = (volatility + miss / vega).min(2.0 * volatility);
        volatility = if is_held && low < next && next < high {
            next
        } else {
            0.5 * (low + high.min(3.0 * volatility))
        };
    }
    Err(TOO_NEAR)
}
