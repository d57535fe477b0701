//! One problem with its family of meshes, and the solutions on them so far.

use super::dynamics::Dynamics;
use super::march::march;
use super::mesh::Meshes;
use super::problem::Problem;
use super::section::Section;
use crate::curves::Period;
use crate::error::Result;
use crate::memory;
use crate::model::{JumpSize, Model};
use crate::parallel::Pulse;
use crate::simd::Backend;

/// Each level is about three times the work of the last.
const LEVELS: [usize; 16] = [2, 3, 4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256, 384];
/// The most work on one mesh, in steps of one node. That is a second or two, and less than 100 MB.
/// A fuzzer would spend all its time on the products that need more.
const MOST_WORK: f64 = if cfg!(fuzzing) { 3e6 } else { 3.5e8 };
/// The share of the tolerance that goes to the paths that the domain leaves out.
pub(super) const NEGLECTED: f64 = 0.02;

pub(super) struct Solver<'a> {
    pub problem: &'a Problem<'a>,
    pub model: &'a Model,
    meshes: Meshes,
    pub is_close_up: bool,
    most_work: f64,
    /// The standard deviation of the log price's continuous part, up to the expiry.
    pub deviation: f64,
    /// Jumps multiply the work of a step by `[0]` + `[1]` sqrt(level).
    jump_work: [f64; 2],
    shorter: &'a [f64],
    /// The solutions on the first levels, each with a section for each maturity.
    pub sections: Vec<Vec<Section>>,
    backend: Backend,
    pulse: Pulse<'a>,
}

/// What a family of meshes must suit.
pub(super) struct Plan<'a> {
    pub model: &'a Model,
    /// The least and the greatest spot at which a value is wanted.
    pub spots: [f64; 2],
    /// The maturities at which values are wanted beside the problem's own, in order.
    pub shorter: &'a [f64],
    /// The least error that is aimed at, in money.
    pub allowed: f64,
    pub close_up: Option<CloseUp>,
}

/// What a [close-up](super::close_up) is of, and the most work on one of its meshes.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct CloseUp {
    pub boundary: f64,
    pub most_work: f64,
}

impl<'a> Solver<'a> {
    pub fn new(
        problem: &'a Problem<'a>,
        model: &'a Model,
        plan: Plan<'a>,
        backend: Backend,
        pulse: Pulse<'a>,
    ) -> Result<Self> {
        let dynamics = Dynamics::new(plan.model, problem.maturity())?;
        let depth = (at_stake(problem) / (NEGLECTED * plan.allowed)).ln().max(8.0);
        let jump_work = match dynamics.jumps.first() {
            None => [1.0, 0.0],
            Some((_, JumpSize::Exponential { .. })) => [1.6, 0.0],
            Some((_, JumpSize::Normal { .. })) => [1.4, 0.4],
        };
        let is_close_up = plan.close_up.is_some();
        let meshes =
            |boundary| Meshes::new(problem, &dynamics, plan.spots, boundary, is_close_up, depth);
        let sections = memory::list(LEVELS.len())?;
        let mut solver = Self {
            problem,
            model,
            meshes: meshes(plan.close_up.map(|own| own.boundary))?,
            is_close_up,
            most_work: plan.close_up.map_or(MOST_WORK, |own| own.most_work.min(MOST_WORK)),
            deviation: dynamics.deviation(problem.maturity()),
            jump_work,
            shorter: plan.shorter,
            sections,
            backend,
            pulse,
        };
        if problem.is_american && !is_close_up && solver.levels().len() > 1 {
            // A quick solution finds the exercise boundary of the middle maturity, so that the meshes can be dense there too.
            let quick = solver.solve(problem, plan.model, LEVELS[1])?;
            let found = quick[plan.shorter.len() / 2].boundaries();
            let away = |boundary: &f64| (boundary / problem.spot).ln().abs();
            solver.meshes =
                meshes(found.into_iter().flatten().min_by(|a, b| away(a).total_cmp(&away(b))))?;
        }
        Ok(solver)
    }

    /// In steps of one node.
    pub fn work(&self, level: usize) -> f64 {
        let [always, by_level] = self.jump_work;
        self.meshes.work(level) * (always + by_level * (level as f64).sqrt())
    }

    /// The levels that are not too much work.
    pub fn levels(&self) -> &'static [usize] {
        &LEVELS[..LEVELS.partition_point(|&level| self.work(level) <= self.most_work)]
    }

    /// The solution on the level of this number, from 0.
    pub fn solution(&mut self, number: usize) -> Result<&[Section]> {
        for &level in LEVELS.iter().take(number + 1).skip(self.sections.len()) {
            let solution = self.solve(self.problem, self.model, level)?;
            self.sections.push(solution);
        }
        Ok(&self.sections[number])
    }

    /// Solves on the mesh of one level. The problem and the model may differ a little from those planned for.
    pub fn solve(&self, problem: &Problem, model: &Model, level: usize) -> Result<Vec<Section>> {
        let dynamics = Dynamics::new(model, problem.maturity())?;
        march(
            problem,
            self.shorter,
            &dynamics,
            &self.meshes.at(level, &dynamics)?,
            self.backend,
            self.pulse,
        )
    }
}

/// What a neglected path can get wrong. Without a barrier or early exercise, that is only the time value.
fn at_stake(problem: &Problem) -> f64 {
    let has_barrier = problem.barriers.iter().any(Option::is_some);
    let discount = |rate: fn(&Period) -> f64| {
        (-problem.periods.iter().map(|period| rate(period) * period.length()).sum::<f64>()).exp()
    };
    let (asset, cash) = (discount(|period| period.dividend_yield), discount(|period| period.rate));
    let of_payoff = match problem.strike {
        None => 0.0,
        Some(strike) if has_barrier || problem.has_exercise() => {
            (problem.spot * asset).max(strike * cash.max(1.0))
        }
        Some(strike) => strike * cash,
    };
    of_payoff + problem.rebate - problem.if_alive
}
