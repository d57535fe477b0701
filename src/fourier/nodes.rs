//! A block of quadrature nodes, and its sum for each strike. This is the inner loop.

use arrayvec::ArrayVec;

use super::problem::Problem;
use super::strike::{
    Channels, DELTA, GAMMA, PLAIN_CHANNELS, PRICE, Request, Strike, TIME, log_unit,
};
use crate::model::Cumulant;
use crate::simd::{Complex, Lanes, Mask, Simd, Wave, kernel};

/// All that the strikes of one expiry share at a block of nodes, with room for `N` channels.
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
    pub fn evaluate(
        &mut self,
        Problem { law, request, .. }: &Problem,
        u: Complex<S>,
    ) -> Cumulant<S> {
        self.u = u;
        if N > PLAIN_CHANNELS && !request.channels.are_plain() {
            law.cumulant::<S, true>(&self.u, &mut self.factors[TIME..])
        } else {
            law.cumulant::<S, false>(&self.u, &mut [])
        }
    }

    /// Sets the wanted factors, given that of the price.
    #[inline(always)]
    pub fn weigh(&mut self, weight: Complex<S>, channels: Channels) {
        self.weigh_some(Mask::splat(weight.simd(), true), weight, channels);
    }

    /// The same, but the factors outside `keep` are zero, even where the law gave NaN.
    #[inline(always)]
    pub fn weigh_some(&mut self, keep: Mask<S>, weight: Complex<S>, channels: Channels) {
        let (u, factors, zero) =
            (self.u, &mut self.factors[..], Complex::splat(weight.simd(), 0.0));
        factors[PRICE] = Complex::select(keep, weight, zero);
        for channel in channels.derivatives_below::<N>() {
            let factor = match channel {
                DELTA => u,
                GAMMA => u * (u - 1.0),
                _ => factors[channel],
            };
            factors[channel] = Complex::select(keep, weight * factor, zero);
        }
    }

    /// The largest modulus of a wanted factor, over its channel's tolerance.
    #[inline(always)]
    pub fn largest_factor(&self, request: &Request) -> Lanes<S> {
        let mut square = self.factors[PRICE].norm_sqr() * request.tolerance.absolute.powi(-2);
        for channel in request.channels.derivatives_below::<N>() {
            let allowed = request.tolerance.for_derivative(channel, 0.0);
            square = square.max(self.factors[channel].norm_sqr() * allowed.powi(-2));
        }
        square.sqrt()
    }

    /// Adds the real parts of these nodes' terms to each strike's sums. With `all_odd`, the nodes
    /// are the midpoints of an earlier rule, and all count as odd.
    #[inline(always)]
    pub fn add_to(
        &self,
        strikes: &mut [Strike],
        cumulant: Complex<S>,
        channels: Channels,
        all_odd: bool,
    ) {
        let wave = Wave::new(self.u, cumulant);
        for strike in strikes {
            let term = wave.at(strike.moneyness, log_unit(strike.moneyness)).value();
            let price = real_product(term, self.factors[PRICE]);
            strike.mass += price.abs().sum();
            add(&mut strike.integrals[PRICE].sums, price, all_odd);
            for channel in channels.derivatives_below::<N>() {
                add(
                    &mut strike.integrals[channel].sums,
                    real_product(term, self.factors[channel]),
                    all_odd,
                );
            }
        }
    }
}

/// Blocks of nodes, for the prices alone of many strikes. With each weight's angle taken into the
/// exponent, a term needs no sine.
pub(super) struct Cosines<S: Simd>(ArrayVec<(Wave<S>, Lanes<S>), 12>);

impl<S: Simd> Cosines<S> {
    /// Whether there are enough strikes to repay an arctangent for each node.
    pub fn suit(channels: Channels, strikes: usize) -> bool {
        channels.order() == 0 && strikes >= 4
    }

    #[inline(always)]
    pub fn new() -> Self {
        Self(ArrayVec::new())
    }

    pub fn is_full(&self) -> bool {
        self.0.is_full()
    }

    #[inline(always)]
    pub fn push<const N: usize>(&mut self, nodes: &Nodes<S, N>, mut cumulant: Complex<S>) {
        let weight = nodes.factors[PRICE];
        cumulant.im += weight.im.atan2(weight.re + f64::MIN_POSITIVE);
        self.0.push((Wave::new(nodes.u, cumulant), weight.norm_sqr().sqrt()));
    }

    /// As [`Nodes::add_to`], for all the blocks that have been pushed since the last call.
    #[inline(never)]
    pub fn add_to(&mut self, strikes: &mut [Strike], all_odd: bool) {
        let simd = self.0[0].1.simd();
        kernel!(
            simd,
            for strike in strikes {
                let (x, zero) = (strike.moneyness, Lanes::splat(simd, 0.0));
                let (mut sum, mut mass) = (zero, zero);
                let mut ahead = self.0[0].0.at(x, log_unit(x));
                for (index, (_, size)) in self.0.iter().enumerate() {
                    // The next block is reduced while this one's polynomials are in flight.
                    let here = ahead;
                    if let Some((next, _)) = self.0.get(index + 1) {
                        ahead = next.at(x, log_unit(x));
                    }
                    let term = here.real_times(*size);
                    (sum, mass) = (sum + term, mass + term.abs());
                }
                strike.mass += mass.sum();
                add(&mut strike.integrals[PRICE].sums, sum, all_odd);
            }
        );
        self.0.clear();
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
