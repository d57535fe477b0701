//! Each option's years to expiry, from a time or from two dates.

use anyhow::{Context, Result, bail};
use rustc_hash::FxHashMap;

use super::clock::{self, written_hour};
use super::date::{Written, iso};
use super::names::{Name, is_settled_at_the_open};
use super::number::{self, Numbers, Suffix};
use super::options::not_given;
use super::{DateOrder, Field, Named, TimeUnit, Values, units};
use crate::files::text::key;
use crate::time::{CLOSE, Clock, DAYS_A_YEAR, Moment, OPEN};
use crate::wording::{excerpt, rounded};

type Moments = Vec<Option<Moment>>;

impl Values<'_> {
    pub fn maturities(&mut self) -> Result<Vec<f64>> {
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

    /// From a column of times to expiry, which the expiry dates check if there are any.
    fn times(&mut self) -> Result<Vec<f64>> {
        let field = Field::Maturity;
        let numbers = self.numbers(field)?;
        let expiries = self.tentatively(|values| values.expiries()).flatten().unwrap_or_default();
        let by_dates = self.tentatively(|values| values.years_until(&expiries)).unwrap_or_default();
        let titled = self.source.columns(field).find_map(|title| title.time_unit);
        let (given, shown) =
            (self.settings.hints.time_unit, unit_by_dates(&numbers, &expiries, &by_dates));
        if let (None, Some(shown), true) = (given, shown, titled.is_some() && titled != shown) {
            self.note(format!("the expiry dates show its times to be in {}, whatever their title says (`time-unit` changes that)", shown.name()));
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
        let are_whole_days =
            unit == TimeUnit::Days && numbers.values.iter().all(|count| count.fract() == 0.0);
        let years = self.convert(field, numbers, |value, suffix| match suffix {
            Suffix::None => Some(unit.to_years(value)),
            Suffix::Time(own) => Some(own.to_years(value)),
            Suffix::Percent | Suffix::Fraction => None,
        })?;

        let gaps =
            || years.iter().zip(&by_dates).map(|(own, dated)| DAYS_A_YEAR * (own - dated).abs());
        if let Some(index) = gaps()
            .zip(&by_dates)
            .position(|(gap, dated)| gap > 2.0 + 0.05 * DAYS_A_YEAR * dated.abs())
        {
            let days = rounded(DAYS_A_YEAR * by_dates[index], 4);
            self.warn(self.source.describe(field, index, format!("it is used, but by the dates there are {days} days (`column` maturity=HEADER changes that)")));
        } else if are_whole_days && !by_dates.is_empty() && gaps().all(|gap| gap < 1.0 - 1e-9) {
            // The dates say the same, and know the hours too.
            return self.years_until(&expiries);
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

    /// The hour at which each option expires, if its date does not say.
    fn settlement_hours(&self) -> Vec<f64> {
        let source = self.source;
        let roots = source.texts(Field::Symbol).zip(source.texts(Field::Root));
        let at_the_open = |(stated, (name, root)): (&str, (&str, &str))| match key(stated).as_str()
        {
            "am" | "a" | "open" | "1" | "true" => true,
            "pm" | "p" | "close" | "0" | "false" => false,
            _ => is_settled_at_the_open(Name::parse(name).map_or(root, |name| name.root)),
        };
        let hour = |cells| {
            self.settings
                .hints
                .expiry_time
                .unwrap_or_else(|| if at_the_open(cells) { OPEN } else { CLOSE })
        };
        source.texts(Field::Settlement).zip(roots).map(hour).collect()
    }

    fn years_until(&mut self, expiries: &[Option<Moment>]) -> Result<Vec<f64>> {
        if expiries.is_empty() {
            return Ok(Vec::new());
        }
        let (valuations, hours) = (self.valuations()?, self.settlement_hours());
        let mut assumed = Vec::new();
        let mut years = vec![f64::NAN; expiries.len()];
        for (index, ((today, expiry), hour)) in
            valuations.into_iter().zip(expiries).zip(hours).enumerate()
        {
            let Some((today, expiry)) = today.zip(*expiry) else {
                self.flaw(
                    if today.is_none() { Field::Date } else { Field::Expiry },
                    index,
                    "the date is missing",
                )?;
                continue;
            };
            let are_plain = expiry.clock.is_none() && is_plain_date(today);
            let today = if are_plain { Moment { clock: None, ..today } } else { today };
            if today.assumes_hour_of(expiry)
                && (today.clock.is_some() || hour != CLOSE)
                && !assumed.contains(&hour)
            {
                assumed.push(hour);
            }
            match today.years_until(expiry, hour) {
                Some(time) => years[index] = time,
                // Among quotes, those of the day are then left out as expired.
                None if self.flaws.is_none() && expiries.iter().flatten().any(|other| other.day > today.day) => years[index] = 0.0,
                None => self.flaw(
                    Field::Expiry,
                    index,
                    "it expires on the valuation date, so both need a time of day: give `date` YYYY-MM-DDTHH:MM, or `maturity`",
                )?,
            }
        }
        if !assumed.is_empty() && self.settings.hints.expiry_time.is_none() {
            let said = |&hour: &f64| {
                written_hour(hour) + if hour == OPEN { " if it is settled at the open" } else { "" }
            };
            assumed.sort_by(|a, b| b.total_cmp(a));
            let hours = assumed.iter().map(said).collect::<Vec<_>>().join(", or at ");
            self.note(format!("an expiry within days that has no time of day is taken to be at {hours} (`expiry-time` changes that)"));
        }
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
        for (date, text) in dates
            .iter_mut()
            .zip(self.source.texts(Field::Clock))
            .filter(|(_, text)| !text.is_empty())
        {
            *date = date.map(|date| Moment { clock: date.clock.or(clock::of_cell(text)), ..date });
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
                self.flaw(field, index, "it is not a date")?;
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
        // Data frames write a plain date as its midnight.
        if field == Field::Expiry && moments.iter().flatten().all(|moment| is_plain_date(*moment)) {
            moments.iter_mut().flatten().for_each(|moment| moment.clock = None);
        }
        Ok(moments)
    }
}

fn could_be_years(times: &Numbers) -> bool {
    let most = if times.bare().all(|count| count.fract() == 0.0) { 5.0 } else { 50.0 };
    times.bare().all(|count| count <= most)
}

fn is_plain_date(moment: Moment) -> bool {
    moment.clock.is_none_or(|clock| clock.hours == 0.0)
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
