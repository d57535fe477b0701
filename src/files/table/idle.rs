//! Settings that can have no effect on what is read.

use super::Source;
use super::settings::{SETTINGS, Settings};
use super::titles::Field::{self, *};
use crate::note::Note;

impl Settings {
    /// A warning for each such setting. Without a `source`, the settings describe one option.
    pub fn idle(&self, source: Option<&Source>, is_book: bool) -> Vec<Note> {
        // The rows above a table may hold anything.
        let has = |fields: &[Field]| {
            source.is_some_and(|source| {
                source.layout.header > 0 || fields.iter().any(|field| source.has(*field))
            })
        };
        let has_curve = self.rules.carry.rates.is_some() || self.rules.carry.yields.is_some();
        let has_dated_terms = source.is_some_and(|own| {
            ["dates", "reset", "elapsed"]
                .iter()
                .any(|name| own.columns_named(name).next().is_some())
        });
        let has_dates = has_curve
            || self.expiry.is_some()
            || self.payoff.have_calendar_dates()
            || has_dated_terms
            || has(&[Expiry, Symbol, Date, LastTrade]);
        let has_saved_dividends =
            matches!(&self.market, Some(Ok(saved)) if !saved.cash_dividends.is_empty());
        let reason = |name: &str| {
            Some(match name {
                "kind" | "barrier" | "rebate" | "monitoring" if !is_book => {
                    "quotes have no barriers"
                }
                _ if !is_book && super::payoff_terms::NAMES.contains(&name) => {
                    "quotes are of calls and puts"
                }
                "quotes" | "strike-unit" | "premium-unit" | "delta" | "max-age" | "moneyness"
                | "expiries" | "min-delta" | "no-sense-check" | "vol-unit"
                    if is_book =>
                {
                    "it is for quotes that are fitted"
                }
                "date"
                    if is_book
                        && !has_dates
                        && !self.cash_dividends.has_dates()
                        && !has_saved_dividends =>
                {
                    "nothing has a date"
                }
                "date-order" if !has_dates => "no table has dates",
                "rate-unit" if !has_curve && !has(&[Rate, Dividend]) => "no table has rates",
                "expiry-time" if self.expiry.is_none() && !has(&[Expiry, Symbol]) => {
                    "no table has expiry dates"
                }
                "time-unit" if !has(&[Maturity]) => "no table has times to expiry",
                "decimal" | "column" | "sheet" | "encoding" if source.is_none() => {
                    "there is no table"
                }
                "sheet" if source.is_some_and(|source| !source.is_workbook) => {
                    "the file is no workbook"
                }
                "encoding" if source.is_some_and(|source| source.is_workbook) => {
                    "a workbook has its own"
                }
                "vol-unit" if !has(&[Vol, BidVol, AtTheMoney]) => "the table has no volatilities",
                "premium-unit" if !has(&[Price, Bid, Last]) => "the table has no prices",
                "delta" if !has(&[AtTheMoney]) => "the table has no smile by delta",
                "max-age" if !has(&[LastTrade]) => "the table has no times of last trades",
                _ => return None,
            })
        };
        let warning =
            |name: &str| Some(Note::warning(format!("`{name}` has no effect: {}", reason(name)?)));
        SETTINGS
            .split(' ')
            .filter(|name| self.typed.iter().any(|own| own.0 == *name))
            .filter_map(warning)
            .collect()
    }
}
