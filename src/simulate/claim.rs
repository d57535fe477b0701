//! What trades pay along the paths.
//!
//! Each is a call or a put on a mean of spots, and a vanilla's mean has one term. Barriers weigh that
//! payoff by the chance of being clear of them, and pay their rebate as that chance falls.
//!
//! Let x_i be ln(spot / forward) on the i-th date without any cash dividends, and w_i that date's share of
//! the forwards. The first *control* is the same option on a multiple of G = exp(sum of w_i x_i), which has
//! a Fourier price. The second is what the dates to come add to the arithmetic mean, less that multiple of G.

use super::bridge::Bridge;
use super::course::{Course, World};
use super::watcher::Watch;
use crate::contract::{Barriers, Contract, LogBarrier, Monitoring, OptionType, Payoff, Trade};
use crate::error::Result;
use crate::fourier::Pricer;
use crate::memory;
use crate::model::Stage;
use crate::simd::{Lanes, Simd, kernel};

/// A trade as paths pay it, whatever the inputs are.
pub(super) struct Terms {
    pub spot: f64,
    pub maturity: f64,
    /// A touch is a put of strike 0.
    option_type: OptionType,
    pub strike: f64,
    is_geometric: bool,
    /// The mean's number of terms, and the sum of those that are fixed, or of their logarithms.
    count: f64,
    fixed: f64,
    /// The dates of the other terms, and their shares w_i.
    pub dates: Vec<f64>,
    shares: Vec<f64>,
    pub barriers: Option<Barriers>,
    pub checks: Vec<f64>,
}

impl Terms {
    pub fn new(trade: &Trade, world: &World) -> Result<Self> {
        let (terms, maturity) = (trade.payoff.terms(), trade.maturity);
        let is_geometric = matches!(trade.payoff, Payoff::GeometricAsian { .. });
        let dates = if trade.payoff.is_asian() { trade.dates_to_come() } else { &[maturity] };
        let weight =
            |&date: &f64| if is_geometric { 1.0 } else { world.market.forward(date).max(1e-300) };
        let mut shares = memory::collect(dates.iter().map(weight))?;
        let total = shares.iter().sum::<f64>()
            + if is_geometric { trade.fixings().len() as f64 } else { 0.0 };
        shares.iter_mut().for_each(|share| *share /= total);
        let checks =
            trade.barriers.map_or(Ok(None), |own| own.monitoring.dates(maturity))?.unwrap_or(0.0);
        crate::error::check_range("the number of checks", checks, 0.0, super::course::MOST_STEPS)?;
        Ok(Self {
            spot: world.market.spot,
            maturity,
            option_type: terms.option_type.unwrap_or(OptionType::Put),
            strike: terms.strike.unwrap_or(0.0),
            is_geometric,
            count: (trade.fixings().len() + dates.len()) as f64,
            fixed: trade
                .fixings()
                .iter()
                .map(|own| if is_geometric { own.ln() } else { *own })
                .sum(),
            dates: memory::collect(dates.iter().copied())?,
            shares,
            barriers: trade.barriers,
            checks: memory::collect(
                (1..checks as u32 + 1).map(|check| maturity * (f64::from(check) / checks)),
            )?,
        })
    }

    /// The last date on which anything is seen.
    pub fn horizon(&self) -> f64 {
        self.dates.last().copied().unwrap_or(0.0)
    }

    /// The barriers, unless the spot has hit them.
    pub fn live_barriers(&self) -> Option<Barriers> {
        self.barriers.filter(|own| !own.are_hit_at(self.spot))
    }

    /// What the option gains at this level, or five deviations above the spot if that is less.
    pub fn gain_at(&self, level: f64, deviation: f64) -> f64 {
        self.option_type.sign() * (level.min(self.spot * (5.0 * deviation).exp()) - self.strike)
    }

    pub fn is_continuous(&self) -> bool {
        self.live_barriers().is_some_and(|own| own.monitoring == Monitoring::Continuous)
    }

    /// The trade in one world, at one spot.
    pub fn claim(&self, world: &World, spot: f64) -> Result<Claim> {
        let World { model, market, now } = world;
        let carry = |date| market.carry_since(*now, date);
        let left = |date| {
            spot - market
                .paid_by(date)
                .map(|paid| paid.amount * (-carry(paid.time)).exp())
                .sum::<f64>()
        };
        let forwards = self.dates.iter().map(|&date| left(date) * carry(date).exp());
        let mean = forwards.clone().sum::<f64>() / self.count;
        let forwards = forwards.map(|forward| forward.max(1e-9 * spot));
        let mut to_come: f64 = self.shares.iter().sum();
        let stage = |(&date, share): (&f64, &f64)| {
            to_come -= share;
            Stage::weighted(date, to_come + share)
        };
        let stages = memory::collect(self.dates.iter().zip(&self.shares).map(stage))?;
        let convexity = if stages.is_empty() {
            0.0
        } else {
            model.path(*now, &stages).at(1.0.into(), Default::default()).today.re
        };
        let (multiple, strike) = if self.is_geometric {
            (((self.fixed + forwards.map(f64::ln).sum::<f64>()) / self.count).exp(), self.strike)
        } else {
            // The control is in the money about when the option is.
            let multiple = forwards.sum::<f64>() / self.count;
            (multiple, self.strike - self.fixed / self.count + multiple * convexity.exp_m1())
        };
        let carried: f64 =
            self.dates.iter().zip(&self.shares).map(|(&date, share)| share * carry(date)).sum();
        Ok(Claim {
            spot,
            discount: market.discount_since(*now, self.maturity),
            multiple,
            strike,
            convexity,
            carried,
            mean,
            stages,
        })
    }

    /// The prices of a claim's two controls.
    pub fn control_prices(
        &self,
        world: &World,
        claim: &Claim,
        pricer: &Pricer,
    ) -> Result<[f64; 2]> {
        let Claim { discount, multiple, strike, convexity, mean, ref stages, .. } = *claim;
        let forward = multiple * convexity.exp();
        let option = if strike < 1e-50 || self.horizon() == 0.0 {
            (self.option_type.sign() * (forward - strike)).max(0.0)
        } else {
            let contract =
                Contract { option_type: self.option_type, ..Contract::call(forward, strike, 1.0) };
            contract.validate()?;
            let law = if self.shares == [1.0] {
                world.model.law_from(world.now, self.horizon())
            } else {
                world.model.path(world.now, stages).law(convexity)
            };
            pricer.under(law, &contract)?
        };
        Ok([discount * option, discount * (mean - forward)])
    }
}

/// What a trade's payoff and controls need of one world and one spot.
pub(super) struct Claim {
    spot: f64,
    discount: f64,
    /// The first control is the option on `multiple` G, of this strike. ln E G is the `convexity`.
    multiple: f64,
    strike: f64,
    convexity: f64,
    /// The sum of w_i ln(the forward's growth to the i-th date).
    carried: f64,
    /// What the forwards add to the arithmetic mean.
    mean: f64,
    stages: Vec<Stage>,
}

/// What one trade does at a node. A check comes after a cash dividend, and before a term of the mean.
#[derive(Clone, Copy)]
pub(super) struct Event {
    node: usize,
    trade: usize,
    /// The share w_i of a term of the mean, or nothing for a check of the barriers.
    share: Option<f64>,
}

/// The events of some trades, in the order of time.
pub(super) fn events(course: &Course, trades: &[&Terms]) -> Result<Vec<Event>> {
    let mut events =
        memory::list(trades.iter().map(|own| own.checks.len() + own.dates.len()).sum())?;
    for (trade, own) in trades.iter().enumerate() {
        let checks = own.checks.iter().map(|date| (date, None));
        let terms = own.dates.iter().zip(own.shares.iter().copied().map(Some));
        events.extend(checks.chain(terms).map(|(&date, share)| Event {
            node: course.node(date),
            trade,
            share,
        }));
    }
    events.sort_unstable_by_key(|event| (event.node, event.share.is_some()));
    Ok(events)
}

/// One claim on a group of paths, so far. Its spot is `factor` times the exponential of the walk, or else zero.
#[derive(Clone, Copy)]
pub(super) struct Ledger<S: Simd> {
    trade: usize,
    factor: Lanes<S>,
    log_factor: Lanes<S>,
    /// The chance of being clear of the barriers, and the discounted chance of having hit them.
    clear: Lanes<S>,
    hit: Lanes<S>,
    /// The sums of the mean's terms, of w_i x_i, and of the spots as they would be if a dividend could take them below zero.
    sums: [Lanes<S>; 3],
    /// In the logarithm of the spot.
    levels: [Option<LogBarrier>; 2],
    /// The node up to which bridges are watched, which is 0 unless the barriers are continuous.
    watched_to: usize,
}

impl<S: Simd> Ledger<S> {
    pub fn new(simd: S, course: &Course, trade: usize, terms: &Terms, claim: &Claim) -> Self {
        let (zero, live) = (Lanes::splat(simd, 0.0), terms.live_barriers());
        let hit = f64::from(terms.barriers.is_some() && live.is_none());
        // The compiler would take the logarithm of an absent level too, which valgrind reports to a C caller.
        let level = |level: Option<f64>, sign| {
            Some(LogBarrier { at: std::hint::black_box(level?).ln(), sign })
        };
        let splat = |value| Lanes::splat(simd, value);
        Self {
            trade,
            factor: splat(claim.spot),
            log_factor: splat(claim.spot.ln()),
            clear: splat(1.0 - hit),
            hit: splat(hit),
            sums: [splat(terms.fixed), splat(-claim.carried), zero],
            levels: live.map_or([None; 2], |own| [level(own.lower, 1.0), level(own.upper, -1.0)]),
            watched_to: if terms.is_continuous() { course.node(terms.maturity) } else { 0 },
        }
    }

    #[inline(always)]
    fn knock(&mut self, clear: Lanes<S>, discount: f64) {
        (self.hit, self.clear) = ((self.clear - clear).mul_add(discount, self.hit), clear);
    }

    #[inline(always)]
    fn check(&mut self, log_price: Lanes<S>, discount: f64) {
        for level in self.levels.into_iter().flatten() {
            self.knock(
                ((log_price + self.log_factor - level.at) * level.sign)
                    .gt(0.0)
                    .select(self.clear, 0.0),
                discount,
            );
        }
    }

    /// What the paths pay, and then the two controls, all discounted. Last comes the chance of a hit.
    #[inline(always)]
    pub fn paid(&self, terms: &Terms, claim: &Claim) -> [Lanes<S>; 4] {
        let ([sum, weighted, spots], sign) = (self.sums, terms.option_type.sign());
        let mean = if terms.is_geometric { (sum / terms.count).exp() } else { sum / terms.count };
        let gain = (mean - terms.strike) * sign;
        // Written so that a NaN from a scheme survives, and becomes an error.
        let option = gain.lt(0.0).select(0.0, gain) * claim.discount;
        let paid = match terms.barriers {
            Some(own) if own.knocks_in => {
                option.mul_add(1.0 - self.clear, self.clear * (own.rebate * claim.discount))
            }
            own => option.mul_add(self.clear, self.hit * own.map_or(0.0, |own| own.rebate)),
        };
        let geometric = weighted.exp() * claim.multiple;
        let control = ((geometric - claim.strike) * sign).max(0.0);
        [
            paid,
            control * claim.discount,
            spots.mul_sub(1.0 / terms.count, geometric) * claim.discount,
            1.0 - self.clear,
        ]
    }
}

/// One world's discount factors along a course.
pub(super) struct Discounts {
    /// The discount factor at each node.
    nodes: Vec<f64>,
    /// The discount factor at the middle of each step, which is about when a bridge is hit.
    middles: Vec<f64>,
}

impl Discounts {
    pub fn new(course: &Course, World { market, now, .. }: &World) -> Result<Self> {
        let (mut nodes, mut middles) =
            (memory::list(course.steps_to.len())?, memory::list(course.steps() as usize)?);
        nodes.push(1.0);
        for (period, count) in course.counted() {
            let (start, end) = (nodes[nodes.len() - 1], market.discount_since(*now, period.end));
            let half_step = (end / start).powf(0.5 / f64::from(count));
            middles.extend(
                std::iter::successors(Some(start * half_step), |last| {
                    Some(last * half_step * half_step)
                })
                .take(count as usize),
            );
            nodes.push(end);
        }
        Ok(Self { nodes, middles })
    }
}

/// Keeps the ledgers of a group of paths in one world. Each trade has the same number of them, in a row.
pub(super) struct Bookkeeper<'a, S: Simd> {
    pub course: &'a Course,
    pub discounts: &'a Discounts,
    pub trades: &'a [&'a Terms],
    /// Those that are still to come.
    pub events: &'a [Event],
    pub ledgers: &'a mut [Ledger<S>],
    /// The next node, and how many points have been seen.
    pub node: usize,
    pub points: u32,
}

impl<S: Simd> Bookkeeper<'_, S> {
    #[inline(never)]
    fn at_node(&mut self, log_price: Lanes<S>) {
        kernel!(log_price.simd(), {
            let (node, each) = (self.node, self.ledgers.len() / self.trades.len());
            let discount = self.discounts.nodes[node];
            let dividend = self.course.dividend_at(node);
            if dividend > 0.0 {
                let per_factor = (-log_price).exp() * dividend;
                for ledger in &mut *self.ledgers {
                    ledger.factor = ledger.factor - per_factor;
                    ledger.log_factor = ledger.factor.max(1e-300).ln();
                    if node <= ledger.watched_to {
                        ledger.check(log_price, discount);
                    }
                }
            }
            let mut growth = None;
            while let Some(&Event { trade, share, .. }) =
                self.events.first().filter(|event| event.node == node)
            {
                self.events = &self.events[1..];
                for ledger in &mut self.ledgers[trade * each..][..each] {
                    let Some(share) = share else {
                        ledger.check(log_price, discount);
                        continue;
                    };
                    let own = match growth {
                        Some(known) => known,
                        None => *growth.insert(log_price.exp()),
                    };
                    let ([sum, weighted, spots], spot) = (ledger.sums, own * ledger.factor);
                    let sum = if self.trades[ledger.trade].is_geometric {
                        sum + log_price + ledger.log_factor
                    } else {
                        sum + spot.max(0.0)
                    };
                    ledger.sums = [sum, log_price.mul_add(share, weighted), spots + spot];
                }
            }
            self.node += 1;
        })
    }
}

impl<S: Simd> Watch<S> for Bookkeeper<'_, S> {
    #[inline(always)]
    fn point(&mut self, _: usize, log_price: Lanes<S>, _: Lanes<S>, _: bool) {
        if self.points == self.course.steps_to[self.node] {
            self.at_node(log_price);
        }
        self.points += 1;
    }

    /// Two barriers are taken to be hit independently, since a step is short beside the way between them.
    #[inline(always)]
    fn bridge(&mut self, _: usize, bridge: Bridge<S>) {
        let discount = self.discounts.middles[self.points as usize - 1];
        for ledger in &mut *self.ledgers {
            if self.node <= ledger.watched_to {
                let own = Bridge {
                    start: bridge.start + ledger.log_factor,
                    end: bridge.end + ledger.log_factor,
                    ..bridge
                };
                for level in ledger.levels.into_iter().flatten() {
                    ledger.knock(own.clear_of(level, ledger.clear), discount);
                }
            }
        }
    }
}
