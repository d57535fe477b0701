//! The volatility at which an American option has a given price.

use super::solver::Solver;
use crate::contract::Contract;
use crate::simd::Backend;

/// The last price's error may move the volatility by this fraction of itself.
const ALLOWED: f64 = 2e-5;
/// The last step is at most this fraction of the volatility, so that even a vega that is 1% off will do.
const LAST_STEP: f64 = 1e-3;
const MOST_STEPS: usize = 30;

/// The volatility, and vega there, by Newton's method within a bracket.
///
/// `floor` is the price at no volatility, which `price` must exceed. `guess` is a volatility and its vega.
pub(crate) fn implied_volatility(
    contract: &Contract,
    price: f64,
    floor: f64,
    guess: (f64, f64),
    backend: Backend,
) -> Option<(f64, f64)> {
    let (mut volatility, mut low, mut high) = (guess.0, 0.0, f64::INFINITY);
    // The first price need only point the way.
    let mut allowed = (1e-3 * guess.0 * guess.1).max(1e-3 * (price - floor));
    for _ in 0..MOST_STEPS {
        let mut solver = Solver::new(contract, volatility, backend)?;
        let value = solver.value(contract, allowed)?;
        let vega = solver.rough_vega(contract, &value)?;
        let miss = price - value.price;
        // Just outside the exercise region, the excess over the floor is a parabola in the
        // volatility. So the step is that for its square root.
        let root_ratio = ((price - floor) / (value.price - floor)).sqrt();
        let step = 2.0 * miss / (vega * (1.0 + root_ratio));
        let enough = ALLOWED * volatility * vega;
        let is_near = step.abs() <= LAST_STEP * volatility && (root_ratio - 1.0).abs() < 0.005;
        if is_near && value.error <= enough {
            return Some((volatility + step, vega));
        } else if miss > value.error {
            low = volatility;
        } else if miss < -value.error {
            high = volatility;
        }
        let next = (volatility + step).min(2.0 * volatility);
        if low < next && next < high && root_ratio.is_finite() && vega > 0.0 {
            allowed =
                (0.7 * enough * root_ratio.min(1.0)).max(1e-3 * miss.abs().min(price - floor));
            volatility = next;
        } else {
            allowed = allowed.min(0.1 * (price - floor));
            volatility = 0.5 * (low + high.min(3.0 * volatility));
        }
    }
    None
}
