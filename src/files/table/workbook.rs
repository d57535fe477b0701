//! The cells of an xlsx workbook, as text that reads back exactly.

use std::io::{Cursor, Read, copy, sink};

use anyhow::{Context, Result, anyhow, bail, ensure};
use calamine::{DataRef, Reader, Xlsx};

use super::Hints;
use super::layout::Layout;
use super::sheet::{MAX_COLUMNS, Sheet};
use crate::market::Note;
use crate::wording::excerpt;

/// The most that a workbook may unpack to.
const MAX_UNPACKED: u64 = 512 << 20;

pub(super) fn read(bytes: &[u8], hints: &Hints, notes: &mut Vec<Note>) -> Result<(Sheet, Layout)> {
    const DAMAGED: &str = "this is not an xlsx workbook, or it is damaged";
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).context(DAMAGED)?;
    // The sizes that an archive declares can be wrong, so it is really unpacked.
    let mut room = MAX_UNPACKED;
    for index in 0..archive.len() {
        let part = archive.by_index(index).context(DAMAGED)?;
        room -= if part.size() > room {
            room
        } else {
            copy(&mut part.take(room), &mut sink()).context(DAMAGED)?
        };
        ensure!(room > 0, "the workbook unpacks to more than {} MiB", MAX_UNPACKED >> 20);
    }

    let mut workbook =
        Xlsx::new(Cursor::new(bytes)).map_err(|error| anyhow!("{DAMAGED}: {error}"))?;
    let names = workbook.sheet_names();
    let chosen = |name: &&String| {
        hints.sheet.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(name))
    };
    ensure!(
        names.iter().any(|name| chosen(&name)),
        "`sheet` names none of its sheets: {}",
        excerpt(&names.join(", "))
    );
    for name in names.iter().filter(chosen) {
        let sheet =
            cells(&mut workbook, name).with_context(|| format!("sheet {}", excerpt(name)))?;
        if let Some(layout) = Layout::find(&sheet, hints) {
            if names.len() > 1 && hints.sheet.is_none() {
                notes.push(Note::new(format!(
                    "sheet {} is read (`sheet` changes that)",
                    excerpt(name)
                )));
            }
            return Ok((sheet, layout));
        }
    }
    bail!("{}", Layout::NOT_FOUND)
}

fn cells(workbook: &mut Xlsx<Cursor<&[u8]>>, name: &str) -> Result<Sheet> {
    let (mut sheet, mut row, mut line) = (Sheet::default(), Vec::new(), 0);
    let mut reader = match workbook.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(sheet),
        other => other?,
    };
    while let Some(cell) = reader.next_cell()? {
        let (at, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        let text = text(cell.get_value());
        if at != line {
            sheet.push(line, row.drain(..))?;
            line = at;
        }
        if !text.is_empty() {
            ensure!(column < MAX_COLUMNS, "line {line} has more than {MAX_COLUMNS} columns");
            row.resize(row.len().max(column + 1), String::new());
            row[column] = text;
        }
    }
    sheet.push(line, row)?;
    Ok(sheet)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => {
            // One more digit keeps 1.234 from looking like a thousand.
            let text = number.to_string();
            if text.split_once('.').is_some_and(|(_, places)| places.len() == 3) {
                text + "0"
            } else {
                text
            }
        }
        DataRef::DateTime(date) if date.is_datetime() && (1.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            if (hour, minute, second) == (0, 0, 0) {
                date
            } else {
                format!("{date} {hour:02}:{minute:02}:{second:02}")
            }
        }
        DataRef::DateTime(_) => "a time of day".into(),
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
    }
}
