//! What holds for prices.

use super::{Check, Doubt, Gravity, SHORT, WIDESPREAD, days, percent, range, shown, widespread};
use crate::analytic::Black;
use crate::contract::OptionType;
use crate::market::parity::median;
use crate::market::record::Record;
use crate::market::survey::{DISCOUNTS, Rates, Slice, Survey};
use crate::wording::rounded;

pub(super) const CHECKS: [Check; 8] = [
    shape,
    discounts,
    one_forward,
    parity_forward,
    spot,
    bounds,
    own_volatilities,
    deep_in_the_money,
];

/// A call's price falls as the strike rises and a put's rises, and neither moves faster than the strike.
fn shape(survey: &Survey) -> Option<Doubt> {
    let (mut steps, mut backwards, mut steep) = (0.0, 0.0, 0.0);
    for slice in &survey.slices {
        for side in [OptionType::Call, OptionType::Put] {
            let own: Vec<_> = survey
                .records_of(slice)
                .iter()
                .filter(|record| record.option_type == Some(side))
                .collect();
            for pair in own.windows(2) {
                let (low, high) = (pair[0], pair[1]);
                let fall = side.sign() * (low.value - high.value);
                let noise = low.half_spread() + high.half_spread();
                if high.strike > low.strike && fall.abs() > noise {
                    steps += 1.0;
                    backwards += f64::from(fall < 0.0);
                    steep += f64::from(fall > DISCOUNTS.end * (high.strike - low.strike) + noise);
                }
            }
        }
    }
    if backwards > (WIDESPREAD * steps).max(1.0) {
        doubt!(
            Absurd,
            "calls get dearer with the strike, or puts cheaper, in {backwards} of {steps} steps: check which are which, and `type`"
        )
    } else if steep > (WIDESPREAD * steps).max(1.0) {
        doubt!(
            Absurd,
            "the premiums change faster than the strikes in {steep} of {steps} steps: see `premium-unit`"
        )
    } else {
        None
    }
}

/// Parity's slope is a discount factor at a rate that some market has had, and near the rate given.
fn discounts(survey: &Survey) -> Option<Doubt> {
    // Early exercise steepens the line by a few percent, and by about the interest on the strike.
    let is_outside = |slice: &Slice, low: f64, high: f64, margin: f64| {
        let discount = slice.parity_discount?;
        let margin = margin + 4.0 * discount.error;
        let [least, most] = [high, low].map(|rate| (-rate * slice.maturity).exp());
        Some(
            discount.value < least - margin
                || discount.value > most + 2.0 * margin
                || !DISCOUNTS.contains(&discount.value),
        )
    };
    let said = |slice: &Slice| {
        Some(format!(
            "at {}, put-call parity gives a discount factor of {}",
            days(slice),
            rounded(slice.parity_discount?.value, 4)
        ))
    };
    if let Some(slice) = widespread(survey, |slice| is_outside(slice, -0.1, 0.7, 0.03)) {
        return doubt!(
            Absurd,
            "{}: see `strike-unit`, `premium-unit` and `time-unit`",
            said(slice)?
        );
    }
    let longest = survey.slices.iter().rfind(|slice| slice.parity_discount.is_some())?;
    if is_outside(longest, -0.1, if survey.rates == Rates::Given { 0.7 } else { 0.5 }, 0.005)?
        && longest.parity_discount?.value < 1.0
    {
        return doubt!(
            Suspect,
            "{}: see `time-unit`, `strike-unit` and `premium-unit`",
            said(longest)?
        );
    }
    let slice = widespread(survey, |slice| {
        is_outside(slice, slice.rate.min(0.0) - 0.03, slice.rate + 0.03, 0.01)
            .filter(|_| survey.rates == Rates::Given)
    })?;
    doubt!(
        Odd,
        "{}, which contradicts the rate of {}: see `rate`",
        said(slice)?,
        percent(slice.rate)
    )
}

/// The calls and puts of one expiry tell one forward.
fn one_forward(survey: &Survey) -> Option<Doubt> {
    let slice =
        widespread(survey, |slice| slice.parity_forward.map(|_| slice.second_forward.is_some()))?;
    // Closing prices far from the money, or of a later expiry, may be days old.
    let is_far = |slice: &Slice| {
        Some((slice.second_forward? / slice.parity_forward?.value).ln().abs() > 0.02)
    };
    let nearest = survey.slices.iter().find(|slice| slice.parity_forward.is_some())?;
    (survey.has_spreads() || is_far(nearest)?).then_some(())?;
    doubt!(
        Absurd,
        "at {}, some strikes give a forward of {} and others one of {}, so it mixes dates or underlyings: choose with \
         `date` or `underlying`, or name the column with `column`",
        days(slice),
        shown(slice.parity_forward?.value),
        shown(slice.second_forward?)
    )
}

/// A forward that is given is the one at which calls and puts are equal, once they are European.
pub(in crate::market) fn parity_forward(survey: &Survey) -> Option<Doubt> {
    let is_american = |record: &Record| record.is_american() && record.completed_forward() > 0.0;
    if survey.records.iter().any(is_american) {
        return None;
    }
    // A miss of one deviation changes a volatility at the money by 125% of itself.
    let misses_by = |deviations: f64| {
        widespread(survey, |slice| {
            let implied = slice.parity_forward.filter(|_| !survey.forwards_are_from_parity)?;
            let deviation = slice.forward * slice.volatility.max(0.02) * slice.maturity.sqrt();
            Some(
                (implied.value - slice.forward).abs()
                    > 2.0 * implied.error + deviations * deviation,
            )
        })
    };
    let said = |slice: &Slice| {
        let implied = slice.parity_forward?.value;
        Some(format!(
            "at {}, the forward given is {} but put-call parity gives {}, as it would from a spot of {}: \
             check `spot`, or leave out `dividend` and `forward`",
            days(slice),
            shown(slice.forward),
            shown(implied),
            shown(survey.records_of(slice)[0].spot * implied / slice.forward)
        ))
    };
    match misses_by(0.06) {
        Some(slice) => doubt!(Absurd, "{}", said(slice)?),
        None => doubt!(Odd, "{}", said(misses_by(0.02)?)?),
    }
}

/// The forwards from parity lead back to the spot.
fn spot(survey: &Survey) -> Option<Doubt> {
    let mut known =
        survey.slices.iter().filter(|slice| survey.forwards_are_from_parity && slice.forward > 0.0);
    let first = known.next().filter(|first| first.spot > 0.0)?;
    let growth = |slice: &Slice| (slice.forward / (slice.spot - slice.paid)).ln();
    if growth(first).abs() > 0.3 + (0.3 + first.rate.abs()) * first.maturity {
        return doubt!(
            Absurd,
            "put-call parity gives a forward of {} at {}, for a spot of {}: see `spot` and `strike-unit`",
            shown(first.forward),
            days(first),
            shown(first.spot)
        );
    }
    // The carry is that to a later expiry, or else the rate with any yield up to 10%.
    let later = known.find(|later| later.maturity > 1.5 * first.maturity);
    let carry = later.map_or(first.rate, |later| {
        (growth(later) - growth(first)) / (later.maturity - first.maturity)
    });
    let miss = growth(first) - carry * first.maturity;
    if miss.abs()
        <= 0.01
            + range(survey.slices.iter().map(|slice| slice.paid)).1 / first.spot
            + first.maturity * if later.is_some() { 0.04 + 0.5 * carry.abs() } else { 0.1 }
    {
        return None;
    }
    doubt!(
        Odd,
        "the quotes imply a spot near {}, not {}, unless a large dividend is due. The fit rests on their forwards, \
         but the yields are off: check `spot`",
        shown(first.spot * miss.exp()),
        shown(first.spot)
    )
}

/// Prices lie between the no-arbitrage bounds, within their spreads.
fn bounds(survey: &Survey) -> Option<Doubt> {
    let judged = || survey.records.iter().filter(|record| record.completed_forward() > 0.0);
    let is_outside = |record: &&Record| {
        let legs = record.contract().legs();
        // An American price may lie above its European upper bound, and last prices are rounded.
        let margin = record.half_spread() + 1e-4 * legs.cash;
        record.value + margin < legs.intrinsic()
            || record.value - margin > legs.asset.max(legs.cash).max(record.strike)
            || (legs.sign > 0.0 && record.value - margin > legs.asset.max(record.spot))
    };
    let (outside, count) = (judged().filter(is_outside).count(), judged().count());
    let text = format!(
        "{outside} of {count} prices are outside the no-arbitrage bounds: see `spot`, `dividend`, `strike-unit` and `premium-unit`"
    );
    // A live quote of a two-sided chain may miss by early exercise, but not by a tenth.
    let is_far = |record: &&Record| {
        record.ask < 0.9 * record.contract().legs().intrinsic() - 4.0 * record.half_spread()
    };
    let far = judged().filter(|_| survey.forwards_are_from_parity).filter(is_far).count();
    match outside as f64 / count as f64 {
        _ if far >= 3.max(count / 10) => doubt!(Absurd, "{text}, or does it mix underlyings?"),
        share if share > WIDESPREAD && outside >= 2 => doubt!(Absurd, "{text}"),
        share if share > 0.15 && outside >= 3 => doubt!(Odd, "{text}"),
        _ => None,
    }
}

/// The typical ratio of the prices' volatility at the money to the source's own.
pub(super) fn own_ratio(survey: &Survey) -> Option<f64> {
    let ratios = |least: f64| {
        median(
            survey
                .slices
                .iter()
                .filter(|slice| slice.maturity > least)
                .map(|slice| slice.volatility / slice.own_volatility),
        )
    };
    ratios(SHORT).or_else(|| ratios(0.0))
}

pub(super) fn own_volatilities(survey: &Survey) -> Option<Doubt> {
    let ratio = own_ratio(survey)?;
    let text = format!(
        "at the money its prices imply {} times its own volatilities: see `date`, `time-unit` and `premium-unit`",
        rounded(ratio, 3)
    );
    match ratio.ln().abs() {
        0.9.. => doubt!(Contradicted, "{text}"),
        0.15.. => doubt!(Odd, "{text}"),
        _ => None,
    }
}

/// Without parity, the options that are sure to be exercised tell the forward: each is worth its
/// discounted payoff on it, and what little Black's formula adds at the source's own volatility.
fn deep_in_the_money(survey: &Survey) -> Option<Doubt> {
    let miss = |slice: &Slice| {
        let own = |record: &Record| {
            let legs = record.contract().legs();
            let stdev = record.own_volatility * record.maturity.sqrt();
            let expected = legs.price(Black { moneyness: legs.moneyness, stdev }.time_value());
            (legs.sign * legs.moneyness > 1.5 * stdev)
                .then(|| legs.sign * (record.value - expected) / legs.asset)
        };
        let has_own =
            |record: &&Record| record.own_volatility > 1e-3 && record.contract().validate().is_ok();
        let misses: Vec<_> =
            survey.records_of(slice).iter().filter(has_own).filter_map(own).collect();
        median(misses.iter().copied())
            .filter(|_| misses.len() >= 3 && slice.parity_forward.is_none())
    };
    let slice = widespread(survey, |slice| Some(miss(slice)?.abs() > 0.003))?;
    let forward = slice.forward * (1.0 + miss(slice)?);
    doubt!(
        Odd,
        "at {}, the prices deep in the money and their own volatilities imply a forward near {}, not {}: check `spot` and `dividend`",
        days(slice),
        shown(forward),
        shown(slice.forward)
    )
}
