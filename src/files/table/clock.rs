//! Times of day as people write them, and their zones.

use anyhow::{Result, anyhow};
use jiff::civil::Date;
use jiff::tz::{Offset, TimeZone};

use crate::time::{CLOSE, Clock, OPEN};

/// Zones by their abbreviations, with the hours ahead of UTC. IST is not here, since it has three meanings.
const OFFSETS: [(&str, i8); 9] = [
    ("z utc gmt", 0),
    ("edt", -4),
    ("est cdt", -5),
    ("cst", -6),
    ("pdt", -7),
    ("pst", -8),
    ("bst cet", 1),
    ("cest", 2),
    ("hkt sgt", 8),
];
/// Abbreviations of zones that have a name in the IANA database.
const PLACES: [(&str, &str); 5] = [
    ("et", NEW_YORK),
    ("ct", "America/Chicago"),
    ("pt", "America/Los_Angeles"),
    ("jst", "Asia/Tokyo"),
    ("kst", "Asia/Seoul"),
];
pub(super) const NEW_YORK: &str = "America/New_York";

const NO_TIME: &str = "its time of day cannot be read: write HH:MM";
const NO_ZONE: &str = "what follows its time is no known zone: write an offset such as +05:30, or a name such as Asia/Kolkata";

/// A time of day, whose zone has an offset only once the day is known.
#[derive(Clone)]
pub struct TimeOfDay {
    pub hours: f64,
    pub zone: Option<TimeZone>,
    /// Whether it is the word open or close, and so on the exchange's clock.
    pub is_named: bool,
}

impl TimeOfDay {
    pub(super) fn on(&self, date: Date) -> Clock {
        let ahead = |zone: &TimeZone| {
            let time = date.at((self.hours as i8).min(23), 0, 0, 0);
            let instant = zone.to_timestamp(time).unwrap_or_default();
            f64::from(zone.to_offset(instant).seconds()) / 3600.0
        };
        Clock { hours: self.hours, zone: self.zone.as_ref().map(ahead) }
    }

    /// A text that is a time of day and nothing else.
    pub(super) fn parse(text: &str) -> Result<Self, &'static str> {
        let (rest, time) = Self::split(&text.to_lowercase())?;
        time.filter(|_| rest.trim().is_empty()).ok_or(NO_TIME)
    }

    /// Takes a time such as "16:00", "4:31 p.m. et" or "08:00:00.5+01:00" out of lower-case text, and
    /// gives the rest of the text too.
    pub(super) fn split(text: &str) -> Result<(String, Option<Self>), &'static str> {
        let text = &[("a.m.", "am"), ("p.m.", "pm"), ("a.m", "am"), ("p.m", "pm")]
            .into_iter()
            .fold(text.to_owned(), |text, (long, short)| text.replace(long, short));
        let is_digit = |c: char| c.is_ascii_digit();
        let after_hour = text.match_indices(is_digit).map(|(at, _)| at + 1).find(|&at| {
            let rest = &text[at..];
            rest.strip_prefix(':').is_some_and(|rest| rest.starts_with(is_digit))
                || matches!(word(rest).0, "am" | "pm")
        });
        let Some(after_hour) = after_hour else { return Ok((text.into(), None)) };
        let two_digits = text[..after_hour - 1].ends_with(is_digit);
        let (before, time) = text.split_at(after_hour - 1 - usize::from(two_digits));
        let (mut hours, mut rest) = sexagesimal(time).filter(|own| own.0 <= 24.0).ok_or(NO_TIME)?;

        if let (half @ ("am" | "pm"), after) = word(rest) {
            let of_half = (hours < 13.0).then_some(hours % 12.0).ok_or(NO_TIME)?;
            (hours, rest) = (of_half + if half == "pm" { 12.0 } else { 0.0 }, after);
        }
        let mut zone = None;
        let (name, after) = word(rest);
        if !name.is_empty() {
            // Where the time stands first, the word after it belongs to the date.
            zone = named_zone(name);
            if zone.is_some() {
                rest = after;
            } else if before.contains(is_digit) || !after.contains(is_digit) {
                return Err(NO_ZONE);
            }
        }
        let rest = rest.trim_start();
        let Some(offset) = rest.strip_prefix(['+', '-']) else {
            return Ok((format!("{before} {rest}"), Some(Self { hours, zone, is_named: false })));
        };
        let digits = offset.bytes().take_while(u8::is_ascii_digit).count();
        let (offset, after) = sexagesimal(offset).ok_or(NO_ZONE)?;
        // 0530 is five and a half hours.
        let offset =
            if digits > 2 { (offset / 100.0).floor() + offset % 100.0 / 60.0 } else { offset };
        let seconds = (3600.0 * if rest.starts_with('-') { -offset } else { offset }).round();
        let offset =
            Offset::from_seconds(seconds as i32).ok().filter(|_| offset <= 14.0).ok_or(NO_ZONE)?;
        // A name may repeat the offset, as in "-04:00 EDT".
        let after =
            Some(word(after)).filter(|own| named_zone(own.0).is_some()).map_or(after, |own| own.1);
        let zone = Some(TimeZone::fixed(offset));
        Ok((format!("{before} {after}"), Some(Self { hours, zone, is_named: false })))
    }
}

fn named_zone(name: &str) -> Option<TimeZone> {
    let fixed = OFFSETS.iter().find(|zone| zone.0.split(' ').any(|own| own == name));
    let place = PLACES.iter().find(|zone| zone.0 == name).map(|zone| zone.1);
    let fixed = fixed.map(|zone| TimeZone::fixed(Offset::constant(zone.1)));
    // The signs of Etc/GMT+5 and its kin are the reverse of an offset's.
    let place = place.or(Some(name).filter(|name| name.contains('/') && *name != "etc/gmt"));
    fixed.or_else(|| TimeZone::get(place?).ok())
}

/// Reads a typed time of day.
pub(super) fn typed(text: &str) -> Result<TimeOfDay> {
    match [("open", OPEN), ("close", CLOSE)]
        .into_iter()
        .find(|own| own.0.eq_ignore_ascii_case(text))
    {
        Some((_, hours)) => Ok(TimeOfDay { hours, zone: None, is_named: true }),
        None => TimeOfDay::parse(text).map_err(|cause| {
            anyhow!(if cause == NO_TIME { "write HH:MM, open or close" } else { cause })
        }),
    }
}

/// As in 09:30.
pub(super) fn written_hour(hours: f64) -> String {
    let minutes = (60.0 * hours).round() as u32;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

/// The word or the zone's name at the start of the text, in brackets or not, and what follows it.
fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start_matches([' ', '(', '[']);
    let length = text.find(|c: char| !(c.is_alphabetic() || c == '/' || c == '_'));
    let (word, rest) = text.split_at(length.unwrap_or(text.len()));
    (word, rest.trim_start_matches([')', ']']))
}

/// The hours in "h:m:s" or a start of it, and what follows them. Only seconds may have a fraction.
fn sexagesimal(text: &str) -> Option<(f64, &str)> {
    let end =
        text.find(|c: char| !(c.is_ascii_digit() || c == ':' || c == '.')).unwrap_or(text.len());
    let (mut hours, mut units) = (0.0, [1.0, 60.0, 3600.0].into_iter());
    for part in text[..end].trim_end_matches(['.', ':']).split(':') {
        let (count, per_hour) = (part.parse::<f64>().ok()?, units.next()?);
        let is_possible =
            (per_hour == 1.0 || count < 61.0) && (per_hour == 3600.0 || !part.contains('.'));
        hours += is_possible.then_some(count / per_hour)?;
    }
    Some((hours, &text[end..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_hours_and_zone() {
        let (winter, summer) = (Date::constant(2019, 2, 22), Date::constant(2019, 7, 22));
        for (text, date, hours, zone) in [
            ("2019-02-22 18:00", winter, 18.0, None),
            ("2016-01-0416:30", winter, 16.5, None),
            ("2019-02-22t06:00:36.0z", winter, 6.01, Some(0.0)),
            ("2019-02-22 08:00:00-05:00", winter, 8.0, Some(-5.0)),
            ("2019-02-22 08:00 +0530", winter, 8.0, Some(5.5)),
            ("sep 14, 2023 at 4:30 pm edt", winter, 16.5, Some(-4.0)),
            ("14 march 2026 at 12:15am gmt-4", winter, 0.25, Some(-4.0)),
            ("2/22/2019 4pm", winter, 16.0, None),
            ("2/22/2019 4:00 p.m.", winter, 16.0, None),
            ("16:00 feb 22 2019", winter, 16.0, None),
            ("feb 22 2019 @ 14:00 et", winter, 14.0, Some(-5.0)),
            ("2019-07-22 14:00 us/eastern", summer, 14.0, Some(-4.0)),
            ("2019-07-22 14:00 (sgt)", summer, 14.0, Some(8.0)),
            ("2019-07-22t14:00+05:30[asia/kolkata]", summer, 14.0, Some(5.5)),
        ] {
            let time = TimeOfDay::split(text).expect(text).1.expect(text);
            assert_eq!(time.on(date), Clock { hours, zone }, "{text}");
        }
        for time in
            ["25:00", "10:75", "14:00 pm", "14:00 ist", "14:00 mars/olympus", "14:00+99", "1:2:3:4"]
        {
            assert!(TimeOfDay::split(&format!("2019-02-22 {time}")).is_err(), "{time}");
        }
    }
}
