//! Reads the tables that people have: bytes, to cells, to columns, to records.
//!
//! Where a file is ambiguous, the reader settles it from the whole column and leaves a note, or
//! stops with the place and the flag that would settle it.

mod clock;
mod columns;
mod date;
mod layout;
mod number;
mod records;
mod sheet;
mod terms;
pub mod text;
mod units;
mod values;
mod workbook;

use columns::Field;
pub use records::{Record, Table};

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use svj::OptionType;

/// What an option's row may leave unsaid. A flag replaces its column.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "The option, or what the file does not say")]
pub struct Market {
    /// call or put
    #[arg(long = "type", value_name = "TYPE", value_parser = columns::option_type)]
    pub option_type: Option<OptionType>,
    /// Today's price of the underlying
    #[arg(long, value_name = "S", allow_hyphen_values = true)]
    pub spot: Option<f64>,
    /// The forward, or the price of the future that the option is on
    #[arg(long, value_name = "F", allow_hyphen_values = true, conflicts_with = "dividend")]
    pub forward: Option<f64>,
    /// The strike
    #[arg(long, value_name = "K", allow_hyphen_values = true)]
    pub strike: Option<f64>,
    /// Years to expiry, or a tenor such as 30d, 2w or 6m
    #[arg(long, value_name = "T", allow_hyphen_values = true, value_parser = units::years)]
    pub maturity: Option<f64>,
    /// The continuously compounded interest rate, as 0.03 or 3%
    #[arg(long, value_name = "R", allow_hyphen_values = true, value_parser = units::rate)]
    pub rate: Option<units::Rate>,
    /// The continuously compounded dividend yield, as 0.01 or 1%
    #[arg(long, value_name = "Q", allow_hyphen_values = true, value_parser = units::rate)]
    pub dividend: Option<units::Rate>,
}

impl Market {
    /// What to say of a rate or a yield that looks like a percentage without its sign.
    pub fn slips(&self) -> impl Iterator<Item = String> {
        let flags = [("--rate", self.rate), ("--dividend", self.dividend)];
        flags.into_iter().filter_map(|(flag, rate)| Some(format!("{flag} {}", rate?.slip()?)))
    }
}

/// Flags that settle how a file is read.
#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Reading the file")]
pub struct Hints {
    /// The valuation date, for a file of expiry dates. A time may follow, as in 2026-03-13T15:45
    #[arg(long, value_name = "YYYY-MM-DD", value_parser = date::flag)]
    date: Option<clock::Moment>,
    /// The order in dates such as 03/04/2026
    #[arg(long, value_name = "ORDER")]
    date_order: Option<DateOrder>,
    /// The unit of the times to expiry
    #[arg(long, value_name = "UNIT")]
    time_unit: Option<TimeUnit>,
    /// The unit of the volatilities
    #[arg(long, value_name = "UNIT")]
    vol_unit: Option<Scale>,
    /// The unit of the rates and yields
    #[arg(long, value_name = "UNIT")]
    rate_unit: Option<Scale>,
    /// The decimal mark
    #[arg(long, value_name = "MARK")]
    decimal: Option<Mark>,
    /// Names a column that is not recognised, as in strike=Basispreis
    #[arg(long, value_name = "FIELD=HEADER", value_parser = columns::assignment)]
    column: Vec<(Field, String)>,
    /// The sheet of a workbook [default: the first with a table]
    #[arg(long, value_name = "NAME")]
    sheet: Option<String>,
    /// The encoding of text that is not Unicode [default: windows-1252]
    #[arg(long, value_name = "NAME")]
    encoding: Option<String>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum DateOrder {
    Dmy,
    Mdy,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum TimeUnit {
    Years,
    Months,
    Weeks,
    Days,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Scale {
    Decimal,
    Percent,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Mark {
    Point,
    Comma,
}

/// Whether a table is read for its options alone, or for their quotes.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Book,
    /// The unit of the quotes, where the file has both.
    Quotes(Option<svj::calibrate::Unit>),
}

/// Reads a file's bytes. `notes` gets what was assumed, even if the reading then fails.
pub fn read(
    bytes: &[u8],
    market: &Market,
    hints: &Hints,
    purpose: Purpose,
    notes: &mut Vec<String>,
) -> Result<Table> {
    let (sheet, layout) = if bytes.starts_with(b"PK\x03\x04") {
        workbook::read(bytes, hints, notes)?
    } else if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
        bail!("this is an old or encrypted Excel file: save it as xlsx or CSV");
    } else {
        sheet::from_text(&text::decode(bytes, hints.encoding.as_deref(), notes)?, hints)?
    };
    Table::new(sheet, layout, market, hints, purpose, notes)
}
