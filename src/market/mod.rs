//! From a market's records to quotes that are fit to use: dates, forwards, discounts, and whether
//! they make sense.
//!
//! ```
//! use svj::Contract;
//! use svj::calibrate::Quote;
//! use svj::market::Market;
//!
//! // Each strike's call and put, one year from expiry.
//! let table = [(90.0, 14.659, 2.994), (100.0, 8.827, 6.867), (110.0, 4.895, 12.639)];
//! let quotes = table.map(|(strike, call, put)| {
//!     [(Contract::call as fn(_, _, _) -> _, call), (Contract::put, put)]
//!         .map(|(option, price)| Quote::price(option(100.0, strike, 1.0), price))
//! });
//! let expiry = Market::from_parity(quotes.as_flattened())?.expiries[0];
//! assert!((expiry.forward - 102.02).abs() < 0.01 && (expiry.rate - 0.03).abs() < 1e-4);
//! # Ok::<(), svj::Error>(())
//! ```
//!
//! In the source, `chain.rs` is the way through. `units.rs` lists the units that a source's numbers
//! may be in, `survey.rs` works out each expiry's forward, rate and volatility in one set of units, and
//! `sense` says what is wrong with the result.

#![cfg_attr(not(feature = "files"), allow(dead_code, reason = "only the readers use all of it"))]

mod american;
mod chain;
mod curve;
mod fx;
mod implied;
mod parity;
mod record;
mod review;
mod rules;
mod sense;
mod survey;
mod term_structure;
mod units;
mod wild;

pub use crate::note::Note;
pub use chain::Chain;
pub use term_structure::{Expiry, Market};
#[cfg(feature = "files")]
pub(crate) use {
    chain::{Provenance, Selection},
    fx::DeltaConvention,
    parity::median,
    record::{Record, Term},
    rules::{PremiumUnit, Rules, StrikeUnit},
    sense::range,
};
