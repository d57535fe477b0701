//! The grid: American options, cash dividends and knock-outs, by finite differences.
//!
//! The value obeys a partial integro-differential equation in the spot and the variance, which is
//! solved from expiry back to today on finer and finer meshes. Their results are extrapolated, and
//! how well those agree is the estimate of the error.
//!
//! `refine.rs` solves one [`Problem`](problem::Problem) to a tolerance. `mesh.rs` lays out its meshes, and `march.rs`
//! is the way back on one mesh: `step.rs` within a period, and `dates.rs` at the end of one.
//! `section.rs` reads the result. `sensitivity.rs` and `close_up.rs` find the Greeks.

mod chain;
mod clock;
mod close_up;
mod coordinate;
mod dates;
mod domain;
mod dynamics;
mod exercise;
mod field;
mod jumps;
mod march;
mod mesh;
mod operator;
mod premium;
mod problem;
mod refine;
mod richardson;
mod section;
mod sensitivity;
mod signs;
mod solver;
mod spacing;
mod stencil;
mod step;
mod variance_sweep;

pub(crate) use premium::premiums;
pub(crate) use sensitivity::{Input, Inputs, MOST_INPUTS};

use chain::{pivot, strike};
use dynamics::Dynamics;
use refine::{Refined, Target, refine};
use solver::{CloseUp, Solver};

use crate::curves::Position;
use crate::error::{Error, Result};
use crate::memory;
use crate::model::Model;
use crate::parallel::Pulse;
use crate::simd::Backend;

/// As a fraction of a trade's scale.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-5;
/// The error that will do if no tolerance was asked for, and the default one is out of reach.
pub(crate) const DEFAULT_AT_WORST: f64 = 1e-3;

/// What the grid finds for a trade.
#[derive(Clone, Copy, Default)]
pub(crate) struct Value {
    /// The price, delta, gamma and theta.
    pub greeks: [f64; 4],
    pub error: f64,
    /// The lower and the upper end of the exercise region.
    pub boundaries: [Option<f64>; 2],
    /// In the inputs that were asked for.
    pub derivatives: [f64; MOST_INPUTS],
    /// Whether the meshes leave a Greek or one of those derivatives in doubt by more than 1%.
    pub has_doubt: bool,
}

impl Value {
    /// Takes all but the price from a close-up. A theta that was not wanted there stays.
    fn take_greeks(&mut self, Self { greeks, derivatives, has_doubt, .. }: Self) {
        let theta = if greeks[3].is_nan() { self.greeks[3] } else { greeks[3] };
        let greeks = [self.greeks[0], greeks[1], greeks[2], theta];
        *self = Self { greeks, derivatives, has_doubt, ..*self };
    }

    /// Makes this the value with the spot and the strike both multiplied by `ratio`.
    fn scale(&mut self, ratio: f64) {
        let [price, _, gamma, theta] = &mut self.greeks;
        *gamma /= ratio;
        let amounts = [price, theta, &mut self.error].into_iter().chain(&mut self.derivatives);
        amounts.chain(self.boundaries.iter_mut().flatten()).for_each(|amount| *amount *= ratio);
    }
}

/// Refuses a model whose jumps have a state of their own, or move the variance.
pub(crate) fn check_model(model: &Model) -> Result<()> {
    Dynamics::new(model, 1.0).map(drop)
}

/// Values trades under one model.
#[derive(Clone, Copy)]
pub(crate) struct Pde<'a> {
    pub model: &'a Model,
    /// What the price is differentiated in.
    pub inputs: &'a [Input],
    /// Whether the Greeks repay a [close-up](close_up) of the exercise boundary, and whether theta is among them.
    pub looks_closer: bool,
    pub wants_theta: bool,
    /// The error to aim at, as a fraction of a trade's scale.
    pub tolerance: f64,
    /// The error that will do, if no mesh meets the tolerance.
    pub at_worst: f64,
    pub backend: Backend,
    pub pulse: Pulse<'a>,
}

impl Pde<'_> {
    /// Values a valid trade that has not expired.
    ///
    /// Barriers are taken to knock out. For a knock-in, the result is what the vanilla exceeds it by.
    pub fn solve(&self, position: &Position) -> Result<Value> {
        self.solve_chain(&[position])?.remove(0)
    }

    /// [`solve`](Self::solve) for one trade, or for options that differ only in their spots and
    /// strikes, and have no barrier or cash dividend. In a flat market their maturities may differ too.
    ///
    /// Their prices scale with the spot and the strike together: P(S, K) = P(S K0 / K, K0) K / K0.
    /// So the solution for one strike K0 holds all the others, each at another spot.
    pub fn solve_chain(&self, chain: &[&Position]) -> Result<Vec<Result<Value>>> {
        let mut beside = Vec::new();
        let mut values = self.with_solver(chain, None, |solver, targets| {
            self.values(solver, targets, &mut beside)
        })?;
        let mut near = memory::list(chain.len())?;
        near.extend((0..chain.len()).filter(|&number| beside[number].is_some()));
        // One close-up serves the options of one maturity that are beside one end of the exercise region.
        let is_alike = |&a: &usize, &b: &usize| {
            chain[a].trade.maturity == chain[b].trade.maturity && beside[a] == beside[b]
        };
        for numbers in near.chunk_by(is_alike) {
            let own = memory::collect(numbers.iter().map(|&number| chain[number]))?;
            let ratio = strike(pivot(&own)) / strike(pivot(chain));
            let close_up =
                beside[numbers[0]].map(|own| CloseUp { boundary: own.boundary * ratio, ..own });
            let found = match self
                .with_solver(&own, close_up, |solver, targets| self.greeks(solver, targets))
            {
                Err(Error::NoConvergence(_)) => continue,
                found => found?,
            };
            for (&number, closer) in numbers.iter().zip(found) {
                if let (Ok(value), Ok(closer)) = (&mut values[number], closer) {
                    value.take_greeks(closer);
                }
            }
        }
        Ok(values)
    }

    /// Each target's value. `beside` gets the close-up that each needs, if its Greeks are in doubt beside the boundary.
    fn values(
        &self,
        solver: &mut Solver,
        targets: &[Target],
        beside: &mut Vec<Option<CloseUp>>,
    ) -> Result<Vec<Result<Value>>> {
        let refined = refine(solver, targets)?;
        let mut values = memory::collect(refined.iter().zip(targets).map(|(found, target)| {
            let Refined { greeks, error, is_delta_settled, .. } = *found;
            let boundaries = solver
                .sections
                .last()
                .map_or([None; 2], |finest| finest[target.expiry].boundaries());
            let has_doubt = found.has_doubt || !is_delta_settled;
            match (error <= target.at_worst, is_delta_settled || self.at_worst > self.tolerance) {
                (true, true) => {
                    Ok(Value { greeks, error, boundaries, has_doubt, ..Value::default() })
                }
                (true, false) => Err(UNSETTLED_DELTA),
                (false, _) => Err(short_of_tolerance(error / target.scale)),
            }
        }))?;
        let close_up =
            |target| close_up::beside(solver, target, self.tolerance).filter(|_| self.looks_closer);
        *beside = memory::collect(targets.iter().map(close_up))?;
        self.add_derivatives(solver, targets, beside, &mut values)?;
        for (beside, value) in beside.iter_mut().zip(&values) {
            beside.take_if(|_| !value.as_ref().is_ok_and(|value| value.has_doubt));
        }
        Ok(values)
    }

    /// The Greeks on a close-up, without the prices.
    fn greeks(&self, solver: &mut Solver, targets: &[Target]) -> Result<Vec<Result<Value>>> {
        if solver.levels().len() < 4 {
            return Err(Error::NoConvergence("a close-up would be too much work"));
        }
        let found = close_up::delta_and_gamma(solver, targets)?;
        let thetas = match self.wants_theta && solver.problem.has_theta() {
            true => sensitivity::derivatives(solver, targets, &|_| false, Input::Time)?,
            false => memory::filled((f64::NAN, false), targets.len())?,
        };
        let mut values = memory::collect(found.into_iter().zip(thetas).map(
            |(([delta, gamma], has_doubt), theta)| {
                let (greeks, has_doubt) = ([f64::NAN, delta, gamma, theta.0], has_doubt || theta.1);
                Ok(Value { greeks, has_doubt, ..Value::default() })
            },
        ))?;
        self.add_derivatives(solver, targets, &[], &mut values)?;
        Ok(values)
    }

    /// `beside` has the close-up that each target will get, if its Greeks end in doubt.
    fn add_derivatives(
        &self,
        solver: &mut Solver,
        targets: &[Target],
        beside: &[Option<CloseUp>],
        values: &mut [Result<Value>],
    ) -> Result<()> {
        if values.iter().all(Result::is_err) {
            return Ok(());
        }
        for (number, &input) in self.inputs.iter().enumerate() {
            let awaits_close_up = |index: usize| {
                beside.get(index).is_some_and(Option::is_some)
                    && values[index].as_ref().is_ok_and(|value| value.has_doubt)
            };
            let found = sensitivity::derivatives(solver, targets, &awaits_close_up, input)?;
            for (value, (derivative, is_in_doubt)) in values.iter_mut().zip(found) {
                if let Ok(value) = value {
                    value.derivatives[number] = derivative;
                    value.has_doubt |= is_in_doubt;
                }
            }
        }
        Ok(())
    }
}

const UNSETTLED_DELTA: Error = Error::NoConvergence(
    "the price meets the tolerance, but no mesh that takes a few seconds settles its delta: try a looser one",
);

/// The refusal that names the error which was reached, as a fraction of the scale, rounded up.
fn short_of_tolerance(reached: f64) -> Error {
    macro_rules! refusals {
        ($($error:literal)*) => {
            [$(($error, concat!(
                "no mesh that takes a few seconds meets the tolerance, and the finest reaches ",
                stringify!($error), ": try that or a looser one",
            ))),*]
        };
    }
    let refusals = refusals!(
        1e-12 1e-11 1e-10 1e-9 1e-8 1e-7 2e-7 5e-7 1e-6 2e-6 5e-6 1e-5 2e-5 5e-5 1e-4 2e-4 5e-4 1e-3 2e-3 5e-3 1e-2
    );
    Error::NoConvergence(refusals.into_iter().find(|refusal| reached <= refusal.0).map_or(
        "no mesh that takes a few seconds meets the tolerance, or reaches even 1e-2",
        |refusal| refusal.1,
    ))
}
