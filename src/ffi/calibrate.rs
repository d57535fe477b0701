//! Calibration from C.

use std::ptr::{null, null_mut};

use libc::c_void;

use super::grid::SvjCashDividend;
use super::market::SvjForward;
use super::model::{SvjParams, model_kind};
use super::pointer::{Input, Output, Plain, SvjProgress, progress};
use super::quote::{SvjFittedQuote, SvjQuote};
use super::settings::{check_reserved, choose, count, flag, non_zero, threads};
use super::status::{Outcome, guard, record_notes};
use crate::calibrate::{Calibrator, Fit, Norm, Search, Stop, Weights};
use crate::error::Error;
use crate::float_mode::Mode;
use crate::market::Chain;
use crate::memory;
use crate::model::{ModelKind, Param, Params};

/// How the error of a quote is measured.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjNorm {
    /// In volatility if every quote is a volatility, and else in price.
    SVJ_NORM_AUTOMATIC = 0,
    SVJ_NORM_PRICE = 1,
    /// The error in price over the market's price.
    SVJ_NORM_RELATIVE = 2,
    SVJ_NORM_VOLATILITY = 3,
}

/// What multiplies each squared error.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjWeights {
    SVJ_WEIGHTS_EQUAL = 0,
    /// Each quote's own weight.
    SVJ_WEIGHTS_GIVEN = 1,
    /// Every maturity counts alike.
    SVJ_WEIGHTS_MATURITY = 2,
    /// The inverse of the bid-ask spread.
    SVJ_WEIGHTS_SPREAD = 3,
}

/// How the minimum is sought. Each ends with a local fit.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjSearch {
    /// Local fits race from many starts.
    SVJ_SEARCH_GLOBAL = 0,
    /// One local fit, from the start.
    SVJ_SEARCH_LOCAL = 1,
    SVJ_SEARCH_ANNEALING = 2,
    /// One group of parameters is freed at a time.
    SVJ_SEARCH_STAGED = 3,
}

/// Why a fit ended.
#[repr(C)]
pub enum SvjStop {
    /// There is no fit: see the status.
    SVJ_STOP_FAILED = 0,
    SVJ_STOP_CONVERGED = 1,
    SVJ_STOP_ITERATION_LIMIT = 2,
    /// The way down leads to models that cannot be priced.
    SVJ_STOP_STALLED = 3,
}

/// How to fit. Zero in any field means its default, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SvjFitSettings {
    /// Adds this times each parameter's squared move from its start to the objective. The move of
    /// a positive parameter is that of its logarithm.
    pub penalty: f64,
    /// Seeds the search.
    pub seed: u64,
    /// An SvjNorm.
    pub norm: i32,
    /// An SvjWeights.
    pub weights: i32,
    /// An SvjSearch.
    pub search: i32,
    /// 1 to require 2 kappa theta >= sigmav^2.
    pub feller: i32,
    /// The most iterations of the last local fit. The default is 1000.
    pub max_iterations: i32,
    /// The most threads on which a search's starts run, or -1 for all cores. The default is 1,
    /// and the fit does not depend on it.
    pub threads: i32,
    /// Must be zero.
    pub reserved: [i32; 18],
    /// Called often, unless it is NULL.
    pub progress: SvjProgress,
    /// Passed to progress.
    pub context: *mut c_void,
}

impl Plain for SvjFitSettings {}

/// A fitted model, and how well it fits. A number that does not apply is NaN.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjFit {
    pub params: SvjParams,
    /// They ignore the default bounds. NaN for a parameter that is unused, fixed, or on another bound.
    pub std_errors: SvjParams,
    /// The weighted sum of squared errors, with the penalty if there is one.
    pub objective: f64,
    /// The root mean square errors, with equal weights.
    pub rmse_price: f64,
    pub rmse_volatility: f64,
    /// These two are in price, over the quotes that have a spread.
    pub mean_absolute_error: f64,
    pub mean_half_spread: f64,
    /// 2 kappa theta / sigmav^2.
    pub feller_ratio: f64,
    /// How many quotes have a spread, and for how many the model lies inside it.
    pub with_spread: i32,
    pub inside_spread: i32,
    /// 1 if the mean absolute error is within the mean half spread.
    pub acceptable: i32,
    /// Bit i is set if double i of params ended on a bound.
    pub at_bound: u32,
    /// Bit i is set if the quotes cannot tell double i of params from the others.
    pub unidentified: u32,
    /// The steps of the whole search.
    pub iterations: i32,
    /// An SvjStop.
    pub stop: i32,
    /// The quotes that rmse_volatility leaves out, since the model's price has no volatility.
    pub without_volatility: i32,
    pub reserved: [i32; 44],
}

impl SvjFitSettings {
    fn calibrator(&self, kind: ModelKind) -> Outcome<Calibrator> {
        check_reserved("settings", &self.reserved)?;
        let norms = [
            (SvjNorm::SVJ_NORM_AUTOMATIC, None),
            (SvjNorm::SVJ_NORM_PRICE, Some(Norm::Price)),
            (SvjNorm::SVJ_NORM_RELATIVE, Some(Norm::Relative)),
            (SvjNorm::SVJ_NORM_VOLATILITY, Some(Norm::Volatility)),
        ];
        let weights = [
            (SvjWeights::SVJ_WEIGHTS_EQUAL, Weights::Equal),
            (SvjWeights::SVJ_WEIGHTS_GIVEN, Weights::Given),
            (SvjWeights::SVJ_WEIGHTS_MATURITY, Weights::Maturity),
            (SvjWeights::SVJ_WEIGHTS_SPREAD, Weights::Spread),
        ];
        let searches = [
            (SvjSearch::SVJ_SEARCH_GLOBAL, Search::Global),
            (SvjSearch::SVJ_SEARCH_LOCAL, Search::Local),
            (SvjSearch::SVJ_SEARCH_ANNEALING, Search::Annealing),
            (SvjSearch::SVJ_SEARCH_STAGED, Search::Staged),
        ];
        let mut calibrator = Calibrator::new(kind)
            .with_weights(choose!("weights", self.weights, weights)?)
            .with_search(choose!("search", self.search, searches)?)
            .with_feller(flag("feller", self.feller)?)
            .with_penalty(self.penalty)
            .with_threads(threads(self.threads, 1)?)
            .with_seed(self.seed);
        if let Some(norm) = choose!("norm", self.norm, norms)? {
            calibrator = calibrator.with_norm(norm);
        }
        if let Some(most) = non_zero(count("max_iterations", self.max_iterations)?) {
            calibrator = calibrator.with_max_iterations(most);
        }
        Ok(calibrator)
    }
}

impl SvjFit {
    const FAILED: Self = Self {
        params: SvjParams::NAN,
        std_errors: SvjParams::NAN,
        objective: f64::NAN,
        rmse_price: f64::NAN,
        rmse_volatility: f64::NAN,
        mean_absolute_error: f64::NAN,
        mean_half_spread: f64::NAN,
        feller_ratio: f64::NAN,
        with_spread: 0,
        inside_spread: 0,
        acceptable: 0,
        at_bound: 0,
        unidentified: 0,
        iterations: 0,
        stop: SvjStop::SVJ_STOP_FAILED as i32,
        without_volatility: 0,
        reserved: [0; 44],
    };

    fn new(fit: &Fit) -> Self {
        let bits = |params: &[Param]| params.iter().map(|&param| 1 << param as u32).sum();
        let whole = |count: u64| i32::try_from(count).unwrap_or(i32::MAX);
        let with_spread = fit.spread.map_or(Self::FAILED, |spread| Self {
            mean_absolute_error: spread.mean_absolute_error,
            mean_half_spread: spread.mean_half_spread,
            with_spread: whole(spread.quotes as u64),
            inside_spread: whole(spread.inside as u64),
            acceptable: spread.is_acceptable().into(),
            ..Self::FAILED
        });
        Self {
            params: SvjParams::new(fit.model.params()),
            std_errors: SvjParams::new(&fit.std_errors),
            objective: fit.objective,
            rmse_price: fit.rmse_price,
            rmse_volatility: fit.rmse_volatility,
            feller_ratio: fit.feller_ratio.unwrap_or(f64::NAN),
            at_bound: bits(&fit.at_bound),
            unidentified: bits(&fit.unidentified),
            without_volatility: whole(fit.without_volatility as u64),
            iterations: whole(fit.iterations),
            stop: match fit.stop {
                Stop::Converged => SvjStop::SVJ_STOP_CONVERGED,
                Stop::IterationLimit => SvjStop::SVJ_STOP_ITERATION_LIMIT,
                Stop::Stalled => SvjStop::SVJ_STOP_STALLED,
            } as i32,
            ..with_spread
        }
    }
}

/// Writes the bounds that svj_calibrate uses by default, ready to be edited.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_default_bounds(
    model: i32,
    lower: *mut SvjParams,
    upper: *mut SvjParams,
) -> i32 {
    // SAFETY: the caller passes NULL or a pointer to one struct, for each.
    guard(|| unsafe {
        let upper = Output::new("upper", upper, 1, SvjParams::NAN);
        let (mut lower, mut upper) = (Output::new("lower", lower, 1, SvjParams::NAN)?, upper?);
        let bounds =
            model_kind(model)?.params().iter().map(|&param| (param, param.default_bounds()));
        lower.set(
            0,
            SvjParams::new(&bounds.clone().map(|(param, (low, _))| (param, low)).collect()),
        );
        upper.set(0, SvjParams::new(&bounds.map(|(param, (_, high))| (param, high)).collect()));
        Ok(())
    })
}

/// Fits a model to count quotes, and writes the fit, and each quote's model value to fitted.
///
/// start, lower, upper, settings and fitted may each be NULL. A NaN in start, lower or upper leaves
/// that one value at its default. Equal bounds fix a parameter. start may be &fit->params.
///
/// An American quote is fitted without its premium for early exercise, and is written so to fitted.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_calibrate(
    model: i32,
    quotes: *const SvjQuote,
    count: usize,
    start: *const SvjParams,
    lower: *const SvjParams,
    upper: *const SvjParams,
    settings: *const SvjFitSettings,
    fit: *mut SvjFit,
    fitted: *mut SvjFittedQuote,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    unsafe {
        svj_calibrate_chain(
            model,
            quotes,
            count,
            null(),
            0,
            0,
            start,
            lower,
            upper,
            settings,
            fit,
            fitted,
            null_mut(),
        )
    }
}

/// svj_calibrate for an underlying that may pay cash dividends, and whose forwards may be unknown.
///
/// If from_parity is 0, each quote's divid comes on top of the cash dividends, and forwards is not used.
/// If it is 1, divid is not used. Each expiry's forward then comes from put-call parity at the quotes' r,
/// without their premiums for early exercise, and is written to forwards, unless that is NULL. Quotes
/// in the money or outside the no-arbitrage bounds are then left out of the fit, and get NaN in fitted.
/// svj_last_notes then tells what was left out, and any doubt. An SvjMarket takes the forwards as they are.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_calibrate_chain(
    model: i32,
    quotes: *const SvjQuote,
    count: usize,
    cash_dividends: *const SvjCashDividend,
    dividend_count: usize,
    from_parity: i32,
    start: *const SvjParams,
    lower: *const SvjParams,
    upper: *const SvjParams,
    settings: *const SvjFitSettings,
    fit: *mut SvjFit,
    fitted: *mut SvjFittedQuote,
    forwards: *mut SvjForward,
) -> i32 {
    let [penalties, derivatives] = [null_mut(); 2];
    let call = Call {
        model,
        quotes,
        count,
        cash_dividends,
        dividend_count,
        from_parity,
        start,
        penalties,
        lower,
        upper,
        settings,
        fit,
        fitted,
        forwards,
        derivatives,
    };
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    unsafe { call.run() }
}

/// svj_calibrate for a desk's daily fit, which stays near the last and tells how it depends on its quotes.
///
/// penalties may be NULL. Each that is not NaN replaces the penalty of the settings for its parameter.
/// derivatives may be NULL. For each quote it gets the fitted parameters' derivatives in that quote's volatility.
/// So a trade's market vega to a quote is the sum over the parameters of gradient times derivative.
/// Each quote's divid comes on top of the cash dividends, and svj_last_notes tells any doubt about the derivatives.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_recalibrate(
    model: i32,
    quotes: *const SvjQuote,
    count: usize,
    cash_dividends: *const SvjCashDividend,
    dividend_count: usize,
    start: *const SvjParams,
    penalties: *const SvjParams,
    lower: *const SvjParams,
    upper: *const SvjParams,
    settings: *const SvjFitSettings,
    fit: *mut SvjFit,
    fitted: *mut SvjFittedQuote,
    derivatives: *mut SvjParams,
) -> i32 {
    let (from_parity, forwards) = (0, null_mut());
    let call = Call {
        model,
        quotes,
        count,
        cash_dividends,
        dividend_count,
        from_parity,
        start,
        penalties,
        lower,
        upper,
        settings,
        fit,
        fitted,
        forwards,
        derivatives,
    };
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    unsafe { call.run() }
}

/// The arguments of all those functions.
#[derive(Clone, Copy)]
struct Call {
    model: i32,
    quotes: *const SvjQuote,
    count: usize,
    cash_dividends: *const SvjCashDividend,
    dividend_count: usize,
    from_parity: i32,
    start: *const SvjParams,
    penalties: *const SvjParams,
    lower: *const SvjParams,
    upper: *const SvjParams,
    settings: *const SvjFitSettings,
    fit: *mut SvjFit,
    fitted: *mut SvjFittedQuote,
    forwards: *mut SvjForward,
    derivatives: *mut SvjParams,
}

impl Call {
    /// # Safety
    /// Each pointer is NULL or as the header says.
    unsafe fn calibrator(self, settings: &SvjFitSettings) -> Outcome<Calibrator> {
        let kind = model_kind(self.model)?;
        // SAFETY: the caller's promise.
        let [start, penalties, lower, upper] = [self.start, self.penalties, self.lower, self.upper]
            .map(|params| match unsafe { Input::optional(params) } {
                given if given.len() > 0 => SvjParams::read(&given, kind),
                _ => Params::filled(f64::NAN),
            });
        memory::check_spare()?;
        let given = |value: f64| (!value.is_nan()).then_some(value);
        let mut calibrator = settings.calibrator(kind)?;
        for &param in kind.params() {
            let (low, high) = param.default_bounds();
            let (low, high) =
                (given(lower[param]).unwrap_or(low), given(upper[param]).unwrap_or(high));
            calibrator = calibrator.with_bounds(param, low, high);
            if let Some(value) = given(start[param]) {
                calibrator = calibrator.with_start(param, value);
            }
            if let Some(penalty) = given(penalties[param]) {
                calibrator = calibrator.with_penalty_on(param, penalty);
            }
        }
        Ok(calibrator)
    }

    /// # Safety
    /// Each pointer is NULL or as the header says.
    unsafe fn run(self) -> i32 {
        let Self {
            quotes,
            count,
            cash_dividends,
            dividend_count,
            from_parity,
            settings,
            fit,
            fitted,
            forwards,
            derivatives,
            ..
        } = self;
        let host = Mode::current();
        // SAFETY: the caller passes NULL or what the header says, for each pointer.
        guard(|| unsafe {
            record_notes(&[]);
            let settings = Input::or_default(settings);
            let calibrator = self.calibrator(&settings);
            let derivatives = Output::optional("derivatives", derivatives, count, SvjParams::NAN);
            let fitted = Output::optional("fitted", fitted, count, SvjFittedQuote::new(None));
            let forwards = Output::optional(
                "forwards",
                forwards,
                if from_parity == 1 { count } else { 0 },
                SvjForward::NAN,
            );
            let mut fit = Output::new("fit", fit, 1, SvjFit::FAILED)?;
            let (mut fitted, mut forwards, mut derivatives) = (fitted?, forwards?, derivatives?);

            let quotes = SvjQuote::read(quotes, count)?;
            let cash_dividends = SvjCashDividend::read(cash_dividends, dividend_count)?;
            let progress = &mut progress(host, settings.progress, settings.context);
            let (found, positions) = if !flag("from_parity", from_parity)? {
                (
                    calibrator?
                        .with_cash_dividends(cash_dividends)
                        .fit_with_progress(&quotes, progress)?,
                    None,
                )
            } else {
                let (calibrator, mut notes) = (calibrator?, Vec::new());
                let mut chain =
                    Chain::from_parity_with_notes(&quotes, &cash_dividends, &mut notes)?;
                chain.has_weights = calibrator.weights == Weights::Given;
                let found = chain.fit(&calibrator, &mut notes, progress);
                record_notes(&notes);
                let found = found.map_err(|error| match error {
                    Error::Quote { index, cause } => {
                        Error::Quote { index: chain.lines[index], cause }
                    }
                    other => other,
                })?;
                SvjForward::write(&chain.market, &quotes, &mut forwards);
                (found, Some(chain.lines))
            };
            if derivatives.len() > 0 {
                let (all, notes) = found.derivatives_by_quote()?;
                record_notes(&notes);
                all.iter()
                    .enumerate()
                    .for_each(|(index, own)| derivatives.set(index, SvjParams::new(own)));
            }
            fit.set(0, SvjFit::new(&found));
            for (index, quote) in found.quotes.iter().enumerate().take(fitted.len()) {
                fitted.set(
                    positions.as_ref().map_or(index, |positions| positions[index]),
                    SvjFittedQuote::new(Some(quote)),
                );
            }
            Ok(())
        })
    }
}
