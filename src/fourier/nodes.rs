//! A block of quadrature nodes, and what its terms are multiplied by in each channel.

use arrayvec::ArrayVec;

use super::strike::{
    ALL_CHANNELS, Channels, DELTA, GAMMA, GROUP, PRICE, Problem, Request, Strike, TIME, log_scale,
};
use crate::model::Cumulant;
use crate::simd::{Complex, Lanes, Simd, Wave};

/// All that the strikes of one expiry share at a block of nodes.
pub(super) struct Nodes<S: Simd> {
    pub u: Complex<S>,
    /// What multiplies exp(u x + k(u)) in each channel, once [`weigh`](Self::weigh) has run.
    pub factors: ArrayVec<Complex<S>, ALL_CHANNELS>,
}

impl<S: Simd> Nodes<S> {
    #[inline(always)]
    pub fn new(simd: S) -> Self {
        Self { u: Complex::splat(simd, 0.0), factors: ArrayVec::new() }
    }

    /// Moves to the points `u` and evaluates the law there.
    #[inline(always)]
    pub fn evaluate(&mut self, problem: &Problem, u: Complex<S>) -> Cumulant<S> {
        self.u = u;
        let (law, mut cumulant) = (problem.law, Cumulant::smooth(u));
        let are_plain = problem.request.channels.are_plain();
        // Filling factors that no channel uses would slow a short contour.
        while self.factors.len() < if are_plain { GROUP } else { ALL_CHANNELS } {
            self.factors.push(u);
        }
        if are_plain {
            law.write_cumulant::<S, false>(&self.u, &mut cumulant, &mut []);
        } else {
            law.write_cumulant::<S, true>(&self.u, &mut cumulant, &mut self.factors[TIME..]);
        }
        cumulant
    }

    /// Sets the wanted factors, given the price's.
    #[inline(always)]
    pub fn weigh(&mut self, weight: Complex<S>, channels: Channels) {
        self.factors[PRICE] = weight;
        for channel in channels.derivatives() {
            self.factors[channel] = self.weighed(weight, channel);
        }
    }

    /// One derivative's factor, given the price's. The nodes must not have been [weighed](Self::weigh).
    #[inline(always)]
    pub fn weighed(&self, weight: Complex<S>, channel: usize) -> Complex<S> {
        match channel {
            DELTA => weight * self.u,
            GAMMA => weight * self.u * (self.u - 1.0),
            _ => weight * self.factors[channel],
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

    /// Adds the real parts of these nodes' terms to each strike's sums.
    #[inline(always)]
    pub fn add_to(&self, strikes: &mut [Strike], cumulant: Complex<S>, channels: Channels) {
        let wave = Wave::new(self.u, cumulant);
        for strike in strikes {
            let (x, log_scale) = place(cumulant.simd(), strike);
            let term = wave.at(x, log_scale).value();
            let price = real_product(term, self.factors[PRICE]);
            strike.mass += price.abs().sum();
            strike.add(PRICE, price.folded().alternate_sums(), false);
            for channel in channels.derivatives() {
                let terms = real_product(term, self.factors[channel]);
                strike.add(channel, terms.folded().alternate_sums(), false);
            }
        }
    }
}

/// A strike's x and [`log_scale`], in every lane.
#[inline(always)]
pub(super) fn place<S: Simd>(simd: S, strike: &Strike) -> (Lanes<S>, Lanes<S>) {
    (Lanes::splat(simd, strike.moneyness), Lanes::splat(simd, log_scale(strike.moneyness)))
}

#[inline(always)]
pub(super) fn real_product<S: Simd>(a: Complex<S>, b: Complex<S>) -> Lanes<S> {
    a.re.mul_sub(b.re, a.im * b.im)
}
