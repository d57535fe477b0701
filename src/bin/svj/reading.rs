//! The flags that describe an option, or say how a file is read. The library reads their values.

use clap::error::ErrorKind;
use clap::{Arg, ArgAction, ArgMatches, Args, Command, FromArgMatches};
use svj::Contract;
use svj::files::Reader;

use crate::Usage;
use crate::output::{tell, with_flags};

/// A heading, and under it each flag's name, the name of its value if it takes one, and its help.
type Group = (&'static str, &'static [(&'static str, &'static str, &'static str)]);

const GROUPS: [Group; 3] = [
    (
        "The option, or what the file does not say",
        &[
            ("type", "TYPE", "call or put"),
            ("spot", "S", "Today's price of the underlying"),
            ("forward", "F", "The forward, or the price of the future that the option is on"),
            ("strike", "K", "The strike"),
            ("maturity", "T", "Years to expiry, or a tenor such as 30d, 2w or 6m"),
            ("rate", "R", "The continuously compounded interest rate, as 0.03 or 3%"),
            ("dividend", "Q", "The continuously compounded dividend yield, as 0.01 or 1%"),
        ],
    ),
    (
        "Reading the file",
        &[
            (
                "date",
                "YYYY-MM-DD",
                "The valuation date, for a file of expiry dates. A time may follow, as in 2026-03-13T15:45",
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
        ],
    ),
    (
        "The quotes",
        &[
            ("quotes", "price|vol", "What to fit, where the file has both [default: price]"),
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
            ("strict", "", "Stops at an unusable quote instead of leaving it out"),
        ],
    ),
];

/// A reader with the settings from the flags of the first `COUNT` groups.
pub struct Flags<const COUNT: usize>(pub Reader);

pub type OptionFlags = Flags<1>;
pub type BookFlags = Flags<2>;
pub type QuoteFlags = Flags<3>;

impl<const COUNT: usize> Flags<COUNT> {
    /// The one option that the flags describe.
    pub fn contract(&self) -> Result<Contract, Usage> {
        let mut notes = Vec::new();
        let contract = self.0.contract(&mut notes);
        notes.into_iter().for_each(tell);
        contract.map_err(|error| Usage(error.to_string()))
    }
}

fn add(mut command: Command, groups: &[Group]) -> Command {
    for &(heading, flags) in groups {
        for &(name, value, help) in flags {
            let flag = Arg::new(name).long(name).help(help).help_heading(heading);
            command = command.arg(match (name, value) {
                (_, "") => flag.action(ArgAction::Set).num_args(0).default_missing_value("true"),
                ("column", _) => flag.value_name(value).action(ArgAction::Append),
                _ => flag.value_name(value).allow_hyphen_values(value.len() == 1),
            });
        }
    }
    command
}

fn read(matches: &ArgMatches, groups: &[Group]) -> Result<Reader, clap::Error> {
    let mut reader = Reader::new();
    for &(name, ..) in groups.iter().flat_map(|group| group.1) {
        for value in matches.get_many::<String>(name).into_iter().flatten() {
            reader = reader.with(name, value).map_err(|error| {
                let message =
                    with_flags(format_args!("invalid value '{value}' for `{name}`: {error}"));
                clap::Error::raw(ErrorKind::ValueValidation, message)
            })?;
        }
    }
    Ok(reader)
}

impl<const COUNT: usize> Args for Flags<COUNT> {
    fn augment_args(command: Command) -> Command {
        add(command, &GROUPS[..COUNT])
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl<const COUNT: usize> FromArgMatches for Flags<COUNT> {
    fn from_arg_matches(matches: &ArgMatches) -> Result<Self, clap::Error> {
        read(matches, &GROUPS[..COUNT]).map(Self)
    }

    fn update_from_arg_matches(&mut self, matches: &ArgMatches) -> Result<(), clap::Error> {
        Self::from_arg_matches(matches).map(|flags| *self = flags)
    }
}
