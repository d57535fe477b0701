//! Titles that mean several things, and how a column's cells tell which.

use super::clock::TimeOfDay;
use super::columns::{Column, option_type};
use super::date::Written;
use super::names::Name;
use super::titles::is_among;
use super::{DateOrder, Field, Hints, Source, number};
use crate::files::text::key;

/// So many of a column's first cells are enough to tell what it holds.
const SAMPLE: usize = 200;
/// Quotes that were collected within so many days are of one moment.
pub(super) const ONE_MOMENT: f64 = 1.0 / 24.0;

impl Source<'_> {
    pub(super) fn judge_by_contents(&mut self, hints: &Hints) {
        let judged = |&column: &Column| match self.filled(column).next() {
            None => Some(Column { is_empty: true, ..column }),
            Some(first) => Some(Column { field: self.field_of(column, first, hints)?, ..column }),
        };
        let mut columns: Vec<_> = self.layout.columns.iter().filter_map(judged).collect();
        // "Kind" may say call or put in one row, and name a barrier in another.
        let kinds = self.layout.columns.iter().filter(|column| self.is_titled(column, "kind"));
        columns.extend(kinds.map(|&column| Column { field: Field::Kind, ..column }));
        for column in &mut columns {
            // A title that has changed its field is the last choice for the new one.
            let was = |titled: &Column| {
                (titled.index, titled.axis, titled.field)
                    == (column.index, column.axis, column.field)
            };
            if column.field != Field::Expiry && !self.layout.columns.iter().any(was) {
                column.rank += 1000;
            }
        }
        // Expiry dates replace the times to expiry under a worse title, and check those under a better.
        let best = |field| {
            columns
                .iter()
                .filter(|column| column.field == field && !column.is_empty)
                .map(|column| column.rank)
                .min()
        };
        if let Some(dates) = best(Field::Expiry) {
            columns.retain(|column| {
                column.field != Field::Maturity || column.rank <= dates && !column.is_empty
            });
        }
        self.layout.columns = columns;
    }

    /// What a column holds, if it is of any use.
    fn field_of(&self, column: Column, first: &str, hints: &Hints) -> Option<Field> {
        let sample = || self.filled(column).take(SAMPLE);
        // An error in a spreadsheet starts with #, and stands where a number should.
        let is_words =
            || sample().all(|cell| number::parse(cell).is_none() && !cell.starts_with('#'));
        let is_titled =
            |titles: &str| titles.split(' ').any(|title| self.is_titled(&column, title));
        let is_dates = || {
            sample().filter(|cell| Written::in_any_form(cell).is_some()).count() * 2
                > sample().count()
        };
        match column.field {
            Field::Maturity if is_titled("time") && number::parse(first).is_none() => {
                self.meaning_of_time(column, hints)
            }
            Field::Maturity if Written::in_any_form(first).is_some() || is_dates() => {
                Some(Field::Expiry)
            }
            field if column.rank == 0 => Some(field),
            Field::Type if is_titled("kind payoff") => {
                let names_side = |cell: &str| {
                    option_type(cell).is_ok()
                        || ["call", "put"].iter().any(|side| key(cell).contains(side))
                };
                let holds_sides =
                    self.filled(column).any(names_side) && (is_titled("kind") || is_words());
                holds_sides.then_some(Field::Type)
            }
            Field::Spot if is_titled("underlying index") && is_words() => Some(Field::Underlying),
            Field::Spot if is_titled("index") && self.counts_rows(column) => None,
            // Beside a domestic rate, "rf" is the foreign one and not the risk-free one.
            Field::Rate
                if is_titled("rf")
                    && self.layout.columns.iter().any(|other| self.is_titled(other, "rd")) =>
            {
                Some(Field::Dividend)
            }
            // Under "Future" may stand the future's name, and not its price.
            Field::Forward if is_words() => None,
            Field::Symbol | Field::Underlying
                if sample().any(|cell| Name::parse(cell).is_some()) =>
            {
                Some(Field::Symbol)
            }
            Field::Symbol => is_titled("symbol").then_some(Field::Underlying),
            Field::IsCall => is_among(&key(first), "true false").then_some(Field::IsCall),
            Field::Clock if is_dates() => Some(Field::Date),
            Field::Created => self.is_one_moment(column).then_some(Field::Date),
            field => Some(field),
        }
    }

    /// "Time" may be the time of the quotes, the expiry, or the time of each option's last trade.
    fn meaning_of_time(&self, column: Column, hints: &Hints) -> Option<Field> {
        let day = |cell| {
            Some(
                Written::in_any_form(cell)?
                    .likely_moment(hints.date_order.unwrap_or(DateOrder::Mdy))
                    .day,
            )
        };
        let days = || self.filled(column).take(SAMPLE).filter_map(day);
        let has_other =
            self.layout.columns.iter().filter(|other| other.field == Field::Maturity).count() > 1;
        let date = self
            .layout
            .column(Field::Date, None)
            .and_then(|column| day(self.filled(column).next()?));
        let today = hints.date.map(|date| date.day).or(date);
        if days().next().is_none() {
            let has_hours = self
                .filled(column)
                .next()
                .is_some_and(|cell| cell.contains(':') || TimeOfDay::parse(cell).is_ok());
            Some(if has_hours { Field::Clock } else { Field::Maturity })
        } else if !has_other && today.is_some_and(|today| days().any(|day| day > today)) {
            Some(Field::Expiry)
        } else if has_other && self.is_one_moment(column) {
            Some(Field::Date)
        } else {
            Some(Field::LastTrade)
        }
    }

    fn is_one_moment(&self, column: Column) -> bool {
        let time = |cell| Some(Written::in_any_form(cell)?.likely_moment(DateOrder::Mdy).in_days());
        let mut times = self.filled(column).map(time);
        let first = times.next().flatten();
        first.is_some_and(|first| {
            times.all(|time| time.is_some_and(|time| (time - first).abs() <= ONE_MOMENT))
        })
    }

    /// Whether a column holds the rows' numbers: whole ones that all differ, and that count up by one
    /// somewhere or are nowhere near the strike.
    fn counts_rows(&self, column: Column) -> bool {
        let cells =
            self.filled(column).step_by(if self.layout.has_sides() { 2 } else { 1 }).take(SAMPLE);
        let Ok(mut counts) = cells.map(str::parse::<u32>).collect::<Result<Vec<_>, _>>() else {
            return false;
        };
        let strike = self.texts(Field::Strike).find_map(number::parse).map(number::Written::likely);
        let is_far =
            strike.map_or(counts[0] < 2, |strike| (f64::from(counts[0]) / strike).ln().abs() > 1.0);
        counts.sort_unstable();
        let least_step = counts.windows(2).map(|pair| pair[1] - pair[0]).min();
        least_step != Some(0) && (least_step == Some(1) || is_far)
    }
}
