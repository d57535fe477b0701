//! The sizes of the structs, for hosts that declare them by hand.

use std::ffi::CStr;

use libc::c_char;

/// The name and the size of every struct of the C interface, as `build.rs` lists them.
const SIZES: &[(&str, usize)] = &include!(concat!(env!("OUT_DIR"), "/sizes.rs"));

/// The bytes in the struct of this name, such as "SvjParams", or 0 if there is none. A host that
/// declares the structs by hand should check them against this.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn svj_struct_size(struct_name: *const c_char) -> i32 {
    // SAFETY: the caller passes NULL or a C string.
    let name = (!struct_name.is_null()).then(|| unsafe { CStr::from_ptr(struct_name) }.to_bytes());
    SIZES.iter().find(|(known, _)| Some(known.as_bytes()) == name).map_or(0, |found| found.1 as i32)
}
