//! A mixed book from C.

use libc::c_void;

use super::grid::exercise;
use super::market::SvjMarket;
use super::model::{SvjParams, option_type, read_model};
use super::pointer::{Input, Output, Plain, SvjProgress, progress};
use super::settings::{backend, check_reserved, choose, count, flag, non_zero, threads};
use super::simulate::SvjBarrierKind;
use super::status::{Failure, Outcome, SvjStatus, guard, record_notes};
use super::tally::Tally;
use crate::contract::{Barriers, Payoff, Trade};
use crate::curves::Position;
use crate::float_mode::Mode;
use crate::memory;
use crate::model::Model;
use crate::value::{Engine, Measure, Request, Valuations, value_rows};

/// What exercise pays.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjPayoff {
    /// A call or a put.
    SVJ_PAYOFF_VANILLA = 0,
    /// Only the rebate: a one-touch if the barriers knock out, and a no-touch if they knock in.
    SVJ_PAYOFF_TOUCH = 1,
}

/// A way to a price.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjEngine {
    /// In a request, the first that supports the trade of Fourier, the integral equation, the grid and
    /// simulation. In a result, none.
    SVJ_ENGINE_AUTOMATIC = 0,
    SVJ_ENGINE_FOURIER = 1,
    SVJ_ENGINE_GRID = 2,
    SVJ_ENGINE_SIMULATION = 3,
    /// A closed form, such as that of one barrier under Black-Scholes.
    SVJ_ENGINE_FORMULA = 4,
    SVJ_ENGINE_TREE = 5,
    /// The integral equation of an American option under Black-Scholes.
    SVJ_ENGINE_INTEGRAL = 6,
}

const ENGINES: [(SvjEngine, Option<Engine>); 7] = [
    (SvjEngine::SVJ_ENGINE_AUTOMATIC, None),
    (SvjEngine::SVJ_ENGINE_FOURIER, Some(Engine::Fourier)),
    (SvjEngine::SVJ_ENGINE_GRID, Some(Engine::Grid)),
    (SvjEngine::SVJ_ENGINE_SIMULATION, Some(Engine::Simulation)),
    (SvjEngine::SVJ_ENGINE_FORMULA, Some(Engine::Formula)),
    (SvjEngine::SVJ_ENGINE_TREE, Some(Engine::Tree)),
    (SvjEngine::SVJ_ENGINE_INTEGRAL, Some(Engine::Integral)),
];

/// What is paid, and when. Zero in any field means none, so start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjTrade {
    /// SVJ_CALL or SVJ_PUT, and the strike. A touch does not use them.
    pub phi: f64,
    pub K: f64,
    /// Years to expiry.
    pub T: f64,
    /// The barrier's level. Of a double barrier it is the lower level, and upper is the other.
    pub barrier: f64,
    pub upper: f64,
    /// A knock-out pays this when it is hit. A knock-in pays it at expiry, if it never was.
    pub rebate: f64,
    /// The dates a year on which the barriers are checked, or 0 for continuously.
    pub monitoring: f64,
    /// An SvjPayoff.
    pub payoff: i32,
    /// An SvjExercise.
    pub exercise: i32,
    /// An SvjBarrierKind.
    pub kind: i32,
    /// These must be zero.
    pub reserved: [i32; 23],
    pub reserved_pointers: [usize; 6],
}

/// What is wanted beside the price, and how it is found. Zero in any field means its default, so
/// start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SvjRequest {
    /// The error allowed, as a fraction of a trade's scale: the lesser of the discounted forward and the
    /// discounted strike, or a touch's rebate. The default is 1e-12 by Fourier inversion, and else 1e-5.
    pub tolerance: f64,
    /// For a trade that is simulated, as in SvjSimulation.
    pub paths: u64,
    pub seed: u64,
    pub steps: i32,
    /// An SvjEngine.
    pub engine: i32,
    /// 1 to find the Greeks and the probabilities of exercise.
    pub greeks: i32,
    /// 1 to find the derivatives in the parameters.
    pub gradient: i32,
    /// 1 to find the implied volatility of the price.
    pub implied_vol: i32,
    /// The most threads to use, or -1 for all cores. The default is 1.
    pub threads: i32,
    /// An SvjBackend.
    pub backend: i32,
    /// These must be zero.
    pub reserved: [i32; 27],
    pub reserved_pointers: [usize; 6],
    /// Called often, unless it is NULL.
    pub progress: SvjProgress,
    /// Passed to progress.
    pub context: *mut c_void,
}

/// One trade's valuation, with sensitivities as in SvjGreeks and SvjValuation. What was not asked
/// for, does not apply or could not be found is NaN.
#[repr(C)]
#[derive(Clone, Copy)]
pub struct SvjResult {
    pub price: f64,
    /// How far at most the price is from the true one, as far as the engine can tell.
    pub error: f64,
    /// A simulated price has this instead.
    pub std_error: f64,
    pub implied_vol: f64,
    pub delta: f64,
    pub gamma: f64,
    pub theta: f64,
    pub vega: f64,
    pub rho_rate: f64,
    pub rho_dividend: f64,
    pub p1: f64,
    pub p2: f64,
    pub rho_fixed_forward: f64,
    pub exercise_boundary: f64,
    pub far_exercise_boundary: f64,
    pub reserved: [f64; 16],
    /// An SvjStatus: SVJ_OK if all that was asked of this trade was found.
    pub status: i32,
    /// The SvjEngine that valued it.
    pub engine: i32,
}

impl Plain for SvjTrade {}
impl Plain for SvjRequest {}

impl SvjTrade {
    fn trade(self) -> Outcome<Trade> {
        check_reserved("the trade", &self.reserved)?;
        check_reserved("the trade", &self.reserved_pointers)?;
        let payoffs = [(SvjPayoff::SVJ_PAYOFF_VANILLA, false), (SvjPayoff::SVJ_PAYOFF_TOUCH, true)];
        let payoff = match choose!("payoff", self.payoff, payoffs)? {
            true => Payoff::Touch,
            false => Payoff::Vanilla { option_type: option_type(self.phi)?, strike: self.K },
        };
        let [down_out, down_in, up_out, up_in, double_out, double_in] =
            Barriers::KINDS.map(|kind| Some(kind.1));
        let kinds = [
            (SvjBarrierKind::SVJ_VANILLA, None),
            (SvjBarrierKind::SVJ_DOWN_OUT, down_out),
            (SvjBarrierKind::SVJ_DOWN_IN, down_in),
            (SvjBarrierKind::SVJ_UP_OUT, up_out),
            (SvjBarrierKind::SVJ_UP_IN, up_in),
            (SvjBarrierKind::SVJ_DOUBLE_OUT, double_out),
            (SvjBarrierKind::SVJ_DOUBLE_IN, double_in),
        ];
        let terms = [self.barrier, self.upper, self.rebate, self.monitoring].map(non_zero);
        let barriers = Barriers::from_terms(choose!("kind", self.kind, kinds)?, terms)?;
        Ok(Trade { barriers, ..Trade::new(payoff, self.T).with_exercise(exercise(self.exercise)?) })
    }
}

impl SvjRequest {
    fn request(&self, model: &Model) -> Outcome<Request> {
        check_reserved("the request", &self.reserved)?;
        check_reserved("the request", &self.reserved_pointers)?;
        let greeks = if flag("greeks", self.greeks)? { Measure::GREEKS } else { &[] };
        let params = if flag("gradient", self.gradient)? { model.kind().params() } else { &[] };
        Ok(Request::new()
            .with_measures([Measure::ExerciseBoundary, Measure::FarExerciseBoundary])
            .with_measures(
                flag("implied_vol", self.implied_vol)?.then_some(Measure::ImpliedVolatility),
            )
            .with_measures(greeks.iter().copied())
            .with_measures(params.iter().map(|&param| Measure::Derivative(param)))
            .with_threads(threads(self.threads, 1)?)
            .with_backend(backend(self.backend)?)
            .with_engine(choose!("engine", self.engine, ENGINES)?)
            .with_tolerance(non_zero(self.tolerance))
            .with_paths(non_zero(self.paths))
            .with_seed(non_zero(self.seed))
            .with_steps(non_zero(count("steps", self.steps)?)))
    }
}

impl SvjResult {
    fn new(get: impl Fn(Measure) -> f64, status: SvjStatus, engine: Option<Engine>) -> Self {
        Self {
            price: get(Measure::Price),
            error: get(Measure::Error),
            std_error: get(Measure::StdError),
            implied_vol: get(Measure::ImpliedVolatility),
            delta: get(Measure::Delta),
            gamma: get(Measure::Gamma),
            theta: get(Measure::Theta),
            vega: get(Measure::Vega),
            rho_rate: get(Measure::RhoRate),
            rho_dividend: get(Measure::RhoDividend),
            p1: get(Measure::P1),
            p2: get(Measure::P2),
            rho_fixed_forward: get(Measure::RhoFixedForward),
            exercise_boundary: get(Measure::ExerciseBoundary),
            far_exercise_boundary: get(Measure::FarExerciseBoundary),
            reserved: [f64::NAN; 16],
            status: status as i32,
            engine: ENGINES.iter().find(|own| own.1 == engine).map_or(0, |own| own.0 as i32),
        }
    }

    fn failed(status: SvjStatus) -> Self {
        Self::new(|_| f64::NAN, status, None)
    }
}

/// Values count trades in one market, each with the engine that suits it.
///
/// A NULL request means the defaults. gradients is used only if the request asks for it, and may else
/// be NULL. Each result has its own status. The call returns that of the first trade that failed, and
/// svj_last_error has the cause. If the whole call fails, every result has the call's status.
/// svj_last_notes has any warnings.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_value(
    model: i32,
    params: *const SvjParams,
    market: *const SvjMarket,
    trades: *const SvjTrade,
    count: usize,
    request: *const SvjRequest,
    results: *mut SvjResult,
    gradients: *mut SvjParams,
) -> i32 {
    let host = Mode::current();
    // SAFETY: the caller passes NULL or what the header says, for each pointer.
    guard(|| unsafe {
        record_notes(&[]);
        let asked = Input::or_default(request);
        let wanted = if asked.gradient == 1 { count } else { 0 };
        let gradients = Output::new("gradients", gradients, wanted, SvjParams::NAN);
        let mut results = Output::new(
            "results",
            results,
            count,
            SvjResult::failed(SvjStatus::SVJ_ERROR_INTERNAL),
        )?;
        let value = |gradients| -> Outcome<(Model, Valuations, Output<SvjParams>)> {
            memory::check_spare()?;
            let (model, market) = (read_model(model, params)?, SvjMarket::read(market)?);
            let trades = Input::new("trades", trades, count)?;
            let trades =
                memory::collect(trades.iter().map(|own| own.trade().map_err(Failure::into_error)))?;
            let position = |row: usize| {
                trades[row].clone().map(|trade| Position { market: market.view(), trade })
            };
            let progress = &mut progress(host, asked.progress, asked.context);
            Ok((
                model,
                value_rows(&model, count, &position, &asked.request(&model)?, progress)?,
                gradients,
            ))
        };
        let (model, table, mut gradients) = gradients
            .and_then(value)
            .inspect_err(|failure| results.fill(SvjResult::failed(failure.status)))?;

        let mut tally = Tally::new("trades", count);
        let mut failures = table.failures().iter().peekable();
        for row in 0..count {
            let failure = failures.next_if(|failure| failure.0 == row).map(|failure| &failure.1);
            let status = failure.map_or(SvjStatus::SVJ_OK, SvjStatus::of);
            results.set(
                row,
                SvjResult::new(|measure| table.number(row, measure), status, table.engine(row)),
            );
            let derivative = |&param| (param, table.number(row, Measure::Derivative(param)));
            if row < gradients.len() && !derivative(&model.kind().params()[0]).1.is_nan() {
                gradients.set(
                    row,
                    SvjParams::new(&model.kind().params().iter().map(derivative).collect()),
                );
            }
            failure.into_iter().for_each(|error| tally.fail(row, error));
        }
        record_notes(table.notes());
        tally.outcome()
    })
}
