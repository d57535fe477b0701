//! The tests of the public interface, as one program, so that they are linked once.

mod american_fits;
mod books;
#[cfg(unix)]
mod c_callers;
mod calibration;
mod characteristic;
#[cfg(feature = "cli")]
mod command;
mod common;
#[cfg(feature = "cli")]
mod desk;
#[cfg(all(unix, feature = "cli"))]
mod fronts;
mod further_models;
mod grid;
mod grid_checks;
#[cfg(feature = "cli")]
mod grid_command;
mod grid_fits;
mod imports;
mod integral;
#[cfg(feature = "cli")]
mod layouts;
#[cfg(feature = "cli")]
mod markets;
mod methods;
#[cfg(feature = "cli")]
mod payoff_command;
mod payoffs;
mod pieces;
mod properties;
#[cfg(feature = "cli")]
mod reader;
#[cfg(feature = "cli")]
mod reading;
mod reference;
#[cfg(feature = "cli")]
mod released;
mod released_api;
mod risk;
mod router;
#[cfg(feature = "files")]
mod sense;
mod simulation;
mod simulation_errors;
mod sobol;
#[cfg(feature = "cli")]
mod terms;
mod wings;
