//! Rows of results, as a table, CSV or JSON.

use std::io::{self, Write};

use serde_json::Value;

use super::table::iso;
use super::text::plain;
use crate::calibrate::FittedQuote;
use crate::contract::{Contract, OptionType};
use crate::market::time::Moment;
use crate::wording::{exact, excerpt, rounded};

fn type_name(option_type: OptionType) -> &'static str {
    if option_type == OptionType::Call { "call" } else { "put" }
}

/// The columns that describe an option.
pub const CONTRACT: [&str; 6] = ["type", "spot", "strike", "maturity", "rate", "dividend"];

pub fn contract_cell(contract: &Contract, column: usize) -> Cell<'static> {
    let Contract { option_type, spot, strike, maturity, rate, dividend } = *contract;
    column.checked_sub(1).map_or(Cell::Text(type_name(option_type)), |index| {
        Cell::Number([spot, strike, maturity, rate, dividend][index])
    })
}

/// The columns that set a quote beside the model's value.
pub const COMPARISON: [&str; 6] =
    ["market_price", "model_price", "price_error", "market_vol", "model_vol", "vol_error"];

pub fn comparison_cell(quote: &FittedQuote, column: usize) -> Cell<'static> {
    let prices = [quote.market_price, quote.model_price, quote.price_error()];
    let volatilities = [quote.market_volatility, quote.model_volatility, quote.volatility_error()];
    Cell::Number([prices, volatilities].as_flattened()[column])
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
    Count(usize),
    /// The number of a day.
    Date(f64),
}

fn date(day: f64) -> String {
    iso(Moment { day, clock: None })
}

/// Rows that are made on demand, so that a large table is never held as text.
pub struct Rows<'a> {
    pub titles: &'a [String],
    pub count: usize,
    /// The cell in a row and a column.
    pub cell: &'a dyn Fn(usize, usize) -> Cell<'a>,
}

impl<'a> Rows<'a> {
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
            Cell::Count(count) => Value::from(count),
            Cell::Date(day) => Value::from(date(day)),
        };
        self.titles.iter().cloned().zip(self.row(row).map(value)).collect()
    }

    pub fn table(&self, digits: usize, out: &mut dyn Write) -> io::Result<()> {
        let shown = |cell| match cell {
            Cell::Text(text) => excerpt(text),
            Cell::Number(number) if number.is_nan() => "-".into(),
            Cell::Number(number) => rounded(number, digits),
            Cell::Count(count) => count.to_string(),
            Cell::Date(day) => date(day),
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
            Cell::Count(count) => count.to_string(),
            Cell::Date(day) => date(day),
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
