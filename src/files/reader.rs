//! The way from a file's bytes to a book or to quotes.

use super::book::Book;
use super::refusal;
use super::settings::Settings;
use super::table::{self, Purpose};
use crate::contract::Contract;
use crate::error::{Error, Result};
use crate::market::{self, Chain, Note};

/// Reads tables of options or of quotes: CSV, TSV, text and xlsx, in the layouts of `docs/files.md`.
#[derive(Clone, Default)]
pub struct Reader(Settings);

impl Reader {
    /// A reader that takes everything from the file.
    pub fn new() -> Self {
        Self::default()
    }

    /// Says what a file does not, or settles how it is read. The names and the values are those of
    /// the command's flags, as in `("rate", "3%")`, `("date", "2026-03-13")` or `("time-unit", "days")`.
    ///
    /// # Errors
    /// If there is no such setting, or the value does not suit it.
    pub fn with(mut self, name: &str, value: &str) -> Result<Self> {
        self.0.set(name, value).map(|()| self).map_err(refusal)
    }

    /// The quotes of a table that are fit to use. `notes` gets what was assumed, even on an error.
    pub fn chain(&self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Chain> {
        notes.extend(self.0.slips());
        let table = table::read(bytes, &self.0, Purpose::Quotes, notes).map_err(refusal)?;
        Chain::new(table.records, table.unit, &self.0.selection, notes)
    }

    /// The options of a table. `notes` gets what was assumed, even on an error.
    pub fn book(&self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Book> {
        notes.extend(self.0.slips());
        Book::new(table::read(bytes, &self.0, Purpose::Book, notes).map_err(refusal)?, notes)
    }

    /// The one option that the settings describe. The rate and the yield are 0 unless they are set.
    pub fn contract(&self, notes: &mut Vec<Note>) -> Result<Contract> {
        notes.extend(self.0.slips());
        let Settings { option_type, spot, forward, strike, maturity, rate, dividend, .. } = self.0;
        let spot = spot.or(forward);
        let (Some(option_type), Some(spot), Some(strike), Some(maturity)) =
            (option_type, spot, strike, maturity)
        else {
            let given =
                [option_type.is_some(), spot.is_some(), strike.is_some(), maturity.is_some()];
            let names = ["`type`", "`spot`", "`strike`", "`maturity`"].into_iter().zip(given);
            let missing: Vec<_> = names.filter(|(_, given)| !given).map(|(name, _)| name).collect();
            return Err(Error::Invalid(format!("the option needs {}", missing.join(", "))));
        };
        let [rate, dividend] = [rate, dividend].map(|rate| rate.map_or(0.0, |rate| rate.value));
        let dividend = forward
            .map_or(dividend, |forward| market::implied_yield(forward, spot, rate, maturity));
        Ok(Contract { option_type, spot, strike, maturity, rate, dividend })
    }
}
