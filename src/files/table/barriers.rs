//! Each row's barriers, from the settings or else from the columns of the same names.

use anyhow::{Result, ensure};

use super::barrier_terms::{barriers, kind_of};
use super::columns::Column;
use super::terms::says_no;
use super::{Field, TimeUnit, Values, number};
use crate::contract::Barriers;
use crate::files::choices::Named;
use crate::files::text::key;
use crate::wording::excerpt;

/// Whether a cell is empty on purpose. A spreadsheet's #N/A is a lookup that failed.
pub(super) fn is_left_out(cell: &str) -> bool {
    number::is_missing(cell) && !cell.starts_with('#')
}

impl Values<'_> {
    /// Each row's barriers, or no rows at all if nothing speaks of barriers. A row that has a rebate,
    /// and neither a type nor a strike, is marked as a touch.
    pub fn barriers(&mut self) -> Result<Vec<Option<Barriers>>> {
        let (source, set) = (self.source, &self.settings.barriers);
        let has_kinds = set.kind.is_some()
            || source.has(Field::Kind)
                && source.texts(Field::Kind).any(|cell| kind_of(cell).is_some());
        if !has_kinds
            && !source.has(Field::Barrier)
            && !source.has(Field::Rebate)
            && set.levels.is_empty()
        {
            return Ok(Vec::new());
        }
        let mut kinds: Vec<_> = source.texts(Field::Kind).map(kind_of).collect();
        if let Some(kind) = set.kind {
            let other: Vec<_> =
                (0..kinds.len()).filter(|&row| kinds[row].is_some_and(|own| own != kind)).collect();
            if let Some(first) = other.first().and_then(|&row| kinds[row]) {
                self.replaced(Field::Kind, other.into_iter(), first.name());
            }
            kinds.fill(Some(kind));
        }
        ensure!(set.levels.len() < 2, "`barrier` has several levels, and a table's rows take one");
        let levels = set.levels.first();
        let lower = self.term(Field::Barrier, levels.map(|own| own[0]), |cell| {
            cell.split_once(':').map_or(cell, |both| both.0)
        })?;
        let upper = match levels {
            Some(own) => vec![own[1]; source.len()],
            None => self.term(Field::Barrier, None, |cell| {
                cell.split_once(':').map_or("", |both| both.1)
            })?,
        };
        let rebates = self.term(Field::Rebate, set.rebate, |cell| cell)?;
        // Without any barrier, a column of this title is about something else.
        let monitoring = match has_kinds {
            true => self.term(Field::Monitoring, set.monitoring, |cell| {
                if key(cell) == "continuous" { "" } else { cell }
            })?,
            false => vec![f64::NAN; source.len()],
        };

        if set.monitoring.is_none() && !source.has(Field::Monitoring) {
            self.refuse_unread_monitoring(&kinds);
        }

        let is_plain = |kind: Option<Barriers>| kind.is_none() && set.rebate.is_some();
        let mut all = Vec::with_capacity(source.len());
        for (row, &kind) in kinds.iter().enumerate() {
            // A rebate that is set is for the rows that have barriers.
            let rebate = if is_plain(kind) { f64::NAN } else { rebates[row] };
            let found = barriers(kind, [lower[row], upper[row], rebate, monitoring[row]]);
            all.push(found.unwrap_or_else(|problem| self.refuse(row, problem.to_string())));
        }
        let names_option = |(side, (strike, symbol)): (&str, (&str, &str))| {
            let side = if kind_of(side).is_some() { "" } else { side };
            ![side, strike, symbol].into_iter().all(is_left_out)
        };
        let options = source
            .texts(Field::Type)
            .zip(source.texts(Field::Strike).zip(source.texts(Field::Symbol)));
        let may_touch = self.settings.option_type.is_none() && self.settings.strike.is_none();
        let is_touch = |(own, has_option): (&Option<Barriers>, bool)| {
            may_touch && !has_option && own.is_some_and(|own| own.rebate != 0.0)
        };
        self.lacks =
            all.iter().zip(options.map(names_option)).map(|own| [is_touch(own); 2]).collect();
        Ok(all)
    }

    /// Refuses each row with barriers whose checks another column, or a line above the table, may speak of.
    fn refuse_unread_monitoring(&mut self, kinds: &[Option<Barriers>]) {
        let source = self.source;
        let is_about_checks = |title: &str| {
            ["monitor", "freq", "observ", "barrierstyle"]
                .iter()
                .any(|word| key(title).contains(word))
        };
        let above = source.labelled().find(|(name, _)| name.len() < 25 && is_about_checks(name));
        let columns = (0..source.sheet.width(source.layout.header))
            .filter(|&column| is_about_checks(source.title(column)));
        let columns: Vec<_> = columns.collect();
        for (row, slot) in source.slots.iter().enumerate().filter(|(row, _)| kinds[*row].is_some())
        {
            let mut own = columns
                .iter()
                .map(|&column| (source.title(column), source.sheet.cell(slot.row(), column)));
            if let Some((title, _)) = own.find(|(_, cell)| !cell.is_empty()).or(above) {
                let problem = format!(
                    "\"{}\" may say when its barrier is checked: give that as `monitoring`",
                    excerpt(title)
                );
                self.refuse::<()>(row, problem);
            }
        }
    }

    /// A setting's value for every row, or else the number in one `part` of each cell.
    fn term(
        &mut self,
        field: Field,
        setting: Option<f64>,
        part: fn(&str) -> &str,
    ) -> Result<Vec<f64>> {
        let read = |values: &mut Values| {
            let numbers = values
                .numbers_in(field, |cell| if says_no(cell) { "" } else { part(cell).trim() })?;
            let has_unit = |title: Column| {
                title.percent || title.time_unit.is_some_and(|unit| unit != TimeUnit::Years)
            };
            let is_in_units = values.source.columns(field).any(has_unit);
            for (row, cell) in values.source.texts(field).enumerate() {
                if cell.starts_with('#') {
                    values.flaw(field, row, "it is not a number")?;
                } else if is_in_units && numbers.values[row].abs() > 0.0 {
                    values.flaw(field, row, "its title's unit does not suit it: levels and rebates are in money, and monitoring in checks a year")?;
                }
            }
            values.without_units(field, numbers)
        };
        let Some(value) = setting else { return read(self) };
        if self.source.has(field) {
            let own = self.tentatively(read).unwrap_or_default();
            let other: Vec<_> =
                (0..own.len()).filter(|&row| !own[row].is_nan() && own[row] != value).collect();
            let first = other.first().map_or(String::new(), |&row| own[row].to_string());
            self.replaced(field, other.into_iter(), &first);
        }
        Ok(vec![value; self.source.len()])
    }
}
