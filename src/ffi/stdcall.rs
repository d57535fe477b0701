//! Entry points for VBA, which on 32-bit Windows can call only stdcall.
//!
//! Each is its C function under the name `svj_stdcall_` and the function's own. The 64-bit DLL has
//! them too, so that one set of declarations serves both. They are not in the headers.
//!
//! `build.rs` lists every C function here. Only Windows exports the entries, but every platform
//! compiles them, so that any build finds a mistake in the list.

macro_rules! stdcall {
    ($name:ident = $function:path, ($($argument:ident: $type:ty),*) $(-> $result:ty)?) => {
        const _: () = {
            #[cfg_attr(windows, unsafe(export_name = concat!("svj_stdcall_", stringify!($name))))]
            #[cfg_attr(not(windows), allow(dead_code, reason = "only Windows exports it"))]
            unsafe extern "system" fn entry($($argument: $type),*) $(-> $result)? {
                let function: unsafe extern "C" fn($($type),*) $(-> $result)? = $function;
                // SAFETY: the caller makes the promises that the C function asks for.
                unsafe { function($($argument),*) }
            }
        };
    };
}

include!(concat!(env!("OUT_DIR"), "/stdcall.rs"));
