//! Another Rust static library, with its own copy of the standard library.

/// Unwinds and catches, which takes the parts of the runtime that every Rust library has.
#[unsafe(no_mangle)]
pub extern "C" fn other_catches() -> i32 {
    std::panic::catch_unwind(|| std::panic::resume_unwind(Box::new(()))).is_err().into()
}
