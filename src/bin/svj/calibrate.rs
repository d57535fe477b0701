//! `svj calibrate`.

use std::path::PathBuf;

use anyhow::{Context, Result, anyhow, bail};
use clap::Args;
use svj::calibrate::{Calibrator, Fit, Norm, Quote, Search, Stop, Unit, Weights};
use svj::{Error, ModelKind, Param, Pricer};

use crate::chain::Chain;
use crate::input::{Hints, Market, Purpose};
use crate::model::ListOrFile;
use crate::output::{choice, tell};
use crate::report::{NORMS, Report};
use crate::{Usage, files, output, parity, plot, saved};

const EXAMPLES: &str = "\
Examples:
  svj calibrate data/dax_2008-03-03.csv --model bates --output fit.json --plot fit.svg
  svj calibrate data/dax_2008-03-03_grid.csv --model heston --spot 6689.95 --rate 3%
  svj calibrate data/biib_2014-02-14.csv --model heston --feller --fix kappa=1
  svj calibrate today.xlsx --start yesterday.json --local --penalty 0.001";

const WEIGHTS: &[(&str, Weights)] = &[
    ("equal", Weights::Equal),
    ("given", Weights::Given),
    ("maturity", Weights::Maturity),
    ("spread", Weights::Spread),
];
const SEARCHES: &[(&str, Search)] = &[
    ("global", Search::Global),
    ("local", Search::Local),
    ("annealing", Search::Annealing),
    ("staged", Search::Staged),
];
const UNITS: &[(&str, Unit)] = &[("price", Unit::Price), ("vol", Unit::Volatility)];

#[derive(Args)]
#[command(after_help = format!("{}\n\n{EXAMPLES}", crate::model::help()))]
pub struct Arguments {
    /// A table of quotes: CSV, TSV, text or xlsx, or - for standard input
    file: PathBuf,
    /// One of the models below [default: that of a saved --start]
    #[arg(long, value_parser = saved::model_kind)]
    model: Option<ModelKind>,
    /// Prints the fit as JSON
    #[arg(long)]
    json: bool,
    /// Saves the fit as JSON, for --params and --start
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Draws the market's and the model's smiles as SVG
    #[arg(long, value_name = "FILE")]
    plot: Option<PathBuf>,
    /// Lists every quote in the report, however many there are
    #[arg(long)]
    all_quotes: bool,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    selection: Selection,
    #[command(flatten)]
    market: Market,
    #[command(flatten)]
    hints: Hints,
}

#[derive(Args)]
#[command(next_help_heading = "The fit")]
struct Fitting {
    /// How errors are measured [default: in the unit of the quotes]
    #[arg(long, value_parser = choice(NORMS))]
    norm: Option<Norm>,
    /// What multiplies each squared error
    #[arg(long, value_parser = choice(WEIGHTS), default_value = "equal")]
    weights: Weights,
    /// How the minimum is sought
    #[arg(long, value_parser = choice(SEARCHES), default_value = "global")]
    search: Search,
    /// The same as --search local
    #[arg(long, conflicts_with = "search")]
    local: bool,
    /// Where to start: a list such as V0=0.1,kappa=1, or a saved fit
    #[arg(long, value_name = "LIST|FILE")]
    start: Option<ListOrFile>,
    /// Holds parameters, as in kappa=2,rho=-0.7
    #[arg(long, value_name = "LIST")]
    fix: Vec<String>,
    /// Replaces default bounds, as in kappa=0.5:10,rho=-1:0
    #[arg(long, value_name = "LIST")]
    bounds: Vec<String>,
    /// Requires 2 kappa theta >= sigmav^2
    #[arg(long)]
    feller: bool,
    /// Adds this times each parameter's squared move from --start to the objective
    #[arg(long, value_name = "WEIGHT", default_value = "0", requires = "start")]
    penalty: f64,
    /// Seeds the search
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// The most iterations of the last local fit
    #[arg(long, value_name = "N", default_value = "1000")]
    max_iterations: u32,
}

#[derive(Args)]
#[command(next_help_heading = "The quotes")]
struct Selection {
    /// What to fit, where the file has both [default: price]
    #[arg(long, value_name = "UNIT", value_parser = choice(UNITS))]
    quotes: Option<Unit>,
    /// Leaves out quotes last traded more than this long before the newest trade
    #[arg(long, value_name = "DAYS", default_value = "5")]
    max_age: u32,
    /// Keeps the quotes whose strike over the forward is in this range, as in 0.8:1.2
    #[arg(long, value_name = "LOW:HIGH", value_parser = range)]
    moneyness: Option<(f64, f64)>,
    /// Stops at an unusable quote instead of leaving it out
    #[arg(long)]
    strict: bool,
}

fn range(text: &str) -> Result<(f64, f64)> {
    let (low, high) = text.split_once(':').context("write LOW:HIGH")?;
    Ok((saved::number(low)?, saved::number(high)?))
}

/// The spot that the quotes imply, if it is plainly not the one given. Under any model, an option
/// that is sure to be exercised moves with the spot, so its error measures the spot's.
fn other_spot(fit: &Fit, quotes: &[Quote]) -> Option<f64> {
    let contracts: Vec<_> = quotes.iter().map(|quote| quote.contract).collect();
    let all = Pricer::new(fit.model).greeks_all(&contracts).into_iter().zip(&fit.quotes);
    let sure = all.filter_map(|(greeks, fitted)| {
        Some((greeks.ok().filter(|greeks| greeks.p1 > 0.99)?.delta, fitted))
    });
    let shifts: Vec<_> = sure.map(|(delta, fitted)| -fitted.price_error() / delta).collect();
    let (spot, shift) = (contracts[0].spot, parity::median(shifts.iter().copied())?);
    (shifts.len() >= 5 && shift.abs() > 0.003 * spot).then_some(spot + shift)
}

impl Fitting {
    fn calibrator(&self, model: Option<ModelKind>) -> Result<Calibrator> {
        let start =
            self.start.as_ref().map(|start| start.read("--start")).transpose()?.unwrap_or_default();
        let kind = model.or(start.kind).ok_or(Usage("--model is needed".into()))?;
        let mut bounds = saved::list(&self.bounds.join(","), range)
            .map_err(|error| Usage(format!("--bounds: {error:#}")))?;
        let fixed = saved::list(&self.fix.join(","), saved::number)
            .map_err(|error| Usage(format!("--fix: {error:#}")))?;
        bounds.extend(fixed.iter().map(|&(param, value)| (param, (value, value))));

        let mut calibrator = Calibrator::new(kind)
            .with_weights(self.weights)
            .with_search(if self.local { Search::Local } else { self.search })
            .with_feller(self.feller)
            .with_penalty(self.penalty)
            .with_seed(self.seed)
            .with_max_iterations(self.max_iterations);
        calibrator = self.norm.into_iter().fold(calibrator, Calibrator::with_norm);
        for (param, (low, high)) in saved::distinct(bounds)
            .map_err(|error| Usage(format!("--fix and --bounds: {error}")))?
        {
            calibrator = calibrator.with_bounds(param, low, high);
        }
        // A saved fit may be of another model, or hold what is now fixed.
        let applies = |param| {
            start.kind.is_none()
                || kind.params().contains(&param) && fixed.iter().all(|held| held.0 != param)
        };
        let starts = start.values.iter().filter(|(param, _)| applies(*param));
        Ok(starts
            .fold(calibrator, |calibrator, &(param, value)| calibrator.with_start(param, value)))
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { file, fitting, selection, .. } = arguments;
    let (output, picture) = (arguments.output.as_deref(), arguments.plot.as_deref());
    files::check_outputs(
        &[output, picture],
        &[Some(file), fitting.start.as_ref().and_then(ListOrFile::path)],
    )?;
    if picture
        .and_then(|path| path.extension())
        .is_some_and(|extension| !extension.eq_ignore_ascii_case("svg"))
    {
        bail!(Usage("--plot draws SVG: name a .svg file".into()));
    }
    arguments.market.slips().for_each(output::warn);
    let calibrator = fitting.calibrator(arguments.model)?;
    let table = files::read_table(
        file,
        &arguments.market,
        &arguments.hints,
        Purpose::Quotes(selection.quotes),
    )?;
    let others = || table.records.iter().filter_map(|record| Some((record.line, record.term?)));
    if let Some((line, term)) = others().next() {
        output::warn(format_args!(
            "{} quotes are fitted as plain European options, but are not: line {line} is {}",
            others().count(),
            term.description()
        ));
    }
    let chain = files::noting(file, |notes| {
        match (fitting.weights, table.records[0].weight.is_nan()) {
            (Weights::Given, true) => bail!("--weights given needs a weight column"),
            (Weights::Equal, false) => {
                notes.push("its weights are not used (--weights given uses them)".into())
            }
            _ => {}
        }
        let chain = Chain::new(&table, selection.max_age.into(), selection.moneyness, notes)?;
        match chain.first_unusable().filter(|_| selection.strict) {
            Some((line, reason)) => bail!("line {line}: the quote is unusable: {reason}"),
            None => Ok(chain),
        }
    })?;

    let fit =
        calibrator.fit_with_progress(&chain.quotes, &mut output::progress()).map_err(|error| {
            match error {
                Error::Quote { index, cause, .. } => {
                    anyhow!("{}: line {}: {cause}", files::name(file), chain.lines[index])
                }
                other => other.into(),
            }
        })?;
    if fit.stop != Stop::Converged {
        tell("warning: the search did not converge, so this may not be a minimum");
    }
    let params = fit.model.params();
    let is_default =
        |param: &Param| <[f64; 2]>::from(param.default_bounds()).contains(&params[*param]);
    let stopped: Vec<_> = fit.at_bound.iter().copied().filter(is_default).collect();
    if !stopped.is_empty() {
        output::warn(format_args!(
            "the fit ends on the default bound of {}, so the bound chose that value and not the quotes \
             (--bounds moves it, and a simpler --model may do)",
            saved::names(&stopped)
        ));
    }
    if fit.without_volatility > 0 {
        output::warn(format_args!(
            "the model's price of {} quotes is too near a no-arbitrage bound to have a volatility, and \
             the RMSE in volatility leaves them out",
            fit.without_volatility
        ));
    }
    if let Some(spot) = other_spot(&fit, &chain.quotes) {
        let spot = output::rounded(spot, 5);
        tell(format_args!(
            "warning: the quotes deep in the money imply a spot near {spot}: check it, and give --spot"
        ));
    }
    let report = Report { fit: &fit, chain: &chain };
    if output.is_some() {
        files::write(output, |out| writeln!(out, "{:#}", report.json()))?;
    }
    if picture.is_some() {
        let svg = plot::smiles(&files::name(file), &fit, &chain.quotes)?;
        files::write(picture, |out| out.write_all(svg.as_bytes()))?;
    }
    files::write(None, |out| {
        if arguments.json {
            writeln!(out, "{:#}", report.json())
        } else {
            report.text(arguments.all_quotes, out)
        }
    })
}
