//! `svj barrier` and `svj merge`.

use std::path::PathBuf;

use crate::Error;
use crate::files::front::{self, Cell, Rows};
use crate::simulate::{Estimate, Scheme, Simulator};
use crate::value::{Barriers, Engine, Measure, Request, Valuations};
use anyhow::{Context, Result, bail};
use clap::Args;
use serde_json::{Value, json};

use super::model::ModelArguments;
use super::output::{self, choice, tell};
use super::price::{EngineName, PathFlags};
use super::reading::{self, TradeFlags};
use super::{Usage, disk};

const EXAMPLES: &str = "\
Examples:
  svj barrier --params fit.json --use-market --type call --kind up-out --barrier 8000,9000 \\
      --strike 6689.95 --maturity 1 --monitoring 252
  svj barrier --model black-scholes --params V0=0.04 --type put --kind down-in --barrier 80 \\
      --spot 100 --strike 100 --maturity 1 --method formula
  svj barrier --params fit.json --type call --kind double-out --barrier 80:120 --rebate 3 \\
      --spot 100 --strike 100 --maturity 1 --rate 3% --monitoring 12 --method grid";

/// The keys that are for programs alone.
const HIDDEN: [&str; 2] = ["bias", "state"];

#[derive(Args)]
#[command(after_help = format!("{}\n\n{EXAMPLES}", super::model::help()))]
pub struct Arguments {
    /// The formula and the tree are for black-scholes with continuous monitoring [default: simulation, or grid for what only that can do]
    #[arg(long, value_parser = choice::<EngineName>())]
    method: Option<EngineName>,
    /// Writes JSON: an object, or a list of them for several barriers
    #[arg(long)]
    json: bool,
    /// The most threads to use, or 0 for all cores
    #[arg(long, value_name = "N", default_value = "0")]
    threads: usize,
    #[command(flatten)]
    model: ModelArguments,
    #[command(flatten)]
    trade: TradeFlags,
    #[command(flatten)]
    paths: PathFlags,
    #[command(flatten)]
    simulation: Simulation,
    #[command(flatten)]
    grid: Grid,
}

#[derive(Args)]
#[command(next_help_heading = "The simulation")]
struct Simulation {
    /// Where in the seed's paths to start, to split a run for svj merge
    #[arg(long, value_name = "N", default_value = "0")]
    first_path: u64,
    /// How Heston's variance is stepped
    #[arg(long, value_parser = choice::<Scheme>(), default_value = "qe")]
    scheme: Scheme,
    /// Uses independent paths instead of antithetic pairs
    #[arg(long)]
    no_antithetic: bool,
    /// Does without the Fourier price of the vanilla as a control variate
    #[arg(long)]
    no_control_variate: bool,
}

#[derive(Args)]
#[command(next_help_heading = "The grid")]
struct Grid {
    /// The error allowed, as a fraction of the trade's scale, as in svj price [default: 1e-5]
    #[arg(long)]
    tolerance: Option<f64>,
    /// Adds vega and the rhos to delta, gamma and theta
    #[arg(long)]
    greeks: bool,
    /// Adds the price's derivative in each parameter
    #[arg(long)]
    gradient: bool,
}

impl Simulation {
    fn inform(&self, simulator: Simulator) -> Simulator {
        let simulator = simulator.with_first_path(self.first_path).with_scheme(self.scheme);
        simulator
            .with_antithetic(!self.no_antithetic)
            .with_control_variate(!self.no_control_variate)
    }

    /// Warns of those of these flags that were given, where nothing was simulated.
    fn tell_idle(&self) {
        let flags = [
            ("first-path", self.first_path != 0),
            ("scheme", self.scheme != Scheme::default()),
            ("no-antithetic", self.no_antithetic),
            ("no-control-variate", self.no_control_variate),
        ];
        for (name, _) in flags.into_iter().filter(|flag| flag.1) {
            tell(format_args!("warning: --{name} has no effect: no trade is simulated"));
        }
    }
}

fn simulated(level: &Value, estimate: &Estimate) -> Value {
    front::bias_warning(level, estimate).into_iter().for_each(tell);
    front::estimate_json(level, estimate)
}

/// A row's levels and results. Each engine has keys of its own.
fn object(
    valuations: &Valuations,
    row: usize,
    barriers: Option<Barriers>,
    measures: &[Measure],
) -> Value {
    let level = barriers.and_then(|own| own.lower.or(own.upper));
    let get = |measure| valuations.get(row, measure).ok();
    if let Some(estimate) = valuations.estimate(row) {
        return front::estimate_json(&json!(level), estimate);
    } else if measures.is_empty() {
        let steps = get(Measure::Steps).map(|steps| steps as u32);
        return json!({ "barrier": level, "price": get(Measure::Price), "std_error": 0.0, "steps": steps });
    }
    let levels = match barriers {
        Some(Barriers { lower: lower @ Some(_), upper: upper @ Some(_), .. }) => {
            vec![("lower".into(), lower), ("upper".into(), upper)]
        }
        _ => vec![("barrier".into(), level)],
    };
    levels
        .into_iter()
        .chain(measures.iter().map(|&measure| (measure.to_string(), get(measure))))
        .collect()
}

fn show(results: &[Value], json: bool) -> Result<()> {
    let keys = results[0].as_object().into_iter().flatten();
    let is_shown =
        |(key, value): &(&String, &Value)| !value.is_null() && !HIDDEN.contains(&key.as_str());
    let titles: Vec<_> = keys.filter(is_shown).map(|(key, _)| key.clone()).collect();
    let cell = |row: usize, column: usize| {
        Cell::Number(results[row][&titles[column]].as_f64().unwrap_or(f64::NAN))
    };
    disk::write(None, |out| match (json, results) {
        (true, [one]) => writeln!(out, "{one:#}"),
        (true, _) => writeln!(out, "{:#}", json!(results)),
        (false, _) => Rows { titles: &titles, count: results.len(), cell: &cell }.table(7, out),
    })
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { method, model, trade, paths, simulation, grid, threads, json } = arguments;
    let (reader, model, engine) = (trade.reader(Some(model))?, model.model()?, method.flatten());
    let book = reading::option(&reader)?;
    let params = model.kind().params().iter().filter(|_| grid.gradient);
    let greeks = Measure::GREEKS.iter().copied().take(if grid.greeks { usize::MAX } else { 3 });
    let on_grid: Vec<_> = [Measure::Price, Measure::Error]
        .into_iter()
        .chain(greeks)
        .chain(params.map(|&param| Measure::Derivative(param)))
        .collect();
    // Only the grid gives these, so they name it.
    let asks_for_grid = [
        ("--tolerance", grid.tolerance.is_some()),
        ("--greeks", grid.greeks),
        ("--gradient", grid.gradient),
    ];
    let engine = match (engine, asks_for_grid.iter().find(|flag| flag.1)) {
        (None | Some(Engine::Grid), Some(_)) => Some(Engine::Grid),
        (Some(_), Some((flag, _))) => bail!(Usage(format!("{flag} needs --method grid"))),
        (None, None) if trade.has("cash-dividend") => Some(Engine::Grid),
        (engine, None) => engine,
    };

    let request = Request::only(on_grid.iter().copied())
        .with_measures([Measure::Steps])
        .preferring_simulation();
    let request = request.with_engine(engine).with_tolerance(grid.tolerance);
    let request = paths.inform(request).with_simulator(simulation.inform(Simulator::new(model)));
    let valuations =
        book.value(&model, &request.with_threads(*threads), &mut output::progress())?;
    let is_black = matches!(engine, Some(Engine::Formula | Engine::Tree));
    match valuations.failures() {
        [(_, Error::Unsupported(cause)), ..]
            if engine.is_some_and(|named| named != Engine::Grid) =>
        {
            bail!(Usage(cause.replace("the grid", "--method grid")))
        }
        [(_, error), ..] => bail!(error.clone()),
        [] => valuations.notes().iter().for_each(tell),
    }
    if valuations.estimate(0).is_none() {
        simulation.tell_idle();
    } else if book.product(0).barriers.is_none() && !simulation.no_control_variate {
        tell(
            "note: without --kind the option is its own control variate, so this is the Fourier price, \
             and no check of it: give --no-control-variate for a simulated one",
        );
    }
    let result = |row| {
        object(&valuations, row, book.product(row).barriers, if is_black { &[] } else { &on_grid })
    };
    show(&(0..book.contracts().len()).map(result).collect::<Vec<_>>(), *json)
}

#[derive(Args)]
#[command(after_help = "\
Example:
  svj barrier ... --json --paths 1000000 > a.json
  svj barrier ... --json --paths 1000000 --first-path 1000000 > b.json
  svj merge a.json b.json")]
pub struct MergeArguments {
    /// What svj barrier --json, or svj price --json --first-path N, wrote for each range of paths
    #[arg(required = true)]
    files: Vec<PathBuf>,
    /// Writes JSON
    #[arg(long)]
    json: bool,
}

pub fn merge(arguments: &MergeArguments) -> Result<()> {
    let read = |path: &PathBuf| {
        disk::read(path, 1 << 20)
            .and_then(|bytes| front::estimates(&bytes))
            .with_context(|| disk::name(path))
    };
    let parts: Vec<_> = arguments.files.iter().map(read).collect::<Result<_>>()?;
    let merged = front::merged(&parts)?;
    show(
        &merged.iter().map(|(level, estimate)| simulated(level, estimate)).collect::<Vec<_>>(),
        arguments.json,
    )
}
