//! A table's quotes, as records for the market to make sense of.

use anyhow::{Context, Result, bail};

use super::columns::{Column, option_type};
use super::dividends::by_calendar_day;
use super::expiry::Listing;
use super::names::is_on_index;
use super::number::{self, Suffix};
use super::settings::Settings;
use super::{Field, Mark, Named, Notation, Purpose, Source, Values};
use crate::calibrate::Unit;
use crate::contract::OptionType;
use crate::files::text::key;
use crate::market::{Chain, Note, Record, Rules, StrikeUnit, median};

type Place = fn(&mut Record) -> &mut f64;

fn set(records: &mut [Record], place: Place, values: Option<Vec<f64>>) {
    records
        .iter_mut()
        .zip(values.into_iter().flatten())
        .for_each(|(record, value)| *place(record) = value);
}

/// The quotes of a table that are fit to use.
pub fn chain(mut source: Source, settings: &Settings, notes: &mut Vec<Note>) -> Result<Chain> {
    let underlying = source.choose_underlying(settings, notes)?;
    let today = source.choose_date(settings, notes)?;
    let mut values = Values::new(&source, settings, Purpose::Quotes, notes)?;
    values.today = today;
    let mut rules = settings.rules.clone();
    if today.is_some() && !source.is_one_text(Field::Date) {
        // A row whose date cannot be read may be of another day.
        let mut dated = Values::new(&source, settings, Purpose::Quotes, &mut Vec::new())
            .and_then(|mut own| own.own_dates().map(|_| own.flaws));
        dated.iter_mut().for_each(|flaws| values.flaws.append(flaws));
    }
    rules.exercise_is_unsaid = settings.exercise.is_none() && !source.states_exercise();
    let is_on_share =
        |(root, listing): (&str, Listing)| listing.is_in_america && !is_on_index(root);
    let is_titled_index =
        source.layout.header > 0 && key(source.sheet.cell(0, 0)).ends_with("index");
    rules.is_on_a_share =
        !is_titled_index && source.roots().zip(values.listings()).any(is_on_share);
    rules.at_the_money_is_forward =
        source.columns(Field::AtTheMoney).any(|column| source.is_titled(&column, "atmf"));

    let terms = values.terms();
    let record = |(index, &term)| Record { line: source.line(index), term, ..Record::BLANK };
    let mut records: Vec<_> = terms.iter().enumerate().map(record).collect();
    let spots = values.spots()?;
    set(&mut records, |record| &mut record.forward, values.forwards(spots.is_some())?);
    set(&mut records, |record| &mut record.spot, spots);
    let has_strikes = settings.strike.is_some()
        || [Field::Strike, Field::Moneyness, Field::Symbol]
            .into_iter()
            .any(|field| source.has(field));
    let is_by_delta = !has_strikes && source.has(Field::AtTheMoney);
    if !is_by_delta {
        let strikes = values.strikes_in_any_unit(&mut rules)?;
        set(&mut records, |record| &mut record.strike, Some(strikes));
    }
    set(&mut records, |record| &mut record.maturity, Some(values.maturities()?));
    set(&mut records, |record| &mut record.rate, values.rates()?);
    set(&mut records, |record| &mut record.dividend, values.dividends()?);
    for (record, side) in records.iter_mut().zip(values.types(&terms)?.into_iter().flatten()) {
        record.option_type = Some(side);
    }
    let weights = |values: &mut Values, field| {
        values.source.has(field).then(|| values.plain(field)).transpose()
    };
    set(&mut records, |record| &mut record.weight, values.given(Field::Weight, None, weights)?);
    let unit = if is_by_delta {
        records = values.smiles_by_delta(&records, rules.at_the_money_is_forward)?;
        Unit::Volatility
    } else {
        values.quotes(&mut records)?
    };

    values.mark_unread(&mut records)?;

    rules.other_time_unit = values.other_time_unit;
    let (dividends, today) = (&mut rules.carry.cash_dividends, values.one_date());
    *dividends = settings.cash_dividends.after(today, values.notes)?;
    by_calendar_day(dividends, today, records.iter().map(|record| record.maturity));
    let date = values.today.or_else(|| values.tentatively(|values| values.date_above()).flatten());
    let date = date.zip(values.listings().next()).map(|(date, listing)| listing.local(date));
    let mut chain = Chain::new(records, unit, &rules, &settings.selection, notes)?;
    (chain.market.date, chain.market.underlying) = (date, underlying);
    Ok(chain)
}

/// The records whose spot is over 2% from the median of their expiry, if at most one in five of that expiry is.
fn stray_spots<'a>(records: impl Iterator<Item = &'a Record>) -> Vec<usize> {
    let mut all: Vec<_> = records.enumerate().filter(|own| own.1.spot > 0.0).collect();
    all.sort_by_key(|own| own.1.maturity.to_bits());
    let strays = all.chunk_by(|a, b| a.1.maturity == b.1.maturity).map(|expiry| {
        let usual = median(expiry.iter().map(|own| own.1.spot)).unwrap_or(f64::NAN);
        let is_far = |own: &&(usize, &Record)| (own.1.spot / usual - 1.0).abs() > 0.02;
        let far: Vec<_> = expiry.iter().filter(is_far).map(|own| own.0).collect();
        if 5 * far.len() <= expiry.len() { far } else { Vec::new() }
    });
    strays.flatten().collect()
}

impl Values<'_> {
    /// Gives a flaw to the records of each row that could not be read. If there are many, the fault is the table's.
    fn mark_unread(&mut self, records: &mut [Record]) -> Result<()> {
        let (source, count) = (self.source, self.source.len());
        let levels: [(Field, Place); 3] = [
            (Field::Strike, |record| &mut record.strike),
            (Field::Spot, |record| &mut record.spot),
            (Field::Forward, |record| &mut record.forward),
        ];
        let of_a_row = records.len() / count;
        for (field, place) in levels {
            // Only a logarithm can be negative, and none is so large.
            if median(records.iter_mut().map(|record| *place(record))) > Some(5.0) {
                for (index, record) in records.iter_mut().step_by(of_a_row).enumerate() {
                    if *place(record) <= 0.0 {
                        self.flaw(field, index, "it is not positive")?;
                    }
                }
            }
        }
        for index in stray_spots(records.iter().step_by(of_a_row)) {
            self.flaw(Field::Spot, index, "it is far from the other spots of its expiry")?;
        }
        let Some((&first, problem)) = self.flaws.first_key_value() else { return Ok(()) };
        let said = source.on_line(first, problem);
        if 3 * self.flaws.len() > count || self.settings.selection.strict {
            bail!(said);
        }
        let has_no_strike = |index: usize| {
            records[index * of_a_row].strike.is_nan() && records[index * of_a_row].delta.is_nan()
        };
        let has_expiries = [Field::Maturity, Field::Expiry, Field::Symbol]
            .into_iter()
            .any(|field| source.has(field));
        let is_heading = |index: &&usize| {
            has_no_strike(**index) && source.sheet.width(source.slots[**index].row()) <= 2
        };
        if let Some(&index) = self.flaws.keys().find(is_heading).filter(|_| !has_expiries) {
            bail!(
                "line {} may be the heading of another expiry, and no column gives each row's: keep one expiry in the file",
                source.line(index)
            );
        }
        // A heading, a future or the underlying itself has no strike, and is no cause for alarm.
        let strikes: Vec<_> = source.texts(Field::Strike).collect();
        let is_no_option =
            |index: usize| source.has(Field::Strike) && number::is_missing(strikes[index]);
        for &index in self.flaws.keys() {
            let flaw = if is_no_option(index) { "no strike" } else { "a cell that cannot be read" };
            records[index * of_a_row..][..of_a_row]
                .iter_mut()
                .for_each(|record| record.flaw = Some(flaw));
        }
        let unread = self.flaws.iter().find(|(index, _)| !is_no_option(**index));
        let warning = unread.map(|(&index, problem)| {
            format!("{}. Such rows are left out", source.on_line(index, problem))
        });
        self.notes.extend(warning.map(Note::warning));
        Ok(())
    }

    /// The strikes as they are written. `rules` gets their unit, if the table states one.
    fn strikes_in_any_unit(&mut self, rules: &mut Rules) -> Result<Vec<f64>> {
        let source = self.source;
        let has_money = self.settings.strike.is_some()
            || source.has(Field::Strike)
            || source.has(Field::Symbol);
        let field = if has_money { Field::Strike } else { Field::Moneyness };
        let first = source.cells(field).find_map(|(text, kind)| number::of_cell(text, kind));
        let suffix = first.map_or(Suffix::None, |written| written.suffix);
        let is_relative =
            field == Field::Moneyness || suffix != Suffix::None || self.is_titled_percent(field);
        if !source.has(field) || self.settings.strike.is_some() || !is_relative {
            return self.strikes();
        }
        let numbers = self.numbers(field)?;
        let strikes = self.convert(field, numbers, |value, own| {
            (own == suffix && !matches!(own, Suffix::Time(_))).then_some(value)
        })?;
        if let Some(index) = strikes.iter().position(|strike| strike.is_nan()) {
            self.flaw(field, index, "the value is missing")?;
        }
        if rules.strike_unit.is_some() {
            return Ok(strikes);
        }
        let title =
            source.columns(field).map(|column| key(source.title(column.index))).collect::<String>();
        let is_percent = suffix == Suffix::Percent
            || median(strikes.iter().map(|strike| strike.abs())) > Some(5.0);
        let over_forward = ["forward", "fwd", "kf"].iter().any(|word| title.contains(word));
        let (unit, meaning) = match (
            title.contains("log") || title.starts_with("ln"),
            is_percent,
            over_forward,
        ) {
            (true, false, _) => (StrikeUnit::Log, "ln(strike / forward)"),
            _ if strikes.iter().any(|strike| *strike <= 0.0) => {
                bail!(
                    "its moneyness is not positive, so it is no ratio: if it is ln(strike / forward), give `strike-unit` log"
                )
            }
            (_, false, false) => (StrikeUnit::Ratio, "fractions of the spot"),
            (_, true, false) => (StrikeUnit::Percent, "percent of the spot"),
            (_, false, true) => (StrikeUnit::ForwardRatio, "fractions of the forward"),
            (_, true, true) => (StrikeUnit::ForwardPercent, "percent of the forward"),
        };
        self.note(format!("its strikes are read as {meaning} (`strike-unit` changes that)"));
        rules.strike_unit = Some(unit);
        Ok(strikes)
    }

    /// Fills in the values, bids and asks, and gives their unit.
    fn quotes(&mut self, records: &mut [Record]) -> Result<Unit> {
        let source = self.source;
        let spread = source.has(Field::Bid) && source.has(Field::Ask);
        let spread_in_vol = spread
            && !source.has(Field::Price)
            && source.has(Field::Vol)
            && self.vol_is_inside_spread();
        let prices =
            source.has(Field::Price) || (spread && !spread_in_vol) || source.has(Field::Last);
        let vols =
            source.has(Field::Vol) || (source.has(Field::BidVol) && source.has(Field::AskVol));
        let unit = match (self.settings.quotes, prices, vols) {
            (None | Some(Unit::Price), true, _) => Unit::Price,
            (None | Some(Unit::Volatility), _, true) => Unit::Volatility,
            _ => bail!(
                "no column holds the quotes: name one with `column` price=HEADER or `column` vol=HEADER"
            ),
        };

        let places: [Place; 3] =
            [|record| &mut record.value, |record| &mut record.bid, |record| &mut record.ask];
        let fields = match unit {
            Unit::Price => self.price_fields(),
            _ if spread_in_vol => [Field::Vol, Field::Bid, Field::Ask],
            _ => [Field::Vol, Field::BidVol, Field::AskVol],
        };
        let mut notation = None;
        for (field, place) in fields.into_iter().zip(places).filter(|(field, _)| source.has(*field))
        {
            let values = if unit == Unit::Price {
                self.plain(field)?
            } else {
                let (values, own) = self.fractions(field, notation)?;
                notation = Some(own).filter(|&own| own == Notation::Percent);
                values
            };
            set(records, place, Some(values));
        }
        // Out of hours a chain has no bids and asks, and the prices that the user names are all there is.
        if source.columns(fields[0]).any(|column| column.rank == 0) {
            let has_bids = records.iter().any(|record| record.bid > 0.0);
            for record in records.iter_mut().filter(|record| !has_bids || record.ask == 0.0) {
                (record.bid, record.ask) = (f64::NAN, f64::NAN);
            }
        }
        for record in records.iter_mut().filter(|record| record.value.is_nan()) {
            record.value = 0.5 * (record.bid + record.ask);
        }
        // An exchange marks every option, but without a bid its mark is only a model's guess.
        if spread && source.columns(fields[0]).any(|column| source.is_titled(&column, "markprice"))
        {
            records.iter_mut().for_each(|record| record.bid = record.bid.max(0.0));
        }
        if unit == Unit::Price && vols && !self.vol_is_volume() {
            if self.settings.quotes.is_none() {
                self.note(
                    "its prices are fitted, not its volatilities (`quotes` vol changes that)",
                );
            }
            let own = self.tentatively(|values| values.fractions(Field::Vol, None));
            set(records, |record| &mut record.own_volatility, own.map(|own| own.0));
        }
        set(records, |record| &mut record.traded, self.last_trades()?);
        Ok(unit)
    }

    /// The fields of a price, its bid and its ask. The middle of those two beats the last trade.
    fn price_fields(&self) -> [Field; 3] {
        let has = |field| self.source.has(field);
        let is_quoted = has(Field::Price) || has(Field::Bid) && has(Field::Ask);
        [if is_quoted { Field::Price } else { Field::Last }, Field::Bid, Field::Ask]
    }

    /// Each option's price, as a book has it.
    pub fn prices(&mut self) -> Result<Vec<f64>> {
        let fields = self.price_fields();
        let has = fields.map(|field| self.source.has(field));
        let [mut prices, bids, asks] =
            [self.plain(fields[0])?, self.plain(fields[1])?, self.plain(fields[2])?];
        (has[0] || has[1] && has[2])
            .then_some(())
            .context("no column holds the prices: name one with `column` price=HEADER")?;
        for (index, price) in prices.iter_mut().enumerate().filter(|(_, price)| price.is_nan()) {
            *price = 0.5 * (bids[index] + asks[index]);
            if price.is_nan() || bids[index] > asks[index] || asks[index] == 0.0 {
                self.flaw(fields[0], index, "it has no price, nor a bid below an ask")?;
            }
        }
        Ok(prices)
    }

    /// The day of each last trade. Some vendors write just the time for one of today.
    fn last_trades(&mut self) -> Result<Option<Vec<f64>>> {
        let Some(column) = self.source.columns(Field::LastTrade).next() else { return Ok(None) };
        let moments = if self.source.is_titled(&column, "time") {
            self.tentatively(|values| values.moments(Field::LastTrade))
        } else {
            Some(self.moments(Field::LastTrade)?)
        };
        Ok(moments.map(|moments| {
            moments.iter().map(|moment| moment.map_or(f64::NAN, |moment| moment.day)).collect()
        }))
    }

    fn likely(&self, field: Field) -> impl Iterator<Item = f64> {
        self.source
            .texts(field)
            .map(|text| number::parse(text).map_or(f64::NAN, number::Written::likely))
    }

    /// Whether most volatilities lie between the bid and the ask, which are then volatilities too.
    fn vol_is_inside_spread(&self) -> bool {
        let [vols, bids, asks] =
            [Field::Vol, Field::Bid, Field::Ask].map(|field| self.likely(field));
        2 * vols.zip(bids.zip(asks)).filter(|(vol, (bid, ask))| (bid..=ask).contains(&vol)).count()
            > self.source.len()
    }

    /// Whether "Vol" or "Call Vol" counts contracts.
    fn vol_is_volume(&self) -> bool {
        let source = self.source;
        let is_short = |column: Column| {
            let title = key(source.title(column.index));
            column.rank > 0
                && title.split("vol").all(|rest| rest.is_empty() || option_type(rest).is_ok())
        };
        let is_count = |own: number::Written| {
            [Mark::Point, Mark::Comma].iter().any(|mark| own.value(*mark).fract() == 0.0)
        };
        source.columns(Field::Vol).any(is_short)
            && source.texts(Field::Vol).filter_map(number::parse).all(is_count)
    }

    /// A record for each delta of each row of a currency's smile.
    ///
    /// A risk reversal is the call's volatility less the put's, and a butterfly is their mean less
    /// the volatility at the money.
    fn smiles_by_delta(&mut self, rows: &[Record], is_at_the_forward: bool) -> Result<Vec<Record>> {
        let (middle, notation) = self.fractions(Field::AtTheMoney, None)?;
        let mut smiles = vec![(0, middle.clone())];
        for column in &self.source.layout.columns {
            match column.field {
                Field::VolAtDelta(delta) => {
                    smiles.push((delta, self.fractions(column.field, Some(notation))?.0))
                }
                Field::RiskReversal(delta) if self.source.has(Field::Butterfly(delta)) => {
                    let reversals = self.fractions(column.field, Some(notation))?.0;
                    let butterflies = self.fractions(Field::Butterfly(delta), Some(notation))?.0;
                    for sign in [-1, 1] {
                        let wing = |row: usize| {
                            middle[row] + butterflies[row] + 0.5 * f64::from(sign) * reversals[row]
                        };
                        smiles.push((sign * delta, (0..rows.len()).map(wing).collect()));
                    }
                }
                Field::Butterfly(delta) if self.source.has(Field::RiskReversal(delta)) => {}
                Field::RiskReversal(delta) | Field::Butterfly(delta) if !column.is_empty => {
                    bail!("at {delta} delta it has a risk reversal or a butterfly, but not both")
                }
                _ => {}
            }
        }
        let convention = self.settings.rules.delta.unwrap_or_default().name();
        let middle = if is_at_the_forward { "the forward" } else { "the straddle without delta" };
        self.note(format!(
            "its deltas are read as {convention} deltas (`delta` changes that), at the money as {middle}, \
             and a butterfly as that of the smile"
        ));
        let record = |row: usize, (delta, volatilities): &(i8, Vec<f64>)| Record {
            option_type: Some(if *delta < 0 { OptionType::Put } else { OptionType::Call }),
            delta: f64::from(*delta) / 100.0,
            value: volatilities[row],
            ..rows[row]
        };
        Ok((0..rows.len())
            .flat_map(|row| smiles.iter().map(move |smile| record(row, smile)))
            .collect())
    }
}
