//! The values of one field, for every option of a table. A missing value is NaN.

use anyhow::{Error, Result, anyhow};

use super::clock::{CLOSE, Moment};
use super::columns::{Column, Field};
use super::layout::{Layout, Slot};
use super::number::{self, Suffix};
use super::sheet::Sheet;
use super::units::{self, Verdict};
use super::{DateOrder, Hints, Mark, Named, Scale, date};
use crate::market::Note;
use crate::wording::excerpt;

/// A sheet whose table has been found.
pub struct Source {
    pub sheet: Sheet,
    pub layout: Layout,
    pub slots: Vec<Slot>,
}

impl Source {
    fn column(&self, field: Field, slot: &Slot) -> Option<Column> {
        self.layout.column(field, slot.side)
    }

    pub fn has(&self, field: Field) -> bool {
        self.slots.iter().take(2).any(|slot| self.place(field, slot).is_some())
    }

    /// The row and column of a field's cell.
    fn place(&self, field: Field, slot: &Slot) -> Option<(usize, usize)> {
        match (self.column(field, slot), self.layout.grid, field) {
            (Some(column), ..) => Some((slot.row, column.index)),
            (None, Some(_), Field::Strike | Field::Maturity) => {
                Some((self.layout.header, slot.column))
            }
            (None, Some(_), Field::Vol) => Some((slot.row, slot.column)),
            _ => None,
        }
    }

    pub fn texts(&self, field: Field) -> impl Iterator<Item = &str> + Clone {
        self.slots.iter().map(move |slot| {
            self.place(field, slot).map_or("", |(row, column)| self.sheet.cell(row, column))
        })
    }

    /// An error about the cell of a field for one option.
    pub fn blame(&self, field: Field, index: usize, problem: impl std::fmt::Display) -> Error {
        let (row, column) = self.place(field, &self.slots[index]).unwrap_or_default();
        let (line, text) = (self.sheet.line(row), excerpt(self.sheet.cell(row, column)));
        anyhow!("line {line}, column {} ({field}): \"{text}\": {problem}", column + 1)
    }
}

pub(super) struct Values<'a> {
    pub source: &'a Source,
    pub hints: &'a Hints,
    pub notes: &'a mut Vec<Note>,
}

impl Values<'_> {
    /// The decimal mark that a field's own cells show, or else the rest of the table's.
    fn mark(&self, field: Field) -> Option<Mark> {
        let Source { sheet, layout, .. } = self.source;
        let shown = |field| self.source.texts(field).find_map(|text| number::parse(text)?.shows());
        let elsewhere = || {
            let fields = layout
                .columns
                .iter()
                .map(|column| column.field)
                .chain([Field::Maturity, Field::Vol]);
            let mut marks = fields.filter_map(shown);
            marks.next().filter(|first| marks.all(|mark| mark == *first))
        };
        // Programs write 1.234 for a fraction wherever semicolons do not hint at a decimal comma.
        let usual = || {
            !sheet.semicolons
                && (sheet.commas || !self.source.texts(field).any(|text| text.contains(',')))
        };
        self.hints
            .decimal
            .or_else(|| shown(field))
            .or_else(elsewhere)
            .or_else(|| usual().then_some(Mark::Point))
    }

    fn numbers(&mut self, field: Field) -> Result<Vec<(f64, Suffix)>> {
        let source = self.source;
        source
            .slots
            .iter()
            .take(2)
            .filter_map(|slot| source.column(field, slot))
            .try_for_each(|column| source.layout.check_single(&source.sheet, column))?;
        let (mark, mut settled) = (self.mark(field), self.hints.decimal.is_some());
        let read = |(index, text)| {
            if number::is_missing(text) {
                return Ok((f64::NAN, Suffix::None));
            }
            let blame = |problem| source.blame(field, index, problem);
            let written = number::parse(text).ok_or_else(|| blame("it is not a number"))?;
            let value = written.value(mark.unwrap_or(Mark::Point));
            if written.is_ambiguous() && mark.is_none() {
                return Err(blame(
                    "is that a thousand or about one? Give `decimal` point or `decimal` comma",
                ));
            } else if value.is_nan() {
                return Err(blame(
                    "its decimal mark is not that of the other cells, or of `decimal`",
                ));
            } else if written.is_ambiguous() && !settled && value.abs() >= 1000.0 {
                self.notes.push(Note::new(
                    source
                        .blame(
                            field,
                            index,
                            format!("it is read as {value} (`decimal` changes that)"),
                        )
                        .to_string(),
                ));
                settled = true;
            }
            Ok((value, written.suffix))
        };
        source.texts(field).enumerate().map(read).collect()
    }

    /// Numbers that have no unit.
    pub fn plain(&mut self, field: Field) -> Result<Vec<f64>> {
        let numbers = self.numbers(field)?;
        self.convert(field, numbers, |value, suffix| (suffix == Suffix::None).then_some(value))
    }

    fn convert(
        &self,
        field: Field,
        numbers: Vec<(f64, Suffix)>,
        unit: impl Fn(f64, Suffix) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        let wrong = |index| self.source.blame(field, index, "its unit does not suit this column");
        numbers
            .into_iter()
            .enumerate()
            .map(|(index, (value, suffix))| unit(value, suffix).ok_or_else(|| wrong(index)))
            .collect()
    }

    /// The unit of the numbers that state none: `known`, or what `judge` makes of them.
    fn settle<T: Named>(
        &mut self,
        field: Field,
        numbers: &[(f64, Suffix)],
        known: Option<T>,
        judge: fn(&[f64]) -> Verdict<T>,
        flag: &str,
    ) -> Result<T> {
        let is_bare = |number: &(f64, Suffix)| number.1 == Suffix::None && !number.0.is_nan();
        let mut sorted: Vec<f64> =
            numbers.iter().filter(|number| is_bare(number)).map(|number| number.0).collect();
        if known.is_some() || sorted.is_empty() {
            return Ok(known.unwrap_or(T::NAMES[0].1));
        }
        sorted.sort_unstable_by(f64::total_cmp);
        let (least, most) = (sorted[0], sorted[sorted.len() - 1]);
        match judge(&sorted) {
            Verdict::Plain(unit) => Ok(unit),
            Verdict::Likely(unit) => {
                self.notes.push(Note::new(format!("{field} runs from {least} to {most}, so it is read as {} ({flag} changes that)", unit.name())));
                Ok(unit)
            }
            Verdict::Unclear => {
                let index = numbers
                    .iter()
                    .position(|number| is_bare(number) && number.0 == most)
                    .unwrap_or(0);
                let problem = format!(
                    "the column runs from {least} to {most}, so its unit is unclear: give {flag} {}",
                    T::choices()
                );
                Err(self.source.blame(field, index, problem))
            }
        }
    }

    fn title(&self, field: Field) -> Option<Column> {
        self.source.column(field, &self.source.slots[0])
    }

    /// Whether the title of the rate or of the yield says percent, so that they may well differ.
    pub fn is_titled_percent(&self) -> bool {
        [Field::Rate, Field::Dividend]
            .into_iter()
            .filter_map(|field| self.title(field))
            .any(|title| title.percent)
    }

    /// Volatilities or rates as fractions, and the scale in which bare numbers were written.
    pub fn fractions(&mut self, field: Field, known: Option<Scale>) -> Result<(Vec<f64>, Scale)> {
        let numbers = self.numbers(field)?;
        let known =
            known.or(self.title(field).filter(|title| title.percent).map(|_| Scale::Percent));
        let scale = match field {
            Field::Rate | Field::Dividend => self.settle(
                field,
                &numbers,
                self.hints.rate_unit.or(known),
                units::of_rates,
                "`rate-unit`",
            )?,
            _ => self.settle(
                field,
                &numbers,
                self.hints.vol_unit.or(known),
                units::of_volatilities,
                "`vol-unit`",
            )?,
        };
        let fractions = self.convert(field, numbers, |value, suffix| match suffix {
            Suffix::None => Some(scale.to_fraction(value)),
            Suffix::Percent => Some(Scale::Percent.to_fraction(value)),
            Suffix::Time(_) => None,
        });
        Ok((fractions?, scale))
    }

    /// Years to expiry, from times or from dates.
    pub fn years(&mut self) -> Result<Vec<f64>> {
        let (source, field) = (self.source, Field::Maturity);
        let first = source.texts(field).find(|text| !number::is_missing(text)).unwrap_or_default();
        if date::Written::parse(first).or(date::Written::serial(first)).is_some() {
            return self.years_to_dates();
        }
        let numbers = self.numbers(field)?;
        let known = self.hints.time_unit.or(self.title(field).and_then(|title| title.time_unit));
        let unit = self.settle(field, &numbers, known, units::of_times, "`time-unit`")?;
        self.convert(field, numbers, |value, suffix| match suffix {
            Suffix::None => Some(unit.to_years(value)),
            Suffix::Time(own) => Some(own.to_years(value)),
            Suffix::Percent => None,
        })
    }

    fn years_to_dates(&mut self) -> Result<Vec<f64>> {
        let (source, field) = (self.source, Field::Maturity);
        let mut expiries = self.moments(field)?;
        // Data frames write a plain date with this time.
        if source.texts(field).all(|text| {
            text.contains(" 00:00:00") || text.contains("T00:00:00") || number::is_missing(text)
        }) {
            expiries.iter_mut().flatten().for_each(|expiry| expiry.clock = None);
        }
        let pairs: Vec<_> = self
            .valuations()?
            .into_iter()
            .zip(expiries)
            .map(|(today, expiry)| today.zip(expiry))
            .collect();
        if pairs.iter().flatten().any(|(today, expiry)| today.assumes_close(*expiry)) {
            self.notes.push(Note::new(format!(
                "an expiry within days that has no time of day is taken to be at {CLOSE}:00"
            )));
        }
        let years = |(index, pair): (usize, Option<(Moment, Moment)>)| {
            let Some((today, expiry)) = pair else { return Ok(f64::NAN) };
            let problem = "it expires on the valuation date, so both need a time of day: give `date` YYYY-MM-DDTHH:MM, or `maturity`";
            today.years_until(expiry).ok_or_else(|| source.blame(field, index, problem))
        };
        pairs.into_iter().enumerate().map(years).collect()
    }

    fn valuations(&mut self) -> Result<Vec<Option<Moment>>> {
        let source = self.source;
        let day = match (
            self.hints.date,
            source.layout.in_titles(&source.sheet, Field::Date, self.hints),
        ) {
            (Some(moment), _) => Some(moment),
            _ if source.has(Field::Date) => return self.moments(Field::Date),
            (None, Some(text)) => {
                self.notes.push(Note::new(format!(
                    "the valuation date is taken from above the table: {} (`date` changes that)",
                    excerpt(text)
                )));
                date::Written::parse(text).and_then(|written| self.moment(written, self.order()))
            }
            (None, None) => None,
        };
        let day = day.ok_or_else(|| {
            source.blame(
                Field::Maturity,
                0,
                "an expiry date needs a valuation date: give `date` YYYY-MM-DD",
            )
        })?;
        Ok(vec![Some(day); source.slots.len()])
    }

    /// The order that any date of the table shows.
    fn order(&self) -> Option<DateOrder> {
        let mut texts = [Field::Maturity, Field::Date, Field::LastTrade]
            .into_iter()
            .flat_map(|field| self.source.texts(field));
        self.hints.date_order.or_else(|| texts.find_map(|text| date::Written::parse(text)?.shows()))
    }

    fn moment(&self, written: date::Written, order: Option<DateOrder>) -> Option<Moment> {
        written.moment(
            order
                .or((!written.is_ambiguous()).then(|| written.shows().unwrap_or(DateOrder::Dmy)))?,
        )
    }

    /// A column of dates.
    pub fn moments(&mut self, field: Field) -> Result<Vec<Option<Moment>>> {
        let (source, order) = (self.source, self.order());
        let mut told = self.hints.date_order.is_some();
        let mut days = Vec::new();
        for (index, text) in source.texts(field).enumerate() {
            let blame = |problem: &str| source.blame(field, index, problem);
            let Some(written) = date::Written::parse(text).or(date::Written::serial(text)) else {
                days.push(if number::is_missing(text) {
                    None
                } else {
                    return Err(blame("it is not a date"));
                });
                continue;
            };
            days.push(Some(self.moment(written, order).ok_or_else(|| {
                blame("which is the day and which the month? Give `date-order` dmy|mdy")
            })?));
            if let Some(order) =
                order.filter(|_| written.is_ambiguous() && !std::mem::replace(&mut told, true))
            {
                self.notes.push(Note::new(
                    blame(&format!(
                        "other dates show the order to be {} (`date-order` changes that)",
                        order.name()
                    ))
                    .to_string(),
                ));
            }
        }
        Ok(days)
    }
}
