//! What holds for any quotes, whether prices or volatilities.

use super::prices::{own_ratio, own_volatilities};
use super::{Check, Doubt, Gravity, SHORT, days, percent, range, shown, widespread};
use crate::calibrate::Unit;
use crate::contract::OptionType;
use crate::market::parity::median;
use crate::market::record::Record;
use crate::market::survey::{Rates, Slice, Survey};

/// Volatilities at the money, from a managed currency to a coin in a crash. Taking years for days
/// multiplies a volatility by 19, so this catches that from 10.5% up, and the reverse up to 28%.
const VOLATILITIES: std::ops::Range<f64> = 0.015..2.0;

pub(super) const CHECKS: [Check; 6] =
    [completeness, strikes, one_spot, duplicates, volatility_level, neighbours];

fn completeness(survey: &Survey) -> Option<Doubt> {
    let has_forward = survey.slices.iter().any(|slice| slice.forward > 0.0);
    if survey.rates == Rates::Unknown {
        doubt!(
            Incomplete,
            "it gives no interest rate, and its pairs of a call and a put are too few or too rough to imply one: give `rate`"
        )
    } else if !has_forward && survey.forwards_are_from_parity {
        doubt!(Incomplete, "no expiry has a call and a put of one strike that imply a forward")
    } else if !has_forward && survey.records.iter().all(|record| record.spot.is_nan()) {
        doubt!(
            Incomplete,
            "no column gives the spot: give `spot` or `forward`, or name one with `column` spot=HEADER"
        )
    } else if !has_forward {
        doubt!(Incomplete, "the spot or the forward is not positive")
    } else {
        None
    }
}

/// Strikes are positive, and some are near the forward.
fn strikes(survey: &Survey) -> Option<Doubt> {
    if !survey.slices.iter().any(|slice| slice.forward > 0.0) {
        return None;
    }
    if let Some(record) =
        survey.records.iter().find(|record| record.strike <= 0.0 || record.strike.is_nan())
    {
        return match record.delta.is_nan() {
            true => doubt!(
                Absurd,
                "line {}: the strike is {}: see `strike-unit`",
                record.line,
                shown(record.strike)
            ),
            false => doubt!(Absurd, "line {}: no strike has its delta: see `delta`", record.line),
        };
    }
    let distance = |slice: &Slice| {
        range(
            survey
                .records_of(slice)
                .iter()
                .map(|record| (record.strike / slice.forward).ln().abs()),
        )
        .0
    };
    let deviations =
        |slice: &Slice| distance(slice) / (slice.volatility.max(0.01) * slice.maturity.sqrt());
    let far = |limit: f64| {
        widespread(survey, |slice| {
            (slice.forward > 0.0).then(|| {
                distance(slice) > limit && deviations(slice) > 4.0 || distance(slice) > 2.0
            })
        })
    };
    let (least, most) = range(survey.records.iter().map(|record| record.strike));
    let said = |slice: &Slice| {
        format!(
            "the strikes run from {} to {}, and at {} none is near the forward of {}: see `spot` and `strike-unit`, \
             and if maturities run down a grid's side, write maturity in its corner",
            shown(least),
            shown(most),
            days(slice),
            shown(slice.forward)
        )
    };
    let looks_relative = |slice: &&Slice| {
        let is_around = |money: f64| least < money && money < most;
        survey.unit == Unit::Volatility
            && (is_around(1.0) || is_around(100.0))
            && !(0.9 * least..1.1 * most).contains(&slice.forward)
    };
    if let Some(slice) = far(1.0) {
        doubt!(Absurd, "{}", said(slice))
    } else {
        doubt!(Suspect, "{}", said(far(0.0).or(survey.slices.first().filter(looks_relative))?))
    }
}

/// The quotes of one expiry have one spot, but for its moves while they were collected.
fn one_spot(survey: &Survey) -> Option<Doubt> {
    let spots = |slice| range(survey.records_of(slice).iter().map(|record| record.spot));
    let (least, most) =
        survey.slices.iter().map(spots).find(|(least, most)| *most > 1.02 * least)?;
    doubt!(
        Absurd,
        "one expiry has spots from {} to {}, so it mixes dates or underlyings: choose with `date` or `underlying`",
        shown(least),
        shown(most)
    )
}

/// Two quotes of one option agree.
fn duplicates(survey: &Survey) -> Option<Doubt> {
    let mut conflicts = Vec::new();
    for at_strike in
        survey.records.chunk_by(|a, b| (a.maturity, a.strike) == (b.maturity, b.strike))
    {
        for side in [Some(OptionType::Call), Some(OptionType::Put), None] {
            let mut same = at_strike.iter().filter(|record| record.option_type == side);
            let Some(first) = same.next() else { continue };
            let differs = |other: &&Record| {
                (first.value - other.value).abs()
                    > first.half_spread() + other.half_spread() + 0.04 * first.value
            };
            conflicts.extend(same.filter(differs).map(|other| (first.line, other.line)));
        }
    }
    let (first, second) =
        conflicts.first().filter(|_| conflicts.len() >= 3.max(survey.records.len() / 8))?;
    doubt!(
        Absurd,
        "{} options have two different quotes, as on lines {first} and {second}, so it mixes dates, expiries or \
         underlyings: choose with `date` or `underlying`, or name the column with `column`",
        conflicts.len()
    )
}

fn volatility_level(survey: &Survey) -> Option<Doubt> {
    let longest = survey.slices.last()?.maturity;
    // No market quotes options that are both so long and so uncertain.
    if longest > 50.0
        || longest > 10.0
            && (survey.slices.last()?.volatility * longest.sqrt() > 2.0
                || own_volatilities(survey).is_some())
    {
        return doubt!(
            Suspect,
            "its longest maturity is {} years: see `time-unit`",
            shown(longest)
        );
    }
    let level = median(survey.slices.iter().map(|slice| slice.volatility))?;
    let is_confirmed = own_ratio(survey).is_some_and(|ratio| ratio.ln().abs() < 0.3);
    match survey.unit {
        Unit::Price if !VOLATILITIES.contains(&level) && !is_confirmed => {
            doubt!(
                Suspect,
                "its prices imply a volatility of {} at the money: see `time-unit` and `premium-unit`",
                percent(level)
            )
        }
        Unit::Volatility if !(0.005..5.0).contains(&level) => {
            doubt!(Odd, "its volatility at the money is {}: see `vol-unit`", percent(level))
        }
        _ => None,
    }
}

/// From one expiry to the next, the forward moves little, and the variance to expiry does not fall.
fn neighbours(survey: &Survey) -> Option<Doubt> {
    let known: Vec<_> = survey.slices.iter().filter(|slice| slice.forward > 0.0).collect();
    let variance = |slice: &Slice| slice.volatility.powi(2) * slice.maturity;
    // A volatility from a strike far out is not that at the money.
    let is_central = |slice: &Slice| {
        let (least, most) = range(survey.records_of(slice).iter().map(|record| record.strike));
        slice.maturity > SHORT && (least..=most).contains(&slice.forward)
    };
    // A later expiry's closing prices may be weeks old.
    let is_fresh = survey.unit == Unit::Volatility || survey.has_spreads();
    let fault = |pair: &[&Slice]| {
        let (early, late) = (pair[0], pair[1]);
        let carry = (late.rate * late.maturity - early.rate * early.maturity).abs();
        if (late.forward / early.forward).ln().abs()
            > 0.1
                + carry
                + ((late.paid - early.paid) / late.forward)
                + 0.8 * (late.maturity - early.maturity).min(0.5)
        {
            Some(format!(
                "the forward is {} at {} but {} at {}",
                shown(early.forward),
                days(early),
                shown(late.forward),
                days(late)
            ))
        } else if is_fresh
            && is_central(early)
            && is_central(late)
            && variance(late) < 0.6 * variance(early)
        {
            Some(format!(
                "the volatility at the money is {} at {} but {} at {}",
                percent(early.volatility),
                days(early),
                percent(late.volatility),
                days(late)
            ))
        } else {
            None
        }
    };
    let faults: Vec<_> = known.windows(2).filter_map(fault).collect();
    let text = format!(
        "{}, so it may mix dates, underlyings or units: see `date` and `underlying`",
        faults.first()?
    );
    if 5 * faults.len() >= known.len() {
        doubt!(Absurd, "{text}")
    } else {
        doubt!(Slight, "{text}")
    }
}
