//! Derivatives in the parameters and the rates.
//!
//! Each is a difference of prices on the very meshes that gave the price. So the meshes' errors all
//! but cancel, and the result is a smooth function of its inputs.

use arrayvec::ArrayVec;

use super::problem::Problem;
use super::refine::{Refined, Solver};
use super::richardson::extrapolate;
use crate::error::Result;
use crate::memory;
use crate::model::{MAX_PARAMS, Model, Param};

pub(crate) const MOST_INPUTS: usize = MAX_PARAMS + 2;
pub(crate) type Inputs = ArrayVec<Input, MOST_INPUTS>;

/// The step, as a fraction of an input's size. The error of the difference is about its square. A
/// shorter one would magnify the tiny jumps that a price makes when a node starts to be exercised.
const STEP: f64 = 0.005;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Input {
    Param(Param),
    /// A parallel shift of the curve of rates, or of yields.
    Rate,
    Dividend,
}

/// A derivative in the number of jumps needs room on the mesh for jumps, even if there are none.
pub(super) fn model_to_plan_for(model: &Model, maturity: f64, inputs: &[Input]) -> Result<Model> {
    let mut params = *model.params();
    if inputs.contains(&Input::Param(Param::Lambda)) {
        params[Param::Lambda] = params[Param::Lambda].max(0.001 / maturity.max(1e-6));
        params[Param::PUp] = params[Param::PUp].clamp(0.01, 0.99);
    }
    Model::new(model.kind(), &params)
}

pub(super) fn derivative(
    solver: &Solver,
    problem: &Problem,
    model: &Model,
    refined: &Refined,
    input: Input,
) -> Result<f64> {
    if refined.last[1].at_spot.is_exercised {
        return Ok(0.0);
    }
    let (value, size, (least, most)) = match input {
        Input::Param(param) => {
            let value = model.params()[param];
            (value, param.log_offset().map_or(0.4, |offset| value + offset), param.domain())
        }
        _ => (0.0, 0.04 / problem.maturity().max(1.0), (f64::MIN, f64::MAX)),
    };
    let step = STEP * size;
    let change = |steps: f64| -> Result<f64> {
        let mut params = *model.params();
        let mut periods = memory::collect(problem.periods.iter().copied())?;
        let shift = steps * step;
        match input {
            Input::Param(param) => params[param] += shift,
            Input::Rate => periods.iter_mut().for_each(|period| period.rate += shift),
            Input::Dividend => periods.iter_mut().for_each(|period| period.dividend_yield += shift),
        }
        let moved = Problem { periods: &periods, ..*problem };
        let model = Model::new(model.kind(), &params)?;
        let [coarse, fine] = refined.last.map(|base| {
            let price =
                solver.solve(&moved, &model, base.level, |solution| solution.price_at(moved.spot));
            price.map(|price| (base.level, price - base.plain_price))
        });
        Ok(extrapolate(coarse?, fine?))
    };
    // At an end of the domain the difference is one-sided, and still of second order.
    Ok(match (value - step >= least, value + step <= most) {
        (true, true) => change(1.0)? - change(-1.0)?,
        (false, _) => 4.0 * change(1.0)? - change(2.0)?,
        (true, false) => change(-2.0)? - 4.0 * change(-1.0)?,
    } / (2.0 * step))
}
