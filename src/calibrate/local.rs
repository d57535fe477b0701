//! Levenberg-Marquardt within bounds, with Nielsen's rule for the damping.

use nalgebra::DVector;

use super::objective::{Evaluation, Objective};
use super::quadratic::constrained_step;
use super::space::Space;

/// No coordinate moves further in one step: far away, the Jacobian says little.
const MAX_STEP: f64 = 1.5;

/// Why a fit ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Stop {
    /// No step within the bounds lowers the objective any more.
    Converged,
    /// The objective was still falling at the last iteration allowed.
    IterationLimit,
    /// The way down leads to models that cannot be priced.
    Stalled,
}

/// A descent from one start, which can be paused.
pub(super) struct Descent {
    pub at: Evaluation,
    /// Why it ended, if it has.
    pub stop: Option<Stop>,
    damping: f64,
    /// What the next failed step multiplies the damping by.
    growth: f64,
    unpriced: bool,
}

impl Descent {
    pub fn new(objective: &Objective, space: &Space, start: DVector<f64>) -> Option<Self> {
        let at = objective.evaluate(space, start, true)?;
        let damping = 1e-3 * at.hessian.trace();
        let stop = (damping == 0.0).then_some(if space.axes.is_empty() {
            Stop::Converged
        } else {
            Stop::Stalled
        });
        Some(Self { at, stop, damping, growth: 2.0, unpriced: false })
    }

    /// The same descent, to go on under a finer objective.
    pub fn refined(self, objective: &Objective, space: &Space) -> Option<Self> {
        let fresh = Self::new(objective, space, self.at.point)?;
        Some(Self { damping: fresh.damping.min(self.damping), ..fresh })
    }

    /// Tries one step.
    pub fn advance(&mut self, objective: &Objective, space: &Space) {
        let Evaluation { point, cost, gradient, hessian, .. } = &self.at;
        self.damping = self.damping.max(1e-15 * hessian.trace());
        let step = loop {
            let mut damped = hessian.clone();
            (0..point.len()).for_each(|index| damped[(index, index)] += self.damping);
            let step = constrained_step(&damped, gradient, &space.constraints, point);
            if step.amax() > MAX_STEP {
                self.damping *= 3.0;
            } else {
                break step;
            }
        };
        let promised = -step.dot(&(gradient * 2.0 + hessian * &step));
        if promised.is_nan()
            || promised <= objective.precision.converged * cost + 1e-4 * objective.negligible()
        {
            self.stop = Some(if self.unpriced { Stop::Stalled } else { Stop::Converged });
            return;
        }

        let trial = objective.evaluate(space, space.confine(point + step), true);
        self.unpriced = trial.is_none();
        match trial.filter(|trial| trial.cost < *cost) {
            Some(trial) => {
                let gain = (cost - trial.cost) / promised;
                self.damping *= (1.0 - (2.0 * gain - 1.0).powi(3)).max(0.2);
                (self.at, self.growth) = (trial, 2.0);
            }
            None => (self.damping, self.growth) = (self.damping * self.growth, 2.0 * self.growth),
        }
    }
}
