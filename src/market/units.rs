//! What a source's numbers may mean, and the choice of the one reading that makes sense.

use super::parity::Pairs;
use super::record::Record;
use super::rules::{PremiumUnit, Rules, StrikeUnit};
use super::sense::{self, Doubt, Gravity};
use super::survey::Survey;
use crate::calibrate::Unit;
use crate::contract::OptionType;
use crate::curves::Curve;
use crate::error::{Error, Result};
use crate::note::Note;

/// One meaning of the numbers.
#[derive(Clone, Copy, PartialEq)]
struct Units {
    strike: StrikeUnit,
    premium: PremiumUnit,
    time_factor: f64,
    is_swapped: bool,
}

impl StrikeUnit {
    /// What stands at the money, if the unit is relative to that.
    fn at_the_money(self) -> Option<f64> {
        match self {
            Self::Money | Self::Thousandths | Self::Cents => None,
            Self::Ratio | Self::ForwardRatio => Some(1.0),
            Self::Percent | Self::ForwardPercent => Some(100.0),
            Self::Log => Some(0.0),
        }
    }

    fn in_money(self, record: &Record) -> f64 {
        let written = record.strike;
        let spot = if record.spot.is_nan() { record.forward } else { record.spot };
        match self {
            Self::Money => written,
            Self::Thousandths => written / 1000.0,
            Self::Cents => written / 100.0,
            Self::Ratio => written * spot,
            Self::Percent => written * spot / 100.0,
            Self::ForwardRatio => written * record.given_forward(),
            Self::ForwardPercent => written * record.given_forward() / 100.0,
            Self::Log => written.exp() * record.given_forward(),
        }
    }
}

impl Units {
    /// How it differs from `written`: each difference in words, with the setting that says so.
    fn differences(self, written: Self) -> Vec<&'static str> {
        let strike = match self.strike {
            _ if self.strike == written.strike => None,
            StrikeUnit::Thousandths => {
                Some("the strikes in thousandths (`strike-unit` thousandths)")
            }
            StrikeUnit::Cents => Some("the strikes in cents (`strike-unit` cents)"),
            StrikeUnit::Ratio => Some("the strikes as fractions of the spot (`strike-unit` ratio)"),
            StrikeUnit::Percent => {
                Some("the strikes in percent of the spot (`strike-unit` percent)")
            }
            _ => Some("the strikes as ln(strike / forward) (`strike-unit` log)"),
        };
        let premium = match self.premium {
            _ if self.premium == written.premium => None,
            PremiumUnit::Cents => Some("the premiums in cents (`premium-unit` cents)"),
            _ => Some("the premiums in units of the underlying (`premium-unit` underlying)"),
        };
        let time = match self.time_factor {
            1.0 => None,
            1.0.. => Some("the times in years (`time-unit` years)"),
            _ => Some("the times in days (`time-unit` days)"),
        };
        let sides = self.is_swapped.then_some("the calls and the puts swapped");
        [strike, premium, time, sides].into_iter().flatten().collect()
    }

    /// Whether making sense is proof enough of this reading. A factor near 1 could be hiding another
    /// fault. And without a spot, nothing tells the unit of money, or the rate from premiums in coins.
    fn is_plain(self, written: Self, record: &Record, unit: Unit) -> bool {
        let spot = if record.spot.is_nan() { record.forward } else { record.spot };
        let is_far = |factor: f64| factor.ln().abs() > 0.7;
        let (strikes_differ, premiums_differ) =
            (self.strike != written.strike, self.premium != written.premium);
        let of_strikes = !strikes_differ
            || unit != Unit::Price
            || self.strike == StrikeUnit::Log
            || is_far(self.strike.in_money(record) / record.strike);
        let of_premiums =
            !premiums_differ || self.premium != PremiumUnit::Underlying || is_far(spot);
        // Any slope of parity is some rate, if the time may change too.
        let of_time = self.time_factor == 1.0 || !(strikes_differ || premiums_differ);
        of_strikes && of_premiums && of_time && (spot > 0.0 || !(strikes_differ && premiums_differ))
    }

    /// The records in money and years, by maturity and then by strike.
    fn apply(self, records: &[Record], rules: &Rules) -> Vec<Record> {
        let mut records = records.to_vec();
        for record in &mut records {
            record.maturity *= self.time_factor;
            let on_curve = |curve: &Option<Curve>| Some(curve.as_ref()?.rate(record.maturity));
            record.rate = on_curve(&rules.carry.rates).unwrap_or(record.rate);
            record.dividend = on_curve(&rules.carry.yields).unwrap_or(record.dividend);
            record.strike = if record.delta.is_nan() {
                self.strike.in_money(record)
            } else if record.delta == 0.0 && rules.at_the_money_is_forward {
                record.given_forward()
            } else {
                rules.delta.unwrap_or_default().strike(record)
            };
            if self.is_swapped {
                let other = |side| {
                    if side == OptionType::Call { OptionType::Put } else { OptionType::Call }
                };
                record.option_type = record.option_type.map(other);
            }
        }
        records
            .sort_by(|a, b| a.maturity.total_cmp(&b.maturity).then(a.strike.total_cmp(&b.strike)));
        if self.premium != PremiumUnit::Money {
            records
                .chunk_by_mut(|a, b| a.maturity == b.maturity)
                .for_each(|expiry| self.premiums_in_money(expiry));
        }
        records
    }

    fn premiums_in_money(self, expiry: &mut [Record]) {
        // In any unit, calls and puts are equal at the forward.
        let pairs = Pairs::new(expiry);
        let forward = pairs.discount().and_then(|slope| pairs.forward(slope.value));
        for record in expiry {
            let underlying =
                [record.spot, record.forward].into_iter().find(|price| !price.is_nan());
            let underlying =
                underlying.or(forward.map(|forward| forward.value)).unwrap_or(f64::NAN);
            for premium in [&mut record.value, &mut record.bid, &mut record.ask] {
                *premium = if self.premium == PremiumUnit::Cents {
                    *premium / 100.0
                } else {
                    *premium * underlying
                };
            }
        }
    }

    /// The other readings that the rules leave open, those with the fewest differences first.
    fn alternatives(self, records: &[Record], unit: Unit, rules: &Rules) -> Vec<Self> {
        use StrikeUnit::*;
        let mut strikes = vec![self.strike];
        if rules.strike_unit.is_none() && records.iter().all(|record| record.delta.is_nan()) {
            // Relative strikes run from below the money to above it.
            let (least, most) = sense::range(records.iter().map(|record| record.strike));
            let spans = |unit: &StrikeUnit| {
                unit.at_the_money().is_none_or(|money| {
                    (least..=most).contains(&money) && most - money < 4.0 * money.max(1.0)
                })
            };
            strikes.extend([Thousandths, Cents, Ratio, Percent, Log].into_iter().filter(spans));
        }
        let mut premiums = vec![self.premium];
        if rules.premium_unit.is_none() && unit == Unit::Price {
            premiums.extend([PremiumUnit::Cents, PremiumUnit::Underlying]);
        }
        let sides =
            if unit == Unit::Price && !rules.needs_parity { &[false, true][..] } else { &[false] };
        let mut all = Vec::new();
        for &strike in &strikes {
            for &premium in &premiums {
                for time_factor in [1.0].into_iter().chain(rules.other_time_unit) {
                    all.extend(sides.iter().map(|&is_swapped| Self {
                        strike,
                        premium,
                        time_factor,
                        is_swapped,
                    }));
                }
            }
        }
        all.retain(|other| *other != self);
        all.sort_by_key(|other| other.differences(self).len());
        all
    }
}

/// Surveys the records as they are written if that makes sense, or else under the one reading that does.
pub(super) fn settle(
    records: &[Record],
    unit: Unit,
    rules: &Rules,
    notes: &mut Vec<Note>,
) -> Result<Survey> {
    let examine = |reading: Units| {
        let survey = Survey::new(reading.apply(records, rules), unit, rules);
        let mut doubts = sense::doubts(&survey);
        doubts.retain(|doubt| !rules.is_trusted || doubt.gravity == Gravity::Incomplete);
        doubts.sort_by_key(|doubt| std::cmp::Reverse(doubt.gravity));
        (survey, doubts)
    };
    let gravest = |doubts: &[Doubt]| doubts.first().map_or(Gravity::Slight, |doubt| doubt.gravity);
    let mut accept = |(survey, doubts): (Survey, Vec<Doubt>), said: Option<String>| {
        notes.extend(said.map(Note::warning));
        notes.extend(doubts.into_iter().map(|doubt| Note::warning(doubt.text)));
        Ok(survey)
    };

    let written = Units {
        strike: rules.strike_unit.unwrap_or(StrikeUnit::Money),
        premium: rules.premium_unit.filter(|_| unit == Unit::Price).unwrap_or(PremiumUnit::Money),
        time_factor: 1.0,
        is_swapped: false,
    };
    let first = examine(written);
    let gravity = gravest(&first.1);
    match gravity {
        Gravity::Slight | Gravity::Odd => return accept(first, None),
        Gravity::Incomplete => return Err(Error::Invalid(first.1[0].text.clone())),
        _ => {}
    }

    let mut sensible = Vec::new();
    let (mut fewest, mut is_assumable) = (usize::MAX, true);
    for reading in written.alternatives(records, unit, rules) {
        let differences = reading.differences(written);
        if differences.len() > fewest {
            break;
        }
        let examined = examine(reading);
        if gravest(&examined.1) == Gravity::Slight {
            fewest = differences.len();
            is_assumable &= reading.is_plain(written, &records[0], unit);
            sensible.push((differences.join(" and "), examined));
        }
    }
    let cause = &first.1[0].text;
    let is_missing_more = first.1.iter().find(|doubt| doubt.gravity == Gravity::Incomplete);
    match (gravity, sensible.len()) {
        (Gravity::Contradicted | Gravity::Absurd, 1) if is_assumable => {
            let (meaning, examined) = sensible.remove(0);
            accept(examined, Some(format!("it makes sense only with {meaning}, and is read so")))
        }
        (Gravity::Suspect | Gravity::Contradicted, 0) => match is_missing_more {
            Some(missing) => Err(Error::Invalid(missing.text.clone())),
            None => accept(first, None),
        },
        (_, 0) if rules.needs_parity => Err(Error::Invalid(cause.clone())),
        (_, 0) => Err(Error::Invalid(format!("{cause} (`no-sense-check` takes it as it is)"))),
        _ => {
            let meanings: Vec<_> = sensible.into_iter().map(|found| found.0).collect();
            Err(Error::Invalid(format!(
                "{cause}. It would make sense with {}: say which is meant",
                meanings.join(", or with ")
            )))
        }
    }
}
