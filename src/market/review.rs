//! What a user should be told about a fit.

use super::chain::Chain;
use super::parity::median;
use crate::calibrate::{Fit, FittedQuote, Norm, Quote, Stop};
use crate::fourier::Pricer;
use crate::model::Param;
use crate::note::Note;
use crate::wording::rounded;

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
        warnings.into_iter().map(Note::warning).chain(self.neglected_wings(fit)).collect()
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
