//! The one call that values a mixed book: trades, a market and a model in, valuations out.
//!
//! ```
//! use svj::Model;
//! use svj::value::{Barriers, Curve, Engine, Exercise, Market, Measure, Request, Trade, value};
//!
//! let model = Model::heston(0.04, 1.5, 0.06, 0.6, -0.7)?;
//! let rates = Curve::new(&[(0.25, 0.055), (2.0, 0.035)])?;
//! let market = Market::new(100.0).with_rates(rates).with_yields(0.01);
//! let book = [
//!     Trade::put(100.0, 1.0),
//!     Trade::put(100.0, 1.0).with_exercise(Exercise::American),
//!     Trade::call(100.0, 1.0).with_barriers(Barriers::knock_out(Some(80.0), None)),
//!     Trade::call(-5.0, 1.0),
//! ];
//! let found = value(&model, &market, &book, &Request::new())?;
//! assert!(found.get(1, Measure::Price)? > found.get(0, Measure::Price)?);
//! assert_eq!([found.engine(0), found.engine(1)], [Some(Engine::Fourier), Some(Engine::Grid)]);
//! assert!(found.status(3).is_err());
//! # Ok::<(), svj::Error>(())
//! ```
//!
//! In the source, `route.rs` chooses each trade's engine, and nothing else in the library does.
//! `passes.rs` values a book once or several times, `book.rs` hands the trades to their engines,
//! `parts.rs` makes a trade of what the grid can
//! solve, `integral.rs` and `paths.rs` gather the options that share a boundary or their paths, and `table.rs` holds the results.

mod book;
mod chains;
mod european;
mod implied;
mod integral;
mod market_vega;
mod parts;
mod passes;
mod paths;
mod request;
mod route;
mod table;
mod total;
mod transforms;

pub use crate::contract::{Barriers, Exercise, Monitoring, Payoff, Trade};
pub use crate::curves::{CashDividend, Curve, Market};
#[cfg(feature = "files")]
pub(crate) use book::implied_volatilities;

pub(crate) use implied::{implied_volatility, volatility_of_estimate};
pub(crate) use passes::value_rows;
pub(crate) use request::Response;
pub use request::{Engine, Measure, Request};
pub use table::Valuations;

use std::ops::ControlFlow;

use crate::curves::Position;
use crate::error::Result;
use crate::model::Model;

/// Values each trade with the engine that suits it. A trade that fails does so alone.
///
/// # Errors
/// Only if the request is invalid, or memory runs out.
pub fn value(
    model: &Model,
    market: &Market,
    trades: &[Trade],
    request: &Request,
) -> Result<Valuations> {
    value_with_progress(model, market, trades, request, &mut |_| ControlFlow::Continue(()))
}

/// [`value`], which often tells `progress` the fraction done. If `progress` breaks, the result is
/// [`Error::Cancelled`](crate::Error::Cancelled).
pub fn value_with_progress(
    model: &Model,
    market: &Market,
    trades: &[Trade],
    request: &Request,
    progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
) -> Result<Valuations> {
    let position = |row: usize| Ok(Position { market: market.view(), trade: trades[row].clone() });
    value_rows(model, trades.len(), &position, request, progress)
}
