//! The worksheet functions.

use std::fmt::Display;

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;

use super::cell::{BAD_NUMBER, BAD_VALUE, Cell, NOT_AVAILABLE, Range};
use super::oper::LONGEST_TEXT;
use super::tables::{self, FIGURES};
use crate::command::fitting::Fitting;
use crate::command::price::Numerics;
use crate::error::Error;
use crate::files::front::{self, Valued, Wanted};
use crate::files::market_json;
use crate::memory;
use crate::model::ModelKind;
use crate::note::Note;
use crate::parallel::Progress;

/// More bytes than a cell of a result takes, with a short text.
const BYTES_A_CELL: usize = 64;

#[derive(Args)]
struct Valuing {
    #[arg(long)]
    greeks: bool,
    #[arg(long)]
    gradient: bool,
    #[arg(long)]
    implied_vol: bool,
    #[arg(long, conflicts_with = "implied_vol")]
    total: bool,
    #[arg(long)]
    use_market: bool,
    #[command(flatten)]
    numerics: Numerics,
}

#[derive(Args)]
struct Inverting {}

#[derive(Args)]
struct Calibrating {
    #[arg(long, value_parser = front::model_kind)]
    model: Option<ModelKind>,
    #[arg(long, default_value = "1")]
    threads: usize,
    #[command(flatten)]
    fitting: Fitting,
}

/// A message of the library or of the command, in a sheet's words.
pub fn message(text: impl Display) -> Cell {
    Cell::Text(text.to_string().replace('`', "").replace("--", "").replace("line ", "row "))
}

/// All the notes in one cell, with the warnings first.
fn said(mut notes: Vec<Note>) -> Cell {
    notes.sort_by_key(|note| !note.is_warning);
    notes.dedup();
    match notes.iter().map(Note::to_string).collect::<Vec<_>>().join(". ") {
        text if text.is_empty() => "none".into(),
        text => message(text),
    }
}

/// SVJ.VALUE.
pub fn value(
    [trades, model, settings, rates, yields]: [Range; 5],
    progress: Progress,
) -> Result<Range> {
    let notes = &mut Vec::new();
    let (reader, flags) = tables::settings::<Valuing>(&settings, [&rates, &yields], notes)?;
    let (mut given, market) = tables::model("model", &model)?;
    let kind = given
        .kind
        .take()
        .context("model needs a row that names the model, such as model and heston")?;
    given.check_names(kind)?;
    let model = given.model(kind)?;
    notes.extend(given.slips().filter(|_| market.is_none()));
    let reader = match (flags.use_market, market) {
        (true, market) => {
            reader.with_market(market.context("use-market needs a model from SVJ.CALIBRATE")?)
        }
        (false, market) => market.iter().fold(reader, crate::files::Reader::without_market),
    };
    let book = reader.book(&tables::csv("trades", &trades, false, notes)?, notes)?;
    let Valuing { greeks, gradient, implied_vol, .. } = flags;
    let request = flags.numerics.request(
        Wanted { greeks, gradient, implied_vol, errors: true },
        &book,
        &model,
    )?;
    let found = book.value(&model, &request, progress)?;
    if flags.total {
        return results(&Valued::of_total(&book, &book.total(&found)?), None, notes);
    }
    results(&Valued::new(&book, &found, None, true), Some(trades.rows().len()), notes)
}

/// SVJ.IMPLIEDVOL.
pub fn implied_vol(
    [options, settings, rates, yields]: [Range; 4],
    progress: Progress,
) -> Result<Range> {
    let notes = &mut Vec::new();
    let (reader, Inverting {}) = tables::settings(&settings, [&rates, &yields], notes)?;
    let book = reader.priced_book(&tables::csv("options", &options, false, notes)?, notes)?;
    let found = book.invert(book.prices(), 1, progress)?;
    results(
        &Valued::new(&book, &found, None, false).with_status(),
        Some(options.rows().len()),
        notes,
    )
}

/// The results' titles, and then their rows. Each stands beside its trade in a range of that `height`. Where
/// trades share a row, as calls and puts side by side do, the results are listed with their contracts instead.
fn results(valued: &Valued, height: Option<usize>, notes: &mut Vec<Note>) -> Result<Range> {
    let (book, count) = (valued.book, valued.rows());
    let beside = height.filter(|_| (1..count).all(|row| book.line(row - 1) < book.line(row)));
    let is_listed = height.is_some() && beside.is_none();
    let columns: Vec<_> =
        (0..valued.titles.len()).filter(|&column| is_listed || valued.is_result(column)).collect();
    let (width, height) = (columns.len() + 1, beside.unwrap_or(count + 1));
    let causes: usize = valued.causes.iter().map(|cause| cause.len() + BYTES_A_CELL).sum();
    memory::check_room(
        (BYTES_A_CELL * width).saturating_mul(height).saturating_add(causes + memory::SPARE),
    )?;
    let mut cells = memory::filled(Cell::Blank, width * height)?;
    for (cell, title) in cells
        .iter_mut()
        .zip(columns.iter().map(|&column| &valued.titles[column][..]).chain(["notes"]))
    {
        *cell = title.into();
    }
    for row in 0..count {
        let missing = match valued.valuations.status(row) {
            Ok(()) => NOT_AVAILABLE,
            Err(Error::NoConvergence(_) | Error::Undefined(_) | Error::Arbitrage { .. }) => {
                BAD_NUMBER
            }
            Err(_) => BAD_VALUE,
        };
        let first = width * beside.map_or(row + 1, |_| book.line(row) - 1);
        for (cell, &column) in cells[first..].iter_mut().zip(&columns) {
            *cell = match valued.cell(row, column) {
                front::Cell::Number(number) if !number.is_nan() => Cell::Number(number),
                front::Cell::Text(text) => text.into(),
                _ => Cell::Error(missing),
            };
        }
    }
    notes.extend_from_slice(valued.valuations.notes());
    cells[2 * width - 1] = said(std::mem::take(notes));
    Ok(Range { width, cells })
}

/// SVJ.CALIBRATE.
pub fn calibrate(
    [quotes, settings, start, rates, yields]: [Range; 5],
    progress: Progress,
) -> Result<Range> {
    let mut notes = Vec::new();
    let (reader, flags) =
        tables::settings::<Calibrating>(&settings, [&rates, &yields], &mut notes)?;
    let (start, _) = tables::model("start", &start)?;
    notes.extend((!start.knots.is_empty()).then(|| Note::warning(front::ONLY_FIRST_PIECE)));
    let calibrator = flags.fitting.calibrator(flags.model, &start)?.with_threads(flags.threads);
    let mut chain = reader.chain(&tables::csv("quotes", &quotes, true, &mut notes)?, &mut notes)?;
    let fit = chain.fit(&calibrator, &mut notes, progress).map_err(|error| match error {
        Error::Quote { index, cause } => anyhow!("line {}: {cause}", chain.lines[index]),
        other => other.into(),
    })?;
    notes.extend(front::unidentified(&fit).map(Note::warning));

    let (model, market) = (&fit.model, market_json(&chain.market));
    ensure!(
        market.len() <= LONGEST_TEXT,
        "the fit's market is too long for a cell: keep fewer `expiries`"
    );
    let listed = |numbers: &mut dyn Iterator<Item = f64>| {
        Cell::Text(numbers.map(|own| own.to_string()).collect::<Vec<_>>().join(":"))
    };
    let mut rows = vec![("model", model.kind().name().into())];
    rows.extend(
        (!model.knots().is_empty()).then(|| ("knots", listed(&mut model.knots().iter().copied()))),
    );
    rows.extend(model.kind().params().iter().map(|&param| {
        let pieces = &mut (0..=model.knots().len()).map(|piece| model.piece(piece).params()[param]);
        (
            param.name(),
            if model.varies(param) { listed(pieces) } else { Cell::Number(model.params()[param]) },
        )
    }));
    let figures = [fit.objective, fit.rmse_price, fit.rmse_volatility, fit.quotes.len() as f64]
        .map(Cell::Number);
    rows.extend(
        FIGURES
            .into_iter()
            .zip(figures.into_iter().chain([front::stop_name(fit.stop).into(), said(notes)])),
    );
    rows.push(("market", Cell::Text(market)));
    Ok(Range {
        width: 2,
        cells: rows.into_iter().flat_map(|(name, cell)| [name.into(), cell]).collect(),
    })
}
