//! Finer and finer meshes, until each price is within its tolerance.

use super::richardson::{Limit, Richardson};
use super::solver::{NEGLECTED, Solver};
use crate::error::Result;
use crate::memory;

/// Delta may still move by the first fraction of its size on a cheap mesh, and by the second on any.
const DELTA_MOVES: [f64; 2] = [7e-4, 4e-3];
/// A cheap mesh is this much work at most, which takes some thousandths of a second.
const CHEAP: f64 = 1e6;
/// A Greek that still moves by more than this fraction of itself is in doubt.
pub(super) const DOUBT: f64 = 0.01;

/// A spot and a maturity at which a value is wanted. The amounts are in money.
#[derive(Clone, Copy)]
pub(super) struct Target {
    pub spot: f64,
    /// Which of the solver's maturities, from the shortest.
    pub expiry: usize,
    pub scale: f64,
    /// The error to aim at, and one that will do if no mesh gets there.
    pub allowed: f64,
    pub at_worst: f64,
}

/// Less than these is as good as zero: over a move of 10%, or a year, each is 0.1% of the scale.
impl Target {
    pub fn least_gamma(&self) -> f64 {
        0.2 * self.scale / self.spot.powi(2)
    }

    pub fn least_theta(&self) -> f64 {
        1e-3 * self.scale
    }
}

#[derive(Clone, Copy)]
pub(super) struct Refined {
    /// The price, delta, gamma and theta.
    pub greeks: [f64; 4],
    pub error: f64,
    pub is_delta_settled: bool,
    /// Whether gamma or theta is in [`DOUBT`].
    pub has_doubt: bool,
}

impl Refined {
    pub fn is_within(&self, allowed: f64) -> bool {
        self.error <= allowed && self.is_delta_settled
    }
}

/// The best that the meshes give for each target, which may fall short of it.
pub(super) fn refine(solver: &mut Solver, targets: &[Target]) -> Result<Vec<Refined>> {
    let unknown = Refined {
        greeks: [f64::NAN; 4],
        error: f64::INFINITY,
        is_delta_settled: false,
        has_doubt: true,
    };
    let mut best = memory::filled(unknown, targets.len())?;
    let mut limits = memory::try_collect(targets.iter().map(|_| Richardson::new(4)))?;
    let levels = solver.levels();
    for (number, &level) in levels.iter().enumerate() {
        let (work, shares) = (solver.work(level), solver.problem.payoff.shares);
        solver.solution(number)?;
        let [coarser, solution] =
            [number.saturating_sub(2), number].map(|own| &solver.sections[own]);
        let mut is_done = number >= 3;
        for ((target, richardson), best) in targets.iter().zip(&mut limits).zip(&mut best) {
            let section = &solution[target.expiry];
            let reading = section.reading(target.spot);
            // On the two sides of the exercise boundary, the errors have nothing in common.
            richardson.add(level, section.greeks(&reading), !reading.is_exercised);
            // Four meshes give three limits, and so two moves.
            if number < 3 {
                continue;
            }
            let [price, delta, gamma, theta] =
                std::array::from_fn(|greek| richardson.limits[greek]);
            // A hedge needs delta too, which near a barrier or the exercise boundary settles after the price.
            let usual_delta = (target.scale / target.spot).max(shares.abs());
            let may_move = (DELTA_MOVES[0] * (work / CHEAP).sqrt())
                .clamp(DELTA_MOVES[0], DELTA_MOVES[1])
                .max(7.0 * target.allowed / target.scale);
            let found = Refined {
                greeks: std::array::from_fn(|greek| richardson.limits[greek].limit),
                error: error(price, reading.roughness) + NEGLECTED * target.allowed,
                is_delta_settled: delta.is_within(may_move, usual_delta),
                // Just inside the exercise region, a finer mesh may yet find the spot outside.
                has_doubt: reading.is_exercised
                    && !section.is_surely_exercised(target.spot, &coarser[target.expiry])
                    || !gamma.is_within(DOUBT, target.least_gamma())
                    || !(theta.is_within(DOUBT, target.least_theta()) || theta.limit.is_nan()),
            };
            // A finer mesh that is solved for another target can have a worse estimate by chance.
            let is_confirmed = (found.greeks[0] - best.greeks[0]).abs() <= best.error;
            if found.is_within(target.allowed) || !(best.is_within(target.allowed) && is_confirmed)
            {
                *best = found;
            }
            // At best, the error falls as the fourth power of the level.
            let at_best = found.error * (level as f64 / levels[levels.len() - 1] as f64).powi(4);
            let is_hopeless = level >= 8 && (at_best > 10.0 * target.at_worst || at_best.is_nan());
            is_done &=
                best.is_within(target.allowed) && !(best.has_doubt && work < CHEAP) || is_hopeless;
        }
        if is_done {
            break;
        }
    }
    Ok(best)
}

/// The error of an extrapolated price.
///
/// Where the value is smooth, the error is about a third of the last move. The factors allow for what
/// else happens: an order as low as 1, a move that is small by chance, a term that extrapolation
/// only partly removes, and an exercise boundary between nodes. They were set on some thousands
/// of random products, and `benches/run coverage` checks them on others.
fn error(Limit { finest, limit, moves, .. }: Limit, roughness: f64) -> f64 {
    1.5 * moves[0] + 0.5 * moves[1] + 0.05 * (limit - finest).abs() + 0.15 * roughness
}
