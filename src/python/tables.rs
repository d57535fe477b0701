//! Tables as bytes: fits of quotes, and books.

use std::borrow::Cow;

use anyhow::Context;
use numpy::{IntoPyArray, PyArray1};
use pyo3::prelude::*;

use super::book::How;
use super::market::Settings;
use super::model::Model;
use super::{Failure, Notes, choose, in_python_words, long, noting, refusal, texts};
use crate::calibrate::Calibrator;
use crate::error::{Error, Result};
use crate::files::front::{self, Cell, Valued, Wanted, some_lines};
use crate::files::{Reader, fit_json, saved_record};
use crate::memory::{self, invalid};
use crate::note::Note;
use crate::parallel::Progress;

/// Arrays for the sign of the type, the spot, strike, maturity, rate and yield, and for whether each
/// row is American; and the cash dividends.
type Book<'py> = (Vec<Bound<'py, PyArray1<f64>>>, Vec<(f64, f64)>, Failure, Notes);

/// A title, with an array of numbers or a list of texts.
type Column<'py> = (String, Bound<'py, PyAny>);

/// A table's bytes, and how they are read.
#[derive(FromPyObject)]
pub struct Table(Vec<u8>, Settings);

impl Table {
    fn book(&self) -> Result<(crate::files::Book, Vec<Note>)> {
        noting(|notes| self.1.reader(self.0.len(), notes)?.book(&self.0, notes))
    }
}

#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Fitting {
    model: String,
    norm: Option<String>,
    weights: String,
    search: String,
    start: Vec<(String, Vec<f64>)>,
    /// Whether the start is a whole model, which may be of another family or hold what is now fixed.
    start_is_saved: bool,
    fix: Vec<(String, f64)>,
    bounds: Vec<(String, (f64, f64))>,
    feller: bool,
    penalty: f64,
    penalties: Vec<(String, f64)>,
    /// As they are typed.
    knots: Vec<String>,
    vary: Vec<String>,
    smoothing: f64,
    seed: u64,
    max_iterations: u32,
}

impl Fitting {
    fn calibrator(self) -> anyhow::Result<Calibrator> {
        let kind = front::model_kind(&self.model)?;
        let start = front::Given {
            kind: self.start_is_saved.then_some(kind),
            values: front::named(self.start)?,
            knots: Vec::new(),
        };
        let knots = self
            .knots
            .iter()
            .map(|knot| front::years(knot))
            .collect::<anyhow::Result<Vec<_>>>()
            .context("`knots`")?;
        let varying = self
            .vary
            .iter()
            .map(|name| front::param(name))
            .collect::<anyhow::Result<Vec<_>>>()
            .context("`vary`")?;
        let calibrator =
            front::confined(kind, &start, &front::named(self.fix)?, front::named(self.bounds)?)?
                .with_weights(choose("weights", &self.weights)?)
                .with_search(choose("search", &self.search)?)
                .with_feller(self.feller)
                .with_penalty(self.penalty)
                .with_pieces(knots, varying)
                .with_smoothing(self.smoothing)
                .with_seed(self.seed)
                .with_max_iterations(self.max_iterations);
        let penalties = front::named(self.penalties)?;
        let calibrator =
            penalties.iter().fold(calibrator, |all, own| all.with_penalty_on(own.0, own.1));
        let norm = self.norm.map(|norm| choose("norm", &norm)).transpose()?;
        Ok(norm.into_iter().fold(calibrator, Calibrator::with_norm))
    }
}

/// The JSON of the fit.
#[pyfunction]
pub fn calibrate(
    py: Python<'_>,
    table: Table,
    fitting: Fitting,
    threads: usize,
) -> PyResult<(String, Notes)> {
    long(py, |progress| {
        let starts_in_pieces = fitting.start.iter().any(|own| own.1.len() > 1);
        let calibrator = fitting.calibrator().map_err(refusal)?;
        let prepare = |notes: &mut Vec<Note>| {
            notes.extend(starts_in_pieces.then(|| Note::warning(front::ONLY_FIRST_PIECE)));
            Ok((table.1.reader(table.0.len(), notes)?, calibrator))
        };
        fit(&table.0, prepare, threads, progress)
    })
}

/// The same with the settings that a saved fit has recorded.
#[pyfunction]
pub fn repeat(
    py: Python<'_>,
    table: Table,
    saved: &str,
    threads: usize,
) -> PyResult<(String, Notes)> {
    long(py, |progress| {
        // The table's own reader is not used, but making it checks that there is room to read.
        let prepare = |notes: &mut Vec<Note>| {
            table
                .1
                .reader(table.0.len() + saved.len(), notes)
                .and_then(|_| saved_record(saved.as_bytes(), notes))
        };
        fit(&table.0, prepare, threads, progress)
    })
}

fn fit(
    bytes: &[u8],
    prepare: impl FnOnce(&mut Vec<Note>) -> Result<(Reader, Calibrator)>,
    threads: usize,
    progress: Progress,
) -> Result<(String, Notes)> {
    let (json, notes) = noting(|notes| {
        let (reader, calibrator) = prepare(notes)?;
        let mut chain = reader.chain(bytes, notes)?;
        let fit =
            chain.fit(&calibrator.with_threads(threads), notes, progress).map_err(|error| {
                match error {
                    Error::Quote { index, cause } => {
                        invalid!("line {}: {cause}", chain.lines[index])
                    }
                    other => other,
                }
            })?;
        notes.extend(front::unidentified(&fit).map(Note::warning));
        Ok(fit_json(&fit, &chain))
    })?;
    Ok((json, texts(&notes)))
}

/// What is wanted of a book beside its prices.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct Asked {
    greeks: bool,
    gradient: bool,
    implied_vol: bool,
    /// The JSON of the fit.
    market_vega: Option<String>,
    total: bool,
}

/// A row with a flaw has NaN for its strike, so that it cannot be priced as something else.
#[pyfunction]
pub fn read_book(py: Python<'_>, table: Table) -> PyResult<Book<'_>> {
    let (columns, dividends, failure, notes) = long(py, |_| {
        let (book, mut notes) = table.book()?;
        let rows = 0..book.contracts().len();
        let mut columns = memory::try_collect((0..7).map(|_| memory::list(rows.len())))?;
        let mut flattened = Vec::new();
        for row in rows.clone() {
            let product = book.product(row);
            let (flat, is_lossy) = product.position().market.flattened(product.contract.maturity);
            let strike = if book.flaw(row).is_some() { f64::NAN } else { product.contract.strike };
            let (sign, is_early) =
                (product.contract.option_type.sign(), product.exercise.is_early());
            let cells =
                [sign, flat.spot, strike, flat.maturity, flat.rate, flat.dividend, is_early.into()];
            columns.iter_mut().zip(cells).for_each(|(column, cell)| column.push(cell));
            flattened.extend((is_early && is_lossy).then(|| book.line(row)));
        }
        notes.extend((!flattened.is_empty()).then(|| {
            Note::warning(format!(
                "{} American options ({}) get one flat rate and yield in place of the curves: svj.value prices them on the curves",
                flattened.len(),
                some_lines(&flattened)
            ))
        }));
        let dividends = rows.clone().take(1).flat_map(|row| book.product(row).cash_dividends);
        let flaw = |row| {
            Some((row, in_python_words(&format!("line {}: {}", book.line(row), book.flaw(row)?))))
        };
        let dividends = dividends.map(|paid| (paid.time, paid.amount)).collect();
        Ok((columns, dividends, rows.clone().find_map(flaw), texts(&notes)))
    })?;
    Ok((
        columns.into_iter().map(|column| column.into_pyarray(py)).collect(),
        dividends,
        failure,
        notes,
    ))
}

/// The columns of the valued book.
#[pyfunction]
pub fn value<'py>(
    py: Python<'py>,
    model: &Model,
    table: Table,
    asked: Asked,
    how: How,
) -> PyResult<(Vec<Column<'py>>, Notes)> {
    let Asked { greeks, gradient, implied_vol, market_vega, total } = asked;
    let (book, valuations, mut notes) = long(py, |progress| {
        let ((book, notes), wanted) =
            (table.book()?, Wanted { greeks, gradient, implied_vol, errors: true });
        let request = how.request(wanted.measures(&book, &model.0, how.engine()?))?;
        let request = market_vega
            .iter()
            .try_fold(request, |request, fit| front::with_market_vega(request, fit.as_bytes()))?;
        let found = book.value(&model.0, &request, progress)?;
        let found = if total { book.total(&found)? } else { found };
        Ok((book, found, notes))
    })?;
    notes.extend_from_slice(valuations.notes());
    let valued = if total {
        Valued::of_total(&book, &valuations)
    } else {
        Valued::new(&book, &valuations, None, true)
    };
    let count = valued.rows();
    if let [(row, cause), ..] = valuations.failures() {
        let (failed, line) = (valuations.failures().len(), book.line(*row));
        notes.push(Note::warning(format!("{failed} of {count} trades failed, as their status says. The first is on line {line}: {cause}")));
    }
    let column = |(column, title): (usize, &String)| {
        let cells = (0..count).map(|row| valued.cell(row, column));
        let values = if valued.has_numbers(column) {
            let number = |cell| if let Cell::Number(number) = cell { number } else { f64::NAN };
            memory::collect(cells.map(number))?.into_pyarray(py).into_any()
        } else {
            let is_status = title == "status";
            let text = |cell| match cell {
                Cell::Text(text) if is_status => Some(Cow::Owned(in_python_words(text))),
                Cell::Text(text) => Some(Cow::Borrowed(text)),
                _ => None,
            };
            memory::collect(cells.map(text))?.into_pyobject(py)?
        };
        Ok((title.clone(), values))
    };
    Ok((valued.titles.iter().enumerate().map(column).collect::<PyResult<_>>()?, texts(&notes)))
}
