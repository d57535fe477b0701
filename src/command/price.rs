//! `svj price`.

use std::path::PathBuf;

use crate::files::front::Wanted;
use crate::files::{Book, Reader};
use crate::value::{Engine, Request};
use crate::{Method, Model};
use anyhow::{Result, bail};
use clap::Args;

use super::Usage;
use super::model::ModelArguments;
use super::output::{self, choice};
use super::reading::BookFlags;
use super::results::{Destination, Options};

const EXAMPLES: &str = "\
Examples:
  svj price --model heston --params V0=0.04,kappa=4,theta=0.25,sigmav=1,rho=-0.5 \\
      --type call --spot 100 --strike 100 --maturity 1 --rate 0.01 --dividend 0.02
  svj price --params fit.json --use-market --type put --strike 6000 --maturity 6m
  svj price --params fit.json --type put --spot 100 --strike 100 --maturity 1 --rate 5% \\
      --exercise american --cash-dividend 0.25:4,0.75:4 --greeks
  svj price --params fit.json --use-market --type call --strike 6700 --maturity 1 \\
      --kind up-out --barrier 8000 --monitoring 12
  svj price --params fit.json --use-market --payoff variance-swap --strike 0.2 --maturity 1 --dates 252
  svj price book.xlsx --params fit.json --use-market --greeks --output prices.csv
  svj price book.xlsx --params fit.json --use-market --greeks --market-vega --total";

#[derive(Args)]
#[command(after_help = format!("{}\n\n{EXAMPLES}", super::model::help()))]
pub struct Arguments {
    /// A book of trades: CSV, TSV, text or xlsx, or - for standard input
    file: Option<PathBuf>,
    /// Adds the Greeks and the probabilities of exercise
    #[arg(long)]
    greeks: bool,
    /// Adds the price's derivative in each parameter
    #[arg(long)]
    gradient: bool,
    /// Adds the implied volatility of the price
    #[arg(long)]
    implied_vol: bool,
    /// Adds the derivative in the volatilities that the saved fit was fitted to, in total and by expiry
    #[arg(long)]
    market_vega: bool,
    /// Gives only the sum of the book, in which each trade counts by its quantity
    #[arg(long, requires = "file", conflicts_with_all = ["implied_vol", "first_path"])]
    total: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    reading: BookFlags,
    #[command(flatten)]
    numerics: Numerics,
}

/// An engine, or none for "automatic".
pub type EngineName = Option<Engine>;

#[derive(Args)]
#[command(next_help_heading = "The method")]
pub struct Numerics {
    /// What prices the trades [default: for each, the first of fourier, grid and simulation that can]
    #[arg(long, value_parser = choice::<Option<Engine>>())]
    engine: Option<EngineName>,
    /// How the Fourier integral is computed
    #[arg(long, value_parser = choice::<Method>(), default_value = "automatic")]
    method: Method,
    /// The error allowed, as a fraction of the trade's scale: the lesser of the discounted forward and strike, or a touch's rebate [default: 1e-12, and on the grid 1e-5]
    #[arg(long)]
    tolerance: Option<f64>,
    /// The greatest width of a strip
    #[arg(long, value_name = "WIDTH")]
    strip_width: Option<f64>,
    /// The points in a strip
    #[arg(long, value_name = "N")]
    strip_points: Option<u32>,
    /// The L of the COS range c1 +- L sqrt(c2 + sqrt(c4))
    #[arg(long, value_name = "L")]
    cos_range: Option<f64>,
    /// The terms of the COS series
    #[arg(long, value_name = "N")]
    cos_terms: Option<u32>,
    /// The most threads to use, or 0 for all cores
    #[arg(long, value_name = "N", default_value = "0")]
    threads: usize,
    #[command(flatten)]
    paths: PathFlags,
    /// Simulates until the price has this standard error, in money [default: 1e-4 of the spot, or 2e-3 of a touch's rebate]
    #[arg(long, value_name = "AMOUNT", conflicts_with = "paths", help_heading = "The simulation")]
    std_error: Option<f64>,
    /// Where in the seed's paths to start, to split a run for svj merge. JSON then has each trade's state
    #[arg(long, value_name = "N", requires = "paths", help_heading = "The simulation")]
    first_path: Option<u64>,
}

/// The flags that svj barrier shares.
#[derive(Args)]
#[command(next_help_heading = "The simulation")]
pub struct PathFlags {
    /// The number of paths [default: in svj barrier 100000, and in svj price as many as --std-error needs]
    #[arg(long, value_name = "N")]
    paths: Option<u64>,
    /// Seeds the paths [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// The steps to expiry, rounded up to suit the dates or the tree [default: enough to keep the bias small; for the tree, 2000]
    #[arg(long, value_name = "N")]
    steps: Option<u32>,
}

impl PathFlags {
    pub fn inform(&self, request: Request) -> Request {
        request.with_paths(self.paths).with_seed(self.seed).with_steps(self.steps)
    }
}

impl Numerics {
    /// The request for what is wanted of a book.
    pub fn request(&self, wanted: Wanted, book: &Book, model: &Model) -> Result<Request> {
        let (engine, errors) = (self.engine.flatten(), wanted.errors || self.engine.is_some());
        let request = Request::only(Wanted { errors, ..wanted }.measures(book, model, engine));
        let request = request.with_engine(engine).with_tolerance(self.tolerance);
        let request = request.with_std_error(self.std_error).with_first_path(self.first_path);
        Ok(self.paths.inform(request).with_method(self.method()?).with_threads(self.threads))
    }

    fn method(&self) -> Result<Method> {
        let Self {
            strip_width: width,
            strip_points: points,
            cos_range: range,
            cos_terms: terms,
            ..
        } = *self;
        Ok(
            match (
                self.method,
                width.is_some() || points.is_some(),
                range.is_some() || terms.is_some(),
            ) {
                (Method::Automatic, false, false) => Method::Automatic,
                (Method::SingleIntegral { .. }, _, false) => {
                    Method::SingleIntegral { width, points }
                }
                (Method::TwoProbabilities { .. }, _, false) => {
                    Method::TwoProbabilities { width, points }
                }
                (Method::Cos { .. }, false, _) => Method::Cos { range, terms },
                _ => bail!(Usage("a --strip or --cos flag does not apply to this --method".into())),
            },
        )
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments {
        file,
        greeks,
        gradient,
        implied_vol,
        destination,
        model,
        reading,
        numerics,
        ..
    } = arguments;
    destination.check(&reading.inputs([file.as_deref(), model.params.path()]))?;
    let (reader, model) = (reading.reader(Some(model))?, model.model()?);
    let options = Options::read(file.as_deref(), &reader, Reader::book)?;

    let errors = reading.has("exercise") || reading.has("cash-dividend");
    let wanted = Wanted { greeks: *greeks, gradient: *gradient, implied_vol: *implied_vol, errors };
    let request = numerics.request(wanted, &options.book, &model)?;
    let request =
        if arguments.market_vega { arguments.model.with_market_vega(request)? } else { request };
    let valuations = options.book.value(&model, &request, &mut output::progress())?;
    let mut rows = 0..options.book.contracts().len();
    let has_no_method =
        |row| matches!(valuations.engine(row), Some(Engine::Grid | Engine::Integral));
    if numerics.method != Method::Automatic && rows.all(has_no_method) {
        bail!(Usage("--method does not apply to an option that is priced on the grid or by the integral equation".into()));
    }
    if arguments.total {
        return destination.write_total(&valuations, &options);
    }
    destination.write(&valuations, None, &options, numerics.first_path.is_some())
}
