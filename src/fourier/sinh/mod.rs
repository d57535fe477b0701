//! The default engine: the trapezoid rule on contours fitted to the law and the strikes.
//!
//! It tries the cheapest plan first. Strikes that the plan leaves short of their tolerance go on to
//! a sum over the number of jumps, and then to ever more cautious contours of their own.

mod contour;
mod series;
mod trapezoid;

use contour::{Caution, Contour, End, Region};
use trapezoid::Trapezoid;

use super::moments::Moments;
use super::strike::{
    CURVATURE, FIRST_PARAM, NARROW, PRICE, Request, SLOPE, Strike, TIME, moneyness_range, partition,
};
use crate::black::Black;
use crate::contract::call_is_out;
use crate::model::{Jumps, Law};
use crate::simd::{Simd, rough_ln};

const FIRST_TRY: Caution = Caution { rise: 5.5, cone: 1.0 };
const RETRIES: [Caution; 3] = [
    Caution { rise: 3.0, cone: 0.7 },
    Caution { rise: 3.0, cone: 0.15 },
    Caution { rise: 3.0, cone: 0.0 },
];

/// The nodes that one contour may use, and all the terms of one sum over jumps. A law
/// that has no such sum spends the latter on its last contour. They bound the time of a call.
const CONTOUR_BUDGET: usize = 1 << 14;
const SERIES_BUDGET: usize = 1 << 17;

/// Solves the strikes of one expiry. Those that it cannot solve stay unsolved.
pub(super) fn solve<S: Simd, const N: usize>(
    simd: S,
    law: &Law,
    request: &Request,
    strikes: &mut [Strike<N>],
) {
    Engine { simd, budget: None }.solve(law, request, strikes);
}

struct Engine<S: Simd> {
    simd: S,
    /// The nodes left, where many contours share a budget.
    budget: Option<usize>,
}

impl<S: Simd> Engine<S> {
    fn solve<const N: usize>(&mut self, law: &Law, request: &Request, strikes: &mut [Strike<N>]) {
        if let Some(variance) = law.normal_variance() {
            return strikes.iter_mut().for_each(|strike| solve_normal(law, variance, strike));
        }
        let mut moments = Moments::new(self.simd, law);
        self.attempt(law, request, &mut moments, strikes, FIRST_TRY, first_budget(law));
        let mut left = partition(strikes, |strike| !strike.sharp).0;
        if left.is_empty() {
            return;
        }

        let mut last_budget = SERIES_BUDGET;
        if let Jumps::LogNormal(jumps) = &law.jumps {
            last_budget = CONTOUR_BUDGET;
            let (calls, puts) = partition(left, |strike| call_is_out(strike.moneyness));
            for chunk in
                calls.chunks_mut(series::MAX_STRIKES).chain(puts.chunks_mut(series::MAX_STRIKES))
            {
                let mut terms = Self { simd: self.simd, budget: Some(SERIES_BUDGET * chunk.len()) };
                series::sum(law, jumps, request, chunk, |law, request, strikes| {
                    terms.solve(law, request, strikes)
                });
            }
            left = partition(left, |strike| !strike.is_solved()).0;
        }
        for alone in left.chunks_mut(1) {
            for (caution, budget) in
                RETRIES.into_iter().zip([CONTOUR_BUDGET, CONTOUR_BUDGET, last_budget])
            {
                self.attempt(law, request, &mut moments, alone, caution, budget);
                if alone[0].is_solved() {
                    break;
                }
            }
        }
    }

    /// Integrates the strikes on one contour, or on several where that is cheaper.
    fn attempt<const N: usize>(
        &mut self,
        law: &Law,
        request: &Request,
        moments: &mut Moments<S, N>,
        strikes: &mut [Strike<N>],
        caution: Caution,
        budget: usize,
    ) {
        let (least, most) = moneyness_range(strikes);
        let middle = 0.5 * (least + most);
        moments.prepare(middle);
        let floor = rough_ln(request.tolerance.floor / request.tolerance.relative).min(0.0);
        let mut end =
            |moneyness| End { moneyness, window: moments.window(moneyness, caution.rise, floor) };
        let first = end(least);
        let ends = [first, if most > least { end(most) } else { first }];

        // A contour that suits both ends suits the strikes between them only because a strike's
        // lowest level is concave in its moneyness. Raising one end's to the floor breaks that: the
        // contour could pass far from a middle strike's saddle point, where its integrand
        // oscillates so fast that both rules alias it to the same wrong sum.
        let on_one_side_of_floor = (ends[0].window.level > floor) == (ends[1].window.level > floor);
        let region = Region::between(law, ends, caution).filter(|_| on_one_side_of_floor);
        if least < middle
            && !region
                .is_some_and(|shared| worth_sharing(law, &shared, ends, caution, strikes.len()))
        {
            let (below, above) = partition(strikes, |strike| strike.moneyness < middle);
            self.attempt(law, request, moments, below, caution, budget);
            return self.attempt(law, request, moments, above, caution, budget);
        }
        let Some(region) = region else { return };
        let level = if least < 0.0 && most > 0.0 {
            0.0
        } else {
            ends[0].window.level.max(ends[1].window.level)
        };
        let contour = Contour::new(&region, level, request, caution);

        let granted = budget.min(self.budget.unwrap_or(usize::MAX));
        let mut unused = granted;
        Trapezoid { simd: self.simd, law, request, contour, ends, caution }
            .integrate(strikes, &mut unused);
        let used = granted - unused + std::mem::take(&mut moments.nodes);
        self.budget = self.budget.map(|nodes| nodes.saturating_sub(used));
    }
}

/// The nodes after which a sum over jumps would have been cheaper.
fn first_budget(law: &Law) -> usize {
    let Jumps::LogNormal(jumps) = &law.jumps else { return CONTOUR_BUDGET };
    let closed_form = Law { jumps: Jumps::None, ..*law }.normal_variance().is_some();
    let per_term = if closed_form { 24.0 } else { 96.0 };
    ((per_term * series::terms(jumps, law.maturity)) as usize).min(CONTOUR_BUDGET)
}

/// Whether `count` strikes are cheaper on one contour through `shared` than on two better ones.
fn worth_sharing(
    law: &Law,
    shared: &Region,
    ends: [End; 2],
    caution: Caution,
    count: usize,
) -> bool {
    /// What a contour's own nodes and plan cost, in strikes.
    const OVERHEAD: f64 = 12.0;
    let penalty =
        |end| Region::between(law, [end; 2], caution).map_or(1.0, |own| shared.cost_over(&own));
    let cost = 0.5 * (penalty(ends[0]) + penalty(ends[1]));
    // Halving the range removes about half of the penalty.
    cost * (OVERHEAD + count as f64) <= 0.5 * (1.0 + cost) * (2.0 * OVERHEAD + count as f64)
}

/// Black's formula, for a law of constant variance and no jumps.
fn solve_normal<const N: usize>(law: &Law, variance: f64, strike: &mut Strike<N>) {
    let black = Black { moneyness: strike.moneyness, stdev: variance.sqrt() };
    let mut values = [0.0; N];
    let channels = &mut values[..];
    channels[PRICE] = black.time_value();
    channels[SLOPE] = black.slope();
    if N > NARROW {
        channels[CURVATURE] = black.curvature();
        channels[TIME] = 0.5 * channels[CURVATURE] * law.variance.expected(1.0);
        channels[FIRST_PARAM] = 0.5 * channels[CURVATURE] * law.maturity;
    }
    strike.offer(values, 4.0 * f64::EPSILON * values[PRICE], true);
}
