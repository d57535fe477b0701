//! Finer and finer meshes, until the price is within its tolerance.

use super::dynamics::Dynamics;
use super::march::march;
use super::mesh::Meshes;
use super::problem::Problem;
use super::richardson::{Limit, Richardson};
use super::solution::{AtSpot, Solution};
use crate::curves::Period;
use crate::error::{Error, Result};
use crate::model::{JumpSize, Model};
use crate::simd::Backend;

/// Each level is about three times the work of the last.
const LEVELS: [usize; 16] = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384];
/// The most work on one mesh, in steps of one node. That is a few seconds, and less than 100 MB.
/// A fuzzer would spend all its time on the products that need more.
const MOST_WORK: f64 = if cfg!(fuzzing) { 3e6 } else { 3e8 };
/// The share of the tolerance that goes to the paths that the domain leaves out.
const NEGLECTED: f64 = 0.02;

const TOO_MUCH_WORK: Error =
    Error::NoConvergence("no mesh that takes a few seconds meets the tolerance: try a looser one");

/// One mesh's result.
#[derive(Clone, Copy)]
pub(super) struct Attempt {
    pub level: usize,
    pub at_spot: AtSpot,
    /// The price by the same polynomial wherever the option is exercised.
    pub plain_price: f64,
}

pub(super) struct Refined {
    /// The price, delta, gamma and theta.
    pub greeks: [f64; 4],
    pub error: f64,
    /// The two meshes that they come from.
    pub last: [Attempt; 2],
}

pub(super) struct Solver {
    meshes: Meshes,
    /// Jumps multiply the work of a step by `[0]` + `[1]` sqrt(level).
    jump_work: [f64; 2],
    /// In money.
    allowed: f64,
    backend: Backend,
}

impl Solver {
    /// For values from `spots[0]` to `spots[1]`, with meshes that suit this model.
    pub fn new(
        problem: &Problem,
        model: &Model,
        spots: [f64; 2],
        allowed: f64,
        backend: Backend,
    ) -> Result<Self> {
        let dynamics = Dynamics::new(model, problem.maturity())?;
        let has_barrier = problem.barriers.iter().any(Option::is_some);
        // What a neglected path can get wrong. Without a barrier, that is only the time value.
        let discount = |rate: fn(&Period) -> f64| {
            (-problem.periods.iter().map(|period| rate(period) * period.length()).sum::<f64>())
                .exp()
        };
        let (asset, cash) =
            (discount(|period| period.dividend_yield), discount(|period| period.rate));
        let at_stake = match problem.strike {
            None => 0.0,
            Some(strike) if has_barrier || problem.is_american => {
                (problem.spot * asset).max(strike * cash.max(1.0))
            }
            Some(strike) => strike * cash,
        } + problem.rebate
            - problem.if_alive;
        let depth = (at_stake / (NEGLECTED * allowed)).ln().max(8.0);
        let jump_work = match dynamics.jumps.first() {
            None => [1.0, 0.0],
            Some((_, JumpSize::Exponential { .. })) => [1.6, 0.0],
            Some((_, JumpSize::Normal { .. })) => [1.4, 0.4],
        };
        let meshes = |boundary| Meshes::new(problem, &dynamics, spots, boundary, depth);
        let mut solver = Self { meshes: meshes(None)?, jump_work, allowed, backend };
        if problem.is_american && solver.levels().nth(1).is_some() {
            // A quick solution finds the exercise boundary, so that the meshes can be dense there too.
            let found = solver.solve(problem, model, LEVELS[1], |solution| {
                solution.at_spot(problem).boundaries
            })?;
            let away = |boundary: &f64| (boundary / problem.spot).ln().abs();
            solver.meshes =
                meshes(found.into_iter().flatten().min_by(|a, b| away(a).total_cmp(&away(b))))?;
        }
        Ok(solver)
    }

    /// The levels that are not too much work.
    pub fn levels(&self) -> impl Iterator<Item = usize> {
        let [always, by_level] = self.jump_work;
        let work = move |level: usize| {
            self.meshes.work(level) * (always + by_level * (level as f64).sqrt())
        };
        LEVELS.into_iter().take_while(move |&level| work(level) <= MOST_WORK)
    }

    /// Solves a problem on the mesh of one level. It and the model may differ a little from those planned for.
    pub fn solve<T>(
        &self,
        problem: &Problem,
        model: &Model,
        level: usize,
        read: impl FnOnce(&Solution) -> T,
    ) -> Result<T> {
        let dynamics = Dynamics::new(model, problem.maturity())?;
        let mesh = self.meshes.at(level, &dynamics)?;
        Ok(read(&march(problem, &dynamics, &mesh, self.backend)?))
    }

    /// Solves for today's spot, where the trade has this `scale`.
    pub fn refine(&self, problem: &Problem, model: &Model, scale: f64) -> Result<Refined> {
        let spot = problem.spot;
        let finest = self.levels().last().ok_or(TOO_MUCH_WORK)?;
        let (mut richardson, mut last) = (Richardson::new(4)?, None);
        for (number, level) in self.levels().enumerate() {
            let fine = self.solve(problem, model, level, |solution| Attempt {
                level,
                at_spot: solution.at_spot(problem),
                plain_price: solution.price_at(spot),
            })?;
            // On the two sides of the exercise boundary, the errors have nothing in common.
            richardson.add(level, fine.at_spot.greeks, !fine.at_spot.is_exercised);
            // Four meshes give three limits, and so two moves.
            let Some(coarse) = last.replace(fine).filter(|_| number >= 3) else { continue };
            let (price, delta) = (richardson.limits[0], richardson.limits[1]);
            let error = self.error(price, fine.at_spot.roughness);
            // A hedge needs delta too, which near a barrier or the exercise boundary settles after the price.
            let size_of_delta =
                delta.limit.abs().max(scale / spot).max(problem.payoff.shares.abs());
            let is_delta_settled = delta.moves[0].max(0.25 * delta.moves[1])
                <= (7.0 * self.allowed / scale).max(7e-4) * size_of_delta;
            if error <= self.allowed && is_delta_settled {
                let greeks = std::array::from_fn(|greek| richardson.limits[greek].limit);
                return Ok(Refined { greeks, error, last: [coarse, fine] });
            }
            // At best, the error falls as the fourth power of the level.
            let at_best = error * (level as f64 / finest as f64).powi(4);
            if level >= 8 && (at_best > 10.0 * self.allowed || error.is_nan()) {
                break;
            }
        }
        Err(TOO_MUCH_WORK)
    }

    /// The error of an extrapolated price.
    ///
    /// Where the value is smooth, the error is about a third of the last move. The factors allow for what
    /// else happens: an order as low as 1, a move that is small by chance, a term that extrapolation
    /// only partly removes, and an exercise boundary between nodes. They were set on some thousands
    /// of random products, and `benches/run coverage` checks them on others.
    fn error(&self, Limit { finest, limit, moves }: Limit, roughness: f64) -> f64 {
        1.5 * moves[0]
            + 0.5 * moves[1]
            + 0.05 * (limit - finest).abs()
            + 0.15 * roughness
            + NEGLECTED * self.allowed
    }
}
