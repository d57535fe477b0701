//! The processor's floating-point mode: how it rounds, which exceptions trap, whether it flushes
//! tiny numbers to zero, and which exceptions have been flagged.
//!
//! The formulas need the default mode. They round by adding a large constant, and they let unused
//! lanes overflow or divide by zero. A host may have any mode: Delphi unmasks traps, and a library
//! built with `-ffast-math` turns on flushing. So each C function and each worker thread computes
//! inside [`in_default_mode`]. Rust callers need nothing, since Rust itself requires that mode.

#![allow(unsafe_code, reason = "only instructions reach the control and status registers")]

pub(crate) use registers::Mode;

/// Runs `work` in the default mode, and then restores this thread's mode and flags.
#[inline]
pub(crate) fn in_default_mode<T>(work: impl FnOnce() -> T) -> T {
    let own = Mode::current();
    switch(own, own.with_default_controls(), work)
}

/// Runs `work`, which is a host's callback, in the host's mode, and then returns to this one.
pub(crate) fn in_mode<T>(host: Mode, work: impl FnOnce() -> T) -> T {
    switch(Mode::current(), host, work)
}

#[inline]
fn switch<T>(own: Mode, other: Mode, work: impl FnOnce() -> T) -> T {
    struct Restore(Mode);
    impl Drop for Restore {
        #[inline]
        fn drop(&mut self) {
            self.0.replace(Mode::current());
        }
    }
    /// The compiler takes arithmetic to be free of side effects, and would move it across a change
    /// of mode. It cannot move it out of a function that is not inlined.
    #[inline(never)]
    fn apart<T>(work: impl FnOnce() -> T) -> T {
        std::hint::black_box(work())
    }

    let _restore = Restore(own);
    other.replace(own);
    apart(work)
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod registers {
    use std::arch::asm;

    /// MXCSR with every trap masked, rounding to nearest and no flushing.
    const SSE_CONTROLS: u32 = 0x1f80;
    const SSE_FLAGS: u32 = 0x3f;
    /// The same for the x87 unit, with all 64 bits. The C library's `exp` and `log` use that unit
    /// under MinGW and in 32 bits, and Windows starts its threads with only 53.
    const X87_CONTROL: u16 = 0x37f;
    /// The bits of the x87 status word that record exceptions, and those that make one pending.
    const X87_FLAGS: u16 = 0x7f;
    const X87_PENDING: u16 = 0x8080;

    #[derive(Clone, Copy)]
    pub(crate) struct Mode {
        sse: u32,
        x87_control: u16,
        x87_status: u16,
    }

    impl Mode {
        #[inline]
        pub fn current() -> Self {
            let (mut sse, mut x87_control) = (0_u32, 0_u16);
            let status: u16;
            // SAFETY: these only store registers, into two local words and `ax`.
            unsafe {
                asm!(
                    "stmxcsr [{}]", "fnstcw [{}]", "fnstsw ax",
                    in(reg) &raw mut sse, in(reg) &raw mut x87_control, out("ax") status,
                    options(nostack, preserves_flags),
                );
            }
            Self { sse, x87_control, x87_status: status & (X87_FLAGS | X87_PENDING) }
        }

        /// The flags are kept, so that a host in the default mode costs no change at all.
        pub(super) fn with_default_controls(self) -> Self {
            Self {
                sse: SSE_CONTROLS | self.sse & SSE_FLAGS,
                x87_control: X87_CONTROL,
                x87_status: self.x87_status & X87_FLAGS,
            }
        }

        /// Puts the thread in this mode. Writing is slow, so only what differs is written.
        #[inline]
        pub(super) fn replace(self, current: Self) {
            if self.sse != current.sse {
                // SAFETY: the word came from this register. No Rust arithmetic runs in a mode
                // other than the default: see `switch`.
                unsafe { asm!("ldmxcsr [{}]", in(reg) &raw const self.sse, options(nostack)) };
            }
            if (self.x87_control, self.x87_status) != (current.x87_control, current.x87_status) {
                self.replace_x87();
            }
        }

        /// The x87 flags can be written only as part of the unit's whole environment.
        #[cold]
        fn replace_x87(self) {
            let mut environment = [0_u16; 14];
            // SAFETY: the environment takes 28 bytes. Storing it also masks every trap, so that
            // loading it cannot set off one that was pending.
            unsafe { asm!("fnstenv [{}]", in(reg) &raw mut environment, options(nostack)) };
            environment[0] = self.x87_control;
            environment[2] = environment[2] & !(X87_FLAGS | X87_PENDING) | self.x87_status;
            // SAFETY: the register stack and its tags are loaded as they were stored.
            unsafe { asm!("fldenv [{}]", in(reg) &raw const environment, options(nostack)) };
        }
    }
}

#[cfg(target_arch = "aarch64")]
mod registers {
    use std::arch::asm;

    /// FPCR, whose default is zero, and FPSR.
    #[derive(Clone, Copy)]
    pub(crate) struct Mode {
        controls: u64,
        flags: u64,
    }

    impl Mode {
        #[inline]
        pub fn current() -> Self {
            let (controls, flags);
            // SAFETY: these only read registers.
            unsafe {
                asm!("mrs {}, fpcr", "mrs {}, fpsr", out(reg) controls, out(reg) flags, options(nostack));
            }
            Self { controls, flags }
        }

        pub(super) fn with_default_controls(self) -> Self {
            Self { controls: 0, ..self }
        }

        /// Puts the thread in this mode. Writing is slow, so only what differs is written.
        #[inline]
        pub(super) fn replace(self, current: Self) {
            if self.controls != current.controls {
                // SAFETY: the word is zero or came from this register. No Rust arithmetic runs in
                // a mode other than the default: see `switch`.
                unsafe { asm!("msr fpcr, {}", in(reg) self.controls, options(nostack)) };
            }
            if self.flags != current.flags {
                // SAFETY: the word came from this register, which only records exceptions.
                unsafe { asm!("msr fpsr, {}", in(reg) self.flags, options(nostack)) };
            }
        }
    }
}

/// On other processors the host must be in the default mode.
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
mod registers {
    #[derive(Clone, Copy)]
    pub(crate) struct Mode;

    impl Mode {
        pub fn current() -> Self {
            Self
        }

        pub(super) fn with_default_controls(self) -> Self {
            self
        }

        pub(super) fn replace(self, _: Self) {}
    }
}
