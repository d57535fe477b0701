//! What early exercise and cash dividends add to the prices of many options.
//!
//! An option's *premium* is its price less that of the European option on the same forward with no
//! cash dividends. Both are solved on one mesh, so that most of its error cancels.
//!
//! A price scales with the spot, the strike and the dividends together. So without cash dividends,
//! one solution for a *pivot* strike gives all strikes of an expiry, each read at another spot. With
//! them, that reading has the dividends scaled too. There are then several pivots, and a strike
//! takes the straight line between the two beside it, on which that error cancels to first order.

use super::problem::{Problem, periods};
use super::richardson::{Limit, Richardson};
use super::solver::{Plan, Solver};
use crate::contract::{Contract, Exercise};
use crate::curves::{Market, Period, Position};
use crate::error::{Error, Result};
use crate::memory;
use crate::model::Model;
use crate::parallel::{self, Progress, Pulse};
use crate::simd::Backend;

/// On the finest level, an error of so many tolerances is still taken.
const AT_FINEST: f64 = 10.0;
/// Near the exercise boundary a premium converges slowly, and a quote is wide. So a premium's
/// tolerance is tol (1 + `IN_THE_MONEY` payoff / K).
const IN_THE_MONEY: f64 = 50.0;
const FINEST: usize = 24;
/// Pivots are `PIVOT_GAP` sqrt(tol) apart, since the straight line errs by the square of their gap.
const PIVOT_GAP: f64 = 22.0;

/// Each valid option's premium, to about `tolerance` times its strike.
///
/// A contract has its own spot, zero rate and whole yield. The market gives the cash dividends, and the shape of the curves.
pub(crate) fn premiums(
    model: &Model,
    options: &[(Contract, Exercise)],
    market: &Market,
    tolerance: f64,
    threads: usize,
    progress: Progress,
) -> Result<Vec<f64>> {
    let expiry_of = |index: usize| {
        let (Contract { option_type, spot, maturity, rate, dividend, .. }, exercise) =
            options[index];
        ([option_type.sign(), spot, maturity, rate, dividend].map(f64::to_bits), exercise as u8)
    };
    let strike_of = |index: usize| options[index].0.strike;
    let mut order = memory::collect(0..options.len())?;
    order.sort_unstable_by_key(|&index| (expiry_of(index), strike_of(index).to_bits()));

    // Each pivot's contract and position, and the options that it serves with their weights.
    let mut pivots = memory::list::<(Contract, Position, Vec<(usize, f64)>)>(options.len())?;
    for expiry in order.chunk_by(|&a, &b| expiry_of(a) == expiry_of(b)) {
        let (contract, exercise) = options[expiry[0]];
        let own = market
            .through(&contract)
            .with_remaining_yield(contract.maturity)
            .steadied(contract.maturity);
        let position = Position::vanilla(&contract, exercise, own);
        let is_early = position.may_be_exercised_early()?;
        let mut add = |strike, served| {
            let contract = Contract { strike, ..contract };
            let exercise = if is_early { exercise } else { Exercise::European };
            pivots.push((contract, Position::vanilla(&contract, exercise, own), served));
        };
        if position.has_cash_dividends() {
            let strikes = pivot_strikes(
                1.0 + PIVOT_GAP * tolerance.sqrt(),
                &memory::collect(expiry.iter().map(|&index| strike_of(index)))?,
            )?;
            for number in 0..strikes.len() {
                let mut served = memory::list(expiry.len())?;
                let weights =
                    expiry.iter().map(|&index| (index, hat(&strikes, number, strike_of(index))));
                served.extend(weights.filter(|(_, weight)| *weight > 0.0));
                add(strikes[number], served);
            }
        } else if is_early {
            let pivot = contract.spot.clamp(contract.strike, strike_of(expiry[expiry.len() - 1]));
            add(pivot, memory::collect(expiry.iter().map(|&index| (index, 1.0)))?);
        }
    }

    let solve = |number: usize, pulse: Pulse| {
        let (contract, position, served) = &pivots[number];
        at_strikes(
            model,
            position,
            contract,
            tolerance,
            &memory::collect(served.iter().map(|&(index, _)| strike_of(index)))?,
            pulse,
        )
    };
    let mut premiums = memory::filled(0.0, options.len())?;
    for ((.., served), found) in
        pivots.iter().zip(parallel::map_slow(threads, pivots.len(), &solve, progress)?)
    {
        served
            .iter()
            .zip(found?)
            .for_each(|(&(index, weight), premium)| premiums[index] += weight * premium);
    }
    Ok(premiums)
}

/// The first and the last of strikes that are in order, and enough of those between that
/// each is within this ratio of the last, where any is.
fn pivot_strikes(ratio: f64, strikes: &[f64]) -> Result<Vec<f64>> {
    let mut pivots = memory::list(strikes.len())?;
    for (number, &strike) in strikes.iter().enumerate() {
        let next = strikes.get(number + 1).unwrap_or(&f64::INFINITY);
        if pivots.last().is_none_or(|last| *last < strike && *next > ratio * last) {
            pivots.push(strike);
        }
    }
    Ok(pivots)
}

/// One at this pivot, and falling in a straight line to zero at those beside it.
fn hat(pivots: &[f64], number: usize, strike: f64) -> f64 {
    let own = pivots[number];
    let beside = if strike < own { number.checked_sub(1) } else { Some(number + 1) };
    let beside = beside.and_then(|number| pivots.get(number));
    beside.map_or(f64::from(strike == own), |other| (strike - other) / (own - other))
}

/// The premiums at other strikes than the pivot's, which are in order, with the dividends in proportion.
fn at_strikes(
    model: &Model,
    position: &Position,
    &Contract { option_type, strike: pivot, maturity, .. }: &Contract,
    tolerance: f64,
    strikes: &[f64],
    pulse: Pulse,
) -> Result<Vec<f64>> {
    let market = position.market;
    let spot_for = |strike: f64| market.spot * pivot / strike;
    let own_periods = periods(position, model)?;
    let of_cash = market.with_whole_yield(maturity)?.yields.shift - market.yields.shift;
    let plain_periods = memory::collect(own_periods.iter().map(|period| Period {
        cash_dividend: 0.0,
        dividend_yield: period.dividend_yield + of_cash,
        ..*period
    }))?;
    let own = Problem::new(position, &own_periods);
    let plain = Problem { is_american: false, periods: &plain_periods, ..own };
    let spots = [spot_for(strikes[strikes.len() - 1]), spot_for(strikes[0])];
    let plan = Plan { model, spots, shorter: &[], allowed: tolerance * pivot, close_up: None };
    let solver = Solver::new(&own, model, plan, Backend::default(), pulse)?;

    let (mut richardson, mut moved) = (Richardson::new(strikes.len())?, f64::INFINITY);
    for &level in solver.levels().iter().skip(1).take_while(|level| **level <= FINEST) {
        let (with, without) =
            (solver.solve(&own, model, level)?, solver.solve(&plain, model, level)?);
        let spots = strikes.iter().map(|&strike| spot_for(strike));
        let premiums =
            spots.map(|spot| (with[0].plain_price(spot) - without[0].plain_price(spot)) / pivot);
        richardson.add(level, premiums, true);
        let weighed = |(premium, strike): (&Limit, &f64)| {
            let payoff = (option_type.sign() * (market.spot / strike - 1.0)).max(0.0);
            premium.moves[0] / (1.0 + IN_THE_MONEY * payoff)
        };
        let moves = richardson.limits.iter().zip(strikes).map(weighed);
        moved = moves.max_by(f64::total_cmp).unwrap_or(f64::INFINITY);
        if moved <= tolerance {
            break;
        }
    }
    if moved <= AT_FINEST * tolerance {
        let in_money = |(premium, strike): (&Limit, &f64)| premium.limit * strike;
        memory::collect(richardson.limits.iter().zip(strikes).map(in_money))
    } else {
        Err(Error::NoConvergence("no mesh gives the exercise premiums"))
    }
}
