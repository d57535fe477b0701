//! Single barriers, and their closed forms under Black-Scholes.

use crate::black::scaled_tail;
use crate::contract::Contract;
use crate::error::{Result, check_range};

/// From which side a barrier is touched, and whether that ends the option or starts it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum BarrierKind {
    /// The option ends if the spot is ever at or below the level.
    DownOut,
    /// The option exists only if the spot is ever at or below the level.
    DownIn,
    /// The option ends if the spot is ever at or above the level.
    UpOut,
    /// The option exists only if the spot is ever at or above the level.
    UpIn,
}

/// A barrier with no rebate. One that today's spot already touches has been hit.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Barrier {
    /// Up or down, in or out.
    pub kind: BarrierKind,
    /// The level.
    pub level: f64,
}

impl Barrier {
    /// A barrier of this kind at this level.
    pub fn new(kind: BarrierKind, level: f64) -> Self {
        Self { kind, level }
    }

    pub(crate) fn knocks_in(&self) -> bool {
        matches!(self.kind, BarrierKind::DownIn | BarrierKind::UpIn)
    }

    /// Whether the vanilla's payoff is paid, if that is the same on every path that has one. It is
    /// when the spot has hit the barrier already, or must cross it to end in the money.
    pub(crate) fn is_surely_paid(&self, contract: &Contract) -> Option<bool> {
        let wall = self.wall(contract.spot).ok()?;
        let pays_beyond = contract.option_type.sign() == -wall.side
            && wall.is_touched_at((contract.strike / contract.spot).ln());
        (wall.is_touched_at(0.0) || pays_beyond).then_some(self.knocks_in())
    }

    /// Checks the level, and places it in the logarithm of the price over today's.
    pub(crate) fn wall(&self, spot: f64) -> Result<Wall> {
        check_range("barrier", self.level, 1e-50, 1e50)?;
        let side = if matches!(self.kind, BarrierKind::DownIn | BarrierKind::DownOut) {
            1.0
        } else {
            -1.0
        };
        Ok(Wall { at: (self.level / spot).ln(), side })
    }
}

/// A barrier as a path of ln(S / S0) meets it.
#[derive(Clone, Copy, PartialEq)]
pub(crate) struct Wall {
    pub at: f64,
    /// +1 if paths live above it, and -1 if below.
    pub side: f64,
}

impl Wall {
    pub fn is_touched_at(self, log_price: f64) -> bool {
        (log_price - self.at) * self.side <= 0.0
    }
}

/// Checks the inputs of a Black-Scholes barrier.
pub(crate) fn checked_wall(
    contract: &Contract,
    barrier: &Barrier,
    volatility: f64,
) -> Result<Wall> {
    contract.validate()?;
    check_range("volatility", volatility, 0.0, 100.0)?;
    barrier.wall(contract.spot)
}

/// The Black-Scholes price of a barrier option that is watched continuously.
///
/// These are Reiner and Rubinstein's eight formulas, written once by the method of images.
pub fn barrier_formula(contract: &Contract, barrier: &Barrier, volatility: f64) -> Result<f64> {
    let wall = checked_wall(contract, barrier, volatility)?;
    let (legs, stdev) = (contract.legs(), volatility * contract.maturity.sqrt());
    let carry = (contract.rate - contract.dividend) * contract.maturity;
    if stdev < 1e-100 {
        let hit = wall.is_touched_at(0.0) || wall.is_touched_at(carry);
        return Ok(if hit == barrier.knocks_in() { legs.intrinsic() } else { 0.0 });
    }

    // The payoff's value over the paths that end on one side of the wall, from a start of 0, or
    // from its image in the wall.
    let part = |side: f64, start: f64| {
        let strike = (contract.strike / contract.spot).ln();
        let mut ends = [f64::NEG_INFINITY, f64::INFINITY];
        for (edge, side) in [(strike, legs.sign), (wall.at, side)] {
            ends = if side > 0.0 {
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
    let (clear, beyond) = (part(wall.side, 0.0), part(-wall.side, 0.0));
    let returned = if wall.is_touched_at(0.0) { clear } else { part(wall.side, 2.0 * wall.at) };
    Ok(if barrier.knocks_in() { beyond + returned } else { clear - returned }.max(0.0))
}
