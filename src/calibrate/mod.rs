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
mod pieces;
mod quadratic;
mod quote;
mod random;
mod report;
mod response;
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

use local::Descent;
use objective::{Objective, Penalty};
use report::Basis;
use search::Searcher;
use space::{Pieces, Space};

use crate::curves::CashDividend;
use crate::error::{Error, Result, check_range};
use crate::memory::{self, invalid};
use crate::model::{Model, ModelKind, Param, Params};
use crate::note::Note;
use crate::parallel::Progress;

/// How to fit one family of models. Settings are checked by [`fit`](Self::fit).
#[derive(Clone, Debug)]
#[must_use]
pub struct Calibrator {
    pub(crate) kind: ModelKind,
    pub(crate) norm: Option<Norm>,
    pub(crate) weights: Weights,
    pub(crate) search: Search,
    pub(crate) start: Vec<(Param, f64)>,
    pub(crate) bounds: Vec<(Param, f64, f64)>,
    pub(crate) feller: bool,
    penalty: f64,
    /// These replace `penalty`.
    penalties: Vec<(Param, f64)>,
    pub(crate) pieces: Pieces,
    pub(crate) smoothing: f64,
    pub(crate) seed: u64,
    pub(crate) max_iterations: u32,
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
            penalties: Vec::new(),
            pieces: Pieces::default(),
            smoothing: 0.0,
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

    /// Replaces that [penalty](Self::with_penalty) for one parameter. With 0 the parameter moves freely.
    pub fn with_penalty_on(mut self, param: Param, penalty: f64) -> Self {
        self.penalties.push((param, penalty));
        self
    }

    /// What multiplies a parameter's squared move, if the parameter has a start.
    pub(crate) fn penalty_on(&self, param: Param) -> f64 {
        self.penalties.iter().rfind(|own| own.0 == param).map_or(self.penalty, |own| own.1)
    }

    /// Gives the `varying` parameters a value for each [piece](Model::with_pieces) between the knots. The
    /// constant model is fitted first, and the pieces start from that fit, so they are never worse.
    pub fn with_pieces(self, knots: impl Into<Vec<f64>>, varying: impl Into<Vec<Param>>) -> Self {
        Self { pieces: Pieces { knots: knots.into(), varying: varying.into() }, ..self }
    }

    /// Adds this times each squared step from one piece to the next to the objective. The step of a
    /// positive parameter is that of its logarithm.
    pub fn with_smoothing(self, smoothing: f64) -> Self {
        Self { smoothing, ..self }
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
    /// [`Error::Cancelled`](crate::Error::Cancelled).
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
        let in_pieces = self.in_pieces(&space)?;
        let all_volatilities = quotes.iter().all(|quote| quote.unit == Unit::Volatility);
        let norm =
            self.norm.unwrap_or(if all_volatilities { Norm::Volatility } else { Norm::Price });
        let targets = objective::weighted(quotes, norm, self.weights)?;

        let mut counted = memory::list(targets.len())?;
        counted.extend(targets.iter().filter(|target| target.weight > 0.0));
        let (count, needed) =
            (counted.len(), in_pieces.as_ref().unwrap_or(&space).axes.len().max(1));
        if count < needed {
            return Err(invalid!(
                "too few quotes: {count} with any weight, but this fit of {} needs {needed}",
                self.kind
            ));
        }
        let mut objective = Objective::new(counted, norm, self.penalty_towards(start))?;
        let basis = Basis { calibrator: self.clone(), targets };
        let mut searcher = Searcher::new(&objective, &space, self.seed, self.threads, progress);
        let Some(in_pieces) = in_pieces else {
            let (search, start) =
                near.map_or((self.search, start), |near| (Search::Local, *near.params()));
            let (best, stop) = searcher.run(search, &start, self.max_iterations)?;
            return Fit::new(&objective, &space, basis, [&best; 2], searcher.iterations, stop);
        };
        let near = match near {
            Some(near) => near,
            None => {
                space.model(&searcher.run(self.search, &start, self.max_iterations)?.0.point)?
            }
        };
        const UNPRICED: Error = Error::NoConvergence("the quotes cannot be priced in pieces");
        let descent = searcher.descend(
            &objective,
            &in_pieces,
            in_pieces.point_of(&near),
            self.max_iterations,
        )?;
        let (Descent { at: best, stop, .. }, iterations) =
            (descent.ok_or(UNPRICED)?, searcher.iterations);
        objective.penalty.smoothing = 0.0;
        let assessed = objective.evaluate(&in_pieces, best.point.clone(), true).ok_or(UNPRICED)?;
        Fit::new(
            &objective,
            &in_pieces,
            basis,
            [&best, &assessed],
            iterations,
            stop.unwrap_or(Stop::IterationLimit),
        )
    }

    fn penalty_towards(&self, towards: Params) -> Penalty {
        let weights =
            self.kind.params().iter().map(|&param| (param, self.penalty_on(param))).collect();
        Penalty { weights, towards, smoothing: self.smoothing }
    }

    /// The space with the pieces, if there are any.
    fn in_pieces(&self, space: &Space) -> Result<Option<Space>> {
        let Pieces { knots, varying } = &self.pieces;
        check_range("smoothing", self.smoothing, 0.0, 1e100)?;
        if knots.is_empty() != varying.is_empty() {
            return Err(invalid!("`knots` and `vary` go together: give both, or neither"));
        } else if let Some(fixed) = varying.iter().find(|param| {
            space.lower[**param] == space.upper[**param] && self.kind.params().contains(param)
        }) {
            return Err(invalid!("{fixed} is fixed, so it cannot `vary`"));
        } else if knots.is_empty() {
            return Ok(None);
        }
        Model::of_pieces(self.kind, knots, varying, |_| space.lower)?;
        Ok(Some(space.in_pieces(self.pieces.clone())))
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
                self.smoothing > 0.0 && self.pieces.knots.is_empty(),
                "`smoothing` has no effect: there are no `knots`",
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
        for &(param, penalty) in &self.penalties {
            self.check_used(param)?;
            check_range("penalty", penalty, 0.0, 1e100)?;
            if penalty > 0.0 && start[param].is_nan() && space.lower[param] < space.upper[param] {
                return Err(invalid!(
                    "the penalty on {param} needs a start for {param} to pull towards"
                ));
            }
        }
        Ok(start)
    }

    fn check_used(&self, param: Param) -> Result<()> {
        let unused = || invalid!("{} has no parameter {param}", self.kind);
        self.kind.params().contains(&param).then_some(()).ok_or_else(unused)
    }
}
