//! What a fit found.

use super::Calibrator;
use super::local::Stop;
use super::objective::{Evaluation, Norm, Objective, surface};
use super::quote::Target;
use super::space::Space;
use super::uncertainty::{Uncertainty, assess};
use crate::error::{Error, Result};
use crate::fourier::Need;
use crate::memory;
use crate::model::{Model, Param, Params};

/// A fitted model, and how well it fits.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fit {
    /// The model.
    pub model: Model,
    /// The norm that was minimised.
    pub norm: Norm,
    /// The weighted sum of squared errors in that norm, with the penalty if there is one. In the
    /// volatility norm, a quote without a model volatility adds the least error that it can have.
    pub objective: f64,
    /// The root mean square error of the prices, with equal weights.
    pub rmse_price: f64,
    /// The same for the implied volatilities, over the quotes for which the model has one. It is
    /// NaN if there is none.
    pub rmse_volatility: f64,
    /// For how many quotes the model's price is too near a no-arbitrage bound to have a volatility.
    pub without_volatility: usize,
    /// Each quote beside the model's value, in the order given.
    pub quotes: Vec<FittedQuote>,
    /// How the fit compares with the spreads, if any quote has one.
    pub spread: Option<SpreadFit>,
    /// 2 kappa theta / sigmav², in a model that has them. Below 1, the variance can reach zero. Of several pieces, it is the least.
    pub feller_ratio: Option<f64>,
    /// The free parameters that ended on a bound.
    pub at_bound: Vec<Param>,
    /// The standard errors. They ignore the default bounds. NaN for a parameter that is unused,
    /// fixed, or on a bound of the caller's own.
    pub std_errors: Params,
    /// The parameters that the quotes cannot tell apart, or hardly feel.
    pub unidentified: Vec<Param>,
    /// For a model with [pieces](super::Calibrator::with_pieces), the standard errors in each. The field above has the first's.
    pub piece_std_errors: Vec<Params>,
    /// The parameters with pieces that the quotes do not determine in some, each with that piece's number from 0.
    pub unidentified_pieces: Vec<(Param, usize)>,
    /// The steps of the whole search.
    pub iterations: u64,
    /// Why the last local fit ended.
    pub stop: Stop,
    pub(crate) basis: Basis,
}

/// What a model was fitted to, and how.
#[derive(Clone)]
pub(crate) struct Basis {
    pub calibrator: Calibrator,
    pub(super) targets: Vec<Target>,
}

impl std::fmt::Debug for Basis {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.calibrator.fmt(f)
    }
}

/// One quote beside the model's value.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct FittedQuote {
    /// The market's price.
    pub market_price: f64,
    /// The market's implied volatility.
    pub market_volatility: f64,
    /// The model's price.
    pub model_price: f64,
    /// The model's implied volatility, or NaN if its price is too near a no-arbitrage bound to
    /// have one.
    pub model_volatility: f64,
    /// Whether the model lies between the bid and the ask, if the quote has them.
    pub inside_spread: Option<bool>,
    /// What multiplies the squared error in the objective.
    pub weight: f64,
}

impl FittedQuote {
    /// The model's price less the market's.
    pub fn price_error(&self) -> f64 {
        self.model_price - self.market_price
    }

    /// The model's implied volatility less the market's.
    pub fn volatility_error(&self) -> f64 {
        self.model_volatility - self.market_volatility
    }
}

/// The fit of the quotes that have a bid and an ask, in price.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct SpreadFit {
    /// How many such quotes there are.
    pub quotes: usize,
    /// For how many the model lies between the bid and the ask.
    pub inside: usize,
    /// Their mean absolute error.
    pub mean_absolute_error: f64,
    /// Half of their mean spread.
    pub mean_half_spread: f64,
}

impl SpreadFit {
    /// Whether the mean absolute error is within the mean half spread (Crisostomo 2014).
    pub fn is_acceptable(&self) -> bool {
        self.mean_absolute_error <= self.mean_half_spread
    }

    fn new(targets: &[Target], fitted: &[FittedQuote]) -> Option<Self> {
        let spreads = || {
            targets.iter().zip(fitted).filter_map(|(target, fitted)| Some((target.spread?, fitted)))
        };
        spreads().next().map(|_| Self {
            quotes: spreads().count(),
            inside: fitted.iter().filter(|fitted| fitted.inside_spread == Some(true)).count(),
            mean_absolute_error: mean(spreads().map(|(_, fitted)| fitted.price_error().abs())),
            mean_half_spread: mean(spreads().map(|((bid, ask), _)| 0.5 * (ask - bid))),
        })
    }
}

/// NaN if there are no values.
fn mean(values: impl Iterator<Item = f64>) -> f64 {
    let (sum, count) = values.fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

impl Fit {
    /// `assessed` is the best point without the smoothing, which would hide what the quotes leave open.
    pub(super) fn new(
        objective: &Objective,
        space: &Space,
        basis: Basis,
        [best, assessed]: [&Evaluation; 2],
        iterations: u64,
        stop: Stop,
    ) -> Result<Self> {
        let (model, targets) = (space.model(&best.point)?, &basis.targets[..]);
        let mut quotes = memory::filled(FittedQuote::default(), targets.len())?;
        let need = Need {
            tolerance: 1e-12,
            wings: true,
            gradient: false,
            volatility: true,
            after: f64::MIN,
        };
        let converged = surface(targets)?.evaluate(&model, need, &mut |index, found, _| {
            let target = &targets[index];
            let model_price = target.legs.price(found.value);
            quotes[index] = FittedQuote {
                market_price: target.price,
                market_volatility: target.volatility,
                model_price,
                model_volatility: found
                    .volatility(&model, target.maturity, need.tolerance)
                    .unwrap_or(f64::NAN),
                inside_spread: target.spread.map(|(bid, ask)| (bid..=ask).contains(&model_price)),
                weight: target.weight,
            };
        });
        if !converged {
            return Err(Error::NoConvergence(
                "the fitted model cannot be priced: narrow the bounds",
            ));
        }
        let Uncertainty { mut at_bound, std_errors, unidentified } =
            assess(space, assessed, objective.targets.len());
        at_bound.dedup_by_key(|own| own.0);
        let ratio = |params: &Params| {
            2.0 * params[Param::Kappa] * params[Param::Theta] / params[Param::SigmaV].powi(2)
        };
        let ratios = (0..std_errors.len()).map(|piece| ratio(model.piece(piece).params()));
        let feller_ratio = ratios.fold(f64::NAN, f64::min);
        let volatility_errors =
            || quotes.iter().map(FittedQuote::volatility_error).filter(|error| !error.is_nan());
        Ok(Self {
            model,
            norm: objective.norm,
            objective: best.cost,
            rmse_price: mean(quotes.iter().map(|quote| quote.price_error().powi(2))).sqrt(),
            rmse_volatility: mean(volatility_errors().map(|error| error * error)).sqrt(),
            without_volatility: quotes.len() - volatility_errors().count(),
            spread: SpreadFit::new(targets, &quotes),
            quotes,
            feller_ratio: (!feller_ratio.is_nan()).then_some(feller_ratio),
            at_bound: at_bound.into_iter().map(|own| own.0).collect(),
            std_errors: std_errors[0],
            unidentified: unidentified
                .iter()
                .filter(|own| own.1.is_none())
                .map(|own| own.0)
                .collect(),
            unidentified_pieces: unidentified
                .iter()
                .filter_map(|own| Some((own.0, own.1?)))
                .collect(),
            piece_std_errors: if model.knots().is_empty() { Vec::new() } else { std_errors },
            iterations,
            stop,
            basis,
        })
    }
}
