//! Cells from Taylor's series of each channel.

use std::ops::Range;

use super::{Interpolant, POINTS, Polynomial};
use crate::contract::call_is_out;
use crate::error::Result;
use crate::fourier::Pricer;
use crate::fourier::sinh::Series;
use crate::fourier::strike::{GROUP, Integrals, Problem, Request, Strike, greater, lesser};
use crate::memory;

/// The slots of a cell, for prices and for derivatives, whose series fall more slowly.
const SLOTS_IN_SERIES: [usize; 2] = [4, 3];
/// Where a wider series has failed, a slow tail can hide below the last terms, so they count so many times more.
const BESIDE_A_PEAK: f64 = 16.0;
/// The series is solved to these shares of the absolute and the relative tolerance. The relative
/// share is less, since a cell's least price may be a tenth of the price in its middle.
const ABSOLUTE_SHARE: f64 = 0.5;
const RELATIVE_SHARE: f64 = 0.03;

/// The least mean number of options in a cell. Every option gets a cell, since a few that were
/// left over would cost a contour of their own.
pub(super) fn least_in_cell(request: &Request) -> usize {
    if request.channels.count() == 1 { 3 } else { request.channels.count() + 2 }
}

impl Interpolant {
    /// Beside a sharp peak of the density a series falls too slowly, so the cells that fail are made narrower once.
    pub(super) fn build_from_series(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        let width = SLOTS_IN_SERIES[usize::from(request.channels.count() > 1)];
        let mut left = self.total;
        for parts in [1, 2] {
            let least = parts * least_in_cell(request);
            let wanted =
                if left < least { Vec::new() } else { self.cut(width.div_ceil(parts), 1)? };
            if wanted.is_empty() || left < least * wanted.len() {
                break;
            }
            left = self.add_series(
                pricer,
                request,
                &wanted,
                if parts == 1 { 1.0 } else { BESIDE_A_PEAK },
            )?;
        }
        Ok(())
    }

    /// Returns how many options are in the cells that failed. `doubt` multiplies the estimate of the terms left out.
    fn add_series(
        &mut self,
        pricer: &Pricer,
        request: &Request,
        wanted: &[Range<usize>],
        doubt: f64,
    ) -> Result<usize> {
        let channels = request.channels;
        let (radius, groups) =
            (1.0 / self.cell_over(&wanted[0]).per_half_width, Series::GROUPS * channels.count());
        let mut storage = memory::filled(Integrals::default(), wanted.len() * groups)?;
        let middles = wanted.iter().map(|slots| self.cell_over(slots).middle);
        let mut strikes = memory::collect(Strike::each(middles, groups, &mut storage))?;
        // Over a cell, a call's scale over its discounted strike changes by this factor.
        let widening = radius.exp();
        let tolerance = request.tolerance.share(ABSOLUTE_SHARE / widening, RELATIVE_SHARE);
        let (law, stricter) = (pricer.law(self.maturity, request), Request { tolerance, channels });
        let problem = Problem { law: &law, request: &stricter, backend: pricer.backend };
        Series::solve(problem, radius, &mut strikes);

        self.cells.try_reserve(wanted.len())?;
        self.polynomials.try_reserve(wanted.len() * channels.count())?;
        let mut left = 0;
        for strike in &strikes {
            let (before, slots) = (self.polynomials.len(), wanted[strike.number].clone());
            match to_polynomials(
                strike,
                [request, &stricter],
                [widening, doubt],
                &mut self.polynomials,
            ) {
                Some(error) => self.add_cell(slots, error, call_is_out(strike.moneyness)),
                None => {
                    self.polynomials.truncate(before);
                    left += self.counts[slots].iter().sum::<u32>() as usize;
                }
            }
        }
        Ok(left)
    }
}

/// Adds a polynomial for each channel of a cell, and returns the price's error if all are within the
/// tolerance. The series was solved for the second of the `requests`.
fn to_polynomials(
    strike: &Strike,
    [request, stricter]: [&Request; 2],
    [widening, doubt]: [f64; 2],
    polynomials: &mut Vec<Polynomial>,
) -> Option<f64> {
    let is_call = call_is_out(strike.moneyness);
    let to_cash = if is_call { 1.0 / strike.growth } else { 1.0 };
    let mut read = |groups: &[Integrals; Series::GROUPS]| {
        let terms: Polynomial =
            std::array::from_fn(|term| groups[term / GROUP].values[term % GROUP]);
        polynomials.push(terms.map(|term| term * to_cash));
        let [even, odd] = [0, 1].map(|first| terms[first..].iter().step_by(2).sum::<f64>());
        (terms[0], [even - odd, even + odd], widening * doubt * remainder(&terms))
    };
    let (price, derivatives) =
        strike.integrals.as_chunks().0.split_first().filter(|_| strike.met_relative)?;
    let (_, at_ends, left_out) = read(price);
    let error = widening * strike.error + left_out;
    let is_within = |(channel, groups)| {
        let (middle, at_ends, left_out): (f64, [f64; 2], f64) = read(groups);
        let swing = greater((at_ends[0] - middle).abs(), (at_ends[1] - middle).abs());
        let least = greater(middle.abs() - swing, 0.0) / widening;
        // The check allowed for a quarter of the value in the middle.
        let of_sums = widening * stricter.tolerance.for_derivative(channel, 0.25 * middle);
        of_sums + left_out <= request.tolerance.for_derivative(channel, least)
    };
    (error <= request.tolerance.for_price(lesser(at_ends[0], at_ends[1]) / widening)
        && request.channels.derivatives().zip(derivatives).all(is_within))
    .then_some(error)
}

/// Four times the sum of the terms that a series leaves out, if they fall as its last ones do.
///
/// The terms oscillate, so one or two may be small by chance. They are therefore taken in pairs, and
/// the last pair counts as no less than the two before it foretell.
#[inline(always)]
fn remainder(terms: &Polynomial) -> f64 {
    let pair = |back: usize| {
        terms[POINTS - back].abs() + terms[POINTS - back + 1].abs() + f64::MIN_POSITIVE
    };
    let [earlier, before, last] = [6, 4, 2].map(pair);
    let fall = greater(last / before, before / earlier).clamp(0.15, 0.95);
    4.0 * greater(before * lesser(before / earlier, fall), last) * fall / (1.0 - fall)
}
