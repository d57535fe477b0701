//! Quotes that cannot be of the same market as their neighbours: slips of a finger, or vendors' codes.

use super::record::Record;
use crate::analytic::Black;

/// A smile has no peak that is so many times as high as the volatilities on both sides of it,
/// and no trough that is so many times as low.
const PEAK: f64 = 1.5;
const TROUGH: f64 = 3.0;
/// The most wild quotes that are found side by side.
const LONGEST_RUN: usize = 2;
/// With fewer quotes than this, nothing tells which of them is wrong.
const FEWEST: usize = 4;

/// Whether a volatility is far above all these others, or far below them.
pub(super) fn stands_out(volatility: f64, others: impl Iterator<Item = f64> + Clone) -> bool {
    others.clone().all(|other| volatility > PEAK * other)
        || others.into_iter().all(|other| TROUGH * volatility < other)
}

/// Which of one expiry's quotes are wild. They come with their volatilities, in the order of their strikes.
pub(super) fn among(smile: &[(&Record, f64)]) -> Vec<bool> {
    let time_value = |&(record, volatility): &(&Record, f64)| {
        let legs = record.contract().legs();
        let black = Black { moneyness: legs.moneyness, stdev: volatility * record.maturity.sqrt() };
        legs.price(black.time_value()) - legs.intrinsic()
    };
    let away = |own: &(&Record, f64)| own.0.contract().legs().moneyness.abs();
    let lengths = (1..=LONGEST_RUN).filter(|length| smile.len() + 1 >= FEWEST + length);
    // Beside a wild quote a sound one stands out too, so the plainest signs are judged first, and the ends last.
    let inner = lengths
        .clone()
        .flat_map(|length| (1..smile.len() - length).map(move |start| start..start + length));
    let dips = (1..smile.len().saturating_sub(1)).map(|place| (place..place + 1, true));
    let ends = lengths.flat_map(|length| [0..length, smile.len() - length..smile.len()]);
    let by_volatility = |run| (run, false);
    let doubt = |own: &(&Record, f64)| 2.0 * own.0.half_spread();
    let mut are_wild = vec![false; smile.len()];
    for (run, is_by_price) in inner.map(by_volatility).chain(dips).chain(ends.map(by_volatility)) {
        let beside = [run.start.checked_sub(1), Some(run.end).filter(|end| *end < smile.len())];
        let is_wild =
            |own: &(&Record, f64)| match beside.map(|place| place.map(|place| &smile[place])) {
                // Time values rise to the money and then fall, so a deep dip in them is an arbitrage.
                [Some(below), Some(above)] if is_by_price => {
                    let is_dearer = |other| {
                        PEAK * (time_value(own) + doubt(own)) < time_value(other) - doubt(other)
                    };
                    // The fault is this quote's only if the volatilities beside it are nearer to each other than to its own.
                    let [low, high] = [below.1.min(above.1), below.1.max(above.1)];
                    is_dearer(below) && is_dearer(above) && low * low > own.1 * high
                }
                [Some(below), Some(above)] => stands_out(own.1, [below.1, above.1].into_iter()),
                // A wing may be steep, but its time values fall away from the money.
                [Some(inner), None] | [None, Some(inner)] => {
                    own.1 > PEAK * inner.1
                        && away(own) > away(inner)
                        && time_value(own) > PEAK * time_value(inner)
                }
                [None, None] => false,
            };
        if smile[run.clone()].iter().all(is_wild)
            && beside.into_iter().flatten().all(|place| !are_wild[place])
        {
            are_wild[run].fill(true);
        }
    }
    are_wild
}
