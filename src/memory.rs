//! Allocation that fails with [`Error::OutOfMemory`], where Rust's own would end the host.
//!
//! Whatever grows with the input is allocated here. Small allocations, such as a dependency's
//! 12 by 12 matrices, cannot be, so work that makes them first calls [`check_spare`].

use std::fmt::{self, Write};

use crate::error::{Error, Result};

/// More than the small allocations of any one thread add up to.
pub(crate) const SPARE: usize = 1 << 20;
/// A list of this many bytes may have eaten into [`SPARE`], which is then checked again.
const LARGE: usize = SPARE / 32;

/// Fails unless so many bytes could be allocated now.
pub(crate) fn check_room(bytes: usize) -> Result<()> {
    let mut probe = Vec::<u8>::new();
    probe.try_reserve_exact(bytes)?;
    // The compiler may otherwise drop an allocation that is never used.
    std::hint::black_box(&probe);
    Ok(())
}

/// Fails unless there is room for small allocations.
pub(crate) fn check_spare() -> Result<()> {
    check_room(SPARE)
}

/// An empty list with room for `capacity` items.
pub(crate) fn list<T>(capacity: usize) -> Result<Vec<T>> {
    let mut items = Vec::new();
    items.try_reserve_exact(capacity)?;
    if capacity * size_of::<T>() >= LARGE {
        check_spare()?;
    }
    Ok(items)
}

#[inline]
pub(crate) fn collect<T>(items: impl ExactSizeIterator<Item = T>) -> Result<Vec<T>> {
    let mut all = list(items.len())?;
    all.extend(items);
    Ok(all)
}

#[inline]
pub(crate) fn filled<T: Clone>(value: T, count: usize) -> Result<Vec<T>> {
    collect(std::iter::repeat_n(value, count))
}

/// The items, or the first error among them.
pub(crate) fn try_collect<T, E: From<Error>>(
    items: impl ExactSizeIterator<Item = Result<T, E>>,
) -> Result<Vec<T>, E> {
    let mut all = list(items.len())?;
    for item in items {
        all.push(item?);
    }
    Ok(all)
}

/// What `format!` gives.
#[cold]
pub(crate) fn text(arguments: fmt::Arguments) -> Result<String> {
    struct Careful(String);
    impl Write for Careful {
        fn write_str(&mut self, piece: &str) -> fmt::Result {
            self.0.try_reserve(piece.len()).map_err(|_| fmt::Error)?;
            self.0.write_str(piece)
        }
    }
    let mut text = Careful(String::new());
    text.write_fmt(arguments).map_err(|_| Error::OutOfMemory)?;
    Ok(text.0)
}

/// An [`Error::Invalid`] whose message is written as by `format!`.
macro_rules! invalid {
    ($($message:tt)+) => {
        $crate::memory::text(format_args!($($message)+))
            .map_or_else(|lack| lack, $crate::error::Error::Invalid)
    };
}
pub(crate) use invalid;

/// An [`Error::Unsupported`], written in the same way.
macro_rules! unsupported {
    ($($message:tt)+) => {
        $crate::memory::text(format_args!($($message)+))
            .map_or_else(|lack| lack, $crate::error::Error::Unsupported)
    };
}
pub(crate) use unsupported;
