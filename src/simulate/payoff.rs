//! Barrier options along the paths.

use std::ops::Range;

use super::estimate::Moments;
use super::walk::{Observer, Walk};
use crate::barrier::{Barrier, Wall};
use crate::contract::Contract;
use crate::error::Result;
use crate::memory::{self, invalid};
use crate::simd::{LANES, Lanes, Simd, kernel};

/// A bridge whose chance of touching is below exp(-FAR) is not worth an exponential.
const FAR: f64 = 37.0;

/// The options of one run.
pub(super) struct Payoffs {
    /// The distinct barriers.
    walls: Vec<Wall>,
    options: Vec<Payoff>,
}

struct Payoff {
    /// The discounted spot and strike, negated for a put.
    spot: f64,
    strike: f64,
    /// Which wall it has, and whether that knocks it in.
    wall: Option<(usize, bool)>,
}

impl Payoffs {
    pub fn new(options: &[(Contract, Option<Barrier>)]) -> Result<Self> {
        let market = |contract: &Contract| {
            [contract.spot, contract.maturity, contract.rate, contract.dividend]
        };
        let mut walls = memory::list(options.len())?;
        let mut payoff = |(contract, barrier): &(Contract, Option<Barrier>)| {
            contract.validate()?;
            if market(contract) != market(&options[0].0) {
                return Err(invalid!("options that share paths must share St0, T, r and divid"));
            }
            let wall =
                barrier.map(|barrier| barrier.wall(contract.spot)).transpose()?.map(|wall| {
                    walls.iter().position(|known| *known == wall).unwrap_or_else(|| {
                        walls.push(wall);
                        walls.len() - 1
                    })
                });
            let factor = contract.option_type.sign() * (-contract.rate * contract.maturity).exp();
            let wall = wall.zip(barrier.map(|barrier| barrier.knocks_in()));
            Ok(Payoff { spot: factor * contract.spot, strike: factor * contract.strike, wall })
        };
        let named = |index, error| {
            if options.len() > 1 { invalid!("options[{index}]: {error}") } else { error }
        };
        let options = options
            .iter()
            .enumerate()
            .map(|(index, option)| payoff(option).map_err(|error| named(index, error)));
        let options = memory::try_collect(options)?;
        Ok(Self { walls, options })
    }

    pub fn has_barrier(&self) -> bool {
        !self.walls.is_empty()
    }

    /// Each option's moments over those samples of some groups that are in `samples`.
    pub fn tally<S: Simd>(
        &self,
        simd: S,
        walk: &Walk,
        groups: Range<u64>,
        samples: &Range<u64>,
    ) -> Result<Vec<Moments>> {
        let mut moments = memory::filled(Moments::default(), self.options.len())?;
        let clear = memory::filled([Lanes::splat(simd, 0.0); 2], self.walls.len())?;
        kernel!(simd, {
            let (zero, share) = (Lanes::splat(simd, 0.0), 1.0 / walk.sides as f64);
            let mut watch = Watch { walls: &self.walls, clear };
            for group in groups {
                watch.clear.fill([zero + 1.0; 2]);
                let [first, second] = walk.run(simd, group, &mut watch);
                let growths = [first.exp(), second.exp()];
                let sample = Lanes::indices(simd) + (group * LANES as u64) as f64;
                let wanted = !sample.lt(samples.start as f64) & sample.lt(samples.end as f64);
                for (option, moments) in self.options.iter().zip(&mut moments) {
                    let (mut payoff, mut vanilla, mut hit) = (zero, zero, zero);
                    for (side, growth) in growths[..walk.sides].iter().enumerate() {
                        // Written so that a NaN from a scheme survives, and becomes an error.
                        let gain = growth.mul_sub(option.spot, option.strike);
                        let paid = gain.lt(0.0).select(0.0, gain) * share;
                        let (clear, knocks_in) = match option.wall {
                            Some((wall, knocks_in)) => (watch.clear[wall][side], knocks_in),
                            None => (zero + 1.0, false),
                        };
                        payoff += paid * if knocks_in { 1.0 - clear } else { clear };
                        vanilla += paid;
                        hit += (1.0 - clear) * share;
                    }
                    moments.merge(&Moments::of(wanted, payoff, vanilla, hit));
                }
            }
        });
        Ok(moments)
    }
}

/// For each wall and side, the chance that a path has not touched it, given what has been drawn.
struct Watch<'a, S: Simd> {
    walls: &'a [Wall],
    clear: Vec<[Lanes<S>; 2]>,
}

impl<S: Simd> Observer<S> for Watch<'_, S> {
    #[inline(always)]
    fn point(&mut self, side: usize, log_price: Lanes<S>, _: Lanes<S>, is_date: bool) {
        if is_date {
            for (wall, clear) in self.walls.iter().zip(&mut self.clear) {
                clear[side] = ((log_price - wall.at) * wall.side).gt(0.0).select(clear[side], 0.0);
            }
        }
    }

    #[inline(always)]
    fn stretch(
        &mut self,
        side: usize,
        [start, end]: [Lanes<S>; 2],
        variance: Lanes<S>,
        leverage: Lanes<S>,
    ) {
        for (wall, clear) in self.walls.iter().zip(&mut self.clear) {
            let (before, after) = ((start - wall.at) * wall.side, (end - wall.at) * wall.side);
            let clear = &mut clear[side];
            *clear = before.min(after).gt(0.0).select(*clear, 0.0);
            // What counts is the variance on the way to the wall and back: that halfway to it.
            let variance = (leverage * (before + after))
                .mul_add(-0.25 * wall.side, variance)
                .max(variance * 0.25)
                .min(variance * 4.0);
            let product = before * after;
            let near = product.lt(variance * (0.5 * FAR)) & clear.gt(0.0);
            if near.any() {
                // A bridge touches with the chance exp(-2 before after / variance).
                *clear =
                    near.select(*clear * -(product * -2.0 / variance).exp_and_exp_m1().1, *clear);
            }
        }
    }
}
