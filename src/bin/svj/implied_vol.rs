//! `svj implied-vol`.

use std::path::PathBuf;

use anyhow::Result;
use clap::Args;
use svj::files::Reader;
use svj::implied_volatility;

use crate::reading::BookFlags;
use crate::results::{Destination, Options, Results};

const EXAMPLES: &str = "\
Examples:
  svj implied-vol --price 9.227 --type call --spot 100 --strike 100 --maturity 1 --rate 5% --dividend 2%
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
    reading: BookFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { file, price, destination, reading } = arguments;
    destination.check(&[file.as_deref(), reading.curve.as_deref()])?;
    let options = Options::read(file.as_deref(), &reading.reader()?, Reader::priced_book)?;
    let prices = match &options {
        Options::One(_) => price.as_slice(),
        Options::File(_, book, _) => book.prices(),
    };
    let volatilities = options
        .contracts()
        .iter()
        .zip(prices)
        .map(|(contract, &price)| implied_volatility(contract, price));
    let itself = |title: &str| [(title.to_owned(), |value: &f64| *value)];
    let mut results = Results::default();
    results.add(0, prices.iter().copied().map(Ok).collect(), itself("price"));
    results.add(0, volatilities.collect(), itself("implied_vol"));
    destination.write(results, options)
}
