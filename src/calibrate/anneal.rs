//! One chain of simulated annealing, on the logarithm of the objective so that no scale matters.

use std::cell::RefCell;

use argmin::core::{CostFunction, Error as ArgminError, Executor};
use argmin::solver::simulatedannealing::{Anneal, SATempFunc, SimulatedAnnealing};
use nalgebra::DVector;
use rand_xoshiro::Xoshiro256PlusPlus;
use rand_xoshiro::rand_core::SeedableRng;

use super::objective::Objective;
use super::random::uniform;
use super::space::Space;
use crate::error::{Error, Result};

/// A longer chain finds the deepest minimum more often, in proportionally more time.
const STEPS_PER_AXIS: u64 = 200;
/// The first and the last temperature. A move that multiplies the objective by exp(temperature) is
/// taken about one time in four: by 65% at first, to leave a minimum, and by 0.5% at last.
const HOT: f64 = 0.5;
const COLD: f64 = 0.005;

struct Chain<'a> {
    objective: &'a Objective,
    space: &'a Space,
    ranges: &'a [(f64, f64)],
    random: RefCell<Xoshiro256PlusPlus>,
    each_step: RefCell<&'a mut dyn FnMut() -> Result<()>>,
}

/// The best point that a chain from `start` sees. Its moves are in proportion to `ranges`.
pub(super) fn anneal(
    objective: &Objective,
    space: &Space,
    ranges: &[(f64, f64)],
    start: DVector<f64>,
    seed: u64,
    each_step: &mut dyn FnMut() -> Result<()>,
) -> Result<DVector<f64>> {
    let [moves, choices] = [seed, !seed].map(Xoshiro256PlusPlus::seed_from_u64);
    let chain = Chain {
        objective,
        space,
        ranges,
        random: moves.into(),
        each_step: RefCell::new(each_step),
    };
    let steps = STEPS_PER_AXIS * space.axes.len() as u64;
    let cooling = SATempFunc::Exponential((COLD / HOT).powf(1.0 / steps as f64));
    let best = SimulatedAnnealing::new_with_rng(HOT, choices).and_then(|solver| {
        let executor = Executor::new(chain, solver.with_temp_func(cooling));
        executor.configure(|state| state.param(start.clone()).max_iters(steps)).run()
    });
    match best {
        Ok(result) => Ok(result.state.best_param.unwrap_or(start)),
        Err(error) => Err(error.downcast().unwrap_or(Error::NoConvergence("annealing failed"))),
    }
}

impl CostFunction for Chain<'_> {
    type Param = DVector<f64>;
    type Output = f64;

    fn cost(&self, point: &DVector<f64>) -> Result<f64, ArgminError> {
        self.each_step.borrow_mut()()?;
        let evaluation = self.objective.evaluate(self.space, point.clone(), false);
        Ok(evaluation.map_or(f64::MAX, |evaluation| evaluation.cost.max(f64::MIN_POSITIVE)).ln())
    }
}

impl Anneal for Chain<'_> {
    type Param = DVector<f64>;
    type Output = DVector<f64>;
    type Float = f64;

    /// Moves two coordinates, since the valleys run across the axes.
    fn anneal(&self, point: &DVector<f64>, temperature: f64) -> Result<DVector<f64>, ArgminError> {
        let (random, mut point) = (&mut *self.random.borrow_mut(), point.clone());
        for _ in 0..2 {
            let axis = (uniform(random) * point.len() as f64) as usize;
            let (low, high) = self.ranges[axis];
            point[axis] +=
                (high - low) * temperature.sqrt() * (2.0 * uniform(random) - 1.0).powi(3);
        }
        Ok(self.space.confine(point))
    }
}
