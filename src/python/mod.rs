//! `svj._native`, the private module under the Python package: arrays, signals and exceptions.
//!
//! The package in `python/svj` broadcasts the arguments and documents them. No finance is in either.

mod book;
mod market;
mod model;
mod plain;
mod simulate;
mod tables;

use std::ops::ControlFlow;
use std::time::{Duration, Instant};

use pyo3::exceptions::{PyMemoryError, PyValueError};
use pyo3::prelude::*;

use crate::calibrate::{Norm, Search, Weights};
use crate::contract::{Barriers, Exercise};
use crate::error::{Error, Result};
use crate::files::front::{self, Named};
use crate::files::refusal;
use crate::float_mode::{Mode, in_default_mode, in_mode};
use crate::fourier::Method;
use crate::note::Note;
use crate::parallel::Progress;
use crate::simulate::Scheme;
use crate::value::Engine;

/// How often a long call takes the interpreter's lock, to see whether Ctrl-C was pressed.
const PATIENCE: Duration = Duration::from_millis(50);

/// The first row that failed, with its message.
type Failure = Option<(usize, String)>;
/// Each note's text, with whether it is a warning.
type Notes = Vec<(bool, String)>;

#[pymodule]
mod _native {
    #[pymodule_export]
    use super::book::{implied_vol, meanings, results};
    #[pymodule_export]
    use super::market::Market;
    #[pymodule_export]
    use super::model::{Model, option_sign};
    #[pymodule_export]
    use super::simulate::{Simulator, merge};
    #[pymodule_export]
    use super::tables::{calibrate, read_book, repeat, value};
    #[pymodule_export]
    use super::{command, is_choice};
    #[pymodule_export]
    const DAYS_A_YEAR: f64 = crate::time::DAYS_A_YEAR;
    #[pymodule_export]
    const VERSION: &str = env!("CARGO_PKG_VERSION");
}

impl From<Error> for PyErr {
    fn from(error: Error) -> Self {
        match error {
            Error::OutOfMemory => PyMemoryError::new_err(error.to_string()),
            _ => PyValueError::new_err(in_python_words(&error.to_string())),
        }
    }
}

/// A message of the library, with each setting between backticks as its keyword argument, and each of
/// C's names for a contract's numbers as Python's.
fn in_python_words(message: &str) -> String {
    let keyword = |(number, piece): (usize, &str)| match (number % 2, piece) {
        (0, _) => with_argument_names(piece),
        (_, "cash-dividend") => "cash_dividends".to_owned(),
        _ => piece.replace('-', "_"),
    };
    message.split('`').enumerate().map(keyword).collect::<Vec<_>>().join("`")
}

/// Renames `K` only in a formula or before "is", since a table's column may have that title too.
fn with_argument_names(text: &str) -> String {
    let text = text.replace("St0, T, r and divid", "spot, maturity, rate and dividend");
    let text = text.replace("sqrt(T)", "sqrt(maturity)").replace("strike K", "strike");
    let words: Vec<_> = text.split(' ').collect();
    let renamed = |(place, &word): (usize, &_)| {
        let [before, after] = [place.wrapping_sub(1), place + 1].map(|at| words.get(at).copied());
        let is_number = before == Some("*") || matches!(after, Some("is" | "*"));
        match word {
            _ if !is_number || before == Some("column") => word,
            "St0" => "spot",
            "K" => "strike",
            "T" => "maturity",
            "r" => "rate",
            "divid" => "dividend",
            _ => word,
        }
    };
    words.iter().enumerate().map(renamed).collect::<Vec<_>>().join(" ")
}

/// Does work that takes notes. If it is refused, the warnings so far join the message, since they may
/// be the cause.
fn noting<T>(work: impl FnOnce(&mut Vec<Note>) -> Result<T>) -> Result<(T, Vec<Note>)> {
    let mut notes = Vec::new();
    match work(&mut notes) {
        Ok(found) => Ok((found, notes)),
        Err(error @ (Error::OutOfMemory | Error::Cancelled)) => Err(error),
        Err(error) => {
            let warnings = notes.iter().filter(|note| note.is_warning);
            Err(Error::Invalid(
                warnings.fold(error.to_string(), |text, note| format!("{text}\n{note}")),
            ))
        }
    }
}

/// Runs the `svj` command, and gives its exit code.
#[pyfunction]
fn command(py: Python<'_>, words: Vec<std::ffi::OsString>) -> u8 {
    py.detach(|| in_default_mode(|| crate::command::run(words)))
}

/// Whether the word names a type, a style of exercise, a kind of barrier, a model or a method.
#[pyfunction]
fn is_choice(word: &str) -> bool {
    let is_type = word.contains(char::is_alphabetic) && front::option_type(word).is_ok();
    is_type
        || front::model_kind(word).is_ok()
        || Exercise::named(word).is_ok()
        || Barriers::named(word).is_ok()
        || Option::<Engine>::named(word).is_ok()
        || Method::named(word).is_ok()
        || Scheme::named(word).is_ok()
        || Norm::named(word).is_ok()
        || Weights::named(word).is_ok()
        || Search::named(word).is_ok()
}

fn texts(notes: &[Note]) -> Notes {
    notes.iter().map(|note| (note.is_warning, in_python_words(&note.text))).collect()
}

fn choose<T: Named>(argument: &str, name: &str) -> Result<T> {
    T::named(name).map_err(|_| {
        let names = T::choices().replace('|', ", ");
        Error::Invalid(format!("{argument} is {name:?}, but must be one of {names}"))
    })
}

/// Does long work without the interpreter's lock. If a signal's handler raises, the work is cancelled
/// and that exception goes on.
fn long<T: Send>(py: Python<'_>, work: impl FnOnce(Progress) -> Result<T> + Send) -> PyResult<T> {
    let mut raised = None;
    let result = py.detach(|| {
        let (host, mut last) = (Mode::current(), Instant::now());
        let mut progress = |_| {
            if raised.is_none() && last.elapsed() > PATIENCE {
                raised = in_mode(host, || Python::attach(|py| py.check_signals())).err();
                last = Instant::now();
            }
            if raised.is_some() { ControlFlow::Break(()) } else { ControlFlow::Continue(()) }
        };
        in_default_mode(|| work(&mut progress))
    });
    raised.map_or_else(|| Ok(result?), Err)
}
