//! From a market's records to quotes that are fit to use: dates, forwards, discounts, and whether
//! they make sense.

#![cfg_attr(not(feature = "files"), allow(dead_code, reason = "only the readers make records"))]

mod chain;
mod note;
mod parity;
mod record;
mod review;

pub use chain::Chain;
pub use note::Note;
#[cfg(feature = "files")]
pub(crate) use {
    chain::{Selection, book, implied_yield},
    record::{Record, Term},
};
