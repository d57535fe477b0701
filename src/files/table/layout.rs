//! Where a sheet's table is, and what shape it has.

use anyhow::{Result, bail};

use super::columns::{Column, Field};
use super::sheet::Sheet;
use super::{Hints, date, number};
use crate::contract::OptionType;
use crate::files::text::key;
use crate::market::Note;
use crate::wording::excerpt;

/// The header must be among this many rows from the top.
pub(super) const SEARCHED_ROWS: usize = 100;

pub struct Layout {
    pub header: usize,
    /// The first row that may hold data.
    body: usize,
    pub columns: Vec<Column>,
    /// For a grid of volatilities, the column of labels down its side.
    pub grid: Option<Column>,
    /// Higher for a more convincing header.
    pub score: usize,
}

/// The cells that make one option: a row, and a side of it or a column of a grid.
#[derive(Clone, Copy)]
pub struct Slot {
    pub row: usize,
    pub column: usize,
    pub side: Option<OptionType>,
}

fn is_value(cell: &str) -> bool {
    number::parse(cell).is_some() || date::Written::parse(cell).is_some()
}

impl Layout {
    pub const NOT_FOUND: &str = "no header is recognised: one row must name the columns, such as type, strike, maturity \
        and price (`column` strike=HEADER assigns another name)";

    pub(super) fn find(sheet: &Sheet, hints: &Hints) -> Option<Self> {
        let rows = 0..sheet.len().min(SEARCHED_ROWS);
        let table = rows
            .clone()
            .rev()
            .filter_map(|row| Self::table(sheet, row, hints))
            .max_by_key(|found| found.score);
        table.or_else(|| rows.clone().find_map(|row| Self::grid(sheet, row, hints)))
    }

    fn table(sheet: &Sheet, header: usize, hints: &Hints) -> Option<Self> {
        let mut body = header + 1;
        let mut titles: Vec<String> = sheet.cells(header).map(String::from).collect();
        // A row of units below the titles belongs to them.
        if body < sheet.len()
            && !sheet.cells(body).any(|cell| {
                cell.contains(char::is_numeric) || number::is_missing(cell) && cell.len() > 2
            })
        {
            titles
                .iter_mut()
                .zip(sheet.cells(body))
                .for_each(|(title, unit)| *title += &format!(" ({unit})"));
            body += usize::from(
                !sheet.cells(body).any(|cell| super::columns::option_type(cell).is_ok()),
            );
        }
        let mut columns: Vec<_> = titles
            .iter()
            .enumerate()
            .filter_map(|(index, title)| Column::new(index, title, hints))
            .collect();

        // Under "Future" may stand the future's name, and not its price.
        let has_number = |column| {
            (body..sheet.len().min(SEARCHED_ROWS))
                .any(|row| number::parse(sheet.cell(row, column)).is_some())
        };
        columns.retain(|column| {
            column.field != Field::Forward || column.rank == 0 || has_number(column.index)
        });

        // "Calls" and "Puts", in the header or above it, each start a block of columns.
        let block = |row: usize, word| {
            sheet.cells(row).position(|cell| key(cell).trim_end_matches('s') == word)
        };
        let blocks = [Some(header), header.checked_sub(1)]
            .into_iter()
            .flatten()
            .find_map(|row| block(row, "call").zip(block(row, "put")));
        if let Some((calls, puts)) = blocks {
            if !columns.iter().any(|column| column.field.is_quoted()) {
                columns.extend(
                    [calls, puts].iter().filter_map(|&index| Column::new(index, "price", hints)),
                );
            }
            for column in columns
                .iter_mut()
                .filter(|column| column.field.is_quoted() && column.index >= calls.min(puts))
            {
                let is_put = (column.index >= calls.max(puts)) == (puts > calls);
                column.side = Some(if is_put { OptionType::Put } else { OptionType::Call });
            }
        }

        let values = sheet.cells(header).filter(|cell| is_value(cell)).count();
        let names_option =
            columns.iter().any(|column| matches!(column.field, Field::Strike | Field::Maturity));
        let score = columns.len();
        (names_option && (score > values.max(1) || values == 0 && sheet.width(header) == 1))
            .then_some(Self { header, body, columns, grid: None, score })
            .filter(|_| score > 1 || Self::grid(sheet, header + 1, hints).is_none())
    }

    /// Strikes down the side and maturities along the top, unless the corner names the maturity.
    fn grid(sheet: &Sheet, header: usize, hints: &Hints) -> Option<Self> {
        let start = sheet.cells(header).position(is_value)?;
        let corner = |index: usize| sheet.cell(header, index).split(['\\', '/']).next();
        let named = (start.saturating_sub(2)..start).rev().find_map(|index| {
            Column::new(index, corner(index)?, hints)
                .filter(|column| matches!(column.field, Field::Strike | Field::Maturity))
        });
        let first = named.map_or(start.checked_sub(1)?, |column| column.index);
        let side =
            named.or(Column::new(first, "strike", hints).filter(|_| corner(first) == Some("")))?;
        let score = sheet.width(header) - first - 1;
        let below = is_value(sheet.cell(header + 1, first));
        let above = header > 0 && sheet.cells(header - 1).filter(|cell| is_value(cell)).count() > 2;
        // Beside a named corner, one bad label is left for the reading of values to point at.
        let bad = sheet.cells(header).skip(first + 1).filter(|cell| !is_value(cell)).count();
        let allowed = usize::from(named.is_some() && score > 3);
        ((named.is_some() && score > 1 || below && !above) && bad <= allowed).then_some(Self {
            header,
            body: header + 1,
            columns: vec![side],
            grid: Some(side),
            score,
        })
    }

    /// The best column for a field, on one side.
    pub fn column(&self, field: Field, side: Option<OptionType>) -> Option<Column> {
        let fits = |column: &&Column| {
            column.field == field && column.side.is_none_or(|own| Some(own) == side)
        };
        self.columns.iter().filter(fits).min_by_key(|column| column.rank).copied()
    }

    /// Refuses two columns of one title, if their field is used.
    pub fn check_single(&self, sheet: &Sheet, used: Column) -> Result<()> {
        let same = |other: &&Column| {
            (other.field, other.rank, other.side) == (used.field, used.rank, used.side)
        };
        match self.columns.iter().filter(same).nth(1) {
            Some(twin) => bail!(
                "line {}: columns {} and {} are both {}: rename one",
                sheet.line(self.header),
                used.index + 1,
                twin.index + 1,
                excerpt(sheet.cell(self.header, twin.index))
            ),
            None => Ok(()),
        }
    }

    /// Every option of the table. Rows of other kinds are skipped, with a note if they have words.
    pub fn slots(&self, sheet: &Sheet, notes: &mut Vec<Note>) -> Result<Vec<Slot>> {
        let sided = self.columns.iter().any(|column| column.side.is_some());
        let sides =
            if sided { &[Some(OptionType::Call), Some(OptionType::Put)][..] } else { &[None] };
        let (mut slots, mut skipped, width) = (Vec::new(), Vec::new(), sheet.width(self.header));
        for row in self.body..sheet.len() {
            let first = sheet.cells(row).find(|cell| !cell.is_empty()).unwrap_or_default();
            let is_rule = || sheet.cells(row).all(|cell| !cell.contains(char::is_alphanumeric));
            let is_comment = first.starts_with('#')
                && !number::is_missing(first)
                && !sheet.cells(row).skip(1).any(is_value);
            if is_rule() || is_comment || sheet.cells(row).eq(sheet.cells(self.header)) {
                continue;
            }
            let is_total = first.get(..3).is_some_and(|start| {
                start.eq_ignore_ascii_case("tot") || start.eq_ignore_ascii_case("sum")
            }) && matches!(key(first).as_str(), "total" | "totals" | "sum");
            let is_prose = || {
                !sheet.cells(row).any(is_value)
                    && first.contains(char::is_alphabetic)
                    && sheet.width(row) < width
                    && (row + 3 >= sheet.len() || !first.contains(char::is_numeric))
                    && super::columns::option_type(first).is_err()
            };
            if is_total || is_prose() {
                skipped.push(sheet.line(row));
            } else if sheet.width(row)
                > if self.grid.is_some() { width } else { sheet.full_width(self.header) }
            {
                bail!(
                    "line {} has {} cells, but the header has {width}: is a number with a comma not quoted?",
                    sheet.line(row),
                    sheet.width(row)
                );
            } else if let Some(labels) = self.grid {
                let filled = (labels.index + 1..width)
                    .filter(|&column| !number::is_missing(sheet.cell(row, column)));
                slots.extend(filled.map(|column| Slot { row, column, side: None }));
            } else {
                slots.extend(sides.iter().map(|&side| Slot { row, column: 0, side }));
            }
        }
        if let [line, ..] = skipped[..] {
            notes.push(Note::new(format!(
                "rows of text or totals are skipped: {}, the first on line {line}",
                skipped.len()
            )));
        }
        if slots.is_empty() {
            bail!("it has a header on line {}, but no rows", sheet.line(self.header));
        }
        Ok(slots)
    }

    /// The text of a value that the rows above the table give for all of it: after its name, or as
    /// CBOE writes them, the spot after the index's name and the date at the start of a line.
    pub(super) fn in_titles<'a>(
        &self,
        sheet: &'a Sheet,
        field: Field,
        hints: &Hints,
    ) -> Option<&'a str> {
        let names =
            |text: &str| Column::new(0, text, hints).is_some_and(|column| column.field == field);
        let cboe = self.columns.iter().any(|column| column.side.is_some());
        (0..self.header).find_map(|row| {
            let after_name = sheet.cells(row).enumerate().find_map(|(column, cell)| {
                match cell.split_once([':', '=']) {
                    Some((name, value)) if is_value(value) => (names(name)
                        || cboe && field == Field::Spot && name == "Last")
                        .then_some(value.trim()),
                    _ => Some(sheet.cell(row, column + 1))
                        .filter(|value| names(cell) && is_value(value)),
                }
            });
            after_name.or(match field {
                Field::Spot if cboe && row == 0 => {
                    Some(sheet.cell(row, 1)).filter(|cell| number::parse(cell).is_some())
                }
                Field::Date if cboe => {
                    Some(sheet.cell(row, 0)).filter(|cell| date::Written::parse(cell).is_some())
                }
                _ => None,
            })
        })
    }
}
