//! Statuses, the calling thread's last error, and the guard that every export runs in.

use std::cell::Cell;
use std::ffi::CStr;
use std::fmt;
use std::io::Write;
use std::panic::{AssertUnwindSafe, catch_unwind};

use libc::c_char;

use crate::error::Error;
use crate::float_mode::in_default_mode;
use crate::memory;
use crate::note::Note;

/// What a function returns. The numbers never change, and later releases may add more.
#[repr(C)]
#[derive(Clone, Copy, Debug)]
pub enum SvjStatus {
    /// Success.
    SVJ_OK = 0,
    /// A pointer that is needed is NULL.
    SVJ_ERROR_NULL_POINTER = 1,
    /// An input is outside its domain or limits.
    SVJ_ERROR_INVALID_INPUT = 2,
    /// The method could not reach its tolerance.
    SVJ_ERROR_NO_CONVERGENCE = 3,
    /// The quantity does not exist, such as gamma at the money at expiry.
    SVJ_ERROR_UNDEFINED = 4,
    /// A defect in the library.
    SVJ_ERROR_INTERNAL = 5,
    /// A price lies outside the no-arbitrage bounds.
    SVJ_ERROR_ARBITRAGE = 6,
    /// The progress callback cancelled the run.
    SVJ_ERROR_CANCELLED = 7,
    /// The memory that the call needs could not be allocated.
    SVJ_ERROR_OUT_OF_MEMORY = 8,
}

use SvjStatus::*;

/// A status other than success, with its detail.
pub(super) struct Failure {
    pub status: SvjStatus,
    /// Nothing, if there was no memory even for that.
    detail: Option<String>,
}

pub(super) type Outcome<T> = Result<T, Failure>;

impl Failure {
    fn new(status: SvjStatus, detail: fmt::Arguments) -> Self {
        Self { status, detail: memory::text(detail).ok() }
    }

    #[cold]
    pub fn null(name: &str) -> Self {
        Self::new(SVJ_ERROR_NULL_POINTER, format_args!("{name} is NULL"))
    }

    #[cold]
    pub fn invalid(detail: fmt::Arguments) -> Self {
        Self::new(SVJ_ERROR_INVALID_INPUT, detail)
    }

    #[cold]
    pub fn defect(detail: fmt::Arguments) -> Self {
        Self::new(SVJ_ERROR_INTERNAL, detail)
    }

    /// Names the item of an array that failed.
    pub fn at(self, array: &str, index: usize) -> Self {
        Self::new(self.status, format_args!("{array}[{index}]: {}", self.message()))
    }

    /// Says how many items of that array failed in all.
    pub fn among(self, failed: usize, count: usize) -> Self {
        Self::new(self.status, format_args!("{} ({failed} of {count} failed)", self.message()))
    }

    /// A refusal of one item, as the library would give it.
    pub fn into_error(self) -> Error {
        self.detail.map_or(Error::OutOfMemory, Error::Invalid)
    }

    fn message(&self) -> &str {
        self.detail
            .as_deref()
            .unwrap_or(status_text(self.status as i32).to_str().unwrap_or_default())
    }
}

impl SvjStatus {
    pub(super) fn of(error: &Error) -> Self {
        match error {
            Error::OutOfRange { .. } | Error::Invalid(_) | Error::Unsupported(_) => {
                SVJ_ERROR_INVALID_INPUT
            }
            Error::NoConvergence(_) => SVJ_ERROR_NO_CONVERGENCE,
            Error::Arbitrage { .. } => SVJ_ERROR_ARBITRAGE,
            Error::Cancelled => SVJ_ERROR_CANCELLED,
            Error::OutOfMemory => SVJ_ERROR_OUT_OF_MEMORY,
            Error::Quote { cause, .. } => Self::of(cause),
            Error::Undefined(_) => SVJ_ERROR_UNDEFINED,
        }
    }
}

impl From<&Error> for Failure {
    #[cold]
    fn from(error: &Error) -> Self {
        Self::new(SvjStatus::of(error), format_args!("{error}"))
    }
}

impl From<Error> for Failure {
    #[cold]
    fn from(error: Error) -> Self {
        Self::from(&error)
    }
}

const MESSAGE_SIZE: usize = 512;
const NOTES_SIZE: usize = 2048;

thread_local! {
    // Plain bytes: a destructor would keep the library from being unloaded.
    static LAST_ERROR: Cell<[u8; MESSAGE_SIZE]> = const { Cell::new([0; MESSAGE_SIZE]) };
    static LAST_NOTES: Cell<[u8; NOTES_SIZE]> = const { Cell::new([0; NOTES_SIZE]) };
}

/// Runs the body of an export in the default floating-point mode, and turns a failure or a panic
/// into a status and a last error.
#[inline]
pub(super) fn guard(body: impl FnOnce() -> Outcome<()>) -> i32 {
    super::residence::check_once();
    in_default_mode(|| match catch_unwind(AssertUnwindSafe(body)) {
        Ok(Ok(())) => SVJ_OK as i32,
        Ok(Err(failure)) => record(&failure),
        Err(_) => record(&Failure::defect(format_args!("svj has a defect: it panicked"))),
    })
}

#[cold]
fn record(failure: &Failure) -> i32 {
    let mut bytes = [0; MESSAGE_SIZE];
    let message = failure.message().as_bytes();
    let length = message.len().min(MESSAGE_SIZE - 1);
    bytes[..length].copy_from_slice(&message[..length]);
    LAST_ERROR.set(bytes);
    failure.status as i32
}

/// The detail of the calling thread's last error, or "" if it has had none.
///
/// The text belongs to the library, and holds until the thread's next error or its end.
#[unsafe(no_mangle)]
pub extern "C" fn svj_last_error() -> *const c_char {
    LAST_ERROR.with(|message| message.as_ptr().cast())
}

/// Keeps the notes for `svj_last_notes`. The warnings come first, since the end may be cut off.
pub(super) fn record_notes(notes: &[Note]) {
    let mut bytes = [0; NOTES_SIZE];
    let mut room = &mut bytes[..NOTES_SIZE - 1];
    let of_kind = |is_warning| notes.iter().filter(move |note| note.is_warning == is_warning);
    let _ = of_kind(true).chain(of_kind(false)).try_for_each(|note| writeln!(room, "{note}"));
    LAST_NOTES.set(bytes);
}

/// What the calling thread's last svj_value, svj_forwards or calibration had to say beside its result,
/// or "". Each line starts with "warning: ", if the result may be wrong, or else with "note: ".
///
/// The text belongs to the library, and holds until the thread's next such call or its end.
#[unsafe(no_mangle)]
pub extern "C" fn svj_last_notes() -> *const c_char {
    LAST_NOTES.with(|notes| notes.as_ptr().cast())
}

/// A static text for any status.
#[unsafe(no_mangle)]
pub extern "C" fn svj_status_text(status: i32) -> *const c_char {
    status_text(status).as_ptr()
}

fn status_text(status: i32) -> &'static CStr {
    let texts = [
        (SVJ_OK, c"success"),
        (SVJ_ERROR_NULL_POINTER, c"a required pointer is NULL"),
        (SVJ_ERROR_INVALID_INPUT, c"an input is invalid"),
        (SVJ_ERROR_NO_CONVERGENCE, c"the method did not reach its tolerance"),
        (SVJ_ERROR_UNDEFINED, c"the quantity does not exist"),
        (SVJ_ERROR_INTERNAL, c"internal error"),
        (SVJ_ERROR_CANCELLED, c"cancelled"),
        (SVJ_ERROR_ARBITRAGE, c"a price is outside the no-arbitrage bounds"),
        (SVJ_ERROR_OUT_OF_MEMORY, c"there is not enough memory"),
    ];
    let known = texts.into_iter().find(|(known, _)| *known as i32 == status);
    known.map_or(c"unknown status", |(_, text)| text)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_panic_becomes_a_status() {
        assert_eq!(guard(|| panic!("on purpose")), SVJ_ERROR_INTERNAL as i32);
        assert!(LAST_ERROR.get().starts_with(b"svj has a defect"));
    }
}
