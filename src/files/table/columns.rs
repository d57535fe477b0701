//! What a column's title says.

use std::sync::LazyLock;

use anyhow::{Result, bail};
use rustc_hash::FxHashMap;

use super::terms::Meaning;
use super::titles::{AT_DELTA, Field, SNAPSHOTS, TITLES, UNITS, is_among};
use super::{Hints, TimeUnit};
use crate::contract::OptionType;
use crate::files::text::{key, plain};

/// Each title's field, and its rank among that field's titles.
static RANKS: LazyLock<FxHashMap<&str, (Field, usize)>> = LazyLock::new(|| {
    let ranked = |(field, titles): (Field, &'static str)| {
        titles.split(' ').zip(1..).map(move |(title, rank)| (title, (field, rank)))
    };
    TITLES.into_iter().flat_map(ranked).collect()
});

/// Where a field's cells are. Only a grid has any but the first.
#[derive(Clone, Copy, PartialEq)]
pub enum Axis {
    Down,
    /// In the header.
    Across,
    Inside,
}

/// A column with a known title.
#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    pub axis: Axis,
    pub field: Field,
    /// Lower for a better title, and 0 for one that the user has named.
    pub rank: usize,
    /// Set where calls and puts stand side by side.
    pub side: Option<OptionType>,
    /// Whether only a letter or two say its side, as in "P_BID" but also in "p_value".
    pub is_abbreviated: bool,
    pub percent: bool,
    pub time_unit: Option<TimeUnit>,
    pub is_empty: bool,
}

/// The field and the rank of a title that may end in a unit or a snapshot.
fn known(name: &str) -> Option<(Field, usize)> {
    let ranked = |name: &str, snapshot: usize| {
        RANKS.get(name).map(|&(field, rank)| (field, 4 * rank + snapshot))
    };
    ranked(name, 0)
        .or_else(|| UNITS.split(' ').find_map(|unit| ranked(name.strip_suffix(unit)?, 0)))
        .or_else(|| {
            SNAPSHOTS
                .split(' ')
                .zip(1..)
                .find_map(|(end, place)| ranked(name.strip_suffix(end)?, place))
        })
}

/// Reads a title such as "rr25", "10dbf" or "25deltaput".
fn at_delta(name: &str) -> Option<Field> {
    let (before, rest) = name.split_at(name.find(|c: char| c.is_ascii_digit())?);
    let (digits, after) =
        rest.split_at(rest.find(|c: char| !c.is_ascii_digit()).unwrap_or(rest.len()));
    let delta = digits.parse().ok().filter(|delta| (5..50).contains(delta) && delta % 5 == 0)?;
    let word = format!("{before}{after}").replace("delta", "").replace("vol", "");
    let word = word.strip_prefix('d').or(word.strip_suffix('d')).unwrap_or(&word);
    AT_DELTA.iter().find(|entry| is_among(word, entry.1)).map(|entry| entry.0(delta))
}

impl Column {
    /// Reads a title such as "Strike", "call_bid", "Implied Vol (%)" or "maturity_days".
    pub(super) fn new(index: usize, title: &str, hints: &Hints) -> Option<Self> {
        if hints.column.is_empty() && !title.contains(char::is_alphabetic) {
            return None;
        }
        let title: String = title.chars().take(100).map(plain).collect();
        // Data frames add ".1" to a title that is repeated.
        let bare = title.trim_start_matches(['[', '(']).split(['(', '[']).next()?;
        let (whole, name) = (key(&title), key(bare.trim_end().trim_end_matches(".1")));
        let units = [
            ("day", TimeUnit::Days),
            ("dte", TimeUnit::Days),
            ("week", TimeUnit::Weeks),
            ("month", TimeUnit::Months),
            ("year", TimeUnit::Years),
            ("yr", TimeUnit::Years),
        ];
        let time_unit =
            units.into_iter().find(|(word, _)| whole.contains(word)).map(|found| found.1);
        let percent = title.contains('%') || whole.ends_with("pct") || whole.ends_with("percent");
        let column = |(field, rank)| Self {
            percent,
            time_unit,
            rank,
            ..Self::untitled(index, Axis::Down, field)
        };

        if let Some((field, _)) =
            hints.column.iter().find(|(_, named)| *named == whole || *named == name)
        {
            return Some(column((*field, 0)));
        }
        // A dividend in money is no yield.
        if whole.starts_with("div") && matches!(Meaning::of(&title), Meaning::Titled(_)) {
            return None;
        }
        let sided = |name: &str, [call, put]: [&str; 2], is_abbreviated| {
            [(call, OptionType::Call), (put, OptionType::Put)].into_iter().find_map(
                |(word, side)| {
                    let found = known(name.strip_prefix(word).or(name.strip_suffix(word))?)?;
                    found.0.is_quoted().then(|| Self {
                        side: Some(side),
                        is_abbreviated,
                        ..column(found)
                    })
                },
            )
        };
        let spelled = |name: &str| {
            let with_side = || {
                [["call", "put"], ["calls", "puts"]]
                    .into_iter()
                    .find_map(|words| sided(name, words, false))
            };
            known(name).map(column).or_else(with_side)
        };
        let abbreviated = || {
            let has_letter = bare
                .split(|c: char| !c.is_alphanumeric())
                .any(|word| is_among(&key(word), "c p ce pe"));
            [["c", "p"], ["ce", "pe"]]
                .into_iter()
                .filter(|_| has_letter)
                .find_map(|words| sided(&name, words, true))
        };
        let quoted = spelled(&whole).filter(|column| column.field.is_quoted());
        quoted
            .or_else(|| spelled(&name))
            .or_else(abbreviated)
            .or_else(|| Some(column((at_delta(&name)?, 1))))
    }

    pub(super) fn untitled(index: usize, axis: Axis, field: Field) -> Self {
        Self {
            index,
            axis,
            field,
            rank: 1,
            side: None,
            is_abbreviated: false,
            percent: false,
            time_unit: None,
            is_empty: false,
        }
    }
}

/// Reads any of the usual spellings of a call or a put.
pub fn option_type(text: &str) -> Result<OptionType> {
    let among =
        |text: &str, words: [&str; 4]| words.iter().any(|word| word.eq_ignore_ascii_case(text));
    let spelled = |text: &str| {
        let call = among(text, ["call", "c", "calls", "ce"]).then_some(OptionType::Call);
        call.or_else(|| among(text, ["put", "p", "puts", "pe"]).then_some(OptionType::Put))
    };
    if let Some(side) = spelled(text) {
        return Ok(side);
    }
    let is_negative = text.trim_start().starts_with(|c| plain(c) == '-');
    match (key(text.strip_suffix(".0").unwrap_or(text)).as_str(), is_negative) {
        ("1", true) => Ok(OptionType::Put),
        ("1", false) => Ok(OptionType::Call),
        (word, _) if spelled(word).is_some() => option_type(word),
        _ => bail!("it is neither call nor put"),
    }
}
