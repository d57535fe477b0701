//! How well the quotes determine the fitted parameters.

use nalgebra::{DMatrix, DVector};

use super::objective::Evaluation;
use super::space::{Axis, Space};
use crate::model::{Param, Params};

/// The quotes cannot tell a parameter from the others if freeing those multiplies its standard
/// error by more than this.
const MAX_INFLATION: f64 = 1e3;

/// Each parameter comes with its piece, if it has pieces.
pub(super) struct Uncertainty {
    pub at_bound: Vec<(Param, Option<usize>)>,
    /// For each piece.
    pub std_errors: Vec<Params>,
    pub unidentified: Vec<(Param, Option<usize>)>,
}

/// Gauss-Newton's covariance s^2 (J'J)^-1, with the caller's constraints that bind held as
/// equalities.
///
/// A default bound is not held. It only stops the search, and says nothing of the market: holding
/// theta on it would make kappa look certain, when the quotes tell only their product.
pub(super) fn assess(space: &Space, best: &Evaluation, quotes: usize) -> Uncertainty {
    let Evaluation { point, cost, penalty, hessian, .. } = best;
    let value = |axis: &Axis| space.params_in(axis.piece.unwrap_or(0), point)[axis.param];
    let (mut inside, mut at_bound) = (Vec::new(), Vec::new());
    for (index, axis) in space.axes.iter().enumerate() {
        let on_bound = point[index] <= axis.low || point[index] >= axis.high;
        at_bound.extend(on_bound.then_some((axis.param, axis.piece)));
        if !on_bound || axis.param.is_default_bound(value(axis)) {
            inside.push(index);
        }
    }
    let mut result = Uncertainty {
        at_bound,
        std_errors: vec![Params::filled(f64::NAN); 1 + space.pieces.knots.len()],
        unidentified: Vec::new(),
    };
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
    for feller in space.feller().iter().filter(|feller| feller.slack(point) < 1e-9) {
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
        for (_, errors) in
            result.std_errors.iter_mut().enumerate().filter(|(piece, _)| axis.holds_in(*piece))
        {
            errors[axis.param] =
                if felt { in_coordinate * axis.stretch(value(axis)) } else { f64::INFINITY };
        }
        // An error of one in a coordinate is a factor of e, or half the range of a correlation.
        if !felt || inflation > MAX_INFLATION || in_coordinate > 1.0 {
            result.unidentified.push((axis.param, axis.piece));
        }
    }
    result
}
