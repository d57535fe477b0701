//! The COS method (Fang and Oosterlee 2008): the log price's density as a cosine series.
//!
//! It prices the put, whose payoff is bounded, and takes the call from parity.

use std::f64::consts::PI;

use super::moments::Moments;
use super::nodes::{Nodes, real_product};
use super::strike::{CURVATURE, PRICE, Request, SLOPE, Strike, log_unit, moneyness_range};
use crate::contract::call_is_out;
use crate::model::Law;
use crate::simd::{Complex, Lanes, Simd, kernel};

pub(super) const MAX_TERMS: usize = 1 << 20;
/// The fraction of the tolerance that each tail of the density, and the series' own, may use up.
const SHARE: f64 = 1e-3;

/// Offers answers to the strikes. With a `range` or `terms` of the caller's, the answer is that of
/// the caller's series, if it is within the tolerance of the automatic one.
pub(super) fn solve<S: Simd, const N: usize>(
    simd: S,
    law: &Law,
    request: &Request,
    range: Option<f64>,
    terms: Option<u32>,
    strikes: &mut [Strike<N>],
) {
    let tolerance = &request.tolerance;
    let (least, most) = moneyness_range(strikes);
    let negligible = SHARE * log_unit(least).exp();
    let series = |[low, high]: [f64; 2], terms| {
        let (low, high) = (low.min(-most), high.max(-least));
        Series { simd, law, request, low, high, negligible }.sum(strikes, terms)
    };

    let mut moments = Moments::<S, N>::new(simd, law);
    let tails =
        [-1.0, 1.0].map(|side| moments.quantile_bound(side, negligible * tolerance.absolute));
    let Some(automatic) = series(tails, None) else { return };
    let chosen = if range.is_some() || terms.is_some() {
        series(range.map_or(tails, |range| cumulant_range(simd, law, range)), terms)
    } else {
        Some(automatic.clone())
    };

    for ((strike, exact), sum) in
        strikes.iter_mut().zip(automatic).zip(chosen.into_iter().flatten())
    {
        let gap = |channel: usize| (sum.values[channel] - exact.values[channel]).abs();
        let error = exact.error + gap(PRICE) + 3.0 * SHARE * tolerance.absolute;
        let close =
            |channel| gap(channel) <= tolerance.for_derivative(channel, exact.values[channel]);
        if error <= tolerance.absolute && request.channels.derivatives::<N>().all(close) {
            strike.offer(sum.values, error, false);
        }
    }
}

/// c1 ± `multiple` sqrt(c2 + sqrt(c4)), with the cumulants from differences of k along Re u = 0.
fn cumulant_range<S: Simd>(simd: S, law: &Law, multiple: f64) -> [f64; 2] {
    let step = 0.01 / law.total_variance().sqrt();
    let (re, im) = kernel!(simd, {
        let u = Complex::new(Lanes::splat(simd, 0.0), (Lanes::indices(simd) + 1.0) * step);
        let k = law.cumulant::<S, false>(&u, &mut []).value;
        (k.re.to_array(), k.im.to_array())
    });
    let c1 = (8.0 * im[0] - im[1]) / (6.0 * step);
    let c2 = (re[1] - 16.0 * re[0]) / (6.0 * step.powi(2));
    let c4 = 2.0 * (re[1] - 4.0 * re[0]) / step.powi(4);
    let half = multiple * (c2 + c4.max(0.0).sqrt()).sqrt();
    [c1 - half, c1 + half]
}

struct Series<'a, S: Simd> {
    simd: S,
    law: &'a Law,
    request: &'a Request,
    /// The range of ln(S_T / F).
    low: f64,
    high: f64,
    /// The series ends when its tail is this fraction of the tolerance.
    negligible: f64,
}

impl<S: Simd> Series<'_, S> {
    /// The strikes with their values and rounding errors, unless the series is too long.
    fn sum<const N: usize>(
        &self,
        strikes: &[Strike<N>],
        terms: Option<u32>,
    ) -> Option<Vec<Strike<N>>> {
        let mut sums: Vec<_> = strikes.iter().map(|s| Strike::new(s.moneyness, s.slot)).collect();
        let count = terms.map_or(MAX_TERMS, |terms| terms as usize);
        let mut firsts = (0..count).step_by(S::LANES);
        let died = firsts.any(|first| self.add(&mut sums, first, count) < self.negligible);
        for sum in &mut sums {
            let x = sum.moneyness;
            let mut put: [f64; N] = std::array::from_fn(|channel| sum.sum(channel));
            if call_is_out(x) {
                put[PRICE] += x.exp_m1();
                put[SLOPE] += x.exp();
            }
            let scale = (-log_unit(x)).exp();
            (sum.values, sum.error) =
                (put.map(|value| value * scale), f64::EPSILON * sum.mass * scale);
        }
        (died || terms.is_some()).then_some(sums)
    }

    /// Adds the block of terms from `first`, but none from `count` on. Returns a bound on the terms
    /// beyond, over the tolerance.
    fn add<const N: usize>(&self, sums: &mut [Strike<N>], first: usize, count: usize) -> f64 {
        let Self { simd, law, request, low, high, .. } = *self;
        kernel!(simd, {
            let index = Lanes::indices(simd) + first as f64;
            let (constant, frequency) = (index.lt(0.5), index * (PI / (high - low)));
            let u = Complex::new(Lanes::splat(simd, 0.0), frequency);
            let mut nodes = Nodes::<S, N>::new(simd);
            let cumulant = nodes.evaluate(law, u);
            let damping = 1.0 / frequency.mul_add(frequency, 1.0);
            nodes.weigh(Complex::real(damping), request.channels);
            let tail =
                cumulant.envelope().exp() * nodes.largest_factor(request) * (frequency + 1.0);

            let weight =
                index.lt(count as f64).select(constant.select(1.0, 2.0), 0.0) / (high - low);
            let transform = u.mul_add(-low, cumulant.value).exp() * weight;
            let coefficient = transform.re;
            for sum in sums {
                // The integrals of the payoff and its derivatives against each cosine.
                let reach = -sum.moneyness - low;
                let (sin, cos) = (frequency * reach).sin_cos();
                let edge = constant.select((-reach).exp_m1(), (-reach).exp() - cos);
                let payoff = constant.select(reach, sin / frequency) + edge;
                let price = coefficient * damping * payoff;
                sum.sums[PRICE][0] += price.sum();
                sum.mass += (price.abs() * frequency.mul_add(low.abs() + reach, 4.0)).sum();
                for channel in request.channels.derivatives::<N>() {
                    let terms = match channel {
                        SLOPE => coefficient * damping * (edge - frequency * sin),
                        CURVATURE => coefficient * cos,
                        _ => real_product(transform, nodes.factors[channel]) * payoff,
                    };
                    sum.sums[channel][0] += terms.sum();
                }
            }
            tail.largest()
        })
    }
}
