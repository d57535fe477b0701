//! Fits a model to market quotes.
//!
//! A fit minimises the sum over the quotes of weight × error², within bounds. Each step is one of
//! Levenberg and Marquardt on the analytic Jacobian. That finds the nearest minimum, and models with
//! jumps have several, so by default many such descents race from scattered starts.
//!
//! K. Madsen, H. B. Nielsen and O. Tingleff, "Methods for non-linear least squares problems", second
//! edition, 2004, section 3.2.
//!
//! ```
//! use svj::calibrate::{Calibrator, Quote};
//! use svj::{Contract, ModelKind};
//!
//! let smile = [(80.0, 0.262), (90.0, 0.228), (100.0, 0.203), (110.0, 0.189), (120.0, 0.184)];
//! let quotes = smile.map(|(strike, vol)| Quote::volatility(Contract::call(100.0, strike, 0.5), vol));
//! let fit = Calibrator::new(ModelKind::Merton).fit(&quotes)?;
//! assert!(fit.rmse_volatility < 1e-3);
//! # Ok::<(), svj::Error>(())
//! ```

mod american;
mod anneal;
mod gram;
mod local;
mod objective;
mod quadratic;
mod quote;
mod random;
mod report;
mod search;
mod space;
mod uncertainty;

pub(crate) use american::Source;
pub use local::Stop;
pub use objective::{Norm, Weights};
pub use quote::{Quote, Unit};
pub use report::{Fit, FittedQuote, SpreadFit};
pub use search::Search;

use std::ops::ControlFlow;

use objective::{Objective, Penalty};
use search::Searcher;
use space::Space;

use crate::curves::CashDividend;
use crate::error::{Result, check_range};
use crate::memory::{self, invalid};
use crate::model::{Model, ModelKind, Param, Params};
use crate::note::Note;
use crate::parallel::Progress;

/// How to fit one family of models. Settings are checked by [`fit`](Self::fit).
#[derive(Clone, Debug)]
#[must_use]
pub struct Calibrator {
    kind: ModelKind,
    norm: Option<Norm>,
    pub(crate) weights: Weights,
    search: Search,
    start: Vec<(Param, f64)>,
    bounds: Vec<(Param, f64, f64)>,
    feller: bool,
    penalty: f64,
    seed: u64,
    max_iterations: u32,
    threads: usize,
    pub(crate) cash_dividends: Vec<CashDividend>,
}

impl Calibrator {
    /// A global search within the default bounds, with equal weights.
    pub fn new(kind: ModelKind) -> Self {
        let (norm, weights, search, start, bounds) = Default::default();
        let (feller, penalty, seed) = Default::default();
        Self {
            kind,
            norm,
            weights,
            search,
            start,
            bounds,
            feller,
            penalty,
            seed,
            max_iterations: 1000,
            threads: 1,
            cash_dividends: Vec::new(),
        }
    }

    /// The default is the volatility norm if every quote is a volatility, and else the price norm.
    pub fn with_norm(self, norm: Norm) -> Self {
        Self { norm: Some(norm), ..self }
    }

    /// How much each quote counts.
    pub fn with_weights(self, weights: Weights) -> Self {
        Self { weights, ..self }
    }

    /// How the minimum is sought.
    pub fn with_search(self, search: Search) -> Self {
        Self { search, ..self }
    }

    /// Where one parameter starts. The others are guessed from the quotes. A global search tries
    /// this point among its own.
    pub fn with_start(mut self, param: Param, value: f64) -> Self {
        self.start.push((param, value));
        self
    }

    /// Replaces a parameter's [default bounds](Param::default_bounds). Equal bounds fix it.
    pub fn with_bounds(mut self, param: Param, lower: f64, upper: f64) -> Self {
        self.bounds.push((param, lower, upper));
        self
    }

    /// Whether to require 2 kappa theta ≥ sigmav², in a model that has them.
    pub fn with_feller(self, feller: bool) -> Self {
        Self { feller, ..self }
    }

    /// Pulls the fit towards the start, which is usually yesterday's fit. For each parameter that
    /// has a start, this adds `penalty` times its squared move to the objective. The move of a
    /// positive parameter is that of its logarithm.
    pub fn with_penalty(self, penalty: f64) -> Self {
        Self { penalty, ..self }
    }

    /// Seeds the search. The default is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// The most iterations of the last local fit. The default is 1000.
    pub fn with_max_iterations(self, max_iterations: u32) -> Self {
        Self { max_iterations, ..self }
    }

    /// Runs a search's starts on up to this many threads, or with 0 on all cores. The default is 1.
    /// The fit does not depend on the number.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// The cash dividends of the quotes' underlying. Each quote's own yield comes on top of them.
    pub fn with_cash_dividends(self, cash_dividends: impl Into<Vec<CashDividend>>) -> Self {
        Self { cash_dividends: cash_dividends.into(), ..self }
    }

    /// Fits the model.
    ///
    /// What early exercise and cash dividends add to a quote under the fitted model is taken off it.
    /// The prices and volatilities in the result are those of the European options that are left.
    /// Early exercise sees the curves that go through the quotes' rates and yields.
    ///
    /// # Errors
    /// Too few quotes, a bad quote, crossed bounds, or a start outside them.
    pub fn fit(&self, quotes: &[Quote]) -> Result<Fit> {
        self.fit_with_progress(quotes, &mut |_| ControlFlow::Continue(()))
    }

    /// Fits the model, and often tells `progress` the fraction done. If that breaks, the result is
    /// [`Error::Cancelled`].
    pub fn fit_with_progress(
        &self,
        quotes: &[Quote],
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Fit> {
        if self.cash_dividends.is_empty() && !quotes.iter().any(|quote| quote.exercise.is_early()) {
            self.fit_european(quotes, None, progress)
        } else {
            self.fit_american(quotes, progress)
        }
    }

    /// Fits the quotes as European ones. With a model that is `near`, the search is local from there.
    pub(crate) fn fit_european(
        &self,
        quotes: &[Quote],
        near: Option<Model>,
        progress: Progress,
    ) -> Result<Fit> {
        memory::check_spare()?;
        let space = self.space()?;
        let start = self.checked_start(&space)?;
        let all_volatilities = quotes.iter().all(|quote| quote.unit == Unit::Volatility);
        let norm =
            self.norm.unwrap_or(if all_volatilities { Norm::Volatility } else { Norm::Price });
        let targets = objective::weighted(quotes, norm, self.weights)?;

        let mut counted = memory::list(targets.len())?;
        counted.extend(targets.iter().filter(|target| target.weight > 0.0));
        let (count, needed) = (counted.len(), space.axes.len().max(1));
        if count < needed {
            return Err(invalid!(
                "too few quotes: {count} with any weight, but this fit of {} needs {needed}",
                self.kind
            ));
        }
        let objective =
            Objective::new(counted, norm, Penalty { weight: self.penalty, towards: start })?;
        let mut searcher = Searcher::new(&objective, &space, self.seed, self.threads, progress);
        let (search, start) =
            near.map_or((self.search, start), |near| (Search::Local, *near.params()));
        let (best, stop) = searcher.run(search, &start, self.max_iterations)?;
        Fit::new(&objective, &space, &targets, &best, searcher.iterations, stop)
    }

    /// Warnings of settings that this fit does not read.
    pub(crate) fn idle_settings(&self) -> impl Iterator<Item = Note> {
        let has_feller = self.kind.params().contains(&Param::SigmaV);
        let idle = [
            (
                self.feller && !has_feller,
                "`feller` has no effect: this model's variance is constant",
            ),
            (
                self.seed != 0 && self.search == Search::Local,
                "`seed` has no effect: a local search draws nothing",
            ),
        ];
        idle.into_iter().filter(|own| own.0).map(|own| Note::warning(own.1))
    }

    fn space(&self) -> Result<Space> {
        let defaults = self.kind.params().iter().map(|&param| (param, param.default_bounds()));
        let (mut lower, mut upper): (Params, Params) = Default::default();
        for (param, bounds) in
            defaults.chain(self.bounds.iter().map(|&(param, low, high)| (param, (low, high))))
        {
            self.check_used(param)?;
            (lower[param], upper[param]) = bounds;
        }
        Space::new(self.kind, lower, upper, self.feller)
    }

    /// The start, with NaN where none is given.
    fn checked_start(&self, space: &Space) -> Result<Params> {
        check_range("penalty", self.penalty, 0.0, 1e100)?;
        if self.penalty > 0.0 && self.start.is_empty() {
            return Err(invalid!("a penalty needs a start to pull towards"));
        }
        let mut start = Params::filled(f64::NAN);
        for &(param, value) in &self.start {
            self.check_used(param)?;
            check_range(param.name(), value, space.lower[param], space.upper[param])
                .map_err(|error| invalid!("the start is outside the bounds: {error}"))?;
            start[param] = value;
        }
        Ok(start)
    }

    fn check_used(&self, param: Param) -> Result<()> {
        let unused = || invalid!("{} has no parameter {param}", self.kind);
        self.kind.params().contains(&param).then_some(()).ok_or_else(unused)
    }
}
