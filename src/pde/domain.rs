//! The range of spots that a mesh covers.
//!
//! Beyond a far edge the value is taken to be a straight line. That is wrong only for a path that
//! goes from today's spot to the edge, and then comes back to where the value bends: the strike, a
//! barrier, or where exercise starts to pay. An edge is put where either makes such a path too rare
//! to matter: the way there alone, or the round trip.

use super::dynamics::Dynamics;
use super::problem::Problem;
use crate::model::{Jumps, Law, Tails};

/// Keeps today's spot inside the domain of a price that cannot move.
const MARGIN: f64 = 1e-7;

/// The lower and the upper edge, as ln(S / today's spot).
pub(super) struct Domain {
    pub edges: [f64; 2],
    /// Whether an edge is a continuous barrier. If not, it may be moved outwards.
    pub is_barrier: [bool; 2],
}

impl Domain {
    /// Paths with a chance below exp(-`depth`) are neglected. The value is wanted from `spots[0]` to `spots[1]`.
    pub fn new(problem: &Problem, dynamics: &Dynamics, spots: [f64; 2], depth: f64) -> Self {
        let Problem { spot, strike, periods, .. } = *problem;
        let place = |level: f64| (level / spot).ln();
        let tails = Tails::new(&dynamics.law, depth);
        let [least_carry, most_carry] = problem.carries();
        let carry = most_carry - least_carry;
        let dividends =
            || periods.iter().map(|period| period.cash_dividend).filter(|paid| *paid > 0.0);
        let paid = dividends().sum::<f64>() * carry.exp();

        let [down, up] = tails.one_way(depth);
        let lowest = spots[0] * (least_carry - down).exp() - paid;
        let mut reach = [place(lowest.max(0.0)), place(spots[1]) + most_carry + up];
        let trip = tails.round_trip(depth) + carry;
        let exercise_strike = strike.filter(|_| problem.has_exercise());
        if let Some(at) = exercise_strike.map(place) {
            // The exercise boundary is wanted, however far the spot is from it.
            reach = [reach[0].min(at - trip), reach[1].max(at + trip)];
        }

        // Exercise gains q S - r K a year, which changes its sign at one spot in each period.
        let break_even = periods
            .iter()
            .filter_map(|period| Some(exercise_strike? * period.rate / period.dividend_yield));
        let bends = spots
            .into_iter()
            .chain(strike)
            .chain(break_even.filter(|level| level.is_normal() && problem.payoff.at(*level) > 0.0))
            .chain(problem.barriers.into_iter().flatten())
            // A dividend that is greater than the spot leaves nothing.
            .chain(dividends())
            .filter(|level| {
                *level > 0.0 && (reach[0] - trip..reach[1] + trip).contains(&place(*level))
            });
        let (least, most) =
            bends.fold((spot, spot), |(least, most), level| (level.min(least), level.max(most)));
        let [below, above] = trips_with_variance(dynamics, depth).map(|own| trip.max(own + carry));
        let far = [
            reach[0].max(place(least) - below) - MARGIN,
            reach[1].min(place(most + paid) + above) + MARGIN,
        ];

        let barriers =
            problem.barriers.map(|level| level.filter(|_| problem.is_continuous).map(place));
        let within = barriers.map(|at| at.filter(|at| (far[0]..=far[1]).contains(at)));
        Self {
            edges: [0, 1].map(|side| within[side].unwrap_or(far[side])),
            is_barrier: within.map(|at| at.is_some()),
        }
    }
}

/// The round trips down and up that a stochastic variance allows.
///
/// [`Tails::round_trip`] starts the way back at today's variance. But a price that has gone far has a
/// high one, and if the two are correlated it comes back as that falls. So the way back counts as no
/// harder than going on as far again, which is exact without correlation, by reflection.
fn trips_with_variance(dynamics: &Dynamics, depth: f64) -> [f64; 2] {
    if !dynamics.has_variance_axis {
        return [0.0; 2];
    }
    let continuous = Law { jumps: Jumps::None, ..dynamics.law };
    Tails::new(&continuous, depth).one_way(depth).map(|distance| 0.5 * distance)
}
