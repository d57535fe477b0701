//! Each expiry's forward, rate and volatility at the money, under one reading of the records.

use std::ops::Range;

use super::curve::SmoothCurve;
use super::parity::{Measured, Pairs, median};
use super::record::Record;
use super::rules::Rules;
use super::wild::stands_out;
use crate::analytic::implied_volatility;
use crate::calibrate::Unit;
use crate::curves::{GivenCarry, implied_yield};

/// Parity's slope is a discount factor only within this range. Outside it, the units are wrong.
pub(super) const DISCOUNTS: Range<f64> = 0.05..1.5;
/// The quotes do not tell the rate if its error is above this at every expiry. A spread bounds
/// a price's error, but closing prices are from different moments, and can err together.
const UNTOLD: f64 = 0.05;
const UNTOLD_BY_CLOSES: f64 = 0.015;
/// It is then taken as zero up to so many years, where 5% would move a price by only 0.5%.
pub(super) const RATE_IS_MINOR: f64 = 0.1;

/// What is known of one expiry. NaN stands for what is not.
#[derive(Clone)]
pub(super) struct Slice {
    /// Its records, among the survey's.
    pub range: Range<usize>,
    pub maturity: f64,
    pub spot: f64,
    pub rate: f64,
    /// The forward that is used.
    pub forward: f64,
    /// The sum of the cash dividends that are named up to it.
    pub paid: f64,
    /// What parity alone says of those.
    pub parity_discount: Option<Measured>,
    pub parity_forward: Option<Measured>,
    pub second_forward: Option<f64>,
    /// The volatility at the forward, and the source's own there.
    pub volatility: f64,
    pub own_volatility: f64,
}

/// Where the rates come from.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Rates {
    Given,
    Parity,
    /// The quotes cannot tell them, but they hardly matter, and are zero.
    Minor,
    Unknown,
}

#[derive(Clone)]
pub(super) struct Survey {
    /// By maturity and then by strike. Where their expiry has a forward and a rate, they have a spot,
    /// a rate and a yield.
    pub records: Vec<Record>,
    /// The same before they got those, if they have premiums for early exercise or cash dividends.
    pub as_given: Vec<Record>,
    pub unit: Unit,
    pub slices: Vec<Slice>,
    pub rates: Rates,
    pub forwards_are_from_parity: bool,
    /// Whether the source gave no spot, or nothing that tells the yield.
    pub lacked_spot: bool,
    pub lacked_yield: bool,
}

impl Survey {
    /// From records that are in the order above. There must be one.
    pub fn new(records: Vec<Record>, unit: Unit, rules: &Rules) -> Self {
        let first = records[0];
        let mut slices = Vec::new();
        let mut pairs = Vec::new();
        for expiry in records.chunk_by(|a, b| a.maturity == b.maturity) {
            let start = slices.last().map_or(0, |last: &Slice| last.range.end);
            let own = Pairs::new(if unit == Unit::Price { expiry } else { &[] });
            let dividends =
                rules.carry.cash_dividends.iter().filter(|paid| paid.time <= expiry[0].maturity);
            let paid: f64 = dividends.map(|paid| paid.amount).sum();
            // Calls in the money are exercised for a dividend, so parity's line is no line.
            let is_straight = paid == 0.0 || !expiry.iter().any(Record::is_american);
            slices.push(Slice {
                range: start..start + expiry.len(),
                maturity: expiry[0].maturity,
                spot: median(expiry.iter().map(|record| record.spot)).unwrap_or(f64::NAN),
                rate: expiry[0].rate,
                forward: f64::NAN,
                paid,
                parity_discount: own.discount().filter(|_| is_straight),
                parity_forward: None,
                second_forward: None,
                volatility: f64::NAN,
                own_volatility: f64::NAN,
            });
            pairs.push(own);
        }
        let are_closes =
            !rules.needs_parity && !records.iter().any(|record| record.half_spread() > 0.0);
        let rates =
            if first.rate.is_nan() { take_rates(&mut slices, are_closes) } else { Rates::Given };
        for (slice, pairs) in slices.iter_mut().zip(&pairs) {
            let discount = (-slice.rate * slice.maturity).exp();
            slice.parity_forward = pairs.forward(discount);
            slice.second_forward = slice
                .parity_forward
                .filter(|_| slice.parity_discount.is_some())
                .and_then(|first| pairs.second_forward(discount, first.value));
        }

        let gives_forward =
            first.forward > 0.0 || !(first.spot + first.rate + first.dividend).is_nan();
        let has_pairs = rules.needs_parity || pairs.iter().any(|pairs| !pairs.is_empty());
        let has_premiums =
            !rules.carry.cash_dividends.is_empty() || records.iter().any(Record::is_american);
        let mut survey = Self {
            as_given: if has_premiums { records.clone() } else { Vec::new() },
            records,
            unit,
            slices,
            rates,
            forwards_are_from_parity: has_pairs && !gives_forward,
            lacked_spot: first.spot.is_nan(),
            lacked_yield: first.forward.is_nan() && first.dividend.is_nan(),
        };
        survey.complete(&rules.carry);
        survey
    }

    pub fn records_of(&self, slice: &Slice) -> &[Record] {
        &self.records[slice.range.clone()]
    }

    pub fn has_spreads(&self) -> bool {
        self.records.iter().any(|record| record.half_spread() > 0.0)
    }

    /// Gives each record its spot, rate and yield, and each expiry its forward and volatilities.
    fn complete(&mut self, given: &GivenCarry) {
        let market = given.clone().into_market(f64::NAN);
        let discounted = |slice: &Slice| {
            Some(slice.parity_forward?.value * (-slice.rate * slice.maturity).exp())
        };
        let implied_spot =
            self.slices.iter().find_map(discounted).filter(|_| self.forwards_are_from_parity);
        for slice in &mut self.slices {
            let records = &mut self.records[slice.range.clone()];
            for record in records.iter_mut() {
                if self.rates != Rates::Given {
                    record.rate = slice.rate;
                }
                if self.forwards_are_from_parity {
                    record.forward = slice.parity_forward.map_or(f64::NAN, |forward| forward.value);
                }
                if record.spot.is_nan() {
                    record.spot = implied_spot.unwrap_or(record.forward);
                }
                if self.forwards_are_from_parity || !record.forward.is_nan() {
                    record.dividend =
                        implied_yield(record.forward, record.spot, record.rate, record.maturity);
                } else {
                    record.dividend = if record.dividend.is_nan() { 0.0 } else { record.dividend };
                    let whole =
                        market.through(&record.contract()).with_whole_yield(record.maturity);
                    record.dividend =
                        whole.map_or(f64::NAN, |whole| whole.yields.rate(record.maturity));
                }
            }
            slice.forward =
                median(records.iter().map(Record::completed_forward)).unwrap_or(f64::NAN);
            let unit = self.unit;
            let quoted = |record: &Record| match unit {
                Unit::Price => {
                    implied_volatility(&record.contract(), record.value).unwrap_or(f64::NAN)
                }
                Unit::Volatility => record.value,
            };
            slice.volatility = at_the_forward(records, slice.forward, &quoted);
            slice.own_volatility =
                at_the_forward(records, slice.forward, &|record| record.own_volatility);
        }
    }
}

/// Gives each expiry its rate, from one curve through those that parity tells.
fn take_rates(slices: &mut [Slice], are_closes: bool) -> Rates {
    let measured = |slice: &Slice| {
        let discount =
            slice.parity_discount.filter(|discount| DISCOUNTS.contains(&discount.value))?;
        let error = discount.error / discount.value / slice.maturity;
        Some((slice.maturity, Measured { value: -discount.value.ln() / slice.maturity, error }))
    };
    let points: Vec<_> = slices.iter().filter_map(measured).collect();
    let (untold, minor) =
        if are_closes { (UNTOLD_BY_CLOSES, 0.3 * RATE_IS_MINOR) } else { (UNTOLD, RATE_IS_MINOR) };
    let is_told = points.iter().any(|(_, rate)| rate.error < untold);
    let is_minor = !points.is_empty() && slices.iter().all(|slice| slice.maturity <= minor);
    match SmoothCurve::through(points).filter(|_| is_told) {
        Some(curve) => {
            slices.iter_mut().for_each(|slice| slice.rate = curve.rate(slice.maturity));
            Rates::Parity
        }
        None if is_minor => {
            slices.iter_mut().for_each(|slice| slice.rate = 0.0);
            Rates::Minor
        }
        None => Rates::Unknown,
    }
}

/// A volatility at the forward: on the line between the nearest strike on each side that has one, or
/// that of the nearest if there is only one side.
fn at_the_forward(records: &[Record], forward: f64, volatility: &dyn Fn(&Record) -> f64) -> f64 {
    let (below, above) =
        records.split_at(records.partition_point(|record| record.strike < forward));
    let valued = |records: &mut dyn Iterator<Item = &Record>| -> Vec<_> {
        let points = records.take(40).map(|record| (record.strike, volatility(record)));
        points.filter(|point| point.1 > 1e-4).take(4).collect()
    };
    let (below, above) = (valued(&mut below.iter().rev()), valued(&mut above.iter()));
    let nearest = |side: &[(f64, f64)]| {
        let is_sound = |own: &&(f64, f64)| {
            let others = below.iter().chain(&above).filter(|other| other != own);
            others.clone().count() < 4 || !stands_out(own.1, others.map(|other| other.1))
        };
        let mut sound = side.iter().filter(is_sound);
        let &(strike, first) = sound.next()?;
        let others = sound.take(1).filter(|other| other.0 == strike).map(|other| other.1);
        Some((strike, median(others.chain([first]))?))
    };
    match (nearest(&below), nearest(&above)) {
        (Some((low, left)), Some((high, right))) => {
            left + (right - left) * (forward - low) / (high - low)
        }
        (Some((_, only)), None) | (None, Some((_, only))) => only,
        (None, None) => f64::NAN,
    }
}
