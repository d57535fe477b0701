//! One option, as a source gives it.

use crate::contract::OptionType;

/// An option as a source gives it. NaN stands for what it does not give.
#[derive(Clone, Copy)]
pub(crate) struct Record {
    pub line: usize,
    pub option_type: Option<OptionType>,
    pub spot: f64,
    pub forward: f64,
    pub strike: f64,
    pub maturity: f64,
    pub rate: f64,
    pub dividend: f64,
    pub value: f64,
    pub bid: f64,
    pub ask: f64,
    pub weight: f64,
    /// The number of the day of the last trade.
    pub traded: f64,
    /// What makes it another contract than a plain European option.
    pub term: Option<Term>,
}

/// A term that makes an option another contract.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Term {
    American,
    Bermudan,
    /// A style of exercise that is not known at all.
    OtherStyle,
    Barrier,
    Rebate,
    Digital,
    Asian,
    CashDividend,
    Exotic,
}

impl Term {
    /// What an option with this term is.
    pub fn description(self) -> &'static str {
        use Term::*;
        match self {
            American => "American",
            Bermudan => "Bermudan",
            OtherStyle => "not European",
            Barrier => "a barrier option",
            Rebate => "an option with a rebate",
            Digital => "a digital option",
            Asian => "an Asian option",
            CashDividend => "an option with a cash dividend",
            Exotic => "an exotic option",
        }
    }
}
