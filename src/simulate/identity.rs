//! What must be alike in the ranges of one run, as a number that is saved with each estimate.
//!
//! Saved estimates hold a hash of the text that is written here. Whatever gives the same paths as
//! in a release must keep that text to the letter, and whatever gives other paths must add to it.

use std::fmt::{self, Write};

use super::scheme::Scheme;
use crate::contract::{Barrier, Contract, Monitoring};
use crate::model::{MAY_VARY, Model, Param};

/// The 64-bit FNV-1a hash of the text so far, which is the same on every machine.
#[derive(Clone, Copy)]
pub(super) struct Identity(u64);

impl Write for Identity {
    fn write_str(&mut self, text: &str) -> fmt::Result {
        let step = |hash: u64, byte: u8| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
        self.0 = text.bytes().fold(self.0, step);
        Ok(())
    }
}

impl Identity {
    /// The start of the text. The names of the enums' variants are public, so they cannot change.
    pub fn new(model: &Model, scheme: Scheme, monitoring: Monitoring) -> Self {
        let mut identity = Self(0xcbf2_9ce4_8422_2325)
            .and(format_args!("Model {{ kind: {:?}, params: {{", model.kind()));
        let used = Param::ALL.iter().filter(|&&param| model.params()[param] != 0.0);
        for (number, &param) in used.enumerate() {
            let comma = if number > 0 { ", " } else { "" };
            identity = identity.and(format_args!("{comma}{param:?}: {:?}", model.params()[param]));
        }
        for (knot, number) in model.knots().iter().zip(1..) {
            let values = MAY_VARY.map(|param| model.piece(number).params()[param]);
            identity = identity.and(format_args!(" {knot:?}:{values:?}"));
        }
        let identity = identity.and(format_args!("}} }} {scheme:?} "));
        match monitoring {
            Monitoring::Continuous => identity.and(format_args!("Continuous")),
            Monitoring::DatesPerYear(dates) => {
                identity.and(format_args!("DatesPerYear({dates:?})"))
            }
        }
    }

    pub fn and(mut self, text: fmt::Arguments) -> Self {
        // Hashing cannot fail.
        let _ = self.write_fmt(text);
        self
    }

    /// Ends the text with one option.
    pub fn of_option(self, contract: &Contract, barrier: Option<Barrier>) -> f64 {
        let Contract { option_type, spot, strike, maturity, rate, dividend } = contract;
        let identity = self.and(format_args!(
            " (Contract {{ option_type: {option_type:?}, spot: {spot:?}, strike: {strike:?}, \
             maturity: {maturity:?}, rate: {rate:?}, dividend: {dividend:?} }}, "
        ));
        let identity = match barrier {
            Some(Barrier { kind, level }) => {
                identity.and(format_args!("Some(Barrier {{ kind: {kind:?}, level: {level:?} }}))"))
            }
            None => identity.and(format_args!("None)")),
        };
        identity.number()
    }

    /// The hash, cut to what a double holds.
    pub fn number(self) -> f64 {
        (self.0 >> 16) as f64
    }
}
