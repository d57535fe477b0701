//! The sum of squares that a fit minimises, with its Jacobian.

use nalgebra::{DMatrix, DVector};

use super::gram::Gram;
use super::quote::{Quote, Target};
use super::space::Space;
use crate::error::{Error, Result, check_range};
use crate::fourier::{Need, Surface, TimeValue, by_maturity};
use crate::memory::{self, invalid};
use crate::model::{Model, Params};

/// About the most quotes of a [sketch](Objective::sketch), and the fewest expiries that it keeps.
const SKETCHED_QUOTES: usize = 40;
const SKETCHED_EXPIRIES: usize = 4;

/// How finely an objective is computed and minimised.
#[derive(Clone, Copy)]
pub(super) struct Precision {
    /// The tolerance of the prices.
    tolerance: f64,
    /// An error of this size in every quote's time value or volatility counts as none.
    negligible: f64,
    /// A descent ends when a step promises less than this fraction of the cost. The parameters are
    /// then right to about its square root, in standard errors.
    pub converged: f64,
}

impl Precision {
    /// For the fit itself.
    const FINE: Self = Self { tolerance: 1e-12, negligible: 1e-10, converged: 1e-10 };
    /// For the search of the valley in which that starts.
    pub const ROUGH: Self = Self { tolerance: 1e-6, negligible: 1e-7, converged: 1e-6 };
    /// For the first steps from scattered starts, which have only to find the way down.
    pub const COARSE: Self = Self { tolerance: 5e-4, converged: 1e-3, ..Self::ROUGH };
}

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
            Self::Price => target.legs.scale(),
            Self::Relative => target.legs.scale() / target.price,
            Self::Volatility => 1.0 / target.vega(volatility),
        };
        if factor.is_finite() { factor } else { 0.0 }
    }
}

/// Checks the quotes and gives each its weight.
pub(super) fn weighted(quotes: &[Quote], norm: Norm, weights: Weights) -> Result<Vec<Target>> {
    let weigh = |quote| {
        let target = Target::new(quote)?;
        if norm == Norm::Relative && target.price < 1e-100 * target.legs.scale() {
            return Err(invalid!("the relative norm needs a price above zero"));
        }
        let weight = match (weights, target.spread) {
            (Weights::Given, _) => {
                check_range("the weight", target.weight, 0.0, 1e100).map(|()| target.weight)?
            }
            (Weights::Spread, Some((bid, ask))) if ask > bid => {
                let spread = (ask - bid) / target.legs.scale()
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
    /// What multiplies each squared move.
    pub weights: Params,
    /// NaN for a parameter that is not pulled.
    pub towards: Params,
    /// What multiplies each squared step from one piece to the next.
    pub smoothing: f64,
}

pub(super) struct Objective {
    pub targets: Vec<Target>,
    pub norm: Norm,
    pub precision: Precision,
    pub penalty: Penalty,
    pub surface: Surface,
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
        Ok(Self { surface: surface(&targets)?, targets, norm, precision: Precision::FINE, penalty })
    }

    /// The same quotes in another norm, with no penalty.
    pub fn in_norm(&self, norm: Norm) -> Result<Self> {
        let targets = memory::collect(self.targets.iter().copied())?;
        Ok(Self {
            precision: self.precision,
            ..Self::new(targets, norm, Penalty { weights: Params::default(), ..self.penalty })?
        })
    }

    /// About the same objective, from at most `most` quotes, spread evenly over the surface.
    pub fn thinned(&self, most: usize, precision: Precision) -> Result<Self> {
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
        Ok(Self { precision, ..Self::new(picked, self.norm, self.penalty)? })
    }

    /// A rough likeness of the objective, for the first steps from scattered starts. An expiry costs as
    /// much as a dozen strikes, so only a few are kept, among them the first and the last. Few quotes need no sketch.
    pub fn sketch(&self) -> Result<Option<Self>> {
        if self.targets.len() <= 3 * SKETCHED_QUOTES / 2 {
            return Ok(None);
        }
        let expiries = by_maturity(self.targets.iter().map(|target| target.maturity))?;
        let mut groups = expiries.groups().collect::<Vec<_>>();
        groups.sort_unstable_by(|a, b| {
            self.targets[a[0]].maturity.total_cmp(&self.targets[b[0]].maturity)
        });
        let count = SKETCHED_EXPIRIES
            .max(SKETCHED_QUOTES * groups.len() / self.targets.len())
            .min(groups.len());
        let kept =
            (0..count).flat_map(|number| groups[number * (groups.len() - 1) / (count - 1).max(1)]);
        let mut targets: Vec<_> = kept.map(|&index| self.targets[index]).collect();
        let [all, own] = [&self.targets, &targets]
            .map(|each| each.iter().map(|target| target.weight).sum::<f64>());
        targets.iter_mut().for_each(|target| target.weight *= all / own);
        Self::new(targets, self.norm, self.penalty)?
            .thinned(SKETCHED_QUOTES, Precision::COARSE)
            .map(Some)
    }

    /// A cost so small that the quotes are matched to about the accuracy of the prices.
    pub fn negligible(&self) -> f64 {
        let size =
            |target: &Target| if self.norm == Norm::Price { target.legs.scale() } else { 1.0 };
        self.targets
            .iter()
            .map(|target| target.weight * (self.precision.negligible * size(target)).powi(2))
            .sum()
    }

    /// The objective at a point, unless the model there cannot be priced.
    pub fn evaluate(
        &self,
        space: &Space,
        point: DVector<f64>,
        with_jacobian: bool,
    ) -> Option<Evaluation> {
        let model = space.model(&point).ok()?;
        let need = Need {
            tolerance: self.precision.tolerance,
            wings: self.norm != Norm::Price,
            gradient: with_jacobian,
            volatility: self.norm == Norm::Volatility,
            after: f64::MIN,
        };
        let (squares, mut gradient, mut hessian) = if model.knots().is_empty() {
            self.squares(space, &model, need)
        } else {
            self.by_pieces(space, &model, need)
        }?;
        let (Penalty { weights, towards, smoothing }, mut penalty) = (self.penalty, 0.0);
        for (column, axis) in
            space.axes.iter().enumerate().filter(|(_, axis)| !towards[axis.param].is_nan())
        {
            let weight = weights[axis.param];
            let moved = point[column] - axis.coordinate(towards[axis.param]);
            penalty += weight * moved * moved;
            if with_jacobian {
                gradient[column] += weight * moved;
                hessian[(column, column)] += weight;
            }
        }
        // The axes of one parameter's pieces are side by side.
        for later in (0..space.axes.len()).filter(|&column| space.axes[column].piece > Some(0)) {
            let step = point[later] - point[later - 1];
            penalty += smoothing * step * step;
            for (own, other, sign) in [(later, later - 1, 1.0), (later - 1, later, -1.0)]
                .into_iter()
                .filter(|_| with_jacobian)
            {
                gradient[own] += smoothing * step * sign;
                hessian[(own, own)] += smoothing;
                hessian[(own, other)] -= smoothing;
            }
        }
        let cost = squares + penalty;
        (cost + hessian.trace()).is_finite().then_some(Evaluation {
            point,
            cost,
            penalty,
            gradient,
            hessian,
        })
    }

    /// r'r, J'r and J'J under a model without pieces.
    fn squares(
        &self,
        space: &Space,
        model: &Model,
        need: Need,
    ) -> Option<(f64, DVector<f64>, DMatrix<f64>)> {
        let axes = if need.gradient { &space.axes[..] } else { &[] };
        let stretch: Vec<f64> =
            axes.iter().map(|axis| axis.stretch(model.params()[axis.param])).collect();
        // Black-Scholes needs no price to know its volatility, nor its derivative in V0.
        let flat =
            model.law(1.0).normal_variance().filter(|&variance| variance > 0.0).map(f64::sqrt);

        let mut rows = Gram::new(axes.len());
        let converged = self.surface.evaluate(model, need, &mut |index, found, derivatives| {
            let target = &self.targets[index];
            let ((error, factor), derivatives) = match (self.norm, flat) {
                (Norm::Volatility, Some(flat)) => {
                    ((flat - target.volatility, 0.5 / flat), &[1.0][..])
                }
                _ => (self.residual(target, found), derivatives),
            };
            let row = rows.push(error, target.weight);
            for ((entry, axis), stretch) in row.zip(axes).zip(&stretch) {
                *entry = factor * derivatives[axis.slot] * stretch;
            }
        });
        converged.then(|| rows.finish())
    }

    /// A quote's error, and the error's derivative in the model's time value.
    #[inline(always)]
    pub fn residual(&self, target: &Target, found: TimeValue) -> (f64, f64) {
        if self.norm != Norm::Volatility {
            let factor = self.norm.per_time_value(target, target.volatility);
            return (factor * (found.value - target.time_value), factor);
        }
        target.volatility_error(found)
    }
}
