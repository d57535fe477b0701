//! American options under Black-Scholes, by the integral equation of the exercise boundary.
//!
//! An American option is worth the European one plus the *premium* of early exercise, which is an
//! integral along the boundary (Kim 1990). The boundary obeys an integral equation, which is solved
//! by collocation, as in Andersen, Lake and Offengenden, "High-performance American option
//! pricing", Journal of Computational Finance 20 (2016). They iterate a fixed point. Here Newton's
//! method takes its place, since the Jacobian also gives the boundary's derivatives, and so the Greeks.
//!
//! `put.rs` reduces any option to a put with a strike and a maturity of one. `equation.rs`
//! linearises that put's equation on one of the `levels.rs`, and `boundary.rs` solves it.
//! `premium.rs` integrates along a boundary. `solver.rs` goes up the levels until two agree, and
//! `implied.rs` inverts the price.
//!
//! Whatever cannot be found to its tolerance is `None`.

mod boundary;
mod equation;
mod implied;
mod levels;
mod linear;
mod premium;
mod put;
mod series;
mod solver;

pub(crate) use implied::implied_volatility;
pub(crate) use solver::{Greeks, Solver, Value};
