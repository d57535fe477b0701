//! The self-test from C.

use std::fmt;

use libc::c_char;

use super::pointer::Output;
use super::status::{Failure, guard};

/// A caller's buffer, which always ends in a NUL.
struct Report {
    text: Output<c_char>,
    length: usize,
}

impl fmt::Write for Report {
    fn write_str(&mut self, piece: &str) -> fmt::Result {
        for byte in piece.bytes().take(self.text.len().saturating_sub(self.length + 1)) {
            self.text.set(self.length, byte as c_char);
            self.length += 1;
        }
        Ok(())
    }
}

/// Checks this library against published values, on each back end that the processor has.
///
/// It returns SVJ_ERROR_INTERNAL if any check fails, and svj_last_error then names the first. Unless report
/// is NULL, it gets a line for each check, cut to size bytes with the NUL. 200,000 bytes hold them all.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_self_test(report: *mut c_char, size: usize) -> i32 {
    guard(|| {
        // SAFETY: the caller passes NULL or so many writable bytes.
        let text = unsafe { Output::optional("report", report, size, 0) }?;
        let outcome = crate::self_test::run(&mut Report { text, length: 0 })?;
        outcome.verdict().map_err(|error| Failure::defect(format_args!("{error}")))
    })
}
