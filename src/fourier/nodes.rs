//! A block of quadrature nodes, and its sum for each strike. This is the inner loop.

use super::strike::{CURVATURE, Channels, NARROW, PRICE, Request, SLOPE, Strike, TIME, log_unit};
use crate::model::{Cumulant, Law};
use crate::simd::{Complex, Lanes, Mask, Simd};

/// All that the strikes of one expiry share at a block of nodes.
pub(super) struct Nodes<S: Simd, const N: usize> {
    pub u: Complex<S>,
    /// What multiplies exp(u x + k(u)) in each channel, once [`weigh`](Self::weigh) has run.
    pub factors: [Complex<S>; N],
}

impl<S: Simd, const N: usize> Nodes<S, N> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        let zero = Complex::splat(simd, 0.0);
        Self { u: zero, factors: [zero; N] }
    }

    /// Moves to the points `u` and evaluates the law there.
    #[inline(always)]
    pub fn evaluate(&mut self, law: &Law, u: Complex<S>) -> Cumulant<S> {
        self.u = u;
        if N > NARROW {
            law.cumulant::<S, true>(&self.u, &mut self.factors[TIME..])
        } else {
            law.cumulant::<S, false>(&self.u, &mut [])
        }
    }

    /// Sets the wanted factors, given that of the price.
    #[inline(always)]
    pub fn weigh(&mut self, weight: Complex<S>, channels: Channels) {
        let (u, factors) = (self.u, &mut self.factors[..]);
        factors[PRICE] = weight;
        for channel in channels.derivatives() {
            factors[channel] = weight
                * match channel {
                    SLOPE => u,
                    CURVATURE => u * (u - 1.0),
                    _ => factors[channel],
                };
        }
    }

    /// The largest modulus of a wanted factor, over its channel's tolerance.
    #[inline(always)]
    pub fn largest_factor(&self, request: &Request) -> Lanes<S> {
        let mut square = self.factors[PRICE].norm_sqr() * request.tolerance.absolute.powi(-2);
        for channel in request.channels.derivatives() {
            let allowed = request.tolerance.for_derivative(channel, 0.0);
            square = square.max(self.factors[channel].norm_sqr() * allowed.powi(-2));
        }
        square.sqrt()
    }

    /// Leaves the nodes outside `keep` out of the sums, even if they hold NaN.
    #[inline(always)]
    pub fn retain(&mut self, keep: Mask<S>, cumulant: &mut Complex<S>, channels: Channels) {
        let zero = Complex::splat(cumulant.simd(), 0.0);
        *cumulant = Complex::select(keep, *cumulant, zero - f64::MAX);
        self.u = Complex::select(keep, self.u, zero);
        self.factors[PRICE] = Complex::select(keep, self.factors[PRICE], zero);
        for channel in channels.derivatives() {
            self.factors[channel] = Complex::select(keep, self.factors[channel], zero);
        }
    }

    /// Adds the real parts of these nodes' terms to each strike's sums. With `all_odd`, the nodes
    /// are the midpoints of an earlier rule, and all count as odd.
    #[inline(always)]
    pub fn add_to(
        &self,
        strikes: &mut [Strike<N>],
        cumulant: Complex<S>,
        channels: Channels,
        all_odd: bool,
    ) {
        for strike in strikes {
            let x = strike.moneyness;
            let term = (self.u.mul_add(x, cumulant) - log_unit(x)).exp();
            let price = real_product(term, self.factors[PRICE]);
            strike.mass += price.abs().sum();
            add(&mut strike.sums[PRICE], price, all_odd);
            for channel in channels.derivatives() {
                add(&mut strike.sums[channel], real_product(term, self.factors[channel]), all_odd);
            }
        }
    }
}

#[inline(always)]
pub(super) fn real_product<S: Simd>(a: Complex<S>, b: Complex<S>) -> Lanes<S> {
    a.re.mul_sub(b.re, a.im * b.im)
}

#[inline(always)]
fn add<S: Simd>(sums: &mut [f64; 2], terms: Lanes<S>, all_odd: bool) {
    let [even, odd] = terms.alternate_sums();
    if all_odd {
        sums[1] += even + odd;
    } else {
        *sums = [sums[0] + even, sums[1] + odd];
    }
}
