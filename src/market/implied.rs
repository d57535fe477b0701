//! The market that a caller's own quotes imply.

use super::chain::{Chain, Selection};
use super::record::{Record, Term};
use super::rules::{PremiumUnit, Rules, StrikeUnit};
use super::term_structure::Market;
use crate::calibrate::{Quote, Unit};
use crate::contract::Contract;
use crate::curves::{CashDividend, GivenCarry};
use crate::error::{Error, Result, check_range};
use crate::memory::{self, invalid};
use crate::note::Note;

/// More bytes than all that is allocated for one quote, and than the curve's matrices.
const BYTES_A_QUOTE: usize = 2048;
const BYTES_BESIDE: usize = 2 * memory::SPARE;

impl Market {
    /// The forwards and the rates that prices of calls and puts imply, by put-call parity.
    ///
    /// The quotes' own rates and yields are not used. The rates come from one smooth curve, on which
    /// each expiry counts by how well it tells its own. An expiry that has no call and put of one
    /// strike is left out. [`apply`](Self::apply) gives a quote's contract the result.
    ///
    /// # Errors
    /// If a quote is invalid, American or not a price, if the quotes cannot tell a rate that matters, or if
    /// they make no sense together, as when their premiums are in cents.
    pub fn from_parity(quotes: &[Quote]) -> Result<Self> {
        Self::from_parity_with_notes(quotes, false, &mut Vec::new())
    }

    /// The same, where each quote's rate is known, so that only the forwards are sought.
    pub fn from_parity_at_given_rates(quotes: &[Quote]) -> Result<Self> {
        Self::from_parity_with_notes(quotes, true, &mut Vec::new())
    }

    pub(crate) fn from_parity_with_notes(
        quotes: &[Quote],
        rates_are_given: bool,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        if let Some(index) = quotes.iter().position(|quote| quote.exercise.is_early()) {
            let cause = Box::new(invalid!(
                "parity holds for an American option only once a fit has given its premium"
            ));
            return Err(Error::Quote { index, cause });
        }
        Ok(implied(quotes, rates_are_given, &[], notes)?.market)
    }
}

impl Chain {
    /// The quotes that are fit to use among prices of calls and puts, with forwards from parity.
    ///
    /// Each quote's rate is taken as known, and its yield is not used. The quotes may be American,
    /// since [`fit`](Self::fit) corrects the forwards for that. Their `lines` are their positions.
    pub fn from_parity(quotes: &[Quote], cash_dividends: &[CashDividend]) -> Result<Self> {
        Self::from_parity_with_notes(quotes, cash_dividends, &mut Vec::new())
    }

    pub(crate) fn from_parity_with_notes(
        quotes: &[Quote],
        cash_dividends: &[CashDividend],
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        CashDividend::validate_all(cash_dividends)?;
        implied(quotes, true, cash_dividends, notes)
    }
}

fn implied(
    quotes: &[Quote],
    rates_are_given: bool,
    cash_dividends: &[CashDividend],
    notes: &mut Vec<Note>,
) -> Result<Chain> {
    memory::check_room(quotes.len().saturating_mul(BYTES_A_QUOTE).saturating_add(BYTES_BESIDE))?;
    let record = |line, quote: &Quote| {
        let Contract { option_type, spot, strike, maturity, rate, .. } = quote.contract;
        let rate = if rates_are_given { rate } else { f64::NAN };
        quote.contract.with_rates(if rates_are_given { rate } else { 0.0 }, 0.0).validate()?;
        quote.check_exercise()?;
        check_range("the price", quote.value, 0.0, 1e100)?;
        if quote.unit != Unit::Price {
            return Err(invalid!("parity needs a price, not a volatility"));
        }
        let (bid, ask) = quote.spread.unwrap_or((f64::NAN, f64::NAN));
        let option_type = Some(option_type);
        Ok(Record {
            line,
            option_type,
            spot,
            strike,
            maturity,
            rate,
            value: quote.value,
            bid,
            ask,
            weight: quote.weight,
            term: Term::of(quote.exercise),
            ..Record::BLANK
        })
    };
    let named = |(index, quote)| {
        record(index, quote).map_err(|cause| Error::Quote { index, cause: Box::new(cause) })
    };
    let records = quotes.iter().enumerate().map(named).collect::<Result<_>>()?;
    let cash_dividends = memory::collect(cash_dividends.iter().copied())?;
    let rules = Rules {
        strike_unit: Some(StrikeUnit::Money),
        premium_unit: Some(PremiumUnit::Money),
        needs_parity: true,
        carry: GivenCarry { cash_dividends, ..GivenCarry::default() },
        ..Rules::default()
    };
    Chain::new(records, Unit::Price, &rules, &Selection::default(), notes)
}
