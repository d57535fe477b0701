//! The grid: American options, cash dividends and knock-outs, by finite differences.
//!
//! The value obeys a partial integro-differential equation in the spot and the variance, which is
//! solved from expiry back to today on finer and finer meshes. Their results are extrapolated, and
//! how well those agree is the estimate of the error.
//!
//! `refine.rs` solves one [`Problem`] to a tolerance. `mesh.rs` lays out its meshes, and `march.rs`
//! is the way back on one mesh: `step.rs` within a period, and `dates.rs` at the end of one.
//! `section.rs` reads the result.

mod clock;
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

use dynamics::Dynamics;
use problem::Problem;
use refine::{Refined, Target, refine};
use solver::{Plan, Solver};

use crate::contract::Payoff;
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
        let strike = |position: &Position| match position.trade.payoff {
            Payoff::Vanilla { strike, .. } => strike,
            _ => position.market.spot,
        };
        let away = |position: &Position| (strike(position) / position.market.spot).ln().abs();
        let mut shorter = memory::collect(chain.iter().map(|position| position.trade.maturity))?;
        shorter.sort_unstable_by(f64::total_cmp);
        shorter.dedup();
        let longest = shorter.pop();
        let of_longest = chain.iter().filter(|position| Some(position.trade.maturity) == longest);
        let pivot = of_longest.min_by(|a, b| away(a).total_cmp(&away(b))).unwrap_or(&chain[0]);
        let ratio = |position: &Position| strike(position) / strike(pivot);
        let targets = memory::collect(chain.iter().map(|position| {
            let scale = position.scale() / ratio(position);
            let (allowed, at_worst) = (self.tolerance * scale, self.at_worst * scale);
            let expiry = shorter.partition_point(|own| *own < position.trade.maturity);
            Target {
                spot: position.market.spot / ratio(position),
                expiry,
                scale,
                allowed,
                at_worst,
            }
        }))?;

        let periods = problem::periods(pivot, self.model)?;
        let problem = Problem::new(pivot, &periods);
        let planned = sensitivity::model_to_plan_for(self.model, problem.maturity(), self.inputs)?;
        let mut plan = Plan {
            model: &planned,
            spots: [problem.spot; 2],
            shorter: &shorter,
            allowed: f64::INFINITY,
        };
        for target in &targets {
            plan.spots = [plan.spots[0].min(target.spot), plan.spots[1].max(target.spot)];
            plan.allowed = plan.allowed.min(target.allowed);
        }
        let mut solver = Solver::new(&problem, self.model, plan, self.backend, self.pulse)?;
        let refined = refine(&mut solver, &targets)?;
        let mut values = memory::collect(refined.iter().zip(&targets).map(|(found, target)| {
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
        if values.iter().any(Result::is_ok) {
            for (number, &input) in self.inputs.iter().enumerate() {
                let found = sensitivity::derivatives(&mut solver, &targets, input)?;
                for (value, (derivative, is_in_doubt)) in values.iter_mut().zip(found) {
                    if let Ok(value) = value {
                        value.derivatives[number] = derivative;
                        value.has_doubt |= is_in_doubt;
                    }
                }
            }
        }
        for (value, position) in values.iter_mut().zip(chain) {
            if let Ok(value) = value {
                signs::keep_possible(value, &problem, self.inputs);
                value.scale(ratio(position));
            }
        }
        Ok(values)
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
