//! Arrays of options, and columns of their results.

use numpy::{IntoPyArray, PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::market::Market;
use super::model::Model;
use super::plain::{Values, contract};
use super::{Failure, Notes, choose, in_python_words, long, texts};
use crate::contract::{Barriers, Exercise, Payoff};
use crate::curves::{self, CashDividend, MarketView, Position};
use crate::error::Result;
use crate::memory::{self, invalid};
use crate::value::{Measure, Request, Valuations, implied_volatilities, value_rows};

pub type Columns<'py> = (Vec<Bound<'py, PyArray1<f64>>>, Failure, Notes);

/// What the package hands over. Each array has a number for every row, or one for all.
#[derive(FromPyObject)]
pub struct Arguments<'py> {
    count: usize,
    /// The sign of the type, spot, strike, maturity, rate and yield; then 1 if American; the barrier's
    /// level, an upper one and the rebate; and a price.
    arrays: [PyReadonlyArray1<'py, f64>; 11],
    /// It stands in for the spot, the rate, the yield and the cash dividends.
    market: Option<Bound<'py, Market>>,
    cash_dividends: Vec<(f64, f64)>,
    kind: Option<String>,
    /// The dates a year, unless it is continuous.
    monitoring: Option<f64>,
    is_touch: bool,
}

pub struct Arrays<'a> {
    pub count: usize,
    contract: [Values<'a>; 6],
    is_american: Values<'a>,
    levels: [Values<'a>; 2],
    rebate: Values<'a>,
    price: Values<'a>,
    market: Option<&'a curves::Market>,
    cash_dividends: Vec<CashDividend>,
    kind: Option<Barriers>,
    monitoring: Option<f64>,
    is_touch: bool,
}

impl Arguments<'_> {
    pub fn arrays(&self) -> PyResult<Arrays<'_>> {
        let mut all = [Values::new(&[]); 11];
        for (values, array) in all.iter_mut().zip(&self.arrays) {
            let numbers = array.as_slice()?;
            if numbers.len() != 1 && numbers.len() != self.count {
                return Err(PyValueError::new_err("the arrays differ in length"));
            }
            *values = Values::new(numbers);
        }
        let [contract @ .., is_american, level, upper, rebate, price] = all;
        Ok(Arrays {
            count: self.count,
            contract,
            is_american,
            levels: [level, upper],
            rebate,
            price,
            market: self.market.as_ref().map(|market| &market.get().0),
            cash_dividends: super::market::cash_dividends(&self.cash_dividends)?,
            kind: self.kind.as_ref().map(|kind| choose("kind", kind)).transpose()?,
            monitoring: self.monitoring,
            is_touch: self.is_touch,
        })
    }
}

impl Arrays<'_> {
    #[inline(always)]
    pub fn position(&self, row: usize) -> Result<Position<'_>> {
        let contract = contract(&self.contract, row);
        let exercise =
            if self.is_american.at(row) == 0.0 { Exercise::European } else { Exercise::American };
        let market = self
            .market
            .map_or(MarketView::flat(&contract, &self.cash_dividends), curves::Market::view);
        let mut position = Position::vanilla(&contract, exercise, market);
        if let Some(kind) = self.kind {
            let upper = kind.lower.and(kind.upper).map(|_| self.levels[1].at(row));
            let terms =
                [Some(self.levels[0].at(row)), upper, Some(self.rebate.at(row)), self.monitoring];
            position.trade.barriers = Barriers::from_terms(Some(kind), terms)?;
            position.trade.payoff =
                if self.is_touch { Payoff::Touch } else { position.trade.payoff };
        }
        Ok(position)
    }
}

/// How a book is to be valued.
#[derive(FromPyObject)]
pub struct How {
    engine: String,
    method: String,
    tolerance: Option<f64>,
    paths: Option<u64>,
    std_error: Option<f64>,
    seed: Option<u64>,
    steps: Option<u32>,
    threads: usize,
}

impl How {
    pub fn engine(&self) -> Result<Option<crate::value::Engine>> {
        choose("engine", &self.engine)
    }

    pub fn request(&self, measures: Vec<Measure>) -> Result<Request> {
        let request = Request::of(measures)
            .with_method(choose("method", &self.method)?)
            .with_engine(self.engine()?);
        let request = request.with_tolerance(self.tolerance).with_threads(self.threads);
        Ok(request
            .with_paths(self.paths)
            .with_std_error(self.std_error)
            .with_seed(self.seed)
            .with_steps(self.steps))
    }
}

pub fn first_failure(table: &Valuations) -> Failure {
    table.failures().first().map(|(row, error)| (*row, in_python_words(&error.to_string())))
}

fn to_python(py: Python<'_>, table: Valuations) -> Columns<'_> {
    let (failure, notes) = (first_failure(&table), texts(table.notes()));
    (table.columns.into_iter().map(|column| column.1.into_pyarray(py)).collect(), failure, notes)
}

/// The number that `meaning` gives to each of `count` words, or NaN. The letters are those of NumPy's
/// array of text, in which every word has the same room, and is filled up with zeros.
#[pyfunction]
pub fn meanings<'py>(
    letters: PyReadonlyArray1<'py, u32>,
    count: usize,
    meaning: Bound<'py, PyAny>,
) -> PyResult<Bound<'py, PyArray1<f64>>> {
    let (letters, mut numbers) = (letters.as_slice()?, memory::filled(f64::NAN, count)?);
    // The last word with each first letter, near enough. So calls and puts in any order mislead no branch.
    let mut known: [(&[u32], f64); 32] = [(&[], f64::NAN); 32];
    let words = letters.chunks((letters.len() / count.max(1)).max(1));
    for (word, number) in words.zip(&mut numbers) {
        let (seen, meant) = &mut known[word[0] as usize % 32];
        if seen.is_empty() || seen.iter().zip(word).any(|(seen, own)| seen != own) {
            let text: String =
                word.iter().map(|&code| char::from_u32(code).unwrap_or('?')).collect();
            let found: Option<f64> = meaning.call1((text.trim_end_matches('\0'),))?.extract()?;
            (*seen, *meant) = (word, found.unwrap_or(f64::NAN));
        }
        *number = *meant;
    }
    Ok(numbers.into_pyarray(meaning.py()))
}

/// The measures of these titles.
#[pyfunction]
pub fn results<'py>(
    py: Python<'py>,
    model: &Model,
    book: Arguments,
    titles: Vec<String>,
    how: How,
) -> PyResult<Columns<'py>> {
    let measure = |title: &String| {
        Measure::all(&model.0)
            .find(|own| own.to_string() == *title)
            .ok_or_else(|| invalid!("there is no measure {title}"))
    };
    let request = how.request(titles.iter().map(measure).collect::<Result<_>>()?)?;
    let book = book.arrays()?;
    let table = long(py, |progress| {
        value_rows(&model.0, book.count, &|row| book.position(row), &request, progress)
    })?;
    Ok(to_python(py, table))
}

#[pyfunction]
pub fn implied_vol<'py>(
    py: Python<'py>,
    book: Arguments,
    threads: usize,
) -> PyResult<Columns<'py>> {
    let book = book.arrays()?;
    let (position, price) = (|row| book.position(row), |row| book.price.at(row));
    let table = long(py, |progress| {
        implied_volatilities(book.count, &position, &price, threads, progress)
    })?;
    Ok(to_python(py, table))
}
