//! Derivatives in the parameters and the rates.
//!
//! Each is the difference that a tiny step makes on one of the price's meshes. So it is the
//! derivative of that mesh's price, and is extrapolated over the levels as the price is. A
//! derivative needs fewer digits than a price, and most have them on the coarsest meshes.

use arrayvec::ArrayVec;

use super::dynamics::Dynamics;
use super::problem::Problem;
use super::refine::{DOUBT, Target};
use super::richardson::Richardson;
use super::solver::Solver;
use crate::error::Result;
use crate::memory;
use crate::model::{MAX_PARAMS, Model, Param};

pub(crate) const MOST_INPUTS: usize = MAX_PARAMS + 2;
pub(crate) type Inputs = ArrayVec<Input, MOST_INPUTS>;

/// The step, as a fraction of an input's size. The relative error of the difference is about the same.
const STEP: f64 = 2e-5;
/// A derivative has settled when a level moves it by less than this fraction of itself.
pub(super) const MAY_MOVE: f64 = 0.004;
/// On lower levels of a close-up than this, the limits often agree by chance.
pub(super) const FIRST_TRUSTED: usize = 16;
/// Times the input's size, a derivative counts there as no less than so many of the price's tolerances.
const SMALL: f64 = 3.0;
/// A mesh that is finer than the price's is solved for a derivative only if it is this little work.
const MOST_BEYOND_PRICE: f64 = 5e6;

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Input {
    Param(Param),
    /// A parallel shift of the curve of rates, or of yields.
    Rate,
    Dividend,
    /// Today's date, with all other dates held. Only a close-up needs it, since other meshes read theta from their last steps.
    Time,
}

/// A derivative in the number of jumps needs room on the mesh for jumps, even if there are none.
pub(super) fn model_to_plan_for(model: &Model, maturity: f64, inputs: &[Input]) -> Result<Model> {
    if !inputs.contains(&Input::Param(Param::Lambda)) {
        return Ok(*model);
    }
    let (params, fewest) = (model.params(), model.range_in_focus(Param::Lambda).0);
    let with_jumps = model.moved(Param::Lambda, (0.001 / maturity.max(1e-6) - fewest).max(0.0))?;
    with_jumps.moved(Param::PUp, params[Param::PUp].clamp(0.01, 0.99) - params[Param::PUp])
}

/// The derivative in one input at each target, and whether it is in doubt by more than 1%.
///
/// No finer mesh is solved for the sake of a target that `awaits_close_up`.
pub(super) fn derivatives(
    solver: &mut Solver,
    targets: &[Target],
    awaits_close_up: &dyn Fn(usize) -> bool,
    input: Input,
) -> Result<Vec<(f64, bool)>> {
    let (problem, model) = (solver.problem, solver.model);
    let mut other = *model;
    let mut periods = memory::collect(problem.periods.iter().copied())?;
    let size = match input {
        // Where jumps are many and small, the price bends within the size of one.
        Input::Param(Param::M0) => {
            model.params()[Param::M0].hypot(model.params()[Param::V]).clamp(1e-3, 0.4)
        }
        Input::Param(param) => {
            param.log_offset().map_or(0.4, |offset| model.range_in_focus(param).0 + offset)
        }
        Input::Time => periods[0].length().max(1e-3),
        _ => 0.04 / problem.maturity().max(1.0),
    };
    let mut step = STEP * size;
    match input {
        Input::Param(param) => {
            step *=
                if model.range_in_focus(param).1 + step > param.domain().1 { -1.0 } else { 1.0 };
            other = model.moved(param, step)?;
        }
        Input::Rate => periods.iter_mut().for_each(|period| period.rate += step),
        Input::Dividend => periods.iter_mut().for_each(|period| period.dividend_yield += step),
        Input::Time => {
            step = -step;
            periods[0].start += step;
        }
    }
    let moved = (Problem { periods: &periods, ..*problem }, other);
    // Every mesh already holds the prices at other variances.
    let is_free = input == Input::Param(Param::V0)
        && Dynamics::new(model, problem.maturity())?.has_variance_axis;

    let least = |target: &Target| match input {
        Input::Time => 0.1 * target.least_theta(),
        _ => SMALL * target.allowed / size,
    };
    let (levels, of_price, is_close_up) =
        (solver.levels(), solver.sections.len(), solver.is_close_up);
    let finest = &solver.sections[of_price - 1];
    let is_exercised = |target: &Target| finest[target.expiry].reading(target.spot).is_exercised;
    let are_exercised = memory::collect(targets.iter().map(is_exercised))?;
    let start = if is_close_up { Richardson::doubling } else { Richardson::new };
    let mut limits = memory::try_collect(targets.iter().map(|_| start(1)))?;
    let mut is_settled = are_exercised.iter().all(|is| *is);
    for (number, &level) in levels.iter().enumerate() {
        let is_beyond_price = number >= of_price;
        if is_settled && (is_beyond_price || !is_free)
            || is_beyond_price && !is_close_up && solver.work(level) > MOST_BEYOND_PRICE
        {
            break;
        }
        let other = (!is_free).then(|| solver.solve(&moved.0, &moved.1, level)).transpose()?;
        let solution = solver.solution(number)?;
        is_settled = !is_close_up || level >= FIRST_TRUSTED;
        for (index, (target, richardson)) in targets.iter().zip(&mut limits).enumerate() {
            let section = &solution[target.expiry];
            let at_node = |row: usize| match &other {
                Some(other) => (other[target.expiry].values[row] - section.values[row]) / step,
                None => section.slopes_in_variance[row],
            };
            let reading = section.reading(target.spot);
            richardson.add(level, [reading.derivative(at_node)], !reading.is_exercised);
            let is_steady = richardson.limits[0].is_within(MAY_MOVE, least(target));
            is_settled &= are_exercised[index]
                || !reading.is_exercised && is_steady
                || number >= 3 && awaits_close_up(index);
        }
    }
    memory::collect(targets.iter().zip(&limits).zip(are_exercised).map(
        |((target, own), is_exercised)| {
            let own = own.limits[0];
            if is_exercised {
                (0.0, false)
            } else {
                (own.limit, !own.is_within(DOUBT, least(target)))
            }
        },
    ))
}
