//! The fast lane: a book's European calls and puts, a block at a time, by the Fourier engine.

use super::request::{Measure, Request};
use super::table::{Rows, Valuations};
use crate::contract::Contract;
use crate::error::{Error, Result};
use crate::fourier::{Distribution, Gradient, Greeks, Pricer, Quantity};
use crate::memory;
use crate::model::{Focus, Model};

/// How many options the Fourier engine prices between two reports of progress.
const BLOCK: usize = 1 << 16;

/// The rows that wait for the Fourier engine, with their contracts.
pub(super) struct Block<'a> {
    request: &'a Request,
    pricer: Pricer,
    tolerance: f64,
    rows: Vec<usize>,
    contracts: Vec<Contract>,
}

impl<'a> Block<'a> {
    /// An empty block, for a book of so many rows.
    pub fn new(model: &Model, request: &'a Request, count: usize) -> Result<Self> {
        let tolerance = request.tolerance.unwrap_or(Pricer::DEFAULT_TOLERANCE);
        let pricer = Pricer::new(*model).with_method(request.method)?.with_tolerance(tolerance)?;
        let pricer = pricer.with_threads(request.threads).with_backend(request.backend);
        let room = count.min(BLOCK);
        Ok(Self {
            request,
            pricer,
            tolerance,
            rows: memory::list(room)?,
            contracts: memory::list(room)?,
        })
    }

    /// Adds a row, and says whether the block is now full.
    #[inline]
    pub fn push(&mut self, row: usize, contract: Contract) -> bool {
        self.rows.push(row);
        self.contracts.push(contract);
        self.rows.len() == BLOCK
    }

    /// Values the rows, and empties the block. It is not generic, so that the engine is compiled once for all fronts.
    pub fn value<'b>(&mut self, position: &dyn Rows<'b>, table: &mut Valuations) -> Result<()> {
        let (request, rows) = (self.request, &self.rows[..]);
        if request.wants(Measure::Price) || request.wants(Measure::Error) {
            self.fill(table, |index, price: &f64, measure| match measure {
                Measure::Price => Some(*price),
                Measure::Error => {
                    let allowed = self.tolerance * position(rows[index]).ok()?.scale();
                    Some(allowed.max(self.contracts[index].rounding_error(*price)))
                }
                _ => None,
            })?;
        }
        if request.wants(Measure::ImpliedVolatility) {
            self.pricer.each_volatility(
                rows.len(),
                |index| Ok(self.contracts[index]),
                |index, found| {
                    table.put(rows[index], found, |found, measure| {
                        (measure == Measure::ImpliedVolatility).then_some(*found)
                    })
                },
            )?;
        }
        if Measure::GREEKS.iter().any(|&greek| request.wants(greek)) {
            self.fill(table, |index, greeks: &Greeks, measure| match measure {
                Measure::Delta => Some(greeks.delta),
                Measure::Gamma => Some(greeks.gamma),
                Measure::Theta => Some(position(rows[index]).ok()?.theta(
                    greeks.theta,
                    greeks.rho_rate,
                    greeks.rho_dividend,
                )),
                Measure::Vega => Some(greeks.vega),
                Measure::RhoRate => Some(greeks.rho_rate),
                Measure::RhoDividend => Some(greeks.rho_dividend),
                Measure::P1 => Some(greeks.p1),
                Measure::P2 => Some(greeks.p2),
                Measure::RhoFixedForward => Some(greeks.rho_fixed_forward),
                _ => None,
            })?;
        }
        if request.measures.iter().any(|measure| matches!(measure, Measure::Derivative(_))) {
            self.fill(table, |_, gradient: &Gradient, measure| match measure {
                Measure::Derivative(param) => Some(gradient.derivatives[param]),
                _ => None,
            })?;
        }
        if Measure::OF_DISTRIBUTION.iter().any(|&own| request.wants(own)) {
            self.distribution(table)?;
        }
        self.rows.clear();
        self.contracts.clear();
        Ok(())
    }

    fn distribution(&self, table: &mut Valuations) -> Result<()> {
        const FAR: Error =
            Error::Undefined("the strike is too far from the forward to have a local volatility");
        let pricer = self.pricer.with_focus(Focus::Expiry);
        pricer.each(
            self.rows.len(),
            |index| Ok(self.contracts[index]),
            |index, found: Result<Distribution>| {
                let is_far = found.as_ref().is_ok_and(|found| found.local_variance.is_none());
                table.put(self.rows[index], found, |found, measure| match measure {
                    Measure::Density => Some(found.density),
                    Measure::Distribution => Some(found.below),
                    Measure::LocalVolatility => found.local_variance.map(f64::sqrt),
                    _ => None,
                });
                if is_far && self.request.wants(Measure::LocalVolatility) {
                    table.fail(self.rows[index], FAR);
                }
            },
        )
    }

    /// Finds one quantity for each contract, and writes the measures that are parts of it.
    fn fill<Q: Quantity>(
        &self,
        table: &mut Valuations,
        measure_of: impl Fn(usize, &Q, Measure) -> Option<f64>,
    ) -> Result<()> {
        let (rows, contracts) = (&self.rows[..], &self.contracts[..]);
        self.pricer.each(
            rows.len(),
            |index| Ok(contracts[index]),
            #[inline(always)]
            |index, found| {
                table.put(rows[index], found, |found, measure| measure_of(index, found, measure))
            },
        )
    }
}
