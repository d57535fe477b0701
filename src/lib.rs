//! Options under Merton, Heston, Bates and their relatives.
//!
//! ```
//! use svj::{Contract, Model, Param, Pricer};
//!
//! let pricer = Pricer::new(Model::heston(0.04, 4.0, 0.25, 1.0, -0.5)?);
//! let call = Contract::call(100.0, 100.0, 1.0).with_rates(0.01, 0.02);
//! assert!((pricer.price(&call)? - 16.070154917028834).abs() < 1e-12);
//! assert!(pricer.gradient(&call)?.derivatives[Param::V0] > 0.0);
//! # Ok::<(), svj::Error>(())
//! ```
//!
//! A [`Pricer`] gives European prices, Greeks and gradients under any [`ModelKind`], by Fourier methods.
//! [`value`] takes a mixed book in a market with curves, and chooses each trade's engine. [`grid`] and
//! [`simulate`] are two of those engines by themselves, and the second also gives paths.
//! [`calibrate`] fits a model to quotes. `files` reads quotes and books as people have them, and
//! [`market`] makes quotes fit to use.
//!
//! Every price meets its tolerance, as far as its method can tell, or is an [`Error`].
//! Every function may be called from any thread.

#![cfg_attr(test, allow(dead_code, unused_imports, reason = "the unit tests leave `ffi` out"))]

mod analytic;
pub mod calibrate;
#[cfg(feature = "cli")]
mod command;
mod contract;
#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "the readers use more of it"))]
mod curves;
mod error;
#[cfg(feature = "xll")]
mod excel;
#[cfg(not(test))]
mod ffi;
/// The exports would have the whole library compiled again for the unit tests, which need little of it.
#[cfg(test)]
#[allow(unsafe_code, non_camel_case_types, reason = "this is the C boundary")]
mod ffi {
    mod residence;
    mod status;
}
#[cfg(feature = "files")]
#[cfg_attr(
    not(feature = "cli"),
    allow(dead_code, unused_imports, reason = "the command uses more of it")
)]
pub mod files;
mod float_mode;
mod fourier;
pub mod grid;
mod integral;
pub mod market;
mod memory;
mod model;
mod note;
mod parallel;
mod pde;
#[cfg(feature = "python")]
mod python;
mod self_test;
mod simd;
pub mod simulate;
#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "the readers use more of it"))]
mod time;
mod transform;
pub mod value;
#[cfg_attr(not(feature = "files"), allow(dead_code, reason = "the readers use more of it"))]
mod wording;

/// The manual's example runs as a test.
#[cfg(all(doctest, feature = "files"))]
#[doc = include_str!("../docs/rust.md")]
struct Manual;

pub use analytic::{barrier_formula, barrier_tree, implied_volatility};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use command::run as run_command;
pub use contract::{Barrier, BarrierKind, Contract, OptionType};
pub use error::{Error, Result};
pub use fourier::{Gradient, Greeks, Method, Pricer};
pub use model::{Model, ModelKind, Param, Params};
/// The complex numbers of [`Model::characteristic_function`].
#[doc(no_inline)]
pub use num_complex::Complex64;
pub use simd::Backend;
