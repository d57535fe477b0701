//! The wide interface's functions of a book of options.

use super::model::{SvjOption, SvjParams, read_model};
use super::pointer::{Input, Output};
use super::settings::SvjSettings;
use super::status::{Outcome, guard};
use super::tally::Tally;
use crate::analytic::Inverter;
use crate::fourier::{Gradient, Greeks, Pricer, Quantity};
use crate::simd::LANES;

/// A price with its sensitivities. Each is for a change of one whole unit, not of one percent.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjGreeks {
    pub price: f64,
    /// The derivative in St0.
    pub delta: f64,
    /// The second derivative in St0.
    pub gamma: f64,
    /// The change as time passes, a year: minus the derivative in T.
    pub theta: f64,
    /// The derivative in the initial volatility, the square root of V0.
    pub vega: f64,
    /// The derivative in r.
    pub rho_rate: f64,
    /// The derivative in divid.
    pub rho_dividend: f64,
    /// The probability that this option is exercised, with the asset as numeraire.
    pub p1: f64,
    /// The risk-neutral probability that this option is exercised.
    pub p2: f64,
    /// The derivative in r with the forward held: the rho of an option on a forward or a future.
    pub rho_fixed_forward: f64,
    pub reserved: [f64; 6],
}

impl SvjGreeks {
    fn new(greeks: Option<&Greeks>) -> Self {
        let part = |part: fn(&Greeks) -> f64| greeks.map_or(f64::NAN, part);
        Self {
            price: part(|greeks| greeks.price),
            delta: part(|greeks| greeks.delta),
            gamma: part(|greeks| greeks.gamma),
            theta: part(|greeks| greeks.theta),
            vega: part(|greeks| greeks.vega),
            rho_rate: part(|greeks| greeks.rho_rate),
            rho_dividend: part(|greeks| greeks.rho_dividend),
            p1: part(|greeks| greeks.p1),
            p2: part(|greeks| greeks.p2),
            rho_fixed_forward: part(|greeks| greeks.rho_fixed_forward),
            reserved: [f64::NAN; 6],
        }
    }
}

/// The arguments that all these functions share.
struct Book {
    pricer: Pricer,
    options: Input<SvjOption>,
}

impl Book {
    /// # Safety
    /// Each pointer is NULL or points to its struct, `options` to `count` of them.
    #[inline]
    unsafe fn new(
        model: i32,
        params: *const SvjParams,
        options: *const SvjOption,
        count: usize,
        settings: *const SvjSettings,
    ) -> Outcome<Self> {
        // SAFETY: the caller's promise.
        unsafe {
            let pricer =
                SvjSettings::pricer(&Input::optional(settings), read_model(model, params)?)?;
            Ok(Self { pricer, options: Input::new("options", options, count)? })
        }
    }

    #[inline]
    fn each<Q: Quantity>(&self, mut write: impl FnMut(usize, Q)) -> Outcome<()> {
        let mut tally = Tally::new("options", self.options.len());
        self.pricer.each(
            self.options.len(),
            #[inline(always)]
            |index| self.options.get(index).contract(),
            |index, result| match result {
                Ok(quantity) => write(index, quantity),
                Err(error) => tally.fail(index, error),
            },
        )?;
        tally.outcome()
    }
}

/// Prices count options, in any order. Those of one expiry share their work.
///
/// NULL settings mean the defaults. An option that fails gets NaN, the others are priced, and the
/// status is that of the first failure. The functions below behave in the same way.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_price(
    model: i32,
    params: *const SvjParams,
    options: *const SvjOption,
    count: usize,
    settings: *const SvjSettings,
    prices: *mut f64,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let book = Book::new(model, params, options, count, settings);
        let mut prices = Output::new("prices", prices, count, f64::NAN)?;
        book?.each(|index, price: f64| prices.set(index, price))
    })
}

/// Gives each option's price, and its derivative in each of the model's parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_gradient(
    model: i32,
    params: *const SvjParams,
    options: *const SvjOption,
    count: usize,
    settings: *const SvjSettings,
    prices: *mut f64,
    gradients: *mut SvjParams,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let book = Book::new(model, params, options, count, settings);
        let gradients = Output::new("gradients", gradients, count, SvjParams::NAN);
        let (mut prices, mut gradients) =
            (Output::new("prices", prices, count, f64::NAN)?, gradients?);
        book?.each(|index, gradient: Gradient| {
            prices.set(index, gradient.price);
            gradients.set(index, SvjParams::new(&gradient.derivatives));
        })
    })
}

/// Gives each option's price, sensitivities and probabilities of exercise.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_greeks(
    model: i32,
    params: *const SvjParams,
    options: *const SvjOption,
    count: usize,
    settings: *const SvjSettings,
    greeks: *mut SvjGreeks,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let book = Book::new(model, params, options, count, settings);
        let mut greeks = Output::new("greeks", greeks, count, SvjGreeks::new(None))?;
        book?.each(|index, found: Greeks| greeks.set(index, SvjGreeks::new(Some(&found))))
    })
}

/// Gives the volatility at which Black-Scholes matches the model's price of each option.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_model_volatility(
    model: i32,
    params: *const SvjParams,
    options: *const SvjOption,
    count: usize,
    settings: *const SvjSettings,
    volatilities: *mut f64,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let book = Book::new(model, params, options, count, settings);
        let mut volatilities = Output::new("volatilities", volatilities, count, f64::NAN)?;
        let (Book { pricer, options }, mut tally) = (book?, Tally::new("options", count));
        pricer.each_volatility(
            count,
            #[inline(always)]
            |index| options.get(index).contract(),
            |index, found| match found {
                Ok(volatility) => volatilities.set(index, volatility),
                Err(error) => tally.fail(index, error),
            },
        )?;
        tally.outcome()
    })
}

/// Gives the Black-Scholes volatility of each price. The two arrays may be the same.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_implied_volatility(
    options: *const SvjOption,
    prices: *const f64,
    count: usize,
    volatilities: *mut f64,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let mut results = Output::unfilled("volatilities", volatilities, count)?;
        let inputs = Input::new("options", options, count)
            .and_then(|options| Ok((options, Input::new("prices", prices, count)?)));
        let (options, given) = inputs.inspect_err(|_| results.fill(f64::NAN))?;
        let (mut inverter, mut tally, blocks) =
            (Inverter::new(), Tally::new("options", count), count.div_ceil(LANES));
        // If the prices start below the results, going backwards reads each before it is overwritten.
        for first in (0..blocks)
            .map(|block| LANES * if prices < volatilities { blocks - 1 - block } else { block })
        {
            inverter.block(
                LANES.min(count - first),
                |lane| Ok((options.get(first + lane).contract()?, given.get(first + lane))),
                |lane, found| {
                    results.set(
                        first + lane,
                        found.map_err(|error| tally.fail(first + lane, error)).unwrap_or(f64::NAN),
                    )
                },
            );
        }
        tally.outcome()
    })
}
