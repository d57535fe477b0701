//! European options by Fourier inversion.
//!
//! A model is known by its cumulant function k(u) = ln E[(S_T / F)^u], where F is the forward. With
//! x = ln(F / K), the price of a call over the discounted strike is
//!
//! ```text
//! I(x) = 1 / (2 pi i) * integral of exp(u x + k(u)) / (u (u - 1)) du
//! ```
//!
//! up any vertical line to the right of the poles at 0 and 1 on which k exists. To the left of both
//! I(x) is the put, since the two residues make up put-call parity. Only the option that is out of the
//! money is integrated, so that no digits go to an intrinsic value. Every method gives the price
//! over the trade's *scale*, the lesser of the discounted forward and strike: I(x) / min(1, e^x).
//!
//! [`sinh`] is the default method, and [`strips`] and [`cos`] are the classical ones. They all take
//! the [`Strike`]s of one expiry, which share the values of k, and [`quantity`] turns their answers
//! into prices, Greeks and gradients. [`batch`] is the way through for a book.
//!
//! R. Lord and C. Kahl, "Optimal Fourier inversion in semi-analytical option pricing", Journal of
//! Computational Finance 10(4), 2007.

mod batch;
mod book_index;
mod chebyshev;
mod chunk;
mod cos;
mod grouping;
mod interpolant;
mod method;
mod nodes;
mod quantity;
mod saddle;
mod sinh;
mod strike;
mod strips;
mod surface;

pub(crate) use grouping::by_maturity;
pub use method::Method;
pub(crate) use quantity::{Distribution, PriceAndDelta, Quantity, TimeValue};
pub use quantity::{Gradient, Greeks};
pub(crate) use surface::{Need, Surface};

use arrayvec::ArrayVec;
use quantity::Solved;
use strike::{ALL_GROUPS, Integrals, Problem, Request, Strike, Tolerance};

use crate::contract::{Contract, Legs};
use crate::error::{Error, Result, check_range};
use crate::memory;
use crate::model::{Focus, Law, Model};
use crate::simd::Backend;

/// Prices European options under one model.
///
/// The functions that end in `_all` take a book in any order. Options of one maturity share
/// their work, and each has a result of its own.
#[derive(Clone, Copy, Debug)]
pub struct Pricer {
    model: Model,
    method: Method,
    tolerance: f64,
    threads: usize,
    backend: Backend,
}

impl Pricer {
    pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-12;

    /// A pricer with the default settings.
    #[inline(always)]
    pub fn new(model: Model) -> Self {
        let (method, backend) = Default::default();
        Self { model, method, tolerance: Self::DEFAULT_TOLERANCE, threads: 1, backend }
    }

    /// Allows a price this error, as a fraction of the trade's *scale*, min(S exp(-q T), K exp(-r T)).
    /// The tolerance is from 1e-13 to 1e-2, by default 1e-12. A looser one is faster.
    pub fn with_tolerance(self, tolerance: f64) -> Result<Self> {
        check_range("tolerance", tolerance, 1e-13, 1e-2).map(|()| Self { tolerance, ..self })
    }

    /// Uses this method, if its settings are valid.
    pub fn with_method(self, method: Method) -> Result<Self> {
        method.validate().map(|()| Self { method, ..self })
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

    pub(crate) fn with_focus(self, focus: Focus) -> Self {
        Self { model: self.model.with_focus(focus), ..self }
    }

    /// The price.
    pub fn price(&self, contract: &Contract) -> Result<f64> {
        self.one(contract)
    }

    /// The price and its derivative in each parameter.
    pub fn gradient(&self, contract: &Contract) -> Result<Gradient> {
        self.one(contract)
    }

    /// The price, its sensitivities and the probabilities of exercise.
    pub fn greeks(&self, contract: &Contract) -> Result<Greeks> {
        self.one(contract)
    }

    /// The volatility at which Black-Scholes gives this model's price.
    pub fn implied_volatility(&self, contract: &Contract) -> Result<f64> {
        let mut result = Err(Error::OutOfMemory);
        self.each_volatility(1, |_| Ok(*contract), |_, found| result = found).and(result)
    }

    /// [`price`](Self::price) for a book.
    pub fn price_all(&self, book: &[Contract]) -> Vec<Result<f64>> {
        self.all(book)
    }

    /// [`gradient`](Self::gradient) for a book.
    pub fn gradient_all(&self, book: &[Contract]) -> Vec<Result<Gradient>> {
        self.all(book)
    }

    /// [`greeks`](Self::greeks) for a book.
    pub fn greeks_all(&self, book: &[Contract]) -> Vec<Result<Greeks>> {
        self.all(book)
    }

    /// [`implied_volatility`](Self::implied_volatility) for a book.
    pub fn implied_volatility_all(&self, book: &[Contract]) -> Vec<Result<f64>> {
        // Only a lack of memory leaves an option without a result of its own.
        let mut results: Vec<_> = book.iter().map(|_| Err(Error::OutOfMemory)).collect();
        let _ = self.each_volatility(
            book.len(),
            |index| Ok(book[index]),
            |index, found| results[index] = found,
        );
        results
    }

    #[inline]
    pub(crate) fn one<Q: Quantity>(&self, contract: &Contract) -> Result<Q> {
        contract.validate()?;
        self.alone(contract, &contract.legs())
    }

    #[inline]
    fn alone<Q: Quantity>(&self, contract: &Contract, legs: &Legs) -> Result<Q> {
        let request = self.request::<Q>();
        let mut storage = ArrayVec::<_, ALL_GROUPS>::new();
        storage.extend(std::iter::repeat_n(Integrals::default(), request.channels.groups()));
        let mut strikes = [Strike::new(legs.into(), 0, &mut storage)];
        self.solve(contract.maturity, &request, &mut strikes)?;
        self.finish(contract, legs, &strikes[0])
    }

    /// A quantity of a valid contract, where the logarithm of its spot at expiry over its forward has this law.
    /// The quantity needs no more than the price and delta.
    pub(crate) fn under<Q: Quantity>(&self, mut law: Law, contract: &Contract) -> Result<Q> {
        let (request, legs, mut storage) =
            (self.request::<Q>(), contract.legs(), [Integrals::default()]);
        let mut strikes = [Strike::new((&legs).into(), 0, &mut storage)];
        memory::check_spare()?;
        law.simplify();
        self.method
            .solve(Problem { law: &law, request: &request, backend: self.backend }, &mut strikes);
        self.finish(contract, &legs, &strikes[0])
    }

    #[inline(always)]
    fn request<Q: Quantity>(&self) -> Request {
        let tolerance = Tolerance::new(self.tolerance, Q::FLOOR);
        Request { channels: Q::channels(self.model.kind()), tolerance }
    }

    fn solve(&self, maturity: f64, request: &Request, strikes: &mut [Strike]) -> Result<()> {
        if self.method != Method::Automatic {
            // The other methods allocate their rules and their sums.
            memory::check_spare()?;
        }
        let mut law = self.model.law(maturity);
        request.simplify(&mut law);
        self.method.solve(Problem { law: &law, request, backend: self.backend }, strikes);
        Ok(())
    }

    /// The law at one expiry, in the simplest form that serves the request.
    fn law(&self, maturity: f64, request: &Request) -> Law<'_> {
        let mut law = self.model.law(maturity);
        request.simplify(&mut law);
        law
    }

    #[inline(always)]
    fn finish<Q: Quantity>(&self, contract: &Contract, legs: &Legs, strike: &Strike) -> Result<Q> {
        if !strike.is_solved() {
            return Err(Error::NoConvergence(self.method.failure()));
        }
        Q::from_solved(&Solved { model: &self.model, contract, legs, strike })
    }
}
