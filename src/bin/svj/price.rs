//! `svj price`.

use std::path::PathBuf;

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use svj::files::Reader;
use svj::{Contract, Greeks, Method, Model, Pricer};

use crate::model::ModelArguments;
use crate::reading::BookFlags;
use crate::results::{Destination, LAST_COLUMN, Options, Results};
use crate::{Usage, output};

const EXAMPLES: &str = "\
Examples:
  svj price --model heston --params V0=0.04,kappa=4,theta=0.25,sigmav=1,rho=-0.5 \\
      --type call --spot 100 --strike 100 --maturity 1 --rate 0.01 --dividend 0.02
  svj price --params fit.json --use-market --type put --strike 6000 --maturity 6m
  svj price book.xlsx --params fit.json --greeks --output prices.csv";

/// How many options are priced between two moves of the progress bar.
const BLOCK: usize = 1 << 16;

#[derive(Args)]
#[command(after_help = format!("{}\n\n{EXAMPLES}", crate::model::help()))]
pub struct Arguments {
    /// A table of options: CSV, TSV, text or xlsx, or - for standard input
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
    /// Takes the spot, rates, yields and date from the saved fit, where no flag or column gives them
    #[arg(long)]
    use_market: bool,
    #[command(flatten)]
    destination: Destination,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    reading: BookFlags,
    #[command(flatten)]
    numerics: Numerics,
}

#[derive(Args)]
#[command(next_help_heading = "The method")]
struct Numerics {
    /// How the Fourier integral is computed
    #[arg(long, default_value = "automatic")]
    method: MethodName,
    /// The error allowed, as a fraction of the lesser of the discounted forward and strike
    #[arg(long, default_value = "1e-12")]
    tolerance: f64,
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
}

#[derive(Clone, Copy, ValueEnum)]
enum MethodName {
    Automatic,
    SingleIntegral,
    TwoProbabilities,
    Cos,
}

impl Numerics {
    fn pricer(&self, model: Model) -> Result<Pricer> {
        let Self {
            strip_width: width,
            strip_points: points,
            cos_range: range,
            cos_terms: terms,
            ..
        } = *self;
        let method = match (
            self.method,
            width.is_some() || points.is_some(),
            range.is_some() || terms.is_some(),
        ) {
            (MethodName::Automatic, false, false) => Method::Automatic,
            (MethodName::SingleIntegral, _, false) => Method::SingleIntegral { width, points },
            (MethodName::TwoProbabilities, _, false) => Method::TwoProbabilities { width, points },
            (MethodName::Cos, false, _) => Method::Cos { range, terms },
            _ => bail!(Usage("a --strip or --cos flag does not apply to this --method".into())),
        };
        Ok(Pricer::new(model)
            .with_method(method)?
            .with_tolerance(self.tolerance)?
            .with_threads(self.threads))
    }
}

type Greek = (&'static str, fn(&Greeks) -> f64);
const GREEKS: [Greek; 9] = [
    ("delta", |greeks| greeks.delta),
    ("gamma", |greeks| greeks.gamma),
    ("theta", |greeks| greeks.theta),
    ("vega", |greeks| greeks.vega),
    ("rho_rate", |greeks| greeks.rho_rate),
    ("rho_dividend", |greeks| greeks.rho_dividend),
    ("p1", |greeks| greeks.p1),
    ("p2", |greeks| greeks.p2),
    (LAST_COLUMN, |greeks| greeks.rho_fixed_forward),
];

impl Arguments {
    fn results(&self, model: Model, book: &[Contract]) -> Result<Results> {
        let (pricer, mut progress, mut results) =
            (self.numerics.pricer(model)?, output::progress(), Results::default());
        let itself = |title: &str| [(title.to_owned(), |value: &f64| *value)];
        for (first, block) in (0..).step_by(BLOCK).zip(book.chunks(BLOCK)) {
            let _ = progress(first as f64 / book.len() as f64);
            results.add(first, pricer.price_all(block), itself("price"));
            if self.implied_vol {
                results.add(first, pricer.implied_volatility_all(block), itself("implied_vol"));
            }
            if self.greeks {
                results.add(
                    first,
                    pricer.greeks_all(block),
                    GREEKS.map(|(title, part)| (title.to_owned(), part)),
                );
            }
            if self.gradient {
                let column = |&param| {
                    (format!("d_{param}"), move |gradient: &svj::Gradient| {
                        gradient.derivatives[param]
                    })
                };
                results.add(
                    first,
                    pricer.gradient_all(block),
                    model.kind().params().iter().map(column),
                );
            }
        }
        Ok(results)
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { file, destination, model, reading, .. } = arguments;
    destination.check(&[file.as_deref(), model.params.path(), reading.curve.as_deref()])?;
    let mut reader = reading.reader()?;
    if arguments.use_market {
        reader = reader.with_market(model.market()?);
    }
    let model = model.model()?;
    let options = Options::read(file.as_deref(), &reader, Reader::book)?;
    destination.write(arguments.results(model, options.contracts())?, options)
}
