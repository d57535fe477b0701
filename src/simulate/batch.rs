//! Trades of one market on one set of Sobol paths, in all the worlds that their outputs need.

use std::ops::Range;

use super::Scheme;
use super::claim::{Bookkeeper, Claim, Discounts, Event, Ledger, Terms, events};
use super::course::{Course, World};
use super::scatter::{Events, Powers, Regression};
use super::sobol::{Construction, Replay};
use super::stencil::{self, Moves, Output, SHORTER, SPOTS, STEP};
use super::walk::Walk;
use crate::error::Result;
use crate::fourier::Pricer;
use crate::memory;
use crate::simd::{Lanes, Simd, kernel};

/// One output of one trade.
pub(super) struct Channel {
    weights: Vec<(usize, f64)>,
    /// The same output of the two controls, from their Fourier prices.
    pub controls: [f64; 2],
    pub events: Events,
}

pub(super) struct Member {
    pub terms: Terms,
    /// In the order of [the variants](stencil::weights).
    claims: Vec<Claim>,
    pub channels: Vec<Channel>,
    /// Of the two controls. They are taken off what each path pays, and their prices are added back.
    pub multiples: [f64; 2],
    pub has_controls: bool,
}

pub(super) struct Batch<'a> {
    pub course: Course,
    construction: Construction,
    world: World<'a>,
    outputs: &'a [Output],
    moves: Vec<Moves>,
    /// The number of spots in the unmoved world.
    spots: usize,
    /// The unmoved world comes first, and then two for each of the moves.
    walks: Vec<(Walk, Discounts)>,
    /// The numbers of each world's variants.
    variants: Vec<Range<usize>>,
}

/// The members that still need paths, with their events.
pub(super) struct Round<'a> {
    members: Vec<&'a Member>,
    terms: Vec<&'a Terms>,
    events: Vec<Event>,
}

/// What a job has found of one member.
#[derive(Clone, Default)]
pub(super) struct Tally {
    pub channels: Vec<Powers>,
    pub hits: f64,
    pub regression: Regression,
}

impl<'a> Batch<'a> {
    pub fn new(
        world: World<'a>,
        course: Course,
        trades: &[Terms],
        outputs: &'a [Output],
        scheme: Scheme,
        seed: u64,
    ) -> Result<Self> {
        let shortest =
            trades.iter().map(Terms::horizon).filter(|own| *own > 0.0).fold(1.0, f64::min);
        let mut moves = memory::list(outputs.len())?;
        moves.extend(
            outputs.iter().filter_map(|&output| Moves::new(output, &world, &course, shortest)),
        );
        let is_continuous = trades.iter().any(Terms::is_continuous);
        let mut walks = memory::list(1 + 2 * moves.len())?;
        for own in [Ok(world)].into_iter().chain(moved(world, &moves, 1.0)) {
            let own = own?;
            walks.push((course.walk(&own, scheme, is_continuous)?, Discounts::new(&course, &own)?));
        }
        let spots = if outputs.contains(&Output::Delta) || outputs.contains(&Output::Gamma) {
            SPOTS.len()
        } else {
            1
        };
        let mut variants = memory::list(walks.len())?;
        for count in [spots].into_iter().chain(moves.iter().flat_map(|own| [own.spots().len(); 2]))
        {
            let start = variants.last().map_or(0, |last: &Range<usize>| last.end);
            variants.push(start..start + count);
        }
        Ok(Self {
            variants,
            construction: course.construction(&world.model, seed)?,
            course,
            world,
            outputs,
            moves,
            spots,
            walks,
        })
    }

    fn variant_count(&self) -> usize {
        self.variants.last().map_or(0, |last| last.end)
    }

    /// The steps of one path in the unmoved world.
    pub fn effort_of_price(&self) -> f64 {
        self.walks[0].0.effort()
    }

    /// The steps of one path in all worlds.
    pub fn effort(&self) -> f64 {
        self.walks.len() as f64 * self.effort_of_price()
    }

    pub fn member(&self, terms: Terms, pricer: Option<&Pricer>) -> Result<Member> {
        let horizon = terms.horizon();
        let deviation = self.world.model.law(horizon).total_variance().sqrt().min(1.0);
        let spot_step = stencil::spot_step(&terms, deviation.max(1e-3));
        let variants = |share: f64| {
            let worlds = [Ok(self.world)].into_iter().chain(moved(self.world, &self.moves, share));
            let spots = [&SPOTS[..self.spots]]
                .into_iter()
                .chain(self.moves.iter().flat_map(|own| [own.spots(); 2]));
            let all = worlds
                .zip(spots)
                .flat_map(|(world, spots)| spots.iter().map(move |steps| (world.clone(), steps)));
            let terms = &terms;
            all.map(move |(world, steps)| {
                world.and_then(|world| {
                    Ok((world, terms.claim(&world, terms.spot + steps * share * spot_step)?))
                })
            })
        };
        let count = self.variant_count();
        let (mut claims, mut prices) = (memory::list(count)?, memory::list(count)?);
        variants(1.0).try_for_each(|own| own.map(|own| claims.push(own.1)))?;
        // A control that has no Fourier price is done without.
        let price = |own: Result<(World, Claim)>| {
            own.ok().and_then(|(world, claim)| terms.control_prices(&world, &claim, pricer?).ok())
        };
        prices.extend(pricer.iter().flat_map(|_| variants(SHORTER)).map_while(price));
        let has_controls = prices.len() == count;
        prices.resize(count, [0.0; 2]);

        let rebate =
            terms.live_barriers().filter(|_| deviation > 0.0).map_or(0.0, |own| own.rebate);
        let usual_event = rebate.max(0.5 * deviation * terms.strike);
        let levels = terms
            .live_barriers()
            .filter(|_| deviation > 0.0)
            .into_iter()
            .flat_map(|own| [own.lower, own.upper]);
        let barrier_event = levels
            .flatten()
            .map(|level| terms.gain_at(level, deviation).max(usual_event))
            .fold(0.0, f64::max);
        let channel = |&output: &Output| -> Result<_> {
            let mut weights = memory::list(SPOTS.len())?;
            weights.extend(stencil::weights(output, self.spots, spot_step, &self.moves));
            let (order, size) =
                (output.order(), weights.iter().map(|own| own.1.abs()).sum::<f64>());
            let of_control = |control: usize| {
                weights
                    .iter()
                    .map(|&(variant, weight)| weight * prices[variant][control])
                    .sum::<f64>()
                    / SHORTER.powi(order)
            };
            let usual = usual_event * if order == 0 { 1.0 } else { 2.0 * STEP * size };
            let at_barrier =
                barrier_event * weights.iter().map(|own| own.1.abs()).fold(0.0, f64::max);
            Ok(Channel {
                controls: [of_control(0), of_control(1)],
                events: Events { usual, at_barrier },
                weights,
            })
        };
        let channels = memory::try_collect(self.outputs.iter().map(channel))?;
        Ok(Member { terms, claims, channels, multiples: [0.0; 2], has_controls })
    }

    pub fn round<'b>(
        &self,
        members: impl Iterator<Item = &'b Member> + Clone,
    ) -> Result<Round<'b>> {
        let mut list = memory::list(members.clone().count())?;
        list.extend(members);
        let terms = memory::collect(list.iter().map(|own: &&Member| &own.terms))?;
        Ok(Round { events: events(&self.course, &terms)?, members: list, terms })
    }

    /// Runs some groups of a scramble. A `pilot` runs only the unmoved world, for the regressions.
    pub fn run<S: Simd>(
        &self,
        simd: S,
        round: &Round,
        scramble: u64,
        groups: Range<u64>,
        is_pilot: bool,
    ) -> Result<Vec<Tally>> {
        let Round { members, terms, events } = round;
        let mut noise =
            Replay::new(simd, &self.construction, scramble, self.walks[0].0.jump_count)?;
        let (zero, variants) = (Lanes::splat(simd, 0.0), self.variant_count());
        // Each world's ledgers are in a row, and within that each member's.
        let of_world = |world: usize| self.variants[world].clone();
        let walks = &self.walks[..if is_pilot { 1 } else { self.walks.len() }];
        let (mut places, mut blank) =
            (memory::list(members.len() * variants)?, memory::list(members.len() * variants)?);
        for world in 0..walks.len() {
            places.extend(
                (0..members.len())
                    .flat_map(|member| of_world(world).map(move |variant| (member, variant))),
            );
        }
        blank.extend(places.iter().map(|&(member, variant)| {
            Ledger::new(simd, &self.course, member, terms[member], &members[member].claims[variant])
        }));
        let (mut ledgers, mut values) = (
            memory::collect(blank.iter().copied())?,
            memory::filled(zero, members.len() * variants)?,
        );
        let mut powers = memory::filled([zero; 4], members.len() * self.outputs.len())?;
        let mut tallies = memory::filled(Tally::default(), members.len())?;

        for group in groups {
            noise.draw(simd, group);
            ledgers.copy_from_slice(&blank);
            let mut rest = &mut ledgers[..];
            for (world, (walk, discounts)) in walks.iter().enumerate() {
                let ledgers =
                    rest.split_off_mut(..members.len() * of_world(world).len()).unwrap_or_default();
                noise.rewind();
                walk.run(
                    simd,
                    &mut noise,
                    &mut Bookkeeper {
                        course: &self.course,
                        discounts,
                        trades: terms,
                        events,
                        ledgers,
                        node: 0,
                        points: 0,
                    },
                );
            }
            kernel!(simd, {
                for (ledger, &(member, variant)) in ledgers.iter().zip(&places) {
                    let Member { terms, claims, multiples, .. } = members[member];
                    let [paid, first, second, hit] = ledger.paid(terms, &claims[variant]);
                    values[member * variants + variant] =
                        paid - first.mul_add(multiples[0], second * multiples[1]);
                    if variant == 0 {
                        tallies[member].hits += hit.sum();
                    }
                    if variant == 0 && is_pilot {
                        let factors = [zero + 1.0, first, second, paid];
                        for (row, a) in tallies[member].regression.products.iter_mut().zip(factors)
                        {
                            for (product, b) in row.iter_mut().zip(factors) {
                                *product += (a * b).sum();
                            }
                        }
                    }
                }
                for (member, (own, powers)) in
                    members.iter().zip(powers.chunks_mut(self.outputs.len())).enumerate()
                {
                    for (channel, [first, second, third, fourth]) in own.channels.iter().zip(powers)
                    {
                        let mut value = zero;
                        for &(variant, weight) in &channel.weights {
                            value = values[member * variants + variant].mul_add(weight, value);
                        }
                        let square = value * value;
                        (*first, *second) = (*first + value, *second + square);
                        (*third, *fourth) =
                            (square.mul_add(value, *third), square.mul_add(square, *fourth));
                    }
                }
            });
        }
        for (tally, powers) in tallies.iter_mut().zip(powers.chunks(self.outputs.len())) {
            tally.channels = memory::collect(
                powers.iter().map(|own| own.map(|lanes| lanes.to_array().iter().sum())),
            )?;
        }
        Ok(tallies)
    }
}

/// The two worlds of each of the moves, at this share of their steps.
fn moved<'a>(
    world: World<'a>,
    moves: &[Moves],
    share: f64,
) -> impl Iterator<Item = Result<World<'a>>> {
    moves.iter().flat_map(move |own| own.by.map(|by| own.world(world, share * by)))
}
