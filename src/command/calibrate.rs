//! `svj calibrate`.

use std::path::PathBuf;

use anyhow::{Result, anyhow, bail};
use clap::Args;

use crate::files::front;
use crate::files::{fit_json, saved_record, smile_svg};
use crate::{Error, ModelKind};

use super::fitting::Fitting;
use super::model::ListOrFile;
use super::output::{self, tell};
use super::reading::QuoteFlags;
use super::report::Report;
use super::{Usage, disk};

const EXAMPLES: &str = "\
Examples:
  svj calibrate data/dax_2008-03-03.csv --model bates --output fit.json --plot fit.svg
  svj calibrate data/dax_2008-03-03_grid.csv --model heston --spot 6689.95 --rate 3%
  svj calibrate data/biib_2014-02-14.csv --model heston --feller --fix kappa=1
  svj calibrate spy.csv --model heston --exercise american --rate 5.6%
  svj calibrate data/dax_2002-07-05.csv --model heston --knots 1m,3m --vary theta,sigmav
  svj calibrate today.xlsx --start yesterday.json --local --penalty 0.001,V0=0
  svj calibrate spx.csv --model heston --norm vol --expiries 7d:2y --min-delta 0.05
  svj calibrate spx.csv --repeat fit.json";

#[derive(Args)]
#[command(after_help = format!("{}\n\n{EXAMPLES}", super::model::help()))]
pub struct Arguments {
    /// A table of quotes: CSV, TSV, text or xlsx, or - for standard input
    file: PathBuf,
    /// One of the models below [default: that of a saved --start]
    #[arg(long, value_parser = front::model_kind)]
    model: Option<ModelKind>,
    /// Where to start: a list such as V0=0.1,kappa=1, or a saved fit
    #[arg(long, value_name = "LIST|FILE")]
    start: Option<ListOrFile>,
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
    /// Makes a saved fit again, with the model and all the settings of its record
    #[arg(long, value_name = "FIT", conflicts_with_all = ["model", "start", "Fitting"])]
    repeat: Option<PathBuf>,
    /// The most threads to use, or 0 for all cores
    #[arg(long, value_name = "N", default_value = "0")]
    threads: usize,
    #[command(flatten)]
    fitting: Fitting,
    #[command(flatten)]
    reading: QuoteFlags,
}

pub fn run(arguments: &Arguments) -> Result<()> {
    let Arguments { file, fitting, reading, .. } = arguments;
    let (output, picture) = (arguments.output.as_deref(), arguments.plot.as_deref());
    disk::check_outputs(
        &[output, picture],
        &reading.inputs([
            Some(file.as_path()),
            arguments.repeat.as_deref(),
            arguments.start.as_ref().and_then(ListOrFile::path),
        ]),
    )?;
    if picture
        .and_then(|path| path.extension())
        .is_some_and(|extension| !extension.eq_ignore_ascii_case("svg"))
    {
        bail!(Usage("--plot draws SVG: name a .svg file".into()));
    }
    if arguments.all_quotes && arguments.json {
        tell("warning: --all-quotes has no effect: JSON always has every quote");
    }
    let (reader, calibrator) = match (&arguments.repeat, reading.any()) {
        (Some(_), Some(flag)) => bail!(Usage(format!(
            "--{flag} does not go with --repeat, which has the recorded settings"
        ))),
        (Some(saved), None) => {
            let (recorded, notes) = disk::read_table(saved, saved_record)?;
            disk::tell_notes(saved, notes);
            recorded
        }
        (None, _) => {
            let start = arguments
                .start
                .as_ref()
                .map(|start| start.read("--start"))
                .transpose()?
                .unwrap_or_default();
            if !start.knots.is_empty() {
                tell(format_args!("warning: {}", front::ONLY_FIRST_PIECE));
            }
            let calibrator = fitting.calibrator(arguments.model, &start)?;
            (reading.reader(None)?, calibrator)
        }
    };
    let calibrator = calibrator.with_threads(arguments.threads);
    let (mut chain, notes) = disk::read_table(file, |bytes, notes| reader.chain(bytes, notes))?;
    disk::tell_notes(file, notes);

    let mut notes = Vec::new();
    let fit = chain.fit(&calibrator, &mut notes, &mut output::progress());
    let fit = fit.map_err(|error| match error {
        Error::Quote { index, cause } => {
            anyhow!("{}: line {}: {cause}", disk::name(file), chain.lines[index])
        }
        other => other.into(),
    })?;
    notes.into_iter().for_each(tell);
    if output.is_some() {
        disk::write(output, |out| out.write_all(fit_json(&fit, &chain).as_bytes()))?;
    }
    if picture.is_some() {
        let svg = smile_svg(&disk::name(file), &fit, &chain.quotes)?;
        disk::write(picture, |out| out.write_all(svg.as_bytes()))?;
    }
    disk::write(None, |out| {
        if arguments.json {
            out.write_all(fit_json(&fit, &chain).as_bytes())
        } else {
            Report { fit: &fit, chain: &chain }.text(arguments.all_quotes, out)
        }
    })
}
