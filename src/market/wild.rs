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
    // Beside a wild quote a sound one stands out too, so the ends are judged last.
    let inner = lengths
        .clone()
        .flat_map(|length| (1..smile.len() - length).map(move |start| start..start + length));
    let ends = lengths.flat_map(|length| [0..length, smile.len() - length..smile.len()]);
    let mut are_wild = vec![false; smile.len()];
    for run in inner.chain(ends) {
        let beside = [run.start.checked_sub(1), Some(run.end).filter(|end| *end < smile.len())];
        let is_wild =
            |own: &(&Record, f64)| match beside.map(|place| place.map(|place| &smile[place])) {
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
