//! The router: the one place that chooses an engine.
//!
//! A trade is first made as simple as its market allows. Then each engine in turn is asked whether
//! it supports what is left.

use super::paths::as_released;
use super::request::{Engine, Measure, Request};
use crate::contract::{Contract, Exercise, Monitoring, Payoff};
use crate::curves::{Position, timeline};
use crate::error::{Error, Result};
use crate::memory::unsupported;
use crate::model::{Model, ModelKind, Param};
use crate::pde;

/// The trade's contract, if the Fourier engine can price the trade as it stands.
#[inline]
pub(super) fn as_european(position: &Position) -> Option<Contract> {
    position.contract().filter(|_| position.trade.is_plain() && !position.has_cash_dividends())
}

/// The trade's contract, if it is an American option in a market that the integral equation can take.
pub(super) fn as_flat_american(position: &Position) -> Option<Contract> {
    let Position { market, trade } = position;
    let mut knots = market.rates.knots(trade.maturity).chain(market.yields.knots(trade.maturity));
    let is_flat = knots.next().is_none() && !position.has_cash_dividends();
    position.contract().filter(|_| {
        trade.exercise == Exercise::American
            && trade.barriers.is_none()
            && trade.maturity > 0.0
            && is_flat
    })
}

/// Whether the variance stays at V0 with no jumps, also as the parameters move for the request's derivatives.
fn is_black_scholes(model: &Model, maturity: f64, request: &Request) -> bool {
    let mut law = model.law(maturity);
    law.simplify();
    let params = model.params();
    let wants = |param| request.wants(Measure::Derivative(param));
    let moves_v0 = wants(Param::V0) || request.wants(Measure::Vega);
    let stays =
        params[Param::Kappa] == 0.0 || (params[Param::Theta] == params[Param::V0] && !moves_v0);
    let moves_others =
        model.kind().params().iter().any(|&param| param != Param::V0 && wants(param));
    model.knots().is_empty()
        && law.normal_variance().is_some()
        && params[Param::SigmaV] == 0.0
        && stays
        && !moves_others
}

/// The contract of a trade that goes to the Fourier engine as it is, with no need of a [`route`].
///
/// Most rows of most books do, and the Fourier engine checks their numbers itself.
#[inline(always)]
pub(super) fn in_fast_lane(given: &Position, request: &Request) -> Option<Contract> {
    as_european(given).filter(|_| request.engine.is_none() && !request.prefers_simulation)
}

/// The engine for a trade, and the trade and the market as that engine is to take them.
pub(super) fn route<'a>(
    model: &Model,
    given: Position<'a>,
    request: &Request,
) -> Result<(Engine, Position<'a>)> {
    use Engine::*;
    given.validate()?;
    if given.trade.payoff.is_exotic() {
        return of_exotic(&given, request.engine).map(|engine| (engine, given));
    }
    let steady = given.steadied();
    steady.validate()?;
    let engines: &[Engine] = match &request.engine {
        Some(Grid) if request.is_released_grid => &[Integral, Grid],
        Some(Integral) => &[Fourier, Integral],
        Some(named) => std::slice::from_ref(named),
        None if !request.prefers_simulation => &[Fourier, Integral, Grid, Simulation],
        None if as_released(&steady).is_some() && !steady.trade.exercise.is_early() => {
            &[Simulation]
        }
        None => &[Grid, Simulation],
    };
    // These three value a barrier that has been hit like any other.
    let keeps_barriers = matches!(engines, [Simulation | Formula | Tree]);
    let simple = simplified(steady, keeps_barriers)?;

    let mut refusal = None;
    for &engine in engines {
        match supports(engine, model, &simple, request) {
            // A European price needs only the forward, which is the same in both markets.
            Ok(()) if engine == Fourier => {
                return Ok((engine, Position { market: given.market, ..simple }));
            }
            Ok(()) => return Ok((engine, simple)),
            // Why the Fourier engine will not do goes without saying, unless it was asked for.
            Err(_) if engine == Fourier && engines.len() > 1 => {}
            Err(_) if engine == Integral && request.engine != Some(Integral) => {}
            Err(Error::Unsupported(reason)) => {
                refusal = Some(match refusal {
                    Some(earlier) => unsupported!("{earlier}; and {reason}"),
                    None => Error::Unsupported(reason),
                })
            }
            Err(other) => return Err(other),
        }
    }
    Err(refusal.unwrap_or(Error::OutOfMemory))
}

/// The engine of a payoff that is neither a call, a put nor a touch.
fn of_exotic(position: &Position, named: Option<Engine>) -> Result<Engine> {
    let payoff = position.trade.payoff;
    let (has_transform, name) = (!matches!(payoff, Payoff::Asian { .. }), payoff.name());
    match named {
        Some(Engine::Simulation) if payoff.is_asian() => Ok(Engine::Simulation),
        None if payoff.is_asian() && (!has_transform || position.has_cash_dividends()) => {
            Ok(Engine::Simulation)
        }
        None | Some(Engine::Fourier) if has_transform => Ok(Engine::Fourier),
        _ if has_transform => Err(unsupported!("the payoff {name} needs the Fourier engine")),
        _ => Err(unsupported!("the payoff {name} needs simulation")),
    }
}

/// The trade without early exercise that never pays, and without a knock-in that has happened.
/// A cash dividend after the expiry is never seen by any engine.
pub(super) fn simplified(mut position: Position, keeps_barriers: bool) -> Result<Position> {
    // At expiry an American option is worth the European one, but has a theta of its own.
    if position.trade.maturity > 0.0 && !position.may_be_exercised_early()? {
        position.trade = position.trade.european();
    }
    let Position { market, trade } = &mut position;
    let is_started = trade.barriers.is_some_and(|own| own.knocks_in && own.are_hit_at(market.spot));
    if is_started && !keeps_barriers && trade.payoff != Payoff::Touch {
        trade.barriers = None;
    }
    Ok(position)
}

/// Says why an engine cannot price a trade under a model, if it cannot.
fn supports(engine: Engine, model: &Model, position: &Position, request: &Request) -> Result<()> {
    let Position { market, trade } = position;
    let is_hit = trade.barriers.is_some_and(|barriers| barriers.are_hit_at(market.spot));
    let is_single = trade.barriers.is_none_or(|barriers| barriers.single().is_some());
    let terms = [
        (trade.exercise.is_early(), "early exercise"),
        (position.has_cash_dividends(), "a cash dividend"),
        (trade.rebate() != 0.0, "a rebate"),
        (!is_single, "a double barrier"),
    ];
    let beyond_single_barrier = terms.into_iter().find(|term| term.0).map(|term| term.1);
    match (engine, beyond_single_barrier) {
        (Engine::Fourier, _) if as_european(position).is_some() => Ok(()),
        (Engine::Fourier, term) => {
            Err(unsupported!("the Fourier engine does not support {}", term.unwrap_or("a barrier")))
        }
        (Engine::Integral, _) if as_flat_american(position).is_none() => Err(unsupported!(
            "the integral equation needs an American option that has not expired, \
             a flat rate and yield, and no cash dividend"
        )),
        (Engine::Integral, _) if is_black_scholes(model, trade.maturity, request) => Ok(()),
        (Engine::Integral, _) => Err(unsupported!(
            "the integral equation needs a constant variance and no jumps, \
             and gives no derivative in a parameter but V0"
        )),
        // These need no mesh.
        (Engine::Grid, _) if is_hit || trade.maturity == 0.0 || as_european(position).is_some() => {
            Ok(())
        }
        (Engine::Grid, _) => pde::check_model(model).map_err(|error| unsupported!("{error}")),
        (Engine::Simulation, _) if !trade.exercise.is_early() => Ok(()),
        (Engine::Simulation, _) => Err(unsupported!("early exercise needs the grid")),
        (_, Some(term)) => Err(unsupported!("{term} needs the grid")),
        (Engine::Formula | Engine::Tree, None) => {
            let is_continuous =
                trade.barriers.is_some_and(|own| own.monitoring == Monitoring::Continuous);
            if model.kind() != ModelKind::BlackScholes || !is_continuous {
                Err(unsupported!(
                    "the formula and the tree need black-scholes, a barrier and continuous monitoring"
                ))
            } else if timeline(market, trade.maturity)?.len() > 1 {
                Err(unsupported!("the formula and the tree need a flat rate and a flat yield"))
            } else {
                Ok(())
            }
        }
    }
}
