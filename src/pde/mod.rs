//! The grid: American options, cash dividends and knock-outs, by finite differences.
//!
//! The value obeys a partial integro-differential equation in the spot and the variance, which is
//! solved from expiry back to today on finer and finer meshes. Their results are extrapolated, and
//! how well those agree is the estimate of the error.
//!
//! `refine.rs` solves one [`Problem`] to a tolerance. `mesh.rs` lays out its meshes, and `march.rs`
//! is the way back on one mesh: `step.rs` within a period, and `dates.rs` at the end of one.

mod coordinate;
mod dates;
mod domain;
mod dynamics;
mod field;
mod jumps;
mod march;
mod mesh;
mod operator;
mod premium;
mod problem;
mod refine;
mod richardson;
mod sensitivity;
mod solution;
mod spacing;
mod stencil;
mod step;

pub(crate) use premium::premiums;
pub(crate) use sensitivity::{Input, Inputs, MOST_INPUTS};

use dynamics::Dynamics;
use problem::Problem;
use refine::Solver;

use crate::curves::Position;
use crate::error::Result;
use crate::model::Model;
use crate::simd::Backend;

/// As a fraction of a trade's scale.
pub(crate) const DEFAULT_TOLERANCE: f64 = 1e-5;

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
}

/// Refuses a model whose jumps have a state of their own, or move the variance.
pub(crate) fn check_model(model: &Model) -> Result<()> {
    Dynamics::new(model, 1.0).map(drop)
}

/// Values a valid trade that has not expired, with an error of at most `allowed`, in money.
///
/// Barriers are taken to knock out. For a knock-in, the result is what the vanilla exceeds it by.
pub(crate) fn solve(
    model: &Model,
    position: &Position,
    inputs: &[Input],
    allowed: f64,
    backend: Backend,
) -> Result<Value> {
    let periods = problem::periods(position)?;
    let problem = Problem::new(position, &periods);
    let planned = sensitivity::model_to_plan_for(model, problem.maturity(), inputs)?;
    let solver = Solver::new(&problem, &planned, [problem.spot; 2], allowed, backend)?;
    let refined = solver.refine(&problem, model, position.scale())?;
    let mut value = Value {
        greeks: refined.greeks,
        error: refined.error,
        boundaries: refined.last[1].at_spot.boundaries,
        ..Value::default()
    };
    for (derivative, &input) in value.derivatives.iter_mut().zip(inputs) {
        *derivative = sensitivity::derivative(&solver, &problem, model, &refined, input)?;
    }
    Ok(value)
}
