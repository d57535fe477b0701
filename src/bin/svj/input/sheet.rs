//! A grid of cells, and how text is split into one.

use anyhow::{Result, bail, ensure};

use super::Hints;
use super::layout::{Layout, SEARCHED_ROWS};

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

#[derive(Clone, Copy)]
enum Separator {
    Byte(u8),
    /// At least this many spaces.
    Spaces(usize),
}

/// Splits text at the separator that gives it the best header.
pub(super) fn from_text(text: &str, hints: &Hints) -> Result<(Sheet, Layout)> {
    ensure!(!text.trim().is_empty(), "it is empty");
    let first_line = text.lines().next().unwrap_or_default().trim_matches('"').to_ascii_lowercase();
    let mut candidates = [b'\t', b';', b',', b'|'].map(Separator::Byte).to_vec();
    candidates.extend([Separator::Spaces(1), Separator::Spaces(2)]);
    if let Some(&[declared]) =
        first_line.strip_prefix("sep=").map(str::as_bytes).filter(|rest| rest != b" ")
    {
        candidates = vec![Separator::Byte(declared)];
    }

    let score = |separator| {
        Some((Layout::find(&split(text, separator, SEARCHED_ROWS, None).ok()?, hints)?, separator))
    };
    let Some((layout, separator)) =
        candidates.into_iter().rev().filter_map(score).max_by_key(|found| found.0.score)
    else {
        bail!("{}", Layout::NOT_FOUND);
    };
    Ok((split(text, separator, usize::MAX, Some(layout.header))?, layout))
}

fn split(
    text: &str,
    separator: Separator,
    most_rows: usize,
    header: Option<usize>,
) -> Result<Sheet> {
    let mut sheet = Sheet::default();
    match separator {
        Separator::Byte(byte) => {
            (sheet.semicolons, sheet.commas) = (byte == b';', byte == b',');
            let mut reader = csv::ReaderBuilder::new()
                .delimiter(byte)
                .has_headers(false)
                .flexible(true)
                .from_reader(text.as_bytes());
            let mut record = csv::StringRecord::new();
            while sheet.len() < most_rows && reader.read_record(&mut record)? {
                // The reader's position is from before any empty lines.
                let (line, offset) =
                    record.position().map_or((0, 0), |at| (at.line() as usize, at.byte() as usize));
                let raw = text.get(offset..reader.position().byte() as usize).unwrap_or_default();
                let line = line + raw.bytes().take_while(|&byte| byte == b'\n').count();
                let swallowed = raw.trim().contains('\n') && raw.matches('"').count() % 2 == 1;
                ensure!(
                    !swallowed || header.is_none(),
                    "line {line}: a quotation mark is never closed"
                );
                sheet.push(line, &record)?;
            }
        }
        Separator::Spaces(gap) => {
            let mut titles = Vec::new();
            for (line, text) in (1..).zip(text.lines()) {
                if sheet.len() >= most_rows {
                    break;
                }
                let words = words(text, gap);
                if Some(sheet.len()) == header {
                    titles = words.clone();
                }
                match aligned(&words, &titles).filter(|_| text.contains("  ")) {
                    Some(cells) => sheet.push(line, cells)?,
                    None if words.len() < titles.len()
                        && words
                            .iter()
                            .filter(|word| super::number::parse(word.1).is_some())
                            .count()
                            > 1 =>
                    {
                        bail!(
                            "line {line} has fewer cells than the header, and its spaces do not show which are empty: write - in those"
                        );
                    }
                    None => sheet.push(line, words.iter().map(|word| word.1))?,
                }
            }
        }
    }
    Ok(sheet)
}

/// The pieces of a line between runs of at least `gap` spaces, with the place where each starts.
fn words(line: &str, gap: usize) -> Vec<(usize, &str)> {
    let (mut words, mut start) = (Vec::new(), 0);
    let bytes = line.as_bytes();
    let (mut quoted, mut spaces) = (false, 0);
    for (index, &byte) in bytes.iter().chain(b"\t").enumerate() {
        quoted ^= byte == b'"';
        spaces = if byte == b' ' { spaces + 1 } else { 0 };
        if index == bytes.len() || (!quoted && (byte == b'\t' || spaces >= gap)) {
            let piece = &line[start..index];
            if !piece.trim().is_empty() && words.len() <= MAX_COLUMNS {
                words.push((index - piece.trim_start().len(), piece.trim().trim_matches('"')));
            }
            start = index + 1;
        }
    }
    words
}

/// The cells of a row with gaps, if each word starts or ends where its column's title does.
fn aligned<'a>(words: &[(usize, &'a str)], titles: &[(usize, &str)]) -> Option<Vec<&'a str>> {
    if words.len() >= titles.len() {
        return None;
    }
    let mut cells = vec![""; titles.len()];
    for &(start, word) in words {
        let under = |&(left, title): &(usize, &str)| {
            left == start || left + title.len() == start + word.len()
        };
        let cell = &mut cells[titles.iter().position(under)?];
        cell.is_empty().then(|| *cell = word)?;
    }
    Some(cells)
}
