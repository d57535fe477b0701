//! An instruction set together with a number of lanes.
//!
//! Lanes are two registers or more on purpose. The formulas are long chains of dependent
//! operations, and a core stays busy only with several in flight. But where registers are short,
//! sixteen lanes of complex numbers spill, and their code outgrows the instruction cache.

use fearless_simd::{Select, SimdFloat, SimdInt, SimdMask};
use fearless_simd::{f64x2, f64x4, f64x8, mask64x4, mask64x8, u64x4, u64x8};

/// The lanes of [`Wide`], which is the most.
pub(crate) const LANES: usize = 16;

/// Proof that the processor has an instruction set, and the types of half of the lanes.
pub(crate) trait Simd: Copy {
    const LANES: usize;
    type Token: fearless_simd::Simd;
    type Floats: SimdFloat<Self::Token, Element = f64, Mask = Self::Truths, Bits = Self::Words>;
    type Words: SimdInt<Self::Token, Element = u64, Mask = Self::Truths>;
    type Truths: SimdMask<Self::Token> + Select<Self::Floats>;

    fn new(token: Self::Token) -> Self;
    fn token(self) -> Self::Token;
    /// The sums of the even-numbered and of the odd-numbered lanes.
    fn fold(self, values: Self::Floats) -> f64x2<Self::Token>;
}

macro_rules! widths {
    ($($(#[$doc:meta])* $name:ident = $lanes:expr, $floats:ident $words:ident $truths:ident,
       |$token:ident, $values:ident| $four:expr;)+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name<T>(pub T);

        impl<T: fearless_simd::Simd> Simd for $name<T> {
            const LANES: usize = $lanes;
            type Token = T;
            type Floats = $floats<T>;
            type Words = $words<T>;
            type Truths = $truths<T>;

            #[inline(always)]
            fn new(token: T) -> Self {
                Self(token)
            }

            #[inline(always)]
            fn token(self) -> T {
                self.0
            }

            #[inline(always)]
            fn fold(self, $values: Self::Floats) -> f64x2<T> {
                let $token = self.0;
                let (low, high) = $token.split_f64x4($four);
                low + high
            }
        }
    )+};
}

widths! {
    /// Sixteen lanes.
    Wide = LANES, f64x8 u64x8 mask64x8, |token, values| {
        let (low, high) = token.split_f64x8(values);
        low + high
    };
    /// Eight lanes.
    Narrow = 8, f64x4 u64x4 mask64x4, |token, values| values;
}
