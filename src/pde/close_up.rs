//! The Greeks of an American option whose spot is beside the exercise boundary.
//!
//! There theta, vega and the rhos are in proportion to the distance from the boundary. So 1% of them
//! needs the boundary to 1% of that distance, which is far more than the price needs. A *close-up* is a
//! second family of meshes, which is dense at that one point: the boundary's spot, today's variance, and today.

use super::DEFAULT_TOLERANCE;
use super::refine::{DOUBT, Target};
use super::richardson::Richardson;
use super::sensitivity::{FIRST_TRUSTED, MAY_MOVE};
use super::solver::{CloseUp, Solver};
use crate::error::Result;
use crate::memory;

/// A close-up helps up to so many standard deviations of the log price from the boundary.
const REACH: f64 = 0.5;
/// The most work on one mesh of a close-up, which is solved once for each Greek. A stricter tolerance
/// than the default raises it in proportion. A price that took more than twice that raises it too.
const MOST_WORK: f64 = 4.5e7;
/// Delta and gamma are read from nodes as far apart as those of this level.
const READ_LEVEL: usize = 8;

/// The close-up that would help this target, of the exercise boundary on the solver's finest mesh.
pub(super) fn beside(solver: &Solver, target: &Target, tolerance: f64) -> Option<CloseUp> {
    let boundaries = solver.sections.last()?[target.expiry].boundaries();
    let away = |boundary: &f64| (boundary / target.spot).ln().abs();
    let nearest = boundaries.into_iter().flatten().min_by(|a, b| away(a).total_cmp(&away(b)));
    let boundary = nearest
        .filter(|own| solver.problem.is_continuous && away(own) < REACH * solver.deviation)?;
    let of_price = solver.work(solver.levels()[solver.sections.len() - 1]);
    let most_work = (MOST_WORK * (DEFAULT_TOLERANCE / tolerance).max(1.0)).max(0.5 * of_price);
    Some(CloseUp { boundary, most_work })
}

/// Delta and gamma at each target of a close-up, and whether they are in doubt by more than 1%.
pub(super) fn delta_and_gamma(
    solver: &mut Solver,
    targets: &[Target],
) -> Result<Vec<([f64; 2], bool)>> {
    let mut limits = memory::try_collect(targets.iter().map(|_| Richardson::doubling(2)))?;
    let mut found = memory::filled(([f64::NAN; 2], true), targets.len())?;
    for (number, &level) in solver.levels().iter().enumerate() {
        solver.solution(number)?;
        let [coarser, section] =
            [number.saturating_sub(2), number].map(|own| &solver.sections[own][0]);
        let mut is_settled = level >= FIRST_TRUSTED;
        for ((target, richardson), found) in targets.iter().zip(&mut limits).zip(&mut found) {
            let reading = section.reading(target.spot);
            richardson.add(
                level,
                section.smoothed_delta_and_gamma(&reading, (level / READ_LEVEL).max(1)),
                !reading.is_exercised,
            );
            let [delta, gamma] = [0, 1].map(|greek| richardson.limits[greek]);
            let is_within = |fraction| match reading.is_exercised {
                true => section.is_surely_exercised(target.spot, coarser),
                false => gamma.is_within(fraction, target.least_gamma()),
            };
            *found = ([delta.limit, gamma.limit], !is_within(DOUBT));
            is_settled &= is_within(MAY_MOVE);
        }
        if is_settled {
            break;
        }
    }
    Ok(found)
}
