//! Times of day as people write them.

use anyhow::{Context, Result};

use crate::time::{CLOSE, Clock, OPEN};

/// Zones by name, with their hours ahead of UTC.
const ZONES: [(&str, f64); 14] = [
    ("z", 0.0),
    ("utc", 0.0),
    ("gmt", 0.0),
    ("est", -5.0),
    ("edt", -4.0),
    ("cst", -6.0),
    ("cdt", -5.0),
    ("pst", -8.0),
    ("pdt", -7.0),
    ("bst", 1.0),
    ("cet", 1.0),
    ("cest", 2.0),
    ("hkt", 8.0),
    ("jst", 9.0),
];

/// A cell that is a time of day and nothing else.
pub(super) fn of_cell(text: &str) -> Option<Clock> {
    Clock::split(&text.to_lowercase()).filter(|(rest, _)| !rest.contains(char::is_numeric))?.1
}

/// Reads a typed time of day, in hours.
pub fn hour(text: &str) -> Result<f64> {
    let named = [("open", OPEN), ("close", CLOSE)]
        .into_iter()
        .find(|entry| entry.0.eq_ignore_ascii_case(text));
    named
        .map(|entry| entry.1)
        .or_else(|| Some(of_cell(text)?.hours))
        .context("write HH:MM, open or close")
}

/// As in 09:30.
pub(super) fn written_hour(hours: f64) -> String {
    let minutes = (60.0 * hours).round() as u32;
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

impl Clock {
    /// Takes a time such as "16:00", "4:31 pm edt" or "08:00:00.5+01:00" out of lower-case text.
    /// Gives the rest of the text too, or nothing at all if the time is not a possible one.
    pub(super) fn split(text: &str) -> Option<(String, Option<Self>)> {
        let is_digit = |c: char| c.is_ascii_digit();
        let after_hour = text.match_indices(is_digit).map(|(at, _)| at + 1).find(|&at| {
            let rest = &text[at..];
            rest.strip_prefix(':').is_some_and(|rest| rest.starts_with(is_digit))
                || matches!(word(rest).0, "am" | "pm")
        });
        let Some(after_hour) = after_hour else { return Some((text.into(), None)) };
        let two_digits = text[..after_hour - 1].ends_with(is_digit);
        let (before, time) = text.split_at(after_hour - 1 - usize::from(two_digits));
        let (mut hours, rest) = sexagesimal(time)?;

        let (half, after_half) = word(rest);
        let rest = if matches!(half, "am" | "pm") {
            hours =
                (hours < 13.0).then_some(hours % 12.0 + if half == "pm" { 12.0 } else { 0.0 })?;
            after_half
        } else {
            rest
        };
        let (name, after_name) = word(rest);
        let mut zone = ZONES.iter().find(|zone| zone.0 == name).map(|zone| zone.1);
        let mut rest = if zone.is_some() { after_name } else { rest }.trim_start();
        if let Some((offset, after)) = rest.strip_prefix(['+', '-']).and_then(sexagesimal) {
            // 0530 is five and a half hours.
            let offset = if offset > 24.0 {
                (offset / 100.0).floor() + offset % 100.0 / 60.0
            } else {
                offset
            };
            (zone, rest) = (Some(if rest.starts_with('-') { -offset } else { offset }), after);
        }
        (hours <= 24.0).then(|| (format!("{before} {rest}"), Some(Self { hours, zone })))
    }
}

/// The letters at the start of the text, and what follows them.
fn word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    text.split_at(text.find(|c: char| !c.is_alphabetic()).unwrap_or(text.len()))
}

/// The hours in "h:m:s" or a start of it, and what follows them.
fn sexagesimal(text: &str) -> Option<(f64, &str)> {
    let end =
        text.find(|c: char| !(c.is_ascii_digit() || c == ':' || c == '.')).unwrap_or(text.len());
    let mut hours = 0.0;
    for (part, per_hour) in
        text[..end].trim_end_matches(['.', ':']).split(':').zip([1.0, 60.0, 3600.0])
    {
        hours +=
            part.parse::<f64>().ok().filter(|&count| per_hour == 1.0 || count < 61.0)? / per_hour;
    }
    Some((hours, &text[end..]))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_spelling_has_its_hours_and_zone() {
        for (text, hours, zone) in [
            ("2019-02-22 18:00", 18.0, None),
            ("2016-01-0416:30", 16.5, None),
            ("2019-02-22t06:00:36.0z", 6.01, Some(0.0)),
            ("2019-02-22 08:00:00-05:00", 8.0, Some(-5.0)),
            ("2019-02-22 08:00 +0530", 8.0, Some(5.5)),
            ("sep 14, 2023 at 4:30 pm edt", 16.5, Some(-4.0)),
            ("14 march 2026 at 12:15am gmt-4", 0.25, Some(-4.0)),
            ("2/22/2019 4pm", 16.0, None),
            ("jan 24 2011 @ 14:00 et", 14.0, None),
        ] {
            assert_eq!(Clock::split(text).unwrap().1, Some(Clock { hours, zone }), "{text}");
        }
        assert!(
            ["2019-02-22 25:00", "2019-02-22 10:75", "2019-02-22 14:00 pm"]
                .map(Clock::split)
                .iter()
                .all(Option::is_none)
        );
    }
}
