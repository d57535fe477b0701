//! Monte Carlo: vanilla and barrier options, and the paths themselves.
//!
//! A price is the mean over the paths of the discounted payoff, times the chance that the barrier
//! lets that path be paid. The vanilla's payoff on the same paths is a control variate, since its
//! Fourier price is known. [`value`](crate::value::value) simulates many more trades, with Greeks, on
//! Sobol paths, and [`Simulator::fill_paths_on`] gives such paths on any dates.
//!
//! In the source, `walk.rs` draws 16 paths at a time, `scheme.rs` steps the variance, and `bridge.rs` watches
//! a barrier between steps. Sobol paths start from `sample.rs`, and those of even steps from this file.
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

mod batch;
mod bias;
mod bridge;
mod claim;
mod course;
mod dated;
mod estimate;
mod exact;
mod identity;
mod increment;
mod payoff;
mod record;
mod sample;
mod scatter;
mod scheme;
mod sobol;
mod source;
mod stencil;
mod walk;
mod watcher;

pub use crate::contract::Monitoring;
pub use estimate::Estimate;
pub(crate) use sample::{Aim, Sampled};
pub use scheme::Scheme;
pub(crate) use stencil::Output;

use std::ops::{ControlFlow, Range};

use estimate::{Known, Paid, SampleMoments};
use identity::Identity;
use payoff::Payoffs;
use walk::Walk;

use crate::contract::{Barrier, Contract};
use crate::curves::{MarketView, Period, marked_timeline};
use crate::error::{Error, Result, check_range};
use crate::fourier::Pricer;
use crate::memory::{self, invalid};
use crate::model::Model;
use crate::parallel::{InOrder, Progress};
use crate::simd::{Backend, LANES, dispatch};

const MAX_STEPS: f64 = 1e7;
const MAX_PATHS: f64 = 1e15;
/// The default steps: so many a year, and at least so many.
const STEPS_A_YEAR: f64 = 252.0;
const MIN_STEPS: f64 = 50.0;

const OVERFLOW: Error = Error::NoConvergence("the paths left the range of numbers");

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
    /// is 252 a year and at least 50, or under the exact scheme as few as the barriers allow. It is
    /// up to 30 times more where a continuous barrier would otherwise have a [bias](Estimate::bias)
    /// of 0.5%.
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
        let Some((first, _)) = options.first() else { return Ok(Vec::new()) };
        self.price_in(&MarketView::flat(first, &[]), options, progress)
    }

    /// [`price_all`](Self::price_all) on a market's curves. There is at least one option, and each
    /// has the market's zero rate and yield to the expiry.
    pub(crate) fn price_in(
        &self,
        market: &MarketView,
        options: &[(Contract, Option<Barrier>)],
        progress: Progress,
    ) -> Result<Vec<Estimate>> {
        let maturity = options[0].0.maturity;
        let payoffs = Payoffs::new(options)?;
        check_range("paths", self.paths as f64, 10.0, MAX_PATHS)?;
        let multiple = options
            .iter()
            .filter_map(|option| self.watched(option))
            .map(|option| bias::multiple_needed(&self.model, option, usual_steps(maturity)));
        let multiple = multiple.max().unwrap_or(1).into();
        let periods = self.periods(market, maturity)?;
        let walk =
            self.walk(&periods, payoffs.has_barrier().then_some(self.monitoring), multiple)?;
        let known = memory::try_collect(options.iter().map(|option| self.known(option, &walk)))?;

        let (samples, groups, size) = (self.samples(), self.groups(), walk.groups_per_job());
        let mut totals = memory::filled(SampleMoments::default(), options.len())?;
        let job = |number: u64| {
            let first = groups.start + number * size;
            let groups = first..groups.end.min(first + size);
            dispatch!(self.backend, simd: Wide => payoffs.tally(simd, &walk, self.seed, groups, &samples))
        };
        let add = |part: Vec<SampleMoments>| {
            totals.iter_mut().zip(part).for_each(|(total, part)| total.merge(&part))
        };
        let jobs = (groups.end - groups.start).div_ceil(size);
        let backlog = (4096 / options.len() as u64).clamp(4, 256);
        InOrder { jobs, threads: self.threads, backlog }.run(job, add, progress)?;

        let Self { model, scheme, monitoring, seed, antithetic, control_variate, .. } = *self;
        let mut run = Identity::new(&model, scheme, monitoring)
            .and(format_args!(" {seed} {antithetic} {control_variate} {}", walk.steps));
        for Period { end, rate, dividend_yield, .. } in periods.iter().filter(|_| periods.len() > 1)
        {
            run = run.and(format_args!(" {end:?}:{rate:?}:{dividend_yield:?}"));
        }
        let paths = samples.start * walk.twins as u64..samples.end * walk.twins as u64;
        let estimate = |(((contract, barrier), moments), known): ((&(_, _), _), _)| {
            let run = run.of_option(contract, *barrier);
            Estimate::new(run, paths.clone(), walk.steps, moments, known)
        };
        memory::try_collect(options.iter().zip(totals).zip(known).map(estimate))
    }

    /// The option and its barrier, if it has one that is watched continuously.
    fn watched<'a>(
        &self,
        option: &'a (Contract, Option<Barrier>),
    ) -> Option<(&'a Contract, Barrier)> {
        Some((&option.0, option.1.filter(|_| self.monitoring == Monitoring::Continuous)?))
    }

    /// What can be said of an option without any path.
    fn known(&self, option: &(Contract, Option<Barrier>), walk: &Walk) -> Result<Known> {
        let (contract, barrier) = option;
        let vanilla = Pricer::new(self.model).price(contract);
        let control = self.control_variate.then(|| vanilla.clone()).transpose()?;
        // Without any variance every path is the same, and none can be missed.
        let is_random = self.model.law(contract.maturity).total_variance() > 0.0;
        let vanilla = vanilla.ok().filter(|_| is_random).unwrap_or(0.0);
        let (paid, vanilla) =
            match barrier.map_or(Some(true), |barrier| barrier.is_surely_paid(contract)) {
                Some(true) if vanilla > 0.0 => (Paid::All, vanilla),
                None if vanilla > 0.0 => (Paid::Part, vanilla),
                _ => (Paid::Nothing, 0.0),
            };
        let bias = |option| bias::relative_bias(&self.model, option, walk.steps.into());
        let relative_bias = self.watched(option).filter(|_| paid == Paid::Part).map_or(0.0, bias);
        Ok(Known { control, paid, vanilla, relative_bias })
    }

    fn periods(&self, market: &MarketView, maturity: f64) -> Result<Vec<Period>> {
        marked_timeline(market, maturity, self.model.knots().iter().copied().map(Period::knot))
    }

    fn twins(&self) -> u64 {
        1 + u64::from(self.antithetic)
    }

    /// The independent samples of this run: paths, or antithetic pairs.
    fn samples(&self) -> Range<u64> {
        self.first_path / self.twins()..(self.first_path + self.paths).div_ceil(self.twins())
    }

    /// The groups of paths that hold those samples.
    fn groups(&self) -> Range<u64> {
        let samples = self.samples();
        samples.start / LANES as u64..samples.end.div_ceil(LANES as u64)
    }

    /// The walk through these periods, for barriers with this `monitoring` if there are any. Unless
    /// the steps are given, they are this `multiple` of the usual ones.
    fn walk(
        &self,
        periods: &[Period],
        monitoring: Option<Monitoring>,
        multiple: f64,
    ) -> Result<Walk> {
        memory::check_spare()?;
        check_range("first_path", self.first_path as f64, 0.0, MAX_PATHS)?;
        if !self.first_path.is_multiple_of(self.twins()) {
            return Err(invalid!("first_path is odd, which would split an antithetic pair"));
        }
        let maturity = periods[periods.len() - 1].end;
        let continuous = monitoring == Some(Monitoring::Continuous);
        let dates = monitoring.unwrap_or_default().dates(maturity)?.unwrap_or(1.0);
        let usual = if self.scheme == Scheme::Exact && !continuous {
            1.0
        } else {
            multiple * usual_steps(maturity)
        };
        let per_date = (self.steps.map_or(usual, f64::from) / dates).ceil();
        check_range("steps", per_date * dates, 1.0, MAX_STEPS)?;
        let checked_every = (!continuous).then_some(per_date as u32);
        Walk::even(
            &self.model,
            self.scheme,
            periods,
            (per_date * dates) as u32,
            self.twins() as usize,
            checked_every,
        )
    }
}

fn usual_steps(maturity: f64) -> f64 {
    (STEPS_A_YEAR * maturity).round().max(MIN_STEPS)
}
