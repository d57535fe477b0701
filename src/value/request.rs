//! What is wanted of a book, and how it is to be found.

use std::fmt;
use std::sync::Arc;

use crate::fourier::Method;
use crate::model::{Model, Param};
use crate::note::Note;
use crate::simd::Backend;
use crate::simulate::Simulator;

/// A way to a price.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Engine {
    /// Fourier inversion, for European calls and puts, and the other payoffs that have a transform.
    Fourier,
    /// Finite differences, for early exercise, cash dividends and barriers.
    Grid,
    /// Monte Carlo on Sobol paths, for Asians, and for barriers and cash dividends under any model.
    Simulation,
    /// A closed form: that of a single barrier under Black-Scholes, or the rebate of a knock-out
    /// that has been hit.
    Formula,
    /// The binomial tree, for a single barrier under Black-Scholes.
    Tree,
    /// The integral equation of the exercise boundary, for an American option under Black-Scholes
    /// with a flat rate and yield, and no cash dividends.
    Integral,
}

macro_rules! measures {
    ($($(#[$doc:meta])* $variant:ident $name:literal,)+) => {
        /// A number about a trade. A sensitivity is for a change of one whole unit, not of one
        /// percent. It is displayed as the title of its column.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum Measure {
            $($(#[$doc])* $variant,)+
            /// The derivative in one of the model's parameters.
            /// Where that has a value for each piece of time, it moves in all of them.
            Derivative(Param),
            /// The derivative in a parameter's value in one [piece](crate::Model::with_pieces), from 0.
            /// Its title counts from 1, as in `d_theta_1`.
            PieceDerivative(Param, usize),
            /// The part of [`MarketVega`](Self::MarketVega) that comes from the quotes of the expiry that is so
            /// many days away, to the nearest day. Its title is as `market_vega_30d`.
            MarketVegaByExpiry(u32),
        }

        impl Measure {
            /// Every measure under a model.
            #[cfg(feature = "python")]
            pub(crate) fn all(model: &Model) -> impl Iterator<Item = Self> {
                [$(Self::$variant),+].into_iter().chain(Self::gradient(model))
            }
        }

        impl fmt::Display for Measure {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                match self {
                    $(Self::$variant => f.write_str($name),)+
                    Self::Derivative(param) => write!(f, "d_{param}"),
                    Self::PieceDerivative(param, piece) => write!(f, "d_{param}_{}", piece.saturating_add(1)),
                    Self::MarketVegaByExpiry(days) => write!(f, "market_vega_{days}d"),
                }
            }
        }
    };
}

measures! {
    /// The price.
    Price "price",
    /// How far at most the price is from the true one, in money, as far as the engine can tell.
    /// A simulated price has a standard error instead, and the tree's has neither.
    Error "error",
    /// The standard error of a simulated price.
    StdError "std_error",
    /// The steps to expiry of a simulation or a tree.
    Steps "steps",
    /// The volatility at which Black-Scholes gives the price to the same trade in the same market.
    ImpliedVolatility "implied_vol",
    /// The derivative in the spot.
    Delta "delta",
    /// The second derivative in the spot.
    Gamma "gamma",
    /// The change as time passes, a year. Dividends, checks and the curves' knots keep their dates.
    Theta "theta",
    /// The derivative in the initial volatility, the square root of V0.
    Vega "vega",
    /// The derivative in a parallel shift of the interest rates.
    RhoRate "rho_rate",
    /// The derivative in a parallel shift of the yields.
    RhoDividend "rho_dividend",
    /// The probability that a European option is exercised, with the asset as numeraire.
    P1 "p1",
    /// The risk-neutral probability that a European option is exercised.
    P2 "p2",
    /// The derivative in a parallel shift of both curves, which holds the forward.
    RhoFixedForward "rho_fixed_forward",
    /// The spot at and beyond which an American option is exercised today, at today's variance.
    ExerciseBoundary "exercise_boundary",
    /// The spot beyond which it is held again, as it can be under negative rates.
    FarExerciseBoundary "far_exercise_boundary",
    /// The strike at which a swap is worth nothing, as a volatility.
    FairStrike "fair_strike",
    /// The risk-neutral density of the spot at a European option's expiry, at its strike.
    Density "density",
    /// The risk-neutral chance that the spot ends at or below that strike.
    Distribution "distribution",
    /// Dupire's local volatility at that strike and expiry.
    LocalVolatility "local_vol",
    /// The derivative of vega in the spot.
    Vanna "vanna",
    /// The derivative of vega in the square root of V0.
    Volga "volga",
    /// The derivative in a parallel shift of the implied volatilities to which the model was fitted,
    /// when the model is fitted again. [`Request::with_market_vega`] asks for it.
    MarketVega "market_vega",
}

impl Measure {
    /// The derivative in each of a model's parameters, and then in each piece of those that have pieces.
    pub fn gradient(model: &Model) -> impl Iterator<Item = Self> {
        let params = || model.kind().params().iter().copied();
        let pieces =
            |param| (0..=model.knots().len()).map(move |piece| Self::PieceDerivative(param, piece));
        params()
            .map(Self::Derivative)
            .chain(params().filter(|param| model.varies(*param)).flat_map(pieces))
    }

    pub(crate) const OF_DISTRIBUTION: [Self; 3] =
        [Self::Density, Self::Distribution, Self::LocalVolatility];

    /// The sensitivities to the market and to time, and the probabilities of exercise.
    pub const GREEKS: &[Self] = {
        use Measure::*;
        &[Delta, Gamma, Theta, Vega, RhoRate, RhoDividend, P1, P2, RhoFixedForward, Vanna, Volga]
    };
}

/// How a fitted model moves with its quotes.
#[derive(Clone, Debug)]
pub(crate) struct Response {
    pub model: Model,
    /// A price's derivative in each of the fit's free parameters.
    pub derivatives: Vec<Measure>,
    /// Each expiry's days, and each of those parameters' derivatives in the expiry's volatilities.
    pub expiries: Vec<(u32, Vec<f64>)>,
    pub notes: Vec<Note>,
}

/// Which measures are wanted, and how they are to be found. It is checked when it is used.
///
/// A method that takes an `Option` takes a bare value too, and `None` is the default.
#[derive(Clone, Debug)]
#[must_use]
pub struct Request {
    pub(super) measures: Vec<Measure>,
    pub(super) engine: Option<Engine>,
    pub(super) prefers_simulation: bool,
    pub(super) is_released_grid: bool,
    pub(super) tolerance: Option<f64>,
    pub(super) threads: usize,
    pub(super) method: Method,
    pub(super) backend: Backend,
    pub(super) paths: Option<u64>,
    pub(super) std_error: Option<f64>,
    pub(super) first_path: Option<u64>,
    pub(super) seed: Option<u64>,
    pub(super) steps: Option<u32>,
    pub(super) simulator: Option<Simulator>,
    pub(super) response: Option<Arc<Response>>,
}

impl Default for Request {
    fn default() -> Self {
        Self::new()
    }
}

impl Request {
    /// The price with its error or its standard error, by the engine that suits each trade, on one thread.
    pub fn new() -> Self {
        Self::of(vec![Measure::Price, Measure::Error, Measure::StdError])
    }

    /// Only these measures.
    pub(crate) fn of(measures: Vec<Measure>) -> Self {
        let (engine, prefers_simulation, tolerance, method, backend) = Default::default();
        let (paths, std_error, first_path, seed, steps, simulator) = Default::default();
        Self {
            measures,
            engine,
            prefers_simulation,
            is_released_grid: false,
            tolerance,
            threads: 1,
            method,
            backend,
            paths,
            std_error,
            first_path,
            seed,
            steps,
            simulator,
            response: None,
        }
    }

    /// Asks for these measures as well.
    pub fn with_measures(mut self, measures: impl IntoIterator<Item = Measure>) -> Self {
        for measure in measures {
            if !self.wants(measure) {
                self.measures.push(measure);
            }
        }
        self
    }

    pub(crate) fn with_response(self, response: Response) -> Self {
        let by_expiry = response.expiries.iter().map(|own| Measure::MarketVegaByExpiry(own.0));
        let request = self.with_measures([Measure::MarketVega]).with_measures(by_expiry);
        Self { response: Some(Arc::new(response)), ..request }
    }

    /// Uses this engine, and refuses the trades that it cannot price. The grid and the integral
    /// equation leave to the Fourier engine what that prices exactly.
    pub fn with_engine(self, engine: impl Into<Option<Engine>>) -> Self {
        Self { engine: engine.into(), ..self }
    }

    /// Allows a price this error, as a fraction of the trade's scale: the lesser of the discounted
    /// forward and the discounted strike, or a touch's rebate. It is from 1e-13 to 1e-2. By default
    /// it is 1e-12 for the Fourier engine and 1e-5 for the grid and the integral equation.
    /// Simulation has [a standard error](Self::with_std_error) instead.
    ///
    /// A tolerance that is given is met or refused. Without one, a price on the grid may have an
    /// error of up to 1e-3, of which a [note](super::Valuations::notes) warns.
    pub fn with_tolerance(self, tolerance: impl Into<Option<f64>>) -> Self {
        Self { tolerance: tolerance.into(), ..self }
    }

    /// Uses up to this many threads, or with 0 all cores. Results do not depend on the number.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Runs on this vector back end. The default is the fastest that the processor has.
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Simulates each trade until its price has this standard error, in money, or refuses it. The default
    /// is 1e-4 of the spot, or 2e-3 of a touch's rebate, and after some seconds that gives way to a warning.
    pub fn with_std_error(self, std_error: impl Into<Option<f64>>) -> Self {
        Self { std_error: std_error.into(), ..self }
    }

    /// Starts so many [paths](Self::with_paths) from this one, so that a run can be split into ranges whose
    /// [estimates](super::Valuations::estimate) merge. They must be equal in size, or else have 262,144 paths or more.
    pub fn with_first_path(self, first_path: impl Into<Option<u64>>) -> Self {
        Self { first_path: first_path.into(), ..self }
    }

    /// Simulates so many paths instead, rounded up to whole scrambles.
    pub fn with_paths(self, paths: impl Into<Option<u64>>) -> Self {
        Self { paths: paths.into(), ..self }
    }

    /// Seeds those paths. The default is 0.
    pub fn with_seed(self, seed: impl Into<Option<u64>>) -> Self {
        Self { seed: seed.into(), ..self }
    }

    /// The fewest steps to expiry. By default a simulation has enough to keep its bias below its error, and the tree 2000.
    pub fn with_steps(self, steps: impl Into<Option<u32>>) -> Self {
        Self { steps: steps.into(), ..self }
    }

    /// A simulator with these settings.
    pub(crate) fn simulator(&self, model: &Model) -> Simulator {
        let simulator = self.simulator.unwrap_or(Simulator::new(*model));
        let simulator = self.paths.into_iter().fold(simulator, Simulator::with_paths);
        let simulator = self.first_path.into_iter().fold(simulator, Simulator::with_first_path);
        let simulator = self.seed.into_iter().fold(simulator, Simulator::with_seed);
        let simulator = self.steps.into_iter().fold(simulator, Simulator::with_steps);
        simulator.with_threads(self.threads).with_backend(self.backend)
    }

    pub(super) fn wants(&self, measure: Measure) -> bool {
        self.measures.contains(&measure)
    }
}

/// What the older entry points need.
#[cfg_attr(not(feature = "cli"), allow(dead_code, reason = "the command uses all of it"))]
impl Request {
    pub(crate) fn only(measures: impl IntoIterator<Item = Measure>) -> Self {
        Self::of(Vec::new()).with_measures(measures)
    }

    pub(crate) fn with_method(self, method: Method) -> Self {
        Self { method, ..self }
    }

    /// Gives the scheme and the other settings of a simulation.
    pub(crate) fn with_simulator(self, simulator: Simulator) -> Self {
        Self { simulator: Some(simulator), ..self }
    }

    /// Names the grid, but tries the integral equation first.
    pub(crate) fn with_released_grid(self) -> Self {
        Self { engine: Some(Engine::Grid), is_released_grid: true, ..self }
    }

    /// Unless an engine is named, simulates the trades that can be, and leaves the others to the grid.
    /// A measure that the engine does not give is left out, and is no failure.
    pub(crate) fn preferring_simulation(self) -> Self {
        Self { prefers_simulation: true, ..self }
    }
}
