//! A book's valuations, as a column for each measure.

use super::request::{Engine, Measure, Request};
use crate::curves::Position;
use crate::error::{Error, Result};
use crate::memory::{self, unsupported};
use crate::note::Note;
use crate::simulate::Estimate;

/// Gives the trade of each row of a book in its market, unless the row has a flaw.
pub(crate) trait Rows<'a>: Fn(usize) -> Result<Position<'a>> + Sync {}
impl<'a, F: Fn(usize) -> Result<Position<'a>> + Sync> Rows<'a> for F {}

/// What was found for each trade of a book, by its row from 0.
///
/// A method that takes a row panics if there is no such row.
#[derive(Clone, Debug)]
pub struct Valuations {
    pub(crate) columns: Vec<(Measure, Vec<f64>)>,
    pub(crate) engines: Vec<Option<Engine>>,
    /// Once the table is whole: the first failure of each row that has one, in the rows' order.
    pub(crate) failures: Vec<(usize, Error)>,
    pub(super) estimates: Vec<(usize, Estimate)>,
    /// Those of the simulated Greeks and derivatives. Once the table is whole, they are in the order of the rows.
    pub(crate) std_errors: Vec<(usize, Measure, f64)>,
    pub(crate) notes: Vec<Note>,
}

impl Valuations {
    /// A trade's measure.
    ///
    /// # Errors
    /// The trade's [`status`](Self::status), if that kept this measure from being found. Otherwise
    /// [`Error::Undefined`], if the measure was not asked for or does not apply to the trade.
    pub fn get(&self, row: usize, measure: Measure) -> Result<f64> {
        let column =
            self.column(measure).ok_or(Error::Undefined("the measure was not asked for"))?;
        if column[row].is_nan() {
            self.status(row).and(Err(Error::Undefined("the measure does not apply to this trade")))
        } else {
            Ok(column[row])
        }
    }

    /// A measure of all the trades, if it was asked for. It is NaN where [`get`](Self::get) fails.
    pub fn column(&self, measure: Measure) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.0 == measure).map(|column| &column.1[..])
    }

    /// The measures that were asked for.
    pub fn measures(&self) -> impl Iterator<Item = Measure> {
        self.columns.iter().map(|column| column.0)
    }

    /// Whether all that was asked of a trade was found. A trade may have a price and still fail, as
    /// when its implied volatility does not exist.
    pub fn status(&self, row: usize) -> Result<()> {
        assert!(row < self.engines.len(), "there is no such row");
        let found = self.failures.binary_search_by_key(&row, |failure| failure.0);
        found.map_or(Ok(()), |index| Err(self.failures[index].1.clone()))
    }

    /// The engine that valued a trade, unless the trade was refused before one was chosen.
    pub fn engine(&self, row: usize) -> Option<Engine> {
        self.engines[row]
    }

    /// What a user should know of these valuations, such as a setting that had no effect.
    pub fn notes(&self) -> &[Note] {
        &self.notes
    }

    /// The standard error of a simulated trade's price, Greek or derivative.
    pub fn std_error(&self, row: usize, measure: Measure) -> Option<f64> {
        if measure == Measure::Price {
            return Some(self.number(row, Measure::StdError)).filter(|error| !error.is_nan());
        }
        let of_row = self.std_errors[self.std_errors.partition_point(|own| own.0 < row)..].iter();
        of_row
            .take_while(|own| own.0 == row)
            .find(|own| own.1 == measure && !own.2.is_nan())
            .map(|own| own.2)
    }

    /// A simulated trade's price in the form that [merges](Estimate::merge).
    pub fn estimate(&self, row: usize) -> Option<&Estimate> {
        let index = self.estimates.binary_search_by_key(&row, |found| found.0).ok()?;
        Some(&self.estimates[index].1)
    }

    /// Each failed row with its status.
    pub(crate) fn failures(&self) -> &[(usize, Error)] {
        &self.failures
    }

    /// A trade's measure, or NaN.
    pub(crate) fn number(&self, row: usize, measure: Measure) -> f64 {
        self.column(measure).map_or(f64::NAN, |column| column[row])
    }

    /// NaN everywhere.
    pub(super) fn blank(measures: &[Measure], rows: usize) -> Result<Self> {
        let column = |&measure: &Measure| memory::filled(f64::NAN, rows).map(|all| (measure, all));
        let (failures, estimates, std_errors, notes) = Default::default();
        let columns = memory::try_collect(measures.iter().map(column))?;
        Ok(Self {
            columns,
            engines: memory::filled(None, rows)?,
            failures,
            estimates,
            std_errors,
            notes,
        })
    }

    /// Writes the measures of a row that `measure_of` has, or else records the failure.
    #[inline(always)]
    pub(super) fn put<T>(
        &mut self,
        row: usize,
        found: Result<T>,
        measure_of: impl Fn(&T, Measure) -> Option<f64>,
    ) {
        match found {
            Ok(found) => self.columns.iter_mut().for_each(|(measure, column)| {
                measure_of(&found, *measure).into_iter().for_each(|number| column[row] = number)
            }),
            Err(error) => self.fail(row, error),
        }
    }

    /// Replaces a column that was asked for.
    pub(super) fn replace(&mut self, measure: Measure, numbers: Vec<f64>) {
        self.columns.iter_mut().find(|column| column.0 == measure).expect("it was wanted").1 =
            numbers;
    }

    pub(super) fn put_std_error(&mut self, row: usize, measure: Measure, error: f64) -> Result<()> {
        self.std_errors.try_reserve(1)?;
        self.std_errors.push((row, measure, error));
        Ok(())
    }

    /// If there is no room for the failure, the row loses its engine, which `finish` notices.
    #[cold]
    pub(super) fn fail(&mut self, row: usize, error: Error) {
        match self.failures.try_reserve(1) {
            Ok(()) if self.failures.last().is_some_and(|last| last.0 == row) => {}
            Ok(()) => self.failures.push((row, error)),
            Err(_) => self.engines[row] = None,
        }
    }

    /// Puts the failures in order. It is an error if memory ran out for any row.
    pub(super) fn finish(mut self) -> Result<Self> {
        memory::check_room(size_of_val(&self.failures[..]))?;
        self.failures.sort_by_key(|failure| failure.0);
        self.std_errors.sort_unstable_by_key(|own| own.0);
        self.failures.dedup_by_key(|failure| failure.0);
        let is_lost =
            |(row, engine): (usize, &Option<_>)| engine.is_none() && self.status(row).is_ok();
        let lacked_memory = self.failures.iter().any(|failure| failure.1 == Error::OutOfMemory)
            || self.engines.iter().enumerate().any(is_lost);
        if lacked_memory { Err(Error::OutOfMemory) } else { Ok(self) }
    }
}

impl Request {
    /// Fails a row of which more is wanted than a price, which is all that its engine gives. The row keeps the price.
    pub(super) fn refuse_sensitivities(&self, row: usize, engine: &str, table: &mut Valuations) {
        use Measure::*;
        let is_lacking = |measure: &&Measure| {
            !matches!(
                measure,
                Price
                    | Error
                    | StdError
                    | Steps
                    | FairStrike
                    | ExerciseBoundary
                    | FarExerciseBoundary
            )
        };
        if let Some(measure) =
            self.measures.iter().find(is_lacking).filter(|_| !self.prefers_simulation)
        {
            table.fail(row, unsupported!("{engine} gives a price, but no {measure}"));
        }
    }
}
