//! The fit of a chain, whose forwards may wait on the premiums that the fit itself gives.
//!
//! Parity does not hold between American options. So in each [round](crate::calibrate), the premiums
//! are taken off all records, and the forwards and the quotes to fit are found again from what is left.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use super::chain::{AsRead, Chain, Origin};
use super::record::Record;
use super::sense;
use super::survey::Survey;
use super::term_structure::Market;
use crate::calibrate::{Calibrator, Fit, Quote, Source, Stop, Weights};
use crate::contract::Exercise;
use crate::error::{Error, Result};
use crate::memory::{self, invalid};
use crate::note::Note;
use crate::parallel::Progress;

const STALLED: &str = "the fitted model may be too wild for the grid, as with a very large sigmav or a rho near -1. \
    The exercise premiums are then those of Black-Scholes at each quote's volatility (`bounds` keeps the model tamer)";

/// More bytes than a round allocates for one record.
const BYTES_A_RECORD: usize = 2048;

impl Chain {
    /// Fits a model to these quotes. `notes` gets warnings and advice about the result.
    ///
    /// If the quotes are American, or the underlying pays cash dividends, the chain changes with the
    /// fit. Its quotes become European ones, without their premiums, and its forwards those that parity
    /// gives between these. Quotes that were removed stay out of the fit, and a value, a spread or a
    /// weight that was changed counts as changed. A quote that was added, or given another contract, is
    /// refused. The calibrator's own cash dividends are not used.
    pub fn fit(
        &mut self,
        calibrator: &Calibrator,
        notes: &mut Vec<Note>,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Fit> {
        match (calibrator.weights, self.has_weights) {
            (Weights::Given, false) => {
                return Err(invalid!("`weights` given needs a weight column"));
            }
            (Weights::Equal, true) => {
                notes.push(Note::new("the file's weights are not used (`weights` given uses them)"))
            }
            _ => {}
        }
        notes.extend(calibrator.idle_settings());
        let own = &calibrator.cash_dividends;
        if !own.is_empty() && *own != self.market.carry.cash_dividends {
            notes.push(Note::warning(
                "the calibrator's cash dividends have no effect: a chain has its own",
            ));
        }
        let fit = match &self.origin {
            Some(origin) => {
                origin.check_room()?;
                self.fit_in_rounds(Origin::clone(origin), calibrator, notes, progress)?
            }
            None => calibrator.fit_european(&self.quotes, None, progress)?,
        };
        memory::check_room(BYTES_A_RECORD * self.quotes.len() + 2 * memory::SPARE)?;
        notes.extend(self.review(&fit));
        Ok(fit)
    }

    /// The chain changes only if there is a fit.
    fn fit_in_rounds(
        &mut self,
        mut origin: Origin,
        calibrator: &Calibrator,
        notes: &mut Vec<Note>,
        progress: Progress,
    ) -> Result<Fit> {
        let is_edited = self.is_edited();
        if is_edited {
            origin.take_edits(&self.quotes, &self.as_read)?;
        }
        let mut rounds = Rounds { origin: &origin, survey: origin.survey.clone() };
        let fit = calibrator.fit_in_rounds(&mut rounds, &origin.rules.carry, progress)?;
        notes.push(Note::new(
            "the prices and volatilities are those of European options: what early exercise or cash dividends add under the fitted model is taken off",
        ));
        notes.extend((fit.stop == Stop::Stalled).then(|| Note::warning(STALLED)));
        let first = notes.len();
        match sense::parity_forward(&rounds.survey).filter(|_| !origin.rules.is_trusted) {
            Some(doubt) if doubt.gravity == sense::Gravity::Absurd => {
                return Err(Error::Invalid(doubt.text));
            }
            doubt => notes.extend(doubt.map(|doubt| Note::warning(doubt.text))),
        }
        if origin.rules.carry.cash_dividends.is_empty() && !origin.rules.is_trusted {
            notes.extend(
                sense::unnamed_dividend(&rounds.survey).map(|doubt| Note::warning(doubt.text)),
            );
        }
        origin.filter.selection.heed(notes, first)?;
        let mut chain = origin.filter.chain(&rounds.survey, &mut Vec::new())?;
        let (records, places) = (&origin.survey.records, origin.places());
        for own in &mut chain.as_read {
            let Record { value, bid, ask, .. } = records[places[&own.position]];
            own.quoted = [value, bid, ask];
        }
        let Market { spot, expiries, .. } = chain.market;
        *self = Self {
            market: Market { spot, expiries, ..self.market.clone() },
            has_weights: self.has_weights,
            origin: Some(Box::new(origin)),
            provenance: self.provenance.take().filter(|_| !is_edited),
            ..chain
        };
        Ok(fit)
    }
}

impl Origin {
    fn check_room(&self) -> Result<()> {
        memory::check_room(BYTES_A_RECORD * self.survey.records.len() + 2 * memory::SPARE)
    }

    /// By a record's position in the source, its place in the survey.
    fn places(&self) -> BTreeMap<usize, usize> {
        self.survey.records.iter().map(|record| record.position).zip(0..).collect()
    }

    /// Carries what the user has done to a chain's quotes back to the records.
    fn take_edits(&mut self, quotes: &[Quote], as_read: &[AsRead]) -> Result<()> {
        let key =
            |quote: &Quote| [quote.contract.maturity, quote.contract.strike].map(f64::to_bits);
        let mut unmatched = BTreeMap::<_, Vec<_>>::new();
        for own in as_read {
            unmatched.entry(key(&own.quote)).or_default().push((own.quote, own.position));
        }
        let places = self.places();
        let Survey { records, as_given, .. } = &mut self.survey;

        let mut chosen = vec![false; places.keys().last().map_or(0, |last| last + 1)];
        for (index, quote) in quotes.iter().enumerate() {
            let candidates = unmatched.entry(key(quote)).or_default();
            let is_same_option = |(old, _): &(Quote, usize)| {
                (old.contract, old.exercise, old.unit)
                    == (quote.contract, quote.exercise, quote.unit)
            };
            let found = candidates.iter().position(|(old, _)| old == quote);
            let Some(found) = found.or_else(|| candidates.iter().position(is_same_option)) else {
                let cause = Box::new(invalid!(
                    "it is not one of the chain's own options, whose forwards the fit finds: Calibrator::fit takes any quotes"
                ));
                return Err(Error::Quote { index, cause });
            };
            let (old, position) = candidates.remove(found);
            chosen[position] = true;
            let place: usize = places[&position];
            // After an earlier fit, the quotes are without their premiums and the records are not.
            let premium = records[place].value - old.value;
            for record in [&mut records[place], &mut as_given[place]] {
                (record.value, record.weight) =
                    (record.value + (quote.value - old.value), quote.weight);
                if quote.spread != old.spread {
                    let (bid, ask) = quote.spread.unwrap_or((f64::NAN, f64::NAN));
                    (record.bid, record.ask) = (bid + premium, ask + premium);
                }
            }
        }
        if quotes.len() < as_read.len() {
            self.filter.chosen = Some(chosen);
        }
        Ok(())
    }
}

/// A chain's records, as the last round has left them.
struct Rounds<'a> {
    origin: &'a Origin,
    survey: Survey,
}

impl Rounds<'_> {
    /// The places of the records that have premiums. Those of an expiry without a forward have none.
    fn priced(&self) -> impl Iterator<Item = usize> {
        let records = &self.origin.survey.records;
        (0..records.len()).filter(|&place| records[place].contract().is_valid())
    }
}

impl Source for Rounds<'_> {
    fn as_quoted(&self) -> Result<Vec<Quote>> {
        self.origin.check_room()?;
        let first = &self.origin.survey;
        let quoted = |place: usize| {
            let (own, contract) =
                (first.records[place].quote(first.unit), self.survey.records[place].contract());
            if contract.is_valid() { Quote { contract, ..own } } else { own }
        };
        Ok(self.priced().map(quoted).collect())
    }

    fn to_fit(&mut self, without_premiums: Option<Vec<Quote>>) -> Result<Vec<Quote>> {
        self.origin.check_room()?;
        let Origin { survey: first, rules, filter, .. } = self.origin;
        if let Some(quotes) = without_premiums {
            let mut records = first.as_given.clone();
            for (place, quote) in self.priced().zip(quotes) {
                let (bid, ask) = quote.spread.unwrap_or((f64::NAN, f64::NAN));
                records[place] =
                    Record { value: quote.value, bid, ask, term: None, ..records[place] };
            }
            self.survey = Survey::new(records, first.unit, rules);
        }
        let chain = filter.chain(&self.survey, &mut Vec::new())?;
        memory::collect(chain.quotes.iter().map(|quote| quote.with_exercise(Exercise::European)))
    }
}
