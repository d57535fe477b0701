//! The searches: where descents start, and which of them go on.

use std::ops::ControlFlow;
use std::sync::atomic::{AtomicUsize, Ordering};

use nalgebra::DVector;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::{RngCore, SeedableRng};

use super::anneal::anneal;
use super::local::{Descent, Stop};
use super::objective::{Evaluation, Norm, Objective, Precision};
use super::quote::Target;
use super::random::uniform;
use super::space::Space;
use crate::error::{Error, Result};
use crate::model::{Group, Param, Params};
use crate::parallel::{share, thread_count};

/// A search explores on at most this many quotes, and then polishes on all. Fewer would be
/// faster, but could rank two minima in another order than all the quotes do.
const EXPLORED_QUOTES: usize = 250;
/// Each round of the race: the fraction of the starts that runs, and for how many iterations.
/// Shorter rounds save time, and drop more starts that are on their way to the deepest minimum. To
/// tune them, count the misses over many seeds, as `docs/figures.md` does.
const ROUNDS: [(f64, u32); 3] = [(1.0, 10), (0.35, 20), (0.12, 60)];
/// With many quotes, the first round has instead so many steps on a sketch, and then so many on the quotes.
/// More on the sketch would lead all runners into its own deepest valley.
const SKETCHED_STEPS: [u32; 2] = [4, 3];
/// How many chains annealing runs, and how many starts the staged search has. Their time is in
/// proportion.
const CHAINS: usize = 8;
/// The part of the progress that the fit of a simpler model stands for.
const SIMPLER_SHARE: f64 = 0.1;
/// How many of the best points are polished. More than one guards against the thinned quotes'
/// ranking them wrongly.
const FINALISTS: usize = 3;
/// A cost of so many times the best is beyond what thinning could account for.
const HOPELESS: f64 = 2.0;

/// How the minimum is sought. Each ends with a local fit.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Search {
    /// Local fits race from many starts, and the leaders go on. It is fast, and seldom misses.
    #[default]
    Global,
    /// One local fit, from the start.
    Local,
    /// Simulated annealing.
    Annealing,
    /// Frees one group of parameters at a time, and alternates the relative and volatility norms.
    Staged,
}

/// A start in which many small jumps carry most of today's variance, if the model has log-normal jumps and
/// a variance that moves. Such jumps can fit better than a few large ones, and no descent leads from those to these.
fn with_small_jumps(space: &Space, start: &DVector<f64>) -> DVector<f64> {
    use Param::*;
    let mut params = space.params(start);
    if ![SigmaV, V].iter().all(|param| space.kind.params().contains(param)) {
        return start.clone();
    }
    let (lambda, variance) = (Lambda.default_bounds().1, params[V0]);
    for (param, value) in [
        (Lambda, lambda),
        (M0, 0.02 * params[M0]),
        (V, (variance / lambda).sqrt()),
        (V0, 0.05 * variance),
    ] {
        params[param] = value.clamp(space.lower[param], space.upper[param]);
    }
    space.point(&params)
}

/// One start of a race.
struct Runner {
    point: DVector<f64>,
    /// Nothing before the first round, or if the start cannot be priced.
    descent: Option<Descent>,
    /// Those of the last round.
    iterations: u64,
}

impl Runner {
    /// Descends for up to so many iterations.
    fn run(&mut self, objective: &Objective, space: &Space, most: u32) {
        self.iterations = 0;
        if let Some(descent) = &mut self.descent {
            while descent.stop.is_none() && self.iterations < most.into() {
                descent.advance(objective, space);
                self.iterations += 1;
            }
            self.point.clone_from(&descent.at.point);
        }
    }

    fn cost(&self) -> f64 {
        self.descent.as_ref().map_or(f64::INFINITY, |descent| descent.at.cost)
    }
}

pub(super) struct Searcher<'a> {
    objective: &'a Objective,
    space: &'a Space,
    random: Xoshiro256PlusPlus,
    threads: usize,
    progress: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    done: f64,
    pub iterations: u64,
}

impl<'a> Searcher<'a> {
    pub fn new(
        objective: &'a Objective,
        space: &'a Space,
        seed: u64,
        threads: usize,
        progress: &'a mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Self {
        let random = Xoshiro256PlusPlus::seed_from_u64(seed);
        Self { objective, space, random, threads, progress, done: 0.0, iterations: 0 }
    }

    /// The best point found. `start` holds NaN where it is to be guessed.
    pub fn run(
        &mut self,
        search: Search,
        start: &Params,
        max_iterations: u32,
    ) -> Result<(Evaluation, Stop)> {
        let (objective, space) = (self.objective, self.space);
        let first = self.guess(start);
        let candidates = if search == Search::Local || space.axes.is_empty() {
            vec![first]
        } else {
            let thinned = objective.thinned(EXPLORED_QUOTES, Precision::ROUGH)?;
            let mut starts = if search == Search::Global {
                self.race_starts(&thinned)?
            } else {
                self.scatter(CHAINS)
            };
            starts[0] = first;
            let starts = match search {
                Search::Annealing => {
                    self.each(starts, |this, start| this.anneal(&thinned, start))?
                }
                Search::Staged => self.each(starts, |this, start| this.stages(&thinned, start))?,
                _ => starts,
            };
            self.race(&thinned, starts)?
        };

        let mut finalists = Vec::new();
        for point in candidates {
            finalists.extend(self.descend(objective, space, point, max_iterations)?);
        }
        self.report(1.0)?;
        let best = finalists.into_iter().min_by(|a, b| a.at.cost.total_cmp(&b.at.cost));
        let best = best.ok_or(Error::NoConvergence("the quotes cannot be priced at the start"))?;
        Ok((best.at, best.stop.unwrap_or(Stop::IterationLimit)))
    }

    fn report(&mut self, done: f64) -> Result<()> {
        self.done = self.done.max(done);
        if (self.progress)(self.done).is_break() { Err(Error::Cancelled) } else { Ok(()) }
    }

    /// The coordinates within which each free parameter usually lies.
    fn usual_ranges(&self) -> Vec<(f64, f64)> {
        let distance = |target: &&Target| (target.legs.moneyness / target.root_time).abs();
        let nearest =
            self.objective.targets.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let variance = nearest.map_or(0.0, |target| target.volatility.powi(2)).max(1e-4);
        let range = |axis: &super::space::Axis| {
            let (low, high) = axis.param.usual_range(variance);
            let (low, high) =
                (axis.coordinate(low).max(axis.low), axis.coordinate(high).min(axis.high));
            if low < high { (low, high) } else { (axis.low, axis.high) }
        };
        self.space.axes.iter().map(range).collect()
    }

    fn guess(&self, start: &Params) -> DVector<f64> {
        let coordinates =
            self.space.axes.iter().zip(self.usual_ranges()).map(|(axis, (low, high))| {
                let given = start[axis.param];
                if given.is_nan() { 0.5 * (low + high) } else { axis.coordinate(given) }
            });
        self.space.confine(DVector::from_iterator(self.space.axes.len(), coordinates))
    }

    /// A Latin hypercube over the usual ranges.
    fn scatter(&mut self, count: usize) -> Vec<DVector<f64>> {
        let mut points = vec![DVector::zeros(self.space.axes.len()); count];
        for (axis, (low, high)) in self.usual_ranges().into_iter().enumerate() {
            let mut cells: Vec<_> = (0..count).map(|cell| (self.random.next_u64(), cell)).collect();
            cells.sort_unstable();
            for (point, (_, cell)) in points.iter_mut().zip(cells) {
                point[axis] =
                    low + (high - low) * (cell as f64 + uniform(&mut self.random)) / count as f64;
            }
        }
        points.into_iter().map(|point| self.space.confine(point)).collect()
    }

    /// The starts of a race.
    ///
    /// If the model extends a simpler one, as SVJJ does Bates, that is fitted first. One start is
    /// that fit with the extension turned off, so this fit cannot end worse. Half of the others take
    /// the shared parameters from it, and scatter only the new ones.
    fn race_starts(&mut self, objective: &Objective) -> Result<Vec<DVector<f64>>> {
        let (space, count) = (self.space, 4 + self.space.axes.len().pow(2));
        let Some(simpler) = space.kind.extends().map(|kind| space.for_kind(kind)) else {
            let mut starts = self.scatter(count);
            starts
                .iter_mut()
                .skip(1)
                .step_by(5)
                .for_each(|start| *start = with_small_jumps(space, start));
            return Ok(starts);
        };
        let (unknown, mut progress) =
            (Params::filled(f64::NAN), |done| (self.progress)(SIMPLER_SHARE * done));
        let mut inner = Searcher {
            random: self.random.clone(),
            ..Searcher::new(objective, &simpler, 0, self.threads, &mut progress)
        };
        let core = simpler.params(&inner.run(Search::Global, &unknown, 200)?.0.point);
        (self.iterations, self.done) = (inner.iterations, SIMPLER_SHARE);

        let mut starts = self.scatter(count);
        for (index, start) in starts.iter_mut().enumerate().skip(1).step_by(2) {
            let mut params = space.params(start);
            for &param in space.kind.params() {
                if simpler.kind.params().contains(&param) {
                    params[param] = core[param];
                } else if index == 1 && space.lower[param] == 0.0 {
                    params[param] = 0.0;
                }
            }
            *start = space.point(&params);
        }
        Ok(starts)
    }

    pub fn descend(
        &mut self,
        objective: &Objective,
        space: &Space,
        start: DVector<f64>,
        iterations: u32,
    ) -> Result<Option<Descent>> {
        let Some(mut descent) = Descent::new(objective, space, start) else { return Ok(None) };
        for _ in 0..iterations {
            if descent.stop.is_some() {
                break;
            }
            self.report(0.0)?;
            descent.advance(objective, space);
            self.iterations += 1;
        }
        Ok(Some(descent))
    }

    /// The ends of the best few descents from these starts.
    fn race(
        &mut self,
        objective: &Objective,
        starts: Vec<DVector<f64>>,
    ) -> Result<Vec<DVector<f64>>> {
        let (space, count) = (self.space, starts.len() as f64);
        let mut runners: Vec<_> = starts
            .into_iter()
            .map(|point| Runner { point, descent: None, iterations: 0 })
            .collect();
        let (negligible, coarse) =
            (objective.negligible(), objective.thinned(EXPLORED_QUOTES, Precision::COARSE)?);
        let sketch = objective.sketch()?;
        for (round, (fraction, iterations)) in ROUNDS.into_iter().enumerate() {
            runners.truncate(((fraction * count) as usize).max(FINALISTS));
            // The first runner that matches the quotes wins, whichever thread gets there first.
            let winner = AtomicUsize::new(usize::MAX);
            let run = |(index, runner): (usize, &mut Runner)| {
                if index > winner.load(Ordering::Relaxed) {
                    return Ok(());
                }
                runner.descent = match (round, runner.descent.take()) {
                    (0, _) => match &sketch {
                        None => Descent::new(&coarse, space, runner.point.clone()),
                        Some(sketch) => {
                            runner.descent = Descent::new(sketch, space, runner.point.clone());
                            runner.run(sketch, space, SKETCHED_STEPS[0]);
                            runner
                                .descent
                                .take()
                                .and_then(|descent| descent.refined(&coarse, space))
                        }
                    },
                    (1, descent) => descent.and_then(|descent| descent.refined(objective, space)),
                    (_, descent) => descent,
                };
                runner.run(
                    if round == 0 { &coarse } else { objective },
                    space,
                    if round == 0 && sketch.is_some() { SKETCHED_STEPS[1] } else { iterations },
                );
                if runner.cost() <= negligible {
                    winner.fetch_min(index, Ordering::Relaxed);
                }
                Ok(())
            };
            let (running, threads) = (runners.len(), thread_count(self.threads, runners.len()));
            let mut after = |index| {
                self.report(
                    0.9 * (round as f64 + index as f64 / running as f64) / ROUNDS.len() as f64,
                )
            };
            share(threads, runners.iter_mut().enumerate(), run, &mut after)?;

            let winner = winner.into_inner();
            runners.truncate(winner.saturating_add(1));
            self.iterations += runners.iter().map(|runner| runner.iterations).sum::<u64>();
            if let Some(winner) = runners.get(winner) {
                return Ok(vec![winner.point.clone()]);
            }
            runners.retain(|runner| runner.descent.is_some());
            runners.sort_by(|a, b| a.cost().total_cmp(&b.cost()));
            // Runners that have met would crowd out those that are on their way to a deeper valley.
            runners.dedup_by(|later, earlier| (&later.point - &earlier.point).amax() < 0.1);
        }
        // One that has come to rest far above the leader cannot win on all the quotes.
        let best = runners.first().map_or(0.0, Runner::cost);
        runners.retain(|runner| {
            runner.cost() <= HOPELESS * best
                || runner.descent.as_ref().is_some_and(|descent| descent.stop.is_none())
        });
        Ok(runners.into_iter().take(FINALISTS).map(|runner| runner.point).collect())
    }

    /// Moves each start by `search`, which takes most of the time.
    fn each(
        &mut self,
        starts: Vec<DVector<f64>>,
        search: impl Fn(&mut Self, DVector<f64>) -> Result<DVector<f64>>,
    ) -> Result<Vec<DVector<f64>>> {
        let share = 0.8 / starts.len() as f64;
        let run =
            |(index, start)| self.report(share * index as f64).and_then(|()| search(self, start));
        starts.into_iter().enumerate().map(run).collect()
    }

    fn anneal(&mut self, objective: &Objective, start: DVector<f64>) -> Result<DVector<f64>> {
        let (space, ranges, seed) = (self.space, self.usual_ranges(), self.random.next_u64());
        anneal(objective, space, &ranges, start, seed, &mut || {
            self.iterations += 1;
            self.report(0.0)
        })
    }

    fn stages(&mut self, objective: &Objective, start: DVector<f64>) -> Result<DVector<f64>> {
        let norms = [objective.in_norm(Norm::Relative)?, objective.in_norm(Norm::Volatility)?];
        let mut params = self.space.params(&start);
        for group in Group::ALL {
            let slice = self.space.slice(&params, |param| param.group() <= group);
            for objective in &norms {
                if let Some(descent) = self.descend(objective, &slice, slice.point(&params), 8)? {
                    params = slice.params(&descent.at.point);
                }
            }
        }
        Ok(self.space.point(&params))
    }
}
