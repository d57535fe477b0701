//! What a column's bare numbers mean, judged from all of them.

use anyhow::{Result, bail};

use super::number::{self, Numbers, Suffix};
use super::{Mark, Notation, TimeUnit};
use crate::market::range;
use crate::time::DAYS_A_YEAR;

/// Outside this range, a rate is more likely to be a percentage without its sign.
const USUAL_RATES: std::ops::RangeInclusive<f64> = -0.04..=0.2;

impl TimeUnit {
    pub(super) fn to_years(self, count: f64) -> f64 {
        match self {
            Self::Years => count,
            Self::Months => count / 12.0,
            Self::Weeks => 7.0 * count / DAYS_A_YEAR,
            Self::Days => count / DAYS_A_YEAR,
        }
    }
}

impl Notation {
    /// Moves the decimal point, so that 20.07% is the same double as 0.2007.
    pub(super) fn to_fraction(self, value: f64) -> f64 {
        if self == Self::Decimal { value } else { format!("{value}e-2").parse().unwrap_or(value) }
    }
}

/// A verdict on a column.
pub(super) enum Verdict<T> {
    /// Any other reading would be absurd.
    Plain(T),
    /// This is the likely reading, and the user is told.
    Likely(T),
    Unclear,
}

use Verdict::{Likely, Plain, Unclear};

/// Some of the numbers are bare, here and below.
pub(super) fn of_times(times: &Numbers) -> Verdict<TimeUnit> {
    let most = range(times.bare()).1;
    let within_first = times.bare().any(|time| 0.0 < time && time < 1.0);
    match most {
        ..=10.0 if within_first => Plain(TimeUnit::Years),
        ..=50.0 if within_first => Likely(TimeUnit::Years),
        ..=5.0 => Likely(TimeUnit::Years),
        _ if most > 100.0 || (most > 50.0 && !within_first) => Likely(TimeUnit::Days),
        _ => Unclear,
    }
}

/// Vendors write wild values far from the money, so the greatest quarter does not count.
pub(super) fn of_volatilities(volatilities: &Numbers) -> Verdict<Notation> {
    let mut sorted: Vec<_> = volatilities.bare().filter(|value| *value > 0.0).collect();
    sorted.sort_unstable_by(f64::total_cmp);
    let at = |share: f64| {
        sorted.get((share * sorted.len() as f64) as usize).or(sorted.last()).copied().unwrap_or(0.0)
    };
    match (at(0.02), at(0.5), at(0.75), at(1.0)) {
        (_, ..=1.0, _, ..=3.0) => Plain(Notation::Decimal),
        (_, ..=1.5, _, ..=6.0) | (_, ..=1.5, ..=3.0, _) => Likely(Notation::Decimal),
        (1.0.., 4.0.., ..) => Likely(Notation::Percent),
        _ => Unclear,
    }
}

pub(super) fn of_rates(rates: &Numbers) -> Verdict<Notation> {
    let (least, most) = range(rates.bare());
    let are_small = || {
        2 * rates.bare().filter(|rate| (1e-300..0.1).contains(&rate.abs())).count()
            >= rates.bare().count()
    };
    match least.abs().max(most.abs()) {
        ..=0.12 if USUAL_RATES.contains(&least) => Plain(Notation::Decimal),
        ..=0.2 => Likely(Notation::Decimal),
        1.0.. if !are_small() => Likely(Notation::Percent),
        _ => Unclear,
    }
}

fn flag(text: &str) -> Option<(f64, Suffix)> {
    number::parse(text)
        .filter(|_| !text.contains(','))
        .map(|written| (written.value(Mark::Point), written.suffix))
}

/// Reads a typed maturity.
pub fn years(text: &str) -> Result<f64> {
    match flag(text) {
        Some((years, Suffix::None)) => Ok(years),
        Some((count, Suffix::Time(unit))) => Ok(unit.to_years(count)),
        _ => bail!("write years, such as 0.5, a tenor, such as 30d, or a date, as YYYY-MM-DD"),
    }
}

/// A rate or a yield that was typed.
#[derive(Clone, Copy)]
pub struct Rate {
    pub value: f64,
    is_bare: bool,
}

impl Rate {
    /// What to say, if it looks like a percentage without its sign.
    pub fn slip(self) -> Option<String> {
        let (value, percent) = (self.value, format!("{}e2", self.value).parse::<f64>().ok()?);
        (self.is_bare && !USUAL_RATES.contains(&value)).then(|| {
            format!("{value} is read as {percent}% a year: write {value}% if you mean that")
        })
    }
}

/// Reads a typed rate or yield.
pub fn rate(text: &str) -> Result<Rate> {
    match flag(text) {
        Some((value, Suffix::None)) if value.abs() < 1.0 => Ok(Rate { value, is_bare: true }),
        Some((rate, Suffix::None)) => {
            bail!("write {rate}% or, if you mean it, {}%", 100.0 * rate)
        }
        Some((rate, Suffix::Percent)) => {
            Ok(Rate { value: Notation::Percent.to_fraction(rate), is_bare: false })
        }
        _ => bail!("write a number, such as 0.03 or 3%"),
    }
}
