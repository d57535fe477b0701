//! The Excel add-in: cells in, cells out. No finance.
//!
//! `oper.rs` is Excel's C interface, and `exports.rs` all that Excel calls. Only those two are unsafe. `tables.rs`
//! turns ranges into what the command's reader and flags take, and `functions.rs` has the worksheet functions.

mod cell;
mod exports;
mod functions;
mod oper;
mod tables;
