//! The rows of a book that go to the grid, in *chains* that share one solve.

use super::implied::volatility_of_estimate;
use super::parts::Parts;
use super::request::{Measure, Request};
use super::table::Valuations;
use crate::contract::Exercise;
use crate::curves::{Position, timeline};
use crate::error::Result;
use crate::memory;
use crate::model::Model;
use crate::note::Note;
use crate::parallel::{self, Progress, Pulse};
use crate::pde;

/// A chain's longest maturity is at most this many times its shortest, so that their exercise
/// boundaries are close. Further apart, separate meshes are cheaper than one that is dense at both.
const WIDEST_MATURITIES: f64 = 1.9;
/// Each maturity keeps some 100 kB until its chain is solved.
const MOST_MATURITIES: usize = 64;

/// A trade and its number in the book.
type Row<'a> = (usize, &'a Position<'a>);

/// Values trades, each of which comes with its row.
pub(super) fn on_grid(
    model: &Model,
    request: &Request,
    mut rows: Vec<Row>,
    table: &mut Valuations,
    progress: Progress,
) -> Result<()> {
    let chains = into_chains(&mut rows, model.knots().first().copied().unwrap_or(f64::INFINITY))?;
    let wants_volatility = request.wants(Measure::ImpliedVolatility);
    let value = |index: usize, pulse: Pulse| -> Result<_> {
        let chain = memory::collect(chains[index].iter().map(|own| own.1))?;
        let parts = Parts::new(model, request).with_pulse(pulse).chain(&chain)?;
        memory::collect(parts.into_iter().zip(chain).map(|(part, position)| -> Result<_> {
            let (engine, value) = pulse().and(part)?;
            let volatility = || volatility_of_estimate(position, value.greeks[0], value.error);
            Ok((engine, value, wants_volatility.then(volatility)))
        }))
    };
    let values = parallel::map_slow(request.threads, chains.len(), &value, progress)?;
    let values = memory::try_collect(values.into_iter())?.into_iter().flatten();

    let parts = Parts::new(model, request);
    // How many prices are short of the tolerance, and the worst error over its trade's scale.
    let (mut short, mut worst, mut doubtful) = (0, 0.0_f64, 0);
    let mut first_doubtful = usize::MAX;
    for (&(row, position), found) in chains.iter().copied().flatten().zip(values) {
        let Ok((engine, value, volatility)) = found.map_err(|error| table.fail(row, error)) else {
            continue;
        };
        table.engines[row] = Some(engine);
        table.put(row, Ok(value), |value, measure| parts.measure(value, &position.trade, measure));
        if let Some(volatility) = volatility {
            table.put(row, volatility, |found, measure| {
                (measure == Measure::ImpliedVolatility).then_some(*found)
            });
        }
        if value.has_doubt {
            (doubtful, first_doubtful) = (doubtful + 1, first_doubtful.min(row));
        }
        if parts.is_short(position, &value) {
            (short, worst) = (short + 1, worst.max(value.error / position.scale()));
        }
    }
    table.notes.try_reserve(2)?;
    let wants_greeks =
        [Measure::Delta, Measure::Gamma, Measure::Theta].into_iter().any(|own| request.wants(own));
    if doubtful > 0 && (wants_greeks || parts.has_inputs()) {
        table.notes.push(Note::warning(format!(
            "a Greek may be off by more than 1% for {doubtful} of the trades, of which \
             the first is number {} in the book. It had not settled on the finest mesh, as happens beside \
             an exercise boundary or a barrier. A tighter `tolerance` gives finer meshes",
            first_doubtful + 1
        )));
    }
    if short > 0 {
        table.notes.push(Note::warning(format!(
            "the grid would take too long to bring {short} of the prices within its default tolerance, \
             {:e}. The worst has an error of {:.1e} times its trade's scale, and `error` has each one's own",
            pde::DEFAULT_TOLERANCE,
            worst,
        )));
    }
    Ok(())
}

/// Sorts the rows, and cuts them into chains. Beyond the model's `first_knot`, each maturity is by itself.
fn into_chains<'a, 'b>(rows: &'a mut [Row<'b>], first_knot: f64) -> Result<Vec<&'a [Row<'b>]>> {
    let maturity = |row: &Row| row.1.trade.maturity;
    rows.sort_unstable_by_key(|row| (chain_key(row.1), maturity(row).to_bits(), row.0));
    let mut chains = memory::list(rows.len())?;
    for mut rest in rows.chunk_by(|a, b| share_a_solve(a.1, b.1)) {
        while let Some(longest) = rest.last().map(maturity) {
            let expiries = rest
                .chunk_by(|a, b| maturity(a) == maturity(b))
                .rev()
                .take(if longest > first_knot { 1 } else { MOST_MATURITIES });
            let near = expiries.take_while(|own| WIDEST_MATURITIES * maturity(&own[0]) >= longest);
            let (shorter, chain) =
                rest.split_at(rest.len() - near.map(<[Row]>::len).sum::<usize>());
            chains.push(chain);
            rest = shorter;
        }
    }
    Ok(chains)
}

/// Whether the rate and the yield stay the same up to the trade's maturity.
fn is_flat(Position { market, trade }: &Position) -> bool {
    market.rates.knots(trade.maturity).chain(market.yields.knots(trade.maturity)).next().is_none()
}

/// Puts side by side the options that may share a solve. Other trades have no key.
fn chain_key(position: &Position) -> Option<[u64; 4]> {
    let Position { market, trade } = position;
    let is_plain = trade.barriers.is_none() && !position.has_cash_dividends();
    let own = position.contract().filter(|own| is_plain && own.maturity > 0.0)?;
    let key = match is_flat(position) {
        true => [0.0, market.rates.forward_rate(0.0), market.yields.forward_rate(0.0)],
        false => [own.maturity, own.rate, own.dividend],
    };
    let key = [own.option_type.sign(), key[0], key[1], key[2]].map(f64::to_bits);
    (trade.exercise == Exercise::American).then_some(key)
}

/// Whether two American options differ only in their spots and strikes, or in a flat market also in their maturities.
fn share_a_solve(a: &Position, b: &Position) -> bool {
    let periods = |own: &Position| timeline(&own.market, own.trade.maturity).ok();
    chain_key(a).is_some_and(|key| Some(key) == chain_key(b))
        && (is_flat(a) || periods(a) == periods(b))
}
