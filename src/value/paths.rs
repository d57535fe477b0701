//! The rows of a book that are simulated.

use super::request::{Measure, Request};
use super::table::Valuations;
use crate::contract::{Barrier, Contract};
use crate::curves::{Position, timeline};
use crate::error::{Error, Result, check_range};
use crate::memory::{self, invalid, unsupported};
use crate::model::{Model, Param};
use crate::note::Note;
use crate::parallel::Progress;
use crate::simulate::{Aim, Output, Sampled, Simulator};
use crate::wording::rounded;

/// The most trades on one set of paths. Each takes some kilobytes of each thread's cache.
const MOST_TRADES: usize = 128;

type Row<'a> = (usize, &'a Position<'a>);

/// Simulates trades, each of which comes with its row.
pub(super) fn by_simulation(
    model: &Model,
    request: &Request,
    mut rows: Vec<Row>,
    table: &mut Valuations,
    progress: Progress,
) -> Result<()> {
    let simulator = request.simulator(model);
    let is_released = |own: &Row| request.simulator.is_some() && as_released(own.1).is_some();
    rows.sort_unstable_by(|a, b| {
        b.1.trade.maturity.total_cmp(&a.1.trade.maturity).then(a.0.cmp(&b.0))
    });
    let (count, mut together) = (rows.len() as f64, memory::list(rows.len())?);
    while let Some(&first) = rows.first() {
        together.clear();
        rows.retain(|own| {
            let shares = match is_released(&first) {
                _ if own.0 == first.0 => true,
                true => is_released(own) && has_even_steps_of(own.1, first.1),
                false => {
                    !is_released(own)
                        && together.len() < MOST_TRADES
                        && may_share_paths(own.1, first.1)
                }
            };
            together.extend(shares.then_some(*own));
            !shares
        });
        let done = count - (rows.len() + together.len()) as f64;
        let progress = &mut |own: f64| progress((done + own * together.len() as f64) / count);
        let run = if is_released(&first) { on_even_steps } else { on_sobol_paths };
        match run(model, simulator, request, &together, table, progress) {
            Err(error @ (Error::Cancelled | Error::OutOfMemory)) => return Err(error),
            Err(error) => together.iter().for_each(|own| table.fail(own.0, error.clone())),
            Ok(()) => {}
        }
    }
    table.estimates.sort_unstable_by_key(|own| own.0);
    Ok(())
}

/// The option as the released [`Simulator::price`] takes it, if it can.
pub(super) fn as_released(position: &Position) -> Option<(Contract, Option<Barrier>)> {
    let barrier = position.trade.barriers.map_or(Some(None), |own| own.single().map(Some))?;
    Some((position.contract().filter(|_| !position.has_cash_dividends())?, barrier))
}

fn has_even_steps_of(own: &Position, other: &Position) -> bool {
    let key = |Position { market, trade }: &Position| {
        Some((
            market.to(trade.maturity),
            trade.barriers.map(|own| own.monitoring),
            timeline(market, trade.maturity).ok()?,
        ))
    };
    key(own).is_some_and(|own| Some(own) == key(other))
}

/// Whether a trade has the market of a `longer` one. A far shorter trade would get few of that one's Sobol coordinates.
fn may_share_paths(own: &Position, longer: &Position) -> bool {
    let maturity = own.trade.maturity;
    let is_same = || {
        let [own, other] = [own, longer].map(|each| timeline(&each.market, maturity).ok());
        let gaps = |(a, b): (&crate::curves::Period, &crate::curves::Period)| {
            [
                a.end - b.end,
                a.rate - b.rate,
                a.dividend_yield - b.dividend_yield,
                a.cash_dividend - b.cash_dividend,
            ]
        };
        own.zip(other).is_some_and(|(own, other)| {
            own.len() == other.len()
                && own.iter().zip(&other).flat_map(gaps).all(|gap| gap.abs() < 1e-12)
        })
    };
    2.0 * maturity >= longer.trade.maturity && is_same()
}

fn on_even_steps(
    _: &Model,
    simulator: Simulator,
    request: &Request,
    rows: &[Row],
    table: &mut Valuations,
    progress: Progress,
) -> Result<()> {
    let Position { market, trade } = rows[0].1;
    let simulator = trade
        .barriers
        .iter()
        .fold(simulator, |own, barriers| own.with_monitoring(barriers.monitoring));
    let mut options = memory::list(rows.len())?;
    options.extend(rows.iter().filter_map(|own| as_released(own.1)));
    let estimates = simulator.price_in(market, &options, progress)?;
    table.estimates.try_reserve(rows.len())?;
    table.notes.try_reserve(rows.len())?;
    for ((&(row, _), (_, barrier)), estimate) in rows.iter().zip(options).zip(estimates) {
        table.estimates.push((row, estimate));
        table.put(row, Ok(estimate), |estimate, measure| match measure {
            Measure::Price => Some(estimate.price()),
            Measure::StdError => Some(estimate.std_error()),
            Measure::Steps => Some(estimate.steps().into()),
            _ => None,
        });
        request.refuse_sensitivities(row, "simulation", table);
        table.notes.extend(barrier.and_then(|barrier| estimate.bias_warning(barrier.level)));
    }
    Ok(())
}

/// The output that gives a measure, and what it is multiplied by.
fn output_of(measure: Measure, model: &Model) -> Option<(Output, f64)> {
    let output = match measure {
        Measure::Price => Output::Price,
        Measure::Delta => Output::Delta,
        Measure::Gamma => Output::Gamma,
        Measure::Theta => Output::Theta,
        Measure::Vanna => Output::Vanna,
        Measure::Volga => Output::Volga,
        Measure::Vega => {
            return Some((Output::Derivative(Param::V0), 2.0 * model.params()[Param::V0].sqrt()));
        }
        Measure::RhoRate => Output::Rho([true, false]),
        Measure::RhoDividend => Output::Rho([false, true]),
        Measure::RhoFixedForward => Output::Rho([true; 2]),
        Measure::Derivative(param) if model.kind().params().contains(&param) => {
            Output::Derivative(param)
        }
        // No price depends on a parameter that the model does not have.
        Measure::Derivative(_) => return Some((Output::Price, 0.0)),
        _ => return None,
    };
    Some((output, 1.0))
}

fn on_sobol_paths(
    model: &Model,
    simulator: Simulator,
    request: &Request,
    rows: &[Row],
    table: &mut Valuations,
    progress: Progress,
) -> Result<()> {
    let aim = match (request.paths, request.std_error) {
        (Some(_), Some(_)) => {
            return Err(invalid!("`paths` and `std-error` each decide the other: give one"));
        }
        (None, _) if request.first_path.is_some() => {
            return Err(invalid!("`first-path` needs `paths`"));
        }
        (None, asked) if request.simulator.is_none() => Aim::Error(asked),
        _ => Aim::Paths,
    };
    request.std_error.map_or(Ok(()), |asked| check_range("`std-error`", asked, 1e-100, 1e100))?;
    let mut outputs = memory::list(1 + request.measures.len())?;
    outputs.push(Output::Price);
    for (output, _) in request
        .measures
        .iter()
        .filter(|_| !request.prefers_simulation)
        .filter_map(|own| output_of(*own, model))
    {
        outputs.extend((!outputs.contains(&output)).then_some(output));
    }
    let found = simulator.sample(
        &memory::collect(rows.iter().map(|own| own.1))?,
        &outputs,
        aim,
        progress,
    )?;
    table.estimates.try_reserve(rows.len())?;
    table.notes.try_reserve(rows.len())?;
    for (&(row, _), Sampled { outputs: values, estimate, is_short }) in rows.iter().zip(found) {
        let reached = rounded(values[0][1], 2);
        if is_short && request.std_error.is_some() {
            table.fail(row, Error::NoConvergence("simulation cannot reach that `std-error` within about an hour, or with these `steps`"));
            continue;
        } else if is_short {
            table.notes.push(Note::warning(format!("a simulated price stopped at a standard error of {reached}, above the usual one: `std-error` or `paths` runs on")));
        }
        let part = |measure, part: usize| {
            let (output, factor) = output_of(measure, model)?;
            Some(factor * values[outputs.iter().position(|own| *own == output)?][part])
        };
        table.estimates.push((row, estimate));
        table.put(row, Ok(()), |(), measure| match measure {
            Measure::StdError => Some(values[0][1]),
            Measure::Steps => Some(estimate.steps().into()),
            _ => part(measure, 0),
        });
        for &measure in request.measures.iter().filter(|own| **own != Measure::Price) {
            part(measure, 1).map_or(Ok(()), |error| table.put_std_error(row, measure, error))?;
        }
        if request.wants(Measure::ImpliedVolatility) {
            table.fail(row, unsupported!("simulation gives a price, but no implied_vol"));
        }
    }
    Ok(())
}
