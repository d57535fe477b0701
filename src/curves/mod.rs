//! What money and the share earn, and when anything changes.
//!
//! A [`Market`] owns a spot, two [`Curve`]s and the cash dividends. The engines read a
//! [`Position`], which is a trade in a borrowed market, and walk along the [`Period`]s of its timeline.

mod curve;
mod forwards;
mod market;
mod position;
mod timeline;
mod view;

pub use curve::Curve;
pub(crate) use forwards::{GivenCarry, implied_yield};
pub use market::{CashDividend, Market};
pub(crate) use position::Position;
pub(crate) use timeline::{Period, marked_timeline, timeline};
pub(crate) use view::MarketView;
