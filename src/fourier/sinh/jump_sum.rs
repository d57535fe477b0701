//! The sum over the number of log-normal jumps.
//!
//! Jumps of nearly one size leave no good contour: the integrand explodes on a tilted one, and dies
//! and revives on a vertical one. But given their number n they only shift the log price and add
//! n v² to its variance. So, as Merton (1976) did,
//!
//! ```text
//! price = sum over n of Poisson(n; lambda T) × (the price without jumps, so shifted and spread),
//! ```
//!
//! and each term has a good contour of its own. Every term is positive, which keeps relative accuracy.

use arrayvec::ArrayVec;

use crate::contract::call_is_out;
use crate::fourier::strike::{
    ALL_GROUPS, Channels, DELTA, FIRST_PARAM, GAMMA, Integrals, PRICE, Problem, Request, Strike,
    TIME, Tolerance, Values,
};
use crate::model::{Jumps, Law, LogNormal};

/// The most strikes that one sum serves. More would share more nodes, and take more of the stack.
pub(super) const MAX_STRIKES: usize = 16;
/// The largest mean number of jumps that is summed over, which takes 32,000 terms.
const MAX_MEAN: f64 = 4e6;
/// The sum ends where the weight left is this fraction of the error allowed. The weights fall
/// so fast there that a wide margin costs few terms.
const TRUNCATION: f64 = 1e-4;

/// About how many terms a sum has.
pub(super) fn terms(jumps: &LogNormal, maturity: f64) -> f64 {
    8.0 + 16.0 * (jumps.intensity * maturity).sqrt()
}

/// Prices strikes under a law without jumps.
type Solver<'a> = &'a mut dyn FnMut(Problem, &mut [Strike]);

/// One strike's running sum over the terms.
#[derive(Clone, Copy)]
struct Sum {
    moneyness: f64,
    values: Values,
    error: f64,
}

/// Offers answers to at most [`MAX_STRIKES`] strikes on one side of the money.
pub(super) fn sum(problem: Problem, jumps: &LogNormal, strikes: &mut [Strike], solve: Solver) {
    let tolerance = &problem.request.tolerance;
    let poisson = Poisson::new(problem, jumps, call_is_out(strikes[0].moneyness));
    if poisson.mean > MAX_MEAN {
        return;
    }
    let mut sums: ArrayVec<_, MAX_STRIKES> = strikes
        .iter()
        .map(|strike| Sum { moneyness: strike.moneyness, values: Values::default(), error: 0.0 })
        .collect();
    let mut storage = [Integrals::default(); MAX_STRIKES * ALL_GROUPS];
    // Weights are relative to the largest, which cannot underflow, and are normalised at the end.
    let (mode, mut total) = (poisson.mean.floor(), 0.0);
    for upwards in [true, false] {
        let mut next = Some(poisson.term(mode, 1.0));
        if !upwards {
            next = next.and_then(|term| poisson.before(term));
        }
        while let Some(term) = next {
            total += term.weight;
            let allowed = sums.iter().map(|sum| tolerance.for_price(sum.values[PRICE] / total));
            let needed = allowed.fold(f64::INFINITY, f64::min) * total / poisson.influence(term);
            if TRUNCATION * needed > 1.0 + poisson.mean.sqrt() {
                break;
            }
            poisson.add(term, needed, &mut sums, &mut storage, solve);
            if !sums.iter().any(|sum| sum.error < f64::INFINITY) {
                return;
            }
            next = if upwards { Some(poisson.after(term)) } else { poisson.before(term) };
        }
    }
    for (strike, sum) in strikes.iter_mut().zip(sums) {
        let (values, error) = (sum.values.map(|value| value / total), sum.error / total);
        // Each term's estimate is within its tolerance, and bounds the coarse rule's error, not the fine
        // rule's. Their weighted mean can pass the tolerance only by rounding and by the terms' floors.
        if error <= 2.0 * tolerance.absolute {
            strike.offer(&values, error, error <= 2.0 * tolerance.for_price(values[PRICE]));
        }
    }
}

#[derive(Clone, Copy)]
struct Term {
    jumps: f64,
    weight: f64,
    /// The weight of the term with one jump fewer.
    weight_before: f64,
}

struct Poisson<'a> {
    problem: Problem<'a>,
    jumps: &'a LogNormal,
    call: bool,
    /// Each jump's factor on the scale: J(1) for a call, whose scale is the forward, and 1 for a put.
    growth: f64,
    /// The mean of the Poisson weights: lambda T `growth`.
    mean: f64,
}

impl<'a> Poisson<'a> {
    fn new(problem: Problem<'a>, jumps: &'a LogNormal, call: bool) -> Self {
        let growth = if call { jumps.log_mean_factor().exp() } else { 1.0 };
        Self { problem, jumps, call, growth, mean: jumps.intensity * problem.law.maturity * growth }
    }

    fn term(&self, jumps: f64, weight: f64) -> Term {
        Term {
            jumps,
            weight,
            weight_before: if jumps == 0.0 { 0.0 } else { weight * jumps / self.mean },
        }
    }

    fn after(&self, term: Term) -> Term {
        let jumps = term.jumps + 1.0;
        Term { jumps, weight: term.weight * self.mean / jumps, weight_before: term.weight }
    }

    fn before(&self, term: Term) -> Option<Term> {
        (term.jumps > 0.0).then(|| self.term(term.jumps - 1.0, term.weight_before))
    }

    /// The largest weight with which a term enters any channel.
    fn influence(&self, term: Term) -> f64 {
        if self.problem.request.channels.order() < 2 {
            term.weight
        } else {
            term.weight.max(self.growth * term.weight_before)
        }
    }

    /// Adds a term to `sums`. An error of `needed` in it would use up the whole tolerance.
    fn add(
        &self,
        term: Term,
        needed: f64,
        sums: &mut [Sum],
        storage: &mut [Integrals],
        solve: Solver,
    ) {
        let law = Law {
            jumps: Jumps::None,
            extra_variance: term.jumps * self.jumps.stdev.powi(2),
            ..*self.problem.law
        };
        let shift = term.jumps * self.jumps.log_mean_factor() + self.jumps.drift(law.maturity);
        let request = self.request_for(needed);
        let shifted = sums.iter().map(|sum| sum.moneyness + shift);
        let mut strikes: ArrayVec<_, MAX_STRIKES> =
            Strike::each(shifted, request.channels.groups(), storage).collect();
        solve(Problem { law: &law, request: &request, ..self.problem }, &mut strikes);
        for strike in &strikes {
            let values = self.on_own_side(strike);
            let sum = &mut sums[strike.number];
            sum.error +=
                if strike.is_solved() { term.weight * strike.error } else { f64::INFINITY };
            for (sum, value) in sum.values.iter_mut().zip(values) {
                *sum += term.weight * value;
            }
            if !request.channels.are_plain() {
                self.add_jump_derivatives(term, &values, &mut sum.values);
            }
        }
    }

    /// The channels that the jumps' derivatives are made from, to the accuracy that is needed.
    fn request_for(&self, needed: f64) -> Request {
        let Request { mut channels, tolerance } = *self.problem.request;
        if !channels.are_plain() {
            let own = channels.derivatives().filter(|&channel| channel < self.first_jump_channel());
            channels = Channels::price_and(own.chain([DELTA, GAMMA]));
        }
        let floor = (TRUNCATION * needed).min(1e-7).max(tolerance.floor);
        let (absolute, relative) = (tolerance.absolute.max(floor), tolerance.relative.max(floor));
        Request { channels, tolerance: Tolerance { absolute, relative, floor } }
    }

    /// A term's values, by parity where the jumps have carried the forward across the strike.
    fn on_own_side(&self, strike: &Strike) -> Values {
        let mut values = strike.values();
        if call_is_out(strike.moneyness) != self.call {
            let intrinsic = -(-strike.moneyness.abs()).exp_m1();
            let scale_ratio = (-strike.moneyness.abs()).exp();
            values = values.map(|value| value * scale_ratio);
            values[PRICE] += intrinsic;
            values[DELTA] += if self.call { 1.0 } else { -scale_ratio };
        }
        values
    }

    fn first_jump_channel(&self) -> usize {
        FIRST_PARAM + self.problem.law.variance.param_count()
    }

    /// The chain rule through a term's weight, forward and variance.
    fn add_jump_derivatives(&self, term: Term, values: &[f64], sums: &mut [f64]) {
        let LogNormal { intensity, stdev, mean_return, .. } = *self.jumps;
        let count = intensity * self.problem.law.maturity;
        let in_count = (self.growth * term.weight_before - term.weight) * values[PRICE]
            - term.weight * mean_return * values[DELTA];
        let in_mean = term.weight * values[DELTA] * (term.jumps - count * (1.0 + mean_return));
        let in_spread = term.weight * term.jumps * values[GAMMA];
        sums[TIME] += intensity * in_count;
        let derivatives =
            [self.problem.law.maturity * in_count, in_mean, stdev * (in_mean + in_spread)];
        for (sum, derivative) in sums[self.first_jump_channel()..].iter_mut().zip(derivatives) {
            *sum += derivative;
        }
    }
}
