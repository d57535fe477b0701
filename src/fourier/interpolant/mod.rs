//! One expiry's results as polynomials in the moneyness, for books that have many strikes.
//!
//! On each side of the money, every channel is an analytic function of x. So over a *cell*, an
//! interval of less than a standard deviation, a polynomial of 16 terms has all its digits, and each
//! option of the book costs only a few multiplications. There are two ways to the polynomial:
//!
//! - Taylor's series about the cell's middle. Its terms are integrals over the same nodes, so that a cell
//!   costs about as much as three strikes.
//! - For volatilities, and where that series falls too slowly, the polynomial through Chebyshev's
//!   points, which are solved as strikes like any others. A cell that fails is halved.
//!
//! The last terms measure a polynomial's error. An option whose cell is not within the tolerance, or
//! has too few options to repay its cost, is left to be solved itself.

mod points;
mod series;

use std::ops::Range;

use super::Pricer;
use super::strike::{Request, Strike};
use crate::error::Result;
use crate::memory;
use crate::model::Jumps;
use crate::simd::Simd;
use crate::simd::block::{SimdFloat, SimdSplit, four};

/// The terms of a polynomial.
const POINTS: usize = 16;
/// An expiry has about so many cells of a series: of prices, and of derivatives.
const USUAL_CELLS: [usize; 2] = [16, 22];
/// The fewest options of an expiry that repay the points.
const LEAST_FOR_POINTS: usize = 300;
/// The axis is cut into slots, half of them on each side of the money. A cell is some of them.
const SLOTS: usize = 480;
/// A slot's width, in standard deviations of the continuous part. Wider cells fail more often.
const SLOT_WIDTH: f64 = 0.085;
/// The most by which ln(price without jumps) may change over a slot. A steeper price could be nothing
/// at a cell's middle, and matter at its end. Up to this limit, a price grows by at most exp(5 × 2) over
/// a series' two slots on each side, and the terms left out are less than the series' estimate of them.
const STEEPEST: f64 = 5.0;
/// A price of exp(-this) is below every tolerance.
const NEGLIGIBLE: f64 = 100.0;

type Polynomial = [f64; POINTS];

struct Cell {
    middle: f64,
    per_half_width: f64,
    /// The error of the cell's prices.
    error: f64,
    /// 1 if the polynomial gives a call over the discounted strike, as the series does, and 0 if
    /// over the scale. It is a number because in a book a branch would be a toss of a coin.
    over_cash: f64,
}

pub(super) struct Interpolant {
    maturity: f64,
    slots_per_unit: f64,
    /// For each slot, how many options it has, and the number of its cell.
    counts: [u32; SLOTS],
    slots: [u16; SLOTS],
    /// The lowest and the highest slot that has an option.
    used: [u16; 2],
    total: usize,
    /// Whether the polynomials are of the volatility.
    is_of_volatility: bool,
    cells: Vec<Cell>,
    /// For each cell, one for each wanted channel, or just one for the volatility.
    polynomials: Vec<Polynomial>,
}

impl Interpolant {
    /// Whether `count` options of one expiry could repay an interpolant.
    pub fn suits(count: usize, request: &Request) -> bool {
        count
            >= USUAL_CELLS[usize::from(request.channels.count() > 1)]
                * series::least_in_cell(request)
    }

    /// An interpolant without cells, for `total` options, unless the law is normal or too steep.
    pub fn new(
        pricer: &Pricer,
        maturity: f64,
        total: usize,
        wants_volatility: bool,
    ) -> Option<Self> {
        let mut law = pricer.model.law(maturity);
        law.simplify();
        let is_normal = law.normal_variance().is_some();
        law.jumps = Jumps::None;
        let deviation = law.total_variance().sqrt();
        // Rounding would not let the points meet their share of the very strictest tolerances.
        if is_normal || deviation < 1e-6 || points::ABSOLUTE_SHARE * pricer.tolerance < 1e-13 {
            return None;
        }
        let slots_per_unit = 1.0 / (SLOT_WIDTH * deviation.min(2.0));
        if law.has_cliff(STEEPEST * slots_per_unit, NEGLIGIBLE) {
            return None;
        }
        Some(Self {
            maturity,
            slots_per_unit,
            counts: [0; SLOTS],
            slots: [u16::MAX; SLOTS],
            used: [0; 2],
            total,
            is_of_volatility: wants_volatility && total >= 2 * LEAST_FOR_POINTS,
            cells: Vec::new(),
            polynomials: Vec::new(),
        })
    }

    /// Counts an option, and returns its slot, which may be beyond the last. Calls and puts never share one.
    #[inline]
    pub fn expect(&mut self, moneyness: f64) -> u16 {
        let from_money = (moneyness * self.slots_per_unit) as i64 - i64::from(moneyness < 0.0);
        let slot = ((from_money + SLOTS as i64 / 2) as usize).min(SLOTS);
        self.counts.get_mut(slot).into_iter().for_each(|count| *count += 1);
        slot as u16
    }

    /// Makes the cells for the options that are expected.
    pub fn build(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        let is_used = |counts: &[u32; 16]| *counts != [0; 16];
        let runs = self.counts.as_chunks().0;
        let (Some(first), Some(last)) =
            (runs.iter().position(is_used), runs.iter().rposition(is_used))
        else {
            return Ok(());
        };
        self.used = [16 * first as u16, 16 * last as u16 + 15];
        if !self.is_of_volatility {
            self.build_from_series(pricer, request)?;
        }
        if self.total >= LEAST_FOR_POINTS {
            self.build_from_points(pricer, request)?;
        }
        Ok(())
    }

    /// The ranges of `width` slots that have at least `least` options without a cell.
    fn cut(&self, width: usize, least: u32) -> Result<Vec<Range<usize>>> {
        let mut ranges = memory::list(SLOTS / width)?;
        let counts = self.counts.chunks_exact(width).enumerate();
        let [first, last] = self.used.map(|slot| usize::from(slot) / width);
        ranges.extend(
            counts
                .take(last + 1)
                .skip(first)
                .filter(|(_, counts)| counts.iter().sum::<u32>() >= least)
                .map(|(number, _)| number * width..(number + 1) * width),
        );
        Ok(ranges)
    }

    /// Makes a cell of the newest polynomials.
    fn add_cell(&mut self, slots: Range<usize>, error: f64, is_over_cash: bool) {
        self.slots[slots.clone()].fill(self.cells.len() as u16);
        self.counts[slots.clone()].fill(0);
        self.cells.push(Cell { error, over_cash: is_over_cash.into(), ..self.cell_over(&slots) });
    }

    fn cell_over(&self, slots: &Range<usize>) -> Cell {
        let middle = 0.5 * ((slots.start + slots.end) as f64 - SLOTS as f64) / self.slots_per_unit;
        Cell {
            middle,
            per_half_width: 2.0 * self.slots_per_unit / slots.len() as f64,
            error: 0.0,
            over_cash: 0.0,
        }
    }

    /// Evaluates each polynomial of the cell that holds this slot, if there is one.
    #[inline(always)]
    pub fn read<S: Simd>(
        &self,
        simd: S,
        slot: u16,
        moneyness: f64,
        values: &mut [f64],
    ) -> Option<Lookup> {
        let number = *self.slots.get(usize::from(slot))? as usize;
        let (cell, count) =
            (self.cells.get(number)?, if self.is_of_volatility { 1 } else { values.len() });
        let place = (moneyness - cell.middle) * cell.per_half_width;
        for (value, powers) in values.iter_mut().zip(&self.polynomials[number * count..][..count]) {
            *value = evaluate(simd, powers, place);
        }
        Some(Lookup {
            error: cell.error,
            over_cash: cell.over_cash,
            is_of_volatility: self.is_of_volatility,
        })
    }
}

/// What the values that an option has [read](Interpolant::read) mean.
#[derive(Clone, Copy)]
pub(super) struct Lookup {
    /// As in [`Cell`].
    error: f64,
    over_cash: f64,
    /// Whether there is only one value, which is the volatility.
    pub is_of_volatility: bool,
}

impl Lookup {
    /// Solves the option's strike.
    #[inline(always)]
    pub fn answer(&self, values: &[f64], request: &Request, strike: &mut Strike) {
        let to_scale = (1.0 - self.over_cash) + self.over_cash * strike.growth;
        for (channel, value) in request.channels.derivatives().zip(&values[1..]) {
            strike.set_value(channel, value * to_scale);
        }
        strike.take_price(values[0] * to_scale, self.error, true);
    }
}

/// Estrin's scheme: it halves the number of terms four times, so its chains are short and suit vectors.
#[inline(always)]
fn evaluate<S: Simd>(simd: S, powers: &Polynomial, t: f64) -> f64 {
    let (square, rows) = (t * t, powers.as_chunks::<4>().0);
    let (fourth, row) = (square * square, |number: usize| four(simd, rows[number]));
    let eighth = fourth * fourth;
    let last = row(3).mul_add(eighth, row(1)).mul_add(fourth, row(2).mul_add(eighth, row(0)));
    let (low, high) = last.split();
    let pair = high.mul_add(square, low);
    pair[0] + pair[1] * t
}
