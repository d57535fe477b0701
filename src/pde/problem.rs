//! What one solution of the equation values: a payoff, and what happens on the way to it.

use crate::contract::{Barriers, Exercise, Payoff};
use crate::curves::{Period, Position, marked_timeline};
use crate::error::{Error, Result};
use crate::model::Model;

/// More checks than this would be too much work on any mesh.
const MOST_CHECKS: f64 = 1e5;
/// In years. Over a shorter time to the end of the first period, the price's change is lost in its rounding error.
const SHORTEST_FOR_THETA: f64 = 1e-9;

/// A value that is a straight line in the spot.
#[derive(Clone, Copy)]
pub(super) struct Line {
    pub cash: f64,
    pub shares: f64,
}

impl Line {
    pub fn flat(cash: f64) -> Self {
        Self { cash, shares: 0.0 }
    }

    pub fn at(self, spot: f64) -> f64 {
        self.cash + self.shares * spot
    }
}

/// A vanilla or a knock-out.
#[derive(Clone, Copy)]
pub(super) struct Problem<'a> {
    pub spot: f64,
    /// A touch has none.
    pub strike: Option<f64>,
    /// Exercise pays this, where it is positive. For a touch it is zero.
    pub payoff: Line,
    /// Paid at expiry beside the payoff, unless the option has been knocked out.
    pub if_alive: f64,
    pub is_american: bool,
    /// The lower and the upper barrier.
    pub barriers: [Option<f64>; 2],
    pub is_continuous: bool,
    /// Paid when a barrier is hit.
    pub rebate: f64,
    /// From today to the expiry.
    pub periods: &'a [Period],
}

impl<'a> Problem<'a> {
    /// The trade as a knock-out. A knock-in is the vanilla less a knock-out that has no rebate, and
    /// pays the vanilla's payoff less the knock-in's rebate.
    pub fn new(Position { market, trade }: &Position, periods: &'a [Period]) -> Self {
        let (strike, payoff) = match trade.payoff {
            Payoff::Vanilla { option_type, strike } => {
                let shares = option_type.sign();
                (Some(strike), Line { cash: -shares * strike, shares })
            }
            _ => (None, Line::flat(0.0)),
        };
        let Barriers { lower, upper, knocks_in, rebate, .. } =
            trade.barriers.unwrap_or(Barriers::knock_out(None, None));
        Self {
            spot: market.spot,
            strike,
            payoff,
            if_alive: if knocks_in { -rebate } else { 0.0 },
            is_american: trade.exercise == Exercise::American,
            barriers: [lower, upper],
            is_continuous: !periods.iter().any(|period| period.is_check),
            rebate: if knocks_in { 0.0 } else { rebate },
            periods,
        }
    }

    pub fn maturity(&self) -> f64 {
        self.periods[self.periods.len() - 1].end
    }

    pub fn has_theta(&self) -> bool {
        self.periods[0].end >= SHORTEST_FOR_THETA
    }

    /// Whether the option is American or Bermudan.
    pub fn has_exercise(&self) -> bool {
        self.is_american || self.periods.iter().any(|period| period.is_exercise)
    }

    /// What the holder has at this spot once a barrier is reached there. An American option can be exercised an instant before.
    pub fn at_barrier(&self, spot: f64) -> Line {
        if self.floor(spot) > self.rebate { self.payoff } else { Line::flat(self.rebate) }
    }

    /// The periods that end with an abrupt change in the value.
    pub fn events(&self) -> impl Iterator<Item = &Period> {
        self.periods.iter().filter(|period| period.is_event)
    }

    /// The least and the greatest ln(forward / spot) up to expiry, without the cash dividends.
    pub fn carries(&self) -> [f64; 2] {
        let mut carry = 0.0_f64;
        self.periods.iter().fold([0.0; 2], |[least, most], period| {
            carry += period.drift() * period.length();
            [carry.min(least), carry.max(most)]
        })
    }

    /// The piece of the payoff that holds at this spot.
    pub fn payoff_at(&self, spot: f64) -> Line {
        if self.payoff.at(spot) > 0.0 { self.payoff } else { Line::flat(0.0) }
    }

    /// What exercise would pay now at this spot, or the least of all numbers if it is not allowed.
    pub fn floor(&self, spot: f64) -> f64 {
        if self.is_american { self.payoff.at(spot).max(0.0) } else { f64::MIN }
    }
}

/// A trade's timeline, with the checks of its barriers, its dates of exercise, and the model's knots.
pub(super) fn periods(Position { market, trade }: &Position, model: &Model) -> Result<Vec<Period>> {
    let monitoring = trade.barriers.map(|barriers| barriers.monitoring).unwrap_or_default();
    let checks = monitoring.dates(trade.maturity)?.unwrap_or(0.0);
    if checks > MOST_CHECKS {
        return Err(Error::NoConvergence(
            "the barrier has too many dates for the grid: check it continuously",
        ));
    }
    let check = |number| Period {
        is_check: true,
        ..Period::event(trade.maturity * (f64::from(number) / checks))
    };
    let dates = if trade.exercise == Exercise::Bermudan { trade.dates() } else { &[] };
    let dates = dates.iter().map(|&date| Period { is_exercise: true, ..Period::event(date) });
    let knots = model.knots().iter().copied().map(Period::knot);
    marked_timeline(
        market,
        trade.maturity,
        (1..=checks as u32).map(check).chain(dates).chain(knots),
    )
}
