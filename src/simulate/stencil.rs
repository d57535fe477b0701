//! Derivatives as differences between *variants* of a trade, all of which are paid on the same noise.
//!
//! The steps are long, since a barrier or QE's switch between its two laws makes a short difference noisy.
//! Their bias is about 1e-4 of a derivative, and most of that goes with the control, whose exact prices
//! are differenced over a [shorter step](SHORTER).

use super::claim::Terms;
use super::course::{Course, World};
use crate::error::Result;
use crate::model::Param;

/// A step as a fraction of the distance over which a price changes.
pub(super) const STEP: f64 = 0.04;
pub(super) const SHORTER: f64 = 0.1;
/// The spots of the unmoved world's variants, in steps from the trade's own.
pub(super) const SPOTS: [f64; 5] = [0.0, -2.0, -1.0, 1.0, 2.0];

/// What is estimated of a trade.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Output {
    Price,
    Delta,
    Gamma,
    Theta,
    /// The derivative in a shift of the rates, of the yields, or of both.
    Rho([bool; 2]),
    Derivative(Param),
    /// Vanna needs the worlds of volga, so volga must be among the outputs too.
    Vanna,
    Volga,
}

impl Output {
    /// How often the price is differentiated.
    pub(super) fn order(self) -> i32 {
        match self {
            Self::Price => 0,
            Self::Gamma | Self::Vanna | Self::Volga => 2,
            _ => 1,
        }
    }
}

/// The two worlds of a derivative, by how far the input is moved in each.
#[derive(Clone, Copy)]
pub(super) struct Moves {
    pub output: Output,
    pub by: [f64; 2],
}

impl Moves {
    /// There are none for the outputs that need only other spots. `shortest` is the least horizon of any trade.
    pub fn new(output: Output, world: &World, course: &Course, shortest: f64) -> Option<Self> {
        let central = |step: f64| [-step, step];
        let by = match output {
            Output::Price | Output::Delta | Output::Gamma | Output::Vanna => return None,
            // A second difference magnifies QE's noise most, and a variance that moves makes prices smooth in V0.
            Output::Volga => {
                let steps = if world.model.params()[Param::SigmaV] > 0.0 { 5.0 } else { 2.0 };
                central(steps * STEP * world.model.volatility_scale())
            }
            Output::Theta => central((STEP * shortest).min(0.25 * course.periods[0].length())),
            Output::Rho(_) => central(0.1 * STEP / course.horizon().sqrt().max(1.0)),
            Output::Derivative(param) => {
                let ((least, most), (lowest, highest)) =
                    (world.model.range_in_focus(param), param.domain());
                let step = STEP
                    * param
                        .log_offset()
                        .map_or(if param == Param::M0 { 0.1 } else { 0.4 }, |offset| {
                            least + offset
                        });
                match (least - step < lowest, most + step > highest) {
                    (false, false) => central(step),
                    (true, _) => [step, 2.0 * step],
                    (false, true) => [-step, -2.0 * step],
                }
            }
        };
        Some(Self { output, by })
    }

    /// The spots of each world's variants, in steps from the trade's own.
    pub fn spots(&self) -> &'static [f64] {
        if self.output == Output::Volga { &[0.0, -1.0, 1.0] } else { &[0.0] }
    }

    pub fn world<'a>(&self, mut world: World<'a>, by: f64) -> Result<World<'a>> {
        match self.output {
            Output::Derivative(param) => world.model = world.model.moved(param, by)?,
            Output::Volga => {
                let v0 = world.model.params()[Param::V0];
                world.model = world.model.moved(Param::V0, (v0.sqrt() + by).powi(2) - v0)?
            }
            Output::Rho([of_rates, of_yields]) => {
                world.market.rates.shift += if of_rates { by } else { 0.0 };
                world.market.yields.shift += if of_yields { by } else { 0.0 };
            }
            _ => world.now = by,
        }
        Ok(world)
    }
}

/// The step of the spot. It stays short of a continuous barrier, where the price has a kink.
pub(super) fn spot_step(terms: &Terms, deviation: f64) -> f64 {
    let levels = terms.live_barriers().into_iter().flat_map(|own| [own.lower, own.upper]).flatten();
    let distance =
        levels.map(|level| (level / terms.spot).ln().abs()).fold(f64::INFINITY, f64::min);
    let to_first_check =
        if terms.checks.is_empty() { 0.0 } else { deviation / (terms.checks.len() as f64).sqrt() };
    terms.spot * (2.0 * STEP * deviation).min(0.3 * distance.max(to_first_check))
}

/// The weight of each variant in an output. The variants are the `spots` of the unmoved world, and then those of the two worlds of each of the `moves`.
pub(super) fn weights(
    output: Output,
    spots: usize,
    spot_step: f64,
    moves: &[Moves],
) -> impl Iterator<Item = (usize, f64)> {
    let in_spot = |weights: [f64; 5], divisor: f64| {
        [0, 1, 2, 3, 4].map(|variant| (variant, weights[variant] / divisor))
    };
    let sought = if output == Output::Vanna { Output::Volga } else { output };
    let (before, own) = moves.split_at(moves.iter().take_while(|own| own.output != sought).count());
    let first = spots + before.iter().map(|own| 2 * own.spots().len()).sum::<usize>();
    const NONE: (usize, f64) = (0, 0.0);
    let weights = match (output, own.first().map(|own| own.by)) {
        (Output::Delta, _) => in_spot([0.0, 1.0, -8.0, 8.0, -1.0], 12.0 * spot_step),
        (Output::Gamma, _) => {
            in_spot([-30.0, -1.0, 16.0, 16.0, -1.0], 12.0 * spot_step * spot_step)
        }
        (_, None) => in_spot([1.0, 0.0, 0.0, 0.0, 0.0], 1.0),
        (Output::Vanna, Some([_, step])) => {
            let size = 0.25 / (step * spot_step);
            [(first + 1, size), (first + 2, -size), (first + 4, -size), (first + 5, size), NONE]
        }
        (Output::Volga, Some([_, step])) => {
            let size = step.powi(-2);
            [(first, size), (0, -2.0 * size), (first + 3, size), NONE, NONE]
        }
        // The slope at 0 of the parabola through 0, a and b.
        (_, Some([a, b])) => [
            (0, -(a + b) / (a * b)),
            (first, b / (a * (b - a))),
            (first + 1, a / (b * (a - b))),
            NONE,
            NONE,
        ],
    };
    weights.into_iter().filter(|own| own.1 != 0.0)
}
