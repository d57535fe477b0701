//! The years from a valuation to an expiry, with what must be assumed of their hours and zones.

use std::collections::BTreeSet;
use std::sync::LazyLock;

use jiff::tz::TimeZone;

use super::Hints;
use super::clock::{NEW_YORK, TimeOfDay, written_hour};
use super::date::calendar_date;
use crate::note::Note;
use crate::time::{CLOSE, Clock, Moment, OPEN, WITHIN_DAYS};

/// What a row says of its contract's last day.
#[derive(Clone, Copy, Default)]
pub(super) struct Listing {
    pub is_settled_at_the_open: bool,
    /// Whether its exchange keeps New York's hours.
    pub is_in_america: bool,
}

impl Listing {
    /// A valuation on the exchange's clock, if both zones are known.
    pub fn local(self, today: Moment) -> Moment {
        static ZONE: LazyLock<Option<TimeZone>> = LazyLock::new(|| TimeZone::get(NEW_YORK).ok());
        match today.clock {
            Some(Clock { zone: Some(_), .. }) if self.is_in_america && !today.is_plain_date() => {
                let noon = TimeOfDay { hours: 12.0, zone: ZONE.clone(), is_named: false };
                let ahead = |day| noon.on(calendar_date(day)).zone.unwrap_or(0.0);
                today.in_zone(ahead(today.in_zone(-5.0).day))
            }
            _ => today,
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Assumed {
    Close,
    Open,
    OneZone,
    /// These three may well be wrong.
    ForeignZone,
    WholeDays,
    Midnight,
}

/// Counts the years of each option, and gathers what that assumed.
pub(super) struct Counter<'a> {
    hints: &'a Hints,
    assumed: BTreeSet<Assumed>,
}

impl<'a> Counter<'a> {
    pub const SAME_DAY: &'static str = "it expires on the valuation date, so both need a time of day: give `date` YYYY-MM-DDTHH:MM and `expiry-time`, or `maturity`";

    pub fn new(hints: &'a Hints) -> Self {
        Self { hints, assumed: BTreeSet::new() }
    }

    /// There is no answer if the two are on one day, and only one has a time that counts.
    pub fn years(&mut self, written: Moment, mut expiry: Moment, listing: Listing) -> Option<f64> {
        let zone = |moment: Moment| moment.clock.and_then(|clock| clock.zone);
        let (given, local) = (self.hints.expiry_time.as_ref(), listing.local(written));
        let local = if local.is_plain_date() { Moment { clock: None, ..local } } else { local };
        let is_near = (0.0..=WITHIN_DAYS).contains(&(expiry.day - local.day));
        let mut assume = |what| self.assumed.extend(is_near.then_some(what));
        let is_wanted = is_near && local.clock.is_some() && expiry.clock.is_none();
        let set = given.filter(|time| is_wanted && !time.is_named);
        expiry.clock = expiry.clock.or(set.map(|time| time.on(calendar_date(expiry.day))));
        if expiry.clock.is_some() {
            // A midnight that was typed is meant, and coins trade through it.
            let may_be_plain =
                local.clock.is_none() && self.hints.date.is_none() && zone(expiry) != Some(0.0);
            match (zone(written), zone(expiry)) {
                _ if written.clock.is_none() => {}
                _ if may_be_plain => assume(Assumed::Midnight),
                (own, None) if local.clock.is_some() && own != zone(local) => {
                    assume(Assumed::ForeignZone)
                }
                (None, Some(_)) | (Some(_), None) => assume(Assumed::OneZone),
                _ => {}
            }
            let years = written.years_until(expiry, CLOSE);
            // Like the close, an hour that is only a setting's may have passed.
            return years.map(|years| if set.is_some() { years.max(0.0) } else { years });
        }
        if zone(local) == Some(0.0) {
            assume(Assumed::WholeDays);
            return (expiry.day != local.day)
                .then(|| Moment { clock: None, ..local }.years_until(expiry, CLOSE))?;
        }
        match (given, listing.is_settled_at_the_open) {
            (None, true) => assume(Assumed::Open),
            (None, false) if local.clock.is_some() => assume(Assumed::Close),
            _ => {}
        }
        let usual = if listing.is_settled_at_the_open { OPEN } else { CLOSE };
        local.years_until(expiry, given.map_or(usual, |time| time.hours))
    }

    pub fn notes(self) -> impl Iterator<Item = Note> {
        let at = |hour, which| {
            let hour = written_hour(hour);
            format!(
                "an expiry within days that has no time of day is taken to be at {hour}{which} (`expiry-time` changes that)"
            )
        };
        self.assumed.into_iter().map(move |assumed| match assumed {
            Assumed::Close => Note::new(at(CLOSE, "")),
            Assumed::Open => Note::new(at(OPEN, " if it is settled at the open")),
            Assumed::OneZone => Note::new("only one of the valuation and the expiry names a time zone, so both are taken to be in it"),
            Assumed::ForeignZone => Note::warning(
                "the expiry's time has no zone, so it is taken in the valuation's, though the exchange is American: write it as in 16:00 ET if you mean that",
            ),
            Assumed::WholeDays => Note::warning(
                "the valuation is in UTC, which does not tell when its exchange closes, so whole days are counted to an expiry that is near: \
                 give `expiry-time`, as in \"17:30 Europe/Berlin\"",
            ),
            Assumed::Midnight => Note::warning(
                "the hours to an expiry that is near are counted from midnight, which may stand for a plain date: give `date` with its time",
            ),
        })
    }
}
