//! The sum of squares that a fit minimises, with its Jacobian.

use nalgebra::{DMatrix, DVector};

use super::quote::{Quote, Target};
use super::space::Space;
use crate::error::{Error, Result, check_range};
use crate::fourier::{Need, Surface, by_maturity};
use crate::model::Params;

/// The tolerance of the prices in a search. Their true errors are far smaller.
const TOLERANCE: f64 = 1e-9;

/// How the error of a quote is measured.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Norm {
    /// The model's price less the market's.
    Price,
    /// The same over the market's price.
    Relative,
    /// The model's implied volatility less the market's.
    Volatility,
}

/// What multiplies each squared error. All but given weights are scaled to a mean of one.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Weights {
    /// Every quote counts alike.
    #[default]
    Equal,
    /// Each quote's own weight.
    Given,
    /// Every maturity counts alike, however many quotes it has.
    Maturity,
    /// The inverse of the bid-ask spread, measured in the norm.
    Spread,
}

impl Norm {
    /// The change in the error for a change in the time value, at this implied volatility.
    fn per_time_value(self, target: &Target, volatility: f64) -> f64 {
        let factor = match self {
            Self::Price => target.legs.unit(),
            Self::Relative => target.legs.unit() / target.price,
            Self::Volatility => 1.0 / target.vega(volatility),
        };
        if factor.is_finite() { factor } else { 0.0 }
    }
}

/// Checks the quotes and gives each its weight.
pub(super) fn weighted(quotes: &[Quote], norm: Norm, weights: Weights) -> Result<Vec<Target>> {
    let weigh = |quote| {
        let target = Target::new(quote)?;
        if norm == Norm::Relative && target.price < 1e-100 * target.legs.unit() {
            return Err(Error::Invalid("the relative norm needs a price above zero".into()));
        }
        let weight = match (weights, target.spread) {
            (Weights::Given, _) => {
                check_range("the weight", target.weight, 0.0, 1e100).map(|()| target.weight)?
            }
            (Weights::Spread, Some((bid, ask))) if ask > bid => {
                let spread = (ask - bid) / target.legs.unit()
                    * norm.per_time_value(&target, target.volatility);
                if spread > 0.0 { 1.0 / spread } else { 0.0 }
            }
            (Weights::Spread, _) => {
                return Err(Error::Invalid("weights by spread need an ask above a bid".into()));
            }
            _ => 1.0,
        };
        Ok(Target { weight, ..target })
    };
    let named = |(index, quote)| {
        weigh(quote).map_err(|cause| Error::Quote { index, cause: Box::new(cause) })
    };
    let mut targets: Vec<Target> = quotes.iter().enumerate().map(named).collect::<Result<_>>()?;
    if weights == Weights::Maturity {
        for group in by_maturity(targets.iter().map(|target| target.maturity)).groups() {
            group.iter().for_each(|&index| targets[index].weight = 1.0 / group.len() as f64);
        }
    }
    if weights != Weights::Given {
        let mean = targets.iter().map(|target| target.weight).sum::<f64>() / targets.len() as f64;
        targets.iter_mut().for_each(|target| target.weight /= mean);
    }
    Ok(targets)
}

pub(super) fn surface(targets: &[Target]) -> Surface {
    Surface::new(
        &targets.iter().map(|target| (target.maturity, target.legs.moneyness)).collect::<Vec<_>>(),
    )
}

/// A pull towards earlier parameters.
#[derive(Clone, Copy)]
pub(super) struct Penalty {
    pub weight: f64,
    /// NaN for a parameter that is not pulled.
    pub towards: Params,
}

pub(super) struct Objective {
    pub targets: Vec<Target>,
    pub norm: Norm,
    penalty: Penalty,
    surface: Surface,
}

/// The objective near a point of a [`Space`].
#[derive(Clone)]
pub(super) struct Evaluation {
    pub point: DVector<f64>,
    /// The sum of squared residuals, and the part of it that is the penalty.
    pub cost: f64,
    pub penalty: f64,
    /// J'r and J'J, for the residuals r and their Jacobian J. Empty unless asked for.
    pub gradient: DVector<f64>,
    pub hessian: DMatrix<f64>,
}

impl Objective {
    pub fn new(targets: Vec<Target>, norm: Norm, penalty: Penalty) -> Self {
        Self { surface: surface(&targets), targets, norm, penalty }
    }

    /// The same quotes in another norm, with no penalty.
    pub fn in_norm(&self, norm: Norm) -> Self {
        Self::new(self.targets.clone(), norm, Penalty { weight: 0.0, ..self.penalty })
    }

    /// About the same objective from at most `most` quotes, spread evenly over the surface.
    pub fn thinned(&self, most: usize) -> Self {
        let mut sorted = self.targets.clone();
        sorted.sort_by(|a, b| {
            a.maturity.total_cmp(&b.maturity).then(a.legs.moneyness.total_cmp(&b.legs.moneyness))
        });
        let pick = |run: &[Target]| Target {
            weight: run.iter().map(|target| target.weight).sum(),
            ..run[run.len() / 2]
        };
        Self::new(
            sorted.chunks(sorted.len().div_ceil(most)).map(pick).collect(),
            self.norm,
            self.penalty,
        )
    }

    /// A cost so small that the quotes are matched to about the accuracy of the prices.
    pub fn negligible(&self) -> f64 {
        let size =
            |target: &Target| if self.norm == Norm::Price { target.legs.unit() } else { 1.0 };
        self.targets.iter().map(|target| target.weight * (1e-10 * size(target)).powi(2)).sum()
    }

    /// The objective at a point, unless the model there cannot be priced.
    pub fn evaluate(&self, space: &Space, point: DVector<f64>, slopes: bool) -> Option<Evaluation> {
        let params = space.params(&point);
        let axes = if slopes { &space.axes[..] } else { &[] };
        let stretch: Vec<f64> = axes.iter().map(|axis| axis.stretch(params[axis.param])).collect();
        let mut residuals = DVector::zeros(self.targets.len());
        let mut jacobian = DMatrix::zeros(self.targets.len(), axes.len());

        let need = Need { tolerance: TOLERANCE, wings: self.norm != Norm::Price, slopes };
        let converged = self.surface.evaluate(space.model(&params)?, need, &mut |index, model| {
            let target = &self.targets[index];
            let (error, factor) = if self.norm == Norm::Volatility {
                let (volatility, exact) = target.implied(model.value, model.error);
                let factor = if exact && slopes {
                    self.norm.per_time_value(target, volatility)
                } else {
                    0.0
                };
                (volatility - target.volatility, factor)
            } else {
                let factor = self.norm.per_time_value(target, target.volatility);
                (factor * (model.value - target.time_value), factor)
            };
            let root_weight = target.weight.sqrt();
            residuals[index] = root_weight * error;
            for (column, axis) in axes.iter().enumerate() {
                jacobian[(index, column)] =
                    root_weight * factor * model.slopes[axis.slot] * stretch[column];
            }
        });

        let (mut gradient, mut hessian) = (jacobian.tr_mul(&residuals), jacobian.tr_mul(&jacobian));
        let (Penalty { weight, towards }, mut penalty) = (self.penalty, 0.0);
        for (column, axis) in
            space.axes.iter().enumerate().filter(|(_, axis)| !towards[axis.param].is_nan())
        {
            let moved = point[column] - axis.coordinate(towards[axis.param]);
            penalty += weight * moved * moved;
            if slopes {
                gradient[column] += weight * moved;
                hessian[(column, column)] += weight;
            }
        }
        let cost = residuals.norm_squared() + penalty;
        (converged && (cost + hessian.trace()).is_finite()).then_some(Evaluation {
            point,
            cost,
            penalty,
            gradient,
            hessian,
        })
    }
}
