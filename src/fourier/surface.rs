//! One set of options, priced again and again under different models.

use super::Pricer;
use super::batch::{CHUNK, by_maturity};
use super::strike::{Channels, FIRST_PARAM, NARROW, PRICE, Request, Strike, Tolerance, WIDE};
use crate::model::Model;

/// A model's time value of one option: see [`Legs`](crate::contract::Legs).
pub(crate) struct TimeValue<'a> {
    pub value: f64,
    pub error: f64,
    /// The derivatives in the model's parameters, in their order, if they were asked for.
    pub slopes: &'a [f64],
}

/// What the user of a [`Surface`] needs of it.
#[derive(Clone, Copy)]
pub(crate) struct Need {
    pub tolerance: f64,
    /// Whether small prices matter in proportion. If not, all strikes can share one contour.
    pub wings: bool,
    pub slopes: bool,
}

/// Options that are already grouped by maturity.
pub(crate) struct Surface {
    /// A maturity, with the moneyness and the position of each of its options.
    chunks: Vec<(f64, Vec<(f64, usize)>)>,
}

impl Surface {
    /// From each option's maturity and moneyness.
    pub fn new(options: &[(f64, f64)]) -> Self {
        let mut chunks = Vec::new();
        for group in by_maturity(options.iter().map(|option| option.0)).groups() {
            let mut strikes: Vec<_> =
                group.iter().map(|&index| (options[index].1, index)).collect();
            strikes.sort_by(|a, b| a.0.total_cmp(&b.0));
            chunks.extend(strikes.chunks(CHUNK).map(|chunk| (options[group[0]].0, chunk.to_vec())));
        }
        Self { chunks }
    }

    /// Gives `sink` each option's position and time value. Stops at the first option that does not
    /// converge, and returns false.
    pub fn evaluate(
        &self,
        model: Model,
        need: Need,
        sink: &mut dyn FnMut(usize, TimeValue),
    ) -> bool {
        let absolute = need.tolerance;
        let tolerance = if need.wings {
            Tolerance::new(absolute, Tolerance::UNDERFLOW)
        } else {
            Tolerance { absolute, relative: absolute, floor: absolute }
        };
        if need.slopes {
            let channels = Channels::gradient(model.kind());
            self.solve::<WIDE>(model, &Request { channels, tolerance }, sink)
        } else {
            self.solve::<NARROW>(
                model,
                &Request { channels: Channels::price_and([]), tolerance },
                sink,
            )
        }
    }

    fn solve<const N: usize>(
        &self,
        model: Model,
        request: &Request,
        sink: &mut dyn FnMut(usize, TimeValue),
    ) -> bool {
        let (pricer, mut strikes) = (Pricer::new(model), Vec::<Strike<N>>::new());
        self.chunks.iter().all(|(maturity, options)| {
            strikes.clear();
            strikes.extend(options.iter().map(|&(moneyness, index)| Strike::new(moneyness, index)));
            pricer.solve(*maturity, request, &mut strikes);
            for Strike { slot, values, error, .. } in &strikes {
                let slopes = values.get(FIRST_PARAM..).unwrap_or_default();
                sink(*slot, TimeValue { value: values[PRICE], error: *error, slopes });
            }
            strikes.iter().all(Strike::is_solved)
        })
    }
}
