//! The way from a file's bytes to a book or to quotes.

use sha2::{Digest, Sha256};

use super::book::Book;
use super::table::{self, Field, Settings};
use super::{curve, refusal};
use crate::curves::{self, Curve};
use crate::error::Result;
use crate::market::{Chain, Market, Provenance};
use crate::note::Note;

/// Reads tables of options or of quotes: CSV, TSV, text and xlsx, in the layouts of `docs/files.md`.
#[derive(Clone, Default)]
pub struct Reader(pub(super) Settings);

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

    /// Takes the interest rates from a table of maturities with rates or discount factors. Set `date`
    /// first, if that table has dates.
    pub fn with_rate_curve(self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Self> {
        let rates = self.heeding(notes, |notes| curve::read(bytes, Field::Rate, &self.0, notes))?;
        self.with_curves(Some(rates), None)
    }

    /// The same for the dividend yields.
    pub fn with_dividend_curve(self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Self> {
        let yields =
            self.heeding(notes, |notes| curve::read(bytes, Field::Dividend, &self.0, notes))?;
        self.with_curves(None, Some(yields))
    }

    pub(crate) fn with_curves(
        mut self,
        rates: Option<Curve>,
        yields: Option<Curve>,
    ) -> Result<Self> {
        let carry = &mut self.0.rules.carry;
        (carry.rates, carry.yields) =
            (rates.or(carry.rates.take()), yields.or(carry.yields.take()));
        self.0.check().map(|()| self).map_err(refusal)
    }

    /// Gives options this market's spot, curves, cash dividends and date, where no setting or column
    /// does. A row that names another underlying gets a flaw.
    #[must_use]
    pub fn with_market(self, market: Market) -> Self {
        self.in_market(curves::Market::try_from(&market))
    }

    pub(crate) fn in_market(mut self, market: Result<curves::Market>) -> Self {
        self.0.market = Some(market);
        self
    }

    /// The market of a saved fit that is not used, so that its loss can be told.
    pub(crate) fn without_market(mut self, market: &Market) -> Self {
        self.0.unused_market = market.try_into().ok();
        self
    }

    /// The market that the settings describe.
    #[cfg(feature = "python")]
    pub(crate) fn market(&self, notes: &mut Vec<Note>) -> Result<curves::Market> {
        notes.extend(self.0.slips());
        let market = self.0.market_on(self.0.date(), &[], notes).map_err(refusal)?;
        market.view().validate(0.0).map(|()| market)
    }

    /// The quotes of a table that are fit to use. `notes` gets what was assumed, even on an error.
    pub fn chain(&self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Chain> {
        let sha256: String =
            Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect();
        let mut chain = self.heeding(notes, |notes| {
 notes.extend(self.0.recorded_sha256.as_ref().filter(|recorded| **recorded != sha256).map(|_| {
 Note::warning("this is not the file of the recorded fit, but it is read with the recorded settings")
 }));
 table::chain(self.source(bytes, false, notes)?, &self.0, notes)
 })?;

        chain.provenance = Some(Provenance { sha256, settings: self.0.typed.clone() });
        Ok(chain)
    }

    /// The options of a table. `notes` gets what was assumed, even on an error.
    pub fn book(&self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Book> {
        self.any_book(bytes, false, notes)
    }

    /// The same with their [`prices`](Book::prices): a price, the middle of a bid and an ask, or else
    /// the last trade.
    pub fn priced_book(&self, bytes: &[u8], notes: &mut Vec<Note>) -> Result<Book> {
        self.any_book(bytes, true, notes)
    }

    fn any_book(&self, bytes: &[u8], with_prices: bool, notes: &mut Vec<Note>) -> Result<Book> {
        self.heeding(notes, |notes| {
            Book::new(&self.source(bytes, true, notes)?, &self.0, with_prices, notes)
        })
    }

    /// With `strict`, a warning from the reading is an error.
    fn heeding<T>(
        &self,
        notes: &mut Vec<Note>,
        read: impl FnOnce(&mut Vec<Note>) -> anyhow::Result<T>,
    ) -> Result<T> {
        let first = notes.len();
        let found = read(notes).map_err(refusal)?;
        self.0.selection.heed(notes, first).map(|()| found)
    }

    fn source<'a>(
        &self,
        bytes: &'a [u8],
        is_book: bool,
        notes: &mut Vec<Note>,
    ) -> anyhow::Result<table::Source<'a>> {
        notes.extend(self.0.slips());
        let source = table::read(bytes, &self.0.hints, notes)?;
        notes.extend(self.0.idle(Some(&source), is_book));
        Ok(source)
    }

    /// A book of the one option that the settings describe. The rate and the yield are 0 unless they are set.
    pub fn option(&self, notes: &mut Vec<Note>) -> Result<Book> {
        self.heeding(notes, |notes| {
            notes.extend(self.0.slips().chain(self.0.idle(None, true)));
            Book::of_settings(&self.0, notes)
        })
    }
}
