//! American options, cash dividends and barriers, by finite differences.
//!
//! ```
//! use svj::grid::{Exercise, Grid, Product};
//! use svj::{Contract, Model};
//!
//! let grid = Grid::new(Model::heston(0.0625, 5.0, 0.16, 0.9, 0.1)?)?;
//! let put = Contract::put(10.0, 10.0, 0.25).with_rates(0.1, 0.0);
//! let found = grid.price(&Product::new(put, Exercise::American))?;
//! assert!((found.price - 0.52003).abs() < 1e-4 && found.error < 1e-4);
//! # Ok::<(), svj::Error>(())
//! ```
//!
//! This is [`value`](crate::value::value) with the grid named as the engine, for options that each
//! hold their own flat market. But an American option under Black-Scholes goes to the
//! [integral equation](crate::value::Engine::Integral) where that applies, which is far faster.

pub use crate::contract::{Barriers, Exercise, Monitoring};
pub use crate::curves::CashDividend;

use std::ops::ControlFlow;

use crate::contract::{Contract, Payoff};
use crate::curves::{Market, MarketView, Position};
use crate::error::{Result, check_range};
use crate::model::{Model, Params};
use crate::simd::Backend;
use crate::value::{self, Measure, Request, Valuations};
use crate::{memory, pde};

/// A call or a put with all its terms, in the market that it is priced in.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Product<'a> {
    /// The option and its market. The yield comes on top of the cash dividends.
    pub contract: Contract,
    /// When it may be exercised.
    pub exercise: Exercise,
    /// The cash dividends, in any order.
    pub cash_dividends: &'a [CashDividend],
    /// Its barriers, if it has any. Those of an American option must knock out.
    pub barriers: Option<Barriers>,
    /// Whether it pays only its rebate. The contract's type and strike then count for nothing.
    pub is_touch: bool,
    /// A book's market, whose curves are shifted to the contract's rate and yield.
    pub(crate) curves: Option<&'a Market>,
}

impl<'a> Product<'a> {
    /// An option with no cash dividend and no barrier.
    pub fn new(contract: Contract, exercise: Exercise) -> Self {
        Self {
            contract,
            exercise,
            cash_dividends: &[],
            barriers: None,
            is_touch: false,
            curves: None,
        }
    }

    /// A rebate with no option: a one-touch if the barriers knock out, and a no-touch if they knock in.
    pub fn touch(market: Contract, barriers: Barriers) -> Self {
        Self { is_touch: true, ..Self::new(market, Exercise::European).with_barriers(barriers) }
    }

    /// The same option on an underlying that pays these dividends.
    #[must_use]
    pub fn with_cash_dividends(self, cash_dividends: &'a [CashDividend]) -> Self {
        Self { cash_dividends, ..self }
    }

    /// The same option with barriers.
    #[must_use]
    pub fn with_barriers(self, barriers: Barriers) -> Self {
        Self { barriers: Some(barriers), ..self }
    }

    /// The amount of which a tolerance is a fraction: the lesser of the discounted forward and the
    /// discounted strike, or a touch's rebate. Cash dividends take at most nine tenths off the forward.
    pub fn scale(&self) -> f64 {
        self.position().scale()
    }

    #[inline(always)]
    pub(crate) fn position(&self) -> Position<'a> {
        let Self { contract, exercise, cash_dividends, barriers, is_touch, curves } = self;
        let mut market =
            curves.map_or(MarketView::flat(contract, &[]), |own| own.through(contract));
        market.cash_dividends = cash_dividends;
        let mut position = Position::vanilla(contract, *exercise, market);
        position.trade.barriers = *barriers;
        position.trade.payoff = if *is_touch { Payoff::Touch } else { position.trade.payoff };
        position
    }
}

/// The volatility at which Black-Scholes gives this price to the same product, with its exercise and
/// its cash dividends. It is right to 5e-5 of itself.
///
/// # Errors
/// [`Error::Arbitrage`](crate::Error::Arbitrage) for a price outside the no-arbitrage bounds. An American
/// option that is worth just its payoff has no one volatility, and nor has a barrier option.
pub fn implied_volatility(product: &Product, price: f64) -> Result<f64> {
    value::implied_volatility(&product.position(), price)
}

/// A product's price with its sensitivities. Each is for a change of one whole unit.
///
/// A number that does not exist or was not asked for is NaN.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Valuation {
    /// The price.
    pub price: f64,
    /// An estimate of how far at most the price is from the true one, in money.
    pub error: f64,
    /// The derivative in the spot.
    pub delta: f64,
    /// The second derivative in the spot.
    pub gamma: f64,
    /// The change as time passes, a year. Dividends and checks keep their dates.
    pub theta: f64,
    /// The spot at and beyond which an American option is exercised today, at today's variance.
    pub exercise_boundary: f64,
    /// The spot beyond which it is held again, as it can be under negative rates.
    pub far_exercise_boundary: f64,
    /// The derivative in the initial volatility, the square root of V0. See [`Grid::with_greeks`].
    pub vega: f64,
    /// The derivative in the interest rate. See [`Grid::with_greeks`].
    pub rho_rate: f64,
    /// The derivative in the dividend yield. See [`Grid::with_greeks`].
    pub rho_dividend: f64,
    /// The derivative in each parameter. See [`Grid::with_gradient`].
    pub gradient: Params,
}

impl Valuation {
    /// The derivative in the interest rate with the forward held.
    pub fn rho_fixed_forward(&self) -> f64 {
        self.rho_rate + self.rho_dividend
    }

    /// The [`implied_volatility`] of this price of the product, if the price's error leaves it within 1% of itself.
    pub fn implied_volatility(&self, product: &Product) -> Result<f64> {
        value::volatility_of_estimate(&product.position(), self.price, self.error)
    }
}

/// Prices [`Product`]s under one model.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    model: Model,
    tolerance: f64,
    greeks: bool,
    gradient: bool,
    threads: usize,
    backend: Backend,
}

impl Grid {
    /// A grid with the default settings.
    ///
    /// # Errors
    /// If the model's jumps have a random intensity, or move the variance.
    pub fn new(model: Model) -> Result<Self> {
        pde::check_model(&model)?;
        let (tolerance, backend) = (pde::DEFAULT_TOLERANCE, Backend::default());
        Ok(Self { model, tolerance, greeks: false, gradient: false, threads: 1, backend })
    }

    /// Allows a price this error, as a fraction of the product's [scale](Product::scale).
    /// It is at most 1e-2, and by default 1e-5. Below
    /// about 1e-7 few meshes are fine enough, and the result is then an error.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        check_range("tolerance", tolerance, 1e-13, 1e-2).map(|()| Self { tolerance, ..self })
    }

    /// Whether to find vega and the two rhos, which take about six times as long as the price.
    #[must_use]
    pub fn with_greeks(self, greeks: bool) -> Self {
        Self { greeks, ..self }
    }

    /// Whether to find the gradient, which takes about two prices for each parameter.
    #[must_use]
    pub fn with_gradient(self, gradient: bool) -> Self {
        Self { gradient, ..self }
    }

    /// Prices a book on up to this many threads, or with 0 on all cores. The default is 1. Results
    /// do not depend on the number.
    #[must_use]
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Uses this back end instead of the fastest.
    #[must_use]
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// The price with its error, delta, gamma and theta, and whatever else is asked for.
    ///
    /// # Errors
    /// Invalid terms, or [`Error::NoConvergence`](crate::Error::NoConvergence) if no mesh that takes
    /// a few seconds meets the tolerance.
    pub fn price(&self, product: &Product) -> Result<Valuation> {
        self.price_all(std::slice::from_ref(product), &mut |_| ControlFlow::Continue(()))?.remove(0)
    }

    /// [`price`](Self::price) for a book, in which each product has a result of its own. `progress`
    /// hears the fraction done, and cancels the rest by breaking.
    pub fn price_all(
        &self,
        book: &[Product],
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Result<Valuation>>> {
        use Measure::*;
        memory::check_spare()?;
        let on_mesh = [Price, Error, Delta, Gamma, Theta, ExerciseBoundary, FarExerciseBoundary];
        let params = self.model.kind().params().iter().filter(|_| self.gradient);
        let request = Request::only(on_mesh)
            .with_measures([Vega, RhoRate, RhoDividend].into_iter().filter(|_| self.greeks))
            .with_measures(params.map(|&param| Derivative(param)))
            .with_released_grid()
            .with_tolerance(self.tolerance)
            .with_threads(self.threads)
            .with_backend(self.backend);
        let position = |row: usize| Ok(book[row].position());
        let table = value::value_rows(&self.model, book.len(), &position, &request, progress)?;
        memory::collect(
            (0..book.len()).map(|row| table.status(row).map(|()| self.valuation(&table, row))),
        )
    }

    fn valuation(&self, table: &Valuations, row: usize) -> Valuation {
        let get = |measure| table.number(row, measure);
        let params = self.model.kind().params().iter();
        let gradient = params.map(|&param| (param, get(Measure::Derivative(param))));
        Valuation {
            price: get(Measure::Price),
            error: get(Measure::Error),
            delta: get(Measure::Delta),
            gamma: get(Measure::Gamma),
            theta: get(Measure::Theta),
            exercise_boundary: get(Measure::ExerciseBoundary),
            far_exercise_boundary: get(Measure::FarExerciseBoundary),
            vega: get(Measure::Vega),
            rho_rate: get(Measure::RhoRate),
            rho_dividend: get(Measure::RhoDividend),
            gradient: if self.gradient { gradient.collect() } else { Params::filled(f64::NAN) },
        }
    }
}
