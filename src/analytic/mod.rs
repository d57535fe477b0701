//! Black-Scholes: Black's formula and its inverse, the closed forms of barriers, and the tree.

mod barrier;
mod black;
mod inverse;
mod tree;

pub use barrier::barrier_formula;
pub use black::implied_volatility;
pub(crate) use black::{Black, inverse_normal_cdf, normal_cdf};
pub(crate) use inverse::{Inverted, Inverter, invert};
pub use tree::barrier_tree;
