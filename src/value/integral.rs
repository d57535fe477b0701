//! The rows that are routed to the integral equation. Those that differ only in their spots and
//! strikes share one exercise boundary.

use super::implied::TOO_NEAR;
use super::request::{Engine, Measure, Request};
use super::table::Valuations;
use crate::contract::{Contract, OptionType};
use crate::curves::Position;
use crate::error::{Error, Result};
use crate::integral::{Greeks, Solver, Value};
use crate::model::{Model, Param};
use crate::parallel::{self, Progress, report};
use crate::{memory, pde};

/// A longer chain is cut up, so that threads can share it. Each part solves the boundary again.
const MOST_IN_JOB: usize = 256;

const BEYOND_REACH: Error = Error::NoConvergence(
    "the integral equation cannot meet the tolerance for this option, or it has two exercise boundaries",
);

struct Item<'a> {
    row: usize,
    position: &'a Position<'a>,
    contract: Contract,
    found: Option<(Value, Greeks)>,
}

impl Item<'_> {
    /// All that the boundary depends on, within one book.
    fn boundary(&self) -> (bool, [u64; 3]) {
        let Contract { option_type, maturity, rate, dividend, .. } = self.contract;
        (option_type == OptionType::Put, [maturity, rate, dividend].map(f64::to_bits))
    }
}

/// Values each row's position, and returns the rows that are left to the grid.
pub(super) fn value<'a>(
    model: &Model,
    request: &Request,
    rows: impl ExactSizeIterator<Item = (usize, &'a Position<'a>)>,
    table: &mut Valuations,
    progress: Progress,
) -> Result<Vec<(usize, &'a Position<'a>)>> {
    use Measure::*;
    let mut items = memory::try_collect(rows.map(|(row, position)| {
        let contract = position.contract().ok_or(BEYOND_REACH)?;
        Result::<_>::Ok(Item { row, position, contract, found: None })
    }))?;
    items.sort_unstable_by_key(Item::boundary);

    let volatility = model.params()[Param::V0].sqrt();
    let tolerance = request.tolerance.unwrap_or(pde::DEFAULT_TOLERANCE);
    let wants_greeks = Measure::GREEKS
        .iter()
        .chain(&[Derivative(Param::V0), ImpliedVolatility])
        .any(|&own| request.wants(own));
    let work = |chain: &mut [Item]| {
        let Some(mut solver) = Solver::new(&chain[0].contract, volatility, request.backend) else {
            return Ok(());
        };
        for item in chain {
            let Item { position, contract, .. } = &*item;
            let Some(value) = solver.value(contract, tolerance * position.scale()) else {
                continue;
            };
            let greeks = if wants_greeks {
                solver.greeks(contract, &value)
            } else {
                Some(Greeks::default())
            };
            item.found = greeks.map(|greeks| (value, greeks));
        }
        Ok(())
    };
    let is_shared = |a: &Item, b: &Item| a.boundary() == b.boundary();
    let count = items.chunk_by(is_shared).map(|chain| chain.len().div_ceil(MOST_IN_JOB)).sum();
    let jobs = items.chunk_by_mut(is_shared).flat_map(|chain| chain.chunks_mut(MOST_IN_JOB));
    let threads = parallel::thread_count(request.threads, count);
    parallel::share(threads, jobs, work, &mut |job| report(progress, job as f64 / count as f64))?;

    let mut left = Vec::new();
    for Item { row, position, found, .. } in items {
        if found.is_none() && request.engine != Some(Engine::Integral) {
            table.engines[row] = Some(Engine::Grid);
            left.try_reserve(1)?;
            left.push((row, position));
            continue;
        }
        table.put(row, found.ok_or(BEYOND_REACH), |(value, greeks), measure| match measure {
            Price => Some(value.price),
            Error => Some(value.error),
            ExerciseBoundary => Some(value.boundary),
            Delta => Some(greeks.delta),
            Gamma => Some(greeks.gamma),
            Theta => Some(greeks.theta),
            Vega => Some(greeks.vega),
            RhoRate => Some(greeks.rho_rate),
            RhoDividend => Some(greeks.rho_dividend),
            RhoFixedForward => Some(greeks.rho_rate + greeks.rho_dividend),
            Derivative(Param::V0) => Some(0.5 * greeks.vega / volatility),
            // The router lets through only a parameter that the model does not have.
            Derivative(_) => Some(0.0),
            _ => None,
        });
        // The model's own volatility is the implied one, if the price is exact enough to tell it.
        if let Some((value, greeks)) = found.filter(|_| request.wants(ImpliedVolatility)) {
            let is_told = value.error < 0.01 * volatility * greeks.vega;
            table.put(row, is_told.then_some(volatility).ok_or(TOO_NEAR), |found, measure| {
                (measure == ImpliedVolatility).then_some(*found)
            });
        }
    }
    Ok(left)
}
