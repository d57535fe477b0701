//! The measures that take further *passes* over a book, each under a model that is a little changed.

use super::book::value_once;
use super::market_vega;
use super::request::{Engine, Measure, Request};
use super::table::{Rows, Valuations};
use crate::error::Result;
use crate::memory;
use crate::model::{Focus, MAY_VARY, Model, Param};
use crate::note::Note;
use crate::parallel::Progress;

/// The engines whose vanna and volga are differences between two passes, each with the step in sqrt(V0) as a
/// fraction of [its scale](Model::volatility_scale). The rougher an engine's vega, the longer is the step.
const STEPS: [(&[Engine], f64); 3] = [
    (&[Engine::Fourier], 5e-4),
    (&[Engine::Integral, Engine::Formula], 0.02),
    (&[Engine::Grid], 0.05),
];

/// Values so many rows, each of which has a market of its own.
pub(crate) fn value_rows<'a>(
    model: &Model,
    count: usize,
    position: &impl Rows<'a>,
    request: &Request,
    progress: Progress,
) -> Result<Valuations> {
    use Measure::*;
    memory::check_spare()?;
    let (asked, wants_vanna) =
        (request.measures.len(), request.wants(Vanna) || request.wants(Volga));
    let of_vanna = [Vega, Vanna, Volga].into_iter().filter(|_| wants_vanna);
    let request = &request
        .clone()
        .with_measures(of_vanna)
        .with_measures(market_vega::needs(model, request)?.iter().copied());

    let pieces = || {
        (0..=model.knots().len()).filter(|piece| in_piece(model, request, *piece).next().is_some())
    };
    let passes = (1 + pieces().count() + usize::from(wants_vanna)) as f64;
    let mut table =
        value_once(model, count, position, request, &mut |done| progress(done / passes))?;
    // The later passes have no fast lane of their own, which would be compiled for each kind of book.
    let position: &dyn Rows<'a> = position;
    for (piece, pass) in pieces().zip(1..) {
        let progress = &mut |done| progress((f64::from(pass) + done) / passes);
        table = with_piece(table, piece, model, position, request, progress)?;
    }
    if wants_vanna {
        let progress = &mut |done: f64| progress((passes - 1.0 + done) / passes);
        add_vanna_and_volga(&mut table, model, position, request, progress)?;
    }
    market_vega::add(&mut table, request)?;
    table.columns.truncate(asked);
    table.std_errors.retain(|own| request.measures[..asked].contains(&own.1));
    Ok(table)
}

/// The parameters whose derivatives in one piece are wanted.
fn in_piece(model: &Model, request: &Request, piece: usize) -> impl Iterator<Item = Param> {
    let is_wanted = move |param: &Param| {
        model.varies(*param) && request.wants(Measure::PieceDerivative(*param, piece))
    };
    MAY_VARY.into_iter().filter(is_wanted)
}

/// The engines have the derivatives in one piece at a time.
fn with_piece<'a>(
    mut table: Valuations,
    piece: usize,
    model: &Model,
    position: &dyn Rows<'a>,
    request: &Request,
    progress: Progress,
) -> Result<Valuations> {
    let own = Request {
        measures: in_piece(model, request, piece).map(Measure::Derivative).collect(),
        ..request.clone()
    };
    let found = value_once(
        &model.with_focus(Focus::Piece(piece)),
        table.engines.len(),
        &position,
        &own,
        progress,
    )?;
    for (param, (_, numbers)) in in_piece(model, request, piece).zip(found.columns) {
        table.replace(Measure::PieceDerivative(param, piece), numbers);
    }
    for (row, measure, error) in found.std_errors {
        if let Measure::Derivative(param) = measure {
            table.put_std_error(row, Measure::PieceDerivative(param, piece), error)?;
        }
    }
    found.failures.into_iter().for_each(|(row, error)| table.fail(row, error));
    table.finish()
}

/// Vanna and volga are the central differences of delta and of vega in sqrt(V0). Simulation has found its own.
fn add_vanna_and_volga<'a>(
    table: &mut Valuations,
    model: &Model,
    position: &dyn Rows<'a>,
    request: &Request,
    progress: Progress,
) -> Result<()> {
    use Measure::*;
    let request = Request { measures: vec![Delta, Vega], ..request.clone() };
    let (count, v0) = (table.engines.len(), model.params()[Param::V0]);
    let (mut done, mut lost) = (0.0, 0);
    for (engines, step) in STEPS {
        let is_own = |row: &usize| {
            table.engines[*row].is_some_and(|own| engines.contains(&own))
                && !table.number(*row, Vega).is_nan()
        };
        let mut rows = memory::list((0..count).filter(is_own).count())?;
        rows.extend((0..count).filter(is_own));
        if rows.is_empty() {
            continue;
        }
        let (step, share) =
            (step * model.volatility_scale(), 0.5 * rows.len() as f64 / count as f64);
        let position: &dyn Rows<'a> = &|number: usize| position(rows[number]);
        let mut pass = |volatility: f64| {
            let moved = model.moved(Param::V0, volatility * volatility - v0)?;
            done += share;
            value_once(&moved, rows.len(), &position, &request, &mut |own| {
                progress(done - share * (1.0 - own))
            })
        };
        let (below, above) = (pass(v0.sqrt() - step)?, pass(v0.sqrt() + step)?);
        // A price is even in sqrt(V0), so below zero its vega changes sign.
        let sign = (v0.sqrt() - step).signum();
        for (number, &row) in rows.iter().enumerate() {
            let slope = |measure, sign: f64| {
                (above.number(number, measure) - sign * below.number(number, measure))
                    / (2.0 * step)
            };
            let (vanna, volga) = (slope(Delta, 1.0), slope(Vega, sign));
            lost += usize::from((vanna + volga).is_nan());
            table.put(row, Ok(()), |(), measure| match measure {
                Vanna => Some(vanna),
                Volga => Some(volga),
                _ => None,
            });
        }
    }
    table.notes.try_reserve(1)?;
    table.notes.extend((lost > 0).then(|| {
        Note::warning(format!("{lost} of the trades have no vanna and volga, since they cannot be valued at a nearby V0"))
    }));
    Ok(())
}
