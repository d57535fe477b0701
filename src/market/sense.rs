//! Whether a survey could be that of a real market.
//!
//! Each check knows one thing that holds in every market, and says how it fails. None knows a vendor
//! or a mistake: strikes in thousandths, premiums in coins and swapped sides all show here, and
//! `reading.rs` then looks for the units in which nothing fails. The limits are wide, since a few
//! stale quotes, American exercise and futures on volatility must all pass.

use super::parity::median;
use super::record::Record;
use super::survey::{DISCOUNTS, Rates, Slice, Survey};
use super::time::DAYS_A_YEAR;
use crate::analytic::Black;
use crate::calibrate::Unit;
use crate::contract::OptionType;
use crate::wording::rounded;

/// A fault is the whole chain's, and not that of some stale quotes, if it has this share of them.
const WIDESPREAD: f64 = 0.35;
/// Volatilities at the money, from a managed currency to a coin in a crash. Taking years for days
/// multiplies a volatility by 19, so this catches that from 10.5% up, and the reverse up to 28%.
const VOLATILITIES: std::ops::Range<f64> = 0.015..2.0;
/// Up to so many years, a few hours or one piece of news change a volatility too much to compare it.
const SHORT: f64 = 6.0 / DAYS_A_YEAR;

/// What follows from a doubt.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Gravity {
    /// A warning that says nothing against the units.
    Slight,
    /// A warning. No other reading than the written one is taken with it.
    Odd,
    /// Something must be given.
    Incomplete,
    /// It could be true. If another reading makes sense the user must choose, and else it is a warning.
    Suspect,
    /// The source's own volatilities say otherwise. Another reading is taken, or else it is a warning.
    Contradicted,
    /// It cannot be true. Another reading is taken, or else it is an error.
    Absurd,
}

pub(super) struct Doubt {
    pub gravity: Gravity,
    pub text: String,
}

macro_rules! doubt {
    ($gravity:ident, $($text:tt)+) => {
        Some(Doubt { gravity: Gravity::$gravity, text: format!($($text)+) })
    };
}

pub(super) fn doubts(survey: &Survey) -> Vec<Doubt> {
    let of_all = [completeness, strikes, one_spot, duplicates, volatility_level, neighbours];
    let of_prices = [
        shape,
        discounts,
        early_exercise,
        one_forward,
        parity_forward,
        spot,
        bounds,
        own_volatilities,
        deep_in_the_money,
    ];
    let checks = of_all.iter().chain(of_prices.iter().filter(|_| survey.unit == Unit::Price));
    checks.filter_map(|check| check(survey)).collect()
}

/// The least and the greatest.
pub(crate) fn range(values: impl Iterator<Item = f64>) -> (f64, f64) {
    values.fold((f64::NAN, f64::NAN), |(least, most), value| (least.min(value), most.max(value)))
}

fn shown(value: f64) -> String {
    rounded(value, 5)
}

fn percent(value: f64) -> String {
    rounded(100.0 * value, 3) + "%"
}

fn days(slice: &Slice) -> String {
    rounded(DAYS_A_YEAR * slice.maturity, 4) + " days"
}

/// The first expiry that has a fault, if those that have it hold a widespread share of the quotes
/// that could be judged.
fn widespread(survey: &Survey, is_faulty: impl Fn(&Slice) -> Option<bool>) -> Option<&Slice> {
    let quotes = |wanted: &dyn Fn(bool) -> bool| -> usize {
        survey
            .slices
            .iter()
            .filter(|slice| is_faulty(slice).is_some_and(wanted))
            .map(|slice| slice.range.len())
            .sum()
    };
    let is_widespread = quotes(&|faulty| faulty) as f64 > WIDESPREAD * quotes(&|_| true) as f64;
    survey.slices.iter().find(|slice| is_widespread && is_faulty(slice) == Some(true))
}

fn completeness(survey: &Survey) -> Option<Doubt> {
    let has_forward = survey.slices.iter().any(|slice| slice.forward > 0.0);
    if survey.rates == Rates::Unknown {
        doubt!(
            Incomplete,
            "it gives no interest rate, and too few pairs of a call and a put to imply one: give `rate`"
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
    let fault = |pair: &[&Slice]| {
        let (early, late) = (pair[0], pair[1]);
        let carry = (late.rate * late.maturity - early.rate * early.maturity).abs();
        if (late.forward / early.forward).ln().abs()
            > 0.1 + carry + 0.8 * (late.maturity - early.maturity).min(0.5)
        {
            Some(format!(
                "the forward is {} at {} but {} at {}",
                shown(early.forward),
                days(early),
                shown(late.forward),
                days(late)
            ))
        } else if is_central(early) && is_central(late) && variance(late) < 0.6 * variance(early) {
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

/// An American put deep in the money is worth its payoff now, which makes parity's line too steep.
/// The rate then seems far below zero, and the more so the shorter the expiry.
fn early_exercise(survey: &Survey) -> Option<Doubt> {
    let (first, last) = (survey.slices.first()?.rate, survey.slices.last()?.rate);
    (survey.rates == Rates::Parity && first < -0.015 && last - first > 0.012).then_some(())?;
    doubt!(
        Slight,
        "put-call parity gives a rate of {} at first, as it does for American options: give `rate` or `rate-curve`",
        percent(first)
    )
}

/// The calls and puts of one expiry tell one forward.
fn one_forward(survey: &Survey) -> Option<Doubt> {
    let slice =
        widespread(survey, |slice| slice.parity_forward.map(|_| slice.second_forward.is_some()))?;
    doubt!(
        Absurd,
        "at {}, some strikes give a forward of {} and others one of {}, so it mixes dates or underlyings: choose with \
         `date` or `underlying`, or name the column with `column`",
        days(slice),
        shown(slice.parity_forward?.value),
        shown(slice.second_forward?)
    )
}

/// A forward that is given is the one at which calls and puts are equal.
fn parity_forward(survey: &Survey) -> Option<Doubt> {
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
    let growth = |slice: &Slice| (slice.forward / slice.spot).ln();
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
        <= 0.01 + first.maturity * if later.is_some() { 0.04 + 0.5 * carry.abs() } else { 0.1 }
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
fn own_ratio(survey: &Survey) -> Option<f64> {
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

fn own_volatilities(survey: &Survey) -> Option<Doubt> {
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
