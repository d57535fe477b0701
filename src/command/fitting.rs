//! The flags that say how a model is fitted. The Excel add-in takes the same as its settings.

use anyhow::{Result, anyhow, bail};
use clap::Args;

use super::Usage;
use super::output::choice;
use crate::calibrate::{Calibrator, Norm, Search, Weights};
use crate::files::front::{self, Given};
use crate::{ModelKind, Param};

#[derive(Args)]
#[command(next_help_heading = "The fit")]
pub struct Fitting {
    /// How errors are measured [default: in the unit of the quotes]
    #[arg(long, value_parser = choice::<Norm>())]
    norm: Option<Norm>,
    /// What multiplies each squared error
    #[arg(long, value_parser = choice::<Weights>(), default_value = "equal")]
    weights: Weights,
    /// How the minimum is sought
    #[arg(long, value_parser = choice::<Search>(), default_value = "global")]
    search: Search,
    /// The same as --search local
    #[arg(long, conflicts_with = "search")]
    local: bool,

    /// Holds parameters, as in kappa=2,rho=-0.7
    #[arg(long, value_name = "LIST")]
    fix: Vec<String>,
    /// Replaces default bounds, as in kappa=0.5:10,rho=-1:0
    #[arg(long, value_name = "LIST")]
    bounds: Vec<String>,
    /// Requires 2 kappa theta >= sigmav^2
    #[arg(long)]
    feller: bool,
    /// Adds this times each parameter's squared move from --start to the objective. Each may have its own, as in kappa=0.1,rho=1, or in 0.1,V0=0
    #[arg(long, value_name = "WEIGHT|LIST", default_value = "0")]
    penalty: String,
    /// Cuts time into pieces at these years or tenors, as in 1m,3m,1y
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = front::years)]
    knots: Vec<f64>,
    /// Fits these for each piece: any of kappa, theta, sigmav, rho and lambda
    #[arg(long, value_name = "LIST", value_delimiter = ',', value_parser = front::param)]
    vary: Vec<Param>,
    /// Adds this times each squared step from one piece to the next to the objective
    #[arg(long, value_name = "WEIGHT", default_value = "0")]
    smoothing: f64,
    /// Seeds the search
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// The most iterations of the last local fit
    #[arg(long, value_name = "N", default_value = "1000")]
    max_iterations: u32,
}

impl Fitting {
    pub fn calibrator(&self, model: Option<ModelKind>, start: &Given) -> Result<Calibrator> {
        let kind = model.or(start.kind).ok_or(Usage("--model is needed".into()))?;
        if self.penalty != "0" && start.values.is_empty() {
            bail!(Usage("--penalty needs --start".into()));
        }
        let bounds = front::list(&self.bounds.join(","), front::range)
            .map_err(|error| Usage(format!("--bounds: {error:#}")))?;
        let fixed = front::list(&self.fix.join(","), front::number)
            .map_err(|error| Usage(format!("--fix: {error:#}")))?;
        let (named, bare): (Vec<_>, Vec<_>) =
            self.penalty.split(',').partition(|item| item.contains('='));
        let (penalty, penalties) = match bare[..] {
            [] => Ok(0.0),
            [weight] => front::number(weight),
            _ => Err(anyhow!("only one weight may be without a parameter's name")),
        }
        .and_then(|weight| Ok((weight, front::list(&named.join(","), front::number)?)))
        .map_err(|error| Usage(format!("--penalty: {error:#}")))?;
        let calibrator = front::confined(kind, start, &fixed, bounds)
            .map_err(|error| Usage(format!("{error:#}")))?
            .with_weights(self.weights)
            .with_search(if self.local { Search::Local } else { self.search })
            .with_feller(self.feller)
            .with_penalty(penalty)
            .with_pieces(&self.knots[..], &self.vary[..])
            .with_smoothing(self.smoothing)
            .with_seed(self.seed)
            .with_max_iterations(self.max_iterations);
        let calibrator =
            penalties.iter().fold(calibrator, |all, own| all.with_penalty_on(own.0, own.1));
        Ok(self.norm.into_iter().fold(calibrator, Calibrator::with_norm))
    }
}
