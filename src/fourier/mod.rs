//! European options by Fourier inversion.

mod batch;
mod cos;
mod method;
mod moments;
mod nodes;
mod quantity;
mod sinh;
mod strike;
mod strips;
mod surface;

pub(crate) use batch::by_maturity;
pub use method::Method;
pub use quantity::{Gradient, Greeks};
pub(crate) use quantity::{PriceAndDelta, Quantity, TimeValue, Volatility};
pub(crate) use surface::{Need, Surface};

use quantity::Solved;
use strike::{NARROW, Request, Strike, TIME, Tolerance};

use crate::contract::{Contract, Legs};
use crate::error::{Error, Result, check_range};
use crate::memory;
use crate::model::Model;
use crate::simd::{Backend, dispatch};

/// Prices European options under one model.
///
/// The functions that end in `_all` take a book in any order. Its options of one maturity share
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
    /// A pricer with the default settings.
    pub fn new(model: Model) -> Self {
        let (method, backend) = Default::default();
        Self { model, method, tolerance: 1e-12, threads: 1, backend }
    }

    /// Allows a price this error, as a fraction of the lesser of the discounted forward and the
    /// discounted strike. It is from 1e-13 to 1e-2, by default 1e-12. A looser one is faster.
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
        self.one(contract).map(|Volatility(volatility)| volatility)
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
        let results = self.all(book).into_iter();
        results.map(|result| result.map(|Volatility(volatility)| volatility)).collect()
    }

    #[inline]
    pub(crate) fn one<Q: Quantity<N>, const N: usize>(&self, contract: &Contract) -> Result<Q> {
        contract.validate()?;
        let legs = contract.legs();
        let mut strikes = [Strike::new(legs.moneyness, 0)];
        self.solve(contract.maturity, &self.request::<Q, N>(), &mut strikes)?;
        self.finish(contract, &legs, &strikes[0])
    }

    fn request<Q: Quantity<N>, const N: usize>(&self) -> Request {
        let tolerance = Tolerance::new(self.tolerance, Q::FLOOR);
        Request { channels: Q::channels(self.model.kind()), tolerance }
    }

    fn solve<const N: usize>(
        &self,
        maturity: f64,
        request: &Request,
        strikes: &mut [Strike<N>],
    ) -> Result<()> {
        if self.method != Method::Automatic {
            // The other methods allocate their rules and their sums.
            memory::check_spare()?;
        }
        let mut law = self.model.law(maturity);
        if N == NARROW || (maturity == 0.0 && !request.channels.contains(TIME)) {
            law.simplify();
        } else if maturity == 0.0 {
            // The first instant feels the jumps, but not the variance's motion.
            law.variance.simplify(maturity);
        }
        dispatch!(self.backend, simd: Narrow => self.method.solve(simd, &law, request, strikes));
        Ok(())
    }

    #[inline]
    fn finish<Q: Quantity<N>, const N: usize>(
        &self,
        contract: &Contract,
        legs: &Legs,
        strike: &Strike<N>,
    ) -> Result<Q> {
        if !strike.is_solved() {
            return Err(Error::NoConvergence(self.method.failure()));
        }
        let Self { model, tolerance, .. } = self;
        Q::from_solved(&Solved { model, tolerance: *tolerance, contract, legs, strike })
    }
}
