//! Taylor's series of each channel in the moneyness, about each of some evenly spaced strikes.
//!
//! For a radius r, the coefficient of t^n in a channel at x + r t is that channel at x with the factor
//! (r u)^n / n! under the integral. So all the coefficients are sums over the same nodes.

use arrayvec::ArrayVec;

use super::check::Check;
use super::contour::Missed;
use super::table::{Column, Prices, Table};
use super::trapezoid::{BLOCKS, Block, Outcome, Summer, Sweep};
use super::{Integrand, try_once};
use crate::contract::call_is_out;
use crate::fourier::nodes::place;
use crate::fourier::strike::{DELTA, GROUP, Integrals, PRICE, Problem, Strike};
use crate::model::Cumulant;
use crate::simd::block::{SimdBase, four};
use crate::simd::{Complex, Folded, Lanes, Simd, kernel};

const TERMS: usize = 16;
/// 1 / n!.
const OVER_FACTORIALS: [f64; TERMS] = {
    let (mut all, mut power) = ([1.0; TERMS], 1);
    while power < TERMS {
        all[power] = all[power - 1] / power as f64;
        power += 1;
    }
    all
};

pub(in crate::fourier) struct Series {
    radius: f64,
    /// r^n / n!, which is each term's factor at the pole u = 1.
    factors_at_one: [f64; TERMS],
}

impl Series {
    /// The groups of sums that a strike needs for each wanted channel.
    pub const GROUPS: usize = TERMS / GROUP;

    /// Tries to set the strikes' values to the terms of one channel after another. Each strike is the
    /// middle of a cell, so they must lie multiples of 2 r apart.
    pub fn solve(problem: Problem, radius: f64, strikes: &mut [Strike]) {
        let mut power = 1.0;
        let factors_at_one = OVER_FACTORIALS.map(|factor| {
            let own = factor * power;
            power *= radius;
            own
        });
        try_once(problem, &Self { radius, factors_at_one }, strikes);
    }
}

impl Integrand for Series {
    /// One strike's terms are made from its neighbour's, which must not have underflowed.
    const LEAST_LOG_BOUND: f64 = -200.0;

    fn sum<S: Simd>(&self, simd: S, sweep: Sweep, strikes: &mut [Strike]) -> Option<Outcome> {
        // The coefficients all go into one value, so their factors get no leeway.
        let sweep = Sweep { order: sweep.order + 2.0, leeway: 0.0, ..sweep };
        kernel!(simd, {
            let (table, powers) =
                (&mut Table::new(simd, sweep.rule.problem, 1), &mut ArrayVec::new());
            sweep.run(simd, &mut SeriesSummer { series: self, table, powers }, strikes)
        })
    }

    #[inline(always)]
    fn gaps<S: Simd>(
        &self,
        simd: S,
        check: &Check,
        strike: &mut Strike,
        at_one: Missed,
        write: bool,
    ) -> [f64; 2] {
        let mut channels = check.request.channels.derivatives();
        let mut gaps = [0.0; 2];
        for (number, groups) in strike.integrals.chunks_exact_mut(Self::GROUPS).enumerate() {
            let channel = if number == 0 { PRICE } else { channels.next().unwrap_or(PRICE) };
            // The other channels' factors cancel the pole.
            let at_one = if channel <= DELTA { at_one } else { Missed::default() };
            // The price in the middle has a gap of its own, with both poles.
            let mut weights = four(simd, [f64::from(channel != PRICE), 1.0, 1.0, 1.0]);
            let (mut sums, mut middle) = (four(simd, [0.0; GROUP]), None);
            for (group, factors) in groups.iter_mut().zip(self.factors_at_one.as_chunks().0) {
                let [values, own] = check.values_and_gaps(simd, group, factors, at_one);
                (sums, weights) = (sums + own * weights, four(simd, [1.0; GROUP]));
                middle.get_or_insert(values[0]);
                if write {
                    group.values = values.to_array();
                }
            }
            let (gap, middle) = (sums.reduce_sum(), middle.unwrap_or(0.0));
            match channel {
                PRICE => gaps[0] = gap,
                _ => {
                    gaps[1] += gap / check.request.tolerance.for_derivative(channel, 0.25 * middle)
                }
            }
        }
        gaps
    }
}

/// A table with the powers of u at each of its rows.
struct SeriesSummer<'a, S: Simd> {
    series: &'a Series,
    table: &'a mut Table<S>,
    /// For one row after another, the conjugates of (r u)^n.
    powers: &'a mut ArrayVec<Complex<S>, { BLOCKS * TERMS }>,
}

impl<S: Simd> Summer<S> for SeriesSummer<'_, S> {
    #[inline(always)]
    fn evaluate(&mut self, problem: &Problem, u: Complex<S>) -> Cumulant<S> {
        self.table.evaluate(problem, u)
    }

    #[inline(always)]
    fn push(&mut self, block: Block<S>) {
        // The rows keep the price's factor, and the derivatives' factors are over that.
        self.table.push(Block { weight: Complex::splat(block.u.simd(), 1.0), ..block });
        if let Some(row) = self.table.rows.last_mut() {
            row.weight = block.weight;
        }
        let first = block.if_alive(block.u * self.series.radius).conjugate();
        let square = first * first;
        let mut pair = [Complex::splat(block.u.simd(), 1.0), first];
        for _ in 0..TERMS / 2 {
            self.powers.push(pair[0]);
            self.powers.push(pair[1]);
            pair = [pair[0] * square, pair[1] * square];
        }
    }

    #[inline(never)]
    fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool) {
        let (table, simd) = (&*self.table, self.table.nodes.u.simd());
        let (spacing, width) = (2.0 * self.series.radius, table.channels.count());
        // From one strike to the next on its side of the money, each term grows by a constant stride.
        let (mut terms, mut strides, mut last) = (Column::new(), Column::new(), f64::NAN);
        kernel!(simd, {
            let (across, mut weighed) = (Lanes::splat(simd, spacing), Column::new());
            for strike in strikes {
                let is_call = call_is_out(strike.moneyness);
                let is_next = (strike.moneyness - last - spacing).abs() < 0.1 * spacing;
                if is_next && is_call == call_is_out(last) {
                    for row in &table.rows[strides.len()..] {
                        let wave = row.wave.without_cumulant();
                        strides.push(wave.at(across, across * f64::from(is_call)).value());
                    }
                    for (term, stride) in terms.iter_mut().zip(&strides) {
                        *term = *term * *stride;
                    }
                } else {
                    let (x, log_scale) = place(simd, strike);
                    terms.clear();
                    strides.clear();
                    for row in &table.rows {
                        terms.push(row.wave.at(x, log_scale).value() * row.weight);
                    }
                }
                last = strike.moneyness;
                let mut prices = Prices::new(simd);
                for (term, row) in terms.iter().zip(&table.rows) {
                    prices.add(term.re, row.probe);
                }
                prices.finish(strike);
                for (channel, groups) in strike.integrals.as_chunks_mut().0.iter_mut().enumerate() {
                    weighed.clear();
                    for (term, factors) in
                        terms.iter().zip(table.factors.chunks_exact(width)).filter(|_| channel > 0)
                    {
                        weighed.push(*term * factors[channel].conjugate());
                    }
                    let own = if channel == 0 { &terms } else { &weighed };
                    add_terms(simd, own, self.powers.as_chunks().0, groups, all_odd);
                }
            }
        });
        self.table.clear();
        self.powers.clear();
    }
}

/// Adds to the sums of one channel's series, given that channel's terms in each row.
#[inline(always)]
fn add_terms<S: Simd>(
    simd: S,
    weighed: &[Complex<S>],
    powers: &[[Complex<S>; TERMS]],
    groups: &mut [Integrals; Series::GROUPS],
    all_odd: bool,
) {
    // Half of the sums fill the registers.
    for (half, groups) in groups.as_chunks_mut::<2>().0.iter_mut().enumerate() {
        let mut sums = [Folded::zero(simd); 2 * GROUP];
        for (term, all) in weighed.iter().zip(powers) {
            let own: &[_; 2 * GROUP] = &all.as_chunks().0[half];
            for (sum, power) in sums.iter_mut().zip(own) {
                *sum = sum.plus_dot(*term, *power);
            }
        }
        for (number, (group, sums)) in groups.iter_mut().zip(sums.as_chunks().0).enumerate() {
            let [even, odd] = Folded::alternate_sums_of(*sums);
            let factors = four(simd, OVER_FACTORIALS.as_chunks().0[2 * half + number]);
            let [even, odd] = [four(simd, even) * factors, four(simd, odd) * factors];
            group.add_all([even.to_array(), odd.to_array()], all_odd);
        }
    }
}
