//! Cells from the results at Chebyshev's points.

use std::sync::LazyLock;

use super::{Interpolant, POINTS, Polynomial};
use crate::error::Result;
use crate::fourier::chebyshev::Chebyshev;
use crate::fourier::strike::{Integrals, PRICE, Request, Strike};
use crate::fourier::{Pricer, TimeValue};
use crate::memory;

/// The slots of a cell that has not been halved.
const SLOTS_IN_POINTS: usize = 8;
/// The fewest options that repay a cell.
const LEAST_IN_POINTS: u32 = 3 * POINTS as u32 / 2;
/// The most by which the polynomial can magnify the errors at its points: Lebesgue's constant.
const LEBESGUE: f64 = 2.8;
/// The points are solved to these shares of the absolute and the relative tolerance. The relative
/// share is less, since a cell's least price may be a hundredth of its greatest.
pub(super) const ABSOLUTE_SHARE: f64 = 0.2;
const RELATIVE_SHARE: f64 = 1e-3;

static CHEBYSHEV: LazyLock<Chebyshev<POINTS>> = LazyLock::new(Chebyshev::new);

impl Interpolant {
    pub(super) fn build_from_points(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        let tolerance = request.tolerance.share(ABSOLUTE_SHARE, RELATIVE_SHARE);
        let (channels, groups) = (request.channels, request.channels.groups());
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
            let mut storage = memory::filled(Integrals::default(), count * groups)?;
            let mut strikes =
                memory::collect(Strike::each((0..count).map(point), groups, &mut storage))?;
            pricer.solve(self.maturity, &Request { channels, tolerance }, &mut strikes)?;
            strikes.sort_unstable_by_key(|strike| strike.number);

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
                    if slots.len() > 1 {
                        halves.extend([slots.start..middle, middle..slots.end]);
                    }
                }
            }
            wanted = halves;
        }
    }

    /// Adds a polynomial for each channel, and returns the price's error if all are within the tolerance.
    fn fit_channels(
        &mut self,
        Request { channels, tolerance }: &Request,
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
}
