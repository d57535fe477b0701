//! European options by Fourier inversion.

mod moments;
mod nodes;
mod quantity;
mod sinh;
mod strike;

pub use quantity::Gradient;
pub(crate) use quantity::PriceAndDelta;

use quantity::{Quantity, Solved};
use strike::{NARROW, Request, Strike, TIME, Tolerance};

use crate::contract::{Contract, Legs};
use crate::error::{Error, Result};
use crate::model::Model;
use crate::simd::{Backend, dispatch};

/// Prices European options under one model.
#[derive(Clone, Copy, Debug)]
pub struct Pricer {
    model: Model,
    backend: Backend,
}

impl Pricer {
    /// A pricer with the default settings.
    pub fn new(model: Model) -> Self {
        Self { model, backend: Backend::default() }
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

    pub(crate) fn price_and_delta(&self, contract: &Contract) -> Result<PriceAndDelta> {
        self.one(contract)
    }

    fn one<Q: Quantity<N>, const N: usize>(&self, contract: &Contract) -> Result<Q> {
        contract.validate()?;
        let legs = contract.legs();
        let mut strikes = [Strike::new(legs.moneyness, 0)];
        let request = Request {
            channels: Q::channels(self.model.kind()),
            tolerance: Tolerance { absolute: 1e-12, relative: 1e-8, floor: 1e-40 },
        };
        self.solve(contract.maturity, &request, &mut strikes);
        self.finish(contract, &legs, &strikes[0])
    }

    fn solve<const N: usize>(&self, maturity: f64, request: &Request, strikes: &mut [Strike<N>]) {
        let mut law = self.model.law(maturity);
        if N == NARROW || (maturity == 0.0 && !request.channels.contains(TIME)) {
            law = law.simplified();
        }
        dispatch!(self.backend, simd => sinh::solve(simd, &law, request, strikes));
    }

    fn finish<Q: Quantity<N>, const N: usize>(
        &self,
        contract: &Contract,
        legs: &Legs,
        strike: &Strike<N>,
    ) -> Result<Q> {
        if !strike.is_solved() {
            return Err(Error::NoConvergence("the integral did not reach the tolerance"));
        }
        Q::from_solved(&Solved { kind: self.model.kind(), contract, legs, strike })
    }
}
