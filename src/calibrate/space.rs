//! The coordinates in which a fit moves, and the region that it may not leave.
//!
//! A positive parameter moves in its logarithm. That straightens the valleys, such as that of a
//! constant kappa theta, and makes the Feller condition one more linear constraint.

use nalgebra::DVector;

use crate::error::{Result, Shown};
use crate::memory::invalid;
use crate::model::{Model, ModelKind, Param, Params};

/// ln(sigmav^2 / (kappa theta)), as the power of each parameter.
const FELLER: [(Param, f64); 3] =
    [(Param::SigmaV, 2.0), (Param::Kappa, -1.0), (Param::Theta, -1.0)];
/// Under the Feller condition a logarithm has no offset, so this stands in for zero.
const TINY: f64 = 1e-12;

/// One free parameter.
#[derive(Clone, Copy)]
pub(super) struct Axis {
    pub param: Param,
    /// Its place among the model's parameters.
    pub slot: usize,
    /// The piece of time in which it holds, unless it holds in all.
    pub piece: Option<usize>,
    /// The coordinate is ln(value + offset), which lets the value reach zero. Without an offset it
    /// is the value itself.
    offset: Option<f64>,
    pub low: f64,
    pub high: f64,
}

impl Axis {
    pub fn holds_in(&self, piece: usize) -> bool {
        self.piece.is_none_or(|own| own == piece)
    }

    pub fn coordinate(&self, value: f64) -> f64 {
        self.offset.map_or(value, |offset| (value + offset).max(TINY).ln())
    }

    /// The value's derivative in the coordinate.
    pub fn stretch(&self, value: f64) -> f64 {
        self.offset.map_or(1.0, |offset| value + offset)
    }
}

/// normal . point <= limit.
pub(super) struct Constraint {
    pub normal: DVector<f64>,
    pub limit: f64,
}

impl Constraint {
    pub fn slack(&self, point: &DVector<f64>) -> f64 {
        self.limit - self.normal.dot(point)
    }
}

/// The knots, and the parameters that have a value for each piece between them.
#[derive(Clone, Debug, Default)]
pub(crate) struct Pieces {
    pub knots: Vec<f64>,
    pub varying: Vec<Param>,
}

pub(super) struct Space {
    pub kind: ModelKind,
    pub lower: Params,
    pub upper: Params,
    pub axes: Vec<Axis>,
    /// The two bounds of each axis, and then the Feller condition of each piece if it applies.
    pub constraints: Vec<Constraint>,
    feller: bool,
    pub pieces: Pieces,
}

impl Space {
    pub fn new(kind: ModelKind, lower: Params, upper: Params, feller: bool) -> Result<Self> {
        for &param in kind.params() {
            let bad_bound = |error| invalid!("a bound is outside the limits: {error}");
            param.validate(lower[param]).and(param.validate(upper[param])).map_err(bad_bound)?;
            if lower[param] > upper[param] {
                let (low, high) = (Shown(lower[param]), Shown(upper[param]));
                return Err(invalid!("the bounds of {param} cross: {low} is above {high}"));
            }
        }
        let feller = feller && kind.params().contains(&Param::SigmaV) && upper[Param::SigmaV] > 0.0;
        if feller && lower[Param::SigmaV].powi(2) > 2.0 * upper[Param::Kappa] * upper[Param::Theta]
        {
            return Err(invalid!(
                "no kappa, theta and sigmav within the bounds meet the Feller condition"
            ));
        }
        Ok(Self::within(kind, lower, upper, feller, Pieces::default()))
    }

    fn within(kind: ModelKind, lower: Params, upper: Params, feller: bool, pieces: Pieces) -> Self {
        let power = |param| {
            FELLER.iter().find(|(other, _)| feller && *other == param).map_or(0.0, |found| found.1)
        };
        let axis = |(slot, &param): (usize, &Param)| {
            let offset = if power(param) == 0.0 { param.log_offset() } else { Some(0.0) };
            let axis = Axis { param, slot, piece: None, offset, low: 0.0, high: 0.0 };
            Axis { low: axis.coordinate(lower[param]), high: axis.coordinate(upper[param]), ..axis }
        };
        let axes: Vec<_> = kind
            .params()
            .iter()
            .enumerate()
            .map(axis)
            .filter(|axis| axis.low < axis.high)
            .flat_map(|axis| {
                let varies = pieces.varying.contains(&axis.param);
                (0..=if varies { pieces.knots.len() } else { 0 })
                    .map(move |piece| Axis { piece: varies.then_some(piece), ..axis })
            })
            .collect();

        let mut constraints = Vec::new();
        for (index, axis) in axes.iter().enumerate() {
            let unit = DVector::from_fn(axes.len(), |row, _| f64::from(u8::from(row == index)));
            constraints.push(Constraint { normal: -&unit, limit: -axis.low });
            constraints.push(Constraint { normal: unit, limit: axis.high });
        }
        let has_own = |axis: &Axis| axis.piece.is_some() && power(axis.param) != 0.0;
        let last_piece = if axes.iter().any(has_own) { pieces.knots.len() } else { 0 };
        for piece in (0..=last_piece).filter(|_| feller) {
            let fixed =
                FELLER.iter().filter(|(param, _)| axes.iter().all(|axis| axis.param != *param));
            let used: f64 = fixed.map(|&(param, power)| power * lower[param].max(TINY).ln()).sum();
            let normal = DVector::from_fn(axes.len(), |row, _| {
                if axes[row].holds_in(piece) { power(axes[row].param) } else { 0.0 }
            });
            // The margin keeps the condition true after rounding.
            constraints.push(Constraint { normal, limit: std::f64::consts::LN_2 - used - 1e-12 });
        }
        Self { kind, lower, upper, axes, constraints, feller, pieces }
    }

    /// The part of the space in which only some parameters move from `params`.
    pub fn slice(&self, params: &Params, moves: impl Fn(Param) -> bool) -> Self {
        let (mut lower, mut upper) = (self.lower, self.upper);
        for axis in self.axes.iter().filter(|axis| !moves(axis.param)) {
            (lower[axis.param], upper[axis.param]) = (params[axis.param], params[axis.param]);
        }
        Self::within(self.kind, lower, upper, self.feller, Pieces::default())
    }

    /// The same bounds for a model that has some of these parameters.
    pub fn for_kind(&self, kind: ModelKind) -> Self {
        Self::within(kind, self.lower, self.upper, self.feller, Pieces::default())
    }

    /// The same bounds in each of these pieces.
    pub fn in_pieces(&self, pieces: Pieces) -> Self {
        Self::within(self.kind, self.lower, self.upper, self.feller, pieces)
    }

    pub fn feller(&self) -> &[Constraint] {
        &self.constraints[2 * self.axes.len()..]
    }

    /// The allowed point that is nearest to these parameters.
    pub fn point(&self, params: &Params) -> DVector<f64> {
        let coordinates = self.axes.iter().map(|axis| axis.coordinate(params[axis.param]));
        self.confine(DVector::from_iterator(self.axes.len(), coordinates))
    }

    /// Moves a point into the allowed region. One that is on a bound but for rounding is put on it.
    pub fn confine(&self, mut point: DVector<f64>) -> DVector<f64> {
        for (coordinate, axis) in point.iter_mut().zip(&self.axes) {
            if *coordinate < axis.low + 1e-13 {
                *coordinate = axis.low;
            } else if *coordinate > axis.high - 1e-13 {
                *coordinate = axis.high;
            }
        }
        for feller in self.feller() {
            for (param, power) in FELLER {
                if let Some(index) = (0..self.axes.len())
                    .find(|&index| self.axes[index].param == param && feller.normal[index] != 0.0)
                {
                    let Axis { low, high, .. } = self.axes[index];
                    point[index] =
                        (point[index] + feller.slack(&point).min(0.0) / power).clamp(low, high);
                }
            }
        }
        point
    }

    /// The same for a model, which may have these pieces.
    pub fn point_of(&self, model: &Model) -> DVector<f64> {
        let coordinate = |axis: &Axis| {
            axis.coordinate(model.piece(axis.piece.unwrap_or(0)).params()[axis.param])
        };
        self.confine(DVector::from_iterator(self.axes.len(), self.axes.iter().map(coordinate)))
    }

    /// Those of the first piece.
    pub fn params(&self, point: &DVector<f64>) -> Params {
        self.params_in(0, point)
    }

    pub fn params_in(&self, piece: usize, point: &DVector<f64>) -> Params {
        let mut params = self.lower;
        for (&coordinate, axis) in
            point.iter().zip(&self.axes).filter(|(_, axis)| axis.holds_in(piece))
        {
            let (lower, upper) = (self.lower[axis.param], self.upper[axis.param]);
            params[axis.param] = match axis.offset {
                _ if coordinate == axis.low && lower > 0.0 => lower,
                _ if coordinate == axis.high => upper,
                Some(offset) if offset > 0.0 && coordinate == axis.low => lower,
                Some(offset) => (coordinate.exp() - offset).clamp(lower, upper),
                None => coordinate,
            };
        }
        params
    }

    pub fn model(&self, point: &DVector<f64>) -> Result<Model> {
        let Pieces { knots, varying } = &self.pieces;
        if knots.is_empty() {
            return Model::new(self.kind, &self.params(point));
        }
        Model::of_pieces(self.kind, knots, varying, |piece| self.params_in(piece, point))
    }
}
