//! Doubles that move together.

use std::ops::{Add, AddAssign, BitAnd, BitOr, Div, Mul, Neg, Not, Sub};

use fearless_simd::{ExtractToken, Select, SimdBase, SimdFloat, SimdMask};

use super::{LANES, Simd};

/// One double in each lane.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lanes<S: Simd>([S::Floats; 2]);

/// A sum over lanes, with their upper half added to the lower. It takes half the registers.
#[derive(Clone, Copy)]
pub(crate) struct Folded<S: Simd>(S::Floats);

/// One truth value in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Mask<S: Simd>([S::Truths; 2]);

/// One 64-bit word in each lane.
#[derive(Clone, Copy)]
pub(crate) struct Bits<S: Simd>([S::Words; 2]);

/// The start of a slice, as two halves.
#[inline(always)]
fn load<S: Simd, V: SimdBase<S::Token>>(simd: S, values: &[V::Element]) -> [V; 2] {
    let (low, high) = values[..S::LANES].split_at(V::LEN);
    [V::from_slice(simd.token(), low), V::from_slice(simd.token(), high)]
}

/// Applies one expression to both halves of its operands.
macro_rules! halves {
    ($($name:ident = $value:expr),+ => $body:expr) => {{
        $(let $name = $value.0;)+
        [{ $(let $name = $name[0];)+ $body }, { $(let $name = $name[1];)+ $body }]
    }};
}

/// A second operand: lanes, or one number for all lanes.
pub(crate) trait Operand<S: Simd>: Copy {
    fn lanes(self, simd: S) -> Lanes<S>;
}

impl<S: Simd> Operand<S> for Lanes<S> {
    #[inline(always)]
    fn lanes(self, _: S) -> Self {
        self
    }
}

impl<S: Simd> Operand<S> for f64 {
    #[inline(always)]
    fn lanes(self, simd: S) -> Lanes<S> {
        Lanes::splat(simd, self)
    }
}

macro_rules! lanewise {
    ($($(#[$doc:meta])* $name:ident($a:ident $(, $b:ident)*) -> $out:ident = $body:expr;)+) => {$(
        $(#[$doc])*
        #[inline(always)]
        pub fn $name(self $(, $b: impl Operand<S>)*) -> $out<S> {
            $out(halves!($a = self $(, $b = $b.lanes(self.simd()))* => $body))
        }
    )+};
}

impl<S: Simd> Lanes<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: f64) -> Self {
        Self([S::Floats::splat(simd.token(), value); 2])
    }

    /// The first `S::LANES` values.
    #[inline(always)]
    pub fn load(simd: S, values: &[f64]) -> Self {
        Self(load(simd, values))
    }

    /// 0, 1, 2 and so on.
    #[inline(always)]
    pub fn indices(simd: S) -> Self {
        Self::load(simd, &std::array::from_fn::<_, LANES, _>(|lane| lane as f64))
    }

    /// Writes the first `S::LANES` values.
    #[inline(always)]
    pub fn store(self, values: &mut [f64]) {
        let (low, high) = values[..S::LANES].split_at_mut(S::LANES / 2);
        self.0[0].store_slice(low);
        self.0[1].store_slice(high);
    }

    /// The lanes, and then zeros.
    #[inline(always)]
    pub fn to_array(self) -> [f64; LANES] {
        let mut values = [0.0; LANES];
        self.store(&mut values);
        values
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        S::new(self.0[0].token())
    }

    lanewise! {
        abs(a) -> Lanes = a.abs();
        sqrt(a) -> Lanes = a.sqrt();
        /// The larger value. What a NaN gives depends on the back end.
        max(a, b) -> Lanes = a.max(b);
        /// The smaller value. What a NaN gives depends on the back end.
        min(a, b) -> Lanes = a.min(b);
        copysign(a, sign) -> Lanes = a.copysign(sign);
        /// `self * factor + term`, fused where the processor can.
        mul_add(a, factor, term) -> Lanes = a.mul_add(factor, term);
        /// `self * factor - term`, fused where the processor can.
        mul_sub(a, factor, term) -> Lanes = a.mul_sub(factor, term);
        lt(a, b) -> Mask = a.simd_lt(b);
        gt(a, b) -> Mask = a.simd_gt(b);
        to_bits(a) -> Bits = a.to_bits();
    }

    /// The nearest value between `low` and `high`. A NaN survives.
    #[inline(always)]
    pub fn clamp(self, low: f64, high: f64) -> Self {
        if cfg!(any(target_arch = "x86", target_arch = "x86_64")) {
            // There, a NaN gives the second operand.
            return high.lanes(self.simd()).min(low.lanes(self.simd()).max(self));
        }
        let raised = self.lt(low).select(low, self);
        raised.gt(high).select(high, raised)
    }

    #[inline(always)]
    pub fn folded(self) -> Folded<S> {
        Folded(self.0[0] + self.0[1])
    }

    #[inline(always)]
    pub fn sum(self) -> f64 {
        let [even, odd] = self.folded().alternate_sums();
        even + odd
    }

    #[inline(always)]
    pub fn largest(self) -> f64 {
        self.0[0].max(self.0[1]).reduce_max()
    }
}

impl<S: Simd> Folded<S> {
    #[inline(always)]
    pub fn zero(simd: S) -> Self {
        Self(S::Floats::splat(simd.token(), 0.0))
    }

    /// Adds the products of these lanes.
    #[inline(always)]
    pub fn plus_products(self, a: Lanes<S>, b: Lanes<S>) -> Self {
        Self(a.0[1].mul_add(b.0[1], a.0[0].mul_add(b.0[0], self.0)))
    }

    /// The sums of the even-numbered and of the odd-numbered lanes.
    #[inline(always)]
    pub fn alternate_sums(self) -> [f64; 2] {
        S::new(self.0.token()).fold(self.0).to_array()
    }

    /// Those of four at once: first all their even sums, and then all their odd ones.
    #[inline(always)]
    pub fn alternate_sums_of([a, b, c, d]: [Self; 4]) -> [[f64; 4]; 2] {
        S::new(a.0.token()).fold_four([a.0, b.0, c.0, d.0])
    }
}

impl<S: Simd> Mask<S> {
    #[inline(always)]
    pub fn splat(simd: S, value: bool) -> Self {
        Self([S::Truths::splat(simd.token(), value); 2])
    }

    #[inline(always)]
    pub fn select(self, yes: impl Operand<S>, no: impl Operand<S>) -> Lanes<S> {
        let simd = S::new(self.0[0].token());
        Lanes(halves!(mask = self, a = yes.lanes(simd), b = no.lanes(simd) => mask.select(a, b)))
    }

    /// The number of the first true lane.
    #[inline(always)]
    pub fn first(self) -> Option<u32> {
        let bits = self.0[0].to_bitmask() | self.0[1].to_bitmask() << (S::LANES / 2);
        (bits != 0).then(|| bits.trailing_zeros())
    }

    #[inline(always)]
    pub fn any(self) -> bool {
        (self.0[0] | self.0[1]).any_true()
    }
}

impl<S: Simd> Bits<S> {
    #[inline(always)]
    pub fn load(simd: S, words: &[u64]) -> Self {
        Self(load(simd, words))
    }

    /// Adds `other`, wrapping around.
    #[inline(always)]
    pub fn add(self, other: Self) -> Self {
        Self(halves!(a = self, b = other => a + b))
    }

    #[inline(always)]
    pub fn rotate_left(self, places: u32) -> Self {
        Self(halves!(a = self => (a << places) | (a >> (64 - places))))
    }

    #[inline(always)]
    pub fn to_lanes(self) -> Lanes<S> {
        Lanes(halves!(a = self => S::Floats::from_bits(a)))
    }

    #[inline(always)]
    pub fn shl(self, places: u32) -> Self {
        Self(halves!(a = self => a << places))
    }

    #[inline(always)]
    pub fn shr(self, places: u32) -> Self {
        Self(halves!(a = self => a >> places))
    }

    #[inline(always)]
    pub fn and(self, word: u64) -> Self {
        Self(halves!(a = self => a & word))
    }

    /// Adds `word`, wrapping around.
    #[inline(always)]
    pub fn plus(self, word: u64) -> Self {
        Self(halves!(a = self => a + word))
    }

    #[inline(always)]
    pub fn xor(self, other: Self) -> Self {
        Self(halves!(a = self, b = other => a ^ b))
    }

    #[inline(always)]
    pub fn is_odd(self) -> Mask<S> {
        Mask(halves!(a = self => (a & 1).simd_eq(1)))
    }
}

macro_rules! arithmetic {
    ($($trait:ident $method:ident $op:tt),+) => {$(
        impl<S: Simd, T: Operand<S>> $trait<T> for Lanes<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: T) -> Self {
                Self(halves!(a = self, b = other.lanes(self.simd()) => a $op b))
            }
        }

        impl<S: Simd> $trait<Lanes<S>> for f64 {
            type Output = Lanes<S>;
            #[inline(always)]
            fn $method(self, other: Lanes<S>) -> Lanes<S> {
                self.lanes(other.simd()) $op other
            }
        }
    )+};
}
arithmetic!(Add add +, Sub sub -, Mul mul *, Div div /);

impl<S: Simd, T: Operand<S>> AddAssign<T> for Lanes<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: T) {
        *self = *self + other;
    }
}

impl<S: Simd> Neg for Lanes<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self(halves!(a = self => -a))
    }
}

impl<S: Simd> BitAnd for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitand(self, other: Self) -> Self {
        Self(halves!(a = self, b = other => a & b))
    }
}

impl<S: Simd> BitOr for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn bitor(self, other: Self) -> Self {
        Self(halves!(a = self, b = other => a | b))
    }
}

impl<S: Simd> Not for Mask<S> {
    type Output = Self;
    #[inline(always)]
    fn not(self) -> Self {
        Self(halves!(a = self => !a))
    }
}
