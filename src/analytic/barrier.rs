//! The closed forms of single barriers under Black-Scholes.
//!
//! The density of the paths that never touch a barrier at h is that of all paths, less that of the
//! paths from the mirror image 2 h of the start, weighted by exp(2 h drift / variance). So each of
//! the eight barriers is a sum of the same payoff over intervals of two normal laws.
//!
//! E. Reiner and M. Rubinstein, "Breaking down the barriers", Risk 4(8), 1991.

use super::black::scaled_tail;
use crate::contract::{Barrier, Contract, LogBarrier};
use crate::error::{Result, check_range};

/// Checks the inputs of a Black-Scholes barrier.
pub(super) fn checked_barrier(
    contract: &Contract,
    barrier: &Barrier,
    volatility: f64,
) -> Result<LogBarrier> {
    contract.validate()?;
    check_range("volatility", volatility, 0.0, 100.0)?;
    barrier.in_log_price(contract.spot)
}

/// The Black-Scholes price of a barrier option that is watched continuously.
pub fn barrier_formula(contract: &Contract, barrier: &Barrier, volatility: f64) -> Result<f64> {
    let log_barrier = checked_barrier(contract, barrier, volatility)?;
    let (legs, stdev) = (contract.legs(), volatility * contract.maturity.sqrt());
    let carry = (contract.rate - contract.dividend) * contract.maturity;
    if stdev < 1e-100 {
        let hit = log_barrier.is_touched_at(0.0) || log_barrier.is_touched_at(carry);
        return Ok(if hit == barrier.knocks_in() { legs.intrinsic() } else { 0.0 });
    }

    // The payoff's value over the paths that end above the barrier, or with a negative sign
    // below it. They start from 0, or from its image.
    let part = |sign: f64, start: f64| {
        let strike = (contract.strike / contract.spot).ln();
        let mut ends = [f64::NEG_INFINITY, f64::INFINITY];
        for (edge, sign) in [(strike, legs.sign), (log_barrier.at, sign)] {
            ends = if sign > 0.0 {
                [ends[0].max(edge), ends[1]]
            } else {
                [ends[0], ends[1].min(edge)]
            };
        }
        let probability = |drift: f64| {
            let [low, high] = ends.map(|end| (end - start - drift) / stdev);
            let log_scale = start * drift / (stdev * stdev);
            match (low < high, low > -high) {
                (false, _) => 0.0,
                (true, true) => scaled_tail(log_scale, low) - scaled_tail(log_scale, high),
                (true, false) => scaled_tail(log_scale, -high) - scaled_tail(log_scale, -low),
            }
        };
        let half = 0.5 * stdev * stdev;
        legs.sign * (legs.asset * probability(carry + half) - legs.cash * probability(carry - half))
    };
    let (clear, beyond) = (part(log_barrier.sign, 0.0), part(-log_barrier.sign, 0.0));
    let returned = if log_barrier.is_touched_at(0.0) {
        clear
    } else {
        part(log_barrier.sign, 2.0 * log_barrier.at)
    };
    Ok(if barrier.knocks_in() { beyond + returned } else { clear - returned }.max(0.0))
}
