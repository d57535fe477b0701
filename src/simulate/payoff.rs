//! Barrier options along the paths.

use std::ops::Range;

use super::estimate::SampleMoments;
use super::walk::Walk;
use super::watcher::Watcher;
use crate::contract::{Barrier, Contract, LogBarrier};
use crate::error::Result;
use crate::memory::{self, invalid};
use crate::simd::{LANES, Lanes, Simd, Stream, kernel};

/// The options of one run.
pub(super) struct Payoffs {
    /// The distinct barriers.
    barriers: Vec<LogBarrier>,
    options: Vec<Payoff>,
}

struct Payoff {
    /// The discounted spot and strike, negated for a put.
    spot: f64,
    strike: f64,
    /// The place of its barrier among those, and whether that knocks it in.
    place: Option<(usize, bool)>,
}

impl Payoffs {
    pub fn new(options: &[(Contract, Option<Barrier>)]) -> Result<Self> {
        let market = |contract: &Contract| {
            [contract.spot, contract.maturity, contract.rate, contract.dividend]
        };
        let mut barriers = memory::list(options.len())?;
        let mut payoff = |(contract, barrier): &(Contract, Option<Barrier>)| {
            contract.validate()?;
            if market(contract) != market(&options[0].0) {
                return Err(invalid!("options that share paths must share St0, T, r and divid"));
            }
            let place = barrier
                .map(|barrier| barrier.in_log_price(contract.spot))
                .transpose()?
                .map(|place| {
                    barriers.iter().position(|known| *known == place).unwrap_or_else(|| {
                        barriers.push(place);
                        barriers.len() - 1
                    })
                });
            let factor = contract.option_type.sign() * (-contract.rate * contract.maturity).exp();
            let place = place.zip(barrier.map(|barrier| barrier.knocks_in()));
            Ok(Payoff { spot: factor * contract.spot, strike: factor * contract.strike, place })
        };
        let named = |index, error| {
            if options.len() > 1 { invalid!("options[{index}]: {error}") } else { error }
        };
        let options = options
            .iter()
            .enumerate()
            .map(|(index, option)| payoff(option).map_err(|error| named(index, error)));
        let options = memory::try_collect(options)?;
        Ok(Self { barriers, options })
    }

    pub fn has_barrier(&self) -> bool {
        !self.barriers.is_empty()
    }

    /// Each option's moments over those samples of some groups that are in `samples`.
    pub fn tally<S: Simd>(
        &self,
        simd: S,
        walk: &Walk,
        seed: u64,
        groups: Range<u64>,
        samples: &Range<u64>,
    ) -> Result<Vec<SampleMoments>> {
        let mut moments = memory::filled(SampleMoments::default(), self.options.len())?;
        let mut clear = memory::filled([Lanes::splat(simd, 0.0); 2], self.barriers.len())?;
        kernel!(simd, {
            let (zero, share) = (Lanes::splat(simd, 0.0), 1.0 / walk.twins as f64);
            let mut watcher =
                Watcher { barriers: &self.barriers, clear: &mut clear, recorder: None };
            for group in groups {
                watcher.clear.fill([zero + 1.0; 2]);
                let [first, second] =
                    walk.run(simd, &mut Stream::new(simd, seed, group), &mut watcher);
                let growths = [first.exp(), second.exp()];
                let sample = Lanes::indices(simd) + (group * LANES as u64) as f64;
                let wanted = !sample.lt(samples.start as f64) & sample.lt(samples.end as f64);
                for (option, moments) in self.options.iter().zip(&mut moments) {
                    let (mut payoff, mut vanilla, mut hit) = (zero, zero, zero);
                    for (twin, growth) in growths[..walk.twins].iter().enumerate() {
                        // Written so that a NaN from a scheme survives, and becomes an error.
                        let gain = growth.mul_sub(option.spot, option.strike);
                        let paid = gain.lt(0.0).select(0.0, gain) * share;
                        let (clear, knocks_in) = match option.place {
                            Some((place, knocks_in)) => (watcher.clear[place][twin], knocks_in),
                            None => (zero + 1.0, false),
                        };
                        payoff += paid * if knocks_in { 1.0 - clear } else { clear };
                        vanilla += paid;
                        hit += (1.0 - clear) * share;
                    }
                    moments.merge(&SampleMoments::of(wanted, payoff, vanilla, hit));
                }
            }
        });
        Ok(moments)
    }
}
