//! How well the quotes determine the fitted parameters.

use nalgebra::{DMatrix, DVector};

use super::objective::Evaluation;
use super::space::Space;
use crate::model::{Param, Params};

/// The quotes cannot tell a parameter from the others if freeing those multiplies its standard
/// error by more than this.
const MAX_INFLATION: f64 = 1e3;

pub(super) struct Uncertainty {
    pub at_bound: Vec<Param>,
    pub std_errors: Params,
    pub unidentified: Vec<Param>,
}

/// Gauss-Newton's covariance s^2 (J'J)^-1, with the caller's constraints that bind held as
/// equalities.
///
/// A default bound is not held. It only stops the search, and says nothing of the market: holding
/// theta on it would make kappa look certain, when the quotes tell only their product.
pub(super) fn assess(space: &Space, best: &Evaluation, quotes: usize) -> Uncertainty {
    let Evaluation { point, cost, penalty, hessian, .. } = best;
    let params = space.params(point);
    let (mut inside, mut at_bound) = (Vec::new(), Vec::new());
    for (index, axis) in space.axes.iter().enumerate() {
        let on_bound = point[index] <= axis.low || point[index] >= axis.high;
        at_bound.extend(on_bound.then_some(axis.param));
        if !on_bound || axis.param.is_default_bound(params[axis.param]) {
            inside.push(index);
        }
    }
    let mut result =
        Uncertainty { at_bound, std_errors: Params::filled(f64::NAN), unidentified: Vec::new() };
    if inside.is_empty() {
        return result;
    }

    // With unit columns, the inverse's diagonal holds the squared inflations.
    let size = inside.len();
    let lengths =
        DVector::from_fn(size, |row, _| hessian[(inside[row], inside[row])].sqrt().max(1e-150));
    let correlation = DMatrix::from_fn(size, size, |i, j| {
        hessian[(inside[i], inside[j])] / lengths[i] / lengths[j]
    });
    let mut eigen = correlation.symmetric_eigen();
    eigen.eigenvalues.apply(|value| *value = 1.0 / value.max(1e-15));
    let mut inverse = eigen.recompose();
    if let Some(feller) = space.feller().filter(|feller| feller.slack(point) < 1e-9) {
        let normal = DVector::from_fn(size, |row, _| feller.normal[inside[row]] / lengths[row]);
        let along = &inverse * &normal;
        inverse -= &along * along.transpose() / normal.dot(&along).max(f64::MIN_POSITIVE);
    }

    let spare = quotes.saturating_sub(size);
    let noise =
        if spare > 0 { ((cost - penalty).max(0.0) / spare as f64).sqrt() } else { f64::NAN };
    for (row, axis) in inside.iter().map(|&index| &space.axes[index]).enumerate() {
        let inflation = inverse[(row, row)].max(0.0).sqrt();
        let in_coordinate = noise * inflation / lengths[row];
        let felt = lengths[row] > 1e-12 * lengths.max();
        result.std_errors[axis.param] =
            if felt { in_coordinate * axis.stretch(params[axis.param]) } else { f64::INFINITY };
        // An error of one in a coordinate is a factor of e, or half the range of a correlation.
        if !felt || inflation > MAX_INFLATION || in_coordinate > 1.0 {
            result.unidentified.push(axis.param);
        }
    }
    result
}
