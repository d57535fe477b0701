//! Options of many maturities that are close together, which share one contour.
//!
//! At a fixed u, the cumulant is an analytic function of the maturity. So over a *band* of
//! maturities it is found at a few Chebyshev points only, and each option takes its own value from
//! the polynomial through them, which costs far less than the cumulant does. The polynomial's last
//! two coefficients measure its error, which counts against the tolerance.

use std::cell::RefCell;
use std::sync::LazyLock;

use super::table::{Column, Table};
use super::trapezoid::{BLOCKS, Block, Outcome, Summer, Sweep};
use super::{Integrand, WIDE_MARGIN, try_once};
use crate::error::Result;
use crate::fourier::chebyshev::Chebyshev;
use crate::fourier::strike::{Channels, Problem, Strike, TIME};
use crate::memory;
use crate::model::{Cumulant, Law, Ray};
use crate::simd::{Complex, LANES, Lanes, Simd, kernel, rough_exp};

const POINTS: usize = 12;

static CHEBYSHEV: LazyLock<Chebyshev<POINTS>> = LazyLock::new(Chebyshev::new);

pub(in crate::fourier) struct Band<'a> {
    /// At the points, from the longest to the shortest.
    laws: [Law<'a>; POINTS],
    /// Where each strike's maturity lies, from -1 to 1, by the strike's number.
    places: Vec<f64>,
    /// For the cumulant and then each wanted derivative, its values at each point in each row of a table.
    values: RefCell<Vec<AtPoint>>,
}

/// The real parts of one block at one point, and the imaginary. No load straddles two lines of the cache.
#[derive(Clone, Copy)]
#[repr(align(64))]
struct AtPoint([f64; 2 * LANES]);

impl<'a> Band<'a> {
    /// The longest maturity of a band over its shortest. In a wider one, more options fail the check.
    pub const WIDTH: f64 = 1.25;
    /// The fewest maturities that repay the points.
    pub const LEAST_MATURITIES: usize = 2 * POINTS;

    /// Tries the strikes, which have these `maturities`, from the longest to the shortest. The
    /// problem has the longest maturity's law.
    pub fn solve(
        problem: Problem,
        mut maturities: Vec<f64>,
        law_at: impl Fn(f64) -> Law<'a>,
        strikes: &mut [Strike],
    ) -> Result<()> {
        let (longest, shortest) = (maturities[0], maturities[maturities.len() - 1]);
        let (middle, half_width) = (0.5 * (longest + shortest), 0.5 * (longest - shortest));
        maturities.iter_mut().for_each(|maturity| *maturity = (*maturity - middle) / half_width);
        let laws = CHEBYSHEV.points().map(|point| law_at(middle + half_width * point));
        let count = (1 + from_law(problem.request.channels).count()) * BLOCKS * POINTS;
        let values = memory::filled(AtPoint([0.0; 2 * LANES]), count)?.into();
        try_once(problem, &Self { laws, places: maturities, values }, strikes);
        Ok(())
    }
}

/// The channels whose factors hold a derivative of the cumulant. They are the last of a table's row.
#[inline(always)]
fn from_law(channels: Channels) -> impl Iterator<Item = usize> {
    channels.derivatives().filter(|channel| *channel >= TIME)
}

impl Integrand for Band<'_> {
    /// Below this, the shortest maturity's log bound could be so much lower still that the contour
    /// would end too soon for it.
    const LEAST_LOG_BOUND: f64 = -30.0;
    const LEAST_STRIKES: usize = POINTS / 2;
    const NODE_COST: f64 = 84.0;
    /// The region is only an estimate for the shorter maturities.
    const MARGIN: f64 = WIDE_MARGIN;

    /// The side on which the integrand grows far out can change with the maturity.
    fn max_tilt(&self, longest: &Law, ray: &Ray) -> f64 {
        longest.max_tilt(ray).min(self.laws[POINTS - 1].max_tilt(ray))
    }

    fn sum<S: Simd>(&self, simd: S, sweep: Sweep, strikes: &mut [Strike]) -> Option<Outcome> {
        let (problem, values) = (sweep.rule.problem, &mut self.values.borrow_mut());
        // A derivative's polynomial is less smooth than the cumulant's, whose error is measured.
        let safety = if problem.request.channels.are_plain() { 1.0 } else { 8.0 };
        kernel!(simd, {
            let lowest = Lanes::splat(simd, -f64::MAX);
            let mut summer = BandSummer {
                band: self,
                values: values.as_chunks_mut().0.as_chunks_mut().0,
                table: Table::new(simd, problem, strikes.len()),
                squared_error: lowest,
                log_peak: lowest,
                log_error: lowest,
            };
            let mut outcome = sweep.run(simd, &mut summer, strikes)?;
            outcome.noise +=
                safety * rough_exp(summer.log_error.largest() - summer.log_peak.largest());
            Some(outcome)
        })
    }
}

/// A table whose waves have no cumulant, since each strike adds its own.
struct BandSummer<'a, S: Simd> {
    band: &'a Band<'a>,
    values: &'a mut [[[AtPoint; POINTS]; BLOCKS]],
    table: Table<S>,
    /// The square of the polynomial's error at the latest block.
    squared_error: Lanes<S>,
    /// The logarithms of the greatest term, and of the greatest error of a term.
    log_peak: Lanes<S>,
    log_error: Lanes<S>,
}

impl<S: Simd> Summer<S> for BandSummer<'_, S> {
    /// Keeps the values at the points, and gives a bound on the cumulant of every maturity.
    #[inline(never)]
    fn evaluate(&mut self, problem: &Problem, u: Complex<S>) -> Cumulant<S> {
        let Table { nodes, rows, channels, .. } = &mut self.table;
        kernel!(u.simd(), {
            let zero = Complex::splat(u.simd(), 0.0);
            let (mut bound, mut last_two) = (Cumulant::smooth(zero - f64::MAX), [zero; 2]);
            for (point, law) in self.band.laws.iter().enumerate() {
                let cumulant = nodes.evaluate(&Problem { law, ..*problem }, u);
                bound.value.re = bound.value.re.max(cumulant.envelope());
                bound.revival_curvature = bound.revival_curvature.max(cumulant.revival_curvature);
                for (sum, basis) in last_two.iter_mut().zip(&CHEBYSHEV.values[POINTS - 2..]) {
                    *sum = cumulant.value.mul_add(basis[point] * (2.0 / POINTS as f64), *sum);
                }
                let derivatives = from_law(*channels).map(|channel| &nodes.factors[channel]);
                for (value, kept) in
                    [&cumulant.value].into_iter().chain(derivatives).zip(&mut *self.values)
                {
                    let AtPoint(parts) = &mut kept[rows.len()][point];
                    value.re.store(parts);
                    value.im.store(&mut parts[S::LANES..]);
                }
            }
            self.squared_error = last_two[0].norm_sqr() + last_two[1].norm_sqr();
            bound
        })
    }

    #[inline(always)]
    fn push(&mut self, block: Block<S>) {
        let (Block { alive, log_term, .. }, simd) = (block, block.u.simd());
        // A law may give NaN where the integrand has died.
        for kept in &mut *self.values {
            for AtPoint(parts) in &mut kept[self.table.rows.len()] {
                for part in parts.chunks_exact_mut(S::LANES).take(2) {
                    alive.select(Lanes::load(simd, part), 0.0).store(part);
                }
            }
        }
        let log_error = self.squared_error.rough_ln().mul_add(0.5, log_term);
        self.log_peak = self.log_peak.max(alive.select(log_term, -f64::MAX));
        self.log_error = self.log_error.max(alive.select(log_error, -f64::MAX));
        self.table.push(Block { cumulant: Complex::splat(simd, 0.0), ..block });
    }

    #[inline(never)]
    fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool) {
        let (table, values, simd) = (&mut self.table, &*self.values, self.log_peak.simd());
        let width = table.channels.count();
        kernel!(simd, {
            for strike in strikes {
                let weights = CHEBYSHEV.lagrange(self.band.places[strike.number]);
                for (column, kept) in (width + 1 - values.len()..).zip(&values[1..]) {
                    for (number, row) in table.rows.iter().enumerate() {
                        table.factors[number * width + column] =
                            (row.weight * interpolate(simd, &kept[number], &weights)).conjugate();
                    }
                }
                let mut cumulants = Column::new();
                for kept in &values[0][..table.rows.len()] {
                    cumulants.push(interpolate(simd, kept, &weights));
                }
                table.add_to_one(strike, Some(&cumulants), all_odd);
            }
        });
        table.clear();
    }
}

#[inline(always)]
fn interpolate<S: Simd>(simd: S, kept: &[AtPoint; POINTS], weights: &[f64; POINTS]) -> Complex<S> {
    let mut sum = Complex::splat(simd, 0.0);
    for (AtPoint(parts), &weight) in kept.iter().zip(weights) {
        let value = Complex::new(Lanes::load(simd, parts), Lanes::load(simd, &parts[S::LANES..]));
        sum = value.mul_add(weight, sum);
    }
    sum
}
