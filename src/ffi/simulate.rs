//! Barrier options and simulation from C.

use libc::c_void;

use super::market::SvjMarket;
use super::model::{SvjOption, SvjParams, read_model, read_pieces};
use super::pointer::{Input, Output, Plain, SvjProgress, numbers, progress};
use super::settings::{backend, check_reserved, choose, count, flag, non_zero, threads};
use super::status::{Failure, Outcome, guard};
use super::value::{SvjBarrierKind, SvjRequest};
use crate::analytic::{barrier_formula, barrier_tree};
use crate::contract::{Barrier, BarrierKind, Contract};
use crate::curves::Market;
use crate::float_mode::Mode;
use crate::memory;
use crate::model::Model;
use crate::simulate::{Estimate, Monitoring, Scheme, Simulator};

/// How Heston's variance is stepped.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjScheme {
    /// Andersen's quadratic-exponential scheme, with the martingale correction.
    SVJ_SCHEME_QE = 0,
    SVJ_SCHEME_EULER_FULL_TRUNCATION = 1,
    SVJ_SCHEME_EULER_ABSORPTION = 2,
    SVJ_SCHEME_EULER_REFLECTION = 3,
    SVJ_SCHEME_MILSTEIN = 4,
    /// Broadie and Kaya's exact scheme.
    SVJ_SCHEME_EXACT = 5,
}

/// An option with a barrier and no rebate. A barrier that St0 touches has been hit. Start from a
/// struct of zeros.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjBarrierOption {
    pub option: SvjOption,
    /// The barrier's level.
    pub barrier: f64,
    /// An SvjBarrierKind.
    pub kind: i32,
    /// Must be zero.
    pub reserved: [i32; 9],
}

impl Plain for SvjBarrierOption {}

/// How to simulate. Zero in any field means its default, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SvjSimulation {
    /// The default is 100000. An antithetic pair counts as two.
    pub paths: u64,
    /// Where in the seed's sequence of paths to start, so that one run can be split and merged.
    pub first_path: u64,
    pub seed: u64,
    /// The dates a year on which barriers are checked. The default is continuous checking.
    pub monitoring: f64,
    /// The steps to expiry, rounded up to a multiple of the dates. The default is 252 a year,
    /// or up to 30 times as many where a continuous barrier needs them.
    pub steps: i32,
    /// An SvjScheme.
    pub scheme: i32,
    /// 1 for independent paths instead of antithetic pairs.
    pub no_antithetic: i32,
    /// 1 to do without the Fourier price of the vanilla as a control variate.
    pub no_control_variate: i32,
    /// The most threads to use. The default, like -1, is all cores. Results do not depend on it.
    pub threads: i32,
    /// An SvjBackend.
    pub backend: i32,
    /// Must be zero.
    pub reserved: [i32; 14],
    /// Called often, unless it is NULL.
    pub progress: SvjProgress,
    /// Passed to progress.
    pub context: *mut c_void,
}

impl Plain for SvjSimulation {}

/// A simulated price. It holds no pointer, so it can be sent to another machine.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjEstimate {
    pub price: f64,
    pub std_error: f64,
    /// The probability that the barrier is touched.
    pub hit_probability: f64,
    /// The paths that were run, and the steps of each.
    pub paths: f64,
    pub steps: f64,
    /// About how far the price may be off, either way, because a continuous barrier is watched
    /// through steps of finite length. The standard error does not cover that.
    pub bias: f64,
    pub reserved: [f64; 10],
    /// What svj_merge needs.
    pub state: [f64; 16],
}

impl Plain for SvjEstimate {}

impl SvjBarrierOption {
    fn read(self) -> Outcome<(Contract, Option<Barrier>)> {
        check_reserved("the option", &self.reserved)?;
        let kinds = [
            (SvjBarrierKind::SVJ_VANILLA, None),
            (SvjBarrierKind::SVJ_DOWN_OUT, Some(BarrierKind::DownOut)),
            (SvjBarrierKind::SVJ_DOWN_IN, Some(BarrierKind::DownIn)),
            (SvjBarrierKind::SVJ_UP_OUT, Some(BarrierKind::UpOut)),
            (SvjBarrierKind::SVJ_UP_IN, Some(BarrierKind::UpIn)),
        ];
        Ok((
            self.option.contract()?,
            choose!("kind", self.kind, kinds)?.map(|kind| Barrier::new(kind, self.barrier)),
        ))
    }

    /// # Safety
    /// `option` is NULL or points to one struct.
    unsafe fn read_barrier(option: *const Self) -> Outcome<(Contract, Barrier)> {
        // SAFETY: the caller's promise.
        let (contract, barrier) = unsafe { Input::new("option", option, 1) }?.get(0).read()?;
        Ok((
            contract,
            barrier.ok_or_else(|| {
                Failure::invalid(format_args!("kind is SVJ_VANILLA, but a barrier is needed"))
            })?,
        ))
    }
}

impl SvjSimulation {
    fn simulator(&self, model: Model) -> Outcome<Simulator> {
        check_reserved("settings", &self.reserved)?;
        let schemes = [
            (SvjScheme::SVJ_SCHEME_QE, Scheme::Qe),
            (SvjScheme::SVJ_SCHEME_EULER_FULL_TRUNCATION, Scheme::EulerFullTruncation),
            (SvjScheme::SVJ_SCHEME_EULER_ABSORPTION, Scheme::EulerAbsorption),
            (SvjScheme::SVJ_SCHEME_EULER_REFLECTION, Scheme::EulerReflection),
            (SvjScheme::SVJ_SCHEME_MILSTEIN, Scheme::Milstein),
            (SvjScheme::SVJ_SCHEME_EXACT, Scheme::Exact),
        ];
        let simulator = Simulator::new(model)
            .with_scheme(choose!("scheme", self.scheme, schemes)?)
            .with_monitoring(
                non_zero(self.monitoring).map_or(Monitoring::Continuous, Monitoring::DatesPerYear),
            )
            .with_first_path(self.first_path)
            .with_seed(self.seed)
            .with_antithetic(!flag("no_antithetic", self.no_antithetic)?)
            .with_control_variate(!flag("no_control_variate", self.no_control_variate)?)
            .with_threads(threads(self.threads, 0)?)
            .with_backend(backend(self.backend)?);
        let simulator = non_zero(self.paths).into_iter().fold(simulator, Simulator::with_paths);
        Ok(non_zero(count("steps", self.steps)?).into_iter().fold(simulator, Simulator::with_steps))
    }
}

impl SvjEstimate {
    fn new(estimate: Option<&Estimate>) -> Self {
        let [price, std_error, hit_probability, paths, steps, bias] =
            estimate.map_or([f64::NAN; 6], |found| {
                [
                    found.price(),
                    found.std_error(),
                    found.hit_probability(),
                    found.paths() as f64,
                    found.steps().into(),
                    found.bias(),
                ]
            });
        let state = estimate.map_or([f64::NAN; 16], Estimate::state);
        Self {
            price,
            std_error,
            hit_probability,
            paths,
            steps,
            bias,
            reserved: [f64::NAN; 10],
            state,
        }
    }
}

/// Prices count options on one set of paths. They must share St0, T, r and divid.
///
/// NULL settings mean the defaults. If any option is bad, none is priced.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_simulate(
    model: i32,
    params: *const SvjParams,
    options: *const SvjBarrierOption,
    count: usize,
    settings: *const SvjSimulation,
    estimates: *mut SvjEstimate,
) -> i32 {
    let host = Mode::current();
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let mut estimates = Output::new("estimates", estimates, count, SvjEstimate::new(None))?;
        let (settings, options) =
            (Input::or_default(settings), Input::new("options", options, count)?);
        let read = |(index, option): (_, SvjBarrierOption)| {
            option.read().map_err(|failure| failure.at("options", index))
        };
        let options = memory::try_collect(options.iter().enumerate().map(read))?;
        let simulator = settings.simulator(read_model(model, params)?)?;
        let found = simulator
            .price_all(&options, &mut progress(host, settings.progress, settings.context))?;
        (0..count).for_each(|index| estimates.set(index, SvjEstimate::new(found.get(index))));
        Ok(())
    })
}

/// Joins count estimates of one option, from ranges of paths that do not overlap. merged may be
/// one of the parts.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_merge(
    parts: *const SvjEstimate,
    count: usize,
    merged: *mut SvjEstimate,
) -> i32 {
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        let read = |(index, part): (_, SvjEstimate)| {
            Estimate::from_state(&part.state)
                .map_err(|error| Failure::from(error).at("parts", index))
        };
        let parts = Input::new("parts", parts, count)
            .and_then(|parts| memory::try_collect(parts.iter().enumerate().map(read)));
        let mut merged = Output::new("merged", merged, 1, SvjEstimate::new(None))?;
        merged.set(0, SvjEstimate::new(Some(&Estimate::merge(&parts?)?)));
        Ok(())
    })
}

/// Writes paths of the spot, and of the variance unless that pointer is NULL. Of market, phi and K
/// are not used.
///
/// settings must give the steps, and length must be paths * (steps + 1). Path p at time
/// T * i / steps is at [p * (steps + 1) + i].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_paths(
    model: i32,
    params: *const SvjParams,
    market: *const SvjOption,
    settings: *const SvjSimulation,
    length: usize,
    spots: *mut f64,
    variances: *mut f64,
) -> i32 {
    let host = Mode::current();
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        write_paths(length, spots, variances, |spots, variances| {
            let SvjOption { St0, T, r, divid, .. } = Input::new("market", market, 1)?.get(0);
            let (market, settings) =
                (Market::new(St0).with_rates(r).with_yields(divid), Input::or_default(settings));
            let progress = &mut progress(host, settings.progress, settings.context);
            Ok(settings.simulator(read_model(model, params)?)?.write_paths(
                &market.view(),
                T,
                spots,
                variances,
                progress,
            )?)
        })
    })
}

/// Writes Sobol paths on any dates, which are years from today and in order. They follow the market's
/// curves and cash dividends. variances may be NULL.
///
/// The request gives the paths, and may give the seed, the steps, the threads and the knots. length must be
/// paths * date_count. Path p on date i is at [p * date_count + i].
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_market_paths(
    model: i32,
    params: *const SvjParams,
    market: *const SvjMarket,
    dates: *const f64,
    date_count: usize,
    request: *const SvjRequest,
    length: usize,
    spots: *mut f64,
    variances: *mut f64,
) -> i32 {
    let host = Mode::current();
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        write_paths(length, spots, variances, |spots, variances| {
            let asked = Input::or_default(request);
            let model =
                read_pieces(model, params, &numbers("knots", asked.knots, asked.knot_count)?)?;
            let (market, dates) = (SvjMarket::read(market)?, numbers("dates", dates, date_count)?);
            let progress = &mut progress(host, asked.progress, asked.context);
            Ok(asked.request(&model)?.simulator(&model).write_paths_on(
                &market.view(),
                &dates,
                spots,
                variances,
                progress,
            )?)
        })
    })
}

/// # Safety
/// Each pointer is NULL or points to `length` doubles.
unsafe fn write_paths(
    length: usize,
    spots: *mut f64,
    variances: *mut f64,
    write: impl FnOnce(&mut [[u8; 8]], &mut [[u8; 8]]) -> Outcome<()>,
) -> Outcome<()> {
    let wanted = if variances.is_null() { 0 } else { length };
    // SAFETY: the caller's promise.
    let (variances, spots) = unsafe {
        (
            Output::new("variances", variances, wanted, f64::NAN),
            Output::new("spots", spots, length, f64::NAN),
        )
    };
    let (mut spots, mut variances) = (spots?, variances?);
    if spots.overlaps(&variances) {
        return Err(Failure::invalid(format_args!("spots and variances overlap")));
    }
    // SAFETY: the two do not overlap.
    unsafe { write(spots.as_bytes(), variances.as_bytes()) }.inspect_err(|_| {
        // A cancelled run must not leave some paths that look like all of them.
        spots.fill(f64::NAN);
        variances.fill(f64::NAN);
    })
}

/// The Black-Scholes price of a continuously watched barrier option, in closed form.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_barrier_formula(
    option: *const SvjBarrierOption,
    volatility: f64,
    price: *mut f64,
) -> i32 {
    // SAFETY: the caller passes NULL or a pointer to one item, for each.
    guard(|| unsafe {
        let mut price = Output::new("price", price, 1, f64::NAN)?;
        let (contract, barrier) = SvjBarrierOption::read_barrier(option)?;
        price.set(0, barrier_formula(&contract, &barrier, volatility)?);
        Ok(())
    })
}

/// The same on the Cox-Ross-Rubinstein tree, with the first of Boyle and Lau's step counts that is
/// at least min_steps.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_barrier_tree(
    option: *const SvjBarrierOption,
    volatility: f64,
    min_steps: i32,
    price: *mut f64,
) -> i32 {
    // SAFETY: the caller passes NULL or a pointer to one item, for each.
    guard(|| unsafe {
        let mut price = Output::new("price", price, 1, f64::NAN)?;
        let (contract, barrier) = SvjBarrierOption::read_barrier(option)?;
        price.set(
            0,
            barrier_tree(&contract, &barrier, volatility, count("min_steps", min_steps)?)?.0,
        );
        Ok(())
    })
}
