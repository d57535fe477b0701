//! The vector layer: lanes of doubles, their elementary functions, and run-time dispatch.
//!
//! Code above this layer is generic over a token `S: Simd`, which proves that the processor has
//! an instruction set. Arithmetic on [`Lanes`] must be inlined into a [`kernel!`] to use it.

pub(crate) mod block;
mod complex;
mod elementary;
mod lanes;
pub(crate) mod normal;
mod random;
mod wave;
mod width;

pub(crate) use complex::{Complex, Exponential};
pub(crate) use elementary::{rough_exp, rough_ln};
pub(crate) use lanes::{Folded, Lanes, Mask};
pub(crate) use random::{Noise, Stream};
pub(crate) use wave::Wave;
pub(crate) use width::{LANES, Narrow, Simd, Wide};

use fearless_simd::Level;

/// An instruction set that the vector kernels are compiled for and this processor has.
#[derive(Clone, Copy, Debug)]
pub struct Backend(pub(crate) Token);

#[derive(Clone, Copy, Debug)]
pub(crate) enum Token {
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx512(fearless_simd::Avx512),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Avx2(fearless_simd::Avx2),
    #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
    Portable(fearless_simd::Sse2),
    #[cfg(target_arch = "aarch64")]
    Neon(fearless_simd::Neon),
    #[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
    Portable(fearless_simd::Fallback),
}

impl Backend {
    /// Every back end that this processor can run, fastest first.
    pub fn available() -> impl Iterator<Item = Self> {
        #[allow(unused_variables, reason = "some targets have only the portable back end")]
        let level = Level::new();
        [
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_avx512().map(Token::Avx512),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_avx2().map(Token::Avx2),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            level.as_sse2().map(Token::Portable),
            #[cfg(target_arch = "aarch64")]
            level.as_neon().map(Token::Neon),
            #[cfg(not(any(
                target_arch = "x86",
                target_arch = "x86_64",
                target_arch = "aarch64"
            )))]
            Some(Token::Portable(fearless_simd::Fallback::new())),
        ]
        .into_iter()
        .flatten()
        .map(Self)
    }

    /// This back end, or for AVX-512 the next fastest.
    pub(crate) fn at_most_avx2(self) -> Self {
        let is_narrow = |backend: &Self| backend.c_name() != c"avx512";
        Some(self).filter(is_narrow).or_else(|| Self::available().find(is_narrow)).unwrap_or(self)
    }

    /// `avx512`, `avx2`, `neon` or `portable`.
    pub fn name(self) -> &'static str {
        self.c_name().to_str().unwrap_or_default()
    }

    pub(crate) fn c_name(self) -> &'static std::ffi::CStr {
        match self.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx512(_) => c"avx512",
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            Token::Avx2(_) => c"avx2",
            #[cfg(target_arch = "aarch64")]
            Token::Neon(_) => c"neon",
            #[cfg(not(target_arch = "aarch64"))]
            Token::Portable(_) => c"portable",
        }
    }
}

impl Default for Backend {
    /// The fastest back end that this processor can run.
    fn default() -> Self {
        Self::available().next().expect("every target has a back end")
    }
}

/// Evaluates `$body` with `$simd` bound to the token of a [`Backend`].
///
/// `Wide` gives every back end the same lanes, and so the same random numbers. `Narrow` is faster
/// for complex arithmetic, except under AVX-512, which stays wide.
macro_rules! dispatch {
    ($backend:expr, $simd:ident: $width:ident => $body:expr) => {
        match $backend.0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::simd::Token::Avx512(token) => {
                let $simd = $crate::simd::Wide(token);
                $body
            }
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::simd::Token::Avx2(token) => {
                let $simd = $crate::simd::$width(token);
                $body
            }
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Token::Neon(token) => {
                let $simd = $crate::simd::$width(token);
                $body
            }
            #[cfg(not(target_arch = "aarch64"))]
            $crate::simd::Token::Portable(token) => {
                let $simd = $crate::simd::$width(token);
                $body
            }
        }
    };
}

/// The same with eight lanes on every back end. Under AVX-512 they are those of AVX2.
macro_rules! dispatch_narrow {
    ($backend:expr, $simd:ident => $body:expr) => {
        match $backend.at_most_avx2().0 {
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::simd::Token::Avx512(_) => unreachable!("it has become AVX2"),
            #[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
            $crate::simd::Token::Avx2(token) => {
                let $simd = $crate::simd::Narrow(token);
                $body
            }
            #[cfg(target_arch = "aarch64")]
            $crate::simd::Token::Neon(token) => {
                let $simd = $crate::simd::Narrow(token);
                $body
            }
            #[cfg(not(target_arch = "aarch64"))]
            $crate::simd::Token::Portable(token) => {
                let $simd = $crate::simd::Narrow(token);
                $body
            }
        }
    };
}

/// Compiles `$body`, and all that is inlined into it, for the instruction set of `$simd`.
macro_rules! kernel {
    ($simd:expr, $body:expr) => {
        fearless_simd::Simd::vectorize(
            $crate::simd::Simd::token($simd),
            #[inline(always)]
            || $body,
        )
    };
}

pub(crate) use {dispatch, dispatch_narrow, kernel};

#[cfg(all(test, target_arch = "aarch64"))]
#[test]
fn neon_is_the_default_on_arm() {
    assert_eq!(Backend::default().name(), "neon");
}
