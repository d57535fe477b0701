//! The parts of `build.rs`: `interface` reads `src/ffi`, and each other module writes one language.

pub mod headers;
pub mod interface;
pub mod rust;
pub mod vba;

pub type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;
