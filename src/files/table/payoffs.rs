//! Each row's payoff, dates and past, from the settings or else from the columns of the same names.

use anyhow::{Result, ensure};

use super::barriers::is_left_out;
use super::payoff_terms::{NAMES, PayoffTerms, kind_named, unknown_kind};
use super::terms::{Meaning, says_no};
use super::titles::is_among;
use super::{Field, Mark, Source, Values, option_type};
use crate::contract::{Contract, Exercise, Trade};
use crate::files::text::key;
use crate::market::Term;
use crate::wording::{excerpt, some_lines};

/// The words of a title that may give a further payoff a term which svj does not read.
const UNREAD_TERMS: &str = "fixing fixed average avg mean realised realized accrued start begin cap floor payout \
    monitoring observations frequency";

impl Source<'_> {
    /// The columns that have one of the [`NAMES`] for a title.
    pub(super) fn columns_named(&self, name: &str) -> impl Iterator<Item = usize> {
        let other = match name {
            "dates" => "exercisedates fixingdates",
            "reset" => "resetdate",
            "fixings" => "pastfixings",
            "realised" => "realized realisedvol realizedvol realisedvolatility realizedvolatility",
            _ => name,
        };
        let width =
            if self.layout.grid.is_none() { self.sheet.width(self.layout.header) } else { 0 };
        (0..width).filter(move |&column| {
            other.split(' ').chain([name]).any(|title| title == key(self.title(column)))
        })
    }
}

impl Values<'_> {
    /// Each row's terms, or no rows at all if every row is a plain call or put. It marks the rows that
    /// need no type or no strike.
    ///
    /// Titles such as "dates" and "realised" have other uses too. So their columns are read only in a book
    /// that has another payoff than the vanilla, or Bermudan exercise.
    pub fn payoffs(&mut self, terms: &[Option<Term>]) -> Result<Vec<PayoffTerms>> {
        let (source, set) = (self.source, &self.settings.payoff);
        let mut columns = [None; NAMES.len()];
        for (column, name) in columns.iter_mut().zip(NAMES) {
            *column = source.columns_named(name).next();
        }
        let cells = |column: Option<usize>| {
            source
                .slots
                .iter()
                .map(move |slot| column.map_or("", |column| source.sheet.cell(slot.row(), column)))
        };
        let has_kinds =
            columns[0].is_some() && cells(columns[0]).any(|cell| kind_named(cell) > Some(0));
        // A cell may also say call or put, or name a term that is read elsewhere.
        let is_unknown = |cell: &str| {
            let is_other = || {
                says_no(cell)
                    || option_type(cell).is_ok()
                    || Meaning::Description.term(cell).is_some()
            };
            !is_left_out(cell)
                && kind_named(cell).is_none()
                && (has_kinds || cell.contains(char::is_alphabetic))
                && !is_other()
        };
        if !has_kinds && set.are_plain() && !terms.contains(&Some(Term::Bermudan)) {
            let doubted = |name, cell: &str| {
                if name == "payoff" { is_unknown(cell) } else { cell.contains(char::is_numeric) }
            };
            for (name, column) in
                NAMES.into_iter().zip(columns).take(3).filter(|own| own.1.is_some())
            {
                if let Some(cell) = cells(column).find(|cell| doubted(name, cell)) {
                    self.warn(format!("the column {name} has \"{}\", which is not read: no row names a `payoff` but the vanilla", excerpt(cell)));
                }
            }
            return Ok(Vec::new());
        }

        let mut all = vec![PayoffTerms::default(); source.len()];
        let mark = self.settings.hints.decimal.or_else(|| Self::mark(source, Field::Strike));
        for (name, column) in NAMES.into_iter().zip(columns).filter(|own| own.1.is_some()) {
            ensure!(
                source.columns_named(name).count() == 1,
                "two columns give the {name}: rename one"
            );
            for (row, cell) in
                cells(column).enumerate().filter(|(_, cell)| !is_left_out(cell) && !says_no(cell))
            {
                let hints = &self.settings.hints;
                let read = match mark {
                    _ if name == "payoff" && is_unknown(cell) => {
                        Err(anyhow::Error::msg(unknown_kind()))
                    }
                    _ if name == "payoff" && kind_named(cell).is_none() => Ok(()),
                    Some(Mark::Comma) if name == "fixings" && cell.contains('.') => {
                        Err(anyhow::anyhow!("its decimal mark is not that of the other cells"))
                    }
                    Some(Mark::Comma) => {
                        all[row].set(name, &cell.replace(", ", ";").replace(',', "."), hints)
                    }
                    None if cell.contains(',') => Err(anyhow::anyhow!(
                        "is its comma a decimal mark? Give `decimal` point or `decimal` comma"
                    )),
                    _ => all[row].set(name, cell, hints),
                };
                if let Err(cause) = read {
                    let place = column.unwrap_or(0) + 1;
                    self.refuse::<()>(
                        row,
                        format!("column {place} ({name}): \"{}\": {cause:#}", excerpt(cell)),
                    );
                }
            }
        }

        // Dates that are set are for the rows that can have some, if there are any.
        let takes_dates = |own: &PayoffTerms, term: Option<Term>| {
            set.kind.or(own.kind) > Some(1) || term == Some(Term::Bermudan)
        };
        let is_mixed = all.iter().zip(terms).any(|(own, term)| takes_dates(own, *term));
        let mut contradicted = Vec::new();
        for (row, own) in all
            .iter_mut()
            .enumerate()
            .filter(|(row, own)| !is_mixed || takes_dates(own, terms[*row]))
        {
            let given = std::mem::take(own);
            *own = given.clone().overruled_by(set);
            contradicted
                .extend((set.clone().overruled_by(&given) != *own).then(|| source.line(row)));
        }
        if !contradicted.is_empty() {
            let (count, lines) = (contradicted.len(), some_lines(&contradicted));
            self.warn(format!("a `payoff`, or a term of one, replaces its column, which contradicts it for {count} trades ({lines})"));
        }

        for column in (0..source.sheet.width(source.layout.header))
            .filter(|own| !columns.contains(&Some(*own)))
        {
            let title = source.title(column);
            let is_of_payoff = |(cell, own): (&str, &PayoffTerms)| {
                own.kind > Some(0) && !is_left_out(cell) && !says_no(cell)
            };
            if title.split([' ', '_', '-']).any(|word| is_among(&key(word), UNREAD_TERMS))
                && cells(Some(column)).zip(&all).any(is_of_payoff)
            {
                self.warn(format!(
                    "the column {} is not read: a payoff's further terms are `dates`, `reset`, `fixings`, `elapsed` and `realised`",
                    excerpt(title)
                ));
            }
        }

        let is_named = |(own, symbol): (&str, &str)| {
            !is_left_out(own) && kind_named(own).is_none()
                || !is_left_out(symbol) && super::names::Name::parse(symbol).is_some()
        };
        let stated = |field| source.texts(field).zip(source.texts(Field::Symbol)).map(is_named);
        let has_types = self.settings.option_type.is_some()
            || source.has(Field::IsCall)
            || source.layout.has_sides();
        let has = stated(Field::Type)
            .zip(stated(Field::Strike))
            .map(|own| [own.0 || has_types, own.1 || self.settings.strike.is_some()]);
        self.lacks.resize(source.len(), [false; 2]);
        for ((lacks, has), own) in self.lacks.iter_mut().zip(has).zip(&all) {
            if own.kind > Some(0) {
                *lacks = has.map(|has| !has);
            }
        }
        Ok(all)
    }

    /// The trade of each row that is more than a call, a put or a touch, still without its barriers.
    pub fn trades(
        &mut self,
        payoffs: &[PayoffTerms],
        contracts: &[Contract],
        terms: &[Option<Term>],
    ) -> Vec<Option<Trade>> {
        let is_dated = payoffs.iter().any(PayoffTerms::have_calendar_dates);
        let today = is_dated
            .then(|| self.tentatively(|values| values.valuations()))
            .flatten()
            .unwrap_or_default();
        let mut trades = Vec::with_capacity(payoffs.len());
        for (row, own) in payoffs.iter().enumerate() {
            let (has, exercise) = (self.lacks[row].map(|lacks| !lacks), Term::exercise(terms[row]));
            let trade = || {
                own.trade(
                    &contracts[row],
                    has,
                    exercise,
                    today.get(row).copied().flatten(),
                    &self.settings.hints,
                )
            };
            let found =
                (!own.are_plain() || exercise == Exercise::Bermudan).then(trade).transpose();
            trades.push(found.unwrap_or_else(|cause| self.refuse(row, format!("{cause:#}"))));
        }
        trades
    }
}
