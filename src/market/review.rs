//! What a user should be told about a fit.

use super::chain::Chain;
use super::parity::median;
use crate::analytic::Black;
use crate::calibrate::{Fit, FittedQuote, Norm, Quote, Stop};
use crate::fourier::Pricer;
use crate::model::Param;
use crate::note::Note;
use crate::time::DAYS_A_YEAR;
use crate::wording::rounded;

/// Quotes nearer to expiry, or of a smaller delta, are the *fringe* of a chain. A tick is much of their
/// price, and no diffusion reaches them.
const FRINGE_DAYS: f64 = 6.5;
const FRINGE_DELTA: f64 = 0.05;

impl Chain {
    /// Warnings and advice about a fit of these quotes.
    pub(super) fn review(&self, fit: &Fit) -> Vec<Note> {
        let mut warnings = Vec::new();
        if fit.stop != Stop::Converged {
            warnings.push("the search did not converge, so this may not be a minimum".into());
        }
        let is_default = |param: &Param| {
            (0..=fit.model.knots().len())
                .any(|piece| param.is_default_bound(fit.model.piece(piece).params()[*param]))
        };
        let stopped: Vec<_> = fit.at_bound.iter().copied().filter(is_default).collect();
        if !stopped.is_empty() {
            warnings.push(format!(
                "the fit ends on the default bound of {}, so the bound chose that value and not the quotes \
                 (`bounds` moves it, and a simpler `model` may do)",
                Param::names(&stopped)
            ));
        }
        if fit.without_volatility > 0 {
            warnings.push(format!(
                "the model's price of {} quotes is too near a no-arbitrage bound to have a volatility, and \
                 the RMSE in volatility leaves them out",
                fit.without_volatility
            ));
        }
        if let Some(spot) = self.other_spot(fit) {
            let spot = rounded(spot, 5);
            warnings.push(format!(
                "the quotes deep in the money imply a spot near {spot}: check it, and give `spot`"
            ));
        }
        warnings.extend(self.ruling_fringe(fit).or_else(|| self.ruling_quote(fit)));
        warnings.into_iter().map(Note::warning).chain(self.neglected_wings(fit)).collect()
    }

    /// What to say of a poor fit, if most of its squared error is that of a few quotes of the fringe.
    fn ruling_fringe(&self, fit: &Fit) -> Option<String> {
        let square = |fitted| squared_error(fitted, fit.norm);
        let is_fringe = |(quote, fitted): &(&Quote, &FittedQuote)| {
            let (maturity, moneyness) = (quote.contract.maturity, quote.contract.legs().moneyness);
            let black = Black { moneyness, stdev: fitted.market_volatility * maturity.sqrt() };
            DAYS_A_YEAR * maturity < FRINGE_DAYS || black.lesser_delta() < FRINGE_DELTA
        };
        let fringe = self.quotes.iter().zip(&fit.quotes).filter(is_fringe);
        let mut worst: Vec<_> = fringe.map(|own| square(own.1)).collect();
        worst.sort_unstable_by(|a, b| b.total_cmp(a));
        worst.truncate(fit.quotes.len() / 20);
        let share = worst.iter().sum::<f64>() / fit.quotes.iter().map(square).sum::<f64>();
        (share > 0.5 && fit.rmse_volatility > 0.01).then(|| {
            format!(
                "{} of the {} quotes make {:.0}% of the squared error, and so rule the fit. Each is within a week of \
                 expiry or below 5 delta: `expiries` 7d:10y and `min-delta` 0.05 leave such quotes out",
                worst.len(), fit.quotes.len(), 100.0 * share
            )
        })
    }

    /// What to say if one quote of many makes a third of the squared error, and is far from the model.
    fn ruling_quote(&self, fit: &Fit) -> Option<String> {
        let square = |fitted| squared_error(fitted, fit.norm);
        let all = self.lines.iter().zip(&fit.quotes);
        let (line, worst) = all.max_by(|a, b| square(a.1).total_cmp(&square(b.1)))?;
        let share = square(worst) / fit.quotes.iter().map(square).sum::<f64>();
        let is_far = worst.volatility_error().abs() > 0.15 * worst.market_volatility;
        (share > 1.0 / 3.0 && is_far && fit.quotes.len() >= 12 && !self.is_edited()).then(|| {
            format!(
                "the quote on line {line} makes {:.0}% of the squared error, and so steers the fit: check it",
                100.0 * share
            )
        })
    }

    /// Errors in price weigh each volatility by its vega, so that the cheap wings hardly count.
    fn neglected_wings(&self, fit: &Fit) -> Option<Note> {
        let is_central = |(quote, fitted): &(&Quote, &FittedQuote)| {
            let deviation = fitted.market_volatility * quote.contract.maturity.sqrt();
            quote.contract.legs().moneyness.abs() < deviation
        };
        let central = self.quotes.iter().zip(&fit.quotes).filter(is_central);
        let typical = median(central.map(|(_, fitted)| fitted.volatility_error().abs()))?;
        (fit.norm == Norm::Price && fit.rmse_volatility > (4.0 * typical).max(0.01)).then(|| {
            Note::new(format!(
                "a fit of prices neglects the wings: the RMSE in volatility is {}%, though near the money a \
                 typical error is {}% (`norm` vol fits the whole smile)",
                rounded(100.0 * fit.rmse_volatility, 3),
                rounded(100.0 * typical, 2)
            ))
        })
    }

    /// The spot that the quotes imply, if it is plainly not the one given. Under any model, an option
    /// that is sure to be exercised moves with the spot, so its error measures the spot's.
    fn other_spot(&self, fit: &Fit) -> Option<f64> {
        let contracts: Vec<_> = self.quotes.iter().map(|quote| quote.contract).collect();
        let all = Pricer::new(fit.model).greeks_all(&contracts).into_iter().zip(&fit.quotes);
        let sure = all.filter_map(|(greeks, fitted)| {
            Some((greeks.ok().filter(|greeks| greeks.p1 > 0.99)?.delta, fitted))
        });
        let shifts: Vec<_> = sure.map(|(delta, fitted)| -fitted.price_error() / delta).collect();
        let (spot, shift) = (contracts.first()?.spot, median(shifts.iter().copied())?);
        (shifts.len() >= 5 && shift.abs() > 0.003 * spot).then_some(spot + shift)
    }
}

/// A quote's part of the objective, or 0 if it has no error in this norm.
fn squared_error(fitted: &FittedQuote, norm: Norm) -> f64 {
    let error = match norm {
        Norm::Price => fitted.price_error(),
        Norm::Relative => fitted.price_error() / fitted.market_price,
        Norm::Volatility => fitted.volatility_error(),
    };
    (fitted.weight * error * error).max(0.0)
}
