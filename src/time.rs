//! The time from a valuation to an expiry, where either may have a time of day.

pub(crate) const DAYS_A_YEAR: f64 = 365.0;
/// The hours at which an exchange opens and closes, unless more is known.
pub(crate) const OPEN: f64 = 9.5;
pub(crate) const CLOSE: f64 = 16.0;
/// Up to so many days from an expiry, a time of day that is not given is assumed. Further away, half
/// a day is less than 2% of the volatility, and whole days are the custom.
pub(crate) const WITHIN_DAYS: f64 = 14.0;

/// A time of day.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Clock {
    pub hours: f64,
    /// The hours by which its zone is ahead of UTC, if it says.
    pub zone: Option<f64>,
}

/// A day, with its time if that is given.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Moment {
    /// The number of the day, where 1 January of the year 1 is 1. That was a Monday.
    pub day: f64,
    pub clock: Option<Clock>,
}

impl Moment {
    /// The days since the last Friday, if this is on a weekend.
    pub fn days_into_weekend(self) -> Option<f64> {
        Some((self.day + 2.0) % 7.0).filter(|days| (1.0..=2.0).contains(days))
    }

    /// Whether it has no time, or midnight, as data frames write a plain date.
    pub fn is_plain_date(self) -> bool {
        self.clock.is_none_or(|clock| clock.hours == 0.0)
    }

    /// The day with its fraction, in the clock's own zone.
    pub fn in_days(self) -> f64 {
        self.day + self.clock.map_or(0.0, |clock| clock.hours / 24.0)
    }

    /// The number of the day of the expiry that is so many days away.
    pub fn day_after(self, days: f64) -> f64 {
        // Whole days, also if rounded as years, were counted from the start of the day, and others from its time.
        let hours = if (days - days.round()).abs() < 0.05 {
            12.0
        } else {
            self.clock.map_or(CLOSE, |clock| clock.hours)
        };
        (self.day + hours / 24.0 + days).floor()
    }

    /// The years to a later ex-dividend date. A share goes ex-dividend as its exchange opens.
    pub fn years_to_ex_date(self, date: Self) -> Option<f64> {
        // Without a time of day, an expiry is a whole number of days away too.
        let whole_days = (date.day - self.day) / DAYS_A_YEAR;
        (whole_days > 0.0)
            .then(|| self.clock.and(self.years_until(date, OPEN)).unwrap_or(whole_days))
    }

    /// The same moment on a clock that is so many hours ahead of UTC, if its own zone is known.
    pub fn in_zone(self, ahead: f64) -> Self {
        let Some(Clock { hours, zone: Some(own) }) = self.clock else { return self };
        let hours = hours + (ahead - own);
        let clock = Clock { hours: hours.rem_euclid(24.0), zone: Some(ahead) };
        Self { day: self.day + hours.div_euclid(24.0), clock: Some(clock) }
    }

    /// The years to `expiry`. Two times are in one zone unless both name theirs.
    ///
    /// Within days, an expiry without a time is at the hour `settlement`, and a valuation without
    /// one is at the close. If the two are on one day, and just one of them has a time that counts,
    /// there is no answer.
    pub fn years_until(self, expiry: Self, settlement: f64) -> Option<f64> {
        let days = expiry.day - self.day;
        let hours = match (self.clock, expiry.clock) {
            (Some(start), Some(end)) => {
                let zones = start.zone.zip(end.zone).map_or(0.0, |(start, end)| start - end);
                end.hours - start.hours + zones
            }
            (start, None) if (0.0..=WITHIN_DAYS).contains(&days) => {
                (settlement - start.map_or(CLOSE, |start| start.hours)).max(-24.0 * days)
            }
            (Some(_), None) | (None, Some(_)) if days == 0.0 => return None,
            _ => 0.0,
        };
        Some((days + hours / 24.0) / DAYS_A_YEAR)
    }
}
