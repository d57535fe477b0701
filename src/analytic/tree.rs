//! Barrier options on the tree of Cox, Ross and Rubinstein.

use super::barrier::{barrier_formula, checked_barrier};
use crate::contract::{Barrier, Contract, LogBarrier};
use crate::error::{Result, check_range};
use crate::memory::{self, invalid};

const MAX_STEPS: f64 = 1e5;
/// Nodes less likely than this are dropped, which keeps subnormal numbers out of the loop.
const NEGLIGIBLE: f64 = 1e-280;

/// The Black-Scholes price of a continuously watched barrier option on a binomial tree, and the
/// number of its steps.
///
/// That is the first of Boyle and Lau's counts, floor(m² volatility² T / ln(S / H)²) for whole m,
/// that is at least `min_steps`. They put a layer of nodes just beyond the barrier.
pub fn barrier_tree(
    contract: &Contract,
    barrier: &Barrier,
    volatility: f64,
    min_steps: u32,
) -> Result<(f64, u32)> {
    let log_barrier = checked_barrier(contract, barrier, volatility)?;
    check_range("steps", min_steps.into(), 1.0, MAX_STEPS)?;
    let stdev = volatility * contract.maturity.sqrt();
    check_range("volatility * sqrt(T)", stdev, 0.0, 10.0)?;
    if stdev == 0.0 {
        return Ok((barrier_formula(contract, barrier, volatility)?, 0));
    }
    let (mut steps, touched) = (f64::from(min_steps), log_barrier.is_touched_at(0.0));
    if !touched {
        let ratio = stdev / log_barrier.at.abs();
        steps = ((steps.sqrt() / ratio).ceil() * ratio).powi(2).floor().max(steps);
    }
    if steps > 2.0 * MAX_STEPS {
        return Err(invalid!("the barrier is too near the spot for a tree"));
    }

    let jump = stdev / steps.sqrt();
    let growth = ((contract.rate - contract.dividend) * contract.maturity / steps).exp_m1();
    let up = (growth - (-jump).exp_m1()) / (2.0 * jump.sinh());
    if !(0.0..=1.0).contains(&up) {
        return Err(invalid!("the tree needs more steps: its drift outruns its moves"));
    }
    let tree = Tree { contract, steps: steps as u32, jump, up };
    let out = if touched { 0.0 } else { tree.price(Some(log_barrier))? };
    Ok((if barrier.knocks_in() { (tree.price(None)? - out).max(0.0) } else { out }, tree.steps))
}

struct Tree<'a> {
    contract: &'a Contract,
    steps: u32,
    /// The move of the log price, and the probability that it is upwards.
    jump: f64,
    up: f64,
}

impl Tree<'_> {
    /// Carries forward the probability of each node along the paths that the barrier has spared.
    fn price(&self, log_barrier: Option<LogBarrier>) -> Result<f64> {
        // `nodes[i]` lies `lowest + 2 i` moves above the spot.
        let room = self.steps as usize + 1;
        let (mut nodes, mut next) = (memory::list(room)?, memory::list(room)?);
        let mut lowest = 0.0;
        nodes.push(1.0);
        for _ in 0..self.steps {
            let (Some(&first), Some(&last)) = (nodes.first(), nodes.last()) else { return Ok(0.0) };
            next.clear();
            next.push(first * (1.0 - self.up));
            next.extend(
                nodes
                    .iter()
                    .zip(&nodes[1..])
                    .map(|(below, above)| below * self.up + above * (1.0 - self.up)),
            );
            next.push(last * self.up);
            lowest -= 1.0;
            // The margin keeps a layer that is on the barrier from missing it by rounding.
            let log_price =
                |index: usize| (lowest + 2.0 * index as f64) * self.jump * (1.0 + 1e-12);
            let lives = |&index: &usize| {
                next[index] > NEGLIGIBLE
                    && log_barrier
                        .is_none_or(|log_barrier| !log_barrier.is_touched_at(log_price(index)))
            };
            let start = (0..next.len()).find(lives).unwrap_or(next.len());
            let end = (start..next.len()).rfind(lives).map_or(start, |index| index + 1);
            nodes.clear();
            nodes.extend_from_slice(&next[start..end]);
            lowest += 2.0 * start as f64;
        }
        let Contract { option_type, spot, strike, maturity, rate, .. } = *self.contract;
        let payoff = |index: usize| {
            option_type.sign() * (spot * ((lowest + 2.0 * index as f64) * self.jump).exp() - strike)
        };
        let expected =
            nodes.iter().enumerate().map(|(index, chance)| chance * payoff(index).max(0.0));
        Ok((-rate * maturity).exp() * expected.sum::<f64>())
    }
}
