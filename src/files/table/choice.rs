//! A chain is of one underlying at one moment. This chooses those rows from a file that has more.

use std::collections::{BTreeMap, BTreeSet};

use anyhow::{Result, bail};

use super::contents::ONE_MOMENT;
use super::date::{Written, iso};
use super::names::{self, Name};
use super::settings::Settings;
use super::{DateOrder, Field, Purpose, Source, Values, number};
use crate::market::{Note, range};
use crate::time::Moment;
use crate::wording::{excerpt, rounded};

/// With fewer rows than this to each value, a column tells rows apart and not groups of them.
const ROWS_OF_A_GROUP: usize = 3;

/// The first few of some things, with their number.
fn listed(what: &str, all: impl ExactSizeIterator<Item = String>) -> String {
    let (count, first) = (all.len(), all.take(4).map(|text| excerpt(&text)).collect::<Vec<_>>());
    format!("{count} {what} ({}{})", first.join(", "), if count > 4 { ", ..." } else { "" })
}

impl Source<'_> {
    fn keep(&mut self, is_kept: impl Iterator<Item = bool>, what: &str, notes: &mut Vec<Note>) {
        let count = self.len();
        self.slots =
            self.slots.iter().zip(is_kept).filter(|pair| pair.1).map(|pair| *pair.0).collect();
        if self.len() < count {
            notes.push(Note::new(format!(
                "the {} of its {count} quotes that are of {what} are read",
                self.len()
            )));
        }
    }

    /// The class of options of each row, from its contract's name or else from a column of roots.
    pub(super) fn roots(&self) -> impl Iterator<Item = &str> + Clone {
        let both = self.texts(Field::Symbol).zip(self.texts(Field::Root));
        both.map(|(name, root)| Name::parse(name).map_or(root, |name| name.root))
    }

    /// The underlying that each row of a book names, if it does.
    pub fn underlyings(&self) -> impl Iterator<Item = &str> + Clone {
        let has_any = [Field::Underlying, Field::Symbol, Field::Root]
            .into_iter()
            .any(|field| self.has(field));
        let both = self.texts(Field::Underlying).zip(self.roots()).take(if has_any {
            usize::MAX
        } else {
            0
        });
        both.map(|(name, root)| if number::is_missing(name) { root } else { name })
    }

    /// Keeps the rows of one underlying, and gives its name if that is known.
    pub(super) fn choose_underlying(
        &mut self,
        settings: &Settings,
        notes: &mut Vec<Note>,
    ) -> Result<Option<String>> {
        let mut names: Vec<_> = self.texts(Field::Underlying).map(names::underlying).collect();
        let distinct = |names: &[String]| {
            names.iter().filter(|name| !name.is_empty()).cloned().collect::<BTreeSet<_>>()
        };
        let roots: Vec<_> = self.roots().map(names::underlying).collect();
        if !self.has(Field::Underlying) || ROWS_OF_A_GROUP * distinct(&names).len() > names.len() {
            names.clone_from(&roots);
        }
        let all = distinct(&names);
        let is_class = |name: &&String| {
            all.range::<String, _>(..*name)
                .rev()
                .take(5)
                .any(|other| names::is_class_of(name, other))
        };
        let underlyings: Vec<_> = all.iter().filter(|name| !is_class(name)).cloned().collect();
        let has = listed("underlyings", underlyings.iter().cloned());

        if let Some(wanted) = settings.underlying.as_deref().map(names::underlying) {
            let is_wanted =
                |index: usize| names::is_class_of(&names[index], &wanted) || roots[index] == wanted;
            if !(0..names.len()).any(is_wanted) {
                bail!("`underlying` {} is not among its {has}", excerpt(&wanted));
            }
            self.keep((0..names.len()).map(is_wanted), &wanted, notes);
            return Ok(Some(wanted));
        } else if underlyings.len() > 1 && !settings.rules.is_trusted && !self.is_one_strip(&names)
        {
            bail!("it has {has}: choose one with `underlying`");
        }
        Ok(<[String; 1]>::try_from(underlyings).ok().map(|[only]| only))
    }

    /// Whether the names are those of one commodity's futures: with digits, and one to each expiry.
    fn is_one_strip(&self, names: &[String]) -> bool {
        let mut of_expiry = BTreeMap::new();
        let expiries = self.texts(Field::Maturity).zip(self.texts(Field::Expiry));
        names.iter().zip(expiries).all(|(name, expiry)| {
            name.contains(char::is_numeric) && *of_expiry.entry(expiry).or_insert(name) == name
        })
    }

    /// Keeps the rows of one valuation date, and gives that if it is known.
    pub(super) fn choose_date(
        &mut self,
        settings: &Settings,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Moment>> {
        let wanted = settings.hints.date;
        if !self.has(Field::Date)
            || self.dates_are_expiries()
            || settings.rules.is_trusted && wanted.is_none()
        {
            return Ok(wanted);
        }
        let mut values = Values::new(self, settings, Purpose::Quotes, notes)?;
        let read = values.own_dates().and_then(|dates| match values.flaws.first_key_value() {
            Some((&index, problem)) if dates.iter().all(Option::is_none) => {
                bail!(self.on_line(index, problem))
            }
            _ => Ok(dates),
        });
        let mut dates = match read {
            Ok(dates) => dates,
            // Dates that cannot be read do no harm if they are not needed, and are all the same.
            Err(_)
                if self.is_one_text(Field::Date)
                    && (wanted.is_some() || self.has(Field::Maturity)) =>
            {
                return Ok(wanted);
            }
            Err(error) => return Err(error),
        };

        let days: BTreeSet<_> = dates.iter().flatten().map(|date| date.day as i64).collect();
        let has = listed(
            "quote dates",
            days.iter().map(|&day| iso(Moment { day: day as f64, clock: None })),
        );
        match wanted {
            None if days.len() > 1 => bail!("it has {has}: choose one with `date`"),
            Some(wanted) if days.contains(&(wanted.day as i64)) => {
                let is_kept = |date: &Option<Moment>| {
                    date.map_or(days.len() == 1, |date| date.day == wanted.day)
                };
                self.keep(dates.iter().map(is_kept), &iso(Moment { clock: None, ..wanted }), notes);
                dates.retain(is_kept);
            }
            Some(wanted) if days.len() > 1 => {
                bail!("`date` {} is not among its {has}", iso(wanted))
            }
            Some(wanted) => return Ok(Some(values.date_that_is_set(wanted))),
            None => {}
        }
        self.choose_time(&dates, wanted.filter(|wanted| wanted.clock.is_some()), notes)
    }

    /// The same among the times of one day, which are those of snapshots or of single quotes.
    fn choose_time(
        &mut self,
        dates: &[Option<Moment>],
        wanted: Option<Moment>,
        notes: &mut Vec<Note>,
    ) -> Result<Option<Moment>> {
        let mut times: Vec<_> = dates.iter().flatten().copied().collect();
        times.sort_by(|a, b| a.in_days().total_cmp(&b.in_days()));
        // One snapshot takes some minutes to collect.
        let snapshots: Vec<_> = times
            .chunk_by(|a, b| b.in_days() - a.in_days() < ONE_MOMENT / 15.0)
            .map(|same| (same[0], same[same.len() - 1]))
            .collect();
        let are_snapshots =
            snapshots.len() > 1 && 2 * ROWS_OF_A_GROUP * snapshots.len() <= times.len();
        let (first, last) = range(times.iter().map(|time| time.in_days()));
        if let Some(wanted) = wanted {
            let distance =
                |snapshot: &(Moment, Moment)| (snapshot.1.in_days() - wanted.in_days()).abs();
            if let Some((start, end)) = snapshots
                .into_iter()
                .filter(|_| are_snapshots)
                .min_by(|a, b| distance(a).total_cmp(&distance(b)))
            {
                let is_kept = |date: &Option<Moment>| {
                    date.is_some_and(|date| {
                        (start.in_days()..=end.in_days()).contains(&date.in_days())
                    })
                };
                self.keep(dates.iter().map(is_kept), &iso(end), notes);
                return Ok(Some(end));
            }
            return Ok(Some(wanted));
        } else if last - first > ONE_MOMENT && are_snapshots {
            bail!(
                "it has {}: choose one with `date`",
                listed("snapshots", snapshots.iter().map(|snapshot| iso(snapshot.1)))
            );
        } else if last - first > ONE_MOMENT {
            let hours = rounded(24.0 * (last - first), 2);
            notes.push(Note::warning(format!("its quotes span {hours} hours, and are all taken as of the last (`date` changes that)")));
        }
        Ok(times.last().copied())
    }

    pub(super) fn is_one_text(&self, field: Field) -> bool {
        self.texts(field).all(|text| Some(text) == self.texts(field).next())
    }

    /// Whether the time to expiry grows with the "date", which is then the expiry's.
    fn dates_are_expiries(&self) -> bool {
        let point = |(date, time)| {
            Some((Written::in_any_form(date)?, number::parse(time)?.in_years_or_bare()))
        };
        let points = self
            .texts(Field::Date)
            .zip(self.texts(Field::Maturity))
            .map(point)
            .collect::<Option<Vec<_>>>();
        [DateOrder::Dmy, DateOrder::Mdy].into_iter().any(|order| {
            let mut points: Vec<_> = points
                .iter()
                .flatten()
                .map(|(date, time)| (date.likely_moment(order).day, *time))
                .collect();
            points.sort_by(|a, b| a.0.total_cmp(&b.0));
            points.dedup();
            points.len() > 1 && points.is_sorted_by(|a, b| a.0 < b.0 && a.1 < b.1)
        })
    }
}
