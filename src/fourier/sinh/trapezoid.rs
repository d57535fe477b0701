//! The trapezoid rule along a contour, with the check that it has converged.
//!
//! The contour's lower half mirrors its upper half. So with the nodes y = j h,
//!
//! ```text
//! I(x) = h / pi * sum over j >= 0 of Re[exp(u x + k(u)) / (u (u - 1)) du / (i dy)] + residues,
//! ```
//!
//! where the first term counts half. The even-numbered nodes alone are the *coarse* rule, with the
//! step 2 h. The *fine* rule, on all nodes, is accepted when the two agree within the tolerance.
//! Halving the step squares the error, so the fine one is then usually right to rounding. If they do
//! not agree, the midpoints are added and the check is made again.

use std::f64::consts::PI;

use super::contour::{Caution, Contour, Extreme};
use crate::contract::call_is_out;
use crate::fourier::nodes::{Cosines, Nodes};
use crate::fourier::problem::Problem;
use crate::fourier::strike::{
    ALL_CHANNELS, DELTA, PLAIN_CHANNELS, PRICE, Strike, Values, log_unit, partition,
};
use crate::simd::{Complex, Lanes, Simd, dispatch, kernel, rough_ln};

/// A contour ends where its terms, relative to the greatest, are this fraction of the absolute
/// tolerance. They fall so fast there that each factor of 1000 costs only a node or two.
const TRUNCATION: f64 = 1e-3;
/// A contour is given up if the logarithm of the integrand climbs this far beyond its headroom. Then
/// the law's estimate of the tilt was wrong, and another contour is cheaper than a shorter step.
const MAX_OVERSHOOT: f64 = 5.0;
/// The greatest square of the step, in widths of a revival. A longer step could pass over one with
/// both rules, which would then agree and be wrong.
const MAX_STEP_IN_REVIVALS: f64 = 2.0;

pub(super) struct Trapezoid<'a> {
    pub problem: Problem<'a>,
    pub contour: Contour,
    pub extremes: [Extreme; 2],
    pub caution: Caution,
}

/// What one pass along the contour saw.
struct Sweep {
    nodes: usize,
    /// The largest inverse square, in y, of a revival's width.
    revival_curvature: f64,
    /// The cumulant at the first node, which scales the rounding error of the exponents.
    cumulant: f64,
}

/// For the poles at 0 and at 1, a number for the coarse rule and one for the fine.
type PerPole = [[f64; 2]; 2];

impl Trapezoid<'_> {
    /// Offers an answer to each strike that converges within `budget`, and reduces that by the
    /// nodes used.
    pub fn integrate(&self, mut strikes: &mut [Strike], budget: &mut usize) {
        strikes.iter_mut().for_each(Strike::clear_sums);
        let mut step = self.contour.step;
        let missed_at = |step| [0.0, 1.0].map(|pole| self.contour.missed_residue(pole, step));
        let mut missed = missed_at(step);
        let mut next = self.sweep(strikes, 0.0, step, budget);
        while let Some(sweep) = next {
            if sweep.revival_curvature * step * step <= MAX_STEP_IN_REVIVALS {
                strikes =
                    partition(strikes, |strike| !self.check(strike, step, missed, sweep.cumulant))
                        .0;
            }
            if strikes.is_empty() || sweep.nodes > *budget {
                return;
            }
            // The fine rule becomes the coarse one, and its midpoints the odd-numbered nodes.
            for integral in strikes.iter_mut().flat_map(|strike| &mut *strike.integrals) {
                integral.sums = [integral.sums[0] + integral.sums[1], 0.0];
            }
            next = self.sweep(strikes, 0.5 * step, step, budget);
            step *= 0.5;
            missed = missed_at(step);
        }
    }

    /// Adds the nodes `first + j step` to the strikes' sums until the integrand has died.
    /// Returns nothing if it grows instead, or outlasts the budget.
    fn sweep(
        &self,
        strikes: &mut [Strike],
        first: f64,
        step: f64,
        budget: &mut usize,
    ) -> Option<Sweep> {
        dispatch!(self.problem.backend, simd: Narrow => if self.problem.request.channels.are_plain() {
            self.sweep_in_lanes::<_, PLAIN_CHANNELS>(simd, strikes, first, step, budget)
        } else {
            self.sweep_in_lanes::<_, ALL_CHANNELS>(simd, strikes, first, step, budget)
        })
    }

    fn sweep_in_lanes<S: Simd, const N: usize>(
        &self,
        simd: S,
        strikes: &mut [Strike],
        first: f64,
        step: f64,
        budget: &mut usize,
    ) -> Option<Sweep> {
        let Self { problem, contour, extremes, .. } = self;
        let (channels, tolerance) = (problem.request.channels, problem.request.tolerance);
        let (apex, radius) = (contour.apex, contour.radius);
        // About the size of du / (u (u - 1)) near the apex, where the terms are greatest.
        let peak_weight = radius / (radius * radius + (apex * (apex - 1.0)).abs());
        let log_negligible = rough_ln(TRUNCATION * tolerance.absolute * peak_weight);
        kernel!(simd, {
            let lane = Lanes::indices(simd);
            let mut nodes = Nodes::<S, N>::new(simd);
            let mut cosines = Cosines::new();
            let mut revival_curvature = Lanes::splat(simd, 0.0);
            let mut done = 0;
            let mut first_cumulant = 0.0;
            let mut y = lane.mul_add(step, first);
            let mut ahead = contour.at(y);
            loop {
                *budget = budget.checked_sub(S::LANES)?;
                let (u, du) = ahead;
                let cumulant = nodes.evaluate(problem, u);
                let weight = du * (u * (u - 1.0)).recip() * y.gt(0.0).select(1.0, 0.5);
                // The next block's points are found while this block's results are in flight.
                y = (lane + (done + S::LANES) as f64).mul_add(step, first);
                ahead = contour.at(y);
                if done == 0 {
                    first_cumulant = cumulant.value.re.to_array()[0];
                }
                done += S::LANES;

                // The logarithm of a bound on each term, over that at its strike's saddle point. A
                // derivative's factor may grow as a power of the distance from the apex.
                let climb =
                    extremes[0].climb(u.re).max(extremes[1].climb(u.re)) + cumulant.envelope();
                let log_distance =
                    (u - apex).norm_sqr().mul_add(1.0 / (radius * radius), 1.0).rough_ln();
                let log_factor =
                    log_distance.mul_add(f64::from(channels.order()), weight.norm_sqr().rough_ln());
                let last = log_factor.mul_add(0.5, climb).lt(log_negligible).first();
                let alive = lane.lt(last.map_or(f64::INFINITY, f64::from));
                if (alive & !climb.lt(self.caution.headroom + MAX_OVERSHOOT)).any() {
                    return None;
                }
                revival_curvature = revival_curvature
                    .max(alive.select(cumulant.revival_curvature * du.norm_sqr(), 0.0));

                nodes.weigh_some(alive, weight, channels);
                let value = Complex::select(alive, cumulant.value, Complex::splat(simd, -f64::MAX));
                if N == PLAIN_CHANNELS && Cosines::<S>::suit(channels, strikes.len()) {
                    cosines.push(&nodes, value);
                    if last.is_some() || cosines.is_full() {
                        cosines.add_to(strikes, first > 0.0);
                    }
                } else {
                    nodes.add_to(strikes, value, channels, first > 0.0);
                }
                if last.is_some() {
                    let revival_curvature = revival_curvature.largest();
                    return Some(Sweep {
                        nodes: done,
                        revival_curvature,
                        cumulant: first_cumulant,
                    });
                }
            }
        })
    }

    /// Whether the coarse and the fine rule agree. If so, the strike is offered the fine one's sums.
    fn check(&self, strike: &mut Strike, step: f64, missed: PerPole, cumulant: f64) -> bool {
        let x = strike.moneyness;
        let request = self.problem.request;
        let tolerance = &request.tolerance;
        let [at_zero, at_one] = self.residues(x, missed);
        // The fine rule is even + odd, and the coarse one 2 even. The gap is their difference.
        let value_and_gap = |channel: usize| {
            let [even, odd] = strike.integrals[channel].sums.map(|sum| sum * (step / PI));
            // Delta's factor u removes the pole at 0, and the other factors remove both.
            let [coarse, fine] = [0, 1].map(|rule| match channel {
                PRICE => at_zero[rule] + at_one[rule],
                DELTA => at_one[rule],
                _ => 0.0,
            });
            (even + odd + fine, (odd - even + (fine - coarse)).abs())
        };

        let mut values = Values::default();
        let (price, gap) = value_and_gap(PRICE);
        values[PRICE] = price;
        let mut converged = true;
        for channel in request.channels.derivatives() {
            let (value, gap) = value_and_gap(channel);
            values[channel] = value;
            converged &= gap <= tolerance.for_derivative(channel, value);
        }
        // No step can remove these errors: each term is rounded, more so where its exponent is
        // great, and the contour was cut short.
        let mass = strike.mass * (step / PI);
        let exponent = (self.contour.apex * x).abs() + cumulant.abs();
        let noise = f64::EPSILON * (mass * (4.0 + exponent) + at_zero[1].abs() + at_one[1].abs())
            + mass * TRUNCATION * tolerance.absolute;
        converged &= gap <= tolerance.for_price(price).max(noise);
        if converged && noise <= tolerance.absolute {
            // The noise is only an estimate, so it must be a tenth of the relative tolerance.
            let met_relative = noise <= tolerance.for_price(0.1 * price);
            strike.offer(&values, gap.max(noise), met_relative);
        }
        converged
    }

    /// What each pole adds to each rule, in the unit of the strike's values.
    ///
    /// A call is the integral to the right of both poles, and a put that to the left. Where the
    /// contour passes on the other side of a pole, its whole residue is added for a call, or taken
    /// off for a put. It is -1 at u = 0, and e^x at u = 1. To that comes the share that the rule has `missed`.
    fn residues(&self, x: f64, missed: PerPole) -> PerPole {
        let call = call_is_out(x);
        [0, 1].map(|pole| {
            let crossings = f64::from(call) - f64::from(self.contour.apex > pole as f64);
            let shares = missed[pole].map(|missed| missed + crossings);
            if shares == [0.0; 2] {
                return shares;
            }
            let size = if call == (pole == 1) { 1.0 } else { x.abs().exp() };
            shares.map(|share| share * if pole == 0 { -size } else { size })
        })
    }
}

impl Extreme {
    /// ln |exp(u x)| less this strike's lowest log bound, given the real part of u.
    #[inline(always)]
    fn climb<S: Simd>(&self, u: Lanes<S>) -> Lanes<S> {
        u.mul_sub(self.moneyness, log_unit(self.moneyness) + self.valley.log_bound)
    }
}
