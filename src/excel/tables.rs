//! Ranges, as what the reader and the command's flags take.

use anyhow::{Context, Result, anyhow, bail, ensure};
use clap::{ArgAction, Args, Command, FromArgMatches};

use super::cell::{Cell, NOT_AVAILABLE, Range};
use crate::files::front::{self, Given, SETTINGS};
use crate::files::{Reader, check_room_to_read, iso, saved_market};
use crate::market::{Market, Note};
use crate::memory;
use crate::time::{Clock, Moment};
use crate::wording::excerpt;

/// The rows of a fit that say how well it fits.
pub const FIGURES: [&str; 6] = ["objective", "rmse_price", "rmse_vol", "quotes", "stop", "notes"];
/// The number of the day before Excel's day 1, and the least number that is taken for a date.
const EXCEL_EPOCH: f64 = 693_594.0;
const FIRST_DATE: f64 = 30_000.0;

/// A cell as it would be typed. An error must not pass for a missing value, which often means a default.
fn typed(cell: &Cell) -> String {
    match cell {
        Cell::Blank => String::new(),
        Cell::Number(number) => number.to_string(),
        Cell::Text(text) => text.replace(['\n', '\r'], " ").trim().into(),
        Cell::Truth(truth) => truth.to_string(),
        Cell::Error(_) => "an Excel error".into(),
    }
}

/// A number that can only be a date, as ISO writes it.
fn date(cell: &Cell) -> Option<String> {
    let Cell::Number(days @ FIRST_DATE..1e5) = *cell else { return None };
    let clock = Some(Clock { hours: 24.0 * days.fract(), zone: None })
        .filter(|own| own.hours > 0.0 && own.hours < 23.999);
    Some(iso(Moment { day: EXCEL_EPOCH + days.floor(), clock }))
}

/// The CSV file of a range, in which each line is the row of that number. Among quotes, #N/A is a quote that is missing.
pub fn csv(name: &str, range: &Range, are_quotes: bool, notes: &mut Vec<Note>) -> Result<Vec<u8>> {
    ensure!(range.rows().len() > 1, "{name} needs a header row, and at least one row below it");
    // Under these titles the reader would take a date's number for years, or for a count.
    let titles: Vec<_> =
        range.cells[..range.width].iter().map(|cell| typed(cell).to_lowercase()).collect();
    let of_term = |column: usize, cell: &Cell| match titles[column].as_str() {
        "dates" => Some(date(cell)? + ";"),
        "reset" | "elapsed" => date(cell),
        _ => None,
    };
    let mut bytes = Vec::new();
    for row in range.rows() {
        for (column, cell) in row.iter().enumerate() {
            let text = if are_quotes && *cell == Cell::Error(NOT_AVAILABLE) {
                String::new()
            } else {
                of_term(column, cell).unwrap_or_else(|| typed(cell))
            };
            let text = if text.contains([',', '"']) {
                format!("\"{}\"", text.replace('"', "\"\""))
            } else {
                text
            };
            bytes.try_reserve(text.len() + 1).map_err(crate::Error::from)?;
            bytes.extend(text.bytes().chain([if column + 1 == range.width {
                b'\n'
            } else {
                b','
            }]));
        }
    }
    check_room_to_read(bytes.len())?;
    notes.extend(percent_slips(range));
    Ok(bytes)
}

/// Excel passes 5% as 0.05 and says nothing of the format, so a title that says percent may divide by 100 again.
fn percent_slips(range: &Range) -> impl Iterator<Item = Note> {
    let titles = range.cells[..range.width].iter().map(typed).enumerate();
    titles.filter_map(|(column, title)| {
        let says_percent = ["%", "pct", "percent"].iter().any(|sign| title.to_lowercase().contains(sign));
        let number = |row: &[Cell]| if let Cell::Number(number) = row[column] { Some(number.abs()) } else { None };
        let largest = says_percent.then(|| range.rows().filter_map(number).fold(0.0, f64::max))?;
        (0.0 < largest && largest < 1.0).then(|| {
            Note::warning(format!(
                "the title {} says percent, so {largest} is read as {largest}%: if its cells are formatted as percentages, take that out of the title",
                excerpt(&title)
            ))
        })
    })
}

/// Each row that is not blank, as a name and the cells that follow it.
fn named_rows<'a>(argument: &str, range: &'a Range) -> Result<Vec<(String, Vec<&'a Cell>)>> {
    ensure!(range.cells.len() <= 100_000, "{argument} has more than 100,000 cells");
    let row = |row: &'a [Cell]| {
        let last = row.iter().rposition(|cell| !cell.is_blank())?;
        Some(match &row[..=last] {
            [Cell::Text(name), values @ ..]
                if !values.is_empty()
                    && !values
                        .iter()
                        .any(|own| own.is_blank() || matches!(own, Cell::Error(_))) =>
            {
                Ok((name.trim().into(), values.iter().collect()))
            }
            own => Err(anyhow!(
                "each row of {argument} needs a name and then a value, but that of \"{}\" has a blank or an error",
                excerpt(&typed(&own[0]))
            )),
        })
    };
    range.rows().filter_map(row).collect()
}

/// A model's rows, and the market if they are those of a fit.
pub fn model(argument: &str, range: &Range) -> Result<(Given, Option<Market>)> {
    let (mut given, mut market, mut values) = (Given::default(), None, Vec::new());
    for (name, cells) in named_rows(argument, range)? {
        let text = cells.into_iter().map(typed).collect::<Vec<_>>().join(":");
        match name.to_lowercase().as_str() {
            "model" if given.kind.is_none() => given.kind = Some(front::model_kind(&text)?),
            "knots" if given.knots.is_empty() => {
                given.knots = text
                    .split([':', ','])
                    .map(front::years)
                    .collect::<Result<_>>()
                    .context("knots")?
            }
            "market" if market.is_none() => {
                market = Some(saved_market(text.as_bytes()).context("the fit's market")?)
            }
            figure if FIGURES.contains(&figure) => {}
            _ => {
                values.push((name.clone(), front::by_piece(&text).with_context(|| excerpt(&name))?))
            }
        }
    }
    given.values = front::named(values)?;
    Ok((given, market))
}

/// A setting's value as it would be typed after its flag. Excel passes a date as a number.
fn setting(name: &str, cells: &[&Cell]) -> String {
    let takes_dates =
        ["date", "maturity", "reset", "elapsed", "dates", "cash-dividend"].contains(&name);
    let part = |(place, cell): (usize, &&Cell)| {
        date(cell)
            .filter(|_| takes_dates && (place == 0 || name == "dates"))
            .unwrap_or_else(|| typed(cell))
    };
    let is_pair = ["cash-dividend", "barrier", "moneyness", "expiries"].contains(&name);
    cells.iter().enumerate().map(part).collect::<Vec<_>>().join(if is_pair { ":" } else { "," })
}

/// The reader that the settings and the curves describe, and the other settings as the flags `F`.
pub fn settings<F: Args + FromArgMatches>(
    settings: &Range,
    curves: [&Range; 2],
    notes: &mut Vec<Note>,
) -> Result<(Reader, F)> {
    memory::check_spare()?;
    let mut command =
        F::augment_args(Command::new("svj").no_binary_name(true).disable_help_flag(true));
    if command.get_arguments().any(|flag| flag.get_id() == "threads") {
        // Excel recalculates on all cores already.
        command = command.mut_arg("threads", |flag| flag.default_value("1"));
    }
    let (mut reader, mut words, mut seen) =
        (Reader::new().with("decimal", "point")?, Vec::new(), Vec::new());
    for (name, cells) in named_rows("settings", settings)? {
        let name = name.trim_start_matches('-').to_lowercase().replace('_', "-");
        let text = setting(&name, &cells);
        let may_repeat = ["cash-dividend", "column", "fix", "bounds"].contains(&name.as_str());
        ensure!(may_repeat || !seen.contains(&name), "the setting {name} is given twice");
        let flag = command.get_arguments().find(|flag| flag.get_long() == Some(&name));
        match flag.map(|flag| matches!(flag.get_action(), ArgAction::SetTrue)) {
            Some(true) => words.extend(
                <bool as front::Named>::named(&text)
                    .with_context(|| name.clone())?
                    .then(|| format!("--{name}")),
            ),
            Some(false) => words.push(format!("--{name}={text}")),
            None if SETTINGS.split(' ').any(|known| known == name) => {
                reader = reader.with(&name, &text).with_context(|| name.clone())?
            }
            None => {
                let known: Vec<_> = command
                    .get_arguments()
                    .filter_map(|flag| flag.get_long())
                    .chain(SETTINGS.split(' '))
                    .collect();
                bail!(
                    "there is no setting \"{}\": choose from {}",
                    excerpt(&name),
                    known.join(", ")
                )
            }
        }
        seen.push(name);
    }
    let flags = command
        .try_get_matches_from(words)
        .and_then(|found| F::from_arg_matches(&found))
        .map_err(|error| {
        let text = error.to_string();
        anyhow!(
            "{}",
            text.split("\n\n")
                .next()
                .unwrap_or_default()
                .trim_start_matches("error: ")
                .replace('\n', "")
        )
    })?;
    if !curves[0].cells.is_empty() {
        reader = reader
            .with_rate_curve(&csv("rate_curve", curves[0], false, notes)?, notes)
            .context("rate_curve")?;
    }
    if !curves[1].cells.is_empty() {
        reader = reader
            .with_dividend_curve(&csv("dividend_curve", curves[1], false, notes)?, notes)
            .context("dividend_curve")?;
    }
    Ok((reader, flags))
}
