//! Rows of results, as a table, CSV or JSON.

use std::borrow::Cow;
use std::io::{self, Write};

use serde_json::Value;

use super::table::iso;
use super::text::plain;
use crate::calibrate::FittedQuote;
use crate::contract::{Contract, OptionType};
use crate::time::Moment;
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
    fn shown(self, digits: usize, last: &mut LastNumber) -> Cow<'_, str> {
        match self {
            Self::Text(text) => excerpt(text).into(),
            Self::Number(number) if number.is_nan() => "-".into(),
            // Rounding is slow, and most numbers of a book are short already.
            Self::Number(number) => match last.text(number) {
                short if short.len() <= digits => short.into(),
                _ => rounded(number, digits).into(),
            },
            Self::Count(count) => count.to_string().into(),
            Self::Date(day) => date(day).into(),
        }
    }

    pub fn value(self) -> Value {
        match self {
            Self::Text(text) => text.into(),
            Self::Number(number) => number.into(),
            Self::Count(count) => count.into(),
            Self::Date(day) => date(day).into(),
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
            Format::Json => self.json(out),
        }
    }

    /// A list of the rows' [objects](Self::object), one to a line.
    fn json(&self, out: &mut dyn Write) -> io::Result<()> {
        let keys: Vec<_> =
            self.titles.iter().map(|title| format!("{}:", Value::from(title.as_str()))).collect();
        let mut line = b"[".to_vec();
        for row in 0..self.count {
            line.extend_from_slice(if row > 0 { b",\n{" } else { b"\n{" });
            for (column, (key, cell)) in keys.iter().zip(self.row(row)).enumerate() {
                line.extend((column > 0).then_some(b','));
                line.extend_from_slice(key.as_bytes());
                serde_json::to_writer(&mut line, &cell.value())?;
            }
            line.push(b'}');
            out.write_all(&line)?;
            line.clear();
        }
        line.extend_from_slice(b"\n]\n");
        out.write_all(&line)
    }

    pub fn object(&self, row: usize) -> Value {
        self.titles.iter().cloned().zip(self.row(row).map(Cell::value)).collect()
    }

    pub fn table(&self, digits: usize, out: &mut dyn Write) -> io::Result<()> {
        let mut widths: Vec<_> =
            self.titles.iter().map(|title| excerpt(title).chars().count()).collect();
        let mut columns = vec![LastNumber::default(); widths.len()];
        for row in 0..self.count {
            for ((cell, last), width) in self.row(row).zip(&mut columns).zip(&mut widths) {
                *width = cell.shown(digits, last).chars().count().max(*width);
            }
        }
        let mut line = String::new();
        for row in [None].into_iter().chain((0..self.count).map(Some)) {
            line.clear();
            for (column, (last, width)) in columns.iter_mut().zip(&widths).enumerate() {
                let text = row
                    .map_or(Cell::Text(&self.titles[column]), |row| (self.cell)(row, column))
                    .shown(digits, last);
                line.extend(std::iter::repeat_n(
                    ' ',
                    width - text.chars().count() + if column > 0 { 2 } else { 0 },
                ));
                line += &text;
            }
            line.push('\n');
            out.write_all(line.as_bytes())?;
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
                    other => write_text(&other.shown(0, last), &mut lines),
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
