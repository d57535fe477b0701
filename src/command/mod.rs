//! The `svj` command: arguments and printing over the library.

mod barrier;
mod calibrate;
mod disk;
pub(crate) mod fitting;
mod implied_vol;
mod model;
mod output;
pub(crate) mod price;
mod reading;
mod report;
mod results;
mod self_test;

use std::ffi::OsString;
use std::io::{ErrorKind, Write};

use clap::Parser;

use output::Usage;

/// Prices options under stochastic volatility and jumps, and fits such models to quotes.
#[derive(Parser)]
#[command(name = "svj", version, after_help = EXAMPLES)]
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
    /// Checks this binary against published values, on each vector back end that the processor has
    SelfTest,
}

const EXAMPLES: &str = "\
Examples:
  svj calibrate quotes.csv --model heston --output fit.json --plot fit.svg
  svj price book.csv --params fit.json --use-market --greeks

The exit code is 0 on success, 1 on failure, and 2 for a mistake in the arguments.";

/// Runs the command on these words, of which the first is its name, and gives the exit code.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let command = match Command::try_parse_from(words) {
        Ok(command) => command,
        Err(said) => {
            let _ = said.print().and_then(|()| std::io::stdout().flush());
            return said.exit_code() as u8;
        }
    };
    let result = match command {
        Command::SelfTest => self_test::run(),
        Command::Price(arguments) => price::run(&arguments),
        Command::ImpliedVol(arguments) => implied_vol::run(&arguments),
        Command::Calibrate(arguments) => calibrate::run(&arguments),
        Command::Barrier(arguments) => barrier::run(&arguments),
        Command::Merge(arguments) => barrier::merge(&arguments),
    };
    let Err(error) = result else { return 0 };
    if error
        .downcast_ref::<std::io::Error>()
        .is_some_and(|error| error.kind() == ErrorKind::BrokenPipe)
    {
        return 0;
    }
    output::tell(format_args!("error: {error:#}"));
    if error.is::<Usage>() { 2 } else { 1 }
}
