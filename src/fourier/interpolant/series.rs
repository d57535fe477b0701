//! Cells from Taylor's series of the price.

use super::{Interpolant, POINTS, Polynomial, evaluate};
use crate::contract::call_is_out;
use crate::error::Result;
use crate::fourier::Pricer;
use crate::fourier::sinh::Taylor;
use crate::fourier::strike::{ALL_GROUPS, Integrals, Problem, Request, Strike};
use crate::memory;

const SLOTS_IN_SERIES: usize = 4;
/// The least mean number of options in a cell. Every option gets a cell, since a few that were
/// left over would cost a contour of their own.
const LEAST_IN_SERIES: usize = 3;
/// The series is solved to these shares of the absolute and the relative tolerance. The relative
/// share is less, since a cell's least price may be a tenth of the price in its middle.
const ABSOLUTE_SHARE: f64 = 0.5;
const RELATIVE_SHARE: f64 = 0.03;

impl Interpolant {
    pub(super) fn build_from_series(&mut self, pricer: &Pricer, request: &Request) -> Result<()> {
        let wanted = self.cut(SLOTS_IN_SERIES, 1)?;
        if wanted.is_empty() || self.total < LEAST_IN_SERIES * wanted.len() {
            return Ok(());
        }
        let radius = 1.0 / self.cell_over(&wanted[0]).per_half_width;
        let mut storage = memory::filled(Integrals::default(), wanted.len() * ALL_GROUPS)?;
        let middles = wanted.iter().map(|slots| self.cell_over(slots).middle);
        let mut strikes = memory::collect(Strike::each(middles, ALL_GROUPS, &mut storage))?;
        let tolerance = request.tolerance.share(ABSOLUTE_SHARE, RELATIVE_SHARE);
        let (law, stricter) =
            (pricer.law(self.maturity, request), Request { tolerance, ..*request });
        let problem = Problem { law: &law, request: &stricter, backend: pricer.backend };
        Taylor::solve(problem, radius, &mut strikes);

        self.cells.try_reserve(wanted.len())?;
        self.polynomials.try_reserve(wanted.len())?;
        // Over a cell, a call's scale over its discounted strike changes by this factor.
        let widening = radius.exp();
        for strike in strikes.iter().filter(|strike| strike.met_relative) {
            let powers = strike.values();
            let error = widening * (strike.error + remainder(&powers));
            let is_call = call_is_out(strike.moneyness);
            if error
                <= request
                    .tolerance
                    .for_price(evaluate(&powers, if is_call { -1.0 } else { 1.0 }) / widening)
            {
                let to_cash = if is_call { 1.0 / strike.growth } else { 1.0 };
                self.polynomials.push(powers.map(|power| power * to_cash));
                self.add_cell(wanted[strike.number].clone(), error, is_call);
            }
        }
        Ok(())
    }
}

/// Four times the sum of the terms that a series leaves out, if they fall as its last ones do.
///
/// The terms oscillate, so one or two may be small by chance. They are therefore taken in pairs, and
/// the last pair counts as no less than the two before it foretell.
fn remainder(powers: &Polynomial) -> f64 {
    let pair = |back: usize| {
        powers[POINTS - back].abs() + powers[POINTS - back + 1].abs() + f64::MIN_POSITIVE
    };
    let [earlier, before, last] = [6, 4, 2].map(pair);
    let fall = (last / before).max(before / earlier).clamp(0.15, 0.95);
    4.0 * last.max(before * (before / earlier).min(fall)) * fall / (1.0 - fall)
}
