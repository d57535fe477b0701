//! Random numbers, lane by lane: one xoshiro256++ generator in each (Blackman and Vigna 2021).

use std::f64::consts::TAU;

use rand_xoshiro::SplitMix64;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::lanes::Bits;
use super::width::function_body;
use super::{LANES, Lanes, Simd};

/// The step of SplitMix64's counter.
const GOLDEN: u64 = 0x9e37_79b9_7f4a_7c15;

#[derive(Clone, Copy)]
pub(crate) struct Stream<S: Simd>([Bits<S>; 4]);

/// Independent draws: two standard normals, and a uniform that is neither 0 nor 1.
#[derive(Clone, Copy)]
pub(crate) struct Noise<S: Simd> {
    pub normals: [Lanes<S>; 2],
    pub uniform: Lanes<S>,
}

impl<S: Simd> Noise<S> {
    /// The antithetic draws.
    #[inline(always)]
    pub fn mirrored(self) -> Self {
        Self { normals: [-self.normals[0], -self.normals[1]], uniform: 1.0 - self.uniform }
    }
}

impl<S: Simd> Stream<S> {
    /// The stream of this number. Any one can be made at once, since the states of a seed's
    /// streams are successive stretches of one SplitMix64 sequence, whose state is a counter.
    #[inline(always)]
    pub fn new(simd: S, seed: u64, number: u64) -> Self {
        let skipped = number.wrapping_mul(4 * LANES as u64).wrapping_mul(GOLDEN);
        let mut source = SplitMix64::seed_from_u64(
            SplitMix64::seed_from_u64(seed).next_u64().wrapping_add(skipped),
        );
        let mut words = [[0; LANES]; 4];
        words.as_flattened_mut().iter_mut().for_each(|word| *word = source.next_u64());
        let [a, b, c, d] = &words;
        Self([Bits::load(simd, a), Bits::load(simd, b), Bits::load(simd, c), Bits::load(simd, d)])
    }

    #[inline(always)]
    fn words(&mut self) -> Bits<S> {
        let [a, b, c, d] = self.0;
        let (third, fourth) = (c.xor(a), d.xor(b));
        self.0 = [a.xor(fourth), b.xor(third), third.xor(b.shl(17)), fourth.rotate_left(45)];
        a.add(d).rotate_left(23).add(a)
    }

    /// Two sets of 32 random bits for each lane.
    #[inline(always)]
    pub fn halves(&mut self) -> [[u32; LANES]; 2] {
        bytemuck::cast(self.words().to_lanes().to_array())
    }

    /// A seed for a scalar generator.
    #[inline(always)]
    pub fn seed(&mut self) -> u64 {
        self.words().to_lanes().to_array()[0].to_bits()
    }

    /// Exponential, with a mean of 1.
    #[inline(always)]
    pub fn exponential(&mut self) -> Lanes<S> {
        -fraction(self.words(), 52).ln()
    }

    /// By Box and Muller's method, which has no branch and exact tails out to 8.5.
    #[inline(always)]
    pub fn noise(&mut self) -> Noise<S> {
        function_body!(S, {
            let radius = (self.exponential() * 2.0).sqrt();
            let words = self.words();
            let (sin, cos) = (fraction(words, 32) * TAU).sin_cos();
            Noise { normals: [radius * sin, radius * cos], uniform: fraction(words.shl(32), 32) }
        })
    }
}

/// The middle of one of 2^`bits` equal parts of the unit interval, chosen by the high bits.
#[inline(always)]
fn fraction<S: Simd>(words: Bits<S>, bits: u32) -> Lanes<S> {
    let from_one = words.shr(64 - bits).shl(52 - bits).plus(1.0_f64.to_bits()).to_lanes();
    from_one - (1.0 - 0.5 / (1_u64 << bits) as f64)
}

#[cfg(test)]
mod tests {
    use rand_xoshiro::Xoshiro256PlusPlus;

    use super::*;
    use crate::simd::{Backend, dispatch};

    #[test]
    fn each_lane_is_the_reference_generator() {
        for backend in Backend::available() {
            dispatch!(backend, simd: Wide => {
                let last = |bits: Bits<_>| bits.to_lanes().to_array()[LANES - 1].to_bits();
                let mut stream = Stream::new(simd, 7, 3);
                let state = stream.0.map(|bits| last(bits).to_le_bytes());
                let mut reference = Xoshiro256PlusPlus::from_seed(state.as_flattened().try_into().unwrap());
                (0..100).for_each(|_| assert_eq!(last(stream.words()), reference.next_u64()));
            });
        }
    }
}
