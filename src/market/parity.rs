//! What one expiry's calls and puts say through put-call parity: C - P = discount (forward - K).
//!
//! The line's zero is the forward, which any pair near the money tells well. Its slope is the
//! discount factor, which takes a wide range of strikes. In five days a rate of 5% moves the slope
//! by less than a thousandth, so a short expiry hardly tells its rate at all.

use super::record::Record;
use crate::contract::OptionType;

/// How many pairs near the money give the slope. Further out, one side is wide or stale.
const FOR_SLOPE: usize = 60;
/// How many give the forward. Their median allows for four bad ones, and they are so near the money
/// that an error in the discount factor hardly matters.
const FOR_FORWARD: usize = 9;
/// A pair further than so many deviations from the line is stale, and is left out.
const OUTLIER: f64 = 4.0;
/// A call and a put close at different moments. Where nothing shows by how much that moves a pair,
/// it is taken to be this share of the premium at the money.
const CLOSING_ERROR: f64 = 0.1;
/// Prices with finer ticks than this are a model's, and have no such error.
const MARKET_TICK: f64 = 0.005;

pub(crate) fn median(values: impl IntoIterator<Item = f64>) -> Option<f64> {
    let mut values: Vec<f64> = values.into_iter().filter(|value| value.is_finite()).collect();
    values.sort_unstable_by(f64::total_cmp);
    let upper = *values.get(values.len() / 2)?;
    Some(0.5 * (upper + values[(values.len() - 1) / 2]))
}

/// A number with its standard error.
#[derive(Clone, Copy)]
pub(super) struct Measured {
    pub value: f64,
    pub error: f64,
}

#[derive(Clone, Copy)]
struct Pair {
    strike: f64,
    /// The call less the put.
    gap: f64,
    /// The mean of their half spreads, or zero.
    half_spread: f64,
    /// The lesser of their prices.
    premium: f64,
}

/// An expiry's strikes that have both a call and a put, the nearest to the money first.
pub(super) struct Pairs {
    pairs: Vec<Pair>,
    /// Those beyond the ones that give the slope.
    outer: Vec<Pair>,
    /// The least error that a pair has for being rounded to a tick.
    rounding: f64,
}

impl Pairs {
    /// From one expiry's records, in the order of their strikes.
    pub fn new(records: &[Record]) -> Self {
        let mut pairs = Vec::new();
        for at_strike in records.chunk_by(|a, b| a.strike == b.strike) {
            let side =
                |side| at_strike.iter().filter(move |record| record.option_type == Some(side));
            pairs.extend(side(OptionType::Call).zip(side(OptionType::Put)).map(|(call, put)| {
                Pair {
                    strike: call.strike,
                    gap: call.value - put.value,
                    half_spread: 0.5 * (call.half_spread() + put.half_spread()),
                    premium: call.value.min(put.value),
                }
            }));
        }
        pairs.sort_unstable_by(|a, b| a.gap.abs().total_cmp(&b.gap.abs()));
        let outer = pairs.split_off(pairs.len().min(FOR_SLOPE));
        // Rounded prices can lie exactly on a wrong line, so their scatter is no measure of their error.
        let tick = resolution(pairs.iter().map(|pair| pair.gap));
        let half_spread = median(pairs.iter().map(|pair| pair.half_spread)).unwrap_or(0.0);
        Self { pairs, outer, rounding: half_spread.clamp(tick, 10.0 * tick) }
    }

    pub fn is_empty(&self) -> bool {
        self.pairs.is_empty()
    }

    /// The discount factor, if there are two strikes.
    ///
    /// Siegel's repeated median gives a first line, which almost half of the pairs may miss without
    /// harm. Least squares on the pairs near that line then give the slope and its error.
    pub fn discount(&self) -> Option<Measured> {
        let slope_at = |pair: &Pair| {
            median(
                self.pairs
                    .iter()
                    .map(|other| (pair.gap - other.gap) / (other.strike - pair.strike)),
            )
        };
        let slope = median(self.pairs.iter().filter_map(slope_at))?;
        let height = |pair: &Pair| pair.gap + slope * pair.strike;
        let middle = median(self.pairs.iter().map(height))?;
        let scatter = 1.48 * median(self.pairs.iter().map(|pair| (height(pair) - middle).abs()))?;
        let noise = scatter.max(self.rounding);

        let near =
            || self.pairs.iter().filter(|pair| (height(pair) - middle).abs() <= OUTLIER * noise);
        let centre = near().map(|pair| pair.strike).sum::<f64>() / near().count() as f64;
        let spread: f64 = near().map(|pair| (pair.strike - centre).powi(2)).sum();
        let tilt: f64 = near().map(|pair| (pair.strike - centre) * (height(pair) - middle)).sum();
        // A line can be drawn near a few pairs by chance. Their spreads then stand in for their
        // scatter. Without spreads, the pairs that miss the line do, or else the premium.
        let (count, half_spread) = (near().count(), median(near().map(|pair| pair.half_spread))?);
        let misses = self.pairs.iter().map(|pair| (height(pair) - middle).powi(2));
        let unseen = match count {
            4.. if half_spread > 0.0 => 0.0,
            _ if half_spread > 0.0 => half_spread,
            6.. => 0.0,
            _ if self.pairs.len() > 2 => {
                (misses.sum::<f64>() / (self.pairs.len() - 2) as f64).sqrt()
            }
            _ if self.rounding < MARKET_TICK => 0.0,
            _ => CLOSING_ERROR * self.pairs[0].premium,
        };
        (spread > 0.0).then(|| Measured {
            value: slope - tilt / spread,
            error: noise.max(unseen) / spread.sqrt(),
        })
    }

    /// The forward, given the discount factor. Its error is that of a single pair.
    pub fn forward(&self, discount: f64) -> Option<Measured> {
        let nearest = &self.pairs[..self.pairs.len().min(FOR_FORWARD)];
        let implied = |pair: &Pair| pair.strike + pair.gap / discount;
        let value = median(nearest.iter().map(implied))?;
        let scatter = 1.48 * median(nearest.iter().map(|pair| (implied(pair) - value).abs()))?;
        let half_spread = median(nearest.iter().map(|pair| pair.half_spread))?;
        (value > 0.0)
            .then_some(Measured { value, error: scatter.max(half_spread).max(self.rounding) })
    }

    /// Another forward than `forward`, on which many pairs agree from both sides of it. Stale quotes
    /// miss the line too, but each in its own way.
    pub fn second_forward(&self, discount: f64, forward: f64) -> Option<f64> {
        let all = || self.pairs.iter().chain(&self.outer);
        let implied = |pair: &Pair| pair.strike + pair.gap / discount;
        let is_off = |pair: &&Pair| {
            (implied(pair) - forward).abs()
                > 0.002 * forward + 4.0 * pair.half_spread.max(self.rounding)
        };
        let other = median(all().filter(is_off).map(implied))?;
        let agreeing = || {
            all()
                .filter(is_off)
                .filter(|pair| (implied(pair) - other).abs() < 0.1 * (other - forward).abs())
        };
        let is_around =
            agreeing().any(|pair| pair.gap > 0.0) && agreeing().any(|pair| pair.gap < 0.0);
        (is_around && agreeing().count() >= 3.max(all().count() / 6)).then_some(other)
    }
}

/// The greatest power of ten, up to 1, of which all these are half multiples, as mid prices are of a
/// tick. For numbers that were never rounded it is about their rounding error.
fn resolution(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let size = values.clone().fold(0.0, |size: f64, value| size.max(value.abs()));
    let divides = |tick: &f64| {
        values
            .clone()
            .map(|value| 2.0 * value / tick)
            .all(|count| (count - count.round()).abs() < 1e-4)
    };
    let mut ticks = (0..12).map(|places| 10.0_f64.powi(-places)).filter(|tick| *tick < 0.05 * size);
    ticks.find(divides).unwrap_or(1e-12 * size)
}
