//! Each option's years to expiry, from a time or from two dates.

use anyhow::{Context, Result, bail};
use rustc_hash::FxHashMap;

use super::clock::TimeOfDay;
use super::date::{Written, calendar_date, iso};
use super::expiry::{Counter, Listing};
use super::names::{Name, is_on_index, is_settled_at_the_open};
use super::number::{self, Numbers, Suffix};
use super::options::not_given;
use super::{DateOrder, Field, Named, Purpose, TimeUnit, Values, units};
use crate::files::text::key;
use crate::note::Note;
use crate::time::{CLOSE, Clock, DAYS_A_YEAR, Moment};
use crate::wording::{excerpt, rounded};

/// A bare time to expiry of more than this is a date in a form such as 260320.
const MOST_COUNT: f64 = 36_500.0;

type Moments = Vec<Option<Moment>>;

impl<'a> Values<'a> {
    pub fn maturities(&mut self) -> Result<Vec<f64>> {
        if let Some(expiry) = self.settings.expiry {
            let years = self.years_until(&vec![Some(expiry); self.source.len()])?;
            if let Some(own) = self.tentatively(|values| values.years()).flatten() {
                let others = || {
                    (0..own.len())
                        .filter(|&index| DAYS_A_YEAR * (own[index] - years[index]).abs() >= 1.0)
                };
                let first = others().next().map(|index| rounded(own[index], 6));
                self.replaced(Field::Maturity, others(), &first.unwrap_or_default());
            }
            return Ok(years);
        }
        self.given(Field::Maturity, self.settings.maturity, |values, _| values.years())?
            .with_context(|| not_given(Field::Maturity))
    }

    fn years(&mut self) -> Result<Option<Vec<f64>>> {
        if self.source.has(Field::Maturity) {
            return self.times().map(Some);
        } else if let Some(expiries) = self.expiries()? {
            return self.years_until(&expiries).map(Some);
        }
        let title =
            self.source.above(Field::Maturity, &self.settings.hints).and_then(|found| found.1);
        let unit = self.settings.hints.time_unit.or(title.and_then(|title| title.time_unit));
        self.all_from_above(Field::Maturity, |_, text| {
            let written = number::parse(text)?;
            let unit = if let Suffix::Time(own) = written.suffix { Some(own) } else { unit };
            let count = written.likely();
            Some(unit.or((count <= 5.0).then_some(TimeUnit::Years))?.to_years(count))
        })
    }

    /// From a column of times to expiry. Vendors count days in their own ways, so dates outweigh it.
    fn times(&mut self) -> Result<Vec<f64>> {
        let field = Field::Maturity;
        let mut numbers = self.numbers(field)?;
        for (index, count) in numbers.values.iter_mut().enumerate() {
            if *count > MOST_COUNT && self.settings.hints.time_unit.is_none() {
                *count = f64::NAN;
                self.flaw(field, index, "it is too long for a time to expiry: write a date as YYYY-MM-DD, or give `time-unit`")?;
            }
        }
        let expiries = self.tentatively(|values| values.expiries()).flatten().unwrap_or_default();
        let by_dates = self.tentatively(|values| values.years_until(&expiries)).unwrap_or_default();
        let titled = self.source.columns(field).find_map(|title| title.time_unit);
        let (given, shown) =
            (self.settings.hints.time_unit, unit_by_dates(&numbers, &expiries, &by_dates));
        if let (None, Some(shown), true) = (given, shown, titled.is_some() && titled != shown) {
            self.warn(format!("the expiry dates show its times to be in {}, whatever their title says (`time-unit` changes that)", shown.name()));
        }
        let unit = self.settle(
            field,
            &numbers,
            given.or(shown).or(titled),
            units::of_times,
            "`time-unit`",
        )?;
        if given.or(shown).is_none()
            && numbers.suffixes.iter().all(|suffix| *suffix == Suffix::None)
        {
            self.other_time_unit = match unit {
                TimeUnit::Years => Some(1.0 / DAYS_A_YEAR),
                TimeUnit::Days if could_be_years(&numbers) => Some(DAYS_A_YEAR),
                _ => None,
            };
        }
        let years = self.convert(field, numbers, |value, suffix| match suffix {
            Suffix::None => Some(unit.to_years(value)),
            Suffix::Time(own) => Some(own.to_years(value)),
            Suffix::Percent | Suffix::Fraction => None,
        })?;

        if by_dates.is_empty() {
            return Ok(years);
        }
        let gap = |index: usize| DAYS_A_YEAR * (years[index] - by_dates[index]).abs();
        let is_large =
            |index: &usize| gap(*index) > (0.05 * DAYS_A_YEAR * by_dates[*index].abs()).max(0.99);
        let is_whole = |years: &f64| {
            years.is_nan() || (DAYS_A_YEAR * years - (DAYS_A_YEAR * years).round()).abs() < 1e-3
        };
        let is_named = self.source.columns(field).any(|column| column.rank == 0);
        let large = (0..years.len()).find(is_large);
        let differs = large.or((0..years.len()).find(|&index| gap(index) > 0.99));
        // Fractions of days that agree with the dates know more than the dates do.
        let are_dates_used = years.iter().all(is_whole) && (differs.is_none() || !is_named)
            || large.is_some() && !is_named;
        if let Some(index) = differs.filter(|_| are_dates_used || large.is_some()) {
            let days = rounded(DAYS_A_YEAR * by_dates[index], 4);
            let text = match are_dates_used {
                true => format!(
                    "by the dates there are {days} days, and the dates are used (`column` maturity=HEADER changes that)"
                ),
                false => format!("it is used, but by the dates there are {days} days"),
            };
            self.notes.push(Note {
                is_warning: large.is_some(),
                text: self.source.describe(field, index, text),
            });
        }
        if are_dates_used {
            self.other_time_unit = None;
            // This is for its notes. A row that has no dates keeps its time, and gets no flaw.
            let flaws = self.flaws.clone();
            let dated = self.years_until(&expiries)?;
            self.flaws = flaws;
            return Ok(dated
                .into_iter()
                .zip(years)
                .map(|(dated, own)| if dated.is_nan() { own } else { dated })
                .collect());
        }
        Ok(years)
    }

    /// From a column of dates, the contracts' names, or a date above the table.
    fn expiries(&mut self) -> Result<Option<Moments>> {
        let source = self.source;
        let names = |values: &mut Values| values.in_names(|name| name.expiry);
        if source.has(Field::Expiry) {
            let mut expiries = self.moments(Field::Expiry)?;
            // A name knows the hour of a coin's expiry, and that a Saturday stands for the Friday.
            let named = source.has(Field::Symbol).then(|| self.tentatively(names)).flatten();
            for (expiry, named) in expiries.iter_mut().zip(named.into_iter().flatten()) {
                let is_same = |(own, named): (Moment, Moment)| {
                    own.clock.is_none()
                        && (own.day == named.day
                            || own.day == named.day + 1.0 && own.days_into_weekend().is_some())
                };
                if expiry.zip(named).is_some_and(is_same) {
                    *expiry = named;
                }
            }
            Ok(Some(expiries))
        } else if source.has(Field::Symbol) {
            names(self).map(Some)
        } else {
            Ok(self
                .moment_above(Field::Maturity, "expiry")?
                .map(|expiry| vec![Some(expiry); source.len()]))
        }
    }

    pub(super) fn listings(&self) -> impl Iterator<Item = Listing> + use<'a> {
        let source = self.source;
        let roots = source.texts(Field::Symbol).zip(source.texts(Field::Root));
        source.texts(Field::Settlement).zip(roots).map(|(stated, (name, root))| {
            let name = Name::parse(name);
            let root = name.as_ref().map_or(root, |name| name.root);
            Listing {
                is_settled_at_the_open: match key(stated).as_str() {
                    "am" | "a" | "open" | "1" | "true" => true,
                    "pm" | "p" | "close" | "0" | "false" => false,
                    _ => is_settled_at_the_open(root),
                },
                is_in_america: name.map_or_else(
                    || !root.is_empty() && is_on_index(root),
                    |name| name.is_in_america,
                ),
            }
        })
    }

    fn years_until(&mut self, expiries: &[Option<Moment>]) -> Result<Vec<f64>> {
        if expiries.is_empty() {
            return Ok(Vec::new());
        }
        let rows = self.valuations()?.into_iter().zip(expiries).zip(self.listings());
        let mut counter = Counter::new(&self.settings.hints);
        let mut years = vec![f64::NAN; expiries.len()];
        for (index, ((today, expiry), listing)) in rows.enumerate() {
            let Some((today, expiry)) = today.zip(*expiry) else {
                let field = if today.is_none() { Field::Date } else { Field::Expiry };
                self.flaw(field, index, "the date is missing")?;
                continue;
            };
            let has_later = || expiries.iter().flatten().any(|other| other.day > today.day);
            match counter.years(today, expiry, listing) {
                Some(time) => years[index] = time,
                // Among quotes, those of the day are then left out as expired.
                None if self.purpose != Purpose::Book && has_later() => years[index] = 0.0,
                None => self.flaw(Field::Expiry, index, Counter::SAME_DAY)?,
            }
        }
        self.notes.extend(counter.notes());
        Ok(years)
    }

    pub(super) fn valuations(&mut self) -> Result<Moments> {
        let source = self.source;
        if self.today.is_none() {
            self.today = match self.settings.hints.date {
                Some(date) => Some(self.date_that_is_set(date)),
                None if source.has(Field::Date) => return self.own_dates(),
                None => self.date_above()?.or(self.settings.date()),
            };
        }
        let problem = "an expiry date needs a valuation date: give `date` YYYY-MM-DD";
        let today = self.today.with_context(|| source.describe(Field::Expiry, 0, problem))?;
        Ok(vec![Some(today); source.len()])
    }

    /// The setting's date, with a warning if the column has another.
    pub(super) fn date_that_is_set(&mut self, date: Moment) -> Moment {
        let own = self.tentatively(|values| values.own_dates()).unwrap_or_default();
        let others = || {
            own.iter()
                .enumerate()
                .filter_map(|(index, own)| Some((index, own.filter(|own| own.day != date.day)?)))
        };
        if let Some((_, first)) = others().next() {
            self.replaced(Field::Date, others().map(|found| found.0), &iso(first));
        }
        date
    }

    /// The column of valuation dates, with their times of day if those stand apart.
    pub(super) fn own_dates(&mut self) -> Result<Moments> {
        let mut dates = self.moments(Field::Date)?;
        for (index, text) in self.source.texts(Field::Clock).enumerate() {
            let Some(date) =
                dates[index].filter(|date| date.is_plain_date() && !number::is_missing(text))
            else {
                continue;
            };
            let time = TimeOfDay::parse(text).map(|time| time.on(calendar_date(date.day)));
            dates[index] = time.ok().map(|clock| Moment { clock: Some(clock), ..date });
            if let Err(cause) = time {
                self.flaw(Field::Clock, index, cause)?;
            }
        }
        Ok(dates)
    }

    /// An exchange stamps its table with the time of the download, even when it is shut.
    pub(super) fn date_above(&mut self) -> Result<Option<Moment>> {
        let Some(stamp) = self.moment_above(Field::Date, "valuation date")? else {
            return Ok(None);
        };
        let is_download = stamp.clock.is_some_and(|clock| clock.zone != Some(0.0))
            && self.source.layout.has_sides();
        let Some(days) = stamp.days_into_weekend().filter(|_| is_download) else {
            return Ok(Some(stamp));
        };
        let friday =
            Moment { day: stamp.day - days, clock: Some(Clock { hours: CLOSE, zone: None }) };
        self.warn(format!("it was saved on a weekend, so its quotes are taken as those of Friday's close, {} (`date` changes that)", iso(friday)));
        Ok(Some(friday))
    }

    fn moment_above(&mut self, field: Field, what: &str) -> Result<Option<Moment>> {
        let text = self.source.above(field, &self.settings.hints).map(|found| found.0);
        let Some((text, written)) =
            text.and_then(|text| Some((excerpt(text), Written::in_any_form(text)?)))
        else {
            return Ok(None);
        };
        let Some(moment) = written.settled(self.order()) else {
            bail!(
                "the {what} above the table, \"{text}\": which is the day and which the month? Give `date-order` dmy|mdy"
            );
        };
        self.note(format!(
            "the {what} is taken from above the table: {text} (`{field}` changes that)"
        ));
        Ok(Some(moment))
    }

    /// The order that any date of the table shows.
    pub(super) fn order(&self) -> Option<DateOrder> {
        let fields = [Field::Expiry, Field::Date, Field::LastTrade]
            .into_iter()
            .filter(|field| self.source.has(*field));
        let above = [Field::Date, Field::Maturity]
            .into_iter()
            .filter_map(|field| Some(self.source.above(field, &self.settings.hints)?.0));
        let mut texts = fields.flat_map(|field| self.source.texts(field)).chain(above);
        self.settings
            .hints
            .date_order
            .or_else(|| texts.find_map(|text| Written::parse(text)?.shows()))
    }

    /// A column of dates.
    pub(super) fn moments(&mut self, field: Field) -> Result<Moments> {
        let source = self.source;
        let mut order = self.settings.hints.date_order;
        // Most columns repeat a few dates.
        let mut known = FxHashMap::default();
        let mut moments = Vec::with_capacity(source.len());
        for (index, text) in source.texts(field).enumerate() {
            if known.len() > 4096 {
                known.clear();
            }
            let written = *known.entry(text).or_insert_with(|| Written::in_any_form(text));
            if written.is_none() && !number::is_missing(text) {
                let cause = Written::read(text).err().unwrap_or_default();
                self.flaw(
                    field,
                    index,
                    format!(
                        "{cause}{}",
                        if field == Field::LastTrade {
                            String::new()
                        } else {
                            format!(" (or give `{field}`)")
                        }
                    ),
                )?;
            }
            if order.is_none()
                && written
                    .is_some_and(|written| written.is_ambiguous() || written.shows().is_some())
            {
                order = self.order();
                if let Some(order) = order.filter(|_| {
                    source
                        .texts(field)
                        .any(|text| Written::parse(text).is_some_and(Written::is_ambiguous))
                }) {
                    self.note(format!("other dates show the order of day and month to be {} (`date-order` changes that)", order.name()));
                }
            }
            let unclear = || {
                source.describe(
                    field,
                    index,
                    "which is the day and which the month? Give `date-order` dmy|mdy",
                )
            };
            moments.push(
                written.map(|written| written.settled(order).with_context(unclear)).transpose()?,
            );
        }
        if field == Field::Expiry && moments.iter().flatten().all(|moment| moment.is_plain_date()) {
            moments.iter_mut().flatten().for_each(|moment| moment.clock = None);
        }
        Ok(moments)
    }
}

fn could_be_years(times: &Numbers) -> bool {
    let most = if times.bare().all(|count| count.fract() == 0.0) { 5.0 } else { 50.0 };
    times.bare().all(|count| count <= most)
}

/// The unit in which the times keep step with the dates: from the longest time if there is a
/// valuation date, and else from the first expiry to the last. Trading days are near enough.
fn unit_by_dates(
    times: &Numbers,
    expiries: &[Option<Moment>],
    by_dates: &[f64],
) -> Option<TimeUnit> {
    let days = |index: usize| {
        by_dates
            .get(index)
            .map(|years| DAYS_A_YEAR * years)
            .or(expiries[index].map(|expiry| expiry.day))
    };
    let is_bare = |index: &usize| times.suffixes[*index] == Suffix::None;
    let points = (0..expiries.len())
        .filter(is_bare)
        .filter_map(|index| Some((days(index)?, times.values[index])));
    let points = points.filter(|(days, time)| !(days + time).is_nan());
    let last = points.clone().max_by(|a, b| a.0.total_cmp(&b.0))?;
    let first =
        if by_dates.is_empty() { points.min_by(|a, b| a.0.total_cmp(&b.0))? } else { (0.0, 0.0) };
    let (days, count) = (last.0 - first.0, last.1 - first.1);
    let mut units = TimeUnit::NAMES.iter().map(|entry| entry.1);
    units.find(|unit| {
        days >= 3.0 && (0.6..1.6).contains(&(DAYS_A_YEAR * unit.to_years(count) / days))
    })
}
