//! Contracts' names, which hold the type, the strike and the expiry.

use chrono::NaiveDate;

use super::date::{Written, day_number};
use super::titles::is_among;
use super::{DateOrder, option_type};
use crate::contract::OptionType;
use crate::time::{Clock, Moment};

/// The classes of options that are settled at the opening prices of their last day.
const SETTLED_AT_THE_OPEN: &str = "SPX NDX RUT DJX MNX VIX VIXW";
/// What an exchange adds to an underlying's name for another class of options on it, as in SPXW.
const CLASSES: [&str; 4] = ["W", "Q", "P", "PM"];
/// Options on coins expire at this time.
const COIN_EXPIRY: Clock = Clock { hours: 8.0, zone: Some(0.0) };

pub struct Name<'a> {
    /// The class of options.
    pub root: &'a str,
    pub expiry: Moment,
    pub option_type: OptionType,
    pub strike: f64,
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// Parts the number at the end of a text from what is before it.
fn ending_number(text: &str) -> (&str, &str) {
    text.split_at(text.trim_end_matches(|c| is_digit(c) || c == '.').len())
}

/// A listed option's last day. Until 2015, a monthly one was named for the Saturday after it.
fn last_day(year: &str, month: u32, day: &str) -> Option<Moment> {
    let date = NaiveDate::from_ymd_opt(2000 + year.parse::<i32>().ok()?, month, day.parse().ok()?)?;
    let named = Moment { day: day_number(date), clock: None };
    let is_old_saturday = named.days_into_weekend() == Some(1.0) && year <= "15";
    Some(Moment { day: named.day - f64::from(is_old_saturday), ..named })
}

impl<'a> Name<'a> {
    pub fn parse(text: &'a str) -> Option<Self> {
        let text = Some(text).filter(|text| text.is_ascii() && text.len() <= 60)?;
        Self::occ(text)
            .or_else(|| Self::old_cboe(text))
            .or_else(|| Self::coin(text))
            .or_else(|| Self::spaced(text))
    }

    /// SPX260320C03400000, whose strike is in thousandths, or .SPX260320C3400.
    fn occ(text: &'a str) -> Option<Self> {
        let (rest, digits) = ending_number(text);
        let (root, rest) = rest.split_at(rest.len().checked_sub(7)?);
        let (date, letter) =
            Some(rest.split_at(6)).filter(|(date, _)| date.chars().all(is_digit))?;
        let scale = if digits.len() == 8 && !digits.contains('.') { 1000.0 } else { 1.0 };
        Some(Self {
            root: root.trim_start_matches("O:").trim_matches([' ', '.', '_']),
            expiry: last_day(&date[..2], date[2..4].parse().ok()?, &date[4..])?,
            option_type: option_type(letter).ok()?,
            strike: digits.parse::<f64>().ok()? / scale,
        })
    }

    /// 11 Jan 1075.00 (SPXW1128A1075-E): the year, the day, and A to L for a call's month or M to X
    /// for a put's.
    fn old_cboe(text: &'a str) -> Option<Self> {
        let inside = text.split_once('(')?.1.strip_suffix(')')?;
        let (rest, digits) = ending_number(inside.split('-').next()?);
        let (root, rest) = rest.split_at(rest.len().checked_sub(5)?);
        let letter = u32::from(rest.as_bytes()[4].checked_sub(b'A').filter(|letter| *letter < 24)?);
        Some(Self {
            root,
            expiry: last_day(&rest[..2], letter % 12 + 1, &rest[2..4])?,
            option_type: if letter < 12 { OptionType::Call } else { OptionType::Put },
            strike: digits.parse().ok()?,
        })
    }

    /// SPX US 03/20/26 C3400 Index, whose month is always first.
    fn spaced(text: &'a str) -> Option<Self> {
        let words: Vec<_> = text.split(' ').collect();
        words.windows(2).skip(1).filter(|found| found[0].contains('/')).find_map(|found| {
            let (letter, strike) = found[1].split_at_checked(1)?;
            Some(Self {
                root: words[0],
                expiry: Written::parse(found[0])?.moment(DateOrder::Mdy)?,
                option_type: option_type(letter).ok()?,
                strike: ending_number(strike).1.parse().ok()?,
            })
        })
    }

    /// BTC-7APR25-41000-C or BTC-USD-250407-41000-C. A "d" in the strike is its decimal point.
    fn coin(text: &'a str) -> Option<Self> {
        let parts: Vec<_> = text.split('-').collect();
        parts.windows(3).skip(1).find_map(|found| {
            let date =
                Written::parse(found[0]).or_else(|| Written::parse(&format!("20{}", found[0])))?;
            Some(Self {
                root: parts[0],
                expiry: Moment { clock: Some(COIN_EXPIRY), ..date.moment(DateOrder::Dmy)? },
                option_type: option_type(found[2]).ok()?,
                strike: found[1].replace('d', ".").parse().ok()?,
            })
        })
    }
}

pub fn is_settled_at_the_open(root: &str) -> bool {
    is_among(root, SETTLED_AT_THE_OPEN)
}

/// A name as underlyings are compared: ^spx is SPX.
pub fn underlying(name: &str) -> String {
    name.trim_matches(['^', '$', '.', '_']).to_uppercase()
}

/// Whether `name` is `underlying` itself or a class of options on it.
pub fn is_class_of(name: &str, underlying: &str) -> bool {
    name.strip_prefix(underlying).is_some_and(|rest| rest.is_empty() || CLASSES.contains(&rest))
}

/// Whether a book's row and a market name one underlying. "SPX Index", "^GSPC", "$spx.x" and SPXW are all SPX.
pub fn is_same_underlying(first: &str, second: &str) -> bool {
    if first == second {
        return true;
    }
    let [first, second] = [first, second].map(|name| {
        let name = underlying(name.split(' ').next().unwrap_or(name)).replace(['/', '-'], "");
        let name = if name == "GSPC" { "SPX" } else { name.strip_suffix(".X").unwrap_or(&name) };
        let index = SETTLED_AT_THE_OPEN.split(' ').find(|index| is_class_of(name, index));
        index.unwrap_or(name).to_owned()
    });
    first == second
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::files::table::iso;

    #[test]
    fn each_kind_of_name_gives_its_contract() {
        for (text, want) in [
            ("SPXW260313C06590000", "SPXW 2026-03-13 Call 6590"),
            ("IWM   191018P00100500", "IWM 2019-10-18 Put 100.5"),
            ("O:SPY251219C00650000", "SPY 2025-12-19 Call 650"),
            (".SPX260320P3400", "SPX 2026-03-20 Put 3400"),
            ("11 Jan 1075.00 (SPXW1128M1075-E)", "SPXW 2011-01-28 Put 1075"),
            ("11 Jun 27.50 (SPX1118F27.5)", "SPX 2011-06-17 Call 27.5"),
            ("SPX US 03/04/26 P3400 Index", "SPX 2026-03-04 Put 3400"),
            ("BTC-7APR25-41000-C", "BTC 2025-04-07T08:00:00Z Call 41000"),
            ("XRP_USDC-30MAY25-0d625-P", "XRP_USDC 2025-05-30T08:00:00Z Put 0.625"),
            ("ETH-USD-250407-1800-P", "ETH 2025-04-07T08:00:00Z Put 1800"),
        ] {
            let Name { root, expiry, option_type, strike } = Name::parse(text).expect(text);
            assert_eq!(format!("{root} {} {option_type:?} {strike}", iso(expiry)), want);
        }
        for text in
            ["SPX", "SPX261320C03400000", "BTC-7APR25", "BTC-PERPETUAL", "(é1118F27)", "100.5"]
        {
            assert!(Name::parse(text).is_none(), "{text}");
        }
    }
}
