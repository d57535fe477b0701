//! The `svj` command: arguments and printing over the library.

mod barrier;
mod calibrate;
mod disk;
mod implied_vol;
mod model;
mod output;
mod price;
mod reading;
mod report;
mod results;

use std::io::ErrorKind;
use std::process::ExitCode;

use clap::Parser;

/// Prices options under stochastic volatility and jumps, and fits such models to quotes.
#[derive(Parser)]
#[command(version, after_help = EXAMPLES)]
enum Command {
    /// Prices one trade, or every row of a book
    Price(price::Arguments),
    /// Finds the Black-Scholes volatility of a price, or of every price of a table
    ImpliedVol(implied_vol::Arguments),
    /// Fits a model to a table of quotes
    Calibrate(calibrate::Arguments),
    /// Prices a barrier option, or a vanilla, by simulation or on the grid
    Barrier(barrier::Arguments),
    /// Joins the results of svj barrier for ranges of one run's paths
    Merge(barrier::MergeArguments),
}

const EXAMPLES: &str = "\
Examples:
  svj calibrate quotes.csv --model heston --output fit.json --plot fit.svg
  svj price book.csv --params fit.json --use-market --greeks

The exit code is 0 on success, 1 on failure, and 2 for a mistake in the arguments.";

/// A mistake in the arguments that only a subcommand can see.
#[derive(Debug, thiserror::Error)]
#[error("{0}")]
struct Usage(String);

fn main() -> ExitCode {
    let result = match Command::parse() {
        Command::Price(arguments) => price::run(&arguments),
        Command::ImpliedVol(arguments) => implied_vol::run(&arguments),
        Command::Calibrate(arguments) => calibrate::run(&arguments),
        Command::Barrier(arguments) => barrier::run(&arguments),
        Command::Merge(arguments) => barrier::merge(&arguments),
    };
    let Err(error) = result else { return ExitCode::SUCCESS };
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
    {
        return ExitCode::SUCCESS;
    }
    output::tell(format_args!("error: {error:#}"));
    ExitCode::from(if error.is::<Usage>() { 2 } else { 1 })
}
