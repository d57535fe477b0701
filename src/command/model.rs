//! The flags that choose a model.

use std::path::Path;
use std::sync::OnceLock;

use crate::files::front::{self, Given};
use crate::files::{Reader, saved_market};
use crate::value::Request;
use crate::{Model, ModelKind};
use anyhow::{Context, Result, bail};
use clap::Args;

use super::{Usage, disk, output};

/// The value of --params or --start.
#[derive(Clone)]
pub struct ListOrFile(String, OnceLock<Vec<u8>>);

impl std::str::FromStr for ListOrFile {
    type Err = std::convert::Infallible;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self(text.into(), OnceLock::new()))
    }
}

impl ListOrFile {
    pub fn path(&self) -> Option<&Path> {
        Some(Path::new(&self.0)).filter(|path| !self.0.contains('=') || path.exists())
    }

    /// The file is read just once, since it may be a pipe.
    fn bytes(&self, path: &Path) -> Result<&[u8]> {
        if self.1.get().is_none() {
            let _ = self.1.set(disk::read(path, 256 << 20)?);
        }
        Ok(self.1.get_or_init(Vec::new))
    }

    pub fn read(&self, flag: &str) -> Result<Given> {
        match self.path() {
            Some(path) => self.bytes(path).and_then(front::fit).with_context(|| disk::name(path)),
            None => match front::list(&self.0, front::by_piece) {
                Ok(values) => Ok(Given { values, ..Given::default() }),
                Err(error) => bail!(Usage(format!("{flag}: {error:#}"))),
            },
        }
    }
}

pub fn help() -> String {
    let line = |kind: &ModelKind| format!("\n  {kind:21} {}", front::names(kind.params()));
    format!(
        "Models and their parameters (hestmert is bates):{}",
        ModelKind::ALL.iter().map(line).collect::<String>()
    )
}

#[derive(Args)]
#[command(next_help_heading = "The model")]
pub struct ModelArguments {
    /// One of the models below [default: that of a saved fit]
    #[arg(long, value_parser = front::model_kind)]
    model: Option<ModelKind>,
    /// A list such as V0=0.04,kappa=4, or a fit that svj calibrate saved
    #[arg(long, value_name = "LIST|FILE")]
    pub params: ListOrFile,
    /// The times at which parameters change, as in 3m,1y. A parameter may then have a value for each piece, as in theta=0.05:0.06:0.09
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = front::years)]
    knots: Vec<f64>,
    /// Takes the spot, curves, cash dividends and date from the saved fit, where no flag or column gives them
    #[arg(long)]
    use_market: bool,
}

impl ModelArguments {
    /// Gives a reader the market that is saved with the fit, to be used or else to be missed.
    pub fn inform(&self, reader: Reader) -> Result<Reader> {
        let read = |path| saved_market(self.params.bytes(path)?).with_context(|| disk::name(path));
        match (self.use_market, self.params.path()) {
            (true, Some(path)) => Ok(reader.with_market(read(path)?)),
            (true, None) => bail!(Usage("--use-market needs a saved fit in --params".into())),
            (false, path) => Ok(path
                .and_then(|path| read(path).ok())
                .iter()
                .fold(reader, Reader::without_market)),
        }
    }

    /// Asks for the sensitivity to the quotes of the saved fit as well.
    pub fn with_market_vega(&self, request: Request) -> Result<Request> {
        let path = self
            .params
            .path()
            .ok_or(Usage("--market-vega needs a saved fit in --params".into()))?;
        front::with_market_vega(request, self.params.bytes(path)?).with_context(|| disk::name(path))
    }

    pub fn model(&self) -> Result<Model> {
        let mut given = self.params.read("--params")?;
        if given.kind.is_none() {
            given.knots.clone_from(&self.knots);
        } else if !self.knots.is_empty() && self.knots != given.knots {
            bail!(Usage("--knots does not apply: a saved fit has its own".into()));
        }
        let kind = match (self.model, given.kind) {
            (Some(asked), Some(saved)) if asked != saved => {
                bail!(Usage(format!("--model is {asked}, but the saved fit is of {saved}")))
            }
            (asked, saved) => asked
                .or(saved)
                .ok_or(Usage("--model is needed with a list of parameters".into()))?,
        };
        given.check_names(kind).map_err(|error| Usage(format!("--params: {error}")))?;
        let model = given.model(kind).context("--params")?;
        given.slips().for_each(output::tell);
        Ok(model)
    }
}
