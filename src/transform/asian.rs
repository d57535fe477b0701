//! Geometric Asians. In the logarithm of the mean, each return has the weight of the fixings that come after it.

use super::{Priced, Scene};
use crate::contract::OptionType;
use crate::error::Result;
use crate::memory;
use crate::model::Stage;

pub(super) fn price(scene: &Scene, option_type: OptionType, strike: f64) -> Result<Priced> {
    let (fixings, dates) = (scene.trade.fixings(), scene.trade.dates_to_come());
    let count = (fixings.len() + dates.len()) as f64;
    let levels = fixings.iter().copied().chain(dates.iter().map(|&date| scene.forward(date)));
    // Over the spot, the logarithms are small, and so are their rounding errors.
    let spot = scene.market.spot;
    let mean = levels.map(|level| (level / spot).ln()).sum::<f64>() / count;
    if dates.is_empty() {
        return scene.option(scene.model.law(0.0), option_type, spot * mean.exp(), strike);
    }
    let stage = |(number, &date)| Stage::weighted(date, (dates.len() - number) as f64 / count);
    let stages = memory::collect(dates.iter().enumerate().map(stage))?;
    let path = scene.model.path(scene.now, &stages);
    let convexity = path.at(1.0.into(), Default::default()).today.re;
    scene.option(path.law(convexity), option_type, spot * (mean + convexity).exp(), strike)
}
