//! Contracts' names, which hold the type, the strike and the expiry.

use jiff::civil::Date;

use super::date::{Written, day_number};
use super::titles::is_among;
use super::{DateOrder, option_type};
use crate::contract::OptionType;
use crate::time::{Clock, Moment};

/// The classes of options that are settled at the opening prices of their last day.
const SETTLED_AT_THE_OPEN: &str = "SPX NDX RUT DJX MNX VIX VIXW";
/// The American indices that have European options.
const INDICES: &str = "SPX NDX RUT DJX MNX VIX XSP XEO XND NQX MRUT NANOS SPESG MXEA MXEF SPIKE";
/// What an exchange adds to an index's name for another class of options on it, as in SPXW.
const CLASSES: [&str; 4] = ["W", "Q", "P", "PM"];
/// Options on coins expire at this time.
const COIN_EXPIRY: Clock = Clock { hours: 8.0, zone: Some(0.0) };
/// A longer root could hold the name of another option.
const LONGEST_ROOT: usize = 10;

pub struct Name<'a> {
    /// The class of options.
    pub root: &'a str,
    pub expiry: Moment,
    pub option_type: OptionType,
    pub strike: f64,
    /// Whether the name is in the form of an exchange in America.
    pub is_in_america: bool,
}

fn is_digit(c: char) -> bool {
    c.is_ascii_digit()
}

/// Parts the number at the end of a text from what is before it.
fn ending_number(text: &str) -> (&str, &str) {
    text.split_at(text.trim_end_matches(|c| is_digit(c) || c == '.').len())
}

/// A text that is digits, with a point or without.
fn whole_number(text: &str) -> Option<f64> {
    ending_number(text).0.is_empty().then(|| text.parse().ok())?
}

/// A listed option's last day. Until 2015, a monthly one was named for the Saturday after it.
fn last_day(year: &str, month: i8, day: &str) -> Option<Moment> {
    let date = Date::new(2000 + year.parse::<i16>().ok()?, month, day.parse().ok()?).ok()?;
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
            // More than one ticker is a strategy, or a remark such as "short".
            .filter(|name| name.root.len() <= LONGEST_ROOT && !name.root.contains(' '))
    }

    /// SPX260320C03400000, whose strike is in thousandths, or .SPX260320C3400. After a country, as in
    /// US.AAPL260320C250000, it is in thousandths too. Otherwise six or seven digits could be either.
    fn occ(text: &'a str) -> Option<Self> {
        let (rest, digits) = ending_number(text);
        let (root, rest) = rest.split_at(rest.len().checked_sub(7)?);
        let (date, letter) =
            Some(rest.split_at(6)).filter(|(date, _)| date.chars().all(is_digit))?;
        let country = root
            .split_once('.')
            .filter(|(country, root)| is_among(country, "US HK") && !root.is_empty());
        let root = country.map_or(root, |(_, root)| root);
        let scale = match digits.len() {
            _ if digits.contains('.') => 1.0,
            _ if country.is_some() => 1000.0,
            ..=5 => 1.0,
            8 => 1000.0,
            _ => return None,
        };
        Some(Self {
            root: root.trim_start_matches("O:").trim_matches([' ', '.', '_']),
            expiry: last_day(&date[..2], date[2..4].parse().ok()?, &date[4..])?,
            option_type: option_type(letter).ok()?,
            strike: digits.parse::<f64>().ok()? / scale,
            is_in_america: country.is_none_or(|(country, _)| country == "US"),
        })
    }

    /// 11 Jan 1075.00 (SPXW1128A1075-E): the year, the day, and A to L for a call's month or M to X
    /// for a put's.
    fn old_cboe(text: &'a str) -> Option<Self> {
        let inside = text.split_once('(')?.1.strip_suffix(')').filter(|own| !own.contains('('))?;
        let (rest, digits) = ending_number(inside.split('-').next()?);
        let (root, rest) = rest.split_at(rest.len().checked_sub(5)?);
        let letter = rest.as_bytes()[4].checked_sub(b'A').filter(|letter| *letter < 24)? as i8;
        Some(Self {
            root,
            expiry: last_day(&rest[..2], letter % 12 + 1, &rest[2..4])?,
            option_type: if letter < 12 { OptionType::Call } else { OptionType::Put },
            strike: digits.parse().ok()?,
            is_in_america: true,
        })
    }

    /// SPX US 03/20/26 C3400 Index, whose month is always first.
    fn spaced(text: &'a str) -> Option<Self> {
        let words: Vec<_> = text.split(' ').collect();
        let has_exchange = words.get(1)?.len() == 2;
        let (&[date, contract], [] | [_]) =
            words[1 + usize::from(has_exchange)..].split_first_chunk()?
        else {
            return None;
        };
        let (letter, strike) = contract.split_at_checked(1).filter(|_| date.contains('/'))?;
        Some(Self {
            root: words[0],
            expiry: Written::parse(date)?.moment(DateOrder::Mdy)?,
            option_type: option_type(letter).ok()?,
            strike: whole_number(strike)?,
            is_in_america: words[1] == "US",
        })
    }

    /// BTC-7APR25-41000-C or BTC-USD-250407-41000-C. A "d" in the strike is its decimal point.
    fn coin(text: &'a str) -> Option<Self> {
        let parts = Some(text.split('-').collect::<Vec<_>>()).filter(|parts| parts.len() <= 6)?;
        parts.windows(3).skip(1).find_map(|found| {
            let century =
                if found[0].len() == 6 && found[0].chars().all(is_digit) { "20" } else { "" };
            let date = Written::parse(&format!("{century}{}", found[0]))?;
            // CE and PE are of India's exchanges, which have other hours.
            let clock = (found[2].len() == 1).then_some(COIN_EXPIRY);
            Some(Self {
                root: parts[0],
                expiry: Moment { clock, ..date.moment(DateOrder::Dmy)? },
                option_type: option_type(found[2]).ok()?,
                strike: whole_number(&found[1].replace('d', "."))?,
                is_in_america: false,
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

/// Whether `name` is `underlying` itself or a class of options on it. Only an index has classes: CP is not one of C.
pub fn is_class_of(name: &str, underlying: &str) -> bool {
    let is_class = |rest| CLASSES.contains(&rest) && is_among(underlying, INDICES);
    name.strip_prefix(underlying).is_some_and(|rest| rest.is_empty() || is_class(rest))
}

/// Whether options of this class on an exchange in America are European, as only those on indices are.
pub fn is_on_index(root: &str) -> bool {
    let root = underlying(root);
    INDICES.split(' ').any(|index| is_class_of(&root, index))
}

/// Whether a book's row and a market name one underlying. "SPX Index", "^GSPC", "$spx.x" and SPXW are all SPX.
pub fn is_same_underlying(first: &str, second: &str) -> bool {
    if first == second {
        return true;
    }
    let [first, second] = [first, second].map(|name| {
        let name = underlying(name.split(' ').next().unwrap_or(name)).replace(['/', '-'], "");
        let name = if name == "GSPC" { "SPX" } else { name.strip_suffix(".X").unwrap_or(&name) };
        let index = INDICES.split(' ').find(|index| is_class_of(name, index));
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
            ("US.AAPL260320C250000", "AAPL 2026-03-20 Call 250"),
            ("NIFTY-27Mar2025-23750-PE", "NIFTY 2025-03-27 Put 23750"),
            (".SPX260320P3400", "SPX 2026-03-20 Put 3400"),
            ("11 Jan 1075.00 (SPXW1128M1075-E)", "SPXW 2011-01-28 Put 1075"),
            ("11 Jun 27.50 (SPX1118F27.5)", "SPX 2011-06-17 Call 27.5"),
            ("SPX US 03/04/26 P3400 Index", "SPX 2026-03-04 Put 3400"),
            ("SPX 03/04/26 P3400", "SPX 2026-03-04 Put 3400"),
            ("BTC-7APR25-41000-C", "BTC 2025-04-07T08:00:00Z Call 41000"),
            ("XRP_USDC-30MAY25-0d625-P", "XRP_USDC 2025-05-30T08:00:00Z Put 0.625"),
            ("ETH-USD-250407-1800-P", "ETH 2025-04-07T08:00:00Z Put 1800"),
        ] {
            let Name { root, expiry, option_type, strike, .. } = Name::parse(text).expect(text);
            assert_eq!(format!("{root} {} {option_type:?} {strike}", iso(expiry)), want);
        }
        for text in [
            "SPX",
            "SPX261320C03400000",
            "BTC-7APR25",
            "BTC-PERPETUAL",
            "NIFTY-Mar2025-23750-PE",
            "AAPL260320C250000",
            "SPX US 03/04/26 P3,400 Index",
            "(é1118F27)",
            "100.5",
            "AAPL260320C00100000/AAPL260320C00110000",
            ".A260320C100-.A260320C110",
            "SHORT AAPL260320C00110000",
            "SHORT SPX 03/04/26 P3400",
            "SPX US 03/04/26 P3400 / P3300",
            "BTC-7APR25-41000-C-BTC-7APR25-42000-C",
        ] {
            assert!(Name::parse(text).is_none(), "{text}");
        }
    }
}
