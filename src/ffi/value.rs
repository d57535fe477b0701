//! A mixed book from C.

use libc::c_void;

use super::grid::exercise;
use super::market::SvjMarket;
use super::model::{SvjParams, option_type, read_pieces};
use super::pointer::{Input, Output, Plain, SvjProgress, numbers, progress};
use super::settings::{backend, check_reserved, choose, count, flag, non_zero, threads};
use super::status::{Failure, Outcome, SvjStatus, guard, record_notes};
use super::tally::Tally;
use crate::contract::{Barriers, Payoff, Terms, Trade};
use crate::curves::Position;
use crate::float_mode::Mode;
use crate::memory;
use crate::model::{Model, Param};
use crate::value::{Engine, Measure, Request, Valuations, value_rows};

/// What exercise pays.
#[repr(C)]
#[allow(dead_code, reason = "it names the rows of `Payoff::KINDS` for C")]
pub enum SvjPayoff {
    /// A call or a put.
    SVJ_PAYOFF_VANILLA = 0,
    /// Only the rebate: a one-touch if the barriers knock out, and a no-touch if they knock in.
    SVJ_PAYOFF_TOUCH = 1,
    /// 1, if the call or the put ends in the money.
    SVJ_PAYOFF_DIGITAL = 2,
    /// The share, if the call or the put ends in the money.
    SVJ_PAYOFF_ASSET_DIGITAL = 3,
    /// A call or a put whose strike is K times the spot at the time reset.
    SVJ_PAYOFF_FORWARD_START = 4,
    /// A call or a put on the geometric mean of the fixings, and of the spots on the dates to come.
    SVJ_PAYOFF_GEOMETRIC_ASIAN = 5,
    /// Q - K * K, where Q is the variance a year that is realised over the dates, or without dates continuously.
    SVJ_PAYOFF_VARIANCE_SWAP = 6,
    /// sqrt(Q) - K, without dates.
    SVJ_PAYOFF_VOLATILITY_SWAP = 7,
    /// A call or a put on the VIX, in points. With phi and K zero, the future.
    SVJ_PAYOFF_VIX = 8,
    /// As SVJ_PAYOFF_GEOMETRIC_ASIAN, on the arithmetic mean.
    SVJ_PAYOFF_ASIAN = 9,
}

const _: () = assert!(SvjPayoff::SVJ_PAYOFF_ASIAN as usize + 1 == Payoff::KINDS.len());

/// From which side a barrier is touched, and whether that ends the option or starts it.
#[repr(C)]
#[derive(Clone, Copy)]
pub enum SvjBarrierKind {
    /// No barrier.
    SVJ_VANILLA = 0,
    SVJ_DOWN_OUT = 1,
    SVJ_DOWN_IN = 2,
    SVJ_UP_OUT = 3,
    SVJ_UP_IN = 4,
    /// These two are for an SvjTrade only.
    SVJ_DOUBLE_OUT = 5,
    SVJ_DOUBLE_IN = 6,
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
    /// SVJ_CALL or SVJ_PUT, and the strike. A swap has no phi, and a touch has neither.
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
    /// The years to a forward start's reset, which are negative if it has passed.
    pub reset: f64,
    /// For a swap that has begun: the years since then, and the volatility realised in them.
    pub elapsed: f64,
    pub realised: f64,
    /// An SvjPayoff.
    pub payoff: i32,
    /// An SvjExercise.
    pub exercise: i32,
    /// An SvjBarrierKind.
    pub kind: i32,
    /// These must be zero.
    pub reserved: [i32; 17],
    pub reserved_pointers: [usize; 6],
    /// The years to each fixing or Bermudan exercise, in order. With NULL, they are i T / date_count, for i from 1.
    pub dates: *const f64,
    pub date_count: usize,
    /// The spots that are fixed already: an Asian's, a passed reset's, or a variance swap's last.
    pub fixings: *const f64,
    pub fixing_count: usize,
}

/// What is wanted beside the price, and how it is found. Zero in any field means its default, so
/// start from a struct of zeros.
#[repr(C)]
#[derive(Clone, Copy, Default)]
pub struct SvjRequest {
    /// The error allowed, as a fraction of a trade's scale: the lesser of the discounted forward and the
    /// discounted strike, or a touch's rebate. The default is 1e-12 by Fourier inversion, and else 1e-5.
    pub tolerance: f64,
    /// A simulation runs until the price has this standard error, in money, or else for so many paths.
    /// The default is 1e-4 of the spot, or 2e-3 of a touch's rebate.
    pub std_error: f64,
    pub paths: u64,
    pub seed: u64,
    /// The fewest steps to expiry. By default they keep the bias below the standard error.
    pub steps: i32,
    /// An SvjEngine.
    pub engine: i32,
    /// 1 to find the Greeks and the probabilities of exercise.
    pub greeks: i32,
    /// 1 to find the derivatives in the parameters.
    pub gradient: i32,
    /// 1 to find the implied volatility of the price.
    pub implied_vol: i32,
    /// 1 to find the density, the distribution and the local volatility at each European option's K and T.
    pub distribution: i32,
    /// The most threads to use, or -1 for all cores. The default is 1.
    pub threads: i32,
    /// An SvjBackend.
    pub backend: i32,
    /// These must be zero.
    pub reserved: [i32; 26],
    pub reserved_pointers: [usize; 6],
    /// The years at which kappa, theta, sigmav, rho and lambda change, in order. See svj_value.
    pub knots: *const f64,
    pub knot_count: usize,
    /// Unless they are NULL, these get the standard errors of the simulated numbers, in the places that
    /// those numbers have in results and in gradients.
    pub std_errors: *mut SvjResult,
    pub gradient_std_errors: *mut SvjParams,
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
    /// The strike at which a swap is worth nothing, as a volatility.
    pub fair_strike: f64,
    /// The risk-neutral density of the spot at T, at K; the chance of ending at or below K; and Dupire's volatility there.
    pub density: f64,
    pub distribution: f64,
    pub local_vol: f64,
    /// The derivatives of vega in the spot, and in the square root of V0.
    pub vanna: f64,
    pub volga: f64,
    pub reserved: [f64; 14],
    /// An SvjStatus: SVJ_OK if all that was asked of this trade was found.
    pub status: i32,
    /// The SvjEngine that valued it.
    pub engine: i32,
}

impl Plain for SvjTrade {}
impl Plain for SvjRequest {}

impl SvjTrade {
    /// # Safety
    /// The two pointers are NULL or as the header says.
    unsafe fn trade(self) -> Outcome<Trade> {
        check_reserved("the trade", &self.reserved)?;
        check_reserved("the trade", &self.reserved_pointers)?;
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
        let mut trade = Trade::new(self.payoff()?, self.T).with_exercise(exercise(self.exercise)?);
        trade.barriers = barriers;
        // SAFETY: the caller's promise.
        let listed = |name, start, count| unsafe { numbers(name, start, count) };
        if self.date_count > 0 {
            trade = match self.dates.is_null() {
                true => trade.with_even_dates(self.date_count.try_into().unwrap_or(u32::MAX)),
                false => trade.with_dates(listed("dates", self.dates, self.date_count)?),
            };
        }
        if self.fixing_count > 0 {
            trade = trade.with_fixings(listed("fixings", self.fixings, self.fixing_count)?);
        }
        Ok(if (self.elapsed, self.realised) == (0.0, 0.0) {
            trade
        } else {
            trade.with_realised(self.elapsed, self.realised)
        })
    }

    fn payoff(&self) -> Outcome<Payoff> {
        let (number, last) = (self.payoff, Payoff::KINDS.len() - 1);
        let unknown = || {
            Failure::invalid(format_args!("payoff is {number}, but must be between 0 and {last}"))
        };
        let kind = usize::try_from(number).ok().filter(|kind| *kind <= last).ok_or_else(unknown)?;
        let option_type =
            non_zero(self.phi).or((kind == 0).then_some(0.0)).map(option_type).transpose()?;
        // A strike or a reset of zero is one, where the payoff needs it.
        let terms = |strike, reset| Terms { option_type, strike, reset };
        let (strike, reset) = (non_zero(self.K), non_zero(self.reset));
        let found = Payoff::of_kind(kind, terms(strike, reset));
        let with_zeros = |own| Payoff::of_kind(kind, terms(Some(self.K), own));
        Ok(found.or_else(|first| {
            with_zeros(reset).or_else(|_| with_zeros(Some(self.reset))).map_err(|_| first)
        })?)
    }
}

impl SvjRequest {
    pub(super) fn request(&self, model: &Model) -> Outcome<Request> {
        check_reserved("the request", &self.reserved)?;
        check_reserved("the request", &self.reserved_pointers)?;
        let greeks = if flag("greeks", self.greeks)? { Measure::GREEKS } else { &[] };
        let has_gradient = flag("gradient", self.gradient)?;
        let of_distribution = if flag("distribution", self.distribution)? {
            &Measure::OF_DISTRIBUTION[..]
        } else {
            &[]
        };
        let gradient = (0..=model.knots().len())
            .flat_map(|piece| derivatives(model, piece))
            .filter(|_| has_gradient);
        Ok(Request::new()
            .with_measures([
                Measure::ExerciseBoundary,
                Measure::FarExerciseBoundary,
                Measure::FairStrike,
            ])
            .with_measures(
                flag("implied_vol", self.implied_vol)?.then_some(Measure::ImpliedVolatility),
            )
            .with_measures(greeks.iter().chain(of_distribution).copied())
            .with_measures(gradient.map(|own| own.1))
            .with_threads(threads(self.threads, 1)?)
            .with_backend(backend(self.backend)?)
            .with_engine(choose!("engine", self.engine, ENGINES)?)
            .with_tolerance(non_zero(self.tolerance))
            .with_std_error(non_zero(self.std_error))
            .with_paths(non_zero(self.paths))
            .with_seed(non_zero(self.seed))
            .with_steps(non_zero(count("steps", self.steps)?)))
    }
}

/// The fields of one piece's gradient. A parameter without pieces is among the first piece's.
fn derivatives(model: &Model, piece: usize) -> impl Iterator<Item = (Param, Measure)> {
    model.kind().params().iter().filter_map(move |&param| match model.varies(param) {
        true => Some((param, Measure::PieceDerivative(param, piece))),
        false => (piece == 0).then_some((param, Measure::Derivative(param))),
    })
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
            fair_strike: get(Measure::FairStrike),
            density: get(Measure::Density),
            distribution: get(Measure::Distribution),
            local_vol: get(Measure::LocalVolatility),
            vanna: get(Measure::Vanna),
            volga: get(Measure::Volga),
            reserved: [f64::NAN; 14],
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
///
/// With n knots in the request, params points to n + 1 structs, one for each piece of time, and each trade
/// has n + 1 gradients in a row. The parameters that cannot change are those of the first piece, and in
/// the others they must be zero or the same.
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
        let wanted = if asked.gradient == 1 {
            count.saturating_mul(asked.knot_count.saturating_add(1))
        } else {
            0
        };
        let gradients = Output::new("gradients", gradients, wanted, SvjParams::NAN);
        let unless_null = |is_null: bool, count| if is_null { 0 } else { count };
        let errors = Output::new(
            "std_errors",
            asked.std_errors,
            unless_null(asked.std_errors.is_null(), count),
            SvjResult::failed(SvjStatus::SVJ_OK),
        );
        let gradient_errors = asked.gradient_std_errors;
        let gradient_errors = Output::new(
            "gradient_std_errors",
            gradient_errors,
            unless_null(gradient_errors.is_null(), wanted),
            SvjParams::NAN,
        );
        let mut results = Output::new(
            "results",
            results,
            count,
            SvjResult::failed(SvjStatus::SVJ_ERROR_INTERNAL),
        )?;
        let value = |gradients| -> Outcome<(Model, Valuations, Output<SvjParams>)> {
            memory::check_spare()?;
            let model =
                read_pieces(model, params, &numbers("knots", asked.knots, asked.knot_count)?)?;
            let market = SvjMarket::read(market)?;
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

        let (mut errors, mut gradient_errors) = (errors?, gradient_errors?);
        let mut tally = Tally::new("trades", count);
        let mut failures = table.failures().iter().peekable();
        for row in 0..count {
            let failure = failures.next_if(|failure| failure.0 == row).map(|failure| &failure.1);
            let status = failure.map_or(SvjStatus::SVJ_OK, SvjStatus::of);
            results.set(
                row,
                SvjResult::new(|measure| table.number(row, measure), status, table.engine(row)),
            );
            let pieces = model.knots().len() + 1;
            let has_gradient =
                gradients.len() > 0 && !table.number(row, Measure::Derivative(Param::V0)).is_nan();
            for piece in (0..pieces).filter(|_| has_gradient) {
                let found = derivatives(&model, piece)
                    .map(|(param, measure)| (param, table.number(row, measure)));
                gradients.set(row * pieces + piece, SvjParams::new(&found.collect()));
            }
            let error = |measure| table.std_error(row, measure).unwrap_or(f64::NAN);
            if row < errors.len() {
                errors.set(row, SvjResult::new(error, status, table.engine(row)));
            }
            for piece in
                (0..pieces).filter(|_| has_gradient && !asked.gradient_std_errors.is_null())
            {
                let found =
                    derivatives(&model, piece).map(|(param, measure)| (param, error(measure)));
                gradient_errors.set(row * pieces + piece, SvjParams::new(&found.collect()));
            }
            failure.into_iter().for_each(|error| tally.fail(row, error));
        }
        record_notes(table.notes());
        tally.outcome()
    })
}
