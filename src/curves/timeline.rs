//! The time from today to an expiry, cut wherever anything changes.

use super::view::MarketView;
use crate::error::{Result, check_range};
use crate::memory;

/// Two dates are one if they are within this fraction of the maturity.
const SAME_DATE: f64 = 1e-12;
/// One on each day of more than fifty years.
const MOST_KNOTS: f64 = 20_000.0;

/// A span of time within which everything is constant, with what happens at its end.
#[derive(Clone, Copy, Default, PartialEq)]
pub(crate) struct Period {
    /// In years from today.
    pub start: f64,
    pub end: f64,
    /// The forward rate and the forward yield.
    pub rate: f64,
    pub dividend_yield: f64,
    /// The cash dividend at the end, or zero.
    pub cash_dividend: f64,
    /// Whether barriers that have dates are checked at the end, after the cash dividend.
    pub is_check: bool,
    /// Whether a Bermudan option may be exercised at the end, after the cash dividend and the check.
    pub is_exercise: bool,
    /// Whether the end is one of those, or the expiry. If not, it is only a knot of a curve or of the model.
    pub is_event: bool,
}

impl Period {
    pub fn knot(end: f64) -> Self {
        Self { end, ..Self::default() }
    }

    pub fn event(end: f64) -> Self {
        Self { is_event: true, ..Self::knot(end) }
    }

    pub fn length(&self) -> f64 {
        self.end - self.start
    }

    /// The rate at which the forward grows.
    pub fn drift(&self) -> f64 {
        self.rate - self.dividend_yield
    }
}

/// The periods up to a maturity, in order. They end at the cash dividends, at the knots of the
/// curves, and at the maturity.
pub(crate) fn timeline(market: &MarketView, maturity: f64) -> Result<Vec<Period>> {
    marked_timeline(market, maturity, std::iter::empty())
}

/// The same with further ends, each of which says what happens there.
pub(crate) fn marked_timeline(
    market: &MarketView,
    maturity: f64,
    marks: impl Iterator<Item = Period> + Clone,
) -> Result<Vec<Period>> {
    let event = Period::event;
    let knots = market.rates.knots(maturity).chain(market.yields.knots(maturity));
    let knot_count = knots.clone().count();
    check_range(
        "the number of the curves' points before expiry",
        knot_count as f64,
        0.0,
        MOST_KNOTS,
    )?;
    let marks = marks.filter(|mark| 0.0 < mark.end && mark.end <= maturity);
    let mut periods =
        memory::list(1 + market.cash_dividends.len() + knot_count + marks.clone().count())?;
    periods.push(event(maturity));
    periods.extend(marks);
    let dividends = market.paid_by(maturity);
    periods.extend(dividends.map(|paid| Period { cash_dividend: paid.amount, ..event(paid.time) }));
    periods.extend(knots.map(Period::knot));

    periods.sort_unstable_by(|a, b| a.end.total_cmp(&b.end));
    periods.dedup_by(|later, kept| {
        let is_same = later.end - kept.end <= SAME_DATE * maturity;
        if is_same {
            kept.end = later.end;
            kept.cash_dividend += later.cash_dividend;
            kept.is_check |= later.is_check;
            kept.is_exercise |= later.is_exercise;
            kept.is_event |= later.is_event;
        }
        is_same
    });
    let mut start = 0.0;
    for period in &mut periods {
        let middle = 0.5 * (start + period.end);
        period.start = std::mem::replace(&mut start, period.end);
        period.rate = market.rates.forward_rate(middle);
        period.dividend_yield = market.yields.forward_rate(middle);
        check_range("a curve's forward rate", period.rate, -1e4, 1e4)?;
        check_range("a curve's forward yield", period.dividend_yield, -1e4, 1e4)?;
    }
    Ok(periods)
}
