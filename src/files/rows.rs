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

impl Cell<'_> {
    /// As it stands in a table for people.
    fn shown(self, digits: usize) -> String {
        match self {
            Self::Text(text) => excerpt(text),
            Self::Number(number) if number.is_nan() => "-".into(),
            Self::Number(number) => {
                let mut whole = LastNumber::default();
                // Rounding is slow, and most numbers of a book are short already.
                if whole.text(number).len() <= digits { whole.1 } else { rounded(number, digits) }
            }
            Self::Count(count) => count.to_string(),
            Self::Date(day) => date(day),
        }
    }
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
        let shown = |cell: Cell| cell.shown(digits);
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
        let mut lines = Vec::new();
        let mut columns = vec![LastNumber::default(); self.titles.len()];
        let end = |column: usize| if column + 1 == self.titles.len() { b'\n' } else { b',' };
        for (column, title) in self.titles.iter().enumerate() {
            write_text(title, &mut lines);
            lines.push(end(column));
        }
        for row in 0..self.count {
            for (column, (cell, last)) in self.row(row).zip(&mut columns).enumerate() {
                match cell {
                    Cell::Text(text) => write_text(text, &mut lines),
                    Cell::Number(number) => lines.extend_from_slice(last.text(number).as_bytes()),
                    other => write_text(&other.shown(0), &mut lines),
                }
                lines.push(end(column));
            }
            if lines.len() > 1 << 16 {
                out.write_all(&lines)?;
                lines.clear();
            }
        }
        out.write_all(&lines)
    }
}

/// A column's last number with its text, since most columns repeat themselves.
#[derive(Clone, Default)]
struct LastNumber(Option<u64>, String);

impl LastNumber {
    /// As [`exact`] has it, but NaN is empty.
    fn text(&mut self, number: f64) -> &str {
        if self.0.replace(number.to_bits()) != Some(number.to_bits()) {
            self.1.clear();
            if (1e-5..1e15).contains(&number.abs()) {
                let mut buffer = zmij::Buffer::new();
                let text = buffer.format_finite(number);
                self.1.push_str(text.strip_suffix(".0").unwrap_or(text));
            } else if !number.is_nan() {
                self.1 = exact(number);
            }
        }
        &self.1
    }
}

/// A cell of CSV, in quotation marks if it needs them.
fn write_text(text: &str, line: &mut Vec<u8>) {
    if text.bytes().all(|byte| byte.is_ascii_alphanumeric() || matches!(byte, b'.' | b'_')) {
        return line.extend_from_slice(text.as_bytes());
    }
    let text = harmless(text);
    let text = if text.contains([',', '"', '\n', '\r']) {
        format!("\"{}\"", text.replace('"', "\"\""))
    } else {
        text
    };
    line.extend_from_slice(text.as_bytes());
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
