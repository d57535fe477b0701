//! What can go wrong.

use std::collections::TryReserveError;
use std::fmt;

/// The result of a fallible call.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why a call gave no number. The message names the cause.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A number lies outside its domain.
    #[error(
        "{field} is {}, but must be between {} and {}{}",
        Shown(*.value), Shown(*.min), Shown(*.max), hint(.field, *.value)
    )]
    #[non_exhaustive]
    OutOfRange {
        /// The input's name, as the C structs spell it.
        field: &'static str,
        /// The value given.
        value: f64,
        /// The least value allowed.
        min: f64,
        /// The greatest value allowed.
        max: f64,
    },
    /// An input is unusable for another reason.
    #[error("{0}")]
    Invalid(String),
    /// The engine that was asked for, or else every engine, cannot price this trade under this model.
    #[error("{0}")]
    Unsupported(String),
    /// A price lies outside the no-arbitrage bounds.
    #[error(
        "the price {} is {} bound {}",
        Shown(*.price), if .price < .bound { "below its lower" } else { "not below its upper" }, Shown(*.bound)
    )]
    #[non_exhaustive]
    Arbitrage {
        /// The price given.
        price: f64,
        /// The discounted payoff on the forward, if the price is below that. Else the discounted
        /// forward for a call, or the discounted strike for a put.
        bound: f64,
    },
    /// The method could not reach its tolerance.
    #[error("no convergence: {0}")]
    NoConvergence(&'static str),
    /// The quantity asked for does not exist, such as gamma at the money at expiry.
    #[error("{0}")]
    Undefined(&'static str),
    /// One quote of a calibration is unusable.
    #[error("quotes[{index}]: {cause}")]
    #[non_exhaustive]
    Quote {
        /// Its position, from 0.
        index: usize,
        /// What is wrong with it.
        cause: Box<Error>,
    },
    /// The progress callback cancelled the run.
    #[error("cancelled")]
    Cancelled,
    /// The memory that the call needs could not be allocated.
    #[error("there is not enough memory")]
    OutOfMemory,
}

impl From<TryReserveError> for Error {
    fn from(_: TryReserveError) -> Self {
        Self::OutOfMemory
    }
}

/// What to add to a refusal, where the value is a well-known slip.
fn hint(field: &str, value: f64) -> &'static str {
    match field {
        "eta_up" | "eta_down" if value >= 1.0 => {
            ": it is the jump's mean size, which is 1 / Kou's rate"
        }
        _ => "",
    }
}

/// Refuses a value outside `min..=max`, and NaN.
#[inline]
pub(crate) fn check_range(field: &'static str, value: f64, min: f64, max: f64) -> Result<()> {
    if (min..=max).contains(&value) {
        Ok(())
    } else {
        Err(Error::OutOfRange { field, value, min, max })
    }
}

/// Writes a number exactly, with an exponent if it would otherwise be long.
pub(crate) struct Shown(pub f64);

impl fmt::Display for Shown {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.0 == 0.0 || (1e-4..1e9).contains(&self.0.abs()) {
            write!(f, "{}", self.0)
        } else {
            write!(f, "{:e}", self.0)
        }
    }
}
