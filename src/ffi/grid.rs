//! American options, cash dividends and barriers from C.

use libc::c_void;

use super::model::{SvjOption, SvjParams, read_model};
use super::pointer::{Input, Output, Plain, SvjProgress, progress};
use super::settings::{backend, check_reserved, choose, flag, non_zero, threads};
use super::status::{Failure, Outcome, guard};
use super::tally::{Tally, for_each_item};
use crate::float_mode::Mode;
use crate::grid::{self, Barriers, CashDividend, Exercise, Grid, Monitoring, Product, Valuation};
use crate::memory;
use crate::model::Model;

/// When an option may be exercised.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjExercise {
    SVJ_EUROPEAN = 0,
    SVJ_AMERICAN = 1,
    /// On the dates of an SvjTrade.
    SVJ_BERMUDAN = 2,
}

/// A fall of the spot by a known amount, to no less than zero.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjCashDividend {
    /// Years to the ex-dividend date, more than 0.
    pub time: f64,
    pub amount: f64,
}

/// An option with its terms. Zero in any field means none, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjProduct {
    pub option: SvjOption,
    /// The barriers' levels. One that St0 touches has been hit.
    pub lower: f64,
    pub upper: f64,
    /// A knock-out pays this when it is hit. A knock-in pays it at expiry, if it never was.
    pub rebate: f64,
    /// The dates a year on which the barriers are checked, or 0 for continuously.
    pub monitoring: f64,
    /// An SvjExercise. An option with a barrier must be European.
    pub exercise: i32,
    /// 1 if a hit starts the option, and 0 if it ends it.
    pub knocks_in: i32,
    /// 1 if only the rebate is paid: a one-touch, or with knocks_in a no-touch. phi and K are then not used.
    pub touch: i32,
    /// Must be zero.
    pub reserved: [i32; 9],
}

/// How to price on the grid. Zero in any field means its default, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SvjGridSettings {
    /// The error allowed, as a fraction of the scale, as in SvjRequest. The default is 1e-5.
    pub tolerance: f64,
    /// 1 to find vega and the rhos too.
    pub greeks: i32,
    /// 1 to find the derivatives in the parameters too.
    pub gradient: i32,
    /// The most threads to use, or -1 for all cores. The default is 1.
    pub threads: i32,
    /// An SvjBackend.
    pub backend: i32,
    /// Must be zero.
    pub reserved: [i32; 22],
    /// Called between products, unless it is NULL.
    pub progress: SvjProgress,
    /// Passed to progress.
    pub context: *mut c_void,
}

/// A product's price, with sensitivities as in SvjGreeks. What does not exist or was not asked for is NaN.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjValuation {
    pub price: f64,
    /// An estimate of how far at most the price is from the true one.
    pub error: f64,
    pub delta: f64,
    pub gamma: f64,
    pub theta: f64,
    pub vega: f64,
    pub rho_rate: f64,
    pub rho_dividend: f64,
    /// The spot at and beyond which an American option is exercised today.
    pub exercise_boundary: f64,
    /// The spot beyond which it is held again, as it can be under negative rates.
    pub far_exercise_boundary: f64,
    pub reserved: [f64; 6],
}

impl Plain for SvjCashDividend {}
impl Plain for SvjProduct {}
impl Plain for SvjGridSettings {}

pub(super) fn exercise(number: i32) -> Outcome<Exercise> {
    let styles = [
        (SvjExercise::SVJ_EUROPEAN, Exercise::European),
        (SvjExercise::SVJ_AMERICAN, Exercise::American),
        (SvjExercise::SVJ_BERMUDAN, Exercise::Bermudan),
    ];
    choose!("exercise", number, styles)
}

impl SvjCashDividend {
    /// # Safety
    /// `dividends` is NULL or points to `count` of them.
    pub(super) unsafe fn read(dividends: *const Self, count: usize) -> Outcome<Vec<CashDividend>> {
        // SAFETY: the caller's promise.
        let given = unsafe { Input::new("cash_dividends", dividends, count) }?;
        let valid = |(index, Self { time, amount })| {
            let dividend = CashDividend::new(time, amount);
            dividend
                .validate()
                .map(|()| dividend)
                .map_err(|error| Failure::from(error).at("cash_dividends", index))
        };
        memory::try_collect(given.iter().enumerate().map(valid))
    }
}

impl SvjProduct {
    fn product<'a>(&self, cash_dividends: &'a [CashDividend]) -> Outcome<Product<'a>> {
        check_reserved("the product", &self.reserved)?;
        let barriers = Barriers {
            lower: non_zero(self.lower),
            upper: non_zero(self.upper),
            knocks_in: flag("knocks_in", self.knocks_in)?,
            rebate: self.rebate,
            monitoring: non_zero(self.monitoring)
                .map_or(Monitoring::Continuous, Monitoring::DatesPerYear),
        };
        let is_touch = flag("touch", self.touch)?;
        let option = SvjOption { phi: if is_touch { 1.0 } else { self.option.phi }, ..self.option };
        Ok(Product {
            contract: option.contract()?,
            exercise: exercise(self.exercise)?,
            cash_dividends,
            // Any other term without a level is a mistake, which the product's own check names.
            barriers: Some(barriers)
                .filter(|barriers| *barriers != Barriers::knock_out(None, None)),
            is_touch,
            curves: None,
        })
    }
}

impl SvjGridSettings {
    fn grid(&self, model: Model) -> Outcome<Grid> {
        check_reserved("settings", &self.reserved)?;
        let grid = Grid::new(model)?
            .with_greeks(flag("greeks", self.greeks)?)
            .with_backend(backend(self.backend)?);
        Ok(non_zero(self.tolerance).map_or(Ok(grid), |tolerance| grid.with_tolerance(tolerance))?)
    }
}

impl SvjValuation {
    fn new(found: Option<&Valuation>) -> Self {
        let part = |part: fn(&Valuation) -> f64| found.map_or(f64::NAN, part);
        Self {
            price: part(|found| found.price),
            error: part(|found| found.error),
            delta: part(|found| found.delta),
            gamma: part(|found| found.gamma),
            theta: part(|found| found.theta),
            vega: part(|found| found.vega),
            rho_rate: part(|found| found.rho_rate),
            rho_dividend: part(|found| found.rho_dividend),
            exercise_boundary: part(|found| found.exercise_boundary),
            far_exercise_boundary: part(|found| found.far_exercise_boundary),
            reserved: [f64::NAN; 6],
        }
    }
}

/// Prices count products by finite differences, on an underlying that pays dividend_count cash dividends.
///
/// NULL settings mean the defaults. gradients is used only if the settings ask for it, and may else be
/// NULL. A product that fails gets NaN, the others are priced, and the status is that of the first
/// failure.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_grid_price(
    model: i32,
    params: *const SvjParams,
    products: *const SvjProduct,
    count: usize,
    cash_dividends: *const SvjCashDividend,
    dividend_count: usize,
    settings: *const SvjGridSettings,
    valuations: *mut SvjValuation,
    gradients: *mut SvjParams,
) -> i32 {
    let host = Mode::current();
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let (model, settings) = (read_model(model, params), Input::or_default(settings));
        let gradients = Output::new(
            "gradients",
            gradients,
            if settings.gradient == 1 { count } else { 0 },
            SvjParams::NAN,
        );
        let mut valuations = Output::new("valuations", valuations, count, SvjValuation::new(None))?;
        let mut gradients = gradients?;
        let grid = settings.grid(model?)?.with_gradient(flag("gradient", settings.gradient)?);
        let cash_dividends = SvjCashDividend::read(cash_dividends, dividend_count)?;
        let products = memory::collect(Input::new("products", products, count)?.iter())?;

        let product = |index: usize| products[index].product(&cash_dividends);
        let mut book = memory::list(count)?;
        book.extend((0..count).filter_map(|index| product(index).ok()));
        let progress = &mut progress(host, settings.progress, settings.context);
        let grid = grid.with_threads(threads(settings.threads, 1)?);
        let mut results = grid.price_all(&book, progress)?.into_iter();
        let mut tally = Tally::new("products", count);
        for index in 0..count {
            let result = product(index)
                .and_then(|_| Ok(results.next().expect("each valid product has a result")?));
            let Ok(found) = result.map_err(|failure| tally.fail(index, failure)) else { continue };
            valuations.set(index, SvjValuation::new(Some(&found)));
            if gradients.len() > 0 {
                gradients.set(index, SvjParams::new(&found.gradient));
            }
        }
        tally.outcome()
    })
}

/// Gives the volatility at which Black-Scholes gives each product its price, with the same exercise and
/// the same cash dividends. The two arrays may be the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_grid_implied_volatility(
    products: *const SvjProduct,
    prices: *const f64,
    count: usize,
    cash_dividends: *const SvjCashDividend,
    dividend_count: usize,
    volatilities: *mut f64,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let results = Output::unfilled("volatilities", volatilities, count)?;
        let inputs = Input::new("products", products, count).and_then(|products| {
            let prices = Input::new("prices", prices, count)?;
            let cash_dividends = SvjCashDividend::read(cash_dividends, dividend_count)?;
            Ok(move |index| -> Outcome<f64> {
                Ok(grid::implied_volatility(
                    &products.get(index).product(&cash_dividends)?,
                    prices.get(index),
                )?)
            })
        });
        for_each_item("products", results, prices < volatilities, f64::NAN, inputs)
    })
}
