//! Digitals. With the probabilities of exercise p1 and p2, a call is worth F p1 - K p2, and its derivative in F is p1.

use super::{Priced, Scene};
use crate::contract::OptionType;
use crate::error::Result;
use crate::fourier::PriceAndDelta;

/// It pays the share if `is_asset`, and else 1.
pub(super) fn price(
    scene: &Scene,
    option_type: OptionType,
    strike: f64,
    is_asset: bool,
) -> Result<Priced> {
    let (maturity, forward) = (scene.trade.maturity, scene.forward(scene.trade.maturity));
    // The option that is out of the money loses no digits to an intrinsic value.
    let out = if forward < strike { OptionType::Call } else { OptionType::Put };
    let PriceAndDelta { price, delta } =
        scene.under(scene.model.law_from(scene.now, maturity), out, forward, strike)?;
    let chance =
        if is_asset { delta.abs() } else { ((forward * delta - price) / strike).abs().min(1.0) };
    let scale = if is_asset { forward } else { 1.0 };
    Ok(Priced {
        price: scale * if option_type == out { chance } else { 1.0 - chance },
        scale,
        fair_strike: None,
    })
}
