//! The numbers of one field, for every option of a table. A missing value is NaN.

use std::cell::LazyCell;
use std::collections::BTreeMap;
use std::fmt::Display;

use anyhow::{Result, bail};

use super::columns::Axis;
use super::number::{self, Numbers, Suffix};
use super::settings::Settings;
use super::sheet::Kind;
use super::titles::{OTHER_AMOUNT_UNITS, OTHER_RATE_UNITS, OTHER_TIME_UNITS, is_among};
use super::units::{self, Verdict};
use super::{Field, Mark, Named, Notation, Source};
use crate::files::text::key;
use crate::note::Note;
use crate::time::Moment;
use crate::wording::excerpt;

/// What a table is read as. A bad cell stops a curve, but is only a flaw of its row among options.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Book,
    Quotes,
    Curve,
}

/// Reads a source's fields.
pub struct Values<'a> {
    pub source: &'a Source<'a>,
    pub settings: &'a Settings,
    pub notes: &'a mut Vec<Note>,
    pub(super) purpose: Purpose,
    /// The first problem of each option that has one.
    pub flaws: BTreeMap<usize, String>,
    /// The valuation date of all the options, once that is known.
    pub(super) today: Option<Moment>,
    /// How the rates were written, once they are read.
    pub(super) rate_notation: Option<Notation>,
    /// What the maturities would be multiplied by in the other unit that they may be in.
    pub(super) other_time_unit: Option<f64>,
    /// Whether each row of a book rightly has no type, and whether no strike. A touch has neither.
    /// It is empty if all rows need both.
    pub lacks: Vec<[bool; 2]>,
}

impl<'a> Values<'a> {
    pub fn new(
        source: &'a Source<'a>,
        settings: &'a Settings,
        purpose: Purpose,
        notes: &'a mut Vec<Note>,
    ) -> Result<Self> {
        let flaws: BTreeMap<_, _> = source.overlong().collect();
        if let Some((index, problem)) =
            flaws.first_key_value().filter(|_| purpose == Purpose::Curve)
        {
            bail!("line {}: {problem}", source.line(*index));
        }
        Ok(Self {
            source,
            settings,
            notes,
            purpose,
            flaws,
            today: None,
            rate_notation: None,
            other_time_unit: None,
            lacks: Vec::new(),
        })
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.notes.push(Note::new(text));
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.notes.push(Note::warning(text));
    }

    /// Reports a problem with one option's cell.
    pub fn flaw(&mut self, field: Field, index: usize, problem: impl Display) -> Result<()> {
        if let (Field::Type | Field::Symbol, Some([true, _])) | (Field::Strike, Some([_, true])) =
            (field, self.lacks.get(index))
        {
            return Ok(());
        }
        // A label along the top of a grid is not of one row.
        let is_label = || self.source.columns(field).any(|column| column.axis == Axis::Across);
        if self.purpose == Purpose::Curve || self.purpose == Purpose::Quotes && is_label() {
            bail!(self.source.describe(field, index, problem));
        }
        self.flaws.entry(index).or_insert_with(|| self.source.blame(field, index, problem).1);
        Ok(())
    }

    /// Gives a book's row a flaw that is not that of one cell.
    pub fn refuse<T>(&mut self, index: usize, problem: String) -> Option<T> {
        self.flaws.entry(index).or_insert(problem);
        None
    }

    /// Reads what is only wanted for a comparison: nothing is said, and bad cells are missing.
    pub(super) fn tentatively<T>(&self, read: impl FnOnce(&mut Values) -> Result<T>) -> Option<T> {
        let Self { source, settings, today, .. } = *self;
        let (notes, flaws) = (&mut Vec::new(), BTreeMap::new());
        read(&mut Values {
            source,
            settings,
            notes,
            purpose: Purpose::Book,
            flaws,
            today,
            rate_notation: None,
            other_time_unit: None,
            lacks: Vec::new(),
        })
        .ok()
    }

    /// The decimal mark that a field's own cells show, or else the rest of the table's.
    pub(super) fn mark(source: &Source, field: Field) -> Option<Mark> {
        let texts =
            |field| source.cells(field).filter(|cell| cell.1 == Kind::Text).map(|cell| cell.0);
        let shown = |field| texts(field).find_map(|text| number::parse(text)?.shows());
        let elsewhere = || {
            let mut marks = source.layout.columns.iter().filter_map(|column| shown(column.field));
            marks.next().filter(|first| marks.all(|mark| mark == *first))
        };
        // Programs write 1.234 for a fraction wherever semicolons do not hint at a decimal comma.
        let usual = || match source.sheet.separator {
            Some(b';') => false,
            Some(b',') => true,
            _ => !texts(field).any(|text| text.contains(',')),
        };
        shown(field).or_else(elsewhere).or_else(|| usual().then_some(Mark::Point))
    }

    pub(super) fn numbers(&mut self, field: Field) -> Result<Numbers> {
        self.numbers_in(field, |cell| cell)
    }

    /// The number in one part of each cell.
    pub(super) fn numbers_in(
        &mut self,
        field: Field,
        part: impl Fn(&str) -> &str,
    ) -> Result<Numbers> {
        let (source, given) = (self.source, self.settings.hints.decimal);
        source.check_single(field)?;
        self.check_titled_unit(field)?;
        let mark = LazyCell::new(|| given.or_else(|| Self::mark(source, field)));
        let mut is_told = given.is_some();
        let mut numbers = Numbers {
            values: vec![f64::NAN; source.len()],
            suffixes: vec![Suffix::None; source.len()],
        };
        for (index, (text, kind)) in source.cells(field).enumerate() {
            let text = part(text);
            let Some(written) = number::of_cell(text, kind) else {
                if !number::is_missing(text) {
                    let problem = match field {
                        Field::Maturity => {
                            "it is not a number of years, a tenor such as 30d, or a date as YYYY-MM-DD"
                        }
                        _ => "it is not a number",
                    };
                    self.flaw(field, index, problem)?;
                }
                continue;
            };
            let value =
                written.certain().unwrap_or_else(|| written.value(mark.unwrap_or(Mark::Point)));
            if written.is_ambiguous() && mark.is_none() {
                bail!(source.describe(
                    field,
                    index,
                    "is that a thousand or about one? Give `decimal` point or `decimal` comma"
                ));
            } else if value.is_nan() {
                // Either this cell or all the others may be wrong.
                bail!(source.describe(
                    field,
                    index,
                    "its decimal mark is not that of the other cells, or of `decimal`"
                ));
            } else if written.is_ambiguous()
                && value.abs() >= 1000.0
                && !std::mem::replace(&mut is_told, true)
            {
                self.note(source.describe(
                    field,
                    index,
                    format!("it is read as {value} (`decimal` changes that)"),
                ));
            }
            (numbers.values[index], numbers.suffixes[index]) = (value, written.suffix);
        }
        Ok(numbers)
    }

    /// Refuses a column whose title gives a unit that would be ignored, unless a setting names the unit.
    /// Among quotes, the check of sense finds the unit of an amount.
    fn check_titled_unit(&self, field: Field) -> Result<()> {
        use Field::*;
        let hints = &self.settings.hints;
        let (units, wanted) = match field {
            Maturity if hints.time_unit.is_none() => {
                (OTHER_TIME_UNITS, "in years or in calendar days")
            }
            Rate | Dividend if hints.rate_unit.is_none() => (OTHER_RATE_UNITS, "in percent"),
            Vol | BidVol | AskVol if hints.vol_unit.is_none() => (OTHER_RATE_UNITS, "in percent"),
            Spot | Forward | Strike | Price | Bid | Ask | Last | Quantity
                if self.purpose == Purpose::Book =>
            {
                (OTHER_AMOUNT_UNITS, "in whole units")
            }
            _ => return Ok(()),
        };
        for column in self.source.columns(field).filter(|own| own.axis == Axis::Down) {
            let title = self.source.title(column.index);
            let spelled = title.replace('%', " percent");
            if spelled.split(|c: char| !c.is_alphanumeric()).any(|word| is_among(&key(word), units))
            {
                bail!(
                    "the title of column {} ({field}), \"{}\", gives a unit that svj does not convert: write the column {wanted}, and change its title",
                    column.index + 1,
                    excerpt(title)
                );
            }
        }
        Ok(())
    }

    /// Numbers that have no unit.
    pub fn plain(&mut self, field: Field) -> Result<Vec<f64>> {
        let numbers = self.numbers(field)?;
        self.without_units(field, numbers)
    }

    pub(super) fn without_units(&mut self, field: Field, numbers: Numbers) -> Result<Vec<f64>> {
        self.convert(field, numbers, |value, suffix| {
            let is_share =
                suffix == Suffix::Fraction && matches!(field, Field::Weight | Field::Discount);
            (suffix == Suffix::None || is_share).then_some(value)
        })
    }

    pub(super) fn convert(
        &mut self,
        field: Field,
        mut numbers: Numbers,
        unit: impl Fn(f64, Suffix) -> Option<f64>,
    ) -> Result<Vec<f64>> {
        for (index, (value, suffix)) in numbers.values.iter_mut().zip(numbers.suffixes).enumerate()
        {
            let converted = unit(*value, suffix);
            if converted.is_none() {
                let unit =
                    if matches!(suffix, Suffix::Time(_)) { "a time" } else { "a percentage" };
                self.flaw(
                    field,
                    index,
                    format!("it is shown as {unit}, so its unit does not suit this column"),
                )?;
            }
            *value = converted.unwrap_or(f64::NAN);
        }
        Ok(numbers.values)
    }

    /// The unit of the numbers that state none: `known`, or what `judge` makes of them.
    pub(super) fn settle<T: Named>(
        &mut self,
        field: Field,
        numbers: &Numbers,
        known: Option<T>,
        judge: fn(&Numbers) -> Verdict<T>,
        setting: &str,
    ) -> Result<T> {
        if known.is_some() || numbers.bare().next().is_none() {
            return Ok(known.unwrap_or(T::NAMES[0].1));
        }
        let runs = || {
            let (least, most) = crate::market::range(numbers.bare());
            (format!("runs from {least} to {most}"), most)
        };
        match judge(numbers) {
            Verdict::Plain(unit) => Ok(unit),
            Verdict::Likely(unit) => {
                self.note(format!(
                    "{field} {}, so it is read as {} ({setting} changes that)",
                    runs().0,
                    unit.name()
                ));
                Ok(unit)
            }
            Verdict::Unclear => {
                let (runs, most) = runs();
                let index = numbers.values.iter().position(|value| *value == most).unwrap_or(0);
                let problem = format!(
                    "the column {runs}, so its unit is unclear: give {setting} {}",
                    T::choices()
                );
                bail!(self.source.describe(field, index, problem))
            }
        }
    }

    pub(super) fn is_titled_percent(&self, field: Field) -> bool {
        self.source.columns(field).any(|title| title.percent)
    }

    /// Volatilities or rates as fractions, and the notation in which bare numbers were written.
    pub fn fractions(
        &mut self,
        field: Field,
        known: Option<Notation>,
    ) -> Result<(Vec<f64>, Notation)> {
        let (numbers, hints) = (self.numbers(field)?, &self.settings.hints);
        let known = known.or(self.is_titled_percent(field).then_some(Notation::Percent));
        let notation = match field {
            Field::Rate | Field::Dividend => self.settle(
                field,
                &numbers,
                hints.rate_unit.or(known),
                units::of_rates,
                "`rate-unit`",
            )?,
            _ => self.settle(
                field,
                &numbers,
                hints.vol_unit.or(known),
                units::of_volatilities,
                "`vol-unit`",
            )?,
        };
        let fractions = self.convert(field, numbers, |value, suffix| match suffix {
            Suffix::None => Some(notation.to_fraction(value)),
            Suffix::Fraction => Some(value),
            Suffix::Percent => Some(Notation::Percent.to_fraction(value)),
            Suffix::Time(_) => None,
        });
        Ok((fractions?, notation))
    }
}
