//! `svj price`.

use std::path::{Path, PathBuf};

use anyhow::{Result, bail};
use clap::{Args, ValueEnum};
use svj::files::Book;
use svj::files::front::{self, CONTRACT, Cell, Format, Rows, contract_cell};
use svj::{Contract, Greeks, Method, Model, Pricer};

use crate::model::ModelArguments;
use crate::output::{self, tell};
use crate::reading::BookFlags;
use crate::{Usage, disk};

const EXAMPLES: &str = "\
Examples:
  svj price --model heston --params V0=0.04,kappa=4,theta=0.25,sigmav=1,rho=-0.5 \\
      --type call --spot 100 --strike 100 --maturity 1 --rate 0.01 --dividend 0.02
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
    /// Writes JSON, with every digit
    #[arg(long, conflicts_with = "csv")]
    json: bool,
    /// Writes CSV, with every digit
    #[arg(long)]
    csv: bool,
    /// Writes to a file, as CSV or JSON if its name ends so
    #[arg(long, short, value_name = "FILE")]
    output: Option<PathBuf>,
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
/// This comes after all others, so that the columns of release 1.0.0 keep their places.
const LAST_COLUMN: &str = "rho_fixed_forward";

/// Columns of results, with NaN where an option failed.
#[derive(Default)]
struct Results {
    columns: Vec<(String, Vec<f64>)>,
    failures: Vec<(usize, svj::Error)>,
}

impl Results {
    /// Appends a block of results to their columns.
    fn add<T>(
        &mut self,
        first: usize,
        results: Vec<svj::Result<T>>,
        columns: impl IntoIterator<Item = (String, impl Fn(&T) -> f64)>,
    ) {
        for (title, part) in columns {
            let values = results.iter().map(|result| result.as_ref().map_or(f64::NAN, &part));
            match self.columns.iter_mut().find(|column| column.0 == title) {
                Some(column) => column.1.extend(values),
                None => self.columns.push((title, values.collect())),
            }
        }
        self.failures.extend(
            (first..).zip(results).filter_map(|(index, result)| Some((index, result.err()?))),
        );
    }
}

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

    fn format(&self) -> Result<Format> {
        let extension = self
            .output
            .as_deref()
            .and_then(Path::extension)
            .map(|text| text.to_string_lossy().to_lowercase());
        Ok(match (self.json, self.csv, extension.as_deref()) {
            (_, _, Some("xlsx")) => {
                bail!(Usage("svj does not write xlsx: name a .csv file".into()))
            }
            (true, ..) | (_, false, Some("json")) => Format::Json,
            (_, true, _) | (.., Some("csv")) => Format::Csv,
            _ => Format::Table,
        })
    }
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let (file, output) = (arguments.file.as_deref(), arguments.output.as_deref());
    disk::check_outputs(&[output], &[file, arguments.model.params.path()])?;
    let (model, format) = (arguments.model.model()?, arguments.format()?);
    let read = |path| disk::read_table(path, |bytes, notes| arguments.reading.0.book(bytes, notes));
    let table = file.map(read).transpose()?;
    let book = match &table {
        Some(table) => table.contracts(),
        None => &[arguments.reading.contract()?],
    };
    let Results { mut columns, mut failures } = arguments.results(model, book)?;
    for row in 0..book.len() {
        if let Some(flaw) = table.as_ref().and_then(|table| table.flaw(row)) {
            columns.iter_mut().for_each(|column| column.1[row] = f64::NAN);
            failures.push((row, flaw));
        }
    }
    failures.sort_by_key(|failure| failure.0);
    failures.dedup_by_key(|failure| failure.0);
    if let (None, Some((_, error))) = (&table, failures.first()) {
        bail!(error.clone());
    }

    // The file's other columns stay with their rows, under titles that no result has.
    let mut titles: Vec<String> = CONTRACT
        .map(String::from)
        .into_iter()
        .chain(columns.iter().map(|column| column.0.clone()))
        .collect();
    for title in table.iter().flat_map(Book::other_titles) {
        let mut title = title.to_string();
        while titles.iter().any(|taken| taken.eq_ignore_ascii_case(&title)) {
            title.insert_str(0, "input_");
        }
        titles.push(title);
    }
    let mut order: Vec<usize> = (0..titles.len()).collect();
    order.sort_by_key(|&column| arguments.greeks && titles[column] == LAST_COLUMN);
    let titles: Vec<_> = order.iter().map(|&column| titles[column].clone()).collect();
    let cell = |row, column: usize| match order[column].checked_sub(CONTRACT.len()) {
        None => contract_cell(&book[row], order[column]),
        Some(result) if result < columns.len() => Cell::Number(columns[result].1[row]),
        Some(later) => Cell::Text(
            table.as_ref().map_or("", |table| table.other_cell(row, later - columns.len())),
        ),
    };
    let rows = Rows { titles: &titles, count: book.len(), cell: &cell };
    disk::write(output, |out| match (file, format) {
        (None, Format::Json) => writeln!(out, "{:#}", rows.object(0)),
        (None, Format::Table) => columns.iter().try_for_each(|(title, values)| {
            writeln!(out, "{title:14} {}", front::rounded(values[0], 12))
        }),
        _ => rows.write(format, out),
    })?;

    if let (Some(path), Some(table), false) = (file, &table, failures.is_empty()) {
        for (index, error) in failures.iter().take(10) {
            tell(format_args!("error: {}: line {}: {error}", disk::name(path), table.line(*index)));
        }
        bail!(
            "{} of {} options failed, and what is missing is left empty",
            failures.len(),
            book.len()
        );
    }
    Ok(())
}
