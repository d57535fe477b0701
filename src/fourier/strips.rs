//! The two classical formulas, integrated strip by strip with Gauss-Legendre.
//!
//! A strip is accepted when its two halves give the same sum as the whole, and is halved if not.
//! The strips end where a bound on the integrand has died, never where one of them cancels.

use std::f64::consts::PI;
use std::num::NonZeroUsize;

use gauss_quad::GaussLegendre;

use super::nodes::Nodes;
use super::strike::{CURVATURE, PRICE, Request, SLOPE, Strike, log_unit};
use crate::contract::call_is_out;
use crate::model::Law;
use crate::simd::{Complex, Lanes, Simd, kernel};

/// The nodes that one integral may use.
const BUDGET: usize = 1 << 21;
const DEFAULT_POINTS: u32 = 16;
/// The fraction of the tolerance that one strip, or the tail, may use up.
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

    /// What the formula adds to its integrals, for the price and for the slope.
    fn constants(self, x: f64) -> [f64; 2] {
        match (self, call_is_out(x)) {
            (Self::SingleIntegral, call) => [1.0, f64::from(u8::from(call))],
            (Self::TwoProbabilities, true) => [-0.5 * (-x).exp_m1(), 0.5],
            (Self::TwoProbabilities, false) => [-0.5 * x.exp_m1(), -0.5 * x.exp()],
        }
    }
}

pub(super) struct Strips<'a, S: Simd> {
    simd: S,
    law: &'a Law,
    request: &'a Request,
    formula: Formula,
    max_width: f64,
    points: usize,
    /// The nodes and weights for a strip from 0 to 1. The last block is padded with zero weights.
    rule: [Vec<f64>; 2],
}

/// The largest values that the nodes of a strip saw.
#[derive(Default)]
struct Seen {
    /// |k(u)|, which scales the rounding error.
    cumulant: f64,
    ripple: f64,
    /// A bound on what lies beyond, over the tolerance.
    tail: f64,
}

impl<'a, S: Simd> Strips<'a, S> {
    pub fn new(
        simd: S,
        law: &'a Law,
        request: &'a Request,
        formula: Formula,
        width: Option<f64>,
        points: Option<u32>,
    ) -> Self {
        let points = points.unwrap_or(DEFAULT_POINTS) as usize;
        let gauss = GaussLegendre::new(NonZeroUsize::new(points).unwrap_or(NonZeroUsize::MIN));
        let mut rule = [0.5, 0.0].map(|padding| vec![padding; points.next_multiple_of(S::LANES)]);
        for (index, &(node, weight)) in gauss.as_node_weight_pairs().iter().enumerate() {
            (rule[0][index], rule[1][index]) = (0.5 + 0.5 * node, 0.5 * weight);
        }
        Self { simd, law, request, formula, max_width: width.unwrap_or(f64::MAX), points, rule }
    }

    pub fn solver<const N: usize>(self) -> impl Fn(&mut [Strike<N>]) {
        move |strikes| self.solve(strikes)
    }

    fn solve<const N: usize>(&self, strikes: &mut [Strike<N>]) {
        let Request { channels, tolerance } = self.request;
        let mut totals: Vec<Strike<N>> = strikes.to_vec();
        for total in &mut totals {
            (total.values, total.error) = ([0.0; N], 0.0);
            [total.values[PRICE], total.values[SLOPE]] = self.formula.constants(total.moneyness);
        }
        let (mut whole, mut halves) = (totals.clone(), totals.clone());
        let (mut start, mut width) = (0.0, self.max_width.min(1.0));

        for _ in 0..BUDGET / (3 * self.rule[0].len() * self.formula.lines().len()) {
            whole.iter_mut().chain(&mut halves).for_each(Strike::clear_sums);
            let seen = self.add(&mut whole, start, width);
            self.add(&mut halves, start, 0.5 * width);
            let tail = self.add(&mut halves, start + 0.5 * width, 0.5 * width).tail;

            let gap = |index: usize, channel| {
                (whole[index].sum(channel) - halves[index].sum(channel)).abs()
            };
            let noise = |index: usize| {
                let exponent = (start + width) * halves[index].moneyness.abs() + seen.cumulant;
                f64::EPSILON * halves[index].mass * (4.0 + exponent)
            };
            let agrees = |index: usize| {
                gap(index, PRICE) <= noise(index).max(SHARE * tolerance.absolute)
                    && channels.derivatives::<N>().all(|channel| {
                        let size =
                            totals[index].values[channel].abs() + halves[index].sum(channel).abs();
                        gap(index, channel) <= SHARE * tolerance.for_derivative(channel, size)
                    })
            };
            // Two rules agree falsely if all their nodes miss a revival, or the peak on a pole.
            let blind =
                (start == 0.0 && self.formula == Formula::TwoProbabilities && seen.cumulant > 1.0)
                    || seen.ripple * (width / self.points as f64).powi(2) > 1.0;
            if blind || !(0..totals.len()).all(agrees) {
                width *= 0.5;
                continue;
            }

            for (index, total) in totals.iter_mut().enumerate() {
                total.error += gap(index, PRICE).max(noise(index));
                (0..N).for_each(|channel| total.values[channel] += halves[index].sum(channel));
            }
            if tail < SHARE {
                for (strike, total) in strikes.iter_mut().zip(totals) {
                    let error = total.error + SHARE * tolerance.absolute;
                    if error <= tolerance.absolute {
                        strike.offer(total.values, error, false);
                    }
                }
                return;
            }
            start += width;
            width = self.max_width.min(1.5 * width);
        }
    }

    /// Adds one strip to the strikes' sums.
    fn add<const N: usize>(&self, strikes: &mut [Strike<N>], start: f64, width: f64) -> Seen {
        let Self { simd, law, request, .. } = *self;
        let mut seen = Seen::default();
        for &line in self.formula.lines() {
            let levels = strikes.iter().map(|s| line * s.moneyness - log_unit(s.moneyness));
            let level = levels.fold(f64::MIN, f64::max);
            for (points, weights) in
                self.rule[0].chunks(S::LANES).zip(self.rule[1].chunks(S::LANES))
            {
                kernel!(simd, {
                    let k = Lanes::load(simd, points).mul_add(width, start);
                    let u = Complex::new(Lanes::splat(simd, line), k);
                    let mut nodes = Nodes::<S, N>::new(simd);
                    let cumulant = nodes.evaluate(law, u);
                    let weight = match self.formula {
                        Formula::SingleIntegral => (u * (u - 1.0)).recip(),
                        Formula::TwoProbabilities => (u - line).recip() * (2.0 * line - 1.0),
                    };
                    nodes.weigh(weight, request.channels);
                    if self.formula == Formula::TwoProbabilities {
                        // The slope is P1 itself.
                        nodes.factors[SLOPE] = weight * line;
                        if let Some(curvature) = nodes.factors.get_mut(CURVATURE) {
                            *curvature = Complex::splat(simd, line);
                        }
                    }
                    let bound = (cumulant.envelope() + level).exp() * nodes.largest_factor(request);
                    seen.tail = seen.tail.max((bound * k).largest());
                    seen.cumulant = seen.cumulant.max(cumulant.value.norm_sqr().largest().sqrt());
                    seen.ripple = seen.ripple.max(cumulant.ripple.largest());

                    let scale = Lanes::load(simd, weights) * (width / PI);
                    for factor in &mut nodes.factors {
                        *factor = *factor * scale;
                    }
                    nodes.add_to(strikes, cumulant.value, request.channels, false);
                });
            }
        }
        seen
    }
}
