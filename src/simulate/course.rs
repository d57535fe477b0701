//! The steps of paths that end on given dates, and the inputs under which those steps are taken.

use super::Scheme;
use super::sobol::Construction;
use super::walk::{Run, Walk};
use crate::curves::{MarketView, Period, marked_timeline};
use crate::error::{Result, check_range};
use crate::memory;
use crate::model::{Model, Param};

/// The noise of a group takes 512 bytes a step, and 768 a jump.
pub(super) const MOST_STEPS: f64 = 2e5;
const MOST_JUMPS: f64 = 1e4;

/// A model in a market, as it is or moved for a derivative.
#[derive(Clone, Copy)]
pub(super) struct World<'a> {
    pub model: Model,
    pub market: MarketView<'a>,
    /// The time of the valuation. It is 0 but for theta, and all dates stay where they are.
    pub now: f64,
}

/// A timeline whose periods are cut into even steps. *Node* 0 is today, and node i is the end of the i-th period.
pub(super) struct Course {
    pub periods: Vec<Period>,
    /// The number of steps up to each node.
    pub steps_to: Vec<u32>,
}

impl Course {
    /// A course up to the last of the `dates`, with a node at each, and at least so many steps a year.
    pub fn new(world: &World, dates: &[f64], steps_a_year: f64) -> Result<Self> {
        let horizon = dates.iter().copied().fold(0.0, f64::max);
        let marks = dates.iter().chain(world.model.knots()).map(|&date| Period::event(date));
        let periods = marked_timeline(&world.market, horizon, marks)?;
        check_range(
            "the mean number of jumps",
            world.model.widest(horizon).law(horizon).jumps.count(horizon),
            0.0,
            MOST_JUMPS,
        )?;
        let (mut steps_to, mut total) = (memory::filled(0, periods.len() + 1)?, 0.0);
        for (period, steps) in periods.iter().zip(&mut steps_to[1..]) {
            total += (period.length() * steps_a_year * (1.0 - 1e-9)).ceil().max(1.0);
            *steps = total as u32;
        }
        check_range("steps", total, 1.0, 2.0 * MOST_STEPS)?;
        Ok(Self { periods, steps_to })
    }

    pub fn horizon(&self) -> f64 {
        self.periods[self.periods.len() - 1].end
    }

    pub fn steps(&self) -> u32 {
        self.steps_to[self.periods.len()]
    }

    /// The node of one of the dates.
    pub fn node(&self, date: f64) -> usize {
        if date > 0.0 { 1 + self.periods.partition_point(|period| period.end < date) } else { 0 }
    }

    /// The cash dividend at a node, or zero.
    pub fn dividend_at(&self, node: usize) -> f64 {
        node.checked_sub(1).map_or(0.0, |period| self.periods[period].cash_dividend)
    }

    /// Each period with its number of steps.
    pub fn counted(&self) -> impl Iterator<Item = (&Period, u32)> {
        self.periods.iter().zip(self.steps_to.windows(2).map(|ends| ends[1] - ends[0]))
    }

    pub fn construction(&self, model: &Model, seed: u64) -> Result<Construction> {
        let mut lengths = memory::list(self.steps() as usize)?;
        lengths.extend(self.counted().flat_map(|(period, count)| {
            std::iter::repeat_n(period.length() / f64::from(count), count as usize)
        }));
        let has = |param| model.kind().params().contains(&param);
        Construction::new(seed, &lengths, has(Param::SigmaV), has(Param::Lambda))
    }

    /// The walk of ln(spot / forward), plus ln G(time), where [G](crate::curves::MarketView::carry) is the forward's growth.
    pub fn walk(&self, world: &World, scheme: Scheme, is_continuous: bool) -> Result<Walk> {
        let (mut start, mut grown) = (world.now, 0.0);
        let run = |(period, count): (&Period, u32)| {
            let (carry, steps) =
                (world.market.carry_since(world.now, period.end), f64::from(count));
            let run = Run::new(
                &world.model,
                scheme,
                period,
                count,
                (period.end - start) / steps,
                (carry - grown) / steps,
            );
            (start, grown) = (period.end, carry);
            run
        };
        let mut runs = memory::list(self.periods.len())?;
        self.counted().map(run).try_for_each(|run| run.map(|run| runs.push(run)))?;
        Walk::of_runs(
            &world.model,
            scheme,
            self.horizon(),
            runs,
            1,
            (!is_continuous).then_some(u32::MAX),
        )
    }
}

/// The steps a year that keep QE's own bias of an Asian within about 3e-6 of the spot, up to this horizon,
/// or else so many times `finer`.
pub(super) fn usual_steps_a_year(model: &Model, horizon: f64, finer: f64) -> f64 {
    if !model.kind().params().contains(&Param::SigmaV) {
        // Steps of any length are exact, but for the time at which a rebate is paid.
        return 26.0;
    }
    let sigma = model.widest(horizon).params()[Param::SigmaV];
    (16.0 * sigma.min(10.0).powi(2) * finer.powf(0.7))
        .max(50.0)
        .max(12.0 / horizon)
        .max(20.0 * finer.sqrt())
}

/// The control leaves an Asian so little noise that its first paths far exceed the usual aim. So its
/// steps a year must also resolve the variance's reversion, and how fast today's variance is forgotten.
pub(super) fn fewest_for_an_asian(model: &Model, horizon: f64) -> f64 {
    if !model.kind().params().contains(&Param::SigmaV) {
        return 0.0;
    }
    let params = *model.widest(horizon).params();
    let forgetting = params[Param::SigmaV].powi(2) / params[Param::V0].max(1e-4);
    (6.0 * params[Param::Kappa].min(100.0)).max((forgetting * horizon).clamp(48.0, 128.0) / horizon)
}
