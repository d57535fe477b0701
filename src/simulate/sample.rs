//! Trades on Sobol paths: how many steps and paths they need, and what those give.
//!
//! A run has 32 scrambles, and doubles their points until each trade's standard error is small enough.
//! Once they have all their points, or the aim is near, it adds scrambles. A short pilot of its own gives the multiples of the
//! controls, so that the estimate has no bias from them.

use std::ops::Range;

use super::batch::{Batch, Member};
use super::claim::Terms;
use super::course::{Course, MOST_STEPS, World, fewest_for_an_asian, usual_steps_a_year};
use super::estimate::Estimate;
use super::identity::Identity;
use super::scatter::{SCRAMBLES, Scatter};
use super::sobol::{POINT_BITS, points_for};
use super::stencil::Output;
use super::{MAX_PATHS, OVERFLOW, Simulator, bias};
use crate::contract::Payoff;
use crate::curves::Position;
use crate::error::{Error, Result, check_range};
use crate::fourier::Pricer;
use crate::memory;
use crate::parallel::{InOrder, Progress, report};
use crate::simd::{LANES, dispatch};

/// The default standard error, as a fraction of the spot, and of a touch's rebate.
const USUAL_ERROR: [f64; 2] = [1e-4, 2e-3];
/// The points of each scramble in the first round: by default, and if an error is asked for.
const FIRST_POINTS: [u64; 2] = [256, 64];
/// The most steps of all paths together, likewise. That is some seconds, and about an hour.
const MOST_EFFORT: [f64; 2] = if cfg!(fuzzing) { [1e6; 2] } else { [2e9, 1e12] };
/// The pilot's scramble, which no run reaches, and its groups.
const PILOT: (u64, u64) = (1 << 50, 32);
/// The most by which a barrier's bias multiplies the usual steps.
const MOST_MULTIPLE: f64 = 150.0;

/// When a run ends.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Aim {
    /// After the simulator's paths.
    Paths,
    /// At this standard error of each price, or at the usual one.
    Error(Option<f64>),
}

/// What the paths say of one trade.
pub(crate) struct Sampled {
    /// Each output with its standard error. NaN is a theta that does not exist.
    pub outputs: Vec<[f64; 2]>,
    /// The price again, in the form that merges.
    pub estimate: Estimate,
    /// Whether the run ended before its aim.
    pub is_short: bool,
}

/// One trade's part of a run.
struct Entry {
    member: Member,
    scatters: Vec<Scatter>,
    hits: f64,
    wanted_error: f64,
    /// About the greatest bias of the price from the steps. Half of it counts as a standard error.
    bias: f64,
    /// The scrambles so far, and the points of each.
    extent: (u64, u64),
    is_open: bool,
}

impl Entry {
    fn output(&self, number: usize) -> [f64; 2] {
        let (channel, multiples) = (&self.member.channels[number], self.member.multiples);
        let [mean, error] =
            self.scatters[number].result(self.extent.0, self.extent.1, channel.events);
        [mean + multiples[0] * channel.controls[0] + multiples[1] * channel.controls[1], error]
    }

    /// How many times more paths it needs, if the error falls as their root.
    fn shortfall(&self) -> f64 {
        // Where the steps alone miss the aim, more paths cannot reach it.
        let room = (self.wanted_error.powi(2) - 0.25 * self.bias * self.bias)
            .max(0.25 * self.wanted_error.powi(2));
        self.output(0)[1].powi(2) / room
    }
}

impl Simulator {
    /// The `outputs` of European trades that share a market's curves, of which the first is the price.
    /// The first trade has the latest expiry.
    pub(crate) fn sample(
        &self,
        trades: &[&Position],
        outputs: &[Output],
        aim: Aim,
        progress: Progress,
    ) -> Result<Vec<Sampled>> {
        memory::check_spare()?;
        let world = |own: &Position<'_>| World {
            model: self.model,
            market: trades[0].market.at(own.market.spot),
            now: 0.0,
        };
        let terms =
            memory::try_collect(trades.iter().map(|own| Terms::new(&own.trade, &world(own))))?;
        let usual_error = |own: &Position| match own.trade.payoff {
            Payoff::Touch => USUAL_ERROR[1] * own.trade.rebate(),
            _ => USUAL_ERROR[0] * own.market.spot,
        };
        let asked = if let Aim::Error(asked) = aim { asked } else { None };
        let wanted_error = |own: &Position| asked.unwrap_or(usual_error(own));
        let mut dates =
            memory::list(terms.iter().map(|own| own.dates.len() + own.checks.len()).sum())?;
        dates.extend(terms.iter().flat_map(|own| own.dates.iter().chain(&own.checks)));
        let horizon = dates.iter().copied().fold(f64::MIN_POSITIVE, f64::max);
        // The steps must not depend on a count of paths, or its ranges could not merge.
        let margin = if aim == Aim::Paths { 2.0 } else { 1.0 };
        let needed = |(own, terms): (&&Position, &Terms)| {
            margin * self.steps_a_year(own, terms, wanted_error(own), usual_error(own))
        };
        let steps_a_year = match self.steps {
            Some(steps) => check_range("steps", steps.into(), 1.0, MOST_STEPS)
                .map(|()| f64::from(steps) / horizon)?,
            None => {
                trades.iter().zip(&terms).map(needed).fold(0.0, f64::max).min(MOST_STEPS / horizon)
            }
        };
        let course = Course::new(&world(trades[0]), &dates, steps_a_year)?;
        let batch = Batch::new(world(trades[0]), course, &terms, outputs, self.scheme, self.seed)?;

        let pricer = Pricer::new(self.model).with_backend(self.backend);
        let entry = |(own, terms): (&&Position, Terms)| -> Result<_> {
            let bias = bias::of_trade(&self.model, own, steps_a_year);
            let member = batch.member(terms, self.control_variate.then_some(&pricer))?;
            let scatters = memory::filled(Scatter::default(), outputs.len())?;
            Ok(Entry {
                member,
                scatters,
                hits: 0.0,
                wanted_error: wanted_error(own),
                bias,
                extent: (0, 0),
                is_open: true,
            })
        };
        let mut entries = memory::try_collect(trades.iter().zip(terms).map(entry))?;
        self.pilot(&batch, &mut entries)?;
        let first = match aim {
            Aim::Paths => self.run_paths(&batch, &mut entries, progress)?,
            Aim::Error(_) => {
                self.run_to_errors(&batch, &mut entries, asked.is_some(), progress).map(|()| 0)?
            }
        };

        let mut run = Identity::new(&self.model, self.scheme, Default::default())
            .and(format_args!(" Sobol {} {}", self.seed, self.control_variate));
        for (period, steps) in batch.course.counted() {
            run = run.and(format_args!(
                " {:?}:{steps}",
                [period.end, period.rate, period.dividend_yield, period.cash_dividend]
            ));
        }
        let sampled = |(own, entry): (&&Position, &Entry)| {
            let (scrambles, points) = entry.extent;
            let mut found = memory::collect((0..outputs.len()).map(|number| entry.output(number)))?;
            let identity =
                run.and(format_args!(" {points} {:?} {:?}", own.market.spot, own.trade)).number();
            let (paths, hit) = (
                first * points..(first + scrambles) * points,
                entry.hits / (scrambles * points) as f64,
            );
            found[0][0] = if found[0][0] < 0.0 { 0.0 } else { found[0][0] };
            let estimate = Estimate::of_scrambles(
                identity,
                paths,
                batch.course.steps(),
                scrambles,
                found[0],
                hit,
                entry.bias,
            )?;
            let price = found[0][0];
            for (output, [value, error]) in outputs.iter().zip(&mut found) {
                // A Greek is taken to have the price's share of bias.
                *error = error.hypot(
                    0.5 * if *output == Output::Price {
                        entry.bias
                    } else {
                        *value * (entry.bias / price).min(1.0)
                    },
                );
                if *output == Output::Theta
                    && entry.member.terms.dates.first().is_none_or(|first| *first <= 0.0)
                {
                    (*value, *error) = (f64::NAN, f64::NAN);
                } else if !(*value + *error).is_finite() {
                    return Err(OVERFLOW);
                }
            }
            Ok(Sampled {
                is_short: aim != Aim::Paths && found[0][1] > entry.wanted_error,
                outputs: found,
                estimate,
            })
        };
        memory::try_collect(trades.iter().zip(&entries).map(sampled))
    }

    /// The steps a year that keep a trade's bias below its error.
    fn steps_a_year(
        &self,
        position: &Position,
        terms: &Terms,
        wanted_error: f64,
        usual_error: f64,
    ) -> f64 {
        if terms.horizon() == 0.0 {
            return 0.0;
        }
        if position.trade.payoff.is_asian() {
            let finer = (0.1 * usual_error / wanted_error).max(1.0);
            let usual = usual_steps_a_year(&self.model, terms.horizon(), finer);
            return usual.max(fewest_for_an_asian(&self.model, terms.horizon()));
        }
        let usual = usual_steps_a_year(&self.model, terms.horizon(), 1.0);
        let mut steps = (3.0 * usual * (usual_error / wanted_error).sqrt().max(1.0))
            .max(bias::least_steps_a_year(&self.model, position));
        while steps < MOST_MULTIPLE * usual
            && bias::of_trade(&self.model, position, steps) > wanted_error
        {
            steps *= 1.25;
        }
        steps
    }

    fn pilot(&self, batch: &Batch, entries: &mut [Entry]) -> Result<()> {
        let round = batch.round(entries.iter().map(|own| &own.member))?;
        let tallies = dispatch!(self.backend, simd: Wide => batch.run(simd, &round, PILOT.0, 0..PILOT.1, true))?;
        for (Entry { member, .. }, tally) in
            entries.iter_mut().zip(tallies).filter(|own| own.0.member.has_controls)
        {
            member.multiples =
                tally.regression.multiples(if member.terms.barriers.is_some() { 0.5 } else { 1.0 });
        }
        Ok(())
    }

    /// Runs the scrambles that hold the simulator's paths, and returns the number of the first.
    fn run_paths(&self, batch: &Batch, entries: &mut [Entry], progress: Progress) -> Result<u64> {
        check_range("paths", self.paths as f64, 10.0, MAX_PATHS)?;
        check_range("first_path", self.first_path as f64, 0.0, MAX_PATHS)?;
        let (points, paths) = (points_for(self.paths), self.paths.max(SCRAMBLES * LANES as u64));
        let [first, end] =
            [self.first_path, self.first_path + paths].map(|path| path.div_ceil(points));
        self.run(batch, entries, first, 0..end - first, 0..points, progress).map(|()| first)
    }

    fn run_to_errors(
        &self,
        batch: &Batch,
        entries: &mut [Entry],
        is_asked: bool,
        progress: Progress,
    ) -> Result<()> {
        let most_paths = MOST_EFFORT[usize::from(is_asked)] / batch.effort_of_price();
        let (mut scrambles, mut points) = (0..SCRAMBLES, 0..FIRST_POINTS[usize::from(is_asked)]);
        let (mut done, mut expected, mut told) = (0.0, f64::INFINITY, 0.0);
        loop {
            let paths = (scrambles.end * points.end) as f64;
            self.run(batch, entries, 0, scrambles.clone(), points.clone(), &mut |own| {
                told = ((done + own * (paths - done)) / expected.max(paths)).max(told);
                progress(told)
            })?;
            entries.iter_mut().for_each(|own| own.is_open = own.is_open && own.shortfall() > 1.0);
            // Sobol points gain on the root's law, so only a trade that is far out of reach is given up.
            let limit = if is_asked { 30.0 * most_paths } else { f64::INFINITY };
            entries.iter_mut().for_each(|own| {
                own.is_open = own.is_open && paths < most_paths && own.shortfall() * paths < limit
            });
            let shortfall =
                entries.iter().filter(|own| own.is_open).map(Entry::shortfall).fold(0.0, f64::max);
            if shortfall == 0.0 {
                return report(progress, 1.0);
            }
            (done, expected) = (paths, (paths * shortfall).min(most_paths));
            (scrambles, points) =
                match points.end < 1 << POINT_BITS && scrambles.start == 0 && shortfall > 1.5 {
                    true => (scrambles, points.end..2 * points.end),
                    false => (
                        scrambles.end
                            ..(scrambles.end as f64 * (1.05 * shortfall).clamp(1.1, 2.0)) as u64,
                        0..points.end,
                    ),
                };
        }
    }

    /// Adds these points of these scrambles, which count from `first`, to the entries that are open.
    fn run(
        &self,
        batch: &Batch,
        entries: &mut [Entry],
        first: u64,
        scrambles: Range<u64>,
        points: Range<u64>,
        progress: Progress,
    ) -> Result<()> {
        let (mut members, mut totals) =
            (memory::list(entries.len())?, memory::list(entries.len())?);
        for Entry { member, scatters, hits, extent, .. } in
            entries.iter_mut().filter(|own| own.is_open)
        {
            *extent = (scrambles.end, points.end);
            members.push(&*member);
            totals.push((scatters, hits));
        }
        let round = batch.round(members.iter().copied())?;
        let groups = points.start / LANES as u64..points.end / LANES as u64;
        // A job takes about a millisecond.
        let size = (2e4 / (batch.effort() * (1.0 + 0.2 * members.len() as f64))).ceil() as u64;
        let each = (groups.end - groups.start).div_ceil(size);
        let job = |number: u64| {
            let (scramble, start) =
                (scrambles.start + number / each, groups.start + number % each * size);
            let own = start..groups.end.min(start + size);
            dispatch!(self.backend, simd: Wide => batch.run(simd, &round, first + scramble, own, false)).map(|tallies| (scramble, start == 0, tallies))
        };
        let add = |(scramble, is_new, tallies): (u64, bool, Vec<super::batch::Tally>)| {
            for ((scatters, hits), tally) in totals.iter_mut().zip(tallies) {
                scatters
                    .iter_mut()
                    .zip(&tally.channels)
                    .for_each(|(scatter, powers)| scatter.add(scramble, is_new, powers));
                **hits += tally.hits;
            }
        };
        let jobs = (scrambles.end - scrambles.start).checked_mul(each).ok_or(Error::OutOfMemory)?;
        InOrder { jobs, threads: self.threads, backlog: 64 }.run(job, add, progress)
    }
}
