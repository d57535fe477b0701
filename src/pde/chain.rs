//! Options that share a solve, as spots on the solution for one of their strikes.

use super::problem::{self, Problem};
use super::refine::Target;
use super::solver::{CloseUp, Plan, Solver};
use super::{Pde, Value, sensitivity, signs};
use crate::contract::Payoff;
use crate::curves::Position;
use crate::error::Result;
use crate::memory;

impl Pde<'_> {
    /// Lets `solve` value a chain as options of one strike, and turns those values into the chain's own.
    pub(super) fn with_solver(
        &self,
        chain: &[&Position],
        close_up: Option<CloseUp>,
        solve: impl FnOnce(&mut Solver, &[Target]) -> Result<Vec<Result<Value>>>,
    ) -> Result<Vec<Result<Value>>> {
        let mut shorter = memory::collect(chain.iter().map(|position| position.trade.maturity))?;
        shorter.sort_unstable_by(f64::total_cmp);
        shorter.dedup();
        shorter.pop();
        let pivot = pivot(chain);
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
            close_up,
        };
        for target in &targets {
            plan.spots = [plan.spots[0].min(target.spot), plan.spots[1].max(target.spot)];
            plan.allowed = plan.allowed.min(target.allowed);
        }
        let mut solver = Solver::new(&problem, self.model, plan, self.backend, self.pulse)?;
        let mut values = solve(&mut solver, &targets)?;
        for (value, position) in values.iter_mut().zip(chain) {
            if let Ok(value) = value {
                signs::keep_possible(value, &problem, self.inputs);
                value.scale(ratio(position));
            }
        }
        Ok(values)
    }
}

pub(super) fn strike(position: &Position) -> f64 {
    match position.trade.payoff {
        Payoff::Vanilla { strike, .. } => strike,
        _ => position.market.spot,
    }
}

/// The option whose solution holds all of a chain: of the longest maturity, the nearest to the money.
pub(super) fn pivot<'a, 'b>(chain: &[&'a Position<'b>]) -> &'a Position<'b> {
    let away = |position: &Position| (strike(position) / position.market.spot).ln().abs();
    let is_better = |a: &&&Position, b: &&&Position| {
        b.trade.maturity.total_cmp(&a.trade.maturity).then(away(a).total_cmp(&away(b)))
    };
    chain.iter().min_by(is_better).unwrap_or(&chain[0])
}
