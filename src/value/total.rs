//! The sum of a book.

use super::request::Measure;
use super::table::Valuations;
use crate::error::{Result, check_range};
use crate::memory::{self, invalid};
use crate::note::Note;

impl Measure {
    /// Whether a position's measure is the sum of its trades'.
    fn adds_up(self) -> bool {
        use Measure::*;
        !matches!(
            self,
            Steps
                | ImpliedVolatility
                | P1
                | P2
                | ExerciseBoundary
                | FarExerciseBoundary
                | FairStrike
                | Density
                | Distribution
                | LocalVolatility
        )
    }
}

impl Valuations {
    /// The position that holds so many of each trade, as one row. A sold trade has a negative quantity.
    ///
    /// Measures that do not add up, such as a probability, are left out. The errors and the standard errors
    /// are sums of sizes, so that each is a bound. If any trade lacks a Greek, so does the total, with a [note](Self::notes).
    ///
    /// # Errors
    /// If any trade has failed, or does not have one quantity within ±1e50.
    pub fn total(&self, quantities: &[f64]) -> Result<Self> {
        let count = self.engines.len();
        if quantities.len() != count {
            return Err(invalid!("there are {count} trades, but {} quantities", quantities.len()));
        } else if let Some((row, cause)) = self.failures.first() {
            return Err(invalid!("there is no total, since trades[{row}] failed: {cause}"));
        }
        quantities.iter().try_for_each(|&own| check_range("a quantity", own, -1e50, 1e50))?;
        let measures: Vec<_> = self.measures().filter(|own| own.adds_up()).collect();
        let mut total = Self::blank(&measures, 1)?;
        total.notes = memory::collect(self.notes.iter().cloned())?;
        let held = || quantities.iter().copied().enumerate().filter(|own| own.1 != 0.0);
        // A trade has an error or a standard error, and the one that it lacks adds nothing.
        let bound = |error: &dyn Fn(usize) -> f64| {
            held()
                .map(|(row, quantity)| quantity.abs() * error(row))
                .filter(|own| !own.is_nan())
                .reduce(|sum, own| sum + own)
        };
        let mut lacking = Vec::new();
        for (place, &measure) in measures.iter().enumerate() {
            let of_row = |row: usize| self.number(row, measure);
            total.columns[place].1[0] = if matches!(measure, Measure::Error | Measure::StdError) {
                bound(&of_row).unwrap_or(f64::NAN)
            } else {
                lacking
                    .extend(held().find(|own| of_row(own.0).is_nan()).map(|own| (measure, own.0)));
                held().fold(0.0, |sum, (row, quantity)| sum + quantity * of_row(row))
            };

            if let Some(error) = bound(&|row| self.std_error(row, measure).unwrap_or(f64::NAN))
                .filter(|_| measure != Measure::Price)
            {
                total.put_std_error(0, measure, error)?;
            }
        }
        total.notes.extend(lacking.iter().map(|(measure, row)| {
            Note::warning(format!(
                "the total has no {measure}, since trade number {} of the book has none",
                row + 1
            ))
        }));
        Ok(total)
    }
}
