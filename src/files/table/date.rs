//! Dates as people write them.

use anyhow::{Context, Result, anyhow};
use jiff::SignedDuration;
use jiff::civil::Date;

use super::DateOrder;
use super::clock::{TimeOfDay, written_hour};
use super::titles::is_among;
use crate::files::text::plain;
use crate::time::{Clock, Moment};

const MONTHS: [&str; 12] =
    ["jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec"];
/// The other words that a date may have.
const FILLERS: &str = "st nd rd th t at of date 年 月 日 년 월 일 mon tue tues wed thu thur thurs fri sat sun \
    monday tuesday wednesday thursday friday saturday sunday";
/// What vendors add to an expiry in brackets, beside a count of days.
const REMARKS: &str = "d day days dte w m q weekly weeklys monthly quarterly quarterlys";
const FIRST_DAY: Date = Date::constant(1, 1, 1);
const NO_DATE: &str = "it is not a date with its day, month and year, and nothing else";

/// A cell's moment with the day first and with the month first, if it makes sense in that order.
#[derive(Clone, Copy)]
pub struct Written {
    day_first: Option<Moment>,
    month_first: Option<Moment>,
}

fn words(text: &str) -> impl Iterator<Item = &str> + Clone {
    text.split(|c: char| !c.is_alphabetic()).filter(|word| !word.is_empty())
}

impl Written {
    pub fn parse(cell: &str) -> Option<Self> {
        Self::read(cell).ok()
    }

    /// Or else why the cell is not understood whole.
    pub(super) fn read(cell: &str) -> Result<Self, &'static str> {
        if cell.len() > 200 {
            return Err(NO_DATE);
        }
        let text: String = cell.chars().map(plain).flat_map(char::to_lowercase).collect();
        let remark = text.trim_end().strip_suffix(')').and_then(|text| text.rsplit_once('('));
        let remark = remark.filter(|(_, inside)| {
            !inside.contains(':') && words(inside).all(|word| is_among(word, REMARKS))
        });
        let (text, time) = TimeOfDay::split(remark.map_or(&text, |(before, _)| before))?;
        let moment = |date: Date| Moment {
            day: day_number(date),
            clock: time.as_ref().map(|time| time.on(date)),
        };
        let [day_first, month_first] =
            Self::dates(&text).ok_or(NO_DATE)?.map(|date| date.map(moment));
        day_first.or(month_first).map(|_| Self { day_first, month_first }).ok_or(NO_DATE)
    }

    fn dates(text: &str) -> Option<[Option<Date>; 2]> {
        let mut names = words(text).filter(|word| !is_among(word, FILLERS));
        let month = match (names.next(), names.next()) {
            (None, _) => None,
            (Some(word), None) => Some(MONTHS.iter().position(|month| word.starts_with(month))?),
            _ => return None,
        };
        let numbers: Vec<&str> =
            text.split(|c: char| !c.is_ascii_digit()).filter(|digits| !digits.is_empty()).collect();
        let date = |year: &str, month: Option<i8>, day: &str| {
            let century = [0, 0, 2000, 0, 0].get(year.len())?;
            let year = year
                .parse::<i16>()
                .ok()
                .map(|year| year + century)
                .filter(|year| (1900..2300).contains(year));
            Date::new(year?, month?, day.parse().ok()?).ok()
        };
        let certain = |date| [date; 2];
        let starts_with_digit = text.trim_start().starts_with(|c: char| c.is_ascii_digit());
        Some(match (month.map(|month| month as i8 + 1), &numbers[..]) {
            (Some(month), [year, day]) if year.len() == 4 => certain(date(year, Some(month), day)),
            (Some(month), [day, year]) => certain(date(year, Some(month), day)),
            (Some(_), _) => return None,
            _ if !starts_with_digit || text.contains(',') => return None,
            (None, [all]) if all.len() == 8 => {
                certain(date(&all[..4], all[4..6].parse().ok(), &all[6..]))
            }
            (None, [year, month, day]) if year.len() == 4 => {
                certain(date(year, month.parse().ok(), day))
            }
            (None, [day, month, year]) if text.contains(&format!("{day}.{month}.")) => {
                certain(date(year, month.parse().ok(), day))
            }
            (None, [a, b, year]) if !text.contains(&format!("{a}.{b}")) => {
                [date(year, b.parse().ok(), a), date(year, a.parse().ok(), b)]
            }
            _ => return None,
        })
    }

    /// A date that is written out or counted.
    pub fn in_any_form(cell: &str) -> Option<Self> {
        Self::counted(cell).or_else(|| Self::parse(cell))
    }

    /// A day as Excel counts them, between 1982 and 2119, or a moment as Unix does, between 2001 and
    /// 2096: in seconds, or in their thousandths, millionths or billionths.
    fn counted(cell: &str) -> Option<Self> {
        let count = cell.parse::<f64>().ok()?;
        let mut seconds = [1.0, 1e3, 1e6, 1e9].into_iter().map(|parts| count / parts);
        let (days, zone) = match seconds.find(|seconds| (1e9..4e9).contains(seconds)) {
            Some(seconds) => (719_163.0 + seconds / 86_400.0, Some(0.0)),
            None => ((30_000.0..80_000.0).contains(&count).then_some(693_594.0 + count)?, None),
        };
        let hours = (86_400.0 * days.fract()).round() / 3600.0;
        let moment = Some(Moment {
            day: days.floor(),
            clock: (hours > 0.0).then_some(Clock { hours, zone }),
        });
        Some(Self { day_first: moment, month_first: moment })
    }

    /// The moment in the order of the table, or else in the only one that makes sense.
    pub(super) fn settled(self, order: Option<DateOrder>) -> Option<Moment> {
        self.moment(
            order.or((!self.is_ambiguous()).then(|| self.shows().unwrap_or(DateOrder::Dmy)))?,
        )
    }

    /// The moment in this order, unless only the other makes sense.
    pub(super) fn likely_moment(self, order: DateOrder) -> Moment {
        self.moment(self.shows().unwrap_or(order)).expect("a date makes sense in some order")
    }

    /// The moment, if its day and month are in this order.
    pub(super) fn moment(self, order: DateOrder) -> Option<Moment> {
        if order == DateOrder::Dmy { self.day_first } else { self.month_first }
    }

    /// The only order in which it makes sense, if there is just one.
    pub(super) fn shows(self) -> Option<DateOrder> {
        [(DateOrder::Dmy, self.month_first), (DateOrder::Mdy, self.day_first)]
            .into_iter()
            .find(|(_, other)| other.is_none())
            .map(|found| found.0)
    }

    pub fn is_ambiguous(self) -> bool {
        self.shows().is_none() && self.day_first != self.month_first
    }
}

pub(super) fn day_number(date: Date) -> f64 {
    (date.duration_since(FIRST_DAY).as_hours() / 24 + 1) as f64
}

pub(super) fn calendar_date(day: f64) -> Date {
    FIRST_DAY.saturating_add(SignedDuration::from_hours(24 * (i64::from(day as i32) - 1)))
}

/// A moment as [`moment`] reads it.
pub fn iso(moment: Moment) -> String {
    let date = calendar_date(moment.day);
    let Some(Clock { hours, zone }) = moment.clock else { return date.to_string() };
    let seconds = (3600.0 * hours).round();
    let zone = match zone {
        None => String::new(),
        Some(0.0) => "Z".into(),
        Some(ahead) => {
            format!("{}{}", if ahead < 0.0 { '-' } else { '+' }, written_hour(ahead.abs()))
        }
    };
    format!("{date}T{}:{:02}{zone}", written_hour((seconds / 60.0).floor() / 60.0), seconds % 60.0)
}

/// Reads a typed date.
pub fn moment(text: &str) -> Result<Moment> {
    const FORM: &str = "write YYYY-MM-DD, and then HH:MM if it matters";
    let year_first = text.split('-').next().is_some_and(|year| year.len() == 4);
    let written = Written::read(text)
        .map_err(|cause| anyhow!(if cause == NO_DATE { FORM } else { cause }))?;
    written.moment(DateOrder::Dmy).filter(|_| year_first).context(FORM)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_one_day_agree() {
        // Excel's day 43637.
        let (want, day) =
            (Some(693_594.0 + 43_637.0), |moment: Option<Moment>| moment.map(|own| own.day));
        for text in [
            "2019-06-21",
            "2019/6/21 16:00:00+00:00",
            "20190621",
            "21.06.2019",
            "21-Jun-19",
            "Jun 21, 2019 (45 days)",
            "2019-06-21 (w)",
            "Fri June 21st, 2019 @ 04:47 ET",
        ] {
            assert_eq!(day(Written::parse(text).expect(text).day_first), want, "{text}");
        }
        assert_eq!(day(Written::parse("06/21/2019").unwrap().month_first), want);
        for count in ["43637", "1561132800", "1561132800000"] {
            assert_eq!(day(Written::in_any_form(count).unwrap().day_first), want);
        }
        for text in ["2019-06-21", "2019-06-21T04:47:59", "2019-06-21T16:31:00-04:00"] {
            assert_eq!(iso(moment(text).unwrap()), text);
        }
        assert!(Written::parse("03/04/2026").unwrap().is_ambiguous());
        assert!(
            [
                "2019-02-30",
                "0.25",
                "1.5e-10",
                "Jun 2019",
                "Mar 20 (45 days)",
                "2019-06-21 1600",
                "2019-06-21 (AM)",
                "2019-06-21 +2",
                "Jun or Jul 21 2019",
                "SPX190621C01000000"
            ]
            .iter()
            .all(|text| Written::parse(text).is_none())
        );
    }
}
