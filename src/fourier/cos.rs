//! The COS method: the density of ln(S_T / F), cut to a range [a, b], as a cosine series.
//!
//! With w = j pi / (b - a), the coefficient of cos(w (y - a)) is 2 / (b - a) Re exp(k(i w) - i w a),
//! and the payoff's integral against that cosine has a closed form. COS prices the put, whose payoff
//! is bounded, and takes the call from parity.
//!
//! F. Fang and C. W. Oosterlee, "A novel pricing method for European options based on Fourier-cosine
//! series expansions", SIAM Journal on Scientific Computing 31(2), 2008.

use std::f64::consts::PI;

use super::nodes::{Nodes, real_product};
use super::saddle::{RealAxis, Samples};
use super::strike::{DELTA, GAMMA, PRICE, Problem, Strike, Values, log_scale, moneyness_range};
use crate::contract::call_is_out;
use crate::model::Law;
use crate::simd::{Complex, Lanes, Simd, dispatch, kernel};

pub(super) const MAX_TERMS: usize = 1 << 20;
/// The fraction of the tolerance that each tail of the density, and the series' tail, may use up. Tails
/// fall exponentially, so this margin costs about a quarter more range.
const SHARE: f64 = 1e-3;

/// Offers answers to the strikes. With a `range` or `terms` of the caller's, the answer is the sum
/// of the caller's series, if that sum is within the tolerance of the automatic series' sum.
pub(super) fn solve(
    problem: Problem,
    range: Option<f64>,
    terms: Option<u32>,
    strikes: &mut [Strike],
) {
    let Problem { law, request, backend, .. } = problem;
    let tolerance = &request.tolerance;
    let (least, most) = moneyness_range(strikes);
    let negligible = SHARE * log_scale(least).exp();
    let mut series = |[low, high]: [f64; 2], terms| {
        let (low, high) = (low.min(-most), high.max(-least));
        Series { problem, low, high, negligible }.sum(strikes, terms)
    };

    let mut samples = Samples::default();
    let mut axis = RealAxis::new(problem, &mut samples);
    let tails = [-1.0, 1.0]
        .map(|direction| axis.quantile_bound(direction, negligible * tolerance.absolute));
    let Some(automatic) = series(tails, None) else { return };
    let chosen = if range.is_some() || terms.is_some() {
        let by_cumulants =
            |range| dispatch!(backend, simd: Narrow => cumulant_range(simd, law, range));
        series(range.map_or(tails, by_cumulants), terms)
    } else {
        Some(automatic.clone())
    };

    for ((strike, (exact, rounding)), (values, _)) in
        strikes.iter_mut().zip(automatic).zip(chosen.into_iter().flatten())
    {
        let gap = |channel: usize| (values[channel] - exact[channel]).abs();
        let error = rounding + gap(PRICE) + 3.0 * SHARE * tolerance.absolute;
        let close = |channel| gap(channel) <= tolerance.for_derivative(channel, exact[channel]);
        if error <= tolerance.absolute && request.channels.derivatives().all(close) {
            strike.offer(&values, error, false);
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

struct Series<'a> {
    problem: Problem<'a>,
    /// The range of ln(S_T / F).
    low: f64,
    high: f64,
    /// The series ends when its tail is this fraction of the tolerance.
    negligible: f64,
}

impl Series<'_> {
    /// Each strike's values and rounding error, unless the series is too long.
    fn sum(&self, strikes: &mut [Strike], terms: Option<u32>) -> Option<Vec<(Values, f64)>> {
        strikes.iter_mut().for_each(Strike::clear_sums);
        let count = terms.map_or(MAX_TERMS, |terms| terms as usize);
        let died = dispatch!(self.problem.backend, simd: Narrow => self.add(simd, strikes, count));
        let result = |strike: &Strike| {
            let x = strike.moneyness;
            let mut put = strike.sums();
            if call_is_out(x) {
                put[PRICE] += x.exp_m1();
                put[DELTA] += x.exp();
            }
            let over_scale = (-log_scale(x)).exp();
            (put.map(|value| value * over_scale), f64::EPSILON * strike.mass * over_scale)
        };
        (died || terms.is_some()).then(|| strikes.iter().map(result).collect())
    }

    /// Adds up to `count` terms to the strikes' sums, and says whether the rest is negligible.
    fn add<S: Simd>(&self, simd: S, strikes: &mut [Strike], count: usize) -> bool {
        let Self { problem, low, high, .. } = *self;
        let request = problem.request;
        kernel!(simd, {
            let mut nodes = Nodes::new(simd);
            for first in (0..count).step_by(S::LANES) {
                let index = Lanes::indices(simd) + first as f64;
                let (constant, frequency) = (index.lt(0.5), index * (PI / (high - low)));
                let u = Complex::new(Lanes::splat(simd, 0.0), frequency);
                let cumulant = nodes.evaluate(&problem, u);
                let damping = 1.0 / frequency.mul_add(frequency, 1.0);
                nodes.weigh(Complex::real(damping), request.channels);
                let tail =
                    cumulant.envelope().exp() * nodes.largest_factor(request) * (frequency + 1.0);

                let weight =
                    index.lt(count as f64).select(constant.select(1.0, 2.0), 0.0) / (high - low);
                let transform = u.mul_add(-low, cumulant.value).exp() * weight;
                let coefficient = transform.re;
                for strike in &mut *strikes {
                    // The integrals of the payoff and its derivatives against each cosine.
                    let reach = -strike.moneyness - low;
                    let (sin, cos) = (frequency * reach).sin_cos();
                    let edge = constant.select((-reach).exp_m1(), (-reach).exp() - cos);
                    let payoff = constant.select(reach, sin / frequency) + edge;
                    let price = coefficient * damping * payoff;
                    strike.add(PRICE, [price.sum(), 0.0], false);
                    strike.mass += (price.abs() * frequency.mul_add(low.abs() + reach, 4.0)).sum();
                    for channel in request.channels.derivatives() {
                        let terms = match channel {
                            DELTA => coefficient * damping * (edge - frequency * sin),
                            GAMMA => coefficient * cos,
                            _ => real_product(transform, nodes.factors[channel]) * payoff,
                        };
                        strike.add(channel, [terms.sum(), 0.0], false);
                    }
                }
                if tail.largest() < self.negligible {
                    return true;
                }
            }
            false
        })
    }
}
