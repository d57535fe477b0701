//! The market of a book. A setting outweighs a column, and a column outweighs a saved market.

use anyhow::{Result, ensure};

use super::table::{Settings, by_calendar_day, is_same_underlying};
use crate::contract::Contract;
use crate::curves::{CashDividend, Curve, Market, implied_yield};
use crate::note::Note;
use crate::time::{DAYS_A_YEAR, Moment};
use crate::wording::{excerpt, rounded};

/// What a book's rows, or the settings in their place, say of the market.
pub(super) struct OwnMarket {
    pub has_spot: bool,
    pub has_rate: bool,
    pub has_yield: bool,
    pub forwards: Option<Vec<f64>>,
    /// The valuation date, if the rows have one and the same.
    pub today: Option<Moment>,
}

impl Settings {
    /// The saved market, if there is one, with all that the settings say in place of its own.
    /// Dividends with dates are put on the clock of the `contracts`.
    pub(super) fn market_on(
        &self,
        today: Option<Moment>,
        contracts: &[Contract],
        notes: &mut Vec<Note>,
    ) -> Result<Market> {
        let mut market = self.market.clone().unwrap_or(Ok(Market::new(f64::NAN)))?;
        if let Some((then, today)) =
            market.date.zip(today).filter(|(then, today)| then.day != today.day)
        {
            let coming = as_of(today, then, &market.cash_dividends);
            if coming.len() < market.cash_dividends.len() {
                let text = "a saved cash dividend has been paid by the valuation date, so the saved spot is out of date";
                notes.push(Note { is_warning: self.spot.is_none(), text: text.into() });
            }
            market.cash_dividends = coming;
        }
        ensure!(
            today.is_some() || market.date.is_none() || market.cash_dividends.is_empty(),
            "the saved market has cash dividends, so the book needs one valuation date: give `date`"
        );
        let mut named = self.cash_dividends.after(today, notes)?;
        let maturities = || contracts.iter().map(|contract| contract.maturity);
        by_calendar_day(
            &mut named,
            today.filter(|_| self.cash_dividends.has_dates()),
            maturities(),
        );
        by_calendar_day(&mut market.cash_dividends, market.date.and(today), maturities());
        let all = joined(named, &market.cash_dividends, notes);
        if all != market.cash_dividends {
            market = market.with_forwards_held(all)?;
        }
        let carry = &self.rules.carry;
        let rates = carry.rates.clone().or(self.rate.map(|rate| Curve::flat(rate.value)));
        let yields = carry.yields.clone().or(self.dividend.map(|rate| Curve::flat(rate.value)));
        let market = rates.into_iter().fold(market, Market::with_rates);
        let mut market = yields.into_iter().fold(market, Market::with_yields);
        market.spot = self.spot.unwrap_or(market.spot);
        market.underlying = self.underlying.clone().or(market.underlying);
        market.date = today;
        Ok(market)
    }

    /// Gives contracts the spot, zero rate and yield that they lack. Returns the market whose curves,
    /// shifted [through](Market::through) a contract, are that row's.
    pub(super) fn complete(
        &self,
        contracts: &mut [Contract],
        own: &OwnMarket,
        notes: &mut Vec<Note>,
    ) -> Result<Market> {
        let mut market = self.market_on(own.today, contracts, notes)?;
        self.tell_sources(contracts, own, notes);
        if let (Some(name), Some(Ok(saved))) = (&self.underlying, &self.market)
            && let Some(other) = saved.underlying().filter(|other| !is_same_underlying(name, other))
        {
            let [name, other] = [name, other].map(excerpt);
            ensure!(
                own.has_spot,
                "`underlying` is {name}, but the market is that of {other}: give `spot` too, if you mean it"
            );
            notes.push(Note::warning(format!(
                "{name} is priced on the curves and dividends of {other}"
            )));
        }
        let is_on_future = market.spot.is_nan() && !own.has_spot;
        if own.has_rate {
            market = market.with_rates(0.0);
        }
        if own.has_yield || own.forwards.is_some() {
            // A future has no drift, whatever the rates do.
            let shape = if is_on_future { market.rates.clone() } else { Curve::flat(0.0) };
            market = market.with_yields(shape);
        }
        for contract in contracts.iter_mut() {
            let Contract { spot, maturity, rate, dividend, .. } = *contract;
            contract.spot = if own.has_spot { spot } else { market.spot };
            contract.rate = if own.has_rate { rate } else { market.rates.rate(maturity) };
            contract.dividend = if own.has_yield { dividend } else { market.yields.rate(maturity) };
        }
        for (contract, &forward) in contracts.iter_mut().zip(own.forwards.iter().flatten()) {
            let Contract { maturity, rate, .. } = *contract;
            contract.spot = if is_on_future { forward } else { contract.spot };
            contract.dividend = implied_yield(forward, contract.spot, rate, maturity);
            // A forward already allows for the cash dividends, which must not count again.
            contract.dividend =
                market.through(contract).with_remaining_yield(maturity).yields.rate(maturity);
        }
        Ok(market)
    }

    /// Says what becomes of a saved market.
    fn tell_sources(&self, contracts: &[Contract], own: &OwnMarket, notes: &mut Vec<Note>) {
        let has_rate = own.has_rate || self.rules.carry.rates.is_some();
        let has_yield =
            own.has_yield || own.forwards.is_some() || self.rules.carry.yields.is_some();
        let longest = contracts.iter().map(|contract| contract.maturity).fold(0.0, f64::max);
        if let Some(unused) = &self.unused_market {
            let lost =
                unused.view().with_whole_yield(longest).map(|whole| whole.yields.rate(longest));
            if !has_rate && unused.rates.rate(longest) != 0.0 {
                notes.push(Note::warning(
                    "the saved fit has a market, which is not used, so the interest rate is 0: give `use-market` or `rate`",
                ));
            } else if !has_yield
                && self.cash_dividends.is_empty()
                && lost.is_ok_and(|lost| lost.abs() > 1e-9)
            {
                notes.push(Note::new(
                    "the saved fit's dividends are not used (`use-market` changes that)",
                ));
            }
        }
        let Some(Ok(saved)) = &self.market else { return };
        let replaced = [("spot", own.has_spot), ("rate", has_rate), ("yield", has_yield)];
        let replaced: Vec<_> = replaced.iter().filter(|part| part.1).map(|part| part.0).collect();
        let last = saved.last_listed();
        if !replaced.is_empty() {
            let (saved, parts) =
                (if last.is_some() { "saved " } else { "" }, replaced.join(" and "));
            notes.push(Note::new(format!("what is given replaces the {saved}market's {parts}")));
        }
        if let Some(last) = last.filter(|last| !(has_rate && has_yield) && longest > 1.01 * last) {
            notes.push(Note::new(format!(
                "beyond the saved market's last expiry, at {} years, its rate and yield are held",
                rounded(last, 4)
            )));
        }
    }
}

/// The dividends that were to come `then`, as they stand `today`. Each keeps its date.
fn as_of(today: Moment, then: Moment, dividends: &[CashDividend]) -> Vec<CashDividend> {
    let coming = |paid: &CashDividend| {
        let ex_date = Moment { day: then.day_after(DAYS_A_YEAR * paid.time), clock: None };
        Some(CashDividend::new(today.years_to_ex_date(ex_date)?, paid.amount))
    };
    dividends.iter().filter_map(coming).collect()
}

/// The dividends that are named, and the saved ones that are not within a day of any of those.
fn joined(
    named: Vec<CashDividend>,
    saved: &[CashDividend],
    notes: &mut Vec<Note>,
) -> Vec<CashDividend> {
    let is_named = |paid: &CashDividend| {
        named.iter().any(|own| DAYS_A_YEAR * (own.time - paid.time).abs() < 1.0 - 1e-6)
    };
    let kept: Vec<_> = saved.iter().copied().filter(|paid| !is_named(paid)).collect();
    if !named.is_empty() && !kept.is_empty() {
        notes.push(Note::new(format!(
            "the market's {} other cash dividends are kept (an amount of 0 on its date removes one)",
            kept.len()
        )));
    }
    let mut all = [named, kept].concat();
    all.sort_by(|a, b| a.time.total_cmp(&b.time));
    all
}
