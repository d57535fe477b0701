//! Monte Carlo: vanilla and barrier options, and the paths themselves.
//!
//! ```
//! use svj::simulate::Simulator;
//! use svj::{Barrier, BarrierKind, Contract, Model};
//!
//! let simulator = Simulator::new(Model::heston(0.04, 2.0, 0.04, 0.5, -0.7)?).with_paths(20_000);
//! let (call, barrier) = (Contract::call(100.0, 100.0, 1.0), Barrier::new(BarrierKind::UpOut, 130.0));
//! let estimate = simulator.price(&call, Some(barrier))?;
//! assert!(estimate.std_error() < 0.02 * estimate.price());
//! # Ok::<(), svj::Error>(())
//! ```

mod estimate;
mod exact;
mod payoff;
mod record;
mod scheme;
mod walk;

pub use estimate::Estimate;
pub use scheme::Scheme;

use std::ops::{ControlFlow, Range};

use estimate::Moments;
use payoff::Payoffs;
use walk::Walk;

use crate::barrier::Barrier;
use crate::contract::Contract;
use crate::error::{Error, Result, check_range};
use crate::fourier::Pricer;
use crate::model::Model;
use crate::parallel::InOrder;
use crate::simd::{Backend, LANES, dispatch};

const MAX_STEPS: f64 = 1e7;
const MAX_PATHS: f64 = 1e15;
/// The default steps: so many a year, and at least so many.
const STEPS_A_YEAR: f64 = 252.0;
const MIN_STEPS: f64 = 50.0;
/// About how many steps of a group of paths make one job for a thread.
const JOB: f64 = 4096.0;

const OVERFLOW: Error = Error::NoConvergence("the paths left the range of numbers");

/// When a barrier is checked.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub enum Monitoring {
    /// At every instant, by a Brownian bridge between steps and jumps.
    #[default]
    Continuous,
    /// On this many dates a year. They are rounded to a whole number and evenly spaced, and the
    /// last is the expiry.
    DatesPerYear(f64),
}

/// Simulates one model. Settings are checked when it runs.
///
/// A seed gives the same paths for any number of threads, and any range of them can be run alone.
#[derive(Clone, Copy, Debug)]
#[must_use]
pub struct Simulator {
    model: Model,
    scheme: Scheme,
    monitoring: Monitoring,
    steps: Option<u32>,
    first_path: u64,
    paths: u64,
    seed: u64,
    antithetic: bool,
    control_variate: bool,
    threads: usize,
    backend: Backend,
}

impl Simulator {
    /// 100,000 antithetic paths by the QE scheme on all cores, with the control variate.
    pub fn new(model: Model) -> Self {
        let (scheme, monitoring, steps, first_path, seed, threads, backend) = Default::default();
        let (paths, antithetic, control_variate) = (100_000, true, true);
        Self {
            model,
            scheme,
            monitoring,
            steps,
            first_path,
            paths,
            seed,
            antithetic,
            control_variate,
            threads,
            backend,
        }
    }

    /// How the variance is stepped.
    pub fn with_scheme(self, scheme: Scheme) -> Self {
        Self { scheme, ..self }
    }

    /// When barriers are checked.
    pub fn with_monitoring(self, monitoring: Monitoring) -> Self {
        Self { monitoring, ..self }
    }

    /// The steps to expiry, which are rounded up to a multiple of the monitoring dates. The default
    /// is 252 a year and at least 50, or under the exact scheme as few as the barriers allow.
    pub fn with_steps(self, steps: u32) -> Self {
        Self { steps: Some(steps), ..self }
    }

    /// The number of paths. An antithetic pair counts as two.
    pub fn with_paths(self, paths: u64) -> Self {
        Self { paths, ..self }
    }

    /// Starts from this path of the seed's sequence, so that one run can be split into ranges and
    /// [merged](Estimate::merge). With antithetic paths it must be even.
    pub fn with_first_path(self, first_path: u64) -> Self {
        Self { first_path, ..self }
    }

    /// The default seed is 0.
    pub fn with_seed(self, seed: u64) -> Self {
        Self { seed, ..self }
    }

    /// Whether every second path mirrors the noise of the one before.
    pub fn with_antithetic(self, antithetic: bool) -> Self {
        Self { antithetic, ..self }
    }

    /// Whether to regress each payoff on the vanilla's, whose Fourier price is known. A vanilla
    /// then gets exactly that price.
    pub fn with_control_variate(self, control_variate: bool) -> Self {
        Self { control_variate, ..self }
    }

    /// The most threads to use, or 0 for all cores.
    pub fn with_threads(self, threads: usize) -> Self {
        Self { threads, ..self }
    }

    /// Uses this back end instead of the fastest.
    pub fn with_backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// Prices one option, which without a barrier is a vanilla.
    pub fn price(&self, contract: &Contract, barrier: Option<Barrier>) -> Result<Estimate> {
        Ok(self.price_all(&[(*contract, barrier)], &mut |_| ControlFlow::Continue(()))?[0])
    }

    /// Prices options on one set of paths. They must share their spot, maturity, rate and yield.
    ///
    /// `progress` often hears the fraction done. If it breaks, the result is [`Error::Cancelled`].
    pub fn price_all(
        &self,
        options: &[(Contract, Option<Barrier>)],
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<Vec<Estimate>> {
        let Some((market, _)) = options.first() else { return Ok(Vec::new()) };
        let payoffs = Payoffs::new(options)?;
        check_range("paths", self.paths as f64, 10.0, MAX_PATHS)?;
        let walk = self.walk(market, payoffs.has_barrier().then_some(self.monitoring))?;
        let control = |(contract, _): &(Contract, _)| {
            self.control_variate.then(|| Pricer::new(self.model).price(contract)).transpose()
        };
        let controls: Vec<_> = options.iter().map(control).collect::<Result<_>>()?;

        let (samples, mut totals) = (self.samples(), vec![Moments::default(); options.len()]);
        let job = |groups| dispatch!(self.backend, simd: Wide => payoffs.tally(simd, &walk, groups, &samples));
        let add = |part: Vec<Moments>| {
            totals.iter_mut().zip(part).for_each(|(total, part)| total.merge(&part))
        };
        self.run(&walk, (4096 / options.len() as u64).clamp(4, 256), job, add, progress)?;

        let Self { model, scheme, monitoring, seed, antithetic, control_variate, .. } = self;
        let run = format!(
            "{model:?} {scheme:?} {monitoring:?} {seed} {antithetic} {control_variate} {}",
            walk.steps
        );
        let paths = samples.start * walk.sides as u64..samples.end * walk.sides as u64;
        let estimate = |((option, moments), control)| {
            Estimate::new(&format!("{run} {option:?}"), paths.clone(), walk.steps, moments, control)
        };
        options.iter().zip(totals).zip(controls).map(estimate).collect()
    }

    fn sides(&self) -> u64 {
        1 + u64::from(self.antithetic)
    }

    /// The independent samples of this run: paths, or antithetic pairs.
    fn samples(&self) -> Range<u64> {
        self.first_path / self.sides()..(self.first_path + self.paths).div_ceil(self.sides())
    }

    fn walk(&self, market: &Contract, monitoring: Option<Monitoring>) -> Result<Walk> {
        check_range("first_path", self.first_path as f64, 0.0, MAX_PATHS)?;
        if !self.first_path.is_multiple_of(self.sides()) {
            return Err(Error::Invalid(
                "first_path is odd, which would split an antithetic pair".into(),
            ));
        }
        let continuous = monitoring == Some(Monitoring::Continuous);
        let dates = match monitoring {
            Some(Monitoring::DatesPerYear(dates)) => {
                check_range("monitoring", dates, 1e-3, MAX_STEPS)?;
                (dates * market.maturity).round().max(1.0)
            }
            _ => 1.0,
        };
        let usual = if self.scheme == Scheme::Exact && !continuous {
            1.0
        } else {
            (STEPS_A_YEAR * market.maturity).round().max(MIN_STEPS)
        };
        let per_date = (self.steps.map_or(usual, f64::from) / dates).ceil();
        check_range("steps", per_date * dates, 1.0, MAX_STEPS)?;
        let checked_every = (!continuous).then_some(per_date as u32);
        Walk::new(self, market, (per_date * dates) as u32, checked_every)
    }

    /// Runs `job` on stretches of the groups of paths, and gives `take` the results in order.
    fn run<T: Send>(
        &self,
        walk: &Walk,
        backlog: u64,
        job: impl Fn(Range<u64>) -> T + Sync,
        take: impl FnMut(T),
        progress: &mut dyn FnMut(f64) -> ControlFlow<()>,
    ) -> Result<()> {
        let samples = self.samples();
        let (first, end) = (samples.start / LANES as u64, samples.end.div_ceil(LANES as u64));
        let size = (JOB / walk.effort()).ceil() as u64;
        let jobs = InOrder { jobs: (end - first).div_ceil(size), threads: self.threads, backlog };
        jobs.run(
            |number| job(first + number * size..end.min(first + (number + 1) * size)),
            take,
            progress,
        )
    }
}
