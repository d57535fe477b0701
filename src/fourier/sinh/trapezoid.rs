//! The trapezoid rule along a contour, halving its step until it has converged.
//!
//! A rule is accepted when its even nodes alone give the same answer within the tolerance. The
//! error falls exponentially in the number of nodes, so the answer is usually right to rounding.

use std::f64::consts::PI;

use super::contour::{Caution, Contour, End};
use crate::contract::call_is_out;
use crate::fourier::nodes::{Cosines, Nodes};
use crate::fourier::strike::{PRICE, Request, SLOPE, Strike, log_unit, partition};
use crate::model::Law;
use crate::simd::{Complex, Lanes, Simd, kernel, rough_ln};

/// A contour ends where its terms are this fraction of the absolute tolerance, relative to its peak.
const TRUNCATION: f64 = 1e-3;
/// A contour is given up if the logarithm of the integrand rises this far beyond the plan.
const MAX_OVERSHOOT: f64 = 5.0;
/// The largest squared step, in widths of a revival, that cannot pass over one unseen.
const MAX_RIPPLE: f64 = 2.0;

pub(super) struct Trapezoid<'a, S: Simd> {
    pub simd: S,
    pub law: &'a Law,
    pub request: &'a Request,
    pub contour: Contour,
    pub ends: [End; 2],
    pub caution: Caution,
}

/// What one pass along the contour saw.
struct Sweep {
    nodes: usize,
    /// The largest inverse square, in y, of a revival's width.
    ripple: f64,
    /// The cumulant at the first node.
    cumulant: f64,
}

impl<S: Simd> Trapezoid<'_, S> {
    /// Offers an answer to each strike that converges within `budget`, and reduces that by the
    /// nodes used.
    pub fn integrate<const N: usize>(&self, mut strikes: &mut [Strike<N>], budget: &mut usize) {
        strikes.iter_mut().for_each(Strike::clear_sums);
        let mut step = self.contour.step;
        let missed_at = |step| [0.0, 1.0].map(|pole| self.contour.missed_residue(pole, step));
        let mut missed = missed_at(step);
        let mut next = self.sweep(strikes, 0.0, step, budget);
        while let Some(sweep) = next {
            if sweep.ripple * step * step <= MAX_RIPPLE {
                strikes =
                    partition(strikes, |strike| !self.settle(strike, step, missed, sweep.cumulant))
                        .0;
            }
            if strikes.is_empty() || sweep.nodes > *budget {
                return;
            }
            for strike in strikes.iter_mut() {
                strike.sums = strike.sums.map(|[even, odd]| [even + odd, 0.0]);
            }
            next = self.sweep(strikes, 0.5 * step, step, budget);
            step *= 0.5;
            missed = missed_at(step);
        }
    }

    /// Adds the nodes `first + j step` to the strikes' sums until the integrand has died.
    /// Returns nothing if it grows instead, or outlasts the budget.
    fn sweep<const N: usize>(
        &self,
        strikes: &mut [Strike<N>],
        first: f64,
        step: f64,
        budget: &mut usize,
    ) -> Option<Sweep> {
        let Self { simd, law, request, contour, ends, .. } = self;
        let (apex, radius) = (contour.apex, contour.radius);
        let peak_weight = radius / (radius * radius + (apex * (apex - 1.0)).abs());
        let cut = rough_ln(TRUNCATION * request.tolerance.absolute * peak_weight);
        kernel!(*simd, {
            let lane = Lanes::indices(*simd);
            let mut nodes = Nodes::<S, N>::new(*simd);
            let mut cosines = Cosines::new();
            let mut ripple = Lanes::splat(*simd, 0.0);
            let (mut done, mut first_cumulant) = (0, 0.0);
            let mut y = lane.mul_add(step, first);
            let mut ahead = contour.at(y);
            loop {
                *budget = budget.checked_sub(S::LANES)?;
                let (u, du) = ahead;
                let cumulant = nodes.evaluate(law, u);
                // The half of the contour below the axis mirrors this one, and shares its apex.
                let weight = du * (u * (u - 1.0)).recip() * y.gt(0.0).select(1.0, 0.5);
                // The next block's points are found while this block's results are in flight.
                y = (lane + (done + S::LANES) as f64).mul_add(step, first);
                ahead = contour.at(y);
                if done == 0 {
                    first_cumulant = cumulant.value.re.to_array()[0];
                }
                done += S::LANES;

                let rise = ends[0].rise(u.re).max(ends[1].rise(u.re)) + cumulant.envelope();
                let spread = (u - apex).norm_sqr().mul_add(1.0 / (radius * radius), 1.0).rough_ln();
                let size = spread
                    .mul_add(f64::from(request.channels.order()), weight.norm_sqr().rough_ln());
                let end = size.mul_add(0.5, rise).lt(cut).first();
                let alive = lane.lt(end.map_or(f64::INFINITY, f64::from));
                if (alive & !rise.lt(self.caution.rise + MAX_OVERSHOOT)).any() {
                    return None;
                }
                ripple = ripple.max(alive.select(cumulant.ripple * du.norm_sqr(), 0.0));
                nodes.weigh_some(alive, weight, request.channels);
                let value =
                    Complex::select(alive, cumulant.value, Complex::splat(*simd, -f64::MAX));
                if Cosines::<S>::suit(request.channels, strikes.len()) {
                    cosines.push(&nodes, value);
                    if end.is_some() || cosines.is_full() {
                        cosines.add_to(strikes, first > 0.0);
                    }
                } else {
                    nodes.add_to(strikes, value, request.channels, first > 0.0);
                }
                if end.is_some() {
                    return Some(Sweep {
                        nodes: done,
                        ripple: ripple.largest(),
                        cumulant: first_cumulant,
                    });
                }
            }
        })
    }

    /// Turns a strike's sums into its values, if the rules with `step` and twice it agree.
    fn settle<const N: usize>(
        &self,
        strike: &mut Strike<N>,
        step: f64,
        missed: [[f64; 2]; 2],
        cumulant: f64,
    ) -> bool {
        let (x, tolerance) = (strike.moneyness, &self.request.tolerance);
        let [at_zero, at_one] = self.residues(x, missed);
        let rule = |channel: usize| {
            let [even, odd] = strike.sums[channel].map(|sum| sum * (step / PI));
            let [coarse, fine] = [0, 1].map(|rule| match channel {
                PRICE => at_zero[rule] + at_one[rule],
                SLOPE => at_one[rule],
                _ => 0.0,
            });
            (even + odd + fine, (odd - even + (fine - coarse)).abs())
        };

        let mut values = [0.0; N];
        let gap;
        (values[PRICE], gap) = rule(PRICE);
        let mut converged = true;
        for channel in self.request.channels.derivatives::<N>() {
            let (value, gap) = rule(channel);
            values[channel] = value;
            converged &= gap <= tolerance.for_derivative(channel, value);
        }
        let mass = strike.mass * (step / PI);
        let exponent = (self.contour.apex * x).abs() + cumulant.abs();
        let noise = f64::EPSILON * (mass * (4.0 + exponent) + at_zero[1].abs() + at_one[1].abs())
            + mass * TRUNCATION * tolerance.absolute;
        let allowed = tolerance.for_price(values[PRICE]);
        converged &= gap <= allowed.max(noise);
        if converged && noise <= tolerance.absolute {
            let sharp = noise <= tolerance.for_price(0.1 * values[PRICE]);
            strike.offer(values, gap.max(noise), sharp);
        }
        converged
    }

    /// What each pole adds to the coarse and to the fine rule: the part of its residue that the
    /// rule missed, and all of it if the out-of-the-money option's line is on its other side.
    fn residues(&self, x: f64, missed: [[f64; 2]; 2]) -> [[f64; 2]; 2] {
        let call = call_is_out(x);
        [0, 1].map(|pole| {
            let crossings =
                f64::from(u8::from(call)) - f64::from(u8::from(self.contour.apex > pole as f64));
            let shares = missed[pole].map(|missed| missed + crossings);
            if shares == [0.0; 2] {
                return shares;
            }
            let size = if call == (pole == 1) { 1.0 } else { x.abs().exp() };
            shares.map(|share| share * if pole == 0 { -size } else { size })
        })
    }
}

impl End {
    /// The level of exp(u x) over this strike's lowest.
    #[inline(always)]
    fn rise<S: Simd>(&self, u: Lanes<S>) -> Lanes<S> {
        u.mul_sub(self.moneyness, log_unit(self.moneyness) + self.window.level)
    }
}
