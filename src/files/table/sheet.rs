//! A grid of cells.

use std::borrow::Cow;

use anyhow::{Result, ensure};

pub const MAX_ROWS: usize = 5_000_000;
pub const MAX_COLUMNS: usize = 1000;
/// The header must be among this many rows from the top.
pub const SEARCHED_ROWS: usize = 100;
const MAX_CELLS: usize = 100_000_000;
const MAX_TEXT: usize = 1 << 30;

/// What a workbook says that a cell holds. In a text file, all is text.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Kind {
    #[default]
    Text,
    Number,
    /// A number that is shown as a percentage.
    Fraction,
}

#[derive(Clone, Copy)]
struct Row {
    line: u32,
    /// Where it starts in the text, and where its cells end among all cells.
    start: u32,
    end: u32,
}

/// The rows of a file that are not empty.
#[derive(Default)]
pub struct Sheet<'a> {
    /// The cells, with one byte between two of a row. So a file without quotations is its own text.
    text: Cow<'a, str>,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    rows: Vec<Row>,
    /// How many cells each of the first rows had, with the empty ones at its end.
    full_widths: Vec<usize>,
    kinds: Vec<Kind>,
    /// The byte that parts the cells. Semicolons hint at a decimal comma.
    pub separator: Option<u8>,
}

#[inline]
fn trimmed(cell: &str) -> &str {
    match cell.as_bytes() {
        [first, .., last] if first.is_ascii_graphic() && last.is_ascii_graphic() => cell,
        _ => cell.trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}'),
    }
}

impl<'a> Sheet<'a> {
    /// Splits text that has no quotation marks, and does not copy it.
    pub fn of_plain(text: Cow<'a, str>, separator: u8) -> Result<Self> {
        ensure!(text.len() < MAX_TEXT, "it holds more than 1 GiB of text");
        let mut sheet = Self { text, separator: Some(separator), ..Self::default() };
        let mut start = 0;
        for line in 1.. {
            let rest = &sheet.text.as_bytes()[start..];
            let mut length = rest.len();
            let most = sheet.ends.len() + MAX_COLUMNS;
            for (offset, &byte) in rest.iter().enumerate() {
                if byte == b'\n' {
                    length = offset;
                    break;
                } else if byte == separator && sheet.ends.len() < most {
                    sheet.ends.push((start + offset) as u32);
                }
            }
            sheet.ends.push((start + length) as u32);
            sheet.end_row(line, start)?;
            start += length + 1;
            if start > sheet.text.len() {
                break;
            }
        }
        Ok(sheet)
    }

    pub fn push<T: AsRef<str>>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        let (start, text) = (self.text.len(), self.text.to_mut());
        for (column, cell) in cells.into_iter().enumerate() {
            let cell = trimmed(cell.as_ref());
            ensure!(
                column < MAX_COLUMNS || cell.is_empty(),
                "line {line} has more than {MAX_COLUMNS} columns"
            );
            ensure!(text.len() + cell.len() < MAX_TEXT, "it holds more than 1 GiB of text");
            if column < MAX_COLUMNS {
                text.push_str(cell);
                self.ends.push(text.len() as u32);
                text.push('\n');
            }
        }
        self.end_row(line, start)
    }

    /// The same for a workbook's cells.
    pub fn push_typed(&mut self, line: usize, cells: &[(String, Kind)]) -> Result<()> {
        self.push(line, cells.iter().map(|cell| &cell.0))?;
        self.kinds.extend(cells.iter().map(|cell| cell.1));
        self.kinds.truncate(self.ends.len());
        Ok(())
    }

    /// Makes a row of the newest cells, without the empty ones at its end.
    fn end_row(&mut self, line: usize, start: usize) -> Result<()> {
        let first = self.first_cell(self.rows.len());
        let full_width = self.ends.len() - first;
        while let Some((&end, before)) = self.ends[first..].split_last() {
            let cell = trimmed(
                &self.text[before.last().map_or(start, |&end| end as usize + 1)..end as usize],
            );
            let is_beyond = before.len() >= MAX_COLUMNS;
            if is_beyond {
                let is_blank =
                    cell.bytes().all(|byte| Some(byte) == self.separator || byte == b' ');
                ensure!(is_blank, "line {line} has more than {MAX_COLUMNS} columns");
            } else if !cell.is_empty() {
                self.rows.push(Row {
                    line: line as u32,
                    start: start as u32,
                    end: self.ends.len() as u32,
                });
                if self.rows.len() <= SEARCHED_ROWS {
                    self.full_widths.push(full_width);
                }
                break;
            }
            self.ends.pop();
        }
        ensure!(
            self.rows.len() <= MAX_ROWS && self.ends.len() <= MAX_CELLS,
            "it has more than {MAX_ROWS} rows or {MAX_CELLS} cells"
        );
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].line as usize
    }

    #[inline]
    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].end as usize)
    }

    /// The number of cells up to the row's last that is not empty. Beyond the last row, none.
    #[inline]
    pub fn width(&self, row: usize) -> usize {
        self.rows.get(row).map_or(0, |found| found.end as usize - self.first_cell(row))
    }

    /// The number of a header's cells, with the empty ones at the end.
    pub fn full_width(&self, header: usize) -> usize {
        self.full_widths[header]
    }

    #[inline]
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.first_cell(row) + column;
        let start = if column == 0 { self.rows[row].start } else { self.ends[index - 1] + 1 };
        trimmed(&self.text[start as usize..self.ends[index] as usize])
    }

    #[inline]
    pub fn kind(&self, row: usize, column: usize) -> Kind {
        if self.kinds.is_empty() || column >= self.width(row) {
            Kind::Text
        } else {
            self.kinds[self.first_cell(row) + column]
        }
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }
}
