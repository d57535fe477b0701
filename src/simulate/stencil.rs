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
}

/// The two worlds of a first derivative, by how far the input is moved in each.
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
            Output::Price | Output::Delta | Output::Gamma => return None,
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

    pub fn world<'a>(&self, mut world: World<'a>, by: f64) -> Result<World<'a>> {
        match self.output {
            Output::Derivative(param) => world.model = world.model.moved(param, by)?,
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

/// The weight of each variant in an output. The variants are the `spots` of the unmoved world, and then two for each of the `moves`.
pub(super) fn weights(
    output: Output,
    spots: usize,
    spot_step: f64,
    moves: &[Moves],
) -> impl Iterator<Item = (usize, f64)> {
    let in_spot = |weights: [f64; 5], divisor: f64| {
        [0, 1, 2, 3, 4].map(|variant| (variant, weights[variant] / divisor))
    };
    let weights = match (output, moves.iter().position(|own| own.output == output)) {
        (Output::Delta, _) => in_spot([0.0, 1.0, -8.0, 8.0, -1.0], 12.0 * spot_step),
        (Output::Gamma, _) => {
            in_spot([-30.0, -1.0, 16.0, 16.0, -1.0], 12.0 * spot_step * spot_step)
        }
        (_, None) => in_spot([1.0, 0.0, 0.0, 0.0, 0.0], 1.0),
        (_, Some(place)) => {
            // The slope at 0 of the parabola through 0, a and b.
            let ([a, b], first) = (moves[place].by, spots + 2 * place);
            [
                (0, -(a + b) / (a * b)),
                (first, b / (a * (b - a))),
                (first + 1, a / (b * (a - b))),
                (0, 0.0),
                (0, 0.0),
            ]
        }
    };
    weights.into_iter().filter(|own| own.1 != 0.0)
}
