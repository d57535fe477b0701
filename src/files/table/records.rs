//! One record for each option of a table, from its columns and the flags.

use anyhow::{Result, bail};

use super::columns::{self, Field};
use super::layout::Layout;
use super::sheet::Sheet;
use super::terms::Reading;
use super::values::{Source, Values};
use super::{Scale, number, units};
use crate::calibrate::Unit;
use crate::contract::OptionType;
use crate::files::settings::Settings;
use crate::market::{Note, Record};
use crate::wording::excerpt;

/// Whether a table is read for its options alone, or for their quotes.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Book,
    Quotes,
}

pub struct Table {
    pub records: Vec<Record>,
    /// The unit of the values, bids and asks.
    pub unit: Unit,
    source: Source,
}

impl Table {
    pub(super) fn new(
        sheet: Sheet,
        layout: Layout,
        settings: &Settings,
        purpose: Purpose,
        notes: &mut Vec<Note>,
    ) -> Result<Self> {
        let hints = &settings.hints;
        if let Some((field, title)) = hints.column.iter().find(|(field, _)| {
            !layout.columns.iter().any(|column| (column.field, column.rank) == (*field, 0))
        }) {
            bail!(
                "`column` {field}={title}: the header on line {} has no such column",
                sheet.line(layout.header)
            );
        }
        let source = Source { slots: layout.slots(&sheet, notes)?, sheet, layout };
        let blank = |line, option_type| {
            let [spot, forward, strike, maturity, rate, dividend, value, bid, ask, weight, traded] =
                [f64::NAN; 11];
            Record {
                line,
                option_type,
                spot,
                forward,
                strike,
                maturity,
                rate,
                dividend,
                value,
                bid,
                ask,
                weight,
                traded,
                term: None,
            }
        };
        let records =
            source.slots.iter().map(|slot| blank(source.sheet.line(slot.row), slot.side)).collect();
        let mut filler = Filler { values: Values { source: &source, hints, notes }, records };
        filler.terms();
        filler.options(settings)?;
        let unit = match purpose {
            Purpose::Quotes => filler.quotes(settings.quotes)?,
            Purpose::Book => Unit::Price,
        };
        Ok(Self { records: filler.records, unit, source })
    }

    /// The columns that do not describe the option.
    pub fn other_columns(&self) -> Vec<usize> {
        let Source { sheet, layout, .. } = &self.source;
        let described = [
            Field::Type,
            Field::Spot,
            Field::Strike,
            Field::Maturity,
            Field::Rate,
            Field::Dividend,
        ];
        let used = described.map(|field| layout.column(field, None).map(|column| column.index));
        let titles = sheet.cells(layout.header).enumerate();
        titles
            .filter(|(index, title)| {
                layout.grid.is_none() && !title.is_empty() && !used.contains(&Some(*index))
            })
            .map(|(index, _)| index)
            .collect()
    }

    pub fn title(&self, column: usize) -> &str {
        self.source.sheet.cell(self.source.layout.header, column)
    }

    pub fn cell(&self, record: usize, column: usize) -> &str {
        self.source.sheet.cell(self.source.slots[record].row, column)
    }
}

struct Filler<'a> {
    values: Values<'a>,
    records: Vec<Record>,
}

type Place = fn(&mut Record) -> &mut f64;

impl Filler<'_> {
    fn set(&mut self, place: Place, values: impl IntoIterator<Item = f64>) {
        self.records.iter_mut().zip(values).for_each(|(record, value)| *place(record) = value);
    }

    /// Fills a field of the option from its flag, its column, or the rows above the table.
    fn fill(
        &mut self,
        field: Field,
        flag: Option<f64>,
        place: Place,
        read: impl FnOnce(&mut Values) -> Result<Vec<f64>>,
    ) -> Result<()> {
        let Values { source, hints, .. } = self.values;
        if source.has(field) && flag.is_none() {
            let values = read(&mut self.values)?;
            let gap = values.iter().position(|value| value.is_nan());
            // An empty column is no column, but a gap in a column is a mistake.
            if let Some(index) = gap.filter(|_| !values.iter().all(|value| value.is_nan())) {
                return Err(source.blame(field, index, "the value is missing"));
            }
            self.set(place, values);
        } else if let Some(value) = flag {
            if source.has(field) {
                self.values.notes.push(Note::new(format!("`{field}` replaces its column")));
            }
            self.set(place, std::iter::repeat(value));
        } else if let Some(text) = source.layout.in_titles(&source.sheet, field, hints) {
            let value = match field {
                Field::Spot | Field::Forward => number::parse(text)
                    .filter(|written| !written.is_ambiguous())
                    .map(number::Written::likely),
                Field::Rate | Field::Dividend => {
                    units::rate(&text.replace(',', ".")).ok().map(|rate| {
                        self.values.notes.extend(
                            rate.slip().map(|slip| Note::warning(format!("the {field} {slip}"))),
                        );
                        rate.value
                    })
                }
                _ => return Ok(()),
            };
            let Some(value) = value else {
                bail!(
                    "the {field} above the table, \"{}\", is unclear: give `{field}`",
                    excerpt(text)
                )
            };
            self.values.notes.push(Note::new(format!(
                "the {field} is taken from above the table: {value} (`{field}` changes that)"
            )));
            self.set(place, std::iter::repeat(value));
        }
        Ok(())
    }

    /// Finds terms in every column, and in a name and its value above the table.
    fn terms(&mut self) {
        let Source { sheet, layout, slots } = self.values.source;
        let pairs = (0..layout.header).flat_map(|row| {
            sheet.cells(row).enumerate().map(move |(column, cell)| {
                cell.split_once([':', '='])
                    .filter(|pair| !pair.1.is_empty())
                    .unwrap_or((cell, sheet.cell(row, column + 1)))
            })
        });
        let mut pairs = pairs.filter(|(name, _)| name.len() < 25);
        let above = pairs.find_map(|(name, value)| match Reading::of(name) {
            Reading::Unknown => None,
            reading => reading.term(value.trim()),
        });
        let is_plain_number = |index| {
            layout.columns.iter().any(|column| {
                column.index == index && !matches!(column.field, Field::Type | Field::Dividend)
            })
        };
        let columns = sheet.cells(layout.header).map(Reading::of).enumerate();
        let columns: Vec<_> = columns
            .filter(|(index, _)| layout.grid.is_none() && !is_plain_number(*index))
            .collect();
        for (record, slot) in self.records.iter_mut().zip(slots) {
            let own = columns
                .iter()
                .find_map(|(column, reading)| reading.term(sheet.cell(slot.row, *column)));
            record.term = own.or(above);
        }
    }

    fn options(&mut self, settings: &Settings) -> Result<()> {
        let source = self.values.source;
        self.fill(
            Field::Spot,
            settings.spot,
            |record| &mut record.spot,
            |values| values.plain(Field::Spot),
        )?;
        self.fill(
            Field::Forward,
            settings.forward,
            |record| &mut record.forward,
            |values| values.plain(Field::Forward),
        )?;
        self.fill(
            Field::Strike,
            settings.strike,
            |record| &mut record.strike,
            |values| values.plain(Field::Strike),
        )?;
        self.fill(
            Field::Maturity,
            settings.maturity,
            |record| &mut record.maturity,
            |values| values.years(),
        )?;
        for (field, value) in
            [(Field::Strike, self.records[0].strike), (Field::Maturity, self.records[0].maturity)]
        {
            if value.is_nan() {
                bail!(
                    "no column gives the {field}: name one with `column` {field}=HEADER, or give `{field}`"
                );
            }
        }
        let Record { spot, strike, .. } = self.records[self.records.len() / 2];
        if source.layout.grid.is_some() && (strike / spot).ln().abs() > 3.0 {
            bail!(
                "the grid has a strike of {strike} for a spot of {spot}: if maturities run down its side, write maturity in its corner"
            );
        }

        // A rate in percent shows that a small yield beside it is in percent too.
        let mut scale = None;
        let places: [(Field, _, Place); 2] = [
            (Field::Rate, settings.rate, |record| &mut record.rate),
            (Field::Dividend, settings.dividend, |record| &mut record.dividend),
        ];
        for (field, flag, place) in places {
            self.fill(field, flag.map(|rate: units::Rate| rate.value), place, |values| {
                let (rates, own) = values.fractions(field, None).or_else(|error| match scale {
                    Some(Scale::Percent) => values.fractions(field, scale),
                    _ => Err(error),
                })?;
                let felt = rates.iter().position(|&rate| rate != 0.0).filter(|&index| !source.texts(field).nth(index).is_some_and(|text| text.contains('%')));
                match (felt, scale) {
                    (Some(index), Some(first)) if first != own && !values.is_titled_percent() => {
                        return Err(source.blame(field, index, "it and the rate seem to be in different units: give `rate-unit` decimal|percent"));
                    }
                    (Some(_), _) => scale = Some(own),
                    (None, _) => {}
                }
                Ok(rates)
            })?;
        }
        self.types(settings.option_type)
    }

    fn types(&mut self, flag: Option<OptionType>) -> Result<()> {
        let source = self.values.source;
        let symbols = source
            .texts(Field::Symbol)
            .next()
            .is_some_and(|text| columns::symbol_type(text).is_ok());
        let (field, parse): (_, fn(&str) -> _) = match (source.has(Field::Type), symbols) {
            _ if source.slots[0].side.is_some() && flag.is_some() => {
                bail!("`type` does not apply: the file has calls and puts side by side")
            }
            (false, true) => (Field::Symbol, columns::symbol_type),
            _ => (Field::Type, columns::option_type),
        };
        if flag.is_some() && source.has(field) {
            self.values.notes.push(Note::new("`type` replaces its column"));
        }
        for (index, (record, text)) in self.records.iter_mut().zip(source.texts(field)).enumerate()
        {
            record.option_type = record.option_type.or(flag);
            if record.term.is_some() && record.option_type.is_none() && source.has(field) {
                // The cell may hold the term too, as in "American put".
                let is_put = text.to_lowercase().contains("put");
                let guess = if is_put { OptionType::Put } else { OptionType::Call };
                record.option_type = Some(parse(text).unwrap_or(guess));
            } else if record.option_type.is_none() && source.has(field) {
                record.option_type =
                    Some(parse(text).map_err(|problem| source.blame(field, index, problem))?);
            }
        }
        Ok(())
    }

    fn quotes(&mut self, wanted: Option<Unit>) -> Result<Unit> {
        let source = self.values.source;
        let given = |field| source.texts(field).any(|text| !number::is_missing(text));
        let spread = given(Field::Bid) && given(Field::Ask);
        let spread_in_vol =
            spread && !given(Field::Price) && given(Field::Vol) && self.vol_is_inside_spread();
        let prices = given(Field::Price) || (spread && !spread_in_vol) || given(Field::Last);
        let vols = given(Field::Vol) || (given(Field::BidVol) && given(Field::AskVol));
        let unit = match (wanted, prices, vols) {
            (None | Some(Unit::Price), true, _) => Unit::Price,
            (None | Some(Unit::Volatility), _, true) => Unit::Volatility,
            _ => bail!(
                "no column holds the quotes: name one with `column` price=HEADER or `column` vol=HEADER"
            ),
        };
        if prices && vols && wanted.is_none() {
            self.values.notes.push(Note::new(
                "its prices are fitted, not its volatilities (`quotes` vol changes that)",
            ));
        }

        let places: [Place; 3] =
            [|record| &mut record.value, |record| &mut record.bid, |record| &mut record.ask];
        let fields = match unit {
            Unit::Price if given(Field::Price) || spread => [Field::Price, Field::Bid, Field::Ask],
            Unit::Price => [Field::Last, Field::Bid, Field::Ask],
            _ if spread_in_vol => [Field::Vol, Field::Bid, Field::Ask],
            _ => [Field::Vol, Field::BidVol, Field::AskVol],
        };
        let mut scale = None;
        for (field, place) in fields.into_iter().zip(places).filter(|(field, _)| given(*field)) {
            let values = if unit == Unit::Price {
                self.values.plain(field)?
            } else {
                let (values, own) = self.values.fractions(field, scale)?;
                scale = Some(own).filter(|&own| own == Scale::Percent);
                values
            };
            self.set(place, values);
        }
        for record in self.records.iter_mut().filter(|record| record.value.is_nan()) {
            record.value = 0.5 * (record.bid + record.ask);
        }
        self.fill(
            Field::Weight,
            None,
            |record| &mut record.weight,
            |values| values.plain(Field::Weight),
        )?;
        if given(Field::LastTrade) {
            let moments = self.values.moments(Field::LastTrade)?;
            let days = moments.iter().map(|moment| moment.map_or(f64::NAN, |moment| moment.day));
            self.set(|record| &mut record.traded, days);
        }
        Ok(unit)
    }

    /// Whether most volatilities lie between the bid and the ask, which are then volatilities too.
    fn vol_is_inside_spread(&self) -> bool {
        let value = |text| number::parse(text).map_or(f64::NAN, number::Written::likely);
        let [vols, bids, asks] = [Field::Vol, Field::Bid, Field::Ask]
            .map(|field| self.values.source.texts(field).map(value));
        2 * vols.zip(bids.zip(asks)).filter(|(vol, (bid, ask))| (bid..=ask).contains(&vol)).count()
            > self.records.len()
    }
}
