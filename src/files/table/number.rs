//! Numbers as people write them.

use super::sheet::Kind;
use super::{Mark, TimeUnit};
use crate::files::text::plain;

/// A cell's number under each decimal mark. It is NaN under a mark with which it makes no sense.
#[derive(Clone, Copy)]
pub struct Written {
    with_point: f64,
    with_comma: f64,
    pub(super) suffix: Suffix,
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Suffix {
    None,
    Percent,
    /// A workbook shows it as a percentage, so whatever its title says, it is a fraction.
    Fraction,
    Time(TimeUnit),
}

/// A field's numbers as they are written.
pub(super) struct Numbers {
    pub values: Vec<f64>,
    pub suffixes: Vec<Suffix>,
}

impl Numbers {
    /// Those that state no unit.
    pub fn bare(&self) -> impl Iterator<Item = f64> + Clone {
        let all = self.values.iter().zip(&self.suffixes);
        all.filter(|(value, suffix)| **suffix == Suffix::None && !value.is_nan())
            .map(|(value, _)| *value)
    }
}

impl Written {
    pub(super) fn value(self, mark: Mark) -> f64 {
        if mark == Mark::Point { self.with_point } else { self.with_comma }
    }

    /// The value, if the mark makes no difference.
    pub(super) fn certain(self) -> Option<f64> {
        (self.with_point == self.with_comma).then_some(self.with_point)
    }

    pub(super) fn is_tenor(self) -> bool {
        matches!(self.suffix, Suffix::Time(_))
    }

    /// A value by which times to expiry can be ordered.
    pub(super) fn in_years_or_bare(self) -> f64 {
        if let Suffix::Time(unit) = self.suffix {
            unit.to_years(self.likely())
        } else {
            self.likely()
        }
    }

    /// The value, taking a mark that could be either for a point.
    pub fn likely(self) -> f64 {
        self.value(self.shows().unwrap_or(Mark::Point))
    }

    /// The only mark with which it makes sense, if there is just one.
    pub(super) fn shows(self) -> Option<Mark> {
        [(Mark::Point, self.with_comma), (Mark::Comma, self.with_point)]
            .into_iter()
            .find(|(_, other)| other.is_nan())
            .map(|found| found.0)
    }

    /// Whether it has two values, as 1,234 does.
    pub fn is_ambiguous(self) -> bool {
        self.shows().is_none() && self.with_point != self.with_comma
    }
}

pub fn is_missing(cell: &str) -> bool {
    const WORDS: [&str; 12] =
        ["", "-", "--", "\u{2013}", "\u{2014}", ".", "na", "n/a", "#n/a", "nan", "null", "none"];
    cell.len() <= 4 && WORDS.iter().any(|word| word.eq_ignore_ascii_case(cell))
}

const CURRENCY_SIGNS: [char; 5] = ['$', '€', '£', '¥', '₹'];
const CURRENCY_CODES: [&str; 5] = ["usd", "eur", "gbp", "chf", "jpy"];

pub fn has_currency(text: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphabetic());
    text.contains(CURRENCY_SIGNS)
        || words.any(|word| CURRENCY_CODES.iter().any(|code| code.eq_ignore_ascii_case(word)))
}

/// Whether a cell has nothing but digits, points and minus signs.
#[inline]
pub fn is_plain(cell: &str) -> bool {
    !cell.is_empty() && cell.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'-'))
}

/// The same as [`parse`], unless a workbook says that the cell is a number.
#[inline]
pub fn of_cell(cell: &str, kind: Kind) -> Option<Written> {
    let (cell, suffix) = match kind {
        Kind::Text => return parse(cell),
        Kind::Number => split_suffix(cell)?,
        Kind::Fraction => (cell, Suffix::Fraction),
    };
    cell.parse().ok().map(|value| Written { with_point: value, with_comma: value, suffix })
}

#[inline]
pub fn parse(cell: &str) -> Option<Written> {
    as_programs_write(cell).or_else(|| as_people_write(cell))
}

/// The quick way for most cells: digits, with a minus sign and a point or without.
#[inline]
fn as_programs_write(cell: &str) -> Option<Written> {
    const POWERS: [f64; 16] =
        [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13, 1e14, 1e15];
    let (sign, digits) = cell.strip_prefix('-').map_or((1.0, cell), |rest| (-1.0, rest));
    let (mut whole, mut point) = (0_i64, None);
    for (place, byte) in digits.bytes().enumerate() {
        match byte {
            b'0'..=b'9' => whole = whole.wrapping_mul(10).wrapping_add((byte - b'0').into()),
            b'.' if point.is_none() && place > 0 => point = Some(place),
            _ => return None,
        }
    }
    let places = point.map_or(0, |point| digits.len() - point - 1);
    // Up to 15 digits, both terms are exact, so that the quotient is rounded just once.
    let with_point = match digits.len() {
        1..=15 => sign * whole as f64 / POWERS[places],
        16..=40 => cell.parse().ok()?,
        _ => return None,
    };
    let with_comma = match point {
        None => with_point,
        Some(_) if places == 0 => return None,
        Some(1..=3) if places == 3 && !digits.starts_with('0') => sign * whole as f64,
        Some(_) => f64::NAN,
    };
    Some(Written { with_point, with_comma, suffix: Suffix::None })
}

fn as_people_write(cell: &str) -> Option<Written> {
    if cell.len() > 400 || !cell.contains(char::is_numeric) {
        return None;
    }
    let (text, suffix) = bare(cell)?;
    let [with_point, with_comma] =
        [('.', ','), (',', '.')].map(|(mark, other)| read(&text, mark, other).unwrap_or(f64::NAN));
    (with_point.is_finite() || with_comma.is_finite()).then_some(Written {
        with_point,
        with_comma,
        suffix,
    })
}

/// The sign and digits, without currency, quotation or unit.
fn bare(cell: &str) -> Option<(String, Suffix)> {
    let text: String = cell
        .chars()
        .map(plain)
        .filter(|c| !CURRENCY_SIGNS.contains(c))
        .flat_map(char::to_lowercase)
        .collect();
    let mut text = text.trim_matches([' ', '"', '\'', '=']);
    for code in CURRENCY_CODES {
        text = text.strip_prefix(code).or(text.strip_suffix(code)).unwrap_or(text).trim();
    }
    let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let text = inside.unwrap_or(text);
    let (digits, suffix) = split_suffix(text)?;
    Some((format!("{}{}", if inside.is_some() { "-" } else { "" }, digits.trim()), suffix))
}

fn split_suffix(text: &str) -> Option<(&str, Suffix)> {
    let digits = text.trim_end_matches(|c: char| c.is_alphabetic() || c == '%');
    Some((digits, suffix(&text[digits.len()..])?))
}

/// The unit that lower-case text names.
pub(super) fn suffix(text: &str) -> Option<Suffix> {
    Some(match text {
        "" => Suffix::None,
        "%" => Suffix::Percent,
        "d" | "day" | "days" => Suffix::Time(TimeUnit::Days),
        "w" | "wk" | "week" | "weeks" => Suffix::Time(TimeUnit::Weeks),
        "m" | "mo" | "month" | "months" => Suffix::Time(TimeUnit::Months),
        "y" | "yr" | "yrs" | "year" | "years" => Suffix::Time(TimeUnit::Years),
        _ => return None,
    })
}

/// Reads digits with this decimal mark. The other mark, a space or an apostrophe may part thousands.
fn read(text: &str, mark: char, other: char) -> Option<f64> {
    let grouping = [other, ' ', '\''];
    let (whole, fraction) = text.split_once(mark).unwrap_or((text, ""));
    if fraction.contains(grouping) {
        return None;
    }
    if !whole.contains(grouping) {
        return if mark == '.' || fraction.is_empty() && whole == text {
            text.parse()
        } else {
            text.replace(mark, ".").parse()
        }
        .ok()
        .filter(|x: &f64| x.is_finite());
    }
    let mut groups = whole.trim_start_matches(['+', '-']).split(grouping);
    let digits = |group: &str| group.bytes().all(|byte| byte.is_ascii_digit());
    let leads = groups.next().is_some_and(|first| {
        (1..=3).contains(&first.len()) && !first.starts_with('0') && digits(first)
    });
    (leads && groups.all(|group| group.len() == 3 && digits(group)))
        .then(|| format!("{}.{fraction}", whole.replace(grouping, "")).parse().ok())?
}

#[cfg(test)]
mod tests {
    use super::*;

    proptest::proptest! {
        #![proptest_config(proptest::test_runner::Config {
            rng_seed: proptest::test_runner::RngSeed::Fixed(1),
            failure_persistence: None,
            cases: 3000,
            ..Default::default()
        })]
        #[test]
        fn the_quick_way_agrees_with_the_general_one(whole in -99_999..99_999_i64, fraction: u64, places in 0..20_usize) {
            let text = format!("{}.{}", whole >> (fraction % 17), &format!("{fraction:020}")[20 - places..]);
            let text = text.trim_end_matches('.');
            let [quick, general] = [as_programs_write(text), as_people_write(text)]
                .map(|written| written.map(|written| format!("{:?}", [written.with_point, written.with_comma])));
            assert_eq!(quick, general, "{text}");
        }
    }

    #[test]
    fn each_spelling_has_its_value_under_each_mark() {
        let none = f64::NAN;
        for (text, point, comma) in [
            ("12", 12.0, 12.0),
            ("0.125", 0.125, none),
            ("1,234", 1234.0, 1.234),
            ("1.234,5", none, 1234.5),
            ("$1,234,567.50", 1234567.5, none),
            ("1\u{a0}234,5 €", none, 1234.5),
            ("1'234.5", 1234.5, none),
            ("\u{2212}1,5E-2", none, -0.015),
            ("(2.5%)", -2.5, none),
            ("１２．５", 12.5, none),
        ] {
            let written = parse(text).expect(text);
            assert_eq!(
                format!("{:?}", [written.with_point, written.with_comma]),
                format!("{:?}", [point, comma]),
                "{text}"
            );
        }
        for text in ["", "inf", "1e999", "1,23,4", "1.2.3", "12 5", "12abc", "--1", "0x10", "1-2"] {
            assert!(parse(text).is_none(), "{text}");
        }
    }
}
