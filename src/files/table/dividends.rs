//! Cash dividends as they are typed: `0.25:4,2027-03-19:4`.

use anyhow::{Context, Result, ensure};

use super::{date, units};
use crate::curves::CashDividend;
use crate::files::lists::number;
use crate::note::Note;
use crate::time::{DAYS_A_YEAR, Moment};
use crate::wording::excerpt;

#[derive(Clone, Copy)]
enum When {
    Years(f64),
    ExDate(Moment),
}

#[derive(Clone, Default)]
pub struct Schedule(Vec<(When, f64)>);

impl Schedule {
    /// Adds a list of times or ex-dividend dates, each with its amount.
    pub fn add(&mut self, text: &str) -> Result<()> {
        for item in text.split([',', ';']).map(str::trim) {
            let form = || {
                format!(
                    "\"{}\": write a time or a date and then the amount, as in 0.25:4 or 2027-03-19:4",
                    excerpt(item)
                )
            };
            let (when, amount) = item.rsplit_once(':').with_context(form)?;
            let amount =
                number(amount.trim()).ok().filter(|_| !amount.contains('%')).with_context(form)?;
            let is_date = when.trim().split('-').count() >= 3;
            let when = if is_date {
                date::moment(when.trim()).map(When::ExDate)
            } else {
                units::years(when.trim()).map(When::Years)
            };
            let when = when.ok().with_context(form)?;
            CashDividend::new(if let When::Years(time) = when { time } else { 1.0 }, amount)
                .validate()?;
            self.0.push((when, amount));
        }
        Ok(())
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn has_dates(&self) -> bool {
        self.0.iter().any(|(when, _)| matches!(when, When::ExDate(_)))
    }

    /// The dividends that are still to come.
    pub fn after(&self, today: Option<Moment>, notes: &mut Vec<Note>) -> Result<Vec<CashDividend>> {
        ensure!(
            today.is_some() || !self.has_dates(),
            "a cash dividend has a date, so it needs one valuation date: give `date`"
        );
        let coming = |&(when, amount): &(When, f64)| {
            let time = match when {
                When::ExDate(date) => today?.years_to_ex_date(date)?,
                When::Years(time) => time,
            };
            Some(CashDividend::new(time, amount))
        };
        let dividends: Vec<_> = self.0.iter().filter_map(coming).collect();
        if dividends.len() < self.0.len() {
            let past = self.0.len() - dividends.len();
            notes.push(Note::new(format!(
                "cash dividends on or before the valuation date are left out: {past}"
            )));
        }
        Ok(dividends)
    }
}

/// Moves each dividend by some hours at most, so that it is paid by each maturity on or after its
/// day, and by none before. The two may have been counted from other hours of `today`, or rounded.
pub fn by_calendar_day(
    dividends: &mut [CashDividend],
    today: Option<Moment>,
    maturities: impl Iterator<Item = f64>,
) {
    let Some(today) = today.filter(|_| !dividends.is_empty()) else { return };
    let mut maturities: Vec<_> = maturities.filter(|maturity| *maturity > 0.0).collect();
    maturities.sort_unstable_by(f64::total_cmp);
    let day = |years: f64| today.day_after(DAYS_A_YEAR * years);
    for paid in dividends {
        let (before, after) =
            maturities.split_at(maturities.partition_point(|own| day(*own) < day(paid.time)));
        let earliest = before.last().map_or(0.0, |last| last * (1.0 + 1e-9));
        paid.time = paid.time.max(earliest).min(after.first().copied().unwrap_or(f64::INFINITY));
    }
}
