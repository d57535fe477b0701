//! The two classical formulas, integrated strip by strip with Gauss-Legendre.
//!
//! Both are I(x) of the [top file](super) on vertical lines. Lewis's runs between the poles, on
//! Re u = 1/2. Heston's splits 1 / (u (u - 1)) into 1 / (u - 1) - 1 / u, and runs each part through
//! its own pole, which gives the two probabilities of exercise.
//!
//! A strip is accepted when its two halves give the same sum as the whole, and is halved if not.
//! The strips end where a bound on the integrand has died, never where one of them cancels.
//!
//! A. Lewis, "A simple option formula for general jump-diffusion and other exponential Levy
//! processes", 2001. S. Heston, "A closed-form solution for options with stochastic volatility with
//! applications to bond and currency options", Review of Financial Studies 6(2), 1993.

use std::f64::consts::PI;
use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;

use super::nodes::Nodes;
use super::strike::{DELTA, GAMMA, PRICE, Problem, Request, Strike, Values, log_scale};
use crate::contract::call_is_out;
use crate::simd::{Complex, LANES, Lanes, Simd, dispatch, kernel};

/// The nodes that one integral may use. This keeps a refusal within a second.
const BUDGET: usize = 1 << 21;
const DEFAULT_POINTS: u32 = 16;
/// The fraction of the tolerance that one strip, or the tail, may use up. It allows for ten
/// thousand strips.
const SHARE: f64 = 1e-4;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Formula {
    /// One line, Re u = 1/2, with the weight 1 / (u (u - 1)).
    SingleIntegral,
    /// A line through each pole: Re u = 1 with 1 / (u - 1) for P1, and Re u = 0 with -1 / u for P2.
    TwoProbabilities,
}

impl Formula {
    fn lines(self) -> &'static [f64] {
        match self {
            Self::SingleIntegral => &[0.5],
            Self::TwoProbabilities => &[0.0, 1.0],
        }
    }

    /// What the formula adds to its integrals, for the price and for delta.
    fn constants(self, x: f64) -> [f64; 2] {
        match (self, call_is_out(x)) {
            (Self::SingleIntegral, call) => [1.0, f64::from(u8::from(call))],
            (Self::TwoProbabilities, true) => [-0.5 * (-x).exp_m1(), 0.5],
            (Self::TwoProbabilities, false) => [-0.5 * x.exp_m1(), -0.5 * x.exp()],
        }
    }
}

pub(super) struct Strips<'a> {
    problem: Problem<'a>,
    formula: Formula,
    max_width: f64,
    points: usize,
    /// The nodes and weights for a strip from 0 to 1. The last block is padded with zero weights.
    rule: [Vec<f64>; 2],
}

/// The largest values that the nodes of a strip saw.
#[derive(Default)]
struct Seen {
    /// |k(u)|, with which the rounding error grows.
    cumulant: f64,
    revival_curvature: f64,
    /// A bound on what lies beyond, over the tolerance.
    tail: f64,
}

impl<'a> Strips<'a> {
    pub fn new(
        problem: Problem<'a>,
        formula: Formula,
        width: Option<f64>,
        points: Option<u32>,
    ) -> Self {
        let points = points.unwrap_or(DEFAULT_POINTS) as usize;
        let gauss = GaussLegendre::new(NonZeroUsize::new(points).unwrap_or(NonZeroUsize::MIN));
        let mut rule = [0.5, 0.0].map(|padding| vec![padding; points.next_multiple_of(LANES)]);
        for (index, &(node, weight)) in gauss.as_node_weight_pairs().iter().enumerate() {
            (rule[0][index], rule[1][index]) = (0.5 + 0.5 * node, 0.5 * weight);
        }
        Self { problem, formula, max_width: width.unwrap_or(f64::MAX), points, rule }
    }

    pub fn solve(&self, strikes: &mut [Strike]) {
        let Request { channels, tolerance } = self.problem.request;
        // Each strike's values and error so far, and the strip's sums by the rule on the whole of it.
        let start_of = |strike: &Strike| {
            let mut values = Values::default();
            [values[PRICE], values[DELTA]] = self.formula.constants(strike.moneyness);
            (values, 0.0)
        };
        let mut totals: Vec<_> = strikes.iter().map(start_of).collect();
        let mut whole = Vec::new();
        let mut start = 0.0;
        let mut width = self.max_width.min(1.0);

        for _ in 0..BUDGET / (3 * self.points.next_multiple_of(8) * self.formula.lines().len()) {
            let seen = self.sum(strikes, &[start], width);
            whole.clear();
            whole.extend(strikes.iter().map(Strike::sums));
            let tail = self.sum(strikes, &[start, start + 0.5 * width], 0.5 * width).tail;

            let halves = |index: usize, channel: usize| strikes[index].sums()[channel];
            let gap = |index: usize, channel: usize| {
                (whole[index][channel] - halves(index, channel)).abs()
            };
            let noise = |index: usize| {
                let exponent = (start + width) * strikes[index].moneyness.abs() + seen.cumulant;
                f64::EPSILON * strikes[index].mass * (4.0 + exponent)
            };
            let agrees = |index: usize| {
                gap(index, PRICE) <= noise(index).max(SHARE * tolerance.absolute)
                    && channels.derivatives().all(|channel| {
                        let size = totals[index].0[channel].abs() + halves(index, channel).abs();
                        gap(index, channel) <= SHARE * tolerance.for_derivative(channel, size)
                    })
            };
            // Two rules agree falsely if all their nodes miss a revival, or the peak on a pole.
            let blind =
                (start == 0.0 && self.formula == Formula::TwoProbabilities && seen.cumulant > 1.0)
                    || seen.revival_curvature * (width / self.points as f64).powi(2) > 1.0;
            if blind || !(0..totals.len()).all(agrees) {
                width *= 0.5;
                continue;
            }

            for (index, (values, error)) in totals.iter_mut().enumerate() {
                *error += gap(index, PRICE).max(noise(index));
                values.iter_mut().zip(strikes[index].sums()).for_each(|(sum, more)| *sum += more);
            }
            if tail < SHARE {
                for (strike, (values, error)) in strikes.iter_mut().zip(totals) {
                    let error = error + SHARE * tolerance.absolute;
                    if error <= tolerance.absolute {
                        strike.offer(&values, error, false);
                    }
                }
                return;
            }
            start += width;
            width = self.max_width.min(1.5 * width);
        }
    }

    /// Sums each strike afresh over the strips that have these starts. Returns what the last strip saw.
    fn sum(&self, strikes: &mut [Strike], starts: &[f64], width: f64) -> Seen {
        strikes.iter_mut().for_each(Strike::clear_sums);
        dispatch!(self.problem.backend, simd: Narrow => kernel!(simd, {
            let mut nodes = Nodes::new(simd);
            let mut seen = Seen::default();
            for &start in starts {
                seen = self.add(&mut nodes, strikes, start, width);
            }
            seen
        }))
    }

    /// Adds one strip to the strikes' sums.
    #[inline(always)]
    fn add<S: Simd>(
        &self,
        nodes: &mut Nodes<S>,
        strikes: &mut [Strike],
        start: f64,
        width: f64,
    ) -> Seen {
        let (simd, request) = (nodes.u.simd(), self.problem.request);
        let mut seen = Seen::default();
        for &line in self.formula.lines() {
            let log_sizes = strikes.iter().map(|s| line * s.moneyness - log_scale(s.moneyness));
            let log_size = log_sizes.fold(f64::MIN, f64::max);
            for (points, weights) in self.rule[0]
                .chunks(S::LANES)
                .zip(self.rule[1].chunks(S::LANES))
                .take(self.points.div_ceil(S::LANES))
            {
                let k = Lanes::load(simd, points).mul_add(width, start);
                let u = Complex::new(Lanes::splat(simd, line), k);
                let cumulant = nodes.evaluate(&self.problem, u);
                let weight = match self.formula {
                    Formula::SingleIntegral => (u * (u - 1.0)).recip(),
                    Formula::TwoProbabilities => (u - line).recip() * (2.0 * line - 1.0),
                };
                nodes.weigh(weight, request.channels);
                if self.formula == Formula::TwoProbabilities {
                    // Delta is P1 itself.
                    nodes.factors[DELTA] = weight * line;
                    nodes.factors[GAMMA] = Complex::splat(simd, line);
                }
                let bound = (cumulant.envelope() + log_size).exp() * nodes.largest_factor(request);
                seen.tail = seen.tail.max((bound * k).largest());
                seen.cumulant = seen.cumulant.max(cumulant.value.norm_sqr().largest().sqrt());
                seen.revival_curvature =
                    seen.revival_curvature.max(cumulant.revival_curvature.largest());

                let gauss_weight = Lanes::load(simd, weights) * (width / PI);
                for channel in request.channels.derivatives().chain([PRICE]) {
                    nodes.factors[channel] = nodes.factors[channel] * gauss_weight;
                }
                nodes.add_to(strikes, cumulant.value, request.channels);
            }
        }
        seen
    }
}
