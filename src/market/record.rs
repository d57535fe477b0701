//! One option, as a source gives it.

use crate::calibrate::{Quote, Unit};
use crate::contract::{Contract, Exercise, OptionType};

/// An option as a source gives it. NaN stands for what it does not give.
#[derive(Clone, Copy)]
pub(crate) struct Record {
    pub line: usize,
    /// Its place among the source's records.
    pub position: usize,
    pub option_type: Option<OptionType>,
    pub spot: f64,
    pub forward: f64,
    pub strike: f64,
    /// What stands in for the strike of a currency option. Zero means at the money.
    pub delta: f64,
    pub maturity: f64,
    pub rate: f64,
    pub dividend: f64,
    /// The quote to fit, with its bid and its ask.
    pub value: f64,
    pub bid: f64,
    pub ask: f64,
    /// The source's own volatility, beside a price.
    pub own_volatility: f64,
    pub weight: f64,
    /// The number of the day of the last trade.
    pub traded: f64,
    /// What makes it another contract than a plain European option.
    pub term: Option<Term>,
    /// Why its row could not be read.
    pub flaw: Option<&'static str>,
}

impl Record {
    pub const BLANK: Self = Self {
        line: 0,
        position: 0,
        option_type: None,
        spot: f64::NAN,
        forward: f64::NAN,
        strike: f64::NAN,
        delta: f64::NAN,
        maturity: f64::NAN,
        rate: f64::NAN,
        dividend: f64::NAN,
        value: f64::NAN,
        bid: f64::NAN,
        ask: f64::NAN,
        own_volatility: f64::NAN,
        weight: f64::NAN,
        traded: f64::NAN,
        term: None,
        flaw: None,
    };

    pub(super) fn is_american(&self) -> bool {
        self.term == Some(Term::American)
    }

    /// Zero if there is no spread.
    pub(super) fn half_spread(&self) -> f64 {
        (0.5 * (self.ask - self.bid)).max(0.0)
    }

    /// The forward that the source gives or implies, with no yield unless it gives one.
    pub(super) fn given_forward(&self) -> f64 {
        if !self.forward.is_nan() {
            return self.forward;
        }
        Self { dividend: if self.dividend.is_nan() { 0.0 } else { self.dividend }, ..*self }
            .completed_forward()
    }

    /// The forward, once it has a spot, a rate and a yield. The methods below need those too.
    pub(super) fn completed_forward(&self) -> f64 {
        self.spot * ((self.rate - self.dividend) * self.maturity).exp()
    }

    fn out_of_the_money_side(&self) -> OptionType {
        if self.strike < self.completed_forward() { OptionType::Put } else { OptionType::Call }
    }

    pub(super) fn is_in_the_money(&self) -> bool {
        self.option_type.is_some_and(|side| side != self.out_of_the_money_side())
    }

    /// Without a type, the option is the one that is out of the money.
    pub(super) fn contract(&self) -> Contract {
        let Self { spot, strike, maturity, rate, dividend, .. } = *self;
        let option_type = self.option_type.unwrap_or_else(|| self.out_of_the_money_side());
        Contract { option_type, spot, strike, maturity, rate, dividend }
    }

    pub(super) fn quote(&self, unit: Unit) -> Quote {
        let spread = (!(self.bid + self.ask).is_nan()).then_some((self.bid, self.ask));
        let weight = if self.weight.is_nan() { 1.0 } else { self.weight };
        let exercise = Term::exercise(self.term.filter(|_| self.is_american()));
        Quote { contract: self.contract(), unit, value: self.value, spread, weight, exercise }
    }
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
    pub fn of(exercise: Exercise) -> Option<Self> {
        match exercise {
            Exercise::European => None,
            Exercise::American => Some(Self::American),
            Exercise::Bermudan => Some(Self::Bermudan),
        }
    }

    pub fn exercise(term: Option<Self>) -> Exercise {
        match term {
            Some(Self::American) => Exercise::American,
            Some(Self::Bermudan) => Exercise::Bermudan,
            _ => Exercise::European,
        }
    }

    /// Whether it is a style of exercise that svj prices.
    pub fn is_style(self) -> bool {
        matches!(self, Self::American | Self::Bermudan)
    }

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
