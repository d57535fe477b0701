//! A table of trades to be valued, or of options whose volatilities are to be found.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use anyhow::{Context, Result, bail};

use super::book_market::OwnMarket;
use super::table::{self, Field, Purpose, Settings, Sheet, Source, Values};
use crate::contract::{Barriers, Contract, Exercise, OptionType, Trade};
use crate::curves::{Market, Position};
use crate::error::Error;
use crate::grid::Product;
use crate::market::Term;
use crate::model::Model;
use crate::note::Note;
use crate::value::{self, Measure, Request, Valuations};
use crate::wording::some_lines;

/// The trades of a table in their market, with the text that stands beside them.
pub struct Book {
    /// A trade without a strike has NaN for it.
    contracts: Vec<Contract>,
    /// The cash dividends, and the shape of the curves.
    market: Market,
    terms: Vec<Option<Term>>,
    /// These three are empty, or have an item for each row.
    barriers: Vec<Option<Barriers>>,
    /// Whether the row has no type, and whether no strike.
    lacks: Vec<[bool; 2]>,
    /// The trade of a row that is more than a [`Product`] can be, without its barriers.
    trades: Vec<Option<Trade>>,
    prices: Vec<f64>,
    /// Each row's quantity, and what to say with a total.
    quantities: crate::Result<(Vec<f64>, Vec<Note>)>,
    lines: Vec<u32>,
    flaws: BTreeMap<usize, String>,
    /// The columns that do not describe the options: their titles, and a row for each option.
    other_titles: Vec<String>,
    others: Sheet<'static>,
}

impl Book {
    pub(super) fn new(
        source: &Source,
        settings: &Settings,
        with_prices: bool,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let mut values = Values::new(source, settings, Purpose::Book, notes)?;
        let (terms, barriers) = (values.terms(), values.barriers()?);
        let payoffs = values.payoffs(&terms)?;
        let (contracts, market) = contracts(&mut values, &terms)?;
        values.compare_with_names(contracts.iter().map(|own| (own.option_type, own.strike)));
        let trades = values.trades(&payoffs, &contracts, &terms);
        let prices = if with_prices { values.prices()? } else { Vec::new() };
        values.notes.extend(settings.barriers.idle(&barriers));

        let expiry = if source.has(Field::Maturity) { Field::Maturity } else { Field::Expiry };
        let described =
            [Field::Type, Field::Spot, Field::Strike, expiry, Field::Rate, Field::Dividend];
        let described = described.into_iter().chain(with_prices.then_some(Field::Price));
        let used: Vec<_> =
            described.filter_map(|field| Some(source.layout.column(field, None)?.index)).collect();
        let is_other = |column: &usize| {
            source.layout.grid.is_none()
                && !source.title(*column).is_empty()
                && !used.contains(column)
        };
        let columns: Vec<_> =
            (0..source.sheet.width(source.layout.header)).filter(is_other).collect();
        let mut others = Sheet::default();
        for slot in source.slots.iter().filter(|_| !columns.is_empty()) {
            // A sheet keeps no empty row, so each starts with a mark.
            let cells = columns.iter().map(|&column| source.sheet.cell(slot.row(), column));
            others.push(0, ["+"].into_iter().chain(cells))?;
        }
        Ok(Self {
            contracts,
            market,
            terms,
            barriers,
            lacks: values.lacks,
            trades,
            prices,
            quantities: table::quantities(source, settings).map_err(super::refusal),
            lines: (0..source.len()).map(|index| source.line(index) as u32).collect(),
            flaws: values.flaws,
            other_titles: columns.iter().map(|&column| source.title(column).into()).collect(),
            others,
        })
    }

    /// The book of the one trade that settings describe, with a row for each level of its barrier.
    pub(super) fn of_settings(settings: &Settings, notes: &mut Vec<Note>) -> Result<Self> {
        let Settings { option_type, spot, forward, strike, rate, dividend, .. } = *settings;
        let maturity = settings.years(notes)?;
        let barriers = settings.barriers.each()?;
        let is_touch = settings.barriers.rebate.is_some()
            && !barriers.is_empty()
            && option_type.is_none()
            && strike.is_none();
        let is_vanilla = !is_touch && settings.payoff.kind.is_none_or(|kind| kind == 0);
        let has = [
            ("`type`", !is_vanilla || option_type.is_some()),
            ("`spot`", spot.or(forward).is_some() || settings.market.is_some()),
            ("`strike`", !is_vanilla || strike.is_some()),
            ("`maturity`", maturity.is_some()),
        ];
        let missing: Vec<_> = has.iter().filter(|part| !part.1).map(|part| part.0).collect();
        if !missing.is_empty() {
            bail!("the option needs {}", missing.join(", "));
        }
        let count = barriers.len().max(1);
        let [spot_or_nan, strike, maturity] =
            [spot, strike, maturity].map(|own| own.unwrap_or(f64::NAN));
        let [rate_or_zero, dividend_or_zero] =
            [rate, dividend].map(|own| own.map_or(0.0, |own| own.value));
        let contract = Contract::call(spot_or_nan, strike, maturity)
            .with_rates(rate_or_zero, dividend_or_zero);
        let mut contracts =
            vec![
                Contract { option_type: option_type.unwrap_or(OptionType::Call), ..contract };
                count
            ];
        let own = OwnMarket {
            has_spot: spot.is_some(),
            has_rate: rate.is_some(),
            has_yield: dividend.is_some(),
            forwards: forward.map(|forward| vec![forward; count]),
            today: settings.date(),
        };
        let market = settings.complete(&mut contracts, &own, notes)?;
        notes.extend(settings.barriers.idle(&barriers));
        let (has, exercise) = (
            [option_type.is_some(), settings.strike.is_some()],
            settings.exercise.unwrap_or_default(),
        );
        let is_more = !settings.payoff.are_plain() || exercise == Exercise::Bermudan;
        let trade = is_more
            .then(|| {
                settings.payoff.trade(
                    &contracts[0],
                    has,
                    exercise,
                    settings.date(),
                    &settings.hints,
                )
            })
            .transpose()?;
        let (prices, flaws, other_titles, others) = Default::default();
        Ok(Self {
            contracts,
            market,
            terms: vec![settings.exercise.and_then(Term::of); count],
            barriers,
            lacks: vec![has.map(|has| !has); count],
            trades: vec![trade; count],
            prices,
            quantities: Ok((vec![1.0; count], Vec::new())),
            lines: vec![0; count],
            flaws,
            other_titles,
            others,
        })
    }

    /// Values each row as [`value`](crate::value::value) does, with its barriers and on its curves. A
    /// row that could not be read has the cause as its status.
    pub fn value(
        &self,
        model: &Model,
        request: &Request,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> crate::Result<Valuations> {
        // Inlined, a European row's position is never built: only its contract is read.
        let position = std::convert::identity(
            #[inline(always)]
            |row| self.position(row),
        );
        value::value_rows(model, self.contracts.len(), &position, request, progress)
    }

    /// The [total](Valuations::total) of this book's valuations, with each trade's size from the column `quantity`.
    ///
    /// # Errors
    /// If any row has failed, or its quantity cannot be read.
    pub fn total(&self, valuations: &Valuations) -> crate::Result<Valuations> {
        if let [(row, cause), ..] = valuations.failures() {
            let (failed, line) = (valuations.failures().len(), self.line(*row));
            return Err(Error::Invalid(format!(
                "there is no total, since {failed} of the trades failed. The first is on line {line}: {cause}"
            )));
        }
        let (quantities, notes) = self.quantities.as_ref().map_err(Error::clone)?;
        let mut total = valuations.total(quantities)?;
        total.notes.extend_from_slice(notes);
        let has_one_spot = self.contracts.iter().all(|own| own.spot == self.contracts[0].spot);
        total.notes.extend((!has_one_spot && total.column(Measure::Delta).is_some()).then(|| {
            Note::warning("the trades have different spots, so the total's delta is for a move of 1 in each of them")
        }));
        Ok(total)
    }

    /// The Black-Scholes volatility of each of these prices.
    pub(crate) fn invert(
        &self,
        prices: &[f64],
        threads: usize,
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> crate::Result<Valuations> {
        value::implied_volatilities(
            prices.len(),
            &|row| self.position(row),
            &|row| prices[row],
            threads,
            progress,
        )
    }

    #[inline(always)]
    pub(crate) fn position(&self, row: usize) -> crate::Result<Position<'_>> {
        let may_be_unread = self.terms[row].is_some() || !self.flaws.is_empty();
        if may_be_unread && let Some(error) = self.unread(row) {
            return Err(error);
        }
        let mut position = self.product(row).position();
        if let Some(trade) = self.trade(row) {
            let barriers = position.trade.barriers;
            position.trade = trade.clone();
            position.trade.barriers = barriers;
        }
        Ok(position)
    }

    #[inline]
    pub(super) fn trade(&self, row: usize) -> Option<&Trade> {
        self.trades.get(row)?.as_ref()
    }

    pub(super) fn lacks_type(&self, row: usize) -> bool {
        self.lacks.get(row).is_some_and(|own| own[0])
    }

    /// One contract for each row, without its exercise, its barriers and its cash dividends.
    pub fn contracts(&self) -> &[Contract] {
        &self.contracts
    }

    /// A row's option with those terms, on the book's curves. Price it only if it has no [`flaw`](Self::flaw).
    #[inline]
    pub fn product(&self, row: usize) -> Product<'_> {
        Product {
            contract: self.contracts[row],
            exercise: Term::exercise(self.terms[row]),
            cash_dividends: &self.market.cash_dividends,
            barriers: self.barriers.get(row).copied().flatten(),
            is_touch: self.lacks_type(row),
            curves: Some(&self.market),
        }
    }

    /// Each option's price, if the book is from [`Reader::priced_book`](super::Reader::priced_book).
    pub fn prices(&self) -> &[f64] {
        &self.prices
    }

    /// Why this row is not a European or an American option, if it is not: a cell is missing or cannot
    /// be read, or the row describes another kind of contract. [`value`](Self::value) takes many of those.
    pub fn flaw(&self, row: usize) -> Option<Error> {
        let other = |trade: &Trade| match trade.exercise {
            Exercise::Bermudan => "Bermudan".into(),
            _ => format!("of the payoff {}", trade.payoff.name()),
        };
        let other = self
            .product(row)
            .barriers
            .map(|_| "a barrier option".into())
            .or_else(|| self.trade(row).map(other));
        self.unread(row).or_else(|| {
            Some(Error::Invalid(format!("it is {}, which only `value` prices", other?)))
        })
    }

    /// Why the row's product is not all that the row says, if it is not.
    fn unread(&self, row: usize) -> Option<Error> {
        let term = self.terms[row].filter(|term| !term.is_style()).map(|term| {
            format!(
                "it is {}, and a row is read only for its `exercise`, its `payoff`, and barriers under `kind`, `barrier`, `rebate` and `monitoring`",
                term.description()
            )
        });
        term.or_else(|| self.flaws.get(&row).cloned()).map(Error::Invalid)
    }

    /// The line of the file on which this row stands.
    pub fn line(&self, row: usize) -> usize {
        self.lines[row] as usize
    }

    /// The titles of the columns that do not describe the options.
    pub fn other_titles(&self) -> impl Iterator<Item = &str> {
        self.other_titles.iter().map(String::as_str)
    }

    /// A row's text in one of those columns.
    pub fn other_cell(&self, row: usize, column: usize) -> &str {
        self.others.cell(row, column + 1)
    }
}

/// Reads one field at a time straight into the contracts, so that a large book is held only once.
fn contracts(values: &mut Values, terms: &[Option<Term>]) -> Result<(Vec<Contract>, Market)> {
    let (source, settings) = (values.source, values.settings);
    let mut contracts = vec![Contract::call(f64::NAN, f64::NAN, f64::NAN); source.len()];
    let mut fill = |place: fn(&mut Contract) -> &mut f64, given: Option<Vec<f64>>| {
        let rows = contracts.iter_mut().zip(given.iter().flatten());
        rows.for_each(|(contract, value)| *place(contract) = *value);
        given.is_some()
    };
    let [has_types, has_strikes] =
        [0, 1].map(|term| values.lacks.is_empty() || values.lacks.iter().any(|own| !own[term]));
    let has_spot = fill(|contract| &mut contract.spot, values.spots()?);
    fill(|contract| &mut contract.strike, has_strikes.then(|| values.strikes()).transpose()?);
    fill(|contract| &mut contract.maturity, Some(values.maturities()?));
    let has_rate = fill(|contract| &mut contract.rate, values.rates()?);
    let has_yield = fill(|contract| &mut contract.dividend, values.dividends()?);
    if has_types {
        let types = values.types(terms)?.context(
            "no column says call or put: name one with `column` type=HEADER, or give `type`",
        )?;
        contracts.iter_mut().zip(types).for_each(|(contract, side)| contract.option_type = side);
    }

    let is_saved = settings.market.is_some();
    let forwards = values.forwards(has_spot || is_saved)?;
    if !has_spot && !is_saved && forwards.is_none() {
        bail!(
            "no column gives the spot: give `spot` or `forward`, or name one with `column` spot=HEADER"
        );
    }
    let carry = &settings.rules.carry;
    if !(has_rate || is_saved || carry.rates.is_some()) {
        values.note("it gives no interest rate, so that is 0 (`rate` changes that)");
    }
    if !(has_yield || is_saved || carry.yields.is_some() || forwards.is_some())
        && settings.cash_dividends.is_empty()
    {
        values.note("it gives no dividend yield, so that is 0 (`dividend` changes that)");
    }
    let is_compared = has_yield && (has_spot || is_saved) && forwards.is_some();
    let yields: Vec<_> = contracts.iter().filter(|_| is_compared).map(|own| own.dividend).collect();
    let own = OwnMarket { has_spot, has_rate, has_yield, forwards, today: values.one_date() };
    let market = settings.complete(&mut contracts, &own, values.notes)?;
    let has_own_spots = own.forwards.is_some() || (has_spot && settings.spot.is_none());
    check_underlyings(values, &market, has_own_spots);
    let Some(forwards) = own.forwards else { return Ok((contracts, market)) };

    values.note("the yield is taken from the forward");
    for index in (0..forwards.len()).filter(|&index| forwards[index] <= 0.0) {
        values.flaw(Field::Forward, index, "the forward is not positive")?;
    }
    let differs = |&row: &usize| {
        (contracts[row].dividend - yields[row]).abs() * contracts[row].maturity > 1e-4
    };
    let contradicted: Vec<_> =
        (0..yields.len()).filter(differs).map(|row| source.line(row)).collect();
    if !contradicted.is_empty() {
        let (count, lines) = (contradicted.len(), some_lines(&contradicted));
        values.warn(format!("the forward is used, but the dividend yield contradicts it for {count} options ({lines})"));
    }
    Ok((contracts, market))
}

/// Refuses each row that names another underlying than the market's. A market without a name cannot
/// be that of several, unless each row has its own spot and there are no cash dividends.
fn check_underlyings(values: &mut Values, market: &Market, has_own_spots: bool) {
    let source = values.source;
    let is_shared = market.underlying.is_some()
        || values.settings.market.is_some()
        || !market.cash_dividends.is_empty();
    if has_own_spots && !is_shared {
        return;
    }
    let named = source.underlyings().enumerate().filter(|(_, name)| !name.is_empty());
    let Some(first) = market.underlying().or(named.clone().next().map(|first| first.1)) else {
        return;
    };
    for (row, name) in named.filter(|(_, name)| !table::is_same_underlying(name, first)) {
        let [name, first] = [name, first].map(crate::wording::excerpt);
        if market.underlying.is_none() {
            return values.warn(format!(
                "it has options on both {first} and {name}, and all are priced in one market (`underlying` says whose that is)"
            ));
        }
        values.refuse::<()>(
            row,
            format!("it is an option on {name}, but the market is that of {first}"),
        );
    }
}
