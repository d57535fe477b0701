//! Swaps on the realised variance Q, and on its root.

use super::root::expected_root;
use super::{Priced, Scene};
use crate::error::Result;

/// The sum of squared returns that is known today, and the years over which Q is taken.
fn so_far(scene: &Scene) -> (f64, f64) {
    let (elapsed, volatility) = scene.trade.realised();
    (elapsed * volatility * volatility, elapsed + scene.trade.maturity)
}

pub(super) fn variance(scene: &Scene, strike: f64) -> Result<Priced> {
    let Scene { model, trade, now, .. } = *scene;
    let (mut sum, years) = so_far(scene);
    if trade.dates().is_empty() {
        sum += model.mean_variation([now, trade.maturity]);
    }
    // The first return runs from the last fixing, or else from today's spot.
    let (mut start, mut log_forward) =
        (now, trade.fixings().first().map_or(0.0, |last| (last / scene.market.spot).ln()));
    for &end in trade.dates().iter().filter(|date| **date > 0.0) {
        let [mean, variance] = model.moments_of_return(now, [start, end]);
        sum += variance + (mean + scene.carry(end) - log_forward).powi(2);
        (start, log_forward) = (end, scene.carry(end));
    }
    let fair = sum / years;
    Ok(Priced {
        price: fair - strike * strike,
        scale: fair.max(strike * strike),
        fair_strike: Some(fair.sqrt()),
    })
}

pub(super) fn volatility(scene: &Scene, strike: f64) -> Result<Priced> {
    let ((known, years), period) = (so_far(scene), [scene.now, scene.trade.maturity]);
    let log_laplace = |z: f64| scene.model.laplace_of_variation(z, period) - z * known;
    let fair =
        expected_root(known + scene.model.mean_variation(period), log_laplace) / years.sqrt();
    Ok(Priced { price: fair - strike, scale: fair.max(strike), fair_strike: Some(fair) })
}
