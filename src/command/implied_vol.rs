//! `svj implied-vol`.

use std::path::PathBuf;

use crate::files::Reader;
use anyhow::Result;
use clap::Args;

use super::output;
use super::reading::PricedFlags;
use super::results::{Destination, Options};

const EXAMPLES: &str = "\
Examples:
  svj implied-vol --price 9.227 --type call --spot 100 --strike 100 --maturity 1 --rate 5% --dividend 2%
  svj implied-vol --price 4.487 --type put --exercise american --spot 36 --strike 40 --maturity 1 --rate 6%
  svj implied-vol data/biib_2014-02-14.csv --csv";

#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Arguments {
    /// A table of options with their prices: CSV, TSV, text or xlsx, or - for standard input
    file: Option<PathBuf>,
    /// The price of the one option that the flags describe
    #[arg(
        long,
        value_name = "P",
        required_unless_present = "file",
        conflicts_with = "file",
        allow_hyphen_values = true
    )]
    price: Option<f64>,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    reading: PricedFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { file, price, destination, reading } = arguments;
    destination.check(&reading.inputs([file.as_deref()]))?;
    let options = Options::read(file.as_deref(), &reading.reader(None)?, Reader::priced_book)?;
    let book = &options.book;
    let prices = if file.is_some() { book.prices() } else { price.as_slice() };
    destination.write(
        &book.invert(prices, 0, &mut output::progress())?,
        Some(prices),
        &options,
        false,
    )
}
