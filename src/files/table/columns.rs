//! What a column's title says.

use std::collections::HashMap;
use std::sync::LazyLock;

use anyhow::{Context, Result, bail};

use super::terms::Reading;
use super::{Hints, Named, TimeUnit};
use crate::contract::OptionType;
use crate::files::text::{key, plain};

/// What a column can hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Field {
    Type,
    Symbol,
    Spot,
    Forward,
    Strike,
    Maturity,
    Date,
    Rate,
    Dividend,
    Price,
    Bid,
    Ask,
    Last,
    LastTrade,
    Vol,
    BidVol,
    AskVol,
    Weight,
}

/// The titles of each field. Of two columns for one field, the one named earlier here is used.
const TITLES: [(Field, &str); 18] = [
    (Field::Type, "optiontype type callput putcall cp pc cpflag right phi side kind flag option"),
    (Field::Symbol, "contractsymbol optionsymbol contractname contract symbol"),
    (
        Field::Spot,
        "spot spotprice st0 s0 s underlyingprice underlyinglast stockprice underlying index",
    ),
    (
        Field::Forward,
        "forward forwardprice fwd fwdprice futuresprice futureprice futprice underlyingfuture underlyingfutures futures future fut f f0",
    ),
    (Field::Strike, "strike strikeprice strikes exerciseprice k"),
    (
        Field::Maturity,
        "years yearstoexpiry yearstomaturity yearfraction t tau days dte daystoexpiry daystoexpiration daystomaturity \
         months timetomaturity timetoexpiry timetoexpiration ttm tte maturity maturities tenor term expiry expiries expiration \
         expirydate expirationdate maturitydate expiredate expdate exdate exp time",
    ),
    (Field::Date, "valuationdate quotedate pricingdate asofdate asof tradedate date"),
    (Field::Rate, "rate r interestrate riskfreerate riskfree zerorate rf interest"),
    (Field::Dividend, "dividend dividendyield divid divyield dividends div q yield"),
    (Field::Price, "mid midprice price marketprice optionprice premium mark value quote"),
    (Field::Bid, "bid bidprice bestbid"),
    (Field::Ask, "ask askprice offer bestask bestoffer"),
    (Field::Last, "settle settlement close last lastprice lastsale"),
    (Field::LastTrade, "lasttradedate lasttrade"),
    (
        Field::Vol,
        "impliedvol impliedvolatility implvol implvolatility impvol ivol iv midiv midvol marketvol volatility sigma vol",
    ),
    (Field::BidVol, "bidvol bidiv ivbid volbid"),
    (Field::AskVol, "askvol askiv ivask volask"),
    (Field::Weight, "weight weights w"),
];

/// Each title's field, and its rank among that field's titles.
static RANKS: LazyLock<HashMap<&str, (Field, usize)>> = LazyLock::new(|| {
    let ranked = |(field, titles): (Field, &'static str)| {
        titles.split(' ').zip(1..).map(move |(title, rank)| (title, (field, rank)))
    };
    TITLES.into_iter().flat_map(ranked).collect()
});

impl Named for Field {
    const NAMES: &[(&str, Self)] = &[
        ("type", Self::Type),
        ("symbol", Self::Symbol),
        ("spot", Self::Spot),
        ("forward", Self::Forward),
        ("strike", Self::Strike),
        ("maturity", Self::Maturity),
        ("date", Self::Date),
        ("rate", Self::Rate),
        ("dividend", Self::Dividend),
        ("price", Self::Price),
        ("bid", Self::Bid),
        ("ask", Self::Ask),
        ("last", Self::Last),
        ("last-trade", Self::LastTrade),
        ("vol", Self::Vol),
        ("bid-vol", Self::BidVol),
        ("ask-vol", Self::AskVol),
        ("weight", Self::Weight),
    ];
}

impl std::fmt::Display for Field {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(self.name())
    }
}

/// A column with a known title.
#[derive(Clone, Copy)]
pub struct Column {
    pub index: usize,
    pub field: Field,
    /// Lower for a better title.
    pub rank: usize,
    /// Set where calls and puts stand side by side.
    pub side: Option<OptionType>,
    pub percent: bool,
    pub(super) time_unit: Option<TimeUnit>,
}

impl Column {
    /// Reads a title such as "Strike", "call_bid", "Implied Vol (%)" or "maturity_days".
    pub(super) fn new(index: usize, title: &str, hints: &Hints) -> Option<Self> {
        let title: String = title.chars().take(100).map(plain).collect();
        let (whole, name) = (key(&title), key(title.split(['(', '[']).next()?));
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
        let column = |(field, rank), side| Self { index, field, rank, side, percent, time_unit };

        if let Some((field, _)) =
            hints.column.iter().find(|(_, named)| *named == whole || *named == name)
        {
            return Some(column((*field, 0), None));
        }
        // A dividend in money is no yield.
        if matches!(Reading::of(&title), Reading::Titled(_)) && whole.starts_with("div") {
            return None;
        }
        let suffixes =
            ["", "pct", "percent", "indays", "inyears", "days", "years", "yrs", "months", "weeks"];
        let known = |name: &str| {
            suffixes.iter().find_map(|suffix| RANKS.get(name.strip_suffix(suffix)?).copied())
        };
        let sided = [("call", OptionType::Call), ("put", OptionType::Put)].into_iter().find_map(
            |(word, side)| {
                let rest = name.strip_prefix(word).or(name.strip_suffix(word))?;
                known(rest)
                    .filter(|(field, _)| field.is_quoted())
                    .map(|found| column(found, Some(side)))
            },
        );
        known(&name).map(|found| column(found, None)).or(sided)
    }
}

impl Field {
    /// Reads `field=title`.
    pub fn assignment(text: &str) -> Result<(Self, String)> {
        let parsed = text
            .split_once('=')
            .and_then(|(field, title)| Some((Self::named(field).ok()?, key(title))));
        parsed.with_context(|| {
            format!("write FIELD=HEADER, where FIELD is one of {}", Self::choices())
        })
    }

    /// Whether a call and a put of one strike each have their own.
    pub(super) fn is_quoted(self) -> bool {
        (Self::Price as u8..=Self::Weight as u8).contains(&(self as u8))
    }
}

pub fn option_type(text: &str) -> Result<OptionType> {
    let negative = text.trim_start().starts_with(|c| plain(c) == '-');
    match key(text.strip_suffix(".0").unwrap_or(text)).as_str() {
        "1" if negative => Ok(OptionType::Put),
        "call" | "calls" | "c" | "ce" | "1" => Ok(OptionType::Call),
        "put" | "puts" | "p" | "pe" => Ok(OptionType::Put),
        _ => bail!("it is neither call nor put"),
    }
}

/// The type in an OCC symbol, such as SPX260320C03400000.
pub(super) fn symbol_type(symbol: &str) -> Result<OptionType> {
    match symbol.as_bytes().last_chunk::<15>() {
        Some([date @ .., letter, _, _, _, _, _, _, _, _])
            if date.iter().all(u8::is_ascii_digit) =>
        {
            option_type(&char::from(*letter).to_string())
        }
        _ => bail!("it does not say call or put: give `type`"),
    }
}
