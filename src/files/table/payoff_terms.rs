//! From a trade's payoff, dates and past, as flags or as cells, to the trade.

use anyhow::{Context, Result, bail, ensure};

use super::date::Written;
use super::expiry::{Counter, Listing};
use super::{Hints, units};
use crate::contract::{Contract, Exercise, Payoff, Terms, Trade};
use crate::files::lists::number;
use crate::files::text::key;
use crate::time::{DAYS_A_YEAR, Moment};
use crate::wording::excerpt;

/// The names of the settings, which are also the titles of the columns.
pub const NAMES: [&str; 6] = ["payoff", "dates", "reset", "fixings", "elapsed", "realised"];

#[derive(Clone, Copy, PartialEq)]
enum When {
    Years(f64),
    Date(Moment),
}

#[derive(Clone, PartialEq)]
enum Dates {
    Even(u32),
    Listed(Vec<When>),
}

#[derive(Clone, Default, PartialEq)]
pub struct PayoffTerms {
    /// The row of [`Payoff::KINDS`].
    pub kind: Option<usize>,
    dates: Option<Dates>,
    reset: Option<When>,
    fixings: Vec<f64>,
    /// A length of time, or the date on which it began.
    elapsed: Option<When>,
    realised: Option<f64>,
}

/// The row of [`Payoff::KINDS`] that a name such as "forward-start" or "Forward Start" has.
pub(super) fn kind_named(name: &str) -> Option<usize> {
    let name = key(name);
    Payoff::KINDS.iter().position(|kind| key(kind.0) == name)
}

pub(super) fn unknown_kind() -> String {
    format!("write {}", Payoff::KINDS.map(|kind| kind.0).join("|"))
}

fn when(text: &str, hints: &Hints) -> Result<When> {
    let written = || {
        Written::parse(text)
            .with_context(|| format!("\"{}\" is neither years, a tenor nor a date", excerpt(text)))
    };
    let date = || {
        written()?
            .settled(hints.date_order)
            .context("which is the day and which the month? Give `date-order` dmy|mdy")
    };
    units::years(text).map(When::Years).or_else(|_| date().map(When::Date))
}

/// Items stand between commas or semicolons, or else between spaces or colons.
fn list<T>(text: &str, item: impl Fn(&str) -> Result<T>) -> Result<Vec<T>> {
    let mut items = Vec::new();
    for part in text
        .trim_matches(['[', ']', '(', ')'])
        .split([',', ';'])
        .map(str::trim)
        .filter(|part| !part.is_empty())
    {
        let words = part.split([' ', ':']).filter(|word| !word.is_empty());
        match words.map(&item).collect::<Result<Vec<_>>>() {
            Ok(several) => items.extend(several),
            Err(_) => items.push(item(part)?),
        }
    }
    ensure!(!items.is_empty(), "the list is empty");
    Ok(items)
}

impl PayoffTerms {
    /// Reads the term that has one of the [`NAMES`].
    pub fn set(&mut self, name: &str, text: &str, hints: &Hints) -> Result<()> {
        match name {
            "payoff" => self.kind = Some(kind_named(text).with_context(unknown_kind)?),
            "dates" => {
                let count = number(text).ok().filter(|count| count.fract() == 0.0);
                ensure!(
                    count.is_none_or(|count| count >= 1.0),
                    "one whole number is a count of dates, so it must be 1 or more"
                );
                let listed = || list(text, |item| when(item, hints)).map(Dates::Listed);
                self.dates =
                    Some(count.map_or_else(listed, |count| Ok(Dates::Even(count as u32)))?);
            }
            "reset" => self.reset = Some(when(text, hints)?),
            "fixings" => self.fixings = list(text, number)?,
            "elapsed" => self.elapsed = Some(when(text, hints)?),
            _ => {
                self.realised = Some(
                    units::rate(text).ok().context("write a volatility, such as 0.2 or 20%")?.value,
                )
            }
        }
        Ok(())
    }

    /// These terms, with those that `other` has in their place.
    pub fn overruled_by(self, other: &Self) -> Self {
        Self {
            kind: other.kind.or(self.kind),
            dates: other.dates.clone().or(self.dates),
            reset: other.reset.or(self.reset),
            fixings: if other.fixings.is_empty() { self.fixings } else { other.fixings.clone() },
            elapsed: other.elapsed.or(self.elapsed),
            realised: other.realised.or(self.realised),
        }
    }

    /// Whether they say no more than that the trade is a call or a put.
    pub fn are_plain(&self) -> bool {
        *self == Self { kind: self.kind.filter(|kind| *kind == 0), ..Self::default() }
    }

    pub fn have_calendar_dates(&self) -> bool {
        let listed = if let Some(Dates::Listed(listed)) = &self.dates { &listed[..] } else { &[] };
        listed
            .iter()
            .chain(&self.reset)
            .chain(&self.elapsed)
            .any(|own| matches!(own, When::Date(_)))
    }

    /// The trade on a contract, of which it `has` the type and the strike or not. It has no barriers yet.
    pub fn trade(
        &self,
        contract: &Contract,
        has: [bool; 2],
        exercise: Exercise,
        today: Option<Moment>,
        hints: &Hints,
    ) -> Result<Trade> {
        let Contract { option_type, spot, strike, maturity, .. } = *contract;
        let years = |when: When| {
            let date = match when {
                When::Years(years) => return Ok(years),
                When::Date(date) => date,
            };
            let today = today.context("a date in `dates`, `reset` or `elapsed` needs a valuation date: give `date` YYYY-MM-DD")?;
            let whole_days = (date.day - today.day) / DAYS_A_YEAR;
            let years = Counter::new(hints)
                .years(today, date, Listing::default())
                .filter(|_| whole_days > 0.0)
                .unwrap_or(whole_days);
            // The maturity may have been counted from another hour, or rounded.
            Ok::<_, anyhow::Error>(
                if years > 0.0 && (years - maturity).abs() * DAYS_A_YEAR < 0.75 {
                    maturity
                } else {
                    years
                },
            )
        };
        let terms = Terms {
            option_type: has[0].then_some(option_type),
            strike: has[1].then_some(strike),
            reset: self.reset.map(years).transpose()?,
        };
        let mut trade = Trade::new(Payoff::of_kind(self.kind.unwrap_or(0), terms)?, maturity)
            .with_exercise(exercise);
        trade = match &self.dates {
            None => trade,
            Some(Dates::Even(count)) => trade.with_even_dates(*count),
            Some(Dates::Listed(dates)) => {
                trade.with_dates(dates.iter().copied().map(years).collect::<Result<Vec<_>>>()?)
            }
        };
        if let Some(odd) = self.fixings.iter().find(|fixing| **fixing < 0.005 * spot) {
            bail!(
                "{odd} in `fixings` is far below the spot: write each without a mark between its thousands"
            );
        } else if !self.fixings.is_empty() {
            trade = trade.with_fixings(&self.fixings[..]);
        }
        Ok(match (self.elapsed, self.realised) {
            (None, None) => trade,
            (Some(When::Years(elapsed)), Some(realised)) => trade.with_realised(elapsed, realised),
            (Some(start), Some(realised)) => trade.with_realised(-years(start)?, realised),
            _ => bail!("`elapsed` and `realised` go together: give both, or neither"),
        })
    }
}
