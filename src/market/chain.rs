//! From a table's records to a book, or to the quotes that are fit to use.

use std::collections::BTreeMap;

use super::note::Note;
use super::parity;
use super::record::Record;
use crate::calibrate::{Quote, Unit};
use crate::contract::{Contract, OptionType};
use crate::error::{Error, Result};
use crate::memory::invalid;
use crate::wording::rounded;

macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(invalid!($($message)+));
        }
    };
}

/// An expiry with both a call and a put at this many strikes is a two-sided chain.
const TWO_SIDED: usize = 3;

fn forward(record: &Record) -> f64 {
    record.spot * ((record.rate - record.dividend) * record.maturity).exp()
}

/// Without a type, the option is the one that is out of the money.
fn contract(record: &Record) -> Contract {
    let Record { spot, strike, maturity, rate, dividend, .. } = *record;
    let out = if strike < forward(record) { OptionType::Put } else { OptionType::Call };
    Contract {
        option_type: record.option_type.unwrap_or(out),
        spot,
        strike,
        maturity,
        rate,
        dividend,
    }
}

/// The yield at which the spot grows to the forward.
pub(crate) fn implied_yield(forward: f64, spot: f64, rate: f64, maturity: f64) -> f64 {
    if maturity > 0.0 { rate - (forward / spot).ln() / maturity } else { rate }
}

/// Gives every record a spot and a yield: those that its forward implies, or else no yield.
fn complete(records: &mut [Record], notes: &mut Vec<Note>) -> Result<()> {
    let (mut from_forward, mut assumed) = (false, false);
    for record in records {
        if record.forward > 0.0 {
            from_forward = true;
            record.spot = if record.spot.is_nan() { record.forward } else { record.spot };
            record.dividend =
                implied_yield(record.forward, record.spot, record.rate, record.maturity);
        } else if record.dividend.is_nan() {
            (record.dividend, assumed) = (0.0, true);
        }
        ensure!(
            record.forward > 0.0 || record.forward.is_nan(),
            "line {}: the forward is not positive",
            record.line
        );
        ensure!(
            !record.spot.is_nan(),
            "no column gives the spot: give `spot` or `forward`, or name one with `column` spot=HEADER"
        );
    }
    if from_forward {
        notes.push(Note::new("the yield is taken from the forward"));
    }
    if assumed {
        notes.push(Note::new("it gives no dividend yield, so that is 0 (`dividend` changes that)"));
    }
    Ok(())
}

/// The options of a book.
pub(crate) fn book(records: &[Record], notes: &mut Vec<Note>) -> Result<Vec<Contract>> {
    ensure!(records[0].option_type.is_some(), "no column says call or put: give `type`");
    let mut records = records.to_vec();
    if records[0].rate.is_nan() {
        notes.push(Note::new("it gives no interest rate, so that is 0 (`rate` changes that)"));
        records.iter_mut().for_each(|record| record.rate = 0.0);
    }
    complete(&mut records, notes)?;
    Ok(records.iter().map(contract).collect())
}

/// Which quotes are wanted.
#[derive(Clone)]
pub(crate) struct Selection {
    /// How many days before the newest trade a quote's last trade may be.
    pub max_age: f64,
    /// The range of the strike over the forward.
    pub moneyness: Option<(f64, f64)>,
    /// Whether an unusable quote is an error.
    pub strict: bool,
}

impl Default for Selection {
    fn default() -> Self {
        Self { max_age: 5.0, moneyness: None, strict: false }
    }
}

/// The quotes to fit, and what became of the others.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// The quotes, each with its expiry's rate and yield.
    pub quotes: Vec<Quote>,
    /// The line of the source on which each stands.
    pub lines: Vec<usize>,
    /// Whether the source gives them weights.
    pub has_weights: bool,
    /// The lines of the quotes left out, by the reason.
    left_out: BTreeMap<&'static str, Vec<usize>>,
}

const IN_THE_MONEY: &str = "in the money, where the other side is quoted";
const NOT_WANTED: &str = "outside `moneyness`";

impl Chain {
    pub(crate) fn new(
        mut records: Vec<Record>,
        unit: Unit,
        selection: &Selection,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let Selection { max_age, moneyness, strict } = *selection;
        let (count, has_rate, has_weights) =
            (records.len(), !records[0].rate.is_nan(), !records[0].weight.is_nan());
        let others = || records.iter().filter_map(|record| Some((record.line, record.term?)));
        if let Some((line, term)) = others().next() {
            notes.push(Note::warning(format!(
                "{} quotes are fitted as plain European options, but are not: line {line} is {}",
                others().count(),
                term.description()
            )));
        }
        ensure!(
            records[0].option_type.is_some() || unit != Unit::Price,
            "no column says call or put: give `type`"
        );
        let mut chain =
            Self { quotes: Vec::new(), lines: Vec::new(), has_weights, left_out: BTreeMap::new() };
        let sides = Sides::new(&records);

        let newest = records.iter().map(|record| record.traded).fold(f64::NAN, f64::max);
        chain.retain(&mut records, |record| match *record {
            Record { maturity: ..=0.0, .. } => Some("expired"),
            Record { bid: ..=0.0, .. } => Some("no bid"),
            Record { bid, ask: 0.0.., .. } if bid.is_nan() => Some("no bid"),
            Record { bid, ask, .. } if bid > ask => Some("bid above the ask"),
            Record { value, .. } if value.is_nan() || value == 0.0 => Some("no quote"),
            Record { traded, .. } if traded < newest - max_age => Some("stale (see `max-age`)"),
            _ => None,
        });
        if unit == Unit::Price
            && sides.any()
            && records.first().is_some_and(|first| {
                first.forward.is_nan() && (first.rate + first.dividend).is_nan()
            })
        {
            take_parity(&mut records, notes);
            chain.retain(&mut records, |record| {
                record.rate.is_nan().then_some("no forward from parity at its expiry")
            });
        }
        let no_rate = "it gives no interest rate, and too few pairs of a call and a put to imply one: give `rate`";
        ensure!(has_rate || records.first().is_some_and(|first| !first.rate.is_nan()), "{no_rate}");
        complete(&mut records, notes)?;
        chain.retain(&mut records, |record| sides.is_redundant(record).then_some(IN_THE_MONEY));
        if let Some((low, high)) = moneyness {
            let outside =
                |record: &Record| !(low..=high).contains(&(record.strike / forward(record)));
            chain.retain(&mut records, |record| outside(record).then_some(NOT_WANTED));
        }

        for record in &records {
            let quote = if unit == Unit::Price { Quote::price } else { Quote::volatility }(
                contract(record),
                record.value,
            );
            if unit == Unit::Price {
                match crate::implied_volatility(&quote.contract, quote.value) {
                    Ok(volatility) if volatility > 0.0 => {}
                    Ok(_) | Err(Error::Arbitrage { .. }) => {
                        chain
                            .left_out
                            .entry("outside the no-arbitrage bounds")
                            .or_default()
                            .push(record.line);
                        continue;
                    }
                    Err(error) => return Err(invalid!("line {}: {error}", record.line)),
                }
            }
            let quote = if (record.bid + record.ask).is_nan() {
                quote
            } else {
                quote.with_spread(record.bid, record.ask)
            };
            chain.quotes.push(if record.weight.is_nan() {
                quote
            } else {
                quote.with_weight(record.weight)
            });
            chain.lines.push(record.line);
        }
        for (reason, lines) in &chain.left_out {
            let shown: Vec<_> = lines.iter().take(3).map(usize::to_string).collect();
            let more = if lines.len() > 3 { ", ..." } else { "" };
            notes.push(Note::new(format!(
                "{} of {} quotes left out: {reason} (line {}{more})",
                lines.len(),
                count,
                shown.join(", ")
            )));
        }
        match chain.first_unusable().filter(|_| strict) {
            Some((line, reason)) => Err(invalid!("line {line}: the quote is unusable: {reason}")),
            None => Ok(chain),
        }
    }

    /// How many of the source's quotes are not among [`quotes`](Self::quotes).
    pub fn left_out(&self) -> usize {
        self.left_out.values().map(Vec::len).sum()
    }

    /// The line and the reason of the first quote that was unusable.
    fn first_unusable(&self) -> Option<(usize, &str)> {
        self.left_out
            .iter()
            .filter(|(reason, _)| ![IN_THE_MONEY, NOT_WANTED].contains(reason))
            .map(|(reason, lines)| (lines[0], *reason))
            .min()
    }

    fn retain(
        &mut self,
        records: &mut Vec<Record>,
        flaw: impl Fn(&Record) -> Option<&'static str>,
    ) {
        records.retain(|record| {
            flaw(record)
                .map(|reason| self.left_out.entry(reason).or_default().push(record.line))
                .is_none()
        });
    }
}

/// For each expiry, the strikes that have both a call and a put, with the call less the put.
struct Sides(BTreeMap<u64, BTreeMap<u64, f64>>);

impl Sides {
    fn new(records: &[Record]) -> Self {
        let key = |record: &Record| (record.maturity.to_bits(), record.strike.to_bits());
        let side = |side| records.iter().filter(move |record| record.option_type == Some(side));
        let puts: BTreeMap<_, _> = side(OptionType::Put).map(|put| (key(put), put.value)).collect();
        let mut expiries = BTreeMap::<u64, BTreeMap<u64, f64>>::new();
        for (call, put) in
            side(OptionType::Call).filter_map(|call| Some((call, puts.get(&key(call))?)))
        {
            expiries.entry(key(call).0).or_default().insert(key(call).1, call.value - put);
        }
        Self(expiries)
    }

    fn any(&self) -> bool {
        !self.0.is_empty()
    }

    fn is_redundant(&self, record: &Record) -> bool {
        let paired = |strikes: &BTreeMap<u64, f64>| {
            strikes.len() >= TWO_SIDED || strikes.contains_key(&record.strike.to_bits())
        };
        let out = contract(&Record { option_type: None, ..*record }).option_type;
        record.option_type != Some(out)
            && self.0.get(&record.maturity.to_bits()).is_some_and(paired)
    }
}

/// Sets each expiry's forward from parity, and its rate too if the file gives none.
fn take_parity(records: &mut [Record], notes: &mut Vec<Note>) {
    let rates: BTreeMap<_, _> =
        records.iter().map(|record| (record.maturity.to_bits(), record.rate)).collect();
    let mut found = BTreeMap::new();
    for (expiry, strikes) in Sides::new(records).0 {
        let (maturity, rate) = (f64::from_bits(expiry), rates[&expiry]);
        let pairs =
            strikes.into_iter().map(|(strike, gap)| (f64::from_bits(strike), gap)).collect();
        let implied = parity::implied(pairs, (!rate.is_nan()).then(|| (-rate * maturity).exp()));
        found.extend(
            implied.map(|(forward, discount)| (expiry, (forward, -discount.ln() / maturity))),
        );
    }
    let Some((&first, &(nearest, rate))) = found.first_key_value() else { return };
    let implied_spot = nearest * (-rate * f64::from_bits(first)).exp();
    let rates = found.values().map(|&(_, rate)| 100.0 * rate);
    let [least, most] =
        [f64::min, f64::max].map(|pick| rounded(rates.clone().fold(f64::NAN, pick), 3));
    notes.push(Note::new(if records[0].rate.is_nan() {
        format!("each expiry's forward and discount are taken from put-call parity: rates run from {least}% to {most}%")
    } else {
        "each expiry's forward is taken from put-call parity (`dividend` changes that)".into()
    }));
    for record in records {
        let (forward, rate) =
            found.get(&record.maturity.to_bits()).copied().unwrap_or((f64::NAN, f64::NAN));
        record.spot = if record.spot.is_nan() { implied_spot } else { record.spot };
        (record.rate, record.dividend) =
            (rate, rate - (forward / record.spot).ln() / record.maturity);
    }
}
