//! A market from the forwards that quotes imply.
//!
//! The market's yields give each listed forward exactly, and with it each European price. But
//! forwards from put-call parity are noisy, and the spot beside them is often from another moment.
//! Over a day, 0.1% of either is a yield of 36%, which would make options worth exercising and
//! would swamp their theta.
//!
//! So such a market also has *steady yields*, which leave that noise out. A trade that depends on
//! the path is valued on the steady yields, from the spot that leads to the listed forward at its
//! expiry. Below, Y(T) is the yield to T times T.

use super::curve::Curve;
use super::market::{CashDividend, Market};
use crate::error::{Result, check_range};
use crate::memory;
use crate::time::{DAYS_A_YEAR, WITHIN_DAYS};

/// Expiries are passed over until the steady yield has been constant for so many years,
const LEAST_SPAN: f64 = 25.0 / DAYS_A_YEAR;
/// unless that would miss a forward by more than this fraction, as a dividend that is not named does.
const NOISE: f64 = 1e-3;
/// With only one expiry, and that within days, a greater yield than this is put down to the spot.
const MOST_LONE_YIELD: f64 = 0.1;
/// In years, beyond the longest maturity that is allowed.
const FAR: f64 = 2000.0;

/// The whole yield at which the spot grows to the forward.
pub(crate) fn implied_yield(forward: f64, spot: f64, rate: f64, maturity: f64) -> f64 {
    if maturity > 0.0 { rate - (forward / spot).ln() / maturity } else { rate }
}

/// What is known of a market apart from its quotes.
#[derive(Clone, Debug, Default, PartialEq)]
pub(crate) struct GivenCarry {
    pub rates: Option<Curve>,
    /// These come on top of the cash dividends, while a forward includes the cash dividends.
    pub yields: Option<Curve>,
    pub cash_dividends: Vec<CashDividend>,
}

impl GivenCarry {
    /// The market in which what is not given is zero.
    pub fn into_market(self, spot: f64) -> Market {
        let [rates, yields] =
            [self.rates, self.yields].map(|curve| curve.unwrap_or(Curve::flat(0.0)));
        Market::new(spot)
            .with_rates(rates)
            .with_yields(yields)
            .with_cash_dividends(self.cash_dividends)
    }

    /// The market that has these expiries, each a maturity, its zero rate and its forward. A curve
    /// that is given and agrees with the expiries also says what holds between them.
    pub fn market(&self, spot: f64, mut expiries: Vec<[f64; 3]>) -> Result<Market> {
        CashDividend::validate_all(&self.cash_dividends)?;
        expiries.sort_unstable_by(|a, b| a[0].total_cmp(&b[0]));
        expiries.dedup();
        memory::check_room(memory::SPARE + size_of_val(&self.cash_dividends[..]))?;
        let mut market = self.clone().into_market(spot);
        let rates = memory::collect(expiries.iter().map(|&[maturity, rate, _]| (maturity, rate)))?;
        let forwards = memory::collect(expiries.iter().map(|&[time, _, forward]| (time, forward)))?;
        let has_rate = |&(time, rate): &(f64, f64)| (market.rates.rate(time) - rate).abs() < 1e-9;
        if self.rates.is_none() || !rates.iter().all(has_rate) {
            market.rates = Curve::new(&rates)?;
        }
        let has_forward =
            |&(time, forward): &(f64, f64)| (market.forward(time) / forward - 1.0).abs() < 1e-9;
        if self.yields.is_some() && forwards.iter().all(has_forward) {
            Ok(Market { listed: memory::collect(forwards.iter().map(|point| point.0))?, ..market })
        } else {
            market.with_forwards(&forwards)
        }
    }
}

impl Market {
    /// The same market with the yields that give these forwards, beside its rates and its cash
    /// dividends. Each pair is a maturity above zero and its forward, and the maturities rise.
    fn with_forwards(self, forwards: &[(f64, f64)]) -> Result<Self> {
        let market = self.with_yields(0.0);
        let (view, mut yields) = (market.view(), memory::list(forwards.len())?);
        let (mut last, mut last_yield) = ((0.0, market.spot), 0.0);
        for &(maturity, forward) in forwards {
            check_range("a forward's maturity", maturity, f64::MIN_POSITIVE, 1000.0)?;
            check_range("a forward", forward, 1e-100, 1e100)?;
            last_yield = if view.pays_by(maturity) {
                let between = view.extra_yield(last, (maturity, forward));
                between + (last_yield - between) * last.0 / maturity
            } else {
                implied_yield(forward, market.spot, view.rates.rate(maturity), maturity)
            };
            yields.push((maturity, last_yield));
            last = (maturity, forward);
        }
        let curve = Curve::new(&yields)?;
        Ok(Self {
            steady_yields: steady(&yields)?,
            listed: memory::collect(forwards.iter().map(|point| point.0))?,
            ..market.with_yields(curve)
        })
    }

    /// The same market with these cash dividends in place of its own. Listed forwards stay as they
    /// are, since they include all dividends, named or not.
    pub(crate) fn with_forwards_held(self, cash_dividends: Vec<CashDividend>) -> Result<Self> {
        let forwards = memory::collect(self.listed.iter().map(|&time| (time, self.forward(time))))?;
        let market = self.with_cash_dividends(cash_dividends);
        if forwards.is_empty() { Ok(market) } else { market.with_forwards(&forwards) }
    }
}

fn slope(from: (f64, f64), to: (f64, f64)) -> f64 {
    (to.1 - from.1) / (to.0 - from.0)
}

/// The steady yields for pairs of a maturity and its yield, unless they are the same yields.
fn steady(yields: &[(f64, f64)]) -> Result<Option<Curve>> {
    let Some(&(_, last_yield)) = yields.last() else { return Ok(None) };
    let mut points = memory::list(yields.len() + 1)?;
    // A forward within days says more about the spot than about the yield.
    let is_near = DAYS_A_YEAR * yields[0].0 <= WITHIN_DAYS;
    points.extend((!is_near).then_some((0.0, 0.0)));
    points.extend(yields.iter().map(|&(maturity, rate)| (maturity, rate * maturity)));
    let mut knots = thinned(&points)?;
    let offset = if is_near { knots[0].1 - first_yield(&knots) * knots[0].0 } else { 0.0 };

    // Beyond the last expiry the market's own yield goes on, so the gap between the two stays as it is.
    knots.push((FAR, last_yield * FAR));
    knots.retain(|knot| knot.0 > 0.0);
    knots.iter_mut().for_each(|(time, value)| *value = (*value - offset) / *time);
    let curve = Curve::new(&knots)?;
    let is_same = |&(time, rate): &(f64, f64)| (curve.rate(time) - rate).abs() * time < 1e-13;
    Ok((!yields.iter().all(is_same)).then_some(curve))
}

/// The first of some points (T, Y), the last, and those between that the steady yields must keep.
fn thinned(points: &[(f64, f64)]) -> Result<Vec<(f64, f64)>> {
    let (mut knots, mut start) = (memory::list(points.len() + 1)?, 0);
    knots.push(points[0]);
    while start + 1 < points.len() {
        let from = points[start];
        // The slopes of the lines from there that pass within the noise of all points so far.
        let (mut least, mut most) = (f64::MIN, f64::MAX);
        start += 1;
        while let Some(&next) =
            points.get(start + 1).filter(|_| points[start].0 - from.0 < LEAST_SPAN)
        {
            let (time, value) = points[start];
            least = least.max(slope(from, (time, value - NOISE)));
            most = most.min(slope(from, (time, value + NOISE)));
            if !(least..=most).contains(&slope(from, next)) {
                break;
            }
            start += 1;
        }
        knots.push(points[start]);
    }
    Ok(knots)
}

/// The steady yield up to a first expiry that is within days.
///
/// It is the median of three: the yield from the spot, which a stale spot spoils; that of the next
/// span, which a dividend spoils; and that from the first expiry to the last, or else zero.
fn first_yield(knots: &[(f64, f64)]) -> f64 {
    let from_spot = slope((0.0, 0.0), knots[0]);
    let mut yields = match *knots {
        [first, next, .., last] => [from_spot, slope(first, next), slope(first, last)],
        [first, next] => [from_spot, slope(first, next), 0.0],
        _ => return if from_spot.abs() <= MOST_LONE_YIELD { from_spot } else { 0.0 },
    };
    yields.sort_unstable_by(f64::total_cmp);
    yields[1]
}
