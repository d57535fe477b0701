//! Signs that quotes are American, or that a dividend was not named.

use super::{Doubt, Gravity, days, percent, range};
use crate::market::parity::Pairs;
use crate::market::record::Record;
use crate::market::survey::{Rates, Slice, Survey};

const ADVICE: &str = "give `exercise` american with `rate` or `rate-curve`, or `exercise` european";

/// An American put deep in the money is worth its payoff now. That bends parity's line, which is
/// then steeper above the forward than below it. If the bend is lost in the spreads, the rate may
/// still seem far below zero, and the more so the shorter the expiry.
pub(in crate::market) fn early_exercise(survey: &Survey, is_on_a_share: bool) -> Option<Doubt> {
    let is_bent = |slice: &Slice| {
        let records = survey.records_of(slice);
        let (below, above) =
            records.split_at(records.partition_point(|record| record.strike < slice.forward));
        let (low, high) = (Pairs::new(below).discount()?, Pairs::new(above).discount()?);
        let bend = high.value - low.value;
        Some(bend > 3.0 * low.error.hypot(high.error) + 0.002 + 0.005 * slice.maturity)
    };
    let judged: Vec<_> =
        survey.slices.iter().filter(|_| survey.has_spreads()).filter_map(is_bent).collect();
    let (first, last) = (survey.slices.first()?.rate, survey.slices.last()?.rate);
    let sign = if survey.records.iter().any(Record::is_american) {
        return None;
    } else if is_on_a_share {
        "their names are those of options on a share or a fund in America".into()
    } else if 3 * judged.iter().filter(|is| **is).count() > judged.len() {
        "the puts in the money are too dear for put-call parity".into()
    } else if survey.rates == Rates::Parity && first < -0.015 && last - first > 0.012 {
        format!("put-call parity gives a rate of {} at first", percent(first))
    } else {
        return None;
    };
    doubt!(
        Slight,
        "the quotes are fitted as European, but look American: {sign}. To say which, {ADVICE}"
    )
}

/// Calls are exercised just before a dividend, which a yield that is spread over time does not show.
pub(in crate::market) fn unnamed_dividend(survey: &Survey) -> Option<Doubt> {
    // What has been paid out by each expiry, as a fraction of the spot.
    let paid = |slice: &Slice| slice.rate * slice.maturity - (slice.forward / slice.spot).ln();
    let known = || {
        survey.slices.iter().filter(|slice| survey.forwards_are_from_parity && slice.forward > 0.0)
    };
    let before = [(0.0, 0.0)].into_iter().chain(known().map(|slice| (slice.maturity, paid(slice))));
    let between: Vec<_> = known()
        .zip(before)
        .map(|(slice, (start, so_far))| {
            (slice, paid(slice) - so_far, (paid(slice) - so_far) / (slice.maturity - start))
        })
        .collect();
    let (least_yield, _) = range(between.iter().map(|own| own.2));
    let is_lump = |&&(_, amount, dividend_yield): &&(&Slice, f64, f64)| {
        amount > 0.0075
            && dividend_yield > 0.04
            && (between.len() == 1 || dividend_yield > 1.5 * least_yield)
    };
    let (slice, amount, _) = between.iter().find(is_lump)?;
    doubt!(
        Slight,
        "the forward at {} is {} of the spot lower than interest explains, as after a cash dividend. \
         Early exercise is misjudged unless `cash-dividend` names it",
        days(slice),
        percent(*amount)
    )
}
