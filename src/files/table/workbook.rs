//! The cells of an xlsx workbook, as text that reads back exactly.

use std::collections::BTreeSet;
use std::io::{Cursor, Read, copy, sink};

use anyhow::{Context, Result, anyhow, bail, ensure};
use calamine::{DataRef, Reader, SheetVisible, Xlsx};

use super::layout::Layout;
use super::number::{self, Suffix};
use super::sheet::{Kind, MAX_COLUMNS, Sheet};
use super::{Hints, TimeUnit};
use crate::note::Note;
use crate::wording::excerpt;

/// The most that a workbook may unpack to.
const MAX_UNPACKED: u64 = 512 << 20;
/// What stands for a formula whose value is not in the file.
const UNCALCULATED: &str = "#formula without a value";

type Workbook<'a> = Xlsx<Cursor<&'a [u8]>>;
/// The rows and columns of some cells.
type Places = BTreeSet<(u32, u32)>;

pub(super) fn read(
    bytes: &[u8],
    hints: &Hints,
    notes: &mut Vec<Note>,
) -> Result<(Sheet<'static>, Layout)> {
    const DAMAGED: &str = "this is not an xlsx workbook, or it is damaged";
    let mut archive = zip::ZipArchive::new(Cursor::new(bytes)).context(DAMAGED)?;
    let mut has = |name| archive.by_name(name).is_ok();
    ensure!(
        !has("xl/workbook.bin") && !has("mimetype"),
        "this is an xlsb or OpenDocument file: save it as xlsx or CSV"
    );
    ensure!(
        has("[Content_Types].xml") || has("xl/workbook.xml"),
        "this is a zip archive, not an xlsx workbook: unpack it, and name the table inside"
    );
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

    // A program that cannot calculate stores no value for a formula, or stores 0 and asks Excel to.
    let mut index = String::new();
    let _ = archive.by_name("xl/workbook.xml").map(|mut part| part.read_to_string(&mut index));
    let zero_is_no_value = index.contains("fullCalcOnLoad=\"1\"");

    let mut workbook =
        Xlsx::new(Cursor::new(bytes)).map_err(|error| anyhow!("{DAMAGED}: {error}"))?;
    let names = workbook.sheet_names();
    let listed = excerpt(&names.join(", "));
    let chosen = workbook.sheets_metadata().iter().filter(|sheet| match &hints.sheet {
        Some(wanted) => wanted.eq_ignore_ascii_case(&sheet.name),
        None => sheet.visible == SheetVisible::Visible,
    });
    let chosen: Vec<_> = chosen.map(|sheet| sheet.name.clone()).collect();
    ensure!(
        !chosen.is_empty() || hints.sheet.is_none(),
        "`sheet` names none of its sheets: {listed}"
    );
    for name in &chosen {
        let sheet = sheet(&mut workbook, name, zero_is_no_value)
            .with_context(|| format!("sheet {}", excerpt(name)))?;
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
    ensure!(
        hints.sheet.is_some() || chosen.len() == names.len(),
        "no visible sheet has a table: `sheet` reads a hidden one of {listed}"
    );
    bail!("{}", Layout::NOT_FOUND)
}

fn sheet(workbook: &mut Workbook, name: &str, zero_is_no_value: bool) -> Result<Sheet<'static>> {
    let mut doubtful = Places::new();
    let mut note_doubt = |place, value: &DataRef| {
        if matches!(value, DataRef::Empty)
            || zero_is_no_value && matches!(value, DataRef::Float(0.0) | DataRef::Int(0))
        {
            doubtful.insert(place);
        }
        false
    };
    let sheet = cells(workbook, name, &mut note_doubt)?;
    let mut uncalculated = Places::new();
    if !doubtful.is_empty() {
        let mut reader = workbook.worksheet_cells_reader(name)?;
        while let Some(cell) = reader.next_formula()? {
            uncalculated.extend(
                doubtful.get(&cell.get_position()).filter(|_| !cell.get_value().is_empty()),
            );
        }
    }
    if uncalculated.is_empty() {
        Ok(sheet)
    } else {
        cells(workbook, name, &mut |place, _| uncalculated.contains(&place))
    }
}

fn cells(
    workbook: &mut Workbook,
    name: &str,
    is_uncalculated: &mut dyn FnMut((u32, u32), &DataRef) -> bool,
) -> Result<Sheet<'static>> {
    let (mut sheet, mut row, mut line) = (Sheet::default(), Vec::new(), 0);
    let mut reader = match workbook.worksheet_cells_reader(name) {
        Err(calamine::XlsxError::NotAWorksheet(_)) => return Ok(sheet),
        other => other?,
    };
    let formats = reader.styles().iter().map(|style| style.number_format.as_ref());
    let formats: Vec<_> = formats
        .map(|format| format.map_or((Kind::Number, ""), |own| shown_as(&own.format_code)))
        .collect();
    while let Some((cell, style)) = reader.next_cell_with_style_id()? {
        let (at, column) = (cell.get_position().0 as usize + 1, cell.get_position().1 as usize);
        if at != line {
            sheet.push_typed(line, &std::mem::take(&mut row))?;
            line = at;
        }
        let (text, kind) = match cell.get_value() {
            value if is_uncalculated(cell.get_position(), value) => {
                (UNCALCULATED.into(), Kind::Text)
            }
            value @ (DataRef::Int(_) | DataRef::Float(_)) => {
                let (kind, unit) = formats.get(style).copied().unwrap_or((Kind::Number, ""));
                (text(value) + unit, kind)
            }
            value => (text(value), Kind::Text),
        };
        if !text.is_empty() {
            ensure!(column < MAX_COLUMNS, "line {line} has more than {MAX_COLUMNS} columns");
            row.resize(row.len().max(column + 1), Default::default());
            row[column] = (text, kind);
        }
    }
    sheet.push_typed(line, &row)?;
    Ok(sheet)
}

/// What a format makes of a number: whether it multiplies by 100, and the unit that it only writes
/// after the number, as 0.00"%" and 0"M" do.
fn shown_as(format: &str) -> (Kind, &'static str) {
    let (mut written, mut is_quoted) = (String::new(), false);
    let mut codes = format.chars();
    while let Some(code) = codes.next() {
        match code {
            '"' => is_quoted = !is_quoted,
            _ if is_quoted => written.push(code),
            '\\' => written.extend(codes.next()),
            '_' | '*' => drop(codes.next()),
            '%' => return (Kind::Fraction, ""),
            ';' => break,
            // A comma after the digits divides by a thousand, and "M" then means millions.
            ',' if !codes.as_str().starts_with(['#', '0']) => return (Kind::Number, ""),
            _ => {}
        }
    }
    let written = written.trim().to_lowercase();
    let unit = match number::suffix(&written) {
        Some(Suffix::Percent) => "%",
        Some(Suffix::Time(TimeUnit::Days)) => "d",
        Some(Suffix::Time(TimeUnit::Weeks)) => "w",
        Some(Suffix::Time(TimeUnit::Months)) => "m",
        Some(Suffix::Time(TimeUnit::Years)) => "y",
        _ if matches!(written.as_str(), "bp" | "bps") => "bp",
        _ => "",
    };
    (Kind::Number, unit)
}

fn text(value: &DataRef) -> String {
    match value {
        DataRef::Empty => String::new(),
        DataRef::Int(number) => number.to_string(),
        DataRef::Float(number) => number.to_string(),
        DataRef::DateTime(date) if date.is_datetime() && (1.0..3e6).contains(&date.as_f64()) => {
            let (year, month, day, hour, minute, second, _) = date.to_ymd_hms_milli();
            let date = format!("{year:04}-{month:02}-{day:02}");
            if (hour, minute, second) == (0, 0, 0) {
                date
            } else {
                format!("{date} {hour:02}:{minute:02}:{second:02}")
            }
        }
        DataRef::DateTime(time) => {
            let seconds = (86_400.0 * time.as_f64()).round() as i64;
            let time = format!("{:02}:{:02}", seconds / 3600, seconds / 60 % 60);
            if seconds % 60 == 0 { time } else { format!("{time}:{:02}", seconds % 60) }
        }
        DataRef::SharedString(text) => (*text).into(),
        DataRef::String(text) | DataRef::DateTimeIso(text) | DataRef::DurationIso(text) => {
            text.clone()
        }
        DataRef::Bool(truth) => truth.to_string(),
        DataRef::Error(error) => error.to_string(),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_format_multiplies_or_writes_a_unit_or_neither() {
        for (format, unit) in [
            (r#"0.00"%""#, "%"),
            (r"0.0\%", "%"),
            (r#"0"M""#, "m"),
            (r#"0" days""#, "d"),
            (r#"0.0,,"M""#, ""),
            (r#"#,##0.00" kr""#, ""),
            ("0.00_%", ""),
        ] {
            assert!(shown_as(format) == (Kind::Number, unit), "{format}");
        }
        assert!(shown_as("0.00%;[Red]-0.00%") == (Kind::Fraction, ""));
    }
}
