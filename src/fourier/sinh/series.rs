//! The sum over the number of log-normal jumps.
//!
//! Jumps of nearly one size leave no good contour: the integrand explodes off the real direction
//! and revives along it. Given their number they are only a normal term, so each term of the sum
//! has a good contour of its own. Every term is positive, which keeps relative accuracy.

use arrayvec::ArrayVec;

use crate::contract::call_is_out;
use crate::fourier::strike::{
    CURVATURE, Channels, FIRST_PARAM, NARROW, PRICE, Request, SLOPE, Strike, TIME, Tolerance,
};
use crate::model::{Jumps, Law, LogNormal};

/// The most strikes that one sum serves.
pub(super) const MAX_STRIKES: usize = 16;
/// The largest mean number of jumps that is summed over.
const MAX_MEAN: f64 = 4e6;
/// The sum ends where the weight left is this fraction of the error allowed.
const TRUNCATION: f64 = 1e-4;

/// About how many terms a sum has.
pub(super) fn terms(jumps: &LogNormal, maturity: f64) -> f64 {
    8.0 + 16.0 * (jumps.intensity * maturity).sqrt()
}

/// Offers answers to at most [`MAX_STRIKES`] strikes on one side of the money. `solve` prices
/// strikes under a law without jumps.
pub(super) fn sum<const N: usize>(
    law: &Law,
    jumps: &LogNormal,
    request: &Request,
    strikes: &mut [Strike<N>],
    mut solve: impl FnMut(&Law, &Request, &mut [Strike<N>]),
) {
    let series = Series::new(law, jumps, request, call_is_out(strikes[0].moneyness));
    if series.mean > MAX_MEAN {
        return;
    }
    let mut sums: ArrayVec<_, MAX_STRIKES> =
        strikes.iter().map(|s| Strike { error: 0.0, ..Strike::new(s.moneyness, 0) }).collect();
    // Weights are relative to the largest, which cannot underflow, and are normalised at the end.
    let (mode, mut total) = (series.mean.floor(), 0.0);
    for upwards in [true, false] {
        let mut next = Some(series.term(mode, 1.0));
        if !upwards {
            next = next.and_then(|term| series.before(term));
        }
        while let Some(term) = next {
            total += term.weight;
            let allowed =
                sums.iter().map(|sum| request.tolerance.for_price(sum.values[PRICE] / total));
            let needed = allowed.fold(f64::INFINITY, f64::min) * total / series.influence(term);
            if TRUNCATION * needed > 1.0 + series.mean.sqrt() {
                break;
            }
            series.add(term, needed, &mut sums, &mut solve);
            if !sums.iter().any(Strike::is_solved) {
                return;
            }
            next = if upwards { Some(series.after(term)) } else { series.before(term) };
        }
    }
    for (strike, sum) in strikes.iter_mut().zip(sums) {
        let (values, error) = (sum.values.map(|value| value / total), sum.error / total);
        if error <= 2.0 * request.tolerance.absolute {
            strike.offer(values, error, error <= 2.0 * request.tolerance.for_price(values[PRICE]));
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

struct Series<'a> {
    law: &'a Law,
    jumps: &'a LogNormal,
    request: &'a Request,
    call: bool,
    /// A call's unit is its forward, which each jump multiplies by this. For a put it is 1.
    growth: f64,
    /// The mean of the Poisson weights, with that growth taken in.
    mean: f64,
}

impl<'a> Series<'a> {
    fn new(law: &'a Law, jumps: &'a LogNormal, request: &'a Request, call: bool) -> Self {
        let growth = if call { jumps.log_mean_factor().exp() } else { 1.0 };
        Self { law, jumps, request, call, growth, mean: jumps.intensity * law.maturity * growth }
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
        if self.request.channels.order() < 2 {
            term.weight
        } else {
            term.weight.max(self.growth * term.weight_before)
        }
    }

    /// Adds a term to `sums`. An error of `needed` in it would use up the whole tolerance.
    fn add<const N: usize>(
        &self,
        term: Term,
        needed: f64,
        sums: &mut [Strike<N>],
        solve: &mut impl FnMut(&Law, &Request, &mut [Strike<N>]),
    ) {
        let law = Law {
            jumps: Jumps::None,
            extra_variance: term.jumps * self.jumps.stdev.powi(2),
            ..*self.law
        };
        let shift = term.jumps * self.jumps.log_mean_factor() + self.jumps.drift(law.maturity);
        let mut strikes: ArrayVec<_, MAX_STRIKES> = ArrayVec::new();
        strikes.extend(
            sums.iter().enumerate().map(|(slot, sum)| Strike::new(sum.moneyness + shift, slot)),
        );
        solve(&law, &self.request_for::<N>(needed), &mut strikes);
        for strike in &mut strikes {
            self.turn_to_side(strike);
            let sum = &mut sums[strike.slot];
            sum.error +=
                if strike.is_solved() { term.weight * strike.error } else { f64::INFINITY };
            for (sum, value) in sum.values.iter_mut().zip(strike.values) {
                *sum += term.weight * value;
            }
            if N > NARROW {
                self.add_jump_slopes(term, &strike.values, &mut sum.values);
            }
        }
    }

    /// The channels that the jumps' derivatives are made from, to the accuracy that is needed.
    fn request_for<const N: usize>(&self, needed: f64) -> Request {
        let Request { mut channels, tolerance } = *self.request;
        if N > NARROW {
            let own =
                channels.derivatives::<N>().filter(|&channel| channel < self.first_jump_channel());
            channels = Channels::price_and(own.chain([SLOPE, CURVATURE]));
        }
        let floor = (TRUNCATION * needed).min(1e-7).max(tolerance.floor);
        let (absolute, relative) = (tolerance.absolute.max(floor), tolerance.relative.max(floor));
        Request { channels, tolerance: Tolerance { absolute, relative, floor } }
    }

    /// Uses parity where the jumps have carried the forward across the strike.
    fn turn_to_side<const N: usize>(&self, strike: &mut Strike<N>) {
        if call_is_out(strike.moneyness) != self.call {
            let intrinsic = -(-strike.moneyness.abs()).exp_m1();
            let unit = (-strike.moneyness.abs()).exp();
            strike.values = strike.values.map(|value| value * unit);
            strike.values[PRICE] += intrinsic;
            strike.values[SLOPE] += if self.call { 1.0 } else { -unit };
        }
    }

    fn first_jump_channel(&self) -> usize {
        FIRST_PARAM + self.law.variance.param_count()
    }

    /// The chain rule through a term's weight, forward and variance.
    fn add_jump_slopes(&self, term: Term, values: &[f64], sums: &mut [f64]) {
        let LogNormal { intensity, stdev, mean_return, .. } = *self.jumps;
        let count = intensity * self.law.maturity;
        let in_count = (self.growth * term.weight_before - term.weight) * values[PRICE]
            - term.weight * mean_return * values[SLOPE];
        let in_mean = term.weight * values[SLOPE] * (term.jumps - count * (1.0 + mean_return));
        let in_spread = term.weight * term.jumps * values[CURVATURE];
        sums[TIME] += intensity * in_count;
        let slopes = [self.law.maturity * in_count, in_mean, stdev * (in_mean + in_spread)];
        for (sum, slope) in sums[self.first_jump_channel()..].iter_mut().zip(slopes) {
            *sum += slope;
        }
    }
}
