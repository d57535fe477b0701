//! An instruction set together with a number of lanes.
//!
//! Lanes are two registers or more on purpose. The formulas are long chains of dependent
//! operations, and a core stays busy only with several in flight. But where registers are short,
//! sixteen lanes of complex numbers spill, and their code outgrows the instruction cache.

use fearless_simd::{Select, SimdBase, SimdFloat, SimdInt, SimdMask};
use fearless_simd::{f64x2, f64x4, f64x8, mask64x4, mask64x8, u64x4, u64x8};

/// The lanes of [`Wide`], which is the most.
pub(crate) const LANES: usize = 16;

/// An instruction set that kernels are compiled for.
pub(crate) trait InstructionSet: fearless_simd::Simd {
    /// Whether the elementary functions are real calls, instead of being inlined into each kernel.
    const CALLS_FUNCTIONS: bool = false;
}

#[cfg(any(target_arch = "x86", target_arch = "x86_64"))]
mod x86 {
    impl super::InstructionSet for fearless_simd::Avx512 {}
    impl super::InstructionSet for fearless_simd::Avx2 {}
    /// Its lanes fill four to eight registers, so a call costs little beside the work, and inlining
    /// would take longer to compile than both other back ends.
    impl super::InstructionSet for fearless_simd::Sse2 {
        const CALLS_FUNCTIONS: bool = true;
    }
}
#[cfg(target_arch = "aarch64")]
impl InstructionSet for fearless_simd::Neon {}
#[cfg(not(any(target_arch = "x86", target_arch = "x86_64", target_arch = "aarch64")))]
impl InstructionSet for fearless_simd::Fallback {
    const CALLS_FUNCTIONS: bool = true;
}

/// Evaluates the body of a function on lanes of type `$simd`: inline, or by a call of one shared copy.
macro_rules! function_body {
    ($simd:ty, $body:expr) => {
        if <<$simd as $crate::simd::Simd>::Token as $crate::simd::width::InstructionSet>::CALLS_FUNCTIONS {
            $crate::simd::width::call(#[inline(always)] || $body)
        } else {
            $body
        }
    };
}
pub(super) use function_body;

#[inline(never)]
pub(super) fn call<T>(body: impl FnOnce() -> T) -> T {
    body()
}

/// Proof that the processor has an instruction set, and the types of half of the lanes.
pub(crate) trait Simd: Copy {
    const LANES: usize;
    type Token: InstructionSet;
    type Floats: SimdFloat<Self::Token, Element = f64, Mask = Self::Truths, Bits = Self::Words>;
    type Words: SimdInt<Self::Token, Element = u64, Mask = Self::Truths>;
    type Truths: SimdMask<Self::Token> + Select<Self::Floats>;

    fn new(token: Self::Token) -> Self;
    fn token(self) -> Self::Token;
    /// The sums of the even-numbered and of the odd-numbered lanes.
    fn fold(self, values: Self::Floats) -> f64x2<Self::Token>;
    /// [`fold`](Self::fold) for four: first all their even sums, and then all their odd ones.
    fn fold_four(self, values: [Self::Floats; 4]) -> [[f64; 4]; 2];
}

macro_rules! widths {
    ($($(#[$doc:meta])* $name:ident = $lanes:expr, $floats:ident $words:ident $truths:ident
       { $($folds:item)+ })+) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        pub(crate) struct $name<T>(pub T);

        impl<T: InstructionSet> Simd for $name<T> {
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

            $(#[inline(always)] $folds)+
        }
    )+};
}

widths! {
    /// Sixteen lanes.
    Wide = LANES, f64x8 u64x8 mask64x8 {
        fn fold(self, values: f64x8<T>) -> f64x2<T> {
            let (low, high) = self.0.split_f64x8(values);
            Narrow(self.0).fold(low + high)
        }

        /// Each round adds the halves of two registers, and interleaves their sums in one.
        fn fold_four(self, [a, b, c, d]: [f64x8<T>; 4]) -> [[f64; 4]; 2] {
            let (ac, bd) = (a.zip_low(c) + a.zip_high(c), b.zip_low(d) + b.zip_high(d));
            let (even, odd) = self.0.split_f64x8(ac.zip_low(bd) + ac.zip_high(bd));
            [even.to_array(), odd.to_array()]
        }
    }

    /// Eight lanes.
    Narrow = 8, f64x4 u64x4 mask64x4 {
        fn fold(self, values: f64x4<T>) -> f64x2<T> {
            let (low, high) = self.0.split_f64x4(values);
            low + high
        }

        fn fold_four(self, [a, b, c, d]: [f64x4<T>; 4]) -> [[f64; 4]; 2] {
            let ab = self.0.combine_f64x2(self.fold(a), self.fold(b));
            let cd = self.0.combine_f64x2(self.fold(c), self.fold(d));
            [ab.unzip_low(cd).to_array(), ab.unzip_high(cd).to_array()]
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Simd;
    use crate::simd::{Backend, Folded, Lanes, dispatch};

    /// Lane j has 2^j times a number of its own for each of the four, so every sum shows its terms.
    fn check_sums<S: Simd>(simd: S) {
        let scales = [1.0, 3.0, 5.0, 7.0];
        let powers: Vec<f64> = (0..S::LANES).map(|lane| f64::from(1 << lane)).collect();
        let sums = Folded::alternate_sums_of(
            scales.map(|scale| (Lanes::load(simd, &powers) * scale).folded()),
        );
        let even: f64 = powers.iter().step_by(2).sum();
        assert_eq!(sums, [even, 2.0 * even].map(|sum| scales.map(|scale| scale * sum)));
    }

    #[test]
    fn four_sums_keep_their_order_at_each_width() {
        for backend in Backend::available() {
            dispatch!(backend, simd: Wide => check_sums(simd));
            dispatch!(backend, simd: Narrow => check_sums(simd));
        }
    }
}
