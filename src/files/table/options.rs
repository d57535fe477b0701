//! What describes each option: from a setting, or else a column, or else the rows above the table.

use anyhow::{Context, Result, bail};

use super::barrier_terms::kind_of;
use super::names::Name;
use super::payoff_terms::kind_named;
use super::terms::{Meaning, says_only, says_only_barrier};
use super::{Field, Notation, Purpose, Source, Values, number, option_type, units};
use crate::contract::{OptionType, Payoff};
use crate::files::text::key;
use crate::market::Term;
use crate::time::Moment;
use crate::wording::{excerpt, rounded, some_lines};

/// Each option's value, unless nothing gives the field at all.
type Given = Result<Option<Vec<f64>>>;

impl Values<'_> {
    /// A setting's value for every option, or else what `read` finds in the file.
    pub(super) fn given(
        &mut self,
        field: Field,
        setting: Option<f64>,
        read: fn(&mut Values, Field) -> Given,
    ) -> Given {
        let Some(value) = setting else {
            let values = read(self, field)?;
            for (index, _) in
                values.iter().flatten().enumerate().filter(|(_, value)| value.is_nan())
            {
                self.flaw(field, index, "the value is missing")?;
            }
            return Ok(values);
        };
        if self.source.has(field) || field == Field::Maturity && self.source.has(Field::Expiry) {
            let own = self.tentatively(|values| read(values, field)).flatten().unwrap_or_default();
            let differs = |own: &(usize, f64)| (own.1 - value).abs() > 1e-4 * value.abs();
            let other: Vec<_> = own.into_iter().enumerate().filter(differs).collect();
            let said = other.first().map(|(_, own)| rounded(*own, 6));
            self.replaced(
                field,
                other.iter().map(|found| found.0),
                said.as_deref().unwrap_or_default(),
            );
        }
        Ok(Some(vec![value; self.source.len()]))
    }

    /// Says that a setting replaces a column, which for these options says something else.
    pub(super) fn replaced(
        &mut self,
        field: Field,
        contradicting: impl Iterator<Item = usize>,
        first: &str,
    ) {
        let lines: Vec<_> = contradicting.map(|index| self.source.line(index)).collect();
        if lines.is_empty() {
            self.note(format!("`{field}` replaces its column"));
        } else {
            self.warn(format!(
                "`{field}` replaces its column, which contradicts it for {} options ({}): the first has {first}",
                lines.len(),
                some_lines(&lines)
            ));
        }
    }

    /// The same value for every option, which `read` takes from the text above the table.
    pub(super) fn all_from_above(
        &mut self,
        field: Field,
        read: impl FnOnce(&mut Self, &str) -> Option<f64>,
    ) -> Given {
        let Some((text, _)) = self.source.above(field, &self.settings.hints) else {
            return Ok(None);
        };
        let unclear = || {
            format!(
                "the {field} above the table, \"{}\", is unclear: give `{field}`",
                excerpt(text)
            )
        };
        let value = read(self, text).with_context(unclear)?;
        self.note(format!(
            "the {field} is taken from above the table: {value} (`{field}` changes that)"
        ));
        Ok(Some(vec![value; self.source.len()]))
    }

    fn levels(&mut self, field: Field) -> Given {
        if self.source.has(field) {
            return self.plain(field).map(Some);
        }
        self.all_from_above(field, |_, text| {
            number::parse(text)
                .filter(|written| !written.is_ambiguous())
                .map(number::Written::likely)
        })
    }

    pub fn spots(&mut self) -> Given {
        self.given(Field::Spot, self.settings.spot, |values, field| values.levels(field))
    }

    /// A yield that is set outweighs the file's forwards, if there is a spot for it to act on.
    pub fn forwards(&mut self, has_spot: bool) -> Given {
        let name = if self.settings.dividend.is_some() { "dividend" } else { "dividend-curve" };
        if (self.settings.dividend.is_some() || self.settings.rules.carry.yields.is_some())
            && self
                .tentatively(|values| values.levels(Field::Forward))
                .is_none_or(|own| own.is_some())
        {
            if has_spot {
                self.warn(format!("`{name}` replaces the file's forwards"));
                return Ok(None);
            }
            self.warn(format!("`{name}` is not used, since the file gives forwards and no spot"));
        }
        self.given(Field::Forward, self.settings.forward, |values, field| values.levels(field))
    }

    pub fn strikes(&mut self) -> Result<Vec<f64>> {
        let read = |values: &mut Values, field| match (
            values.source.has(field),
            values.source.has(Field::Symbol),
        ) {
            (true, _) => values.plain(field).map(Some),
            (false, true) => values.in_names(|name| name.strike).map(|strikes| {
                Some(strikes.into_iter().map(|strike| strike.unwrap_or(f64::NAN)).collect())
            }),
            (false, false) => Ok(None),
        };
        self.given(Field::Strike, self.settings.strike, read)?
            .with_context(|| not_given(Field::Strike))
    }

    /// Warns where a contract's name gives another type or strike than its columns, which are used.
    pub fn compare_with_names(&mut self, options: impl Iterator<Item = (OptionType, f64)>) {
        let source = self.source;
        let has_both =
            source.has(Field::Symbol) && (source.has(Field::Type) || source.has(Field::Strike));
        if !has_both || self.settings.option_type.is_some() || self.settings.strike.is_some() {
            return;
        }
        let differs = |(index, (text, (side, strike))): (usize, (&str, (OptionType, f64)))| {
            let name = Name::parse(text)?;
            (name.option_type != side || (name.strike / strike - 1.0).abs() > 1e-3)
                .then(|| source.line(index))
        };
        let lines: Vec<_> =
            source.texts(Field::Symbol).zip(options).enumerate().filter_map(differs).collect();
        if !lines.is_empty() {
            let lines = some_lines(&lines);
            self.warn(format!("a contract's name has another type or strike than its columns, which are used ({lines})"));
        }
    }

    /// A part of each contract's name.
    pub(super) fn in_names<T>(&mut self, part: impl Fn(Name) -> T) -> Result<Vec<Option<T>>> {
        let mut parts = Vec::with_capacity(self.source.len());
        for (index, text) in self.source.texts(Field::Symbol).enumerate() {
            parts.push(Name::parse(text).map(&part));
            if parts[index].is_none() {
                self.flaw(
                    Field::Symbol,
                    index,
                    "it does not say the type, the strike and the expiry beyond doubt: give them in columns, or with `type`, `strike` and `maturity`",
                )?;
            }
        }
        Ok(parts)
    }

    /// The rates. A rate curve replaces them, once the maturities are known.
    pub fn rates(&mut self) -> Given {
        if self.settings.rules.carry.rates.is_some() {
            if self.source.has(Field::Rate) {
                self.warn("`rate-curve` replaces the column of rates");
            }
            return Ok(None);
        }
        self.given(Field::Rate, self.settings.rate.map(|rate| rate.value), |values, field| {
            values.yearly(field)
        })
    }

    /// The yields. Read the rates first, which may show their unit.
    pub fn dividends(&mut self) -> Given {
        if self.settings.rules.carry.yields.is_some() {
            if self.source.has(Field::Dividend) {
                self.warn("`dividend-curve` replaces the column of yields");
            }
            return Ok(None);
        }
        self.given(
            Field::Dividend,
            self.settings.dividend.map(|rate| rate.value),
            |values, field| values.yearly(field),
        )
    }

    pub fn yearly(&mut self, field: Field) -> Given {
        let source = self.source;
        if !source.has(field) {
            let title = source.above(field, &self.settings.hints).and_then(|found| found.1);
            let is_percent = self
                .settings
                .hints
                .rate_unit
                .map_or(title.is_some_and(|title| title.percent), |unit| unit == Notation::Percent);
            return self.all_from_above(field, |values, text| {
                let sign = if is_percent && !text.contains('%') { "%" } else { "" };
                let rate = units::rate(&(text.replace(',', ".") + sign)).ok()?;
                rate.slip().into_iter().for_each(|slip| values.warn(format!("the {field} {slip}")));
                Some(rate.value)
            });
        }
        // A rate in percent shows that a small yield beside it is in percent too.
        let (rates, own) =
            self.fractions(field, None).or_else(|error| match self.rate_notation {
                Some(Notation::Percent) => self.fractions(field, Some(Notation::Percent)),
                _ => Err(error),
            })?;
        let is_bare = |index: &usize| {
            let written = source
                .cells(field)
                .nth(*index)
                .and_then(|(text, kind)| number::of_cell(text, kind));
            written.is_some_and(|written| written.suffix == number::Suffix::None)
        };
        let may_differ =
            self.is_titled_percent(Field::Rate) || self.is_titled_percent(Field::Dividend);
        match (rates.iter().position(|rate| rate.abs() > 0.0).filter(is_bare), self.rate_notation) {
            (Some(index), Some(first)) if first != own && !may_differ => {
                bail!(source.describe(field, index, "it and the rate seem to be in different units: give `rate-unit` decimal|percent"))
            }
            (Some(_), _) => self.rate_notation = Some(own),
            (None, _) => {}
        }
        Ok(Some(rates))
    }

    /// Each option's term, with the style of exercise that is set in place of the table's.
    pub fn terms(&mut self) -> Vec<Option<Term>> {
        let mut terms = self.source.terms(self.purpose == Purpose::Book, self.settings.payoff.kind);
        let Some(exercise) = self.settings.exercise else { return terms };
        let is_book = self.purpose == Purpose::Book;
        let is_style = |term: &Option<Term>| {
            term.is_none_or(|term| term == Term::American || is_book && term == Term::Bermudan)
        };
        let styles = || terms.iter().filter(|term| is_style(term));
        let replaced = styles().filter(|term| **term != Term::of(exercise)).count();
        if styles().any(Option::is_some) && replaced > 0 {
            self.warn(format!(
                "`exercise` replaces the style that the file gives {replaced} options"
            ));
        }
        terms.iter_mut().filter(|term| is_style(term)).for_each(|term| *term = Term::of(exercise));
        terms
    }

    /// The valuation date, if all rows have the same. It is only sought if cash dividends need it.
    pub fn one_date(&mut self) -> Option<Moment> {
        let is_saved =
            matches!(&self.settings.market, Some(Ok(saved)) if !saved.cash_dividends.is_empty());
        let is_needed = is_saved || self.settings.cash_dividends.has_dates();
        let dates = is_needed.then(|| self.tentatively(|values| values.valuations()))??;
        let mut local = dates
            .into_iter()
            .zip(self.listings())
            .filter_map(|(date, listing)| Some(listing.local(date?)));
        let today = local.next()?;
        local.all(|date| date.day == today.day).then_some(today)
    }

    /// Each option's type, if anything gives it. `terms` are the options' own.
    pub fn types(&mut self, terms: &[Option<Term>]) -> Result<Option<Vec<OptionType>>> {
        let source = self.source;
        let Some(side) = self.settings.option_type else { return self.own_types(terms) };
        if source.layout.has_sides() {
            bail!("`type` does not apply: the file has calls and puts side by side");
        }
        if let Some(own) = self.tentatively(|values| values.own_types(terms)).flatten() {
            let other = if side == OptionType::Call { "put" } else { "call" };
            self.replaced(Field::Type, (0..own.len()).filter(|index| own[*index] != side), other);
        }
        Ok(Some(vec![side; source.len()]))
    }

    fn own_types(&mut self, terms: &[Option<Term>]) -> Result<Option<Vec<OptionType>>> {
        let source = self.source;
        let field = match [Field::Type, Field::Symbol, Field::IsCall]
            .into_iter()
            .find(|field| source.has(*field))
        {
            _ if source.layout.has_sides() => {
                return Ok(source.slots.iter().map(|slot| slot.side).collect());
            }
            Some(field) => field,
            None => return Ok(None),
        };
        let mut types = Vec::with_capacity(source.len());
        for (index, text) in source.texts(field).enumerate() {
            let side = match field {
                Field::Type => option_type(text).ok(),
                Field::Symbol => Name::parse(text).map(|name| name.option_type),
                _ => key(text)
                    .parse()
                    .ok()
                    .map(|is_call| if is_call { OptionType::Call } else { OptionType::Put }),
            };
            // The cell may hold a term too, as in "American put".
            let names_side = || key(text).contains("put") != key(text).contains("call");
            if side.is_none() && terms[index].is_none_or(|term| term.is_style() && !names_side()) {
                self.flaw(field, index, "it is neither call nor put")?;
            }
            types.push(side.unwrap_or_else(|| {
                if key(text).contains("put") { OptionType::Put } else { OptionType::Call }
            }));
        }
        Ok(Some(types))
    }
}

pub(super) fn not_given(field: Field) -> String {
    format!("no column gives the {field}: name one with `column` {field}=HEADER, or give `{field}`")
}

impl Source<'_> {
    /// Whether a column, or a row above the table, says how the options are exercised.
    pub(super) fn states_exercise(&self) -> bool {
        let titles = self.sheet.cells(self.layout.header).chain(self.labelled().map(|own| own.0));
        let says_european = |cell: &str| key(cell).contains("european");
        titles.map(Meaning::of).any(|own| {
            matches!(own, Meaning::Style | Meaning::IsEuropean | Meaning::Titled(Term::American))
        }) || self.sheet.cells(self.slots[0].row()).any(says_european)
    }

    /// Each option's term, from any column, or from a name and its value above the table. Of several,
    /// it is a style of exercise only if that is all. A book's barriers and payoffs are read apart, and
    /// are not among these terms. `set_payoff` is the row of [`Payoff::KINDS`] that a setting names.
    fn terms(&self, is_book: bool, set_payoff: Option<usize>) -> Vec<Option<Term>> {
        let Self { sheet, layout, slots, .. } = self;
        let labelled = self.labelled().filter(|(name, _)| name.len() < 25);
        let above = labelled.filter_map(|(name, value)| match Meaning::of(name) {
            Meaning::Unknown => None,
            meaning => meaning.term(value),
        });
        let weakness = |term: &Term| (term.is_style(), *term == Term::American);
        let above = above.min_by_key(weakness);
        let index_of =
            |field| layout.column(field, None).map(|column| column.index).filter(|_| is_book);
        let is_read = |index| {
            let is_number = |field| {
                !matches!(
                    field,
                    Field::Type | Field::Dividend | Field::Kind | Field::Barrier | Field::Rebate
                )
            };
            layout.columns.iter().any(|column| column.index == index && is_number(column.field))
                || [Field::Barrier, Field::Rebate].map(index_of).contains(&Some(index))
        };
        let columns = sheet.cells(layout.header).map(Meaning::of).enumerate();
        let columns: Vec<_> =
            columns.filter(|(index, _)| layout.grid.is_none() && !is_read(*index)).collect();
        let of_kinds = index_of(Field::Kind);
        let [of_payoffs, of_fixings] =
            ["payoff", "fixings"].map(|name| self.columns_named(name).next().filter(|_| is_book));
        let own = |row| {
            let payoff = set_payoff
                .or_else(|| kind_named(sheet.cell(row, of_payoffs?)))
                .filter(|kind| *kind > 0);
            let has_kind =
                of_kinds.is_some_and(|column| kind_of(sheet.cell(row, column)).is_some());
            let term = |&(column, meaning): &(usize, Meaning)| {
                let cell = sheet.cell(row, column);
                let is_known = has_kind && (Some(column) == of_kinds || says_only_barrier(cell));
                let is_of_payoff = |kind: usize| {
                    Some(column) == of_fixings || says_only(cell, Payoff::KINDS[kind].0)
                };
                meaning.term(cell).filter(|_| !is_known && !payoff.is_some_and(is_of_payoff))
            };
            columns.iter().filter_map(term).chain(above).min_by_key(weakness)
        };
        slots.iter().map(|slot| own(slot.row())).collect()
    }
}
