//! How text is split into cells.

use std::borrow::Cow;

use anyhow::{Context, Result, bail, ensure};

use super::Hints;
use super::layout::Layout;
use super::sheet::SEARCHED_ROWS;
use super::sheet::{MAX_COLUMNS, Sheet};

#[derive(Clone, Copy)]
enum Separator {
    Byte(u8),
    /// At least this many spaces.
    Spaces(usize),
}

/// Splits text at the separator that gives it the best header.
pub(super) fn from_text<'a>(mut text: Cow<'a, str>, hints: &Hints) -> Result<(Sheet<'a>, Layout)> {
    ensure!(!text.trim().is_empty(), "it is empty");
    let is_plain = !text.contains('"')
        && text.match_indices('\r').all(|(at, _)| text[at + 1..].starts_with('\n'));
    if !is_plain && text.contains('\r') {
        text = text.replace("\r\n", "\n").replace('\r', "\n").into();
    }
    let first_line = text.lines().next().unwrap_or_default().trim_matches('"').to_ascii_lowercase();
    let mut candidates = [b'\t', b';', b',', b'|'].map(Separator::Byte).to_vec();
    candidates.extend([Separator::Spaces(1), Separator::Spaces(2)]);
    if let Some(&[declared]) =
        first_line.strip_prefix("sep=").map(str::as_bytes).filter(|rest| rest != b" ")
    {
        candidates = vec![Separator::Byte(declared)];
    }

    // A separator that the first rows do not have gives them one column, as any other such would.
    let lines = text.split_inclusive('\n').filter(|line| line.contains(char::is_alphanumeric));
    let start: String = lines.take(SEARCHED_ROWS).collect();
    let occurs = |separator: &Separator| match *separator {
        Separator::Byte(byte) => start.contains(char::from(byte)),
        Separator::Spaces(_) => start.contains([' ', '\t']),
    };
    let absent = candidates.iter().position(|separator| !occurs(separator));
    let tried = candidates
        .iter()
        .enumerate()
        .filter(|(place, separator)| Some(*place) == absent || occurs(separator));
    let score = |(_, &separator)| {
        Some((Layout::find(&split(&text, separator, SEARCHED_ROWS, None).ok()?, hints)?, separator))
    };
    let (layout, separator) = tried
        .rev()
        .filter_map(score)
        .max_by_key(|found| found.0.score)
        .context(Layout::NOT_FOUND)?;
    let sheet = match separator {
        Separator::Byte(byte) if is_plain => Sheet::of_plain(text, byte)?,
        _ => split(&text, separator, usize::MAX, Some(layout.header))?,
    };
    Ok((sheet, layout))
}

fn split(
    text: &str,
    separator: Separator,
    most_rows: usize,
    header: Option<usize>,
) -> Result<Sheet<'static>> {
    let mut sheet = Sheet::default();
    match separator {
        Separator::Byte(byte) => {
            sheet.separator = Some(byte);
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
