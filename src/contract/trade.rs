//! The one description of a trade: what is paid, and when. It holds no market data.

use super::OptionType;
use super::barrier::Barriers;
use crate::error::Result;
use crate::memory::invalid;

/// When an option may be exercised.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Exercise {
    /// At expiry only.
    #[default]
    European,
    /// At any time up to expiry.
    American,
}

impl Exercise {
    /// Whether exercise is allowed before expiry.
    pub(crate) fn is_early(self) -> bool {
        match self {
            Self::European => false,
            Self::American => true,
        }
    }
}

/// What exercise pays.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Payoff {
    /// A call or a put.
    Vanilla {
        /// Which of the two.
        option_type: OptionType,
        /// The strike.
        strike: f64,
    },
    /// Nothing: the trade is only its barriers' rebate.
    Touch,
}

/// A payoff with its maturity, its exercise and its barriers.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
#[must_use]
pub struct Trade {
    /// What exercise pays.
    pub payoff: Payoff,
    /// Years to expiry.
    pub maturity: f64,
    /// When it may be exercised.
    pub exercise: Exercise,
    /// Its barriers, if it has any.
    pub barriers: Option<Barriers>,
}

impl Trade {
    /// A European call.
    pub fn call(strike: f64, maturity: f64) -> Self {
        Self::vanilla(OptionType::Call, strike, maturity)
    }

    /// A European put.
    pub fn put(strike: f64, maturity: f64) -> Self {
        Self::vanilla(OptionType::Put, strike, maturity)
    }

    /// A rebate with no option: a one-touch if the barriers knock out, and a no-touch if they knock in.
    pub fn touch(barriers: Barriers, maturity: f64) -> Self {
        Self::new(Payoff::Touch, maturity).with_barriers(barriers)
    }

    #[inline]
    pub(crate) fn vanilla(option_type: OptionType, strike: f64, maturity: f64) -> Self {
        Self::new(Payoff::Vanilla { option_type, strike }, maturity)
    }

    #[inline]
    pub(crate) fn new(payoff: Payoff, maturity: f64) -> Self {
        Self { payoff, maturity, exercise: Exercise::European, barriers: None }
    }

    /// The same trade with this exercise.
    pub fn with_exercise(self, exercise: Exercise) -> Self {
        Self { exercise, ..self }
    }

    /// The same trade with barriers.
    pub fn with_barriers(self, barriers: Barriers) -> Self {
        Self { barriers: Some(barriers), ..self }
    }

    pub(crate) fn rebate(&self) -> f64 {
        self.barriers.map_or(0.0, |barriers| barriers.rebate)
    }

    /// Refuses terms that do not go together. The strike and the maturity are checked with a market.
    pub(crate) fn validate(&self) -> Result<()> {
        self.barriers.as_ref().map_or(Ok(()), Barriers::validate)?;
        if self.payoff == Payoff::Touch && self.rebate() == 0.0 {
            Err(invalid!("a touch pays only its rebate, so it needs a barrier and a rebate"))
        } else if self.barriers.is_some() && self.exercise.is_early() {
            Err(invalid!("American exercise together with a barrier is not supported"))
        } else {
            Ok(())
        }
    }
}
