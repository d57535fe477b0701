//! Forward starts. The payoff is S_reset (S_T / S_reset - strike)+, so up to the reset the share is the numeraire.

use super::{Priced, Scene};
use crate::contract::OptionType;
use crate::error::Result;
use crate::model::Stage;

pub(super) fn price(
    scene: &Scene,
    option_type: OptionType,
    strike: f64,
    reset: f64,
) -> Result<Priced> {
    let (model, maturity) = (scene.model, scene.trade.maturity);
    if reset <= 0.0 {
        let fixing = scene.trade.fixings().first().copied().unwrap_or(scene.market.spot);
        return scene.option(
            model.law_from(scene.now, maturity),
            option_type,
            scene.forward(maturity),
            strike * fixing,
        );
    }
    let stages = [Stage { end: reset, base: 1.0, weight: 0.0 }, Stage::weighted(maturity, 1.0)];
    let growth = (scene.carry(maturity) - scene.carry(reset)).exp();
    Ok(scene
        .option(model.path(scene.now, &stages).law(0.0), option_type, growth, strike)?
        .times(scene.forward(reset)))
}
