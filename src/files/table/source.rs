//! The cells that make each option of a table.

use std::fmt::Display;

use anyhow::{Result, bail};

use super::columns::{Axis, Column, option_type};
use super::layout::{Layout, is_value};
use super::names::Name;
use super::sheet::{Kind, Sheet};
use super::{Field, Hints, number};
use crate::contract::OptionType;
use crate::files::text::key;
use crate::note::Note;
use crate::wording::{excerpt, some_lines};

/// The cells that make one option: a row, and a side of it or a column of a grid.
#[derive(Clone, Copy)]
pub struct Slot {
    row: u32,
    column: u16,
    pub side: Option<OptionType>,
}

impl Slot {
    pub fn row(self) -> usize {
        self.row as usize
    }
}

/// A sheet whose table has been found.
pub struct Source<'a> {
    pub sheet: Sheet<'a>,
    pub layout: Layout,
    pub slots: Vec<Slot>,
    /// The lines of the rows that are text or totals.
    pub(super) skipped: Vec<usize>,
    pub is_workbook: bool,
}

impl<'a> Source<'a> {
    pub(super) fn new(
        sheet: Sheet<'a>,
        layout: Layout,
        is_workbook: bool,
        hints: &Hints,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let line = sheet.line(layout.header);
        let is_found =
            |field| layout.columns.iter().any(|column| (column.field, column.rank) == (field, 0));
        if let Some((field, title)) = hints.column.iter().find(|(field, _)| !is_found(*field)) {
            bail!("`column` {field}={title}: the header on line {line} has no such column");
        }
        if layout.sides_are_assumed {
            notes.push(Note::new(
                "the quotes left of the strike are taken as calls, and those right of it as puts",
            ));
        }
        let mut source =
            Self { slots: Vec::new(), skipped: Vec::new(), sheet, layout, is_workbook };
        source.find_slots(notes);
        if source.slots.is_empty() {
            bail!("it has a header on line {line}, but no rows");
        }
        source.judge_by_contents(hints);
        Ok(source)
    }

    /// Rows of other kinds are skipped, with a note if they have words.
    fn find_slots(&mut self, notes: &mut Vec<Note>) {
        let Self { sheet, layout, slots, skipped, is_workbook } = self;
        let sides = if layout.has_sides() {
            &[Some(OptionType::Call), Some(OptionType::Put)][..]
        } else {
            &[None]
        };
        // A side that has strikes or names of its own may have fewer rows than the other.
        let own = |side| {
            [Field::Strike, Field::Symbol]
                .into_iter()
                .find_map(|field| layout.column(field, side))
                .filter(|column| column.side.is_some())
        };
        let sides: Vec<_> = sides.iter().map(|&side| (side, own(side))).collect();
        let width = sheet.width(layout.header);
        slots.reserve(sheet.len().saturating_sub(layout.body) * sides.len());
        for row in layout.body..sheet.len() {
            let first = sheet.cells(row).find(|cell| !cell.is_empty()).unwrap_or_default();
            let under_titles = if *is_workbook { width } else { usize::MAX };
            let is_rule = || {
                sheet
                    .cells(row)
                    .take(under_titles)
                    .all(|cell| !cell.contains(char::is_alphanumeric))
            };
            let is_comment = first.starts_with('#')
                && !number::is_missing(first)
                && !sheet.cells(row).skip(1).any(is_value);
            if is_rule() || is_comment || sheet.cells(row).eq(sheet.cells(layout.header)) {
                continue;
            }
            let is_total = first.get(..3).is_some_and(|start| {
                start.eq_ignore_ascii_case("tot") || start.eq_ignore_ascii_case("sum")
            }) && matches!(key(first).as_str(), "total" | "totals" | "sum");
            // A trade may have such a name too.
            let names_option = |cell: &str| {
                cell.contains(char::is_alphabetic) && option_type(cell).is_ok()
                    || Name::parse(cell).is_some()
            };
            let is_total = is_total && !sheet.cells(row).any(names_option);
            let is_prose = || {
                sheet.width(row) < width
                    && !sheet.cells(row).any(is_value)
                    && first.contains(char::is_alphabetic)
                    && (row + 3 >= sheet.len() || !first.contains(char::is_numeric))
                    && option_type(first).is_err()
            };
            let slot = |column: usize, side| Slot { row: row as u32, column: column as u16, side };
            let is_filled = |column: usize| !number::is_missing(sheet.cell(row, column));
            if is_total || is_prose() {
                skipped.push(sheet.line(row));
            } else if let Some(labels) = layout.grid {
                slots.extend(
                    (labels + 1..sheet.width(row).min(under_titles))
                        .filter(|&column| is_filled(column))
                        .map(|column| slot(column, None)),
                );
            } else {
                let present =
                    sides.iter().filter(|(_, own)| own.is_none_or(|own| is_filled(own.index)));
                slots.extend(present.map(|&(side, _)| slot(0, side)));
            }
        }
        if !skipped.is_empty() {
            notes.push(Note::new(format!(
                "rows of text or totals are skipped: {} ({})",
                skipped.len(),
                some_lines(skipped)
            )));
        }
    }

    pub fn len(&self) -> usize {
        self.slots.len()
    }

    pub fn line(&self, index: usize) -> usize {
        self.sheet.line(self.slots[index].row())
    }

    /// The options whose rows have more cells than the header, with what to say of each.
    pub(super) fn overlong(&self) -> impl Iterator<Item = (usize, String)> {
        let Self { sheet, layout, slots, .. } = self;
        let width = sheet.width(layout.header);
        // A workbook's cells cannot slip, and any beside its table are remarks.
        let most = match (self.is_workbook, layout.grid) {
            (true, _) => usize::MAX,
            (false, Some(_)) => width,
            (false, None) => sheet.full_width(layout.header),
        };
        let widths = slots.iter().map(|slot| sheet.width(slot.row())).enumerate();
        widths.filter(move |(_, own)| *own > most).map(move |(index, own)| {
            (index, format!("it has {own} cells, but the header has {width}: is a number with a comma not quoted?"))
        })
    }

    /// A field's column for each side that the table has.
    pub(super) fn columns(&self, field: Field) -> impl Iterator<Item = Column> {
        let sides = [OptionType::Call, OptionType::Put].into_iter();
        sides
            .filter_map(move |side| self.layout.column(field, Some(side)))
            .filter(|column| !column.is_empty)
    }

    pub fn has(&self, field: Field) -> bool {
        self.columns(field).next().is_some()
    }

    pub fn title(&self, column: usize) -> &str {
        self.sheet.cell(self.layout.header, column)
    }

    /// Whether the [`key`] of a column's title is this one.
    pub(super) fn is_titled(&self, column: &Column, title: &str) -> bool {
        column.rank > 0 && column.axis == Axis::Down && key(self.title(column.index)) == title
    }

    /// The row and the column of an option's cell.
    #[inline]
    fn place(&self, column: &Column, slot: &Slot) -> (usize, usize) {
        match column.axis {
            Axis::Down => (slot.row(), column.index),
            Axis::Across => (self.layout.header, slot.column.into()),
            Axis::Inside => (slot.row(), slot.column.into()),
        }
    }

    /// The cells of one column that are not empty.
    pub(super) fn filled(&self, column: Column) -> impl Iterator<Item = &str> + Clone {
        let cells = self.slots.iter().map(move |slot| self.place(&column, slot));
        cells
            .map(|(row, column)| self.sheet.cell(row, column))
            .filter(|cell| !number::is_missing(cell))
    }

    /// Each option's cell for a field, with what a workbook says of it.
    pub(super) fn cells(&self, field: Field) -> impl Iterator<Item = (&str, Kind)> + Clone {
        let [call, put] =
            [OptionType::Call, OptionType::Put].map(|side| self.layout.column(field, Some(side)));
        self.slots.iter().map(move |slot| {
            match if slot.side == Some(OptionType::Put) { &put } else { &call } {
                Some(column) => {
                    let (row, column) = self.place(column, slot);
                    (self.sheet.cell(row, column), self.sheet.kind(row, column))
                }
                None => ("", Kind::Text),
            }
        })
    }

    pub(super) fn texts(&self, field: Field) -> impl Iterator<Item = &str> + Clone {
        self.cells(field).map(|cell| cell.0)
    }

    /// What to say of a problem with one option's cell for a field: its line, and the rest.
    pub(super) fn blame(
        &self,
        field: Field,
        index: usize,
        problem: impl Display,
    ) -> (usize, String) {
        let slot = &self.slots[index];
        let Some(column) = self.layout.column(field, slot.side) else {
            return (self.line(index), problem.to_string());
        };
        let (row, column) = self.place(&column, slot);
        let text = excerpt(self.sheet.cell(row, column));
        (self.sheet.line(row), format!("column {} ({field}): \"{text}\": {problem}", column + 1))
    }

    /// The same in one piece.
    pub(super) fn describe(&self, field: Field, index: usize, problem: impl Display) -> String {
        let (line, text) = self.blame(field, index, problem);
        with_line(line, &text)
    }

    /// An option's flaw, with its line.
    pub(super) fn on_line(&self, index: usize, flaw: &str) -> String {
        with_line(self.line(index), flaw)
    }

    /// Refuses two columns of one title for a field.
    pub(super) fn check_single(&self, field: Field) -> Result<()> {
        for used in self.columns(field) {
            let kind = |column: &Column| {
                (column.field, column.rank, column.side, column.time_unit, column.is_empty)
            };
            if let Some(twin) =
                self.layout.columns.iter().filter(|other| kind(other) == kind(&used)).nth(1)
            {
                let (line, title) =
                    (self.sheet.line(self.layout.header), excerpt(self.title(twin.index)));
                bail!(
                    "line {line}: columns {} and {} are both {title}: rename one",
                    used.index + 1,
                    twin.index + 1
                );
            }
        }
        Ok(())
    }
}

fn with_line(line: usize, text: &str) -> String {
    format!("line {line}{} {text}", if text.starts_with("column") { ',' } else { ':' })
}
