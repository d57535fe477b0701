//! Taylor's series of the price in the moneyness, about each of some evenly spaced strikes.
//!
//! For a radius r, the coefficient of t^n in I(x + r t) is I(x) with the factor (r u)^n / n! under the
//! integral. So all the coefficients are sums over the same nodes.

use super::check::Check;
use super::contour::Missed;
use super::table::{Column, Row, Table};
use super::trapezoid::{Block, Outcome, Summer, Sweep};
use super::{Integrand, try_once};
use crate::contract::call_is_out;
use crate::fourier::nodes::place;
use crate::fourier::strike::{ALL_CHANNELS, GROUP, Problem, Strike};
use crate::simd::{Lanes, Simd, kernel};

/// As many coefficients as a strike has room for.
const TERMS: usize = ALL_CHANNELS;

pub(in crate::fourier) struct Taylor {
    radius: f64,
    /// r^n / n!, which is each coefficient's factor at the pole u = 1.
    factors_at_one: [f64; TERMS],
}

impl Taylor {
    /// Tries to set the strikes' values to the coefficients. The problem must ask only for prices,
    /// and the strikes must lie multiples of 2 r apart and have all their groups.
    pub fn solve(problem: Problem, radius: f64, strikes: &mut [Strike]) {
        let mut factors_at_one = [1.0; TERMS];
        for power in 1..TERMS {
            factors_at_one[power] = factors_at_one[power - 1] * (radius * (1.0 / power as f64));
        }
        try_once(problem, &Self { radius, factors_at_one }, strikes);
    }
}

impl Integrand for Taylor {
    /// One strike's terms are made from its neighbour's, which must not have underflowed.
    const LEAST_LOG_BOUND: f64 = -200.0;

    fn sum<S: Simd>(&self, simd: S, sweep: Sweep, strikes: &mut [Strike]) -> Option<Outcome> {
        // The coefficients all go into one price, so their factors get no leeway.
        let sweep = Sweep { order: 2.0, leeway: 0.0, ..sweep };
        kernel!(simd, {
            let table = Table::new(simd, sweep.rule.problem, strikes.len());
            sweep.run(simd, &mut TaylorSummer { radius: self.radius, table }, strikes)
        })
    }

    #[inline(always)]
    fn gaps(&self, check: &Check, strike: &mut Strike, at_one: Missed, write: bool) -> [f64; 2] {
        [check.gaps(strike, at_one, &self.factors_at_one, |_, _| 1.0, write), 0.0]
    }
}

/// A table whose rows have a factor for each coefficient.
struct TaylorSummer<S: Simd> {
    radius: f64,
    table: Table<S>,
}

impl<S: Simd> Summer<S> for TaylorSummer<S> {
    #[inline(always)]
    fn push(&mut self, block: Block<S>) {
        let Block { weight, probe, .. } = block;
        self.table.rows.push(Row { wave: block.wave(), weight, probe });
        let mut factor = block.if_alive(weight);
        for power in 1..=TERMS {
            self.table.factors.push(factor);
            factor = factor * (block.u * (self.radius * (1.0 / power as f64)));
        }
    }

    #[inline(never)]
    fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool) {
        let (table, simd, spacing) = (&self.table, self.table.nodes.u.simd(), 2.0 * self.radius);
        // From one strike to the next on its side of the money, each term grows by a constant stride.
        let (mut terms, mut strides, mut last) = (Column::new(), Column::new(), f64::NAN);
        kernel!(simd, {
            let across = Lanes::splat(simd, spacing);
            for strike in strikes {
                let is_call = call_is_out(strike.moneyness);
                let is_next = (strike.moneyness - last - spacing).abs() < 0.1 * spacing;
                if is_next && is_call == call_is_out(last) {
                    for (term, stride) in terms.iter_mut().zip(&strides) {
                        *term = *term * *stride;
                    }
                } else {
                    let (x, log_scale) = place(simd, strike);
                    terms.clear();
                    strides.clear();
                    for row in &table.rows {
                        terms.push(row.wave.at(x, log_scale).value());
                        let wave = row.wave.without_cumulant();
                        strides.push(wave.at(across, across * f64::from(is_call)).value());
                    }
                }
                last = strike.moneyness;
                table.add_price(strike, &terms);
                for (first, group) in (0..).step_by(GROUP).zip(&mut *strike.integrals) {
                    let sums = table.sums(&terms, first, TERMS);
                    group.add_all(Lanes::alternate_sums_of(sums), all_odd);
                }
            }
        });
        self.table.clear();
    }
}
