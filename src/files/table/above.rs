//! What the rows above a table say of all of it.

use super::columns::Column;
use super::layout::is_value;
use super::{Field, Hints, Source, date, number};

impl Source<'_> {
    /// Each name with the value after it: in its own cell after a colon, or in the next that has any.
    pub(super) fn labelled(&self) -> impl Iterator<Item = (&str, &str)> {
        // A row of numbers and the row of titles above it are a table of their own.
        let is_numbers = |row: usize| number::parse(self.sheet.cell(row, 0)).is_some();
        let has_names = move |&row: &usize| {
            let is_titles = is_numbers(row + 1)
                && row + 1 < self.layout.header
                && !self.sheet.cells(row).any(is_value);
            !is_numbers(row) && !is_titles
        };
        (0..self.layout.header).filter(has_names).flat_map(move |row| {
            let filled = self.sheet.cells(row).filter(|cell| !cell.is_empty());
            let next = filled.clone().skip(1).chain([""]);
            filled.zip(next).map(|(cell, next)| match cell.split_once([':', '=']) {
                Some((name, value)) if !value.trim().is_empty() => (name, value.trim()),
                _ => (cell, next),
            })
        })
    }

    /// A field's value above the table, with its name read as a title if it has one.
    pub(super) fn above(&self, field: Field, hints: &Hints) -> Option<(&str, Option<Column>)> {
        // CBOE writes the spot after the index's name, and the date with its time at the start of a line.
        let is_exchange = self.layout.has_sides();
        let named =
            self.labelled().filter(|(_, value)| is_value(value)).find_map(|(name, value)| {
                let title = Column::new(0, name, hints)?;
                (title.field == field
                    || is_exchange && (field, title.field) == (Field::Spot, Field::Last))
                    .then_some((value, Some(title)))
            });
        let mut starts = (0..self.layout.header).map(|row| self.sheet.cell(row, 0));
        let unnamed = match field {
            Field::Spot if is_exchange => {
                let is_name =
                    starts.next().is_some_and(|start| Column::new(0, start, hints).is_none());
                Some(self.sheet.cell(0, 1)).filter(|cell| is_name && number::parse(cell).is_some())
            }
            Field::Date if is_exchange => {
                let is_other = |cell: &str| {
                    Column::new(0, cell.split(':').next().unwrap_or(cell), hints).is_some()
                };
                starts.find(|cell| {
                    date::Written::parse(cell).is_some() && cell.contains(':') && !is_other(cell)
                })
            }
            _ => None,
        };
        named.or(unnamed.map(|text| (text, None)))
    }
}
