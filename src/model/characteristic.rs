//! The characteristic function, for users' own transforms.

use num_complex::Complex64;

use super::{Law, Model};
use crate::error::{Error, Result, Shown, check_range};
use crate::memory::invalid;
use crate::simd::{Backend, Complex, Lanes, Simd, dispatch, kernel};

/// The greatest size of either part of u. Beyond it, squares of squares would overflow.
const MAX_ARGUMENT: f64 = 1e15;
/// The logarithm of the greatest result.
const MAX_EXPONENT: f64 = 709.0;

impl Model {
    /// E[exp(i u ln(S_T / F))], where S_T is the price at `maturity` and F is its forward.
    ///
    /// The result is 1 at u = 0 and at u = -i. For the transform of ln S_T, multiply it by
    /// exp(i u ln F).
    ///
    /// ```
    /// use svj::{Complex64, Model};
    ///
    /// let model = Model::black_scholes(0.04)?;
    /// let found = model.characteristic_function(1.0, Complex64::new(2.0, -0.5))?;
    /// assert!((found - f64::exp(-0.02 * 4.25)).norm() < 1e-15);
    /// # Ok::<(), svj::Error>(())
    /// ```
    ///
    /// # Errors
    /// The expectation exists only in the strip where the moment E[S_T^p] of order p = -Im u is
    /// finite. That always holds from p = 0 to 1. Outside it, the result is [`Error::Undefined`].
    pub fn characteristic_function(&self, maturity: f64, u: Complex64) -> Result<Complex64> {
        check_range("T", maturity, 0.0, 1000.0)?;
        check_range("the real part of u", u.re, -MAX_ARGUMENT, MAX_ARGUMENT)?;
        check_range("the imaginary part of u", u.im, -MAX_ARGUMENT, MAX_ARGUMENT)?;
        let mut law = self.law(maturity);
        law.simplify();
        // The cumulant is continuous above the real axis, and its mirror image below.
        let power = Complex64::new(-u.im, u.re.abs());
        let (value, moment) =
            dispatch!(Backend::default(), simd: Narrow => cumulants(simd, &law, power));
        let is_pole_strip = (0.0..=1.0).contains(&power.re);
        if !is_pole_strip && !moment {
            return Err(Error::Undefined(
                "u is outside the strip where the characteristic function exists: the moment of order -Im u is infinite",
            ));
        } else if power.im == 0.0 && (power.re == 0.0 || power.re == 1.0) {
            return Ok(Complex64::ONE);
        } else if value.re > MAX_EXPONENT || value.is_nan() {
            return Err(invalid!(
                "the characteristic function overflows at Im u = {}",
                Shown(u.im)
            ));
        }
        let found = if power.im == 0.0 { value.re.exp().into() } else { value.exp() };
        Ok(if u.re < 0.0 { found.conj() } else { found })
    }
}

/// k(`power`), and whether the moment of the order of its real part is finite.
fn cumulants<S: Simd>(simd: S, law: &Law, power: Complex64) -> (Complex64, bool) {
    kernel!(simd, {
        // The first lane is at the point, and the others on the real axis below it.
        let height = Lanes::indices(simd).lt(0.5).select(power.im, 0.0);
        let points = Complex::new(Lanes::splat(simd, power.re), height);
        let cumulant = law.cumulant::<S, false>(&points, &mut []);
        let value =
            Complex64::new(cumulant.value.re.to_array()[0], cumulant.value.im.to_array()[0]);
        let exists = cumulant.finite & cumulant.revival.lt(f64::INFINITY);
        (value, exists.select(1.0, 0.0).to_array()[1] > 0.0)
    })
}
