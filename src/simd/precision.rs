//! The x87 unit's precision, on which MinGW's scalar `exp` and `log` depend.
//!
//! Windows starts each thread with 53 bits, but a MinGW program's first thread with 64. Unless one
//! is chosen, the last digits of a result depend on the thread that computed it.

/// While this lives, the thread's x87 unit has all 64 bits. On other targets it does nothing.
pub(crate) struct FullPrecision {
    #[cfg(all(windows, target_env = "gnu", not(target_arch = "aarch64")))]
    before: u16,
}

#[cfg(not(all(windows, target_env = "gnu", not(target_arch = "aarch64"))))]
impl FullPrecision {
    #[inline]
    pub fn set() -> Self {
        Self {}
    }
}

#[cfg(all(windows, target_env = "gnu", not(target_arch = "aarch64")))]
#[allow(unsafe_code, reason = "only an instruction reaches the control word")]
mod mingw {
    use std::arch::asm;

    use super::FullPrecision;

    /// 64 bits, rounding to nearest, and no traps.
    const CONTROL: u16 = 0x37f;

    fn exchange(mut word: u16) -> u16 {
        let new = word;
        // SAFETY: both pointers are to local words. Rust's own arithmetic uses SSE, not this unit.
        // Pending flags are cleared, since they would trap under a host's word that unmasks them.
        unsafe {
            asm!("fnstcw [{}]", "fnclex", "fldcw [{}]", in(reg) &raw mut word, in(reg) &raw const new)
        };
        word
    }

    impl FullPrecision {
        pub fn set() -> Self {
            Self { before: exchange(CONTROL) }
        }
    }

    impl Drop for FullPrecision {
        fn drop(&mut self) {
            exchange(self.before);
        }
    }
}
