//! Rows as a table, CSV or JSON, and what is said on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::ops::ControlFlow;
use std::time::Duration;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use serde_json::Value;
use svj::OptionType;

use crate::input::text::{excerpt, plain};

/// Writes a line to standard error, which may be closed.
pub fn tell(message: impl Display) {
    let _ = writeln!(io::stderr(), "{message}");
}

pub fn warn(message: impl Display) {
    tell(format_args!("warning: {message}"));
}

/// A callback that shows the fraction done, once work has lasted a while on a terminal.
pub fn progress() -> impl FnMut(f64) -> ControlFlow<()> {
    let style = ProgressStyle::with_template("{wide_bar} {percent:>3}% {elapsed}")
        .unwrap_or(ProgressStyle::default_bar());
    let bar = ProgressBar::new(1000).with_style(style).with_finish(ProgressFinish::AndClear);
    move |done| {
        if bar.elapsed() > Duration::from_millis(300) {
            bar.set_position((1000.0 * done) as u64);
        }
        ControlFlow::Continue(())
    }
}

pub fn type_name(option_type: OptionType) -> &'static str {
    if option_type == OptionType::Call { "call" } else { "put" }
}

/// A number to so many significant digits, without trailing zeros. A whole number is kept whole.
pub fn rounded(value: f64, digits: usize) -> String {
    if value.fract() == 0.0 && value.abs() < 1e15 {
        return exact(value);
    }
    exact(format!("{value:.*e}", digits - 1).parse().unwrap_or(value))
}

/// The shortest text that reads back as the same number.
fn exact(value: f64) -> String {
    if value == 0.0 {
        "0".into()
    } else if (1e-5..1e15).contains(&value.abs()) {
        value.to_string()
    } else {
        format!("{value:e}")
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Format {
    Table,
    Csv,
    Json,
}

#[derive(Clone, Copy)]
pub enum Cell<'a> {
    Text(&'a str),
    /// NaN is left empty.
    Number(f64),
}

/// Rows that are made on demand, so that a large table is never held as text.
pub struct Rows<'a, F> {
    pub titles: &'a [String],
    pub count: usize,
    /// The cell in a row and a column.
    pub cell: F,
}

impl<'a, F: Fn(usize, usize) -> Cell<'a>> Rows<'a, F> {
    fn row(&self, row: usize) -> impl Iterator<Item = Cell<'a>> {
        (0..self.titles.len()).map(move |column| (self.cell)(row, column))
    }

    pub fn write(&self, format: Format, out: &mut dyn Write) -> io::Result<()> {
        match format {
            Format::Table => self.table(10, out),
            Format::Csv => self.csv(out),
            Format::Json => {
                write!(out, "[")?;
                for row in 0..self.count {
                    write!(out, "{}\n{}", if row > 0 { "," } else { "" }, self.object(row))?;
                }
                writeln!(out, "\n]")
            }
        }
    }

    pub fn object(&self, row: usize) -> Value {
        let value = |cell| match cell {
            Cell::Text(text) => Value::from(text),
            Cell::Number(number) => Value::from(number),
        };
        self.titles.iter().cloned().zip(self.row(row).map(value)).collect()
    }

    pub fn table(&self, digits: usize, out: &mut dyn Write) -> io::Result<()> {
        let shown = |cell| match cell {
            Cell::Text(text) => excerpt(text),
            Cell::Number(number) if number.is_nan() => "-".into(),
            Cell::Number(number) => rounded(number, digits),
        };
        let header = || self.titles.iter().map(|title| excerpt(title)).collect::<Vec<_>>();
        let lines = || {
            std::iter::once(header())
                .chain((0..self.count).map(|row| self.row(row).map(shown).collect()))
        };
        let mut widths = vec![0; self.titles.len()];
        for line in lines() {
            widths
                .iter_mut()
                .zip(line)
                .for_each(|(width, text)| *width = text.chars().count().max(*width));
        }
        for line in lines() {
            let padded: Vec<_> =
                line.iter().zip(&widths).map(|(text, width)| format!("{text:>width$}")).collect();
            writeln!(out, "{}", padded.join("  "))?;
        }
        Ok(())
    }

    fn csv(&self, out: &mut dyn Write) -> io::Result<()> {
        let text = |cell| match cell {
            Cell::Text(text) => harmless(text),
            Cell::Number(number) if number.is_nan() => String::new(),
            Cell::Number(number) => exact(number),
        };
        let cause = |error: csv::Error| match error.into_kind() {
            csv::ErrorKind::Io(error) => error,
            other => io::Error::other(format!("{other:?}")),
        };
        let mut writer = csv::Writer::from_writer(out);
        writer
            .write_record(self.titles.iter().map(|title| text(Cell::Text(title))))
            .map_err(cause)?;
        (0..self.count)
            .try_for_each(|row| writer.write_record(self.row(row).map(text)))
            .map_err(cause)?;
        writer.flush()
    }
}

/// Text with a `'` wherever a spreadsheet would start a formula.
///
/// One that splits on semicolons or tabs pays no heed to a quotation that started after a comma,
/// so for it a new cell begins after each of those, and after a line end.
fn harmless(text: &str) -> String {
    if text.parse::<f64>().is_ok() {
        return text.into();
    }
    let mut safe = String::new();
    for piece in text.split_inclusive([';', '\t', '|', '\n', '\r']) {
        let first = piece.chars().map(plain).find(|c| !matches!(c, ' ' | '"'));
        safe.extend(matches!(first, Some('=' | '+' | '-' | '@')).then_some('\''));
        safe += piece;
    }
    safe
}

/// A flag's parser for a table of names and what they stand for.
pub fn choice<T: Copy + Send + Sync>(
    table: &'static [(&'static str, T)],
) -> impl TypedValueParser<Value = T> {
    let meaning = move |name: String| {
        table.iter().find(|entry| entry.0 == name).map(|entry| entry.1).ok_or("unknown")
    };
    PossibleValuesParser::new(table.iter().map(|entry| entry.0)).try_map(meaning)
}
