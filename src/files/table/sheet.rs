//! A grid of cells.

use anyhow::{Result, ensure};

pub const MAX_ROWS: usize = 5_000_000;
pub const MAX_COLUMNS: usize = 1000;
const MAX_CELLS: usize = 100_000_000;

/// The rows of a file that are not empty, with their cells trimmed.
#[derive(Default)]
pub struct Sheet {
    text: String,
    /// Where each cell ends in `text`.
    ends: Vec<u32>,
    /// Each row's line in the file, where its cells end in `ends`, and how many it had.
    rows: Vec<(usize, usize, usize)>,
    /// Whether semicolons part the cells, as they do where a comma is the decimal mark.
    pub semicolons: bool,
    pub commas: bool,
}

impl Sheet {
    pub fn push<T: AsRef<str>>(
        &mut self,
        line: usize,
        cells: impl IntoIterator<Item = T>,
    ) -> Result<()> {
        let first = self.ends.len();
        let mut used = first;
        for (column, cell) in cells.into_iter().enumerate() {
            let cell = cell.as_ref().trim_matches(|c: char| c.is_whitespace() || c == '\u{feff}');
            self.text.push_str(cell);
            ensure!(self.text.len() < 1 << 30, "it holds more than 1 GiB of text");
            if !cell.is_empty() {
                ensure!(column < MAX_COLUMNS, "line {line} has more than {MAX_COLUMNS} columns");
                used = first + column + 1;
            }
            if column < MAX_COLUMNS {
                self.ends.push(self.text.len() as u32);
            }
        }
        if used > first {
            self.rows.push((line, used, self.ends.len() - first));
        }
        self.ends.truncate(used);
        ensure!(
            self.rows.len() <= MAX_ROWS && used <= MAX_CELLS,
            "it has more than {MAX_ROWS} rows or {MAX_CELLS} cells"
        );
        Ok(())
    }

    pub fn len(&self) -> usize {
        self.rows.len()
    }

    pub fn line(&self, row: usize) -> usize {
        self.rows[row].0
    }

    fn first_cell(&self, row: usize) -> usize {
        row.checked_sub(1).map_or(0, |before| self.rows[before].1)
    }

    /// The number of cells up to the row's last that is not empty. Beyond the last row, none.
    pub fn width(&self, row: usize) -> usize {
        self.rows.get(row).map_or(0, |found| found.1 - self.first_cell(row))
    }

    /// The number of cells, with the empty ones at the end.
    pub fn full_width(&self, row: usize) -> usize {
        self.rows[row].2
    }

    pub fn cell(&self, row: usize, column: usize) -> &str {
        if column >= self.width(row) {
            return "";
        }
        let index = self.first_cell(row) + column;
        &self.text[index.checked_sub(1).map_or(0, |before| self.ends[before] as usize)
            ..self.ends[index] as usize]
    }

    pub fn cells(&self, row: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.width(row)).map(move |column| self.cell(row, column))
    }
}
