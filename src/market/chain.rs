//! From records to the quotes that are fit to use.

use std::collections::BTreeMap;

use super::record::{Record, Term};
use super::rules::Rules;
use super::sense::{self, range};
use super::survey::{RATE_IS_MINOR, Rates, Slice, Survey};
use super::term_structure::{Expiry, Market};
use super::units::settle;
use super::wild;
use crate::analytic::{Black, implied_volatility};
use crate::calibrate::{Quote, Unit};
use crate::contract::OptionType;
use crate::error::{Error, Result};
use crate::memory::invalid;
use crate::note::Note;
use crate::time::DAYS_A_YEAR;
use crate::wording::{rounded, some_lines};

/// An expiry with both a call and a put at this many strikes is a two-sided chain.
const TWO_SIDED: usize = 3;

/// The reasons for leaving a quote out that are no fault of its own.
const IN_THE_MONEY: &str = "in the money, where the other side is quoted";
const NOT_WANTED: &str = "outside `moneyness`";
const OTHER_EXPIRY: &str = "outside `expiries`";
const SMALL_DELTA: &str = "below `min-delta`";
const REMOVED: &str = "removed from the chain";

const NO_BID: &str = "no bid";
const WILD: &str = "a volatility out of all proportion to those beside it";

/// Which quotes are wanted.
#[derive(Clone)]
pub(crate) struct Selection {
    /// How many days before the newest trade a quote's last trade may be.
    pub max_age: f64,
    /// The range of the strike over the forward.
    pub moneyness: Option<(f64, f64)>,
    /// The range of the years to expiry.
    pub expiries: Option<(f64, f64)>,
    /// The least [delta](Black::lesser_delta), at the quote's own volatility.
    pub min_delta: f64,
    /// Whether an unusable quote or a warning is an error.
    pub strict: bool,
}

impl Selection {
    /// An expiry counts by its nearest whole day, so that its hour does not decide.
    fn wants_expiry(&self, maturity: f64) -> bool {
        let half_day = 0.5 / DAYS_A_YEAR;
        self.expiries
            .is_none_or(|(low, high)| (low - half_day..high + half_day).contains(&maturity))
    }

    fn wants_delta(&self, record: &Record, volatility: f64) -> bool {
        let black = || Black {
            moneyness: record.contract().legs().moneyness,
            stdev: volatility * record.maturity.sqrt(),
        };
        self.min_delta == 0.0 || black().lesser_delta() >= self.min_delta
    }

    /// With `strict`, takes the first warning from the note of this number on, and makes it an error.
    pub fn heed(&self, notes: &mut Vec<Note>, first: usize) -> Result<()> {
        match (first..notes.len()).find(|&number| self.strict && notes[number].is_warning) {
            Some(number) => {
                Err(invalid!("`strict` stops at this warning: {}", notes.remove(number).text))
            }
            None => Ok(()),
        }
    }
}

impl Default for Selection {
    fn default() -> Self {
        Self { max_age: 5.0, moneyness: None, expiries: None, min_delta: 0.0, strict: false }
    }
}

/// The quotes to fit, with their market.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chain {
    /// The quotes in the order of the source, each with its expiry's rate and yield. That yield
    /// stands for the whole forward, with any cash dividends. They may be edited before a [fit](Self::fit).
    pub quotes: Vec<Quote>,
    /// The line of the source on which each stands.
    pub lines: Vec<usize>,
    /// Whether the source gives them weights.
    pub has_weights: bool,
    /// The spot, and the expiries that have any of them.
    pub market: Market,
    /// How many of the source's quotes are not among them.
    pub left_out: usize,
    /// Kept if its quotes have premiums.
    pub(super) origin: Option<Box<Origin>>,
    /// The quotes before any edit of the user's.
    pub(crate) as_read: Vec<AsRead>,
    /// What made the chain, if a reader did. A fit of edited quotes takes this away.
    pub(crate) provenance: Option<Provenance>,
}

/// One of a chain's quotes, with what its source says.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AsRead {
    pub quote: Quote,
    pub line: usize,
    /// The place of its record in the source.
    pub(super) position: usize,
    /// The value, the bid and the ask, with any premium for early exercise or cash dividends.
    pub quoted: [f64; 3],
}

/// All that a reader needs to make a chain again, but for the market's curves.
#[derive(Clone, Debug)]
pub(crate) struct Provenance {
    /// That of the file's bytes, in hexadecimal.
    pub sha256: String,
    /// The reader's settings, as they were typed.
    pub settings: Vec<(String, String)>,
}

/// What a chain with premiums was made from.
#[derive(Clone)]
pub(super) struct Origin {
    pub survey: Survey,
    pub rules: Rules,
    pub filter: Filter,
}

impl std::fmt::Debug for Origin {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Origin").finish_non_exhaustive()
    }
}

/// The lines of the quotes that are left out, by the reason.
#[derive(Clone, Default)]
struct LeftOut(BTreeMap<&'static str, Vec<usize>>);

impl LeftOut {
    /// Whether a record with this flaw is kept, which it is if there is none.
    fn keeps(&mut self, record: &Record, flaw: Option<&'static str>) -> bool {
        flaw.map(|reason| self.0.entry(reason).or_default().push(record.line)).is_none()
    }

    /// Says what was left out of so many quotes, and with `strict` refuses an unusable one.
    fn report(mut self, count: usize, strict: bool, notes: &mut Vec<Note>) -> Result<()> {
        for (reason, lines) in &mut self.0 {
            lines.sort_unstable();
            notes.push(Note::new(format!(
                "{} of {count} quotes left out: {reason} ({})",
                lines.len(),
                some_lines(lines)
            )));
        }
        let faults = self.0.iter().filter(|(reason, _)| {
            strict
                && ![IN_THE_MONEY, NOT_WANTED, OTHER_EXPIRY, SMALL_DELTA, REMOVED].contains(reason)
        });
        match faults.map(|(reason, lines)| (lines[0], *reason)).min() {
            Some((line, reason)) => Err(invalid!("line {line}: the quote is unusable: {reason}")),
            None => Ok(()),
        }
    }
}

impl Chain {
    /// Whether the user has changed, removed, added or reordered quotes.
    pub(crate) fn is_edited(&self) -> bool {
        !self.quotes.iter().eq(self.as_read.iter().map(|own| &own.quote))
    }

    pub(crate) fn new(
        mut records: Vec<Record>,
        unit: Unit,
        rules: &Rules,
        selection: &Selection,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let count = records.len();
        if unit == Unit::Price && records.iter().any(|record| record.option_type.is_none()) {
            return Err(invalid!(
                "no column says call or put: name one with `column` type=HEADER, or give `type`"
            ));
        }
        warn_of_terms(&records, notes);
        records.iter_mut().enumerate().for_each(|(position, record)| record.position = position);
        let two_sided = TwoSided::new(&records);

        let mut left_out = LeftOut::default();
        let newest = range(records.iter().map(|record| record.traded)).1;
        records.retain(|record| {
            left_out.keeps(record, flaw_as_written(record, newest - selection.max_age))
        });
        if records.is_empty() {
            let advice = if left_out.0.contains_key(NO_BID) {
                " (`column` price=HEADER fits last prices without bids)"
            } else {
                ""
            };
            left_out.report(count, selection.strict, notes)?;
            return Err(invalid!("too few quotes: none of {count} is usable{advice}"));
        }

        check_premiums(&records, rules)?;
        let survey = settle(&records, unit, rules, notes)?;
        tell_sources(&survey, notes);
        let may_be_american = rules.exercise_is_unsaid && !rules.is_trusted && unit == Unit::Price;
        let american = may_be_american.then(|| sense::early_exercise(&survey, rules.is_on_a_share));
        notes.extend(american.flatten().map(|doubt| Note::warning(doubt.text)));
        let filter = Filter {
            count,
            two_sided,
            left_out,
            selection: selection.clone(),
            keeps_all_forwards: rules.needs_parity,
            chosen: None,
        };
        let mut chain = filter.chain(&survey, notes)?;
        chain.market.carry = rules.carry.clone();
        if !survey.as_given.is_empty() {
            chain.origin = Some(Box::new(Origin { survey, rules: rules.clone(), filter }));
        }
        Ok(chain)
    }
}

/// What chooses the quotes to fit from a survey.
#[derive(Clone)]
pub(super) struct Filter {
    /// How many records the source has.
    count: usize,
    two_sided: TwoSided,
    /// Those that never reached the survey.
    left_out: LeftOut,
    pub selection: Selection,
    /// Whether an expiry is in the market even if none of its quotes is kept.
    keeps_all_forwards: bool,
    /// Once the user has removed quotes: by its position in the source, whether each record is left.
    pub chosen: Option<Vec<bool>>,
}

impl Filter {
    pub fn chain(&self, survey: &Survey, notes: &mut Vec<Note>) -> Result<Chain> {
        let Self { count, ref two_sided, ref selection, .. } = *self;
        let (mut left_out, unit) = (self.left_out.clone(), survey.unit);
        let mut kept = Vec::new();
        let mut expiries = Vec::new();
        for slice in &survey.slices {
            let (before, mut smile) = (kept.len(), Vec::new());
            for record in survey.records_of(slice) {
                let is_outside = |(low, high)| {
                    !(low..=high).contains(&(record.strike / record.completed_forward()))
                };
                let found = if !selection.wants_expiry(slice.maturity) {
                    Err(OTHER_EXPIRY)
                } else if slice.forward.is_nan() {
                    Err("no forward from parity at its expiry")
                } else if let Some(chosen) = &self.chosen {
                    if chosen[record.position] {
                        volatility(record, unit, slice)?
                    } else {
                        Err(REMOVED)
                    }
                } else if two_sided.has_other_side[record.position] && record.is_in_the_money() {
                    Err(IN_THE_MONEY)
                } else if selection.moneyness.is_some_and(is_outside) {
                    Err(NOT_WANTED)
                } else {
                    volatility(record, unit, slice)?
                };
                left_out.keeps(record, found.err());
                smile.extend(found.map(|volatility| (record, volatility)));
            }
            for (&(record, volatility), is_wild) in smile.iter().zip(wild::among(&smile)) {
                let flaw = match is_wild {
                    _ if self.chosen.is_some() => None,
                    _ if !selection.wants_delta(record, volatility) => Some(SMALL_DELTA),
                    _ => is_wild.then_some(WILD),
                };
                if left_out.keeps(record, flaw) {
                    kept.push(record);
                }
            }
            let Slice { maturity, forward, rate, volatility: atm_volatility, .. } = *slice;
            let quotes = kept.len() - before;
            let keeps_forward = self.keeps_all_forwards
                || (self.chosen.is_some() && selection.wants_expiry(maturity));
            if quotes > 0 || (keeps_forward && forward > 0.0) {
                expiries.push(Expiry { maturity, forward, rate, quotes, atm_volatility });
            }
        }
        left_out.report(count, selection.strict, notes)?;

        let spot = kept.first().map_or(survey.records[0].spot, |nearest| nearest.spot);
        kept.sort_unstable_by_key(|record| record.position);
        let (date, underlying, carry) = Default::default();
        let as_read = |record: &&Record| AsRead {
            quote: record.quote(unit),
            line: record.line,
            position: record.position,
            quoted: [record.value, record.bid, record.ask],
        };
        Ok(Chain {
            quotes: kept.iter().map(|record| record.quote(unit)).collect(),
            lines: kept.iter().map(|record| record.line).collect(),
            has_weights: !survey.records[0].weight.is_nan(),
            market: Market { spot, expiries, date, underlying, carry },
            left_out: count - kept.len(),
            origin: None,
            as_read: kept.iter().map(as_read).collect(),
            provenance: None,
        })
    }
}

/// Refuses records whose premiums could not be found.
fn check_premiums(records: &[Record], rules: &Rules) -> Result<()> {
    // Early exercise tilts parity's line by about as much as the rate does.
    let lacks_rate = |record: &Record| {
        record.is_american() && record.rate.is_nan() && record.maturity > RATE_IS_MINOR
    };
    if rules.carry.rates.is_none() && records.iter().any(lacks_rate) {
        return Err(invalid!(
            "American quotes do not tell the interest rate: give `rate` or `rate-curve`"
        ));
    }
    let exceeds_spot = |record: &&Record| {
        let paid = rules.carry.cash_dividends.iter().filter(|paid| paid.time <= record.maturity);
        record.spot > 0.0 && paid.map(|paid| paid.amount).sum::<f64>() >= record.spot
    };
    match records.iter().find(exceeds_spot) {
        Some(record) => {
            Err(invalid!("line {}: the cash dividends add up to more than the spot", record.line))
        }
        None => Ok(()),
    }
}

fn warn_of_terms(records: &[Record], notes: &mut Vec<Note>) {
    let other = |record: &Record| {
        Some((
            record.line,
            record.term.filter(|term| *term != Term::American && record.flaw.is_none())?,
        ))
    };
    let others = || records.iter().filter_map(other);
    if let Some((line, term)) = others().next() {
        notes.push(Note::warning(format!(
            "{} quotes are fitted as plain European options, but are not: line {line} is {}",
            others().count(),
            term.description()
        )));
    }
}

/// What makes a quote unusable in any units. `oldest` is the day of the oldest trade that is not stale.
fn flaw_as_written(record: &Record, oldest: f64) -> Option<&'static str> {
    match *record {
        Record { flaw: Some(flaw), .. } => Some(flaw),
        Record { maturity: ..=0.0, .. } => Some("expired"),
        Record { bid: ..=0.0, .. } => Some(NO_BID),
        Record { bid, ask: 0.0.., .. } if bid.is_nan() => Some(NO_BID),
        Record { bid, ask, .. } if bid > ask => Some("bid above the ask"),
        Record { value, .. } if value.is_nan() || value == 0.0 => Some("no quote"),
        Record { value: ..0.0, .. } => Some("a negative quote, as vendors write for none"),
        Record { traded, .. } if traded < oldest => Some("stale (see `max-age`)"),
        _ => None,
    }
}

/// A quote's volatility, or why it is unusable.
fn volatility(record: &Record, unit: Unit, expiry: &Slice) -> Result<Result<f64, &'static str>> {
    if unit == Unit::Volatility {
        // Vendors write such values where their own inversion has failed.
        let is_wild = record.value > (10.0 * expiry.volatility).max(3.0)
            || (0.0..0.02 * expiry.volatility).contains(&record.value);
        return Ok(if is_wild {
            Err("a volatility out of all proportion to that at the money")
        } else {
            Ok(record.value)
        });
    }
    match implied_volatility(&record.contract(), record.value) {
        Ok(volatility) if volatility > 0.0 => Ok(Ok(volatility)),
        Ok(_) | Err(Error::Arbitrage { .. }) => Ok(Err("outside the no-arbitrage bounds")),
        Err(error) => Err(invalid!("line {}: {error}", record.line)),
    }
}

/// Says where the forwards and the rates come from.
fn tell_sources(survey: &Survey, notes: &mut Vec<Note>) {
    let mut tell = |text: &str| notes.push(Note::new(text));
    let used = survey.slices.iter().filter(|slice| slice.forward > 0.0);
    let (least, most) = range(used.map(|slice| 100.0 * slice.rate));
    match survey.rates {
        Rates::Parity => tell(&format!(
            "the discount curve is taken from put-call parity: rates run from {}% to {}% (`rate` or `rate-curve` changes that)",
            rounded(least, 3),
            rounded(most, 3)
        )),
        Rates::Minor => tell(
            "its expiries are too near to tell the interest rate, which hardly matters, so that is 0 (`rate` changes that)",
        ),
        Rates::Given | Rates::Unknown => {}
    }
    if survey.forwards_are_from_parity {
        tell(
            "each expiry's forward is taken from put-call parity (`rate` with `dividend` changes that)",
        );
        if survey.lacked_spot {
            tell(
                "it gives no spot, so that is the nearest forward, discounted (`spot` changes that)",
            );
        }
    } else if survey.lacked_yield {
        tell("it gives no dividend yield, so that is 0 (`dividend` changes that)");
    } else if survey.records[0].forward > 0.0 {
        tell("the yield is taken from the forward");
    }
}

/// Which records the other side can replace: those whose strike has both a call and a put, and all
/// those of an expiry that has several such strikes.
#[derive(Clone)]
struct TwoSided {
    has_other_side: Vec<bool>,
}

impl TwoSided {
    fn new(records: &[Record]) -> Self {
        let mut sorted: Vec<_> = records.iter().filter(|record| record.flaw.is_none()).collect();
        sorted.sort_unstable_by(|a, b| {
            a.maturity.total_cmp(&b.maturity).then(a.strike.total_cmp(&b.strike))
        });
        let mut has_other_side = vec![false; records.len()];
        let has_both = |strike: &&[&Record]| {
            [OptionType::Call, OptionType::Put]
                .iter()
                .all(|side| strike.iter().any(|record| record.option_type == Some(*side)))
        };
        for expiry in sorted.chunk_by(|a, b| a.maturity == b.maturity) {
            let strikes = || expiry.chunk_by(|a, b| a.strike == b.strike);
            let is_chain = strikes().filter(has_both).count() >= TWO_SIDED;
            for record in strikes().filter(|strike| is_chain || has_both(strike)).flatten() {
                has_other_side[record.position] = true;
            }
        }
        Self { has_other_side }
    }
}
