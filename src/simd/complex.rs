//! Complex numbers, lane by lane.

use std::ops::{Add, AddAssign, Mul, Neg, Sub};

use super::lanes::Operand;
use super::width::function_body;
use super::{Folded, Lanes, Mask, Simd};

/// One complex number in each lane. Moduli must stay between 1e-150 and 1e150.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Complex<S: Simd> {
    pub re: Lanes<S>,
    pub im: Lanes<S>,
}

/// e^z in the forms that share their work.
pub(crate) struct Exponential<S: Simd> {
    pub value: Complex<S>,
    /// e^z - 1, accurate near z = 0.
    pub less_one: Complex<S>,
    pub modulus: Lanes<S>,
}

impl<S: Simd> Complex<S> {
    #[inline(always)]
    pub fn new(re: Lanes<S>, im: Lanes<S>) -> Self {
        Self { re, im }
    }

    #[inline(always)]
    pub fn real(re: Lanes<S>) -> Self {
        Self::new(re, Lanes::splat(re.simd(), 0.0))
    }

    #[inline(always)]
    pub fn splat(simd: S, re: f64) -> Self {
        Self::real(Lanes::splat(simd, re))
    }

    #[inline(always)]
    pub fn simd(self) -> S {
        self.re.simd()
    }

    #[inline(always)]
    pub fn select(mask: Mask<S>, yes: Self, no: Self) -> Self {
        Self::new(mask.select(yes.re, no.re), mask.select(yes.im, no.im))
    }

    #[inline(always)]
    pub fn conjugate(self) -> Self {
        Self::new(self.re, -self.im)
    }

    /// The scalar product of two points of the plane.
    #[inline(always)]
    pub fn dot(self, other: Self) -> Lanes<S> {
        self.re.mul_add(other.re, self.im * other.im)
    }

    #[inline(always)]
    pub fn norm_sqr(self) -> Lanes<S> {
        self.dot(self)
    }

    /// `self * factor + term`, for a real factor.
    #[inline(always)]
    pub fn mul_add(self, factor: impl Operand<S>, term: Self) -> Self {
        Self::new(self.re.mul_add(factor, term.re), self.im.mul_add(factor, term.im))
    }

    #[inline(always)]
    pub fn recip(self) -> Self {
        self.conjugate() * (1.0 / self.norm_sqr())
    }

    /// The principal square root. Zero gives a tiny number instead, so that it can be divided by.
    #[inline(always)]
    pub fn sqrt(self) -> Self {
        function_body!(S, {
            let modulus = (self.norm_sqr() + 1e-300).sqrt();
            let sum = modulus + self.re.abs();
            let long = (sum * 0.5).sqrt();
            // Written so that the division need not wait for the root.
            let short = self.im / sum * long;
            let left = self.re.lt(0.0);
            Self::new(left.select(short.abs(), long), left.select(long.copysign(self.im), short))
        })
    }

    #[inline(always)]
    pub fn exp(self) -> Self {
        let (sin, cos) = self.im.sin_cos();
        Self::new(cos, sin) * self.re.exp()
    }

    #[inline(always)]
    pub fn exponential(self) -> Exponential<S> {
        let (modulus, growth) = self.re.exp_and_exp_m1();
        // The half angle gives 1 - cos without cancellation.
        let (half_sin, half_cos) = (self.im * 0.5).sin_cos();
        let chord = half_sin + half_sin;
        let versine = chord * half_sin;
        let (cos, im) = (1.0 - versine, chord * half_cos * modulus);
        Exponential {
            value: Self::new(modulus * cos, im),
            less_one: Self::new(growth.mul_sub(cos, versine), im),
            modulus,
        }
    }

    /// The principal logarithm of `self`, using a more accurate `self - 1` near one.
    #[inline(always)]
    pub fn ln_given(self, less_one: Self) -> Self {
        let norm_less_one = less_one.dot(self + 1.0);
        Self::new(self.norm_sqr().ln_given(norm_less_one) * 0.5, self.im.atan2(self.re))
    }

    /// The polynomial with these real coefficients, constant first.
    #[inline(always)]
    pub fn polynomial<const N: usize>(self, coefficients: &[f64; N]) -> Self {
        function_body!(S, {
            // Divide by the real quadratic with roots z and its conjugate (Knuth, TAOCP 4.6.4).
            let (trace, minus_norm) = (self.re + self.re, -self.norm_sqr());
            let mut linear = Lanes::splat(self.simd(), coefficients[N - 1]);
            let mut constant = Lanes::splat(self.simd(), coefficients[N - 2]);
            for &next in coefficients[..N - 2].iter().rev() {
                (linear, constant) =
                    (trace.mul_add(linear, constant), minus_norm.mul_add(linear, next));
            }
            Self::new(self.re.mul_add(linear, constant), self.im * linear)
        })
    }
}

impl<S: Simd> Folded<S> {
    /// Adds the real parts of `a` times the conjugate of `b`.
    #[inline(always)]
    pub fn plus_dot(self, a: Complex<S>, b: Complex<S>) -> Self {
        self.plus_products(a.re, b.re).plus_products(a.im, b.im)
    }
}

macro_rules! additive {
    ($($trait:ident $method:ident $op:tt),+) => {$(
        impl<S: Simd> $trait for Complex<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Self::new(self.re $op other.re, self.im $op other.im)
            }
        }

        impl<S: Simd> $trait<f64> for Complex<S> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: f64) -> Self {
                Self::new(self.re $op other, self.im)
            }
        }
    )+};
}
additive!(Add add +, Sub sub -);

impl<S: Simd> Sub<Complex<S>> for f64 {
    type Output = Complex<S>;
    #[inline(always)]
    fn sub(self, other: Complex<S>) -> Complex<S> {
        Complex::new(self - other.re, -other.im)
    }
}

impl<S: Simd> AddAssign for Complex<S> {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl<S: Simd> Neg for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Self::new(-self.re, -self.im)
    }
}

impl<S: Simd> Mul for Complex<S> {
    type Output = Self;
    #[inline(always)]
    fn mul(self, other: Self) -> Self {
        Self::new(
            self.re.mul_sub(other.re, self.im * other.im),
            self.re.mul_add(other.im, self.im * other.re),
        )
    }
}

macro_rules! scaling {
    ($($real:ty),+) => {$(
        impl<S: Simd> Mul<$real> for Complex<S> {
            type Output = Self;
            #[inline(always)]
            fn mul(self, factor: $real) -> Self {
                Self::new(self.re * factor, self.im * factor)
            }
        }
    )+};
}
scaling!(f64, Lanes<S>);

#[cfg(test)]
mod tests {
    use num_complex::Complex64;

    use super::*;
    use crate::simd::{Backend, dispatch};

    #[test]
    fn functions_agree_with_scalar_arithmetic_in_every_quadrant() {
        for (backend, i) in Backend::available().flat_map(|b| (0..500).map(move |i| (b, i))) {
            let z = Complex64::from_polar(0.01 + 0.03 * f64::from(i), f64::from(i));
            let want =
                [z.inv(), z.sqrt(), z.exp(), z.exp(), z.ln(), 1.0 + z * (2.0 + z * (3.0 + z))];
            let got = dispatch!(backend, simd: Narrow => {
                let z = Complex::new(Lanes::splat(simd, z.re), Lanes::splat(simd, z.im));
                let cubic = z.polynomial(&[1.0, 2.0, 3.0, 1.0]);
                [z.recip(), z.sqrt(), z.exp(), z.exponential().value, z.ln_given(z - 1.0), cubic]
                    .map(|w| Complex64::new(w.re.to_array()[7], w.im.to_array()[7]))
            });
            for (got, want) in got.iter().zip(want) {
                assert!((got - want).norm() <= 1e-14 * want.norm(), "at {z}: {got}, not {want}");
            }
        }
    }
}
