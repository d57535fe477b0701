//! The sum of squares that a fit minimises, with its Jacobian.

use nalgebra::{DMatrix, DVector};

use super::quote::{Quote, Target};
use super::space::Space;
use crate::error::{Error, Result, check_range};
use crate::fourier::{Need, Surface, by_maturity};
use crate::memory::{self, invalid};
use crate::model::{MAX_PARAMS, Params};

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
            return Err(invalid!("the relative norm needs a price above zero"));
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
                return Err(invalid!("weights by spread need an ask above a bid"));
            }
            _ => 1.0,
        };
        Ok(Target { weight, ..target })
    };
    let named = |(index, quote)| {
        weigh(quote).map_err(|cause| Error::Quote { index, cause: Box::new(cause) })
    };
    let mut targets = memory::try_collect(quotes.iter().enumerate().map(named))?;
    if weights == Weights::Maturity {
        for group in by_maturity(targets.iter().map(|target| target.maturity))?.groups() {
            group.iter().for_each(|&index| targets[index].weight = 1.0 / group.len() as f64);
        }
    }
    if weights != Weights::Given {
        let mean = targets.iter().map(|target| target.weight).sum::<f64>() / targets.len() as f64;
        targets.iter_mut().for_each(|target| target.weight /= mean);
    }
    Ok(targets)
}

pub(super) fn surface(targets: &[Target]) -> Result<Surface> {
    let options = targets.iter().map(|target| (target.maturity, target.legs.moneyness));
    Surface::new(&memory::collect(options)?)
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
    pub fn new(targets: Vec<Target>, norm: Norm, penalty: Penalty) -> Result<Self> {
        Ok(Self { surface: surface(&targets)?, targets, norm, penalty })
    }

    /// The same quotes in another norm, with no penalty.
    pub fn in_norm(&self, norm: Norm) -> Result<Self> {
        let targets = memory::collect(self.targets.iter().copied())?;
        Self::new(targets, norm, Penalty { weight: 0.0, ..self.penalty })
    }

    /// About the same objective from at most `most` quotes, spread evenly over the surface.
    pub fn thinned(&self, most: usize) -> Result<Self> {
        let mut sorted = memory::collect(self.targets.iter().enumerate())?;
        sorted.sort_unstable_by(|(first, a), (second, b)| {
            let by_moneyness = a.legs.moneyness.total_cmp(&b.legs.moneyness);
            a.maturity.total_cmp(&b.maturity).then(by_moneyness).then(first.cmp(second))
        });
        let pick = |run: &[(usize, &Target)]| Target {
            weight: run.iter().map(|(_, target)| target.weight).sum(),
            ..*run[run.len() / 2].1
        };
        let picked = sorted.chunks(sorted.len().div_ceil(most)).map(pick).collect();
        Self::new(picked, self.norm, self.penalty)
    }

    /// A cost so small that the quotes are matched to about the accuracy of the prices.
    pub fn negligible(&self) -> f64 {
        let size =
            |target: &Target| if self.norm == Norm::Price { target.legs.unit() } else { 1.0 };
        self.targets.iter().map(|target| target.weight * (1e-10 * size(target)).powi(2)).sum()
    }

    /// The objective at a point, unless the model there cannot be priced.
    pub fn evaluate(
        &self,
        space: &Space,
        point: DVector<f64>,
        with_jacobian: bool,
    ) -> Option<Evaluation> {
        let params = space.params(&point);
        let model = space.model(&params)?;
        let axes = if with_jacobian { &space.axes[..] } else { &[] };
        let stretch: Vec<f64> = axes.iter().map(|axis| axis.stretch(params[axis.param])).collect();
        // Black-Scholes needs no price to know its volatility, nor its derivative in V0.
        let flat =
            model.law(1.0).normal_variance().filter(|&variance| variance > 0.0).map(f64::sqrt);

        // The Jacobian is never stored: each of its rows is added to J'r and J'J as it comes.
        let mut squares = 0.0;
        let mut sums = [[0.0; MAX_PARAMS]; MAX_PARAMS + 1];
        let need =
            Need { tolerance: TOLERANCE, wings: self.norm != Norm::Price, gradient: with_jacobian };
        let converged = self.surface.evaluate(model, need, &mut |index, found, derivatives| {
            let target = &self.targets[index];
            let (error, factor, derivatives) = match (self.norm, flat) {
                (Norm::Volatility, Some(flat)) => {
                    (flat - target.volatility, 0.5 / flat, &[1.0][..])
                }
                (Norm::Volatility, None) => match target.volatility_error(found) {
                    (error, true) if with_jacobian => {
                        let factor = self.norm.per_time_value(target, target.volatility + error);
                        (error, factor, derivatives)
                    }
                    (error, _) => (error, 0.0, derivatives),
                },
                _ => {
                    let factor = self.norm.per_time_value(target, target.volatility);
                    (factor * (found.value - target.time_value), factor, derivatives)
                }
            };
            squares += target.weight * error * error;
            let mut row = [0.0; MAX_PARAMS];
            for ((entry, axis), stretch) in row.iter_mut().zip(axes).zip(&stretch) {
                *entry = factor * derivatives[axis.slot] * stretch;
            }
            for (sums, multiple) in sums.iter_mut().zip([error].iter().chain(&row[..axes.len()])) {
                for (sum, entry) in sums.iter_mut().zip(row) {
                    *sum += target.weight * multiple * entry;
                }
            }
        });

        let mut gradient = DVector::from_column_slice(&sums[0][..axes.len()]);
        let mut hessian =
            DMatrix::from_fn(axes.len(), axes.len(), |i, j| sums[1 + i.max(j)][i.min(j)]);
        let (Penalty { weight, towards }, mut penalty) = (self.penalty, 0.0);
        for (column, axis) in
            space.axes.iter().enumerate().filter(|(_, axis)| !towards[axis.param].is_nan())
        {
            let moved = point[column] - axis.coordinate(towards[axis.param]);
            penalty += weight * moved * moved;
            if with_jacobian {
                gradient[column] += weight * moved;
                hessian[(column, column)] += weight;
            }
        }
        let cost = squares + penalty;
        (converged && (cost + hessian.trace()).is_finite()).then_some(Evaluation {
            point,
            cost,
            penalty,
            gradient,
            hessian,
        })
    }
}
