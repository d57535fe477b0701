//! Market vega: the sum over a fit's parameters p of (d price / d p) (d p / d volatility).

use super::request::{Measure, Request};
use super::table::Valuations;
use crate::error::Result;
use crate::memory::{self, invalid};
use crate::model::Model;

/// The derivatives from which the request's market vega is made.
pub(super) fn needs<'a>(model: &Model, request: &'a Request) -> Result<&'a [Measure]> {
    let is_market_vega =
        |own: &Measure| matches!(own, Measure::MarketVega | Measure::MarketVegaByExpiry(_));
    match &request.response {
        Some(response) if response.model == *model => Ok(&response.derivatives),
        Some(_) => Err(invalid!("market vega needs the fit's own model, and this is another")),
        None if request.measures.iter().any(is_market_vega) => {
            Err(invalid!("market vega needs a fit"))
        }
        None => Ok(&[]),
    }
}

/// Fills the columns of market vega, once the table has those derivatives.
pub(super) fn add(table: &mut Valuations, request: &Request) -> Result<()> {
    let Some(response) = &request.response else { return Ok(()) };
    let of_all = |place: usize| response.expiries.iter().map(|own| own.1[place]).sum();
    let parallel: Vec<f64> = (0..response.derivatives.len()).map(of_all).collect();
    let by_expiry =
        response.expiries.iter().map(|own| (Measure::MarketVegaByExpiry(own.0), &own.1));
    let mut std_errors = Vec::new();
    for (measure, moves) in [(Measure::MarketVega, &parallel)].into_iter().chain(by_expiry) {
        let terms = || response.derivatives.iter().copied().zip(moves);
        let mut numbers = memory::filled(f64::NAN, table.engines.len())?;
        for (row, number) in
            numbers.iter_mut().enumerate().filter(|own| table.status(own.0).is_ok())
        {
            *number = terms()
                .fold(0.0, |sum, (derivative, moved)| sum + moved * table.number(row, derivative));
            // The derivatives' errors are not independent, so only their sum bounds the error of the whole.
            let error = terms()
                .map(|(derivative, moved)| Some(moved.abs() * table.std_error(row, derivative)?));
            std_errors.try_reserve(1)?;
            std_errors.extend(
                error
                    .sum::<Option<f64>>()
                    .filter(|_| !moves.is_empty())
                    .map(|error| (row, measure, error)),
            );
        }
        table.replace(measure, numbers);
    }
    table.std_errors.try_reserve(std_errors.len())?;
    table.std_errors.extend(std_errors);
    table.std_errors.sort_unstable_by_key(|own| own.0);
    table.notes.extend_from_slice(&response.notes);
    Ok(())
}
