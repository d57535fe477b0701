//! How a fitted model moves when its quotes do.
//!
//! At the minimum the objective's gradient g is zero along every direction that the bounds leave
//! free. So when the quotes' volatilities move by ds, the coordinates move by
//!
//! dx = -Z (Z' H Z)^-1 Z' (dg/ds) ds,
//!
//! where H is the objective's Hessian and the columns of Z are those directions. H is the whole
//! Hessian, as differences of g: Gauss-Newton's J'J lacks a term that is as large as the misfit.

use nalgebra::{DMatrix, DVector};

use super::objective::{self, Evaluation, Norm, Objective, Penalty, Weights};
use super::quote::Target;
use super::space::{Axis, Space};
use super::{Calibrator, Fit, Quote};
use crate::error::{Error, Result};
use crate::memory::{self, invalid};
use crate::model::{Model, Params};
use crate::note::Note;
use crate::time::DAYS_A_YEAR;
use crate::value::{Measure, Request, Response};

/// The step of the differences: in a coordinate, and as a fraction of a volatility.
const STEP: f64 = 1e-4;
/// With J'J scaled to a unit diagonal, a direction that curves less than this is not determined.
const FLAT: f64 = 1e-7;
/// A point is no minimum if Newton's step from it is longer than this, in any coordinate.
const UNCONVERGED: f64 = 0.02;

const UNPRICED: Error = Error::NoConvergence("the quotes cannot be priced beside the fitted model");

impl Request {
    /// Asks for each trade's [market vega](Measure::MarketVega) as well, in total and by expiry. The
    /// trades must then be valued under `fit.model`.
    ///
    /// # Errors
    /// If the fit is at no minimum, so that it has no derivative in its quotes.
    pub fn with_market_vega(self, fit: &Fit) -> Result<Self> {
        let linear =
            Linearised::new(&fit.basis.calibrator, &fit.basis.targets, fit.norm, &fit.model)?;
        Ok(self.with_response(linear.by_expiry()?))
    }

    /// The same for a model that was fitted to these European quotes, with their own weights.
    #[cfg_attr(not(feature = "files"), allow(dead_code, reason = "saved fits use it"))]
    pub(crate) fn with_market_vega_of(
        self,
        calibrator: &Calibrator,
        quotes: &[Quote],
        norm: Norm,
        model: &Model,
    ) -> Result<Self> {
        let targets = objective::weighted(quotes, norm, Weights::Given)?;
        Ok(self.with_response(Linearised::new(calibrator, &targets, norm, model)?.by_expiry()?))
    }
}

impl Fit {
    /// The derivatives of a constant model's parameters in each quote's volatility, and any doubt about them.
    pub(crate) fn derivatives_by_quote(&self) -> Result<(Vec<Params>, Vec<Note>)> {
        let linear =
            Linearised::new(&self.basis.calibrator, &self.basis.targets, self.norm, &self.model)?;
        let of_quote = |target: &Target| -> Result<Params> {
            let moves = linear.moves(std::slice::from_ref(target))?;
            Ok(linear.space.axes.iter().map(|axis| axis.param).zip(moves).collect())
        };
        Ok((memory::try_collect(self.basis.targets.iter().map(of_quote))?, linear.notes))
    }
}

/// A fit, to first order in its quotes.
struct Linearised<'a> {
    model: &'a Model,
    targets: &'a [Target],
    norm: Norm,
    space: Space,
    point: DVector<f64>,
    /// Z (Z' H Z)^-1 Z'.
    inverse: DMatrix<f64>,
    notes: Vec<Note>,
}

impl<'a> Linearised<'a> {
    fn new(
        calibrator: &Calibrator,
        targets: &'a [Target],
        norm: Norm,
        model: &'a Model,
    ) -> Result<Self> {
        memory::check_spare()?;
        let constant = calibrator.space()?;
        let penalty = calibrator.penalty_towards(calibrator.checked_start(&constant)?);
        let space = calibrator.in_pieces(&constant)?.unwrap_or(constant);
        let objective = Objective::new(memory::collect(targets.iter().copied())?, norm, penalty)?;
        let at = objective.evaluate(&space, space.point_of(model), true).ok_or(UNPRICED)?;
        let (size, mut notes) = (space.axes.len(), Vec::new());
        let (free, mut inverse) = (free_directions(&space, &at), DMatrix::zeros(size, size));
        if !free.is_empty() {
            let mut eigen =
                free.tr_mul(&(hessian(&objective, &space, &at.point)? * &free)).symmetric_eigen();
            if eigen.eigenvalues.min() < -1e3 * FLAT {
                return Err(invalid!(
                    "the fit is at no minimum, so it has no market vega: fit again with more `max-iterations`"
                ));
            }
            notes.extend((eigen.eigenvalues.min() < FLAT).then(|| Note::warning(
                "the quotes leave a combination of the parameters undetermined, and market vega holds that combination still",
            )));
            eigen
                .eigenvalues
                .apply(|value| *value = if *value < FLAT { 0.0 } else { value.recip() });
            inverse = &free * eigen.recompose() * free.transpose();
            notes.extend(((&inverse * &at.gradient).amax() > UNCONVERGED).then(|| {
                Note::warning(
                    "the model is short of the best fit of its quotes, so market vega is rough",
                )
            }));
        }
        Ok(Self { model, targets, norm, space, point: at.point, inverse, notes })
    }

    /// The derivative of each axis's parameter in a parallel shift of these quotes' volatilities. Their weights are held.
    fn moves(&self, quotes: &[Target]) -> Result<Vec<f64>> {
        let step = STEP * quotes.iter().map(|own| own.volatility).fold(1.0, f64::min);
        if step == 0.0 {
            return Err(invalid!("a quote at its no-arbitrage bound has no volatility to shift"));
        }
        let gradient = |shift: f64| -> Result<_> {
            let shifted = memory::collect(quotes.iter().map(|own| own.shifted(shift)))?;
            let none = Penalty {
                weights: Params::default(),
                towards: Params::filled(f64::NAN),
                smoothing: 0.0,
            };
            let found = Objective::new(shifted, self.norm, none)?.evaluate(
                &self.space,
                self.point.clone(),
                true,
            );
            Ok(found.ok_or(UNPRICED)?.gradient)
        };
        let moves = &self.inverse * (gradient(-step)? - gradient(step)?) / (2.0 * step);
        let value = |axis: &Axis| self.model.piece(axis.piece.unwrap_or(0)).params()[axis.param];
        memory::collect(
            self.space
                .axes
                .iter()
                .zip(&moves)
                .map(|(axis, moved)| moved * axis.stretch(value(axis))),
        )
    }

    fn by_expiry(self) -> Result<Response> {
        let days = |target: &Target| (DAYS_A_YEAR * target.maturity).round() as u32;
        let mut sorted = memory::collect(self.targets.iter().copied())?;
        sorted.sort_by_key(days);
        let expiry = |quotes: &[Target]| Ok((days(&quotes[0]), self.moves(quotes)?));
        let expiries =
            sorted.chunk_by(|a, b| days(a) == days(b)).map(expiry).collect::<Result<_>>()?;
        let derivative = |axis: &Axis| {
            axis.piece.map_or(Measure::Derivative(axis.param), |piece| {
                Measure::PieceDerivative(axis.param, piece)
            })
        };
        let derivatives = self.space.axes.iter().map(derivative).collect();
        Ok(Response { model: *self.model, derivatives, expiries, notes: self.notes })
    }
}

/// Z: the directions that keep to each constraint that binds. They are orthonormal once J'J is scaled to a unit diagonal.
fn free_directions(space: &Space, at: &Evaluation) -> DMatrix<f64> {
    let size = space.axes.len();
    if size == 0 {
        return DMatrix::zeros(0, 0);
    }
    let lengths = at.hessian.diagonal().map(f64::sqrt);
    let scales = lengths.map(|length| length.max(1e-9 * lengths.max()).max(1e-150).recip());
    let mut blocked = DMatrix::zeros(size, size);
    for constraint in space.constraints.iter().filter(|own| own.slack(&at.point) < 1e-9) {
        let normal = constraint.normal.component_mul(&scales).try_normalize(0.0);
        blocked += normal.map_or(DMatrix::zeros(size, size), |normal| &normal * normal.transpose());
    }
    let eigen = blocked.symmetric_eigen();
    let free: Vec<_> = (0..size).filter(|&column| eigen.eigenvalues[column] < 1e-12).collect();
    DMatrix::from_fn(size, free.len(), |row, column| {
        scales[row] * eigen.eigenvectors[(row, free[column])]
    })
}

/// H. Beside a bound the difference is one-sided.
fn hessian(objective: &Objective, space: &Space, point: &DVector<f64>) -> Result<DMatrix<f64>> {
    let mut hessian = DMatrix::zeros(point.len(), point.len());
    for (column, axis) in space.axes.iter().enumerate() {
        let [below, above] =
            [-STEP, STEP].map(|step| (point[column] + step).clamp(axis.low, axis.high));
        let gradient = |coordinate: f64| {
            let mut moved = point.clone();
            moved[column] = coordinate;
            objective.evaluate(space, moved, true).map(|found| found.gradient).ok_or(UNPRICED)
        };
        hessian.set_column(column, &((gradient(above)? - gradient(below)?) / (above - below)));
    }
    Ok(0.5 * (&hessian + hessian.transpose()))
}
