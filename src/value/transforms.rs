//! The rows of a book whose payoffs have [transforms](crate::transform) of their own.

use super::request::{Measure, Request};
use super::table::Valuations;
use crate::curves::Position;
use crate::error::{self, Result};
use crate::fourier::Pricer;
use crate::memory::{self, invalid};
use crate::model::{Model, Param};
use crate::parallel::{self, Progress};
use crate::transform::{self, Scene};

/// Values trades, each of which comes with its row.
pub(super) fn by_transform(
    model: &Model,
    request: &Request,
    rows: &[(usize, &Position)],
    table: &mut Valuations,
    progress: Progress,
) -> Result<()> {
    let value = |index: usize| measures(model, request, rows[index].1);
    for (&(row, _), found) in
        rows.iter().zip(parallel::map(request.threads, rows.len(), &value, progress)?)
    {
        let Ok(found) = found.map_err(|error| table.fail(row, error)) else { continue };
        for (wanted, number) in request.measures.iter().zip(found) {
            table.put(row, number, |number, measure| number.filter(|_| measure == *wanted));
        }
    }
    Ok(())
}

/// Each measure of the request, if it applies to the trade.
fn measures(
    model: &Model,
    request: &Request,
    Position { market, trade }: &Position,
) -> Result<Vec<Result<Option<f64>>>> {
    use Measure::*;
    let least = transform::least_tolerance(trade.payoff);
    if request.tolerance.is_some_and(|asked| asked < least) {
        return Err(error::Error::NoConvergence(
            "this payoff reaches a tolerance of 1e-11: try that or a looser one",
        ));
    }
    let tolerance = request.tolerance.unwrap_or(Pricer::DEFAULT_TOLERANCE).max(least);
    // Differences need all the digits, and so does a digital, which is a derivative itself.
    let pricer = Pricer::new(*model).with_method(request.method)?.with_backend(request.backend);
    let pricer = pricer.with_tolerance(if least > 0.0 {
        1e-13
    } else {
        tolerance.min(Pricer::DEFAULT_TOLERANCE)
    })?;
    let scene = Scene { model, market: *market, trade, now: 0.0, pricer: &pricer };
    let found = transform::price(&scene)?;

    let in_spot = std::cell::LazyCell::new(|| scene.in_spot(found.price));
    let rhos =
        std::cell::LazyCell::new(|| Ok::<_, error::Error>([scene.rho(false)?, scene.rho(true)?]));
    let in_param = |param| {
        if model.kind().params().contains(&param) {
            scene.in_param(param, found.price)
        } else {
            Ok(0.0)
        }
    };
    let measure = |measure: &Measure| {
        Ok(Some(match *measure {
            Price => found.price,
            Error => (tolerance * found.scale).max(8.0 * f64::EPSILON * found.price.abs()),
            FairStrike => return Ok(found.fair_strike),
            Delta => (*in_spot).clone()?[0],
            Gamma => (*in_spot).clone()?[1],
            Theta => return scene.theta(),
            Vega => 2.0 * model.params()[Param::V0].sqrt() * in_param(Param::V0)?,
            RhoRate => (*rhos).clone()?[0],
            RhoDividend => (*rhos).clone()?[1],
            RhoFixedForward => (*rhos).clone()?.iter().sum(),
            Derivative(param) => in_param(param)?,
            ImpliedVolatility => {
                return Err(invalid!(
                    "the payoff {} has no implied volatility",
                    trade.payoff.name()
                ));
            }
            _ => return Ok(None),
        }))
    };
    memory::collect(request.measures.iter().map(measure))
}
