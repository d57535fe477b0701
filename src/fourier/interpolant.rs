//! One expiry's results as polynomials in the moneyness, for books that have many strikes.
//!
//! On each side of the money, every channel is an analytic function of x. So over a *cell*, an
//! interval of less than a standard deviation, a polynomial of 16 terms has all its digits, and each
//! option of the book costs only a few multiplications. There are two ways to the polynomial:
//!
//! - For prices, Taylor's series about the cell's middle. Its terms are integrals over the same
//!   nodes, so that a cell costs about as much as three strikes.
//! - For anything else, and where that series falls too slowly, the polynomial through Chebyshev's
//!   points, which are solved as strikes like any others. A cell that fails is halved.
//!
//! The last terms measure a polynomial's error. An option whose cell is not within the tolerance, or
//! has too few options to repay its cost, is left to be solved itself.

use std::ops::Range;
use std::sync::LazyLock;

use super::chebyshev::Chebyshev;
use super::problem::Problem;
use super::strike::{Channels, Integral, PRICE, Request, Strike, Tolerance};
use super::{Pricer, TimeValue, sinh};
use crate::contract::call_is_out;
use crate::error::Result;
use crate::memory;
use crate::model::Jumps;

const POINTS: usize = 16;
/// The fewest options that repay an expiry's series, and its points.
const LEAST_FOR_SERIES: usize = 48;
const LEAST_FOR_POINTS: usize = 300;
/// The same for each cell. For series it is the mean, since an option left over costs a contour.
const LEAST_IN_SERIES: usize = 3;
const LEAST_IN_POINTS: u32 = 3 * POINTS as u32 / 2;
/// The axis is cut into slots, half of them on each side of the money. A series has so many of
/// them, and points start with so many.
const SLOTS: usize = 512;
const SLOTS_IN_SERIES: usize = 4;
const SLOTS_IN_POINTS: usize = 8;
/// A slot's width, in standard deviations of the continuous part. Wider cells fail more often.
const SLOT_WIDTH: f64 = 0.085;
/// The most by which the polynomial can magnify the errors at its points: Lebesgue's constant.
const LEBESGUE: f64 = 2.8;
/// The points are solved to this fraction of the absolute tolerance, and of the relative one. The
/// latter is less, since a cell's least price may be a hundredth of its greatest.
const ABSOLUTE_SHARE: f64 = 0.2;
const RELATIVE_SHARE: f64 = 1e-3;

type Polynomial = [f64; POINTS];

static CHEBYSHEV: LazyLock<Chebyshev<POINTS>> = LazyLock::new(Chebyshev::new);

struct Cell {
    middle: f64,
    per_half_width: f64,
    /// The error of its prices.
    error: f64,
    /// Whether it has calls over the discounted strike, as a series does, and not in their own unit.
    is_over_cash: bool,
}

pub(super) struct Interpolant {
    maturity: f64,
    slots_per_unit: f64,
    /// For each slot, how many options it has, and the number of its cell.
    counts: [u32; SLOTS],
    slots: [u16; SLOTS],
    total: usize,
    /// Whether the polynomials are of the volatility.
    is_of_volatility: bool,
    cells: Vec<Cell>,
    /// For each cell, one for each wanted channel, or just one for the volatility.
    polynomials: Vec<Polynomial>,
}

impl Interpolant {
    /// Whether so many options of one expiry could repay one.
    pub fn suits(count: usize, request: &Request) -> bool {
        count >= if request.channels.count() == 1 { LEAST_FOR_SERIES } else { LEAST_FOR_POINTS }
    }

    /// One without cells, for `total` options, unless the law is not worth it.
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
        if is_normal || deviation < 1e-6 || ABSOLUTE_SHARE * pricer.tolerance < 1e-13 {
            return None;
        }
        let slots_per_unit = 1.0 / (SLOT_WIDTH * deviation.min(2.0));
        Some(Self {
            maturity,
            slots_per_unit,
            counts: [0; SLOTS],
            slots: [u16::MAX; SLOTS],
            total,
            is_of_volatility: wants_volatility && total >= 2 * LEAST_FOR_POINTS,
            cells: Vec::new(),
            polynomials: Vec::new(),
        })
    }

    /// It may be beyond the last. Calls and puts never share one.
    #[inline]
    fn slot(&self, moneyness: f64) -> usize {
        ((moneyness * self.slots_per_unit) as i64 - i64::from(moneyness < 0.0) + SLOTS as i64 / 2)
            as usize
    }

    /// Says that an option has this moneyness.
    #[inline]
    pub fn expect(&mut self, moneyness: f64) {
        let slot = self.slot(moneyness);
        self.counts.get_mut(slot).into_iter().for_each(|count| *count += 1);
    }

    /// Makes the cells for the options that are expected.
    pub fn build(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        if request.channels.count() == 1 && !self.is_of_volatility {
            self.build_from_series(pricer, request)?;
        }
        if self.total >= LEAST_FOR_POINTS {
            self.build_from_points(pricer, request)
        } else {
            Ok(())
        }
    }

    /// The ranges of so many slots that have at least so many options without a cell.
    fn cut(&self, width: usize, least: u32) -> Result<Vec<Range<usize>>> {
        let mut ranges = memory::list(SLOTS / width)?;
        let counts = self.counts.chunks_exact(width).enumerate();
        ranges.extend(
            counts
                .filter(|(_, counts)| counts.iter().sum::<u32>() >= least)
                .map(|(number, _)| number * width..(number + 1) * width),
        );
        Ok(ranges)
    }

    /// Makes a cell of the newest polynomials.
    fn add_cell(&mut self, slots: Range<usize>, error: f64, is_over_cash: bool) {
        self.slots[slots.clone()].fill(self.cells.len() as u16);
        self.counts[slots.clone()].fill(0);
        self.cells.push(Cell { error, is_over_cash, ..self.cell_over(&slots) });
    }

    fn build_from_series(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        let wanted = self.cut(SLOTS_IN_SERIES, 1)?;
        if wanted.is_empty() || self.total < LEAST_IN_SERIES * wanted.len() {
            return Ok(());
        }
        let radius = 1.0 / self.cell_over(&wanted[0]).per_half_width;
        let Tolerance { absolute, relative, floor } = request.tolerance;
        let tolerance = Tolerance {
            absolute: 0.5 * absolute,
            relative: RELATIVE_SHARE.sqrt() * relative,
            floor,
        };
        let series =
            Request { channels: Channels::price_and(1..POINTS), tolerance, radius: Some(radius) };
        let mut storage = memory::filled(Integral::default(), wanted.len() * POINTS)?;
        let middles = wanted.iter().map(|slots| self.cell_over(slots).middle);
        let mut strikes = memory::collect(Strike::each(middles, series.channels, &mut storage))?;
        let law = pricer.law(self.maturity, &series);
        sinh::try_once(
            Problem { law: &law, band: None, request: &series, backend: pricer.backend },
            &mut strikes,
        );

        self.cells.try_reserve(wanted.len())?;
        self.polynomials.try_reserve(wanted.len())?;
        // Over a cell, a call's unit changes by this factor.
        let widening = radius.exp();
        for strike in strikes.iter().filter(|strike| strike.met_relative) {
            let mut powers = [0.0; POINTS];
            powers.iter_mut().zip(&*strike.integrals).for_each(|(power, term)| *power = term.value);
            let error = widening * (strike.error + remainder(&powers));
            let is_call = call_is_out(strike.moneyness);
            if error
                <= request
                    .tolerance
                    .for_price(evaluate(&powers, if is_call { -1.0 } else { 1.0 }) / widening)
            {
                let to_cash = if is_call { 1.0 / strike.growth } else { 1.0 };
                self.polynomials.push(powers.map(|power| power * to_cash));
                self.add_cell(wanted[strike.slot].clone(), error, is_call);
            }
        }
        Ok(())
    }

    fn build_from_points(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        let Request { channels, tolerance: Tolerance { absolute, relative, floor }, .. } = *request;
        let tolerance = Tolerance {
            absolute: ABSOLUTE_SHARE * absolute,
            relative: RELATIVE_SHARE * relative,
            floor,
        };
        let mut wanted = self.cut(SLOTS_IN_POINTS, LEAST_IN_POINTS)?;
        loop {
            wanted
                .retain(|slots| self.counts[slots.clone()].iter().sum::<u32>() >= LEAST_IN_POINTS);
            if wanted.is_empty() {
                return Ok(());
            }
            let point = |number: usize| {
                let cell = self.cell_over(&wanted[number / POINTS]);
                cell.middle + CHEBYSHEV.points()[number % POINTS] / cell.per_half_width
            };
            let count = wanted.len() * POINTS;
            let mut storage = memory::filled(Integral::default(), count * channels.width())?;
            let mut strikes =
                memory::collect(Strike::each((0..count).map(point), channels, &mut storage))?;
            pricer.solve(self.maturity, &Request::new(channels, tolerance), &mut strikes)?;
            strikes.sort_unstable_by_key(|strike| strike.slot);

            let mut halves = memory::list(2 * wanted.len())?;
            self.cells.try_reserve(wanted.len())?;
            self.polynomials.try_reserve(wanted.len() * channels.count())?;
            for (slots, points) in wanted
                .into_iter()
                .zip(strikes.chunks(POINTS))
                .filter(|(_, points)| points.iter().all(Strike::is_solved))
            {
                let before = self.polynomials.len();
                let error = if self.is_of_volatility {
                    self.fit_volatility(pricer, points)
                } else {
                    self.fit_channels(request, points)
                };
                if let Some(error) = error {
                    self.add_cell(slots, error, false);
                } else {
                    self.polynomials.truncate(before);
                    let middle = slots.start.midpoint(slots.end);
                    halves.extend(
                        [slots.start..middle, middle..slots.end]
                            .into_iter()
                            .filter(|_| slots.len() > 1),
                    );
                }
            }
            wanted = halves;
        }
    }

    fn cell_over(&self, slots: &Range<usize>) -> Cell {
        let middle = 0.5 * ((slots.start + slots.end) as f64 - SLOTS as f64) / self.slots_per_unit;
        Cell {
            middle,
            per_half_width: 2.0 * self.slots_per_unit / slots.len() as f64,
            error: 0.0,
            is_over_cash: false,
        }
    }

    /// Adds a polynomial for each channel, and returns the price's error if all are within the tolerance.
    fn fit_channels(
        &mut self,
        Request { channels, tolerance, .. }: &Request,
        points: &[Strike],
    ) -> Option<f64> {
        let least = |channel| {
            points.iter().fold(f64::INFINITY, |least, point| point.value(channel).abs().min(least))
        };
        let at_points = points.iter().fold(0.0, |most, point| point.error.max(most));
        let error = self.fit(std::array::from_fn(|point| points[point].value(PRICE)))
            + LEBESGUE * at_points;
        let are_within = channels.derivatives().all(|channel| {
            let error = self.fit(std::array::from_fn(|point| points[point].value(channel)));
            error
                <= (1.0 - LEBESGUE * ABSOLUTE_SHARE)
                    * tolerance.for_derivative(channel, least(channel))
        });
        (are_within && error <= tolerance.for_price(0.9 * least(PRICE))).then_some(error)
    }

    fn fit_volatility(&mut self, pricer: &Pricer, points: &[Strike]) -> Option<f64> {
        let mut volatilities = [0.0; POINTS];
        for (volatility, point) in volatilities.iter_mut().zip(points) {
            *volatility = TimeValue::of(point).volatility(
                &pricer.model,
                self.maturity,
                0.5 / LEBESGUE * pricer.tolerance,
            )?;
        }
        // An error of this size is about the tolerance in a price at the money.
        Some(self.fit(volatilities))
            .filter(|error| *error <= 10.0 * pricer.tolerance * volatilities[0])
    }

    /// Adds the polynomial through these values, and returns an estimate of its error.
    fn fit(&mut self, values: Polynomial) -> f64 {
        let (powers, error) = CHEBYSHEV.fit(values);
        self.polynomials.push(powers);
        error
    }

    /// The number of the cell that holds this moneyness, and where in it that is, from -1 to 1.
    #[inline]
    pub fn find(&self, moneyness: f64) -> Option<(usize, f64)> {
        let number = *self.slots.get(self.slot(moneyness))? as usize;
        self.cells.get(number).map(|cell| (number, (moneyness - cell.middle) * cell.per_half_width))
    }

    /// Solves a strike at a place that [`find`](Self::find) gave.
    #[inline(always)]
    pub fn answer(&self, (cell, place): (usize, f64), request: &Request, strike: &mut Strike) {
        let first = cell * request.channels.count();
        for (channel, polynomial) in
            request.channels.derivatives().zip(&self.polynomials[first + 1..])
        {
            strike.integrals[channel].value = evaluate(polynomial, place);
        }
        let Cell { error, is_over_cash, .. } = self.cells[cell];
        let to_own_unit = [1.0, strike.growth][usize::from(is_over_cash)];
        strike.take_price(evaluate(&self.polynomials[first], place) * to_own_unit, error, true);
    }

    /// The volatility at such a place, if that is what the polynomials are of.
    #[inline]
    pub fn volatility(&self, (cell, place): (usize, f64)) -> Option<f64> {
        self.is_of_volatility.then(|| evaluate(&self.polynomials[cell], place))
    }
}

/// Four times the sum of the terms that a series leaves out, if they fall as its last ones do. Those are
/// taken in pairs, since a single one may be small by chance.
fn remainder(powers: &Polynomial) -> f64 {
    let [before, last] =
        [4, 2].map(|back| powers[POINTS - back].abs() + powers[POINTS - back + 1].abs());
    let fall = (last / (before + f64::MIN_POSITIVE)).clamp(0.15, 0.95);
    4.0 * last * fall / (1.0 - fall)
}

/// By halving the number of terms four times, which has short chains and suits any vector unit.
#[inline]
fn evaluate(powers: &Polynomial, t: f64) -> f64 {
    let square = t * t;
    let fourth = square * square;
    let eight: [f64; 8] =
        std::array::from_fn(|power| powers[power] + powers[power + 8] * (fourth * fourth));
    let four: [f64; 4] = std::array::from_fn(|power| eight[power] + eight[power + 4] * fourth);
    (four[0] + four[2] * square) + (four[1] + four[3] * square) * t
}
