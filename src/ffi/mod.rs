//! The C interface: raw pointers, statuses and the panic guard. No mathematics.
//!
//! The documentation of the public items here becomes the comments of the C headers.

#![allow(unsafe_code, reason = "this is the C boundary")]
#![allow(
    non_snake_case,
    non_camel_case_types,
    clippy::upper_case_acronyms,
    reason = "the names are C's"
)]

mod calibrate;
mod characteristic;
mod grid;
mod market;
mod model;
mod original;
mod pointer;
mod price;
mod quote;
mod residence;
mod self_test;
mod settings;
mod simulate;
mod sizes;
mod status;
mod stdcall;
mod tally;
mod value;
