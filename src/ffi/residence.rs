//! Keeps the library loaded once unloading it has become unsafe.
//!
//! Rust's standard library takes a few of the process's thread-local keys on each load, never gives
//! them back, and aborts when none is left. There are about a thousand. So a host that has loaded
//! and unloaded the library hundreds of times gets a copy that stays.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

/// The library stays if fewer keys than this are left.
#[cfg(any(windows, target_os = "linux"))]
const SPARE: usize = 64;

static CHECKED: AtomicBool = AtomicBool::new(false);

#[inline]
pub(super) fn check_once() {
    if !CHECKED.load(Relaxed) {
        stay_if_crowded();
        CHECKED.store(true, Relaxed);
    }
}

#[cfg(windows)]
#[cold]
fn stay_if_crowded() {
    use libc::c_void;

    const PIN_BY_ADDRESS: u32 = 0x1 | 0x4;
    #[link(name = "kernel32")]
    unsafe extern "system" {
        fn TlsAlloc() -> u32;
        fn TlsFree(key: u32) -> i32;
        fn GetModuleHandleExW(flags: u32, address: *const c_void, module: *mut *mut c_void) -> i32;
    }
    // SAFETY: the keys are this function's own, and the address lies in this library.
    unsafe {
        let keys = [(); SPARE].map(|()| Some(TlsAlloc()).filter(|&key| key != u32::MAX));
        for &key in keys.iter().flatten() {
            TlsFree(key);
        }
        if keys.contains(&None) {
            GetModuleHandleExW(PIN_BY_ADDRESS, CHECKED.as_ptr().cast(), &mut std::ptr::null_mut());
        }
    }
}

#[cfg(target_os = "linux")]
#[cold]
fn stay_if_crowded() {
    // SAFETY: the keys are this function's own, and `dladdr` gives the name of this library, which
    // `dlopen` only marks. A `Dl_info` of zeros is valid.
    unsafe {
        let (mut key, mut info) = (0, std::mem::zeroed());
        let keys =
            [(); SPARE].map(|()| (libc::pthread_key_create(&mut key, None) == 0).then_some(key));
        for &key in keys.iter().flatten() {
            libc::pthread_key_delete(key);
        }
        if keys.contains(&None) && libc::dladdr(CHECKED.as_ptr().cast(), &mut info) != 0 {
            libc::dlopen(info.dli_fname, libc::RTLD_NOW | libc::RTLD_NOLOAD | libc::RTLD_NODELETE);
        }
    }
}

#[cfg(not(any(windows, target_os = "linux")))]
fn stay_if_crowded() {}
