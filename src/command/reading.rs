//! The flags that describe an option, or say how a file is read. The library reads their values.

use std::path::{Path, PathBuf};

use crate::files::{Book, Reader};
use crate::market::Note;
use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};

use super::model::ModelArguments;
use super::output::{tell, with_flags};
use super::{Usage, disk};

/// A heading, and under it each flag's name, the name of its value if it takes one, and its help.
type Group = (&'static str, &'static [(&'static str, &'static str, &'static str)]);

/// The flags that name files, which the command opens itself, with the flags that they replace.
const CURVES: [(&str, &str, ReadCurve); 2] = [
    ("rate-curve", "rate", Reader::with_rate_curve),
    ("dividend-curve", "dividend", Reader::with_dividend_curve),
];
type ReadCurve = fn(Reader, &[u8], &mut Vec<Note>) -> crate::Result<Reader>;

/// One bit for each of the groups below.
const OPTION: u8 = 1;
const BARRIER: u8 = 2;
const PAYOFF: u8 = 4;
const FILE: u8 = 8;
const QUOTES: u8 = 16;

const GROUPS: [Group; 5] = [
    (
        "The option, or what the file does not say",
        &[
            ("type", "TYPE", "call or put"),
            ("spot", "S", "Today's price of the underlying"),
            ("forward", "F", "The forward, or the price of the future that the option is on"),
            ("strike", "K", "The strike"),
            (
                "maturity",
                "T",
                "Years to expiry, a tenor such as 30d, 2w or 6m, or the expiry as YYYY-MM-DD",
            ),
            ("rate", "R", "The continuously compounded interest rate, as 0.03 or 3%"),
            ("dividend", "Q", "The continuously compounded dividend yield, as 0.01 or 1%"),
            (
                "rate-curve",
                "FILE",
                "A table of maturities with their zero rates or discount factors",
            ),
            ("dividend-curve", "FILE", "A table of maturities with their dividend yields"),
            (
                "exercise",
                "european|american|bermudan",
                "When it may be exercised. A Bermudan needs --dates [default: as a style column says, or european]",
            ),
            (
                "cash-dividend",
                "WHEN:AMOUNT",
                "Cash dividends beside that yield, each at a time or on an ex-dividend date, as in 0.25:4,2027-03-19:4",
            ),
            (
                "date",
                "YYYY-MM-DD",
                "The valuation date, which also chooses among a file's quote dates. A time may follow, as in 2026-03-13T15:45",
            ),
        ],
    ),
    (
        "The barrier",
        &[
            (
                "kind",
                "KIND",
                "down-out, down-in, up-out, up-in, double-out or double-in [default: none, a vanilla]",
            ),
            (
                "barrier",
                "H",
                "The level, or LOWER:UPPER for a double barrier. In svj barrier, several with commas each get a price",
            ),
            (
                "rebate",
                "R",
                "Paid when a knock-out is hit, or at expiry if a knock-in never was. Without --type and --strike it is all that is paid: a one-touch or a no-touch",
            ),
            (
                "monitoring",
                "continuous|N",
                "continuous, or the dates a year on which the barrier is checked [default: continuous]",
            ),
        ],
    ),
    (
        "Other payoffs",
        &[
            (
                "payoff",
                "PAYOFF",
                "digital, asset-digital, forward-start, asian, geometric-asian, variance-swap, volatility-swap or vix [default: vanilla]",
            ),
            (
                "dates",
                "N|LIST",
                "The fixings or the Bermudan's exercises: N even dates up to expiry, or a list of years, tenors or dates",
            ),
            (
                "reset",
                "WHEN",
                "When a forward start's strike is set, to --strike times that day's spot",
            ),
            (
                "fixings",
                "LIST",
                "The spots that are fixed already: an Asian's, a passed reset's, or a variance swap's last",
            ),
            ("elapsed", "WHEN", "For a swap that has begun: the time since then, or that date"),
            ("realised", "VOL", "The volatility that it has realised so far, as 0.2 or 20%"),
        ],
    ),
    (
        "Reading the file",
        &[
            (
                "underlying",
                "NAME",
                "Chooses among the underlyings of a file of quotes. In a book, rows of any other are refused",
            ),
            (
                "expiry-time",
                "HH:MM|open|close",
                "The time of an expiry within 14 days that has only its date. A zone may follow, as in 16:00ET [default: by the contract's name, or close]",
            ),
            ("date-order", "dmy|mdy", "The order in dates such as 03/04/2026"),
            ("time-unit", "years|months|weeks|days", "The unit of the times to expiry"),
            ("vol-unit", "decimal|percent", "The unit of the volatilities"),
            ("rate-unit", "decimal|percent", "The unit of the rates and yields"),
            ("decimal", "point|comma", "The decimal mark"),
            (
                "column",
                "FIELD=HEADER",
                "Names a column that is not recognised, as in strike=Basispreis",
            ),
            ("sheet", "NAME", "The sheet of a workbook [default: the first with a table]"),
            (
                "encoding",
                "NAME",
                "The encoding of text that is not Unicode [default: windows-1252]",
            ),
            ("strict", "", "Stops at any warning about the input, and at an unusable quote"),
        ],
    ),
    (
        "The quotes",
        &[
            ("quotes", "price|vol", "What to fit, where the file has both [default: price]"),
            (
                "strike-unit",
                "UNIT",
                "money, cents, thousandths, ratio or percent (of the spot), forward-ratio, forward-percent, or log for ln(K / F)",
            ),
            ("premium-unit", "money|cents|underlying", "The unit of the prices"),
            (
                "delta",
                "CONVENTION",
                "What a currency smile's deltas are: spot, forward, or with the premium spot-adjusted or forward-adjusted [default: spot]",
            ),
            (
                "max-age",
                "DAYS",
                "Leaves out quotes last traded more than this long before the newest trade [default: 5]",
            ),
            (
                "moneyness",
                "LOW:HIGH",
                "Keeps the quotes whose strike over the forward is in this range, as in 0.8:1.2",
            ),
            (
                "expiries",
                "LOW:HIGH",
                "Keeps the expiries in this range of years or tenors, as in 7d:2y",
            ),
            (
                "min-delta",
                "DELTA",
                "Leaves out the strikes whose call or put has a smaller delta than this, as in 0.05",
            ),
            (
                "no-sense-check",
                "",
                "Takes the quotes as they are, even if they could not be of one real market",
            ),
        ],
    ),
];

/// A reader with the settings from the flags of some groups.
pub struct Flags<const WHICH: u8> {
    reader: Reader,
    curves: [Option<PathBuf>; 2],
    /// The names of the flags that were given.
    given: Vec<&'static str>,
}

pub type TradeFlags = Flags<{ OPTION | BARRIER }>;
pub type BookFlags = Flags<{ OPTION | BARRIER | PAYOFF | FILE }>;
pub type PricedFlags = Flags<{ OPTION | FILE }>;
pub type QuoteFlags = Flags<{ OPTION | FILE | QUOTES }>;

impl<const WHICH: u8> Flags<WHICH> {
    fn groups() -> impl Iterator<Item = Group> {
        GROUPS.into_iter().zip(0..).filter(|(_, bit)| WHICH >> bit & 1 == 1).map(|found| found.0)
    }

    pub fn has(&self, name: &str) -> bool {
        self.given.contains(&name)
    }

    /// The name of one flag that was given, if any was.
    pub fn any(&self) -> Option<&str> {
        self.given.first().copied()
    }

    /// All the files that are read: the curves, and these others.
    pub fn inputs<'a>(
        &'a self,
        others: impl IntoIterator<Item = Option<&'a Path>>,
    ) -> Vec<Option<&'a Path>> {
        others.into_iter().chain(self.curves.iter().map(Option::as_deref)).collect()
    }

    /// The reader, with the curves and with the market of the model's saved fit.
    pub fn reader(&self, model: Option<&ModelArguments>) -> anyhow::Result<Reader> {
        let mut reader =
            model.map_or(Ok(self.reader.clone()), |model| model.inform(self.reader.clone()))?;
        for (path, (.., read)) in self.curves.iter().zip(CURVES) {
            let Some(path) = path else { continue };
            let notes;
            (reader, notes) = disk::read_table(path, |bytes, notes| read(reader, bytes, notes))?;
            disk::tell_notes(path, notes);
        }
        Ok(reader)
    }
}

/// The one option that a reader's settings describe.
pub fn option(reader: &Reader) -> Result<Book, Usage> {
    let mut notes = Vec::new();
    let book = reader.option(&mut notes);
    notes.into_iter().for_each(tell);
    book.map_err(|error| Usage(error.to_string()))
}

fn flag(
    heading: &'static str,
    (name, value, help): (&'static str, &'static str, &'static str),
) -> Arg {
    let flag = Arg::new(name).long(name).help(help).help_heading(heading);
    match (name, value, CURVES.iter().find(|curve| curve.0 == name)) {
        (_, "", _) => flag.action(ArgAction::Set).num_args(0).default_missing_value("true"),
        (.., Some(curve)) => flag
            .value_name(value)
            .value_parser(clap::value_parser!(PathBuf))
            .conflicts_with(curve.1),
        ("column" | "cash-dividend", ..) => flag.value_name(value).action(ArgAction::Append),
        ("barrier", ..) => {
            flag.value_name(value).action(ArgAction::Append).allow_hyphen_values(true)
        }
        _ => flag
            .value_name(value)
            .allow_hyphen_values(value.len() == 1 || ["dates", "reset"].contains(&name)),
    }
}

impl<const WHICH: u8> Args for Flags<WHICH> {
    fn augment_args(command: Command) -> Command {
        command.args(
            Self::groups()
                .flat_map(|(heading, flags)| flags.iter().map(move |own| flag(heading, *own))),
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const WHICH: u8> FromArgMatches for Flags<WHICH> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        let names = Self::groups().flat_map(|group| group.1).map(|flag| flag.0);
        let given: Vec<_> = names.filter(|name| matches.contains_id(name)).collect();
        let mut reader = Reader::new();
        for name in given.iter().filter(|name| CURVES.iter().all(|curve| curve.0 != **name)) {
            for value in matches.get_many::<String>(name).into_iter().flatten() {
                reader = reader.with(name, value).map_err(|error| {
                    let message =
                        with_flags(format_args!("invalid value '{value}' for `{name}`: {error}"));
                    clap::Error::raw(ErrorKind::ValueValidation, message)
                })?;
            }
        }
        Ok(Self { reader, curves: CURVES.map(|curve| matches.get_one(curve.0).cloned()), given })
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
