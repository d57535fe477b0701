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

use crate::error::{Error, Result};
use crate::files::front::Named;
use crate::files::refusal;
use crate::float_mode::{Mode, in_default_mode, in_mode};
use crate::note::Note;
use crate::parallel::Progress;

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
    use super::tables::{calibrate, read_book, value};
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

/// A message of the library, with each setting between backticks as its keyword argument.
fn in_python_words(message: &str) -> String {
    let keyword = |(number, piece): (usize, &str)| match (number % 2, piece) {
        (0, _) => piece.to_owned(),
        (_, "cash-dividend") => "cash_dividends".to_owned(),
        _ => piece.replace('-', "_"),
    };
    message.split('`').enumerate().map(keyword).collect::<Vec<_>>().join("`")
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
