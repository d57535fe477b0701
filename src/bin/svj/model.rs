//! The flags that choose a model.

use std::path::Path;

use anyhow::{Context, Result, bail};
use clap::Args;
use svj::{Model, ModelKind, Param};

use crate::saved::{self, Given};
use crate::{Usage, files, output};

/// The value of --params or --start.
#[derive(Clone)]
pub struct ListOrFile(String);

impl std::str::FromStr for ListOrFile {
    type Err = std::convert::Infallible;
    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(Self(text.into()))
    }
}

impl ListOrFile {
    pub fn path(&self) -> Option<&Path> {
        Some(Path::new(&self.0)).filter(|path| !self.0.contains('=') || path.exists())
    }

    pub fn read(&self, flag: &str) -> Result<Given> {
        match self.path() {
            Some(path) => files::read(path, 256 << 20)
                .and_then(|bytes| saved::fit(&bytes))
                .with_context(|| files::name(path)),
            None => match saved::list(&self.0, saved::number) {
                Ok(values) => Ok(Given { kind: None, values }),
                Err(error) => bail!(Usage(format!("{flag}: {error:#}"))),
            },
        }
    }
}

pub fn help() -> String {
    let line = |kind: &ModelKind| format!("\n  {kind:21} {}", saved::names(kind.params()));
    format!(
        "Models and their parameters (hestmert is bates):{}",
        ModelKind::ALL.iter().map(line).collect::<String>()
    )
}

#[derive(Args)]
#[command(next_help_heading = "The model")]
pub struct ModelArguments {
    /// One of the models below [default: that of a saved fit]
    #[arg(long, value_parser = saved::model_kind)]
    model: Option<ModelKind>,
    /// A list such as V0=0.04,kappa=4, or a fit that svj calibrate saved
    #[arg(long, value_name = "LIST|FILE")]
    pub params: ListOrFile,
}

impl ModelArguments {
    pub fn model(&self) -> Result<Model> {
        let given = self.params.read("--params")?;
        let kind = match (self.model, given.kind) {
            (Some(asked), Some(saved)) if asked != saved => {
                bail!(Usage(format!("--model is {asked}, but the saved fit is of {saved}")))
            }
            (asked, saved) => asked
                .or(saved)
                .ok_or(Usage("--model is needed with a list of parameters".into()))?,
        };
        let missing: Vec<_> = kind
            .params()
            .iter()
            .copied()
            .filter(|param| given.values.iter().all(|value| value.0 != *param))
            .collect();
        let unused = given.values.iter().find(|(param, _)| !kind.params().contains(param));
        if let Some((param, _)) = unused {
            bail!(Usage(format!(
                "--params: {kind} has no {param}: it takes {}",
                saved::names(kind.params())
            )));
        } else if !missing.is_empty() {
            bail!(Usage(format!("--params: {kind} also needs {}", saved::names(&missing))));
        }
        let model =
            Model::new(kind, &given.values.iter().copied().collect()).context("--params")?;
        if given.kind.is_none() {
            given.values.into_iter().filter_map(slip).for_each(output::warn);
        }
        Ok(model)
    }
}

/// What to say of a typed value that is allowed, but more likely means something else.
fn slip((param, value): (Param, f64)) -> Option<String> {
    let other = |meant: f64| output::rounded(meant, 4);
    match param {
        Param::EtaDown if value >= 1.0 => Some(format!(
            "{param} is the jump's mean size: if {value} is Kou's rate, give {param}={}",
            other(1.0 / value)
        )),
        Param::V0 | Param::Theta if value > 4.0 => Some(format!(
            "{param} is a variance: if {value} is a volatility in percent, give {param}={}",
            other((0.01 * value).powi(2))
        )),
        _ => None,
    }
}
