//! Greeks and gradients, as differences of prices.
//!
//! The prices have twelve digits, and the differences are of fourth order. So a step of a thousandth
//! of an input's size leaves about eight digits in a derivative, and six in gamma.

use super::{Scene, price};
use crate::contract::Payoff;
use crate::error::Result;
use crate::model::Param;

const STEP: f64 = 1e-3;

/// The first two derivatives at 0 of a function of the step.
fn central(at: impl Fn(f64) -> Result<f64>, step: f64, middle: f64) -> Result<[f64; 2]> {
    let ([near, far], [near_below, far_below]) =
        ([at(step)?, at(2.0 * step)?], [at(-step)?, at(-2.0 * step)?]);
    let slope = (8.0 * (near - near_below) - (far - far_below)) / (12.0 * step);
    let curvature = (16.0 * (near - middle + (near_below - middle))
        - (far - middle + (far_below - middle)))
        / (12.0 * step * step);
    Ok([slope, curvature])
}

impl Scene<'_> {
    /// Delta and gamma, given the price.
    pub fn in_spot(&self, middle: f64) -> Result<[f64; 2]> {
        let (spot, maturity) = (self.market.spot, self.trade.maturity);
        // An Asian that is nearly fixed has a narrow law, but it takes a wide move of the spot to cross it.
        let deviation = self.model.law(maturity).total_variance().sqrt().clamp(1e-3, 1.0);
        let at = |step| {
            let mut moved = *self;
            moved.market.spot += step;
            Ok(price(&moved)?.price)
        };
        central(at, 4.0 * STEP * deviation * spot, middle)
    }

    /// There is none on the day of a fixing, a reset or the expiry.
    pub fn theta(&self) -> Result<Option<f64>> {
        let Self { trade, .. } = self;
        let reset = match trade.payoff {
            Payoff::ForwardStart { reset, .. } if trade.fixings().is_empty() => reset,
            _ => f64::INFINITY,
        };
        let dates = trade
            .dates_to_come()
            .iter()
            .filter(|date| **date > 0.0 || matches!(trade.payoff, Payoff::GeometricAsian { .. }));
        let first = dates
            .chain(self.model.knots())
            .fold(trade.maturity.min(reset), |first, own| first.min(*own));
        let at = |now| Ok(price(&Self { now, ..*self })?.price);
        (first > 0.0).then(|| Ok(central(at, 2.0 * STEP * first.min(1.0), 0.0)?[0])).transpose()
    }

    /// The derivative in a parallel shift of the rates, or of the yields.
    pub fn rho(&self, is_of_yields: bool) -> Result<f64> {
        let at = |step| {
            let mut moved = *self;
            let curve =
                if is_of_yields { &mut moved.market.yields } else { &mut moved.market.rates };
            curve.shift += step;
            Ok(price(&moved)?.price)
        };
        Ok(central(at, 0.1 * STEP, 0.0)?[0])
    }

    /// The derivative in a parameter, given the price. At an end of its domain the difference is one-sided.
    pub fn in_param(&self, param: Param, middle: f64) -> Result<f64> {
        let ((least, most), (lowest, highest)) = (self.model.range_in_focus(param), param.domain());
        let step = STEP * param.log_offset().map_or(0.1, |offset| least + offset);
        let at =
            |step| Ok(price(&Scene { model: &self.model.moved(param, step)?, ..*self })?.price);
        let step = match (least - 2.0 * step < lowest, most + 2.0 * step > highest) {
            (false, false) => return Ok(central(at, step, middle)?[0]),
            (true, _) => step,
            (false, true) => -step,
        };
        Ok((18.0 * (at(step)? - middle) - 9.0 * (at(2.0 * step)? - middle)
            + 2.0 * (at(3.0 * step)? - middle))
            / (6.0 * step))
    }
}
