//! The public Rust interface as it was released. This file stops compiling when a change would
//! break a caller. Add each release's new items, and never change or remove a recorded one.

#![allow(clippy::type_complexity, reason = "the types are spelt out as they were released")]

use std::collections::TryReserveError;
use std::fmt::{Debug, Display};
use std::hash::Hash;
use std::ops::{ControlFlow, Index, IndexMut};
use std::panic::{RefUnwindSafe, UnwindSafe};

use svj::calibrate::{
    Calibrator, Fit, FittedQuote, Norm, Quote, Search, SpreadFit, Stop, Unit, Weights,
};
use svj::grid::{Barriers, CashDividend, Exercise, Grid, Monitoring, Product, Valuation};
use svj::market::{Chain, Expiry, Market, Note};
use svj::simulate::{Estimate, Scheme, Simulator};
use svj::{
    Backend, Barrier, BarrierKind, Complex64, Contract, Error, Gradient, Greeks, Method, Model,
    ModelKind, OptionType, Param, Params, Pricer, Result,
};

type Progress<'a> = &'a mut dyn FnMut(f64) -> ControlFlow<()>;

/// Asserts of each type:
/// - that it has the `traits`, and the five that the compiler derives, such as `Send`;
/// - that each of the `fields` is public, and has exactly the type given;
/// - that the `variants`, in this order, are 0, 1, 2 and so on when cast with `as`;
/// - that each of the `methods` has exactly the signature given.
macro_rules! released {
    ($($name:ident $(<$lifetime:lifetime>)? {
        $(traits { $($trait:path),+ $(,)? })?
        $(fields { $($field:ident: $type:ty),+ $(,)? })?
        $(variants { $($variant:ident),+ $(,)? })?
        $(methods { $($method:ident($($argument:ty),*) -> $result:ty;)+ })?
    })+) => {$(
        const _: () = {
            #[allow(dead_code, reason = "it only has to compile")]
            trait Released: Send + Sync + Unpin + UnwindSafe + RefUnwindSafe $($(+ $trait)+)? {
                fn members(&self);
            }
            impl $(<$lifetime>)? Released for $name $(<$lifetime>)? {
                fn members(&self) {
                    $($(let _: *const $type = &raw const self.$field;)+)?
                    $($(let _: fn($($argument),*) -> $result = Self::$method;)+)?
                }
            }
            $(
                let mut numbers: &[usize] = &[$($name::$variant as usize),+];
                while let [earlier @ .., last] = numbers {
                    assert!(*last == earlier.len(), "a variant has another number than it had");
                    numbers = earlier;
                }
            )?
        };
    )+};
}

// ---- svj ----

released! {
    Barrier {
        traits { Copy, Debug, PartialEq }
        fields { kind: BarrierKind, level: f64 }
        methods {
            new(BarrierKind, f64) -> Self;
        }
    }
    BarrierKind {
        traits { Copy, Debug, Eq, Hash }
        variants { DownOut, DownIn, UpOut, UpIn }
    }
    Contract {
        traits { Copy, Debug, PartialEq }
        fields {
            option_type: OptionType, spot: f64, strike: f64, maturity: f64, rate: f64,
            dividend: f64,
        }
        methods {
            call(f64, f64, f64) -> Self;
            put(f64, f64, f64) -> Self;
            with_rates(Self, f64, f64) -> Self;
        }
    }
    OptionType {
        traits { Copy, Debug, Eq, Hash }
        variants { Call, Put }
    }
    Error {
        traits { Clone, Debug, PartialEq, std::error::Error, Display, From<TryReserveError> }
    }
    Gradient {
        traits { Copy, Debug, PartialEq }
        fields { price: f64, derivatives: Params }
    }
    Greeks {
        traits { Copy, Debug, PartialEq }
        fields {
            price: f64, delta: f64, gamma: f64, theta: f64, vega: f64, rho_rate: f64,
            rho_dividend: f64, p1: f64, p2: f64, rho_fixed_forward: f64,
        }
    }
    Method {
        traits { Copy, Debug, Default, PartialEq }
    }
    Pricer {
        traits { Copy, Debug }
        methods {
            new(Model) -> Self;
            with_tolerance(Self, f64) -> Result<Self>;
            with_method(Self, Method) -> Result<Self>;
            with_threads(Self, usize) -> Self;
            with_backend(Self, Backend) -> Self;
            price(&Self, &Contract) -> Result<f64>;
            gradient(&Self, &Contract) -> Result<Gradient>;
            greeks(&Self, &Contract) -> Result<Greeks>;
            implied_volatility(&Self, &Contract) -> Result<f64>;
            price_all(&Self, &[Contract]) -> Vec<Result<f64>>;
            gradient_all(&Self, &[Contract]) -> Vec<Result<Gradient>>;
            greeks_all(&Self, &[Contract]) -> Vec<Result<Greeks>>;
            implied_volatility_all(&Self, &[Contract]) -> Vec<Result<f64>>;
        }
    }
    Model {
        traits { Copy, Debug, PartialEq }
        methods {
            characteristic_function(&Self, f64, Complex64) -> Result<Complex64>;
            new(ModelKind, &Params) -> Result<Self>;
            black_scholes(f64) -> Result<Self>;
            heston(f64, f64, f64, f64, f64) -> Result<Self>;
            merton(f64, f64, f64, f64) -> Result<Self>;
            bates(f64, f64, f64, f64, f64, f64, f64, f64) -> Result<Self>;
            from_values(ModelKind, &[f64]) -> Result<Self>;
            kind(&Self) -> ModelKind;
            params(&Self) -> &Params;
        }
    }
    ModelKind {
        traits { Copy, Debug, Eq, Hash, Display }
        variants { BlackScholes, Heston, Merton, Bates, Kou, HestonKou, StochasticIntensity, Svjj }
        methods {
            name(Self) -> &'static str;
            params(Self) -> &'static [Param];
        }
    }
    Param {
        traits { Copy, Debug, Eq, Hash, Display }
        variants {
            V0, Kappa, Theta, SigmaV, Rho, Lambda, M0, V, PUp, EtaUp, EtaDown, KappaLambda,
            ThetaLambda, SigmaLambda, LambdaV, MuV, LambdaC, RhoJ,
        }
        methods {
            name(Self) -> &'static str;
            default_bounds(Self) -> (f64, f64);
        }
    }
    Params {
        traits {
            Copy, Default, PartialEq, Index<Param, Output = f64>, IndexMut<Param>,
            FromIterator<(Param, f64)>, Debug,
        }
    }
    Backend {
        traits { Copy, Debug, Default }
        methods {
            name(Self) -> &'static str;
        }
    }
}

const _: fn(&Contract, &Barrier, f64) -> Result<f64> = svj::barrier_formula;
const _: fn(&Contract, &Barrier, f64, u32) -> Result<(f64, u32)> = svj::barrier_tree;
const _: fn(&Contract, f64) -> Result<f64> = svj::implied_volatility;

const _: fn(num_complex::Complex64) -> Complex64 = |same| same;
const _: fn(std::result::Result<(), Error>) -> Result<()> = |same| same;
const _: fn(std::result::Result<(), String>) -> Result<(), String> = |same| same;
const _: &[ModelKind] = ModelKind::ALL;
const _: &[Param] = Param::ALL;
const _: fn() -> Option<Backend> = || movable(Backend::available()).next();

// These three are not `non_exhaustive`, so a new field or variant is a break.
const _: fn(Contract) =
    |Contract { option_type: _, spot: _, strike: _, maturity: _, rate: _, dividend: _ }| ();
const _: fn(OptionType) = |(OptionType::Call | OptionType::Put)| ();
const _: fn(BarrierKind) = |kind| match kind {
    BarrierKind::DownOut | BarrierKind::DownIn | BarrierKind::UpOut | BarrierKind::UpIn => (),
};

const _: fn(Option<f64>, Option<u32>) -> [Method; 4] = |width, points| {
    [
        Method::Automatic,
        Method::SingleIntegral { width, points },
        Method::TwoProbabilities { width, points },
        Method::Cos { range: width, terms: points },
    ]
};

const _: [Error; 2] = [Error::Cancelled, Error::OutOfMemory];
const _: fn(String) -> Error = Error::Invalid;
const _: [fn(&'static str) -> Error; 2] = [Error::NoConvergence, Error::Undefined];
const _: fn(Error) = |error| match error {
    Error::OutOfRange { field, value, min, max, .. } => {
        let _: (&'static str, [f64; 3]) = (field, [value, min, max]);
    }
    Error::Arbitrage { price, bound, .. } => {
        let _: [f64; 2] = [price, bound];
    }
    Error::Quote { index, cause, .. } => {
        let _: (usize, Box<Error>) = (index, cause);
    }
    _ => (),
};

/// Callers can see that an `impl Iterator` may go to another thread.
fn movable<T: Send + Sync + Unpin>(iterator: T) -> T {
    iterator
}

// ---- svj::calibrate ----

released! {
    Stop {
        traits { Copy, Debug, Eq }
        variants { Converged, IterationLimit, Stalled }
    }
    Norm {
        traits { Copy, Debug, Eq }
        variants { Price, Relative, Volatility }
    }
    Weights {
        traits { Copy, Debug, Default, Eq }
        variants { Equal, Given, Maturity, Spread }
    }
    Quote {
        traits { Copy, Debug, PartialEq }
        fields {
            contract: Contract, unit: Unit, value: f64, spread: Option<(f64, f64)>, weight: f64,
            exercise: Exercise,
        }
        methods {
            price(Contract, f64) -> Self;
            volatility(Contract, f64) -> Self;
            with_spread(Self, f64, f64) -> Self;
            with_weight(Self, f64) -> Self;
            with_exercise(Self, Exercise) -> Self;
        }
    }
    Unit {
        traits { Copy, Debug, Eq }
        variants { Price, Volatility }
    }
    Fit {
        traits { Clone, Debug }
        fields {
            model: Model, norm: Norm, objective: f64, rmse_price: f64, rmse_volatility: f64,
            without_volatility: usize, quotes: Vec<FittedQuote>, spread: Option<SpreadFit>,
            feller_ratio: Option<f64>, at_bound: Vec<Param>, std_errors: Params,
            unidentified: Vec<Param>, iterations: u64, stop: Stop,
        }
    }
    FittedQuote {
        traits { Copy, Debug, Default, PartialEq }
        fields {
            market_price: f64, market_volatility: f64, model_price: f64, model_volatility: f64,
            inside_spread: Option<bool>,
        }
        methods {
            price_error(&Self) -> f64;
            volatility_error(&Self) -> f64;
        }
    }
    SpreadFit {
        traits { Copy, Debug, PartialEq }
        fields { quotes: usize, inside: usize, mean_absolute_error: f64, mean_half_spread: f64 }
        methods {
            is_acceptable(&Self) -> bool;
        }
    }
    Search {
        traits { Copy, Debug, Default, Eq }
        variants { Global, Local, Annealing, Staged }
    }
    Calibrator {
        traits { Clone, Debug }
        methods {
            new(ModelKind) -> Self;
            with_norm(Self, Norm) -> Self;
            with_weights(Self, Weights) -> Self;
            with_search(Self, Search) -> Self;
            with_start(Self, Param, f64) -> Self;
            with_bounds(Self, Param, f64, f64) -> Self;
            with_feller(Self, bool) -> Self;
            with_penalty(Self, f64) -> Self;
            with_seed(Self, u64) -> Self;
            with_max_iterations(Self, u32) -> Self;
            with_threads(Self, usize) -> Self;
            with_cash_dividends(Self, Vec<CashDividend>) -> Self;
            fit(&Self, &[Quote]) -> Result<Fit>;
            fit_with_progress(&Self, &[Quote], Progress) -> Result<Fit>;
        }
    }
}

/// The argument may be of any type that converts.
fn _cash_dividends(calibrator: Calibrator, dividends: impl Into<Vec<CashDividend>>) -> Calibrator {
    calibrator.with_cash_dividends(dividends)
}

// ---- svj::grid ----

released! {
    Barriers {
        traits { Copy, Debug, PartialEq, From<Barrier> }
        fields {
            lower: Option<f64>, upper: Option<f64>, knocks_in: bool, rebate: f64,
            monitoring: Monitoring,
        }
        methods {
            knock_out(Option<f64>, Option<f64>) -> Self;
            knock_in(Option<f64>, Option<f64>) -> Self;
            with_rebate(Self, f64) -> Self;
            with_monitoring(Self, Monitoring) -> Self;
        }
    }
    CashDividend {
        traits { Copy, Debug, PartialEq }
        fields { time: f64, amount: f64 }
        methods {
            new(f64, f64) -> Self;
        }
    }
    Exercise {
        traits { Copy, Debug, Default, Eq, Hash }
        variants { European, American }
    }
    Monitoring {
        traits { Copy, Debug, Default, PartialEq }
    }
    Product<'a> {
        traits { Copy, Debug, PartialEq }
        fields {
            contract: Contract, exercise: Exercise, cash_dividends: &'a [CashDividend],
            barriers: Option<Barriers>, is_touch: bool,
        }
        methods {
            new(Contract, Exercise) -> Self;
            touch(Contract, Barriers) -> Self;
            with_cash_dividends(Self, &'a [CashDividend]) -> Self;
            with_barriers(Self, Barriers) -> Self;
            scale(&Self) -> f64;
        }
    }
    Valuation {
        traits { Copy, Debug }
        fields {
            price: f64, error: f64, delta: f64, gamma: f64, theta: f64, exercise_boundary: f64,
            far_exercise_boundary: f64, vega: f64, rho_rate: f64, rho_dividend: f64,
            gradient: Params,
        }
        methods {
            implied_volatility(&Self, &Product<'_>) -> Result<f64>;
            rho_fixed_forward(&Self) -> f64;
        }
    }
    Grid {
        traits { Copy, Debug }
        methods {
            new(Model) -> Result<Self>;
            with_tolerance(Self, f64) -> Result<Self>;
            with_greeks(Self, bool) -> Self;
            with_gradient(Self, bool) -> Self;
            with_threads(Self, usize) -> Self;
            with_backend(Self, Backend) -> Self;
            price(&Self, &Product<'_>) -> Result<Valuation>;
            price_all(&Self, &[Product<'_>], Progress) -> Result<Vec<Result<Valuation>>>;
        }
    }
}

const _: fn(&Product<'_>, f64) -> Result<f64> = svj::grid::implied_volatility;
const _: Monitoring = Monitoring::Continuous;
const _: fn(f64) -> Monitoring = Monitoring::DatesPerYear;

// ---- svj::market ----

released! {
    Chain {
        traits { Clone, Debug }
        fields {
            quotes: Vec<Quote>, lines: Vec<usize>, has_weights: bool, market: Market,
            left_out: usize,
        }
        methods {
            fit(&mut Self, &Calibrator, &mut Vec<Note>, Progress) -> Result<Fit>;
            from_parity(&[Quote], &[CashDividend]) -> Result<Self>;
        }
    }
    Note {
        traits { Clone, Debug, PartialEq, Display }
        fields { is_warning: bool, text: String }
    }
    Expiry {
        traits { Copy, Debug, PartialEq }
        fields { maturity: f64, forward: f64, rate: f64, quotes: usize, atm_volatility: f64 }
        methods {
            discount(&Self) -> f64;
            dividend(&Self, f64) -> f64;
            days(&Self) -> f64;
        }
    }
    Market {
        traits { Clone, Debug, PartialEq }
        fields { spot: f64, expiries: Vec<Expiry> }
        methods {
            from_parity(&[Quote]) -> Result<Self>;
            from_parity_at_given_rates(&[Quote]) -> Result<Self>;
            apply(&Self, Contract) -> Contract;
        }
    }
}

// ---- svj::simulate ----

released! {
    Estimate {
        traits { Copy, Debug, PartialEq }
        methods {
            price(&Self) -> f64;
            std_error(&Self) -> f64;
            bias(&Self) -> f64;
            hit_probability(&Self) -> f64;
            paths(&Self) -> u64;
            steps(&Self) -> u32;
            merge(&[Self]) -> Result<Self>;
            state(&Self) -> [f64; 16];
            from_state(&[f64; 16]) -> Result<Self>;
        }
    }
    Scheme {
        traits { Copy, Debug, Default, Eq }
        variants { Qe, EulerFullTruncation, EulerAbsorption, EulerReflection, Milstein, Exact }
    }
    Simulator {
        traits { Copy, Debug }
        methods {
            fill_paths(&Self, &Contract, &mut [f64], Option<&mut [f64]>) -> Result<()>;
            new(Model) -> Self;
            with_scheme(Self, Scheme) -> Self;
            with_monitoring(Self, Monitoring) -> Self;
            with_steps(Self, u32) -> Self;
            with_paths(Self, u64) -> Self;
            with_first_path(Self, u64) -> Self;
            with_seed(Self, u64) -> Self;
            with_antithetic(Self, bool) -> Self;
            with_control_variate(Self, bool) -> Self;
            with_threads(Self, usize) -> Self;
            with_backend(Self, Backend) -> Self;
            price(&Self, &Contract, Option<Barrier>) -> Result<Estimate>;
            price_all(&Self, &[(Contract, Option<Barrier>)], Progress) -> Result<Vec<Estimate>>;
        }
    }
}

const _: fn(Monitoring) -> svj::simulate::Monitoring = |same| same;

// ---- svj::files ----

#[cfg(feature = "files")]
mod files {
    use svj::files::{Book, Reader};

    use super::*;

    released! {
        Book {
            methods {
                contracts(&Self) -> &[Contract];
                product(&Self, usize) -> Product<'_>;
                prices(&Self) -> &[f64];
                flaw(&Self, usize) -> Option<Error>;
                line(&Self, usize) -> usize;
                other_cell(&Self, usize, usize) -> &str;
            }
        }
        Reader {
            traits { Clone, Default }
            methods {
                new() -> Self;
                with(Self, &str, &str) -> Result<Self>;
                with_rate_curve(Self, &[u8], &mut Vec<Note>) -> Result<Self>;
                with_market(Self, Market) -> Self;
                chain(&Self, &[u8], &mut Vec<Note>) -> Result<Chain>;
                book(&Self, &[u8], &mut Vec<Note>) -> Result<Book>;
                priced_book(&Self, &[u8], &mut Vec<Note>) -> Result<Book>;
                option(&Self, &mut Vec<Note>) -> Result<Book>;
            }
        }
    }

    const _: fn(&[u8]) -> Result<Market> = svj::files::saved_market;
    const _: fn(&str, &Fit, &[Quote]) -> Result<String> = svj::files::smile_svg;
    const _: fn(&Fit, &Chain) -> String = svj::files::fit_json;
    const _: fn(&[u8]) -> Result<Model> = svj::files::saved_model;
    const _: fn(&Book) -> Option<&str> = |book| movable(book.other_titles()).next();
}

// ---- What 1.1.0 added ----

mod version_1_1 {
    use svj::value::{
        Barriers, CashDividend, Curve, Engine, Exercise, Market, Measure, Monitoring, Payoff,
        Request, Trade, Valuations, value, value_with_progress,
    };

    use super::{
        Backend, Calibrator, Debug, Display, Error, Estimate, Fit, FittedQuote, Hash, Model, Note,
        OptionType, Param, Params, Progress, RefUnwindSafe, Result, Simulator, UnwindSafe,
    };

    released! {
        Model {
            methods {
                with_pieces(&Self, &[f64], &[(Param, &[f64])]) -> Result<Self>;
                knots(&Self) -> &[f64];
                varies(&Self, Param) -> bool;
                piece(&Self, usize) -> Self;
            }
        }
        Calibrator {
            methods {
                with_penalty_on(Self, Param, f64) -> Self;
                with_pieces(Self, Vec<f64>, Vec<Param>) -> Self;
                with_smoothing(Self, f64) -> Self;
            }
        }
        Fit { fields { piece_std_errors: Vec<Params>, unidentified_pieces: Vec<(Param, usize)> } }
        FittedQuote { fields { weight: f64 } }
        Simulator {
            methods {
                fill_paths_on(&Self, &Market, &[f64], &mut [f64], Option<&mut [f64]>) -> Result<()>;
            }
        }
        Exercise { variants { European, American, Bermudan } }
        Engine {
            traits { Copy, Debug, Eq, Hash }
            variants { Fourier, Grid, Simulation, Formula, Tree, Integral }
        }
        Measure { traits { Copy, Debug, Display, Eq, Hash } }
        Payoff { traits { Copy, Debug, PartialEq } }
        Curve {
            traits { Clone, Debug, PartialEq, From<f64> }
            methods {
                flat(f64) -> Self;
                new(&[(f64, f64)]) -> Result<Self>;
                rate(&Self, f64) -> f64;
            }
        }
        Market {
            traits { Clone, Debug, PartialEq }
            methods {
                new(f64) -> Self;
                with_spot(Self, f64) -> Self;
                with_rates(Self, Curve) -> Self;
                with_yields(Self, f64) -> Self;
                with_cash_dividends(Self, Vec<CashDividend>) -> Self;
                underlying(&Self) -> Option<&str>;
                spot(&Self) -> f64;
                cash_dividends(&Self) -> &[CashDividend];
                discount(&Self, f64) -> f64;
                forward(&Self, f64) -> f64;
            }
        }
        Trade {
            traits { Clone, Debug, PartialEq }
            fields { payoff: Payoff, maturity: f64, exercise: Exercise, barriers: Option<Barriers> }
            methods {
                new(Payoff, f64) -> Self;
                call(f64, f64) -> Self;
                put(f64, f64) -> Self;
                touch(Barriers, f64) -> Self;
                with_exercise(Self, Exercise) -> Self;
                with_barriers(Self, Barriers) -> Self;
                with_dates(Self, Vec<f64>) -> Self;
                with_even_dates(Self, u32) -> Self;
                with_fixings(Self, Vec<f64>) -> Self;
                with_realised(Self, f64, f64) -> Self;
            }
        }
        Request {
            traits { Clone, Debug, Default }
            methods {
                new() -> Self;
                with_measures(Self, Vec<Measure>) -> Self;
                with_market_vega(Self, &Fit) -> Result<Self>;
                with_engine(Self, Option<Engine>) -> Self;
                with_tolerance(Self, f64) -> Self;
                with_threads(Self, usize) -> Self;
                with_backend(Self, Backend) -> Self;
                with_std_error(Self, f64) -> Self;
                with_first_path(Self, u64) -> Self;
                with_paths(Self, u64) -> Self;
                with_seed(Self, u64) -> Self;
                with_steps(Self, u32) -> Self;
            }
        }
        Valuations {
            traits { Clone, Debug }
            methods {
                get(&Self, usize, Measure) -> Result<f64>;
                column(&Self, Measure) -> Option<&[f64]>;
                status(&Self, usize) -> Result<()>;
                engine(&Self, usize) -> Option<Engine>;
                notes(&Self) -> &[Note];
                std_error(&Self, usize, Measure) -> Option<f64>;
                estimate(&Self, usize) -> Option<&Estimate>;
                total(&Self, &[f64]) -> Result<Self>;
            }
        }
    }

    const _: fn(&Model, &Market, &[Trade], &Request) -> Result<Valuations> = value;
    const _: fn(&Model, &Market, &[Trade], &Request, Progress) -> Result<Valuations> =
        value_with_progress;
    const _: fn(&svj::market::Market) -> Result<Market> = |quoted| Market::try_from(quoted);
    const _: fn(&Valuations) -> Option<Measure> = |found| found.measures().next();
    const _: fn(&Model) -> Option<Measure> = |model| Measure::gradient(model).next();
    const _: fn(String) -> Error = Error::Unsupported;
    const _: (&[Measure], svj::grid::Monitoring) = (Measure::GREEKS, Monitoring::Continuous);
    const _: [Measure; 26] = {
        use Measure::*;
        [
            Price,
            Error,
            StdError,
            Steps,
            ImpliedVolatility,
            Delta,
            Gamma,
            Theta,
            Vega,
            RhoRate,
            RhoDividend,
            P1,
            P2,
            RhoFixedForward,
            ExerciseBoundary,
            FarExerciseBoundary,
            FairStrike,
            Density,
            Distribution,
            LocalVolatility,
            Vanna,
            Volga,
            MarketVega,
            Derivative(Param::V0),
            PieceDerivative(Param::Rho, 0_usize),
            MarketVegaByExpiry(0_u32),
        ]
    };
    const _: fn(OptionType, f64) -> [Payoff; 11] = |option_type, strike| {
        use Payoff::*;
        [
            Vanilla { option_type, strike },
            Touch,
            Digital { option_type, strike },
            AssetDigital { option_type, strike },
            ForwardStart { option_type, strike, reset: strike },
            Asian { option_type, strike },
            GeometricAsian { option_type, strike },
            VarianceSwap { strike },
            VolatilitySwap { strike },
            VixFuture,
            VixOption { option_type, strike },
        ]
    };

    #[cfg(feature = "files")]
    const _: () = {
        use svj::files::{Book, Reader, saved_record};
        let _: fn(&Book, &Model, &Request, Progress) -> Result<Valuations> = Book::value;
        let _: fn(&Book, &Valuations) -> Result<Valuations> = Book::total;
        let _: fn(Reader, &[u8], &mut Vec<Note>) -> Result<Reader> = Reader::with_dividend_curve;
        let _: fn(&[u8], &mut Vec<Note>) -> Result<(Reader, Calibrator)> = saved_record;
    };
}
