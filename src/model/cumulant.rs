//! What a Fourier method and the parts of a model say to each other.

use crate::simd::{Complex, Lanes, Mask, Simd};

/// The cumulant function k(u) at a block of points.
///
/// Jumps of nearly one size m add lambda T (exp(m u) - 1) to it, which up a vertical line is almost
/// periodic. The transform exp(k) then dies and *revives* every 2 pi / m. Two fields let a method
/// tell a true end from such a trough.
pub(crate) struct Cumulant<S: Simd> {
    pub value: Complex<S>,
    /// How far the real part could climb in a revival: lambda T (|J| - Re J), for jumps of transform J.
    pub revival: Lanes<S>,
    /// The inverse square of a revival's width in u. A step longer than the width could miss a revival.
    pub revival_curvature: Lanes<S>,
    /// For real u, whether the moment exists. Where it does not, `value` means nothing.
    pub finite: Mask<S>,
}

impl<S: Simd> Cumulant<S> {
    /// A cumulant that exists everywhere and never revives.
    #[inline(always)]
    pub fn smooth(value: Complex<S>) -> Self {
        let zero = Lanes::splat(value.simd(), 0.0);
        let finite = Mask::splat(value.simd(), true);
        Self { value, revival: zero, revival_curvature: zero, finite }
    }

    /// An upper bound of the real part that does not oscillate.
    #[inline(always)]
    pub fn envelope(&self) -> Lanes<S> {
        self.value.re + self.revival
    }
}

/// A ray that leaves the real axis upwards, along which exp(u x + k(u)) is to be integrated.
///
/// The *tilt* is the tangent of the ray's angle from the vertical. A model says how great it may be.
#[derive(Clone, Copy)]
pub(crate) struct Ray {
    /// Where the ray leaves the axis.
    pub apex: f64,
    /// +1 if the ray tilts towards larger real parts, and -1 if towards smaller.
    pub direction: f64,
    /// x = ln(F / K).
    pub moneyness: f64,
    /// How far the logarithm of the integrand may climb along the ray, above its value at the apex.
    pub headroom: f64,
    /// How far the logarithm of the integrand must fall before the rest can be neglected.
    pub depth: f64,
}

impl Ray {
    /// The greatest tilt at which exp(drift z + variance z² / 2), with z measured from the apex,
    /// climbs by at most `headroom`.
    ///
    /// At the height y of a ray of tilt t, the exponent's real part is drift t y - variance (1 - t²)
    /// y² / 2. Its peak, drift² t² / (2 variance (1 - t²)), is set equal to the headroom.
    pub fn gaussian_tilt(&self, drift: f64, variance: f64, headroom: f64) -> f64 {
        let room = 2.0 * headroom * variance;
        if drift * self.direction > 0.0 { (room / (drift * drift + room)).sqrt() } else { 1.0 }
    }
}
