//! European options under Merton, Heston and Bates by Fourier methods.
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
//! A [`Pricer`] gives prices, Greeks and gradients under any [`ModelKind`]. [`calibrate`] fits a
//! model to quotes, and [`simulate`] prices barrier options under it.
//!
//! Every result meets its tolerance or is an [`Error`]. Every function may be called from any thread.

mod barrier;
mod black;
pub mod calibrate;
mod contract;
mod error;
mod ffi;
mod float_mode;
mod fourier;
mod lattice;
mod memory;
mod model;
mod parallel;
mod simd;
pub mod simulate;

pub use barrier::{Barrier, BarrierKind, barrier_formula};
pub use black::implied_volatility;
pub use contract::{Contract, OptionType};
pub use error::{Error, Result};
pub use fourier::{Gradient, Greeks, Method, Pricer};
pub use lattice::barrier_tree;
pub use model::{Model, ModelKind, Param, Params};
pub use simd::Backend;
